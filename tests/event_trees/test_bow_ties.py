"""Event trees in the model file and from Python, through every command."""

import json
import math

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner
from pytest import approx

import ftaimp
from ftaimp.cli.main import main
from tests.support import SAMPLES

SAMPLE = SAMPLES / "separator.csv", SAMPLES / "separator.toml"
EVENTS = """
[events]
leak = { rate = 1e-4, error_factor = 3 }
trip = { probability = 0.1 }
relief = { probability = 0.2 }
"""
TREE = """
[initiators.{}]
frequency = {}
barriers = ["trip", "relief"]
end_states = {{ burst = ["trip", "relief"], flare = ["trip"] }}
"""


@pytest.fixture
def load(tmp_path):
    def from_text(*texts, **options):
        (tmp_path / "m.toml").write_text("\n".join([EVENTS, *texts]))
        return ftaimp.load(tmp_path / "m.toml", **options)

    return from_text


def frequencies(model, **keywords):
    return {end.id: end.mean_frequency[0] for end in ftaimp.sequences(model, **keywords).totals}


def test_initiators_add_as_frequencies_even_above_one(load):
    model = load(TREE.format("a", 40), TREE.format("b", '"1e-3 per hour"'))
    assert frequencies(model) == approx({"ok": 48.76 * 0.9, "flare": 48.76 * 0.08, "burst": 48.76 * 0.02})
    assert ftaimp.rank(model, top_event="burst").expected_loss == approx([48.76 * 0.02])
    with pytest.raises(ftaimp.InputError, match="a/burst, b/burst"):
        ftaimp.cut_sets(model, top_event="burst")
    assert (
        ftaimp.cut_sets(
            load(TREE.format("a", 40), TREE.format("b", 1), initiator="b"), top_event="burst"
        ).count
        == 1
    )


def test_rank_says_which_sequences_end_well_and_ranks_the_initiator(load):
    ranking = ftaimp.rank(load(TREE.format("a", '"leak"')))
    assert any("ending well" in text and text.endswith(": ok.") for text in ranking.assumptions)
    assert {mode["id"]: mode["risk"][0] for mode in ranking} == approx(
        {"leak": 0.0876, "trip": 0.0876, "relief": 0}, rel=1e-12, abs=0
    )
    assert math.isnan(ranking["leak"]["birnbaum"][0])


def test_the_uncertainty_of_an_initiator_reaches_the_samples(load):
    ranking = ftaimp.rank(load(TREE.format("a", '"leak"')), top_event="burst", samples=4000)
    _, low, high = ranking["trip"]["uncertainty"]["risk"].values()
    assert high / low == approx([9], rel=0.15)


def test_an_initiator_that_fails_a_barrier_has_failed_there(load):
    tree = TREE.format("a", '"leak"').replace('"trip"', '"first"')
    model = load('[gates]\nfirst = { or = ["trip", "leak"] }', tree)
    assert frequencies(model)["burst"] == approx(0.876 * 0.2)


@pytest.mark.parametrize(
    ("gate", "per_year"),
    [
        ('and = ["leak", "hot"]', 0.876 * 0.5),
        ('or = ["leak", "never", { and = ["P", "Q"] }]', 0.876 + math.expm1(-0.01752) ** 2 / 20),
        ('or = ["worn", "leak"]', 0.876 + 10**3 / 20),
    ],
)
def test_the_causes_of_an_initiator_keep_their_frequencies_over_a_long_mission(load, gate, per_year):
    model = load(
        "hot = { probability = 0.5 }\nP = { rate = 1e-7 }\nQ = { rate = 1e-7 }",
        'worn = { law = "weibull", shape = 3, scale = "2y" }',
        f"[house_events]\nnever = false\n[gates]\ndemand = {{ {gate} }}",
        TREE.format("a", '"demand"'),
    )
    assert frequencies(model, at="20y")["burst"] == approx(per_year * 0.02)
    assert ftaimp.rank(model, at="20y", top_event="a/burst").expected_loss == approx([20 * per_year * 0.02])


def test_a_path_within_another_and_an_end_state_without_a_cost_are_warned_of(load):
    paths = '[{ end_state = "x", fails = ["trip", "relief"] }, { end_state = "y", fails = ["trip"] }]'
    model = load(f'[initiators.a]\nbarriers = ["trip", "relief"]\npaths = {paths}')
    assert "lies within another" in " ".join(model.warnings)
    model = load(TREE.format("a", 1), "[consequences]\nburst = { cost = 1 }")
    assert "count for nothing: flare." in " ".join(ftaimp.rank(model).warnings)


def test_a_path_that_can_never_be_taken_is_not_warned_of(load):
    """A linked tree that asks for the same barrier again is converted to such paths."""
    paths = """[
        { end_state = "ok", works = ["trip"] },
        { end_state = "x", fails = ["trip"], works = ["trip"] },
        { end_state = "y", fails = ["trip"] },
    ]"""
    model = load(f'[initiators.a]\nfrequency = 1\nbarriers = ["trip"]\npaths = {paths}')
    assert frequencies(model) == approx({"ok": 0.9, "x": 0, "y": 0.1})
    assert not [text for text in model.warnings if "sequence" in text]


def test_a_report_takes_an_initiating_event_where_nothing_depends_on_time(load):
    model = load("demand = { probability = 0.5 }", TREE.format("a", '"demand"'))
    assert "a: 0.5 per year" in ftaimp.report(model).html


