"""A sheet as its author knows it, with the role of each column and what became of each row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

from ftaimp.errors import FtaimpError, InputError
from ftaimp.model import FmeaRow, Worksheet
from ftaimp.model_check import column_roles
from ftaimp.utils.plugins import entry_points, load_entry_point
from ftaimp.webapp.analysis import Reading
from ftaimp.webapp.wording import data_in_words
from ftaimp.webapp.work import OpenFile, Work

MOST_COLUMNS = 200
_CELL = re.compile(r"(?:column )?([A-Z]*)(?:row )?(\d*)")
_NOT_TABLES = (".toml", ".xml", ".dft")


@cache
def _tables(name: str) -> Any:
    """A part of the table readers. Like the importers, they are found as plugins."""
    if target := entry_points("ftaimp.cells").get(name):
        return load_entry_point(target)
    raise InputError("This installation is out of date, and cannot show a sheet. Install ftaimp again.")


def roles() -> tuple[str, ...]:
    return tuple(_tables("roles"))


@lru_cache(maxsize=4)
def _sheets_of(file: OpenFile, encoding: str | None) -> list[Any]:
    """The sheets of a file that hold something; none if it is no table."""
    if file.name.lower().endswith(_NOT_TABLES):
        return []
    read = _tables("workbook")
    try:
        return [sheet for sheet in read(file.name, file.data, encoding).sheets if sheet.rows]
    except FtaimpError:
        return []


def is_table(file: OpenFile) -> bool:
    """Whether the file has at least two rows of several cells, so that it could be an FMEA."""
    return any(sum(len(row) > 1 for row in sheet.rows.values()) > 1 for sheet in _sheets_of(file, None))


@dataclass(frozen=True, eq=False)
class SheetView:
    """The cells of one sheet, and the table that was found on it, if any."""

    reading: Reading
    cells: Any
    table: Worksheet | None

    @property
    def place(self) -> tuple[str, str | None]:
        return self.cells.file, self.cells.name

    @property
    def title(self) -> str:
        name = ", ".join(filter(None, [self.cells.file, self.cells.name]))
        if self.table is None:
            return f"{name} (not read)"
        left_out = "" if self.table.used else ", left out"
        return (
            f"{name} (header in row {self.table.header_rows[-1] if self.table.header_rows else 1}{left_out})"
        )

    @cached_property
    def numbers(self) -> list[int]:
        return list(self.cells.rows)

    @cached_property
    def letters(self) -> dict[int, str]:
        """The letter of each column that holds something, by its number."""
        filled = sorted({column for row in self.cells.rows.values() for column in row})
        return {column: _tables("letter")(column) for column in filled[:MOST_COLUMNS]}

    @cached_property
    def roles(self) -> dict[str, list[str]]:
        """The roles of each column, by its letter. Where no table was read, they are the user's own."""
        chosen = self.reading.work.mapping.get("columns", {}) if self.reading.check is None else {}
        pairs = column_roles(self.table) if self.table else [[k, str(x)[7:]] for k, x in chosen.items()]
        found: dict[str, list[str]] = {}
        for role, letter, *_ in pairs:
            found.setdefault(letter, []).append(role)
        return found

    @cached_property
    def fmea_rows(self) -> dict[int, FmeaRow]:
        return {row.row: row for row in self.table.rows} if self.table else {}

    @cached_property
    def problems(self) -> dict[int, dict[str, str]]:
        """The messages by row and then by column letter, which is empty for a whole row."""
        found: dict[int, dict[str, str]] = {}
        error = self.reading.error if self.reading.check is None else None
        faults = self.reading.check.problems if self.reading.check else [error] if error else []
        numbers = {_tables("letter")(number): number for number in self.numbers if self.cells.transposed}
        for fault in faults:
            place = fault.place
            is_here = place and (place.file, place.sheet) == (self.cells.file, self.cells.name)
            if place and is_here and (cell := _CELL.fullmatch(place.cell or "")):
                letter, row = cell[1], int(cell[2] or 0)
                if self.cells.transposed:
                    letter, row = self.letters.get(row, ""), numbers.get(letter, 0)
                own = found.setdefault(row, {})
                own[letter] = f"{own.get(letter, '')} {fault.message}".strip()
        return found

    @cached_property
    def _unranked(self) -> dict[FmeaRow, str]:
        return {x.row: x.reason for x in self.reading.check.model.unranked} if self.reading.check else {}

    def texts(self, number: int) -> dict[str, str]:
        text, row = _tables("text"), self.cells.rows[number]
        return {self.letters[column]: text(cell) for column, cell in row.items() if column in self.letters}

    def status(self, number: int) -> tuple[str, str]:
        """A row's kind ("header", "skipped", "problem" or "read"), and in words what became of it."""
        table, row = self.table, self.fmea_rows.get(number)
        problems = " ".join(
            f"{x}{number}: " * bool(x and not self.cells.transposed) + text
            for x, text in self.problems.get(number, {}).items()
        )
        if table and number in (*table.header_rows, *table.repeated_headers):
            return "header", f"Header. {problems}" if problems else "Header"
        events = list(filter(None, map(self.reading.scope.events.get, self.events_of(row) if row else ())))
        data = "; ".join(map(data_in_words, events))
        if problems:
            is_given = any(event.overrides for event in events)
            return "problem", f"{data}, given in place of the sheet's data. " * is_given + problems
        if table is None or not table.used:
            return "skipped", "Not read"
        if row is None:
            return "skipped", f"Skipped: {table.other_rows.get(number, 'outside the table')}"
        if row in self._unranked:
            return "problem", f"Left out: it {self._unranked[row]}"
        return "read", data + f", in group {row.redundancy_group}" * bool(row.redundancy_group)

    def events_of(self, row: FmeaRow) -> list[str]:
        """The names by which a model file gives a row its data: its basic events, or else its cause."""
        scope = self.reading.scope
        linked = [name for name in self._events.get(row, ()) if name in scope.events]
        return linked or ([scope.causes[row]] if row in scope.causes else [])

    @cached_property
    def _events(self) -> dict[FmeaRow, list[str]]:
        found: dict[FmeaRow, list[str]] = {}
        for cause in self.reading.check.model.causes if self.reading.check else ():
            for row in cause.rows:
                found.setdefault(row, []).append(cause.id)
        return found

    def with_role(self, work: Work, letter: str, role: str) -> Work:
        """The work in which this column has this role, or none if that is empty."""
        name = self._column_name(letter)
        chosen = work.mapping.get("columns", {})
        columns = {key: x for key, x in chosen.items() if key not in self.roles.get(letter, ())}
        columns |= {role: name} if role else dict.fromkeys(self.roles.get(letter, ()), "")
        if self.table is None or not self.table.used:
            work = work.with_mapping(sheet=self.cells.name)
        return work.with_mapping(columns=columns)

    def _column_name(self, letter: str) -> str:
        """A letter means a column of the file's main table, so among several tables the header is used."""
        table, check = self.table, self.reading.check
        if table and table.used and check and sum(other.used for other in check.worksheets) > 1:
            headers = {**table.unused_columns, **{x: header for _, x, header in column_roles(table)}}
            if headers.get(letter) and list(headers.values()).count(headers[letter]) == 1:
                return headers[letter]
        return f"column {letter}"


def sheet_views(reading: Reading) -> list[SheetView]:
    """A view of each table and of each other sheet, with those that are ranked first."""
    views = [view for file in reading.work.files for view in _views_of(reading, file)]
    for view in views:
        view.letters, view.problems  # noqa: B018 (computed here, and not while the server waits)
    return sorted(views, key=lambda view: not (view.table and view.table.used))


def _views_of(reading: Reading, file: OpenFile) -> Iterator[SheetView]:
    tables = [one for one in reading.check.worksheets if one.file == file.name] if reading.check else []
    if reading.check and not any(table.kind != "msr" for table in tables):
        return
    detected = next((table.text_format.encoding for table in tables if table.text_format), None)
    for cells in _sheets_of(file, detected or reading.work.mapping.get("encoding")):
        own: list[Worksheet | None] = [table for table in tables if table.sheet == cells.name]
        for table in own or [None]:
            yield SheetView(reading, cells.transpose() if table and table.transposed else cells, table)
