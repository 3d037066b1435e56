"""Find all the minimal cut sets or path sets of a Diagram, in a compact form that does not list them.

A minimal set of the whole is a minimal set of the top module in which each input is replaced by one of that
input's own minimal sets. For this to hold in non-coherent trees too, a module's minimal sets are defined as
the minimal sets of inputs whose change flips the module's value.
"""

from dataclasses import dataclass

import numpy as np

from ftaimp.converter.zbdd import BASE, EMPTY, Zbdd, minimal_flips
from ftaimp.engine.bdd.diagram import Diagram, Stage
from ftaimp.engine.bdd.flat_bdd import FlatBdd, runs
from ftaimp.errors import LimitError
from ftaimp.utils.arrays import BoolArray, IntArray
from ftaimp.utils.spelling import option

FIRST_EVENT = 2
"""After EMPTY and BASE come the families of one event each, in the order of `diagram.events`."""

_MAX_COUNT_BITS = 1 << 22


@dataclass(frozen=True, eq=False)
class Family:
    """A family of sets of basic events, as a table whose rows are smaller families.

    Row n holds every union of a set of row `first[n]` with a set of row `second[n]`, and also the sets of
    row `rest[n]`. Row `root` is the whole family.
    """

    events: int
    first: IntArray
    second: IntArray
    rest: IntArray
    batches: tuple[slice, ...]
    """Slices of rows in order of evaluation: each refers only to rows before it."""
    root: int

    def counts_by_order(self) -> dict[int, int]:
        """How many sets there are of each size, exactly.

        The counts are the coefficients of a polynomial. Evaluated at a power of two above their sum, they
        become the digits of one long integer.
        """
        bits = self._polynomial_at(1).bit_length()
        if bits * self.largest_order() > _MAX_COUNT_BITS:
            raise LimitError(
                f"The minimal sets are too many and too long to count. Take a lower {option('top_event')}."
            )
        digits = f"{self._polynomial_at(1 << bits):b}"[::-1]
        counts = (
            int(digits[start : start + bits][::-1], 2) for start in range(0, len(digits), bits or 1) if bits
        )
        return {order: count for order, count in enumerate(counts) if count}

    def largest_order(self) -> int:
        order = np.ones(len(self.first))
        order[EMPTY], order[BASE] = -np.inf, 0
        for rows in self.batches:
            order[rows] = np.maximum(
                order[self.first[rows]] + order[self.second[rows]], order[self.rest[rows]]
            )
        return int(max(order[self.root], 0))

    def _polynomial_at(self, x: int) -> int:
        values = np.full(len(self.first), x, dtype=object)
        values[EMPTY], values[BASE] = 0, 1
        for rows in self.batches:
            values[rows] = values[self.first[rows]] * values[self.second[rows]] + values[self.rest[rows]]
        return int(values[self.root])


def minimal_sets(diagram: Diagram, *, paths: bool, max_nodes: int) -> Family:
    """Find the minimal cut sets of the top event, or with `paths` its minimal path sets."""
    count = len(diagram.events)
    builder = FamilyBuilder(FIRST_EVENT + count, diagram.coherent and not diagram.pruned, max_nodes)
    state, family = np.zeros(diagram.node_count, bool), np.full(diagram.node_count, EMPTY)
    state[1 : count + 1], family[1 : count + 1] = paths, FIRST_EVENT + np.arange(count)
    for stage in diagram.stages:
        states, inputs = state[stage.inputs >> 1] ^ (stage.inputs & 1 == 1), family[stage.inputs >> 1]
        if stage.bdd is None:
            state[stage.outputs], family[stage.outputs] = states.any(axis=0), builder.of_or(states, inputs)
        else:
            for pattern, modules in by_pattern(stage, states):
                outputs = stage.outputs[modules]
                state[outputs], family[outputs] = builder.of_bdd(stage.bdd, pattern, inputs[:, modules])
    needs_no_change = bool(state[diagram.top >> 1] ^ (diagram.top & 1)) != paths
    return builder.family(count, BASE if needs_no_change else int(family[diagram.top >> 1]))


def by_pattern(stage: Stage, states: BoolArray) -> list[tuple[BoolArray, list[int]]]:
    """Group the modules of a stage by the states of their inputs, so that each group shares one ZBDD."""
    alike: dict[bytes, list[int]] = {}
    for module in range(len(stage.outputs)):
        alike.setdefault(states[:, module].tobytes(), []).append(module)
    return [(states[:, modules[0]], modules) for modules in alike.values()]


class FamilyBuilder:
    """Adds the rows of a `Family`, a stage at a time. Arrays have a column for each module of the stage."""

    def __init__(self, leaves: int, coherent: bool, max_nodes: int) -> None:
        self._coherent, self._max_nodes = coherent, max_nodes
        self.rows = [np.zeros((3, leaves), dtype=np.intp)]
        self.batches: list[slice] = []
        self._count = leaves

    def of_or(self, states: BoolArray, inputs: IntArray) -> IntArray:
        """A false `or` changes with any one input, and a true one only with all of its true inputs."""
        is_true = states.any(axis=0)
        parts = np.where(is_true & ~states, BASE, inputs)
        while len(parts) > 1:
            half = len(parts) // 2
            left, right, odd = parts[:half], parts[half : 2 * half], parts[2 * half :]
            joined = self._add(left, np.where(is_true, right, BASE), np.where(is_true, EMPTY, right))
            parts = np.concatenate([joined, odd])
        return np.asarray(parts[0])

    def of_bdd(self, bdd: FlatBdd, state: BoolArray, inputs: IntArray) -> tuple[bool, IntArray]:
        value, zbdd = minimal_flips(bdd, state, self._coherent, self._max_nodes)
        return value, self.of_zbdd(zbdd, inputs)

    def of_zbdd(self, zbdd: Zbdd, inputs: IntArray) -> IntArray:
        """The ZBDD's sets, with each variable replaced by any set of its input."""
        rows = np.full((len(zbdd.variable), inputs.shape[1]), EMPTY)
        rows[BASE] = BASE
        for variable, nodes in runs(zbdd.variable, BASE + 1):
            high, low = rows[zbdd.high[nodes]], rows[zbdd.low[nodes]]
            rows[nodes] = self._add(np.broadcast_to(inputs[variable], high.shape), high, low)
        return np.asarray(rows[zbdd.root])

    def family(self, events: int, root: int) -> Family:
        first, second, rest = np.concatenate(self.rows, axis=1)
        return Family(events, first, second, rest, tuple(self.batches), root)

    def _add(self, first: IntArray, second: IntArray, rest: IntArray) -> IntArray:
        start, self._count = self._count, self._count + first.size
        self.rows.append(np.array([first, second, rest]).reshape(3, -1))
        self.batches.append(slice(start, self._count))
        return np.arange(start, self._count).reshape(first.shape)
