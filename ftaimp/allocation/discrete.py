"""Choosing among the parts' options, for a goal at the least cost or for the most out of a budget."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ftaimp.allocation.apportionment import least_hazards
from ftaimp.allocation.fronts import Combiner, Front, TooMuchWork, undominated
from ftaimp.allocation.greedy import climb, ordered_steps
from ftaimp.allocation.hazards import hazard_of, reliability_of
from ftaimp.allocation.hierarchy import Structure, combined
from ftaimp.allocation.problem import TIE, Outcome, Problem
from ftaimp.allocation.result import CostCurve
from ftaimp.model.arrays import FloatArray, IntArray

MOST_EVALUATIONS = 300_000_000
"""Combinations × nodes up to which a module's front is found by trying them all."""


@dataclass(frozen=True)
class _Answer:
    choices: IntArray
    front: Front
    gap: float = math.nan


def choose_options(problem: Problem) -> Outcome:
    options, system = _options(problem), problem.system
    least = np.array([front.hazard[-1] for front in options])
    if not math.isnan(problem.goal) and not problem.meets(best := system.hazard(least)):
        total = sum(front.cost[-1] for front in options)
        raise problem.out_of_reach(best, f"with the best of every option, for {total:.10g}", "add options")
    answer = _solve(problem, options)
    if problem.meets(problem.current):
        hazards, costs = system.current, np.zeros(len(options))
    else:
        hazards, costs = _taken(options, answer.choices)
    if not math.isnan(problem.goal) and costs.sum() > _budget(problem):
        best = system.hazard(_taken(options, _solve(replace(problem, goal=math.nan), options).choices)[0])
        how = f"within the budget of {problem.budget:.10g}"
        raise problem.out_of_reach(best, how, f"raise the budget to {costs.sum():.10g}")
    if answer.gap > 0:
        what = "failure probability" if math.isnan(problem.goal) else "cost"
        problem.warnings.append(
            f"The search stopped short of a proof. This is its best answer, and the least {what} is at most "
            f"{100 * answer.gap:.2g}% lower."
        )
    curves = [_curve(front) if len(front) > 1 else None for front in options]
    return Outcome(hazards, least, costs=costs, curves=curves, front=_curve(answer.front), gap=answer.gap)


def _options(problem: Problem) -> list[Front]:
    """Each part's worthwhile options, after the choice of leaving it as it is."""
    given, free = problem.inputs.optional("options"), ~problem.fixed
    if not any(given):
        problem.inputs.require("options", [None] * len(given), free, problem.method)
    least, fronts = least_hazards(problem.inputs.optional("max_reliability")), []
    worse, beyond = np.zeros(len(given), bool), np.zeros(len(given), bool)
    for index, current in enumerate(problem.system.current):
        offered = [
            (option.cost, hazard_of(option.reliability)) for option in given[index] or () if free[index]
        ]
        allowed = [(cost, hazard) for cost, hazard in offered if hazard >= least[index]]
        worse[index] = any(hazard > current * (1 + TIE) for _, hazard in offered)
        beyond[index] = len(allowed) < len(offered)
        cost, hazard = np.array([(0.0, current), *allowed]).T
        kept = undominated(cost, hazard)
        fronts.append(Front(cost[kept], hazard[kept], part=index))
    if (bare := free & [not options for options in given]).any():
        problem.assumptions.append(
            f"There are no options for {problem.names(bare)}, so no change is made there."
        )
    for parts, why in ((worse, "less reliable than today"), (beyond, "above max_reliability")):
        if parts.any():
            problem.warnings.append(f"Some options of {problem.names(parts)} are {why}, and are left out.")
    return fronts


def _solve(problem: Problem, options: Sequence[Front]) -> _Answer:
    if problem.system.diagram.top < 2:  # The top event is a constant.
        return _Answer(np.zeros(len(options), dtype=np.intp), Front(np.zeros(1), np.array([problem.current])))
    if problem.method == "greedy":
        return _greedy(problem, options)
    deadline = time.monotonic() + problem.time_limit
    with suppress(TooMuchWork):
        return _from_fronts(problem, options, deadline)
    from ftaimp.allocation.cuts import Search

    path = _climbed(problem, options)
    search = Search(problem, options, path.choices)
    gap = search.run(deadline)
    hazards, costs = _taken(options, search.best)
    cost = np.append(path.front.cost, costs.sum())
    hazard = np.append(path.front.hazard, problem.system.hazard(hazards))
    problem.assumptions.append(
        "The structure is too entangled for the whole front, so it shows greedy steps up to the answer."
    )
    kept = undominated(cost, hazard)
    return _Answer(search.best, Front(cost[kept], hazard[kept]), gap)


