import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from ftaimp.laws.standby import ColdStandby, LoadSharing, Standby
from ftaimp.model import Distribution, Exponential, Gamma, Lognormal, Normal, Weibull

TIMES = np.array([0.0, 50.0, 700.0, 4000.0])
WIDE = np.geomspace(1e-30, 4e4, 200)


def assert_same_law(law, reference, times, tolerance):
    """Failure, survival and density each agree in relative terms, down to 1e-200."""
    actual, expected = ([*x.probabilities(times), x.density(times)] for x in (law, reference))
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=1e-200)


def assert_survival(law, expected, times=TIMES, tolerance=1e-9):
    failure, survival = law.probabilities(times)
    np.testing.assert_allclose(
        [survival, failure], [expected, 1 - np.array(expected)], atol=tolerance, rtol=0
    )


@pytest.mark.parametrize(("units", "needed"), [(1, 1), (3, 1), (5, 2), (30, 1)])
def test_cold_standby_is_an_erlang_law_in_both_tails(units, needed):
    assert_same_law(Standby((0.01,) * units, needed), Gamma(units - needed + 1, 100 / needed), WIDE, 1e-11)


def test_nearly_equal_rates_lose_no_digits():
    assert_same_law(Standby((0.01, 0.01 * (1 + 1e-14))), Gamma(2, 100), WIDE, 1e-10)


def test_rates_twelve_decades_apart_lose_no_digits():
    times = np.array([1e7, 1e9, 1e11])
    expected = np.exp(-1e-9 * times) / (1 - 1e-12)
    np.testing.assert_allclose(Standby((1e3, 1e-9)).probabilities(times).survival, expected, rtol=1e-12)


def test_warm_standby_of_unlike_units_matches_its_closed_form():
    main, spare, dormant, switch = 1e-3, 3e-3, 4e-4, 0.9
    gap = main + dormant - spare
    taken_over = switch * main / gap * (np.exp(-spare * TIMES) - np.exp(-(main + dormant) * TIMES))
    assert_survival(Standby((main, spare), 1, switch, 0, dormant), np.exp(-main * TIMES) + taken_over)


def test_a_switch_that_wears_out_matches_its_closed_form():
    expected = np.exp(-1e-3 * TIMES) * (1 + 1e-3 / 2e-4 * -np.expm1(-2e-4 * TIMES))
    assert_survival(Standby((1e-3, 1e-3), switch_rate=2e-4), expected)


@pytest.mark.parametrize(
    "law", [Standby((1e-3,) * 4, 2, dormant_rate=1e-3), LoadSharing((1e-3,) * 4, 2, (1, 1))]
)
def test_hot_spares_and_unshared_load_are_plain_k_of_n(law):
    assert_survival(law, stats.binom.sf(1, 4, np.exp(-1e-3 * TIMES)))


def test_load_sharing_of_unlike_units_matches_its_closed_form():
    def alone(lost, left):
        return lost / (5e-3 - 2 * left) * (np.exp(-2 * left * TIMES) - np.exp(-5e-3 * TIMES))

    assert_survival(
        LoadSharing((1e-3, 4e-3), 1, (2,)), np.exp(-5e-3 * TIMES) + alone(1e-3, 4e-3) + alone(4e-3, 1e-3)
    )


def test_a_block_that_cannot_fail_survives_for_ever():
    assert_survival(Standby((1.0, 0.0)), [1, 1], np.array([1.0, 1e300]))


@pytest.mark.parametrize(("shape", "units"), [(0.1, 2), (0.5, 3), (50, 2)])
def test_numerical_standby_of_gamma_units_is_gamma_in_both_tails(shape, units):
    assert_same_law(ColdStandby((Gamma(shape, 100),) * units), Gamma(shape * units, 100), WIDE, 1e-8)


def test_numerical_standby_resolves_narrow_lives():
    law, times = ColdStandby((Normal(1e4, 3), Normal(500, 4))), np.linspace(10_400, 10_600, 41)
    assert_same_law(law, Normal(10_500, 5), times, 1e-7)


def test_numerical_standby_with_several_running_and_an_imperfect_switch_matches_markov():
    assert_same_law(ColdStandby((Exponential(1e-3),) * 5, 3, 0.9), Standby((1e-3,) * 5, 3, 0.9), WIDE, 1e-8)


def test_cold_standby_of_unlike_units_matches_a_direct_convolution():
    first, second = stats.weibull_min(1.5, 30, 800), stats.lognorm(0.7, scale=math.exp(6))
    expected = [
        first.sf(t) + 0.9 * integrate.quad(lambda u, t=t: first.pdf(u) * second.sf(t - u), min(t, 30), t)[0]
        for t in TIMES
    ]
    assert_survival(
        ColdStandby((Weibull(1.5, 800, 30), Lognormal(6, 0.7)), switch=0.9), expected, tolerance=1e-8
    )


def test_failure_free_periods_add_up():
    law = ColdStandby((Weibull(1, 100, 20),) * 3)
    assert_survival(law, stats.gamma(3, 60, 100).sf(TIMES))
    assert law.breakpoints(100) == (20, 40, 60)


def test_scipy_laws_with_corners_can_be_units():
    law, times = (
        ColdStandby((Distribution(stats.uniform(100, 200)),) * 2),
        np.array([150.0, 300, 400, 550, 700]),
    )
    assert_survival(law, stats.triang(0.5, 200, 400).sf(times), times, 1e-6)


@pytest.mark.parametrize("law", [Standby((1e-3,) * 2), ColdStandby((Gamma(0.5, 100),) * 2)])
def test_a_standby_law_survives_pickling(law):
    assert_same_law(pickle.loads(pickle.dumps(law)), law, TIMES, 0)
