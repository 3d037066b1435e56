"""Find the most probable cut sets of a model that is too large for an exact answer."""

import numpy as np

from ftaimp.converter.cut_sets import CutSet, sorted_cut_sets
from ftaimp.converter.minimal_sets import minimal_sets
from ftaimp.converter.most_probable_sets import most_probable_sets
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.bdd.graph import Graph, graph_of
from ftaimp.model import Model
from ftaimp.utils import limits
from ftaimp.utils.arrays import BoolArray, FloatArray

_LEADING_SETS = 20


def leading_cut_sets(model: Model, diagram: Diagram, chances: FloatArray) -> list[CutSet]:
    """List the most probable cut sets of a truncated diagram, each made minimal for the real tree."""
    family = minimal_sets(diagram, paths=False, max_nodes=limits.NODES)
    graph = graph_of(model, diagram.top_event, diagram.events)
    sets = dict.fromkeys(
        _minimal(graph, members) for members in most_probable_sets(family, chances, most=2 * _LEADING_SETS)
    )
    return sorted_cut_sets(map(list, sets), diagram.events, chances, len(sets))[:_LEADING_SETS]


def _minimal(graph: Graph, members: list[int]) -> tuple[int, ...]:
    """Remove events from a cut set until the top event needs every one that is left."""
    while members and (spare := np.flatnonzero(_fails_without_each(graph, members))).size:
        del members[spare[0]]
    return tuple(sorted(members))


def _fails_without_each(graph: Graph, members: list[int]) -> BoolArray:
    """Whether the top occurs with all these events but the first, all but the second, and so on."""
    values = np.zeros((graph.node_count, len(members)), bool)
    values[np.array(members) + 1] = ~np.eye(len(members), dtype=bool)
    for node, gate in graph.gates.items():
        literals = np.array(gate.literals)
        values[node] = (values[literals >> 1] ^ (literals[:, None] & 1)).sum(axis=0) >= gate.needed
    return np.asarray(values[graph.top >> 1] ^ bool(graph.top & 1))
