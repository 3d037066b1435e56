import numpy as np
import pytest
from scipy import optimize, stats

import ftaimp
from ftaimp.errors import InputError
from ftaimp.lifedata.fit import fit
from tests.support import SAMPLES, peer

STAGES = SAMPLES / "life_data" / "development.csv"
CURVES = {
    "gompertz": lambda t, a, b, c: a * b**c**t,
    "logistic": lambda t, b, k: 1 / (1 + b * np.exp(-k * t)),
}


def test_the_reference_gompertz_curve():
    expected = {"a": 0.942215, "b": 0.615222, "c": 0.732120}
    assert fit(STAGES, growth="gompertz").parameters == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("growth", "truth"), [("gompertz", (0.93, 0.4, 0.7)), ("logistic", (2, 0.4))])
def test_a_curve_agrees_with_scipy(growth, truth, seed):
    stages = np.arange(1.0, 13)
    values = CURVES[growth](stages, *truth) + np.random.default_rng(seed).normal(0, 0.004, 12)
    theirs, covariance = optimize.curve_fit(CURVES[growth], stages, values, truth)
    ours = fit(list(zip(stages, values, strict=True)), growth=growth).overall
    assert list(ours.parameters.values()) == pytest.approx(theirs, rel=1e-5)
    margins = stats.t.ppf(0.975, 12 - len(truth)) * np.sqrt(np.diag(covariance))
    assert [(high - low) / 2 for low, high in ours.intervals.values()][:-1] == pytest.approx(
        margins, rel=0.01
    )


@pytest.mark.parametrize("seed", range(3))
def test_failure_times_agree_with_surpyval_and_with_a_regression(seed):
    times = 10 * np.cumsum(np.random.default_rng(seed).exponential(size=40)) ** (1 / 0.6)
    scale, shape = peer("surpyval.recurrent").CrowAMSAA.fit(times).params
    assert fit(times, growth="crow-amsaa").parameters == pytest.approx(
        {"shape": shape, "scale": scale}, rel=1e-4
    )
    line = stats.linregress(np.log(times), np.log(times / np.arange(1, 41)))
    figures = fit(times, growth="duane").overall.figures
    assert figures["growth_rate"] == pytest.approx(line.slope)
    assert figures["mtbf"] == pytest.approx(
        np.exp(line.intercept) * times[-1] ** line.slope / (1 - line.slope)
    )


def test_failures_counted_by_stage_solve_the_grouped_equation():
    ends, failures = np.array([200.0, 400, 600, 3000]), np.array([2, 1, 1, 7])
    shape, scale = fit(list(zip(ends, failures, strict=True)), growth="crow-amsaa").parameters.values()
    slopes = np.diff(ends**shape * np.log(ends), prepend=0) / np.diff(ends**shape, prepend=0)
    assert failures @ (slopes - np.log(3000)) == pytest.approx(0, abs=1e-6)
    assert (3000 / scale) ** shape == pytest.approx(11)


def allocated_cost(tmp_path, result, goal):
    ftaimp.write_laws(result, tmp_path / "laws.toml")
    (tmp_path / "tree.toml").write_text('[events.part]\nrate = 1\n[gates.top]\nor = ["part"]')
    model = ftaimp.load(tmp_path / "tree.toml", tmp_path / "laws.toml")
    return ftaimp.allocate(model, method="cost", goal=goal, at=10).cost


@pytest.mark.parametrize("growth", CURVES)
def test_a_goal_costs_the_stages_that_it_takes(tmp_path, growth):
    result = fit(STAGES, growth=growth, event="part")
    goal = CURVES[growth](8, *result.parameters.values())
    assert allocated_cost(tmp_path, result, goal) == pytest.approx(3 * 20_000, rel=1e-5)


@pytest.mark.parametrize("growth", ["duane", "crow-amsaa"])
def test_a_goal_costs_the_test_hours_that_it_takes(tmp_path, growth):
    result = fit(SAMPLES / "life_data" / "ten_times.csv", growth=growth, event="part", stage_cost=50, at=1000)
    goal = np.exp(-10 * result.overall.predictions[0]["rate"])
    assert allocated_cost(tmp_path, result, goal) == pytest.approx(50 * (1000 - 266), rel=1e-5)


def test_a_goal_above_the_limit_of_the_curve_is_out_of_reach(tmp_path):
    with pytest.raises(InputError, match="out of reach"):
        allocated_cost(tmp_path, fit(STAGES, growth="gompertz", event="part"), 0.95)


def test_no_growth_is_said():
    with pytest.raises(InputError, match="does not grow"):
        fit([0.9, 0.8, 0.8, 0.7], growth="logistic")
    result = fit([100, 150, 170, 180, 185], growth="crow-amsaa", stage_cost=1)
    assert result.overall.allocation is None
    assert any("no growth" in text for text in result.warnings)


@pytest.mark.parametrize("growth", ["gompertz", "logistic"])
def test_no_further_development_costs_nothing(tmp_path, growth):
    result = fit([0.55, 0.65, 0.76, 0.8, 0.87, 0.9], growth=growth, event="part", stage_cost=40)
    ftaimp.write_laws(result, tmp_path / "laws.toml")
    allocation = ftaimp.allocate(ftaimp.load(tmp_path / "laws.toml"), method="cost", goal=0.92)
    assert not any("count in full" in note for note in allocation.assumptions)
    assert not any("not per row" in warning for warning in result.warnings)


def test_a_stage_cost_beside_test_hours_is_said_to_be_per_hour():
    result = fit([(500, 12), (1200, 9), (2500, 8)], growth="crow-amsaa", stage_cost=25)
    assert any("cost per h, and not per row" in warning for warning in result.warnings)
