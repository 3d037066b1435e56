"""Reads the initiating events with their frequencies and groups, the consequences, and the alignments."""

from collections.abc import Iterator, MutableMapping, Sequence

from ftaimp.errors import InputError
from ftaimp.model import BasicEvent, Model, Phase
from ftaimp.model.event_trees import Initiator, Step
from ftaimp.utils.frozen_dict import FrozenDict
from ftaimp.utils.times import HOURS_PER_YEAR
from ftaimp_importers.open_psa.definitions import Definition, Element
from ftaimp_importers.open_psa.documents import Documents
from ftaimp_importers.open_psa.event_trees.paths import paths_of
from ftaimp_importers.open_psa.event_trees.settings import Variants, house_state, target_of
from ftaimp_importers.open_psa.event_trees.split_fractions import SplitFractions
from ftaimp_importers.open_psa.event_trees.structure import Structure
from ftaimp_importers.open_psa.event_trees.walk import Walk
from ftaimp_importers.open_psa.expressions import Expressions
from ftaimp_importers.open_psa.formulas import Formulas

_PER_YEAR = {"hours-1": HOURS_PER_YEAR, "fit": HOURS_PER_YEAR * 1e-9}


def read_layer(
    documents: Documents,
    formulas: Formulas,
    expressions: Expressions,
    events: MutableMapping[str, BasicEvent],
    conditions: Sequence[str],
) -> Model:
    """A model with only the initiators, groups and phases.

    Their gates and events go into `formulas` and `events`. `conditions` are the gates of the substitutions,
    which every path must meet.
    """
    structure, variants = Structure(documents), Variants(documents, formulas, expressions, events)
    fractions, initiators = SplitFractions(documents, expressions, events), []
    last = (Step("", "", tuple((name, True) for name in conditions)),) if conditions else ()
    groups = {
        group: list(_members(documents, group, "initiating-event"))
        for group in documents.defined("initiating-event-group").values()
    }
    for definition in documents.defined("initiating-event").values():
        owners = [definition, *(group for group, members in groups.items() if definition in members)]
        if not (tree := _tree_name(documents, owners)):
            documents.warnings.add(
                "These initiating events have no event tree, and are left out: {}.", definition.name
            )
            continue
        walk = Walk(structure, variants, [owner.name for owner in owners], structure.trees[tree], definition)
        paths, scale = paths_of(walk, definition, documents, variants, fractions)
        frequency = _frequency(definition, documents, formulas, expressions)
        labels = FrozenDict({name: label for name, label in walk.labels.items() if label not in ("", name)})
        ended = tuple(path._replace(steps=path.steps + last) for path in paths)
        try:
            initiators.append(
                Initiator(
                    definition.name, ended, frequency, definition.label, labels, scale, definition.place
                )
            )
        except InputError as error:
            raise InputError(f'in "{definition.name}", {error.message}', definition.place) from None
    if structure.trees and not documents.defined("initiating-event"):
        documents.warnings.add(
            "No initiating event leads to the event trees, so they are not used. Define one."
        )
    return Model(
        initiators=tuple(initiators),
        sequence_groups=_sequence_groups(documents, structure, initiators),
        phases=tuple(
            phase for one in documents.defined("alignment").values() for phase in _phases(one, documents)
        ),
    )


def _members(
    documents: Documents, group: Definition, kind: str, within: tuple[Definition, ...] = ()
) -> Iterator[Definition]:
    """The members of a group, and those of the groups in it."""
    if group in within:
        raise InputError(f'the group "{group.name}" contains itself. Remove that member.', group.place)
    group.scope.check_depth(group.element, len(within))
    found: dict[Definition, None] = {}
    for element in group.scope.content(group.element):
        if element.tag not in (kind, f"{kind}-group"):
            raise group.scope.unsupported(element, "in this group", (kind, f"{kind}-group"))
        member = documents.named(str(element.tag), element, group.scope)
        found |= dict.fromkeys(
            [member] if element.tag == kind else _members(documents, member, kind, (*within, group))
        )
    return iter(found)


def _tree_name(documents: Documents, owners: Sequence[Definition]) -> str:
    """The initiator's own tree, or else that of its groups."""
    names = [
        documents.named("event-tree", x.element, x.scope, "event-tree").name
        for x in owners
        if "event-tree" in x.element.attrib
    ]
    if len(set(names)) > 1 and "event-tree" not in owners[0].element.attrib:
        raise InputError(
            f'the groups of "{owners[0].name}" lead to different event trees. Give it its own.',
            owners[0].place,
        )
    return names[0] if names else ""


