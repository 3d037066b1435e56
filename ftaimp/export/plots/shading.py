"""Colouring modes by their own reliability, with a colour bar."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from ftaimp.export.plots.canvas import SMALL
from ftaimp.importance.ranking_result import Ranking
from ftaimp.model.arrays import FloatArray, IntArray

_MOST_NINES = 15
_MOST_TICKS = 6
_SHADES = ListedColormap(colormaps["YlGnBu"](np.linspace(0.95, 0.18, 64)))
"""From dark to light, so that the order shows without colour too."""


def shade_by_reliability(ax: Axes, ranking: Ranking, modes: IntArray, column: int) -> FloatArray:
    """An RGBA colour for each mode, darker for the less reliable.

    The scale is that of the odds' logarithm, on which 0.9, 0.99 and 0.999 stand evenly apart.
    """
    q = ranking.measures["probability"][modes, column]
    with np.errstate(divide="ignore"):
        nines = np.log10((1 - q) / q)
    finite = np.clip(nines[np.isfinite(nines)], -_MOST_NINES, _MOST_NINES)
    low, high = (int(np.floor(finite.min())), int(np.ceil(finite.max()))) if finite.size else (-1, 1)
    high = max(high, low + 1)
    scale = ScalarMappable(Normalize(low, high), _SHADES)
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes((1.03, 0, 0.025, 1)))
    ticks = range(low, high + 1, -(-(high - low) // _MOST_TICKS))
    positions = [np.sign(tick) * np.log10(10.0 ** abs(tick) - 1) if tick else 0.0 for tick in ticks]
    scale.set_clim(min(low, positions[0]), max(positions[-1], finite.max(initial=low)))
    bar.set_ticks(positions, labels=[_reliability(tick) for tick in ticks], fontsize=SMALL)
    quantity = "availability" if ranking.repairable else "reliability"
    bar.set_label(f"The {ranking.level}'s own {quantity}", fontsize=SMALL)
    bar.ax.spines[:].set_visible(False)
    return np.asarray(scale.to_rgba(np.clip(nines, low, high)))


def _reliability(nines: int) -> str:
    if nines <= 0:
        return f"{10.0**nines:g}" if nines else "0.5"
    return "0." + "9" * nines if nines <= 5 else f"1 − 1e-{nines}"
