"""Life data: when units failed or were last seen working, how often they failed, or how they improved."""

from dataclasses import dataclass
from datetime import datetime

from ftaimp.errors import InputError, Place
from ftaimp.utils.spelling import option

HOURS = "h"
DATE_ORDERS = ("dmy", "mdy", "ymd")
RATE_GROWTH, RELIABILITY_GROWTH = ("crow-amsaa", "duane"), ("gompertz", "logistic")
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
    entry: float = 0.0
    """The age at which the units were first watched."""

    def __post_init__(self) -> None:
        for time in (self.time, self.after or 0.0, self.entry):
            require_time(time, self.place)
        if self.entry and (self.entry > self.time or (self.failed and self.entry == self.time)):
            raise InputError(
                f"this life ends at {self.time:.10g}, but was first watched at the age {self.entry:.10g}. "
                f"Correct one of them. If that is no age of entry, add {option(columns={'entry': ''})}.",
                self.place,
            )
        if self.after is not None and self.after >= self.time:
            raise InputError("this interval ends before it starts. Correct one of its ends.", self.place)


@dataclass(frozen=True, slots=True)
class FailureCount:
    """So many failures in so many demands, or in so much time in service."""

    failures: int
    trials: float
    """The number of demands, or the time in service."""
    on_demand: bool
    mode: str = ""
    system: str = ""
    place: Place | None = None

    def __post_init__(self) -> None:
        if self.on_demand and whole_count(self.trials, self.place) < self.failures:
            raise InputError(
                f"{self.failures:,} failures cannot occur in {self.trials:,.0f} demands. Correct one of "
                "them.",
                self.place,
            )
        require_time(self.trials, self.place)
        if self.failures and not self.trials:
            raise InputError("nothing can fail in no time. Enter the time in service.", self.place)


@dataclass(frozen=True, slots=True)
class Stage:
    """One stage of development, with either the reliability that it reached or the failures during it."""

    time: float
    """The stage's number, or the total test time at its end."""
    reliability: float | None = None
    failures: int | None = None
    cost: float | None = None
    place: Place | None = None

    def __post_init__(self) -> None:
        require_time(self.time, self.place)
        if self.reliability is not None and not 0 <= self.reliability <= 1:
            raise InputError(
                f"the reliability {self.reliability:g} is impossible. Enter one like 0.85 or 85%.", self.place
            )
        if self.cost is not None and not 0 <= self.cost < _LONGEST:
            raise InputError(f"the cost {self.cost:g} is impossible. Enter one of 0 or more.", self.place)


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
    growth: str | None = None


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
    counts: tuple[FailureCount, ...] = ()
    """In place of `records`, if the table only counts failures."""
    stages: tuple[Stage, ...] = ()
    """In place of `records`, if the table lists stages of development."""
