"""Turns rows with dates into life records: lives since installation, or a log of successive failures."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from ftaimp.errors import InputError, Place, listing
from ftaimp.model.life_records import LifeOptions, LifeRecord
from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.dates import read_dates, time_of_day
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.outcomes import Outcome, Outcomes
from ftaimp_importers.life_data.vocabulary import Status, status_of
from ftaimp_importers.tables.sheet import quoted

_HOUR = timedelta(hours=1)


class _Entry(NamedTuple):
    installed: datetime | None
    date: datetime | None
    outcome: Outcome
    place: Place
    watched: datetime | None = None


class DateRows:
    def __init__(self, table: Table, outcomes: Outcomes, options: LifeOptions) -> None:
        self._table, self._options = table, options
        cells = {
            table.place(row, role): value
            for role in ("installed", "entry", "date", "suspended")
            for row, value in table.values(role).items()
            if role == "installed" or (value != "-" and status_of(value) is not Status.SUSPENDED)
        }
        self._dates = read_dates(cells, options.date_order)
        self._entries = [entry for row in table.rows for entry in self._entries_of(row, outcomes)]
        moments = [moment for e in self._entries for moment in (e.installed, e.date) if moment]
        self._latest = max(moments, default=datetime.min)
        self.resolution = 24.0 if all(moment.time() == time() for moment in moments) else 1 / 60
        self._at_start: list[Place] = []

    def _entries_of(self, row: int, outcomes: Outcomes) -> Iterator[_Entry]:
        table, end = self._table, self._options.end
        place = table.place(row, "date")
        installed, date = self._dates.get(table.place(row, "installed")), self._dates.get(place)
        runs_on = date is None and bool(table.roles.keys() & {"installed", "suspended"})
        if date is None and table.place(row, "suspended") in self._dates:
            place = table.place(row, "suspended")
            date = self._dates[place]
        elif date and (clock := table.value(row, "clock")) is not None:
            if (since_midnight := time_of_day(clock)) is None:
                problem = f"{quoted(clock)} is not a time of day. Write it like 14:30."
                raise InputError(problem, table.place(row, "clock"))
            date = datetime.combine(date, time()) + since_midnight
        if date and end and (date if end.time() != time() else datetime.combine(date, time())) > end:
            raise InputError(
                f"this date is after {option(end=end.date().isoformat())}. Correct one of them.", place
            )
        for outcome in outcomes.of(row, Status.SUSPENDED if runs_on else None):
            if date is None and outcome.status is not Status.SUSPENDED:
                raise InputError("the date is blank. Enter it, or remove the row.", place)
            if outcome.units:
                yield _Entry(installed, date, outcome, place, self._dates.get(table.place(row, "entry")))

    def lives(self) -> list[LifeRecord]:
        """One record for each row, whose age counts from that row's date in service."""
        records = []
        for entry in self._entries:
            origin = entry.installed or self._options.start
            if origin is None or entry.outcome.status is Status.STARTED:
                raise InputError(
                    "this row lacks a date in service, or a status of failed or suspended. Enter it.",
                    entry.place,
                )
            records.append(self._record(entry, origin))
        self._note()
        return records

    def successive(self) -> list[LifeRecord]:
        """For each system, a record of its age at each failure, and then one for the end of observation."""
        systems: dict[str, list[_Entry]] = {}
        for entry in self._entries:
            systems.setdefault(entry.outcome.system, []).append(entry)
        records: list[LifeRecord] = []
        unfitted: list[Place] = []
        for entries in map(_in_order, systems.values()):
            origin = self._origin(entries)
            if entries[0].outcome.status is Status.STARTED:
                entries = entries[1:] or [_end_of_observation(entries[0])]
            elif origin is None:
                origin = entries[0].date or self._latest
                unfitted.append(entries[0].place)
                entries = _without_first(entries)
            if self._options.end and entries[-1].outcome.status is Status.FAILED:
                entries.append(_end_of_observation(entries[-1]))
            records += [self._record(entry, origin or self._latest) for entry in entries]
        if unfitted:
            self._table.warnings.append(
                "No date in service is known, so ages count from the first entry "
                f"({listing(place.cell for place in unfitted)}), which is not fitted. Give it with "
                f"{option('start')}."
            )
        self._note()
        return records

    def _origin(self, entries: list[_Entry]) -> datetime | None:
        for entry in entries[1:]:
            if entry.outcome.status is Status.STARTED:
                raise InputError("the system starts again here. Give each system its own name.", entry.place)
        if entries[0].outcome.status is Status.STARTED:
            return entries[0].date
        origins = {entry.installed: entry.place for entry in entries if entry.installed}
        if len(origins) > 1:
            raise InputError(
                "this date in service differs from the system's first. Name each row's system in a System "
                f"column, or leave out {option('repairable')}.",
                list(origins.values())[1],
            )
        return next(iter(origins), self._options.start)

    def _record(self, entry: _Entry, origin: datetime) -> LifeRecord:
        end = self._options.end or self._latest
        if end.date() == self._latest.date():
            end = max(end, self._latest)
        date = entry.date or end
        if date < origin:
            raise InputError(
                f"{date:%Y-%m-%d} is before service began, {origin:%Y-%m-%d}, so the time is negative. "
                "Correct one of the dates.",
                entry.place,
            )
        outcome, age = entry.outcome, (date - origin) / _HOUR
        failed = outcome.status is Status.FAILED
        if failed and not age:
            self._at_start.append(entry.place)
            age = self.resolution / 2
        watched = max(((entry.watched or origin) - origin) / _HOUR, 0)
        age += self.resolution / 2 if failed and age == watched else 0
        return LifeRecord(
            age, failed, outcome.units, None, outcome.mode, outcome.system, entry.place, watched
        )

    def _note(self) -> None:
        notes = self._table.assumptions
        if self._options.start and all(entry.installed for entry in self._entries):
            self._table.warnings.append(
                f"{option('start')} is not used, as every row has its own date in service. If the records "
                'begin on that day, enter it in a column "Observed since".'
            )
        notes.append("Times are calendar hours between the dates, whether or not the unit ran.")
        if not self._options.end and any(entry.date is None for entry in self._entries):
            notes.append(
                f"Units without a date were still working on {self._latest:%Y-%m-%d}, the table's last "
                f"date. Give the true day with {option('end')}."
            )
        if self._at_start:
            cells = listing(place.cell for place in self._at_start)
            notes.append(
                f"A failure on the date of the start ({cells}) is put at {self.resolution / 2:.4g} h."
            )


