"""Shares the columns of results out among the sheets of a file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ftaimp.errors import InputError, Place
from ftaimp.export.fmea.columns import Column
from ftaimp.model import Worksheet


class SheetResults(NamedTuple):
    """All the tables of one sheet as one worksheet, and the columns with a value for each of its rows."""

    worksheet: Worksheet
    columns: Sequence[Column]


def by_sheet(worksheets: Sequence[Worksheet], columns: Sequence[Column]) -> list[SheetResults]:
    """The tables of a sheet get their results in the same columns, each under its own header."""
    if len(worksheets) == 1:
        return [SheetResults(worksheets[0], columns)]
    indexes = {row: index for index, row in enumerate(row for sheet in worksheets for row in sheet.rows)}
    sheets: dict[str | None, list[Worksheet]] = {}
    for worksheet in worksheets:
        sheets.setdefault(worksheet.sheet, []).append(worksheet)
    joined = [_as_one(sorted(tables, key=lambda table: table.header_rows)) for tables in sheets.values()]
    return [
        SheetResults(one, [column.picked(indexes[row] for row in one.rows) for column in columns])
        for one in joined
    ]


def _as_one(tables: Sequence[Worksheet]) -> Worksheet:
    first, *others = tables
    rows = tuple(row for table in tables for row in table.rows)
    headers = {
        *first.repeated_headers,
        *(n for table in others for n in (table.header_rows[-1], *table.repeated_headers)),
    }
    numbers = [first.header_rows[-1], *headers, *(row.row for row in rows)]
    if others and (len(set(numbers)) < len(numbers) or any(table.transposed for table in tables)):
        raise InputError(
            "these tables stand side by side or are transposed, so results cannot go beside their rows. Give "
            "--flat "
            "for a plain table.",
            Place(first.file, first.sheet),
        )
    return replace(first, rows=rows, repeated_headers=tuple(sorted(headers)))
