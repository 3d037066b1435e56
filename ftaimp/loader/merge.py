"""Joins what several importers read into one model.

Each step that a plain fault tree does not need is imported only when it is taken, to keep start-up fast.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ftaimp.errors import InputError, listing
from ftaimp.loader.model_builder import ModelBuilder
from ftaimp.loader.reading_scope import current_scope
from ftaimp.model.fault_tree import BasicEvent, overridden
from ftaimp.model.model import Model
from ftaimp.utils.spelling import command

if TYPE_CHECKING:
    from ftaimp.loader.failure_modes import Mode
    from ftaimp.model.added_redundancy import AddedUnits, Group
    from ftaimp.model.worksheet import FmeaRow

_REASONS_SHOWN = 5


def merge(parts: Sequence[Model], initiator: str | None = None) -> Model:
    """One model with one set of names, in which the FMEA rows have become, or been linked to, events."""
    builder = ModelBuilder()
    for part in parts:
        _add_part(builder, part)
    for part in parts:  # A model file's data come before those of other files.
        builder.dormancy.update(
            (x, share) for x, share in part.dormancy.items() if x in part.events and part.events[x].overrides
        )
    _drop_placeholder_events(builder)
    has_tree = bool(builder.gates or builder.declared_tops or builder.initiators)
    modes: list[Mode] = []
    if builder.worksheets:
        from ftaimp.loader.failure_modes import failure_modes

        modes = failure_modes(builder)
    if has_tree or modes:
        _apply_unused_events(builder, modes, has_tree)
    elif len(real := [name for name, event in builder.events.items() if event.basis != "pattern"]) == 1:
        builder.declared_tops += real
    if (redundancy := [entry for part in parts for entry in part._redundancy]) or modes:
        _add_structure(builder, modes, redundancy, has_tree)
    _keep_for_scope(builder, modes)
    if builder.unranked:
        _note_unranked(builder)
    for part in parts:
        _note_stale_copies(builder, part)
    if builder.initiators:
        from ftaimp.loader.initiators import add_event_trees

        add_event_trees(builder, initiator)
    if (groups := [group for part in parts for group in part.common_causes]) or builder.causes:
        from ftaimp.loader.common_causes import add_common_causes

        add_common_causes(builder, groups)
    model = builder.build()
    model._check_consequences()
    return _with_dormancy_warning(model) if model.dormancy else model


def _apply_unused_events(builder: ModelBuilder, modes: list[Mode], has_tree: bool) -> None:
    """Take each event of a model file that its tree does not use as data for another file."""
    used = {name for gate in builder.gates.values() for name in gate.arguments}
    used.update(builder.declared_tops, builder.consequences if has_tree else ())
    used.update(name for one in builder.initiators for name in one.names)
    used.update(name for one in builder.substitutions for name in one.targets or ())
    used.update(name for one in builder.dependencies for name in one.arguments)
    names = [
        name
        for name, event in builder.events.items()
        if name not in used and (event.overrides or not has_tree)
    ]
    for name in (x for x in names if builder.events[x].basis == "pattern" and x in builder.allocation):
        builder.allocation[name] = replace(builder.allocation[name], repair_rate=None)  # The copies have it.
    if entries := [entry for entry in map(builder.events.pop, names) if entry.basis != "pattern"]:
        from ftaimp.loader.overrides import apply_entries

        apply_entries(builder, modes, entries)


def _with_dormancy_warning(model: Model) -> Model:
    from ftaimp.model.dynamic import spare_units

    if idle := model.dormancy.keys() - spare_units(model.gates, model.house_events).keys():
        warning = f"The dormancy of {listing(sorted(idle))} has no effect, as that is in no spare gate."
        return replace(model, warnings=(*model.warnings, warning))
    return model


def _add_structure(
    builder: ModelBuilder, modes: list[Mode], redundancy: Sequence[Group | AddedUnits], has_tree: bool
) -> None:
    """Link the modes to the tree, or else put them in series. Then add any further redundancy."""
    from ftaimp.loader.added_redundancy import add_to_fmea, add_to_tree
    from ftaimp.loader.series_system import add_series_system
    from ftaimp.loader.tree_links import link_to_tree

    if has_tree:
        if modes:
            link_to_tree(builder, modes)
        add_to_tree(builder, redundancy)
    else:
        add_to_fmea(builder, modes, redundancy)
        if modes:
            add_series_system(builder, modes)


def _keep_for_scope(builder: ModelBuilder, modes: list[Mode]) -> None:
    if scope := current_scope():
        scope.events = dict(builder.events)
        scope.causes = {row: c.event.name for mode in modes for c in mode.causes for row in c.rows}


def _add_part(builder: ModelBuilder, part: Model) -> None:
    for name, gate in part.gates.items():
        if (other := builder.gates.setdefault(name, gate)) is not gate:
            raise InputError(f'"{name}" is also defined in {other.place}. Rename one of the two.', gate.place)
    for name, event in part.events.items():
        builder.events[name] = (
            _combined(builder, builder.events[name], event) if name in builder.events else event
        )
    for name, state in part.house_events.items():
        if builder.house_events.setdefault(name, state) != state:
            raise InputError(
                f'the house event "{name}" is true in one file and false in another. Set it once.'
            )
    for name, data in part.allocation.items():
        builder.add_allocation(name, [data])
    builder.consequences.update(part.consequences)
    builder.initiators += part.initiators
    builder.sequence_groups.update(part.sequence_groups)
    builder.dependencies += part.dependencies
    builder.dormancy.update(part.dormancy)
    builder.phases += part.phases
    builder.substitutions += part.substitutions
    builder.crews.update(part.crews)
    builder.spares.update(part.spares)
    builder.ages_while_down &= part.ages_while_down
    builder.declared_tops += part.declared_tops
    builder.causes += part.causes
    builder.modes += part.modes
    builder.worksheets += part.worksheets
    builder.assumptions += part.assumptions
    builder.warnings += part.warnings
    builder.problems += part.problems


def _combined(builder: ModelBuilder, first: BasicEvent, second: BasicEvent) -> BasicEvent:
    """Merge two files' definitions of one event. A model file's data are used, or else the later file's."""
    if first.overrides and not second.overrides:
        first, second = second, first
    if first.law is not None and second.law is not None and first.law != second.law:
        if second.overrides:
            from ftaimp.loader.overrides import note_override

            note_override(builder, first.name, second)
        else:
            builder.warnings.append(
                f'{second.place}: this law of "{first.name}" replaces that in {first.place}.'
            )
    return overridden(first, second)


