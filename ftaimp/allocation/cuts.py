"""The best options for any coherent structure, by outer approximation with SciPy's MILP solver.

Let q be the events' probabilities at one choice, and D = P(event | top) there. By Jensen's inequality,
    ln Q' ≥ ln Q + Σ D·ln(q'/q) + (1 − D)·ln((1 − q')/(1 − q))
at every other choice. That is linear in the options, and exact at the choice itself. The cuts of the
choices tried so far so bound the optimum, and the MILP's best choice under them is tried next.
"""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from ftaimp.allocation.fronts import Front
from ftaimp.allocation.greedy import climb
from ftaimp.allocation.hazards import CERTAIN, NEVER, log_failure
from ftaimp.allocation.problem import TIE, Problem
from ftaimp.importance.sweep import sweep
from ftaimp.model.arrays import FloatArray, IntArray, Probabilities
from ftaimp.progress import report_progress

_OPTIMAL, _INFEASIBLE = 0, 2
_PRECISION = 1e4
"""Multiplies the objective and the cuts, because the solver's tolerances are absolute."""


class Search:
    """The MILP has a 0-1 variable for each option, and a last one for ln Q."""

    def __init__(self, problem: Problem, options: Sequence[Front], start: IntArray) -> None:
        self._problem, self._options, system = problem, options, problem.system
        sizes = np.array([len(front) for front in options])
        self._part = np.repeat(np.arange(len(options)), sizes)
        self._first = np.cumsum(sizes) - sizes
        self._cost = np.concatenate([front.cost for front in options])
        self._hazard = np.concatenate([front.hazard for front in options])
        steps = np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)
        asked = system.asked_hazards(self._hazard[self._first[:, None] + steps]).clip(NEVER, CERTAIN)
        self._asked = log_failure(asked), -asked
        self._real = np.arange(sizes.max()) < sizes[:, None]
        self._for_goal = not math.isnan(problem.goal)
        self._cuts: list[tuple[FloatArray, float]] = []
        self._tried: list[IntArray] = []
        self.best, self._best_value = start, math.inf
        self._try(start)

    def run(self, deadline: float) -> float:
        """Improve `best` until it is proven or the time is up, and return the gap."""
        bound = 0.0 if self._for_goal else self._log_top(np.append(self._first[1:], len(self._part)) - 1)
        while self._gap(bound) > 0 and (left := deadline - time.monotonic()) > 0:
            report_progress("Proving the optimum", max(0.0, 1 - left / self._problem.time_limit))
            unit = (self._best_value if self._for_goal else 1.0) / _PRECISION
            result = self._solve(unit, left)
            if result.status == _INFEASIBLE:
                return 0.0
            if result.mip_dual_bound is not None:
                bound = max(bound, result.mip_dual_bound * unit)
            if result.x is not None:
                self._try(np.flatnonzero(result.x[:-1] > 0.5) - self._first)
            if result.status != _OPTIMAL:
                break
        return self._gap(bound)

    def _gap(self, bound: float) -> float:
        if self._best_value <= bound:
            return 0.0
        gap = 1 - bound / self._best_value if self._for_goal else -math.expm1(bound - self._best_value)
        return gap if gap > 1e-9 else 0.0

    def _try(self, choices: IntArray) -> None:
        """Add the cut of some choices, and see whether they or their greedy completion beat the best."""
        problem = self._problem
        budget = math.inf if self._for_goal else (problem.budget or 0.0) * (1 + TIE)
        self._tried.append(self._first + choices)
        self._cuts.append(self._cut(self._first + choices))
        choices, hazard = climb(problem.system, self._options, choices, problem.meets, budget)[-1]
        cost = float(self._cost[self._first + choices].sum())
        value = cost if self._for_goal else float(log_failure(np.array(hazard)))
        if value < self._best_value and (problem.meets(hazard) if self._for_goal else cost <= budget):
            self.best, self._best_value = choices, value

    def _log_top(self, taken: IntArray) -> float:
        return float(log_failure(np.array(self._problem.system.hazard(self._hazard[taken]))))

    def _cut(self, taken: IntArray) -> tuple[FloatArray, float]:
        """The coefficients and the constant of a lower bound on ln Q."""
        system = self._problem.system
        hazards = system.event_hazards(self._hazard[taken, None]).clip(NEVER, CERTAIN)
        chances = Probabilities.from_hazard(hazards)
        swept = sweep(system.diagram, chances)
        if not (top := float(swept.top.failure[0])) > NEVER:
            return np.zeros(len(self._part)), math.log(NEVER)
        diagnostic = np.minimum(chances.failure * (top + chances.survival * swept.birnbaum) / top, 1.0)
        here = diagnostic * log_failure(hazards) - (1 - diagnostic) * hazards
        terms = diagnostic[system.event] * self._asked[0] + (1 - diagnostic[system.event]) * self._asked[1]
        terms -= here[system.event]
        # A shared event follows one of its parts, so the sum of all their falls is a bound.
        terms[system.is_shared] = np.minimum(terms[system.is_shared], 0.0)
        by_option = np.zeros(self._real.shape)
        np.add.at(by_option, system.owner, terms)
        return by_option[self._real], math.log(top)

    def _solve(self, unit: float, seconds: float) -> Any:
        count, parts = len(self._part), len(self._options)
        one_each = csr_array((np.ones(count), (self._part, np.arange(count))), shape=(parts, count + 1))
        rows = np.repeat(np.arange(len(self._tried)), parts)
        tried = csr_array(
            (np.ones(len(rows)), (rows, np.concatenate(self._tried))), (len(self._tried), count + 1)
        )
        cuts = _PRECISION * np.array([np.append(coefficients, -1.0) for coefficients, _ in self._cuts])
        constraints = [
            LinearConstraint(one_each, 1, 1),
            LinearConstraint(tried, ub=parts - 1),
            LinearConstraint(cuts, ub=[_PRECISION * (1e-10 - constant) for _, constant in self._cuts]),
        ]
        cost, log_top = np.append(self._cost, 0.0), np.append(np.zeros(count), 1.0)
        most_cost = self._best_value if self._for_goal else (self._problem.budget or 0.0)
        constraints.append(LinearConstraint(cost / (most_cost or 1.0), ub=float(most_cost > 0)))
        highest = float(log_failure(np.array(self._problem.goal))) if self._for_goal else self._best_value
        return milp(
            (cost if self._for_goal else log_top) / unit,
            constraints=constraints,
            integrality=1 - log_top,
            bounds=Bounds(log_top * math.log(NEVER), np.append(np.ones(count), highest)),
            options={"time_limit": seconds, "mip_rel_gap": 0.0, "presolve": False},
        )
