"""The risk method: chooses the actions, and turns them into a target for each part."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ftaimp.allocation.block_parts import top_hazards
from ftaimp.allocation.mission_average import MeanMission
from ftaimp.allocation.part_hazards import PartMission
from ftaimp.allocation.problem import ROUNDING, Outcome, Problem
from ftaimp.allocation.result import PlannedAction
from ftaimp.allocation.risk.candidates import Candidate, action_candidates, option_candidates
from ftaimp.allocation.risk.losses import Setting
from ftaimp.allocation.risk.search import Choice, choose
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.errors import InputError
from ftaimp.importance.risk.consequences import TopEvents
from ftaimp.importance.risk.detection import DetectionTable, escape_chances
from ftaimp.importance.risk.event_data import EventData
from ftaimp.importance.risk.residual import residual_risk_assumption, residual_shares
from ftaimp.importance.risk.system import System, ranked_system
from ftaimp.importance.severity_weights import SeverityWeights
from ftaimp.laws.repair import scale_rate
from ftaimp.model import Model
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Time


class RiskRequest(NamedTuple):
    """The goal, and the options of `rank` that define the loss."""

    goal: float | None
    severity_weights: SeverityWeights
    loss_per: str | None
    use_detection: bool
    detection_table: DetectionTable


class Plan(NamedTuple):
    outcome: Outcome
    factors: Mapping[str, float]
    """By what each event's rate is multiplied."""
    fields: Mapping[str, Any]
    """The fields of the `Allocation` that are particular to this method."""


def parse_loss(goal: float | str) -> float:
    try:
        loss = float(goal)
    except ValueError:
        loss = math.nan
    if not 0 <= loss < math.inf:
        raise InputError(f'The goal "{goal}" is not an expected loss. Give a number of 0 or more, like 2500.')
    return loss


def risk_system(model: Model, top_event: TopEvents, request: RiskRequest, at: Time | None) -> System:
    system = ranked_system(model, top_event, request.severity_weights, at)
    if any(outcome.exposure for outcome in system.outcomes):
        raise InputError(
            f"the risk method does not take event trees. Choose a gate with {option('top_event')}.",
            model.place,
        )
    return system


def plan_actions(
    problem: Problem, missions: Sequence[PartMission], system: System, request: RiskRequest, max_nodes: int
) -> Plan:
    setting = _setting(problem, system, request, missions[0].time, max_nodes)
    candidates = [
        *action_candidates(problem, setting.data.escape is not None),
        *option_candidates(problem, missions, max_nodes),
    ]
    if not candidates:
        reasons = " ".join(warning for warning in problem.warnings if "are left out" in warning)
        advice = 'Give the FMEA revised ratings and a column "Action cost", or give the parts "options"'
        if any(sheet.options and sheet.options.ratings == "revised" for sheet in system.model.worksheets):
            advice = f"Leave out {option(ratings='revised')}, which takes every action as done"
        raise InputError(
            f"there is nothing to choose from. {reasons or advice + '.'}",
            problem.inputs.model.place,
        )
    choice = choose(problem, setting, candidates, request.goal)
    is_met = request.goal is not None and choice.today <= request.goal * (1 + ROUNDING)
    choice = choice._replace(taken=np.zeros_like(choice.taken), loss=choice.today) if is_met else choice
    chosen = [one for one, is_taken in zip(candidates, choice.taken, strict=True) if is_taken]
    cost = sum(one.cost for one in chosen)
    if problem.budget is not None and cost > problem.budget * (1 + ROUNDING):
        raise InputError(
            f"the goal {request.goal:.10g} is out of reach within the budget of {problem.budget:.10g}. Raise "
            f"the goal, or raise the budget to {cost:.10g}.",
            problem.inputs.model.place,
        )
    if choice.gap:
        how_far = "" if math.isnan(choice.gap) else f" The best is at most {100 * choice.gap:.3g}% lower."
        problem.warnings.append(
            f"So many actions affect each other that this choice is not proven the best.{how_far}"
        )
    factors = {name: 1.0 for mission in missions for name in mission.part.subject.events}
    for name in {name for one in chosen for name in one.factors}:
        factors[name] = min(one.factors[name] for one in chosen if name in one.factors)
    hazards = np.array(
        [
            _hazard(m, factors, today, max_nodes)
            for m, today in zip(missions, problem.system.current, strict=True)
        ]
    )
    fields = {
        "loss_goal": request.goal,
        "already_met": is_met,
        "current_loss": choice.today,
        "achieved_loss": choice.loss,
        "actions": _planned(candidates, choice),
        "loss_front": choice.front,
    }
    return Plan(Outcome(hazards, hazards, costs=_costs(missions, chosen), gap=choice.gap), factors, fields)


def _setting(problem: Problem, system: System, request: RiskRequest, time: float, max_nodes: int) -> Setting:
    model = system.model
    events = model.events_under(system.top)
    residual, escape = residual_shares(model, events), None
    problem.assumptions.extend([*system.assumptions, *[residual_risk_assumption()] * (residual is not None)])
    problem.warnings.extend(system.warnings)
    if request.use_detection or request.detection_table is not None:
        escape, assumptions, warnings = escape_chances(model, events, request.detection_table)
        problem.assumptions.extend(assumptions)
        problem.warnings.extend(warnings)
    data = EventData([model.events[name] for name in events], residual, escape)
    return Setting(system, data, time, request.loss_per, request.detection_table, max_nodes)


def _hazard(mission: PartMission, factors: Mapping[str, float], today: float, max_nodes: int) -> float:
    part = mission.part
    if all(factors[name] == 1 for name in part.subject.events):
        return today
    laws = [
        law and scale_rate(law, factors[name])
        for name, law in zip(part.subject.events, mission.laws, strict=True)
    ]
    if isinstance(improved := replace(mission, laws=laws), MeanMission):
        return improved.hazard
    if part.structure is None:
        return float(improved.event_hazards().sum())
    diagram = diagram_of(part.structure, part.id, max_nodes=max_nodes)
    return float(top_hazards(diagram, improved.event_hazards()[:, None])[0])


def _costs(missions: Sequence[PartMission], chosen: Sequence[Candidate]) -> FloatArray:
    """The cost for each part. An action on several parts is shared equally among them."""
    owner = {name: index for index, mission in enumerate(missions) for name in mission.part.subject.events}
    costs = np.zeros(len(missions))
    for one in chosen:
        parts = list({owner[name] for name in one.events})
        costs[parts] += one.cost / len(parts)
    return costs


def _planned(candidates: Sequence[Candidate], choice: Choice) -> tuple[PlannedAction, ...]:
    """The chosen actions first, and each kind in order of the loss that it removes for its cost."""
    actions = [
        PlannedAction(one.name, one.subject, one.cost, removed, is_taken, tuple(one.actions))
        for one, removed, is_taken in zip(
            candidates, choice.alone.tolist(), choice.taken.tolist(), strict=True
        )
    ]
    return tuple(sorted(actions, key=lambda x: (not x.chosen, -x.loss_removed / (x.cost or 1e-300))))
