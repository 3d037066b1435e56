import numpy as np
import pytest

import ftaimp
from ftaimp.lifedata.fit import fit
from ftaimp.lifedata.repairable.renewal import renewal_function
from tests.support import SAMPLES, peer

AIRCRAFT = SAMPLES / "life_data" / "air_conditioner.csv"


@pytest.mark.parametrize(
    ("process", "parameters", "log_likelihood"),
    [
        ("kijima-1", (1.19763, 84.2697, 0.134408), -123.6347),
        ("kijima-2", (0.827554, 50.6253, 0.275771), -123.5964),
    ],
)
def test_the_reference_fits(process, parameters, log_likelihood):
    result = fit(AIRCRAFT, process=process)
    assert [result.parameters[name] for name in ("shape", "scale", "q")] == pytest.approx(
        parameters, rel=5e-6
    )
    compared = {row["model"]: row["log_likelihood"] for row in result.overall.processes}
    assert compared[process] == pytest.approx(log_likelihood, abs=1e-4)
    assert any("little of the restoration" in warning for warning in result.warnings)


@pytest.mark.parametrize("process", ["renewal", "power-law"])
def test_the_comparison_holds_the_two_simpler_processes(process):
    result = fit(AIRCRAFT, process=process, end=1600)
    row = next(row for row in result.overall.processes if row["model"] == process)
    assert row["parameters"] == pytest.approx(
        {**result.parameters, "q": float(process == "power-law")}, rel=1e-6
    )


def fleet(path, kijima, seed, systems=12):
    """Systems with shape 2.5, scale 100 and q = 0.3, each watched for 600 h."""
    random, rows = np.random.default_rng(seed), []
    for system in range(systems):
        time = age = 0
        while time + (gap := 100 * ((age / 100) ** 2.5 + random.exponential()) ** 0.4 - age) < 600:
            time, age = time + gap, age + 0.3 * gap if kijima == 1 else 0.3 * (age + gap)
            rows.append((system, time, 0))
        rows.append((system, 600, 1))
    path.write_text("\n".join(["System,Age,Censored", *(f"S{s},{t},{c}" for s, t, c in rows)]))
    return np.array(rows).T


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kijima", [1, 2])
def test_a_fleet_agrees_with_surpyval(tmp_path, kijima, seed):
    system, ages, ended = fleet(tmp_path / "log.csv", kijima, seed)
    theirs = peer("surpyval.recurrent").GeneralizedRenewal.fit(
        ages, system, ended.astype(int), kijima="i" * kijima
    )
    ours = fit(tmp_path / "log.csv", process=f"kijima-{kijima}").overall
    assert [ours.parameters[name] for name in ("q", "scale", "shape")] == pytest.approx(
        theirs.params, rel=2e-3
    )


def test_the_intervals_hold_the_truth_about_as_often_as_they_claim(tmp_path):
    held = []
    for seed in range(20):
        fleet(tmp_path / "log.csv", 2, seed, systems=5)
        bounds = fit(tmp_path / "log.csv", process="kijima-2", confidence=0.8, at=1).overall.intervals
        held += [
            low < truth < high for truth, (low, high) in zip((2.5, 100, 0.3), bounds.values(), strict=False)
        ]
    assert 0.65 < np.mean(held) < 0.95


def test_a_clearly_better_process_is_named(tmp_path):
    fleet(tmp_path / "log.csv", 1, 0, systems=40)
    assert any(
        "fits clearly better: kijima-1" in text
        for text in fit(tmp_path / "log.csv", process="renewal").warnings
    )


@pytest.mark.parametrize("kijima", [1, 2])
def test_simulate_repeats_the_log_from_the_law_file(tmp_path, kijima):
    _, _, ended = fleet(tmp_path / "log.csv", kijima, 3, systems=60)
    result = fit(tmp_path / "log.csv", process=f"kijima-{kijima}", event="pump")
    ftaimp.write_laws(result, tmp_path / "laws.toml")
    (tmp_path / "tree.toml").write_text('[events.pump]\nrate = 1\n[gates.top]\nor = ["pump"]')
    simulated = ftaimp.simulate(
        ftaimp.load(tmp_path / "tree.toml", tmp_path / "laws.toml"), at=600, runs=4000
    )
    assert simulated.expected_failures.mean == pytest.approx((ended == 0).sum() / 60, rel=0.03)
    assert result.overall.figures["expected_failures"] == pytest.approx(
        simulated.expected_failures.mean, rel=0.015
    )


def test_too_few_failures_fall_back_to_renewal_with_a_warning():
    result = fit([10, 35, 41], process="kijima-1")
    assert result.model == "weibull"
    assert any("too little data for the process kijima-1" in text for text in result.warnings)


def test_the_renewal_function_of_an_erlang_law():
    ages = np.array([0.5, 2, 10, 500])
    expected, rate = renewal_function(lambda t: (1 + t) * np.exp(-t), 2, ages)
    assert expected == pytest.approx(ages / 2 - (1 - np.exp(-2 * ages)) / 4, rel=3e-3)
    assert rate == pytest.approx((1 - np.exp(-2 * ages)) / 2, rel=3e-3)


@pytest.mark.parametrize("ages", [[100, 200, 300, 400, 500], [100] * 5])
def test_equal_gaps_fix_no_kijima_process(ages):
    assert any("too little data for the process" in text for text in fit(ages, process="kijima-2").warnings)
