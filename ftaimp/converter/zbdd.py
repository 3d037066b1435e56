"""Find the minimal solutions of one BDD, as a zero-suppressed decision diagram (Rauzy's algorithm).

A ZBDD stores a family of sets, such as cut sets, without listing them. The method is exact for non-coherent
functions too, and does not first build the smallest coherent function above them, which can be far larger.
"""

from typing import NamedTuple

import numpy as np

from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.errors import LimitError
from ftaimp.utils.arrays import BoolArray, IntArray
from ftaimp.utils.progress import report_progress
from ftaimp.utils.spelling import option

EMPTY, BASE = 0, 1
"""The two terminal nodes: the family that has no sets, and the family whose only set is the empty set."""

_NODES_PER_ENTRY = 2
"""One entry of a Python dict takes about as much memory as this many OxiDD nodes."""
_MIN_ENTRIES = 100_000

_FILTER_HIGH, _FILTER_LOW, _JOIN = range(3)
"""The steps, in order, that a node on the stack of `_without_supersets` may still have to take."""


class Zbdd(NamedTuple):
    """A family of sets, in arrays.

    Node n holds the sets of `high[n]`, each with `variable[n]` added, and the sets of `low[n]`. After EMPTY
    and BASE, the nodes are ordered by level, deepest first.
    """

    variable: IntArray
    high: IntArray
    low: IntArray
    root: int


def minimal_flips(bdd: FlatBdd, state: BoolArray, coherent: bool, max_nodes: int) -> tuple[bool, Zbdd]:
    """Return the BDD's value at the inputs `state`, and the minimal sets of inputs to flip to change it.

    If `state` has everything working, these are the minimal cut sets; if everything failed, the path sets.
    """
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
    table = _NodeTable(len(state), coherent, max(max_nodes // _NODES_PER_ENTRY, _MIN_ENTRIES))
    families = np.where(holds, BASE, EMPTY)
    for done, (variable, literals, high, low) in enumerate(reversed(steps)):
        report_progress("Finding the minimal sets", done / len(steps))
        pairs, pair_of = np.unique(families[high] << 32 | families[low], return_inverse=True)
        made = [table.minimal(variable, pair >> 32, pair & 0xFFFFFFFF) for pair in pairs.tolist()]
        families[literals] = np.array(made, dtype=np.intp)[pair_of]
    return bool(holds[bdd.root]), table.to_arrays(int(families[goal]))


class _NodeTable:
    """The nodes of a ZBDD under construction. In every family, no set contains another."""

    def __init__(self, variables: int, coherent: bool, max_entries: int) -> None:
        self._coherent = coherent
        self._after_both_highs = _FILTER_LOW if coherent else _FILTER_HIGH
        self._variable, self._high, self._low = [variables, variables], [EMPTY, EMPTY], [EMPTY, EMPTY]
        self._nodes: dict[int, int] = {}
        self._cache: dict[int, int] = {}
        self._max_entries = max_entries

    def minimal(self, variable: int, if_changed: int, if_unchanged: int) -> int:
        """Return the minimal solutions of a BDD node, given those of its two children."""
        return self._node(variable, self._without_supersets(if_changed, if_unchanged), if_unchanged)

    def to_arrays(self, root: int) -> Zbdd:
        """Return the nodes under `root`, renumbered by level."""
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

    def _without_supersets(self, family: int, others: int) -> int:  # noqa: C901 - helper calls would slow it
        """Return the sets of `family` that contain no set of `others`.

        Split both families on the top variable of `family`, into the sets with it (high) and without (low)::

            high of the result = (family.high without others.high) without others.low
            low of the result  = family.low without others.low

        In a coherent function, the second "without" of the first line removes nothing, and is skipped.
        The recursion is as deep as the diagram has levels, so it runs on an explicit stack.
        """
        variable, high, low, cache = self._variable, self._high, self._low, self._cache
        # An entry is (next step, cache key, node, saved): `others.low`, or for _JOIN the result's high.
        stack: list[tuple[int, int, int, int]] = []
        while True:
            if family <= BASE:
                result = EMPTY if others == BASE else family
            else:
                top = variable[family]
                while variable[others] < top:
                    others = low[others]
                if others <= BASE or others == family:
                    result = family if others == EMPTY else EMPTY
                elif (result := cache.get(key := family << 32 | others, -1)) < 0:
                    if variable[others] == top:
                        stack.append((self._after_both_highs, key, family, low[others]))
                        family, others = high[family], high[others]
                    elif self._coherent:
                        stack.append((_JOIN, key, family, high[family]))
                        family = low[family]
                    else:
                        stack.append((_FILTER_LOW, key, family, others))
                        family = high[family]
                    continue
            while stack:
                step, key, node, saved = stack.pop()
                if step == _FILTER_LOW:
                    stack.append((_JOIN, key, node, result))
                    family, others = low[node], saved
                    break
                if step == _FILTER_HIGH:
                    stack.append((_FILTER_LOW, key, node, saved))
                    family, others = result, saved
                    break
                if saved != high[node] or result != low[node]:
                    node = self._node(variable[node], saved, result)
                result = cache[key] = node
                if len(cache) > self._max_entries:
                    raise LimitError(
                        "The minimal sets do not fit the node budget. With more memory, raise "
                        f"{option('max_nodes')}."
                    )
            else:
                return result
