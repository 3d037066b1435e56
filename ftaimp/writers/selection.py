"""Choose the part of a model that a conversion writes."""

from collections.abc import Iterator
from dataclasses import replace

from ftaimp.model import Connective, Gate, Model
from ftaimp.model.dynamic import acting_on, influencing
from ftaimp.model.event_trees import Initiator
from ftaimp.model.fault_tree import bottom_up
from ftaimp.utils.names import Namer
from ftaimp.utils.notes import Notes


def selected_tree(model: Model, top_event: str | None, form: str, losses: Notes) -> Model:
    """Keep only what the top events and the event trees use. A model that has neither keeps all its events.

    A top event that is a basic event gets an OR gate above it. The gates of the sequences are left out where
    the event trees are written, since reading those makes them again.
    """
    if not (model.events or model.gates):
        model.top()  # Raises the error that says why there is nothing.
    tops = list(model.top_events if top_event is None else [model.top(top_event)])
    ends = [gate for gates in model.end_states.values() for gate in gates.values()]
    every_gate, initiators = dict(model.gates), list[Initiator]()
    if top_event is None and form == "dot":
        tops = list(dict.fromkeys([*ends, *tops]))
    elif top_event is None and form == "galileo":
        for name in (one.name for one in model.initiators):
            losses.add("Galileo has no event trees, so these initiators are not written: {}.", name)
    elif top_event is None:
        tops, initiators = [x for x in tops if x not in ends], list(_with_own_frequencies(model, every_gate))
    edits = model.substitutions if form == "open-psa" else ()
    for one in model.substitutions if form == "toml" else ():
        losses.add("The model file has no place for substitutions with a source: {}.", one.name)
    roots = [
        *(tops or ([] if initiators else [*model.events, *model.house_events])),
        *(name for one in initiators for name in one.names),
        *(name for one in edits for name in (one.hypothesis, *one.sources, *(one.targets or ()))),
    ]
    kept = set(influencing(every_gate, model.dependencies, roots))
    gates = {name: gate for name, gate in every_gate.items() if name in kept}
    if top_event is None:
        made_again = set(bottom_up(model.gates, [*ends, *(one.hypothesis for one in model.substitutions)]))
        made_again.update(one.frequency for one in model.initiators if isinstance(one.frequency, str))
        for name in (x for x in [*model.gates, *model.events] if x not in kept and x not in made_again):
            losses.add("Left out, as they are under no top event: {}.", name)
    for i, top in enumerate(tops):
        if top not in gates:
            tops[i] = Namer([*kept, *gates]).unique("top")
            gates[tops[i]] = Gate(tops[i], Connective.OR, (top,))
    return Model(
        {name: event for name, event in model.events.items() if name in kept},
        gates,
        {name: state for name, state in model.house_events.items() if name in kept},
        tuple(tops),
        allocation={
            name: data for name, data in model.allocation.items() if name in kept or name not in model
        },
        consequences={
            name: one
            for name, one in model.consequences.items()
            if name in tops or (initiators and name in model.end_states and name not in model.sequence_groups)
        },
        crews=model.crews,
        spares=model.spares,
        ages_while_down=model.ages_while_down,
        initiators=tuple(initiators),
        sequence_groups=model.sequence_groups if initiators else {},
        phases=tuple(
            replace(phase, house_events={x: state for x, state in phase.house_events.items() if x in kept})
            for phase in model.phases
        ),
        substitutions=edits,
        dependencies=tuple(acting_on(model.dependencies, kept)),
        dormancy={
            x: share for name, share in model.dormancy.items() if name in kept for x in _leaves(model, name)
        },
        assumptions=model.assumptions,
    )


def _leaves(model: Model, name: str) -> Iterator[str]:
    """An FMEA may have made an event the gate of its causes."""
    return (x for x in bottom_up(model.gates, [name]) if x in model.events)


def _with_own_frequencies(model: Model, gates: dict[str, Gate]) -> Iterator[Initiator]:
    """An initiator that was split by its events names only its own. Any gate for that goes into `gates`."""
    namer = Namer([*model.events, *gates, *model.house_events])
    for one in model.initiators:
        name = one.frequency
        if one.events and isinstance(name, str) and len(one.events) < len(model.events_under(name)):
            name = namer.unique(f"{one.name} causes") if one.events[1:] else one.events[0]
            gates.update({name: Gate(name, Connective.OR, one.events)} if one.events[1:] else {})
        yield replace(one, frequency=name)
