"""How FMEA rows become events, alone and beside a fault tree or a model file."""

import math
import re

import pytest
from pytest import approx

from ftaimp import InputError, allocate, cut_sets, load, rank


@pytest.fixture
def model_of(tmp_path):
    def build(fmea=None, tree=None, toml=None, **options):
        files = {"fmea.csv": fmea, "tree.xml": tree, "data.toml": toml}
        for name, text in files.items():
            if text:
                (tmp_path / name).write_text(text, encoding="utf-8")
        return load(*(tmp_path / name for name, text in files.items() if text), **options)

    return build


def xml(kind="and", more="", **events):
    """A tree of one gate. Each event is (probability or None, label)."""
    references = "".join(f'<basic-event name="{name}"/>' for name in events)
    definitions = "".join(
        f'<define-basic-event name="{name}">{f"<label>{label}</label>" if label else ""}'
        + (f'<float value="{chance}"/>' if chance else "")
        + "</define-basic-event>"
        for name, (chance, label) in events.items()
    )
    top = f'<define-gate name="top"><{kind}>{references}</{kind}></define-gate>'
    return f'<opsa-mef><define-fault-tree name="t">{top}{more}{definitions}</define-fault-tree></opsa-mef>'


def chances(ranking):
    return {mode.id: ranking[mode.id]["probability"][0] for mode in ranking.modes}


def said(result, *words):
    return any(all(word in note for word in words) for note in (*result.assumptions, *result.warnings))


CAUSES = """Item,Failure mode,Cause,Failure probability,Severity
Pump,Leak,Seal,0.1,4
Pump,Leak,Gasket,0.2,6
Pump,Seizure,Bearing,0.05,8
Valve,Leak,Stem,0.3,2
"""


def test_an_fmea_alone_is_a_series_system_and_says_so(model_of):
    ranking = rank(model_of(CAUSES))
    assert ranking.reliability[0] == approx(0.9 * 0.8 * 0.95 * 0.7)
    assert said(ranking, "series")


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        (
            "cause",
            {"Pump: Leak / Seal": 0.1, "Pump: Leak / Gasket": 0.2, "Seizure": 0.05, "Valve: Leak": 0.3},
        ),
        ("mode", {"Pump: Leak": 0.28, "Seizure": 0.05, "Valve: Leak": 0.3}),
        ("item", {"Pump": 0.316, "Valve": 0.3}),
    ],
)
def test_an_item_is_the_or_of_its_modes_and_a_mode_of_its_causes(model_of, level, expected):
    assert chances(rank(model_of(CAUSES), level=level)) == approx(expected)


def test_weighted_criticality_is_the_worst_effects_weight_times_criticality(model_of):
    ranking = rank(model_of(CAUSES), by="weighted_criticality")
    risks = {"Pump: Leak": 2**5 * 0.28 / 0.72, "Seizure": 2**7 * 0.05 / 0.95, "Valve: Leak": 2 * 0.3 / 0.7}
    assert [mode.id for mode in ranking.modes] == list(risks)
    assert ranking.measures["weighted_criticality"][:, 0] == approx(
        [risk / sum(risks.values()) for risk in risks.values()]
    )


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("linear", [6, 8, 2]),
        ("equal", [1, 1, 1]),
        ("2=1,4=3,6=10,8=500", [10, 500, 1]),
        ({2: 5, 4: 5, 6: 7, 8: 0}, [7, 0, 5]),
    ],
)
def test_severity_weights_can_be_chosen(model_of, rule, expected):
    ranking = rank(model_of(CAUSES), severity_weights=rule)
    assert [ranking[name]["weight"] for name in ("Pump: Leak", "Seizure", "Valve: Leak")] == expected


def test_a_severity_without_a_weight_names_its_cell(model_of):
    with pytest.raises(InputError, match=r"E2: the severity 4 has no weight"):
        rank(model_of(CAUSES), severity_weights="6=1,8=2")


def test_a_cost_column_is_the_weight(model_of):
    ranking = rank(
        model_of("Failure mode,Failure probability,Severity,Failure cost\nA,0.1,9,10\nB,0.1,1,30\n")
    )
    assert (ranking["A"]["risk_share"][0], ranking["B"]["risk_share"][0]) == approx((0.25, 0.75))


