"""Importance and system reliability against mission time."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from ftaimp.errors import InputError, require_type
from ftaimp.importance.measures import SHARES
from ftaimp.importance.result import Ranking
from ftaimp.plots.canvas import (
    BLUE,
    COLOURS,
    DASHES,
    FAINT,
    Label,
    add_captions,
    axes_for,
    label_at_right,
    plain_numbers,
    time_axes,
)
from ftaimp.plots.measure import (
    Measure,
    check_limit,
    check_ranking,
    limit_note,
    mark_if_approximate,
    name_of,
    rating_note,
)
from ftaimp.results.base import quantities
from ftaimp.system_reliability.result import Reliability
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import option

_MOST_MARKERS = 30
_TINY_PROBABILITY = 1e-4


def plot_importance_over_time(
    ranking: Ranking, ax: Axes | None = None, *, measure: str | None = None, limit: int = 7
) -> Axes:
    """Plot importance against mission time, for the modes that rank highest at any of the times.

    Parameters
    ----------
    ranking
        The result of `rank`, at two or more mission times.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.
    measure
        The name of a measure that the ranking holds, such as "birnbaum". Default: the one it is ranked by.
    limit
        The most lines to draw. Default 7.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ranking = ftaimp.rank(ftaimp.load("samples/six_modes.toml"), at="10:500:20")
    >>> ftaimp.plots.plot_importance_over_time(ranking).get_title("left")
    'Risk share against mission time'
    """
    check_ranking(ranking)
    check_limit(limit)
    if len(ranking.times) < 2:
        raise InputError(
            f"The ranking holds one mission time. Rank at several, such as {option(at='100:1y:20')}."
        )
    shown, by_time = Measure.of(ranking, measure), np.argsort(ranking.times)
    has_values = np.nan_to_num(shown.values).any(axis=0)  # At time 0, all the modes may tie for first place.
    best = shown.ranks[:, has_values].min(axis=1, initial=len(ranking.modes))
    modes = np.argsort(best, kind="stable")[:limit]
    ax, times, labels = axes_for(ax), ranking.times[by_time], []
    for mode, colour, dashes in zip(modes, cycle(COLOURS), cycle(DASHES)):
        values, name = shown.values[mode, by_time], name_of(ranking, mode)
        ax.plot(times, values, color=colour, linestyle=dashes, marker=_marker(times), markersize=2.5)
        if (finite := np.flatnonzero(np.isfinite(values))).size:
            labels.append(Label(name, times[finite[-1]], values[finite[-1]], colour))
    ax.axhline(0, color=FAINT, zorder=0)
    time_axes(ax, times, shown.title)
    plain_numbers(ax.yaxis, percent=shown.key in SHARES)
    label_at_right(ax, labels)
    notes = [limit_note(len(modes), len(ranking.modes), ranking.level), rating_note(ranking)]
    notes += ["Infinite values are left out."] * bool(np.isinf(shown.values[modes]).any())
    return add_captions(ax, mark_if_approximate(ranking, f"{shown.title} against mission time"), notes)


def plot_reliability(result: Ranking | Reliability, ax: Axes | None = None) -> Axes:
    """Plot the system's reliability, or its availability if it is repaired, against mission time.

    If the failure probability stays below 1e-4, that is plotted instead, as the reliability would read as 1.

    Parameters
    ----------
    result
        The result of `reliability` or `rank`. The curve joins its mission times.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> result = ftaimp.reliability(ftaimp.load("samples/six_modes.toml"), at="0:500:50")
    >>> ftaimp.plots.plot_reliability(result).get_title("left")
    'System reliability'
    """
    if not isinstance(result, Ranking):
        require_type(result, Reliability, "ftaimp.reliability(model) gives one, and a Ranking will do too")
    by_time = np.argsort(result.times)
    times, ax = result.times[by_time], axes_for(ax)
    is_tiny = result.probability.max() < _TINY_PROBABILITY
    quantity = quantities(result.repairable)[bool(is_tiny)]
    values = result.probability if is_tiny else result.reliability
    ax.plot(times, values[by_time], color=BLUE, marker=_marker(times), markersize=3.5)
    title, notes = f"System {quantity}", []
    if isinstance(result, Ranking):
        title = mark_if_approximate(result, title)
        notes += ["It rests on occurrence ratings."] * ("rating" in result.bases)
        for note, *sides in _bands(result):
            low, high = (side[by_time] if is_tiny else 1 - side[by_time] for side in sides)
            band = ax.fill_between if len(times) > 1 else ax.vlines
            band(times, low, high, color=BLUE, alpha=0.2)
            notes.append(note)
    if result.repairable:
        notes.append("Peaks between the computed times, as before a periodic test, do not show.")
    time_axes(ax, times, quantity.capitalize())
    plain_numbers(ax.yaxis)
    return add_captions(ax, title, notes)


def _bands(ranking: Ranking) -> list[tuple[str, FloatArray, FloatArray]]:
    bands = []
    if ranking.lower is not None and ranking.upper is not None:
        bands.append(("The exact value lies within the band.", ranking.lower, ranking.upper))
    if ranking.spread:
        _, low, high = ranking.spread.probability
        bands.append(("The band holds 90% of the samples.", low, high))
    return bands


def _marker(times: FloatArray) -> str:
    return "o" if len(times) <= _MOST_MARKERS else ""
