"""Turns the numbers that collect-expression puts on branches into basic events, so that they can be ranked.

A fork's branches exclude one another. With the values p₁, p₂, ..., branch k is taken if event k occurs and no
earlier one does, and event k has the probability pₖ / (1 − p₁ − ... − pₖ₋₁). If the values add up to 1, the
branch on which the barrier works needs no event. So a fork in two has one event: that the barrier fails.
"""

import math
import re
from collections.abc import MutableMapping, Sequence
from functools import partial, reduce

import numpy as np

from ftaimp.errors import InputError, Place
from ftaimp.laws.expressions import Expression, apply, bottom_up, evaluate, number
from ftaimp.model import BasicEvent
from ftaimp.model.event_trees import Condition
from ftaimp.utils.names import Namer
from ftaimp_importers.open_psa.documents import Documents
from ftaimp_importers.open_psa.event_trees.walk import Branch
from ftaimp_importers.open_psa.expressions import Expressions

_ONE, _TINY = number(1.0), number(1e-300)
_TIMES = np.array([0.0, 24.0, 1000.0, 8760.0, 87_600.0, 1e7])
_ROUNDING = 1e-12
_WORKS = re.compile(r"(?i)w|works?|working|ok|success\w*|succeeds?|up|available")
_FAILS = re.compile(r"(?i)f|fail\w*|down|unavailable|lost")


class SplitFractions:
    def __init__(
        self, documents: Documents, expressions: Expressions, events: MutableMapping[str, BasicEvent]
    ) -> None:
        self._documents, self._expressions, self._events = documents, expressions, events
        self._known: dict[object, list[str]] = {}
        self._namer = Namer()

    def of_fork(
        self, branches: Sequence[Branch], title: str, before: Sequence[Condition], place: Place
    ) -> tuple[list[tuple[Condition, ...]], float]:
        """The conditions of each branch, and their factor if the values add up to more than 1.

        `before` are the conditions on the way here, whose events cannot be used again.
        """
        values = [reduce(partial(apply, "mul"), branch.values or [_ONE]) for branch in branches]
        sizes = _sizes(values, title, place)
        total = sizes.sum(axis=0)
        scale = float(total.max()) if total.max() > 1 + _ROUNDING else 1.0
        if branches[0].barrier and abs(total - 1).max() > 1e-4:
            self._documents.warnings.add(
                "The values on the branches of a fork do not add up to 1: {}. They are used as they are, as "
                "in SCRAM.",
                f"{title} ({total[abs(total - 1).argmax()]:.6g})",
            )
        order = sorted(range(len(branches)), key=lambda i: (_goodness(branches[i].state), sizes[i].mean()))
        is_whole = abs(total / scale - 1).max() <= _ROUNDING
        conditions: list[tuple[Condition, ...]] = [()] * len(branches)
        left, passed = number(scale), list[Condition]()
        for index in order[: len(order) - is_whole]:
            share = (
                values[index]
                if left.value == 1 and not left.random
                else apply("min", _ONE, apply("div", values[index], apply("max", left, _TINY)))
            )
            label = f"{title}: {branches[index].state}" if branches[index].barrier else title
            name = self.event(label, share, {name for name, _ in [*before, *passed]}, place)
            conditions[index], left = (*passed, (name, True)), apply("sub", left, values[index])
            passed.append((name, False))
        if is_whole:
            conditions[order[-1]] = tuple(passed)
        return conditions, scale

    def event(self, label: str, probability: Expression, taken: set[str], place: Place) -> str:
        """An event with this probability. Forks on different paths share one, so it is ranked once."""
        key = (label, evaluate(probability, _TIMES).failure.tobytes(), _deviates(probability))
        alike = self._known.setdefault(key, [])
        if (name := next((name for name in alike if name not in taken), None)) is None:
            alike.append(name := self._documents.events.claim(self._namer.unique(label)))
            self._events[name] = self._expressions.event(
                name, probability, place, "", item=label.partition(": ")[0]
            )
        return name


def _sizes(values: Sequence[Expression], title: str, place: Place) -> np.ndarray:
    try:
        sizes = np.array([evaluate(value, _TIMES).failure for value in values])
    except InputError as error:
        raise InputError(f'a value collected at "{title}" {error.message}', place) from None
    if not ((sizes >= 0) & (sizes < math.inf)).all():
        raise InputError(f'a value collected at "{title}" is negative or undefined. Give 0 or more.', place)
    return sizes


def _goodness(state: str) -> int:
    return 1 if _WORKS.fullmatch(state) else -1 if _FAILS.fullmatch(state) else 0


def _deviates(expression: Expression) -> frozenset[str]:
    return frozenset(node.key for node in bottom_up([expression], lambda node: node.random))
