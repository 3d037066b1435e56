"""The apportionment methods, which give each part a weight and a hazard in proportion to that weight."""

import math

import numpy as np

from ftaimp.allocation.hazards import MAX_HAZARD, NEAR_ZERO, clip_hazard, min_hazards
from ftaimp.allocation.method_names import SERIES_METHODS
from ftaimp.allocation.problem import ROUNDING, Outcome, Problem
from ftaimp.errors import InputError
from ftaimp.utils.arrays import FloatArray

_WEIGHT_KEYS = {"weighted": "weight", "agree": "parts", "feasibility": "ratings"}


def apportion(problem: Problem) -> Outcome:
    system, fixed = problem.system, problem.fixed
    weights, fixed_hazards = np.where(fixed, 0.0, _weights(problem)), np.where(fixed, system.current, 0.0)
    if not problem.meets(best := system.hazard(fixed_hazards)):
        condition = "with every part perfect that is not fixed" if fixed.any() else "with every part perfect"
        raise problem.out_of_reach(
            best, condition, "fix fewer parts" if fixed.any() else "check the house events"
        )
    if not weights.any():
        shares = np.where(fixed, fixed_hazards, system.current)
    elif problem.method in SERIES_METHODS:
        rest = max(problem.goal - system.effective_hazards(fixed_hazards[:, None]).sum(), 0.0)
        shares = fixed_hazards + rest * weights / weights.sum() / (
            1 if system.importance is None else system.importance
        )
    else:
        shares = _scale_to_goal(problem, fixed_hazards, weights / weights.max())
    least = min_hazards(problem.inputs.optional("max_reliability"))
    hazards = system.current if problem.meets(problem.current) else shares
    if (beyond := (hazards < least * (1 - ROUNDING)) & ~(hazards >= system.current)).any():
        problem.warnings.append(
            f"The target of {problem.names(beyond)} is above its max_reliability. The cost method keeps "
            "within such limits."
        )
    return Outcome(hazards, np.where(fixed, system.current, least), shares=shares)


def _weights(problem: Problem) -> FloatArray:
    if problem.method == "arinc":
        return problem.system.current
    if problem.method not in _WEIGHT_KEYS:
        return np.ones(len(problem.fixed))
    key, inputs = _WEIGHT_KEYS[problem.method], problem.inputs
    values = inputs.optional(key)
    inputs.require(key, values, ~problem.fixed, problem.method)
    weights = np.array([1.0 if value is None else np.prod(value) for value in values], dtype=float)
    if (zero := (weights == 0) & ~problem.fixed).any():
        raise InputError(
            f'a "weight" of 0 would ask {problem.names(zero)} never to fail. Give a weight above 0.',
            inputs.place(inputs.parts[zero.argmax()]),
        )
    return weights / weights.max() if weights.any() else weights


def _scale_to_goal(problem: Problem, fixed_hazards: FloatArray, weights: FloatArray) -> FloatArray:
    """Find the hazards, in proportion to the weights, at which the system just meets the goal."""
    from scipy.optimize import brentq

    def hazards(log_multiple: float) -> FloatArray:
        return fixed_hazards + np.minimum(math.exp(log_multiple) * weights, MAX_HAZARD)

    def excess(log_multiple: float) -> float:
        reached = clip_hazard(problem.system.hazard(hazards(log_multiple)))
        return math.log(reached / max(problem.goal, NEAR_ZERO))

    low, high = math.log(NEAR_ZERO), -math.log(NEAR_ZERO)
    if excess(low) >= 0:
        return fixed_hazards
    if excess(high) <= 0:
        return hazards(high)
    return hazards(brentq(excess, low, high, xtol=1e-15, maxiter=500) - ROUNDING / 10)
