import math

import numpy as np
import pytest
from scipy import stats

from ftaimp.model import ErrorFactor, Exponential, Fixed, Option, Repairable, Weibull


def failure(row, hours):
    return float(row.law.probabilities(np.array([float(hours)])).failure[0])


def rates(found):
    return [row.law.rate for row in found.rows]


@pytest.mark.parametrize(
    ("header", "cell", "rate"),
    [
        ("Lambda [FIT]", "250", 2.5e-7),
        ("rate_fpmh", "2.5", 2.5e-6),
        ("λ (×10⁻⁶/h)", "2.5", 2.5e-6),
        ("Failures per million hours", "2.5", 2.5e-6),
        ("Failure rate (per year)", "0.876", 1e-4),
        ("Failure rate (%/1000 h)", "2", 2e-5),
        ("Failure rate (%/year)", "87.6%", 1e-4),
        ("Ausfallrate [1/h]", "3,5E-06", 3.5e-6),
        ("MTTF (Y)", "10", 1 / 87600),
        ("MTBF [days]", "100", 1 / 2400),
        ("MTTF", "2 million hours", 5e-7),
        ("MTTF (h)", "5 years", 1 / 43800),
        ("Failure rate", "120 FIT", 1.2e-7),
        ("Failure rate", "3 per 1000 h", 3e-3),
        ("Failure rate", "1/5000", 2e-4),
        ("Failure rate", "1/5000 h", 2e-4),
        ("Failure rate [FIT]", "2 FPMH", 2e-6),
    ],
)
def test_a_rate_or_mttf_is_read_in_its_unit(read, header, cell, rate):
    found = read(f"Failure mode | {header}\nLeaks | {cell}")
    assert found.each("rate_per_hour") == rates(found) == [pytest.approx(rate, rel=1e-12)]
    assert not found.result.problems


def test_a_unit_may_stand_in_its_own_column_or_header_row(read):
    assert rates(read("Failure mode | Rate | Unit\nA | 5 | FIT\nB | 8.76 | per year")) == pytest.approx(
        [5e-9, 1e-3]
    )
    assert rates(read("Failure mode | Failure rate\n | [FIT]\nA | 5")) == pytest.approx([5e-9])
    assert rates(read("Failure mode | Failure rate\n | per 10^6 h\nA | 5")) == pytest.approx([5e-6])


def test_a_rate_without_a_unit_is_per_hour_and_that_is_stated(read):
    found = read("Failure mode | Failure rate\nLeaks | 2e-6")
    assert "taken per hour" in found.assumed
    assert "implausible" not in found.warned


def test_an_implausible_rate_names_the_option_that_gives_its_unit(read):
    text = "Failure mode | Failure rate\nLeaks | 250"
    assert "`rate_unit=" in read(text).warned
    assert rates(read(text, rate_unit="FIT")) == pytest.approx([2.5e-7])
    assert rates(read("Failure mode | MTTF\nLeaks | 10", rate_unit="years")) == pytest.approx([1 / 87600])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Failure rate per 1000 km", "2"),
        ("MTBF (cycles)", "9000"),
        ("MTBF", "9000 cycles"),
        ("Failure rate", "2 per demand"),
        ("Failure rate", "5000 h"),
        ("MTBF", "50k"),
    ],
)
def test_a_unit_that_is_not_understood_is_never_dropped(read, header, cell):
    assert "unit" in read(f"Failure mode | {header}\nLeaks | {cell}").blocking["B2"]


