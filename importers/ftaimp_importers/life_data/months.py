"""Numbers the rows of a table whose failures are counted by calendar month."""

import re
from collections.abc import Mapping
from datetime import datetime
from itertools import pairwise

from ftaimp.errors import InputError
from ftaimp_importers.life_data.dates import MONTHS
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.vocabulary import header_role, header_words
from ftaimp_importers.tables.sheet import Value, column_letter, quoted, text_of

_NAMED = re.compile(r"([^\W\d_]{3,10})\.?(?:[-/ ,']+(\d\d|\d{4}))?")
_NUMBERED = re.compile(r"(?P<year>\d{4})[-/](?P<month>\d\d?)|(?P<month2>\d\d?)/(?P<year2>\d{4})")
_MONTH_HEADERS, _YEAR_HEADERS = ("month", "monat", "mois", "mes"), ("year", "jahr", "année", "año")
_LONGEST_STEP = 6
"""Without a year, a longer step from one row to the next is more likely a step back."""


def number_months(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    """Replace calendar months by 1, 2, 3 and so on. Return the role of their column, or nothing."""
    roles = {column: header_role(header) for column, header in table.headers.items()}
    if not {"failures", "count"} & {*roles.values(), *given} or "date" in given:
        return {}
    for column, role in roles.items():
        cells = {number: row[column] for number, row in table.rows.items() if column in row}
        is_headed = header_words(table.headers[column]) in _MONTH_HEADERS
        months = {number: _month(value, is_headed) for number, value in cells.items()}
        found = {number: month for number, month in months.items() if month}
        has_times = any(other != column and _gives_times(table, other) for other in roles)
        if role in ("time", None) and 2 * len(found) > len(cells) and not has_times:
            if unread := [number for number in cells if number not in found]:
                problem = f"{quoted(cells[unread[0]])} is not a month. Write it like March or 2024-03."
                raise InputError(problem, table.sheet.place(unread[0], column))
            for number, count in _counted(table, column, _with_years(table, found)).items():
                table.rows[number][column] = float(count)
            table.period = 1.0
            table.assumptions.append(
                "All units entered service at the start of the first month, "
                f"{quoted(next(iter(cells.values())))}."
            )
            return {"end": f"column {column_letter(column)}"}
    return {}


def _gives_times(table: Table, column: int) -> bool:
    header = table.headers[column]
    return header_role(header) in ("time", "gap", "end", "date") and header_words(header) not in _YEAR_HEADERS


def _month(value: Value, is_headed: bool) -> tuple[int | None, int] | None:
    """The year, if given, and the month. Excel turns "Jan-24" into the first day of that month."""
    if isinstance(value, datetime):
        return (value.year, value.month) if is_headed and value.day == 1 else None
    text = text_of(value)[:40].lower()
    if (match := _NAMED.fullmatch(text)) and match[1] in MONTHS:
        return int(("20" + match[2])[-4:]) if match[2] else None, MONTHS[match[1]]
    if match := _NUMBERED.fullmatch(text.removesuffix("-01") if is_headed and text.count("-") == 2 else text):
        month = int(match["month"] or match["month2"])
        return (int(match["year"] or match["year2"]), month) if 1 <= month <= 12 else None
    return None


def _with_years(table: Table, months: dict[int, tuple[int | None, int]]) -> dict[int, tuple[int | None, int]]:
    """Move the years, if they have a column of their own, into the months."""
    for column in [c for c, header in table.headers.items() if header_words(header) in _YEAR_HEADERS]:
        for number, row in table.rows.items():
            year = text_of(row.pop(column, None))
            if number in months and year.isdigit():
                months[number] = int(year), months[number][1]
    return months


def _counted(table: Table, column: int, months: dict[int, tuple[int | None, int]]) -> dict[int, int]:
    counts = {next(iter(months)): 1}
    for above, number in pairwise(months):
        (old_year, old_month), (year, month) = months[above], months[number]
        step = (
            (month - old_month) % 12
            if year is None or old_year is None
            else 12 * (year - old_year) + month - old_month
        )
        if step < 0 or (step > _LONGEST_STEP and None in (year, old_year)):
            raise InputError(
                "this month seems to come before the one above it. Sort the rows, earliest first, or write "
                "each month with its year, like 2024-03.",
                table.sheet.place(number, column),
            )
        counts[number] = counts[above] + step
    return counts
