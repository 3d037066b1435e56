"""A network of blocks as gates, without listing its paths."""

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
    on_a_path = _reached(useful, ENTRANCE) & _reached([(stop, start) for start, stop in useful], EXIT)
    if not on_a_path:
        raise InputError('no path leads from "in" to "out". Edges go one way: check their order.')
    if idle := [node for node in nodes if node not in on_a_path]:
        assembly.warnings.append(
            f'In the network "{heading.name}", no path from in to out passes {listing(idle)}. '
            "Check the direction of the edges."
        )
    reduction = _Reduction(assembly, heading, [edge for edge in useful if on_a_path.issuperset(edge)])
    reduction.remove_all({node: None if node in junctions else node for node in nodes if node in on_a_path})
    breaker = reduction.onward[ENTRANCE][EXIT]
    if breaker is None:
        raise InputError('"in" leads to "out" past every unit, so nothing can fail. Remove that edge.')
    assembly.add_gate(heading, Connective.OR, [breaker])


def _reached(edges: Sequence[tuple[str, str]], first: str) -> set[str]:
    import networkx as nx

    graph = nx.DiGraph(edges)
    graph.add_node(first)
    return {first, *nx.descendants(graph, first)}


class _Reduction:
    """Takes the nodes out one by one, and links the neighbours of each directly, as in Gaussian elimination.

    A path that passes a node twice is never needed, so cycles need no care. Taking the node with the fewest
    ways through it first keeps the number of gates near the number of edges in a sparse network.
    """

    def __init__(self, assembly: Assembly, heading: Heading, edges: Sequence[tuple[str, str]]) -> None:
        self._assembly, self._heading = assembly, heading
        self.onward: _Links = defaultdict(dict)
        self._back: _Links = defaultdict(dict)
        for start, stop in edges:
            self.onward[start][stop] = self._back[stop][start] = None

    def remove_all(self, failures: Mapping[str, str | None]) -> None:
        left = {node: order for order, node in enumerate(failures) if node not in (ENTRANCE, EXIT)}
        queue = sorted((self._ways(node), order, node) for node, order in left.items())
        while queue:
            ways, _, node = heapq.heappop(queue)
            if node in left and ways == self._ways(node):
                del left[node]
                for neighbour in self._remove(node, failures[node]):
                    if neighbour in left:
                        heapq.heappush(queue, (self._ways(neighbour), left[neighbour], neighbour))

    def _ways(self, node: str) -> int:
        return len(self._back[node]) * len(self.onward[node])

    def _remove(self, node: str, failure: str | None) -> list[str]:
        self._assembly.spend(self._ways(node))
        before, after = self._back.pop(node), self.onward.pop(node)
        for stop in after:
            del self._back[stop][node]
        for start, inward in before.items():
            links = self.onward[start]
            del links[node]
            reaching = self._gate(Connective.OR, inward, failure)
            for stop, outward in after.items():
                if stop != start and links.get(stop, "") is not None:
                    through = self._gate(Connective.OR, reaching, outward)
                    both = through and self._gate(Connective.AND, links.get(stop), through)
                    links[stop] = self._back[stop][start] = both
        return [*before, *after]

    def _gate(self, connective: Connective, first: str | None, second: str | None) -> str | None:
        if first is None or second is None:
            return first or second
        self._assembly.spend(2)
        name = self._assembly.fresh_name(self._heading.name)
        self._assembly.add_gate(Heading(name, "", True, self._heading.place), connective, (first, second))
        return name
