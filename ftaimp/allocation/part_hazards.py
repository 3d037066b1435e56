"""Today's hazards, and the ways between a hazard, a failure rate and a law."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ftaimp.allocation.hazards import CERTAIN, reliability_of
from ftaimp.allocation.parts import Part
from ftaimp.laws.distributions import scale_hazard
from ftaimp.model import Exponential, Fixed, Law, Model, Repairable
from ftaimp.utils.arrays import FloatArray

_LOG_RATES = (-690.0, 50.0)


@dataclass(frozen=True)
class Mission:
    """One part over the time that it runs."""

    part: Part
    laws: Sequence[Law | None]
    """Those of its events."""
    time: float

    def event_hazards(self) -> FloatArray:
        return np.array([math.nan if law is None else _hazard_at(law, self.time) for law in self.laws])

    def rate(self, hazard: float) -> float:
        """The constant failure rate that gives the part this hazard."""
        if not any(law and law.is_repairable for law in self.laws):
            return hazard / self.time if hazard < CERTAIN else math.nan
        if self.part.structure is not None or math.isnan(hazard):
            return math.nan
        present = self.event_hazards()
        shares = present / present.sum() if present.sum() > 0 else np.full(len(present), 1 / len(present))
        return sum(
            self._event_rate(law, hazard * share) for law, share in zip(self.laws, shares, strict=True)
        )

    def law(self, hazard: float) -> Law | None:
        """The part's law rescaled to this hazard, if it is one event with data."""
        law = self.laws[0] if len(self.laws) == 1 and self.part.structure is None else None
        if law is None or hazard == (present := self.event_hazards()[0]):
            return law
        if isinstance(law, Fixed):
            return (
                Fixed(-math.expm1(-hazard)) if hazard < 1 else Fixed.from_reliability(reliability_of(hazard))
            )
        if isinstance(law, Exponential | Repairable):
            rate = self.rate(hazard)
            return None if math.isnan(rate) else replace(law, rate=rate)
        return scale_hazard(law, hazard / present) if 0 < present < CERTAIN else None

    def _event_rate(self, law: Law | None, hazard: float) -> float:
        """With repair, the hazard is that of being down at the time, and the rate has to be solved for."""
        from scipy.optimize import brentq

        if law is None or not law.is_repairable:
            return hazard / self.time
        if not isinstance(law, Repairable):
            return math.nan
        if hazard == _hazard_at(law, self.time):
            return law.rate

        def excess(log_rate: float) -> float:
            return _hazard_at(replace(law, rate=math.exp(log_rate)), self.time) - hazard

        if not excess(_LOG_RATES[0]) < 0 < excess(_LOG_RATES[1]):
            return 0.0 if hazard == 0 else math.nan
        return math.exp(brentq(excess, *_LOG_RATES, xtol=1e-13, maxiter=500))


@dataclass(frozen=True)
class SteadyState(Mission):
    """One part with repair, in the long run, where its hazard is −ln of its availability."""

    repair_rate: float

    def event_hazards(self) -> FloatArray:
        return np.array(list(map(self._steady_hazard, self.laws, super().event_hazards())))

    def rate(self, hazard: float) -> float:
        return self.repair_rate * math.expm1(hazard) if hazard < CERTAIN else math.nan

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


def laws_of(model: Model, part: Part) -> list[Law | None]:
    return [model.events[name].law for name in part.subject.events]


@lru_cache(maxsize=64)
def _hazard_at(law: Law, time: float) -> float:
    return min(float(law.probabilities(np.array([time])).cumulative_hazard()[0]), CERTAIN)
