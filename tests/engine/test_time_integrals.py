import numpy as np
import pytest

from ftaimp.engine.time_integrals import integrate
from ftaimp.model import Exponential, Gamma, Lognormal, Normal, Weibull

TIMES = np.array([2e4, 0, 1e-3, 60, 1e12, 60])


@pytest.mark.parametrize(
    ("law", "tolerance"),
    [
        (Exponential(1e3), 1e-9),
        (Exponential(1e-30), 1e-9),
        (Weibull(0.1, 1000), 1e-9),
        (Weibull(0.5, 100, 50), 1e-7),
        (Weibull(200, 1000), 1e-9),
        (Gamma(0.3, 10), 1e-9),
        (Normal(1e4, 0.1), 1e-9),
        (Lognormal(3, 0.001), 1e-9),
    ],
    ids=str,
)
def test_a_density_integrates_to_its_probability(law, tolerance):
    integral = integrate(lambda times: law.density(times)[None], TIMES, [law])
    np.testing.assert_allclose(
        integral.values[0], law.probabilities(TIMES).failure, rtol=tolerance, atol=1e-99
    )


def test_each_row_is_precise_on_its_own_scale():
    integral = integrate(
        lambda t: np.array([np.ones_like(t), 1e-40 * np.sin(t) ** 2]), np.array([20 * np.pi])
    )
    np.testing.assert_allclose(integral.values[:, 0], [20 * np.pi, 1e-39 * np.pi], rtol=1e-9)


def test_a_jump_that_no_law_declares_is_integrated_correctly():
    assert integrate(lambda t: (t > 37.0)[None] * 1.0, np.array([100.0])).values.item() == pytest.approx(63)


def test_a_noisy_integrand_terminates_with_a_large_error_estimate():
    noise = np.random.default_rng(0)
    integral = integrate(lambda t: noise.random((1, len(t))), np.array([10.0]))
    assert 1e-3 < integral.errors.item() < 2
    assert integral.values.item() == pytest.approx(5, abs=integral.errors.item())
