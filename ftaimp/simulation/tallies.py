"""What is counted in each history, and the sums over histories from which the means and intervals follow."""

from dataclasses import dataclass, field

import numpy as np

from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray

CURVE_STEPS = 200
_MOST_CHANGES = 4_000

FAILURES, STOPS, DOWNTIME, COST = range(4)
"""The rows of `Tally.totals`. The first three are also those of `Tally.by_subject`."""


@dataclass
class Trace:
    """The changes in the first history: the time, the unit or −1 for the system, and whether it went down."""

    changes: list[tuple[float, int, bool]] = field(default_factory=list)
    cut_at: float | None = None
    """The time from which changes were no longer kept."""

    def add(self, time: float, unit: int, is_down: bool) -> None:
        if len(self.changes) < _MOST_CHANGES:
            self.changes.append((time, unit, is_down))
        elif self.cut_at is None:
            self.cut_at = time


@dataclass(frozen=True)
class Tally:
    """Sums over histories. Their size does not depend on how many there are."""

    runs: int
    totals: FloatArray
    """For each figure y of a history: Σ y, Σ y², and the number of histories in which y is above 0."""
    by_subject: FloatArray
    """For each figure and each subject's part x of it: Σ x, Σ x² and Σ x·y."""
    down: FloatArray
    """At each of `CURVE_STEPS` + 1 times: how many histories are down, and their hours down so far."""
    trace: Trace | None

    def __add__(self, later: "Tally") -> "Tally":
        sums = (self.totals + later.totals, self.by_subject + later.by_subject, self.down + later.down)
        return Tally(self.runs + later.runs, *sums, self.trace)


class Record:
    """The figures of each history in a block. A stop is put down to the subject whose event began it."""

    def __init__(self, size: int, subjects: int, until: float) -> None:
        self._until = until
        self._figures = np.zeros((3, size, subjects + 1))
        """The last subject stands for none: a system that is down from the start, whatever fails."""
        self._since, self._culprit = np.zeros(size), np.zeros(size, np.intp)
        self._changes = np.zeros((2, CURVE_STEPS + 2))
        self.cost = np.zeros(size)

    def stop(self, histories: IntArray, times: FloatArray, subjects: IntArray, is_failure: BoolArray) -> None:
        self._since[histories], self._culprit[histories] = times, subjects
        self._figures[FAILURES, histories, subjects] += is_failure
        self._figures[STOPS, histories, subjects] += 1
        self._changes += self._by_step(times)

    def start(self, histories: IntArray, times: FloatArray) -> None:
        self._figures[DOWNTIME, histories, self._culprit.take(histories)] += times - self._since.take(
            histories
        )
        self._changes -= self._by_step(times)

    def tally(self, is_down: BoolArray, trace: Trace | None) -> Tally:
        down, still = self._changes.cumsum(axis=1)[:, :-1], np.flatnonzero(is_down)
        down[1] = down[0] * np.linspace(0, self._until, CURVE_STEPS + 1) - down[1]
        self.start(still, np.full(len(still), self._until))
        parts, wholes = self._figures[..., :-1], self._figures.sum(axis=2)
        totals = np.vstack([wholes, self.cost])
        sums = [
            parts.sum(axis=1),
            np.einsum("fhs,fhs->fs", parts, parts),
            np.einsum("fhs,fh->fs", parts, wholes),
        ]
        return Tally(
            len(is_down),
            np.stack([totals.sum(axis=1), (totals**2).sum(axis=1), (totals > 0).sum(axis=1)], axis=1),
            np.stack(sums, axis=1),
            down,
            trace,
        )

    def _by_step(self, times: FloatArray) -> FloatArray:
        steps = np.ceil(times * (CURVE_STEPS / self._until) - 1e-9).astype(np.intp)
        return np.array([np.bincount(steps, weights, CURVE_STEPS + 2) for weights in (None, times)])
