"""Expands common-cause groups: a member becomes an OR of one event for each subset that it is in."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

from ftaimp.errors import InputError, LimitError
from ftaimp.laws.expressions import Expression, apply, number
from ftaimp.model import BasicEvent, Connective, Gate
from ftaimp.model.common_cause import SMALL_PROBABILITY, split_probability_warning
from ftaimp.utils import limits
from ftaimp.utils.spelling import option
from ftaimp_importers.open_psa.definitions import Definition, Element
from ftaimp_importers.open_psa.documents import Documents
from ftaimp_importers.open_psa.expressions import Expressions

Factors = dict[int, Expression]
"""A group's factors by level, which is the number of members that fail together."""

_ONE = number(1.0)
_SUM_TOLERANCE = 1e-4
_MOST_EVENTS = 500_000
_RATE_ARGUMENTS = {
    ("exponential", 2): (0,),
    ("GLM", 4): (0, 1),
    ("periodic-test", 4): (0,),
    ("periodic-test", 5): (0,),
    ("periodic-test", 11): (0, 1, 5),
}
"""By a law's name and number of arguments: those that are failure rates, or chances of failing on demand."""


def _beta(factors: Factors, size: int) -> Factors:
    return {1: apply("sub", _ONE, factors[size]), size: factors[size]}


def _multiple_greek_letters(factors: Factors, size: int) -> Factors:
    shares, reached = {}, _ONE
    for level in range(1, max(factors) + 1):
        further = factors.get(level + 1, number(0.0))
        exactly = apply("mul", reached, apply("sub", _ONE, further))
        shares[level] = apply("div", exactly, _subsets_with_member(level, size))
        reached = apply("mul", reached, further)
    return shares


def _alpha(factors: Factors, size: int) -> Factors:
    weighted = {level: apply("mul", number(level), factor) for level, factor in factors.items()}
    total = apply("add", *weighted.values())
    return {
        level: apply("div", part, total, _subsets_with_member(level, size))
        for level, part in weighted.items()
    }


def _subsets_with_member(level: int, size: int) -> Expression:
    return number(math.comb(size - 1, level - 1))


_SHARES: dict[str, Callable[[Factors, int], Factors]] = {
    "beta-factor": _beta,
    "MGL": _multiple_greek_letters,
    "alpha-factor": _alpha,
    "phi-factor": lambda factors, size: factors,
}
"""For each model, a function giving the share of a member's probability in one subset of each level."""


def _share_of_rate(share: Expression, total: Expression) -> Expression:
    """The probability of an event that occurs at this share of the rate of `total`."""
    scaled = _RATE_ARGUMENTS.get((total.operator, len(total.arguments)))
    if scaled and not share.timed:
        arguments = (apply("mul", share, x) if i in scaled else x for i, x in enumerate(total.arguments))
        return apply(total.operator, *arguments)
    if total.operator == "Weibull" and share.value > 1e-30 and (shape := total.arguments[1]).value > 0.1:
        scale = apply("div", total.arguments[0], apply("pow", share, apply("div", _ONE, shape)))
        return apply("Weibull", scale, *total.arguments[1:])
    return apply("sub", _ONE, apply("pow", apply("sub", _ONE, total), share))


def read_groups(documents: Documents) -> list["Group"]:
    """The groups, with their members defined, so that formulas can use them."""
    grouped: dict[str, str] = {}
    groups, events = [], 0
    for definition in documents.groups.definitions.values():
        groups.append(Group(definition, documents, grouped))
        events += groups[-1].most_events
        if events > _MOST_EVENTS:
            raise LimitError(
                f"the groups pass the limit of {_MOST_EVENTS:,} common-cause events. Use beta-factors for "
                "the large ones.",
                definition.place,
            )
    return groups


