"""The discrete, greedy and units methods, which choose one priced option for each part."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ftaimp.allocation.discrete.greedy import greedy_path, merge_steps, series_parallel_steps
from ftaimp.allocation.discrete.module_pareto import Structure, top_group, with_modules_as_parts
from ftaimp.allocation.discrete.pareto import Front, FrontCombiner, Group, TooMuchWork, additive, undominated
from ftaimp.allocation.discrete.units import unit_fronts
from ftaimp.allocation.hazards import NEAR_ZERO, hazard_of, min_hazards, reliability_of
from ftaimp.allocation.problem import ROUNDING, Outcome, Problem
from ftaimp.allocation.result import CostCurve
from ftaimp.utils.arrays import FloatArray, IntArray

MAX_EVALUATIONS = 200_000_000
"""A module's front is found by enumeration while combinations × BDD nodes stay within this limit."""
_MILP_SHARE = 0.25
"""The share of the time in which the MILP may prove an answer, before branch and bound narrows its gap."""


@dataclass(frozen=True)
class Answer:
    """The index of the option chosen for each part, the front to report, and the optimality gap."""

    choices: IntArray
    front: Front
    gap: float = math.nan


def choose_options(problem: Problem, options: Sequence[Front] | None = None) -> Outcome:
    """Choose among these options of each part, or else among those that the method and the inputs give."""
    is_units, system = problem.method == "units", problem.system
    options = options or (unit_fronts if is_units else option_fronts)(problem)
    least = np.array([front.hazard[-1] for front in options])
    if problem.has_goal and not problem.meets(best := system.hazard(least)):
        total = sum(front.cost[-1] for front in options)
        if is_units:
            raise problem.out_of_reach(best, "with any units that may be added", "let more parts have units")
        raise problem.out_of_reach(best, f"with the best of every option, for {total:.10g}", "add options")
    answer = _solve(problem, options)
    if problem.meets(problem.current):
        hazards, costs = system.current, np.zeros(len(options))
    else:
        hazards, costs = _hazards_and_costs(options, answer.choices)
    if problem.has_goal and problem.budget is not None and costs.sum() > problem.budget * (1 + ROUNDING):
        best = system.hazard(
            _hazards_and_costs(options, _solve(replace(problem, goal=math.nan), options).choices)[0]
        )
        condition = f"within the budget of {problem.budget:.10g}"
        raise problem.out_of_reach(best, condition, f"raise the budget to {costs.sum():.10g}")
    if answer.gap > 0:
        what = "cost" if problem.has_goal else "failure probability"
        problem.warnings.append(
            f"The search stopped short of a proof. This is its best answer, and the least {what} is at most "
            f"{100 * answer.gap:.3g}% lower."
        )
    curves = [_curve(front) if len(front) > 1 else None for front in options]
    shown = answer.front
    if is_units:  # Dearer points could need numbers of units that were not listed.
        shown = shown[np.flatnonzero(shown.cost <= costs.sum() * (1 + ROUNDING))]
    return Outcome(hazards, least, costs=costs, curves=curves, front=_curve(shown), gap=answer.gap)


def option_fronts(problem: Problem) -> list[Front]:
    """Make each part's Pareto front from its options. Leaving the part as it is costs 0."""
    given, free = problem.inputs.optional("options"), ~problem.fixed
    if not any(given):
        problem.inputs.require("options", [None] * len(given), free, problem.method)
    least, fronts = min_hazards(problem.inputs.optional("max_reliability")), []
    worse, beyond = np.zeros(len(given), bool), np.zeros(len(given), bool)
    for index, current in enumerate(problem.system.current):
        offered = [
            (option.cost, hazard_of(option.reliability)) for option in given[index] or () if free[index]
        ]
        allowed = [(cost, hazard) for cost, hazard in offered if hazard >= least[index]]
        worse[index] = any(hazard > current * (1 + ROUNDING) for _, hazard in offered)
        beyond[index] = len(allowed) < len(offered)
        cost, hazard = np.array([(0.0, current), *allowed]).T
        kept = undominated(cost, hazard)
        fronts.append(Front(cost[kept], hazard[kept], part=index))
    if (without_options := free & [not options for options in given]).any():
        problem.assumptions.append(
            f"There are no options for {problem.names(without_options)}, so no change is made there."
        )
    for parts, why in ((worse, "less reliable than today"), (beyond, "above max_reliability")):
        if parts.any():
            problem.warnings.append(f"Some options of {problem.names(parts)} are {why}, and are left out.")
    return fronts


