"""Allocates a reliability goal, or a budget, among the parts of a system."""

import math
from collections.abc import Iterable

from ftaimp.allocation.apportionment import apportion
from ftaimp.allocation.discrete.choose_options import choose_options
from ftaimp.allocation.hazards import hazard_of, parse_goal, reliability_of
from ftaimp.allocation.inputs import GivenInputs, Inputs
from ftaimp.allocation.method_names import APPORTIONMENTS, METHODS, OPTION_METHODS, TIME_LIMIT
from ftaimp.allocation.notes import general_assumptions, general_warnings
from ftaimp.allocation.problem import Outcome, Problem
from ftaimp.allocation.problem_setup import choose_parts, missions_of, with_importance
from ftaimp.allocation.result import Allocation
from ftaimp.allocation.system import build_system
from ftaimp.allocation.targets import targets
from ftaimp.engine.bdd.compiled_model import keeping_diagrams
from ftaimp.errors import InputError, listing, suggestion
from ftaimp.model import Model
from ftaimp.utils import limits
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Time, mission_times

_NEED_PRESENT_DATA = ("arinc", "cost", *OPTION_METHODS)


def allocate(
    model: Model,
    *,
    method: str,
    goal: float | str | None = None,
    at: Time | None = None,
    budget: float | None = None,
    level: str | None = None,
    top_event: str | None = None,
    inputs: GivenInputs | None = None,
    fixed: Iterable[str] = (),
    time_limit: float = TIME_LIMIT,
    max_nodes: int = limits.NODES,
) -> Allocation:
    """Give each cause, mode, item or block a target, so that the system meets a goal at one mission time.

    `level` is "mode" by default, or "block" where the method needs a series and the modes are none.
    `inputs` adds to the model's own, by name: `{"pump": {"feasibility": "hard", "cost": function}}`.
    What `fixed` names stays as it is. "discrete" and "greedy" take a `budget` too, or in place of the goal,
    and "discrete" settles for its best answer after about `time_limit` seconds.
    """
    _check_request(method, goal, budget, time_limit)
    model = keeping_diagrams(model)
    aim = None if goal is None else parse_goal(goal)
    time, time_assumptions = _mission_time(at)
    top = model.top(top_event)
    chosen, parts = choose_parts(model, top, method, level, max_nodes)
    given = Inputs(model, parts, inputs or {})
    held = given.fixed([fixed] if isinstance(fixed, str) else fixed)
    needing = (part for part, stays in zip(parts, held, strict=True) if stays or method in _NEED_PRESENT_DATA)
    model.laws(event for part in needing for event in part.subject.events)

    assumptions = [] if method == "repairable" else list(time_assumptions)
    if level is None and chosen == "block":
        assumptions.append(f'The modes are not in series, so the targets are for the blocks under "{top}".')
    missions = missions_of(given, method, time, max_nodes, assumptions)
    system = build_system(model, top, parts, [mission.event_hazards() for mission in missions], max_nodes)
    if method == "agree":
        system = with_importance(system, given, assumptions)
    problem = Problem(
        method,
        system,
        given,
        held,
        math.nan if aim is None else hazard_of(aim),
        budget,
        time_limit,
        assumptions,
    )
    outcome = _solve(problem)

    achieved = system.hazard(outcome.hazards)
    repaired = method == "repairable" or any(law and law.is_repairable for m in missions for law in m.laws)
    warnings = (*model.warnings, *problem.warnings, *general_warnings(problem, missions, outcome, time))
    return Allocation(
        top_event=top,
        method=method,
        level=chosen,
        quantity="availability" if repaired else "reliability",
        time=math.nan if method == "repairable" else time,
        goal=aim,
        budget=budget,
        current=reliability_of(problem.current),
        achieved=max(reliability_of(achieved), aim)
        if aim and problem.meets(achieved)
        else reliability_of(achieved),
        achieved_probability=-math.expm1(-achieved),
        already_met=problem.meets(problem.current),
        cost=math.nan if outcome.costs is None else sum(outcome.costs.tolist()),
        gap=outcome.gap,
        items=targets(problem, missions, outcome),
        front=outcome.front,
        assumptions=(*model.assumptions, *assumptions, *general_assumptions(problem, missions)),
        warnings=warnings,
    )


def _solve(problem: Problem) -> Outcome:
    if problem.method in APPORTIONMENTS:
        return apportion(problem)
    if problem.method in OPTION_METHODS:
        return choose_options(problem)
    from ftaimp.allocation.continuous.least_cost import least_cost

    return least_cost(problem)


def _check_request(method: str, goal: float | str | None, budget: float | None, time_limit: float) -> None:
    if method not in METHODS:
        raise InputError(
            f'"{method}" is not a method. Choose from {listing(METHODS, 20)}.{suggestion(method, METHODS)}'
        )
    if budget is not None and method not in OPTION_METHODS:
        raise InputError(
            f"The {method} method takes no budget. Give {option('goal')}, or use discrete or greedy."
        )
    if goal is None and budget is None:
        other = f", or {option('budget')}" if method in OPTION_METHODS else ""
        raise InputError(
            f"The {method} method needs a goal. Give {option('goal')}, like {option(goal=0.99)}{other}."
        )
    if budget is not None and not 0 <= budget < math.inf:
        raise InputError(f"The budget {budget:g} is impossible. Give a finite number of 0 or more.")
    if not 0 <= time_limit < math.inf:
        raise InputError(f"The time limit {time_limit:g} is impossible. Give a number of seconds.")


def _mission_time(at: Time | None) -> tuple[float, tuple[str, ...]]:
    times, assumptions = mission_times(at)
    if len(times) > 1 or times[0] == 0:
        raise InputError(f"A goal is for one mission time above 0. Give one, like {option(at=1000)}.")
    return float(times[0]), assumptions
