"""Turns rows with times, times between failures, or intervals into life records."""

import re
from collections.abc import Iterator

from ftaimp.errors import InputError
from ftaimp.model.life_records import LifeRecord
from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.outcomes import Outcome, Outcomes
from ftaimp_importers.life_data.quantities import Quantities
from ftaimp_importers.life_data.vocabulary import Status
from ftaimp_importers.tables.sheet import Value, column_letter, text_of

_RANGE = re.compile(r"(\d[\d., ]{0,30}?) ?(?:[-–—] ?<?|to|\.\.) ?(\d[^-–—]*)")
_OPEN_ENDS = ("", "inf", "infinity", "∞", "*", "-", "+")
_SURELY_SORTED = 6
_CALENDAR_RATIO = 1000
"""If the first period is this many times as long as the second, the periods are probably calendar years."""


class TimeRows:
    def __init__(self, table: Table, quantities: Quantities, outcomes: Outcomes, repairable: bool) -> None:
        self._table, self._quantities, self._outcomes = table, quantities, outcomes
        self._role = next(role for role in ("time", "gap", "end", "suspended") if role in table.roles)
        self._adds_up = repairable and (self._role == "gap" or "origin" in table.roles)
        self._ages: dict[str, float] = {}
        """The sum of each system's gaps so far."""
        self._ends: list[float] = [0.0]

    def records(self) -> list[LifeRecord]:
        records = [record for row in self._table.rows for record in self._of_row(row)]
        self._quantities.note_units()
        self._note(records)
        return records

    def _of_row(self, row: int) -> Iterator[LifeRecord]:
        if (suspended := self._table.value(row, "suspended")) is None:
            yield from self._of_time(row)
            return
        if self._role != "suspended" and self._table.value(row, self._role) is not None:
            yield from self._of_time(row)  # Two lists side by side.
        time, place = self._time(suspended, row, "suspended"), self._table.place(row, "suspended")
        outcomes = self._outcomes.of(row, Status.SUSPENDED)
        units, time = sum(outcome.units for outcome in outcomes), self._since_origin(row, time)
        yield LifeRecord(time, False, units, None, "", outcomes[0].system, place, self._entry(row))

    def _of_time(self, row: int) -> Iterator[LifeRecord]:
        place = self._table.place(row, self._role)
        after, time, mark = self._span(row)
        after, time = after and self._since_origin(row, after), self._since_origin(row, time)
        for outcome in self._outcomes.of(row, mark):
            failed = outcome.status is Status.FAILED
            if failed and mark is Status.SUSPENDED:
                raise InputError("this time marks a suspension, but the row is a failure. Correct it.", place)
            if self._adds_up:
                yield from self._of_gap(row, time, outcome)
                continue
            start = after if failed and after != time else None
            yield LifeRecord(
                time, failed, outcome.units, start, outcome.mode, outcome.system, place, self._entry(row)
            )

    def _entry(self, row: int) -> float:
        value = self._table.value(row, "entry")
        return 0.0 if value is None or value == "-" else self._time(value, row, "entry")

    def _since_origin(self, row: int, time: float) -> float:
        value = self._table.value(row, "origin")
        if (origin := 0.0 if value is None else self._time(value, row, "origin")) > time:
            raise InputError(
                "this life ends before it starts. Correct one of its ends.", self._table.place(row, "origin")
            )
        return time - origin

    def _of_gap(self, row: int, gap: float, outcome: Outcome) -> Iterator[LifeRecord]:
        place = self._table.place(row, self._role)
        if outcome.units > 1:
            raise InputError("the trend test needs each gap in a row of its own, in order. Split it.", place)
        age = self._ages[outcome.system] = self._ages.get(outcome.system, 0) + gap * outcome.units
        failed = outcome.status is Status.FAILED
        yield LifeRecord(
            age, failed, outcome.units, None, outcome.mode, outcome.system, place, self._entry(row)
        )

    def _span(self, row: int) -> tuple[float | None, float, Status | None]:
        """The start of the row's interval if it is one, its time, and the status that these imply."""
        table, role = self._table, self._role
        value, start = table.value(row, role), table.value(row, "start")
        text = text_of(value)
        if start is not None and text.lower() in _OPEN_ENDS:
            return None, self._time(start, row, "start"), Status.SUSPENDED
        if value is None:
            raise InputError("the time is blank. Enter it, or remove the row.", table.place(row, role))
        if text[0] in ">≥":
            return None, self._time(text.lstrip(">≥= "), row, role), Status.SUSPENDED
        if text[0] in "<≤":
            return 0.0, self._time(text.lstrip("<≤= "), row, role), None
        if isinstance(value, str) and role != "gap" and (match := _RANGE.fullmatch(text)):
            unit = re.sub(r"^[\d., ]*", "", match[2])
            return self._time(f"{match[1]} {unit}".strip(), row, role), self._time(match[2], row, role), None
        time, mark = self._quantities.time(value, row, role)
        if "start" in table.roles:
            return (0.0 if start in (None, "*") else self._time(start or 0.0, row, "start")), time, mark
        return (self._period_start(row, time) if role == "end" else None), time, mark

    def _time(self, value: Value, row: int, role: str) -> float:
        return self._quantities.time(value, row, role)[0]

    def _period_start(self, row: int, end: float) -> float:
        """The start of a period, which is the end of the one before. Several rows may share a period."""
        if self._table.period:
            return end - self._time(self._table.period, row, "end")
        if end < self._ends[-1]:
            raise InputError(
                "this period ends before the one above it. Sort the rows by time.",
                self._table.place(row, "end"),
            )
        if len(self._ends) == 2 and 0 < (end - self._ends[1]) * _CALENDAR_RATIO < self._ends[1]:
            raise InputError(
                "the periods look like calendar years. Number them from the start of service: 1, 2, 3.",
                self._table.place(row, "end"),
            )
        if end > self._ends[-1]:
            self._ends.append(end)
        return self._ends[-2:][0]

    def _note(self, records: list[LifeRecord]) -> None:
        table, letter = self._table, column_letter(self._table.roles[self._role])
        is_grouped = any(record.after is not None for record in records)
        if self._role == "end" and "start" not in table.roles and not table.period:
            table.assumptions.append("Each row's failures came between the time before it and its own.")
        if is_grouped and not all(record.failed for record in records):
            table.assumptions.append("A unit suspended in an interval worked until its end.")
        if "failures" in table.roles and not is_grouped:
            hint = f"If the rows count failures since the row above, add {option(columns={'end': letter})}."
            hint += f" If they count failures in so much service, add {option(columns={'exposure': letter})}."
            empty = next((record for record in records if not record.count), None)
            if empty and "suspensions" not in table.roles:
                raise InputError(
                    f"no unit fails at this time, so its meaning is unclear. {hint}", empty.place
                )
            is_doubtful = "suspensions" not in table.roles and "time" not in table.given
            (table.warnings if is_doubtful else table.assumptions).append(
                f"Failures came at exactly their row's time. {hint}"
            )
        if self._adds_up and self._role == "gap" and len(self._ages) == 1 and len(records) >= _SURELY_SORTED:
            gaps = [self._span(row)[1] for row in table.rows]
            if len(set(gaps)) > 1 and sorted(gaps) in (gaps, gaps[::-1]):
                table.warnings.append(
                    "The gaps look sorted by size. The trend test needs them as they happened."
                )