def _frequency(
    definition: Definition, documents: Documents, formulas: Formulas, expressions: Expressions
) -> float | str | None:
    scope = definition.scope
    if not scope.content(definition.element):
        stored = definition.element.find("attributes/attribute[@name='ftaimp-frequency']")
        return None if stored is None else scope.number(stored, "value")
    element = scope.only(definition.element, "frequency")
    if element.tag in ("consequence", "consequence-group"):
        documents.warnings.add(
            "The frequency of {} is that of a consequence, which is not passed on. Give it in a model file.",
            definition.name,
        )
        return None
    if element.tag == "frequency":
        if "value" in element.attrib:
            return scope.number(element, "value")
        element = scope.only(element, "expression")
    if element.tag in ("basic-event", "gate", "event"):
        return formulas.argument(element, definition)
    expression = expressions.read(element, definition)
    if expression.timed:
        raise scope.error(
            element, f'the frequency of "{definition.name}" is no constant. Give a number per year.'
        )
    if expression.random:
        documents.assumptions.add(
            "The frequency of {} counts at its mean, and is not sampled.", definition.name
        )
    return expression.value * _PER_YEAR.get(_unit(element, definition, documents), 1.0)


def _unit(element: Element, owner: Definition, documents: Documents) -> str:
    parameter = element.tag == "parameter" and documents.parameters.resolve(
        element.get("name", ""), owner.scope, None
    )
    return parameter.element.get("unit", "").strip() if parameter else ""


def _sequence_groups(
    documents: Documents, structure: Structure, initiators: Sequence[Initiator]
) -> dict[str, tuple[tuple[str, str], ...]]:
    reached = {(one.name, sequence) for one in initiators for sequence in one.sequences}
    pairs = {one: _pairs(one, documents, structure) for one in documents.defined("consequence").values()}
    groups = {one: [one] for one in pairs}
    groups |= {
        one: list(_members(documents, one, "consequence"))
        for one in documents.defined("consequence-group").values()
    }
    found = {}
    for group, members in groups.items():
        own = tuple(dict.fromkeys(pair for member in members for pair in pairs[member] if pair in reached))
        if group.name in found or (group.name in structure.sequences and {x for _, x in own} != {group.name}):
            raise InputError(
                f'"{group.name}" is also the name of a sequence or consequence. Rename one of the two.',
                group.place,
            )
        if not own:
            documents.warnings.add(
                "No path reaches these consequences, so they are left out: {}.", group.name
            )
        elif group.name not in structure.sequences:
            found[group.name] = own
    return found


def _pairs(consequence: Definition, documents: Documents, structure: Structure) -> list[tuple[str, str]]:
    scope = consequence.scope
    parts = scope.parts(consequence.element, ("sequence",), ("initiating-event", "initiating-event-group"))
    if (sequence := scope.text(parts["sequence"], "name")) not in structure.sequences:
        raise scope.error(
            parts["sequence"], f'the sequence "{sequence}" is not defined. Define it in an event tree.'
        )
    initiators = list(documents.defined("initiating-event").values())
    if (element := parts.get("initiating-event")) is not None:
        initiators = [documents.named("initiating-event", element, scope)]
    elif (element := parts.get("initiating-event-group")) is not None:
        initiators = list(
            _members(documents, documents.named("initiating-event-group", element, scope), "initiating-event")
        )
    return [(initiator.name, sequence) for initiator in initiators]


def _phases(alignment: Definition, documents: Documents) -> Iterator[Phase]:
    scope = alignment.scope
    for element in scope.content(alignment.element) or [alignment.element]:
        if element.tag != "define-phase":
            raise scope.error(
                element, "an alignment holds one or more <define-phase>, and nothing else. Mend this one."
            )
        states = {}
        for instruction in scope.content(element):
            if instruction.tag != "set-house-event":
                raise scope.unsupported(instruction, "in a phase", ["set-house-event"])
            states[target_of(instruction, alignment, documents).name] = house_state(instruction, alignment)
        yield Phase(
            alignment.name,
            scope.text(element, "name"),
            scope.number(element, "time-fraction"),
            FrozenDict(states),
            scope.place(element),
        )
