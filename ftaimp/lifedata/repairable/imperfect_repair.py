"""The generalized renewal process: a Weibull hazard at a virtual age v, which each repair partly takes back.

After a gap x, Kijima's first model has v ← v + q·x, and his second has v ← q·(v + x). So q = 0 is renewal,
and q = 1 is the power-law process.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ftaimp.lifedata.estimates import Bounded, estimate_law
from ftaimp.lifedata.lifetimes import Lives
from ftaimp.utils.arrays import BoolArray, FloatArray, ratio

_NEAR_ENDS = np.geomspace(1e-4, 0.02, 6)
_GRID = np.unique([*_NEAR_ENDS, *np.linspace(0, 1, 41), *(1 - _NEAR_ENDS)])
"""The values of q that are tried first. The likelihood is flat, and often has two maxima."""
_LOG_SHAPES = (-5.0, 5.0)
_MOST_HISTORIES, _FEWEST_HISTORIES, _MOST_DRAWS = 20_000, 20, 4_000_000


class Candidate(NamedTuple):
    """The most likely Weibull hazard for one value of q."""

    log_likelihood: float
    shape: float
    scale: float
    q: float


@dataclass(frozen=True, eq=False)
class Gaps:
    """The times between failures in order, whether each ends in a failure, and whether it starts a system."""

    length: FloatArray
    failed: BoolArray
    first: BoolArray

    def virtual_ages(self, kijima: int, q: float) -> FloatArray:
        """The virtual age at the start of each gap."""
        ages, age, kept = [], 0.0, q if kijima == 2 else 1.0
        for length, is_first in zip(self.length.tolist(), self.first.tolist(), strict=True):
            ages.append(age := 0.0 if is_first else age)
            age = kept * age + q * length
        return np.array(ages)

    def candidate(self, kijima: int, q: float) -> Candidate:
        """Maximise over the shape. For a given shape, the best scale has a closed form."""
        ages, failures = self.virtual_ages(kijima, q), int(self.failed.sum())
        ends = np.log(ages + self.length)
        with np.errstate(divide="ignore"):
            spans, total = np.log1p(self.length / ages), float(ends[self.failed].sum())

        def log_scale(shape: float) -> float:
            hazard = np.exp(shape * (ends - ends.max())) @ -np.expm1(-shape * spans)
            return float(ends.max() + math.log(hazard / failures) / shape)

        def loss(log_shape: float) -> float:
            shape = math.exp(log_shape)
            return -(failures * (log_shape - shape * log_scale(shape) - 1) + (shape - 1) * total)

        best = optimize.minimize_scalar(loss, bounds=_LOG_SHAPES, method="bounded", options={"xatol": 1e-9})
        shape = math.exp(best.x)
        is_inside = _LOG_SHAPES[0] + 1e-3 < best.x < _LOG_SHAPES[1] - 1e-3
        return Candidate(
            -best.fun if is_inside else -math.inf, shape, math.exp(min(log_scale(shape), 700)), q
        )

    def profile(self, kijima: int) -> list[Candidate]:
        """Candidates in order of q, which include every local maximum."""
        found = [self.candidate(kijima, q) for q in _GRID.tolist()]
        for before, own, after in zip(found[:-2], found[1:-1], found[2:], strict=True):
            if own.log_likelihood - 1e-9 > max(before.log_likelihood, after.log_likelihood) > -math.inf:
                peak = optimize.minimize_scalar(
                    lambda q: -self.candidate(kijima, q).log_likelihood,
                    bounds=(before.q, after.q),
                    method="bounded",
                    options={"xatol": 1e-9},
                )
                found.append(self.candidate(kijima, float(peak.x)))
        return sorted(found, key=lambda candidate: candidate.q)

    def uncertainty(
        self, kijima: int, profile: Sequence[Candidate], confidence: float
    ) -> tuple[Bounded, FloatArray] | None:
        """The bounds of (shape, scale, q), and the covariance of (ln shape, ln scale), or None if unknown.

        The bounds of q are those of its profile likelihood. The other two range over every q within these
        bounds, each with the Fisher-matrix margin that its likelihood leaves.
        """
        best, allowed = max(profile), float(special.chdtri(1, 1 - confidence))

        def slack(candidate: Candidate) -> float:
            return max(allowed - 2 * (best.log_likelihood - candidate.log_likelihood), -1e6)

        inside = [index for index, candidate in enumerate(profile) if slack(candidate) > 0]
        q_ends = [
            optimize.brentq(lambda q: slack(self.candidate(kijima, q)), profile[i].q, profile[j].q)
            if 0 <= j < len(profile)
            else profile[i].q
            for i, j in ((inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1))
        ]
        widths = np.gradient([candidate.q for candidate in profile])
        ends, moments, weights = [], [], []
        for index in inside:
            own = profile[index]
            ages = self.virtual_ages(kijima, own.q)
            lives = Lives(ages + self.length, ages + self.length, self.failed, np.ones(len(ages)), ages)
            if fitted := estimate_law("weibull", lives, confidence):
                point, covariance = np.log([own.shape, own.scale]), fitted.estimate.covariance
                margin, shift = np.sqrt(slack(own) * np.diag(covariance)), point - np.log(best[1:3])
                ends += [point - margin, point + margin]
                moments.append(covariance + np.outer(shift, shift))
                weights.append(widths[index] * math.exp(own.log_likelihood - best.log_likelihood))
        if not ends:
            return None
        lower, upper = (np.exp(np.minimum(pick(ends, axis=0), 700)) for pick in (np.min, np.max))
        bounds = Bounded(np.array(best[1:]), np.append(lower, q_ends[0]), np.append(upper, q_ends[1]))
        return bounds, np.average(moments, axis=0, weights=weights)


@dataclass(frozen=True, eq=False)
class ImperfectRepair:
    """The fitted process. Its expected failures have no formula, so they are simulated, from a fixed seed."""

    kijima: int
    fitted: Candidate
    horizon: float
    """The age up to which it is simulated."""

    def expected_failures(self, ages: FloatArray) -> Bounded:
        return self.figures(ages)["expected_failures"]

    def rate(self, ages: FloatArray) -> Bounded:
        return self.figures(ages)["rate"]

    def figures(self, ages: FloatArray) -> dict[str, Bounded]:
        """The expected failures, their rate and the MTBF. They are NaN beyond what was simulated."""
        (times, virtual), (_, shape, scale, _) = self._histories, self.fitted
        counts, rates = np.full((2, len(ages)), np.nan)
        columns = np.arange(times.shape[1])
        for index in np.flatnonzero((ages > 0) & (ages < times[-1].min())).tolist():
            last = (times <= ages[index]).sum(axis=0) - 1
            now = (virtual[last, columns] + ages[index] - times[last, columns]) / scale
            counts[index], rates[index] = last.mean(), np.mean(shape / scale * now ** (shape - 1))
        counts[ages == 0] = 0
        values = {"expected_failures": counts, "rate": rates, "mtbf": ratio(np.ones(len(ages)), rates)}
        return {name: Bounded.without_bounds(value) for name, value in values.items()}

    @cached_property
    def _histories(self) -> tuple[FloatArray, FloatArray]:
        """The age and the virtual age after each repair, with a column for each history."""
        steps = len(self._simulate(_FEWEST_HISTORIES)[0])
        return self._simulate(min(max(_MOST_DRAWS // (3 * steps), _FEWEST_HISTORIES), _MOST_HISTORIES))

    def _simulate(self, histories: int) -> tuple[FloatArray, FloatArray]:
        random, (_, shape, scale, q) = np.random.default_rng(0), self.fitted
        times, virtual = [np.zeros(histories)], [np.zeros(histories)]
        while times[-1].min() <= self.horizon and len(times) * histories < _MOST_DRAWS:
            age = virtual[-1]
            with np.errstate(over="ignore"):
                end = scale * ((age / scale) ** shape + random.standard_exponential(histories)) ** (1 / shape)
            gap = np.clip(end - age, 0, 2 * self.horizon)
            times.append(times[-1] + gap)
            virtual.append(q * (age + gap) if self.kijima == 2 else age + q * gap)
        return np.array(times), np.array(virtual)
