"""Draw lives and repair times for many parts and histories at once.

A life ends when its cumulative hazard H has risen by a standard exponential number. So a part of age a has
H⁻¹(H(a) + E) − a hours left, whatever its law.
"""

import math
from collections.abc import Sequence

import numpy as np

from ftaimp.laws.distributions import Constant, Exponential, Law, Lognormal, Weibull
from ftaimp.utils.arrays import FloatArray, IntArray

_TABLE_TIMES = np.union1d(np.geomspace(1e-12, 1, 3000), np.linspace(0, 1, 2001))
"""As shares of the mission. Between them, the cumulative hazard is taken as a straight line."""
_CERTAIN = 1e6
"""Stands in for an infinite cumulative hazard."""
_POWER, _LOGNORMAL = -1, -2


class Durations:
    """One law for each unit, or None for a time that never ends.

    Weibull, exponential and constant times are location + scale·H^power. Other laws are tabulated up to
    the end of the mission, except a lognormal one that always starts from new.
    """

    def __init__(
        self, laws: Sequence[Law | None], until: float, may_be_aged: Sequence[bool] | None = None
    ) -> None:
        self._tables: list[tuple[FloatArray, FloatArray]] = []
        known: dict[tuple[Law | None, bool], tuple[float, float, float, int]] = {}
        keys = list(zip(laws, may_be_aged or [False] * len(laws), strict=True))
        for law, is_aged in keys:
            if (law, is_aged) not in known:
                known[law, is_aged] = self._parameters(law, is_aged, until)
        self._location, self._scale, self._power, kinds = (
            np.array([known[key] for key in keys]).reshape(-1, 4).T.copy()
        )
        self._kind = kinds.astype(np.intp)
        self._other_kinds = sorted(set(self._kind.tolist()) - {_POWER})
        self._is_linear = bool((self._power[self._kind == _POWER] == 1).all())

    def draw(
        self, units: IntArray, random: np.random.Generator, ages: FloatArray | None = None
    ) -> FloatArray:
        """The hours left for each of these units, which are new unless their `ages` are given."""
        hours = self.after_hazard(units, random.standard_exponential(len(units)), ages)
        if _LOGNORMAL in self._other_kinds:
            chosen = np.flatnonzero(self._kind.take(units) == _LOGNORMAL)
            own = units.take(chosen)
            hours[chosen] = self._scale.take(own) * np.exp(
                self._power.take(own) * random.standard_normal(len(own))
            )
        return hours

    def after_hazard(self, units: IntArray, rise: FloatArray, ages: FloatArray | None = None) -> FloatArray:
        """The hours in which each unit's cumulative hazard rises by so much. 1 gives a typical time."""
        location, scale, hazards = self._location.take(units), self._scale.take(units), rise
        if ages is not None:
            hazards = rise + self.hazard(units, ages) * (ages > 0)
        hours = location + scale * (hazards if self._is_linear else hazards ** self._power.take(units))
        kinds = self._kind.take(units) if self._tables else units
        for kind, (times, table) in enumerate(self._tables):
            chosen = np.flatnonzero(kinds == kind)
            hours[chosen] = np.interp(hazards.take(chosen), table, times, right=math.inf)
        return np.asarray(np.maximum(hours if ages is None else hours - ages, 0.0))

    def hazard(self, units: IntArray, ages: FloatArray) -> FloatArray:
        """The cumulative hazard of each unit at its age."""
        scale = self._scale.take(units)
        hazards = (
            np.maximum(ages - self._location.take(units), 0.0) / np.where(scale > 0, scale, math.inf)
        ) ** (1 / self._power.take(units))
        for kind, (times, table) in enumerate(self._tables):
            chosen = np.flatnonzero(self._kind.take(units) == kind)
            hazards[chosen] = np.interp(ages.take(chosen), times, table)
        return np.asarray(hazards)

    def _parameters(self, law: Law | None, is_aged: bool, until: float) -> tuple[float, float, float, int]:
        match law:
            case None | Exponential(0):
                return math.inf, 0.0, 1.0, _POWER
            case Exponential(rate):
                return 0.0, 1 / rate, 1.0, _POWER
            case Constant(time):
                return time, 0.0, 1.0, _POWER
            case Weibull(shape, scale, location):
                return location, scale, 1 / shape, _POWER
            case Lognormal(mu, sigma) if not is_aged:
                return 0.0, math.exp(min(mu, 500.0)), sigma, _LOGNORMAL
        self._tables.append(_table(law, until))
        return 0.0, 0.0, 1.0, len(self._tables) - 1


def _table(law: Law, until: float) -> tuple[FloatArray, FloatArray]:
    """Times and the cumulative hazard at each. Where that rises fast, as in a narrow law, there are more."""
    corners = np.array(law.breakpoints(until))
    times = np.union1d(
        until * _TABLE_TIMES, np.minimum(np.append(corners * (1 - 1e-12), corners * (1 + 1e-12)), until)
    )
    for _ in range(3):
        steep = np.flatnonzero(np.diff(law.probabilities(times).failure) > 2e-3)
        times = np.union1d(times, np.linspace(times[steep], times[steep + 1], 17))
    hazards = np.minimum(law.probabilities(times).cumulative_hazard(), _CERTAIN)
    return times, np.maximum.accumulate(hazards)
