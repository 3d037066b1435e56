"""The cost of each part as a function of its improvement v ≥ 0, the variable that is optimised.

A part's failure probability is q = pole + span·e^−v, where span = current q − pole. For the Mettas cost
function with feasibility f, the pole is 1 − Rmax. That makes ln cost = (1 − f)(e^v − 1), which is finite for
every v. For a user's own cost function, the pole is 0.
"""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import wrightomega

from ftaimp.allocation.continuous.cost_formula import Function, parse_formula
from ftaimp.allocation.continuous.user_cost import SAMPLES, UserCost, fitted_cost, parallel_cost
from ftaimp.allocation.hazards import min_hazards, reliability_of
from ftaimp.allocation.problem import Problem
from ftaimp.errors import FtaimpError, InputError, listing
from ftaimp.model.allocation_data import FEASIBILITY_WORDS
from ftaimp.utils.arrays import BoolArray, FloatArray, Probabilities
from ftaimp.utils.notes import Notes

_USER_COST_KEYS = ("cost", "cost_points", "unit_cost")
_MIN_EFFORT = 1e-12
_MAX_LOG_COST = 1e14


class CostTerms(NamedTuple):
    """Each part's added cost, with its slope and absolute curvature in v, all divided by e^scale."""

    added: FloatArray
    slope: FloatArray
    curvature: FloatArray


@dataclass(frozen=True, eq=False)
class Costs:
    """The cost functions of all parts. Each array has one entry per part."""

    current: FloatArray
    """Today's hazards."""
    pole: FloatArray
    span: FloatArray
    upper: FloatArray
    """The greatest improvement allowed. It is 0 for a part that cannot improve."""
    effort: FloatArray
    """1 − f of the Mettas function, and 0 for the other parts."""
    user_costs: dict[int, UserCost]
    """The user's own cost functions, by the index of their part."""

    def hazards(self, v: FloatArray, parts: Any = slice(None)) -> FloatArray:
        current, span = self.current[parts], self.span[parts]
        chances = Probabilities(self.pole[parts] + span * np.exp(-v), np.exp(-current) - span * np.expm1(-v))
        return np.asarray(np.where(v > 0, np.minimum(chances.cumulative_hazard(), current), current))

    def exponents(self, v: FloatArray) -> FloatArray:
        """The logarithm of each Mettas cost. Passing the greatest as `scale` to `terms` prevents overflow."""
        return np.asarray(self.effort * np.expm1(v))

    def terms(self, v: FloatArray, scale: float) -> CostTerms:
        exponents = self.exponents(v)
        cost, growth = np.exp(np.minimum(exponents - scale, 200.0)), exponents + self.effort
        terms = CostTerms(-cost * np.expm1(-exponents), cost * growth, cost * growth * (1 + growth))
        for index, own in self.user_costs.items():
            for values, value in zip(terms, own.terms(float(v[index])), strict=True):
                values[index] = value * math.exp(-scale)
        return terms

    def log_added(self, v: FloatArray) -> float:
        """The logarithm of the total cost above today's."""
        scale = float(self.exponents(v).max())
        return scale + math.log(max(self.terms(v, scale).added.sum(), 1e-300))

    def optimal_improvements(self, log_prices: FloatArray) -> FloatArray:
        """The improvement that minimises each part's cost + price × q."""
        v, free = np.zeros(len(self.upper)), (self.effort > 0) & (self.upper > 0)
        effort = self.effort[free]
        # With u = (1 − f)·e^v, a slope of 0 means u + 2 ln u = level.
        level = np.maximum(log_prices[free], -1e3) + np.log(self.span[free] * effort) + effort
        v[free] = np.log(np.maximum(2 * wrightomega(level / 2 - math.log(2)) / effort, 1.0))
        if self.user_costs:
            parts, tables = (
                list(self.user_costs),
                [(own.improvements, own.added) for own in self.user_costs.values()],
            )
            improvements, added = np.reshape(tables, (-1, 2, SAMPLES)).swapaxes(0, 1)
            prices = np.exp(np.minimum(log_prices[parts], 600.0)) * self.span[parts]
            best = (added + prices[:, None] * np.exp(-improvements)).argmin(axis=1)
            v[parts] = improvements[np.arange(len(parts)), best]
        return np.minimum(v, self.upper)


