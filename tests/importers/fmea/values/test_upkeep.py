"""Proof tests and common causes in sheets."""

import pytest
from pytest import approx

import ftaimp
from ftaimp.model import Exponential, ProofTested, Weibull
from tests.support import SAMPLES


@pytest.fixture
def load(tmp_path):
    def from_rows(*rows, **options):
        (tmp_path / "a.csv").write_text("\n".join(rows), encoding="utf-8")
        return ftaimp.load(tmp_path / "a.csv", **options)

    return from_rows


def laws(model):
    return [event.law for event in model.events.values()]


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Proof test interval (h)", "730", 730),
        ("Test interval [months]", "6", 4380),
        ("PTI (years)", "2", 17_520),
        ("Proof test", "3 years", 26_280),
        ("Proof-test interval", "Quarterly", 2190),
        ("test_interval", "30d", 720),
        ("Prüfintervall (Jahre)", "1", 8760),
    ],
)
def test_a_test_interval_is_read_in_its_unit(load, header, cell, hours):
    model = load(
        f"Item,Failure mode,Failure rate (FIT),{header}", f"Valve,Stuck,1000,{cell}", rate_unit="FIT"
    )
    assert (laws(model)[0].test_interval, laws(model)[0].rate) == approx((hours, 1e-6))
    assert not model.warnings


def test_an_interval_without_a_unit_is_warned_of(load):
    assert (
        "taken in hours"
        in load("Item,Failure mode,Failure rate (1/h),Test interval", "V,Stuck,1e-6,1").warnings[0]
    )


@pytest.mark.parametrize("cell", ["-730", "0", "500 cycles"])
def test_an_impossible_interval_is_an_error_at_its_cell(load, cell):
    with pytest.raises(ftaimp.InputError, match="D2"):
        load(
            "Item,Failure mode,Failure rate (1/h),Test interval (h)",
            f"V,Stuck,1e-6,{cell}",
            "W,Slow,1e-6,730",
        )


def test_columns_named_like_the_keys_of_a_model_file_are_read(load):
    model = load(
        "item,mode,rate (1/h),test_interval (h),first_test,mttr (h),test_coverage,diagnostic_coverage",
        "V,Stuck,1e-6,730,100,8,0.9,0.6",
    )
    assert laws(model) == [ProofTested(1e-6, 730, 100, 8, 0.9, 0.6)]


def test_a_test_coverage_without_an_interval_stays_a_diagnostic_coverage(load):
    model = load(
        "Item,Failure mode,Failure rate (1/h),Test coverage", "V,Stuck,1e-6,75%", apply_coverage=True
    )
    assert laws(model)[0].rate == approx(2.5e-7)


def test_a_tested_fmeda_counts_only_dangerous_failures_and_applies_its_coverage_once(load):
    rows = [
        "Item,Failure mode,λSD (FIT),λSU (FIT),λDD (FIT),λDU (FIT),Test interval (h),MTTR (h)",
        "V,Stuck,500,300,900,100,8760,8",
    ]
    (law,) = laws(model := load(*rows))
    assert (law.rate, law.diagnostic_coverage) == approx((1e-6, 0.9))
    assert ftaimp.rank(model, "10y").expected_loss[0] == approx(1e-7 * (4380 + 8) + 9e-7 * 8, rel=1e-3)
    (law,) = laws(load(*rows, apply_coverage=True))
    assert (law.rate, law.diagnostic_coverage) == approx((1e-7, 0))


def test_rows_that_cannot_be_tested_or_are_not_are_named(load):
    model = load(
        "Item,Failure mode,Failure rate (1/h),Shape,Scale (h),Test interval (h)",
        "A,x,1e-6,,,730",
        "B,y,1e-6,,,",
        "C,z,,2,5000,730",
    )
    assert laws(model)[1:] == [Exponential(1e-6), Weibull(2, 5000)]
    assert "without a constant failure rate" in model.warnings[0]
    assert "never put right: 3, 4" in model.warnings[1]


