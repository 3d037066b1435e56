"""Descent to a local minimum of the cost, along the surface on which the system just meets its goal.

Each round rescales the variables to a unit Hessian, runs L-BFGS-B on the augmented Lagrangian inside a
trust region, and steps back onto the surface. A round takes time in proportion to the number of parts.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize

from ftaimp.allocation.continuous.costs import Costs
from ftaimp.allocation.hazards import CERTAIN, NEVER
from ftaimp.allocation.system import System
from ftaimp.utils.arrays import FloatArray

CONVERGED = 1e-8
"""A point is a minimum if a Newton step promises less than this share of the cost."""

_POLISHED = 1e-13
_ROUNDS = 150
_STEPS = 25
_PENALTY = 10.0


@dataclass(frozen=True, eq=False)
class Surface:
    """The constraint, excess = ln(system hazard / goal hazard) = 0, in terms of the improvements."""

    system: System
    costs: Costs
    goal: float

    def excess(self, v: FloatArray) -> float:
        return math.log(_finite(self.system.hazard(self.costs.hazards(v))) / self.goal)

    def log_slopes(self, v: FloatArray) -> tuple[float, FloatArray]:
        """The excess, and the logarithm of its derivative by each part's failure probability."""
        hazard, log_birnbaum = self.system.log_birnbaum(self.costs.hazards(v))
        hazard = _finite(hazard)
        return math.log(hazard / self.goal), log_birnbaum + hazard - math.log(hazard)

    def gains(self, v: FloatArray, log_slopes: FloatArray) -> FloatArray:
        """How fast the excess falls with each improvement."""
        return np.asarray(
            np.exp(np.minimum(log_slopes - v, 200.0)) * self.costs.span * (self.costs.upper > 0)
        )

    def between(self, short: FloatArray, enough: FloatArray) -> FloatArray:
        """The point on the line between two at which the goal is just met."""

        def point(share: float) -> FloatArray:
            return enough if share >= 1 else short + share * (enough - short)

        tolerance = 1e-15 / max(float(np.abs(enough - short).max()), 1e-15)
        share = brentq(lambda share: self.excess(point(share)), 0, 1, xtol=tolerance, disp=False)
        while self.excess(point(share)) > 0:
            share, tolerance = share + tolerance, 4 * tolerance
        return point(share)

    def restored(self, v: FloatArray, direction: FloatArray) -> FloatArray | None:
        """The nearest point of the surface along a direction in which the excess falls at about 1."""
        excess = self.excess(v)
        if -_POLISHED / 10 < excess <= 0:
            return v
        step = 1.5 * excess + math.copysign(1e-15, excess)
        for _ in range(12):
            other = np.clip(v + step * direction, 0, self.costs.upper)
            if (self.excess(other) > 0) != (excess > 0):
                return self.between(v, other) if excess > 0 else self.between(other, v)
            step *= 4
        return None


class Point:
    """A point on the surface, with the Lagrange multiplier and a diagonal model of the cost around it."""

    def __init__(self, surface: Surface, v: FloatArray) -> None:
        self.surface, self.v, costs = surface, v, surface.costs
        self.scale, self.log_cost = float(costs.exponents(v).max()), costs.log_added(v)
        self.terms = costs.terms(v, self.scale)
        self.excess, self.log_slopes = surface.log_slopes(v)
        self.gains = surface.gains(v, self.log_slopes)
        self.multiplier = self._balancing_multiplier()
        rounded = sum(abs(own.today) for own in costs.own.values()) * math.exp(-self.scale)
        self.unit = self.multiplier + self.terms.added.sum() + 1e-4 * rounded
        """The size of cost against which a change is small."""
        self.hessian = np.maximum(self._hessian(self.multiplier), 1e-30 * self.unit)
        pull = self.multiplier * self.gains - self.terms.slope
        saving = pull @ self._newton_step(self.multiplier) if self.terms.added.any() else 0.0
        self.promise = float(saving / self.unit)

    def stepped(self, radius: float) -> FloatArray | None:
        """Where one round leads."""
        surface, costs, v = self.surface, self.surface.costs, self.v
        width = np.sqrt(self.unit / self.hessian)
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
            weight = self.multiplier / self.unit
            value = (terms.added - self.terms.added).sum() / self.unit + (
                weight + penalty * excess / 2
            ) * excess
            slopes = terms.slope / self.unit - (weight + penalty * excess) * surface.gains(there, log_slopes)
            return value, slopes * width

        options = {
            "maxiter": _STEPS,
            "maxfun": 2 * _STEPS,
            "ftol": 1e-16,
            "gtol": radius * math.sqrt(self.promise) / 300,
        }
        found = minimize(
            lagrangian,
            np.zeros(len(v)),
            jac=True,
            method="L-BFGS-B",
            bounds=np.transpose(bounds),
            options=options,
        )
        return self.restored(moved(found.x))

    def restored(self, v: FloatArray) -> FloatArray | None:
        """A point near this one, put back on the surface at the least cost, if possible off no bound."""
        cheapest = self.gains * (self.unit / self.hessian)
        for direction in (cheapest * ((v > 0) & (v < self.surface.costs.upper)), cheapest):
            if (rate := direction @ self.gains) > 0:
                found = self.surface.restored(v, direction / rate)
                if found is not None:
                    return found
        return None

    def _hessian(self, multiplier: float) -> FloatArray:
        return self.terms.curvature + np.maximum(self.terms.slope, multiplier * self.gains)

    def _newton_step(self, multiplier: float) -> FloatArray:
        step = (multiplier * self.gains - self.terms.slope) / np.maximum(self._hessian(multiplier), NEVER)
        return np.clip(step, -self.v, self.surface.costs.upper - self.v)

    def _balancing_multiplier(self) -> float:
        """The one whose Newton step keeps to the surface."""

        def drift(log_multiplier: float) -> float:
            return float(self.gains @ self._newton_step(math.exp(log_multiplier)))

        low, high = -300.0, 300.0
        if drift(low) >= 0 or drift(high) <= 0:
            return math.exp(low if drift(low) >= 0 else high)
        return math.exp(brentq(drift, low, high, xtol=1e-14, maxiter=500))


def descend(surface: Surface, v: FloatArray) -> Point:
    """The lowest point found from one on the surface. Its `promise` says whether it is a minimum."""
    point, radius = Point(surface, v), 1.0
    for _ in range(_ROUNDS):
        if point.promise <= _POLISHED:
            break
        trial = point.stepped(radius)
        if trial is not None and surface.costs.log_added(trial) < point.log_cost:
            point, radius = Point(surface, trial), min(1.0, 2 * radius)
        elif point.promise <= CONVERGED / 100 or (radius := radius / 8) < 1e-8:
            break
    return point


def _finite(hazard: float) -> float:
    return min(max(hazard, NEVER), CERTAIN)
