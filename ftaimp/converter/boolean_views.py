"""Give a model as a callable structure function or a NetworkX graph. Neither needs a decision diagram."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ftaimp.engine.bdd.graph import graph_of
from ftaimp.errors import InputError, listing, require_type, suggestion
from ftaimp.model import Model
from ftaimp.model.fault_tree import bottom_up
from ftaimp.utils.arrays import BoolArray

if TYPE_CHECKING:
    import networkx as nx


class StructureFunction:
    """φ(x): whether the system works, given which of its `events` work (1) and which have occurred (0)."""

    def __init__(self, model: Model, top_event: str | None = None) -> None:
        top = model.top(top_event)
        self.events = model.events_under(top)
        self._graph = graph_of(model, top, self.events)

    def __call__(self, states: ArrayLike | Mapping[str, ArrayLike]) -> BoolArray:
        """Evaluate φ. `states` has the events on its last axis, or maps their names to states or arrays."""
        works = self._in_order(states) if isinstance(states, Mapping) else np.asarray(states)
        if works.shape[-1:] != (len(self.events),):
            raise InputError(
                f"The states have the shape {works.shape}. Give one for each of {listing(self.events)}, "
                "on the last axis."
            )
        if not ((works == 0) | (works == 1)).all():
            raise InputError("A state is neither 0 nor 1. Give 1 for what works, and 0 for what has failed.")
        holds = {0: np.zeros(works.shape[:-1], bool), **dict(enumerate(np.moveaxis(works == 0, -1, 0), 1))}
        for node, gate in self._graph.gates.items():
            holds[node] = sum(holds[x >> 1] != x & 1 for x in gate.literals) >= gate.needed
        return np.asarray(holds[self._graph.top >> 1] == self._graph.top & 1)

    def _in_order(self, states: Mapping[str, ArrayLike]) -> np.ndarray:
        if missing := [name for name in self.events if name not in states]:
            raise InputError(
                f"There is no state for {listing(missing)}. Give each one.{suggestion(missing[0], states)}"
            )
        return np.moveaxis(np.array(np.broadcast_arrays(*(states[name] for name in self.events))), 0, -1)


def structure_function(model: Model, top_event: str | None = None) -> StructureFunction:
    """Return the structure function φ(x), which says whether the system works for given event states.

    It needs no failure data and no decision diagram, so it suits a model of any size.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`.
    top_event
        The gate or block to analyse. Needed only if the model has several top events.

    Returns
    -------
    StructureFunction
        A callable that returns True where the system works. A state is 1 for a part that works, and 0 for
        one that has failed. Pass a mapping from event names to states, or an array whose last axis follows
        the callable's `events`.

    Examples
    --------
    >>> works = ftaimp.structure_function(ftaimp.load("samples/four_computers.toml"))
    >>> works.events
    ('C1', 'C2', 'C3', 'C4')
    >>> works([[1, 1, 0, 0], [1, 0, 1, 0]])
    array([ True, False])
    """
    require_type(model, Model)
    return StructureFunction(model, top_event)


def to_networkx(model: Model, top_event: str | None = None) -> "nx.MultiDiGraph[str]":
    """Return the fault tree as a NetworkX graph, with an edge from each gate to each of its arguments.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`.
    top_event
        Include only this gate and what lies under it. Default: the whole model.

    Returns
    -------
    networkx.MultiDiGraph
        Each node has a `kind`: "gate" (with `connective`, `at_least`, `at_most`, `anonymous` and `label`),
        "basic event" (with `law`, `item` and `label`) or "house event" (with `state`). Each edge has the
        `position` of the argument in its gate, from 0.

    Examples
    --------
    >>> graph = ftaimp.to_networkx(ftaimp.load("samples/four_computers.toml"))
    >>> graph.nodes["C2"]["kind"], graph.in_degree("C2")
    ('basic event', 2)
    """
    import networkx as nx

    require_type(model, Model)
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    everything = [*model.events, *model.house_events, *model.gates]
    for name in bottom_up(model.gates, everything if top_event is None else [model.top(top_event)]):
        if event := model.events.get(name):
            graph.add_node(name, kind="basic event", law=event.law, item=event.item, label=event.label)
        elif gate := model.gates.get(name):
            details = {key: getattr(gate, key) for key in ("at_least", "at_most", "anonymous", "label")}
            graph.add_node(name, kind="gate", connective=str(gate.connective), **details)
            graph.add_edges_from((name, x, {"position": index}) for index, x in enumerate(gate.arguments))
        else:
            graph.add_node(name, kind="house event", state=model.house_events[name])
    return graph
