"""Reads single values of a record, and keeps the problems and assumptions of one sheet."""

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, TypeVar

from ftaimp.errors import InputError, Place
from ftaimp.model import Problem, ReadOptions
from ftaimp_importers.fmea.layout.column_contents import TEXT_ROLES, is_nothing
from ftaimp_importers.fmea.layout.find_table import Layout
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.tables.numbers import Number, Numbers
from ftaimp_importers.tables.sheet import Unreadable, Value, quoted

T = TypeVar("T")

_SECOND_NUMBER = re.compile(r"\s*(?:[-+.,:~]|to|or)?\s*\d")


class Doubt(Exception):
    """A cell that the user should look at, though reading can go on with `result`."""

    def __init__(self, message: str, result: Any = None) -> None:
        self.message, self.result = message, result


class Cells:
    """The cells of one table."""

    def __init__(self, layout: Layout, records: list[Record], options: ReadOptions) -> None:
        self.layout, self.records, self.options = layout, records, options
        numeric = [column for role, column in layout.roles.items() if role not in TEXT_ROLES]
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
        """The column of a role, for a sentence."""
        return f"column {self.layout.describe(self.layout.roles[role])}"

    def place(self, record: Record, role: str) -> Place:
        return self.layout.sheet.place(record.origin(role), self.layout.roles.get(role))

    def report(self, record: Record, role: str, message: str, *, blocking: bool) -> None:
        record.bad = record.bad or blocking
        key = (record.origin(role), self.layout.roles.get(role, 0), message)
        self._problems[key] = Problem(self.place(record, role), message, blocking)

    def read(
        self, record: Record, role: str, parse: Callable[[Value, str], T], *, needed: bool = True
    ) -> T | None:
        """A role's value, or None if it is blank or wrong. A wrong one that is `needed` makes the row bad."""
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
                f"{spoken(role)} is the date or time {quoted(value)}; Excel may have converted what was "
                "typed. Format the cell as a number, and enter it again."
            )
        if number is None or not math.isfinite(number.value) or _SECOND_NUMBER.match(number.rest):
            raise InputError(
                f"{spoken(role)} {quoted(value)} is not one number. Enter a number, or leave it blank."
            )
        return number

    def plain_number(self, value: Value, role: str) -> float:
        """A number that nothing follows but a remark."""
        number = self.number(value, role)
        if number.rest[:1].isalnum() or number.rest.lstrip().startswith(("/", "x", "*")):
            raise InputError(f"{spoken(role)} {quoted(value)} is not a plain number. Enter just the number.")
        return number.value


def spoken(role: str) -> str:
    return {"mttf": "the MTTF", "mttr": "the MTTR", "rate": "the failure rate"}.get(
        role
    ) or f"the {role.replace('_', ' ')}"


def _outcome(value: Value, role: str, parse: Callable[[Value, str], Any]) -> tuple[Any, str, bool]:
    if isinstance(value, Unreadable):
        return None, value.message, True
    try:
        return None if is_nothing(value) else parse(value, role), "", False
    except InputError as error:
        return None, error.message, True
    except Doubt as doubt:
        return doubt.result, doubt.message, False