def _solve(problem: Problem, options: Sequence[Front]) -> Answer:
    if problem.system.diagram.top < 2:  # The top event is a constant.
        return Answer(np.zeros(len(options), dtype=np.intp), Front(np.zeros(1), np.array([problem.current])))
    if problem.method == "greedy":
        return _solve_greedy(problem, options)
    deadline = time.monotonic() + problem.time_limit
    try:
        answer = _solve_by_fronts(problem, options, deadline)
    except TooMuchWork:
        answer = replace(_solve_by_marginal_gain(problem, options), gap=1.0)
        problem.assumptions.append(
            "The system is too complex to compute the whole cost front, so the front shows only greedy "
            "steps up to the answer."
        )
    if answer.gap and None not in problem.system.nodes:
        now = time.monotonic()
        answer = _improve_by_milp(problem, options, answer, now + _MILP_SHARE * (deadline - now))
        return _improve_by_branching(problem, options, answer, deadline) if answer.gap else answer
    return _improve_by_milp(problem, options, answer, deadline) if answer.gap else answer


def _improve_by_branching(
    problem: Problem, options: Sequence[Front], start: Answer, deadline: float
) -> Answer:
    from ftaimp.allocation.discrete.branch_and_bound import BranchAndBound

    system, fronts = with_modules_as_parts(problem.system, options, FrontCombiner(deadline).thinned)
    hazards, costs = _hazards_and_costs(options, start.choices)
    value = float(costs.sum()) if problem.has_goal else problem.system.hazard(hazards)
    if any(front.slack for front in fronts) or not value > NEAR_ZERO or problem.goal == 0:
        return _improve_by_milp(problem, options, start, deadline)
    search = BranchAndBound(replace(problem, system=system), fronts, value)
    search.run(deadline)
    size = (lambda x: x) if problem.has_goal else (lambda x: -math.expm1(-x))
    gap = 1 - max(size(search.bound), size(value) * (1 - start.gap)) / size(search.value)
    choices = start.choices
    if search.best is not None:
        choices = np.sum(
            [f.choices(i, len(options)) for f, i in zip(fronts, search.best, strict=True)], axis=0
        )
    hazards, costs = _hazards_and_costs(options, choices)
    return Answer(
        choices, _with_point(start.front, costs.sum(), problem.system.hazard(hazards)), gap * (gap > 1e-9)
    )


def _improve_by_milp(problem: Problem, options: Sequence[Front], start: Answer, deadline: float) -> Answer:
    from ftaimp.allocation.discrete.milp import MilpSearch

    search = MilpSearch(problem, options, start.choices, start.gap)
    search.run(deadline)
    hazards, costs = _hazards_and_costs(options, search.best)
    return Answer(
        search.best, _with_point(start.front, costs.sum(), problem.system.hazard(hazards)), search.gap
    )


def _solve_greedy(problem: Problem, options: Sequence[Front]) -> Answer:
    problem.assumptions.append("The greedy method may overshoot the goal, or leave some of a budget unspent.")
    if (steps := series_parallel_steps(problem.system, options)) is not None:
        return Answer(steps.choices(_best_point(problem, steps), len(options)), steps)
    problem.assumptions.append(
        "The parts are not just in series and in parallel, so each step is the one that gains most in the "
        "system's ln R for its cost."
    )
    return _solve_by_marginal_gain(problem, options)


def _solve_by_marginal_gain(problem: Problem, options: Sequence[Front]) -> Answer:
    path = greedy_path(
        problem.system, options, np.zeros(len(options), dtype=np.intp), problem.meets, problem.spending_limit
    )
    cost = np.array([_hazards_and_costs(options, choices)[1].sum() for choices, _ in path])
    return Answer(path[-1][0], Front(cost, np.array([hazard for _, hazard in path])))


def _solve_by_fronts(problem: Problem, options: Sequence[Front], deadline: float) -> Answer:
    combiner = FrontCombiner(deadline)
    return best_of_group(problem, _top_group(problem, options, combiner), len(options), combiner)