def test_the_assumptions_name_only_the_users_events_and_give_each_frequency_per_year(load):
    model = load(TREE.format("a", '"leak"'), TREE.format("b", '"1e-3 per hour"'))
    assumptions = " ".join(ftaimp.rank(model, samples=10).assumptions)
    assert "No uncertainty is given for trip, relief, so" in assumptions
    assert "per year: 8.76 for b." in assumptions


def test_an_unknown_top_event_is_answered_with_the_sequences(load):
    with pytest.raises(ftaimp.InputError, match="a sequence: ok, flare, burst"):
        ftaimp.cut_sets(load(TREE.format("a", 1)), top_event="S1")


def test_repair_in_one_tree_leaves_another_as_it_is(load):
    tree = (
        '[initiators.{0}]\nfrequency = 1\nbarriers = ["{0}"]\nend_states = {{ "{0} end" = ["{0}"] }}'.format
    )
    model = load("mended = { rate = 1e-4, mttr = 8 }", tree("leak"), tree("mended"))
    assert frequencies(model)["leak end"] == approx(-math.expm1(-0.876))
    assert ftaimp.rank(model)["leak"]["risk"] == approx([-math.expm1(-0.876)])


def test_losses_are_not_added_if_only_some_initiators_have_a_frequency(load):
    model = load(TREE.format("a", 1), TREE.format("b", 1).replace("frequency = 1\n", ""))
    assert math.isnan(frequencies(model)["burst"])
    with pytest.raises(ftaimp.InputError, match="No frequency is given for b"):
        ftaimp.rank(model)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('flare = ["trip"]', 'flare = ["trap"]', 'no barrier "trap"'),
        ('burst = ["trip", "relief"]', 'burst = ["trip"]', "Put the worst first"),
        ("= 1", "= -1", "frequency"),
        ("= 1", '= "lek"', 'Did you mean "leak"'),
    ],
)
def test_a_faulty_tree_is_refused_with_its_place(load, old, new, words):
    with pytest.raises(ftaimp.InputError, match=words) as error:
        load(TREE.format("a", 1).replace(old, new))
    assert "m.toml" in str(error.value)


def test_a_tree_with_too_many_paths_is_refused():
    names = [f"b{index}" for index in range(40)]
    tree = ftaimp.model.EventTree(
        "a", 1, names, {"bad": [[x, y] for x, y in zip(names[:20], names[20:], strict=True)]}
    )
    with pytest.raises(ftaimp.LimitError, match="20,000 paths"):
        ftaimp.Model.of(*(ftaimp.model.BasicEvent(name, 0.1) for name in names)).with_event_trees(tree)


def test_phases_in_the_model_file_survive_a_conversion(load, tmp_path):
    model = load(
        '[house_events]\nout = false\n[gates]\ntop = { and = ["trip", { or = ["relief", "out"] }] }',
        "[alignments.year]\nnormal = { fraction = 0.9 }\noverhaul = { fraction = 0.1, house_events = { out = "
        "true } }",
    )
    copy = ftaimp.load(ftaimp.convert(model, tmp_path / "copy.toml").path)
    assert ftaimp.reliability(copy).alignments["year"] == approx([0.9 * 0.02 + 0.1 * 0.1])


def test_the_sample_agrees_with_its_formulas():
    years = (np.arange(400_000) + 0.5) / 100_000

    def down(rate, interval, mttr):
        repairing = (
            (years > interval) * -math.expm1(-rate * interval) * np.exp(-(years % interval) * 8760 / mttr)
        )
        return -np.expm1(-rate * (years % interval)) + repairing

    trip = 1 - (1 - down(0.005, 1, 8)) * (1 - down(0.025, 1, 24) ** 2)
    alarm = 1 - 0.9 * (1 - down(0.01, 1, 8))
    rupture = ((1e-4 + (0.02 + 0.11 * alarm) * trip) * down(0.004, 4, 24)).mean()
    model = ftaimp.load(*SAMPLE)
    assert frequencies(model, at="4y")["rupture"] == approx(rupture, rel=1e-3)
    assert ftaimp.rank(model, at="4y")["PSV"]["risk"] == approx([4 * rupture * (2e8 - 1e5)], rel=1e-3)
    assert model.warnings == ()


@pytest.mark.parametrize("ending", ["toml", "xml"])
def test_the_sample_survives_a_conversion(tmp_path, ending):
    model = ftaimp.load(*SAMPLE)
    copy = ftaimp.load(ftaimp.convert(model, tmp_path / f"copy.{ending}").path)
    assert list(frequencies(copy, at="4y").values()) == approx(list(frequencies(model, at="4y").values()))


def test_the_sample_reaches_the_export_and_the_report(tmp_path):
    model = ftaimp.load(*SAMPLE)
    ftaimp.export_fmea(model, ftaimp.rank(model, at="4y"), tmp_path / "out.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "out.xlsx")["ftaimp ranking"].values
    totals = {row[2]: row[4] for row in rows if row[1] == "all initiators"}
    assert totals == approx(frequencies(model, at="4y"))
    page = ftaimp.report(model, at="4y").html
    assert page.count('<svg class="event-tree"') == 3
    assert 'id="tree"' not in page and "SIL" not in page
    assert 'id="tree"' in ftaimp.report(model, top_event="pool_fire/rupture").html


def test_the_command_gives_the_documented_json():
    result = CliRunner().invoke(
        main, ["sequences", *map(str, SAMPLE), "--initiator", "pool_fire", "--format", "json"]
    )
    (initiator,) = json.loads(result.stdout)["initiators"]
    assert (initiator["id"], initiator["frequency"]) == ("pool_fire", 1e-4)
    assert initiator["sequences"][1]["frequency"] == approx([1e-4 * -math.expm1(-0.004)])
