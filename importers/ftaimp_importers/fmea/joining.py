"""Joins tables that have the same columns into one table, and several models into one model."""

from collections.abc import Sequence
from dataclasses import replace

from ftaimp.errors import InputError, listing
from ftaimp.model import Model
from ftaimp_importers.fmea.rows.records import Table
from ftaimp_importers.fmea.sheet_tables import FoundTable
from ftaimp_importers.tables.sheet import Row


def join_models(parts: Sequence[tuple[str, Model]]) -> Model:
    """Merge named models. An assumption or warning that only some of them have starts with their names."""

    def sentences(kind: str) -> tuple[str, ...]:
        found: dict[str, dict[str, None]] = {}
        for name, part in parts:
            for sentence in getattr(part, kind):
                found.setdefault(sentence, {})[name] = None
        count = len({name for name, _ in parts})
        return tuple(
            text if len(names) == count or "" in names else f"{listing(names)}: {text}"
            for text, names in found.items()
        )

    models = [part for _, part in parts]
    gates = {name: gate for part in models for name, gate in part.gates.items()}
    if twice := [gate for part in models for name, gate in part.gates.items() if gates[name] is not gate]:
        name = twice[0].name
        raise InputError(
            f'"{name}" is also defined in {gates[name].place}. Rename one of the two.', twice[0].place
        )
    events = sorted(
        (event for part in models for event in part.events.values()), key=lambda e: e.law is not None
    )
    return Model(
        {event.name: event for event in events if event.name not in gates},
        gates,
        worksheets=tuple(sheet for part in models for sheet in part.worksheets),
        problems=tuple(problem for part in models for problem in part.problems),
        assumptions=sentences("assumptions"),
        warnings=sentences("warnings"),
    )


def join_like_tables(tables: Sequence[FoundTable]) -> list[FoundTable]:
    """Join the tables of one sheet that have the same columns. Each table's heading becomes a section."""
    groups: dict[object, list[FoundTable]] = {}
    for table in tables:
        layout = table.layout
        key = (
            table
            if layout.sheet.transposed
            else (layout.sheet.name, layout.form, tuple(layout.roles.items()))
        )
        groups.setdefault(key, []).append(table)
    return [group[0] if len(group) == 1 else _concatenate(group) for group in groups.values()]


def _concatenate(group: Sequence[FoundTable]) -> FoundTable:
    whole = Table(repeated_headers=tuple(table.layout.header_rows[-1] for table in group[1:]))
    rows: dict[int, Row] = {}
    for table in group:
        for record in table.table.records:
            record.owners = (
                record.owners[0] or table.heading or f"Table at row {table.top}",
                *record.owners[1:],
            )
        whole.records += table.table.records
        whole.other_rows |= table.table.other_rows
        rows |= table.layout.sheet.rows
    layout = group[0].layout
    return FoundTable(replace(layout, sheet=replace(layout.sheet, rows=rows)), whole, group[0].heading)
