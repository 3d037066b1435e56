"""Finds one target for a value of the sheet that feeds several events, such as the rate of a whole item."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ftaimp.allocation.hazards import MAX_HAZARD
from ftaimp.engine.sweep import law_probabilities
from ftaimp.laws.repair import scale_rate
from ftaimp.model import Law
from ftaimp.utils.arrays import FloatArray


class SharedValues:
    """One factor for each value of the sheet, though the events that it feeds may have unlike targets.

    The strictest of their factors is always enough. The factor is moved from their mean towards that one, by
    the same share for all values, until the system is exactly as reliable as with the targets themselves.
    """

    def __init__(
        self,
        laws: Mapping[str, Law],
        factors: Mapping[str, float],
        groups: Sequence[Sequence[str]],
        time: float,
    ) -> None:
        self._laws, self._factors, self._groups = laws, factors, groups
        own = [np.array([factors[name] for name in names]) for names in groups]
        self.differ = [bool(np.ptp(x) > 1e-9 * x.max()) for x in own]
        self._strictest = np.array([x.min() for x in own])
        self._mean = self._strictest.copy()
        for index in np.flatnonzero(self.differ).tolist():
            sizes = law_probabilities(
                [laws[name] for name in groups[index]], np.array([time])
            ).cumulative_hazard()
            self._mean[index] = np.average(own[index], weights=sizes[:, 0].clip(1e-300, 1e300))

    def factors(self, system_hazard: Callable[[Mapping[str, Law]], float]) -> FloatArray:
        if not any(self.differ) or not all(map(math.isfinite, self._factors.values())):
            return self._strictest
        from scipy.optimize import brentq

        def hazard(factors: Mapping[str, float]) -> float:
            return system_hazard({name: scale_rate(law, factors[name]) for name, law in self._laws.items()})

        def excess(share: float) -> float:
            typed: dict[str, float] = {}
            for names, factor in zip(self._groups, self._between(share).tolist(), strict=True):
                typed |= {name: max(factor, typed.get(name, 0.0)) for name in names}
            return hazard({**self._factors, **typed}) / wanted - 1

        if not 0 < (wanted := hazard(self._factors)) < MAX_HAZARD or excess(1.0) > -1e-12:
            return self._strictest
        if abs(excess(0.0)) < 1e-12:
            return self._mean
        low = next((share for share in (0.0, -1.0, -8.0, -64.0) if excess(share) > 0), None)
        return self._mean if low is None else self._between(brentq(excess, low, 1.0, xtol=1e-13))

    def _between(self, share: float) -> FloatArray:
        return np.asarray(self._mean + share * (self._strictest - self._mean))
