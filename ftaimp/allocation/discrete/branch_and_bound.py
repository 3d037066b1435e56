"""Narrows the gap on a large system, by branch and bound over the fronts of its independent groups.

The bound is a linear programme, in which each part takes a mixture of the points of its front. The hazards of
the parts in series just add up. The rest of the system is bounded by the planes that `milp_constraints`
describes, and its hazard −ln(1 − Q) by tangents in ln Q. A mixture can look better than any one point, so the
range of the part that gains most by this is split, and each half is bounded again.
"""

import heapq
import math
import time
from collections.abc import Sequence
from functools import cache
from itertools import count

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ftaimp.allocation.discrete.greedy import greedy_path, lower_hull
from ftaimp.allocation.discrete.milp import silence_stdout
from ftaimp.allocation.discrete.pareto import Front, group_hazard
from ftaimp.allocation.hazards import MAX_HAZARD, NEAR_ZERO, log_failure
from ftaimp.allocation.problem import Problem
from ftaimp.engine.sweep import sweep
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray, Probabilities
from ftaimp.utils.progress import report_progress

_OPTIMAL, _INFEASIBLE = 0, 2
_FIRST_ROUNDS, _ROUNDS, _MOST_PLANES = 400, 4, 200
_ROUNDED_EVERY = 9
_SCALE = 100.0
"""Multiplies the constraints, because the solver's tolerances are absolute."""
_MARGIN = 1e-6
"""Each bound is lowered by this share, to stay clear of those tolerances."""


