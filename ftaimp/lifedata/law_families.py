"""The formulas that maximum likelihood needs for each family of life laws.

A `point` holds a law's parameters in the order of `ftaimp.laws.fitted_uncertainty.PARAMETERS`, with the
positive ones as their logarithms. Densities and survival probabilities are logarithms, so that they stay
finite far in the tails.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from ftaimp.laws.distributions import Exponential, Gamma, Law, Lognormal, Normal, Weibull
from ftaimp.utils.arrays import FloatArray

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


class Family(ABC):
    law: type[Law]

    @abstractmethod
    def start(self, shortest: float, longest: float) -> tuple[list[float], list[float]]:
        """Choose a starting point for lives in this range, and a rough step size for each coordinate."""

    @abstractmethod
    def log_density(self, point: FloatArray, times: FloatArray) -> FloatArray: ...

    @abstractmethod
    def score(self, point: FloatArray, times: FloatArray) -> FloatArray:
        """The failure probability on an unbounded scale, on which its estimate is nearly normal."""

    @abstractmethod
    def log_survival(self, scores: FloatArray) -> FloatArray: ...

    @abstractmethod
    def quantile(self, point: FloatArray, share: float) -> float: ...

    @abstractmethod
    def mean(self, point: FloatArray) -> float: ...


def _spread(shortest: float, longest: float) -> float:
    return float(np.log(longest / shortest) / 4)


class _Weibull(Family):
    law: type[Law] = Weibull

    def start(self, shortest: float, longest: float) -> tuple[list[float], list[float]]:
        spread = _spread(shortest, longest)
        return [-np.log(spread), np.log(longest)], [1, spread]

    def log_density(self, point: FloatArray, times: FloatArray) -> FloatArray:
        scores = self.score(point, times)
        return np.asarray(point[0] - np.log(times) + scores - np.exp(scores))

    def score(self, point: FloatArray, times: FloatArray) -> FloatArray:
        return np.asarray(np.exp(point[0]) * (np.log(times) - point[1]))

    def log_survival(self, scores: FloatArray) -> FloatArray:
        return -np.exp(scores)

    def quantile(self, point: FloatArray, share: float) -> float:
        return float(np.exp(point[1] + np.log(-np.log1p(-share)) / np.exp(point[0])))

    def mean(self, point: FloatArray) -> float:
        return float(np.exp(point[1] + special.gammaln(1 + np.exp(-point[0]))))


class _Exponential(Family):
    law = Exponential

    def start(self, shortest: float, longest: float) -> tuple[list[float], list[float]]:
        return [-np.log(longest)], [1]

    def log_density(self, point: FloatArray, times: FloatArray) -> FloatArray:
        return np.asarray(point[0] - np.exp(point[0]) * times)

    def score(self, point: FloatArray, times: FloatArray) -> FloatArray:
        return np.asarray(point[0] + np.log(times))

    def log_survival(self, scores: FloatArray) -> FloatArray:
        return -np.exp(scores)

    def quantile(self, point: FloatArray, share: float) -> float:
        return float(-np.log1p(-share) * self.mean(point))

    def mean(self, point: FloatArray) -> float:
        return float(np.exp(-point[0]))


class _Normal(Family):
    law: type[Law] = Normal

    def start(self, shortest: float, longest: float) -> tuple[list[float], list[float]]:
        sd = (longest - shortest) / 4
        return [shortest + 2 * sd, np.log(sd)], [sd, 1]

    def log_density(self, point: FloatArray, times: FloatArray) -> FloatArray:
        return np.asarray(-0.5 * self.score(point, times) ** 2 - point[1] - _LOG_ROOT_TWO_PI)

    def score(self, point: FloatArray, times: FloatArray) -> FloatArray:
        return np.asarray((times - point[0]) * np.exp(-point[1]))

    def log_survival(self, scores: FloatArray) -> FloatArray:
        return np.asarray(special.log_ndtr(-scores))

    def quantile(self, point: FloatArray, share: float) -> float:
        return float(point[0] + np.exp(point[1]) * special.ndtri(share))

    def mean(self, point: FloatArray) -> float:
        return float(point[0])


class _Lognormal(_Normal):
    law = Lognormal

    def start(self, shortest: float, longest: float) -> tuple[list[float], list[float]]:
        return super().start(np.log(shortest), np.log(longest))

    def log_density(self, point: FloatArray, times: FloatArray) -> FloatArray:
        return np.asarray(super().log_density(point, times) - np.log(times))

    def score(self, point: FloatArray, times: FloatArray) -> FloatArray:
        return super().score(point, np.log(times))

    def quantile(self, point: FloatArray, share: float) -> float:
        return float(np.exp(super().quantile(point, share)))

    def mean(self, point: FloatArray) -> float:
        return float(np.exp(point[0] + np.exp(2 * point[1]) / 2))


class _Gamma(Family):
    law = Gamma

    def start(self, shortest: float, longest: float) -> tuple[list[float], list[float]]:
        spread = _spread(shortest, longest)
        return [-2 * np.log(spread), np.log(longest * spread**2)], [min(spread, 1), spread]

    def log_density(self, point: FloatArray, times: FloatArray) -> FloatArray:
        shape, log_ages = np.exp(point[0]), np.log(times) - point[1]
        return np.asarray((shape - 1) * log_ages - np.exp(log_ages) - special.gammaln(shape) - point[1])

    def score(self, point: FloatArray, times: FloatArray) -> FloatArray:
        """The log odds of failure."""
        shape, ages = np.exp(point[0]), times * np.exp(-point[1])
        failure = special.gammainc(shape, ages)
        survival, late = 1 - failure, failure > 0.99
        survival[late] = special.gammaincc(shape, ages[late])
        return np.asarray(np.log(failure) - np.log(survival))

    def log_survival(self, scores: FloatArray) -> FloatArray:
        return np.asarray(special.log_expit(-scores))

    def quantile(self, point: FloatArray, share: float) -> float:
        return float(special.gammaincinv(np.exp(point[0]), share) * np.exp(point[1]))

    def mean(self, point: FloatArray) -> float:
        return float(np.exp(point[0] + point[1]))


FAMILIES: dict[str, Family] = {
    "weibull": _Weibull(),
    "exponential": _Exponential(),
    "lognormal": _Lognormal(),
    "normal": _Normal(),
    "gamma": _Gamma(),
}