@pytest.mark.parametrize(
    ("headers", "cells", "roles"),
    [
        ("Failure rate (1/h),Redundancy group,β", "1e-5,G,0.1", {"common_cause": "E"}),
        ("Failure rate (1/h),Group,Beta factor (%)", "1e-5,G,10", {"common_cause": "E"}),
        ("Failure rate (1/h),CCF beta,Redundancy group", "1e-5,10%,G", {"common_cause": "D"}),
        ("Failure rate (1/h),β", "1e-5,0.1", {"effect_probability": "D"}),
        ("Failure rate (1/h),Test interval (h),Beta factor", "1e-5,8760,5%", {"common_cause": "E"}),
        ("Failure rate (1/h),Voting,β", "1e-5,1oo2,0.1", {"common_cause": "E"}),
        ("Failure rate (1/h),Test interval (h),β", "1e-5,8760,0.5", {"effect_probability": "E"}),
        ("β,α,Failure rate (1/h),Test interval (h)", "0.1,1,1e-5,8760", {"effect_probability": "C"}),
        ("Failure rate (1/h),Redundancy group,β", "1e-5,G,1", {"effect_probability": "E"}),
        ("β,α,Failure rate (1/h),Redundancy group", "0.1,1,1e-5,G", {"effect_probability": "C"}),
        ("η (h),β,Redundancy group", "5000,2.5,G", {"shape": "D"}),
        ("β,η (h),Redundancy group", "0.8,5000,G", {"shape": "C"}),
        ("β,η (h),Redundancy group,Needed,β", "2,5000,G,1,0.1", {"shape": "C", "common_cause": "G"}),
        (
            "α,β,Failure rate (1/h),Redundancy group,β",
            "1,0.5,1e-5,G,0.1",
            {"effect_probability": "D", "common_cause": "G"},
        ),
    ],
)
def test_the_three_betas_are_told_apart(load, headers, cells, roles):
    columns = (
        load(f"Item,Failure mode,{headers}", f"A,Stops,{cells}", f"B,Stops,{cells}").worksheets[0].columns
    )
    assert {
        role: columns[role] for role in ("common_cause", "effect_probability", "shape") if role in columns
    } == roles


@pytest.mark.parametrize("header", ["MRT (h)", "Mean repair time (h)", "Mean time to restoration (h)"])
def test_the_repair_times_of_iec_61508_are_read(load, header):
    model = load(f"Item,Failure mode,Failure rate (1/h),Test interval (h),{header}", "A,Stops,1e-5,730,8")
    assert laws(model) == [ProofTested(1e-5, 730, mttr=8)]


def test_a_bare_beta_says_how_it_was_read_and_can_be_changed(load):
    rows = [
        "Item,Failure mode,Failure rate (1/h),Redundancy group,β",
        "A,Stops,1e-5,G,0.1",
        "B,Stops,1e-5,G,0.1",
    ]
    assert any("taken as the share of common causes" in text for text in load(*rows).assumptions)
    assert [law.rate for law in laws(load(*rows, columns={"effect_probability": "E"}))] == approx([1e-6] * 2)


GROUP = "Item,Failure mode,Failure rate (1/h),Redundancy group,Common cause factor"


def test_each_mode_that_all_units_have_gets_its_own_common_cause(load):
    model = load(
        GROUP, "A,Stops,1e-5,G,0.1", "A,Leaks,2e-5,G,0.05", "B,Stops,1e-5,G,0.1", "B,Leaks,2e-5,G,0.05"
    )
    rates = {event.label: event.law.rate for event in model.events.values() if event.item == "G"}
    assert rates == approx({"Stops (all, by a common cause)": 1e-6, "Leaks (all, by a common cause)": 1e-6})
    assert ftaimp.cut_sets(model).by_order == {1: 2, 2: 4}


