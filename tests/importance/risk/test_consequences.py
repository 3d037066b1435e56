"""Where consequences and their weights come from."""

import math

import pytest

import ftaimp
from ftaimp.errors import InputError
from ftaimp.model import BasicEvent, Consequence, Gate, Model, Repairable
from tests.importance.risk.support import TANK, TANK_TREE, risks, said, weights

PLANT = '[gates]\nstop = { or = ["LK", { and = ["A", "B"] }], label = "Plant stops" }\n'
LEAK = """ID,Failure mode,Effect,Consequence,Severity,Probability
LK,Leaks,Pressure falls,Plant stops,5,0.01
LK,Leaks,Gas escapes,Operator poisoned,10,0.01
A,Pump A trips,Spare starts,,3,0.1
B,Pump B trips,Spare starts,,3,0.2
"""


def test_a_leak_that_stops_the_plant_and_poisons_the_operator_counts_twice(load):
    ranking = ftaimp.rank(load(LEAK, PLANT))
    assert weights(ranking) == {"stop": 16, "LK / Operator poisoned": 512}
    assert ranking.drives("LK") == pytest.approx({"LK / Operator poisoned": 5.12, "stop": 16 * 0.01 * 0.98})
    assert ranking.probability == pytest.approx([1 - 0.99 * 0.98])
    assert ranking.single_point.tolist() == [True, False, False]


def test_the_severity_of_a_rows_own_consequence_is_not_that_of_the_top(load):
    sheet = (
        "ID,Failure mode,Consequence,Severity,Probability\nLK,Leaks,Poisoning,10,0.01\nA,Trips,,3,0.1\n"
        "B,Jams,,4,0.2\n"
    )
    assert weights(ftaimp.rank(load(sheet, PLANT))) == {"stop": 8, "LK / Poisoning": 512}


def test_a_row_outside_the_tree_counts_if_it_has_a_consequence(load):
    ranking = ftaimp.rank(
        load(LEAK + "G,Guard falls,Open shaft,Injury,8,0.001\nP,Peels,Looks bad,,1,0.5\n", PLANT)
    )
    assert risks(ranking)["G"] == pytest.approx(0.128)
    assert [entry.row.id for entry in ranking.unranked] == ["P"]


def test_consequence_cells_that_name_gates_choose_the_tops(load):
    sheet = TANK.replace("Effect", "Consequence").replace("Loss of backup", "").replace("No reading", "BLIND")
    assert weights(ftaimp.rank(load(sheet, TANK_TREE))) == {"overflow": 256, "blind": 4}


def test_a_column_of_mere_descriptions_does_not_undo_the_redundancy_of_a_tree(load):
    sheet = TANK.replace("Effect", "Consequence").replace("Overflow", "Wet floor")
    ranking = ftaimp.rank(load(sheet, TANK_TREE), top_event="overflow")
    assert list(weights(ranking)) == ["overflow"]
    assert "only describes the effects" in said(ranking)


def test_a_top_whose_modes_all_lead_elsewhere_too_takes_the_mildest(load):
    tree = TANK_TREE + 'trip = { and = ["LT", "HS"] }\n'
    ranking = ftaimp.rank(load(TANK, tree), top_event=["overflow", "trip"])
    assert weights(ranking) == {"overflow": 256, "trip": 2}


def test_a_declared_weight_comes_first_and_chooses_the_tops(load):
    ranking = ftaimp.rank(load(TANK, TANK_TREE, "[consequences]\noverflow = { severity = 4 }"))
    assert weights(ranking) == {"overflow": 8}
    assert not ranking.single_point.any()
    assert "blind is no declared consequence" in said(ranking)


def test_a_cost_declared_for_a_group_leaves_the_other_modes_of_the_fmea_in(load):
    sheet = (
        "Item,Failure mode,Failure cost,Probability,Redundancy group\nA,Stops,1,0.1,Fans\n"
        "B,Stops,1,0.2,Fans\nC,Cold,30,0.5,\n"
    )
    ranking = ftaimp.rank(load(sheet, "[consequences]\nFans = { cost = 1000 }"))
    assert risks(ranking) == pytest.approx({"A: Stops": 20, "B: Stops": 20, "Cold": 15})


def test_equal_weights_leave_one_consequence_and_keep_the_single_points(load):
    ranking = ftaimp.rank(load(TANK, TANK_TREE), top_event=["overflow", "blind"], severity_weights="equal")
    assert weights(ranking) == {"overflow or blind": 1}
    assert ranking.measures["risk"] == pytest.approx(ranking.measures["improvement"])
    assert ranking["PS"]["single_point"]


