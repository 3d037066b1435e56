"""What the operators of an expression compute. Their names and arguments are those of Open-PSA.

Every function takes arrays that broadcast. An undefined result is NaN, and stays NaN in what uses it.
"""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ftaimp.errors import InputError, counted
from ftaimp.laws import deviates, periodic_tests
from ftaimp.laws.distributions import (
    require_finite,
    require_non_negative,
    require_positive,
    require_probability,
)
from ftaimp.utils.arrays import FloatArray, Probabilities


@dataclass(frozen=True)
class Argument:
    """An argument of a law or deviate, and the values that it can take."""

    name: str
    require: Callable[[str, float], None] = require_finite
    low: float = -sys.float_info.max
    high: float = sys.float_info.max


@dataclass(frozen=True)
class Operator:
    """One form of an operator. An operator has one form for each number of arguments that it takes."""

    function: Callable[..., Any]
    """Gives values, or values with their complements as `Probabilities`. For a deviate, gives its mean."""
    count: int | None = None
    """How many arguments it takes. None is one or more, or as many as `arguments` describes."""
    arguments: tuple[Argument, ...] = ()
    check: Callable[..., None] | None = None
    """Raises `InputError` for arguments that are impossible in combination."""
    draw: Callable[..., FloatArray] | None = None
    """Samples a deviate, from quantiles and the arguments."""
    normal: bool = False
    """Whether `draw` takes standard normal scores in place of quantiles."""
    paired: bool = False
    """Whether `function` is given the complements too."""

    @property
    def arity(self) -> int | None:
        return len(self.arguments) or self.count


def operator(name: str, count: int) -> Operator:
    """Look up the form of the operator `name` that takes `count` arguments."""
    forms = OPERATORS[name]
    for form in forms:
        if count and form.arity in (None, count):
            return form
    wanted = " or ".join(str(form.arity or "1 or more") for form in forms)
    raise InputError(f'"{name}" has {counted(count, "argument")}. Give it {wanted}.')


def _non_negative(name: str) -> Argument:
    return Argument(name, require_non_negative, 0.0)


def _positive(name: str) -> Argument:
    return Argument(name, require_positive, sys.float_info.min)


def _probability(name: str) -> Argument:
    return Argument(name, require_probability, 0.0, 1.0)


def _fold(function: Callable[..., Any]) -> Operator:
    return Operator(lambda *values: reduce(function, values))


def _logical(function: Callable[..., Any], count: int | None) -> Operator:
    def truth(*values: FloatArray) -> FloatArray:
        return np.where(reduce(np.logical_or, map(np.isnan, values)), math.nan, function(*values))

    return Operator(truth, count)


def _subtract(left: Probabilities, right: Probabilities) -> Probabilities:
    """1 − x swaps x and its complement, so that 1 − exp(−λt) is as precise as the exponential law."""
    from_one, difference = left.survival == 0, left.failure - right.failure
    return Probabilities(
        np.where(from_one, right.survival, difference), np.where(from_one, right.failure, 1 - difference)
    )


def _power(base: Probabilities, exponent: Probabilities) -> Probabilities:
    """Near 1, the power comes from the base's complement, so that 1 − (1 − p)^n is precise."""
    near_one = np.abs(base.survival) < 1e-3
    logarithm, plain = exponent.failure * np.log1p(-base.survival), base.failure**exponent.failure
    return Probabilities(
        np.where(near_one, np.exp(logarithm), plain), np.where(near_one, -np.expm1(logarithm), 1 - plain)
    )


def _choose(*cases: Probabilities) -> Probabilities:
    """Take the value of the first true condition. `cases` are (condition, value) pairs, then a default."""
    chosen = cases[-1]
    for (condition, _), value in zip(cases[-3::-2], cases[-2::-2], strict=True):
        sides = (np.where(condition != 0, mine, other) for mine, other in zip(value, chosen, strict=True))
        chosen = Probabilities(*(np.where(np.isnan(condition), math.nan, side) for side in sides))
    return chosen


def _glm(initial: FloatArray, rate: FloatArray, repair_rate: FloatArray, time: FloatArray) -> Probabilities:
    total = rate + repair_rate
    settled, fresh = Probabilities.from_hazard(total * time)
    weight = settled / np.where(total == 0, 1.0, total)
    return Probabilities(rate * weight + initial * fresh, repair_rate * weight + (1 - initial) * fresh)


def _weibull(scale: FloatArray, shape: FloatArray, location: FloatArray, time: FloatArray) -> Probabilities:
    return Probabilities.from_hazard((np.maximum(time - location, 0.0) / scale) ** shape)


def _check_test_duration(*values: float) -> None:
    interval, duration = values[3], values[6]
    if duration > interval:
        raise InputError(
            f"a test of {duration:g} h is longer than its interval of {interval:g} h. Shorten it."
        )


