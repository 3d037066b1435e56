"""Joins an FMEA to a fault tree. The tree gives the structure and its own data, and the FMEA the rest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ftaimp.errors import InputError, counted, listing
from ftaimp.model.arrays import FloatArray
from ftaimp.model.draft import Draft, row_numbers
from ftaimp.model.failure_modes import NO_DATA, Cause, Mode, add_subjects
from ftaimp.model.laws import Law
from ftaimp.model.logic import BasicEvent, Connective, Gate, bottom_up
from ftaimp.model.matching import Matcher
from ftaimp.model.names import Namer
from ftaimp.model.subjects import Subject
from ftaimp.model.uncertainty import ErrorFactor
from ftaimp.model.worksheet import Problem

_COMPARED_TIMES = np.array([100.0, 8760.0, 87600.0])
_SAME_WITHIN = 0.005
"""Two laws agree if their hazards do to this share, which allows for rounding to three digits."""


def link_to_tree(draft: Draft, modes: Sequence[Mode]) -> None:
    targets = _match(draft, modes)
    claims: dict[str, list[Cause]] = {}
    for cause, names in targets.items():
        for name in names:
            claims.setdefault(name, []).append(cause)
    namer = Namer(draft.names())
    events: dict[Cause, list[str]] = {}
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
            add_subjects(draft, mode, first if is_whole else namer.unique(mode.id), linked)
    draft.causes, draft.modes = _one_per_event_set(draft.causes), _one_per_event_set(draft.modes)
    _note_the_rest(draft, modes)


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
    return targets


def _join(draft: Draft, name: str, causes: list[Cause], namer: Namer) -> dict[Cause, list[str]]:
    """Join causes to one basic event of the tree, and return the events that now stand for each."""
    event = draft.events[name]
    with_data = [cause for cause in causes if cause.event.law is not None]
    overridden = any(cause.event.overrides for cause in causes)
    if event.law is not None and not overridden:
        _check_agreement(draft, event, event.law, [] if event.overrides else with_data)
        if event.uncertainty is None and not event.overrides and len(with_data) == 1:
            spread = with_data[0].event.uncertainty
            draft.events[name] = replace(
                event, uncertainty=spread if isinstance(spread, ErrorFactor) else None
            )
    elif len(with_data) == 1:
        draft.events[name] = replace(
            with_data[0].event, name=name, label=event.label or with_data[0].event.label
        )
    elif with_data:
        draft.leave_unranked((row for c in causes if c.event.law is None for row in c.rows), NO_DATA)
        parts = {cause: namer.unique(cause.event.name) for cause in with_data}
        draft.events.update((part, replace(cause.event, name=part)) for cause, part in parts.items())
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


def _one_per_event_set(subjects: Sequence[Subject]) -> list[Subject]:
    """Subjects that stand for the very same events become one, or their risk would count twice."""
    alike: dict[frozenset[str], list[Subject]] = {}
    for subject in subjects:
        alike.setdefault(frozenset(subject.events), []).append(subject)
    return [
        replace(
            group[0],
            name=" / ".join(dict.fromkeys(subject.name for subject in group)),
            rows=tuple(dict.fromkeys(row for subject in group for row in subject.rows)),
        )
        for group in alike.values()
    ]


def _note_the_rest(draft: Draft, modes: Sequence[Mode]) -> None:
    described = {name for mode in draft.modes for name in mode.events}
    if unmatched := [name for name in draft.events if name not in described]:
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
