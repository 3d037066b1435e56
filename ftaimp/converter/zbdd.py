"""The minimal solutions of one BDD, as a zero-suppressed diagram (Rauzy's algorithm).

It is exact for non-coherent functions too, and needs no monotone hull, which can be far larger than either.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.errors import LimitError
from ftaimp.utils.arrays import BoolArray, IntArray
from ftaimp.utils.progress import report_progress

EMPTY, BASE = 0, 1
"""The family without sets, and the family of the empty set alone."""

_NODES_PER_ENTRY = 2
"""An entry of a Python table takes about the memory of this many nodes of the budget."""
_LEAST_ENTRIES = 100_000


class Zbdd(NamedTuple):
    """Node n is the sets of `high[n]`, each with `variable[n]` added, and the sets of `low[n]`.

    Nodes stand deepest level first, after EMPTY and BASE.
    """

    variable: IntArray
    high: IntArray
    low: IntArray
    root: int


def minimal_flips(bdd: FlatBdd, state: BoolArray, coherent: bool, max_nodes: int) -> tuple[bool, Zbdd]:
    """The BDD's value when its inputs are `state`, and the minimal sets of inputs whose change changes it."""
    is_set = np.append(state, False)[bdd.variable]
    changed, unchanged = np.where(is_set, bdd.low, bdd.high), np.where(is_set, bdd.high, bdd.low)
    holds = np.arange(2 * len(bdd)) == 1
    for _, nodes in bdd.levels:
        for negated in (0, 1):
            holds[2 * nodes.start + negated : 2 * nodes.stop : 2] = holds[unchanged[nodes] ^ negated]
    goal = bdd.root ^ int(holds[bdd.root])
    needed = np.arange(2 * len(bdd)) == goal
    steps = []
    for variable, nodes in reversed(bdd.levels):
        span = slice(2 * nodes.start, 2 * nodes.stop)
        literals = np.flatnonzero(needed[span] & ~holds[span]) + span.start
        high, low = (children[literals >> 1] ^ (literals & 1) for children in (changed, unchanged))
        needed[high] = needed[low] = True
        steps.append((variable, literals, high, low))
    table = _Table(len(state), coherent, max(max_nodes // _NODES_PER_ENTRY, _LEAST_ENTRIES))
    families = np.where(holds, BASE, EMPTY)
    with _recursion_for(len(state)):
        for done, (variable, literals, high, low) in enumerate(reversed(steps)):
            report_progress("Finding the minimal sets", done / len(steps))
            pairs, pair_of = np.unique(families[high] << 32 | families[low], return_inverse=True)
            made = [table.minimal(variable, pair >> 32, pair & 0xFFFFFFFF) for pair in pairs.tolist()]
            families[literals] = np.array(made, dtype=np.intp)[pair_of]
    return bool(holds[bdd.root]), table.frozen(int(families[goal]))


class _Table:
    """Shared ZBDD nodes. Every family in it is minimal: no set holds another."""

    def __init__(self, variables: int, coherent: bool, most_entries: int) -> None:
        self._coherent = coherent
        self._variable, self._high, self._low = [variables, variables], [EMPTY, EMPTY], [EMPTY, EMPTY]
        self._nodes: dict[int, int] = {}
        self._filtered: dict[int, int] = {}
        self._most_entries = most_entries

    def minimal(self, variable: int, if_changed: int, if_unchanged: int) -> int:
        return self._node(variable, self._without_supersets(if_changed, if_unchanged), if_unchanged)

    def frozen(self, root: int) -> Zbdd:
        """The nodes under `root`, renumbered."""
        reached = {EMPTY, BASE, root}
        for node in range(root, BASE, -1):
            if node in reached:
                reached.update((self._high[node], self._low[node]))
        kept = sorted(reached, key=lambda node: (-self._variable[node], node))
        number = np.zeros(len(self._variable), dtype=np.intp)
        number[kept] = np.arange(len(kept))
        variable, high, low = (np.array(field)[kept] for field in (self._variable, self._high, self._low))
        return Zbdd(variable, number[high], number[low], int(number[root]))

    def _node(self, variable: int, high: int, low: int) -> int:
        if high == EMPTY:
            return low
        node = self._nodes.setdefault((variable << 32 | high) << 32 | low, len(self._variable))
        if node == len(self._variable):
            self._variable.append(variable)
            self._high.append(high)
            self._low.append(low)
        return node

    def _without_supersets(self, family: int, others: int) -> int:
        """The sets of `family` that hold no set of `others`.

        In a coherent function such a set can only be equal to one of them, which is far quicker to find.
        """
        if family <= BASE:
            return EMPTY if others == BASE else family
        variable, high, low = self._variable, self._high, self._low
        top = variable[family]
        while variable[others] < top:
            others = low[others]
        if others == EMPTY:
            return family
        if others in (BASE, family):
            return EMPTY
        key = family << 32 | others
        result = self._filtered.get(key)
        if result is None:
            with_top = high[family]
            if variable[others] == top:
                with_top, others = self._without_supersets(with_top, high[others]), low[others]
            if not self._coherent:
                with_top = self._without_supersets(with_top, others)
            result = self._filtered[key] = self._node(
                top, with_top, self._without_supersets(low[family], others)
            )
            if len(self._filtered) > self._most_entries:
                raise LimitError(
                    "The minimal sets do not fit the node budget. With more memory, raise --max-nodes."
                )
        return result


@contextmanager
def _recursion_for(levels: int) -> Iterator[None]:
    """Room for one call per level. Calls between Python functions take no space on the machine's stack."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(usual + levels)
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)
