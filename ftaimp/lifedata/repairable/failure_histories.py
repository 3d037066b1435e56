"""The successive failures of repairable systems, each observed from age 0 to the end of its record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ftaimp.errors import InputError
from ftaimp.lifedata.lifetimes import Lives
from ftaimp.model.life_records import LifeRecord
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray
from ftaimp.utils.spelling import option


@dataclass(frozen=True, eq=False)
class Histories:
    """The failures, sorted by system and then by age. `ends` has the age at which each record ends."""

    ends: FloatArray
    age: FloatArray
    count: FloatArray
    system: IntArray
    mode: NDArray[np.object_]
    ends_record: BoolArray
    """Whether the record ends because of this failure, so that its age is no evidence of a trend."""

    def of_mode(self, mode: str | None) -> "Histories":
        if mode is None:
            return self
        chosen = self.mode == mode
        names = ("age", "count", "system", "mode", "ends_record")
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})

    @property
    def failures(self) -> int:
        return int(self.count.sum())

    def sequence(self, tie_gap: float) -> tuple[FloatArray, BoolArray, BoolArray]:
        """Every gap in order, whether it ends in a failure, and whether it is its system's first."""
        repeats = self.count.astype(np.intp)
        system = np.append(np.repeat(self.system, repeats), np.arange(len(self.ends)))
        order = np.argsort(system, kind="stable")
        ages, failed = np.append(np.repeat(self.age, repeats), self.ends)[order], order < repeats.sum()
        first = np.append(True, np.diff(system[order]) != 0)
        gaps = ages - np.where(first, 0, np.roll(ages, 1))
        gaps[failed & (gaps == 0)] = tie_gap
        return gaps[gaps > 0], failed[gaps > 0], first[gaps > 0]

    def gaps(self, resolution: float | None) -> tuple[Lives, int, float]:
        """Return the times between failures, the number of tied failures, and the gap given to each tie.

        The time after a system's last failure is a suspension. Failures at the same age are tied. No life law
        allows a gap of 0, so a tie gets half of `resolution`, or else half the shortest gap.
        """
        follows = np.append(False, self.system[1:] == self.system[:-1])[: len(self.age)]
        gaps = self.age - np.where(follows, np.roll(self.age, 1), 0)
        last = np.zeros(len(self.ends))
        np.maximum.at(last, self.system, self.age)
        ties = self.failures - int(np.count_nonzero(gaps))
        gaps, running = gaps[gaps > 0], (self.ends - last)[self.ends > last]
        tie_gap = (resolution or float(gaps.min(initial=np.inf))) / 2
        failed = np.append(gaps, [tie_gap] if ties else [])
        time = _rounded(np.append(failed, running), float(self.ends.max()))
        count = np.ones(len(time))
        count[len(gaps) : len(failed)] = ties
        return Lives.merged(time, time, np.arange(len(time)) < len(failed), count), ties, tie_gap

    def cumulative_failures(self) -> tuple[FloatArray, FloatArray]:
        """The ages of the failures, and the mean number of failures per system up to each."""
        ages, position = np.unique(self.age, return_inverse=True)
        observed = len(self.ends) - np.searchsorted(np.sort(self.ends), ages)
        return ages, np.cumsum(np.bincount(position, self.count, len(ages)) / observed)


def _rounded(gaps: FloatArray, longest: float) -> FloatArray:
    """Gaps without the rounding error of their subtraction, so that 0.3 − 0.2 equals 0.2 − 0.1."""
    rounded = np.round(gaps, 13 - int(np.floor(np.log10(longest))))
    return np.where(rounded > 0, rounded, gaps)


def histories(records: Sequence[LifeRecord], end: float | None, unit: str) -> Histories:
    """Group the records by system. Each ends at its suspension, else at `end`, else at its last failure."""
    systems: dict[str, list[LifeRecord]] = {}
    for record in records:
        if record.count:
            own = systems.setdefault(record.system, [])
            _check_sequence(record, own[-1] if own else None, end, unit)
            own.append(record)
    ends = [own[-1].time if end is None or not own[-1].failed else end for own in systems.values()]
    failures = [
        (record, number, record is own[-1] and end is None)
        for number, own in enumerate(systems.values())
        for record in own
        if record.failed
    ]
    return Histories(
        ends=np.array(ends, float),
        age=np.array([record.time for record, _, _ in failures], float),
        count=np.array([record.count for record, _, _ in failures], float),
        system=np.array([number for _, number, _ in failures], np.intp),
        mode=np.array([record.mode for record, _, _ in failures], object),
        ends_record=np.array([ends_record for _, _, ends_record in failures], bool),
    )


def _check_sequence(record: LifeRecord, before: LifeRecord | None, end: float | None, unit: str) -> None:
    time = f"{record.time:.10g} {unit}"
    if record.entry:
        raise InputError(
            "a repairable system must be watched from new, and this one entered late. Count its ages from "
            f"its entry and add {option(columns={'entry': ''})}, or leave out {option('repairable')}.",
            record.place,
        )
    if record.after is not None:
        raise InputError(
            "the trend test needs the time of each failure, and this is an interval. "
            f"Give the times, or leave out {option('repairable')}.",
            record.place,
        )
    if before and record.time < before.time:
        raise InputError(
            f"{time} is out of order: it follows {before.time:.10g} {unit}. Give the system's age at each "
            "failure, earliest first. If these are times between failures, add "
            f"{option(columns={'gap': 'LETTER'})}.",
            record.place,
        )
    if before and not before.failed:
        raise InputError(
            "this suspension ends the system's record, but more rows follow. Remove it, "
            "or name each row's system in a System column.",
            before.place,
        )
    if end is not None and record.time > end:
        raise InputError(
            f"{time} is after the end of observation, {end:.10g} {unit}. Correct it, or {option('end')}.",
            record.place,
        )
