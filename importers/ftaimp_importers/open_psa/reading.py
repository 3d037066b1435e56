"""The second pass: interprets the definitions, and puts the model together."""

from collections.abc import Sequence

from ftaimp.model import BasicEvent, Gate, Model, ReadOptions, Source
from ftaimp_importers.open_psa.common_cause import Group
from ftaimp_importers.open_psa.definitions import Definition, Scope
from ftaimp_importers.open_psa.documents import Documents
from ftaimp_importers.open_psa.expressions import Expressions
from ftaimp_importers.open_psa.formulas import CONSTANTS, Formulas
from ftaimp_importers.open_psa.substitutions import substitute


def read_model(sources: Sequence[Source], options: ReadOptions) -> Model:
    documents = Documents(options.encoding)
    for source in sources:
        documents.add(source, Scope(source.name))
    members: dict[str, str] = {}
    groups = [Group(definition, documents, members) for definition in documents.groups.definitions.values()]
    formulas, expressions = Formulas(documents), Expressions(documents, options.histogram)

    events, house_events = {}, {}
    for name, definition in documents.events.definitions.items():
        if definition.kind == "gate":
            formulas.add_gate(definition)
        elif definition.kind == "house-event":
            house_events[name] = _house_event(definition)
        elif name not in members:
            events[name] = _basic_event(definition, expressions)
    if documents.substitutions:
        substitute(formulas.tops(), formulas, documents)

    used = formulas.used() if groups else set()
    for part in (part for group in groups for part in group.expand(expressions)):
        if not isinstance(part, Gate):
            events[part.name] = part
        elif part.name in used:
            formulas.gates[part.name] = part
        else:  # As a gate, it would pass for a top event.
            documents.warnings.add("No gate uses these members of common-cause groups: {}.", part.name)
    for name, place in formulas.undefined.items():
        events.setdefault(name, BasicEvent(name, place=place))
    return Model(
        events,
        formulas.gates,
        house_events,
        assumptions=documents.assumptions.sentences(),
        warnings=documents.warnings.sentences(),
    )


def _basic_event(definition: Definition, expressions: Expressions) -> BasicEvent:
    name, label, item = definition.name, definition.label, definition.attribute("ftaimp-item")
    if not definition.scope.content(definition.element):
        return BasicEvent(name, None, label, item, place=definition.place)
    return expressions.event(
        name, expressions.inside(definition.element, definition), definition.place, label, item
    )


def _house_event(definition: Definition) -> bool:
    scope = definition.scope
    if not scope.content(definition.element):
        return False
    constant = scope.only(definition.element, "constant")
    if constant.tag not in (*CONSTANTS, "bool"):
        raise scope.unsupported(constant, "in a house event", CONSTANTS)
    return scope.truth(constant)
