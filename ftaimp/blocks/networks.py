"""Translates a network of blocks into gates, without listing its paths."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from ftaimp.blocks.to_gates import Assembly, Heading
from ftaimp.errors import InputError, listing
from ftaimp.model.fault_tree import Connective

ENTRANCE, EXIT = "in", "out"

_Links = dict[str, dict[str, str | None]]
"""For each node and neighbour, the event or gate that breaks their link. None is a link that cannot break."""


def add_network(
    assembly: Assembly,
    heading: Heading,
    chains: Sequence[Sequence[str]],
    junctions: Collection[str] = (),
    directed: bool = True,
) -> None:
    """A block that works while working members connect "in" to "out". Junctions are nodes that never fail."""
    if any(len(chain) < 2 for chain in chains):
        raise InputError('an edge has fewer than two nodes. Write each like ["in", "A"].')
    edges = dict.fromkeys(edge for chain in chains for edge in pairwise(chain))
    nodes = dict.fromkeys(node for edge in edges for node in edge)
    for name in (ENTRANCE, EXIT, *junctions):
        if name not in nodes:
            raise InputError(f'no edge touches "{name}". A network leads from "in" to "out"; add the edges.')
        if name in assembly.reserved:
            raise InputError(f'"{name}" is a point of the network, and also a unit. Rename the unit.')
    if not directed:
        edges.update(dict.fromkeys([(stop, start) for start, stop in edges]))
    useful = [(start, stop) for start, stop in edges if start not in (stop, EXIT) and stop != ENTRANCE]
    on_a_path = _reachable(useful, ENTRANCE) & _reachable([(stop, start) for start, stop in useful], EXIT)
    if not on_a_path:
        raise InputError('no path leads from "in" to "out". Edges go one way: check their order.')
    if idle := [node for node in nodes if node not in on_a_path]:
        assembly.warnings.append(
            f'In the network "{heading.name}", no path from in to out passes {listing(idle)}. '
            "Check the direction of the edges."
        )
    elimination = _NodeElimination(assembly, heading, [edge for edge in useful if on_a_path.issuperset(edge)])
    elimination.remove_all({node: None if node in junctions else node for node in nodes if node in on_a_path})
    disconnected = elimination.successors[ENTRANCE][EXIT]
    if disconnected is None:
        raise InputError('"in" leads to "out" past every unit, so nothing can fail. Remove that edge.')
    assembly.add_gate(heading, Connective.OR, [disconnected])


def _reachable(edges: Sequence[tuple[str, str]], first: str) -> set[str]:
    import networkx as nx

    graph = nx.DiGraph(edges)
    graph.add_node(first)
    return {first, *nx.descendants(graph, first)}


class _NodeElimination:
    """Removes the nodes one by one and links the neighbours of each directly, as in Gaussian elimination.

    A path never needs to pass a node twice, so cycles need no special case. The node with the fewest routes
    through it is removed first, which keeps the number of gates near the number of edges in a sparse network.
    """

    def __init__(self, assembly: Assembly, heading: Heading, edges: Sequence[tuple[str, str]]) -> None:
        self._assembly, self._heading = assembly, heading
        self.successors: _Links = defaultdict(dict)
        self._predecessors: _Links = defaultdict(dict)
        for start, stop in edges:
            self.successors[start][stop] = self._predecessors[stop][start] = None

    def remove_all(self, failures: Mapping[str, str | None]) -> None:
        left = {node: order for order, node in enumerate(failures) if node not in (ENTRANCE, EXIT)}
        queue = sorted((self._routes_through(node), order, node) for node, order in left.items())
        while queue:
            routes, _, node = heapq.heappop(queue)
            if node in left and routes == self._routes_through(node):
                del left[node]
                for neighbour in self._remove(node, failures[node]):
                    if neighbour in left:
                        heapq.heappush(queue, (self._routes_through(neighbour), left[neighbour], neighbour))

    def _routes_through(self, node: str) -> int:
        return len(self._predecessors[node]) * len(self.successors[node])

    def _remove(self, node: str, failure: str | None) -> list[str]:
        self._assembly.count_generated(self._routes_through(node))
        before, after = self._predecessors.pop(node), self.successors.pop(node)
        for stop in after:
            del self._predecessors[stop][node]
        for start, inward in before.items():
            links = self.successors[start]
            del links[node]
            reaching = self._gate(Connective.OR, inward, failure)
            for stop, outward in after.items():
                if stop != start and links.get(stop, "") is not None:
                    through = self._gate(Connective.OR, reaching, outward)
                    both = through and self._gate(Connective.AND, links.get(stop), through)
                    links[stop] = self._predecessors[stop][start] = both
        return [*before, *after]

    def _gate(self, connective: Connective, first: str | None, second: str | None) -> str | None:
        if first is None or second is None:
            return first or second
        self._assembly.count_generated(2)
        name = self._assembly.fresh_name(self._heading.name)
        self._assembly.add_gate(Heading(name, "", True, self._heading.place), connective, (first, second))
        return name
