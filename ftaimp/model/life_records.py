"""Life data: when units failed, or were last seen working."""

from dataclasses import dataclass
from datetime import datetime

from ftaimp.errors import InputError, Place

HOURS = "h"
DATE_ORDERS = ("dmy", "mdy", "ymd")
_SHORTEST, _LONGEST, _MOST_UNITS = 1e-30, 1e30, 1e12


@dataclass(frozen=True, slots=True)
class LifeRecord:
    """`count` units that failed at `time`, or were suspended: still working when last seen."""

    time: float
    failed: bool = True
    count: int = 1
    after: float | None = None
    """For grouped failures, the start of the interval that ends at `time`."""
    mode: str = ""
    system: str = ""
    place: Place | None = None
    """The cell of the time."""

    def __post_init__(self) -> None:
        for time in (self.time, self.after or 0.0):
            require_time(time, self.place)
        if self.after is not None and self.after >= self.time:
            raise InputError("this interval ends before it starts. Correct one of its ends.", self.place)


def require_time(time: float, place: Place | None = None) -> None:
    if time < 0:
        raise InputError(f"the time {time:g} is negative. Enter a time of 0 or more.", place)
    if time != 0 and not _SHORTEST <= time <= _LONGEST:
        raise InputError(f"the time {time:g} is impossible. Enter the real time.", place)


def whole_count(count: float, place: Place | None = None) -> int:
    if not (0 <= count <= _MOST_UNITS and count == int(count)):
        raise InputError(f"the count {count:g} is impossible. Enter a whole number of 0 or more.", place)
    return int(count)


@dataclass(frozen=True, kw_only=True)
class LifeOptions:
    """The choices that govern how life data are read, beside `ReadOptions`."""

    repairable: bool = False
    start: datetime | None = None
    end: datetime | None = None
    date_order: str | None = None
    time_unit: str | None = None


@dataclass(frozen=True, kw_only=True)
class LifeData:
    """What a reader in the entry-point group `ftaimp.life_data` returns."""

    records: tuple[LifeRecord, ...]
    successive: bool = False
    """Whether the times are ages of repairable systems, in order. A suspension then ends a record."""
    unit: str = HOURS
    """Times are hours, unless the table counts something else, such as cycles."""
    converted: bool = False
    """Whether the table gave its times in another unit than they now have."""
    resolution: float | None = None
    """The hours within which two dates of a log cannot be told apart."""
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
