"""Applies the groups and the added units of a model file to an FMEA or a fault tree."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ftaimp.errors import InputError, Place, counted, listing, suggestion
from ftaimp.loader.failure_modes import Cause, Mode
from ftaimp.loader.model_builder import ModelBuilder
from ftaimp.loader.series_system import redundant_units
from ftaimp.model.added_redundancy import AddedUnits, Group
from ftaimp.model.consequence_cells import ConsequenceCells
from ftaimp.model.fault_tree import DYNAMIC, Connective, Gate
from ftaimp.model.ranking_levels import Subject
from ftaimp.utils.names import Namer, plain

_Part = TypeVar("_Part", Mode, Subject)


def add_to_fmea(builder: ModelBuilder, modes: list[Mode], entries: Sequence[Group | AddedUnits]) -> None:
    """Treat the entries as if the sheet had the groups in a column, and rows for the added units."""
    for group in (entry for entry in entries if isinstance(entry, Group)):
        members = list(dict.fromkeys(m for name in group.members for m in _named(modes, name, group.place)))
        if taken := [mode.id for mode in modes if (_group_of(mode) == plain(group.name)) > (mode in members)]:
            raise InputError(
                f'"{group.name}" is already the group of {listing(taken)}. Choose another name.', group.place
            )
        if moved := [mode.id for mode in members if _group_of(mode) not in ("", plain(group.name))]:
            raise InputError(
                f"{listing(moved)} would leave another redundancy group. Use that group's name, and list all "
                "its members.",
                group.place,
            )
        if len({mode.rows[0].place.file for mode in members}) > 1 or len(redundant_units(members)) < 2:
            raise InputError(
                f'the group "{group.name}" needs two or more different items, of one file. Add another.',
                group.place,
            )
        _move_weights_to_rows(builder, members)
        _set_cells(builder, members, redundancy_group=group.name, needed=group.needed, group_size=None)
        listed = listing(mode.id for mode in members)
        builder.assumptions.append(f'{group.place} puts {listed} in the redundancy group "{group.name}".')
    for added in (entry for entry in entries if isinstance(entry, AddedUnits)):
        _add_units_to_fmea(builder, modes, added)


def add_to_tree(builder: ModelBuilder, entries: Sequence[Group | AddedUnits]) -> None:
    """Let each event of a doubled part count only once every added unit has failed too, in any mode."""
    for entry in entries:
        if isinstance(entry, Group):
            raise InputError(
                f'the fault tree gives the structure, so the group "{entry.name}" cannot be used. Remove '
                "it, and give the tree a gate for it.",
                entry.place,
            )
        covered = {name for mode in builder.modes for name in mode.events}
        others = (Subject(x, x, (x,), event.item) for x, event in builder.events.items() if x not in covered)
        parts = _named([*builder.modes, *others], entry.name, entry.place)
        events = list(dict.fromkeys(name for part in parts for name in part.events))
        _require_plain_inputs(builder, parts, events, entry)
        namer, gates = Namer(builder.names()), dict(builder.gates)
        units = [_add_unit(builder, events, entry.name, n, namer) for n in range(2, entry.number + 2)]
        joined = {name: namer.unique(f"{name} and its added units") for name in events}
        for name, gate in gates.items():
            if not joined.keys().isdisjoint(gate.arguments):
                builder.gates[name] = replace(gate, arguments=tuple(joined.get(x, x) for x in gate.arguments))
        builder.gates.update((x, Gate(x, Connective.AND, (name, *units))) for name, x in joined.items())
        _note_units(builder, entry, has_beta=False)


def _named(parts: Sequence[_Part], name: str, place: Place) -> list[_Part]:
    """The mode with this ID, or else all the modes of this item."""
    found = [part for part in parts if part.id == name] or [
        part for part in parts if part.item and plain(part.item) == plain(name)
    ]
    if not found:
        hint = suggestion(name, (text for part in parts for text in (part.id, part.item)))
        raise InputError(f'"{name}" is no item, and no ID of a failure mode. Name one.{hint}', place)
    return found


def _group_of(mode: Mode) -> str:
    return next((plain(row.redundancy_group) for row in mode.rows if row.redundancy_group), "")


def _set_cells(builder: ModelBuilder, modes: Sequence[Mode], **values: Any) -> None:
    changed = {row: replace(row, **values) for mode in modes for row in mode.rows}
    for cause in (cause for mode in modes for cause in mode.causes):
        cause.rows = [changed[row] for row in cause.rows]
    builder.worksheets = [
        replace(sheet, rows=tuple(changed.get(row, row) for row in sheet.rows))
        for sheet in builder.worksheets
    ]


def _move_weights_to_rows(builder: ModelBuilder, modes: Sequence[Mode]) -> None:
    """A mode that joins a group no longer does harm by itself, so its declared weight goes to its rows."""
    for mode in modes:
        if not _group_of(mode) and (declared := builder.consequences.pop(mode.id, None)):
            weights = {"cost": declared.cost, "severity": declared.severity}
            _set_cells(builder, [mode], **{key: x for key, x in weights.items() if x is not None})


def _add_units_to_fmea(builder: ModelBuilder, modes: list[Mode], added: AddedUnits) -> None:
    unit = _named(modes, added.name, added.place)
    if len(homes := {(mode.rows[0].place.file, _group_of(mode)) for mode in unit}) > 1:
        raise InputError(
            f'the modes of "{added.name}" are not all in one redundancy group, or all in none. Name one of '
            "its modes instead.",
            added.place,
        )
    if group := next(iter(homes))[1]:
        members = [mode for mode in modes if (mode.rows[0].place.file, _group_of(mode)) in homes]
        _set_cells(builder, members, group_size=None)
        unit = next(one for one in redundant_units(members) if unit[0] in one)
        has_items = len({plain(mode.item) for mode in members}) > 1 or bool(unit[0].rows[0].item)
    else:
        group = Namer(map(_group_of, modes)).unique(plain(f"{added.name} units"))
        _move_weights_to_rows(builder, unit)
        _set_cells(builder, unit, redundancy_group=group, needed=None, group_size=None)
        has_items = True
    namer = Namer(name for mode in modes for name in (mode.id, *(c.event.name for c in mode.causes)))
    items = Namer(mode.item for mode in modes)
    for number in range(2, added.number + 2):
        ending = f" (unit {number})"
        item = items.unique(unit[0].item + ending) if has_items and unit[0].item else ""
        modes += (_copy(mode, item, ending, namer) for mode in unit)
    _note_units(builder, added, has_beta=any(row.common_cause for mode in unit for row in mode.rows))


def _copy(mode: Mode, item: str, ending: str, namer: Namer) -> Mode:
    """A mode of an added unit. It has no RPN, so that the ranks by RPN stay those of the sheet."""
    copy = Mode(mode.name + ending * (not item), item or mode.item, namer.unique(mode.id + ending))
    for cause in mode.causes:
        name = namer.unique(cause.event.name + ending) if mode.causes[1:] else copy.id
        rows = [replace(row, item=item or row.item, rpn=None, stated=(), action=None) for row in cause.rows]
        label = cause.event.label + ending * (not item)
        copy.causes.append(Cause(rows, replace(cause.event, name=name, label=label, item=copy.item)))
    return copy


def _add_unit(builder: ModelBuilder, events: Sequence[str], title: str, number: int, namer: Namer) -> str:
    """Add copies of the events, and return the name of the gate or event that says that one has occurred."""
    ending, names = f" (unit {number})", []
    described = {cause.id: cause for cause in builder.causes}
    for event in map(builder.events.__getitem__, events):
        names.append(namer.unique(event.name + ending))
        cause = described.get(event.name)
        item, label = (cause.item, cause.name) if cause else (event.item, event.label or event.name)
        builder.events[names[-1]] = replace(
            event, name=names[-1], item=item and item + ending, label=label + ending * (not item)
        )
    if len(names) == 1:
        return names[0]
    gate = namer.unique(title + ending)
    builder.gates[gate] = Gate(gate, Connective.OR, tuple(names))
    return gate


def _require_plain_inputs(
    builder: ModelBuilder, parts: Sequence[Subject], events: Sequence[str], entry: AddedUnits
) -> None:
    """Refuse events that act other than through static gates, since an added unit would not cover that."""
    inputs = {name for gate in builder.gates.values() for name in gate.arguments}
    direct = {*builder.declared_tops, *builder.consequences}
    direct.update(name for one in builder.initiators for name in one.names)
    cells = ConsequenceCells(builder.gates, builder.worksheets)
    direct.update(name for part in parts if any(map(cells.is_own, part.rows)) for name in part.events)
    is_dynamic = builder.dependencies or any(gate.connective in DYNAMIC for gate in builder.gates.values())
    if is_dynamic or builder.substitutions:
        reason = "the tree has dynamic gates, dependencies or substitutions"
    elif uncovered := [name for name in events if name in direct or name not in inputs]:
        reason = f"{listing(uncovered)} leads to a consequence or sequence without passing a gate"
    else:
        return
    raise InputError(
        f'a unit cannot be added to "{entry.name}", because {reason}. Add it in the tree itself.', entry.place
    )


def _note_units(builder: ModelBuilder, added: AddedUnits, *, has_beta: bool) -> None:
    common = "the sheet's common-cause β" if has_beta else "no common cause"
    builder.assumptions.append(
        f'{added.place} gives "{added.name}" {counted(added.number, "more unit")}: running all the time, '
        f"with the same failure data, and with {common}."
    )
