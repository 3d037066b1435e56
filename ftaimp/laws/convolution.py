"""The law of the sum of two lives, as in cold standby, computed by numerical convolution."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ftaimp.errors import LimitError
from ftaimp.laws.distributions import Distribution, Law, Normal, Weibull
from ftaimp.laws.quadrature import LONGEST_TIME, adaptive_sums, quantiles
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray, Probabilities

_DEGREE = 12
_TOLERANCE = 1e-9
_SCIPY_NOISE = 1e-11
"""SciPy does not promise tails with small relative errors, so its laws are held to this absolute error."""
_MAX_PIECES = 4_000
_MIN_WIDTH = 1e-10
_FAR_SCORE, _LAST_SCORE = 34.0, 39.0
"""Normal scores, Φ⁻¹(F). Beyond the first, a probability is below 1e-250. At the second, it is 0."""
_SPLIT_SCORES = np.array([-36, -26, -16, -8, -4, -1.5, 0, 1.5, 4, 8, 16, 26, 36])
_FRACTIONS = np.array([1e-17, 1e-12, 1e-8, 1e-5, 1e-3, 0.02, 0.15, 0.5])
"""Fractions u/t at which each half of the convolution integral is split. Below the first, t − u = t."""
_STANDARD_NORMAL = Normal(0.0, 1.0)


@lru_cache(maxsize=256)
def sum_of_lives(first: Law, second: Law) -> Law:
    """Make the law of the sum of two lives.

    Failure-free periods are taken out and added as a shift, because a table in log time could not resolve the
    steep rise that follows them.
    """
    (first, first_delay), (second, second_delay) = _without_delay(first), _without_delay(second)
    return _SumOfLives(first, second, first_delay + second_delay)


def _without_delay(law: Law) -> tuple[Law, float]:
    if isinstance(law, _SumOfLives):
        return sum_of_lives(law.first, law.second) if law.location else law, law.location
    if isinstance(law, Weibull) and law.location > 0:
        return replace(law, location=0.0), law.location
    return law, 0.0


@dataclass(frozen=True)
class _SumOfLives(Law):
    """The sum of two lives, tabulated as the normal score Φ⁻¹(F) against ln t, in Chebyshev pieces.

    A small error in the score is a small relative error in the failure and the survival probability alike.
    """

    first: Law
    second: Law
    location: float

    def probabilities(self, times: FloatArray) -> Probabilities:
        age = times - self.location
        tabled = _STANDARD_NORMAL.probabilities(self._interpolated(age, slope=False))
        (q1, r1), (q2, r2) = (law.probabilities(np.zeros(1)) for law in (self.first, self.second))
        failure = np.where(age > 0, tabled.failure, np.where(age == 0, q1 * q2, 0.0))
        return Probabilities(
            failure, np.where(age > 0, tabled.survival, np.where(age == 0, r1 + q1 * r2, 1.0))
        )

    def density(self, times: FloatArray) -> FloatArray:
        age = times - self.location
        slope = np.maximum(self._interpolated(age, slope=True), 0.0) / np.maximum(age, 1 / LONGEST_TIME)
        return np.where(age >= 0, _STANDARD_NORMAL.density(self._interpolated(age, slope=False)) * slope, 0.0)

    def breakpoints(self, until: float) -> tuple[float, ...]:
        return (self.location,) if 0 < self.location < until else ()

    def _interpolated(self, age: FloatArray, *, slope: bool) -> FloatArray:
        starts, widths, series = self._table
        x = np.log(np.clip(age, 1 / LONGEST_TIME, LONGEST_TIME))
        piece = np.maximum(np.searchsorted(starts, x, side="right") - 1, 0)
        if slope:
            series = np.polynomial.chebyshev.chebder(series) * 2 / widths
        position = 2 * (x - starts[piece]) / widths[piece] - 1
        return np.asarray(np.polynomial.chebyshev.chebval(position, series[:, piece], tensor=False))

    @cached_property
    def _table(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The start, the width and the coefficients of each piece. A piece is halved until it fits."""
        if self.location:
            unshifted = sum_of_lives(self.first, self.second)
            assert isinstance(unshifted, _SumOfLives)
            return unshifted._table
        nodes = np.polynomial.chebyshev.chebpts2(_DEGREE + 1)
        starts, width = np.log([1 / LONGEST_TIME]), 2 * np.log(LONGEST_TIME)
        pieces: list[tuple[float, float, FloatArray]] = []
        while len(starts):
            times = np.exp(starts + width * (nodes[:, None] + 1) / 2)
            scores = self._scores(times.ravel()).reshape(times.shape)
            series, fits = self._fit_pieces(nodes, scores, width)
            pieces += [(start, width, row) for start, row in zip(starts[fits], series.T[fits], strict=True)]
            width /= 2
            starts = np.concatenate([starts[~fits], starts[~fits] + width])
            if len(pieces) + 8 * len(starts) > _MAX_PIECES:
                raise LimitError(
                    f"a standby of units with the law {self.second} cannot be computed precisely. "
                    "Use a smoother law."
                )
        columns = [
            np.array(column) for column in zip(*sorted(pieces, key=lambda piece: piece[0]), strict=True)
        ]
        return columns[0], columns[1], columns[2].T

    def _fit_pieces(
        self, nodes: FloatArray, scores: FloatArray, width: float
    ) -> tuple[FloatArray, BoolArray]:
        """Fit a Chebyshev series to each piece, and mark the accurate ones. A piece of noise gets a line."""
        nearest = np.abs(np.clip(0.0, scores.min(axis=0), scores.max(axis=0)))
        score_error = self._noise / _STANDARD_NORMAL.density(np.minimum(nearest, _FAR_SCORE))
        straight = (nearest > _FAR_SCORE) | (width < _MIN_WIDTH) | ((score_error > 0.1) & (width < 2))
        series = np.asarray(np.polynomial.chebyshev.chebfit(nodes, scores, _DEGREE), dtype=np.float64)
        series[:, straight] = 0.0
        series[:2, straight] = np.array([scores[-1] + scores[0], scores[-1] - scores[0]])[:, straight] / 2
        return series, np.abs(series[-3:]).max(axis=0) < _TOLERANCE + np.minimum(score_error, 0.1)

    @cached_property
    def _noise(self) -> float:
        inherited = self.first._noise if isinstance(self.first, _SumOfLives) else 0.0
        uses_scipy = any(isinstance(law, Distribution) for law in (self.first, self.second))
        return _SCIPY_NOISE if uses_scipy else inherited

    @cached_property
    def _split_times(self) -> list[FloatArray]:
        targets = _STANDARD_NORMAL.probabilities(_SPLIT_SCORES)
        return [quantiles(law, targets, digits=10) for law in (self.first, self.second)]

    def _scores(self, times: FloatArray) -> FloatArray:
        from scipy.special import ndtri

        with np.errstate(all="ignore"):
            failure, survival = self._convolved(times)
        scores = np.where(failure < survival, ndtri(np.minimum(failure, 1)), -ndtri(np.minimum(survival, 1)))
        return np.asarray(np.clip(scores, -_LAST_SCORE, _LAST_SCORE))

    def _convolved(self, times: FloatArray) -> FloatArray:
        """Compute the failure and survival probabilities, ∫ P(first life, t − u) dF(second life, u).

        The integral is split at u = t/2, and each half is integrated over the logarithm of the shorter life.
        """
        t, (first_splits, second_splits) = times[:, None], self._split_times
        edges = np.array(
            [
                np.column_stack([t * _FRACTIONS, np.broadcast_to(short, (len(t), len(short))), t - long])
                for short, long in ((second_splits, first_splits), (first_splits, second_splits))
            ]
        )
        edges = np.sort(np.log(np.clip(edges / t, _FRACTIONS[0], _FRACTIONS[-1])))
        half, owner, index = np.nonzero(np.diff(edges))

        def integrand(panel: IntArray, log_share: FloatArray) -> FloatArray:
            whole = times[owner[panel]]
            short = whole * np.exp(log_share)
            first, second = np.where(half[panel], [short, whole - short], [whole - short, short])
            density = np.nan_to_num(self.second.density(second))  # Some of SciPy's are NaN far in a tail.
            return np.asarray(np.array(self.first.probabilities(first)) * (density * short))

        start, stop = edges[half, owner, index], edges[half, owner, index + 1]
        sums, _ = adaptive_sums(
            integrand, start, stop, owner, len(times), lambda size: (size * _TOLERANCE + self._noise) / 10
        )
        sums += (
            np.array(self.first.probabilities(times)) * self.second.probabilities(times * _FRACTIONS[0])[0]
        )
        sums[1] += self.second.probabilities(times).survival
        return sums
