"""Interpolate a costly function over columns that change smoothly, as those of a dense grid of times do.

A stretch of columns is computed at 33 Chebyshev points. It is interpolated only if the polynomial through
every second point already matches, to 1e-11 of each value, both the other computed points and the inputs
in every column. The polynomial through all 33 is then used, whose error is about the square of that. Any
other stretch is halved, until it is short enough to compute whole. Polynomials are fitted to logarithms.
"""

from collections.abc import Callable

import numpy as np

from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray

_POINTS = 33
_SHORTEST = 4 * _POINTS
_TOLERANCE = 1e-11
_CHEBYSHEV = (1 - np.cos(np.linspace(0, np.pi, _POINTS))) / 2


def may_be_smooth(rows: FloatArray) -> bool:
    """A quick first test. In random samples, second differences are larger than first ones."""
    steps = np.diff(rows[:, :_SHORTEST])
    return rows.shape[1] >= _SHORTEST and bool(np.abs(np.diff(steps)).sum() <= np.abs(steps).sum())


def interpolated(inputs: FloatArray, compute: Callable[[IntArray], FloatArray]) -> FloatArray:
    """`compute(columns)` for all the columns of `inputs`."""
    pieces: list[tuple[IntArray, FloatArray]] = []
    stretches, left = [np.arange(inputs.shape[1])], []
    wasted = 0
    while stretches:
        columns = stretches.pop()
        if len(columns) < _SHORTEST or wasted > inputs.shape[1] // 4:
            left.append(columns)
            continue
        points = _points(len(columns))
        if _follows(inputs[:, columns[0] : columns[-1] + 1], points[::2]):
            values = compute(columns[points])
            if _follows(values, np.arange(0, _POINTS, 2), points):
                pieces.append((columns, _through(values, points, np.arange(len(columns)))))
                continue
            wasted += _POINTS
        stretches += np.array_split(columns, 2)
    if left:
        pieces.append((columns := np.sort(np.concatenate(left)), compute(columns)))
    found = np.empty((len(pieces[0][1]), inputs.shape[1]))
    for columns, values in pieces:
        found[:, columns] = values
    return found


def _points(length: int) -> IntArray:
    """Distinct columns, near the Chebyshev points."""
    return np.asarray(np.round(_CHEBYSHEV * (length - _POINTS)).astype(np.intp) + np.arange(_POINTS))


def _follows(values: FloatArray, known: IntArray, places: IntArray | None = None) -> bool:
    """Whether the polynomial through the `known` columns gives the others, all at these `places`."""
    places = np.arange(values.shape[1]) if places is None else places
    for tried in (slice(1, None, max(len(places) // 3, 1)), slice(None)):  # Most failures show at once.
        guess = _through(values[:, known], places[known], places[tried])
        if not np.all(np.abs(guess - values[:, tried]) <= _TOLERANCE * np.abs(values[:, tried])):
            return False
    return True


def _through(values: FloatArray, places: IntArray, wanted: IntArray) -> FloatArray:
    """Barycentric interpolation. A row that changes sign, or is 0 only in places, becomes NaN."""
    gaps = (places[:, None] - places) / places[-1] + np.eye(len(places))
    distances = wanted - places[:, None]
    is_known: BoolArray = distances == 0
    with np.errstate(all="ignore"):
        weights = np.where(is_known.any(axis=0), is_known, 1 / (gaps.prod(axis=1)[:, None] * distances))
        middle = values[:, [len(places) // 2]]
        logs = np.log(np.where(values == middle, 1.0, values / middle))
        return np.asarray(middle * np.exp(logs @ (weights / weights.sum(axis=0))))
