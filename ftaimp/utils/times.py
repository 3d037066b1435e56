"""Mission times: `500`, `500h`, `30d`, `2y` or `START:STOP:COUNT`, all turned into hours."""

import math
import re
from collections.abc import Iterable
from datetime import timedelta

import numpy as np

from ftaimp.errors import InputError, LimitError
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import option

HOURS_PER_YEAR = 8760.0

Time = float | str | timedelta
Times = Time | Iterable[Time] | None

_HOURS_IN = {
    **dict.fromkeys(["", "h", "hr", "hrs", "hour", "hours"], 1.0),
    **dict.fromkeys(["d", "day", "days"], 24.0),
    **dict.fromkeys(["w", "week", "weeks"], 168.0),
    **dict.fromkeys(["mo", "month", "months"], HOURS_PER_YEAR / 12),
    **dict.fromkeys(["y", "yr", "year", "years"], HOURS_PER_YEAR),
}
_TIME = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)")


def parse_time(time: Time) -> float:
    """One time, in hours."""
    if isinstance(time, str):
        match = _TIME.fullmatch(time.strip().lower())
        if not match or match[2] not in _HOURS_IN:
            raise InputError(f'"{time}" is not a time. Write one like 500, 500h, 30d, 6mo or 2.5y.')
        hours = float(match[1]) * _HOURS_IN[match[2]]
    else:
        hours = time.total_seconds() / 3600 if isinstance(time, timedelta) else float(time)
    if not 0 <= hours < math.inf:
        raise InputError(f"The time {time} is impossible. Give a finite time of 0 or more.")
    return hours


def mission_times(at: Times, *, per_part: bool = False) -> tuple[FloatArray, tuple[str, ...]]:
    """The hours that `at` names, in its order and each once, with the assumption made if it names none.

    `per_part` is for a process FMEA, whose results are the same at any time.
    """
    entries = [] if at is None else list(at) if isinstance(at, Iterable) and not isinstance(at, str) else [at]
    hours: list[float] = []
    for entry in entries:
        is_range = isinstance(entry, str) and ":" in entry
        hours.extend(_parse_range(str(entry)) if is_range else [parse_time(entry)])
        _check_count(len(hours))
    if not hours:
        return np.array([HOURS_PER_YEAR]), (default_time_assumption(),) * (not per_part)
    return np.array(list(dict.fromkeys(hours))), (
        f"The chances are per part, so {option('at')} changes nothing.",
    ) * per_part


def default_time_assumption() -> str:
    return f"No mission time was given, so it is one year (8760 h). Choose yours with {option('at')}."


def format_time(hours: float) -> str:
    """A time for a heading: "8760 h"."""
    return f"{hours:.10g} h"


def spaced(times: FloatArray, most: int) -> list[int]:
    """The indexes of at most `most` times, picked evenly from the shortest to the longest."""
    picks = dict.fromkeys(round(place) for place in np.linspace(0, len(times) - 1, most))
    return [int(column) for column in np.argsort(times)[list(picks)]]


def _parse_range(text: str) -> list[float]:
    parts = text.split(":")
    if len(parts) != 3 or not re.fullmatch(r"\d{1,18}", parts[2].strip()) or int(parts[2]) < 2:
        raise InputError(f'"{text}" is not a range of times. Write START:STOP:COUNT, like 0:2y:25.')
    _check_count(int(parts[2]))
    return [float(t) for t in np.linspace(parse_time(parts[0]), parse_time(parts[1]), int(parts[2]))]


def _check_count(count: int) -> None:
    if count > limits.TIME_POINTS:
        raise LimitError(f"{count:,} mission times pass the limit of {limits.TIME_POINTS:,}. Ask for fewer.")
