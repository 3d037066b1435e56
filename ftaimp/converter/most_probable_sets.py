"""List the sets of a family, most probable first, without enumerating the rest."""

import heapq
import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from ftaimp.converter.minimal_sets import FIRST_EVENT, Family
from ftaimp.converter.zbdd import BASE, EMPTY
from ftaimp.errors import LimitError
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import option

_LOG_OF_ZERO = -1e4
"""Stands in for log 0, so that an impossible set is listed last and not taken for no set at all."""
_PENALTY_PER_EVENT = 1e-11
"""Taken off each log probability, so that of two equally probable sets the shorter is listed first."""

_Part = tuple[int, int]
"""A row of the family, and the order that its set must have. Orders are all 0 when they do not matter."""
_Pending = tuple[_Part, "_Pending"] | None
"""A linked list of the rows from which a set is still to be chosen."""
_Chosen = tuple[int, "_Chosen"] | None
"""A linked list of the events chosen so far. Entries of the heap share their tails."""


def most_probable_sets(
    family: Family, chances: FloatArray, *, most: int, max_order: int | None = None, cutoff: float = 0.0
) -> Iterator[list[int]]:
    """Yield up to `most` sets as event indexes, within `max_order` and down to about `cutoff`.

    This is a best-first search. The most probable set of each row is computed beforehand, so every entry
    that is taken from the heap leads straight to the next set.
    """
    by_order = max_order is not None and max_order < family.largest_order()
    best = _best_logs(family, chances, max_order if by_order else None)
    floor = math.log(cutoff) - 1e-6 if cutoff > 0 else -math.inf
    tie_breaker = count()
    heap: list[tuple[float, int, _Pending, _Chosen]] = [
        (-log, next(tie_breaker), ((family.root, order), None), None)
        for order, log in enumerate(best[family.root].tolist())
        if log > floor
    ]
    heapq.heapify(heap)
    for found in range(most):
        if not heap:
            return
        cost, _, pending, chosen = heapq.heappop(heap)
        while pending is not None:
            (row, order), pending = pending
            if row >= FIRST_EVENT + family.events:
                (log, pending), *others = _choices(family, best, row, order, pending)
                for other_log, other in others:
                    if other_log - log - cost > floor:
                        heapq.heappush(heap, (cost + log - other_log, -next(tie_breaker), other, chosen))
            elif row != BASE:
                chosen = (row - FIRST_EVENT, chosen)
        yield list(_chosen_events(chosen))
        if len(heap) > 4 * (most - found) + 1000:
            heap = heapq.nsmallest(most - found, heap)
            floor = max(floor, -heap[-1][0])


def _best_logs(family: Family, chances: FloatArray, max_order: int | None) -> FloatArray:
    """Find the log probability of each row's most probable set, for each order if there is a `max_order`."""
    width = 1 if max_order is None else max_order + 1
    if len(family.first) * width > 5 * limits.RESULT_VALUES:
        raise LimitError(
            f"{option(max_order=max_order)} is too high for a model of this size. Lower it, or leave it out."
        )
    best = np.full((len(family.first), width + 1), -np.inf)
    best[BASE, 0] = 0.0
    with np.errstate(divide="ignore"):
        logs = np.maximum(np.log(chances), _LOG_OF_ZERO) - _PENALTY_PER_EVENT
    best[FIRST_EVENT : FIRST_EVENT + family.events, 0 if max_order is None else 1] = logs
    best = best[:, :width]
    for rows in family.batches:
        first, second, result = best[family.first[rows]], best[family.second[rows]], best[family.rest[rows]]
        for order in np.flatnonzero(np.isfinite(first).any(axis=0)):
            np.maximum(
                result[:, order:], first[:, order, None] + second[:, : width - order], out=result[:, order:]
            )
        best[rows] = result
    return best


def _choices(
    family: Family, best: FloatArray, row: int, order: int, pending: _Pending
) -> list[tuple[float, _Pending]]:
    """The ways to take a set from a row, best first, each with what is then left to choose."""
    first, second, rest = family.first.item(row), family.second.item(row), family.rest.item(row)
    choices: list[tuple[float, _Pending]] = [
        (
            best.item(first, share) + best.item(second, order - share),
            ((first, share), ((second, order - share), pending)),
        )
        for share in range(order + 1)
    ]
    if rest != EMPTY:
        choices.append((best.item(rest, order), ((rest, order), pending)))
    choices.sort(key=lambda choice: -choice[0])
    return choices


def _chosen_events(chosen: _Chosen) -> Iterator[int]:
    while chosen is not None:
        event, chosen = chosen
        yield event
