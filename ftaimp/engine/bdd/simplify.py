"""Rewrite a graph into a smaller one with the same Boolean function.

A leaf is a node without a gate in the graph: a basic event, or an independent gate that was taken out.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ftaimp.engine.bdd.graph import FALSE, Graph, Vote

_MAX_PASSES = 12
_CONVERGED_SIZE_RATIO = 0.999


@dataclass
class Simplified:
    """A graph, some of whose leaves stand for independent gates that were taken out of it."""

    graph: Graph
    taken_out: dict[int, Vote] = field(default_factory=dict)
    """The gates that became leaves. Nothing else uses their arguments, and each comes after its arguments."""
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
    for _ in range(_MAX_PASSES):
        size = _size(result.graph)
        _take_out_leaves_with_same_parents(result)
        _take_out_single_use_leaves(result)
        result.graph = _rebuilt(_factored(result.graph))
        if not result.graph.gates or _size(result.graph) >= _CONVERGED_SIZE_RATIO * size:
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
    under_votes: set[int] = set()
    for node, gate in graph.gates.items():
        if gate.needed > 1:
            under_votes.update(literal >> 1 for literal in gate.literals)
        for literal in gate.literals:
            if literal >> 1 not in graph.gates:
                parents.setdefault(literal, []).append(node)
    return {
        literal: tuple(nodes)
        for literal, nodes in parents.items()
        if literal >> 1 not in under_votes and literal ^ 1 not in parents
    }


def _join(result: Simplified, sibling_sets: Iterable[Sequence[int]]) -> list[int]:
    """Replace each set of leaf literals that have the same parents by one new leaf, their `or`."""
    replaced, leaves = {}, []
    for siblings in sibling_sets:
        leaves.append(result.take_out(Vote(1, tuple(siblings))))
        for literal in siblings:
            replaced[literal >> 1] = (leaves[-1] if literal == siblings[0] else FALSE) ^ (literal & 1)
    if replaced:
        result.graph = _rebuilt(result.graph, replaced)
    return leaves


def _take_out_groups(result: Simplified, groups: Sequence[Sequence[int]]) -> None:
    """Replace each group of events that always appear together by one leaf, and record it in the result."""
    if not any(len(group) > 1 for group in groups):
        return
    parents = _parents(result.graph)
    memberships = Counter(node for group in groups for node in group)
    sibling_sets = {
        index: [2 * node for node in group]
        for index, group in enumerate(groups)
        if len(group) > 1
        and 2 * group[0] in parents
        and all(memberships[node] == 1 and parents.get(2 * node) == parents[2 * group[0]] for node in group)
    }
    result.group_nodes = {
        index: leaf >> 1
        for index, leaf in zip(sibling_sets, _join(result, sibling_sets.values()), strict=True)
    }


def _take_out_leaves_with_same_parents(result: Simplified) -> None:
    """Replace leaves that are arguments of exactly the same `or` gates by one leaf."""
    sibling_sets: dict[tuple[int, ...], list[int]] = {}
    for literal, parents in _parents(result.graph).items():
        if len(parents) > 1:
            sibling_sets.setdefault(parents, []).append(literal)
    _join(result, (siblings for siblings in sibling_sets.values() if len(siblings) > 1))


def _take_out_single_use_leaves(result: Simplified) -> None:
    """Merge the leaves that only one `or` uses. A gate whose arguments are all single-use becomes a leaf."""
    graph = result.graph
    uses = graph.uses()
    for node, gate in list(graph.gates.items()):
        single_use = [x for x in gate.literals if uses[x >> 1] == 1 and x >> 1 not in graph.gates]
        if len(single_use) == len(gate.literals):
            result.taken_out[node] = graph.gates.pop(node)
        elif gate.needed == 1 and len(single_use) > 1:
            leaf, leaving = result.take_out(Vote(1, tuple(single_use))), set(single_use[1:])
            kept = (leaf if x == single_use[0] else x for x in gate.literals if x not in leaving)
            graph.gates[node] = Vote(1, tuple(kept))


def _factored(graph: Graph) -> Graph:
    """A copy with a + a·b turned into a, and a·b + a·c into a·(b + c), and likewise for their duals."""
    uses = graph.uses()
    copy = Graph(graph.node_count)
    new: dict[int, int] = {}
    for node, gate in graph.gates.items():
        literals = [_renamed(literal, new) for literal in gate.literals]
        if gate.needed == 1:
            single_use = {x for x, old in zip(literals, gate.literals, strict=True) if uses[old >> 1] == 1}
            literals = _factored_or(copy, literals, single_use)
        new[node] = copy.at_least(gate.needed, literals)
    copy.top = _renamed(graph.top, new)
    copy.prune()
    return copy


def _factored_or(graph: Graph, literals: list[int], single_use: set[int]) -> list[int]:
    """Rewrite the arguments of an `or`: drop absorbed `and` terms, and factor out what the others share.

    Only terms in `single_use` are factored, since a term that another gate uses has to be built anyway.
    """
    present = set(literals)
    products = {
        x: [factor ^ 1 for factor in graph.gates[x >> 1].literals]
        for x in literals
        if x & 1 and _is_or(graph, x >> 1)
    }
    absorbed = {x for x, factors in products.items() if not present.isdisjoint(factors)}
    products = {x: factors for x, factors in products.items() if x in single_use and x not in absorbed}
    products_with: dict[int, list[int]] = {}
    for product, factors in products.items():
        for factor in factors:
            products_with.setdefault(factor, []).append(product)
    replaced = dict.fromkeys(absorbed, FALSE)
    for candidates in sorted(products_with.values(), key=len, reverse=True):
        siblings = [product for product in candidates if product not in replaced]
        if len(siblings) > 1:
            common = set.intersection(*(set(products[product]) for product in siblings))
            rests = [graph.all_of(x for x in products[product] if x not in common) for product in siblings]
            replaced.update(dict.fromkeys(siblings, FALSE))
            replaced[siblings[0]] = graph.all_of(
                [*(x for x in products[siblings[0]] if x in common), graph.any_of(rests)]
            )
    return [replaced.get(literal, literal) for literal in literals]
