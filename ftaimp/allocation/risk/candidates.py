"""Gathers what could be done: the actions of the FMEA's rows, and the priced options of the parts."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ftaimp.allocation.discrete.choose_options import option_fronts
from ftaimp.allocation.hazards import reliability_of
from ftaimp.allocation.part_hazards import PartMission
from ftaimp.allocation.problem import Problem
from ftaimp.allocation.sheet.event_factors import event_factors
from ftaimp.errors import listing
from ftaimp.model import Action, FmeaRow
from ftaimp.model.worksheet import row_numbers
from ftaimp.results.base import format_number
from ftaimp.utils.names import plain
from ftaimp.utils.spelling import option


@dataclass(frozen=True)
class Candidate:
    """One thing to buy. Of those with the same `group`, at most one can be had."""

    name: str
    subject: str
    cost: float
    group: Hashable
    factors: Mapping[str, float]
    """By what each event's rate is multiplied."""
    actions: Mapping[FmeaRow, Action] = field(default_factory=dict)
    events_of: Mapping[FmeaRow, Sequence[str]] = field(default_factory=dict)

    @property
    def events(self) -> list[str]:
        return list(
            dict.fromkeys([*self.factors, *(name for own in self.events_of.values() for name in own)])
        )


def option_candidates(
    problem: Problem, missions: Sequence[PartMission], max_nodes: int
) -> Iterator[Candidate]:
    if not any(problem.inputs.optional("options")):
        return
    for mission, front in zip(missions, option_fronts(problem), strict=True):
        subject = mission.part.subject
        for cost, hazard in zip(front.cost.tolist(), front.hazard.tolist(), strict=True):
            factors = dict(event_factors(mission, hazard, max_nodes))
            if any(factor < 1 for factor in factors.values()):
                name = f"Raise its reliability to {format_number(reliability_of(hazard), 6)}"
                yield Candidate(name, subject.full_name, cost, subject.id, factors)


def action_candidates(problem: Problem, use_detection: bool) -> list[Candidate]:
    """The actions of the rows. One that several rows of an item repeat, or that spans rows, is paid once."""
    model = problem.inputs.model
    free = {
        e
        for part, stays in zip(problem.system.parts, problem.fixed, strict=True)
        if not stays
        for e in part.subject.events
    }
    events: dict[FmeaRow, list[str]] = {}
    for cause in model.causes:
        if cause.events[0] in free and not model.events[cause.events[0]].common_to:
            for row in cause.rows:
                events.setdefault(row, []).append(cause.events[0])
    actions = _usable({row: row.action for row in events if row.action}, problem, use_detection)
    groups: dict[Hashable, dict[FmeaRow, Action]] = {}
    cells: dict[Hashable, Hashable] = {}
    for row, action in actions.items():
        key = (row.place.file, plain(row.item), plain(action.text), action.cost) if action.text else row
        cell = row.place_of("action_cost") if "action_cost" in row.cells else row
        groups.setdefault(cells.setdefault(cell, key), {})[row] = action
    found = [_of_rows(key, own, events) for key, own in groups.items()]
    _note_actions(problem, found)
    return found


def _usable(actions: dict[FmeaRow, Action], problem: Problem, use_detection: bool) -> dict[FmeaRow, Action]:
    """Leave out, with a warning, the actions whose price or effect is unknown."""
    is_priced = any(action.cost is not None for action in actions.values())
    if actions and not is_priced:
        problem.warnings.append(
            "No action has a cost, so each costs 1, and a budget is a number of actions. Add a column "
            f'"Action cost", or name one with {option(columns={"action_cost": "HEADER"})}.'
        )
    kept, left_out = {}, dict[str, list[FmeaRow]]()
    for row, action in actions.items():
        if is_priced and action.cost is None:
            reason = "they have no cost that can be read. Enter a plain number, or 0"
        elif action.hazard_factor is not None and math.isnan(action.hazard_factor):
            reason = "there is no occurrence rating to compare the revised one with. Enter both"
        elif action.hazard_factor is not None or action.severity or action.severity_class:
            reason = ""
        elif action.detection is None:
            reason = "they revise no rating. Enter the ratings that they would lead to"
        else:
            reason = (
                ""
                if use_detection
                else f"they only improve detection. Count that with {option(use_detection=True)}"
            )
        if reason:
            left_out.setdefault(reason, []).append(row)
        else:
            kept[row] = action
    problem.warnings.extend(
        f"The actions in {row_numbers(rows)} are left out, as {why}." for why, rows in left_out.items()
    )
    return kept


def _of_rows(
    key: Hashable, actions: Mapping[FmeaRow, Action], events: Mapping[FmeaRow, Sequence[str]]
) -> Candidate:
    (row, first), factors = next(iter(actions.items())), dict[str, float]()
    for own, action in actions.items():
        for name in events[own] if action.hazard_factor is not None else ():
            factors[name] = min(factors.get(name, math.inf), action.hazard_factor or 0.0)
    modes = dict.fromkeys(" ".join(f"{r.item}: {r.mode}".removeprefix(": ").split()) for r in actions)
    touched = {own: events[own] for own in actions}
    cost = 1.0 if first.cost is None else first.cost
    return Candidate(
        first.text or f"The action in row {row.row}", listing(modes, 2), cost, key, factors, actions, touched
    )


def _note_actions(problem: Problem, found: Sequence[Candidate]) -> None:
    if not found:
        return
    notes, model = problem.assumptions, problem.inputs.model
    if headers := {
        f'"{s.headers["action_cost"]}"': None
        for s in model.worksheets
        if s.used and "action_cost" in s.headers
    }:
        notes.append(f"Costs and the budget are in the unit of the column {listing(headers)}.")
    notes.append(
        "An action gives its row the revised ratings. Of several actions on one cause, the best counts."
    )
    if any(
        row.basis != "rating" and action.hazard_factor for one in found for row, action in one.actions.items()
    ):
        notes.append("A row's own failure data improve by as much as its occurrence rating does.")
    if joined := [row for one in found if len(one.actions) > 1 for row in one.actions]:
        notes.append(f"An action that rows share is paid once: {row_numbers(joined)}.")
    if any(event.common_to for event in model.events.values()):
        notes.append("No action changes a common cause, so one on all the redundant units is undervalued.")
    alike = Counter((plain(one.name), one.cost) for one in found)
    if repeated := [row for one in found if alike[plain(one.name), one.cost] > 1 for row in one.actions]:
        problem.warnings.append(
            f"The same action stands under several items, and is paid for each: {row_numbers(repeated)}. If "
            "it is done once, merge its cost cells, or divide its cost."
        )
