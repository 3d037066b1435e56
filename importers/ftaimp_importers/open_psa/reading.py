"""The second pass: interprets the definitions, and puts the model together."""

from collections.abc import Sequence

from ftaimp.model import BasicEvent, Fixed, Model, ReadOptions, Source
from ftaimp_importers.open_psa.definitions import Scope
from ftaimp_importers.open_psa.documents import Documents
from ftaimp_importers.open_psa.formulas import Formulas


def read_model(sources: Sequence[Source], options: ReadOptions) -> Model:
    documents = Documents(options.encoding)
    for source in sources:
        documents.add(source, Scope(source.name))
    for other in [*documents.substitutions, *documents.groups.definitions.values()]:
        raise other.scope.unsupported(other.element, "here", ())
    formulas, events, house_events = Formulas(documents), {}, {}
    for name, definition in documents.events.definitions.items():
        if definition.kind == "gate":
            formulas.add_gate(definition)
            continue
        scope = definition.scope
        body = scope.only(definition.element, "value")
        if definition.kind == "house-event":
            house_events[name] = scope.truth(body)
        elif body.tag == "float":
            law = Fixed(scope.number(body, "value"))
            events[name] = BasicEvent(name, law, definition.label, place=definition.place)
        else:
            raise scope.unsupported(body, "in an expression", ())
    events |= {name: BasicEvent(name, place=place) for name, place in formulas.undefined.items()}
    return Model(events, formulas.gates, house_events, warnings=documents.warnings.sentences())