def test_a_consequence_of_weight_0_is_no_failure_of_the_system(load):
    costs = "[consequences]\noverflow = { cost = 5 }\nblind = { cost = 0 }"
    ranking = ftaimp.rank(load(TANK, TANK_TREE, costs))
    assert ranking.probability == pytest.approx([1 - 0.999 * 0.9999])
    assert risks(ranking)["DP"] == 0


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        ("item", {"Hose": 512 * (1 - 0.99 * 0.98) + 4 * 0.09 + 0.3}),
        ("mode", {"Bursts": 512 * (1 - 0.99 * 0.98) + 4 * 0.09, "Fades": 0.3}),
        (
            "cause",
            {"Bursts / Age": 512 * 0.01 * 0.98 + 4 * 0.09, "Bursts / Cut": 512 * 0.02 * 0.99, "Fades": 0.3},
        ),
    ],
)
def test_effects_with_their_own_probability_at_each_level(load, level, expected):
    model = load(
        "Item,Failure mode,Cause,Effect,Severity,Effect probability,Probability\n"
        "Hose,Bursts,Age,Fire,10,0.1,0.1\nHose,Bursts,Age,Spill,3,0.9,0.1\nHose,Bursts,Cut,Fire,10,0.5,0.04\n"
        "Hose,Fades,Sun,Looks old,1,1,0.3\n"
    )
    assert risks(ftaimp.rank(model, level=level)) == pytest.approx(expected)


def test_other_failure_data_reach_each_effect(load):
    model = load(
        "Failure mode,Effect,Severity,Effect probability,Failure rate (1/h)\nBursts,Fire,10,0.2,1e-5\n"
        "Bursts,Spill,3,0.8,1e-5\n"
    )
    ranking = ftaimp.rank(model.with_laws({"Bursts": ftaimp.model.Exponential(8e-5)}), 1000)
    assert ranking.expected_loss == pytest.approx([-512 * math.expm1(-0.02) - 4 * math.expm1(-0.08)])


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("overflow = { cost = -1 }", "cost -1 is impossible"),
        ('overflow = { cost = "high" }', "Make it a number"),
        ("overflow = { cost = nan }", "finite number"),
        ("overflow = { severity = 11 }", "off the scale"),
        ("overflow = { price = 1 }", '"price" is not a key'),
        ("overflow = 5", "cost = 1e6"),
        ("overflw = { cost = 1 }", 'names no gate.*Did you mean "overflow"'),
    ],
)
def test_a_bad_consequence_is_an_error_with_its_line(load, entry, message):
    with pytest.raises(InputError, match=message) as raised:
        ftaimp.rank(load(TANK, TANK_TREE, f"[consequences]\n{entry}"))
    assert "model1.toml, line 2" in str(raised.value)


@pytest.mark.parametrize("cost", ["-5", "a lot"])
def test_a_bad_cost_in_a_sheet_is_an_error_with_its_cell(load, cost):
    with pytest.raises(InputError, match="B3"):
        load(f"Failure mode,Cost of failure,Probability\nLeaks,10,0.1\nSticks,{cost},0.1\nJams,4,0.1\n")


def test_consequences_survive_conversion_to_a_model_file(load, tmp_path):
    model = load(
        TANK, TANK_TREE, "[consequences]\noverflow = { cost = 1e6, severity = 9 }\nblind = { cost = 500 }"
    )
    ftaimp.convert(model, tmp_path / "copy.toml")
    assert ftaimp.rank(ftaimp.load(tmp_path / "copy.toml")).expected_loss == pytest.approx([1149.945])
    assert "may count other ones: overflow, blind" in " ".join(ftaimp.convert(model).warnings)


def test_occurrences_are_not_counted_in_a_repaired_tree_with_negations():
    events = (BasicEvent(name, Repairable(1e-3, 0.1)) for name in "ab")
    model = Model.of(*events, Gate("top", "xor", ("a", "b")), Consequence("top", 2))
    assert ftaimp.rank(model).loss_per == "time"
    with pytest.raises(InputError, match="cannot be counted"):
        ftaimp.rank(model, loss_per="occurrence")


def test_a_lasting_failure_that_hides_frequent_ones_gets_a_warning():
    events = BasicEvent("trip", Repairable(1e-2, 1)), BasicEvent("crack", ftaimp.model.Exponential(1e-5))
    ranking = ftaimp.rank(Model.of(*events, Gate("top", "or", ("trip", "crack"))))
    assert risks(ranking)["crack"] < 0
    assert "The risk of crack is negative" in said(ranking)


