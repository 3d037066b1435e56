"""Allocation works in cumulative hazards, −ln R, which keep their digits near R = 0 and R = 1 alike."""

import re
from decimal import Decimal

import numpy as np

from ftaimp.errors import InputError
from ftaimp.laws.distributions import Fixed
from ftaimp.utils.arrays import FloatArray, Probabilities

CERTAIN = 700.0
"""The hazard that stands for certain failure, so that sums and ratios stay finite."""
NEVER = 1e-300
"""The probability that stands for 0 where its logarithm is needed."""

_GOAL = re.compile(r"(1\s*-\s*)?((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)\s*(%?)")


def hazard_of(reliability: float) -> float:
    chances = Fixed.from_reliability(reliability).probabilities(np.zeros(1))
    return min(float(chances.cumulative_hazard()[0]), CERTAIN)


def reliability_of(hazard: float) -> float:
    """The way back, without the rounding that would turn 0.7 into 0.7000000000000001."""
    if hazard < 1e-3:
        return 1.0 + float(np.expm1(-hazard))
    return 0.0 if hazard >= CERTAIN else float(f"{np.exp(-hazard):.15g}")


def log_failure(hazards: FloatArray) -> FloatArray:
    """ln(1 − R)."""
    failure, survival = Probabilities.from_hazard(np.maximum(hazards, NEVER))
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