def test_prose_after_a_rate_is_flagged_and_a_row_without_a_number_is_unranked(read):
    found = read("Failure mode | FPMH\nA | 24.5 of 280.6 per board\nB | included in A\nC | –")
    assert found.each("rate_per_hour") == [pytest.approx(24.5e-6), None, None]
    assert (found.flagged.keys(), found.blocking) == ({"B2", "B3"}, {})
    assert [entry.row.mode for entry in found.result.model.unranked] == ["B", "C"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Failure rate", "-1e-6"),
        ("Failure rate", "1O0"),
        ("Failure rate", "NaN"),
        ("Failure rate", "'1e999"),
        ("Failure rate", "#DIV/0!"),
        ("MTTF", "0"),
        ("Probability", "1.5"),
        ("Probability", "-0.1"),
        ("Failure probability", "2"),
    ],
)
def test_an_impossible_value_stops_rank_at_its_cell_unless_bad_rows_are_skipped(read, cli, header, cell):
    found = read(f"Failure mode,{header}\nA,0.001\nB,{cell}\n".encode())
    stopped = cli("rank", found.path)
    assert (stopped.exit_code, "fmea.csv, B3: " in stopped.stderr) == (2, True)
    skipped = cli("rank", found.path, "--skip-bad-rows")
    assert (skipped.exit_code, "B3" in skipped.stderr) == (0, True)


def test_row_data_precedence_is_law_then_rate_then_probability_then_rating(read):
    found = read(
        "Failure mode | Shape | Scale (h) | Rate (/h) | Probability | Occurrence\n"
        "A | 2 | 900 | 1e-6 | 0.1 | 8\nB | | | 1e-6 | 0.1 | 8\nC | | | | 0.1 | 8\nD | | | | | 8"
    )
    assert found.each("basis") == ["law", "rate", "probability", "rating"]
    assert found.each("law")[:3] == [Weibull(2, 900), Exponential(1e-6), Fixed(0.1)]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Shape | Scale (years) | Location", "Weibull | 2 | 1 | 0.05", stats.weibull_min(2, 438, 8760)),
        ("Shape | MTTF (h)", "Weibull | 2 | 886.2269254527", stats.weibull_min(2, scale=1000)),
        ("Shape | Scale", "Gamma | 3 | 400", stats.gamma(3, scale=400)),
        ("Mean | SD", "Normal | 1200 | 300", stats.norm(1200, 300)),
        ("Mu | Sigma", "log-normal | 7 | 0.5", stats.lognorm(0.5, scale=math.exp(7))),
        ("Shape | Scale", "Lognormal | 0.5 | 1100", stats.lognorm(0.5, scale=1100)),
        ("Mean | SD", "Lognormal | 1242.6482 | 662.25762", stats.lognorm(0.5, scale=math.exp(7))),
        ("Shape | Scale", "Exponential | | 2000", stats.expon(scale=2000)),
    ],
)
def test_a_law_agrees_with_scipy(read, header, cells, expected):
    row = read(f"Failure mode | Distribution | {header}\nWears | {cells}").rows[0]
    assert failure(row, 1000) == pytest.approx(expected.cdf(1000), rel=1e-5)


@pytest.mark.parametrize(
    "cells", ["Weibull | 2 |", "Weibull | -2 | 900", "Cauchy | 2 | 900", "Normal | 2 | 900"]
)
def test_an_unknown_or_incomplete_law_is_an_impossible_value(read, cells):
    found = read(f"Failure mode | Distribution | Shape | Scale\nA | {cells}\nB | Weibull | 2 | 900")
    assert found.each("bad") == [True, False]


def test_the_published_fmeca_example_gives_its_mode_criticalities(read):
    found = read(
        "Item | Failure mode | λ | α | β\nRelay | Open | 7e-6 | 0.3 | 0.5\nRelay | Short | 7e-6 | 0.2 | 0.5"
    )
    assert rates(found) == pytest.approx([1.05e-6, 0.70e-6])
    assert found.each("rate_per_hour") == pytest.approx([2.1e-6, 1.4e-6])


def test_quantity_duty_cycle_and_coverage_scale_a_rate(read):
    text = "Failure mode | FIT | Qty | Duty cycle | Diagnostic coverage\nOpen | 100 | 4 | 50% | high (0.99)"
    assert rates(read(text)) == pytest.approx([2e-7])
    assert "`apply_coverage=True`" in read(text).assumed
    assert rates(read(text, apply_coverage=True)) == pytest.approx([2e-9])


