"""Life data from a file, through its installed reader, or from plain arrays."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from os import PathLike
from typing import Any

from ftaimp.errors import InputError, Place, listing
from ftaimp.loader.load import FilePath, open_source, read_options
from ftaimp.model.life_records import (
    DATE_ORDERS,
    HOURS,
    RELIABILITY_GROWTH,
    FailureCount,
    LifeData,
    LifeOptions,
    LifeRecord,
    Stage,
    whole_count,
)
from ftaimp.utils.plugins import entry_points, load_entry_point
from ftaimp.utils.spelling import option

_TABLE_OPTIONS = ("sheet", "header_row", "columns", "encoding", "decimal_mark")


def read_file(path: FilePath, table_options: dict[str, Any], options: LifeOptions) -> LifeData:
    chosen = read_options(table_options)
    if unused := [name for name in table_options if name not in _TABLE_OPTIONS]:
        raise InputError(f'"{unused[0]}" is not an option for life data. Leave it out.')
    if options.date_order not in (None, *DATE_ORDERS):
        raise InputError(f'"{options.date_order}" is not an order of dates. Give dmy, mdy or ymd.')
    if target := entry_points("ftaimp.life_data").get("table"):
        data: LifeData = load_entry_point(target)(open_source(path), chosen, options)
        return data
    raise InputError("The reader of life data is not installed. Install ftaimp again.")


def life_data(
    data: FilePath | Iterable[Any],
    arrays: Mapping[str, Any],
    table_options: dict[str, Any],
    options: LifeOptions,
) -> LifeData:
    """Read a file, or make life data from a sequence and the `arrays` that go with it."""
    if isinstance(data, str | PathLike):
        if arrays:
            raise InputError(
                f"{listing(arrays)} can only go with an array of times. A file has them as columns."
            )
        return read_file(data, table_options, options)
    if table_options or options != LifeOptions(repairable=options.repairable, growth=options.growth):
        raise InputError("Dates, units and the options for tables go with a file. Give arrays in hours.")
    entries = _listed("times", data)
    columns = {name: _listed(name, values, len(entries)) for name, values in arrays.items()}
    rows = [
        (Place(f"entry {i}"), x, {k: own[i] for k, own in columns.items()}) for i, x in enumerate(entries)
    ]
    if not entries:
        raise InputError("there is too little data: no unit has any time in service. Enter the times.")
    if options.growth in RELIABILITY_GROWTH or (options.growth and _is_pair(entries[0])):
        _refuse_others(columns, (), "stages of growth")
        is_rate = options.growth not in RELIABILITY_GROWTH
        stages = tuple(_stage(place, i, x, is_rate) for i, (place, x, _) in enumerate(rows))
        return LifeData(records=(), stages=stages, unit=HOURS if is_rate else "stages")
    if kind := next(
        (name for name in ("demands", "exposure") if name in columns and not options.growth), None
    ):
        _refuse_others(columns, (kind, "modes"), kind)
        return LifeData(records=(), counts=tuple(_count(*row, kind) for row in rows))
    _refuse_others(columns, ("failed", "counts", "modes", "entry"), "times")
    return LifeData(records=tuple(_record(*row) for row in rows), successive=options.repairable)


def _refuse_others(columns: Iterable[str], allowed: tuple[str, ...], kind: str) -> None:
    if others := [name for name in columns if name not in allowed]:
        raise InputError(f"{listing(others)} cannot go with {kind}. Leave one or the other out.")


def _listed(name: str, values: Iterable[Any], length: int | None = None) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} is not a list. Give one entry for each record.")
    entries = list(values)
    if length not in (None, len(entries)):
        raise InputError(f"{name} has {len(entries)} entries for {length} times. Give one for each time.")
    return entries


def _is_pair(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _numbers(place: Place, pair: Any, *others: Any) -> list[float]:
    """Convert a pair, or a single value that then stands twice, and any other values."""
    try:
        first, second = pair if _is_pair(pair) else (pair, pair)
        return [float(value) for value in (first, second, *others)]
    except (TypeError, ValueError, OverflowError):
        raise InputError("this is not a number. Give hours or a pair of hours, and a count.", place) from None


def _name(mode: Any) -> str:
    return "" if mode is None or mode != mode else str(mode)  # pandas has NaN for a blank.


def _record(place: Place, hours: Any, row: Mapping[str, Any]) -> LifeRecord:
    after, by, count, entry = _numbers(place, hours, row.get("counts", 1), row.get("entry", 0))
    if (failed := row.get("failed", True)) not in (0, 1):
        raise InputError(f"{failed!r} is not a status. Give True for a failure, and False otherwise.", place)
    start, name = after if failed and after != by else None, _name(row.get("modes")) if failed else ""
    return LifeRecord(by, bool(failed), whole_count(count, place), start, name, place=place, entry=entry)


def _count(place: Place, failures: Any, row: Mapping[str, Any], kind: str) -> FailureCount:
    count, trials = _numbers(place, (failures, row[kind]))
    return FailureCount(
        whole_count(count, place), trials, kind == "demands", _name(row.get("modes")), place=place
    )


def _stage(place: Place, number: int, entry: Any, counts_failures: bool) -> Stage:
    time, value = _numbers(place, entry if _is_pair(entry) else (number, entry))
    return (
        Stage(time, failures=whole_count(value, place), place=place)
        if counts_failures
        else Stage(time, value, place=place)
    )


def as_date(keyword: str, value: object) -> datetime | None:
    """The date that a value names, or None if it does not look like one."""
    if isinstance(value, date):
        return value.replace(tzinfo=None) if isinstance(value, datetime) else datetime.combine(value, time())
    if not isinstance(value, str) or not re.match(r"\s*\d+[-/.]\w+[-/.]\d", value):
        return None
    try:
        return datetime.fromisoformat(value.strip()).replace(tzinfo=None)
    except ValueError:
        raise InputError(f'{option(keyword)} "{value}" is not a date. Write it like 2024-12-31.') from None
