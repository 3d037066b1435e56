"""Reads rates, times and fractions. A unit comes from the cell, else its row, `rate_unit` or the header."""

import re
from datetime import timedelta
from functools import cache

from ftaimp.errors import InputError
from ftaimp.laws.distributions import require_non_negative, require_positive, require_probability
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.layout.column_contents import interval_in_words, labelled_number
from ftaimp_importers.fmea.layout.fmeda_columns import SPLIT_RATES
from ftaimp_importers.fmea.layout.vocabulary import cell_words, meaning, words_in
from ftaimp_importers.fmea.rows.cells import Cells, DoubtfulCell, role_in_words
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.tables.named_columns import column_option
from ftaimp_importers.tables.numbers import Number, leading_number
from ftaimp_importers.tables.sheet import Value, quoted, text_of
from ftaimp_importers.tables.units import (
    header_time_unit,
    names_other_unit,
    names_usage_unit,
    rate_unit,
    split_factor,
    time_unit,
    unit_places,
)

RATES = ("rate", "repair_rate", *SPLIT_RATES)

_SCHEDULE = ("test_interval", "first_test", "preventive_age", "preventive_every")
_REPAIR = ("repair_rate", "mttr", "operating_time", "preventive_duration", *_SCHEDULE)
"""The roles whose unit is their own, and never that of the failure data."""
_LIVES = ("mttf", "scale", "mean", "mu")
_PLAUSIBLE_RATE = 0.01
"""The highest rate per hour that passes without a warning when it has no unit."""
APPROXIMATELY = re.compile(r"^(?:[~≈<>≤≥]=?|ca\.|approx\.?|about) ?")
_MAGNITUDE = re.compile(r"(?i)\s*(?:[x*/]|(?:k|m|mio|million|billion|thousand|per|e)\b)")


def unit_size(text: str, role: str) -> float | None:
    """The size of a named unit, in hours or per hour. For a rate, "years" means per year."""
    hours = time_unit(text)
    if role in RATES:
        return rate_unit(text) or (1 / hours if hours else None)
    return hours


def _reads_as_unit(rest: str) -> bool:
    """Whether the text after a number would change its size, unlike a remark."""
    is_unit = time_unit(rest) or rate_unit(rest) or names_other_unit(rest.split()[0])
    is_bare_word = rest.strip().isalpha() and _may_be_unknown_unit(rest)
    return bool(is_unit or is_bare_word or rest[0].isalnum() or _MAGNITUDE.match(rest))


def _unit_in(note: str, role: str) -> float | None:
    return rate_unit(note) if role in RATES else header_time_unit(note)


def _may_be_unknown_unit(text: str) -> bool:
    """Whether a short text has a word that is neither a header word nor a remark, and so may be a unit."""
    words = [word for word in words_in(text) if len(word) > 1 and not word.isdigit()]
    is_remark = not cell_words("remark").isdisjoint(words) and "per" not in words
    unknown = [word for word in words if word not in cell_words("remark") and meaning(word).known < 1]
    return len(words) < 4 and bool(unknown) and not is_remark and meaning(text).known < 1


