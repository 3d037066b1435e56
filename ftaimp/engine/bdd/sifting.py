"""Shrink a finished BDD by moving each variable to its best level (Rudell's sifting).

The BDD is held in layers, in which every path has a node at every level. Exchanging two neighbouring
variables then changes only their two layers, and takes a few NumPy operations. OxiDD can set an order, but
cannot search for one.
"""

from dataclasses import dataclass, replace

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.engine.bdd.threads import check_cancelled
from ftaimp.utils.arrays import IntArray
from ftaimp.utils.progress import report_progress

_MOST_GROWTH = 1.2
"""A variable is moved no further once the BDD has this many times its best size."""
_LEAST_GAIN = 0.85
"""Another pass follows only if the last one left at most this share of the nodes."""
_SWAP_OVERHEAD = 700
"""Exchanging two variables costs as much as if their layers had this many more nodes."""
_MOST_LAYER_NODES = 20_000_000
_SWEPT_NODES_PER_WORK = 40
"""With this many nodes to sweep for each unit of work, sifting takes at most a quarter of their time."""


@dataclass
class _Layers:
    children: list[IntArray]
    """For each level, the places of its nodes' high and low children in the next level."""
    variables: list[int]
    sizes: list[int]
    """How many nodes of each level have two different children, and so are nodes of the BDD."""

    def copy(self) -> "_Layers":
        return _Layers([*self.children], [*self.variables], [*self.sizes])

    def swap(self, level: int) -> int:
        """Exchange the variables of this level and the next. Return the work done."""
        pair = slice(level, level + 2)
        upper, lower = self.children[pair]
        grandchildren = lower.take(upper, axis=1)
        keys, places = np.unique(grandchildren[:, 0] << 32 | grandchildren[:, 1], return_inverse=True)
        self.children[pair] = layers = [places.reshape(2, -1), np.array([keys >> 32, keys & 0xFFFFFFFF])]
        self.variables[pair] = self.variables[pair][::-1]
        self.sizes[pair] = map(_size, layers)
        return len(upper[0]) + _SWAP_OVERHEAD


def for_many_sweeps(diagram: Diagram, columns: int) -> Diagram:
    """The same diagram, with each BDD sifted if this many columns pay for one pass over its variables."""
    stages = list(diagram.stages)
    for index, stage in enumerate(stages):
        work = len(stage.bdd or ()) * len(stage.outputs) * columns // _SWEPT_NODES_PER_WORK
        if stage.bdd is not None and work >= _SWAP_OVERHEAD * len(stage.inputs) ** 2:
            bdd, order = sifted(stage.bdd, work)
            stages[index] = replace(stage, bdd=bdd, inputs=stage.inputs[order])
    return replace(diagram, stages=tuple(stages))


def sifted(bdd: FlatBdd, work: int) -> tuple[FlatBdd, list[int]]:
    """Return the same function in a better order, and for each of its levels the variable of `bdd`.

    `work` limits the nodes that are handled, at roughly ten million a second.
    """
    count = int(bdd.variable[0])
    if (found := _layers_of(bdd, count, min(work, _MOST_LAYER_NODES))) is None:
        return bdd, list(range(count))
    layers, constants = found
    left, before = work, np.inf
    while left > 0 and sum(layers.sizes) <= _LEAST_GAIN * before:
        before = sum(layers.sizes)
        for _, variable in sorted(zip(layers.sizes, layers.variables, strict=True), reverse=True):
            check_cancelled()
            report_progress("Shrinking the decision diagram", 1 - left / work)
            layers, spent = _best_level(layers, layers.variables.index(variable))
            if (left := left - spent) <= 0:
                break
    smaller = _bdd_of(layers, constants)
    return (smaller, layers.variables) if len(smaller) < len(bdd) else (bdd, list(range(count)))


def _best_level(start: _Layers, first: int) -> tuple[_Layers, int]:
    """Move the variable at level `first` up and down. Return the smallest layers found, and the work done."""
    best, least, spent = start, sum(start.sizes), 0
    for levels in (range(first - 1, -1, -1), range(first, len(start.sizes) - 1)):
        layers = start.copy()
        for level in levels:
            spent += layers.swap(level)
            if (size := sum(layers.sizes)) < least:
                best, least = layers.copy(), size
            elif size > _MOST_GROWTH * least:
                break
    return best, spent


def _size(layer: IntArray) -> int:
    return int(np.count_nonzero(layer[0] != layer[1]))


def _layers_of(bdd: FlatBdd, count: int, most_nodes: int) -> tuple[_Layers, IntArray] | None:
    """Return the layers and the constants below the last one, or None if they would be too large."""
    literals, children = np.array([bdd.root]), []
    for level in range(count):
        below = np.where(bdd.variable[literals >> 1] == level, bdd.children[:, literals], literals)
        literals, places = np.unique(below, return_inverse=True)
        children.append(places.reshape(2, -1))
        if (most_nodes := most_nodes - len(literals)) < 0:
            return None
    return _Layers(children, list(range(count)), list(map(_size, children))), literals


def _bdd_of(layers: _Layers, constants: IntArray) -> FlatBdd:
    literals, nodes = constants, 1
    parts = [np.array([[len(layers.sizes)], [0], [0]])]
    for level, size in reversed(list(enumerate(layers.sizes))):
        high, low = literals[layers.children[level]]
        is_node, literals = high != low, high.copy()
        literals[is_node] = 2 * np.arange(nodes, nodes := nodes + size)
        parts.append(np.array([np.full(size, level), high[is_node], low[is_node]]))
    variable, high, low = np.concatenate(parts, axis=1)
    return FlatBdd(variable, high, low, int(literals[0]))
