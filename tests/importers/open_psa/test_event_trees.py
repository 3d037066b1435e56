"""The instructions, groups and faults of Open-PSA event trees that the public files do not show."""

import pytest
from pytest import approx

import ftaimp

DATA = """
<define-fault-tree name="FT">
  <define-gate name="G"><or><event name="A"/><event name="H"/></or></define-gate>
  <define-basic-event name="A"><parameter name="p"/></define-basic-event>
  <define-basic-event name="B"><float value="0.3"/></define-basic-event>
  <define-parameter name="p"><float value="0.1"/></define-parameter>
  <define-house-event name="H"/>
</define-fault-tree>
"""
FAILS, WORKS = (
    f"<collect-formula>{x}</collect-formula>" for x in ('<gate name="G"/>', '<not><gate name="G"/></not>')
)


def fork(works=WORKS, fails=FAILS, event="F", good="good"):
    return (
        f'<fork functional-event="{event}"><path state="works">{works}<sequence name="{good}"/></path>'
        f'<path state="fails">{fails}<sequence name="bad"/></path></fork>'
    )


def value(number):
    return f'<collect-expression><float value="{number}"/></collect-expression>'


@pytest.fixture
def load(tmp_path):
    def from_parts(start, more="", frequency=""):
        (tmp_path / "t.xml").write_text(
            '<opsa-mef><define-initiating-event name="I" '
            f'event-tree="T">{frequency}</define-initiating-event><define-event-tree '
            'name="T"><define-functional-event name="F"/><define-sequence name="good"/><define-sequence '
            f'name="bad"/><initial-state>{start}</initial-state></define-event-tree>'
            f"{more}{DATA}</opsa-mef>"
        )
        return ftaimp.load(tmp_path / "t.xml")

    return from_parts


def totals(model, figure="probability"):
    return {end.id: getattr(end, figure)[0] for end in ftaimp.sequences(model).totals}


@pytest.mark.parametrize(
    ("setting", "chance"),
    [
        ('<set-house-event name="H"><constant value="true"/></set-house-event>', 1),
        ('<set-gate name="G"><event name="B"/></set-gate>', 0.3),
        ('<set-basic-event name="A"><float value="0.4"/></set-basic-event>', 0.4),
        ('<set-parameter name="p"><float value="0.25"/></set-parameter>', 0.25),
    ],
)
def test_a_setting_holds_in_its_direction_and_leaves_the_fault_tree_alone(load, setting, chance):
    model = load(setting + fork())
    assert totals(model) == approx({"good": 1 - chance, "bad": chance})
    assert ftaimp.reliability(model, top_event="G").probability == approx([0.1])
    assert totals(load(fork(fails=FAILS + setting)))["bad"] == approx(0.1)
    backward = setting.replace(" name=", ' direction="backward" name=', 1)
    assert totals(load(fork(fails=FAILS + backward)))["bad"] == approx(chance)


def test_consequences_and_groups_are_solved_ranked_and_written_back(load, tmp_path):
    model = load(
        fork(),
        '<define-consequence name="harm"><initiating-event name="I"/><sequence '
        'name="bad"/></define-consequence><define-consequence name="stop"><initiating-event '
        'name="I"/><sequence name="good"/></define-consequence><define-consequence-group '
        'name="any"><consequence name="harm"/><consequence name="stop"/>'
        "</define-consequence-group>",
        '<float value="5"/>',
    )
    for one in (model, ftaimp.load(ftaimp.convert(model, tmp_path / "copy.xml").path)):
        assert totals(one, "frequency") == approx(
            {"good": 4.5, "bad": 0.5, "harm": 0.5, "stop": 4.5, "any": 5}
        )
    assert ftaimp.rank(model, top_event="harm").expected_loss == approx([0.5])
    assert ftaimp.rank(model).expected_loss == approx([0.5])


@pytest.mark.parametrize(
    ("start", "words", "bad"),
    [
        (fork(value(0.9), value(0.3)), "do not add up to 1", 0.3),
        (fork(works=""), "do not exclude one another", 0.1),
        (fork(works=WORKS + '<collect-formula><event name="B"/></collect-formula>'), "do not cover", 0.1),
        (fork(works="", good="bad"), "it is dropped", 0.1),
    ],
)
def test_a_doubtful_fork_is_solved_as_scram_does_with_a_warning(load, start, words, bad):
    model = load(start)
    assert words in " ".join(model.warnings)
    assert totals(model)["bad"] == approx(bad)


def test_a_collected_value_is_ranked_as_an_event(load):
    assert {
        mode["id"]: mode["risk"][0] for mode in ftaimp.rank(load(fork(value(0.8), value(0.2))))
    } == approx({"F: fails": 0.2})


def test_a_fork_on_an_unknown_functional_event_is_refused(load):
    with pytest.raises(ftaimp.InputError, match=r't.xml, line 1: .*"X"'):
        load(fork(event="X"))
