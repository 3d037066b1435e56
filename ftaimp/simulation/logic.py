"""Evaluate the gates of a fault tree for many histories at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from ftaimp.model import Connective, Gate, Model
from ftaimp.model.fault_tree import bottom_up
from ftaimp.model.gate_states import occurs
from ftaimp.utils.arrays import BoolArray, IntArray


class Logic:
    """Works on an array with a column for each history. Its first rows say which units are down."""

    def __init__(self, model: Model, top: str, units_of: Mapping[str, Sequence[int]], units: int) -> None:
        self._gates: list[tuple[Gate, IntArray]] = []
        rows: dict[str, int] = {}
        for name in bottom_up(model.gates, [top]):
            if name in units_of and len(units_of[name]) == 1:
                rows[name] = units_of[name][0]
                continue
            gate = model.gates.get(name) or Gate(
                name, Connective.AND if model.house_events.get(name) else Connective.OR, ()
            )
            inputs = units_of[name] if name in units_of else [rows[argument] for argument in gate.arguments]
            rows[name] = units + len(self._gates)
            self._gates.append((gate, np.array(inputs, dtype=np.intp)))
        self._units, self._top = units, rows[top]
        self.rows = units + len(self._gates)
        self.inputs = sum(len(inputs) for _, inputs in self._gates)
        self.is_monotone = all(gate.connective in ("and", "or", "atleast") for gate, _ in self._gates)

    def top_of(self, states: BoolArray) -> BoolArray:
        """Fill in the gates' rows, and return that of the top event."""
        for row, (gate, inputs) in enumerate(self._gates, self._units):
            states[row] = occurs(gate, states.take(inputs, axis=0))
        return np.asarray(states[self._top])
