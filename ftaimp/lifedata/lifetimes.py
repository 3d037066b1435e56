"""The lives of non-repaired units, as arrays sorted by time, with identical records merged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ftaimp.model.life_records import LifeRecord
from ftaimp.utils.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Lives:
    """`count` lives ended at each `time`, by failure or by suspension.

    A grouped failure happened somewhere between `after` and `time`. For any other life, the two are equal.
    The units were first watched at the age `entry`.
    """

    time: FloatArray
    after: FloatArray
    failed: BoolArray
    count: FloatArray
    entry: FloatArray

    @classmethod
    def merged(
        cls,
        time: FloatArray,
        after: FloatArray,
        failed: BoolArray,
        count: FloatArray,
        entry: FloatArray | None = None,
    ) -> "Lives":
        entry = np.zeros(len(time)) if entry is None else entry
        order = np.lexsort((entry, failed, after, time))
        time, after, failed, entry = time[order], after[order], failed[order], entry[order]
        is_new = np.any([x[1:] != x[:-1] for x in (time, after, failed, entry)], axis=0)
        first = np.flatnonzero(np.append(True, is_new))
        return cls(
            time[first], after[first], failed[first], np.add.reduceat(count[order], first), entry[first]
        )

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def suspensions(self) -> int:
        return int(self.count[~self.failed].sum())

    @property
    def grouped(self) -> BoolArray:
        return self.after < self.time

    @property
    def exposure(self) -> float:
        """The total time in service, with a grouped failure at the middle of its interval."""
        return float(np.sum(self.count * (self.after + self.time - 2 * self.entry)) / 2)

    def where(self, chosen: BoolArray) -> "Lives":
        return Lives(
            self.time[chosen], self.after[chosen], self.failed[chosen], self.count[chosen], self.entry[chosen]
        )


class Population:
    """Units that each end at their first failure, of whichever mode."""

    def __init__(self, records: Sequence[LifeRecord]) -> None:
        self._time = np.array([r.time for r in records], float)
        self._entry = np.array([r.entry for r in records], float)
        self._after = np.maximum([r.time if r.after is None else r.after for r in records], self._entry)
        self._failed = np.array([r.failed for r in records])
        self._count = np.array([r.count for r in records], float)
        self._modes = np.array([r.mode for r in records], object)

    def lives(self, mode: str | None) -> Lives:
        """The lives for fitting one failure mode, or all modes if `mode` is None.

        A failure of another mode becomes a suspension, at the middle of its interval if it is grouped.
        """
        failed = self._failed if mode is None else self._failed & (self._modes == mode)
        middle = (self._after + self._time) / 2
        time, after = np.where(failed, self._time, middle), np.where(failed, self._after, middle)
        return Lives.merged(time, after, failed, self._count, self._entry)

    def inspections(self, modes: Sequence[str]) -> tuple[FloatArray, FloatArray]:
        """The distinct intervals as rows of (start, end), and each mode's number of failures in each."""
        chosen = self._failed & (self._after < self._time) & (self._modes != "") & (self._count > 0)
        pairs = np.column_stack([self._after[chosen], self._time[chosen]])
        intervals, position = np.unique(pairs, axis=0, return_inverse=True)
        own = (self._count[chosen] * (self._modes[chosen] == mode) for mode in modes)
        return intervals, np.array([np.bincount(position.ravel(), x, len(intervals)) for x in own], float)
