"""Find the events of a module that can fail at one instant, in an order that may count."""

from collections.abc import Iterable, Iterator

from ftaimp.engine.markov.modules import Module, merge_overlapping
from ftaimp.model import Connective, Fixed
from ftaimp.model.fault_tree import bottom_up


def order_conflicts(module: Module) -> list[set[str]]:
    """Disjoint sets of events, or none if no order can count. Between two sets, the order never does."""
    at_start = {x for x, law in module.laws.items() if not law.depends_on_time and law != Fixed(0.0)}
    forcing = [
        (_events_under(module, one.arguments[:1]), set(one._affected))
        for one in module.dependencies
        if one.kind == "fdep"
    ]
    forced = at_start.union(*(dependents for _, dependents in forcing))
    groups = [group & forced for group in _ordered_groups(module, forced) if len(group & forced) > 1]
    restricted = (x for one in module.dependencies if one.kind != "fdep" for x in one.arguments)
    waiting = _events_under(module, restricted) & forced
    starts = [at_start, *({name} for name in set[str]().union(*(causes for causes, _ in forcing)))]
    instants = (_with_dependents(start | waiting, forcing) & forced for start in starts)
    if not any(len(group & instant) > 1 for instant in instants for group in groups):
        return []
    relevant = set[str]().union(*groups, *(causes for causes, _ in forcing))
    cascades = [
        (causes | dependents & relevant) & forced for causes, dependents in forcing if causes & forced
    ]
    return merge_overlapping([*groups, *cascades])


def _ordered_groups(module: Module, forced: set[str]) -> Iterator[set[str]]:
    """The events under each priority gate, sequence or mutex, and under spare gates that interact."""
    yield from (_events_under(module, x.arguments) for x in module.dependencies if x.kind != "fdep")
    spares = []
    for gate in module.gates.values():
        if gate.connective is Connective.SPARE:
            spares.append(gate)
        elif gate.connective in (Connective.PAND, Connective.POR):
            inputs = [_events_under(module, [name]) for name in gate.arguments]
            if sum(not forced.isdisjoint(events) for events in inputs) > 1:
                yield set[str]().union(*inputs)
    units = [unit for gate in spares for unit in gate.arguments]
    yield from merge_overlapping(
        [
            _events_under(module, gate.arguments)
            for gate in spares
            if gate.name in module.units
            or any(x in module.gates or units.count(x) > 1 for x in gate.arguments)
        ]
    )


def _events_under(module: Module, names: Iterable[str]) -> set[str]:
    return {name for name in bottom_up(module.gates, names) if name in module.laws}


def _with_dependents(events: set[str], forcing: list[tuple[set[str], set[str]]]) -> set[str]:
    """These events, and all that their failure may force."""
    while (more := events.union(*(forced for causes, forced in forcing if causes & events))) != events:
        events = more
    return events
