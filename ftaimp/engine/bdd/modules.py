"""Split a graph into modules: subtrees that share no event with the rest, and so can be solved alone."""

from collections.abc import Iterator
from dataclasses import dataclass

from ftaimp.engine.bdd.graph import Graph, Vote
from ftaimp.engine.bdd.simplify import Simplified


@dataclass(frozen=True)
class Module:
    """The gates of one module, each after its arguments. Its inputs are basic events and other modules."""

    gates: dict[int, Vote]

    @property
    def root(self) -> int:
        return next(reversed(self.gates))

    @property
    def inputs(self) -> list[int]:
        nodes = (literal >> 1 for gate in self.gates.values() for literal in gate.literals)
        return [node for node in dict.fromkeys(nodes) if node not in self.gates]

    @property
    def is_plain_or(self) -> bool:
        return len(self.gates) == 1 and self.gates[self.root].needed == 1


def modules_of(simplified: Simplified) -> list[Module]:
    """List all the modules, each after the modules that are its inputs."""
    graph = simplified.graph
    modules = [Module({node: gate}) for node, gate in simplified.taken_out.items()]
    if graph.gates:
        _gather_independent_arguments(graph, _Visits(graph))
        visits = _Visits(graph)
        roots = dict.fromkeys(node for node in visits.finished if visits.is_module(node))
        modules += [Module(_module_gates(graph, root, roots)) for root in roots]
    return modules


class _Visits:
    """The steps at which a depth-first walk visits each node (Dutuit and Rauzy's module detection).

    A gate is a module when everything below it is only ever visited between entering and leaving it.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.first: dict[int, int] = {}
        self.finished: dict[int, int] = {}
        last: dict[int, int] = {}
        stack = [(graph.top >> 1, False)]
        step = 0
        while stack:
            node, leaving = stack.pop()
            last[node] = step = step + 1
            if leaving:
                self.finished[node] = step
            elif node not in self.first:
                self.first[node] = step
                if node in graph.gates:
                    stack.append((node, True))
                    stack.extend((literal >> 1, False) for literal in reversed(graph.gates[node].literals))
        self.span = {node: (step, last[node]) for node, step in self.first.items()}
        """The first and last visit to a node or to anything below it."""
        for node in self.finished:
            spans = [self.span[node], *(self.span[literal >> 1] for literal in graph.gates[node].literals)]
            self.span[node] = (min(start for start, _ in spans), max(stop for _, stop in spans))

    def is_inside(self, node: int, start: int, stop: int) -> bool:
        return self.first[node] < start and stop < self.finished[node]

    def is_module(self, node: int) -> bool:
        return all(
            self.is_inside(node, *self.span[literal >> 1]) for literal in self.graph.gates[node].literals
        )


def _gather_independent_arguments(graph: Graph, visits: _Visits) -> None:
    """Put arguments of an `or` that share events only with each other under a new gate, which is a module."""
    for node, gate in list(graph.gates.items()):
        if gate.needed == 1:
            replaced: dict[int, int] = {}
            for cluster, start, stop in _overlapping(gate.literals, visits):
                if 1 < len(cluster) < len(gate.literals) and visits.is_inside(node, start, stop):
                    joint = graph.new_node()
                    graph.gates[joint] = Vote(1, tuple(cluster))
                    replaced.update(dict.fromkeys(cluster, 2 * joint))
            graph.gates[node] = Vote(1, tuple(dict.fromkeys(replaced.get(x, x) for x in gate.literals)))


def _overlapping(literals: tuple[int, ...], visits: _Visits) -> Iterator[tuple[list[int], int, int]]:
    """Cluster the literals whose spans of visits overlap. Yield each cluster with its own span."""
    cluster: list[int] = []
    start = stop = 0
    for literal in sorted(literals, key=lambda literal: visits.span[literal >> 1][0]):
        first, last = visits.span[literal >> 1]
        if first == last:
            continue  # A leaf that is used once overlaps nothing.
        if first > stop:
            yield cluster, start, stop
            cluster, start = [], first
        cluster.append(literal)
        stop = max(stop, last)
    yield cluster, start, stop


def _module_gates(graph: Graph, root: int, roots: dict[int, None]) -> dict[int, Vote]:
    gates: dict[int, Vote] = {}
    stack = [(root, False)]
    while stack:
        node, leaving = stack.pop()
        if leaving:
            gates[node] = graph.gates[node]
        elif node not in gates and node in graph.gates and (node == root or node not in roots):
            stack.append((node, True))
            stack.extend((literal >> 1, False) for literal in reversed(graph.gates[node].literals))
    return gates
