"""Least-cost allocation: descends from several starting points, and takes the cheapest local minimum."""

import math
from collections.abc import Iterator

import numpy as np

from ftaimp.allocation.continuous.costs import Costs, build_costs
from ftaimp.allocation.continuous.descent import CONVERGED, GoalSurface, Point, descend
from ftaimp.allocation.hazards import reliability_of
from ftaimp.allocation.problem import ROUNDING, Outcome, Problem
from ftaimp.allocation.result import CostCurve
from ftaimp.errors import LimitError
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.progress import report_progress

_CURVE_POINTS = 60
_NEGLIGIBLE = 1e-7


def least_cost(problem: Problem) -> Outcome:
    costs = build_costs(problem)
    least, v = costs.hazards(costs.upper), np.zeros(len(costs.upper))
    if problem.meets(problem.current):
        return Outcome(costs.current, least, costs=v, curves=_curves(costs, v))
    best = problem.system.hazard(least)
    if not problem.meets(best):
        condition = "with every part that may change at its max_reliability"
        raise problem.out_of_reach(best, condition, "raise max_reliability, or fix fewer parts")
    v = _cheapest_minimum(
        problem, GoalSurface(problem.system, costs, max(problem.goal * (1 - ROUNDING / 10), best, 1e-300))
    )
    prices = np.array([_cost(costs, index, v[index : index + 1])[0] for index in range(len(v))])
    _warn(problem, costs, v, prices)
    return Outcome(costs.hazards(v), least, costs=prices, curves=_curves(costs, v))


def _cheapest_minimum(problem: Problem, surface: GoalSurface) -> FloatArray:
    starts = list(_starting_log_prices(surface))
    ends: list[Point] = []
    for log_prices in starts:
        report_progress("Minimising the cost", len(ends) / len(starts))
        ends.append(descend(surface, _starting_point(surface, log_prices)))
    minima = [point for point in ends if point.predicted_saving <= CONVERGED]
    if not minima:
        raise LimitError(
            f"the least cost was not found: none of {len(ends)} starts converged. Check that the cost "
            "functions have no jumps, or give the steps as options to the discrete method.",
            problem.inputs.model.place,
        )
    lowest = min(point.log_cost for point in minima)
    margin = 1e-10 * max(1.0, abs(lowest))
    if any(point.log_cost < lowest - 1e5 * margin for point in ends):
        problem.warnings.append(
            "One start found a lower cost but did not converge, so this answer is only a local minimum."
        )
    problem.assumptions.append(
        f"The answer is the cheapest of the local minima from {len(ends)} starts. With redundancy or your "
        "own cost functions, a cheaper one may exist."
    )
    return _settle_negligible_parts(
        next(point for point in minima if point.log_cost <= lowest + margin), margin
    )


def _starting_log_prices(surface: GoalSurface) -> Iterator[FloatArray]:
    """Yield, for each start, the logarithm of a price on each part's failure probability.

    The prices are the current Birnbaum importances, then all equal, and then random with a fixed seed.
    """
    count = len(surface.costs.upper)
    today = surface.log_slopes(np.zeros(count))[1].clip(-1e4)
    today = np.maximum(today - today.max(), -40.0)
    yield today
    yield np.zeros(count)
    generator = np.random.default_rng(0)
    for index in range(10 if surface.costs.user_costs and count <= 100 else 4 if count <= 30 else 2):
        yield today * (index % 2) + generator.normal(0, 3, count)


def _starting_point(surface: GoalSurface, log_prices: FloatArray) -> FloatArray:
    """Scale the prices until the improvements that are optimal at those prices just meet the goal."""
    missing_goal, meeting_goal, low, high = np.zeros(len(log_prices)), surface.costs.upper, -8.0, 35.0
    for _ in range(14):
        middle = (low + high) / 2
        v = surface.costs.optimal_improvements(log_prices + math.sinh(middle))
        if surface.excess(v) > 0:
            missing_goal, low = v, middle
        else:
            meeting_goal, high = v, middle
    return surface.crossing(missing_goal, meeting_goal)


def _settle_negligible_parts(point: Point, margin: float) -> FloatArray:
    """Optimise the parts whose cost is too small a fraction of the total to affect the descent."""
    costs = point.surface.costs
    negligible = (
        np.maximum(point.terms.added, point.multiplier * point.gains) < _NEGLIGIBLE * point.reference_cost
    )
    settled = costs.optimal_improvements(math.log(point.multiplier) + point.scale + point.log_slopes)
    v = np.where(negligible, np.minimum(settled, point.v), point.v)
    if (v == point.v).all() or (start := point.project(v)) is None:
        return point.v
    end = descend(point.surface, start)
    return end.v if end.predicted_saving <= CONVERGED and end.log_cost <= point.log_cost + margin else point.v


def _cost(costs: Costs, index: int, improvements: FloatArray) -> FloatArray:
    if index in costs.user_costs:
        return np.array([costs.user_costs[index].value(v) for v in improvements.tolist()])
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(costs.effort[index] * np.expm1(improvements)) * (costs.upper[index] > 0))


def _curves(costs: Costs, v: FloatArray) -> list[CostCurve | None]:
    """Sample each part's cost curve, from its current reliability to somewhat past its target."""
    curves: list[CostCurve | None] = [None] * len(v)
    for index in np.flatnonzero(costs.upper > 0).tolist():
        end, effort = v[index] + 1, costs.effort[index]
        if effort > 0:
            end = min(end + 2, math.log1p(math.expm1(v[index]) + 1.5 / effort))
        improvements = np.linspace(0, min(end, costs.upper[index]), _CURVE_POINTS)
        values = _cost(costs, index, improvements)
        finite = np.isfinite(values)
        curves[index] = CostCurve(np.exp(-costs.hazards(improvements, index))[finite], values[finite])
    return curves


def _warn(problem: Problem, costs: Costs, v: FloatArray, prices: FloatArray) -> None:
    if np.isinf(prices).any():
        problem.warnings.append(
            f"The cost is too great for a number: its natural logarithm is {costs.log_added(v):.6g}. The "
            "targets still minimise it, but the goal is far beyond today's parts; consider redundancy."
        )
    hazards = costs.hazards(v)
    if (perfect := (v > 14) & (hazards < 1e-4 * problem.goal)).any():
        problem.warnings.append(
            f"The target of {problem.names(perfect)} is almost 1, because its cost stays low there. "
            "Give a max_reliability."
        )
    beyond = [
        points is not None
        and v[index] > 0
        and not min(p.reliability for p in points)
        <= reliability_of(hazards[index])
        <= max(p.reliability for p in points)
        for index, points in enumerate(problem.inputs.optional("cost_points"))
    ]
    if any(beyond):
        problem.warnings.append(
            f"The target of {problem.names(beyond)} is outside its cost_points, so the cost is extrapolated."
        )