def test_a_duty_cycle_slows_wear_and_a_quantity_puts_units_in_series(read):
    row = read("Failure mode | Beta | Eta | Quantity | Duty cycle\nWears | 2 | 1000 | 3 | 0.5").rows[0]
    assert failure(row, 1000) == pytest.approx(1 - math.exp(-3 * 0.5**2))
    row = read("Failure mode | Probability | Quantity | Effect probability\nSticks | 0.2 | 2 | 0.5").rows[0]
    assert failure(row, 1) == pytest.approx(1 - 0.9**2)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Mode ratio", "0.7", "0.3"),
        ("Mode ratio", "70%", "30 %"),
        ("Mode ratio (%)", "70", "30"),
        ("Mode ratio", "70", "30"),
        ("Mode ratio (%)", "0.7", "0.3"),
    ],
)
def test_a_share_may_be_written_in_any_percent_form(read, header, first, second):
    found = read(f"Item | Failure mode | FIT | {header}\nR1 | Open | 10 | {first}\n | Short | | {second}")
    assert rates(found) == pytest.approx([7e-9, 3e-9])


def test_a_cell_formatted_as_a_percentage_is_not_divided_twice(read):
    def as_percent(sheet):
        sheet["B2"].number_format = "0.0%"

    found = read("Failure mode | Probability (%)\nA | 0.005\nB | 0.5", edit=as_percent)
    assert found.each("law") == [Fixed(0.005), Fixed(0.005)]


def test_an_annual_probability_becomes_a_rate(read):
    row = read("Failure mode | Annual probability of failure\nLeaks | 0.1").rows[0]
    assert failure(row, 2 * 8760) == pytest.approx(0.19)


def test_a_rate_that_already_includes_the_mode_ratio_is_not_multiplied_again(read):
    text = (
        "Item | Failure mode | Share | FIT\nR1 | Open | 0.7 | 7\nR1 | Short | 0.3 | 3\n"
        "C1 | Open | 0.5 | 2\nC1 | Short | 0.5 | 2"
    )
    assert rates(read(text)) == pytest.approx([7e-9, 3e-9, 2e-9, 2e-9])
    assert "already includes" in read(text).assumed
    assert rates(read(text, rates_per="item"))[0] == pytest.approx(4.9e-9)


def test_a_modes_own_rate_column_wins_over_the_items(read):
    found = read(
        "Item | Failure rate (FIT) | Failure mode | Alpha | Mode failure rate (FIT)\nR1 | 10 | Open | 0.7 | 7"
    )
    assert rates(found) == pytest.approx([7e-9])


def test_a_merged_rate_is_counted_once(read):
    found = read(
        "Item | Failure mode | Cause | Effect | FIT\nPump | Leaks | Seal | Spill | 90\n | | | Fire\n"
        " | | Crack | Spill\n | Stops | Fuse | Dry",
        merges=["A2:A5", "E2:E5"],
    )
    assert sum(event.law.rate for event in found.result.model.events.values()) == pytest.approx(9e-8)
    assert "shared equally" in found.assumed


def test_a_merged_probability_is_counted_once(read):
    found = read(
        "Failure mode | Cause | Probability\nLeaks | Seal | 0.19\n | Crack", merges=["A2:A3", "C2:C3"]
    )
    assert [failure(row, 1) for row in found.rows] == pytest.approx([0.1, 0.1])


def test_a_mode_ratio_repeated_for_each_cause_is_counted_once(read):
    found = read(
        "Item | Failure mode | Cause | FIT | Alpha\nR1 | Open | Heat | 10 | 0.6\n"
        "R1 | Open | Shock | 10 | 0.6\nR1 | Short | Dust | 10 | 0.4"
    )
    assert rates(found) == pytest.approx([3e-9, 3e-9, 4e-9])


def test_a_rate_repeated_on_an_items_rows_counts_for_each_unless_rates_are_per_item(read):
    text = "Item | Failure mode | FIT\nValve | Leaks | 10\nValve | Sticks | 10"
    assert (rates(read(text)), '`rates_per="item"`' in read(text).assumed) == (
        pytest.approx([1e-8, 1e-8]),
        True,
    )
    assert rates(read(text, rates_per="item")) == pytest.approx([5e-9, 5e-9])