@pytest.mark.parametrize(("cost", "weight"), [(50, 512), (5000, 5000)])
def test_a_severe_effect_without_a_cost_is_not_dropped_for_a_mild_one_with(load, cost, weight):
    sheet = (
        "Failure mode,Effect,Severity,Failure cost,Probability\nLeaks,Fire,10,,0.1\n"
        f"Leaks,Spill,3,{cost},0.1\n"
    )
    ranking = ftaimp.rank(load(sheet))
    assert weights(ranking) == {"Leaks": weight}
    assert "no cost for the worst effect of Leaks" in " ".join(ranking.warnings)


def test_one_cost_stands_for_the_further_causes_of_its_effect(load):
    sheet = "Failure mode,Cause,Severity,Failure cost,Probability\nLeaks,Age,10,50,0.1\nLeaks,Cut,10,,0.1\n"
    ranking = ftaimp.rank(load(sheet))
    assert (weights(ranking), ranking.warnings) == ({"Leaks": 50}, ())


@pytest.mark.parametrize(
    ("header", "is_weight"),
    [
        *(
            (text, True)
            for text in ("Cost per event", "Cost of failure (EUR)", "Costo del guasto", "故障成本")
        ),
        *(
            (text, False)
            for text in ("Cost ($)", "Kosten", "Repair cost", "Event cost", "Annual failure cost")
        ),
        *((text, False) for text in ("Failure cost per year", "Expected failure cost", "Failure cost (€/h)")),
    ],
)
def test_only_the_cost_of_one_failure_is_a_weight_and_any_other_is_named(load, header, is_weight):
    ranking = ftaimp.rank(load(f"Failure mode,Severity,Probability,{header}\nA,9,0.1,20\nB,3,0.1,5000\n"))
    assert weights(ranking) == ({"A": 20, "B": 5000} if is_weight else {"A": 256, "B": 4})
    assert (
        header in " ".join(ranking.assumptions if header == "Repair cost" else ranking.warnings)
    ) != is_weight


def test_a_misspelt_gate_in_a_consequence_cell_gets_a_warning(load):
    ranking = ftaimp.rank(load(LEAK.replace("Plant stops", "Plant stpos"), PLANT))
    (warning,) = ranking.warnings
    assert 'D2: "Plant stpos" names no gate' in warning
    assert 'Did you mean "Plant stops"' in warning


def test_a_severe_mode_in_a_milder_group_gets_a_warning(load):
    rows = "A,Stops,8,0.1,Pumps\nA,Explodes,10,0.01,Pumps\nB,Stops,8,0.1,Pumps\n"
    ranking = ftaimp.rank(load(f"Item,Failure mode,Severity,Probability,Redundancy group\n{rows}"))
    assert "Only some modes of the redundancy group Pumps are severe" in " ".join(ranking.warnings)


def test_the_consequence_of_a_block_is_its_failure(load):
    blocks = '[events]\nA = { probability = 0.1 }\n[blocks]\ncooling = { series = ["A"] }\n'
    assert ftaimp.rank(load(None, blocks)).why == ('"A" leads to "Failure of cooling" by itself.',)


@pytest.mark.parametrize(
    "sheet",
    [
        "Failure mode,Effect,Severity,Effect probability,Failure rate (1/h),MTTR (h)\n"
        "Leaks,Fire,10,0.01,1e-5,\nLeaks,Spill,4,0.99,1e-5,\nTrips,Stop,5,0.5,1e-3,2\nTrips,Jolt,7,0.1,1e-3,2\n",
        "Failure mode,Effect,Severity,Effect probability,Probability\nLeaks,Fire,10,0.01,0.2\n"
        "Leaks,Spill,4,0.9,0.2\n",
        "Failure mode,Severity,Occurrence,Effect probability,MTTR (h)\nLeaks,10,5,0.1,\nTrips,4,10,1,3\n",
    ],
)
def test_a_flat_export_reads_back_with_the_same_risks(load, tmp_path, sheet):
    ranking = ftaimp.rank(model := load(sheet))
    ftaimp.export_fmea(model, ranking, tmp_path / "flat.csv", flat=True)
    assert ftaimp.rank(ftaimp.load(tmp_path / "flat.csv")).measures["risk"] == pytest.approx(
        ranking.measures["risk"]
    )


def test_a_full_stop_does_not_part_the_effects_of_a_mode(load):
    sheet = (
        "Failure mode,Effect,Severity,Effect probability,Probability\nBursts.,Fire,10,0.1,0.1\n"
        "Bursts,Spill,3,0.9,0.1\n"
    )
    assert list(risks(ftaimp.rank(load(sheet))).values()) == pytest.approx([512 * 0.01 + 4 * 0.09])
