"""Evaluate gates for many cases at once, and copy gates with some of their inputs replaced."""

from collections.abc import Callable, Iterable, Mapping, MutableMapping
from dataclasses import replace

import numpy as np

from ftaimp.model.fault_tree import Connective, Gate, bottom_up
from ftaimp.utils.arrays import BoolArray


def gate_states(
    gates: Mapping[str, Gate],
    house_events: Mapping[str, bool],
    roots: Iterable[str],
    event_states: Callable[[str], BoolArray],
    cases: int,
) -> dict[str, BoolArray]:
    """Whether each gate and event under the roots has occurred, in each case."""
    states: dict[str, BoolArray] = {}
    for name in bottom_up(gates, roots):
        if gate := gates.get(name):
            states[name] = occurs(
                gate,
                np.array([states[x] for x in gate.arguments], dtype=bool).reshape(len(gate.arguments), cases),
            )
        else:
            states[name] = np.full(cases, house_events[name]) if name in house_events else event_states(name)
    return states


def occurs(gate: Gate, inputs: BoolArray) -> BoolArray:
    """`inputs` has a row for each of the gate's arguments, and a column for each case. Order is ignored."""
    if gate.connective is Connective.OR:
        return np.asarray(inputs.any(axis=0))
    if gate.connective is Connective.POR:
        return np.asarray(inputs[0])
    if gate.connective in (Connective.AND, Connective.PAND, Connective.SPARE):
        return np.asarray(inputs.all(axis=0))
    if gate.connective is Connective.IMPLY:
        return np.asarray(~inputs[0] | inputs[1])
    count = inputs.view(np.uint8).sum(axis=0, dtype=np.uint8 if len(inputs) < 255 else np.intp)
    if gate.connective in (Connective.XOR, Connective.IFF):
        return np.asarray(count % 2 == (1 if gate.connective is Connective.XOR else len(inputs) % 2))
    fewest, most = {
        Connective.NOT: (0, 0),
        Connective.NOR: (0, 0),
        Connective.NAND: (0, len(inputs) - 1),
        Connective.ATLEAST: (gate.at_least, len(inputs)),
        Connective.CARDINALITY: (gate.at_least, gate.at_most),
    }[gate.connective]
    return np.asarray((count >= fewest) & (count <= most))


class GateCopier:
    """Adds copies of gates in which some names stand for others. Equal copies are made once."""

    def __init__(self, gates: MutableMapping[str, Gate], new_name: Callable[[str], str]) -> None:
        self._gates, self._new_name = gates, new_name
        self._copies: dict[tuple[str, tuple[str, ...]], str] = {}
        self._known: dict[tuple[str, frozenset[tuple[str, str]]], str] = {}
        self._constants: dict[bool, str] = {}

    def constant(self, state: bool) -> str:
        """A gate that always occurs, or one that never does."""
        if state not in self._constants:
            name = self._constants[state] = self._new_name(str(state).lower())
            self._gates[name] = Gate(name, Connective.AND if state else Connective.OR, (), anonymous=True)
        return self._constants[state]

    def replaced(self, root: str, replacements: Mapping[str, str]) -> str:
        """The name of `root` with these replacements, which also hold within one another."""
        key = (root, frozenset(replacements.items()))
        if replacements and key not in self._known:
            names: dict[str, str] = {}
            for name in list(bottom_up(self._gates, [root])):
                if name in replacements:
                    others = {old: new for old, new in replacements.items() if old != name}
                    names[name] = self.replaced(replacements[name], others)
                elif (gate := self._gates.get(name)) and not names.keys().isdisjoint(gate.arguments):
                    names[name] = self._copy(gate, tuple(names.get(x, x) for x in gate.arguments))
            self._known[key] = names.get(root, root)
        return self._known.get(key, root)

    def _copy(self, gate: Gate, arguments: tuple[str, ...]) -> str:
        if (gate.name, arguments) not in self._copies:
            name = self._copies[gate.name, arguments] = self._new_name(gate.name)
            label = gate.label or gate.name * (not gate.anonymous)
            self._gates[name] = replace(gate, name=name, arguments=arguments, label=label, anonymous=True)
        return self._copies[gate.name, arguments]