def test_rows_that_differ_only_in_effect_are_one_event(model_of):
    text = (
        "Failure mode,Cause,Effect,Failure probability,Severity\nLeak,Seal,Wet,0.1,2\nLeak,Seal,Fire,0.1,9\n"
    )
    ranking = rank(model_of(text))
    assert (ranking.probability[0], ranking["Leak"]["severity"]) == (approx(0.1), 9)
    assert said(ranking, "counted once", "2, 3")


def test_a_redundancy_group_fails_when_too_few_items_work(model_of):
    rows = "".join(f"P{n},Leak,0.1,pumps,2\nP{n},Jam,0.2,pumps,2\n" for n in (1, 2, 3))
    model = model_of(
        f"Item,Failure mode,Failure probability,Redundancy group,Needed\n{rows}Tank,Burst,0.01,,\n"
    )
    assert rank(model).reliability[0] == approx((3 * 0.72**2 * 0.28 + 0.72**3) * 0.99)


def test_a_group_that_needs_more_items_than_it_has_is_refused(model_of):
    with pytest.raises(InputError, match=r"D3: .* needs 3 items, but has 2"):
        model_of("Failure mode,Failure probability,Redundancy group,Needed\nA,0.1,g,3\nB,0.1,g,3\n")


def test_a_row_without_data_is_listed_as_unranked(model_of):
    ranking = rank(model_of("Failure mode,Failure probability\nA,0.1\nB,\nC,0.2\n"))
    assert [(entry.row.row, entry.reason) for entry in ranking.unranked] == [(3, "has no failure data")]
    assert ranking.to_records()[-1]["unranked"] == "has no failure data"


def test_an_fmea_without_any_data_can_be_apportioned_but_not_ranked(model_of):
    model = model_of("Failure mode,Weight\nA,1\nB,2\nC,3\nD,4\n")
    targets = allocate(model, method="weighted", goal=0.9).items
    assert [target.allocated for target in targets] == approx(
        [0.989519, 0.979148, 0.968886, 0.958732], abs=5e-7
    )
    with pytest.raises(InputError, match="A2: no failure mode has failure data"):
        rank(model)


PUMPS = "".join(f"Pump {unit},{mode},0.1,1\n" for unit in "AB" for mode in ("Stops", "Leaks"))


def test_functions_stand_in_for_items_in_a_redundancy_group(model_of):
    model = model_of(f"Function,Failure mode,Failure probability,Redundancy group\n{PUMPS}")
    assert rank(model).probability[0] == approx(0.19**2)


def test_each_file_has_its_own_redundancy_groups(tmp_path):
    for kind in ("Pump", "Fan"):
        rows = PUMPS.replace("Pump", kind)
        (tmp_path / f"{kind}.csv").write_text(
            f"Item,Failure mode,Failure probability,Redundancy group\n{rows}", "utf-8"
        )
    assert rank(load(*tmp_path.iterdir())).reliability[0] == approx((1 - 0.19**2) ** 2)


def test_a_mode_without_data_is_not_taken_for_a_gate_of_its_name(model_of):
    text = "Failure mode,Failure probability,Redundancy group\nA,0.1,Fans\nB,0.1,Fans\nC,0.2,Air\nFans,,Air\n"
    assert rank(model_of(text)).reliability[0] == approx(0.99 * 0.8)


def test_a_redundancy_group_extended_to_a_blank_row_is_noted(model_of):
    text = "Item,Failure mode,Cause,Failure probability,Redundancy group\n"
    ranking = rank(model_of(text + "A,Stops,Wear,0.1,G\nA,Stops,Debris,0.1,\nB,Stops,Wear,0.1,G\n"))
    assert ranking.probability[0] == approx(0.019) and said(ranking, "whole mode", "row 3")


def test_an_event_named_on_the_first_effect_holds_for_the_next(model_of):
    text = "Failure mode,Effect,Event,Severity,Failure probability\nLeak,Wet,a,3,0.1\nLeak,Fire,,9,0.1\n"
    assert rank(model_of(text)).probability[0] == approx(0.1)
    assert rank(model_of(text, xml(a=(None, ""), b=(0.5, ""))))["a"]["severity"] == 9


