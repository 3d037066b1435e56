"""Descent to a local minimum of the cost, along the surface on which the system just meets its goal.

Each round rescales the variables to a unit Hessian, runs L-BFGS-B on the augmented Lagrangian inside a
trust region, and steps back onto the surface. A round takes time in proportion to the number of parts.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize

from ftaimp.allocation.continuous.costs import Costs
from ftaimp.allocation.hazards import NEAR_ZERO, clip_hazard
from ftaimp.allocation.system import System
from ftaimp.utils.arrays import FloatArray

CONVERGED = 1e-8
"""A point counts as a minimum if a Newton step would save less than this fraction of the cost."""

_FULLY_CONVERGED = 1e-13
_ROUNDS = 150
_STEPS = 25
_PENALTY = 10.0


@dataclass(frozen=True, eq=False)
class GoalSurface:
    """The improvements v at which the system just meets its goal: excess = ln(hazard / goal) = 0."""

    system: System
    costs: Costs
    goal: float

    def excess(self, v: FloatArray) -> float:
        return math.log(clip_hazard(self.system.hazard(self.costs.hazards(v))) / self.goal)

    def log_slopes(self, v: FloatArray) -> tuple[float, FloatArray]:
        """The excess, and the logarithm of its derivative by each part's failure probability."""
        hazard, log_birnbaum = self.system.log_birnbaum(self.costs.hazards(v))
        hazard = clip_hazard(hazard)
        return math.log(hazard / self.goal), log_birnbaum + hazard - math.log(hazard)

    def gains(self, v: FloatArray, log_slopes: FloatArray) -> FloatArray:
        """How fast the excess falls with each improvement."""
        return np.asarray(
            np.exp(np.minimum(log_slopes - v, 200.0)) * self.costs.span * (self.costs.upper > 0)
        )

    def crossing(self, missing_goal: FloatArray, meeting_goal: FloatArray) -> FloatArray:
        """Find where the surface crosses the line from a point that misses the goal to one that meets it."""

        def point(share: float) -> FloatArray:
            return meeting_goal if share >= 1 else missing_goal + share * (meeting_goal - missing_goal)

        tolerance = 1e-15 / max(float(np.abs(meeting_goal - missing_goal).max()), 1e-15)
        share = brentq(lambda share: self.excess(point(share)), 0, 1, xtol=tolerance, disp=False)
        while self.excess(point(share)) > 0:
            share, tolerance = share + tolerance, 4 * tolerance
        return point(share)

    def project(self, v: FloatArray, direction: FloatArray) -> FloatArray | None:
        """Move from v to the surface along `direction`, or return None if the surface is not reached.

        `direction` must be scaled so that a step of 1 lowers the excess by about 1.
        """
        excess = self.excess(v)
        if -_FULLY_CONVERGED / 10 < excess <= 0:
            return v
        step = 1.5 * excess + math.copysign(1e-15, excess)
        for _ in range(12):
            other = np.clip(v + step * direction, 0, self.costs.upper)
            if (self.excess(other) > 0) != (excess > 0):
                return self.crossing(v, other) if excess > 0 else self.crossing(other, v)
            step *= 4
        return None


