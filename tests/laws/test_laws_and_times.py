import numpy as np
import pytest
from pytest import approx
from scipy import stats

from ftaimp import InputError, LimitError, rank
from ftaimp.laws.distributions import scale_hazard
from ftaimp.model import Exponential, Fixed, Gamma, Lognormal, Normal, Repairable, Weibull
from ftaimp.utils.times import mission_times
from tests.enumeration import tree

TIMES = np.array([1e-3, 10.0, 150.0, 900.0, 9000.0])


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Exponential(0.01), stats.expon(scale=100)),
        (Weibull(1.5, 800, 100), stats.weibull_min(1.5, 100, 800)),
        (Lognormal(6, 0.5), stats.lognorm(0.5, scale=np.exp(6))),
        (Normal(500, 300), stats.norm(500, 300)),
        (Gamma(2.5, 100), stats.gamma(2.5, scale=100)),
        (scale_hazard(Weibull(2, 800), 4), stats.weibull_min(2, scale=400)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_laws_agree_with_scipy_in_both_tails(law, peer):
    failure, survival = law.probabilities(TIMES)
    assert failure == approx(peer.cdf(TIMES), rel=1e-10, abs=0)
    assert survival == approx(peer.sf(TIMES), rel=1e-10, abs=0)
    assert law.density(TIMES) == approx(peer.pdf(TIMES), rel=1e-10, abs=0)


def test_a_repairable_unit_settles_at_its_steady_availability():
    assert Repairable(1e-3, 0.1).probabilities(np.array([10, 1e6])).survival == approx(
        [0.993705, 0.990099], abs=5e-7
    )


def test_a_reliability_near_one_keeps_its_complement():
    assert Fixed.from_reliability(0.999999999999).probability == 1e-12


def test_any_frozen_scipy_distribution_is_a_law():
    model = tree({"top": ("and", "a", "b")}, a=stats.uniform(0, 400), b=0.5)
    assert rank(model, at=100).probability[0] == approx(0.125)
    assert rank(model.with_laws({"b": stats.fisk(3, scale=100)}), at=100).probability[0] == approx(0.125)


@pytest.mark.parametrize(
    "make", [lambda: Fixed(1.1), lambda: Exponential(-1), lambda: Weibull(0, 1), lambda: Fixed(np.nan)]
)
def test_impossible_parameters_are_refused(make):
    with pytest.raises(InputError):
        make()


def test_times_take_units_and_ranges():
    assert list(mission_times(["500", "500h", "30d", "2y", 7, "0:1d:3"])[0]) == [
        500,
        720,
        17520,
        7,
        0,
        12,
        24,
    ]


def test_the_default_time_is_stated():
    times, (assumption,) = mission_times(None)
    assert list(times) == [8760] and "8760" in assumption


@pytest.mark.parametrize("text", ["-5", "1,200", "soon", "3m", "nan", "1e999", "0:10", "0:10:1"])
def test_invalid_time_text_is_refused(text):
    with pytest.raises(InputError):
        mission_times(text)


def test_too_many_times_are_refused_before_they_are_made():
    with pytest.raises(LimitError):
        mission_times("0:1:99999999999")
