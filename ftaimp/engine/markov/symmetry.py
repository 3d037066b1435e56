"""Find branches of a module that can trade places, so that states which differ only by that become one.

Arguments of one gate that look alike are candidates. A swap counts only if it maps every gate, event and
dependency of the whole module onto an equal one.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ftaimp.engine.markov.rules import Rules, States
from ftaimp.model import Dependency, Gate
from ftaimp.model.fault_tree import DYNAMIC
from ftaimp.utils.arrays import IntArray

_MOST_CHECKS = 2_000_000
"""The most swaps times rows to check. Past it, the remaining symmetries go unused."""


class Symmetry:
    def __init__(self, rules: Rules, *, is_used: bool) -> None:
        self._rules, self._module, self._checks = rules, rules.module, 0
        known: dict[object, int] = {}
        self._looks: dict[str, int] = {}
        for name in rules.rows:
            gate = self._module.gates.get(name)
            inner = _arguments(gate, self._looks) if gate else ()
            self._looks[name] = known.setdefault((self._own_features(name), inner), len(known))
        self._classes = [
            rows for gate in self._module.gates.values() if is_used for rows in self._of_gate(gate)
        ]
        self._keys = np.random.default_rng(0).integers(1, 2**40, rules.size)
        self.orbits = np.arange(rules.size)
        """A number for each row. Rows that can trade places have the same one."""
        for column in (column for rows in self._classes for column in rows.T):
            self.orbits[np.isin(self.orbits, self.orbits[column])] = self.orbits[column].min()

    def sort(self, states: States) -> None:
        """Put the like branches of each state in one order."""
        for rows in self._classes:
            blocks = states[rows]
            order = np.einsum("brs,r->bs", blocks, self._keys[: rows.shape[1]]).argsort(axis=0)
            states[rows] = np.take_along_axis(blocks, order[:, None], axis=0)

    def _own_features(self, name: str) -> tuple[object, ...]:
        module = self._module
        if gate := module.gates.get(name):
            return gate.connective, gate.at_least, name in module.units
        return module.laws[name], module.dormancy.get(name), name in module.units

    def _of_gate(self, gate: Gate) -> Iterator[IntArray]:
        """Each class of arguments that can trade places, as the rows of each, in matching order."""
        waiting = [] if gate.connective in DYNAMIC else list(dict.fromkeys(gate.arguments))
        while waiting and self._checks < _MOST_CHECKS:
            first, blocks = waiting.pop(0), list[list[int]]()
            for other in [x for x in waiting if self._looks[x] == self._looks[first]]:
                swap = self._swap(self._pairs(first, other))
                taken = {row for block in blocks for row in block}
                if swap and (not blocks or list(swap) == blocks[0]) and taken.isdisjoint(swap.values()):
                    blocks = [*(blocks or [list(swap)]), list(swap.values())]
                    waiting.remove(other)
            if blocks:
                yield np.array(blocks)

    def _pairs(self, first: str, other: str) -> dict[str, str]:
        pairs, pending = {}, [(first, other)]
        while pending:
            one, two = pending.pop()
            if one != two and one not in pairs:
                pairs[one] = two
                if (gate := self._module.gates.get(one)) and self._looks[one] == self._looks[two]:
                    sides = gate.arguments, self._module.gates[two].arguments
                    if gate.connective not in DYNAMIC:
                        left, right = (
                            tuple(sorted((x for x in own if x not in others), key=self._looks.__getitem__))
                            for own, others in (sides, sides[::-1])
                        )
                        sides = left, right
                    pending += zip(*sides, strict=False)
        return pairs

    def _swap(self, pairs: Mapping[str, str]) -> dict[int, int] | None:
        """The rows that trade places, if swapping these pairs leaves the module as it is."""
        rules, module = self._rules, self._module
        self._checks += rules.size
        both = {**pairs, **{two: one for one, two in pairs.items()}}
        if len(both) < 2 * len(pairs) or module.root in both:
            return None
        if any(self._own_features(one) != self._own_features(two) for one, two in pairs.items()):
            return None
        moved = {name: rules.rows[both.get(name, name)] for name in rules.rows}
        for name, gate in module.gates.items():
            if _arguments(gate, moved) != _arguments(module.gates[both.get(name, name)], rules.rows):
                return None
        swap = {rules.rows[one]: rules.rows[two] for one, two in pairs.items()}
        swap |= {rules.unit_rows[x]: rules.unit_rows[pairs[x]] for x in pairs if x in rules.unit_rows}
        listed = list(enumerate(module.dependencies, rules.first_dependency))
        row_of = {_dependency(one, rules.rows): row for row, one in listed}
        for row, one in listed:
            if (image := row_of.get(_dependency(one, moved))) is None:
                return None
            if image != row and not pairs.keys().isdisjoint(one.arguments):
                swap[row] = image
        is_swap = len(row_of) == len(listed) and swap.keys().isdisjoint(swap.values())
        return dict(sorted(swap.items())) if is_swap else None


def _arguments(gate: Gate, numbers: Mapping[str, int]) -> tuple[int, ...]:
    found = [numbers[name] for name in gate.arguments]
    return tuple(found if gate.connective in DYNAMIC else sorted(found))


def _dependency(one: Dependency, numbers: Mapping[str, int]) -> tuple[object, ...]:
    found = [numbers[name] for name in one.arguments]
    ordered = {"seq": len(found), "fdep": 1, "mutex": 0}[one.kind]
    return one.kind, one.probability, *found[:ordered], *sorted(found[ordered:])
