"""Dynamic trees with a known answer, through each command."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import ftaimp
from ftaimp.model import (
    BasicEvent,
    CommonCause,
    Consequence,
    Dependency,
    Exponential,
    Gate,
    Model,
    Repairable,
    Weibull,
)
from tests.support import DATA, SAMPLES, public_file

_EXPECTED = DATA / "galileo" / "expected.json"
CASES = json.loads(_EXPECTED.read_text()) if _EXPECTED.exists() else {"expected.json": {}}


def events(**rates):
    return [BasicEvent(name, Exponential(rate)) for name, rate in rates.items()]


@pytest.mark.parametrize("name", CASES)
def test_each_public_tree_has_storms_values_also_after_a_conversion(tmp_path, name):
    model, case = ftaimp.load(public_file(f"galileo/{name}")), CASES[name]
    result = ftaimp.reliability(model, case["time"])
    if case["unreliability"] is None:
        assert [*result.lower, *result.upper] == approx(
            [case["unreliability_min"], case["unreliability_max"]]
        )
        assert "order of simultaneous failures" in " ".join(result.warnings)
    else:
        assert (result.exact, *result.probability) == approx((True, case["unreliability"]), rel=1e-8)
    if "lambda" in case["attributes"]:
        assert result.mttf == approx(float(case["mttf"]), rel=1e-7)
    for ending in ("dft", "toml"):
        copy = ftaimp.load(ftaimp.convert(model, tmp_path / f"copy.{ending}").path)
        assert ftaimp.reliability(copy, case["time"]).probability == approx(result.probability)


def test_tiny_probabilities_and_very_unequal_rates_stay_precise():
    names = [f"u{index}" for index in range(25)]
    units = events(**dict.fromkeys(names, 1e-6), fast=1e3)
    model = Model.of(*units, Gate("top", "spare", (*names, "fast")))
    times = np.array([1e3, 1e5, 3e6, 1e7, 2.5e7, 6e7])
    result = ftaimp.reliability(model, times)
    assert result.probability == approx(stats.gamma.cdf(times - 1e-3, 25, scale=1e6), rel=1e-5, abs=0)
    assert result.mttf == approx(25e6)
    model = Model.of(*events(A=1e-30, B=2e-30), Gate("top", "pand", ("A", "B")))
    assert ftaimp.rank(model, at=1).measures["improvement"] == approx(np.full((2, 1), 1e-60), rel=1e-9, abs=0)


def test_a_spare_in_the_model_file_is_cold_and_one_in_galileo_is_hot(tmp_path):
    (tmp_path / "a.toml").write_text('[events]\nA.rate = 1\nB.rate = 1\n[gates]\nT = { spare = ["A", "B"] }')
    (tmp_path / "a.dft").write_text("toplevel T; T csp A B; A lambda=1; B lambda=1;")
    cold, hot = (ftaimp.reliability(ftaimp.load(tmp_path / name)) for name in ("a.toml", "a.dft"))
    assert (cold.mttf, hot.mttf) == approx((2, 1.5))
    assert "DFTCalc would take them as cold" in " ".join(hot.warnings)


@pytest.mark.parametrize(
    ("gates", "mttf"),
    [
        ('T = { seq = ["A", "B"] }', 1.5),
        ('T = { and = ["A", "B"] }\nS = { seq = ["A", "B"] }', 1.5),
        ('T = { and = ["A", "B"] }\nD = { fdep = ["A", "B"] }', 1),
        ('T = { and = ["A", "B"] }\nD = { pdep = ["A", "B"], probability = 0.5 }', (1 + 7 / 6) / 2),
    ],
)
def test_the_model_file_has_sequences_and_dependencies(tmp_path, gates, mttf):
    (tmp_path / "a.toml").write_text(f"[events]\nA.rate = 1\nB.rate = 2\n[gates]\n{gates}")
    assert ftaimp.reliability(ftaimp.load(tmp_path / "a.toml")).mttf == approx(mttf)


def test_an_ageing_module_is_simulated_and_marked():
    life = stats.weibull_min(2, scale=100)
    model = Model.of(
        BasicEvent("A", Weibull(2, 100)), BasicEvent("B", Weibull(2, 100)), Gate("T", "spare", ("A", "B"))
    )
    result, exact = (
        ftaimp.reliability(model, 150),
        integrate.quad(lambda t: life.pdf(t) * life.cdf(150 - t), 0, 150)[0],
    )
    assert not result.to_dict()["exact"]
    assert result.lower[0] < exact < result.upper[0] < result.lower[0] + 0.01
    assert result.mttf == approx(2 * life.mean(), rel=0.005)


def test_an_event_that_every_simulated_failure_needs_has_the_criticality_one():
    parts = BasicEvent("A", Weibull(2, 1)), BasicEvent("B", Weibull(3, 1.5)), Gate("T", "pand", ("A", "B"))
    assert ftaimp.rank(Model.of(*parts), at=[0.3, 1])["A"]["criticality"] == approx([1, 1], rel=1e-12)


def test_a_module_past_the_limit_of_states_is_simulated():
    model, case = ftaimp.load(public_file("galileo/dftcalc_cas.dft")), CASES["dftcalc_cas.dft"]
    ranking = ftaimp.rank(model, at=1, max_nodes=300)
    assert ranking.lower[0] < case["unreliability"] < ranking.upper[0]
    assert "passes the limit of 3 states" in " ".join(ranking.warnings)


def test_the_measures_without_a_meaning_are_null_and_a_static_part_keeps_its_own():
    model = Model.of(*events(A=1, B=2, C=0.1), Gate("P", "pand", ("A", "B")), Gate("T", "or", ("P", "C")))
    ranking = ftaimp.rank(model, at=1)
    inside = (1 - math.exp(-2)) - 2 / 3 * (1 - math.exp(-3))
    assert ranking["C"]["birnbaum"] == approx([1 - inside])
    assert ranking["C"]["raw"] == approx(1 / ranking.probability)
    assert ranking["A"]["improvement"] == approx([inside * math.exp(-0.1)])
    assert ranking.to_dict()["modes"][0]["raw"] == [None]
    assert any("RAW" in text for text in ranking.assumptions)


def test_an_item_across_a_module_and_the_static_part_is_removed_as_a_whole():
    parts = (BasicEvent(x, Exponential(1), item="unit" * (x != "B")) for x in "ABC")
    model = Model.of(*parts, Gate("P", "pand", ("A", "B")), Gate("T", "or", ("P", "C")))
    assert ftaimp.rank(model, at=1, level="item")["unit"]["criticality"] == approx([1])


def test_the_commands_that_need_a_static_tree_say_so():
    model = Model.of(*events(A=1, B=2), Gate("T", "pand", ("A", "B")))
    cuts = ftaimp.cut_sets(model)
    assert ([one.events for one in cuts.sets], cuts.probability) == ([("A", "B")], None)
    assert "ignore the order" in " ".join(cuts.warnings)
    tied = Model.of(*events(A=1, B=2), Gate("T", "and", ("A", "B")), Dependency("D", "fdep", ("A", "B")))
    for analysis in (
        ftaimp.structure,
        ftaimp.simulate,
        ftaimp.convert,
        lambda x: ftaimp.allocate(x, method="equal", goal=0.9),
    ):
        for one in (model, tied):
            with pytest.raises(ftaimp.InputError, match=r"static tree|dynamic"):
                analysis(one)
    with pytest.raises(ftaimp.InputError, match="repaired"):
        ftaimp.reliability(model.with_laws({"A": Repairable(1, 1)}))
    with pytest.raises(ftaimp.InputError, match="shared spare"):
        ftaimp.cut_sets(ftaimp.load(SAMPLES / "cooling_spares.toml"))


def test_an_fmea_gives_a_dynamic_tree_its_data_and_gets_its_ranking(tmp_path):
    (tmp_path / "a.csv").write_text(
        "ID,Failure mode,Severity,Failure rate (per hour)\nA,Stops,9,1\nB,Seizes,9,1\n"
    )
    (tmp_path / "a.toml").write_text('[events]\nB.dormancy = 0.5\n[gates]\nT = { spare = ["A", "B"] }')
    model = ftaimp.load(tmp_path / "a.csv", tmp_path / "a.toml")
    assert ftaimp.reliability(model).mttf == approx(1 / 1.5 + 1)
    assert ftaimp.export_fmea(model, ftaimp.rank(model, at=1), tmp_path / "out.csv").unranked_rows == 0
    assert "Spare: the left input" in ftaimp.report(model, at=1).html


def test_a_dependency_forces_an_fmea_mode_that_has_several_causes(tmp_path):
    rows = [f"{pump},{pump} stops,{cause},1" for pump in "AB" for cause in ("Bearing", "Seal")]
    (tmp_path / "a.csv").write_text(
        "\n".join(["ID,Failure mode,Cause,Failure rate (per hour)", *rows, "P,Power is lost,Grid,0.1"])
    )
    (tmp_path / "a.toml").write_text('[gates]\nT = { spare = ["A", "B"] }\nD = { fdep = ["P", "A", "B"] }')
    ranking = ftaimp.rank(ftaimp.load(tmp_path / "a.csv", tmp_path / "a.toml"), at=1)
    assert ranking.reliability == approx([3 * math.exp(-2.1)])
    assert ranking["A"]["improvement"] == approx([math.exp(-0.1) - 3 * math.exp(-2.1)])


@pytest.mark.parametrize("with_trigger", [False, True])
def test_a_common_cause_forces_its_members_and_leaves_a_spare_cold(with_trigger):
    """The common event has the rate 0.1, and fails everything. Each member keeps 0.9."""
    parts = [Gate("T", "spare", ("A", "S"))]
    if with_trigger:
        parts = [Gate("T", "or", ("C",)), Dependency("D", "fdep", ("A", "C"))]
    model = Model.of(*events(A=1, S=1, C=0), *parts).with_common_causes(CommonCause("g", ("A", "S"), 0.1))
    assert ftaimp.reliability(model, 1).reliability == approx([math.exp(-1) * (1 if with_trigger else 1.9)])


def test_a_house_event_wakes_no_spare():
    gates = Gate("T", "spare", ("A", "G")), Gate("G", "or", ("S", "H")), Gate("U", "or", ("T", "H"))
    assert ftaimp.reliability(Model.of(*events(A=1, S=1), *gates, house_events={"H": False})).mttf == approx(
        2
    )


def test_a_spare_that_one_consequence_uses_directly_is_active_for_all():
    gates = Gate("T", "spare", ("A", "S")), Gate("lost", "or", ("S",))
    model = Model.of(*events(A=1, S=1), *gates, Consequence("T", cost=100), Consequence("lost", cost=1))
    q = -math.expm1(-1)
    assert ftaimp.rank(model, at=1).expected_loss == approx([100 * q * q + q])


def test_a_simulation_says_when_too_few_histories_failed():
    model = Model.of(*(BasicEvent(x, Weibull(2, 1e5)) for x in "AS"), Gate("T", "spare", ("A", "S")))
    result = ftaimp.reliability(model, [10, 1e5])
    assert result.probability[0] == 0 < result.upper[0]
    assert "By 10 h, 0 of the histories" in " ".join(result.warnings)


def test_fixed_probabilities_under_a_mutex_are_warned_of():
    parts = BasicEvent("A", 0.3), BasicEvent("B", 0.4), Gate("T", "or", ("A", "B"))
    result = ftaimp.reliability(Model.of(*parts, Dependency("M", "mutex", ("A", "B"))))
    assert "less probable than given" in " ".join(result.warnings)


@pytest.mark.parametrize("max_nodes", [10**6, 100], ids=["chain", "simulation"])
def test_a_fixed_probability_in_a_sequence_waits_for_its_turn(max_nodes):
    """The backup fails to start once the pump has failed, and the tank then runs dry at its own rate."""
    names = ("pump", "backup", "tank")
    parts = *events(pump=1, tank=1), BasicEvent("backup", 0.25), Gate("T", "and", names)
    result = ftaimp.reliability(Model.of(*parts, Dependency("S", "seq", names)), 2, max_nodes=max_nodes)
    assert result.exact == (max_nodes > 100)
    assert result.probability == approx([0.25 * stats.gamma.cdf(2, 2)], rel=1e-9 if result.exact else 0.02)


def test_a_law_in_a_dynamic_tree_is_not_written_as_a_fixed_probability():
    model = Model.of(*events(A=1), BasicEvent("B", Weibull(2, 1, 0.5)), Gate("T", "pand", ("A", "B")))
    with pytest.raises(ftaimp.InputError, match="order"):
        ftaimp.convert(model, to="galileo", at=1)
