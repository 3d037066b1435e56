"""Finds the value to type into a cell, so that the row's hazard changes by a given factor."""

import math
from dataclasses import replace

import numpy as np

from ftaimp.laws.distributions import OperatedFor
from ftaimp.model import Exponential, FmeaRow, Gamma, Law, Lognormal, Normal, StatedValue, Weibull

_TIMES = ("mttf", "scale", "mean")


def cell_value(row: FmeaRow, stated: StatedValue, factor: float, time: float) -> float | str:
    """NaN if no value will do. A blank cell counts as 1."""
    law, value = stated.law, stated.value
    if math.isnan(factor):
        return math.nan
    if stated.ratings:
        return _rating(stated, factor)
    value = 1.0 if isinstance(value, float) and math.isnan(value) else value
    if isinstance(value, str) or factor == 1:
        return value
    if stated.role in ("probability", "reliability"):
        return _probability(stated, value * stated.size, factor) / stated.size
    if isinstance(law, Exponential):
        return value * factor if stated.role not in _TIMES else value / factor if factor else math.nan
    if not factor:
        return math.nan
    if isinstance(law, Weibull) and (stated.role == "scale" or not law.location):
        return float(value * factor ** (-1 / law.shape))
    age = stated.duty * (min(time, row.law.hours) if isinstance(row.law, OperatedFor) else time)
    return _solved(stated, value, factor * _hazard(law, age), age)


def _rating(stated: StatedValue, factor: float) -> float | str:
    """The most frequent rating that is rare enough."""
    rates = stated.ratings or {}
    allowed = [
        written for written, rate in rates.items() if rate <= factor * rates[stated.value] * (1 + 1e-9)
    ]
    return max(allowed, key=rates.__getitem__, default=math.nan)


def _probability(stated: StatedValue, today: float, factor: float) -> float:
    is_reliability = stated.role == "reliability"
    share = stated.chance * (1 - today if is_reliability else today)
    if not 0 < share < 1:
        return math.nan
    failure = min(-math.expm1(factor * math.log1p(-share)) / stated.chance, 1.0)
    return 1 - failure if is_reliability else failure


def _hazard(law: Law, age: float) -> float:
    return float(law.probabilities(np.array([age])).cumulative_hazard()[0])


def _solved(stated: StatedValue, value: float, hazard: float, age: float) -> float:
    """Move the one parameter in the cell until the law has this hazard at this age."""
    from scipy.optimize import brentq

    def excess(log_ratio: float) -> float:
        return min(_hazard(_moved(stated, log_ratio), age), 1e300) - hazard

    for reach in (0.1, 0.5, 2.0, 10.0):
        if excess(-reach) > 0 > excess(reach):
            shift = float(brentq(excess, -reach, reach, xtol=1e-14))
            is_log = isinstance(stated.law, Lognormal) and stated.role == "mu"
            return value + shift if is_log else value * math.exp(shift)
    return math.nan


def _moved(stated: StatedValue, log_ratio: float) -> Law:
    """The law if the life in the cell were e^log_ratio times as long, with all other cells as they are."""
    law, ratio = stated.law, math.exp(log_ratio)
    if isinstance(law, Gamma):
        return replace(law, scale=law.scale * ratio)
    if isinstance(law, Normal):
        return replace(law, mean=law.mean * ratio)
    if isinstance(law, Weibull):  # The cell holds the mean, which includes the location.
        spread = math.gamma(1 + 1 / law.shape)
        return replace(
            law, scale=max(law.scale * ratio + law.location * (ratio - 1) / spread, 1e-9 * law.scale)
        )
    if isinstance(law, Lognormal) and stated.role in ("mean", "mttf"):  # Its standard deviation stays.
        variance = math.log1p(math.expm1(law.sigma**2) / ratio**2)
        return Lognormal(law.mu + log_ratio + (law.sigma**2 - variance) / 2, math.sqrt(variance))
    return replace(law, mu=law.mu + log_ratio) if isinstance(law, Lognormal) else law
