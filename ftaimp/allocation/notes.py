"""The assumptions and warnings that are common to all allocation methods."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ftaimp.allocation.hazards import reliability_of
from ftaimp.allocation.inputs import Inputs
from ftaimp.allocation.method_names import APPORTIONMENTS, OPTION_METHODS
from ftaimp.allocation.part_hazards import PartMission
from ftaimp.allocation.problem import Outcome, Problem
from ftaimp.engine.assumptions import event_assumptions, event_warnings, unapplied_warnings
from ftaimp.errors import listing
from ftaimp.model import Exponential, Repairable
from ftaimp.model.worksheet import row_numbers
from ftaimp.results.base import format_number
from ftaimp.utils.spelling import command


def general_assumptions(problem: Problem, missions: Sequence[PartMission]) -> list[str]:
    model, system = problem.inputs.model, problem.system
    events = dict.fromkeys(name for part in system.parts for name in part.subject.events)
    notes = event_assumptions(model, [name for name in events if model.events[name].law is not None])
    if problem.fixed.any():
        notes.append(f"No change is made to what is fixed: {problem.names(problem.fixed)}.")
    constant = [
        m.part.structure is None and all(isinstance(law, Exponential | Repairable) for law in m.laws)
        for m in missions
    ]
    if not all(constant) and type(missions[0]) is PartMission:
        notes.append("Each rate is the constant rate that gives the same reliability at the mission time.")
    if any(dependent := [node is None for node in system.nodes]):
        notes.append(
            f"The events of {problem.names(dependent)} do not act as one independent unit. All the hazards "
            "within each change by one factor, from today's values or else from equal ones."
        )
    if system.is_shared.any():
        shared = dict.fromkeys(system.diagram.events[event] for event in system.event[system.is_shared])
        notes.append(f"An event of several parts follows the strictest of their targets: {listing(shared)}.")
    return notes


def general_warnings(
    problem: Problem, missions: Sequence[PartMission], outcome: Outcome, time: float
) -> list[str]:
    model, system, notes = problem.inputs.model, problem.system, problem.inputs.warnings()
    events = [name for part in system.parts for name in part.subject.events]
    notes += (
        []
        if problem.method == "repairable"
        else event_warnings(model, list(dict.fromkeys(events)), np.array([time]))
    )
    notes += unapplied_warnings(model)
    if model.unranked:
        notes.append(
            "Some rows are not part of the system, and get no share of the goal: "
            f"{row_numbers(entry.row for entry in model.unranked)}. {command('check')} says why."
        )
    if problem.method in APPORTIONMENTS and 0 < (unknown := np.isnan(system.current)).sum() < len(unknown):
        notes.append(f"Today's reliability of {problem.names(unknown)} is unknown, and so is the system's.")
    time_ratio = np.array([time / mission.time for mission in missions])
    if (time_ratio < 1).any():
        notes.append(f"The operating_time of {problem.names(time_ratio < 1)} is longer than the mission.")
    if system.importance is not None and ((system.importance < 1) | (time_ratio != 1)).any():
        plain = replace(system, importance=None).hazard(outcome.hazards * time_ratio)
        notes.append(
            "The achieved reliability rests on AGREE's importance and operating times. If every part ran at "
            "its rate for the whole mission, and each failure failed the system, it would be "
            f"{format_number(reliability_of(plain), 6)}."
        )
    return notes


def mean_assumptions(inputs: Inputs, method: str) -> list[str]:
    if method == "risk":
        return ["Some events are proof-tested, so each part's figure is its mean availability."]
    notes = [
        "Some events are proof-tested, so the goal and the targets are mean availabilities over the mission, "
        "which is 1 - PFDavg. Each target rate is for today's tests and repairs."
    ]
    if method in OPTION_METHODS:
        notes.append("With proof tests, the choice of options is good, but is not proven to be the best.")
    if method == "agree" and any(
        x is not None for key in ("importance", "operating_time") for x in inputs.optional(key)
    ):
        notes.append("With proof tests, AGREE's importance and operating times are not used.")
    return notes
