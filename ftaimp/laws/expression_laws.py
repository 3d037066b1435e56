"""The failure law that an expression stands for, and the uncertainty that its deviates give it."""

import math
from dataclasses import dataclass

import numpy as np

from ftaimp.errors import InputError, Place
from ftaimp.laws.distributions import Exponential, Fixed, Law, Repairable, Weibull
from ftaimp.laws.expressions import MISSION_TIME, Expression, bottom_up, evaluate
from ftaimp.laws.operators import COMPARISONS
from ftaimp.laws.periodic_tests import instants
from ftaimp.laws.proof_tested import ProofTested
from ftaimp.laws.uncertainty import Draws, Uncertainty
from ftaimp.utils.arrays import FloatArray, Probabilities

_ROUNDING = 1e-15
"""A probability that exceeds 1 by no more than this is a rounding error, and is taken as 1."""


def law_of(expression: Expression, event: str, place: Place | None) -> Law:
    """Make the law of an expression with each deviate at its mean, as a standard law where it is one."""
    if expression.timed:
        return _standard_law(expression) or ExpressionLaw(expression, event, place)
    if math.isnan(expression.value):
        raise InputError("the probability is undefined. Look for 0/0 or a negative root or log.")
    law = Fixed(1.0 if 1 < expression.value <= 1 + _ROUNDING else expression.value + 0.0)
    complement_is_better = 0 < expression.complement < 1e-3 and expression.complement != law.reliability
    return Fixed.from_reliability(expression.complement) if complement_is_better else law


@dataclass(frozen=True)
class ExpressionLaw(Law):
    """A probability that is any expression of the mission time, such as a periodic test."""

    expression: Expression
    event: str
    place: Place | None = None

    def probabilities(self, times: FloatArray) -> Probabilities:
        values = _evaluated(self, times, None)
        _require_valid(self, values, (values.failure >= 0) & (values.failure <= 1 + _ROUNDING), times)
        return _clipped(values)

    def breakpoints(self, until: float) -> tuple[float, ...]:
        corners = {time for node in self._timed_nodes() for time in self._corners(node, until)}
        return tuple(sorted(time for time in corners if 0 < time < until))

    @property
    def tests_with_repair(self) -> list[tuple[float, float, float]]:
        """For each periodic test whose repairs take time: when it first ends, its interval and the MTTR."""
        tests = (_parameters(node) for node in self._timed_nodes() if node.operator == "periodic-test")
        rates = ((values[1 if len(values) == 4 else 2], *_schedule(values)) for values in tests if values[3:])
        return [(first + duration, interval, 1 / rate) for rate, interval, first, duration in rates if rate]

    @property
    def test_intervals(self) -> list[float]:
        tests = (_parameters(node) for node in self._timed_nodes() if node.operator == "periodic-test")
        return [_schedule(values)[0] for values in tests if values]

    @property
    def is_repairable(self) -> bool:
        return any(
            node.operator == "periodic-test" or (node.operator == "GLM" and node.arguments[2].value != 0)
            for node in self._timed_nodes()
        )

    @property
    def is_proof_tested(self) -> bool:
        return any(node.operator == "periodic-test" for node in self._timed_nodes())

    def __str__(self) -> str:
        node, share = self.expression, ""
        if node.operator == "mul" and len(node.arguments) == 2 and not node.arguments[0].timed:
            node, share = node.arguments[1], f"a share {node.arguments[0].value:.6g} of: "
        if node.operator == "periodic-test" and (values := _parameters(node)):
            return f"{share}{values[0]:.6g} failures per hour, tested every {_schedule(values)[0]:.6g} h"
        return f"{share}{_standard_law(node) or 'an expression of the mission time'}"

    def _timed_nodes(self) -> list[Expression]:
        return list(bottom_up([self.expression], lambda node: node.timed))

    def _corners(self, node: Expression, until: float) -> list[float]:
        if node.operator in (*COMPARISONS, "min", "max", "sub") and MISSION_TIME in node.arguments:
            return [argument.value for argument in node.arguments]
        if node.operator == "periodic-test" and (values := _parameters(node)):
            interval, first, duration = _schedule(values)
            starts = instants(first, interval, until)
            return [*starts.tolist(), *(starts + duration).tolist()]
        law = _standard_law(node)
        return list(law.breakpoints(until)) if law else []


@dataclass(frozen=True)
class Deviates(Uncertainty):
    """The uncertainty that random deviates give an expression. Samples are clipped to [0, 1]."""

    source: ExpressionLaw

    def sample(self, law: Law, times: FloatArray, draws: Draws, key: str) -> Probabilities:
        values = _evaluated(self.source, times, draws)
        _require_valid(self.source, values, ~np.isnan(values.failure), times)
        return _clipped(values)


def _parameters(node: Expression) -> list[float]:
    """The arguments of a law before the mission time; nothing if any of them changes with time."""
    parameters = node.arguments[:-1]
    if node.arguments[-1:] != (MISSION_TIME,) or any(parameter.timed for parameter in parameters):
        return []
    return [parameter.value for parameter in parameters]


def _standard_law(node: Expression) -> Law | None:
    match node.operator, _parameters(node):
        case "exponential", [rate]:
            return Exponential(rate)
        case "Weibull", [scale, shape, location]:
            return Weibull(shape, scale, location)
        case "GLM", [initial, rate, repair_rate]:
            return Repairable(rate, repair_rate, initial)
        case "periodic-test", [rate, interval, first]:
            return ProofTested(rate, interval, first)
        case "periodic-test", [rate, repair_rate, interval, first] if repair_rate > 1e-300:
            return ProofTested(rate, interval, first, 1 / repair_rate)
    return None


def _schedule(values: list[float]) -> tuple[float, float, float]:
    """The interval, first time and duration of a periodic test."""
    return (values[3], values[4], values[6]) if len(values) > 4 else (values[-2], values[-1], 0.0)


def _evaluated(law: ExpressionLaw, times: FloatArray, draws: Draws | None) -> Probabilities:
    try:
        return evaluate(law.expression, np.asarray(times, float), draws)
    except InputError as error:
        raise InputError(f'the probability of "{law.event}" {error.message}', law.place) from None


def _require_valid(law: ExpressionLaw, values: Probabilities, valid: np.ndarray, times: FloatArray) -> None:
    if valid.all():
        return
    value, time = values.failure[~valid][0], np.broadcast_to(times, valid.shape)[~valid][0]
    sampled = " for some samples of its deviates" if valid.ndim > np.ndim(times) else ""
    raise InputError(
        f'the probability of "{law.event}" is {"undefined" if math.isnan(value) else f"{value:g}"} at '
        f"{time:g} h{sampled}. Correct its expression, so that it stays in [0, 1].",
        law.place,
    )


def _clipped(values: Probabilities) -> Probabilities:
    return Probabilities(*(np.clip(side, 0.0, 1.0) + 0.0 for side in values))
