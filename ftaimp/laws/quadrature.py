"""Adaptive quadrature of many integrals at once, and the times at which a law reaches given probabilities."""

from collections.abc import Callable

import numpy as np

from ftaimp.laws.distributions import Law
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities

LONGEST_TIME = 1e100
"""The time in hours that is used in place of infinity."""

_ORDER = 10
_MAX_HALVINGS = 40
_SPARE_PANELS = 2_000
_FIRST_CHUNK, _CHUNK_VALUES = 4, 1 << 22
_SECTIONS = 16

Integrand = Callable[[IntArray, FloatArray], FloatArray]
"""Takes each point's original panel number and its position, and gives values of shape (rows, points)."""


def adaptive_sums(
    integrand: Integrand,
    start: FloatArray,
    stop: FloatArray,
    group: IntArray,
    groups: int,
    allowed: Callable[[FloatArray], FloatArray],
) -> tuple[FloatArray, FloatArray]:
    """Integrate over panels from `start` to `stop`, and sum the integrals within each `group`.

    Return the sums and their errors, both of shape (rows, groups). A panel is halved until halving changes
    its Gauss sum by at most `allowed(size)`, where size is the magnitude of its group's integral. If the
    integrand is too noisy for that, the halving stops at a limit and the error shows it.
    """
    panel, max_panels = np.arange(len(start)), 4 * len(start) + _SPARE_PANELS
    coarse = _gauss(integrand, panel, start, stop)
    total, size, error = np.zeros((3, len(coarse), groups))

    def by_group(values: FloatArray, panels: IntArray) -> FloatArray:
        sums = np.zeros((groups, len(values)))
        np.add.at(sums, group[panels], values.T)
        return sums.T

    for halvings_left in reversed(range(_MAX_HALVINGS)):
        middle = (start + stop) / 2
        ends = np.concatenate([start, middle]), np.concatenate([middle, stop])
        halves = _gauss(integrand, np.tile(panel, 2), *ends)
        finer = halves[:, : len(panel)] + halves[:, len(panel) :]
        change = np.abs(finer - coarse)
        unconverged = (change > allowed(size + by_group(np.abs(finer), panel))[:, group[panel]] + 1e-300).any(
            axis=0
        )
        unconverged &= halvings_left > 0 and unconverged.sum() <= max_panels
        for sums, values in ((total, finer), (size, np.abs(finer)), (error, change)):
            sums += by_group(values[:, ~unconverged], panel[~unconverged])
        if not unconverged.any():
            break
        again = np.tile(unconverged, 2)
        panel, start, stop, coarse = (
            np.tile(panel[unconverged], 2),
            ends[0][again],
            ends[1][again],
            halves[:, again],
        )
    return total, error


def _gauss(integrand: Integrand, panel: IntArray, start: FloatArray, stop: FloatArray) -> FloatArray:
    nodes, weights = np.polynomial.legendre.leggauss(_ORDER)
    sums: list[FloatArray] = []
    done, width = 0, _FIRST_CHUNK
    while done < len(panel):
        chunk = slice(done, done := done + width)
        half = (stop[chunk] - start[chunk]) / 2
        points = start[chunk, None] + half[:, None] * (nodes + 1)
        values = integrand(np.repeat(panel[chunk], _ORDER), points.ravel())
        sums.append(values.reshape(len(values), len(half), _ORDER) @ weights * half)
        width = max(1, _CHUNK_VALUES // (_ORDER * max(len(values), 16)))
    return np.concatenate(sums, axis=1)


def quantiles(law: Law, targets: Probabilities, digits: int = 15) -> FloatArray:
    """The first time at which a rising failure probability reaches each target; infinite if it never does."""

    def reached(times: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            failure, survival = (side.reshape(times.shape) for side in law.probabilities(times.ravel()))
        early = targets.failure[:, None] <= 0.5
        return np.where(early, failure >= targets.failure[:, None], survival <= targets.survival[:, None])

    rows = np.arange(len(targets.failure))
    at_once, ever = reached(np.tile([0.0, LONGEST_TIME], (len(rows), 1))).T
    low, high = np.full(len(rows), 1 / LONGEST_TIME), np.full(len(rows), LONGEST_TIME)
    for _ in range(int((digits + 2.7) / np.log10(_SECTIONS)) + 1):
        times = low[:, None] * (high / low)[:, None] ** np.linspace(0, 1, _SECTIONS + 1)
        times[:, -1] = high
        first = np.column_stack([reached(times[:, 1:-1]), np.ones(len(rows))]).argmax(axis=1)
        low, high = times[rows, first], times[rows, first + 1]
    return np.where(at_once, 0.0, np.where(ever, high, np.inf))
