"""Computes each part's current cumulative hazard, −ln R.

It also converts a target hazard to a failure rate or a rescaled law.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ftaimp.allocation.hazards import MAX_HAZARD, reliability_of
from ftaimp.allocation.parts import Part
from ftaimp.laws.distributions import scale_hazard
from ftaimp.model import Exponential, Fixed, Law, Repairable
from ftaimp.utils.arrays import FloatArray

_LOG_RATE_BRACKET = (-690.0, 50.0)


@dataclass(frozen=True)
class PartMission:
    """A part with its failure laws and its operating time in hours."""

    part: Part
    laws: Sequence[Law | None]
    """The law of each of the part's events, or None for an event without data."""
    time: float

    def event_hazards(self) -> FloatArray:
        """Compute the current hazard of each of the part's events, or NaN without data."""
        return np.array([math.nan if law is None else _hazard_at(law, self.time) for law in self.laws])

    def rate(self, hazard: float) -> float:
        """The constant failure rate that gives the part this hazard."""
        if not any(law and law.is_repairable for law in self.laws):
            return hazard / self.time if hazard < MAX_HAZARD else math.nan
        if self.part.structure is not None or math.isnan(hazard):
            return math.nan
        current = self.event_hazards()
        shares = current / current.sum() if current.sum() > 0 else np.full(len(current), 1 / len(current))
        return sum(self.event_rate(law, hazard * share) for law, share in zip(self.laws, shares, strict=True))

    def law(self, hazard: float) -> Law | None:
        """The part's law rescaled to this hazard, if it is one event with data."""
        law = self.laws[0] if len(self.laws) == 1 and self.part.structure is None else None
        if law is None or hazard == (current := self.event_hazards()[0]):
            return law
        if isinstance(law, Fixed):
            return (
                Fixed(-math.expm1(-hazard)) if hazard < 1 else Fixed.from_reliability(reliability_of(hazard))
            )
        if isinstance(law, Exponential | Repairable):
            rate = self.rate(hazard)
            return None if math.isnan(rate) else replace(law, rate=rate)
        return scale_hazard(law, hazard / current) if 0 < current < MAX_HAZARD else None

    def event_rate(self, law: Law | None, hazard: float) -> float:
        """Find the failure rate that gives one event this hazard, which with repair is −ln A(t)."""
        from scipy.optimize import brentq

        if law is None or not law.is_repairable:
            return hazard / self.time
        if not isinstance(law, Repairable):
            return math.nan
        if hazard == _hazard_at(law, self.time):
            return law.rate

        def excess(log_rate: float) -> float:
            return _hazard_at(replace(law, rate=math.exp(log_rate)), self.time) - hazard

        if not excess(_LOG_RATE_BRACKET[0]) < 0 < excess(_LOG_RATE_BRACKET[1]):
            return 0.0 if hazard == 0 else math.nan
        return math.exp(brentq(excess, *_LOG_RATE_BRACKET, xtol=1e-13, maxiter=500))


@dataclass(frozen=True)
class SteadyState(PartMission):
    """A repaired part in the steady state, where its hazard is −ln A = ln(1 + λ/μ)."""

    repair_rate: float

    def event_hazards(self) -> FloatArray:
        return np.array(list(map(self._steady_hazard, self.laws, super().event_hazards())))

    def rate(self, hazard: float) -> float:
        return self.repair_rate * math.expm1(hazard) if hazard < MAX_HAZARD else math.nan

    def law(self, hazard: float) -> Law | None:
        rate = self.rate(hazard)
        return Repairable(rate, self.repair_rate) if len(self.laws) == 1 and math.isfinite(rate) else None

    def _steady_hazard(self, law: Law | None, hazard: float) -> float:
        if isinstance(law, Repairable) and law.is_repairable:
            return math.log1p(law.rate / (law.repair_rate if len(self.laws) > 1 else self.repair_rate))
        if law is None or not law.depends_on_time:
            return hazard
        rate = law.rate if isinstance(law, Exponential) else hazard / self.time
        return math.nan if law.is_repairable else math.log1p(rate / self.repair_rate)


@lru_cache(maxsize=64)
def _hazard_at(law: Law, time: float) -> float:
    return min(float(law.probabilities(np.array([time])).cumulative_hazard()[0]), MAX_HAZARD)
