"""Failure laws, and their uncertainty, as Open-PSA expressions."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
from lxml.builder import E
from lxml.etree import _Element as Element

from ftaimp.laws.distributions import Scaled
from ftaimp.laws.expression_laws import Deviates, ExpressionLaw
from ftaimp.laws.expressions import MISSION_TIME, Expression, apply, bottom_up, number
from ftaimp.laws.uncertainty import RateShareUncertainty
from ftaimp.model import (
    BasicEvent,
    Constant,
    ErrorFactor,
    Exponential,
    Fixed,
    Law,
    ProofTested,
    Repairable,
    Weibull,
)
from ftaimp.utils.notes import Notes
from ftaimp.writers.common import UNCERTAINTY_LOST, own_uncertainty

_Lognormals = Callable[[float, float, str], Expression]

_ONE = number(1.0)
_HISTOGRAMS = ("histogram", "weighted-histogram")
_FOLDS = ("add", "sub", "mul", "div", "min", "max", "mean")
_MAX_DEPTH = 20
"""An expression that nests deeper is cut into parameters."""


def can_write(law: Law) -> bool:
    return _expression(law) is not None


class ExpressionWriter:
    """Writes events' laws as XML. A shared subexpression becomes a parameter, so it is sampled once."""

    def __init__(self, events: Iterable[BasicEvent], losses: Notes) -> None:
        self.parameters: list[Element] = []
        lognormal = cache(_lognormal)
        self._roots = {e.name: root for e in events if (root := _with_uncertainty(e, lognormal, losses))}
        self._inline: dict[Expression, Element] = {}
        self._named: dict[Expression, str] = {}
        nodes = list(bottom_up(self._roots.values(), lambda node: not _is_leaf(node)))
        users = Counter([*self._roots.values(), *(argument for node in nodes for argument in node.arguments)])
        if any(node.operator in _HISTOGRAMS for node in users):
            losses.add(
                "Histograms are written as their means, because programs do not agree on their meaning."
            )
        depths: dict[Expression, int] = {}
        for node in nodes:
            element = _operation(node.operator, [self._element(argument) for argument in node.arguments])
            depth = 1 + max(depths.get(argument, 0) for argument in node.arguments)
            if users[node] > 1 or depth > _MAX_DEPTH:
                self._named[node] = f"parameter-{len(self._named) + 1}"
                self.parameters.append(E("define-parameter", element, name=self._named[node]))
            else:
                self._inline[node], depths[node] = element, depth

    def of(self, event: str) -> list[Element]:
        """The event's expression, or nothing if it has no data."""
        return [self._element(self._roots[event])] if event in self._roots else []

    def _element(self, node: Expression) -> Element:
        if node in self._named:
            return E.parameter(name=self._named[node])
        if node is MISSION_TIME:
            return E("system-mission-time")
        if not _is_leaf(node):
            return self._inline[node]
        if 0 < node.complement < 1e-3 and not math.isclose(
            number(node.value).complement, node.complement, rel_tol=1e-14
        ):
            return E.sub(E.float(value="1"), E.float(value=repr(node.complement)))
        return E.float(value=repr(node.value))


def _is_leaf(node: Expression) -> bool:
    return not node.arguments or node.operator in _HISTOGRAMS


def _operation(name: str, arguments: list[Element]) -> Element:
    """Write an operator's element. SCRAM rejects some operators with one argument, so those are rewritten."""
    if len(arguments) == 1 and name in (*_FOLDS, "switch"):
        return arguments[0]
    if len(arguments) == 1 and name in ("and", "or"):
        return E.df(arguments[0], E.float(value="0"))
    if name == "switch":
        return E.switch(*map(E.case, arguments[:-1:2], arguments[1::2]), arguments[-1])
    return E(name, *arguments)


def _with_uncertainty(event: BasicEvent, lognormal: _Lognormals, losses: Notes) -> Expression | None:
    uncertainty, stream = own_uncertainty(event)
    match event.law, uncertainty:
        case (None, _) | (_, None | ErrorFactor(factor=1)):
            pass
        case _, Deviates(source) if can_write(source) and not isinstance(
            event.uncertainty, RateShareUncertainty
        ):
            return source.expression
        case Exponential(rate), ErrorFactor(factor) if rate > 0:
            return apply("exponential", lognormal(rate, factor, stream), MISSION_TIME)
        case Fixed(probability) as law, ErrorFactor(factor) if 0 < probability < 1:
            hazard = float(law.probabilities(np.zeros(1)).cumulative_hazard()[0])
            return apply("exponential", lognormal(hazard, factor, stream), _ONE)
        case _:
            losses.add(UNCERTAINTY_LOST, event.name)
    return _expression(event.law)


def _lognormal(mean: float, error_factor: float, stream: str) -> Expression:
    return apply("lognormal-deviate", *_numbers(mean, error_factor, 0.95), key=stream)


def _expression(law: Law | None) -> Expression | None:
    """Convert a law to an Open-PSA expression, or return None if the format cannot hold it.

    SCRAM refuses a negative Weibull location and a GLM with a failure rate of 0, so those are written in
    equivalent forms.
    """
    match law:
        case Fixed():
            return Expression("number", (), float(law.probability), float(law.reliability))
        case Exponential(rate):
            return apply("exponential", *_numbers(rate), MISSION_TIME)
        case Weibull(shape, scale, location) if location < 0:
            return apply(
                "Weibull", *_numbers(scale, shape, 0), apply("add", MISSION_TIME, *_numbers(-location))
            )
        case Weibull(shape, scale, location):
            return apply("Weibull", *_numbers(scale, shape, location), MISSION_TIME)
        case Repairable(0, repair_rate, initial):
            unrepaired = apply("sub", _ONE, apply("exponential", *_numbers(repair_rate), MISSION_TIME))
            return apply("mul", *_numbers(initial), unrepaired)
        case Repairable(rate, repair_rate, initial):
            return apply("GLM", *_numbers(initial, rate, repair_rate), MISSION_TIME)
        case ProofTested(_, interval, first, mttr):
            repair = [1 / mttr] if mttr else []
            tested = apply(
                "periodic-test", *_numbers(law._tested_rate, *repair, interval, first), MISSION_TIME
            )
            parts = [tested, *filter(None, map(_expression, law._others))]
            working = apply("mul", *(apply("sub", _ONE, part) for part in parts))
            return apply("sub", _ONE, working) if parts[1:] else tested
        case Constant(time):
            return apply("ite", apply("geq", MISSION_TIME, *_numbers(time)), *_numbers(1, 0))
        case Scaled(unit, factor) if inner := _expression(unit):
            return apply("sub", _ONE, apply("pow", apply("sub", _ONE, inner), *_numbers(factor)))
        case ExpressionLaw(expression) if all(map(_is_writable, bottom_up([expression]))):
            return expression
    return None


def _is_writable(node: Expression) -> bool:
    return node is MISSION_TIME or not _is_leaf(node) or math.isfinite(node.value)


def _numbers(*values: float) -> list[Expression]:
    return [number(float(value)) for value in values]
