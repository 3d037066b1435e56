"""What the set instructions of a path change: house events, gates, basic events and parameters."""

from collections.abc import Mapping, MutableMapping
from dataclasses import replace

from ftaimp.errors import suggestion
from ftaimp.model import BasicEvent
from ftaimp.model.gate_states import GateCopier
from ftaimp_importers.open_psa.definitions import Definition, Element
from ftaimp_importers.open_psa.documents import Documents
from ftaimp_importers.open_psa.expressions import Expressions
from ftaimp_importers.open_psa.formulas import CONSTANTS, Formulas

Settings = tuple[tuple[Element, Definition], ...]
"""The set instructions that hold, in order, each with the definition that it stands in."""


def target_of(element: Element, owner: Definition, documents: Documents) -> Definition:
    """What a set instruction sets."""
    kind, name = str(element.tag).removeprefix("set-"), owner.scope.text(element, "name")
    names = documents.parameters if kind == "parameter" else documents.events
    found = names.resolve(name, owner.scope, kind)
    if found is None or found.kind != kind:
        hint = suggestion(name, (one.name for one in names.definitions.values() if one.kind == kind))
        raise owner.scope.error(element, f'there is no {kind} "{name}" to set. Define it.{hint}')
    return found


def house_state(element: Element, owner: Definition) -> bool:
    constant = owner.scope.only(element, "constant")
    if constant.tag not in (*CONSTANTS, "bool"):
        raise owner.scope.unsupported(constant, f"in <{element.tag!s}>", CONSTANTS)
    return owner.scope.truth(constant)


class Variants:
    """Makes the gates and events that settings call for. The originals stay as they are."""

    def __init__(
        self,
        documents: Documents,
        formulas: Formulas,
        expressions: Expressions,
        events: MutableMapping[str, BasicEvent],
    ) -> None:
        self._documents, self._formulas, self._events = documents, formulas, events
        self._copier = GateCopier(formulas.gates, formulas.new_name)
        self._known: dict[Settings, tuple[Mapping[str, str], Expressions]] = {(): ({}, expressions)}
        self._read: dict[Element, str] = {}
        self._variants: dict[tuple[str, object], str] = {}

    def formula(self, holder: Element, owner: Definition, settings: Settings) -> tuple[str, bool]:
        """The name of the formula in an element, and False if it is the negation of that."""
        formula, occurs = owner.scope.only(holder, "formula"), True
        while formula.tag == "not" and len(formula) == 1 and not formula.attrib:
            formula, occurs = formula[0], not occurs
        return self._copier.replaced(self._argument(formula, owner), self._applied(settings)[0]), occurs

    def expressions(self, settings: Settings) -> Expressions:
        return self._applied(settings)[1]

    def _argument(self, formula: Element, owner: Definition) -> str:
        if formula not in self._read:
            self._read[formula] = self._formulas.argument(formula, owner)
        return self._read[formula]

    def _applied(self, settings: Settings) -> tuple[Mapping[str, str], Expressions]:
        """The names that stand for others, and the reader of expressions, under these settings."""
        start = next(count for count in reversed(range(len(settings) + 1)) if settings[:count] in self._known)
        for count in range(start, len(settings)):
            self._known[settings[: count + 1]] = self._after(*settings[count], *self._known[settings[:count]])
        return self._known[settings]

    def _after(
        self, element: Element, owner: Definition, names: Mapping[str, str], reader: Expressions
    ) -> tuple[Mapping[str, str], Expressions]:
        target = target_of(element, owner, self._documents)
        if target.kind == "house-event":
            return {**names, target.name: self._copier.constant(house_state(element, owner))}, reader
        if target.kind == "gate":
            return {**names, target.name: self._argument(owner.scope.only(element, "formula"), owner)}, reader
        if target.kind == "basic-event":
            return {**names, target.name: self._variant(target, element, owner, reader)}, reader
        reader = reader.with_parameters({target.name: reader.inside(element, owner)})
        for group in filter(reader.is_changed, self._documents.groups.definitions.values()):
            raise owner.scope.error(
                element,
                f'the common-cause group "{group.name}" uses this parameter, and cannot follow it. Set its '
                "members instead.",
            )
        events = (one for one in self._documents.events.definitions.values() if one.kind == "basic-event")
        changed = {
            one.name: self._variant(one, one.element, one, reader) for one in events if reader.is_changed(one)
        }
        return {**names, **changed}, reader

    def _variant(self, event: Definition, holder: Element, owner: Definition, reader: Expressions) -> str:
        """A new basic event with other data. Paths that give it the same law share it."""
        made = reader.event(event.name, reader.inside(holder, owner), owner.scope.place(holder), event.label)
        key = (event.name, (made.law, made.uncertainty))
        if (original := self._events.get(event.name)) and key[1] == (original.law, original.uncertainty):
            return event.name
        if key not in self._variants:
            name = self._variants[key] = self._formulas.new_name(event.name)
            label = f"{event.label or event.name} (as an event tree sets it)"
            self._events[name] = replace(made, name=name, label=label, item=event.label or event.name)
            self._documents.assumptions.add(
                "Where a path sets other data for {}, that is a new basic event, independent of the "
                "original.",
                event.name,
            )
        return self._variants[key]
