"""The age at which to replace a part, so that its cost per hour of running is least. It needs no simulation.

If a failure renews the part, the cost per hour is (Cp·R(a) + Cf·F(a)) / ∫₀ᵃ R dt. If a repair leaves it as
bad as old, that is (Cp + Cf·H(a)) / a. Both are from Barlow and Hunter.
"""

import math
from typing import NamedTuple

import numpy as np

from ftaimp.laws.quadrature import quantiles
from ftaimp.model import Law, Probabilities
from ftaimp.utils.arrays import FloatArray, ratio

_HAZARDS = np.geomspace(1e-10, 600, 300)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_WORTHWHILE = 1e-6


class Replacement(NamedTuple):
    """The best age at which to replace one part, taken by itself.

    Attributes
    ----------
    id
        The basic event.
    age
        In hours of running. Infinite if it is best to run the part to failure.
    cost_per_hour
        The cost of repairs and replacements per hour of running, at that age.
    cost_per_hour_without
        The same with no preventive replacement. Infinite if that grows without end.

    Examples
    --------
    >>> result = ftaimp.simulate(ftaimp.load("samples/maintained_plant.toml"), at="1y", runs=100)
    >>> best = result.replacements[0]
    >>> best.cost_per_hour < best.cost_per_hour_without
    True
    """

    id: str
    age: float
    cost_per_hour: float
    cost_per_hour_without: float


def best_replacement(
    name: str, life: Law, planned_cost: float, failure_cost: float, *, renews: bool
) -> Replacement:
    from scipy.optimize import minimize_scalar

    ages = np.unique(quantiles(life, Probabilities.from_hazard(_HAZARDS), digits=12))
    ages = ages[(ages > 0) & np.isfinite(ages)]
    if not len(ages):
        return Replacement(name, math.inf, math.nan, math.nan)
    edges = np.concatenate([[0.0, ages[0] * (1 - 1e-9)], ages])
    areas = np.append(0.0, _area(life, edges[:-1], edges[1:]).cumsum())

    def cost_per_hour(age: FloatArray) -> FloatArray:
        chances = life.probabilities(age)
        if not renews:
            return (planned_cost + failure_cost * chances.cumulative_hazard()) / age
        before = np.searchsorted(edges, age, "right") - 1
        hours = areas[before] + _area(life, edges[before], age)
        return ratio(planned_cost * chances.survival + failure_cost * chances.failure, hours)

    costs = cost_per_hour(edges[1:])
    best = int(costs.argmin()) + 1
    if costs[best - 1] >= costs[-1] * (1 - _WORTHWHILE):
        return Replacement(name, math.inf, float(costs[-1]), float(costs[-1]))
    found = minimize_scalar(
        lambda age: cost_per_hour(np.array([age]))[0],
        bounds=(edges[max(best - 1, 1)], edges[best + 1]),
        method="bounded",
        options={"xatol": 1e-9 * edges[best]},
    )
    cost, age = min((float(found.fun), float(found.x)), (float(costs[best - 1]), float(edges[best])))
    return Replacement(name, age, cost, float(costs[-1]) if renews else math.inf)


def _area(life: Law, start: FloatArray, stop: FloatArray) -> FloatArray:
    half = (stop - start) / 2
    times = start[:, None] + half[:, None] * (_NODES + 1)
    return np.asarray(life.probabilities(times.ravel()).survival.reshape(times.shape) @ _WEIGHTS * half)
