"""95% intervals of simulated figures. They allow for skew, so they also hold when failures are few."""

import math
from typing import NamedTuple

import numpy as np

from ftaimp.utils.arrays import FloatArray, ratio

_TAIL = 0.025
_NO_SPREAD = 1e-12
"""A variance below this share of the mean square is rounding."""


class Estimate(NamedTuple):
    """A simulated figure with its 95% confidence interval. All three are NaN if it is undefined.

    Attributes
    ----------
    mean
        The figure over all the histories.
    low
        The lower end of its interval.
    high
        The upper end.

    Examples
    --------
    >>> up = ftaimp.simulate(ftaimp.load("samples/repairable_pumps.toml"), at="1y").mean_availability
    >>> up.low < up.mean < up.high
    True
    """

    mean: float
    low: float
    high: float


def mean_interval(sums: FloatArray, runs: int, one_history: float) -> Estimate:
    """The mean of a figure of 0 or more, by a gamma law with its mean and variance, as Fay and Feuer do.

    `sums` is a row of `Tally.totals`. For rare counts this is the exact Poisson interval. If every history
    had 0, `one_history` is taken as the figure in one that has not.
    """
    from scipy.special import gammaincinv

    total, squares, _ = sums.tolist()
    if not total:
        return Estimate(0.0, 0.0, one_history * -math.expm1(math.log(_TAIL) / runs))
    mean, spread = total / runs, squares - total * total / runs
    if spread <= _NO_SPREAD * squares:
        return Estimate(mean, mean, mean)
    scale = spread / (runs - 1) / runs / mean
    shape = mean / scale
    return Estimate(
        mean, float(gammaincinv(shape, _TAIL) * scale), float(gammaincinv(shape + 1, 1 - _TAIL) * scale)
    )


def proportion_interval(share: FloatArray, trials: FloatArray | float) -> FloatArray:
    """Clopper and Pearson's interval. The rows are the share itself, and the two ends."""
    from scipy.special import betaincinv

    yes, no = share * trials, (1 - share) * trials
    low = np.where(yes > 0, betaincinv(yes, no + 1, _TAIL), 0.0)
    high = np.where(no > 0, betaincinv(yes + 1, no, 1 - _TAIL), 1.0)
    return np.where(np.isnan(share), math.nan, [share, np.minimum(low, share), np.maximum(high, share)])


def share_intervals(parts: FloatArray, whole: FloatArray) -> FloatArray:
    """Each subject's share Σx/Σy of a figure, as a proportion of as many trials as have the same variance.

    `parts` and `whole` are one figure's entries in `Tally.by_subject` and `Tally.totals`.
    """
    (own, own_squares, products), (total, squares, histories) = parts, whole
    share = np.minimum(ratio(own, total), 1.0)
    variance = ratio(
        own_squares - 2 * share * products + share**2 * squares, total**2 * (1 - 1 / max(histories, 2))
    )
    is_extreme = (share < 1e-12) | (share > 1 - 1e-12)
    trials = np.where(
        is_extreme | (histories < 2), histories, ratio(share * (1 - share), np.maximum(variance, 0.0))
    )
    is_certain = trials > 1 / _NO_SPREAD
    return np.where(is_certain, share, proportion_interval(share, np.where(is_certain, 1.0, trials)))