class Point:
    """A point on the surface, with the Lagrange multiplier and a diagonal model of the cost around it."""

    def __init__(self, surface: GoalSurface, v: FloatArray) -> None:
        self.surface, self.v, costs = surface, v, surface.costs
        self.scale, self.log_cost = float(costs.exponents(v).max()), costs.log_added(v)
        self.terms = costs.terms(v, self.scale)
        self.excess, self.log_slopes = surface.log_slopes(v)
        self.gains = surface.gains(v, self.log_slopes)
        self.multiplier = self._balancing_multiplier()
        baseline = sum(abs(own.today) for own in costs.user_costs.values()) * math.exp(-self.scale)
        self.reference_cost = self.multiplier + self.terms.added.sum() + 1e-4 * baseline
        """The cost to which changes and tolerances are relative."""
        self.hessian = np.maximum(self._hessian(self.multiplier), 1e-30 * self.reference_cost)
        descent_direction = self.multiplier * self.gains - self.terms.slope
        saving = descent_direction @ self._newton_step(self.multiplier) if self.terms.added.any() else 0.0
        self.predicted_saving = float(saving / self.reference_cost)

    def next_point(self, radius: float) -> FloatArray | None:
        """Run one round of L-BFGS-B within the trust radius, and project its result onto the surface."""
        surface, costs, v = self.surface, self.surface.costs, self.v
        width = np.sqrt(self.reference_cost / self.hessian)
        moving = ((v > 0) & (v < costs.upper)) | (self._newton_step(self.multiplier) != 0)
        penalty = _PENALTY / max(float(((self.gains * width)[moving] ** 2).sum()), 1e-30) / math.sqrt(radius)
        reach = radius * 4 / (2 + costs.exponents(v))
        low, high = np.maximum(v - reach, 0), np.minimum(v + reach, costs.upper)
        bounds = (low - v) / width, (high - v) / width

        def moved(x: FloatArray) -> FloatArray:
            return np.where(
                x <= bounds[0], low, np.where(x >= bounds[1], high, (v + width * x).clip(low, high))
            )

        def lagrangian(x: FloatArray) -> tuple[float, FloatArray]:
            there = moved(x)
            terms, (excess, log_slopes) = costs.terms(there, self.scale), surface.log_slopes(there)
            weight = self.multiplier / self.reference_cost
            value = (terms.added - self.terms.added).sum() / self.reference_cost + (
                weight + penalty * excess / 2
            ) * excess
            gains = surface.gains(there, log_slopes)
            slopes = terms.slope / self.reference_cost - (weight + penalty * excess) * gains
            return value, slopes * width

        options = {
            "maxiter": _STEPS,
            "maxfun": 2 * _STEPS,
            "ftol": 1e-16,
            "gtol": radius * math.sqrt(self.predicted_saving) / 300,
        }
        found = minimize(
            lagrangian,
            np.zeros(len(v)),
            jac=True,
            method="L-BFGS-B",
            bounds=np.transpose(bounds),
            options=options,
        )
        return self.project(moved(found.x))

    def project(self, v: FloatArray) -> FloatArray | None:
        """Move v back onto the surface at the least cost, leaving parts at their bounds if possible."""
        cheapest = self.gains * (self.reference_cost / self.hessian)
        for direction in (cheapest * ((v > 0) & (v < self.surface.costs.upper)), cheapest):
            if (rate := direction @ self.gains) > 0:
                found = self.surface.project(v, direction / rate)
                if found is not None:
                    return found
        return None

    def _hessian(self, multiplier: float) -> FloatArray:
        return self.terms.curvature + np.maximum(self.terms.slope, multiplier * self.gains)

    def _newton_step(self, multiplier: float) -> FloatArray:
        step = (multiplier * self.gains - self.terms.slope) / np.maximum(self._hessian(multiplier), NEAR_ZERO)
        return np.clip(step, -self.v, self.surface.costs.upper - self.v)

    def _balancing_multiplier(self) -> float:
        """Find the Lagrange multiplier whose Newton step stays on the surface."""

        def drift(log_multiplier: float) -> float:
            return float(self.gains @ self._newton_step(math.exp(log_multiplier)))

        low, high = -300.0, 300.0
        if drift(low) >= 0 or drift(high) <= 0:
            return math.exp(low if drift(low) >= 0 else high)
        return math.exp(brentq(drift, low, high, xtol=1e-14, maxiter=500))


def descend(surface: GoalSurface, v: FloatArray) -> Point:
    """Descend from v, on the surface. The result is a minimum if `predicted_saving` ≤ `CONVERGED`."""
    point, radius = Point(surface, v), 1.0
    for _ in range(_ROUNDS):
        if point.predicted_saving <= _FULLY_CONVERGED:
            break
        trial = point.next_point(radius)
        if trial is not None and surface.costs.log_added(trial) < point.log_cost:
            point, radius = Point(surface, trial), min(1.0, 2 * radius)
        elif point.predicted_saving <= CONVERGED / 100 or (radius := radius / 8) < 1e-8:
            break
    return point
