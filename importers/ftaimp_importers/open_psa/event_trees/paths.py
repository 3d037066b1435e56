"""Turns the walk of one initiator into paths whose conditions are gates and events."""

from collections.abc import Iterator

from ftaimp.errors import InputError
from ftaimp.laws.expressions import number
from ftaimp.model.event_trees import Condition, EventPath, Step
from ftaimp_importers.open_psa.definitions import Definition
from ftaimp_importers.open_psa.documents import Documents
from ftaimp_importers.open_psa.event_trees.settings import Settings, Variants
from ftaimp_importers.open_psa.event_trees.split_fractions import SplitFractions
from ftaimp_importers.open_psa.event_trees.walk import Branch, Walk

_Route = tuple[Branch, ...]


def paths_of(
    walk: Walk, initiator: Definition, documents: Documents, variants: Variants, fractions: SplitFractions
) -> tuple[list[EventPath], float]:
    """The paths, and the number by which their probabilities must be multiplied."""
    if len(walk.first_collectors) > 1:
        element, scope = list(walk.first_collectors.values())[-1]
        raise scope.error(
            element,
            f'the event tree of "{initiator.name}" mixes collect-formula and collect-expression. Use only '
            "one kind; "
            "a number can be collected as a basic event.",
        )
    routes = _without_dropped(list(_routes(walk.root)), documents)
    if "collect-expression" in walk.first_collectors:
        return _by_values(walk, routes, initiator, fractions)
    return [EventPath(_formula_steps(route, variants), route[-1].sequence) for route in routes], 1.0


def _routes(root: Branch) -> Iterator[_Route]:
    pending: list[_Route] = [(root,)]
    while pending:
        route = pending.pop()
        pending += [(*route, child) for child in reversed(route[-1].children)]
        if route[-1].sequence:
            yield route


def _without_dropped(routes: list[_Route], documents: Documents) -> list[_Route]:
    """Leave out a path that collects nothing, if another path to its sequence collects something."""
    collects = [any(branch.formulas or branch.values for branch in route) for route in routes]
    reached = {route[-1].sequence for route, does in zip(routes, collects, strict=True) if does}
    kept = []
    for route, does in zip(routes, collects, strict=True):
        if does or route[-1].sequence not in reached:
            kept.append(route)
        else:
            documents.warnings.add(
                "A path to {} collects nothing, while another does. As in SCRAM, it is dropped, and does not "
                "count as certain. Let it collect its own formula or value.",
                route[-1].sequence,
            )
    return kept


def _formula_steps(route: _Route, variants: Variants) -> tuple[Step, ...]:
    steps, later = [], list[tuple[int, Settings]]()
    for branch in reversed(route):
        later = [
            *((count, (one,)) for count, one in branch.backward),
            *((len(branch.formulas), x) for _, x in later),
        ]
        conditions = tuple(
            variants.formula(element, owner, sum((x for count, x in later if index < count), settings))
            for index, (element, owner, settings) in enumerate(branch.formulas)
        )
        if branch.barrier or conditions:
            steps.append(Step(branch.barrier, branch.state, conditions))
    return tuple(reversed(steps))


def _by_values(
    walk: Walk, routes: list[_Route], initiator: Definition, fractions: SplitFractions
) -> tuple[list[EventPath], float]:
    kept = {branch for route in routes for branch in route}
    known: dict[Branch, tuple[tuple[Condition, ...], float]] = {}
    paths, scales = [], []
    for route in routes:
        steps, scale = list[Step](), 1.0
        for parent, branch in zip((Branch(children=[walk.root]), *route), route, strict=False):
            for _, (element, owner) in branch.backward:
                raise InputError(
                    "with collect-expression, a setting can only hold forward. Set it earlier.",
                    owner.scope.place(element),
                )
            if branch not in known:
                fork = [child for child in parent.children if child in kept]
                title = (
                    walk.labels[branch.barrier]
                    if branch.barrier
                    else f"Factor of {branch.sequence or initiator.name}"
                )
                before = [condition for step in steps for condition in step.conditions]
                conditions, factor = fractions.of_fork(fork, title, before, initiator.place)
                known.update((child, (own, factor)) for child, own in zip(fork, conditions, strict=True))
            steps += [Step(branch.barrier, branch.state, known[branch][0])] * bool(
                branch.barrier or known[branch][0]
            )
            scale *= known[branch][1]
        paths.append(EventPath(tuple(steps), route[-1].sequence))
        scales.append(scale)
    most = max(scales)
    for index, (path, scale) in enumerate(zip(paths, scales, strict=True)):
        if scale < most * (1 - 1e-12):  # All paths get the largest factor, and an event takes the rest back.
            name = fractions.event(f"Scale of {initiator.name}", number(scale / most), set(), initiator.place)
            paths[index] = path._replace(steps=(*path.steps, Step("", "", ((name, True),))))
    return paths, most
