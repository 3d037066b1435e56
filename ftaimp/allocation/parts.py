"""The parts that get a target: causes, modes, items, or the blocks under the top event."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ftaimp.allocation.method_names import ALLOCATION_LEVELS
from ftaimp.errors import InputError, listing
from ftaimp.model import Connective, Gate, Model, Subject
from ftaimp.model.fault_tree import bottom_up


@dataclass(frozen=True)
class Part:
    """One component of an allocation."""

    subject: Subject
    structure: Model | None = None
    """A block's own tree, whose top is the subject's ID. Without one, any of its events fails the part."""
    is_module: bool = False
    """Whether it is a block that shares no event with another."""

    @property
    def id(self) -> str:
        return self.subject.id


def parts_of(model: Model, level: str, top: str) -> tuple[Part, ...]:
    if level not in ALLOCATION_LEVELS:
        raise InputError(f'"{level}" is not a level. Choose from {listing(ALLOCATION_LEVELS)}.')
    if level != "block":
        return tuple(map(Part, model.subjects(level, top)))
    trees = {name: _tree(model, name) for name in _block_names(model, top) if name not in model.house_events}
    holders = Counter(event for tree in trees.values() for event in tree.events)
    modes = model.subjects("mode", top)
    mode_of_events = {frozenset(mode.events): mode for mode in modes}
    modes_of: dict[str, list[Subject]] = {}
    for mode in modes:
        modes_of.setdefault(mode.events[0], []).append(mode)
    parts = []
    for name, tree in trees.items():
        is_series = all(gate.connective is Connective.OR for gate in tree.gates.values())
        is_plain = is_series and not any(tree.house_events.values())
        if is_plain and (own := mode_of_events.get(frozenset(tree.events))):
            subject = Subject(name, own.name, own.events, own.item, own.rows)
        else:
            inside = (
                m for e in tree.events for m in modes_of.get(e, ()) if tree.events.keys() >= {*m.events}
            )
            label = _label(model.gates[name]) if name in model.gates else model.events[name].label
            rows = tuple(row for mode in inside for row in mode.rows)
            subject = Subject(name, label or name, tuple(tree.events), rows=rows)
        if tree.events:
            alone = all(holders[event] == 1 for event in tree.events)
            parts.append(Part(subject) if is_plain else Part(subject, tree, alone))
    return tuple(parts)


def _block_names(model: Model, top: str) -> list[str]:
    """The top's arguments. A nameless formula gives way to its own, unless it is a module in series."""
    while top in model.gates and len(model.gates[top].arguments) == 1 and _passes_on(model.gates[top]):
        top = model.gates[top].arguments[0]
    if top not in model.gates:
        return [top]
    if model.gates[top].connective is not Connective.OR:
        return list(_named(model, model.gates[top].arguments, tuple(Connective)))
    series = list(_named(model, model.gates[top].arguments, (Connective.OR,)))
    events = {name: _tree(model, name).events for name in series}
    holders = Counter(event for names in events.values() for event in names)
    names: dict[str, None] = {}
    for name in series:
        is_module = all(holders[event] == 1 for event in events[name])
        names.update(dict.fromkeys([name] if is_module else _named(model, (name,), tuple(Connective))))
    return list(names)


def _label(gate: Gate) -> str:
    return gate.label or (f"({listing(gate.arguments, 3)})" if gate.anonymous else "")


def _passes_on(gate: Gate) -> bool:
    return gate.connective in (Connective.OR, Connective.AND)


def _named(model: Model, names: tuple[str, ...], opened: tuple[Connective, ...]) -> Iterator[str]:
    """The names, each once, with the nameless gates of these kinds replaced by their arguments."""
    stack, seen = list(reversed(names)), set()
    while stack:
        name = stack.pop()
        gate = model.gates.get(name)
        if name not in seen:
            seen.add(name)
            if gate and gate.anonymous and gate.connective in opened:
                stack.extend(reversed(gate.arguments))
            else:
                yield name


def _tree(model: Model, top: str) -> Model:
    names = list(bottom_up(model.gates, [top]))
    return Model(
        events={name: model.events[name] for name in names if name in model.events},
        gates={name: model.gates[name] for name in names if name in model.gates},
        house_events={name: model.house_events[name] for name in names if name in model.house_events},
    )
