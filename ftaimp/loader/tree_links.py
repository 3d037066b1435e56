"""Joins an FMEA to a fault tree. The tree gives the structure and its own data, and the FMEA the rest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ftaimp.errors import InputError, counted, listing
from ftaimp.laws.distributions import Law
from ftaimp.laws.uncertainty import ErrorFactor
from ftaimp.loader.event_matcher import Matcher
from ftaimp.loader.failure_modes import NO_DATA, Cause, Mode, add_subjects
from ftaimp.loader.model_builder import Draft
from ftaimp.loader.overrides import several_events_error
from ftaimp.loader.shared_events import separate_modes
from ftaimp.model.fault_tree import BasicEvent, Connective, Gate, bottom_up, overridden
from ftaimp.model.worksheet import Problem, row_numbers
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.names import Namer

_COMPARED_TIMES = np.array([100.0, 8760.0, 87600.0])
_SAME_WITHIN = 0.005
"""Two laws agree if their hazards do to this share, which allows for rounding to three digits."""


def link_to_tree(draft: Draft, modes: Sequence[Mode]) -> None:
    targets = _match(draft, modes)
    claims: dict[str, list[Cause]] = {}
    for cause, names in targets.items():
        for name in names:
            claims.setdefault(name, []).append(cause)
    if spread := [
        c for c, names in targets.items() if names[1:] and c.event.law and _lack_data(draft, names)
    ]:
        draft.assumptions.append(
            "A row that stands for several events gives each of them its failure data in full: "
            f"{row_numbers(row for cause in spread for row in cause.rows)}."
        )
    namer = Namer(draft.names())
    events: dict[Cause, list[str]] = {}
    of_gates = {cause for cause, names in targets.items() if any(name in draft.gates for name in names)}
    for name, causes in sorted(claims.items(), key=lambda claim: claim[0] in draft.gates):
        found = (
            _gate_events(draft, name, causes) if name in draft.gates else _join(draft, name, causes, namer)
        )
        for cause, members in found.items():
            events.setdefault(cause, []).extend(members)
    for mode in modes:
        if linked := {cause: events[cause] for cause in mode.causes if cause in events}:
            first, *others = dict.fromkeys(name for cause in linked for name in targets[cause])
            is_whole = not others and (first in draft.events or set(claims[first]) <= set(mode.causes))
            add_subjects(draft, mode, first if is_whole else namer.unique(mode.id), linked, of_gates)
    separate_modes(draft)
    _note_the_rest(draft, modes)


def _lack_data(draft: Draft, names: Sequence[str]) -> bool:
    return any(name in draft.events and draft.events[name].law is None for name in names)


def _match(draft: Draft, modes: Sequence[Mode]) -> dict[Cause, list[str]]:
    matcher = Matcher(draft, modes)
    targets = {}
    for cause in (cause for mode in modes for cause in mode.causes):
        outcome = matcher.match(cause)
        if isinstance(outcome, str):
            draft.leave_unranked(cause.rows, outcome)
        else:
            draft.links += outcome
            targets[cause] = list(dict.fromkeys(link.event for link in outcome))
            if len(targets[cause]) > 1 and cause.event.overrides and not cause.named_event:
                raise several_events_error(cause.event, targets[cause])
    draft.problems += matcher.doubts
    return targets


def _join(draft: Draft, name: str, causes: list[Cause], namer: Namer) -> dict[Cause, list[str]]:
    """Join causes to one basic event of the tree, and return the events that now stand for each."""
    event = draft.events[name]
    with_data = [cause for cause in causes if cause.event.law is not None]
    if event.law is not None and not any(cause.event.overrides for cause in causes):
        if name not in draft.overridden:
            _check_agreement(draft, event, event.law, with_data)
            spreads = [cause.event.uncertainty for cause in with_data]
            if event.uncertainty is None and len(spreads) == 1 and isinstance(spreads[0], ErrorFactor):
                draft.events[name] = replace(event, uncertainty=spreads[0])
        return {cause: [name] for cause in causes}
    # An event without a law may still have a label, an item or an error factor, and keeps them.
    rest = event if event.law is None else replace(event, law=None, uncertainty=None)
    if len(with_data) == 1:
        draft.events[name] = replace(overridden(with_data[0].event, rest), name=name)
    elif with_data:
        draft.leave_unranked((row for c in causes if c.event.law is None for row in c.rows), NO_DATA)
        parts = {cause: namer.unique(cause.event.name) for cause in with_data}
        for cause, part in parts.items():
            draft.events[part] = replace(overridden(cause.event, replace(rest, label="")), name=part)
        del draft.events[name]
        draft.gates[name] = Gate(
            name, Connective.OR, tuple(parts.values()), label=event.label, place=event.place
        )
        return {cause: [part] for cause, part in parts.items()}
    return {cause: [name] for cause in causes}


def _gate_events(draft: Draft, name: str, causes: list[Cause]) -> dict[Cause, list[str]]:
    """A mode may match a gate that is a plain `or` of its causes, whose data the tree then holds."""
    below = list(bottom_up(draft.gates, [name]))
    if any(cause.event.overrides for cause in causes):
        raise InputError(
            f'this law is for "{name}", which is a gate of the tree. Give laws to its basic events instead.',
            next(cause.event.place for cause in causes if cause.event.overrides),
        )
    if all(
        x in draft.events or (x in draft.gates and draft.gates[x].connective is Connective.OR) for x in below
    ):
        if any(cause.event.law is not None for cause in causes):
            rows = row_numbers(row for cause in causes for row in cause.rows)
            draft.assumptions.append(f'The events under the gate "{name}" give its probability, not {rows}.')
        return {cause: [x for x in below if x in draft.events] for cause in causes}
    reason = f'matches "{name}", a gate that is no plain OR of basic events'
    draft.leave_unranked((row for cause in causes for row in cause.rows), reason)
    return {}


def _check_agreement(draft: Draft, event: BasicEvent, law: Law, causes: list[Cause]) -> None:
    """The tree's data count. List a conflict where the FMEA states other data; a rating is no statement."""
    stated = [c.event for c in causes if c.event.basis != "rating"]
    laws = [other.law for other in stated if other.law is not None]
    if not laws:
        return
    if not np.allclose(sum(map(_hazard, laws)), _hazard(law), rtol=_SAME_WITHIN, atol=0):
        source = event.place or "the tree"
        message = (
            f'this gives "{event.name}" the data [{listing(laws, 3)}], but {source} gives it [{law}], '
            "which is used. Make them agree, or remove one."
        )
        draft.problems.append(Problem(stated[0].place or causes[0].rows[0].place, message))


def _hazard(law: Law) -> FloatArray:
    return law.probabilities(_COMPARED_TIMES).cumulative_hazard()


def _note_the_rest(draft: Draft, modes: Sequence[Mode]) -> None:
    described = {name for mode in draft.modes for name in mode.events}
    if not draft.links:
        draft.warnings.append(
            "No row of the FMEA matches the tree, so the FMEA is not used. Check that they are of one "
            "system, and name each row's event in an Event column."
        )
    elif unmatched := [name for name in draft.events if name not in described]:
        draft.warnings.append(
            f"No FMEA row matches {counted(len(unmatched), 'basic event')} of the tree: "
            f"{listing(unmatched)}. Name each in an Event column to link it."
        )
    if rated := [
        name
        for cause in draft.causes
        if draft.events[name := cause.events[0]].basis != "rating"
        and any(row.basis == "rating" for row in cause.rows)
    ]:
        draft.assumptions.append(f"Failure data count before the occurrence rating for {listing(rated)}.")
    if any(row.redundancy_group for mode in modes for row in mode.rows):
        draft.assumptions.append(
            "The fault tree gives the structure, so the FMEA's redundancy groups are not used."
        )
