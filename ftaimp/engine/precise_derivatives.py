"""Compute derivatives that are too small to get by subtracting the probabilities of a node's two children.

The two children are followed down together, as a pair, until they become the same node, which adds
nothing, or differ enough to be subtracted. Pairs can grow quadratically, so the work is capped.
"""

from typing import NamedTuple

import numpy as np

from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray

RESOLUTION = 1e-8
"""A difference below this share of its terms has fewer than about seven good digits."""

_MAX_PAIRS = 4_000_000


class _Pairs(NamedTuple):
    """Terms weight × (P(first) − P(second)) of the derivative numbered `target`."""

    target: IntArray
    first: IntArray
    second: IntArray
    weight: FloatArray

    def where(self, chosen: BoolArray | IntArray) -> "_Pairs":
        return _Pairs(self.target[chosen], self.first[chosen], self.second[chosen], self.weight[chosen])


def exact_differences(
    bdd: FlatBdd, chances: FloatArray, values: FloatArray, reach: FloatArray, wanted: BoolArray
) -> tuple[FloatArray, BoolArray]:
    """Return the derivatives where `wanted` is true, and which stay imprecise as the work cap was reached."""
    variables, columns = np.nonzero(wanted)
    totals, rough = np.zeros(len(variables)), np.zeros(len(variables), bool)
    waiting: list[_Pairs] = []
    work = 0
    for variable, nodes in reversed(bdd.levels):
        targets = np.flatnonzero(variables == variable)
        node = np.tile(np.arange(nodes.start, nodes.stop), len(targets))
        target = np.repeat(targets, nodes.stop - nodes.start)
        fresh = [_Pairs(target, bdd.high[node], bdd.low[node], reach[node, columns[target]])]
        if waiting:
            pairs = _joined(waiting)
            here = np.maximum(pairs.first, pairs.second) >= 2 * nodes.start
            waiting = [pairs.where(~here)]
            due = _merged(pairs.where(here))
            for side, children in enumerate((bdd.high, bdd.low)):
                first, second = (
                    np.where(x >= 2 * nodes.start, children[x >> 1] ^ (x & 1), x) for x in due[1:3]
                )
                weight = due.weight * chances[variable, side, columns[due.target]]
                fresh.append(_Pairs(due.target, first, second, weight))
        pairs = _joined(fresh)
        pairs = pairs.where((pairs.first != pairs.second) & (pairs.weight != 0))
        column = columns[pairs.target]
        gain = values[pairs.first, column] * values[pairs.second ^ 1, column]
        loss = values[pairs.second, column] * values[pairs.first ^ 1, column]
        close = np.abs(gain - loss) < RESOLUTION * (gain + loss)
        work += int(close.sum())
        if work > _MAX_PAIRS:
            rough[pairs.target[close]] = True
            close[:] = False
        totals += np.bincount(pairs.target[~close], (pairs.weight * (gain - loss))[~close], len(totals))
        if close.any():
            waiting.append(pairs.where(close))
    return totals, rough


def _joined(parts: list[_Pairs]) -> _Pairs:
    return _Pairs(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def _merged(pairs: _Pairs) -> _Pairs:
    """Add up the weights of the terms that have the same target and the same two nodes."""
    pairs = pairs.where(np.lexsort(pairs[:3]))
    is_new = np.ones(len(pairs.target), bool)
    is_new[1:] = np.diff(pairs[:3], axis=1).any(axis=0)
    return pairs.where(is_new)._replace(weight=np.bincount(np.cumsum(is_new) - 1, pairs.weight).astype(float))