class Quantities:
    """The measured values of one table, in hours and per hour."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self.layout = cells, cells.layout
        self.column_unit = cache(self._find_column_unit)
        self._assumed_unit = cache(self._assume_unit)
        self._implausible_warning = cache(self._word_implausible_warning)
        self._unit_error = cache(self._word_unit_error)
        self._note_on = cache(self._find_note)
        self._in_percent = cache(self._find_in_percent)

    def measure(self, record: Record, role: str, *, needed: bool = True) -> float | None:
        """A rate per hour, or a time in hours."""
        found = self.cells.read(record, role, self._measured, needed=needed)
        if found is None:
            return None
        number, unit = found
        unit = unit or self.unit(record, role, needed=needed)
        if unit is None:
            return None
        value = number * unit
        too_likely = (
            value > _PLAUSIBLE_RATE
            if role in ("rate", "du_rate")
            else role == "mttf" and value < 1 / _PLAUSIBLE_RATE
        )
        if too_likely and not (found[1] or "unit" in record.values or self.column_unit(role)):
            self.cells.warn(self._implausible_warning(role))
        return value

    def _word_implausible_warning(self, role: str) -> str:
        """Advise giving a unit, or reading the column as occurrence ratings if it holds only 1 to 10."""
        advice = option(rate_unit="years" if role == "mttf" else "FIT")
        numbers = (leading_number(record.values.get(role)) for record in self.cells.records)
        if all(number.value in range(1, 11) for number in numbers if number):
            as_ratings = column_option("occurrence", self.layout.roles[role])
            advice += f"; if they are ratings, give {as_ratings}"
        return (
            f"Taken in hours, values in {self.cells.column(role)} mean a failure every few days or "
            f"sooner, which is implausible. Give their unit, like {advice}."
        )

    def unit(self, record: Record, role: str, *, needed: bool = True) -> float | None:
        """The unit of a cell that names none. If it is not a unit of time, report that and return None."""
        named = text_of(record.values.get("unit")) if role not in _REPAIR else ""
        if unit := (unit_size(named, role) if named else self.column_unit(role)):
            return unit
        if not named and (unit := self._assumed_unit(role)):
            return unit
        self.cells.report(record, role, self._unit_error(role, named), blocking=needed)
        return None

    def _word_unit_error(self, role: str, named: str) -> str:
        """The message for a unit that is not one of time. `named` is the row's Unit cell, if it has one."""
        message = (
            f"the unit in {quoted(named or self._note_on(role) or self.layout.full_header(role))} is not "
            f"one of time that suits {role_in_words(role)}. Write one like FIT, per year or hours"
        )
        if named or role in _REPAIR:
            return f"{message}."
        example = option(rate_unit="per 2 h" if role in RATES else "2 h")
        return f"{message}, or say how long the whole of that unit takes. If it takes 2 h, give {example}."

    def _assume_unit(self, role: str) -> float | None:
        """Assume a unit for a column that has none: that of a footnote, else FIT or hours.

        Return None if the header names a unit that is unknown, or is not one of time.
        """
        header = self.layout.header(role)
        if names_other_unit(self.layout.full_header(role)) or any(
            map(_may_be_unknown_unit, unit_places(split_factor(header)[0]))
        ):
            return None
        if note := self._note_on(role):
            return self._unit_of_note(note, role)
        if (
            role in RATES
            and role != "repair_rate"
            and split_factor(header)[1] == 1
            and self._are_in_fit(role)
        ):
            self.cells.assume(
                f"The values in {self.cells.column(role)} have no unit, and were taken in FIT, which the "
                f"sheet names elsewhere. Name another in its header or with {option('rate_unit')}."
            )
            return 1e-9
        taken = "per hour" if role in RATES else "in hours"
        where = "its header" if role in _REPAIR else f"its header or with {option('rate_unit')}"
        last_word = "".join(header.split("_")[-1].split()[-1:])
        (self.cells.warn if role in _SCHEDULE or _may_be_unknown_unit(last_word) else self.cells.assume)(
            f"The values in {self.cells.column(role)} have no unit, and were taken {taken}. Name another in "
            f"{where}."
        )
        return split_factor(header)[1]

    def _find_note(self, role: str) -> str:
        """A footnote to the column's header, or a line like "MTTF in years", that names a unit."""
        sheet, header = self.layout.sheet, self.layout.header(role)
        lines = [
            *(text_of(*row.values()) for row in sheet.rows.values() if len(row) == 1),
            *sheet.prose.values(),
        ]
        mark = re.search(r"[*†‡]+", header)
        subject = {"rate": "rates?|λ|lambda", "mttf": "mt[tb]fs?"}.get(role, re.escape(role))
        start = rf"(?i)\b(?:{subject})(?: values)?(?: is| are)?(?: given)? (?:in|per) " + (
            f"|^{re.escape(mark[0])}" if mark else ""
        )
        notes = (line for line in lines if len(line) < 120 and re.search(start, line))
        return next((note for note in notes if names_usage_unit(note) or _unit_in(note, role)), "")

    def _unit_of_note(self, note: str, role: str) -> float | None:
        if names_usage_unit(note):
            return None
        self.cells.assume(f"The unit of {self.cells.column(role)} was taken from the note {quoted(note)}.")
        return _unit_in(note, role)

    def _are_in_fit(self, role: str) -> bool:
        """Whether a header or the text around speaks of FIT, and the numbers are too large for hours."""
        sheet = self.layout.sheet
        cells = (
            cell
            for number in range(1, self.layout.header_rows[-1] + 1)
            for cell in sheet.rows.get(number, {}).values()
        )
        numbers = (
            leading_number(record.values.get(other))
            for record in self.cells.records
            for other in (role, "rate")
        )
        return any(
            re.search(r"(?<![A-Za-z])FITs?\b", text_of(text)) for text in (*cells, *sheet.prose.values())
        ) and any(number.value > _PLAUSIBLE_RATE for number in numbers if number)

    def _find_column_unit(self, role: str) -> float | None:
        """The unit from the `rate_unit` option if that suits the role, or else from the header."""
        given = "" if role in _REPAIR else self.cells.options.rate_unit or ""
        headers = (self.layout.header(role), self.layout.full_header(role))
        if role not in RATES:
            unit = time_unit(given) or header_time_unit(headers[0]) or header_time_unit(headers[1])
            life = {"location": "scale", "sd": "mean", "sigma": "mu", "first_test": "test_interval"}.get(
                role, ""
            )
            return unit or (self.column_unit(life) if life in self.layout.roles else None)
        hours = time_unit(given) if self.layout.roles.keys().isdisjoint(_LIVES) else None
        if unit := rate_unit(given) or (not hours and (rate_unit(headers[0]) or rate_unit(headers[1]))):
            return unit
        if role in SPLIT_RATES and "rate" in self.layout.roles and not names_other_unit(headers[0]):
            return self.column_unit("rate")
        span = header_time_unit(headers[0])
        is_clear = not names_other_unit(headers[0]) or (span or 0) in (1e3, 1e6, 1e9)
        if not (hours := hours or (span if is_clear else None)):
            return None
        self.cells.assume(
            f"The values in {self.cells.column(role)} are counts per {hours:g} h. If they are times, give "
            f"{column_option('mttr' if role == 'repair_rate' else 'mttf', self.layout.roles[role])}."
        )
        return 1 / hours

    def _measured(self, value: Value, role: str) -> tuple[float, float | None] | None:
        """The number, and the unit if the cell itself has one."""
        if isinstance(value, timedelta) and role not in RATES:
            return self._in_range(value.total_seconds() / 3600, role), 1.0
        if role in _SCHEDULE and isinstance(value, str) and (hours := interval_in_words(value)):
            return hours, 1.0
        if role in _SCHEDULE and isinstance(value, str) and value.lower().startswith("every "):
            value = value[6:]
        bare = APPROXIMATELY.sub("", value) if isinstance(value, str) else value
        if isinstance(bare, str) and " " in bare and not leading_number(bare) and role in ("rate", "mttf"):
            raise DoubtfulCell(
                f"{role_in_words(role)} {quoted(value)} is no number, and was not used. Enter one if it has "
                "its own."
            )
        number = self.cells.number(bare, role)
        if ratio := (role in RATES and re.fullmatch(r" ?/ ?([\d.,]+)", number.rest)):
            number = self._ratio(number, ratio[1], role)
        unit = (rate_unit if role in RATES else time_unit)(number.rest) if number.rest else None
        size = self._in_range(number.value, role)
        if "%" in self.layout.header(role) and not number.percent and role in RATES:
            size /= 100
        if number.rest and not unit and _reads_as_unit(number.rest):
            raise InputError(
                f"the unit of {role_in_words(role)} {quoted(value)} is not understood. Write it like "
                + ('"120 FIT" or "0.2 per year".' if role in RATES else '"5000 h" or "12 years".')
            )
        if (number.rest and not unit) or bare != value:
            raise DoubtfulCell(
                f"{role_in_words(role)} {quoted(value)} was read as {size:g}, without the words. Check that.",
                (size, unit),
            )
        return size, unit

    def _ratio(self, top: Number, bottom: str, role: str) -> Number:
        divisor = self.cells.plain_number(bottom, role)
        require_positive("divisor", divisor)
        return Number(top.value / divisor)

    @staticmethod
    def _in_range(value: float, role: str) -> float:
        check = (
            require_non_negative
            if role in (*RATES, "location", "first_test", "preventive_duration")
            else require_positive
        )
        check(role_in_words(role).removeprefix("the "), value)
        return value

    def fraction(self, record: Record, role: str, *, needed: bool = True) -> float | None:
        """A share from 0 to 1, also from 30%, from 30 under a header with %, or from "1 in 200"."""
        return self.cells.read(record, role, self.share_in, needed=needed)

    def share_in(self, value: Value, role: str) -> float:
        number = self.cells.number(labelled_number(value), role)
        if ratio := re.fullmatch(r" ?(?:/|in) ?(\d[\d.,' ]*)", number.rest):
            share = self._ratio(number, ratio[1], role).value
        else:
            share = self.cells.plain_number(labelled_number(value), role)
            share /= 100 if not number.percent and self._in_percent(role) else 1
            share *= split_factor(self.layout.header(role))[1]
        require_probability(role.replace("_", " "), share)
        return share

    def _find_in_percent(self, role: str) -> bool:
        """Whether the plain numbers of a column are percentages."""
        found = (
            leading_number(labelled_number(r.values[role])) for r in self.cells.records if role in r.values
        )
        values = [number.value for number in found if number and not number.percent]
        above_one = sum(value > 1 for value in values)
        marked = bool(re.search(r"(?i)%|percent|prozent|pct", self.layout.full_header(role)))
        if role in ("probability", "reliability"):
            return marked
        if role == "common_cause" and marked:  # A β of 1 is far likelier 1% than all.
            return max(values, default=0) >= 0.5
        in_percent = bool(above_one) if marked else above_one > max(1, len(values) / 2)
        if in_percent != marked:
            kind = "percentages, as most are above 1" if in_percent else "fractions of 1, as none is above 1"
            self.cells.assume(f"The numbers in {self.cells.column(role)} were taken as {kind}.")
        return in_percent
