"""Turns formulas into a flat table of gates."""

from collections import Counter

from ftaimp.errors import Place, suggestion
from ftaimp.model import Connective, Gate
from ftaimp.model.fault_tree import DYNAMIC
from ftaimp_importers.open_psa.definitions import Definition, Element, Scope
from ftaimp_importers.open_psa.documents import Documents

CONSTANTS = ("constant", "true", "false")

_KINDS = ("gate", "basic-event", "house-event")
_REFERENCES = frozenset((*_KINDS, "event"))
_CONNECTIVES = {connective.value: connective for connective in Connective if connective not in DYNAMIC}
_BOUNDS = {Connective.ATLEAST: ("min",), Connective.CARDINALITY: ("min", "max")}
_IGNORING_REPEATS = frozenset((Connective.AND, Connective.OR, Connective.NAND, Connective.NOR))


class Formulas:
    """The gates read so far, and the basic events that they use but no file defines."""

    def __init__(self, documents: Documents) -> None:
        self.gates: dict[str, Gate] = {}
        self.undefined: dict[str, Place] = {}
        self._names = documents.events
        self._warnings = documents.warnings
        self._resolved: dict[tuple[object, ...], str] = {}
        self._parts: Counter[str] = Counter()

    def add_gate(self, definition: Definition) -> None:
        formula = definition.scope.only(definition.element, "formula")
        connective, arguments, bounds = self._logic(formula, definition, 1)
        self.gates[definition.name] = Gate(
            definition.name, connective, arguments, *bounds, label=definition.label, place=definition.place
        )

    def argument(self, formula: Element, owner: Definition, depth: int = 0) -> str:
        """The name of a formula: that of what it refers to, or of a new anonymous gate."""
        tag = formula.tag
        if tag in _REFERENCES:
            key = (owner.scope.path, tag, len(formula), *formula.items())
            if (name := self._resolved.get(key)) is None:
                name = self._resolved[key] = self._reference(formula, owner.scope)
            return name
        return self.add_anonymous(owner, formula, *self._logic(formula, owner, depth + 1))

    def add_anonymous(
        self,
        owner: Definition,
        element: Element,
        connective: Connective,
        arguments: tuple[str, ...],
        bounds: tuple[int, int] = (0, 0),
    ) -> str:
        name, place = self.new_name(owner.name), owner.scope.place(element)
        self.gates[name] = Gate(name, connective, arguments, *bounds, anonymous=True, place=place)
        return name

    def new_name(self, owner: str) -> str:
        """A free name for a part of `owner`."""
        self._parts[owner] += 1
        return self._names.claim(f"{owner}/{self._parts[owner]}")

    def used(self) -> set[str]:
        return {argument for gate in self.gates.values() for argument in gate.arguments}

    def tops(self) -> list[str]:
        used = self.used()
        return [name for name in self.gates if name not in used]

    def _logic(
        self, formula: Element, owner: Definition, depth: int
    ) -> tuple[Connective, tuple[str, ...], tuple[int, int]]:
        scope, connective = owner.scope, _CONNECTIVES.get(str(formula.tag))
        if connective is None:
            if formula.tag in _REFERENCES:
                return Connective.OR, (self.argument(formula, owner),), (0, 0)
            if formula.tag in CONSTANTS:
                return Connective.AND if scope.truth(formula) else Connective.OR, (), (0, 0)
            raise scope.unsupported(formula, "in a formula", [*_CONNECTIVES, *_REFERENCES, *CONSTANTS])
        scope.check_depth(formula, depth)
        keys = _BOUNDS.get(connective, ())
        scope.check_attributes(formula, *keys)
        arguments = tuple([self.argument(child, owner, depth) for child in formula])
        if not arguments:
            raise scope.error(formula, f'the <{connective}> in "{owner.name}" is empty. Give it arguments.')
        if connective in _IGNORING_REPEATS:
            return connective, tuple(dict.fromkeys(arguments)), (0, 0)
        at_least, at_most, *_ = *(scope.integer(formula, key) for key in keys), 0, 0
        if connective is not Connective.IMPLY and len(set(arguments)) < len(arguments):
            self._warnings.add("An argument is repeated, and counts each time, in {}.", owner.name)
        if at_least > len(arguments):
            self._warnings.add(
                "A vote needs more arguments than it has, and is never true, in {}.", owner.name
            )
        return connective, arguments, (at_least, at_most)

    def _reference(self, element: Element, scope: Scope) -> str:
        kind: str | None = str(element.tag)
        if kind == "event":
            scope.check_leaf(element, "name", "type")
            kind = scope.choice(element, "type", _KINDS) if "type" in element.attrib else None
        else:
            scope.check_leaf(element, "name")
        name = scope.text(element, "name")
        if definition := self._names.resolve(name, scope, kind):
            return definition.name
        if kind in ("gate", "house-event"):
            hint = suggestion(name, (d.name for d in self._names.definitions.values() if d.kind == kind))
            raise scope.error(
                element,
                f'the {kind} "{name}" is not defined. Define it, or add the XML file that does.{hint}',
            )
        self.undefined.setdefault(name, scope.place(element))
        return name
