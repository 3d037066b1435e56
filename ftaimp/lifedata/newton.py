"""Maximises a log-likelihood by Newton's method, and takes the covariance from its curvature."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ftaimp.utils.arrays import FloatArray

_STEPS, _HALVINGS = 300, 40
_DIFFERENCE_STEP = 1e-3
"""The step of the finite differences. It and the three lengths below are in standard errors."""
_MAX_STEP = 1e4
_TOLERANCE = 1e-5
_NOISY_TOLERANCE = 1e-2
_MIN_CURVATURE = 1e-2


class Maximum(NamedTuple):
    """The parameters at which a log-likelihood is greatest, its value there, and their standard errors."""

    point: FloatArray
    value: float
    axes: FloatArray
    """Uncorrelated directions as columns, each one standard error long. The covariance is axes @ axes.T."""


def maximize(
    function: Callable[[FloatArray], float], point: FloatArray, widths: FloatArray
) -> Maximum | None:
    """Newton's method from `point`, or None if there is no maximum. `widths` are rough standard errors.

    Each step rescales the axes to the curvature just found. So the finite differences stay accurate on a
    narrow ridge and in any unit of time, which is where SciPy's general optimisers stop short.
    """
    axes = np.diag(widths)
    with np.errstate(all="ignore"):
        value = function(point)
        for _ in range(_STEPS):
            slope, curvature = _derivatives(function, point, value, axes)
            if not np.isfinite(curvature).all():
                return None
            eigenvalues, directions = np.linalg.eigh(-curvature)
            rescaling = directions / np.sqrt(np.maximum(np.abs(eigenvalues), _MIN_CURVATURE))
            axes, step = axes @ rescaling, slope @ rescaling
            length = float(np.linalg.norm(step))
            is_well_scaled = bool(np.all((eigenvalues > 0.5) & (eigenvalues < 2)))
            move = axes @ step / max(1, length / _MAX_STEP)
            if length > _TOLERANCE and (higher := _line_search(function, point, value, move)):
                point, value = higher
            elif is_well_scaled:
                return _refine(function, point, value, axes) if length < _NOISY_TOLERANCE else None
    return None


def _refine(
    function: Callable[[FloatArray], float], point: FloatArray, value: float, axes: FloatArray
) -> Maximum:
    """Take a last Newton step, with a slope made more accurate by Richardson extrapolation."""
    near, far = (_derivatives(function, point, value, axes * reach)[0] / reach for reach in (1, 2))
    return Maximum(point + axes @ np.nan_to_num((4 * near - far) / 3, posinf=0, neginf=0), value, axes)


def _derivatives(
    function: Callable[[FloatArray], float], point: FloatArray, value: float, axes: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Compute the gradient and Hessian along the axes by central differences, widened against rounding."""
    size = max(_DIFFERENCE_STEP, 1e-6 * abs(value) ** 0.5)
    moves = list(axes.T * size)
    moves += [moves[0] + moves[1]] if len(moves) == 2 else []
    up, down = (np.array([function(point + sign * move) for move in moves]) for sign in (1, -1))
    second = (up + down - 2 * value) / size**2
    curvature = np.diag(second[: len(point)])
    if len(point) == 2:
        curvature[0, 1] = curvature[1, 0] = (second[2] - second[0] - second[1]) / 2
    return (up - down)[: len(point)] / (2 * size), curvature


def _line_search(
    function: Callable[[FloatArray], float], point: FloatArray, value: float, step: FloatArray
) -> tuple[FloatArray, float] | None:
    """Halve the step until the function rises. Return the new point and value, or None."""
    for halvings in range(_HALVINGS):
        trial = point + step / 2**halvings
        if value < (reached := function(trial)) < np.inf:
            return trial, reached
    return None