def _greedy(problem: Problem, options: Sequence[Front]) -> _Answer:
    problem.assumptions.append("The greedy method may overshoot the goal, or leave some of a budget unspent.")
    if (steps := ordered_steps(problem.system, options)) is not None:
        return _Answer(steps.choices(_point(problem, steps), len(options)), steps)
    problem.assumptions.append(
        "The parts are not just in series and in parallel, so each step is the one that gains most in the "
        "system's ln R for its cost."
    )
    return _climbed(problem, options)


def _climbed(problem: Problem, options: Sequence[Front]) -> _Answer:
    budget = _budget(problem) if math.isnan(problem.goal) else math.inf
    path = climb(problem.system, options, np.zeros(len(options), dtype=np.intp), problem.meets, budget)
    cost = np.array([_taken(options, choices)[1].sum() for choices, _ in path])
    return _Answer(path[-1][0], Front(cost, np.array([hazard for _, hazard in path])))


def _from_fronts(problem: Problem, options: Sequence[Front], deadline: float) -> _Answer:
    """The answer on the whole front. If that had to be thinned, the part up to the answer is done again."""
    whole = front = _front(problem, options, Combiner(deadline))
    if whole.slack and time.monotonic() < deadline:
        cap = _budget(problem) if math.isnan(problem.goal) else whole.cost[_point(problem, whole)] * (1 + TIE)
        with suppress(TooMuchWork):
            front = min(_front(problem, options, Combiner(deadline, cap)), whole, key=lambda f: f.slack)
    if whole.slack:
        problem.assumptions.append(
            f"The front is thinned: its costs may be up to {whole.slack:.3g} too high."
        )
    point = _point(problem, front)
    if math.isnan(problem.goal):
        hoped = int(np.searchsorted(front.cost, _budget(problem) + front.slack, "right")) - 1
        bound, found = -np.expm1(-front.hazard[[hoped, point]])
    else:
        bound, found = max(front.cost[point] - front.slack, 0.0), front.cost[point]
    return _Answer(front.choices(point, len(options)), whole, float(1 - bound / found) if found else 0.0)


def _front(problem: Problem, options: Sequence[Front], combiner: Combiner) -> Front:
    def enumerated(fronts: Sequence[Front], structure: Structure, nodes: int) -> Front:
        if math.prod(map(len, fronts)) * (nodes + len(fronts)) > MOST_EVALUATIONS:
            raise TooMuchWork
        return combiner.product(fronts, structure)

    system = problem.system
    with suppress(TooMuchWork):
        return combined(system, options, combiner.group, enumerated)
    bdd_nodes = sum(len(stage.bdd) * len(stage.outputs) for stage in system.diagram.stages if stage.bdd)
    return enumerated(options, system.hazards, 4 * system.diagram.node_count + bdd_nodes)


def _point(problem: Problem, front: Front) -> int:
    """The first point that meets the goal, or else the last within the budget."""
    if math.isnan(problem.goal):
        return int(np.searchsorted(front.cost, _budget(problem), "right")) - 1
    return next((index for index, h in enumerate(front.hazard.tolist()) if problem.meets(h)), len(front) - 1)


def _budget(problem: Problem) -> float:
    return math.inf if problem.budget is None else problem.budget * (1 + TIE)


def _taken(options: Sequence[Front], choices: IntArray) -> tuple[FloatArray, FloatArray]:
    """The hazard and the cost of each part."""
    hazards, costs = np.array([(f.hazard[i], f.cost[i]) for f, i in zip(options, choices, strict=True)]).T
    return hazards, costs


def _curve(front: Front) -> CostCurve:
    return CostCurve(np.array(list(map(reliability_of, front.hazard.tolist()))), front.cost)
