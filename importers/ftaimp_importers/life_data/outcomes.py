"""Reads each row's outcome: how many units failed or were suspended, by which mode, in which system."""

from typing import NamedTuple

from ftaimp.errors import InputError, listing
from ftaimp.utils.names import words
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.quantities import Quantities
from ftaimp_importers.life_data.vocabulary import Status, header_role, status_of
from ftaimp_importers.tables.sheet import Unreadable, Value, quoted, text_of

_OPPOSITE = {Status.FAILED: Status.SUSPENDED, Status.SUSPENDED: Status.FAILED}


class Outcome(NamedTuple):
    status: Status
    units: int
    mode: str
    system: str


class Outcomes:
    """Reads the columns other than times and dates. With `repairable`, a blank mode is still a failure."""

    def __init__(self, table: Table, quantities: Quantities, repairable: bool) -> None:
        self._table, self._quantities = table, quantities
        self._modes, self._systems = names_in(table, "mode"), _systems(table, repairable)
        self._statuses = _statuses(table) if "status" in table.roles else _by_mode(table, repairable)
        if "count" in table.roles and len(table.values("count")) < len(table.rows):
            table.assumptions.append("A blank count is one unit.")

    def of(self, row: int, marked: Status | None = None) -> list[Outcome]:
        """The row's outcomes. `marked` is the status implied by its time, such as "150+" or a blank date."""
        table = self._table
        if "failures" in table.roles:
            counts = {Status.FAILED: self._count(row, "failures", 0)}
            counts[Status.SUSPENDED] = self._count(row, "suspensions", 0)
            if marked is Status.SUSPENDED:
                counts = {marked: sum(counts.values())}
        else:
            status = self._statuses.get(row) or marked or Status.FAILED
            counts = {status: self._count(row, "count", 1)}
        mode, system = self._modes.get(row, ""), self._systems.get(row, "")
        return [
            Outcome(status, count, mode if status is Status.FAILED else "", system)
            for status, count in counts.items()
            if count or status is Status.FAILED
        ]

    def _count(self, row: int, role: str, blank: int) -> int:
        value = self._table.value(row, role)
        if value is None or (value == "-" and not blank):
            return blank
        return self._quantities.count(row, role)


def names_in(table: Table, role: str) -> dict[int, str]:
    """Each row's mode or system. Names that differ only in case or punctuation get the first spelling."""
    spellings: dict[str, str] = {}
    texts: dict[Value, str] = {}
    names = {}
    for row, value in table.values(role).items():
        if isinstance(value, Unreadable):
            raise InputError(value.message, table.place(row, role))
        if value not in texts:
            text = text_of(value)
            is_dash = not text.strip("-–—")
            texts[value] = "" if is_dash else spellings.setdefault(words(text) or text, text)
        names[row] = texts[value]
    return names


def _systems(table: Table, repairable: bool) -> dict[int, str]:
    names = names_in(table, "system")
    if repairable and names and len(names) < len(table.rows):
        table.assumptions.append("A blank system is the one above it.")
        above = ""
        for row in table.rows:
            above = names.setdefault(row, above)
    return names


def _statuses(table: Table) -> dict[int, Status]:
    cells = table.values("status")
    yes = Status.SUSPENDED if header_role(table.header("status")) == "suspensions" else Status.FAILED
    flags = {Status.YES: yes, Status.NO: _OPPOSITE[yes]}
    has_true = any(value in ("T", "t") for value in cells.values())
    statuses, flagged = {}, {}
    for row, value in cells.items():
        status = Status.NO if has_true and value in ("F", "f") else status_of(value)
        if status is None or (status is Status.STARTED and "date" not in table.roles):
            problem = f"{quoted(value)} is not a status. Enter F or S, 1 or 0, or failed or suspended."
            raise InputError(
                value.message if isinstance(value, Unreadable) else problem, table.place(row, "status")
            )
        statuses[row] = flags.get(status, status)
        if status in flags:
            flagged[quoted(value)] = statuses[row].value
    if flagged:
        meanings = listing(f"{text} means {meaning}" for text, meaning in flagged.items())
        table.assumptions.append(f"In {table.title(table.roles['status'])}, {meanings}.")
    return _with_blanks(table, statuses)


def _with_blanks(table: Table, statuses: dict[int, Status]) -> dict[int, Status]:
    """Fill in blank statuses: if only failures are marked, a blank is a suspension, and the reverse."""
    blanks = [row for row in table.rows if row not in statuses]
    marked = set(statuses.values()) - {Status.STARTED}
    if not blanks:
        return statuses
    if len(marked) != 1:
        raise InputError("the status is blank. Enter F or S.", table.place(blanks[0], "status"))
    other = _OPPOSITE[marked.pop()]
    table.warnings.append(f"A blank status is read as {other.value}, in row {listing(blanks)}.")
    return statuses | dict.fromkeys(blanks, other)


def _by_mode(table: Table, repairable: bool) -> dict[int, Status]:
    """With no status column, a mode such as "running", or none at all, marks a suspension."""
    if "mode" not in table.roles or "failures" in table.roles:
        return {}
    texts = {row: text_of(table.value(row, "mode")).strip("-–—") for row in table.rows}
    rows = [
        row
        for row, text in texts.items()
        if (len(text) > 1 and status_of(text) is Status.SUSPENDED) or not (text or repairable)
    ]
    if rows:
        table.assumptions.append(f"A row that names no failure mode is a suspension: row {listing(rows)}.")
    return dict.fromkeys(rows, Status.SUSPENDED)
