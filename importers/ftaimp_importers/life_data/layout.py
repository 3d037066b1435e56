"""Finds the sheet, the header and the rows of a table of life data."""

from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import islice

from ftaimp.errors import InputError, Place, listing
from ftaimp.model import ReadOptions
from ftaimp.model.read_options import sheet_names
from ftaimp.utils.spelling import by_interface, option
from ftaimp_importers.life_data.dates import looks_like_date
from ftaimp_importers.life_data.vocabulary import (
    DEMANDS,
    EXPOSURE,
    UNUSED,
    header_role,
    header_words,
    is_summary,
)
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.reader import named_sheet
from ftaimp_importers.tables.sheet import Row, Sheet, Value, Workbook, column_letter, quoted, text_of
from ftaimp_importers.tables.units import time_unit

_ROWS_SEARCHED = 50
_NO_HEADERS = ("n/a", "na", "nan", "null", "none", "inf", "infinity", "unknown", "?", "-", "f", "s")
TIME_ROLES = ("time", "gap", "end", "date", "installed", "suspended")


@dataclass
class Table:
    """The rows under a header, the column of each role, and the assumptions made in reading them."""

    sheet: Sheet
    headers: dict[int, str]
    rows: dict[int, Row]
    roles: dict[str, int] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    given: Collection[str] = ()
    """The roles that the user has named."""
    period: float | None = None
    """The length of every row's period, in the table's unit, if the rows are calendar months."""

    def value(self, row: int, role: str) -> Value | None:
        return self.rows[row].get(self.roles.get(role, 0))

    def values(self, role: str) -> dict[int, Value]:
        """A role's cells that hold something, by row."""
        column = self.roles.get(role, 0)
        return {number: row[column] for number, row in self.rows.items() if column in row}

    def place(self, row: int, role: str) -> Place:
        return self.sheet.place(row, self.roles.get(role))

    def header(self, role: str) -> str:
        return self.headers.get(self.roles.get(role, 0), "")

    def title(self, column: int) -> str:
        """Name a column in a message, by its header and its letter."""
        letter = column_letter(column)
        return f"{quoted(self.headers[column])} ({letter})" if column in self.headers else f"column {letter}"


def is_number(value: Value) -> bool:
    """Whether a cell begins with a number, as a time does and a header does not."""
    if isinstance(value, str):
        return leading_number(value.lstrip("<>≤≥= ")) is not None
    return isinstance(value, float | timedelta)


def _holds_data(row: Row) -> bool:
    return any(is_number(value) or looks_like_date(value) for value in row.values())


def find_table(workbook: Workbook, file: str, options: ReadOptions) -> Table:
    sheets = [named_sheet(workbook, name) for name in sheet_names(options)]
    if sheets[1:]:
        advice = by_interface(python="Give `sheet` one name.", command_line="Give --sheet once.")
        raise InputError(f"life data are read from one sheet. {advice}", Place(file))
    sheets = sheets or workbook.sheets
    found = [
        (sheet, *_header_rows(sheet, options))
        for sheet in sheets
        if any(map(_holds_data, sheet.rows.values())) or (len(sheets) == 1 and sheet.rows)
    ]
    if not found:
        raise InputError("there are no times or dates here. Give a table with a column of them.", Place(file))
    sheet, header_rows, _ = max(found, key=lambda entry: (not entry[0].hidden, entry[2]))
    if options.decimal_mark == ",":
        _rejoin_decimals(sheet)
    table = _table(sheet, header_rows)
    if len(found) > 1:
        others = listing(f'"{other.name}"' for other, _, _ in found if other is not sheet)
        table.assumptions.append(
            f'The sheet "{sheet.name}" is read, and not {others}. {option("sheet")} chooses.'
        )
    return table


def _header_rows(sheet: Sheet, options: ReadOptions) -> tuple[list[int], int]:
    """Find the header: the row of words above data that names the most roles. Also count those roles."""
    if options.header_row:
        given = [options.header_row] if isinstance(options.header_row, int) else sorted(options.header_row)
        return given, _roles_named(sheet.rows.get(given[0], {}))
    top = list(islice(sheet.rows.items(), _ROWS_SEARCHED))
    has_data = [_holds_data(row) for _, row in top]
    best: tuple[list[int], int] = ([], 0)
    for index, (number, row) in enumerate(top[:-1]):
        if not has_data[index + 1] or (has_data[index] and _roles_named(row) < 2):
            continue
        rows, named = [number], _roles_named(row)
        if index and not has_data[index - 1]:
            number_above, above = top[index - 1]
            if above.keys() >= row.keys() and (_roles_named(above) or len(above) > 1):
                if (marks := [x for x in row.values() if x != "-"]) and all(map(_is_unit, marks)):
                    rows, named = [number_above, number], _roles_named(above)
                elif not named and _roles_named(above):  # The first row of data, whose time is no number.
                    rows, named = [number_above], _roles_named(above)
        is_first = not any(has_data[: index + 1]) and not any(map(_is_no_header, row.values()))
        if named > best[1] or (is_first and not best[0]):
            best = (rows, named)
    return best if any(has_data) or not top else ([top[0][0]], 0)


