"""Gives each basic event to one failure mode where FMEA rows overlap, so that its risk counts once."""

from collections.abc import Sequence
from dataclasses import replace

from ftaimp.errors import listing
from ftaimp.loader.model_builder import ModelBuilder
from ftaimp.model.ranking_levels import Subject


def separate_modes(builder: ModelBuilder) -> None:
    """Make the modes' sets of basic events disjoint.

    If one mode's events are a subset of those of every other mode that has an event, the event counts for
    that mode alone. Otherwise, as with a common cause, the event is ranked as a mode of its own.
    """
    modes = _one_per_event_set(builder.modes)
    modes_of: dict[str, list[Subject]] = {}
    for mode in modes:
        for event in mode.events:
            modes_of.setdefault(event, []).append(mode)
    owners = {event: _smallest_modes(candidates) for event, candidates in modes_of.items()}
    builder.modes, reduced = [], []
    for mode in modes:
        own = tuple(event for event in mode.events if len(owners[event]) == 1 and owners[event][0] is mode)
        if own:
            builder.modes.append(replace(mode, events=own))
        elif not any(owner is mode for event in mode.events for owner in owners[event]):
            builder.leave_unranked(mode.rows, "only sums up other rows")
        if own and own != mode.events:
            reduced.append(mode.id)
    rows = {
        event: dict.fromkeys(row for mode in found for row in mode.rows) for event, found in owners.items()
    }
    shared = [builder.events[event] for event, found in owners.items() if len(found) > 1]
    builder.modes += [
        Subject(e.name, e.label or e.name, (e.name,), e.item, tuple(rows[e.name])) for e in shared
    ]
    causes = [cause for cause in builder.causes if cause.rows[0] in rows[cause.events[0]]]
    builder.causes = _one_per_event_set(causes)
    if reduced:
        builder.assumptions.append(
            f"Some events under {listing(reduced)} have a row of their own, or are shared with other modes. "
            "They are ranked apart, and count in no other mode."
        )


def _smallest_modes(modes: list[Subject]) -> list[Subject]:
    """Those of the modes whose events do not include all the events of another."""
    if len(modes) == 1:
        return modes
    sets = [set(mode.events) for mode in modes]
    return [
        mode for mode, events in zip(modes, sets, strict=True) if not any(other < events for other in sets)
    ]


def _one_per_event_set(subjects: Sequence[Subject]) -> list[Subject]:
    """Merge the subjects that have exactly the same basic events."""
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
