"""Pareto fronts of cost against hazard, and how the fronts of independent parts combine."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ftaimp.allocation.hazards import CERTAIN, log_failure
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities

MOST_POINTS = 100_000
MOST_PAIRS = 40_000_000
"""Past this or `MOST_POINTS`, fronts are thinned."""

_FEWEST_POINTS = 20
_CHUNK = 1 << 21
_BINS = 1 << 16


class TooMuchWork(Exception):
    """The fronts cannot be combined in reasonable time."""


@dataclass(frozen=True, eq=False)
class Front:
    """Choices in order of rising cost and falling hazard."""

    cost: FloatArray
    hazard: FloatArray
    part: int | None = None
    """The part whose options these are, unless the front combines others."""
    sources: tuple[tuple["Front", IntArray], ...] = ()
    """The fronts that it combines, with the point that each of its own takes from them."""
    slack: float = 0.0
    """What thinning may have lost: every choice is matched by a point that costs at most this much more."""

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
    """The points that no other matches at a lower cost, or beats at the same, in order of cost."""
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
    """What adds up over a group: the hazard in series, and ln(1 − R) in parallel."""
    return hazards if in_series else log_failure(hazards)


def group_hazard(total: FloatArray, in_series: bool) -> FloatArray:
    """The inverse of `additive`."""
    if in_series:
        return total
    survival, failure = Probabilities.from_hazard(-total)
    return np.minimum(Probabilities(failure, survival).cumulative_hazard(), CERTAIN)


class Group(NamedTuple):
    """The fronts of independent parts that are all in series, or all in parallel."""

    fronts: Sequence[Front]
    in_series: bool


@dataclass(frozen=True)
class Combiner:
    """Combines fronts. Once the clock passes `deadline`, it takes short cuts."""

    deadline: float

    def whole(self, group: Group) -> Front:
        """A group's front with no point lost, or `TooMuchWork`."""
        whole, *rest = sorted(group.fronts, key=len)
        for front in rest:
            most, pairs = self._allowance()
            if len(whole) > most or len(whole) * len(front) > pairs:
                raise TooMuchWork
            whole = self._pair(whole, front, group.in_series)
        return whole

    def thinned(self, group: Group, price: float = 0.0, window: float = math.inf) -> Front:
        """A group's front, thinned where it grows too large.

        It keeps only the points whose cost + price × `additive` is within `window` of the least.
        """

        def narrowed(front: Front) -> Front:
            merit = front.cost + price * additive(front.hazard, group.in_series)
            near = np.flatnonzero(merit <= merit.min() + window + front.slack + 1e-12 * abs(merit).max())
            return front if len(near) == len(front) else front[near]

        whole, *rest = sorted(map(narrowed, group.fronts), key=len)
        for front in rest:
            most, pairs = self._allowance()
            front = _thinned(front, max(math.isqrt(pairs), pairs // len(whole)))
            whole = narrowed(
                self._pair(_thinned(whole, min(most, pairs // len(front))), front, group.in_series)
            )
        return whole

    def product(
        self, fronts: Sequence[Front], hazard_of: Callable[[FloatArray], FloatArray], most: int
    ) -> Front:
        """Any structure's front, from up to `most` combinations. `hazard_of` takes a row for each front."""
        longest = max(map(len, fronts))
        while math.prod(min(len(front), longest) for front in fronts) > most:
            if (longest := longest * 9 // 10) < _FEWEST_POINTS:
                raise TooMuchWork
        fronts = [_thinned(front, longest) for front in fronts]

        def chunks() -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
            count, width = math.prod(map(len, fronts)), max(1, _CHUNK // len(fronts))
            for start in range(0, count, width):
                if time.monotonic() > self.deadline and count > 10_000:
                    raise TooMuchWork
                flat = np.arange(start, min(start + width, count))
                taken = list(zip(fronts, _unravelled(flat, fronts), strict=True))
                hazard = hazard_of(np.array([front.hazard[points] for front, points in taken]))
                cost = np.sum([front.cost[points] for front, points in taken], axis=0)
                yield flat, cost, np.minimum(hazard, CERTAIN)

        return self._best(fronts, chunks())

    def _allowance(self) -> tuple[int, int]:
        haste = 1 if time.monotonic() < self.deadline else 30
        return MOST_POINTS // haste, MOST_PAIRS // haste

    def _pair(self, first: Front, second: Front, in_series: bool) -> Front:
        def chunks() -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
            rows, width = additive(first.hazard, in_series), max(1, _CHUNK // len(first))
            for start in range(0, len(second), width):
                taken = slice(start, start + width)
                total = np.add.outer(additive(second.hazard[taken], in_series), rows).ravel()
                cost = np.add.outer(second.cost[taken], first.cost).ravel()
                yield start * len(first) + np.arange(len(cost)), cost, group_hazard(total, in_series)

        return self._best([first, second], chunks())

    def _best(
        self, fronts: Sequence[Front], chunks: Iterator[tuple[IntArray, FloatArray, FloatArray]]
    ) -> Front:
        found = []
        for flat, cost, hazard in chunks:
            kept = undominated(cost, hazard)
            found.append((flat[kept], cost[kept], hazard[kept]))
        flat, cost, hazard = map(np.concatenate, zip(*found, strict=True))
        kept, slack = undominated(cost, hazard), sum(front.slack for front in fronts)
        sources = tuple(zip(fronts, _unravelled(flat[kept], fronts), strict=True))
        return Front(cost[kept], hazard[kept], sources=sources, slack=slack)


def _unravelled(flat: IntArray, fronts: Sequence[Front]) -> list[IntArray]:
    """The point of each front in some combinations, which count the first front fastest."""
    points = []
    for front in fronts:
        flat, point = np.divmod(flat, len(front))
        points.append(point)
    return points


def _thinned(front: Front, most: int) -> Front:
    """The front with only its first point, and the best of each run of like costs."""
    if len(front) <= most:
        return front
    width = (front.cost[-1] - front.cost[0]) / max(most - 2, 1)
    bins = np.ceil((front.cost - front.cost[0]) / width)
    return replace(front[np.flatnonzero(np.diff(bins, append=np.inf))], slack=front.slack + width)
