"""Find the smallest independent parts of a tree that hold its dynamic gates and dependencies."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ftaimp.engine.markov.static_rules import MONOTONE, Tree
from ftaimp.errors import InputError
from ftaimp.model import Connective, Dependency, Fixed, Gate, Law, Model
from ftaimp.model.dynamic import acting_on, down_to_spares, spare_units
from ftaimp.model.fault_tree import DYNAMIC, bottom_up


@dataclass(frozen=True, eq=False)
class Module:
    """Gates come after their arguments, and events are in the tree's order from left to right."""

    root: str
    gates: Mapping[str, Gate]
    laws: Mapping[str, Law]
    dependencies: tuple[Dependency, ...]
    units: Mapping[str, str]
    """For each gate and event that starts dormant, the input of a spare gate that it belongs to."""
    dormancy: Mapping[str, float]

    def with_laws(self, laws: Mapping[str, Law]) -> "Module":
        return replace(self, laws={**self.laws, **laws})


def dormant_units(model: Model, top: str) -> tuple[dict[str, str], list[str]]:
    """`Module.units`, and the spares that are active from the start, as the top also uses them directly."""
    units = spare_units(model.gates, model.house_events)
    active = dict.fromkeys(units[name] for name in down_to_spares(model.gates, top) if name in units)
    return {name: unit for name, unit in units.items() if unit not in active}, list(active)


def modules_of(model: Model, tree: Tree, units: Mapping[str, str]) -> Iterator[Module]:
    """This may add gates to the tree, to take a module's arguments out of an AND or an OR."""
    dormancy = {
        event: share
        for name, share in model.dormancy.items()
        for event in bottom_up(model.gates, [name])  # An FMEA may have made the event a gate of its causes.
    }
    for root, members in _independent_parts(tree):
        names = list(bottom_up(tree.gates, [root, *(x for x in [*tree.gates, *tree.events] if x in members)]))
        gates = {name: tree.gates[name] for name in names if name in tree.gates}
        for gate in (gate for gate in gates.values() if gate.connective not in MONOTONE):
            raise InputError(
                f'the "{gate.connective}" of "{gate.name}" shares events with dynamic gates, whose failures '
                "must last. Use only and, or and votes there.",
                gate.place,
            )
        laws = {name: _law(model, tree, name) for name in names if name not in gates}
        own = {name: units[name] for name in names if name in units}
        dependencies = tuple(acting_on(tree.dependencies, members))
        yield Module(
            root, gates, laws, dependencies, own, {x: dormancy.get(x, 0.0) for x in laws if x in own}
        )


def _law(model: Model, tree: Tree, name: str) -> Law:
    if name in model.house_events:
        return Fixed(float(model.house_events[name]))
    law = tree.events[name].law or model.laws([name])[0]
    if law.is_repairable:
        raise InputError(
            f'"{name}" is repaired or tested, but takes part in dynamic gates, whose failures must last. '
            "Remove its repair data, or use static gates.",
            tree.events[name].place,
        )
    return law


def _independent_parts(tree: Tree) -> list[tuple[str, set[str]]]:
    """Grow each dynamic gate and dependency until the rest of the tree uses only one of its gates."""
    seeds = [[name] for name, gate in tree.gates.items() if gate.connective in DYNAMIC]
    parts = [
        set(bottom_up(tree.gates, roots)) for roots in (*seeds, *(x.arguments for x in tree.dependencies))
    ]
    while True:
        parts, paths = merge_overlapping(parts), _Paths(tree)
        outputs = [paths.outputs_of(part) for part in parts]
        if all(len(own) < 2 for own in outputs):
            return [(own[0], part) for own, part in zip(outputs, parts, strict=True) if own]
        grown: set[str] = set()
        for own, part in zip(outputs, parts, strict=True):
            if own[1:] and (gate := paths.dominator(own)) not in grown:
                grown.add(gate)
                part.update(bottom_up(tree.gates, [_part_of(tree, tree.gates[gate], part)]))


def merge_overlapping(parts: list[set[str]]) -> list[set[str]]:
    merged: list[set[str]] = []
    for part in parts:
        touching = [other for other in merged if not other.isdisjoint(part)]
        merged = [*(other for other in merged if other.isdisjoint(part)), part.union(*touching)]
    return merged


def _part_of(tree: Tree, gate: Gate, part: set[str]) -> str:
    """The gate, or a new one under it that has only those of its arguments which lead into the part."""
    leading = [x for x in gate.arguments if not part.isdisjoint(bottom_up(tree.gates, [x]))]
    if gate.connective not in (Connective.AND, Connective.OR) or len(leading) == len(gate.arguments):
        return gate.name
    name = tree.namer.unique(f"part of {gate.name}")
    tree.gates[name] = replace(gate, name=name, arguments=tuple(leading), label="")
    tree.gates[gate.name] = replace(gate, arguments=(name, *(x for x in gate.arguments if x not in leading)))
    return name


class _Paths:
    """The ways from the top down to each gate and event."""

    def __init__(self, tree: Tree) -> None:
        self._top = tree.top
        self._number = {name: index for index, name in enumerate(bottom_up(tree.gates, [tree.top]))}
        self._parents: dict[str, list[str]] = {name: [] for name in self._number}
        self._above: dict[str, str] = {}
        for name in reversed(self._number):
            if name != tree.top:
                self._above[name] = self.dominator(self._parents[name])
            for argument in tree.gates[name].arguments if name in tree.gates else ():
                self._parents[argument].append(name)

    def outputs_of(self, part: set[str]) -> list[str]:
        used = (x for x in part if x == self._top or not part.issuperset(self._parents.get(x, ())))
        return sorted(used, key=self._number.__getitem__)

    def dominator(self, names: list[str]) -> str:
        """The lowest gate that every way to these passes through."""
        found = names[0]
        for name in names[1:]:
            while found != name:
                found, name = sorted((found, name), key=self._number.__getitem__)
                found = self._above[found]
        return found
