"""Reads single values of a record, and collects the problems, assumptions and warnings of one table."""

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, TypeVar

from ftaimp.errors import InputError, Place
from ftaimp.model import Problem, ReadOptions
from ftaimp_importers.fmea.layout.column_contents import TEXT_ROLES, is_placeholder
from ftaimp_importers.fmea.layout.find_table import Layout
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.tables.numbers import Number, Numbers
from ftaimp_importers.tables.sheet import Unreadable, Value, quoted

T = TypeVar("T")

_SECOND_NUMBER = re.compile(r"\s*(?:[-+.,:~]|to|or)?\s*\d")


class DoubtfulCell(Exception):
    """Raised for a cell that the user should check, although reading goes on with `result`."""

    def __init__(self, message: str, result: Any = None) -> None:
        self.message, self.result = message, result


class Cells:
    """The records of one table, with the problems, assumptions and warnings found while reading them."""

    def __init__(self, layout: Layout, records: list[Record], options: ReadOptions) -> None:
        self.layout, self.records, self.options = layout, records, options
        numeric = [column for role, column in layout.roles.items() if role not in (*TEXT_ROLES, "action")]
        self.numbers = Numbers(layout.sheet, options.decimal_mark, numeric)
        self.assumptions: dict[str, None] = {}
        self.warnings: dict[str, None] = {}
        self._problems: dict[tuple[int, int, str], Problem] = {}
        self._known: dict[tuple[str, type, Value], tuple[Any, str, bool]] = {}

    @property
    def problems(self) -> list[Problem]:
        return [self._problems[key] for key in sorted(self._problems)]

    def assume(self, sentence: str) -> None:
        self.assumptions[sentence] = None

    def warn(self, sentence: str) -> None:
        self.warnings[sentence] = None

    def column(self, role: str) -> str:
        """Name the column of a role in a message."""
        return f"column {self.layout.describe(self.layout.roles[role])}"

    def place(self, record: Record, role: str) -> Place:
        return self.layout.sheet.place(record.origin(role), self.layout.roles.get(role))

    def report(self, record: Record, role: str, message: str, *, blocking: bool) -> None:
        """Record a problem at a role's cell. A `blocking` problem makes the row bad."""
        record.bad = record.bad or blocking
        key = (record.origin(role), self.layout.roles.get(role, 0), message)
        self._problems[key] = Problem(self.place(record, role), message, blocking)

    def read(
        self, record: Record, role: str, parse: Callable[[Value, str], T], *, needed: bool = True
    ) -> T | None:
        """Parse a role's cell, or return None if it is blank or wrong.

        A wrong cell is reported, and makes the row bad if the value is `needed`. Each distinct value of a
        role is parsed only once.
        """
        value = record.values.get(role)
        if value is None:
            return None
        key = (role, type(value), value)
        if (outcome := self._known.get(key)) is None:
            outcome = self._known[key] = _outcome(value, role, parse)
        result, message, impossible = outcome
        if message:
            self.report(record, role, message, blocking=impossible and needed)
        return result  # type: ignore[no-any-return]

    def number(self, value: Value, role: str) -> Number:
        """The finite number that a cell begins with, apart from any words after it."""
        number = self.numbers.read(value, self.layout.roles[role])
        if isinstance(value, datetime | timedelta):
            raise InputError(
                f"{role_in_words(role)} is the date or time {quoted(value)}; Excel may have converted what "
                "was typed. Format the cell as a number, and enter it again."
            )
        if number is None or not math.isfinite(number.value) or _SECOND_NUMBER.match(number.rest):
            raise InputError(
                f"{role_in_words(role)} {quoted(value)} is not one number. Enter a number, or leave it blank."
            )
        return number

    def plain_number(self, value: Value, role: str) -> float:
        """The number in a cell, which may be followed by a remark but not by a unit or a factor."""
        number = self.number(value, role)
        if number.rest[:1].isalnum() or number.rest.lstrip().startswith(("/", "x", "*")):
            raise InputError(
                f"{role_in_words(role)} {quoted(value)} is not a plain number. Enter just the number."
            )
        return number.value


def role_in_words(role: str) -> str:
    """Name a role in a message, such as "the failure rate"."""
    name = {"mttf": "MTTF", "mttr": "MTTR", "rate": "failure rate"}.get(role) or role.replace("_", " ")
    return f"the {name}"


def _outcome(value: Value, role: str, parse: Callable[[Value, str], Any]) -> tuple[Any, str, bool]:
    """Parse a cell into its value, a message if it has a problem, and whether that problem blocks."""
    if isinstance(value, Unreadable):
        return None, value.message, True
    try:
        return None if is_placeholder(value) else parse(value, role), "", False
    except InputError as error:
        return None, error.message, True
    except DoubtfulCell as doubt:
        return doubt.result, doubt.message, False
