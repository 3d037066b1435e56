"""Maximum-likelihood estimates of life laws, and their confidence bounds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ftaimp.laws.distributions import Law
from ftaimp.laws.fitted_uncertainty import PARAMETERS, SIGNED
from ftaimp.lifedata.law_families import FAMILIES, Family
from ftaimp.lifedata.lifetimes import Lives
from ftaimp.lifedata.newton import Peak, climb
from ftaimp.utils.arrays import FloatArray

_NUDGE = 1e-4
_LARGEST_LOG = 300.0
_WIDEST_LOG = 100.0
"""A logarithm with a larger standard error than this is on a plateau, not a peak."""


class Bounded(NamedTuple):
    """Estimates with their confidence bounds."""

    value: FloatArray
    lower: FloatArray
    upper: FloatArray

    def through(self, monotone: Callable[[FloatArray], FloatArray]) -> "Bounded":
        with np.errstate(all="ignore"):
            value, first, second = map(monotone, self)
        return Bounded(value, np.minimum(first, second), np.maximum(first, second))


@dataclass(frozen=True, eq=False)
class Estimate:
    """The peak of a likelihood, in the coordinates of `ftaimp.model.fitted`."""

    names: tuple[str, ...]
    peak: Peak
    confidence: float
    exact_ends: FloatArray | None = None
    """The ends of the one coordinate's interval, where they are known exactly."""

    def bounded(self, quantity: Callable[[FloatArray], FloatArray]) -> Bounded:
        """A function of the coordinates, with Fisher-matrix bounds unless there are exact ones."""
        point = self.peak.point
        with np.errstate(all="ignore"):
            value = quantity(point)
            if self.exact_ends is not None:
                ends = [quantity(end) for end in self.exact_ends[:, None]]
                return Bounded(value, np.minimum(*ends), np.maximum(*ends))
            rises = [quantity(point + move) - quantity(point - move) for move in self.peak.axes.T * _NUDGE]
            error = np.sqrt(np.sum(np.square(rises), axis=0)) / (2 * _NUDGE)
            margin = np.where(np.isfinite(error), error, 0) * special.ndtri((1 + self.confidence) / 2)
            return Bounded(value, value - margin, value + margin)

    def parameters(self) -> Bounded:
        signed = np.isin(self.names, SIGNED)
        return self.bounded(lambda point: point).through(lambda x: np.where(signed, x, np.exp(x)))

    @property
    def covariance(self) -> FloatArray:
        return self.peak.axes @ self.peak.axes.T


@dataclass(frozen=True, eq=False)
class LawEstimate:
    """One family's best law for some lives."""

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
        return 2 * size * self.units / spare - 2 * self.estimate.peak.height if spare > 0 else math.nan

    def reliability(self, times: FloatArray) -> Bounded:
        scores = self.estimate.bounded(lambda point: self.family.score(point, times))
        return scores.through(lambda score: np.exp(self.family.log_survival(score)))

    def lives(self) -> Bounded:
        """The mean life and the B10 life."""

        def both(point: FloatArray) -> FloatArray:
            return np.array([self.family.mean(point), self.family.quantile(point, 0.1)])

        if self.model == "normal":
            return self.estimate.bounded(both).through(lambda life: np.maximum(life, 0))
        return self.estimate.bounded(lambda point: np.log(both(point))).through(np.exp)


def estimate_law(model: str, lives: Lives, confidence: float) -> LawEstimate | None:
    """The most likely law of this family, or None if the lives do not determine one."""
    family, units = FAMILIES[model], int(lives.count[lives.time > 0].sum())
    names = PARAMETERS[family.law]
    lives = lives.where((lives.count > 0) & (lives.time > 0))
    if model == "exponential" and not lives.grouped.any():
        return LawEstimate(model, _constant_rate(lives, confidence), units)
    if not _has_peak(lives, len(names)):
        return None
    ends = np.append(lives.time, lives.after[lives.after > 0])
    point, widths = family.start(ends.min(), ends.max())
    peak = climb(_log_likelihood(family, lives), np.array(point), np.array(widths) / lives.failures**0.5)
    if peak is None:
        return None
    logs = ~np.isin(names, SIGNED)
    if np.any(np.abs(peak.point[logs]) > _LARGEST_LOG) or np.any(np.abs(peak.axes[logs]) > _WIDEST_LOG):
        return None
    return LawEstimate(model, Estimate(names, peak, confidence), units)


def rate_upper_bound(exposure: float, confidence: float) -> float:
    """The one-sided bound on a constant rate after no failures."""
    return -math.log1p(-confidence) / exposure


def _has_peak(lives: Lives, parameters: int) -> bool:
    """A spread needs failures at two times, and no one time at which every life could have ended."""
    if parameters == 1:
        return bool(lives.after.any())
    return bool(lives.failed.sum() > 1 and lives.after.max() > lives.time[lives.failed].min())


def _constant_rate(lives: Lives, confidence: float) -> Estimate:
    """Failures over time in service, with chi-square bounds. Ending at a time adds two degrees."""
    failures, tail = lives.failures, (1 - confidence) / 2
    log_rate = math.log(failures / lives.exposure)
    ends_at_a_time = not lives.failed[-1]
    ends = special.gammaincinv([failures, failures + ends_at_a_time], [tail, 1 - tail]) / lives.exposure
    peak = Peak(np.array([log_rate]), failures * (log_rate - 1), np.array([[failures**-0.5]]))
    return Estimate(("rate",), peak, confidence, np.log(ends))


def _log_likelihood(family: Family, lives: Lives) -> Callable[[FloatArray], float]:
    exact, grouped = lives.where(lives.failed & ~lives.grouped), lives.where(lives.grouped)
    suspended = lives.where(~lives.failed)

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
        return float(total)

    return at
