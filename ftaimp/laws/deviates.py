"""Open-PSA's random deviates, as functions from uniform quantiles or standard normal scores to samples.

A sample uses the same quantile or score at every mission time, even if the deviate's arguments change with
time. A histogram's arguments are its lower bound, and then each bin's upper bound and entry.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ftaimp.errors import InputError
from ftaimp.utils.arrays import FloatArray


def uniform(quantiles: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    return low + (high - low) * quantiles


def normal(scores: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
    return mean + sd * scores


def lognormal(scores: FloatArray, mu: FloatArray, sigma: FloatArray) -> FloatArray:
    return np.exp(normal(scores, mu, sigma))


def lognormal_by_error_factor(
    scores: FloatArray, mean: FloatArray, error_factor: FloatArray, level: FloatArray
) -> FloatArray:
    """The error factor is the quantile at `level` over the median."""
    from statistics import NormalDist

    sigma = np.log(error_factor) / np.vectorize(NormalDist().inv_cdf)(np.clip(level, 1e-16, 1 - 1e-16))
    return mean * lognormal(scores, -(sigma**2) / 2, sigma)


def gamma(quantiles: FloatArray, shape: FloatArray, scale: FloatArray) -> FloatArray:
    from scipy.special import gammaincinv

    return np.asarray(gammaincinv(shape, quantiles) * scale)


def beta(quantiles: FloatArray, a: FloatArray, b: FloatArray) -> FloatArray:
    from scipy.special import betaincinv

    return np.asarray(betaincinv(a, b, quantiles))


def value_histogram(quantiles: FloatArray, *histogram: FloatArray) -> FloatArray:
    """The specification's histogram: an entry is a value, as likely as its bin is wide."""
    values = histogram[2::2]
    return _pick(quantiles, _widths(histogram), values, values)


def value_histogram_mean(*histogram: FloatArray) -> FloatArray:
    return _average(histogram[2::2], _widths(histogram))


def weighted_histogram(quantiles: FloatArray, *histogram: FloatArray) -> FloatArray:
    """SCRAM's histogram: an entry is the weight of its bin, within which the value is uniform."""
    bounds = _bounds(histogram)
    return _pick(quantiles, histogram[2::2], bounds[:-1], bounds[1:])


def weighted_histogram_mean(*histogram: FloatArray) -> FloatArray:
    return _average([(low + high) / 2 for low, high in pairwise(_bounds(histogram))], histogram[2::2])


def check_bounds(low: float, high: float) -> None:
    if low > high:
        raise InputError(f"the lower bound {low:g} is above the upper bound {high:g}. Swap them.")


def check_error_factor(mean: float, error_factor: float, level: float) -> None:
    if error_factor < 1:
        raise InputError(f"the error factor {error_factor:g} is impossible. Enter a number of 1 or more.")
    if level in (0, 0.5, 1):
        raise InputError(f"no error factor has the confidence level {level:g}. Enter one like 0.95.")


def check_bins(*histogram: float) -> None:
    if any(low >= high for low, high in pairwise((histogram[0], *histogram[1::2]))):
        raise InputError("the bounds of the histogram do not rise. Give each bin its upper bound, in order.")


def check_weights(*histogram: float) -> None:
    check_bins(*histogram)
    if min(histogram[2::2]) < 0 or not any(histogram[2::2]):
        raise InputError("the weights of the histogram are negative or all 0. Give weights above 0.")


def _bounds(histogram: Sequence[FloatArray]) -> list[FloatArray]:
    return [histogram[0], *histogram[1::2]]


def _widths(histogram: Sequence[FloatArray]) -> list[FloatArray]:
    return [high - low for low, high in pairwise(_bounds(histogram))]


def _average(values: Sequence[FloatArray], weights: Sequence[FloatArray]) -> FloatArray:
    return np.asarray(
        sum(value * weight for value, weight in zip(values, weights, strict=True)) / sum(weights)
    )


def _pick(
    quantiles: FloatArray,
    weights: Sequence[FloatArray],
    lows: Sequence[FloatArray],
    highs: Sequence[FloatArray],
) -> FloatArray:
    """Choose a range by weight, and a value uniformly within it."""
    left = quantiles * sum(weights)
    chosen = np.full(left.shape, np.nan)
    for weight, low, high in zip(weights, lows, highs, strict=True):
        chosen = np.where((left >= 0) & (weight > 0), uniform(left / weight, low, high), chosen)
        left = left - weight
    return chosen
