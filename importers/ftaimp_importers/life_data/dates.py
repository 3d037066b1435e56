"""Reads dates in their common spellings. The table or `date_order` must show which number is the day."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta

from ftaimp.errors import InputError, Place
from ftaimp.model.life_records import DATE_ORDERS
from ftaimp.utils.spelling import option
from ftaimp_importers.tables.sheet import Unreadable, Value, quoted, text_of

_MONTH_NAMES = (
    "january januar janvier enero|february februar février febrero|march märz mrz mars marzo|"
    "april avril abril|may mai mayo|june juni juin junio|july juli juillet julio|august août agosto|"
    "september septembre septiembre|october oktober octobre octubre|november novembre noviembre|"
    "december dezember décembre diciembre"
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?"
_TIME_OF_DAY = re.compile(rf"(?:^|,? |(?<=\d)t){_CLOCK} ?(?:z|utc|gmt|([-+])(\d\d):?(\d\d))?$")
_WEEKDAY = re.compile(r"^'?(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?")
_PART = r"(\d{1,4}|[^\W\d_]{3,10})(?:st|nd|rd|th)?"
_DAY = re.compile(rf"{_PART}(?:[-/年] ?|[.,] ?| |\., ){_PART}(?:[-/月] ?|[.,] ?| ){_PART}[.日]?")
_COMPACT = re.compile(r"(19\d\d|20\d\d)(\d\d)(\d\d)")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_LAST_SHORT_YEAR = 68

Readings = dict[str, datetime]
"""What a cell means under each order of day, month and year that it allows."""


def looks_like_date(value: Value) -> bool:
    """Whether a cell can only be a date. A bare number, such as Excel's serial date, does not count."""
    if not isinstance(value, str):
        return isinstance(value, datetime)
    return len(value) > 5 and not _SERIAL.fullmatch(value) and not value.isdigit() and bool(_readings(value))


def time_of_day(value: Value) -> timedelta | None:
    """A cell such as 14:30 or 2:30 pm."""
    if isinstance(value, timedelta):
        return value if timedelta(0) <= value < timedelta(days=1) else None
    match = _TIME_OF_DAY.match(text_of(value).lower()[:60])
    return _clock(match) if match else None


def read_dates(cells: Mapping[Place, Value], order: str | None) -> dict[Place, datetime]:
    """Read the dates of one table, which must all have the same order of day, month and year."""
    readings = {}
    orders = [order] if order else list(DATE_ORDERS)
    for place, value in cells.items():
        readings[place] = _checked_readings(value, place)
        if not (allowed := [each for each in orders if each in readings[place]]):
            why = option("date_order") if order else "the dates before it"
            raise InputError(
                f"{quoted(value)} has day and month in another order than {why}. Write it like 2024-12-31.",
                place,
            )
        orders = allowed
    for place, options in readings.items():
        if len(meanings := {options[each]: each for each in orders}) > 1:
            choices = " or ".join(f"{day:%Y-%m-%d} ({each})" for day, each in meanings.items())
            raise InputError(
                f"the date {quoted(cells[place])} is ambiguous: it may be {choices}. Settle it with "
                f"{option('date_order')} {' or '.join(meanings.values())}.",
                place,
            )
    _refuse_half_converted(cells, readings)
    return {place: options[orders[0]] for place, options in readings.items()}


def _checked_readings(value: Value, place: Place) -> Readings:
    if isinstance(value, Unreadable):
        raise InputError(value.message, place)
    readings = _in_any_order(value) if isinstance(value, datetime) else _readings(text_of(value))
    if not readings:
        raise InputError(f"{quoted(value)} is not a date. Write it like 2024-12-31.", place)
    return readings


def _refuse_half_converted(cells: Mapping[Place, Value], readings: Mapping[Place, Readings]) -> None:
    """Refuse dates that Excel converted only in part.

    Set to another country, Excel swaps day and month where both are 12 or less, and leaves the other dates as
    text.
    """
    converted = {place: value for place, value in cells.items() if isinstance(value, datetime)}
    left = [place for place in cells if len(readings[place]) < len(DATE_ORDERS)]
    if left and converted and all(value.day <= 12 for value in converted.values()):
        raise InputError(
            f"this date is ambiguous: {left[0].cell} was left as text, so Excel may have swapped day and "
            "month here. Enter all the dates like 2024-12-31.",
            next(iter(converted)),
        )


def _in_any_order(moment: datetime) -> Readings:
    return dict.fromkeys(DATE_ORDERS, moment)


def _readings(text: str) -> Readings:
    text = _WEEKDAY.sub("", " ".join(text[:80].lower().split()))
    if _SERIAL.fullmatch(text):
        return _in_any_order(_EXCEL_EPOCH + timedelta(days=float(text.replace(",", "."))))
    clock: timedelta | None = timedelta(0)
    if match := _TIME_OF_DAY.search(text):
        text, clock = text[: match.start()], _clock(match)
    match = _DAY.fullmatch(text) or _COMPACT.fullmatch(text)
    if not match or clock is None:
        return {}
    parts = match.groups()
    days = {order: day + clock for order in DATE_ORDERS if (day := _day(parts, order))}
    if len(parts[0]) == 4 and parts[0].isdigit():
        return _in_any_order(days["ymd"]) if "ymd" in days else {}
    is_spelt = not all(part.isdigit() for part in parts)
    return _in_any_order(*days.values()) if is_spelt and len(days) == 1 else days


def _day(parts: tuple[str, ...], order: str) -> datetime | None:
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) <= _LAST_SHORT_YEAR else 1900
        date = datetime(century + int(year), MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return date if 1900 <= date.year < 2200 else None


def _clock(match: re.Match[str]) -> timedelta | None:
    hour, minute, second, half, sign, zone_hours, zone_minutes = match.groups()
    if int(hour) > (12 if half else 23) or int(minute) > 59:
        return None
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    zone = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0)) * (-1 if sign == "-" else 1)
    return timedelta(hours=hours, minutes=int(minute), seconds=float(second or 0)) - zone
