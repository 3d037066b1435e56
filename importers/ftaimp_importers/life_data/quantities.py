"""Reads the numbers and times in the cells of a table of life data."""

import re
from datetime import timedelta

from ftaimp.errors import InputError
from ftaimp.model.life_records import HOURS, require_time, whole_count
from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.dates import looks_like_date
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.vocabulary import Status
from ftaimp_importers.tables.numbers import Number, Numbers, leading_number, plain
from ftaimp_importers.tables.sheet import Unreadable, Value, quoted, text_of
from ftaimp_importers.tables.units import header_time_unit, time_unit

_TIME_ROLES = ("time", "suspended", "gap", "start", "end", "origin", "entry", "exposure")
_MARKS = {"+": Status.SUSPENDED, "S": Status.SUSPENDED, "F": Status.FAILED}
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_NOT_UNITS = re.compile(r"(?i:\bf(?: or |/)s\b)|(?<= )[A-Z]$|(?<=[a-z])\(s\)|(?<=[ _])a$")
"""What only looks like a unit at the end of a header: "Time to F or S", "Pump A", "Time(s)"."""
_COUNTED = re.compile(
    r"(?<![a-z])(?:(?:kilo|mega|k|m)?cycles|km|kilomet(?:er|re)s|miles|mileage|odometer|demands|operations|starts"
    r"|missions|flights|landings|revolutions|actuations|rounds|zyklen)(?![a-z])"
)
_FACTOR = re.compile(
    r"thousands?|millions?|billions?|\bmio\b|10 ?\^ ?\d+|(?<!\d)10?e\+?\d+"
    r"|(?<![\d.])1?[,.']?000(?:[,.]?000)*s?|\(k\)",
    re.I,
)


class Quantities:
    """Reads numbers and times. A time's unit comes from its cell, else `time_unit`, else its header."""

    def __init__(self, table: Table, decimal_mark: str | None, given_unit: str | None) -> None:
        columns = [column for role, column in table.roles.items() if role in (*_TIME_ROLES, "reliability")]
        self._table, self._numbers = table, Numbers(table.sheet, decimal_mark, columns)
        self.unit, self.converted = HOURS, False
        self._unstated = False
        named = {role: _header_unit(table.header(role)) for role in _TIME_ROLES if role in table.roles}
        shared = next(filter(None, named.values()), None)
        self._hours = {role: hours or shared for role, hours in named.items()}
        if given_unit is not None:
            self._hours = dict.fromkeys(named, _given_unit(given_unit))
        elif not shared and (counted := _COUNTED.findall(" ".join(map(table.header, named)).lower())):
            self.unit = min(counted, key=lambda word: word in ("odometer", "mileage"))
        _warn_of_factors(table, ["demands", *(named if given_unit is None else ())])

    def number(self, value: Value, row: int, role: str) -> Number:
        try:
            if isinstance(value, Unreadable):
                raise InputError(value.message)
            if looks_like_date(value):
                raise InputError(f"{quoted(value)} is a date, where a number belongs. Enter the number.")
            if (number := self._numbers.read(value, self._table.roles[role])) is None:
                raise InputError(f"{quoted(value)} is not a number. Enter one, or remove the row.")
        except InputError as error:
            raise InputError(error.message, self._table.place(row, role)) from None
        return number

    def count(self, row: int, role: str) -> int:
        value, place = self._table.value(row, role), self._table.place(row, role)
        if value is None:
            raise InputError("this count is blank. Enter it, or remove the row.", place)
        number = self.number(value, row, role)
        if number.rest or number.percent:
            raise InputError(f"{quoted(value)} is not a count. Enter a whole number.", place)
        return whole_count(number.value, place)

    def time(self, value: Value, row: int, role: str) -> tuple[float, Status | None]:
        """The hours in a cell, and the status that a mark after them gives, as in "150+"."""
        place = self._table.place(row, role)
        if (hours := _duration(value)) is not None:
            require_time(hours, place)
            return hours, None
        number = self.number(value, row, role)
        rest = number.rest.strip()
        mark = _MARKS.get(rest) or (Status.SUSPENDED if rest.endswith("+") else None)
        rest = (rest[:-1] if mark else rest).strip() or text_of(self._table.value(row, "unit"))
        size = _unit_size(rest) if rest else self._hours[role]
        if number.percent or (rest and size is None and rest.lower() != self.unit):
            raise InputError(f"{quoted(value)} is not a time. Enter one like 500, 500 h or 30 days.", place)
        require_time(number.value, place)
        self.converted |= size not in (None, 1)
        self._unstated |= size is None
        return number.value * (size or 1), mark

    def note_units(self) -> None:
        notes = self._table.assumptions
        if self._unstated and self.unit == HOURS:
            notes.append(f"Times without a unit are hours. If not, give {option('time_unit')}.")
        sizes = {size for size in self._hours.values() if size not in (None, 1)}
        if len(set(self._hours.values())) == 1:
            notes += [f"Each unit of the table's times is {size:.10g} h." for size in sizes]
        else:
            own = ((self._table.title(self._table.roles[role]), size) for role, size in self._hours.items())
            notes += [f"Each unit of {title} is {size:.10g} h." for title, size in own if size in sizes]


def _duration(value: Value) -> float | None:
    if isinstance(value, timedelta):
        return value / timedelta(hours=1)
    match = _DURATION.fullmatch(value) if isinstance(value, str) and ":" in value else None
    return int(match[1]) + int(match[2]) / 60 + float(match[3] or 0) / 3600 if match else None


def _unit_size(text: str) -> float | None:
    return time_unit(text) if text.rstrip(".").isalpha() else None


def _header_unit(header: str) -> float | None:
    if "quarter" in header.lower():
        return 3 * (time_unit("month") or 0)
    return header_time_unit(
        "time " + re.sub(r"(?i)(?<=[a-z])-(?=[a-z]{3}|[hy]r)", " ", _NOT_UNITS.sub("", header))
    )


def _warn_of_factors(table: Table, roles: list[str]) -> None:
    """Warn of a factor that stands apart from a unit of time, as in "Hours (x1000)", and so is not read."""
    for role in roles:
        header = plain(table.header(role))
        bare = _FACTOR.sub(" ", header)
        if bare != header and (role == "demands" or _header_unit(bare) == _header_unit(header)):
            table.warnings.append(
                f"{table.title(table.roles[role])} seems to name a factor, which is not applied. If so, "
                "enter the numbers in full."
            )


def _given_unit(text: str) -> float:
    number = leading_number(text) or Number(1.0, text)
    size = _unit_size(number.rest.strip())
    if size is None or not 1e-15 < number.value < 1e15:
        raise InputError(
            f'"{text}" is not a unit of time. Give {option("time_unit")} one like days, months or 0.5h.'
        )
    return number.value * size
