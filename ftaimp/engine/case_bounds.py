"""Bound a module's probability from above, by splitting it into cases on the events that tie it together.

Within a case, each gate is bounded from the bounds of its arguments alone, however they depend on each other.
An `and` is at most as likely as its rarest argument, and an `or` at most as likely as their sum (Fréchet's
inequalities). That is loose, but tightens with each input whose state the case fixes. So the cases that
carry most of the bound are split again, each on the input that most of its bound comes from.

Unlike a truncated BDD, this keeps a rare `and` rare even where its arguments have no small diagram.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftaimp.engine.bdd.graph import polarities
from ftaimp.engine.bdd.modules import Module
from ftaimp.engine.bdd.threads import check_cancelled
from ftaimp.utils.arrays import FloatArray, IntArray, ratio
from ftaimp.utils.progress import report_progress

States = NDArray[np.int8]
"""A row for each case and a column for each input: 0 if it is false, 1 if true, and `_OPEN` if not fixed."""

_OPEN = 2
_WORK, _MOST_PASSES = 300_000_000, 250_000
"""Limits on gate arguments × cases bounded, and on those cases. Unlike time, they are reproducible."""
_MOST_AT_ONCE, _VALUES_AT_ONCE = 4_000, 1 << 23
_ROUND_OVERHEAD = 500
"""A pass over the gates costs about as much as this many more cases in it."""
_COLUMNS_PER_SPLIT = 6
"""Finding the cases costs about as much as bounding them in this many columns."""
_PREFER_RAREST = 8
"""The power with which the rarest arguments of an `and` are held to account for its bound."""
_ALMOST_ONE = float(np.nextafter(1.0, 0.0))
"""The most that a sum may give, so that only a gate that is certain has the bound 1."""


class _Gate(NamedTuple):
    """A literal that is true when at least `needed` of the `arguments` are."""

    literal: int
    needed: int
    arguments: list[int]
    independent: list[list[int]]
    """The arguments' places, in groups that share no input with one another."""


