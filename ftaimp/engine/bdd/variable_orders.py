"""Heuristic variable orders for a BDD. The order decides its size, and no heuristic suits every tree."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ftaimp.engine.bdd.modules import Module

_FORCE_ROUNDS = 30
_MAX_INPUTS_FOR_FEWEST_NEW = 5_000


class Orders:
    """The candidate orders of one module's inputs, first level first."""

    def __init__(self, module: Module) -> None:
        self._module = module
        self._children = {node: [x >> 1 for x in gate.literals] for node, gate in module.gates.items()}
        self._uses = Counter(child for children in self._children.values() for child in children)

    def candidates(self) -> list[list[int]]:
        """List all the orders. They are tried in pairs, so neighbours in the list are dissimilar."""
        smallest = self.smallest_first()
        return [
            self.force_order(smallest),
            self.most_shared_first(),
            self.fewest_new_first(),
            self.largest_first(),
            self.most_influential_first(),
            smallest,
        ]

    def smallest_first(self) -> list[int]:
        """Walk depth-first, entering the argument with the fewest leaves first."""
        return self._depth_first(lambda node: (self._leaf_count[node], -self._uses[node]))

    def largest_first(self) -> list[int]:
        """Walk depth-first, entering the argument with the most leaves first."""
        return self._depth_first(lambda node: (-self._leaf_count[node], -self._uses[node]))

    def most_shared_first(self) -> list[int]:
        """Walk depth-first, entering the argument that most gates use first."""
        return self._depth_first(lambda node: (-self._uses[node], -self._leaf_count[node]))

    def most_influential_first(self) -> list[int]:
        """Each gate shares its influence equally among its arguments, starting from the root."""
        influence = dict.fromkeys(self._uses, 0.0) | {self._module.root: 1.0}
        for node, children in reversed(self._children.items()):
            for child in children:
                influence[child] += influence[node] / len(children)
        return self._depth_first(lambda node: (-influence[node],))

    def fewest_new_first(self) -> list[int]:
        """Always enter the argument that needs the fewest inputs not placed so far."""
        inputs = self._module.inputs
        if len(inputs) > _MAX_INPUTS_FOR_FEWEST_NEW:  # The choice below takes quadratic time.
            return self.smallest_first()
        support = {node: 1 << index for index, node in enumerate(inputs)}
        for node, children in self._children.items():
            support[node] = 0
            for child in children:
                support[node] |= support[child]
        order, stack, unplaced = [], [self._module.root], support[self._module.root]
        while stack:
            node = stack[-1]
            if not support[node] & unplaced:
                stack.pop()
            elif node in self._children:
                new = {child: (support[child] & unplaced).bit_count() for child in self._children[node]}
                stack.append(
                    min((count, -self._uses[child], child) for child, count in new.items() if count)[2]
                )
            else:
                order.append(node)
                unplaced ^= support[node]
        return order

    def force_order(self, order: list[int]) -> list[int]:
        """The FORCE heuristic (Aloul, Markov and Sakallah): move each node to the centre of its gates."""
        index = {node: place for place, node in enumerate([*order, *self._children])}
        positions = list(map(float, range(len(order))))
        for children in self._children.values():
            positions.append(sum(positions[index[child]] for child in children) / len(children))
        gates, members = np.array(
            [(index[node] - len(order), index[x]) for node, xs in self._children.items() for x in (node, *xs)]
        ).T
        position = np.array(positions)
        for _ in range(_FORCE_ROUNDS):
            centres = np.bincount(gates, position[members]) / np.bincount(gates)
            pull = np.bincount(members, centres[gates]) / np.bincount(members)
            position[np.argsort(pull, kind="stable")] = np.arange(len(position))
        return sorted(order, key=lambda node: position[index[node]])

    @cached_property
    def _leaf_count(self) -> dict[int, float]:
        """How many leaves each node would have if shared gates were written out."""
        count = dict.fromkeys(self._module.inputs, 1.0)
        for node, children in self._children.items():
            count[node] = sum(count[child] for child in children)
        return count

    def _depth_first(self, key: Callable[[int], tuple[float, ...]]) -> list[int]:
        seen: dict[int, None] = {}
        stack = [self._module.root]
        while stack:
            node = stack.pop()
            if node not in seen:
                seen[node] = None
                stack.extend(sorted(self._children.get(node, ()), key=key)[::-1])
        return [node for node in seen if node not in self._children]