class Group:
    """A common-cause group, which defines its members."""

    def __init__(self, definition: Definition, documents: Documents, grouped: dict[str, str]) -> None:
        """`grouped` maps each member seen so far to its group. This group's members are added to it."""
        self._definition, self._scope, self._documents = definition, definition.scope, documents
        self._model = self._scope.choice(definition.element, "model", _SHARES)
        self._parts = self._scope.parts(
            definition.element, ("members", "distribution"), ("factors", "factor")
        )
        self.members = [self._member(element, grouped) for element in self._parts["members"]]
        if len(self.members) < 2:
            raise self._error("has fewer than 2 members. Add one, or remove the group.")
        if self._model != "beta-factor" and len(self.members) > limits.COMMON_CAUSE_MEMBERS:
            raise LimitError(
                f'the {len(self.members)} members of group "{definition.name}" pass the limit of '
                f"{limits.COMMON_CAUSE_MEMBERS} for the {self._model} model. Split it, or use a beta-factor.",
                definition.place,
            )

    @property
    def most_events(self) -> int:
        return len(self.members) + 1 if self._model == "beta-factor" else (1 << len(self.members)) - 1

    def expand(self, expressions: Expressions, splits_rate: bool) -> Iterator[BasicEvent | Gate]:
        """The group's events, and a gate for each member."""
        group = self._definition
        total = expressions.inside(self._parts["distribution"], group)
        self._check_range(total, self._parts["distribution"], "probability")
        causes: dict[str, list[str]] = {member.name: [] for member in self.members}
        for level, share in _SHARES[self._model](self._factors(expressions), len(causes)).items():
            probability = _share_of_rate(share, total) if splits_rate else apply("mul", share, total)
            for subset in combinations(self.members, level):
                name, label = self._describe(subset)
                event = expressions.event(name, probability, group.place, label, item=group.name)
                yield replace(event, basis="share") if total.timed and not splits_rate else event
                for member in subset:
                    causes[member.name].append(name)
        for member in self.members:
            yield Gate(
                member.name, Connective.OR, tuple(causes[member.name]), label=member.label, place=group.place
            )
        if splits_rate:
            self._documents.assumptions.add("The factors of {} split the members' failure rates.", group.name)
        elif total.value > SMALL_PROBABILITY:
            self._documents.warnings.add(split_probability_warning("{}"), group.name)
        self._documents.assumptions.add(
            "The members of the common-cause groups {} are split into an event for failing alone and events "
            f"for failing together; {option(level='item')} ranks each group as a whole, apart from the "
            "members that have an FMEA row.",
            group.name,
        )

    def _member(self, element: Element, grouped: dict[str, str]) -> Definition:
        if element.tag not in ("basic-event", "event"):
            raise self._scope.unsupported(element, "among the members of a group", ["basic-event"])
        self._scope.check_leaf(element, "name", "type")
        member = self._documents.define_member(element, self._definition)
        if member.name in grouped:
            raise self._scope.error(
                element,
                f'"{member.name}" is already a member of group "{grouped[member.name]}". List it only once.',
            )
        grouped[member.name] = self._definition.name
        return member

    def _factors(self, expressions: Expressions) -> Factors:
        size = len(self.members)
        if ("factor" in self._parts) == ("factors" in self._parts):
            raise self._error("needs its factors. Give one <factor>, or several inside <factors>.")
        elements = list(self._parts["factors"]) if "factors" in self._parts else [self._parts["factor"]]
        first = {"beta-factor": size, "MGL": 2}.get(self._model, 1)
        factors: Factors = {}
        level = first - 1
        for element in elements:
            if element.tag != "factor":
                raise self._scope.unsupported(element, "inside <factors>", ["factor"])
            self._scope.check_attributes(element, "level")
            stated = "level" in element.attrib and self._model != "beta-factor"
            level = self._scope.integer(element, "level") if stated else level + 1
            factors[level] = expressions.inside(element, self._definition)
            self._check_range(factors[level], element, "factor")
        if not 0 < len(elements) <= size - first + 1 or sorted(factors) != list(
            range(first, first + len(elements))
        ):
            wanted = (
                "one factor" if first == size else f"one factor for each level from {first} to at most {size}"
            )
            raise self._error(f"has factors that do not fit its {self._model} model. Give {wanted}.")
        self._check_sum(factors)
        return dict(sorted(factors.items()))

    def _check_range(self, expression: Expression, element: Element, what: str) -> None:
        if not expression.timed and not 0 <= expression.value <= 1:
            raise self._scope.error(
                element,
                f'the {what} {expression.value:g} of group "{self._definition.name}" is outside [0, 1]. '
                "Enter a value from 0 to 1.",
            )

    def _check_sum(self, factors: Factors) -> None:
        total, name = sum(factor.value for factor in factors.values()), self._definition.name
        if self._model == "alpha-factor" and total == 0:
            raise self._error("has no alpha factor above 0. Give factors that add up to 1.")
        if self._model == "phi-factor" and abs(total - 1) > _SUM_TOLERANCE:
            raise self._error(f"has phi factors that add up to {total:g}. Make them add up to 1.")
        if self._model == "phi-factor" and len(self.members) > 2:
            self._documents.warnings.add(
                "The specification has no formula for phi factors. As in SCRAM, every subset of k members "
                "of {} gets the whole k-th share, which errs on the high side.",
                name,
            )

    def _describe(self, subset: tuple[Definition, ...]) -> tuple[str, str]:
        """The name and label of the event in which just these members fail."""
        group = self._definition
        if len(subset) == len(self.members):
            name, label = f"{group.name}[all]", f"{group.label or group.name} (all, by a common cause)"
        else:
            name = f"{group.name}[{' '.join(member.name for member in subset)}]"
            who = " + ".join(member.label or member.name for member in subset)
            label = f"{who} (by a common cause)" if subset[1:] else f"{who} (alone)"
        return self._documents.events.claim(name), label

    def _error(self, message: str) -> InputError:
        return InputError(f'group "{self._definition.name}" {message}', self._definition.place)