class BranchAndBound:
    """Minimises the cost for a goal, or the hazard for a budget. Each part must be one independent event.

    The variables are a weight for each point; each part's ln q, and its hazard; and then ln Q of the parts
    that are not in series, and the system's hazard as a multiple of `_unit`.
    """

    def __init__(self, problem: Problem, fronts: Sequence[Front], value: float) -> None:
        """`value` is that of the best answer so far. `best` stays None unless a better one is found."""
        self._problem, self._fronts, self.value, self.bound = problem, fronts, value, 0.0
        self.best: IntArray | None = None
        self._unit = problem.goal if problem.has_goal else value
        self._part = np.repeat(np.arange(len(fronts)), list(map(len, fronts)))
        self._first = np.flatnonzero(np.diff(self._part, prepend=-1))
        self._cost = np.concatenate([front.cost for front in fronts])
        self._hazard = np.concatenate([front.hazard for front in fronts]).clip(NEAR_ZERO, MAX_HAZARD)
        self._log = log_failure(self._hazard)
        alone = sweep(problem.system.diagram, Probabilities.from_hazard(np.zeros((len(fronts), 1))))
        self._in_series: BoolArray = alone.birnbaum[:, 0] > 0.5
        self._hull = cache(self._hull_between)
        self._planes: list[FloatArray] = []
        """Each has coefficients for the variables after the weights, and then its upper limit."""
        self._add_planes(self._log[self._first])

    def run(self, deadline: float) -> None:
        order, start = count(1), time.monotonic()
        open_ranges = [(0.0, 0, np.ones(len(self._part), bool))]
        while open_ranges and open_ranges[0][0] < self.value and (now := time.monotonic()) < deadline:
            report_progress("Narrowing the gap", (now - start) / (deadline - start))
            bound, number, allowed = heapq.heappop(open_ranges)
            found, weights = self._bound(allowed, _ROUNDS if number else _FIRST_ROUNDS, deadline)
            bound = max(bound, found)
            if bound < self.value and weights is None:  # The solver gave no answer, so this range stays open.
                heapq.heappush(open_ranges, (bound, number, allowed))
                break
            if bound < self.value and weights is not None:
                if number % _ROUNDED_EVERY == 0 or np.bincount(self._part, allowed).max() == 1:
                    self._round(weights)
                for half in self._halves(allowed, weights):
                    heapq.heappush(open_ranges, (bound, next(order), half))
        self.bound = min(open_ranges[0][0], self.value) if open_ranges else self.value

    def _bound(self, allowed: BoolArray, rounds: int, deadline: float) -> tuple[float, FloatArray | None]:
        """The least value that the allowed points could give, and the weights of the mixture that does."""
        problem, columns, parts = self._problem, self._corners(allowed), len(self._fronts)
        picks = sparse.csr_array((np.ones(len(columns)), (self._part[columns], np.arange(len(columns)))))
        mixtures = sparse.vstack([picks * self._log[columns], picks * self._hazard[columns], picks])
        equal, sides = (
            sparse.hstack(
                [mixtures, -sparse.eye_array(3 * parts, 2 * parts), sparse.csr_array((3 * parts, 2))]
            ),
            np.repeat([0, 0, 1], parts),
        )
        cost = np.append(self._cost[columns], np.zeros(2 * parts + 2))
        most = self.value if problem.has_goal else problem.spending_limit
        lower = np.concatenate([np.zeros(len(columns)), np.full(2 * parts + 1, -np.inf), [0.0]])
        upper = np.append(np.full(len(lower) - 2, np.inf), [float(log_failure(np.array(self._unit))), 1.0])
        objective = cost / self.value if problem.has_goal else np.arange(len(cost)) == len(cost) - 1
        bound, weights, centre, history = 0.0, None, None, []
        for _ in range(rounds):
            planes = np.array(self._planes)
            rows = sparse.hstack([sparse.csr_array((len(planes), len(columns))), planes[:, :-1]])
            constraints = [
                LinearConstraint(equal, sides, sides),
                LinearConstraint(cost / (most or 1.0), ub=float(most > 0)),
                LinearConstraint(_SCALE * rows, ub=_SCALE * planes[:, -1]),
            ]
            options = {"time_limit": max(deadline - time.monotonic(), 0.01), "presolve": False}
            with silence_stdout():
                result = milp(
                    _SCALE * objective, constraints=constraints, bounds=Bounds(lower, upper), options=options
                )
            if result.status != _OPTIMAL:
                return (math.inf, None) if result.status == _INFEASIBLE else (bound, weights)
            history.append(
                bound := result.fun
                / _SCALE
                * (self.value if problem.has_goal else self._unit)
                * (1 - _MARGIN)
            )
            weights, own = np.zeros(len(allowed)), result.x[len(columns) :]
            weights[columns] = result.x[: len(columns)]
            if len(planes) > _MOST_PLANES:
                self._planes = list(
                    planes[np.argsort(planes[:, -1] - planes[:, :-1] @ own)[: _MOST_PLANES // 2]]
                )
            centre = own[:parts] if centre is None else (centre + own[:parts]) / 2
            for point in (centre, own[:parts])[len(history) == 1 :]:
                self._add_planes(point)
            if bound >= self.value or (len(history) > 8 and bound < history[-8] * (1 + 1e-4)):
                break
        return bound, weights

    def _corners(self, allowed: BoolArray) -> IntArray:
        """The allowed points on each part's convex hull. A mixture of these looks as good as any other."""
        firsts = np.flatnonzero(
            allowed & ~(np.append(False, allowed[:-1]) & (np.diff(self._part, prepend=-1) == 0))
        )
        sizes = np.bincount(self._part, allowed).astype(np.intp)
        return np.concatenate(list(map(self._hull, firsts.tolist(), (firsts + sizes).tolist())))

    def _hull_between(self, start: int, stop: int) -> IntArray:
        values = self._hazard if self._in_series[self._part[start]] else self._log
        return start + lower_hull(self._cost[start:stop], values[start:stop])

    def _add_planes(self, logs: FloatArray) -> None:
        """Add the plane of ln Q, and the tangent of the system's hazard, that touch at these ln q."""
        hazards, rest = group_hazard(np.minimum(logs, 0), in_series=False), ~self._in_series
        given, top = self._given_failure(hazards)
        series, zeros = self._in_series / self._unit, np.zeros(len(logs))
        if not NEAR_ZERO < top < 1:
            self._planes.append(np.concatenate([zeros, series, [0.0, -1.0, 0.0]]))
            return
        spared = (1 - given) * rest
        limit = given @ logs - spared @ hazards - math.log(top)
        self._planes.append(np.concatenate([given, -spared, [-1.0, 0.0, limit]]))
        slope = top / (1 - top) / self._unit
        height = slope * math.log(top) + math.log1p(-top) / self._unit
        self._planes.append(np.concatenate([zeros, series, [slope, -1.0, height]]))

    def _given_failure(self, hazards: FloatArray) -> tuple[FloatArray, float]:
        """With the parts in series working: each part's chance given that the system has failed, and Q."""
        chances = Probabilities.from_hazard((hazards * ~self._in_series)[:, None])
        swept = sweep(self._problem.system.diagram, chances)
        top = float(swept.top.failure[0])
        given = chances.failure * (top + chances.survival * swept.birnbaum) / max(top, NEAR_ZERO)
        return np.minimum(given[:, 0], 1.0), top

    def _halves(self, allowed: BoolArray, weights: FloatArray) -> list[BoolArray]:
        """Split the range of the part whose mixture is most unlike a single point."""
        logs, hazards, costs = (self._mixed(weights, x) for x in (self._log, self._hazard, self._cost))
        given, top = self._given_failure(group_hazard(np.minimum(logs, 0), in_series=False))
        points = self._points_within(costs)
        gain = np.where(
            self._in_series,
            self._hazard[points] - hazards,
            top * (given * (self._log[points] - logs) + (1 - given) * (hazards - self._hazard[points])),
        )
        sizes = np.bincount(self._part, allowed)
        if sizes.max() == 1:
            return []
        part = int(np.where(sizes > 1, gain, -np.inf).argmax())
        own = np.flatnonzero(allowed & (self._part == part))
        is_dearer = np.arange(len(allowed)) > np.clip(points[part], own[0], own[-2])
        return [allowed & ((self._part != part) | side) for side in (is_dearer, ~is_dearer)]

    def _mixed(self, weights: FloatArray, values: FloatArray) -> FloatArray:
        return np.add.reduceat(weights * values, self._first)

    def _points_within(self, costs: FloatArray) -> IntArray:
        """Each part's best point that costs no more than this."""
        is_within = self._cost <= costs[self._part] * (1 + 1e-7)
        return self._first + np.maximum(np.bincount(self._part, is_within).astype(np.intp) - 1, 0)

    def _round(self, weights: FloatArray) -> None:
        """Round the mixture down, complete it greedily, and keep it if it is the best so far."""
        problem = self._problem
        start = self._points_within(self._mixed(weights, self._cost)) - self._first
        choices, hazard = greedy_path(
            problem.system, self._fronts, start, problem.meets, problem.spending_limit
        )[-1]
        cost = float(self._cost[self._first + choices].sum())
        is_allowed = problem.meets(hazard) if problem.has_goal else cost <= problem.spending_limit
        if is_allowed and (value := cost if problem.has_goal else hazard) < self.value:
            self.best, self.value = choices, value
