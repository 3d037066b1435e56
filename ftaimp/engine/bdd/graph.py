"""Reduce a fault tree to a graph with one kind of gate, the k-out-of-n vote.

A literal is 2 × node, plus 1 if negated. Node 0 is the constant false, and nodes 1 to n are the basic
events. An `or` is k = 1, and an `and` is the negated `or` of the negated arguments.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from ftaimp.model import Connective, Gate, Model
from ftaimp.model.fault_tree import bottom_up

FALSE, TRUE = 0, 1


class Vote(NamedTuple):
    """True when at least `needed` of the literals are. A repeated literal counts each time."""

    needed: int
    literals: tuple[int, ...]


class Graph:
    """Gates by node, each stored after its arguments. Constants fold away, and equal gates share a node."""

    def __init__(self, node_count: int) -> None:
        self.node_count = node_count
        self.gates: dict[int, Vote] = {}
        self.top = FALSE
        self._known: dict[Vote, int] = {}

    def new_node(self) -> int:
        self.node_count += 1
        return self.node_count - 1

    def any_of(self, literals: Iterable[int]) -> int:
        distinct = dict.fromkeys(literals)
        distinct.pop(FALSE, None)
        if TRUE in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return TRUE
        return self._gate(1, tuple(distinct)) if len(distinct) > 1 else next(iter(distinct), FALSE)

    def all_of(self, literals: Iterable[int]) -> int:
        return self.any_of(literal ^ 1 for literal in literals) ^ 1

    def at_least(self, needed: int, literals: Sequence[int]) -> int:
        if needed == 1:
            return self.any_of(literals)
        needed -= literals.count(TRUE)
        rest = tuple(literal for literal in literals if literal > TRUE)
        if not 0 < needed <= len(rest):
            return TRUE if needed <= 0 else FALSE
        if needed == 1:
            return self.any_of(rest)
        return self.all_of(rest) if needed == len(rest) else self._gate(needed, rest)

    def exclusive_or(self, first: int, second: int) -> int:
        return self.any_of([self.all_of([first, second ^ 1]), self.all_of([first ^ 1, second])])

    def prune(self) -> None:
        """Drop the gates that the top does not use."""
        used = {self.top >> 1}
        for node in reversed(self.gates):
            if node in used:
                used.update(literal >> 1 for literal in self.gates[node].literals)
        self.gates = {node: gate for node, gate in self.gates.items() if node in used}
        self._known = {key: node for key, node in self._known.items() if node in used}

    def uses(self) -> Counter[int]:
        """Count how often each node is an argument of a gate."""
        return Counter(literal >> 1 for gate in self.gates.values() for literal in gate.literals)

    def _gate(self, needed: int, literals: tuple[int, ...]) -> int:
        key = Vote(needed, tuple(sorted(literals)))
        if key not in self._known:
            self._known[key] = self.new_node()
            self.gates[self._known[key]] = Vote(needed, literals)
        return 2 * self._known[key]


def graph_of(model: Model, top: str, events: Sequence[str]) -> Graph:
    """Build the graph of one top event, in which `events[i]` is node i + 1."""
    model._require_static(top)
    graph = Graph(len(events) + 1)
    literals = {name: 2 * node for node, name in enumerate(events, 1)}
    literals.update((name, TRUE if state else FALSE) for name, state in model.house_events.items())
    for name in bottom_up(model.gates, [top]):
        if name in model.gates:
            gate = model.gates[name]
            literals[name] = _literal(graph, gate, [literals[argument] for argument in gate.arguments])
    graph.top = literals[top]
    graph.prune()
    return graph


def polarities(gates: Mapping[int, Vote], top: int) -> set[int]:
    """Find the signs with which each node occurs under the top, as a set of literals.

    A node's negated literal is in the set if some path from the top reaches it through an odd number of
    negations. In `gates`, each gate must come after its arguments.
    """
    literals = {top}
    for node in reversed(list(gates)):
        for negated in (0, 1):
            if 2 * node + negated in literals:
                literals.update(literal ^ negated for literal in gates[node].literals)
    return literals


def _literal(graph: Graph, gate: Gate, arguments: list[int]) -> int:
    match gate.connective:
        case Connective.OR:
            return graph.any_of(arguments)
        case Connective.AND:
            return graph.all_of(arguments)
        case Connective.NOR | Connective.NOT:
            return graph.any_of(arguments) ^ 1
        case Connective.NAND:
            return graph.all_of(arguments) ^ 1
        case Connective.XOR:
            return reduce(graph.exclusive_or, arguments, FALSE)
        case Connective.IFF:
            return reduce(graph.exclusive_or, (argument ^ 1 for argument in arguments), FALSE) ^ 1
        case Connective.IMPLY:
            return graph.any_of([arguments[0] ^ 1, arguments[1]])
        case Connective.ATLEAST:
            return graph.at_least(gate.at_least, arguments)
        case Connective.CARDINALITY:
            too_many = graph.at_least(gate.at_most + 1, arguments)
            return graph.all_of([graph.at_least(gate.at_least, arguments), too_many ^ 1])
    raise AssertionError(gate.connective)