def test_a_common_cause_is_ranked_once_and_under_its_own_name(model_of):
    group = (
        '<define-CCF-group name="pumps" model="beta-factor"><members><basic-event name="a"/>'
        '<basic-event name="b"/></members><distribution><float value="0.1"/></distribution>'
        '<factor><float value="0.2"/></factor></define-CCF-group>'
    )
    tree = re.sub(
        "<define-basic-event.*</define-basic-event>", "", xml("and", group, a=(None, ""), b=(None, ""))
    )
    model = model_of("ID,Item,Failure mode,Severity\na,Pump A,Stops,5\nb,Pump B,Stops,7\n", tree)
    ranking, sets = rank(model, level="item", by="barlow_proschan"), cut_sets(model)
    assert chances(ranking) == approx({"Pump A": 0.08, "Pump B": 0.08, "pumps": 0.02})
    assert (ranking["pumps"]["severity"], ranking.measures["barlow_proschan"].sum()) == (7, approx(1))
    assert "Pump" not in sets.labels.get(sets.single_points[0], "")


def test_an_event_under_several_rows_counts_for_the_row_with_fewest_events(model_of):
    gate = '<define-gate name="g"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>'
    tree = xml("or", gate, a=(0.1, ""), b=(0.2, ""), c=(0.3, ""))
    ranking = rank(
        model_of("ID,Failure mode,S\ntop,All,5\ng,Train,5\na,One,5\nc,Three,5\n", tree), top_event="top"
    )
    assert chances(ranking) == approx({"a": 0.1, "g": 0.2, "c": 0.3})
    assert [entry.row.id for entry in ranking.unranked] == ["top"] and said(ranking, "ranked apart")


BLOCKS = '[blocks]\ntop = { series = ["a", "b"] }\n[events]\nb = { probability = 0.2 }\n'


def test_a_conflict_with_a_model_files_own_tree_is_listed(model_of):
    model = model_of("ID,Failure mode,Failure probability\na,One,0.1\nb,Two,0.4\n", toml=BLOCKS)
    assert [problem.place.cell for problem in model.problems] == ["C3"]


def test_a_model_file_entry_without_a_law_still_applies_its_other_keys(model_of):
    fmea = "ID,Failure mode,Failure probability,Error factor\na,One,0.1,2\nb,Two,0.2,4\n"
    events = model_of(fmea, toml=BLOCKS + "a = { error_factor = 10 }").events
    assert (events["a"].uncertainty.factor, events["b"].uncertainty.factor) == (10, 4)


def test_a_row_for_several_events_says_that_each_gets_its_data(model_of):
    fmea = 'Failure mode,Event,Failure probability\nLeak,"a, b",0.1\n'
    ranking = rank(model_of(fmea, xml(a=(None, ""), b=(None, ""))))
    assert ranking.probability[0] == approx(0.01) and said(ranking, "in full", "row 2")


def test_an_id_that_contradicts_the_texts_is_listed(model_of):
    fmea = "ID,Item,Failure mode,S\na,Motor,Burns,10\nb,Pump,Leaks,2\n"
    model = model_of(fmea, xml(a=(0.1, "Pump leaks"), b=(0.2, "Motor burns")))
    assert [problem.place.cell for problem in model.problems] == ["A2", "A3"]


def test_one_law_for_a_mode_whose_ids_are_several_events_is_refused(model_of):
    fmea = "ID,Failure mode,Cause,S\na,Stops,Wear,5\nb,Stops,Debris,5\n"
    with pytest.raises(InputError, match="several events"):
        model_of(fmea, xml(a=(0.1, ""), b=(0.2, "")), "[events]\nStops = { probability = 0.5 }")


def test_copies_that_miss_new_data_are_pointed_out(tmp_path):
    blocks = '[blocks]\ntop = { series = ["s", "R"] }\ns = { standby = "R", units = 2 }\n'
    (tmp_path / "a.toml").write_text(blocks + '[events]\nR = { rate = 1e-3, label = "Radar" }', "utf-8")
    (tmp_path / "b.toml").write_text("[events]\nRadar = { rate = 1e-2 }", "utf-8")
    assert said(load(tmp_path / "a.toml", tmp_path / "b.toml"), "copies of R do not get")


