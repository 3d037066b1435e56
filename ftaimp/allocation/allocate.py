"""Allocates a reliability goal, or a budget, among the parts of a system."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ftaimp.allocation.apportionment import apportion
from ftaimp.allocation.discrete.choose_options import choose_options
from ftaimp.allocation.hazards import hazard_of, parse_goal, reliability_of
from ftaimp.allocation.inputs import GivenInputs, Inputs
from ftaimp.allocation.method_names import APPORTIONMENTS, METHODS, OPTION_METHODS, TIME_LIMIT
from ftaimp.allocation.mission_average import MeanSystem, mean_missions
from ftaimp.allocation.notes import general_assumptions, general_warnings, mean_assumptions
from ftaimp.allocation.problem import Outcome, Problem
from ftaimp.allocation.problem_setup import choose_parts, part_missions, with_importance
from ftaimp.allocation.proof_tests import with_test_intervals
from ftaimp.allocation.result import Allocation
from ftaimp.allocation.risk.plan import RiskRequest, parse_loss, plan_actions, risk_system
from ftaimp.allocation.sheet.event_factors import strictest_factors
from ftaimp.allocation.sheet.sheet_targets import system_hazard, with_sheet_values
from ftaimp.allocation.system import build_system
from ftaimp.allocation.targets import targets
from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams
from ftaimp.errors import InputError, listing, suggestion
from ftaimp.importance.risk.consequences import TopEvents
from ftaimp.importance.risk.detection import DetectionTable
from ftaimp.importance.severity_weights import SeverityWeights
from ftaimp.laws.repair import is_proof_tested, scale_rate
from ftaimp.model import Law, Model
from ftaimp.utils import limits
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Time, mission_times

_NEED_FAILURE_DATA = ("arinc", "cost", *OPTION_METHODS, "risk")
_BUDGET_METHODS = (*OPTION_METHODS, "risk")
_NOT_WITH_TESTS = {
    "repairable": "every failure as found at once",
    "units": "the units to be down independently of each other",
}


def allocate(
    model: Model,
    *,
    method: str,
    goal: float | str | None = None,
    at: Time | None = None,
    budget: float | None = None,
    level: str | None = None,
    top_event: TopEvents = None,
    inputs: GivenInputs | None = None,
    fixed: Iterable[str] = (),
    time_limit: float = TIME_LIMIT,
    max_nodes: int = limits.NODES,
    severity_weights: SeverityWeights = None,
    loss_per: str | None = None,
    use_detection: bool = False,
    detection_table: DetectionTable = None,
) -> Allocation:
    """Allocate a reliability goal, or a budget, among the parts of a system.

    Each part gets a target reliability Rᵢ, such that the system meets the goal at one mission time. Six
    methods apportion the goal as requirements, so a good part may be allowed to get worse. With λ =
    −ln(goal)/t for the mission time t, they are:

    - ``"equal"``: every part gets the same Rᵢ.
    - ``"weighted"``: Rᵢ = exp(−s·wᵢ) for each part's ``weight`` wᵢ, with s solved for the goal.
    - ``"arinc"``: λ is shared in proportion to the current failure rates.
    - ``"agree"``: λᵢ = λ·t·nᵢ/(Σn·wᵢ·tᵢ), for ``parts`` n, ``importance`` w and ``operating_time`` tᵢ.
    - ``"feasibility"``: λ is shared in proportion to the product of each part's four ``ratings``.
    - ``"repairable"``: each of n parts gets the steady-state availability goal^(1/n).

    The last four of these need parts in series. Five more methods plan improvements, and leave no part below
    its current reliability:

    - ``"cost"``: the least total cost on continuous cost curves.
    - ``"discrete"``: the best choice among each part's priced ``options``.
    - ``"greedy"``: the same options, taken in order of gain for their cost.
    - ``"units"``: the best whole numbers of like units in parallel, at each part's ``unit_cost``.
    - ``"risk"``: the FMEA's actions and the priced options that remove the most expected loss.

    If some event is proof-tested, the goal and every target are mean availabilities over the mission, which
    is 1 − PFDavg. The result then also has the longest test intervals that meet the goal at today's rates.

    Parameters
    ----------
    model
        A coherent system, from `load` or `Model.of`.
    method
        One of the methods above.
    goal
        The system reliability to reach: a number above 0 and up to 1, or text like ``"99%"`` or ``"1-1e-9"``.
        For "risk", the highest expected loss. Needed unless `budget` is given. A goal that cannot be reached
        raises `InputError`.
    at
        One mission time: hours, text like ``"30d"``, or a timedelta. Default 8760 h.
    budget
        For "discrete", "greedy", "units" and "risk", the most to spend. Without a `goal`, the result is the
        best that it buys. Default: no limit.
    level
        The parts that get a target: "cause", "mode", "item", or "block" for the gates and events directly
        under the top event. Default "mode"; "item" for "units"; or "block" if the method needs a series and
        the modes are not in series.
    top_event
        The gate or block that must meet the goal. Needed only if the model has several top events. For
        "risk", several gates can be the consequences.
    inputs
        The inputs of the method by part name, like ``{"pump": {"feasibility": "hard"}}``. The keys are the
        fields of `AllocationData`. They override the inputs in the model. Default: only those in the model.
    fixed
        Names of events, modes, items or blocks that must stay as they are. Default: none.
    time_limit
        Seconds after which a search stops and returns its best answer so far. Default 30.
    max_nodes
        The most nodes that a decision diagram may use; past it, `LimitError` is raised. Default 20 million.
    severity_weights
        For "risk", the weights of the consequences, as for `rank`. Default: costs, or else 2^(S−1).
    loss_per
        For "risk", "occurrence" or "time", as for `rank`. Default: chosen from the laws.
    use_detection
        For "risk", whether only failures that escape detection count, as for `rank`. Default False.
    detection_table
        For "risk", the chance of escape for each detection rating, as for `rank`. Default D/10.

    Returns
    -------
    Allocation
        A `Target` for each part, and the system reliability when all targets are met.

    Examples
    --------
    Four parts in series each need 0.9^(1/4):

    >>> model = ftaimp.load("samples/allocation/apportionment.toml")
    >>> result = ftaimp.allocate(model, method="equal", goal=0.9, at="1y")
    >>> [round(target.allocated, 4) for target in result.items]
    [0.974, 0.974, 0.974, 0.974]
    """
    _check_request(method, goal, budget, time_limit)
    model = keeping_diagrams(model)
    time, time_assumptions = _mission_time(at)
    request = RiskRequest(None, severity_weights, loss_per, use_detection, detection_table)
    goal_reliability, losses = None, None
    if method == "risk":
        request = request._replace(goal=None if goal is None else parse_loss(goal))
        losses = risk_system(model, top_event, request, at)
        model, top = losses.model, losses.top
    else:
        goal_reliability, top = (
            None if goal is None else parse_goal(goal),
            model.top(_one_top(top_event, request)),
        )
    chosen_level, parts = choose_parts(model, top, method, level, max_nodes)
    given = Inputs(model, parts, inputs or {})
    is_fixed = given.fixed([fixed] if isinstance(fixed, str) else fixed)
    needing = (
        part for part, stays in zip(parts, is_fixed, strict=True) if stays or method in _NEED_FAILURE_DATA
    )
    model.laws(event for part in needing for event in part.subject.events)

    assumptions = [] if method == "repairable" else list(time_assumptions)
    if level is None and chosen_level == "block":
        assumptions.append(f'The modes are not in series, so the targets are for the blocks under "{top}".')
    mean = _mean_system(given, top, method, time, max_nodes)
    assumptions += mean_assumptions(given, method) if mean else []
    missions = mean.missions if mean else part_missions(given, method, time, max_nodes, assumptions)
    system = build_system(model, top, parts, [mission.event_hazards() for mission in missions], max_nodes)
    if mean:
        system = mean.with_true_parts(system)
    elif method == "agree":
        system = with_importance(system, given, assumptions)
    problem = Problem(
        method,
        system,
        given,
        is_fixed,
        math.nan if goal_reliability is None else hazard_of(goal_reliability),
        budget,
        time_limit,
        assumptions,
    )
    plan = losses and plan_actions(problem, missions, losses, request, max_nodes)
    if plan:
        outcome = plan.outcome
        current, achieved = (
            system_hazard(model, top, time, mean is not None, max_nodes)(_scaled(model, factors))
            for factors in (dict.fromkeys(plan.factors, 1.0), plan.factors)
        )
    elif mean:
        solved, outcome, current, achieved = mean.solve(problem, _solve)
        assumptions += solved.assumptions
        problem.warnings.extend(solved.warnings)
    else:
        outcome = _solve(problem)
        current, achieved = problem.current, system.hazard(outcome.hazards)
    repaired = method == "repairable" or any(law and law.is_repairable for m in missions for law in m.laws)
    warnings = (*model.warnings, *problem.warnings, *general_warnings(problem, missions, outcome, time))
    result = Allocation(
        top_event=top,
        method=method,
        level=chosen_level,
        quantity="availability" if repaired else "reliability",
        time=math.nan if method == "repairable" else time,
        goal=goal_reliability,
        budget=budget,
        current=reliability_of(current),
        achieved=max(reliability_of(achieved), goal_reliability)
        if goal_reliability and problem.meets(achieved)
        else reliability_of(achieved),
        achieved_probability=-math.expm1(-achieved),
        already_met=problem.meets(current),
        cost=math.nan if outcome.costs is None else sum(outcome.costs.tolist()),
        gap=outcome.gap,
        items=targets(problem, missions, outcome),
        front=outcome.front,
        assumptions=(*model.assumptions, *assumptions, *general_assumptions(problem, missions)),
        warnings=warnings,
    )
    if plan:
        result = replace(result, quantity="mean availability" if mean else result.quantity, **plan.fields)
    elif mean:
        result = with_test_intervals(result, problem, mean)
    if not model.worksheets:
        return result
    factors = plan.factors if plan else strictest_factors(missions, outcome.hazards, max_nodes)
    return with_sheet_values(result, model, factors, max_nodes)


def _scaled(model: Model, factors: Mapping[str, float]) -> dict[str, Law]:
    return {
        name: scale_rate(law, factors[name]) for name, law in zip(factors, model.laws(factors), strict=True)
    }


def _one_top(top_event: TopEvents, request: RiskRequest) -> str | None:
    """The top event for a goal of reliability, which takes none of the options of a loss."""
    if given := [name for name, value in request._asdict().items() if value]:
        raise InputError(f"{option(given[0])} goes with {option(method='risk')}. Leave it out.")
    names = [top_event] if top_event is None or isinstance(top_event, str) else list(dict.fromkeys(top_event))
    if len(names) != 1:
        raise InputError(
            f"A goal of reliability is for one {option('top_event')}. Give one, or use the risk method."
        )
    return names[0]


def _mean_system(given: Inputs, top: str, method: str, time: float, max_nodes: int) -> MeanSystem | None:
    """The system of the mean availability, if any event is proof-tested."""
    model = given.model
    if not any((law := model.events[name].law) and is_proof_tested(law) for name in model.events_under(top)):
        return None
    if method in _NOT_WITH_TESTS:
        raise InputError(
            f"The {method} method takes {_NOT_WITH_TESTS[method]}, but some events here are proof-tested. "
            "Use another method, such as arinc, which aims at the mean over the mission."
        )
    diagram = diagram_of(model, top, max_nodes=max_nodes)
    return MeanSystem(diagram, mean_missions(model, given.parts, time, max_nodes), time)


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
    if budget is not None and method not in _BUDGET_METHODS:
        raise InputError(
            f"The {method} method takes no budget. Give {option('goal')}, or use {listing(_BUDGET_METHODS)}."
        )
    if goal is None and budget is None:
        other = f", or {option('budget')}" if method in _BUDGET_METHODS else ""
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