def _end_of_observation(entry: _Entry) -> _Entry:
    """An entry that marks the end of observation of this entry's system."""
    return entry._replace(date=None, outcome=Outcome(Status.SUSPENDED, 1, "", entry.outcome.system))


def _without_first(entries: list[_Entry]) -> list[_Entry]:
    """The entries without the first failure, from which the ages are counted."""
    first = entries[0]
    if first.outcome.units > 1:
        return [first._replace(outcome=first.outcome._replace(units=first.outcome.units - 1)), *entries[1:]]
    return entries[1:] or [first._replace(outcome=_end_of_observation(first).outcome)]


def _in_order(entries: list[_Entry]) -> list[_Entry]:
    """Put a log in ascending order, reversing it if need be.

    A single date out of order is an error and is not sorted, because it is probably mistyped.
    """
    dated = [(entry.date, entry) for entry in entries if entry.date]
    rises = sum((a < b) - (a > b) for (a, _), (b, _) in pairwise(dated))
    for (before, _), (date, entry) in pairwise(dated):
        if (date < before) if rises >= 0 else (date > before):
            raise InputError(
                f"{date:%Y-%m-%d} is out of order: it follows {before:%Y-%m-%d}. "
                "Correct the date, or sort the log by date.",
                entry.place,
            )
    ordered = [entry for _, entry in (dated if rises >= 0 else reversed(dated))]
    return ordered + [entry for entry in entries if not entry.date]
