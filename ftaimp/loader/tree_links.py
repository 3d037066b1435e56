"""Links an FMEA to a fault tree. The tree gives the structure; the FMEA gives data that the tree lacks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ftaimp.errors import InputError, counted, listing
from ftaimp.laws.distributions import Law
from ftaimp.laws.uncertainty import ErrorFactor
from ftaimp.loader.event_matcher import NO_MATCH, EventMatcher
from ftaimp.loader.failure_modes import NO_DATA, Cause, Mode, add_subjects
from ftaimp.loader.model_builder import ModelBuilder
from ftaimp.loader.overrides import several_events_error
from ftaimp.loader.shared_events import separate_modes
from ftaimp.model.consequence_cells import ConsequenceCells
from ftaimp.model.fault_tree import BasicEvent, Connective, Gate, bottom_up, overridden
from ftaimp.model.maintenance import merged_maintenance
from ftaimp.model.worksheet import Problem, row_numbers
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.names import Namer

_COMPARED_TIMES = np.array([100.0, 8760.0, 87600.0])
_HAZARD_TOLERANCE = 0.005
"""The relative difference up to which two laws' hazards agree. It allows for rounding to 3 digits."""


def link_to_tree(builder: ModelBuilder, modes: Sequence[Mode]) -> None:
    targets, apart = _match(builder, modes)
    causes_of: dict[str, list[Cause]] = {}
    for cause, names in targets.items():
        for name in names:
            causes_of.setdefault(name, []).append(cause)
    if with_several_events := [
        c for c, names in targets.items() if names[1:] and c.event.law and _lack_data(builder, names)
    ]:
        builder.assumptions.append(
            "A row that stands for several events gives each of them its failure data in full: "
            f"{row_numbers(row for cause in with_several_events for row in cause.rows)}."
        )
    namer = Namer(builder.names())
    events: dict[Cause, list[str]] = {}
    of_gates = {cause for cause, names in targets.items() if any(name in builder.gates for name in names)}
    for name, causes in sorted(causes_of.items(), key=lambda entry: entry[0] in builder.gates):
        found = (
            _gate_events(builder, name, causes)
            if name in builder.gates
            else _link_to_event(builder, name, causes, namer)
        )
        for cause, members in found.items():
            events.setdefault(cause, []).extend(members)
    for cause in apart:
        name = namer.unique(cause.event.name)
        builder.events[name] = replace(cause.event, name=name)
        events[cause], targets[cause] = [name], [name]
    for mode in modes:
        if linked := {cause: events[cause] for cause in mode.causes if cause in events}:
            first, *others = dict.fromkeys(name for cause in linked for name in targets[cause])
            takes_event_name = not others and (
                first in builder.events or set(causes_of[first]) <= set(mode.causes)
            )
            add_subjects(
                builder, mode, first if takes_event_name else namer.unique(mode.id), linked, of_gates
            )
    separate_modes(builder)
    _note_unused_data(builder, modes)


def _lack_data(builder: ModelBuilder, names: Sequence[str]) -> bool:
    return any(name in builder.events and builder.events[name].law is None for name in names)


def _match(builder: ModelBuilder, modes: Sequence[Mode]) -> tuple[dict[Cause, list[str]], list[Cause]]:
    """Find each cause's events. Also return the causes outside the tree that have their own consequence."""
    matcher = EventMatcher(builder, modes)
    targets, apart = {}, []
    named = ConsequenceCells(builder.gates, builder.worksheets)
    for cause in (cause for mode in modes for cause in mode.causes):
        outcome = matcher.match(cause)
        if isinstance(outcome, str) and not builder.initiators and _stands_apart(cause, outcome, named):
            apart.append(cause)
        elif isinstance(outcome, str):
            builder.leave_unranked(cause.rows, outcome)
        else:
            builder.links += outcome
            targets[cause] = list(dict.fromkeys(link.event for link in outcome))
            if len(targets[cause]) > 1 and cause.event.overrides and not cause.named_event:
                raise several_events_error(cause.event, targets[cause])
    builder.problems += matcher.conflicts
    return targets, apart


def _stands_apart(cause: Cause, reason: str, named: ConsequenceCells) -> bool:
    is_absent = reason.startswith(NO_MATCH) and not cause.named_event
    return is_absent and cause.event.law is not None and any(map(named.is_own, cause.rows))


