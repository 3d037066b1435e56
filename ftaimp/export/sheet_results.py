"""Shares the columns of results out among the sheets of a file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ftaimp.export.columns import Column
from ftaimp.model import Worksheet


class SheetResults(NamedTuple):
    """All the tables of one sheet as one worksheet, and the columns with a value for each of its rows."""

    worksheet: Worksheet
    columns: Sequence[Column]
    has_room: bool = True
    """False if tables share their rows or columns, as those side by side do, so that results would clash."""


def by_sheet(worksheets: Sequence[Worksheet], columns: Sequence[Column]) -> list[SheetResults]:
    """The tables of a sheet get their results in the same columns, each under its own header."""
    if len(worksheets) == 1:
        return [SheetResults(worksheets[0], columns)]
    indexes = {row: index for index, row in enumerate(row for sheet in worksheets for row in sheet.rows)}
    sheets: dict[str | None, list[Worksheet]] = {}
    for worksheet in worksheets:
        sheets.setdefault(worksheet.sheet, []).append(worksheet)
    results = []
    for tables in sheets.values():
        first, *others = sorted(tables, key=lambda table: table.header_rows)
        rows = tuple(row for table in (first, *others) for row in table.rows)
        headers = [
            *first.repeated_headers,
            *(n for table in others for n in (table.header_rows[-1], *table.repeated_headers)),
        ]
        numbers = [first.header_rows[-1], *headers, *(row.row for row in rows)]
        clashes = len(set(numbers)) < len(numbers) or any(table.transposed for table in tables)
        picked = [column.picked(indexes[row] for row in rows) for column in columns]
        whole = replace(first, rows=rows, repeated_headers=tuple(sorted(headers)))
        results.append(SheetResults(whole, picked, not (others and clashes)))
    return results