def test_item_names_ignore_case_but_copied_units_stay_separate_items(model_of):
    ranking = rank(model_of("Item,Failure mode,Failure probability\nPump,A,0.1\npump,B,0.1\n"), level="item")
    assert chances(ranking) == approx({"Pump": 0.19})
    copies = '[events]\nm = { probability = 0.1, item = "Pump" }\n'
    copies += '[blocks]\ns = { repeat = "m", units = 2, needed = 1 }'
    assert list(chances(rank(model_of(toml=copies), level="item")).values()) == approx([0.1, 0.1])


def test_mil_criticality_keeps_each_row_in_its_own_class(model_of):
    text = "ID,Item,Failure mode,Effect,Severity,Failure rate (per hour),Effect probability\n"
    model = model_of(
        text + "a,Pump,Leak,Fire,I,1e-5,0.01\na,Pump,Leak,Wet,IV,1e-5,0.99\n", xml(a=(0.5, ""), b=(0.5, ""))
    )
    by_class = rank(model, at=1, by="mil_criticality")["a"]["mil_criticality_by_class"]
    assert [float(value[0]) for value in by_class.values()] == approx([1e-7, 9.9e-6])


def test_weights_that_are_all_zero_get_a_warning(model_of):
    assert said(rank(model_of(CAUSES), severity_weights="2=0,4=0,6=0,8=0"), "Every severity weight is 0")


def test_a_house_event_under_the_top_is_no_block_to_allocate(model_of):
    model = model_of(toml=BLOCKS.replace('"a"', '"off"') + "[house_events]\noff = false")
    assert [item.subject.id for item in allocate(model, method="equal", goal=0.9, level="block").items] == [
        "b"
    ]


def test_a_top_without_basic_events_can_be_sampled(model_of):
    ranking = rank(model_of(toml='top = "on"\n[house_events]\non = true'), samples=20)
    assert (ranking.modes, ranking.spread.probability.mean[0]) == ((), 1)


def test_moved_is_the_rpn_rank_minus_the_computed_rank(model_of):
    ranking = rank(model_of("Failure mode,S,O,D\nHidden,3,3,10\nDeadly,10,4,1\nPetty,2,2,2\n"))
    assert [(m.id, ranking[m.id]["rpn_rank"], ranking[m.id]["moved"][0]) for m in ranking.modes] == [
        ("Deadly", 2, 1),
        ("Hidden", 1, -1),
        ("Petty", 3, 0),
    ]
    assert (
        rank(model_of("Failure mode,S,O,D\nDeadly,10,4,1\nHidden,3,3,10\n"), by="rpn").modes[0].id == "Hidden"
    )


def test_mil_criticality_of_lazzaroni(model_of):
    rows = "Relay,Open,7e-6,0.3,0.5,II\nRelay,Short,7e-6,0.2,0.5,II\nRelay,Noisy,7e-6,0.5,1,IV\n"
    model = model_of(
        f"Item,Failure mode,Failure rate (per hour),Mode ratio,Effect probability,Severity\n{rows}"
    )
    modes, items = (rank(model, at=1, by="mil_criticality", level=level) for level in ("mode", "item"))
    assert [modes[name]["mil_criticality"][0] for name in ("Open", "Short")] == approx([1.05e-6, 0.70e-6])
    assert items["Relay"]["mil_criticality"][0] == approx(1.75e-6)
    assert [float(x[0]) for x in items["Relay"]["mil_criticality_by_class"].values()] == approx(
        [1.75e-6, 3.5e-6]
    )


def test_rows_link_by_event_column_then_id_then_label(model_of):
    fmea = "ID,Item,Failure mode,Event,Failure probability\n"
    fmea += "b,X,One,a,0.1\nc,Y,Two,,0.2\nF3,Pump A,Seal-leak,,0.3\n"
    model = model_of(fmea, xml(a=(None, ""), c=(None, "Two"), d=(None, "pump a: seal leak")))
    assert [(link.event, link.by) for link in model.links] == [
        ("a", "event column"),
        ("c", "ID"),
        ("d", "name"),
    ]
    assert rank(model).probability[0] == approx(0.006)