def best_of_group(
    problem: Problem, group: Group, parts: int, combiner: FrontCombiner, *, tries_whole_front: bool = True
) -> Answer:
    try:
        if not tries_whole_front:
            raise TooMuchWork
        front = shown = bounding = combiner.exact(group)
        point = _best_point(problem, front)
    except TooMuchWork:
        bounding = merge_steps(group)
        front, point = _search_near_hull(problem, group, bounding, combiner)
        shown = _with_point(bounding, front.cost[point], front.hazard[point])
        problem.assumptions.append(
            "The whole cost front is too large, so only its convex hull and the answer are shown."
        )
    if front.slack:
        problem.assumptions.append(
            f"The cost front omits some points, so its costs may be up to {front.slack:.3g} too high."
        )
    if problem.has_goal:
        bound, found = max(front.cost[point] - front.slack, 0.0), front.cost[point]
    else:
        beyond = min(
            int(np.searchsorted(bounding.cost, problem.spending_limit + front.slack)), len(bounding) - 1
        )
        bound, found = -math.expm1(-bounding.hazard[beyond]), -math.expm1(-front.hazard[point])
    gap = float(1 - bound / found) if front.slack and found else 0.0
    return Answer(front.choices(point, parts), shown, gap)


def _search_near_hull(
    problem: Problem, group: Group, hull: Front, combiner: FrontCombiner
) -> tuple[Front, int]:
    """Find the best point of a group whose full front is too large, and return its front and its index.

    One edge of the convex hull crosses the goal or the budget. A choice that beats the hull's own answer lies
    above that edge by at most the edge's width in cost, so only such choices are combined.
    """
    point, for_goal = _best_point(problem, hull), problem.has_goal
    edge = [point - 1, point] if for_goal else [point, point + 1]
    slack = sum(front.slack for front in group.fronts)
    if edge[0] >= 0 and edge[1] < len(hull):
        (width,), (fall,) = np.diff(hull.cost[edge]), -np.diff(additive(hull.hazard[edge], group.in_series))
        near_hull = combiner.thinned(
            group, width / fall if fall > 0 else 0.0, width if fall > 0 else math.inf
        )
        best, slack = _best_point(problem, near_hull), near_hull.slack
        if for_goal and problem.meets(near_hull.hazard[best]) and near_hull.cost[best] < hull.cost[point]:
            return near_hull, best
        if not for_goal and best >= 0 and near_hull.hazard[best] < hull.hazard[point]:
            return near_hull, best
    return replace(hull, slack=slack), point


def _top_group(problem: Problem, options: Sequence[Front], combiner: FrontCombiner) -> Group:
    def enumerated(fronts: Sequence[Front], structure: Structure, nodes: int) -> Front:
        return combiner.by_enumeration(fronts, structure, MAX_EVALUATIONS // (nodes + len(fronts)))

    system = problem.system
    with suppress(TooMuchWork):
        return top_group(system, options, combiner.thinned, enumerated)
    bdd_nodes = sum(len(stage.bdd) * len(stage.outputs) for stage in system.diagram.stages if stage.bdd)
    return Group([enumerated(options, system.hazards, 4 * system.diagram.node_count + bdd_nodes)], True)


def _with_point(front: Front, cost: float, hazard: float) -> Front:
    costs, hazards = np.append(front.cost, cost), np.append(front.hazard, hazard)
    kept = undominated(costs, hazards)
    return Front(costs[kept], hazards[kept])


def _best_point(problem: Problem, front: Front) -> int:
    """The index of the cheapest point that meets the goal, or of the best point within the budget."""
    if not problem.has_goal:
        return int(np.searchsorted(front.cost, problem.spending_limit, "right")) - 1
    return next((index for index, h in enumerate(front.hazard.tolist()) if problem.meets(h)), len(front) - 1)


def _hazards_and_costs(options: Sequence[Front], choices: IntArray) -> tuple[FloatArray, FloatArray]:
    """The hazard and the cost of the option chosen for each part."""
    hazards, costs = np.array([(f.hazard[i], f.cost[i]) for f, i in zip(options, choices, strict=True)]).T
    return hazards, costs


def _curve(front: Front) -> CostCurve:
    return CostCurve(np.array(list(map(reliability_of, front.hazard.tolist()))), front.cost)
