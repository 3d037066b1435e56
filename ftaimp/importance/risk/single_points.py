"""Find the modes that cause a consequence by themselves."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ftaimp.engine.bdd.graph import graph_of
from ftaimp.errors import listing
from ftaimp.importance.risk.consequences import Outcome
from ftaimp.importance.risk.event_data import EventData
from ftaimp.importance.risk.system import System
from ftaimp.model import Model, Subject
from ftaimp.utils.arrays import BoolArray


def severity_of(outcome: Outcome, model: Model) -> float | None:
    declared = model.consequences.get(outcome.gate) or model.consequences.get(outcome.end_state)
    if declared and declared.severity is not None:
        return declared.severity
    return max((row.severity for row in outcome.rows if row.severity is not None), default=None)


def severe_single_points(system: System, subjects: Sequence[Subject], data: EventData) -> BoolArray:
    """Mark each subject that can cause a severe consequence alone. A safe failure of an FMEDA cannot."""
    least = system.weigher.least_severe
    severe = [
        one for one in system.rated if not one.exposure and (severity_of(one, system.model) or 0) >= least
    ]
    marks = np.zeros(len(subjects), bool)
    owner = {event: index for index, subject in enumerate(subjects) for event in subject.events if severe}
    for row in () if data.residual is None else np.flatnonzero(data.residual == 0).tolist():
        owner.pop(data.events[row].name, None)
    for one in severe:
        if one.gate:
            cases = {event: [owner[event]] for event in system.model.events_under(one.gate) if event in owner}
            marks[list(causing_cases(system.model, one.gate, cases))] = True
            continue
        for position, event in enumerate(one.events):
            if event in owner and (not one.shares or one.shares[position]):
                marks[owner[event]] = True
    return marks


def inferred_severity_assumptions(system: System) -> list[str]:
    """Say so if a top event counts as severe by the FMEA's ratings, although it has a declared cost."""
    declared, least = system.model.consequences, system.weigher.least_severe
    names = [
        one.id
        for one in system.rated
        if one.gate in declared
        and declared[one.gate].severity is None
        and declared[one.gate].cost is not None
        and (severity_of(one, system.model) or 0) >= least
    ]
    note = (
        f"For single points, {listing(names)} counts as severe, by the FMEA's ratings. Declare a severity to "
        "change that."
    )
    return [note] * bool(names)


def causing_cases(model: Model, gate: str, cases_of: dict[str, list[int]]) -> set[int]:
    """Return the cases in which a gate occurs that does not occur with nothing failed.

    `cases_of` lists for each basic event the cases in which it has occurred. All cases go through the tree at
    once: each node carries its state with nothing failed, and the cases in which its state is the other.
    """
    events = model.events_under(gate)
    graph = graph_of(model, gate, events)
    state = [False] * graph.node_count
    flips = {node: set(cases_of[event]) for node, event in enumerate(events, 1) if event in cases_of}
    for node, vote in graph.gates.items():
        count, changes = 0, Counter[int]()
        for literal in vote.literals:
            is_true = state[literal >> 1] != (literal & 1)
            count += is_true
            if cases := flips.get(literal >> 1):
                (changes.subtract if is_true else changes.update)(cases)
        state[node] = count >= vote.needed
        flips[node] = {case for case, n in changes.items() if (count + n >= vote.needed) != state[node]}
    return set() if state[graph.top >> 1] != (graph.top & 1) else flips.get(graph.top >> 1, set())
