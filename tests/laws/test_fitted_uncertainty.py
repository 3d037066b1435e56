import pickle

import numpy as np
import pytest
from scipy import stats

from ftaimp.errors import InputError
from ftaimp.laws.fitted_uncertainty import FittedParameters
from ftaimp.laws.uncertainty import Draws
from ftaimp.model import Exponential, Fixed, Gamma, Lognormal, Normal, Repairable, Weibull

TIMES = np.array([0.0, 30.0, 100.0, 400.0])
COVARIANCE = ((0.06, -0.04), (-0.04, 0.08))
PEERS = [
    (Weibull(1.5, 200, 10), lambda a, b: stats.weibull_min(1.5 * np.exp(a), 10, 200 * np.exp(b))),
    (Gamma(2, 80), lambda a, b: stats.gamma(2 * np.exp(a), scale=80 * np.exp(b))),
    (Lognormal(5, 0.7), lambda a, b: stats.lognorm(0.7 * np.exp(b), scale=np.exp(5 + a))),
    (Normal(150, 60), lambda a, b: stats.norm(150 + a, 60 * np.exp(b))),
]


@pytest.mark.parametrize(("law", "peer"), PEERS)
def test_samples_follow_a_multivariate_normal_of_the_parameters(law, peer):
    ours = FittedParameters(COVARIANCE).sample(law, TIMES, Draws(1, 0, 40_000), "e")
    shifts = np.random.default_rng(2).multivariate_normal([0, 0], COVARIANCE, 40_000)
    theirs = peer(shifts[:, :1], shifts[:, 1:]).cdf(TIMES)
    levels = [0.05, 0.5, 0.95]
    assert np.quantile(ours.failure, levels, axis=0) == pytest.approx(
        np.quantile(theirs, levels, axis=0), abs=0.008
    )
    assert ours.failure + ours.survival == pytest.approx(1)


def test_a_sampled_rate_is_lognormal_about_the_fitted_one():
    sampled = FittedParameters([[0.25]]).sample(Exponential(1e-3), np.ones(1), Draws(1, 0, 40_000), "e")
    logs = np.log(sampled.cumulative_hazard())
    assert (logs.mean(), logs.std()) == pytest.approx((np.log(1e-3), 0.5), abs=0.01)


@pytest.mark.parametrize("law", [law for law, _ in PEERS])
def test_zero_covariance_samples_the_nominal_law(law):
    sampled = FittedParameters([[0, 0], [0, 0]]).sample(law, TIMES, Draws(1, 0, 2), "e")
    assert sampled.failure[1] == pytest.approx(law.probabilities(TIMES).failure, rel=1e-12)


@pytest.mark.parametrize("law", [law for law, _ in PEERS])
def test_a_vast_variance_still_gives_probabilities(law):
    sampled = FittedParameters([[1e6, 0], [0, 1e6]]).sample(law, TIMES, Draws(1, 0, 500), "e")
    assert np.all((sampled.failure >= 0) & (sampled.failure <= 1 + 1e-12))


@pytest.mark.parametrize(
    "matrix",
    [[], [1], [[1, 2]], [[1], [1, 2]], [["x"]], [[np.nan]], [[-1]], [[1, 2], [2, 1]], [[1, 0.5], [0, 1]]],
)
def test_an_impossible_covariance_is_refused(matrix):
    with pytest.raises(InputError, match="covariance"):
        FittedParameters(matrix)


@pytest.mark.parametrize("law", [None, Fixed(0.1), Repairable(1e-3, 0.1), Exponential(1e-3)])
def test_a_covariance_must_suit_its_law(law):
    with pytest.raises(InputError, match="covariance"):
        FittedParameters(COVARIANCE).check(law)


def test_fitted_parameters_are_hashable_and_survive_pickling():
    assert {pickle.loads(pickle.dumps(FittedParameters([[0.1]])))} == {FittedParameters(((0.1,),))}
