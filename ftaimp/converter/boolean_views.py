"""Two views of a model that need no decision diagram, and so suit a model of any size."""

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
        """`states` has the events on its last axis, or maps each event's name to a state or an array."""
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
    """The structure function as a callable on arrays of states."""
    require_type(model, Model)
    return StructureFunction(model, top_event)


def to_networkx(model: Model, top_event: str | None = None) -> "nx.MultiDiGraph[str]":
    """The fault tree, with an edge from each gate to each argument, whose `position` it holds.

    Each node has a `kind`: "gate" (with `connective`, `at_least`, `at_most`, `anonymous` and `label`),
    "basic event" (with `law`, `item` and `label`) or "house event" (with `state`).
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
