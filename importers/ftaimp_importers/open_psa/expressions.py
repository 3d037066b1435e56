"""Turns Open-PSA's parameters and expressions (its stochastic layer) into the laws of basic events."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from graphlib import CycleError, TopologicalSorter

from ftaimp.errors import InputError, Place, counted, suggestion
from ftaimp.laws.expression_laws import Deviates, ExpressionLaw, law_of
from ftaimp.laws.expressions import MISSION_TIME, Expression, apply, number, unavailable
from ftaimp.laws.operators import OPERATORS
from ftaimp.model import BasicEvent
from ftaimp.utils.spelling import option
from ftaimp_importers.open_psa.definitions import Definition, Element, Scope
from ftaimp_importers.open_psa.documents import Documents

_HISTOGRAMS = {
    "spec": (
        "histogram",
        "The histograms of {} are read as the specification does, each bin's second number being a value. "
        "SCRAM takes it as a weight and gets another mean",
        "scram",
    ),
    "scram": (
        "weighted-histogram",
        "The histograms of {} are read as SCRAM does, each bin's second number being a weight. "
        "The specification takes it as a value and gets another mean",
        "spec",
    ),
}
"""For each way to read a histogram: its operator, the warning that it gets, and the other way."""
_OPERATIONS = OPERATORS.keys() - {"weighted-histogram"}
_TIMES = ("system-mission-time", "mission-time")
_TRUTHS = ("bool", "true", "false")
_LEAVES = ("float", "int", "pi", "parameter", *_TRUTHS, *_TIMES)
TESTS = ("test-initiating-event", "test-functional-event")
_UNAVAILABLE = {
    "extern-function": "outside code is never loaded",
    **dict.fromkeys(TESTS, "that has a value only in the instructions of an event tree"),
}
_UNITS_WITHOUT_CONVERSION = ("bool", "int", "float", "hours", "hours-1", "demands")


class Expressions:
    """Reads and checks all parameters when it is created, and other expressions on request."""

    def __init__(self, documents: Documents, histogram: str | None) -> None:
        if histogram not in (None, *_HISTOGRAMS):
            raise InputError(f'"{histogram}" is no way to read a histogram. Choose "spec" or "scram".')
        self._histogram, warning, other = _HISTOGRAMS[histogram or "spec"]
        self._histogram_warning = f"{warning}; {option(histogram=other)} does the same."
        self._documents = documents
        self._parameters: dict[str, Expression] = {}
        self._deviates: Counter[str] = Counter()
        self._order = list(self._parameters_in_order())
        self._changed: set[str] = set()
        self._set: frozenset[str] = frozenset()
        self.test: Callable[[Element, Scope], bool] | None = None
        """While an event tree is walked, gives the value of a test."""
        for parameter in self._order:
            self._parameters[parameter.name] = self.inside(parameter.element, parameter)
            self._check_unit(parameter.element, parameter)
            if not parameter.scope.path and (parameter.attribute("type") or parameter.element.get("type")):
                documents.warnings.add(
                    'Some parameters have a "type", as FTEdit writes them: {}. It is ignored, so a bare '
                    "number counts as a probability; if it is a rate, wrap it in <exponential>.",
                    parameter.name,
                )

    def inside(self, holder: Element, owner: Definition) -> Expression:
        """The one expression that an element holds."""
        return self._read(owner.scope.only(holder, "expression"), owner, 1)

    def read(self, element: Element, owner: Definition) -> Expression:
        return self._read(element, owner, 1)

    def with_parameters(self, values: Mapping[str, Expression]) -> "Expressions":
        """A reader for which these parameters have other values, and so have all that depend on them."""
        other = copy(self)
        other._parameters, other._changed, other.test = {**self._parameters, **values}, set(values), None
        other._set = self._set.union(values)
        for parameter in self._order:
            if parameter.name not in other._set and other.is_changed(parameter):
                other._parameters[parameter.name] = other.inside(parameter.element, parameter)
                other._changed.add(parameter.name)
        return other

    def is_changed(self, definition: Definition) -> bool:
        """Whether a definition uses a parameter that `with_parameters` has changed."""
        uses = definition.element.iter("parameter")
        return any(self._parameter(use, definition.scope).name in self._changed for use in uses)

    def event(
        self, name: str, expression: Expression, place: Place, label: str, item: str = ""
    ) -> BasicEvent:
        """The basic event that has this probability."""
        try:
            law = law_of(expression, name, place)
        except InputError as error:
            raise InputError(f'in "{name}", {error.message}', place) from None
        if not expression.random:
            return BasicEvent(name, law, label, item, place=place)
        self._documents.assumptions.add(
            "The random deviates of {} count at their means. When they are sampled, an impossible draw, such "
            "as a probability above 1 or a negative rate, becomes the nearest possible value.",
            name,
        )
        return BasicEvent(
            name, law, label, item, Deviates(ExpressionLaw(expression, name, place)), place=place
        )

    def _parameters_in_order(self) -> Iterator[Definition]:
        definitions = self._documents.parameters.definitions
        uses = {
            name: [
                self._parameter(use, definition.scope).name for use in definition.element.iter("parameter")
            ]
            for name, definition in definitions.items()
        }
        try:
            return (definitions[name] for name in list(TopologicalSorter(uses).static_order()))
        except CycleError as error:
            cycle = error.args[1][::-1]
            shown = " -> ".join(cycle[:10]) + (
                f" and {counted(len(cycle) - 10, 'more step')}" if cycle[10:] else ""
            )
            raise InputError(
                f'parameter "{cycle[0]}" depends on itself, in the cycle {shown}. '
                "Remove one of these references.",
                definitions[cycle[0]].place,
            ) from None

    def _parameter(self, reference: Element, scope: Scope) -> Definition:
        scope.check_leaf(reference, "name", "unit")
        name, parameters = scope.text(reference, "name"), self._documents.parameters
        definition = parameters.resolve(name, scope, None)
        if definition is None:
            hint = suggestion(name, parameters.definitions)
            raise scope.error(
                reference,
                f'the parameter "{name}" is not defined. Define it, or add the file that does.{hint}',
            )
        used, defined = reference.get("unit"), definition.element.get("unit")
        if used and defined and used != defined:
            raise scope.error(
                reference,
                f'the parameter "{name}" is defined in {defined} but used in {used}, and units are never '
                "converted. Convert the value, and give both the same unit.",
            )
        return definition

    def _read(self, element: Element, owner: Definition, depth: int) -> Expression:
        scope, tag = owner.scope, str(element.tag)
        if tag in _LEAVES:
            return self._leaf(element, owner)
        if tag in TESTS and self.test:
            return number(float(self.test(element, scope)))
        if tag in _UNAVAILABLE:
            return unavailable(
                f'needs <{tag}> "{element.get("name", "")}", but {_UNAVAILABLE[tag]}. '
                "Write its value instead."
            )
        if tag not in _OPERATIONS:
            raise scope.unsupported(element, "in an expression", [*_OPERATIONS, *_LEAVES])
        scope.check_depth(element, depth)
        scope.check_attributes(element)
        arguments = [self._read(child, owner, depth + 1) for child in _arguments(element, scope)]
        if tag == "histogram":
            self._documents.warnings.add(self._histogram_warning, owner.name)
            tag = self._histogram
        try:
            return apply(
                tag, *arguments, key=self._random_key(owner, arguments) if OPERATORS[tag][0].draw else ""
            )
        except InputError as error:
            raise scope.error(element, f'in "{owner.name}", {error.message}') from None

    def _leaf(self, element: Element, owner: Definition) -> Expression:
        scope, tag = owner.scope, element.tag
        if tag in ("float", "int"):
            scope.check_leaf(element, "value")
            return number(float((scope.number if tag == "float" else scope.integer)(element, "value")))
        if tag in _TRUTHS:
            return number(float(scope.truth(element)))
        if tag == "pi":
            scope.check_leaf(element)
            return number(math.pi)
        self._check_unit(element, owner)
        if tag == "parameter":
            return self._parameters[self._parameter(element, scope).name]
        scope.check_leaf(element, "unit")
        return MISSION_TIME

    def _check_unit(self, element: Element, owner: Definition) -> None:
        unit = element.get("unit", "").strip()
        if unit and unit not in _UNITS_WITHOUT_CONVERSION:
            self._documents.warnings.add(
                "Units are never converted, so these values count as hours or as per hour: {}. Convert them "
                "in the file, unless its expressions already do.",
                f"{element.get('name', owner.name)} ({unit})",
            )

    def _random_key(self, owner: Definition, arguments: list[Expression]) -> str:
        """The key that seeds a random deviate, whatever the order of the definitions and files.

        The arguments are part of the key, to tell the deviate from one of the same name in a subsystem's
        file.
        """
        key = f"{owner.kind}/{owner.name}/{[argument.value for argument in arguments]}"
        self._deviates[key] += 1
        return f"{key}/{self._deviates[key]}"


def _arguments(element: Element, scope: Scope) -> list[Element]:
    """The arguments, with the pairs in the cases of a switch and the bins of a histogram laid flat."""
    children = list(element)
    if element.tag == "switch":
        if not children or children[-1].tag == "case":
            raise scope.error(element, "<switch> has no default. Add an expression after its cases.")
        return [*_pairs(children[:-1], "case", scope), children[-1]]
    if element.tag == "histogram":
        if len(children) < 2 or children[0].tag == "bin":
            raise scope.error(
                element, "<histogram> is incomplete. Give its lower bound, and then each <bin>."
            )
        return [children[0], *_pairs(children[1:], "bin", scope)]
    return children


def _pairs(elements: list[Element], tag: str, scope: Scope) -> Iterator[Element]:
    for element in elements:
        if element.tag != tag or len(element) != 2:
            raise scope.error(
                element, f"a <{tag}> with two expressions belongs here. Mend this <{element.tag!s}>."
            )
        scope.check_attributes(element)
        yield from element
