"""Finds the best options for any coherent system, by outer approximation with SciPy's MILP solver.

Cutting planes are linear lower bounds on ln Q, where Q is the top event's probability. The solver's best
choice under the planes so far bounds the optimum. That choice is evaluated exactly and adds a plane, until
the bound meets the best answer. The first rounds allow fractions of options, which is cheaper.
"""

import math
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from ftaimp.allocation.discrete.greedy import greedy_path
from ftaimp.allocation.discrete.milp_constraints import CuttingPlanes
from ftaimp.allocation.discrete.pareto import Front, group_hazard
from ftaimp.allocation.hazards import NEAR_ZERO, log_failure
from ftaimp.allocation.problem import Problem
from ftaimp.utils.arrays import IntArray
from ftaimp.utils.progress import report_progress

_OPTIMAL, _INFEASIBLE, _FAILED = 0, 2, 4
_SCALE = 1e3
"""Multiplies the objective and the cutting planes, because the solver's tolerances are absolute."""
_RELAXED_ROUNDS = 200
_DEPTH = 5.0
"""With a budget, one solver run looks only this far below the best ln Q. An answer there proves no bound."""


class MilpSearch:
    """Minimises the cost for a goal, or ln Q for a budget. The variables are the options, and then ln Q."""

    def __init__(self, problem: Problem, options: Sequence[Front], start: IntArray, gap: float) -> None:
        """`start` is an answer that is known to be within `gap` of the optimum."""
        self._problem, self._options, self._planes = problem, options, CuttingPlanes(problem.system, options)
        self._part = np.repeat(np.arange(len(options)), [len(front) for front in options])
        self._first = np.flatnonzero(np.diff(self._part, prepend=-1))
        self._cost = np.concatenate([front.cost for front in options])
        self._hazard = np.concatenate([front.hazard for front in options])
        self._tried: list[IntArray] = []
        self.best, self._value = start, math.inf
        self._bound = 0.0 if problem.has_goal else self._value_at(np.array(list(map(len, options))) - 1)
        self._try_choices(start)
        if gap < 1:
            value = self._value_at(start)
            self._bound = value * (1 - gap) if problem.has_goal else value + math.log1p(-gap)

    @property
    def gap(self) -> float:
        if self._value <= self._bound:
            return 0.0
        gap = (
            1 - self._bound / self._value
            if self._problem.has_goal
            else -math.expm1(self._bound - self._value)
        )
        return gap if gap > 1e-9 else 0.0

    def run(self, deadline: float) -> None:
        """Improve `best` and the bound until they meet or the time is up."""
        self._solve_relaxations((time.monotonic() + deadline) / 2)
        while (result := self._solve(deadline, integral=True)) is not None:
            self._try_choices(np.flatnonzero(result.x[:-1] > 0.5) - self._first)

    def _solve_relaxations(self, deadline: float) -> None:
        """Add planes around the optimum with fractions of options, and keep those that bind there."""
        log_failures = log_failure(self._hazard)
        centre, fractions, values = log_failures[self._first + self.best], None, []
        for _ in range(_RELAXED_ROUNDS):
            if (result := self._solve(deadline, integral=False)) is None:
                break
            fractions = result.x[:-1]
            point = np.minimum(np.add.reduceat(fractions * log_failures, self._first), 0.0)
            centre = (centre + point) / 2
            for log_failures_there in (centre, point):
                self._planes.add(group_hazard(log_failures_there, in_series=False))
            values.append(result.fun)
            if len(values) > 5 and values[-1] - values[-6] < 1e-4 * _SCALE:
                break
        if fractions is not None and len(bounds := self._planes.bounds(fractions)):
            self._planes.rows = [
                r for r, b in zip(self._planes.rows, bounds, strict=True) if b > bounds.max() - 0.01
            ]
            self._try_choices(np.array([own.argmax() for own in np.split(fractions, self._first[1:])]))

    def _try_choices(self, choices: IntArray) -> None:
        """Exclude these choices from later runs, complete them greedily, and keep them if they are best."""
        problem = self._problem
        self._tried.append(self._first + choices)
        self._planes.add(self._hazard[self._first + choices])
        choices, hazard = greedy_path(
            problem.system, self._options, choices, problem.meets, problem.spending_limit
        )[-1]
        allowed = (
            problem.meets(hazard)
            if problem.has_goal
            else self._cost[self._first + choices].sum() <= problem.spending_limit
        )
        if allowed and (value := self._value_at(choices)) < self._value:
            self.best, self._value = choices, value

    def _value_at(self, choices: IntArray) -> float:
        if self._problem.has_goal:
            return float(self._cost[self._first + choices].sum())
        return float(log_failure(np.array(self._problem.system.hazard(self._hazard[self._first + choices]))))

    def _solve(self, deadline: float, *, integral: bool) -> Any:
        """Run the solver once and raise the bound. Return its result, or None if nothing is left to try."""
        problem, left = self._problem, deadline - time.monotonic()
        if self.gap == 0 or left <= 0:
            return None
        report_progress("Proving the optimum", 1 - min(left / problem.time_limit, 1.0) if integral else 0.0)
        cost, is_option = np.append(self._cost, 0.0), np.append(np.ones(len(self._cost)), 0.0)
        if problem.has_goal:
            objective, unit, floor = cost, self._value / _SCALE, -math.inf
            low = high = float(log_failure(np.array(max(problem.goal, 1e9 * NEAR_ZERO))))
        else:
            objective, unit, floor = 1 - is_option, 1 / _SCALE, self._value - _DEPTH + 1e-3
            low, high = self._value - _DEPTH, self._value
        for presolve in (False, True):  # Rounding can make the solver fail with only one of the settings.
            with silence_stdout():
                result = milp(
                    objective / unit,
                    constraints=self._constraints(low),
                    integrality=is_option * integral,
                    bounds=Bounds(np.where(is_option, 0.0, low), np.where(is_option, 1.0, high)),
                    options={"time_limit": left, "mip_rel_gap": 0.0, "presolve": presolve},
                )
            if result.status != _FAILED:
                break
        bound = result.mip_dual_bound if integral else result.fun if result.status == _OPTIMAL else None
        if result.status == _INFEASIBLE:
            self._bound = self._value
        elif bound is not None and bound * unit > floor:
            self._bound = max(self._bound, bound * unit)
        return None if result.x is None else result

    def _constraints(self, low: float) -> list[LinearConstraint]:
        """Require one option per part, no repeat of a tried choice, the cost limit, and the planes."""
        count, parts, tried = len(self._part), len(self._options), np.concatenate(self._tried)
        one_each = csr_array((np.ones(count), (self._part, np.arange(count))), (parts, count + 1))
        rows = np.arange(len(tried)) // parts
        repeats = csr_array((np.ones(len(tried)), (rows, tried)), (len(self._tried), count + 1))
        most = self._value if self._problem.has_goal else self._problem.spending_limit
        planes = np.array([*self._planes.rows, np.append(np.zeros(count), low)])
        highest = np.maximum.reduceat(planes[:, :-1], self._first, axis=1)
        room = np.maximum(planes[:, -1] + highest.sum(axis=1) - low, 0.0)[:, None]
        # Tighten the coefficients: no option needs to bring a plane below `low`, the lower bound of ln Q.
        falls = np.maximum(planes[:, :-1] - highest[:, self._part], -room)
        return [
            LinearConstraint(one_each, 1, 1),
            LinearConstraint(repeats, ub=parts - 1),
            LinearConstraint(np.append(self._cost, 0.0) / (most or 1.0), ub=float(most > 0)),
            LinearConstraint(
                _SCALE * np.hstack([falls, -np.ones_like(room)]),
                ub=_SCALE * (1e-10 - low - room[:, 0]),
            ),
        ]


@contextmanager
def silence_stdout() -> Iterator[None]:
    """Discard standard output. HiGHS can print a line despite its options, which would spoil JSON."""
    with ExitStack() as stack:
        with suppress(OSError):  # There may be no standard output.
            saved = os.dup(1)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 1)
            os.dup2(stack.enter_context(Path(os.devnull).open("wb")).fileno(), 1)
        yield