def _roles_named(row: Row) -> int:
    texts = [text_of(value) for value in islice(row.values(), 500) if not is_number(value)]
    roles = set(map(header_role, texts)) - {None, UNUSED}
    if "failures" in roles and any(
        DEMANDS.fullmatch(x) or EXPOSURE.search(x) for x in map(header_words, texts)
    ):
        roles.add("time")
    return len(roles) if roles.intersection(TIME_ROLES) else 0


def _is_no_header(value: Value) -> bool:
    return not isinstance(value, str) or value.casefold() in _NO_HEADERS


def _is_unit(value: Value) -> bool:
    text = text_of(value)
    return text[:1] in "([" or (" " not in text and time_unit(text) is not None)


def _rejoin_decimals(sheet: Sheet) -> None:
    """Rejoin a single column of numbers whose decimal commas were taken for CSV separators."""
    rows = sheet.rows.values()
    if sheet.delimiter == "," and all(
        list(row) == [1] or (list(row) == [1, 2] and all(text_of(value).isdigit() for value in row.values()))
        for row in rows
    ):
        sheet.rows = {number: {1: ",".join(map(text_of, row.values()))} for number, row in sheet.rows.items()}


def _table(sheet: Sheet, header_rows: list[int]) -> Table:
    headers: dict[int, str] = {}
    for number in header_rows:
        for column, value in sheet.rows.get(number, {}).items():
            headers[column] = f"{headers.get(column, '')} {text_of(value)}".strip()
    last = max(header_rows, default=0)
    repeats = [sheet.rows.get(number) for number in header_rows]
    rows = {number: row for number, row in sheet.rows.items() if number > last and row not in repeats}
    table = Table(sheet, headers, rows)
    _drop_captions(table)
    if not rows:
        raise InputError("there is too little data: no row holds a time. Enter the times.", sheet.place())
    above = [number for number, row in sheet.rows.items() if number < last and is_number(row[min(row)])]
    if above := [number for number in above if number not in header_rows]:
        table.warnings.append(f"The numbers above the header, in row {listing(above)}, are left out.")
    if header_rows and sheet.delimiter == ",":
        _refuse_split_numbers(table, max(sheet.widths.get(number, 0) for number in header_rows))
    return table


def _drop_captions(table: Table) -> None:
    """Leave out totals, and the notes below the last row that holds a number or a date."""
    dropped = [number for number, row in table.rows.items() if is_summary(row[min(row)])]
    for number, row in reversed(table.rows.items()):
        is_note = len(row) == 1 and not _holds_data(row) and len(text_of(row[min(row)]).split()) > 2
        if is_note:
            dropped.append(number)
        elif not is_summary(row[min(row)]):
            break
    for number in dropped:
        del table.rows[number]
    if dropped:
        table.assumptions.append(f"Left out as a total or a note: row {listing(sorted(dropped))}.")


def _refuse_split_numbers(table: Table, width: int) -> None:
    for number, row in table.rows.items():
        if text_of(row.get(width + 1)).isdigit():
            raise InputError(
                "this row has more cells than the header, so a comma may have split a number. Put it in "
                f"quotes, add {option(decimal_mark=',')} for a lone column, or give the column a header.",
                table.sheet.place(number, width + 1),
            )


def fill_merged(table: Table, roles: tuple[str, ...]) -> None:
    """Repeat a merged cell in each row that it covers."""
    numbers = list(table.rows)
    for column in (table.roles[role] for role in roles if role in table.roles):
        reached = 0
        for merge in sorted(merge for merge in table.sheet.merges if merge.left == column):
            if merge.top > reached and (value := table.rows.get(merge.top, {}).get(column)) is not None:
                reached = merge.bottom
                for number in numbers[bisect_left(numbers, merge.top) : bisect_left(numbers, reached + 1)]:
                    table.rows[number][column] = value