def test_causes_of_one_tree_event_are_its_or(model_of):
    model = model_of(CAUSES, xml(leak=(None, "Pump leak"), other=(0.5, "")))
    assert chances(rank(model)) == approx({"leak": 0.28, "other": 0.5})
    assert rank(model).probability[0] == approx(0.14)
    assert sorted(chances(rank(model, level="cause")).values()) == approx([0.1, 0.2, 0.5])


def test_what_is_unmatched_on_either_side_is_listed(model_of):
    ranking = rank(
        model_of(CAUSES, xml(leak=(None, "Pump leak"), other=(0.5, ""))), by="weighted_criticality"
    )
    assert [entry.row.row for entry in ranking.unranked] == [4, 5]
    assert said(ranking, "No FMEA row matches", "other")
    assert said(ranking, "no severity", "other")


def test_a_name_that_two_modes_share_links_neither(model_of):
    model = model_of(CAUSES, xml(Leak=(0.5, ""), Seizure=(None, "")))
    assert [link.event for link in model.links] == ["Seizure"]
    assert all("unclear" in entry.reason for entry in model.unranked)


def test_names_that_differ_only_in_a_sign_link_to_different_events(model_of):
    model = model_of(
        "Failure mode,Failure probability\n+12 V lost,0.1\n", xml(a=(0.3, "-12 V lost"), b=(0.3, ""))
    )
    assert not model.links


def test_the_trees_data_are_used_and_a_conflict_with_the_fmea_is_listed(model_of):
    ranking = rank(
        model_of("ID,Failure mode,Failure probability\na,One,0.1\nb,Two,0.4\n", xml(a=(0.2, ""), b=(0.4, "")))
    )
    assert chances(ranking) == approx({"a": 0.2, "b": 0.4})
    assert said(ranking, "C2", "0.1", "0.2") and not said(ranking, "C3")


def test_a_mode_may_name_an_or_gate_of_the_tree(model_of):
    gate = '<define-gate name="g"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>'
    model = model_of(
        "ID,Failure mode,Severity\ng,Stops,7\n", xml("or", gate, a=(0.1, ""), b=(0.2, ""), c=(0.3, ""))
    )
    assert chances(rank(model, top_event="top")) == approx({"g": 0.28, "c": 0.3})


def test_two_modes_on_one_event_count_once(model_of):
    fmea = "Failure mode,Event,Severity\nOpen,a,3\nShort,a,8\n"
    ranking = rank(model_of(fmea, xml(a=(0.1, ""), b=(0.2, ""))))
    assert (len(ranking.modes), ranking["a"]["name"], ranking["a"]["severity"]) == (2, "Open / Short", 8)


def test_events_without_any_data_are_named(model_of):
    with pytest.raises(InputError, match="no failure data for b"):
        rank(model_of(tree=xml(a=(0.1, ""), b=(None, ""))))


def test_a_model_file_overrides_a_mode_and_says_so(model_of):
    ranking = rank(
        model_of(CAUSES, toml='[events]\n"pump leak" = { law = "exponential", rate = 0.01 }'), at=10
    )
    assert chances(ranking)["Pump: Leak"] == approx(1 - math.exp(-0.1))
    assert said(ranking, "Pump: Leak", "data.toml")


def test_a_model_file_overrides_a_tree_without_a_conflict(model_of):
    fmea, tree = "ID,Failure mode,Failure probability\na,One,0.2\nb,Two,0.4\n", xml(a=(0.2, ""), b=(0.4, ""))
    ranking = rank(model_of(fmea, tree, "[events]\nOne = { probability = 0.5 }\nb = { probability = 0.1 }"))
    assert ranking.probability[0] == approx(0.05)
    assert not ranking.warnings


def test_an_override_that_could_mean_two_modes_is_refused(model_of):
    with pytest.raises(InputError, match="matches Pump: Leak, Valve: Leak"):
        model_of(CAUSES, toml="[events]\nLeak = { probability = 0.5 }")


def test_an_override_that_matches_nothing_is_reported(model_of):
    assert said(
        rank(model_of(CAUSES, toml="[events]\nSiezure = { probability = 0.5 }")), "not used", "Seizure"
    )
