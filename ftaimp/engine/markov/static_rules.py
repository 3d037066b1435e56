"""Turn functional dependencies into plain gates, where the order of failures cannot matter."""

from collections.abc import MutableMapping, Sequence
from dataclasses import replace

from ftaimp.model import BasicEvent, Connective, Dependency, Fixed, Gate, Model
from ftaimp.model.dynamic import acting_on
from ftaimp.model.fault_tree import DYNAMIC, bottom_up
from ftaimp.utils.names import Namer

MONOTONE = frozenset((Connective.AND, Connective.OR, Connective.ATLEAST, *DYNAMIC))


class Tree:
    """What can affect one top event, in a form that can be rewritten."""

    def __init__(self, model: Model, top: str) -> None:
        under = dict.fromkeys(model._under(top))
        self.top, self.dependencies = top, acting_on(model.dependencies, under)
        self.gates = {name: model.gates[name] for name in under if name in model.gates}
        self.events = {name: event for name, event in model.events.items() if name in under}
        self.namer = Namer([*model.events, *model.gates, *model.house_events])
        self.old_names: dict[str, str] = {}
        self._made: dict[tuple[Connective, int, int, tuple[str, ...]], str] = {}

    def add_gate(self, like: Gate, arguments: Sequence[str]) -> str:
        """A gate with the same rule and other arguments. Equal ones are made once."""
        key = (like.connective, like.at_least, like.at_most, tuple(arguments))
        if key not in self._made:
            name = self._made[key] = self.namer.unique(like.name)
            self.gates[name] = replace(like, name=name, arguments=tuple(arguments), anonymous=True)
        return self._made[key]

    def static_dependencies(self) -> list[Dependency]:
        """The functional dependencies whose dependents lie under static gates alone."""
        gates = self.gates
        static = [
            one
            for one in self.dependencies
            if one.kind == "fdep"
            and all(gates[x].connective in MONOTONE for x in bottom_up(gates, one.arguments) if x in gates)
        ]
        while True:
            roots = [name for name, gate in gates.items() if gate.connective in DYNAMIC]
            roots += (name for one in self.dependencies if one not in static for name in one.arguments)
            ordered = set(bottom_up(gates, roots))
            if (kept := [one for one in static if ordered.isdisjoint(one._affected)]) == static:
                return static
            static = kept

    def write_as_gates(self, dependencies: Sequence[Dependency]) -> None:
        """Let each dependent be "it, or a trigger". Triggers may form a cycle, so this is repeated."""
        self.dependencies = [one for one in self.dependencies if one not in dependencies]
        order = [self.gates[name] for name in bottom_up(self.gates, self.gates) if name in self.gates]
        draws = {
            one: self.namer.unique(f"the draw of {one.name}") for one in dependencies if one.probability < 1
        }
        self.events.update((name, BasicEvent(name, Fixed(one.probability))) for one, name in draws.items())
        names: dict[str, str] = {}
        for _ in dependencies:
            triggers: dict[str, list[str]] = {}
            for one in dependencies:
                trigger = names.get(one.arguments[0], one.arguments[0])
                if one in draws:
                    trigger = self.add_gate(Gate(one.name, Connective.AND, ()), (trigger, draws[one]))
                for name in one._affected:
                    triggers.setdefault(name, [name]).append(trigger)
            before, names = (
                names,
                {x: self.add_gate(Gate(x, Connective.OR, ()), own) for x, own in triggers.items()},
            )
            for gate in (gate for gate in order if not names.keys().isdisjoint(gate.arguments)):
                names[gate.name] = self.add_gate(gate, [names.get(x, x) for x in gate.arguments])
            if names == before:
                break
        self.top = names.get(self.top, self.top)

    def as_model(self, model: Model, top: str) -> Model:
        """The static model of what is now under the top, which gets the name `top` again."""
        kept = dict.fromkeys(bottom_up(self.gates, [self.top]))
        gates = {name: self.gates[name] for name in kept if name in self.gates}
        events = {name: event for name, event in self.events.items() if name in kept}
        if top != self.top:
            new = self.namer.unique(top)
            _rename(gates, events, top, new)
            gates[top], self.old_names[new] = Gate(top, Connective.OR, (self.top,)), top
        return replace(
            model, events=events, gates=gates, declared_tops=(top,), consequences={}, dependencies=()
        )


def _rename(
    gates: MutableMapping[str, Gate], events: MutableMapping[str, BasicEvent], old: str, new: str
) -> None:
    if old in events:
        events[new] = replace(events.pop(old), name=new)
    elif old in gates:
        gates[new] = replace(gates.pop(old), name=new)
    for name, gate in list(gates.items()):
        if old in gate.arguments:
            gates[name] = replace(gate, arguments=tuple(new if x == old else x for x in gate.arguments))


def ignoring_order(model: Model, top: str) -> Model:
    """The static tree of the failures that could cause the top event in some order.

    Sequences and mutexes are left out, and each spare gate has its spares to itself.
    """
    tree = Tree(model, top)
    for name, gate in tree.gates.items():
        if gate.connective in DYNAMIC:
            arguments = gate.arguments[:1] if gate.connective is Connective.POR else gate.arguments
            tree.gates[name] = replace(gate, connective=Connective.AND, arguments=arguments)
    tree.write_as_gates(
        [replace(x, probability=1.0) for x in tree.dependencies if x.kind == "fdep" and x.probability]
    )
    return tree.as_model(model, top)