def test_mode_ratios_above_one_in_all_are_flagged(read):
    found = read("Item | Failure mode | FIT | Alpha\nR1 | Open | 10 | 0.7\nR1 | Short | 10 | 0.6")
    assert "add up to 1.3" in found.flagged["D2"]


def test_repair_data_make_a_mode_repairable_and_say_so(read):
    text = "Failure mode | MTTF (h) | MTTR (days) | Error factor\nStops | 1000 | 2 | 3"
    found = read(text)
    assert found.each("law", "uncertainty") == [(Repairable(1e-3, 1 / 48), ErrorFactor(3))]
    assert "repairable" in found.assumed
    assert read(text, columns={"mttr": ""}).each("law") == [Exponential(1e-3)]


def test_redundancy_groups_and_tree_events_are_read(read):
    found = read(
        "Item | Failure mode | FIT | Event | Redundancy group | Needed\nA | Stops | 5 | PA | Pumps | 2\n"
        "B | Stops | 5 | - | Pumps | 0.5"
    )
    assert found.each("event", "redundancy_group", "needed") == [("PA", "Pumps", 2), ("", "Pumps", None)]
    assert "F3" in found.blocking


def test_allocation_columns_are_named_like_the_model_files_keys(read):
    found = read(
        "Item | Reliability | weight | parts | importance | operating_time | ratings | feasibility | "
        "max_reliability | options | cost\n"
        "Radio | 0.9 | 2 | 100 | 0.8 | 12 | 5, 6, 7, 8 | hard | 0.999 | 0.97: 30; 0.99: 75 | 10*exp(R)"
    )
    data = found.rows[0].allocation
    assert (data.weight, data.parts, data.importance, data.operating_time) == (2, 100, 0.8, 12)
    assert (data.ratings, data.feasibility, data.max_reliability) == ((5, 6, 7, 8), 0.1, 0.999)
    assert (data.options, data.cost, found.rows[0].cost) == (
        (Option(0.97, 30), Option(0.99, 75)),
        "10*exp(R)",
        None,
    )


def test_the_cost_of_a_failure_is_read_in_any_spelling_and_that_of_an_action_is_not(read):
    assert read("Failure mode | FIT | Failure cost\nA | 5 | $1,200.50\nB | 5 | 40k").each("cost") == [
        1200.5,
        40000,
    ]
    assert read("Failure mode | FIT | Recommended action | Cost\nA | 5 | Grease | 20").each("cost") == [None]


def test_an_invalid_importance_column_does_not_stop_the_ranking(read):
    found = read("Failure mode | FIT | Importance\nA | 5 | 8")
    assert (found.blocking, found.flagged.keys()) == ({}, {"C2"})


def test_a_total_rate_is_not_multiplied_by_the_quantity_again(read):
    assert rates(read("Failure mode | Qty | Total failure rate (FIT)\nOpen | 2 | 20")) == pytest.approx(
        [2e-8]
    )


def test_an_items_rate_may_stand_in_a_row_above_its_modes(read):
    found = read(
        "Item | FIT | Failure mode | Mode ratio\nR1 | 10\n | | Open | 0.7\n | | Short | 0.3\nC1 | 4\n"
        " | | Short | 1"
    )
    assert rates(found) == pytest.approx([7e-9, 3e-9, 4e-9])


def test_a_bare_factor_in_a_header_scales_the_value_and_is_no_unit_of_time(read):
    found = read("Failure mode | Failure rate (×10⁻⁶)\nOpen | 2")
    assert (rates(found), "taken per hour" in found.assumed) == (pytest.approx([2e-6]), True)
    for header in ("Probability (×10^-6)", "Probability (ppm)"):
        assert read(f"Failure mode | {header}\nOpen | 2").rows[0].law.probability == pytest.approx(2e-6)
