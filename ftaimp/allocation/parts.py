"""The parts that get a target: causes, modes, items, or the blocks under the top event."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ftaimp.allocation.method_names import ALLOCATION_LEVELS
from ftaimp.engine.bdd.compiled_model import keeping_diagrams
from ftaimp.errors import InputError, listing
from ftaimp.model import Connective, Gate, Model, Subject
from ftaimp.model.fault_tree import bottom_up


@dataclass(frozen=True)
class Part:
    """A cause, mode, item or block that gets one target."""

    subject: Subject
    structure: Model | None = None
    """The fault tree of a block, with the subject's ID as its top. None if any one event fails the part."""
    is_module: bool = False
    """Whether the part is a block with a `structure` that shares no event with another block."""

    @property
    def id(self) -> str:
        return self.subject.id


def parts_of(model: Model, level: str, top: str) -> tuple[Part, ...]:
    if level not in ALLOCATION_LEVELS:
        raise InputError(f'"{level}" is not a level. Choose from {listing(ALLOCATION_LEVELS)}.')
    if level != "block":
        return tuple(map(Part, model.subjects(level, top)))
    trees = {
        name: _subtree(model, name) for name in _block_names(model, top) if name not in model.house_events
    }
    uses = Counter(event for tree in trees.values() for event in tree.events)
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
            alone = all(uses[event] == 1 for event in tree.events)
            parts.append(Part(subject) if is_plain else Part(subject, keeping_diagrams(tree), alone))
    return tuple(parts)


def _block_names(model: Model, top: str) -> list[str]:
    """List the gates and events directly under the top event.

    An anonymous gate is replaced by its arguments, unless it is in series with the rest and shares no event
    with them.
    """
    while (gate := model.gates.get(top)) and len(gate.arguments) == 1 and gate.connective in ("or", "and"):
        top = gate.arguments[0]
    if top not in model.gates:
        return [top]
    if model.gates[top].connective is not Connective.OR:
        return list(_expand_anonymous(model, model.gates[top].arguments, tuple(Connective)))
    series = list(_expand_anonymous(model, model.gates[top].arguments, (Connective.OR,)))
    events = {name: _subtree(model, name).events for name in series}
    uses = Counter(event for names in events.values() for event in names)
    names: dict[str, None] = {}
    for name in series:
        is_module = all(uses[event] == 1 for event in events[name])
        names.update(
            dict.fromkeys([name] if is_module else _expand_anonymous(model, (name,), tuple(Connective)))
        )
    return list(names)


def _label(gate: Gate) -> str:
    return gate.label or (f"({listing(gate.arguments, 3)})" if gate.anonymous else "")


def _expand_anonymous(
    model: Model, names: tuple[str, ...], connectives: tuple[Connective, ...]
) -> Iterator[str]:
    """Yield each name once, with anonymous gates of these connectives replaced by their arguments."""
    stack, seen = list(reversed(names)), set()
    while stack:
        name = stack.pop()
        gate = model.gates.get(name)
        if name not in seen:
            seen.add(name)
            if gate and gate.anonymous and gate.connective in connectives:
                stack.extend(reversed(gate.arguments))
            else:
                yield name


def _subtree(model: Model, top: str) -> Model:
    names = list(bottom_up(model.gates, [top]))
    return Model(
        events={name: model.events[name] for name in names if name in model.events},
        gates={name: model.gates[name] for name in names if name in model.gates},
        house_events={name: model.house_events[name] for name in names if name in model.house_events},
    )
