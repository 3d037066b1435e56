"""Life data from a file, through its installed reader, or from plain arrays."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time
from importlib.metadata import entry_points
from typing import Any

from ftaimp.errors import InputError, Place
from ftaimp.loader.load import FilePath, open_source, read_options
from ftaimp.model.life_records import DATE_ORDERS, LifeData, LifeOptions, LifeRecord, whole_count
from ftaimp.utils.spelling import option

_TABLE_OPTIONS = ("sheet", "header_row", "columns", "encoding", "decimal_mark")


def read_file(path: FilePath, table_options: dict[str, Any], options: LifeOptions) -> LifeData:
    chosen = read_options(table_options)
    if unused := [name for name in table_options if name not in _TABLE_OPTIONS]:
        raise InputError(f'"{unused[0]}" is not an option for life data. Leave it out.')
    if options.date_order not in (None, *DATE_ORDERS):
        raise InputError(f'"{options.date_order}" is not an order of dates. Give dmy, mdy or ymd.')
    for entry in entry_points(group="ftaimp.life_data", name="table"):
        data: LifeData = entry.load()(open_source(path), chosen, options)
        return data
    raise InputError("The reader of life data is not installed. Install ftaimp again.")


def from_arrays(
    times: Iterable[Any],
    failed: Iterable[Any] | None,
    counts: Iterable[Any] | None,
    modes: Iterable[Any] | None,
    repairable: bool,
) -> LifeData:
    """Make life data from sequences. A time is a number of hours, or a pair that bounds a failure."""
    entries = _listed("times", times)
    columns = [
        [default] * len(entries) if given is None else _listed(name, given, len(entries))
        for name, given, default in (("failed", failed, True), ("counts", counts, 1), ("modes", modes, ""))
    ]
    rows = enumerate(zip(entries, *columns, strict=True))
    return LifeData(
        records=tuple(_record(Place(f"entry {i}"), *row) for i, row in rows), successive=repairable
    )


def _listed(name: str, values: Iterable[Any], length: int | None = None) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} is not a list. Give one entry for each record.")
    entries = list(values)
    if length not in (None, len(entries)):
        raise InputError(f"{name} has {len(entries)} entries for {length} times. Give one for each time.")
    return entries


def _record(place: Place, hours: Any, failed: Any, count: Any, mode: Any) -> LifeRecord:
    try:
        is_pair = isinstance(hours, Iterable) and not isinstance(hours, str)
        after, by = map(float, hours if is_pair else (hours, hours))
        number = float(count)
    except (TypeError, ValueError, OverflowError):
        raise InputError("this is not a number. Give hours or a pair of hours, and a count.", place) from None
    if failed not in (0, 1):
        raise InputError(f"{failed!r} is not a status. Give True for a failure, and False otherwise.", place)
    start = after if failed and after != by else None
    name = "" if mode is None or mode != mode or not failed else str(mode)  # pandas has NaN for a blank.
    return LifeRecord(by, bool(failed), whole_count(number, place), start, name, place=place)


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
