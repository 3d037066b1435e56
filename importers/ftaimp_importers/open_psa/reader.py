"""The second pass: interprets the definitions, and puts the model together.

The modules for expressions and common causes are imported only if needed, to keep start-up fast.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ftaimp.errors import InputError
from ftaimp.model import BasicEvent, Fixed, Gate, Model, ReadOptions, Source
from ftaimp.utils.spelling import option
from ftaimp_importers.open_psa.definitions import Definition, Scope
from ftaimp_importers.open_psa.documents import Documents
from ftaimp_importers.open_psa.formulas import CONSTANTS, Formulas
from ftaimp_importers.open_psa.substitutions import substitute

if TYPE_CHECKING:
    from ftaimp_importers.open_psa.common_cause import Group
    from ftaimp_importers.open_psa.expressions import Expressions


def read_model(sources: Sequence[Source], options: ReadOptions) -> Model:
    if options.common_cause not in (None, "probability", "rate"):
        raise InputError(f'{option("common_cause")} is "{options.common_cause}". Choose probability or rate.')
    documents = Documents(options.encoding)
    for source in sources:
        documents.add(source, Scope(source.name))
    return _Reader(documents, options.histogram, options.common_cause == "rate").model()


class _Reader:
    def __init__(self, documents: Documents, histogram: str | None, splits_rates: bool) -> None:
        self._documents, self._histogram, self._splits_rates = documents, histogram, splits_rates
        self._formulas = Formulas(documents)
        self._events: dict[str, BasicEvent] = {}
        self._expressions: Expressions | None = None
        if documents.parameters.definitions or histogram:
            self._stochastic_layer()  # It checks even those parameters that no event uses.

    def model(self) -> Model:
        documents, formulas, groups = self._documents, self._formulas, self._groups()
        grouped = {member.name for group in groups for member in group.members}
        house_events = {}
        for name, definition in documents.events.definitions.items():
            if definition.kind == "gate":
                formulas.add_gate(definition)
            elif definition.kind == "house-event":
                house_events[name] = _house_event(definition)
            elif name not in grouped:
                self._events[name] = self._basic_event(definition)
        tops = formulas.tops() if documents.substitutions or documents.layer else []
        conditions, substitutions = substitute(tops, formulas, documents)
        members = self._expand(groups)
        layer = Model()
        if documents.layer:
            from ftaimp_importers.open_psa.event_trees.layer import read_layer

            layer = read_layer(documents, formulas, self._stochastic_layer(), self._events, conditions)
        self._drop_unused(members, {name for initiator in layer.initiators for name in initiator.names})
        for name, place in formulas.undefined.items():
            self._events.setdefault(name, BasicEvent(name, place=place))
        return Model(
            self._events,
            formulas.gates,
            house_events,
            initiators=layer.initiators,
            sequence_groups=layer.sequence_groups,
            phases=layer.phases,
            substitutions=tuple(substitutions),
            assumptions=tuple(dict.fromkeys([*documents.stated, *documents.assumptions.sentences()])),
            warnings=documents.warnings.sentences(),
        )

    def _stochastic_layer(self) -> "Expressions":
        if self._expressions is None:
            from ftaimp_importers.open_psa.expressions import Expressions

            self._expressions = Expressions(self._documents, self._histogram)
        return self._expressions

    def _groups(self) -> list["Group"]:
        if not self._documents.groups.definitions:
            return []
        from ftaimp_importers.open_psa.common_cause import read_groups

        return read_groups(self._documents)

    def _expand(self, groups: list["Group"]) -> list[str]:
        """Add the groups' events, and a gate for each member. Return the members."""
        members = []
        for part in (
            part for group in groups for part in group.expand(self._stochastic_layer(), self._splits_rates)
        ):
            if isinstance(part, Gate):
                self._formulas.gates[part.name] = part
                members.append(part.name)
            else:
                self._events[part.name] = part
        return members

    def _drop_unused(self, members: list[str], in_event_trees: set[str]) -> None:
        """Remove the gates of members that nothing uses, since they would pass for top events."""
        used = self._formulas.used() | in_event_trees if members else set()
        for name in (name for name in members if name not in used):
            del self._formulas.gates[name]
            self._documents.warnings.add("No gate uses these members of common-cause groups: {}.", name)

    def _basic_event(self, definition: Definition) -> BasicEvent:
        name, label, place, element = definition.name, definition.label, definition.place, definition.element
        content = definition.scope.content(element)
        if not content:
            event = BasicEvent(name, None, label, place=place)
        elif len(content) == 1 and content[0].tag == "float":
            definition.scope.check_leaf(content[0], "value")
            probability = definition.scope.number(content[0], "value")
            try:
                event = BasicEvent(name, Fixed(probability + 0.0), label, place=place)
            except InputError as error:
                raise definition.scope.error(content[0], f'in "{name}", {error.message}') from None
        else:
            layer = self._stochastic_layer()
            event = layer.event(name, layer.inside(element, definition), place, label)
        if len(element) == len(content):
            return event
        return replace(
            event, item=definition.attribute("ftaimp-item"), basis=definition.attribute("ftaimp-basis")
        )


def _house_event(definition: Definition) -> bool:
    scope = definition.scope
    if not scope.content(definition.element):
        return False
    constant = scope.only(definition.element, "constant")
    if constant.tag not in (*CONSTANTS, "bool"):
        raise scope.unsupported(constant, "in a house event", CONSTANTS)
    return scope.truth(constant)