def test_unlike_units_share_beta_times_their_geometric_mean_and_keep_their_totals(load):
    model = load(GROUP, "Diesel,No start,4e-5,G,0.1", "Battery,Flat,1e-5,G,")
    assert [law.rate for law in laws(model)] == approx([3.8e-5, 0.8e-5, 0.2e-5])
    assert "geometric mean" in " ".join(model.assumptions)


def test_a_beta_without_a_partner_is_warned_of_and_unequal_ones_are_an_error(load):
    assert "not used in row 2" in " ".join(load(GROUP, "A,Stops,1e-5,,0.1", "B,Leaks,1e-5,,").warnings)
    with pytest.raises(ftaimp.InputError, match=r"E3: .*different values of β"):
        load(GROUP, "A,Stops,1e-5,G,0.1", "B,Stops,1e-5,G,0.2")


def test_a_common_cause_in_an_fmeda_keeps_the_residual_share(load):
    rows = [f"{item},Stops,100,90%,G,0.1" for item in "AB"]
    model = load(
        "Item,Failure mode,Dangerous failure rate (FIT),Diagnostic coverage,Redundancy group,CCF", *rows
    )
    assert ftaimp.rank(model, 1000).expected_loss[0] == approx(1e-6, rel=1e-3)


@pytest.mark.parametrize("name", ["flat.csv", "again.toml", "again.xml", "own.csv"])
def test_the_safety_loop_keeps_its_pfd_through_export_and_convert(tmp_path, name):
    model = ftaimp.load(SAMPLES / "safety_loop.csv")
    if name.endswith("csv"):
        ftaimp.export_fmea(model, ftaimp.rank(model), tmp_path / name, flat=name == "flat.csv")
    else:
        ftaimp.convert(model, tmp_path / name)
    again = ftaimp.reliability(ftaimp.load(tmp_path / name), "5y")
    assert again.pfd_avg == approx(ftaimp.reliability(model, "5y").pfd_avg, rel=1e-8)


LOOP = "Item,Failure mode,Failure rate (1/h),Proof test interval (months),MTTR (h),Proof test coverage"


@pytest.mark.parametrize(
    ("cells", "words"),
    [(",8,", "found at once: 3"), ("TBD,8,", "still open"), ("12,8,TBD", "every failure: 3")],
)
def test_a_missing_value_that_would_flatter_the_sil_is_warned_of(load, cells, words):
    assert words in " ".join(load(LOOP, "V,Stuck,2e-6,12,8,90%", f"PLC,Stuck,5e-6,{cells}").warnings)


def test_a_row_that_says_it_is_not_tested_gets_no_warning(load):
    assert load(LOOP, "V,Stuck,2e-6,12,8,90%", "PLC,Stuck,5e-6,n/a,8,").warnings == ()


def test_an_interval_column_of_text_is_read_or_refused(load):
    header = "Item,Failure mode,Failure rate (1/h),Proof test interval"
    assert laws(load(header, "V,Stuck,2e-6,every 2 years"))[0].test_interval == 17_520
    with pytest.raises(ftaimp.InputError, match="D2"):
        load(header, "V,Stuck,2e-6,at turnaround")


def test_a_vote_in_the_name_of_a_group_counts(load):
    header, rows = (
        "Item,Failure mode,Probability,Redundancy group",
        [f"V{i},Stuck,0.1,2oo2" for i in range(3)],
    )
    assert ftaimp.reliability(load(header, *rows[:2])).probability == approx([0.19])
    with pytest.raises(ftaimp.InputError, match="2 out of 2, but has 3 items"):
        load(header, *rows)


@pytest.mark.parametrize("more", ["", ",λDD (FIT)"])
def test_the_coverage_is_not_applied_again_to_an_undetected_rate(load, more):
    model = load(
        f"Item,Failure mode,λDU (FIT),Diagnostic coverage,Test interval (years){more}", "V,Stuck,500,90%,1"
    )
    assert ftaimp.reliability(model).pfd_avg == approx([500e-9 * 8760 / 2], rel=2e-3)