_RATE, _REPAIR_RATE, _TIME = (
    _non_negative("failure rate"),
    _non_negative("repair rate"),
    _non_negative("time"),
)
_SCHEDULE = (_positive("test interval"), _non_negative("time of the first test"))
_IMPERFECTIONS = (
    _probability("probability that a test breaks the item"),
    _non_negative("test duration"),
    Argument("availability under test"),
    _probability("probability of detection"),
    _probability("probability of a bad repair"),
)
_FUNCTIONS = ("abs", "log", "log10", "sqrt", "ceil", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh")
COMPARISONS = {
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
}

OPERATORS: dict[str, Sequence[Operator]] = {
    **{name: [Operator(getattr(np, name), 1)] for name in _FUNCTIONS},
    **{f"a{name}": [Operator(getattr(np, f"arc{name}"), 1)] for name in ("sin", "cos", "tan")},
    "neg": [Operator(np.negative, 1)],
    "exp": [Operator(lambda x: Probabilities(np.exp(x), -np.expm1(x)), 1)],
    "pow": [Operator(_power, 2, paired=True)],
    "mod": [Operator(lambda x, y: np.fmod(np.trunc(x), np.trunc(y)), 2)],
    "add": [_fold(np.add)],
    "sub": [Operator(lambda *pairs: reduce(_subtract, pairs), paired=True)],
    "mul": [_fold(np.multiply)],
    "div": [_fold(np.divide)],
    "min": [_fold(np.minimum)],
    "max": [_fold(np.maximum)],
    "mean": [Operator(lambda *values: sum(values) / len(values))],
    **{name: [_logical(function, 2)] for name, function in COMPARISONS.items()},
    "not": [_logical(np.logical_not, 1)],
    "and": [_logical(lambda *values: reduce(np.logical_and, values, np.True_), None)],
    "or": [_logical(lambda *values: reduce(np.logical_or, values, np.False_), None)],
    "ite": [Operator(_choose, 3, paired=True)],
    "switch": [Operator(_choose, paired=True)],
    "exponential": [
        Operator(lambda rate, time: Probabilities.from_hazard(rate * time), arguments=(_RATE, _TIME))
    ],
    "GLM": [Operator(_glm, arguments=(_probability("initial probability"), _RATE, _REPAIR_RATE, _TIME))],
    "Weibull": [
        Operator(
            _weibull,
            arguments=(
                _positive("Weibull scale"),
                _positive("Weibull shape"),
                Argument("Weibull location"),
                Argument("time"),
            ),
        )
    ],
    "periodic-test": [
        Operator(periodic_tests.tested_instantly, arguments=(_RATE, *_SCHEDULE, _TIME)),
        Operator(periodic_tests.tested_and_repaired, arguments=(_RATE, _REPAIR_RATE, *_SCHEDULE, _TIME)),
        Operator(
            periodic_tests.tested_imperfectly,
            arguments=(
                _RATE,
                _non_negative("failure rate under test"),
                _REPAIR_RATE,
                *_SCHEDULE,
                *_IMPERFECTIONS,
                _TIME,
            ),
            check=_check_test_duration,
        ),
    ],
    "uniform-deviate": [
        Operator(
            lambda low, high: (low + high) / 2,
            arguments=(Argument("lower bound"), Argument("upper bound")),
            check=deviates.check_bounds,
            draw=deviates.uniform,
        )
    ],
    "normal-deviate": [
        Operator(
            lambda mean, sd: mean,
            arguments=(Argument("mean"), _non_negative("standard deviation")),
            draw=deviates.normal,
            normal=True,
        )
    ],
    "lognormal-deviate": [
        Operator(
            lambda mu, sigma: np.exp(mu + sigma**2 / 2),
            arguments=(Argument("lognormal mu"), _non_negative("lognormal sigma")),
            draw=deviates.lognormal,
            normal=True,
        ),
        Operator(
            lambda mean, error_factor, level: mean,
            arguments=(
                _non_negative("mean"),
                Argument("error factor", low=1.0),
                _probability("confidence level"),
            ),
            check=deviates.check_error_factor,
            draw=deviates.lognormal_by_error_factor,
            normal=True,
        ),
    ],
    "gamma-deviate": [
        Operator(
            np.multiply, arguments=(_positive("gamma shape"), _positive("gamma scale")), draw=deviates.gamma
        )
    ],
    "beta-deviate": [
        Operator(
            lambda alpha, beta: alpha / (alpha + beta),
            arguments=(_positive("alpha of the beta deviate"), _positive("beta of the beta deviate")),
            draw=deviates.beta,
        )
    ],
    "histogram": [
        Operator(deviates.value_histogram_mean, check=deviates.check_bins, draw=deviates.value_histogram)
    ],
    "weighted-histogram": [
        Operator(
            deviates.weighted_histogram_mean, check=deviates.check_weights, draw=deviates.weighted_histogram
        )
    ],
}
