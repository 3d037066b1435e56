"""Colouring modes by their own reliability, with a colour bar."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from ftaimp.importance.result import Ranking
from ftaimp.plots.canvas import SMALL
from ftaimp.results.base import quantities
from ftaimp.utils.arrays import FloatArray, IntArray

_MOST_NINES = 15
_MOST_TICKS = 6
_MODES_IN_SCALE = 40
_SHADES = ListedColormap(colormaps["YlGnBu"](np.linspace(0.95, 0.24, 64)))
"""From dark to light, so that the order shows without colour too."""


def shade_by_reliability(ax: Axes, ranking: Ranking, modes: IntArray, column: int) -> FloatArray:
    """Add a colour bar, and return an RGBA colour for each mode, darker for the less reliable.

    The scale is log10(R / (1 − R)), on which 0.9, 0.99 and 0.999 are about evenly spaced. It also covers the
    ranking's leading modes, so that a mode keeps its colour from one plot to the next.
    """
    q = ranking.measures["probability"][:, column]
    with np.errstate(divide="ignore"):
        nines = np.log10((1 - q) / q)
    spanned = np.concatenate([nines[modes], nines[:_MODES_IN_SCALE]])
    finite = np.clip(spanned[np.isfinite(spanned)], -_MOST_NINES, _MOST_NINES)
    low, high = (math.floor(finite.min() - 0.01), math.ceil(finite.max() + 0.01)) if finite.size else (-1, 1)
    ticks = range(low, high + 1, math.ceil((high - low) / _MOST_TICKS))
    positions = [math.copysign(math.log10(10.0 ** abs(tick) - 1), tick) if tick else 0.0 for tick in ticks]
    scale = ScalarMappable(Normalize(min(low, positions[0]), max(high, positions[-1]), clip=True), _SHADES)
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes((1.03, 0, 0.025, 1)))
    bar.set_ticks(positions, labels=[_tick_label(tick) for tick in ticks], fontsize=SMALL)
    bar.set_label(
        f"The {ranking.level}'s own {quantities(ranking.repairable, ranking.per_part)[0]}", fontsize=SMALL
    )
    bar.ax.spines[:].set_visible(False)
    return np.asarray(scale.to_rgba(np.clip(nines[modes], low, high)))


def _tick_label(nines: int) -> str:
    if nines <= 0:
        return f"{10.0**nines:g}" if nines else "0.5"
    return "0." + "9" * nines if nines <= 5 else f"1 − 1e-{nines}"
