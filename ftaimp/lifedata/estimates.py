"""Maximum-likelihood estimates of life laws, and their confidence bounds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ftaimp.laws.distributions import Law
from ftaimp.laws.fitted_uncertainty import PARAMETERS, SIGNED
from ftaimp.lifedata.law_families import FAMILIES, Family
from ftaimp.lifedata.lifetimes import Lives
from ftaimp.lifedata.newton import Maximum, maximize
from ftaimp.utils.arrays import FloatArray

_DIFFERENCE_STEP = 1e-4
_MAX_LOG = 300.0
_MAX_LOG_ERROR = 100.0
"""If a parameter's logarithm has a larger standard error, the likelihood is too flat to have a maximum."""

Correction = Callable[[Family, FloatArray], float]


class Bounded(NamedTuple):
    """Estimates with their confidence bounds."""

    value: FloatArray
    lower: FloatArray
    upper: FloatArray

    def transformed(self, monotone: Callable[[FloatArray], FloatArray]) -> "Bounded":
        """Apply a rising or falling function to the estimates and their bounds."""
        with np.errstate(all="ignore"):
            value, first, second = map(monotone, self)
        return Bounded(value, np.minimum(first, second), np.maximum(first, second))

    @classmethod
    def without_bounds(cls, value: FloatArray) -> "Bounded":
        return cls(value, np.full(len(value), np.nan), np.full(len(value), np.nan))

    def by_name(self, names: Sequence[str]) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
        """Split the estimates into a mapping of values and a mapping of confidence intervals."""
        rows = list(zip(names, *(array.tolist() for array in self), strict=True))
        return {name: value for name, value, _, _ in rows}, {name: (low, high) for name, _, low, high in rows}


@dataclass(frozen=True, eq=False)
class Estimate:
    """The maximum of a likelihood, from which confidence bounds are computed.

    Its coordinates are the logarithms of the parameters in `names`, except that those in `SIGNED` are the
    parameters themselves.
    """

    names: tuple[str, ...]
    maximum: Maximum
    confidence: float
    exact_ends: FloatArray | None = None
    """For a single parameter with an exact confidence interval, the ends of that interval."""

    def bounded(self, quantity: Callable[[FloatArray], FloatArray]) -> Bounded:
        """Evaluate a function of the coordinates, with exact bounds if any, or else Fisher-matrix bounds."""
        point = self.maximum.point
        with np.errstate(all="ignore"):
            value = quantity(point)
            if self.exact_ends is not None:
                ends = [quantity(end) for end in self.exact_ends[:, None]]
                return Bounded(value, np.minimum(*ends), np.maximum(*ends))
            rises = [
                quantity(point + move) - quantity(point - move)
                for move in self.maximum.axes.T * _DIFFERENCE_STEP
            ]
            error = np.sqrt(np.sum(np.square(rises), axis=0)) / (2 * _DIFFERENCE_STEP)
            margin = np.where(np.isfinite(error), error, 0) * special.ndtri((1 + self.confidence) / 2)
            return Bounded(value, value - margin, value + margin)

    def widened(self, covariance: FloatArray) -> "Estimate":
        """The same estimate with another covariance."""
        return replace(self, maximum=self.maximum._replace(axes=np.asarray(np.linalg.cholesky(covariance))))

    def parameters(self) -> Bounded:
        signed = np.isin(self.names, SIGNED)
        return self.bounded(lambda point: point).transformed(lambda x: np.where(signed, x, np.exp(x)))

    @property
    def covariance(self) -> FloatArray:
        return self.maximum.axes @ self.maximum.axes.T


@dataclass(frozen=True, eq=False)
class LawEstimate:
    """The maximum-likelihood law of one family, fitted to the lives of `units` units."""

    model: str
    estimate: Estimate
    units: int

    @property
    def family(self) -> Family:
        return FAMILIES[self.model]

    @property
    def law(self) -> Law:
        return self.family.law(*self.estimate.parameters().value.tolist())

    @property
    def aicc(self) -> float:
        """Akaike's criterion with its small-sample correction; undefined for too few units."""
        size = len(self.estimate.names)
        spare = self.units - size - 1
        return 2 * size * self.units / spare - 2 * self.estimate.maximum.value if spare > 0 else math.nan

    def reliability(self, times: FloatArray) -> Bounded:
        scores = self.estimate.bounded(lambda point: self.family.score(point, times))
        return scores.transformed(lambda score: np.exp(self.family.log_survival(score)))

    def lives(self) -> Bounded:
        """The mean life and the B10 life."""

        def both(point: FloatArray) -> FloatArray:
            return np.array([self.family.mean(point), self.family.quantile(point, 0.1)])

        if self.model == "normal":
            return self.estimate.bounded(both).transformed(lambda life: np.maximum(life, 0))
        return self.estimate.bounded(lambda point: np.log(both(point))).transformed(np.exp)


