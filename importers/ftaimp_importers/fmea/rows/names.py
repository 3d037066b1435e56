"""Gives each record a name for its failure mode, and tells like-named items apart."""

import re
from collections.abc import Sequence
from itertools import groupby, islice, pairwise

from ftaimp.errors import listing
from ftaimp.utils.names import Namer, plain
from ftaimp_importers.fmea.layout.column_contents import is_placeholder
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.tables.sheet import Unreadable

_DESIGNATOR = re.compile(r"(?i)\bref|component|part|tag")
_PART_LABEL = re.compile(r"(IC|SW|TR|FB|LED|CN|[CDFJKLQRTUXY])\d{1,4}[A-Za-z]?")


def name_failure_modes(cells: Cells) -> None:
    """Give each record a failure mode's name, and rename items that only their assembly tells apart."""
    naming = cells.layout.naming_role or "mode"
    if naming != "mode":
        cells.assume(
            f"There is no failure mode column, so each entry of {cells.column(naming)} is one failure mode."
        )
    for record in cells.records:
        texts = record.texts
        for role in list(texts):
            if isinstance(value := record.values[role], Unreadable):
                cells.report(
                    record,
                    role,
                    value.message,
                    blocking=role in (naming, "item", "event", "redundancy_group"),
                )
                del texts[role]
            elif (
                role in ("id", "event", "redundancy_group", "cause")
                and is_placeholder(value)
                and not texts[role].lower().startswith("unknown")
            ):
                del texts[role]
        texts["mode"] = texts.get(naming) or texts.get("cause") or f"Row {record.number}"
        if naming not in record.values:
            message = (
                f'the row has no failure mode, and none above it, so it is called "{texts["mode"]}". Name it.'
            )
            cells.report(record, naming, message, blocking=False)
    moved = [
        record.number
        for above, record in pairwise(cells.records)
        if record.origin(naming) < record.origin("item")
        and "item" in record.values
        and record.item != above.item
    ]
    if moved:
        cells.assume(
            f"Where a new item has no failure mode of its own, that above holds: rows {listing(moved)}."
        )
    _tell_items_apart(cells)


def _are_designators(labels: set[str]) -> bool:
    """Whether the labels are circuit designators like C1 and U7. R1, R2, R3 alone may number risks."""
    found = [
        match[1] if (match := _PART_LABEL.fullmatch(label)) else "" for label in islice(labels, 200) if label
    ]
    letters = set(found) - {""}
    return found.count("") <= len(found) / 5 and (len(letters) > 1 or not letters.isdisjoint("CLUQKJ"))


def _names_units(cells: Cells, index: int, column: int) -> bool:
    """Whether a column such as an ID names units or process steps, and does not just number the rows.

    It does if each label covers a run of several modes, or if nothing else sets some rows apart.
    """
    runs = [list(run) for _, run in groupby(cells.records, lambda record: record.owners[index])]
    wide = sum(len(run) for run in runs if len({record.texts["mode"] for record in run}) > 1)
    if 2 * wide > len(cells.records) and len({run[0].owners[index] for run in runs}) == len(runs):
        return True

    def labels_beyond(*roles: str) -> int:
        """How many more groups of rows there are with the labels than by these roles alone."""
        keys = {(tuple(map(record.values.get, roles)), record.owners[index]) for record in cells.records}
        return len(keys) - len({key for key, _ in keys})

    if _are_designators({run[0].owners[index] for run in runs}):
        return labels_beyond("item", "function", "mode", "cause", "event") > 0
    is_designator = column in cells.layout.headers and bool(
        _DESIGNATOR.search(cells.layout.headers[column].text)
    )
    if not is_designator and cells.layout.roles.keys() & {"item", "function"}:
        return False
    twins = labels_beyond("item", "function", "mode", "cause", "effect", "severity", "event")
    return twins > 0 and (is_designator or twins == labels_beyond("mode"))


def _tell_items_apart(cells: Cells) -> None:
    """Put the assembly's name before items that share a name and a mode, as in "Pump A / Bearing".

    Otherwise the bearings of pumps A and B would be merged into one failure mode.
    """
    columns = cells.layout.columns
    for index, column in reversed(list(enumerate([0, *columns.owners]))):
        if column in columns.doubtful and not _names_units(cells, index, column):
            continue
        owners: dict[tuple[str, ...], str] = {}
        doubled = set()
        for record in cells.records:
            texts = record.texts
            key = (record.item.casefold(), texts["mode"].casefold())
            if owners.setdefault(key, record.owners[index]) != record.owners[index]:
                doubled.add(key[0])
        renamed: dict[str, None] = {}
        for record in cells.records if doubled else ():
            item, owner = record.item, record.owners[index]
            if item.casefold() in doubled and owner and owner != item:
                record.texts["item"] = f"{owner} / {item}" if item else owner
                renamed[f'"{record.texts["item"]}"'] = None
        if renamed:
            where = f"column {cells.layout.describe(column)}" if column else "their section headings"
            cells.assume(
                f"Items with the same name and failure mode were told apart by {where}: "
                f"{listing(renamed, 3)}."
            )


def tell_tables_apart(tables: Sequence[tuple[str, Cells]]) -> None:
    """Put a table's name before each item that has the same name and failure mode in another table."""
    tables_of_mode: dict[tuple[str, str], set[int]] = {}
    for index, (_, cells) in enumerate(tables if tables[1:] else ()):
        for record in cells.records:
            tables_of_mode.setdefault((plain(record.item), plain(record.texts["mode"])), set()).add(index)
    doubled = {item for (item, _), indexes in tables_of_mode.items() if len(indexes) > 1}
    namer = Namer()
    for name, cells in tables if doubled else ():
        name, renamed = namer.unique(name), {}
        for record in cells.records:
            if plain(item := record.item) in doubled:
                record.texts["item"] = f"{name} / {item}" if item else name
                renamed[f'"{record.texts["item"]}"'] = True
        if renamed:
            cells.assume(
                "Another table has items with the same name and failure mode. They count as separate parts, "
                f"and are called {listing(renamed, 3)}."
            )