def _drop_placeholder_events(builder: ModelBuilder) -> None:
    """Remove each basic event without data that another file defines as a gate or a house event."""
    for name in [name for name in builder.events if name in builder.gates or name in builder.house_events]:
        event = builder.events.pop(name)
        if event.law is not None:
            raise InputError(
                f'"{name}" has a law here, but is a gate or house event in another file. '
                "Rename it, or give the law to a basic event.",
                event.place,
            )


def _note_stale_copies(builder: ModelBuilder, part: Model) -> None:
    """Warn if another file changed an event's law after units had been copied from that event."""
    stale = [
        name
        for name in part.copied
        if name in builder.events and builder.events[name].law != part.events[name].law
    ]
    if stale:
        builder.warnings.append(
            f"The standby, load-sharing or repeated copies of {listing(stale)} do not get its new data. "
            "Give those in a model file, under that very name."
        )


def _note_unranked(builder: ModelBuilder) -> None:
    from ftaimp.model.worksheet import row_numbers

    by_reason: dict[str, list[FmeaRow]] = {}
    for entry in builder.unranked:
        by_reason.setdefault(entry.reason, []).append(entry.row)
    for reason, rows in list(by_reason.items())[:_REASONS_SHOWN]:
        builder.warnings.append(f"Left out, as {'each' if rows[1:] else 'it'} {reason}: {row_numbers(rows)}.")
    if rest := [row for rows in list(by_reason.values())[_REASONS_SHOWN:] for row in rows]:
        builder.warnings.append(
            f"Left out for other reasons, which {command('check')} gives: {row_numbers(rest)}."
        )
