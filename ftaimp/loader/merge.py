"""Joins what several importers read into one model."""

from collections.abc import Sequence

from ftaimp.errors import InputError, listing
from ftaimp.loader.failure_modes import failure_modes
from ftaimp.loader.model_builder import Draft
from ftaimp.loader.overrides import apply_entries, note_override
from ftaimp.loader.series_system import add_series_system
from ftaimp.loader.tree_links import link_to_tree
from ftaimp.model.fault_tree import BasicEvent, overridden
from ftaimp.model.model import Model
from ftaimp.model.worksheet import FmeaRow, row_numbers
from ftaimp.utils.spelling import command

_REASONS_SHOWN = 5


def merge(parts: Sequence[Model]) -> Model:
    """One model with one set of names, in which the FMEA rows have become, or been linked to, events."""
    draft = Draft()
    for part in parts:
        _add_part(draft, part)
    _let_gates_define_events(draft)
    has_tree = bool(draft.gates or draft.declared_tops)
    modes = failure_modes(draft)
    if has_tree or modes:
        used = {name for gate in draft.gates.values() for name in gate.arguments} | set(draft.declared_tops)
        loose = [
            name
            for name, event in draft.events.items()
            if name not in used and (event.overrides or not has_tree)
        ]
        apply_entries(
            draft, modes, [entry for entry in map(draft.events.pop, loose) if entry.basis != "pattern"]
        )
    elif len(real := [name for name, event in draft.events.items() if event.basis != "pattern"]) == 1:
        draft.declared_tops += real
    if modes:
        (link_to_tree if has_tree else add_series_system)(draft, modes)
    _note_unranked(draft)
    for part in parts:
        _note_stale_copies(draft, part)
    return draft.finished()


def _add_part(draft: Draft, part: Model) -> None:
    for name, gate in part.gates.items():
        if (other := draft.gates.setdefault(name, gate)) is not gate:
            raise InputError(f'"{name}" is also defined in {other.place}. Rename one of the two.', gate.place)
    for name, event in part.events.items():
        draft.events[name] = _combined(draft, draft.events[name], event) if name in draft.events else event
    for name, state in part.house_events.items():
        if draft.house_events.setdefault(name, state) != state:
            raise InputError(
                f'the house event "{name}" is true in one file and false in another. Set it once.'
            )
    for name, data in part.allocation.items():
        draft.add_allocation(name, [data])
    draft.declared_tops += part.declared_tops
    draft.causes += part.causes
    draft.modes += part.modes
    draft.worksheets += part.worksheets
    draft.assumptions += part.assumptions
    draft.warnings += part.warnings
    draft.problems += part.problems


def _combined(draft: Draft, first: BasicEvent, second: BasicEvent) -> BasicEvent:
    """One event that two files speak of. A model file's data win; otherwise the later file's do."""
    if first.overrides and not second.overrides:
        first, second = second, first
    if first.law is not None and second.law is not None and first.law != second.law:
        if second.overrides:
            note_override(draft, first.name, second)
        else:
            draft.warnings.append(
                f'{second.place}: this law of "{first.name}" replaces that in {first.place}.'
            )
    return overridden(first, second)


def _let_gates_define_events(draft: Draft) -> None:
    """A name that one file uses without data may be a gate or a house event of another."""
    for name in [name for name in draft.events if name in draft.gates or name in draft.house_events]:
        event = draft.events.pop(name)
        if event.law is not None:
            raise InputError(
                f'"{name}" has a law here, but is a gate or house event in another file. '
                "Rename it, or give the law to a basic event.",
                event.place,
            )


def _note_stale_copies(draft: Draft, part: Model) -> None:
    """Copies are made as their model file is read, so they miss data that come later."""
    stale = [
        name
        for name in part.copied
        if name in draft.events and draft.events[name].law != part.events[name].law
    ]
    if stale:
        draft.warnings.append(
            f"The standby, load-sharing or repeated copies of {listing(stale)} do not get its new data. "
            "Give those in a model file, under that very name."
        )


def _note_unranked(draft: Draft) -> None:
    by_reason: dict[str, list[FmeaRow]] = {}
    for entry in draft.unranked:
        by_reason.setdefault(entry.reason, []).append(entry.row)
    for reason, rows in list(by_reason.items())[:_REASONS_SHOWN]:
        draft.warnings.append(f"Left out, as {'each' if rows[1:] else 'it'} {reason}: {row_numbers(rows)}.")
    if rest := [row for rows in list(by_reason.values())[_REASONS_SHOWN:] for row in rows]:
        draft.warnings.append(
            f"Left out for other reasons, which {command('check')} gives: {row_numbers(rest)}."
        )