def upper_by_cases(
    module: Module, literal: int, chances: FloatArray, guide: int, enough: float
) -> FloatArray:
    """Return an upper bound on the probability of a literal of the module's root, in each column.

    `chances` has shape (`module.inputs`, 2, columns). The cases are chosen for the column `guide`, until the
    bound there is at most `enough` or the work is used up.
    """
    circuit, columns = _Circuit(module, literal), chances.shape[2]
    most = min(max(_VALUES_AT_ONCE // circuit.size, 2), _MOST_AT_ONCE)
    passes = min(_WORK // circuit.size, _MOST_PASSES) // (1 + columns // _COLUMNS_PER_SPLIT)
    states, upper = _split(circuit, chances[:, :, [guide]], enough, passes, most), np.zeros(columns)
    for start in range(0, len(states) * columns, most):
        check_cancelled()
        cases, column = np.divmod(np.arange(start, min(start + most, len(states) * columns)), columns)
        own, fixed = chances[:, :, column], states[cases].T
        weights = np.where(fixed == _OPEN, 1.0, np.where(fixed == 1, own[:, 0], own[:, 1])).prod(axis=0)
        upper += np.bincount(column, weights * circuit.bounds(states[cases], own)[literal], columns)
    return upper


def _split(circuit: "_Circuit", chances: FloatArray, enough: float, passes: int, most: int) -> States:
    """Find cases that exclude one another and cover everything. `chances` has one column."""
    states = np.full((passes // 2 + 1, len(chances)), _OPEN, np.int8)
    weights, (bounds, splits), spent = np.ones(1), circuit.next_splits(states[:1], chances), 0
    while weights @ bounds > enough:
        carried, count = weights * bounds * (splits >= 0), len(weights)
        chosen = np.argsort(-carried, kind="stable")[: min(max(count // 4, 4), most // 2)]
        chosen = chosen[carried[chosen] > 0]
        if not len(chosen) or (spent := spent + 2 * len(chosen) + _ROUND_OVERHEAD) > passes:
            break
        check_cancelled()
        report_progress("Bounding, case by case", spent / passes)
        added, inputs = np.arange(count, count + len(chosen)), splits[chosen]
        states[added] = states[chosen]
        states[chosen, inputs], states[added, inputs] = 0, 1
        weights = np.append(weights, weights[chosen] * chances[inputs, 0, 0])
        weights[chosen] *= chances[inputs, 1, 0]
        bounds, splits = np.resize(bounds, len(weights)), np.resize(splits, len(weights))
        changed = np.append(chosen, added)
        bounds[changed], splits[changed] = circuit.next_splits(states[changed], chances)
    return states[: len(weights)]


class _Circuit:
    """The gates under one literal, with every negation moved down to the inputs."""

    def __init__(self, module: Module, literal: int) -> None:
        wanted, inputs = polarities(module.gates, literal), module.inputs
        self._root = literal
        self._leaves = {
            x: row for row, node in enumerate(inputs) for x in (2 * node, 2 * node + 1) if x in wanted
        }
        self._is_monotone = not any(x ^ 1 in self._leaves for x in self._leaves)
        self._gates: list[_Gate] = []
        support = {node: 1 << row for row, node in enumerate(inputs)}
        for node, (needed, literals) in module.gates.items():
            groups = _independent_groups([support[x >> 1] for x in literals])
            support[node] = sum(groups)
            for negated, least in enumerate((needed, len(literals) - needed + 1)):
                if 2 * node + negated in wanted:
                    arguments = [x ^ negated for x in literals]
                    self._gates.append(_Gate(2 * node + negated, least, arguments, list(groups.values())))
        self.size = sum(len(gate.arguments) for gate in self._gates)

    def bounds(self, states: States, chances: FloatArray) -> dict[int, FloatArray]:
        """An upper bound on each literal's probability, given each case."""
        fixed = np.ascontiguousarray(states.T)
        values = {
            x: np.where(fixed[row] == _OPEN, chances[row, x & 1], fixed[row] != x & 1)
            for x, row in self._leaves.items()
        }
        for gate in self._gates:
            values[gate.literal] = self._bound(gate, np.array([values[x] for x in gate.arguments]))
        return values

    def next_splits(self, states: States, chances: FloatArray) -> tuple[FloatArray, IntArray]:
        """Return each case's bound, and the open input that most of it comes from, or -1 if there is none."""
        values = self.bounds(states, chances)
        shares: dict[int, FloatArray] = {self._root: np.where(values[self._root] < 1, 1.0, 0.0)}
        for gate in reversed(self._gates):
            parts = np.array([values[x] for x in gate.arguments])
            if gate.needed > 1:
                parts = (parts < 1) / np.maximum(parts, 1e-30) ** _PREFER_RAREST
            parts *= np.nan_to_num(ratio(shares.pop(gate.literal), parts.sum(axis=0)), posinf=0.0)
            for argument, part in zip(gate.arguments, parts, strict=True):
                shares[argument] = shares.get(argument, 0.0) + part
        scores = np.zeros(states.shape[::-1])
        for x, row in self._leaves.items():
            scores[row] += shares[x]
        scores *= states.T == _OPEN
        return values[self._root], np.where(scores.any(axis=0), scores.argmax(axis=0), -1)

    def _bound(self, gate: _Gate, parts: FloatArray) -> FloatArray:
        if gate.needed == len(parts):
            return np.asarray(np.prod([parts[group].min(axis=0) for group in gate.independent], axis=0))
        if gate.needed == 1 and self._is_monotone:
            # Dependence only lowers such an `or` (Harris's inequality).
            union: FloatArray = parts[0]
            for part in parts[1:]:
                union = union + part * (1 - union)
            return union
        # If k arguments are true, then k − j of the n − j rarest are (Rüger's inequality).
        sums = np.sort(parts, axis=0).cumsum(axis=0)[len(parts) - gate.needed :]
        least = (sums / np.arange(1, gate.needed + 1)[:, None]).min(axis=0)
        return np.where((parts == 1).sum(axis=0) >= gate.needed, 1.0, np.minimum(least, _ALMOST_ONE))


def _independent_groups(supports: list[int]) -> dict[int, list[int]]:
    """Group the places of sets of bits that overlap, even through others. Keys are the groups' bits."""
    groups: dict[int, list[int]] = {}
    seen = 0
    for place, bits in enumerate(supports):
        joined = [other for other in groups if other & bits] if seen & bits else []
        members = [place, *(member for other in joined for member in groups.pop(other))]
        groups[bits | sum(joined)] = members
        seen |= bits
    return groups
