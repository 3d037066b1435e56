"""Pareto fronts of cost against hazard, and how the fronts of independent parts combine."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ftaimp.allocation.hazards import MAX_HAZARD, log_failure
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities

MAX_POINTS = 100_000
MAX_PAIRS = 40_000_000
"""Fronts are thinned if combining two would compare more pairs, or if one passes `MAX_POINTS`."""

_MIN_POINTS = 20
_CHUNK = 1 << 21
_BINS = 1 << 16


class TooMuchWork(Exception):
    """The fronts cannot be combined in reasonable time."""


@dataclass(frozen=True, eq=False)
class Front:
    """A Pareto front: choices of options, in order of rising cost and falling hazard."""

    cost: FloatArray
    hazard: FloatArray
    part: int | None = None
    """The index of the part whose options these are. None if the front combines other fronts."""
    sources: tuple[tuple["Front", IntArray], ...] = ()
    """Each front that this one combines, with the index in that front of each point of this one."""
    slack: float = 0.0
    """The error from thinning: for any choice, some point is as reliable and costs at most this more."""

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, points: IntArray) -> "Front":
        return Front(self.cost[points], self.hazard[points], sources=((self, points),), slack=self.slack)

    def choices(self, point: int, count: int) -> IntArray:
        """The option that a point takes for each of `count` parts."""
        chosen, stack = np.zeros(count, dtype=np.intp), [(self, point)]
        while stack:
            front, point = stack.pop()
            if front.part is not None:
                chosen[front.part] = point
            stack += [(source, int(points[point])) for source, points in front.sources]
        return chosen


def undominated(cost: FloatArray, hazard: FloatArray) -> IntArray:
    """Find the indices of the Pareto-optimal points, in order of cost."""
    kept = np.arange(len(cost))
    if len(cost) > _BINS and (span := cost.max() - cost.min()) > 0:  # Cheaper than sorting them all.
        bins, best = ((cost - cost.min()) * (_BINS / span)).astype(np.intp), np.full(_BINS + 2, np.inf)
        np.minimum.at(best, bins + 1, hazard)
        kept = np.flatnonzero(hazard < np.minimum.accumulate(best)[bins])
    kept = kept[np.argsort(cost[kept], kind="stable")]
    ahead = np.minimum.accumulate(hazard[kept])
    kept = kept[np.concatenate([[True], ahead[1:] < ahead[:-1] * (1 - 1e-14)])]
    return np.asarray(kept[np.append(np.diff(cost[kept]) > 1e-14 * cost[kept[1:]], True)])


def additive(hazards: FloatArray, in_series: bool) -> FloatArray:
    """Convert hazards to the quantity that sums over a group: −ln R in series, ln(1 − R) in parallel."""
    return hazards if in_series else log_failure(hazards)


def group_hazard(total: FloatArray, in_series: bool) -> FloatArray:
    """The inverse of `additive`."""
    if in_series:
        return total
    survival, failure = Probabilities.from_hazard(-total)
    return np.minimum(Probabilities(failure, survival).cumulative_hazard(), MAX_HAZARD)


class Group(NamedTuple):
    """The fronts of independent parts that are all in series, or all in parallel."""

    fronts: Sequence[Front]
    in_series: bool


@dataclass(frozen=True)
class FrontCombiner:
    """Combines fronts. After `deadline`, a `time.monotonic` value, its size limits are 30 times smaller."""

    deadline: float

    def exact(self, group: Group) -> Front:
        """Compute a group's complete front, or raise `TooMuchWork`."""
        combined, *rest = sorted(group.fronts, key=len)
        for front in rest:
            limit, pairs = self._size_limits()
            if len(combined) > limit or len(combined) * len(front) > pairs:
                raise TooMuchWork
            combined = self._pair(combined, front, group.in_series)
        return combined

    def thinned(self, group: Group, price: float = 0.0, window: float = math.inf) -> Front:
        """A group's front, thinned where it grows too large.

        It keeps only the points whose cost + price × `additive` is within `window` of the least.
        """

        def narrowed(front: Front) -> Front:
            objective = front.cost + price * additive(front.hazard, group.in_series)
            near = np.flatnonzero(
                objective <= objective.min() + window + front.slack + 1e-12 * abs(objective).max()
            )
            return front if len(near) == len(front) else front[near]

        combined, *rest = sorted(map(narrowed, group.fronts), key=len)
        for front in rest:
            limit, pairs = self._size_limits()
            front = _thinned(front, max(math.isqrt(pairs), pairs // len(combined)))
            combined = narrowed(
                self._pair(_thinned(combined, min(limit, pairs // len(front))), front, group.in_series)
            )
        return combined

    def by_enumeration(
        self, fronts: Sequence[Front], hazard_of: Callable[[FloatArray], FloatArray], limit: int
    ) -> Front:
        """Compute the front of any structure by trying up to `limit` combinations of its inputs' points.

        `hazard_of` gives the structure's hazard from an array with one row for each front.
        """
        longest = max(map(len, fronts))
        while math.prod(min(len(front), longest) for front in fronts) > limit:
            if (longest := longest * 9 // 10) < _MIN_POINTS:
                raise TooMuchWork
        fronts = [_thinned(front, longest) for front in fronts]

        def chunks() -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
            count, width = math.prod(map(len, fronts)), max(1, _CHUNK // len(fronts))
            for start in range(0, count, width):
                if time.monotonic() > self.deadline and count > 10_000:
                    raise TooMuchWork
                flat = np.arange(start, min(start + width, count))
                taken = list(zip(fronts, _point_indices(flat, fronts), strict=True))
                hazard = hazard_of(np.array([front.hazard[points] for front, points in taken]))
                cost = np.sum([front.cost[points] for front, points in taken], axis=0)
                yield flat, cost, np.minimum(hazard, MAX_HAZARD)

        return self._front_of(fronts, chunks())

    def _size_limits(self) -> tuple[int, int]:
        divisor = 1 if time.monotonic() < self.deadline else 30
        return MAX_POINTS // divisor, MAX_PAIRS // divisor

    def _pair(self, first: Front, second: Front, in_series: bool) -> Front:
        def chunks() -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
            rows, width = additive(first.hazard, in_series), max(1, _CHUNK // len(first))
            for start in range(0, len(second), width):
                taken = slice(start, start + width)
                total = np.add.outer(additive(second.hazard[taken], in_series), rows).ravel()
                cost = np.add.outer(second.cost[taken], first.cost).ravel()
                yield start * len(first) + np.arange(len(cost)), cost, group_hazard(total, in_series)

        return self._front_of([first, second], chunks())

    def _front_of(
        self, fronts: Sequence[Front], chunks: Iterator[tuple[IntArray, FloatArray, FloatArray]]
    ) -> Front:
        found = []
        for flat, cost, hazard in chunks:
            kept = undominated(cost, hazard)
            found.append((flat[kept], cost[kept], hazard[kept]))
        flat, cost, hazard = map(np.concatenate, zip(*found, strict=True))
        kept, slack = undominated(cost, hazard), sum(front.slack for front in fronts)
        sources = tuple(zip(fronts, _point_indices(flat[kept], fronts), strict=True))
        return Front(cost[kept], hazard[kept], sources=sources, slack=slack)


def _point_indices(flat: IntArray, fronts: Sequence[Front]) -> list[IntArray]:
    """Split combination numbers into an index for each front. The first front's index varies fastest."""
    points = []
    for front in fronts:
        flat, point = np.divmod(flat, len(front))
        points.append(point)
    return points


def _thinned(front: Front, limit: int) -> Front:
    """Reduce a front to about `limit` points: its first, and the most reliable in each band of cost."""
    if len(front) <= limit:
        return front
    width = (front.cost[-1] - front.cost[0]) / max(limit - 2, 1)
    bins = np.ceil((front.cost - front.cost[0]) / width)
    return replace(front[np.flatnonzero(np.diff(bins, append=np.inf))], slack=front.slack + width)
