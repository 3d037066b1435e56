"""Rewrites that shrink a graph without changing its function."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ftaimp.engine.bdd.graph import FALSE, Graph, Vote

_MOST_PASSES = 12
_WORTH_ANOTHER_PASS = 0.999


@dataclass
class Simplified:
    """A graph, some of whose leaves stand for independent gates that were taken out of it."""

    graph: Graph
    taken_out: dict[int, Vote] = field(default_factory=dict)
    """Each over leaves that nothing else uses, and each after those."""
    group_nodes: dict[int, int] = field(default_factory=dict)
    """The leaf that is the `or` of a group of events, by the group's index, where the tree allows one."""

    def take_out(self, gate: Vote) -> int:
        node = self.graph.new_node()
        self.taken_out[node] = gate
        return 2 * node


def simplify(graph: Graph, groups: Sequence[Sequence[int]] = ()) -> Simplified:
    """Flatten, factor and take out independent parts, until the graph stops shrinking."""
    result = Simplified(_rebuilt(graph))
    _take_out_groups(result, groups)
    for _ in range(_MOST_PASSES):
        size = _size(result.graph)
        _take_out_companions(result)
        _take_out_private_leaves(result)
        result.graph = _rebuilt(_factored(result.graph))
        if not result.graph.gates or _size(result.graph) >= _WORTH_ANOTHER_PASS * size:
            break
    return result


def _size(graph: Graph) -> int:
    return sum(len(gate.literals) for gate in graph.gates.values())


def _rebuilt(graph: Graph, replaced: Mapping[int, int] | None = None) -> Graph:
    """A copy with some leaves replaced by literals, and each `or` that only an `or` uses merged into it."""
    uses = graph.uses()
    merged = {
        literal
        for gate in graph.gates.values()
        if gate.needed == 1
        for literal in gate.literals
        if not literal & 1 and uses[literal >> 1] == 1 and _is_or(graph, literal >> 1)
    }
    copy = Graph(graph.node_count)
    new = dict(replaced or {})
    for node, gate in graph.gates.items():
        if 2 * node not in merged and node not in new:
            literals, stack = [], list(reversed(gate.literals))
            while stack:
                literal = stack.pop()
                if literal in merged:
                    stack.extend(reversed(graph.gates[literal >> 1].literals))
                else:
                    literals.append(_renamed(literal, new))
            new[node] = copy.at_least(gate.needed, literals)
    copy.top = _renamed(graph.top, new)
    copy.prune()
    return copy


def _renamed(literal: int, new: Mapping[int, int]) -> int:
    return new.get(literal >> 1, literal & ~1) ^ (literal & 1)


def _is_or(graph: Graph, node: int) -> bool:
    return node in graph.gates and graph.gates[node].needed == 1


def _parents(graph: Graph) -> dict[int, tuple[int, ...]]:
    """The parents of each leaf literal that only `or` gates use, and always with the same sign."""
    parents: dict[int, list[int]] = {}
    barred: set[int] = set()
    for node, gate in graph.gates.items():
        if gate.needed > 1:
            barred.update(literal >> 1 for literal in gate.literals)
        for literal in gate.literals:
            if literal >> 1 not in graph.gates:
                parents.setdefault(literal, []).append(node)
    return {
        literal: tuple(nodes)
        for literal, nodes in parents.items()
        if literal >> 1 not in barred and literal ^ 1 not in parents
    }


def _join(result: Simplified, teams: Iterable[Sequence[int]]) -> list[int]:
    """Replace each team of leaf literals that have the same parents by one new leaf, their `or`."""
    replaced, leaves = {}, []
    for team in teams:
        leaves.append(result.take_out(Vote(1, tuple(team))))
        for literal in team:
            replaced[literal >> 1] = (leaves[-1] if literal == team[0] else FALSE) ^ (literal & 1)
    if replaced:
        result.graph = _rebuilt(result.graph, replaced)
    return leaves


def _take_out_groups(result: Simplified, groups: Sequence[Sequence[int]]) -> None:
    if not any(len(group) > 1 for group in groups):
        return
    parents = _parents(result.graph)
    memberships = Counter(node for group in groups for node in group)
    teams = {
        index: [2 * node for node in group]
        for index, group in enumerate(groups)
        if len(group) > 1
        and 2 * group[0] in parents
        and all(memberships[node] == 1 and parents.get(2 * node) == parents[2 * group[0]] for node in group)
    }
    result.group_nodes = {
        index: leaf >> 1 for index, leaf in zip(teams, _join(result, teams.values()), strict=True)
    }


def _take_out_companions(result: Simplified) -> None:
    """Leaves that always appear together act as one."""
    teams: dict[tuple[int, ...], list[int]] = {}
    for literal, parents in _parents(result.graph).items():
        if len(parents) > 1:
            teams.setdefault(parents, []).append(literal)
    _join(result, (team for team in teams.values() if len(team) > 1))


def _take_out_private_leaves(result: Simplified) -> None:
    """Leaves with a single use join up under their gate, which may so become such a leaf itself."""
    graph = result.graph
    uses = graph.uses()
    for node, gate in list(graph.gates.items()):
        private = [x for x in gate.literals if uses[x >> 1] == 1 and x >> 1 not in graph.gates]
        if len(private) == len(gate.literals):
            result.taken_out[node] = graph.gates.pop(node)
        elif gate.needed == 1 and len(private) > 1:
            leaf, leaving = result.take_out(Vote(1, tuple(private))), set(private[1:])
            kept = (leaf if x == private[0] else x for x in gate.literals if x not in leaving)
            graph.gates[node] = Vote(1, tuple(kept))


def _factored(graph: Graph) -> Graph:
    """A copy with a + a·b turned into a, and a·b + a·c into a·(b + c), and likewise for their duals."""
    uses = graph.uses()
    copy = Graph(graph.node_count)
    new: dict[int, int] = {}
    for node, gate in graph.gates.items():
        literals = [_renamed(literal, new) for literal in gate.literals]
        if gate.needed == 1:
            private = {x for x, old in zip(literals, gate.literals, strict=True) if uses[old >> 1] == 1}
            literals = _factored_or(copy, literals, private)
        new[node] = copy.at_least(gate.needed, literals)
    copy.top = _renamed(graph.top, new)
    copy.prune()
    return copy


def _factored_or(graph: Graph, literals: list[int], private: set[int]) -> list[int]:
    """The arguments of an `or`, with the commonest factor of its private `and` arguments drawn out."""
    present = set(literals)
    products = {
        x: [factor ^ 1 for factor in graph.gates[x >> 1].literals]
        for x in literals
        if x & 1 and _is_or(graph, x >> 1)
    }
    absorbed = {x for x, factors in products.items() if not present.isdisjoint(factors)}
    products = {x: factors for x, factors in products.items() if x in private and x not in absorbed}
    holders: dict[int, list[int]] = {}
    for product, factors in products.items():
        for factor in factors:
            holders.setdefault(factor, []).append(product)
    replaced = dict.fromkeys(absorbed, FALSE)
    for candidates in sorted(holders.values(), key=len, reverse=True):
        team = [product for product in candidates if product not in replaced]
        if len(team) > 1:
            common = set.intersection(*(set(products[product]) for product in team))
            rests = [graph.all_of(x for x in products[product] if x not in common) for product in team]
            replaced.update(dict.fromkeys(team, FALSE))
            replaced[team[0]] = graph.all_of(
                [*(x for x in products[team[0]] if x in common), graph.any_of(rests)]
            )
    return [replaced.get(literal, literal) for literal in literals]