def build_costs(problem: Problem) -> Costs:
    inputs, current = problem.inputs, problem.system.current
    max_reliability, feasibility = inputs.optional("max_reliability"), inputs.optional("feasibility")
    least = min_hazards(max_reliability)
    free = ~problem.fixed & (least < current)
    if (above := ~problem.fixed & (least > current)).any():
        problem.warnings.append(
            f"Today's reliability of {problem.names(above)} is above its max_reliability, so it stays."
        )
    own = _user_costs(problem, free, least)
    mettas = free & ~np.isin(np.arange(len(free)), list(own))
    feasible = np.array([FEASIBILITY_WORDS["moderate"] if f is None else f for f in feasibility])
    effort = np.maximum(1 - feasible, _MIN_EFFORT)
    upper = np.where(mettas, np.log1p(_MAX_LOG_COST / effort), 0.0)
    upper[list(own)] = [cost.upper for cost in own.values()]
    pole = np.where(mettas, -np.expm1(-least), 0.0)
    _note_defaults(problem, mettas, feasibility, max_reliability)
    if own and mettas.any():
        problem.warnings.append(
            f"Your own cost functions are mixed with the default one, used for {problem.names(mettas)}. Its "
            "cost has no unit, so the answer changes with the currency of yours. Give every part a cost."
        )
    return Costs(current, pole, np.maximum(-np.expm1(-current) - pole, 0.0), upper, effort * mettas, own)


def _note_defaults(
    problem: Problem, mettas: BoolArray, feasibility: list[Any], max_reliability: list[Any]
) -> None:
    if mettas.any():
        problem.assumptions.append(
            "The default cost is the Mettas function exp((1 - f)(R - Rmin)/(Rmax - R)). It has no unit, and "
            "is 1 for a part that stays as it is."
        )
    for key, values, default in (
        ("feasibility", feasibility, "moderate (0.5)"),
        ("max_reliability", max_reliability, "1"),
    ):
        if (missing := mettas & [value is None for value in values]).any():
            problem.assumptions.append(f"No {key} is given for {problem.names(missing)}, so it is {default}.")


def _user_costs(problem: Problem, free: BoolArray, least: FloatArray) -> dict[int, UserCost]:
    own, notes = {}, Notes()
    values = {key: problem.inputs.optional(key) for key in _USER_COST_KEYS}
    for index in np.flatnonzero(free).tolist():
        part, hazard = problem.system.parts[index], float(problem.system.current[index])
        given = {key: values[key][index] for key in _USER_COST_KEYS if values[key][index] is not None}
        try:
            if len(given) > 1:
                raise InputError("only one of these can be used. Remove the others.")
            for key, value in given.items():
                own[index] = UserCost(
                    _cost_function(key, value, hazard, part.id, notes), hazard, least[index]
                )
        except FtaimpError as error:
            keys = listing(f'"{key}"' for key in given)
            raise type(error)(f'{keys} of "{part.id}": {error.message}', problem.inputs.place(part)) from None
    problem.assumptions.extend(notes.sentences())
    if baseline := sum(cost.today for cost in own.values()):
        problem.assumptions.append(
            f"Cost functions count in full, so the cost includes the {baseline:.6g} that they give for "
            "today's reliabilities."
        )
    return own


def _cost_function(key: str, value: Any, hazard: float, name: str, notes: Notes) -> Function:
    if key == "unit_cost":
        notes.add("The cost of {} is that of the added parallel units, and fractions of a unit count.", name)
        return parallel_cost(value, hazard)
    if key == "cost_points":
        intercept, slope = fitted_cost(value)
        factor = f"{math.exp(intercept):.4g} exp(" if abs(intercept) < 20 else f"exp({intercept:.8g} + "
        notes.add(
            f"The cost of {{}} is {factor}{slope:.{5 if slope < 20 else 8}g} R), fitted to its points.", name
        )
        return lambda r: math.exp(intercept + slope * r)
    if callable(value):
        function: Function = value
        return function
    if re.search(r"\blog\s*\(", str(value).lower()):
        notes.add("In the cost of {}, log is the natural logarithm; Excel's LOG is log10 here.", name)
    return parse_formula(str(value), reliability_of(hazard))