def estimate_law(
    model: str, lives: Lives, confidence: float, correction: Correction | None = None
) -> LawEstimate | None:
    """The most likely law of this family, or None if the lives do not determine one.

    A `correction` is added to the log-likelihood of the lives.
    """
    family, units = FAMILIES[model], int(lives.count[lives.time > 0].sum())
    names = PARAMETERS[family.law]
    lives = lives.where((lives.count > 0) & (lives.time > 0))
    if model == "exponential" and not (lives.grouped.any() or correction):
        rate = constant_rate(lives.failures, lives.exposure, confidence, not lives.failed[-1])
        return LawEstimate(model, rate, units)
    if not _has_maximum(lives, len(names)):
        return None
    ends = np.append(lives.time, lives.after[lives.after > 0])
    point, widths = family.start(ends.min(), ends.max())
    own = _log_likelihood(family, lives)
    function = (lambda x: own(x) + correction(family, x)) if correction else own
    maximum = maximize(function, np.array(point), np.array(widths) / lives.failures**0.5)
    if maximum is None:
        return None
    logs = ~np.isin(names, SIGNED)
    if np.any(np.abs(maximum.point[logs]) > _MAX_LOG) or np.any(np.abs(maximum.axes[logs]) > _MAX_LOG_ERROR):
        return None
    return LawEstimate(model, Estimate(names, maximum, confidence), units)


def rate_upper_bound(exposure: float, confidence: float) -> float:
    """The one-sided bound on a constant rate after no failures."""
    return -math.log1p(-confidence) / exposure


def _has_maximum(lives: Lives, parameters: int) -> bool:
    """Whether the likelihood of these lives has a maximum.

    A rate needs some unit that is known to have worked for a while. A law of two parameters needs two
    distinct failure records, and no single time at which every life could have ended.
    """
    if parameters == 1:
        return bool(np.any(lives.after > lives.entry))
    return bool(lives.failed.sum() > 1 and lives.after.max() > lives.time[lives.failed].min())


def constant_rate(failures: int, exposure: float, confidence: float, is_time_truncated: bool) -> Estimate:
    """Estimate a constant rate as failures / time in service, with chi-square bounds.

    For r failures the bounds have 2r degrees of freedom. The upper one has 2r + 2 if observation ended at a
    time, and not with a failure.
    """
    tail, log_rate = (1 - confidence) / 2, math.log(failures / exposure)
    ends = special.gammaincinv([failures, failures + is_time_truncated], [tail, 1 - tail]) / exposure
    maximum = Maximum(np.array([log_rate]), failures * (log_rate - 1), np.array([[failures**-0.5]]))
    return Estimate(("rate",), maximum, confidence, np.log(ends))


def _log_likelihood(family: Family, lives: Lives) -> Callable[[FloatArray], float]:
    exact, grouped = lives.where(lives.failed & ~lives.grouped), lives.where(lives.grouped)
    suspended, late = lives.where(~lives.failed), lives.where(lives.entry > 0)

    def log_survival(point: FloatArray, times: FloatArray) -> FloatArray:
        return family.log_survival(family.score(point, times))

    def at(point: FloatArray) -> float:
        total = (exact.count * family.log_density(point, exact.time)).sum()
        if suspended.time.size:
            total += (suspended.count * log_survival(point, suspended.time)).sum()
        if grouped.time.size:
            entered = np.where(grouped.after > 0, log_survival(point, grouped.after), 0)
            ended = np.log(-np.expm1(log_survival(point, grouped.time) - entered))
            total += (grouped.count * (entered + ended)).sum()
        if late.time.size:
            total -= (late.count * log_survival(point, late.entry)).sum()
        return float(total)

    return at
