"""Converts between reliability and cumulative hazard, −ln R.

Allocation computes with cumulative hazards, which stay precise near both R = 0 and R = 1. Throughout this
package, "hazard" means the cumulative hazard at the mission time.
"""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ftaimp.errors import InputError
from ftaimp.laws.distributions import Fixed
from ftaimp.utils.arrays import FloatArray, Probabilities

MAX_HAZARD = 700.0
"""The hazard used for certain failure, in place of infinity, so that sums and ratios stay finite."""
NEAR_ZERO = 1e-300
"""The value used in place of 0 where a logarithm or a quotient is needed."""

_GOAL = re.compile(r"(1\s*-\s*)?((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)\s*(%?)")


def hazard_of(reliability: float) -> float:
    chances = Fixed.from_reliability(reliability).probabilities(np.zeros(1))
    return min(float(chances.cumulative_hazard()[0]), MAX_HAZARD)


def reliability_of(hazard: float) -> float:
    """Compute exp(−hazard), rounded so that the hazard of 0.7 gives 0.7 and not 0.7000000000000001."""
    if hazard < 1e-3:
        return 1.0 + float(np.expm1(-hazard))
    return 0.0 if hazard >= MAX_HAZARD else float(f"{np.exp(-hazard):.15g}")


def min_hazards(max_reliabilities: Sequence[float | None]) -> FloatArray:
    """Convert each part's `max_reliability` to the lowest hazard that it may have, or 0 without a limit."""
    return np.array([0.0 if limit is None else hazard_of(limit) for limit in max_reliabilities])


def clip_hazard(hazard: float) -> float:
    """Keep a hazard above 0 and finite, so that it has a logarithm."""
    return min(max(hazard, NEAR_ZERO), MAX_HAZARD)


def log_failure(hazards: FloatArray) -> FloatArray:
    """Compute ln(1 − R), the logarithm of the failure probability, from hazards."""
    failure, survival = Probabilities.from_hazard(np.maximum(hazards, NEAR_ZERO))
    return -Probabilities(survival, failure).cumulative_hazard()


def parse_goal(goal: float | str) -> float:
    """A reliability from a number, or from a text like 0.99, 99% or 1-1e-9."""
    value = float("nan")
    if not isinstance(goal, str):
        value = float(goal)
    elif match := _GOAL.fullmatch(goal.strip().lower()):
        number = Decimal(match[2]) / (100 if match[3] else 1)
        value = float(1 - number if match[1] else number)
    if not 0 < value <= 1:
        raise InputError(
            f'The goal "{goal}" is not a reliability above 0 and up to 1. Write it like 0.99, 99% or 1-1e-9.'
        )
    return value
