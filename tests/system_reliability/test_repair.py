"""Failure frequency, the first failure, PFDavg and PFH, against published values and whole Markov chains."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import ftaimp
from ftaimp.blocks import k_of_n, parallel, series, unit
from ftaimp.model import (
    BasicEvent,
    CommonCause,
    Constant,
    Exponential,
    Gate,
    Model,
    ProofTested,
    Repairable,
    Weibull,
)
from tests.markov_systems import WholeChain, random_system
from tests.support import SAMPLES, public_file

CASES = Path(__file__).parent / "cases"
SYSTEMS = [(seed, tests) for seed in range(14) for tests in (False, True)]


def test_repaired_pumps_have_the_reference_values():
    model = ftaimp.load(CASES / "pumps.toml")
    found = ftaimp.reliability(model, 8760).to_dict()
    assert found["frequency"] == approx([2.95990e-5], rel=2e-6)
    assert found["expected_failures"] == approx([0.259094], rel=2e-6)
    first = found["first_failure"]
    assert (first["reliability"], first["mttf"]) == (approx([0.772950], rel=2e-6), approx(33_995.6, rel=2e-6))
    assert first["exact"] is True
    ranking = ftaimp.rank(model, 8760, by="fci")
    assert {m.id: round(ranking[m.id]["fci"][0], 4) for m in ranking.modes} == {
        "A": 0.331,
        "B": 0.331,
        "valve": 0.338,
    }
    assert ranking.modes[0].id == "valve"


def test_mtbf_and_mean_down_time_of_one_unit_are_those_of_its_rates():
    result = ftaimp.reliability(unit("pump", Repairable(1e-3, 0.1)).to_model(), [0, 1e8])
    assert (result.mtbf[1], result.mean_down_time[1]) == (approx(1010, rel=1e-6), approx(10, rel=1e-6))
    assert np.isnan([result.mtbf[0], result.pfh[0]]).all()


@pytest.mark.parametrize("name", ["trip.csv", "trip.xml"])
def test_a_sheet_with_test_intervals_has_the_pfd_of_its_tree(name):
    found = ftaimp.reliability(ftaimp.load(CASES / name), "10y").to_dict()
    assert (found["pfd_avg"], found["sil_low_demand"]) == (approx([0.0219405], rel=3e-6), [1])
    assert "random hardware failures only" in " ".join(found["assumptions"])


@pytest.mark.parametrize(
    ("needed", "units", "pfd", "pfh", "levels"),
    [
        (1, 1, 0.0215837, 4.89208e-6, (1, 1)),
        (1, 2, 0.00268810, 6.68717e-7, (2, 2)),
        (2, 3, 0.00366158, 9.95209e-7, (2, 2)),
    ],
)
def test_voted_channels_have_the_reference_pfd_and_pfh(tmp_path, needed, units, pfd, pfh, levels):
    names = list("ABC"[:units])
    lines = ["[events]", *(f'{name} = {{ rate = 5e-6, test_interval = "1y" }}' for name in names)]
    lines += ["[blocks]", f"loop = {{ k = {needed}, of = {json.dumps(names)} }}"]
    lines += ["[common_cause]", f"all = {{ members = {json.dumps(names)}, beta = 0.1 }}"] * (units > 1)
    (tmp_path / "loop.toml").write_text("\n".join(lines))
    rows = [f"{name},Stuck,5e-6,1,loop,{needed},0.1" for name in names]
    header = "Item,Failure mode,Failure rate (1/h),Proof test interval (years),Redundancy group,Needed,Beta"
    (tmp_path / "loop.csv").write_text("\n".join([header, *rows]))
    built = k_of_n(needed, *(unit(name, ProofTested(5e-6, 8760)) for name in names)).to_model()
    built = built.with_common_causes(CommonCause("all", names, 0.1)) if units > 1 else built
    for model in (ftaimp.load(tmp_path / "loop.toml"), ftaimp.load(tmp_path / "loop.csv"), built):
        result = ftaimp.reliability(model, ["1y", "10y"])
        assert (result.pfd_avg, result.pfh) == (approx([pfd] * 2, rel=3e-6), approx([pfh] * 2, rel=3e-6))
        assert (result.sil_low_demand[0], result.sil_high_demand[0]) == levels


@pytest.mark.parametrize("case", ["hipps_sil", "single_exponential_sil", "small_tree_sil"])
def test_public_safety_systems_have_the_pfd_and_pfh_of_a_separate_quadrature(case):
    entry = json.loads(public_file("event-trees/expected.json").read_text())[case]
    result = ftaimp.reliability(ftaimp.load(public_file(f"event-trees/{entry['files'][0]}")), entry["hours"])
    expected = entry["sil"]["top"]
    assert (result.pfd_avg[0], result.pfh[0]) == approx((expected["pfd_avg"], expected["pfh"]), rel=1e-8)
    lowest, *bands = expected["scram"]["pfd_fractions"]  # SCRAM joins its time steps by straight lines.
    assert result.time_in_sil[::-1, 0] == approx([lowest + bands[0], *bands[1:]], abs=1e-3)


def test_time_in_each_band_of_one_tested_unit_follows_from_its_ages():
    result = ftaimp.reliability(unit("valve", ProofTested(2e-5, 8760)).to_model(), ["10y", 100])
    ages = -np.log1p(-np.array([0, 1e-4, 1e-3, 1e-2, 1e-1])) / 2e-5
    assert result.time_in_sil[::-1, 0] == approx(np.diff([*ages, 8760]) / 8760, abs=1e-7)
    assert result.time_in_sil[::-1, 1] == approx(np.diff(np.minimum([*ages, 100], 100)) / 100, abs=1e-6)


def test_staggered_tests_lower_the_pfd_of_a_pair_from_a_third_to_five_twenty_fourths():
    def pfd(first_test):
        pair = parallel(unit("A", ProofTested(1e-8, 1000)), unit("B", ProofTested(1e-8, 1000, first_test)))
        return ftaimp.reliability(pair.to_model(), 1e6).pfd_avg[0] / 1e-10

    assert (pfd(1000), pfd(500)) == approx((1 / 3, 5 / 24), rel=1e-3)


def test_one_channel_agrees_with_the_simplified_formula_of_iec_61508():
    law = ProofTested(5e-7, 4380, mttr=8, test_coverage=0.9, diagnostic_coverage=0.6)
    expected = 2e-7 * (0.9 * (4380 / 2 + 8) + 0.1 * 87_600 / 2) + 3e-7 * 8
    assert ftaimp.reliability(unit("a", law).to_model(), "10y").pfd_avg[0] == approx(expected, rel=2e-3)


@pytest.mark.parametrize(("seed", "tests"), SYSTEMS)
def test_random_systems_agree_with_their_whole_markov_chain(seed, tests):
    model, time = random_system(seed, tests=tests), 777
    chain, result = WholeChain(model), ftaimp.reliability(model, [50, time])
    (now, hours), at_start = chain.solve(time), chain.start @ chain.failed
    assert result.probability[1] == approx(now @ chain.failed, rel=1e-9)
    assert result.pfd_avg[1] == approx(hours @ chain.failed / time, rel=1e-7)
    assert result.frequency[1] == approx(now @ chain.blame.sum(axis=1), rel=1e-9)
    assert result.expected_failures[1] == approx(at_start + hours @ chain.blame.sum(axis=1), rel=1e-7)
    first = [chain.solve(t, stop_at_failure=True)[0] @ ~chain.failed for t in (50, time)]
    assert result.first_failure.exact
    assert result.first_failure.reliability == approx(first, rel=1e-9)
    ranking = ftaimp.rank(model, time, by="fci", loss_per="occurrence")
    assert ranking.expected_loss[0] == approx(result.expected_failures[1], rel=1e-6)
    if not at_start:
        shares = hours @ chain.blame / (hours @ chain.blame).sum()
        assert [ranking[name]["fci"][0] for name in chain.events] == approx(shares, abs=1e-7)
    assert ranking.measures["fci"].sum() == approx(1)


@pytest.mark.parametrize("seed", range(14))
def test_mean_time_to_the_first_failure_solves_the_chains_linear_equations(seed):
    model = random_system(seed, tests=False)
    chain = WholeChain(model)
    generator = (chain.rates - np.diag(chain.rates.sum(axis=1)))[np.ix_(~chain.failed, ~chain.failed)]
    may_never_fail = chain.solve(1e9, stop_at_failure=True)[0] @ ~chain.failed > 1e-6
    expected = (
        math.inf
        if may_never_fail
        else chain.start[~chain.failed] @ np.linalg.solve(-generator, np.ones(len(generator)))
    )
    assert ftaimp.reliability(model).first_failure.mttf == approx(expected, rel=1e-7)


def test_first_failure_of_a_tested_pair_renews_at_each_test():
    rate, interval = 1e-5, 730
    model = parallel(*(unit(name, ProofTested(rate, interval)) for name in "AB")).to_model()
    q = -math.expm1(-rate * interval)
    within = 2 * q / rate + math.expm1(-2 * rate * interval) / (2 * rate)
    assert ftaimp.reliability(model).first_failure.mttf == approx(within / q**2, rel=2e-5)


def test_first_failure_keeps_its_digits_when_repair_is_a_million_times_faster():
    rate, repair = 1e-6, 1.0
    model = parallel(*(unit(name, Repairable(rate, repair)) for name in "ABC")).to_model()
    expected = (11 * rate**2 + 7 * rate * repair + 2 * repair**2) / (6 * rate**3)
    assert ftaimp.reliability(model).first_failure.mttf == approx(expected, rel=1e-7)


def test_first_failure_of_a_large_module_is_marked_approximate_and_is_close():
    units, failures, rate, repair = 14, 4, 1e-3, 0.2
    model = k_of_n(
        units - failures + 1, *(unit(f"u{i}", Repairable(rate, repair)) for i in range(units))
    ).to_model()
    generator = np.diag([(units - i) * rate for i in range(failures)], 1) + np.diag(
        [*(i * repair for i in range(1, failures)), 0], -1
    )
    generator = (generator - np.diag(generator.sum(axis=1)))[:-1, :-1]
    result = ftaimp.reliability(model, 1e5)
    mttf = np.linalg.solve(-generator, np.ones(failures))[0]
    assert not result.first_failure.exact
    assert result.first_failure.mttf == approx(mttf, rel=0.03)
    assert result.first_failure.reliability[0] == approx(math.exp(-1e5 / mttf), rel=0.01)
    assert any("approximate" in reason for reason in result.reasons)


def test_an_ageing_part_in_series_keeps_the_first_failure_exact():
    model = series(unit("seal", Weibull(2, 5000)), unit("motor", Repairable(1e-4, 0.1))).to_model()
    first = ftaimp.reliability(model, 3000).first_failure
    assert (first.exact, first.reliability[0]) == (True, approx(math.exp(-0.36 - 0.3)))


def test_without_repair_the_expected_failures_are_the_probability():
    result = ftaimp.reliability(ftaimp.load(SAMPLES / "four_computers.toml"), [4000, 8000])
    assert result.expected_failures.tolist() == result.probability.tolist()
    assert result.frequency == approx(result.hazard * result.reliability)
    assert result.first_failure.mttf == result.mttf


def test_a_constant_life_counts_as_a_failure_at_its_instant():
    model = parallel(unit("fuse", Constant(100)), unit("pump", Repairable(0.01, 0.04))).to_model()
    down = 0.2 * -math.expm1(-0.05 * 100)
    assert ftaimp.reliability(model, [99, 100]).expected_failures == approx([0, down])
    assert ftaimp.rank(model, 100, by="fci")["fuse"]["fci"] == approx([1])


def test_a_test_that_takes_the_item_out_of_service_counts_as_a_failure(tmp_path):
    def expected_failures(*values):
        arguments = "".join(f'<float value="{x}"/>' for x in values)
        (tmp_path / "t.xml").write_text(
            '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><or><basic-event '
            'name="a"/></or></define-gate><define-basic-event '
            f'name="a"><periodic-test>{arguments}<system-mission-time/></periodic-test>'
            "</define-basic-event></define-fault-tree></opsa-mef>"
        )
        return ftaimp.reliability(ftaimp.load(tmp_path / "t.xml"), 950).expected_failures[0]

    assert expected_failures(0, 0, 1, 100, 100, 0, 5, 0, 1, 0) == approx(9)
    assert expected_failures(0, 0.01, 10, 100, 100, 0, 5, 1, 1, 0) == approx(9 * -math.expm1(-0.05))


def test_a_negated_repaired_event_gives_no_frequency_and_says_why():
    events = [BasicEvent("a", Repairable(1e-3, 0.1)), BasicEvent("b", Exponential(1e-4))]
    model = Model.of(*events, Gate("top", "xor", ("a", "b")))
    found = ftaimp.reliability(model).to_dict()
    assert (found["pfh"], found["sil_high_demand"], found["first_failure"]["mttf"]) == ([None], [None], None)
    assert "not coherent" in " ".join(found["reasons"])
    with pytest.raises(ftaimp.InputError, match="no exact FCI"):
        ftaimp.rank(model, by="fci")


def test_open_psa_splits_the_probability_with_a_warning_and_no_mttf():
    model = ftaimp.load(CASES / "common_cause.xml")
    assert ftaimp.reliability(model, 1e9).reliability == approx([0.171])
    result = ftaimp.reliability(model, 8760)
    assert math.isnan(result.mttf)
    for warnings in (
        result.warnings,
        ftaimp.rank(model, 8760).warnings,
        ftaimp.cut_sets(model, 8760).warnings,
    ):
        assert 'common_cause="rate"' in warnings[0]
    assert not ftaimp.reliability(model, 1000).warnings


def test_open_psa_splits_the_rate_on_request(cli):
    found = json.loads(
        cli("reliability", CASES / "common_cause.xml", "--common-cause", "rate", "--format", "json").stdout
    )
    assert (found["mttf"], found["probability"]) == (approx(14_736.8, abs=0.05), approx([0.356413], abs=5e-7))
    assert not found["warnings"]


def test_exact_figures_warn_of_the_maintenance_that_they_leave_out():
    model = ftaimp.load(SAMPLES / "maintained_plant.toml")
    for result in (ftaimp.reliability(model), ftaimp.rank(model)):
        (warning,) = (text for text in result.warnings if "simulate" in text)
        assert all(
            words in warning for words in ("never repaired", "crew", "preventive", "while the system is down")
        )


@pytest.mark.parametrize("options", [{}, {"at": ["1y", "4y"]}, {"at": "5y"}])
def test_a_mission_shorter_than_a_test_interval_gets_a_warning(options):
    model = unit("valve", ProofTested(1e-6, 43_800)).to_model()
    for result in (ftaimp.reliability(model, **options), ftaimp.rank(model, **options)):
        warnings = " ".join(result.warnings)
        assert ("shorter than the test interval of valve" in warnings) == (options != {"at": "5y"})


def test_a_short_mission_is_warned_of_for_a_test_that_takes_time(tmp_path):
    arguments = "".join(f'<float value="{x}"/>' for x in (1e-6, 0, 1, 43_800, 100, 0, 5, 1, 1, 0))
    (tmp_path / "t.xml").write_text(
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><or><basic-event name="a"/></or>'
        f'</define-gate><define-basic-event name="a"><periodic-test>{arguments}<system-mission-time/>'
        "</periodic-test></define-basic-event></define-fault-tree></opsa-mef>"
    )
    assert "at least 43800 h" in " ".join(ftaimp.reliability(ftaimp.load(tmp_path / "t.xml")).warnings)
