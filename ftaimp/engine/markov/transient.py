"""The probability that a Markov chain without cycles has failed, at any times.

While the fastest state is left at most some dozens of times, uniformisation adds up terms of one sign, so a
probability is precise however small it is. At later times it would need too many steps. There the Laplace
transform, which takes one pass over the levels, is inverted along a hyperbola (Weideman and Trefethen, 2007).
Its cost does not depend on how unequal the rates are.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import gammaln, xlogy

from ftaimp.engine.markov.chain import Chain
from ftaimp.utils.arrays import FloatArray

_Complex = NDArray[np.complex128]
_MOST_MEAN_STEPS = 64.0
_SPAN, _ANGLE, _NODES = 4.0, 1.0, 36
"""One hyperbola serves the times within a factor of `_SPAN`."""
_WIDTH = math.acosh(
    ((math.pi - 2 * _ANGLE) * _SPAN + 4 * _ANGLE - math.pi) / ((4 * _ANGLE - math.pi) * math.sin(_ANGLE))
)
_NOISE, _CHUNK_VALUES, _MOST_HALVINGS, _MOST_WIDENINGS = 1e-14, 2_000_000, 5, 6


class Transient:
    """`factors` multiply the rates of the chain's transitions."""

    def __init__(self, chain: Chain, factors: FloatArray | float = 1.0) -> None:
        self._chain, count, rates = chain, chain.count, chain.rates * factors
        self._inflow = sparse.csr_matrix((rates, (chain.targets, chain.sources)), (count + 2, count + 2))
        self._exits = np.bincount(chain.sources, rates, count + 2).astype(float)
        self._fastest = float(self._exits.max())
        self._to_failure = self._inflow[count].toarray()[0]
        self._chances, self._steps = chain.initial, list[tuple[float, float, float]]()
        self._contours: dict[object, tuple[_Complex, _Complex]] = {}

    def at(self, times: FloatArray) -> FloatArray:
        """Rows for the failure probability, the survival probability and the density."""
        found, steps = np.empty((3, len(times))), self._fastest * np.minimum(times, 1e200)
        is_early = steps <= _MOST_MEAN_STEPS
        found[:, is_early] = self._uniformised(steps[is_early])
        if is_early.all():
            return found
        is_over = times > (2 * len(self._chain.levels) + 60) / self._exits[self._exits > 0].min()
        is_over &= ~is_early
        found[:, is_over] = np.append(self._chain.initial @ self._fates, 0.0)[:, None]
        spans = np.where(
            is_early | is_over,
            0,
            np.ceil(np.log(np.maximum(steps / _MOST_MEAN_STEPS, 1.001)) / math.log(_SPAN)),
        )
        for span in np.unique(spans[spans > 0]).tolist():
            found[:, spans == span] = self._inverted(int(span), times[spans == span])
        return found

    def _uniformised(self, means: FloatArray) -> FloatArray:
        most, failed = float(means.max(initial=0.0)), self._chain.count
        terms = int(most + 9 * math.sqrt(most)) + len(self._chain.levels) + 15
        while len(self._steps) < terms:
            chances = self._chances
            self._steps.append(
                (chances[failed], chances[:failed].sum() + chances[-1], chances @ self._to_failure)
            )
            scale = self._fastest or 1.0
            self._chances = chances * (1 - self._exits / scale) + self._inflow @ chances / scale
        counts, steps = np.arange(terms)[:, None], np.array(self._steps[:terms]).T
        chunks = np.array_split(means, 1 + len(means) * terms // _CHUNK_VALUES)
        return np.hstack([steps @ np.exp(xlogy(counts, x) - x - gammaln(counts + 1)) for x in chunks])

    @cached_property
    def _fates(self) -> FloatArray:
        """For each state, the chance that the root fails in the end, and the chance that it never does."""
        outflow, exits = self._inflow.T.tocsr(), self._exits[:, None]
        fates = np.where(exits > 0, 0.0, [0.0, 1.0])
        fates[self._chain.count] = 1.0, 0.0
        for level in reversed(self._chain.levels):
            fates[level] += outflow[level] @ fates / np.where(exits[level] > 0, exits[level], 1.0)
        return fates

    @cached_property
    def _level_inflows(self) -> list[sparse.csr_matrix]:
        return [self._inflow[level] for level in self._chain.levels]

    def _transforms(self, points: _Complex) -> _Complex:
        """Those of the failure probability, the chance of a failure still to come, and the density."""
        count, parts = self._chain.count, []
        for own in np.array_split(points, min(len(points), 1 + len(points) * count // _CHUNK_VALUES)):
            chances = np.zeros((count + 2, len(own)), complex)
            for level, inflow in zip(self._chain.levels, self._level_inflows, strict=True):
                arriving = (inflow @ chances.view(float)).view(complex) + self._chain.initial[level, None]
                chances[level] = arriving / (own + self._exits[level, None])
            density = self._to_failure @ chances
            parts.append([density / own, self._fates[:, 0] @ chances, density])
        return np.asarray(np.hstack(parts))

    def _contour(self, last: float, served: tuple[float, float]) -> tuple[_Complex, _Complex]:
        """Points, and the transforms times their weights. The step is halved until that changes little."""
        size = (4 * _ANGLE - math.pi) * math.pi / _WIDTH * _NODES / last
        for halvings in range(_MOST_HALVINGS + 1 if (last, served) not in self._contours else 0):
            places = np.linspace(0, _WIDTH, _NODES * 2**halvings + 1)
            points = size * (1 + np.sin(1j * places - _ANGLE))
            weights = size * places[1] / math.pi * np.cos(1j * places - _ANGLE) * np.where(places > 0, 1, 0.5)
            terms = self._transforms(points) * weights
            self._contours[last, served] = points, terms
            trial = terms[0] * np.exp(np.outer(served, points))
            fine, coarse = trial.sum(axis=1).real, 2 * trial[:, ::2].sum(axis=1).real
            if (np.abs(fine - coarse) <= 1e-4 * np.abs(fine) + _NOISE * np.abs(trial).sum(axis=1)).all():
                break
        return self._contours[last, served]

    def _inverted(self, span: int, times: FloatArray) -> FloatArray:
        """A probability that rises as a high power of time cancels less on a hyperbola further out."""
        last = _MOST_MEAN_STEPS / self._fastest * _SPAN**span
        found, sizes = np.zeros((3, len(times))), np.full((3, len(times)), np.inf)
        for outwards in range(_MOST_WIDENINGS + 1):
            points, terms = self._contour(last / 2**outwards, (last / _SPAN, last))
            growth = np.exp(np.outer(points, times))
            own = np.abs(terms) @ np.abs(growth)
            found, sizes = np.where(own < sizes, (terms @ growth).real, found), np.minimum(own, sizes)
            if (found[0] >= 1e-6 * sizes[0]).all():
                break
        found[found < _NOISE * sizes] = 0.0
        initial = self._chain.initial
        found[:2] += np.array([[initial[self._chain.count]], [initial @ self._fates[:, 1]]])
        found[:2] /= found[:2].sum(axis=0)
        return found
