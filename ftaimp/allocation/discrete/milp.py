"""The best options for any coherent structure, by outer approximation with SciPy's MILP solver.

The cuts found so far bound the optimum. The solver's best choice under them is tried and gives the next
cut, until the bound meets the best answer. Cheap rounds with fractions of options come first.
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

from ftaimp.allocation.discrete.greedy import climb
from ftaimp.allocation.discrete.milp_constraints import Cuts
from ftaimp.allocation.discrete.pareto import Front, group_hazard
from ftaimp.allocation.hazards import NEVER, log_failure
from ftaimp.allocation.problem import Problem
from ftaimp.utils.arrays import IntArray
from ftaimp.utils.progress import report_progress

_OPTIMAL, _INFEASIBLE, _FAILED = 0, 2, 4
_PRECISION = 1e3
"""Multiplies the objective and the cuts, because the solver's tolerances are absolute."""
_RELAXED_ROUNDS = 200
_DEPTH = 5.0
"""How far below the best ln Q one run looks. Reaching that floor proves no bound."""


class Search:
    """Minimises the cost for a goal, or ln Q for a budget. Its variables are the options, and last ln Q."""

    def __init__(self, problem: Problem, options: Sequence[Front], start: IntArray, gap: float) -> None:
        """`start` is an answer that is known to be within `gap` of the optimum."""
        self._problem, self._options, self._cuts = problem, options, Cuts(problem.system, options)
        self._part = np.repeat(np.arange(len(options)), [len(front) for front in options])
        self._first = np.flatnonzero(np.diff(self._part, prepend=-1))
        self._cost = np.concatenate([front.cost for front in options])
        self._hazard = np.concatenate([front.hazard for front in options])
        self._tried: list[IntArray] = []
        self.best, self._value = start, math.inf
        self._bound = 0.0 if problem.has_goal else self._value_at(np.array(list(map(len, options))) - 1)
        self._try(start)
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
        self._relax((time.monotonic() + deadline) / 2)
        while (result := self._solve(deadline, whole=True)) is not None:
            self._try(np.flatnonzero(result.x[:-1] > 0.5) - self._first)

    def _relax(self, deadline: float) -> None:
        """Gather cuts around the optimum with fractions of options, and keep those that bind there."""
        log_failures = log_failure(self._hazard)
        centre, shares, values = log_failures[self._first + self.best], None, []
        for _ in range(_RELAXED_ROUNDS):
            if (result := self._solve(deadline, whole=False)) is None:
                break
            shares = result.x[:-1]
            point = np.minimum(np.add.reduceat(shares * log_failures, self._first), 0.0)
            centre = (centre + point) / 2
            for log_failures_there in (centre, point):
                self._cuts.add(group_hazard(log_failures_there, in_series=False))
            values.append(result.fun)
            if len(values) > 5 and values[-1] - values[-6] < 1e-4 * _PRECISION:
                break
        if shares is not None and len(bounds := self._cuts.bounds(shares)):
            self._cuts.rows = [
                r for r, b in zip(self._cuts.rows, bounds, strict=True) if b > bounds.max() - 0.01
            ]
            self._try(np.array([own.argmax() for own in np.split(shares, self._first[1:])]))

    def _try(self, choices: IntArray) -> None:
        """Rule some choices out, and see whether they or their greedy completion beat the best."""
        problem = self._problem
        self._tried.append(self._first + choices)
        self._cuts.add(self._hazard[self._first + choices])
        choices, hazard = climb(problem.system, self._options, choices, problem.meets, problem.most_cost)[-1]
        allowed = (
            problem.meets(hazard)
            if problem.has_goal
            else self._cost[self._first + choices].sum() <= problem.most_cost
        )
        if allowed and (value := self._value_at(choices)) < self._value:
            self.best, self._value = choices, value

    def _value_at(self, choices: IntArray) -> float:
        if self._problem.has_goal:
            return float(self._cost[self._first + choices].sum())
        return float(log_failure(np.array(self._problem.system.hazard(self._hazard[self._first + choices]))))

    def _solve(self, deadline: float, *, whole: bool) -> Any:
        """Raise the bound by one run of the solver. Its result is None if there is nothing more to try."""
        problem, left = self._problem, deadline - time.monotonic()
        if self.gap == 0 or left <= 0:
            return None
        report_progress("Proving the optimum", 1 - min(left / problem.time_limit, 1.0) if whole else 0.0)
        cost, is_option = np.append(self._cost, 0.0), np.append(np.ones(len(self._cost)), 0.0)
        if problem.has_goal:
            objective, unit, floor = cost, self._value / _PRECISION, -math.inf
            low = high = float(log_failure(np.array(max(problem.goal, 1e9 * NEVER))))
        else:
            objective, unit, floor = 1 - is_option, 1 / _PRECISION, self._value - _DEPTH + 1e-3
            low, high = self._value - _DEPTH, self._value
        for presolve in (False, True):  # Rounding can make one way fail where the other does not.
            with _silenced():
                result = milp(
                    objective / unit,
                    constraints=self._constraints(low),
                    integrality=is_option * whole,
                    bounds=Bounds(np.where(is_option, 0.0, low), np.where(is_option, 1.0, high)),
                    options={"time_limit": left, "mip_rel_gap": 0.0, "presolve": presolve},
                )
            if result.status != _FAILED:
                break
        bound = result.mip_dual_bound if whole else result.fun if result.status == _OPTIMAL else None
        if result.status == _INFEASIBLE:
            self._bound = self._value
        elif bound is not None and bound * unit > floor:
            self._bound = max(self._bound, bound * unit)
        return None if result.x is None else result

    def _constraints(self, low: float) -> list[LinearConstraint]:
        """One option for each part, no choice twice, no cost that is too high, and the cuts above `low`."""
        count, parts, tried = len(self._part), len(self._options), np.concatenate(self._tried)
        one_each = csr_array((np.ones(count), (self._part, np.arange(count))), (parts, count + 1))
        rows = np.arange(len(tried)) // parts
        repeats = csr_array((np.ones(len(tried)), (rows, tried)), (len(self._tried), count + 1))
        most = self._value if self._problem.has_goal else self._problem.most_cost
        cuts = np.array([*self._cuts.rows, np.append(np.zeros(count), low)])
        highest = np.maximum.reduceat(cuts[:, :-1], self._first, axis=1)
        room = np.maximum(cuts[:, -1] + highest.sum(axis=1) - low, 0.0)[:, None]
        # An option that alone brings a cut down to `low` need not bring it lower.
        falls = np.maximum(cuts[:, :-1] - highest[:, self._part], -room)
        return [
            LinearConstraint(one_each, 1, 1),
            LinearConstraint(repeats, ub=parts - 1),
            LinearConstraint(np.append(self._cost, 0.0) / (most or 1.0), ub=float(most > 0)),
            LinearConstraint(
                _PRECISION * np.hstack([falls, -np.ones_like(room)]),
                ub=_PRECISION * (1e-10 - low - room[:, 0]),
            ),
        ]


@contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS can print a debugging line whatever its options say, which would spoil JSON output."""
    with ExitStack() as stack:
        with suppress(OSError):  # There may be no standard output.
            saved = os.dup(1)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 1)
            os.dup2(stack.enter_context(Path(os.devnull).open("wb")).fileno(), 1)
        yield
