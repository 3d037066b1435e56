"""The peak of a log-likelihood, and the covariance that its curvature gives."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ftaimp.utils.arrays import FloatArray

_STEPS, _HALVINGS = 300, 40
_DIFFERENCE = 1e-3
"""The step of the finite differences. This and the three below are in standard errors."""
_LONGEST_STEP = 1e4
_CLOSE = 1e-5
_CLOSE_IN_NOISE = 1e-2
_FLATTEST = 1e-2


class Peak(NamedTuple):
    point: FloatArray
    height: float
    axes: FloatArray
    """Columns of one standard error each, at right angles: the covariance is axes @ axes.T."""


def climb(function: Callable[[FloatArray], float], point: FloatArray, widths: FloatArray) -> Peak | None:
    """Newton's method from `point`, or None if there is no peak. `widths` are rough standard errors.

    Each step rescales the axes to the curvature just found. So the finite differences stay accurate on a
    narrow ridge and in any unit of time, which is where SciPy's general optimisers stop short.
    """
    axes = np.diag(widths)
    with np.errstate(all="ignore"):
        height = function(point)
        for _ in range(_STEPS):
            slope, curvature = _derivatives(function, point, height, axes)
            if not np.isfinite(curvature).all():
                return None
            bends, directions = np.linalg.eigh(-curvature)
            turn = directions / np.sqrt(np.maximum(np.abs(bends), _FLATTEST))
            axes, step = axes @ turn, slope @ turn
            length = float(np.linalg.norm(step))
            settled = bool(np.all((bends > 0.5) & (bends < 2)))
            move = axes @ step / max(1, length / _LONGEST_STEP)
            if length > _CLOSE and (higher := _higher(function, point, height, move)):
                point, height = higher
            elif settled:
                return _polished(function, point, height, axes) if length < _CLOSE_IN_NOISE else None
    return None


def _polished(
    function: Callable[[FloatArray], float], point: FloatArray, height: float, axes: FloatArray
) -> Peak:
    """A last step, whose slope is freed of the differences' error by Richardson's extrapolation."""
    near, far = (_derivatives(function, point, height, axes * reach)[0] / reach for reach in (1, 2))
    return Peak(point + axes @ np.nan_to_num((4 * near - far) / 3, posinf=0, neginf=0), height, axes)


def _derivatives(
    function: Callable[[FloatArray], float], point: FloatArray, height: float, axes: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Central differences along the axes. They widen where the function's rounding would swamp them."""
    size = max(_DIFFERENCE, 1e-6 * abs(height) ** 0.5)
    moves = list(axes.T * size)
    moves += [moves[0] + moves[1]] if len(moves) == 2 else []
    up, down = (np.array([function(point + sign * move) for move in moves]) for sign in (1, -1))
    second = (up + down - 2 * height) / size**2
    curvature = np.diag(second[: len(point)])
    if len(point) == 2:
        curvature[0, 1] = curvature[1, 0] = (second[2] - second[0] - second[1]) / 2
    return (up - down)[: len(point)] / (2 * size), curvature


def _higher(
    function: Callable[[FloatArray], float], point: FloatArray, height: float, step: FloatArray
) -> tuple[FloatArray, float] | None:
    for halvings in range(_HALVINGS):
        trial = point + step / 2**halvings
        if height < (reached := function(trial)) < np.inf:
            return trial, reached
    return None
