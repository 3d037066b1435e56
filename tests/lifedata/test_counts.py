import numpy as np
import pytest
from scipy import stats

import ftaimp
from ftaimp.errors import InputError
from ftaimp.lifedata.fit import fit
from tests.support import SAMPLES

CASES = SAMPLES / "life_data"


@pytest.mark.parametrize(
    ("file", "name", "value", "bounds"),
    [
        ("demands", "probability", 0.04, (0.00488143, 0.137138)),
        ("exposure", "rate", 1.5e-4, (3.09336e-5, 4.38364e-4)),
    ],
)
def test_the_reference_values(file, name, value, bounds):
    result = fit(CASES / f"{file}.csv")
    assert result.parameters == pytest.approx({name: value})
    assert result.overall.intervals[name] == pytest.approx(bounds, rel=3e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_bounds_agree_with_scipy(seed):
    random = np.random.default_rng(seed)
    demands = int(random.integers(1, 300))
    failures = int(random.integers(1, demands + 1))
    bounds = fit([failures], demands=[demands], confidence=0.9).overall.intervals["probability"]
    assert bounds == pytest.approx(tuple(stats.binomtest(failures, demands).proportion_ci(0.9)))
    low, high = fit([failures], exposure=[700], confidence=0.9).overall.intervals["rate"]
    assert [
        stats.poisson.sf(failures - 1, 700 * low),
        stats.poisson.cdf(failures, 700 * high),
    ] == pytest.approx([0.05] * 2)


def test_no_failures_give_the_rule_of_three():
    assert fit([0], demands=[300]).parameters == pytest.approx({"probability_upper_bound": 0.01}, rel=0.01)
    assert fit([0], exposure=[3000]).parameters == pytest.approx({"rate_upper_bound": 0.001}, rel=0.01)


@pytest.mark.parametrize(("file", "chance"), [("demands", 0.04), ("exposure", -np.expm1(-0.015))])
def test_counts_reach_rank_as_a_law_with_its_uncertainty(tmp_path, file, chance):
    ftaimp.write_laws(fit(CASES / f"{file}.csv", event="valve"), tmp_path / "laws.toml")
    (tmp_path / "tree.toml").write_text('[events.valve]\nprobability = 0.5\n[gates.top]\nor = ["valve"]')
    result = ftaimp.rank(ftaimp.load(tmp_path / "tree.toml", tmp_path / "laws.toml"), at=100, samples=20_000)
    assert result.probability[0] == pytest.approx(chance)
    spread = result.to_dict()["uncertainty"]["probability"]
    failures = 2 if file == "demands" else 3
    assert spread["high"][0] / spread["low"][0] == pytest.approx(np.exp(2 * 1.645 / failures**0.5), rel=0.1)


def test_modes_share_their_demands_and_rows_of_one_mode_are_pooled():
    result = fit([1, 2, 1], demands=[20, 30, 50], modes=["stuck", "stuck", "leak"])
    assert [own.parameters["probability"] for own in (result.overall, *result.modes)] == [0.08, 0.06, 0.02]


def test_rows_that_differ_by_more_than_chance_are_not_pooled_in_silence():
    assert any("more than chance" in text for text in fit([0, 12], exposure=[1e4, 1e4]).warnings)
    assert not fit([5, 7], exposure=[1e4, 1e4]).warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demands": [1]}, "cannot occur in 1 demands"),
        ({"exposure": [0]}, "no time"),
        ({"exposure": [9], "law": "weibull"}, "only counted"),
        ({"exposure": [9], "demands": [9]}, "cannot go with"),
    ],
)
def test_impossible_counts_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit([2], **options)