def _link_to_event(
    builder: ModelBuilder, name: str, causes: list[Cause], namer: Namer
) -> dict[Cause, list[str]]:
    """Link causes to one basic event of the tree, and return the events that now stand for each cause.

    If the event has no data and several causes have, it becomes an `or` gate over those causes.
    """
    event = builder.events[name]
    with_data = [cause for cause in causes if cause.event.law is not None]
    if event.law is not None and not any(cause.event.overrides for cause in causes):
        if name not in builder.overridden:
            _check_agreement(builder, event, event.law, with_data)
            uncertainties = [cause.event.uncertainty for cause in with_data]
            if (
                event.uncertainty is None
                and len(uncertainties) == 1
                and isinstance(uncertainties[0], ErrorFactor)
            ):
                builder.events[name] = replace(event, uncertainty=uncertainties[0])
            if stated := next((c.event.maintenance for c in causes if c.event.maintenance), None):
                maintenance = merged_maintenance(stated, event.maintenance)
                builder.events[name] = replace(builder.events[name], maintenance=maintenance)
        return {cause: [name] for cause in causes}
    # An event without a law may still have a label, an item or an error factor, and keeps them.
    rest = event if event.law is None else replace(event, law=None, uncertainty=None)
    if len(with_data) == 1:
        builder.events[name] = replace(overridden(with_data[0].event, rest), name=name)
    elif with_data:
        builder.leave_unranked((row for c in causes if c.event.law is None for row in c.rows), NO_DATA)
        parts = {cause: namer.unique(cause.event.name) for cause in with_data}
        for cause, part in parts.items():
            builder.events[part] = replace(overridden(cause.event, replace(rest, label="")), name=part)
        del builder.events[name]
        builder.gates[name] = Gate(
            name, Connective.OR, tuple(parts.values()), label=event.label, place=event.place
        )
        _force_instead(builder, name, parts[with_data[0]])
        return {cause: [part] for cause, part in parts.items()}
    return {cause: [name] for cause in causes}


def _force_instead(builder: ModelBuilder, gate: str, cause: str) -> None:
    """An fdep forces only basic events. To force one cause, which nothing else uses, is to force its gate."""
    for index, one in enumerate(builder.dependencies):
        if one.kind == "fdep":
            dependents = (cause if name == gate else name for name in one._affected)
            builder.dependencies[index] = replace(one, arguments=(one.arguments[0], *dependents))


def _gate_events(builder: ModelBuilder, name: str, causes: list[Cause]) -> dict[Cause, list[str]]:
    """The basic events of causes that match a gate. The gate must have only `or` gates and events below."""
    below = list(bottom_up(builder.gates, [name]))
    if any(cause.event.overrides for cause in causes):
        raise InputError(
            f'this law is for "{name}", which is a gate of the tree. Give laws to its basic events instead.',
            next(cause.event.place for cause in causes if cause.event.overrides),
        )
    if all(
        x in builder.events or (x in builder.gates and builder.gates[x].connective is Connective.OR)
        for x in below
    ):
        if any(cause.event.law is not None for cause in causes):
            rows = row_numbers(row for cause in causes for row in cause.rows)
            builder.assumptions.append(
                f'The probability of the gate "{name}" comes from its events, not from the data in {rows}.'
            )
        return {cause: [x for x in below if x in builder.events] for cause in causes}
    reason = f'matches "{name}", a gate that is no plain OR of basic events'
    builder.leave_unranked((row for cause in causes for row in cause.rows), reason)
    return {}


def _check_agreement(builder: ModelBuilder, event: BasicEvent, law: Law, causes: list[Cause]) -> None:
    """List a problem if the FMEA's data for an event differ from the tree's. Ratings are not compared."""
    stated = [c.event for c in causes if c.event.basis != "rating"]
    laws = [other.law for other in stated if other.law is not None]
    if not laws:
        return
    if not np.allclose(sum(map(_hazard, laws)), _hazard(law), rtol=_HAZARD_TOLERANCE, atol=0):
        source = event.place or "the tree"
        message = (
            f'this gives "{event.name}" the data [{listing(laws, 3)}], but {source} gives it [{law}], '
            "which is used. Make them agree, or remove one."
        )
        builder.problems.append(Problem(stated[0].place or causes[0].rows[0].place, message))


def _hazard(law: Law) -> FloatArray:
    return law.probabilities(_COMPARED_TIMES).cumulative_hazard()


def _note_unused_data(builder: ModelBuilder, modes: Sequence[Mode]) -> None:
    """Note the events without an FMEA row, and the ratings and redundancy groups that the tree replaces."""
    described = {name for mode in builder.modes for name in mode.events}
    if not builder.links:
        builder.warnings.append(
            "No row of the FMEA matches the tree, so the FMEA is not used. Check that they are of one "
            "system, and name each row's event in an Event column."
        )
    elif unmatched := [name for name in builder.events if name not in described]:
        builder.warnings.append(
            f"No FMEA row matches {counted(len(unmatched), 'basic event')} of the tree: "
            f"{listing(unmatched)}. Name each in an Event column to link it."
        )
    if rated := [
        name
        for cause in builder.causes
        if builder.events[name := cause.events[0]].basis != "rating"
        and any(row.basis == "rating" for row in cause.rows)
    ]:
        builder.assumptions.append(
            f"Failure data are used instead of the occurrence rating for {listing(rated)}."
        )
    if any(row.redundancy_group for mode in modes for row in mode.rows):
        builder.assumptions.append(
            "The fault tree gives the structure, so the FMEA's redundancy groups are not used."
        )
