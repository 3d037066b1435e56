"""Integrate functions of failure laws from time 0 to each of many times.

The range is split into panels, each integrated adaptively. An origin is a time at which a density may be
infinite: time 0, or a breakpoint of a law without repair.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ftaimp.laws.phase_type import MarkovLaw
from ftaimp.laws.quadrature import adaptive_sums, quantiles
from ftaimp.laws.repair import repair_ends
from ftaimp.model import Constant, Exponential, Fixed, Law, Probabilities, Repairable, Weibull
from ftaimp.utils.arrays import FloatArray, IntArray, ratio

_PANEL_WIDTH = 3.0
"""The greatest width of a panel before it is refined, in natural logarithms of the time."""
_MEAN_ORDER = 12
_USUAL_START = 1e-6
_NEAR_ZERO_EDGES = np.exp([-10.0, -30.0, -90.0, -250.0])
_ORIGIN_GAP = 2.0**-30
"""How near an origin the function is sampled, as a share of its time. Any nearer, rounding dominates."""
_TAIL_PROBABILITIES = np.array([1e-100, 1e-30, 1e-12, 1e-5, 0.05])


class Integral(NamedTuple):
    """Both arrays have the function's rows, and a column for each time."""

    values: FloatArray
    errors: FloatArray
    """A generous estimate of the absolute error."""


def integrate(
    function: Callable[[FloatArray], FloatArray],
    times: FloatArray,
    laws: Iterable[Law] = (),
    tolerance: float | FloatArray = 1e-8,
) -> Integral:
    """Integrate `function` from 0 to each time, each row to a relative tolerance.

    `tolerance` is one number, or a column with one for each row.

    `function` takes a vector of times and returns shape (rows, times). It may be infinite at time 0 and at
    the breakpoints of the `laws`, like a Weibull density of shape below 1; its value there is not needed.
    The variable of integration is the logarithm of the time since the last such point, so that every decade
    of time is sampled equally well.
    """
    ends, column = np.unique(times, return_inverse=True)
    if ends[-1] < 1e-200:
        zeros = np.zeros((len(function(np.ones(1))), len(times)))
        return Integral(zeros, zeros)
    origins, splits = _origins_and_splits(set(laws), float(ends[-1]))
    origin, start, stop = _panels(origins, np.union1d(ends, splits))
    group = np.minimum(np.searchsorted(ends, origin + np.sqrt(start) * np.sqrt(stop)), len(ends) - 1)

    def integrand(panel: IntArray, log_age: FloatArray) -> FloatArray:
        age = np.exp(log_age)
        return function(origin[panel] + age) * age

    sums, errors = adaptive_sums(
        integrand, np.log(start), np.log(stop), group, len(ends), lambda size: tolerance * size.cumsum(axis=1)
    )
    first = np.unique(origin, return_index=True)[1]
    np.add.at(sums.T, group[first], _integrals_near_origins(function, origin[first], start[first]).T)
    return Integral(sums.cumsum(axis=1)[:, column], errors.cumsum(axis=1)[:, column])


def mean_nodes(laws: Iterable[Law], until: float) -> tuple[FloatArray, FloatArray]:
    """Times and weights whose weighted sum is the mean from 0 to `until` of a probability, to about 8 digits.

    Unlike `integrate`, it does not look at the function, so the same nodes serve when the rates change.
    """
    origins, splits = _origins_and_splits(set(laws), until)
    origin, start, stop = _panels(origins, np.union1d([until], splits))
    nodes, weights = np.polynomial.legendre.leggauss(_MEAN_ORDER)
    half = (np.log(stop) - np.log(start))[:, None] / 2
    ages = start[:, None] * np.exp(half * (nodes + 1))
    sizes = (ages * half * weights).ravel()
    return (origin[:, None] + ages).ravel(), sizes / sizes.sum()


def _origins_and_splits(laws: set[Law], until: float) -> tuple[FloatArray, FloatArray]:
    """The times at which a density may be infinite, and the other times at which to split."""
    origins, splits = {0.0}, set[float]()
    for law in laws:
        (splits if law.is_repairable else origins).update(law.breakpoints(until))
        splits.update(_narrow_life_quantiles(law))
        splits.update(repair_ends(law, until))
    return np.array(sorted(time for time in origins if time < until)), np.array(
        [time for time in splits if 0 < time < until]
    )


def _narrow_life_quantiles(law: Law) -> list[float]:
    """Return quantiles at which to split, if the life is so narrow that a panel's samples could miss it."""
    if law.is_repairable or isinstance(law, Fixed | Constant | Exponential | Repairable | MarkovLaw):
        return []
    if isinstance(law, Weibull) and law.shape < 8:
        return []
    tail, rest = _TAIL_PROBABILITIES, 1 - _TAIL_PROBABILITIES
    try:
        times = quantiles(law, Probabilities(np.append(tail, rest), np.append(rest, tail)), digits=10)
    except ValueError:  # Long after the mission, an expression may leave the range 0 to 1.
        return []
    return list(times) if times[-1] < 2 * times[len(tail) - 1] else []


def _panels(origins: FloatArray, splits: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each panel's origin, and its start and stop as times since then."""
    panels = []
    for origin, following in zip(origins, [*origins[1:], splits[-1]], strict=True):
        inside = splits[np.searchsorted(splits, origin, "right") : np.searchsorted(splits, following)]
        ages = np.append(inside, following) - origin
        ages = ages[(ages > 1e-200) | (ages == ages[-1])]
        nearest = min(origin * _ORIGIN_GAP, ages[0] / 2) if origin else _USUAL_START * min(ages[0], 1.0)
        regular = np.exp(np.arange(np.log(nearest), np.log(ages[-1]), _PANEL_WIDTH))
        near_zero = np.maximum(nearest * _NEAR_ZERO_EDGES, 1e-300)
        edges = np.union1d(ages, regular if origin else np.append(regular, near_zero))
        panels.append([np.full(len(edges) - 1, origin), edges[:-1], edges[1:]])
    origin_of, start, stop = np.concatenate(panels, axis=1)
    return origin_of, start, stop


def _integrals_near_origins(
    function: Callable[[FloatArray], FloatArray], origins: FloatArray, ages: FloatArray
) -> FloatArray:
    """The integral from each origin to its first panel, over which the function is a power of the age."""
    far, near = np.split(function(np.concatenate([origins + ages, origins + ages / 2])), 2, axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        power = 1 + np.log2(ratio(far, near))
        integrals = np.where(power > 0, far * ages / power, far * ages)
    return np.where(np.isfinite(integrals), integrals, 0.0)
