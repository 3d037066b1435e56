"""A cost function that the user gives for a part, checked and smoothed for the optimiser."""

import math
from collections.abc import Sequence

import numpy as np

from ftaimp.allocation.continuous.cost_formula import Function
from ftaimp.allocation.hazards import reliability_of
from ftaimp.errors import InputError
from ftaimp.model import Option
from ftaimp.results.base import format_number

_MIN_PROBABILITY = 1e-13
"""Below this failure probability, R is too close to 1 for a function of R to be precise."""
SAMPLES = 160

_STEP = 1e-4
_MAX_COST = 1e100


def fitted_cost(points: Sequence[Option]) -> tuple[float, float]:
    """Fit C = a·exp(b·R) to the points by regressing ln C on R, and return (ln a, b)."""
    if len({point.reliability for point in points}) < 2 or not all(point.cost > 0 for point in points):
        raise InputError("a curve needs two or more different reliabilities, with costs above 0. Add them.")
    reliability, log_cost = np.array([(point.reliability, math.log(point.cost)) for point in points]).T
    spread = reliability - reliability.mean()
    slope = float(spread @ log_cost / max(spread @ spread, 1e-300))
    return float(log_cost.mean() - slope * reliability.mean()), slope


def parallel_cost(unit_cost: float, hazard: float) -> Function:
    """Make the cost function of a part that improves by adding identical units in parallel."""
    log_failure = math.log(-math.expm1(-hazard))
    return lambda r: unit_cost * max(math.log1p(-r) / log_failure - 1, 0.0)


class UserCost:
    """A user's cost as a function of the improvement v, which divides the failure probability by e^v."""

    def __init__(self, function: Function, hazard: float, least_hazard: float) -> None:
        self._function, self._failure = function, -math.expm1(-hazard)
        self._range = reliability_of(hazard), reliability_of(least_hazard)
        self._ceiling = max(math.log(self._failure / max(-math.expm1(-least_hazard), _MIN_PROBABILITY)), 0.0)
        self.today = self.value(0.0)
        if not abs(self.today) < _MAX_COST:
            raise InputError(
                f"it has no finite value at today's reliability {self._format_reliability(0.0)}. Check it."
            )
        self.upper = self._last_finite()
        self.improvements = self.upper * np.linspace(0, 1, SAMPLES) ** 2
        self.added = np.array([self._finite_value(v) for v in self.improvements.tolist()]) - self.today
        falls = np.maximum.accumulate(self.added) - self.added > 1e-9 * (abs(self.today) + abs(self.added))
        if falls.any():
            raise InputError(
                f"it falls as R rises to {self._format_reliability(self.improvements[falls.argmax()])}. "
                "Give a cost that rises with R, or a max_reliability below that."
            )
        self._count = max(2, math.ceil(self.upper / _STEP))
        self._knots: dict[int, float] = {}

    def value(self, improvement: float) -> float:
        """Evaluate the user's function. Near R = 1, interpolate between two neighbouring floats."""
        failure, (today, most) = self._failure * math.exp(-improvement), self._range
        if improvement <= 0 or (improvement >= self._ceiling and most < 1 - _MIN_PROBABILITY):
            return self._call(today if improvement <= 0 else most)
        reliability = min(max(1 - failure, today), most)
        if failure > 1e-4:
            return self._call(reliability)
        cost, below = self._call(reliability), max(math.nextafter(reliability, 0), today)
        if below == reliability:
            return cost
        return cost + (self._call(below) - cost) * (failure - (1 - reliability)) / (reliability - below)

    def terms(self, improvement: float) -> tuple[float, float, float]:
        """The added cost, its slope and its curvature, from a fine spline that rounds off corners."""
        step = self.upper / self._count
        if step == 0:
            return 0.0, 0.0, 0.0
        index = min(max(round(improvement / step), 0), self._count)
        before, at, after = (self._knot(index + offset) for offset in (-1, 0, 1))
        offset, slope, curvature = improvement / step - index, (after - before) / 2, after - 2 * at + before
        added = at + slope * offset + curvature * (offset**2 + 0.25) / 2
        return max(added, 0.0), max(slope + curvature * offset, 0.0) / step, abs(curvature) / step**2

    def _knot(self, index: int) -> float:
        if not 0 <= index <= self._count:
            end, inward = (0, 1) if index < 0 else (self._count, -1)
            return 2 * self._knot(end) - self._knot(end + inward)
        if index not in self._knots:
            self._knots[index] = self._finite_value(self.upper * (index / self._count)) - self.today
        return self._knots[index]

    def _last_finite(self) -> float:
        """Find the greatest allowed improvement at which the cost is still finite."""
        if self.value(self._ceiling) < _MAX_COST:
            return self._ceiling
        low, high = 0.0, self._ceiling
        while high - low > _STEP / 100:
            middle = (low + high) / 2
            low, high = (middle, high) if self.value(middle) < _MAX_COST else (low, middle)
        return low

    def _finite_value(self, improvement: float) -> float:
        cost = self.value(improvement)
        if not abs(cost) < _MAX_COST:
            raise InputError(
                f"it has no finite value at R = {self._format_reliability(improvement)}. Check it, or give a "
                "max_reliability below that."
            )
        return cost

    def _call(self, reliability: float) -> float:
        try:
            with np.errstate(all="ignore"):
                cost = self._function(reliability)
            return math.nan if isinstance(cost, complex) else float(cost)
        except (ArithmeticError, ValueError):
            return math.nan

    def _format_reliability(self, improvement: float) -> str:
        return format_number(1 - self._failure * math.exp(-improvement), 6)
