"""Sweep a BDD for many columns at once, with only the probability of the rarer outcome at each node.

The general kernel also carries each complement, and scatters on the way down. This one does half the
arithmetic and only gathers, after a plan that costs about as much as a few columns. It marks the columns in
which leaving out the complements would cost digits.
"""

import threading
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.engine.precise_derivatives import RESOLUTION
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray

LIKELIEST = 0.99
"""Up to this probability, 1 − P is at most a hundred times less precise than P."""
_SAFE_DIFFERENCE = 1e-3

_plans: "WeakKeyDictionary[FlatBdd, dict[int, Plan]]" = WeakKeyDictionary()


class _Level(NamedTuple):
    variable: int
    nodes: slice
    children: IntArray
    """The high child of each node, and in a second row its low child."""
    parents: list[tuple[slice, IntArray]]
    """Runs of the level's nodes, each with a column of its incoming edges. Edge 0 carries nothing."""


class Plan:
    """The literals under one root as plain nodes, with 0 and 1 for the constants.

    The nodes from a to b of one level own the edges from 2a to 2b: first all the high ones, then the low.
    """

    def __init__(self, bdd: FlatBdd, root: int) -> None:
        reached = np.arange(2 * len(bdd)) == root
        for _, nodes in reversed(bdd.levels):
            span = slice(2 * nodes.start, 2 * nodes.stop)
            reached[bdd.children[:, span][:, reached[span]]] = True
        literals = np.flatnonzero(reached[2:]) + 2
        degree = np.bincount(bdd.children[:, literals].ravel(), minlength=len(reached))[literals]
        room = np.where(degree <= 4, np.maximum(degree, 1), 2 ** np.ceil(np.log2(np.maximum(degree, 1))))
        order = np.lexsort((room, -bdd.variable[literals >> 1]))
        literals, room = literals[order], room[order].astype(np.intp)
        number = np.arange(len(reached))
        number[literals] = np.arange(2, len(literals) + 2)
        variable, children = bdd.variable[literals >> 1], number[bdd.children[:, literals]]
        self.literals, self.size, self.root = literals, len(literals) + 2, int(number[root])
        starts = np.flatnonzero(np.diff(variable, prepend=-1))
        spans = [
            slice(a, b) for a, b in zip(starts.tolist(), [*starts[1:].tolist(), len(literals)], strict=True)
        ]
        slots, first_slot = _incoming(np.concatenate([children[:, span].ravel() for span in spans]), room)
        self.levels = []
        for span in spans:
            cuts = (np.flatnonzero(np.diff(room[span], prepend=0, append=0)) + span.start).tolist()
            parents = [
                (
                    slice(a - span.start, b - span.start),
                    slots[first_slot[a] : first_slot[b]].reshape(b - a, -1).T.copy(),
                )
                for a, b in pairwise(cuts)
            ]
            nodes = slice(span.start + 2, span.stop + 2)
            self.levels.append(_Level(int(variable[span.start]), nodes, children[:, span].copy(), parents))
        self._widest = max(span.stop - span.start for span in spans)

    def sweep(
        self, chances: FloatArray, scratch: threading.local, *, with_slopes: bool
    ) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Return the root's probability, its derivatives, and the columns in which both are precise.

        `scratch` keeps each thread's working memory between calls, as touching new memory is slow.
        """
        count, _, columns = chances.shape
        rows = self.size + 2 * (self.size if with_slopes else self._widest)
        if len(getattr(scratch, "memory", ())) < rows * columns:
            scratch.memory = np.empty(rows * columns)
        values, edges = np.split(scratch.memory[: rows * columns].reshape(rows, columns), [self.size])
        values[0], values[1] = 0.0, 1.0
        for variable, nodes, children, _ in self.levels:
            start = 2 * nodes.start if with_slopes else 0
            below = edges[start : start + children.size].reshape(2, -1, columns)
            values.take(children, axis=0, out=below, mode="clip")
            np.einsum("bnc,bc->nc", below, chances[variable], out=values[nodes])
        top, sums = values[self.root].copy(), np.zeros((count, 2, columns))
        if not with_slopes:
            return top, sums[:, 0], top <= LIKELIEST
        edges[0], buffer = 0.0, np.empty((self._widest, columns))
        for variable, nodes, children, parents in reversed(self.levels):
            reach = buffer[: children.shape[1]]
            for run, incoming in parents:
                if len(incoming) == 1:
                    edges.take(incoming[0], axis=0, out=reach[run], mode="clip")
                else:
                    np.add.reduce(edges.take(incoming, axis=0), out=reach[run])
            if nodes.start == self.root:
                reach[0] = 1.0
            below = edges[2 * nodes.start : 2 * nodes.stop].reshape(2, -1, columns)
            np.einsum("nc,bnc->bc", reach, below, out=sums[variable])
            np.multiply(reach, chances[variable][:, None], out=below)  # The edges now carry the flows.
        slopes, size = sums[:, 0] - sums[:, 1], sums.sum(axis=1)
        is_precise = (top <= LIKELIEST) & (np.abs(slopes) >= _SAFE_DIFFERENCE * size).all(axis=0)
        if not is_precise.all():
            is_resolved = (np.abs(slopes) >= RESOLUTION * size).all(axis=0)
            is_unlikely = values[2:].max() <= LIKELIEST or values[2:].max(axis=0) <= LIKELIEST
            is_precise |= is_resolved & is_unlikely
        return top, slopes, is_precise


def plan_of(bdd: FlatBdd, root: int) -> Plan:
    known = _plans.setdefault(bdd, {})
    if root not in known:
        known[root] = Plan(bdd, root)
    return known[root]


def _incoming(targets: IntArray, room: IntArray) -> tuple[IntArray, IntArray]:
    """List the edges into each node, padded to its `room`. Also return where each node's list starts."""
    order = np.argsort(targets, kind="stable")
    order = order[targets[order] >= 2]
    node, first_slot = targets[order] - 2, np.append(0, np.cumsum(room))
    slots = np.zeros(first_slot[-1], np.intp)
    slots[first_slot[node] + np.arange(len(node)) - np.searchsorted(node, node)] = order + 4
    return slots, first_slot
