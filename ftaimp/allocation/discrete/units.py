"""The options of the units method: each part as it is, or as 2, 3 or more like units in parallel."""

import math

import numpy as np

from ftaimp.allocation.discrete.greedy import greedy_path
from ftaimp.allocation.discrete.pareto import Front, group_hazard
from ftaimp.allocation.hazards import MAX_HAZARD, NEAR_ZERO, log_failure, min_hazards
from ftaimp.allocation.problem import ROUNDING, Problem
from ftaimp.utils.arrays import FloatArray

MOST_UNITS = 1_000


def unit_fronts(problem: Problem) -> list[Front]:
    """List every number of units that a best answer could have. A greedy answer shows which are too many."""
    prices = _prices(problem)
    least = min_hazards(problem.inputs.optional("max_reliability"))
    budget, goal = problem.spending_limit, problem.goal if problem.has_goal else NEAR_ZERO
    fronts = _fronts(problem, prices, least, budget, goal)
    if problem.has_goal and not problem.meets(
        problem.system.hazard(np.array([f.hazard[-1] for f in fronts]))
    ):
        return fronts
    choices, hazard = greedy_path(
        problem.system, fronts, np.zeros(len(fronts), np.intp), problem.meets, budget
    )[-1]
    if problem.has_goal:
        budget = max(float(prices @ choices) * (1 + ROUNDING), prices.max())
    return _fronts(problem, prices, least, budget, goal if problem.has_goal else hazard)


def _fronts(
    problem: Problem, prices: FloatArray, least: FloatArray, budget: float, hazard: float
) -> list[Front]:
    """A unit is of no use once the part is so good that the system's `hazard` would lose it in rounding."""
    fronts, negligible = [], math.log(max(ROUNDING * min(hazard, 1.0), NEAR_ZERO))
    for index, (today, price) in enumerate(zip(problem.system.current, prices, strict=True)):
        each, most = float(log_failure(np.array(today))), 1.0
        if price and 0 < today < MAX_HAZARD and hazard:
            most = max(min(math.ceil(min(negligible / each, MOST_UNITS)), 1 + budget / price), 1)
        units = np.arange(1.0, math.floor(most) + 1)
        hazards = np.append(today, group_hazard(units[1:] * each, in_series=False))
        allowed = (units == 1) | (hazards >= least[index] * (1 - ROUNDING))
        fronts.append(Front((units[allowed] - 1) * price, hazards[allowed], part=index))
    return fronts


def _prices(problem: Problem) -> FloatArray:
    """The cost of one more unit of each part, or 0 if none may be added."""
    model, parts, notes = problem.inputs.model, problem.system.parts, problem.assumptions
    given = problem.inputs.optional("unit_cost")
    is_common = np.array(
        [all(model.events[name].common_to for name in part.subject.events) for part in parts]
    )
    free = ~problem.fixed & ~is_common
    notes.append(
        "Added units are like today's, run all the time, and fail independently. Any one of them is enough, "
        "and no switch can fail. The cost is that of the added units."
    )
    if is_common.any():
        notes.append(
            f"A common cause fails the added units too, so it stays as it is: {problem.names(is_common)}."
        )
    pieces = np.array([max((row.quantity or 1 for row in part.subject.rows), default=1) for part in parts])
    if (sets := free & (pieces > 1)).any():
        priced = ", and costs that many times its unit_cost" * any(given)
        problem.warnings.append(
            f"One more unit of {problem.names(sets)} is a second set of its whole quantity{priced}."
        )
    if not any(given):
        notes.append(
            "No unit_cost is given, so each unit costs 1, and the cost is the number of units added."
        )
        return np.asarray(free, float)
    if (unpriced := free & [price is None for price in given]).any():
        problem.warnings.append(
            f"There is no unit_cost for {problem.names(unpriced)}, so no unit is added there."
        )
    return np.where(free, np.maximum(pieces, 1) * [price or 0.0 for price in given], 0.0)
