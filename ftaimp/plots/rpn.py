"""RPN rank against computed rank, and the modes on which the two disagree."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ftaimp.errors import InputError
from ftaimp.importance.measures import RATINGS
from ftaimp.importance.result import Ranking
from ftaimp.plots.canvas import (
    BLUE,
    FAINT,
    GREY,
    VERMILION,
    Label,
    add_captions,
    axes_for,
    label_at_right,
    plain_numbers,
)
from ftaimp.plots.measure import Measure, check_ranking, column_at, mark_if_approximate, name_of, rating_note
from ftaimp.utils.times import Time

_LEADING = 10
_NAMED = 5
_FEWEST_PLACES = 3
_MOST_ON_LINEAR_AXES = 60
_MOST_VECTOR_POINTS = 2_000


class Misjudged(NamedTuple):
    """The modes that RPN ranks much too low or much too high, at most five of each.

    Such a mode is in the first ten of one ranking. In the other, its rank is at least twice as large, and at
    least 3 places lower.
    """

    underrated: list[int]
    overrated: list[int]


def compared_measure(ranking: Ranking) -> Measure:
    """The measure that RPN is compared with: the ranking's own, or risk if that is a rating."""
    return Measure.of(ranking, "risk" if ranking.ranked_by in RATINGS else None)


def misjudged(ranking: Ranking, column: int) -> Misjudged:
    by_rpn, by_measure = np.array(ranking.rpn_ranks, dtype=float), compared_measure(ranking).ranks[:, column]
    lists = []
    for high, low in ((by_measure, by_rpn), (by_rpn, by_measure)):
        modes = np.flatnonzero((high <= _LEADING) & (low >= 2 * high) & (low - high >= _FEWEST_PLACES))
        lists.append(modes[np.lexsort((-low[modes], high[modes]))][:_NAMED].tolist())
    return Misjudged(*lists)


def plot_rpn_ranks(ranking: Ranking, ax: Axes | None = None, *, at: Time | None = None) -> Axes:
    """Plot each mode's computed rank against its rank by RPN, and name the modes that differ most.

    Parameters
    ----------
    ranking
        The result of `rank`, for an FMEA that rates severity, occurrence and detection.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.
    at
        One of the ranking's mission times: hours, text like ``"30d"``, or a timedelta. Default: the longest.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ranking = ftaimp.rank(ftaimp.load("samples/conveyor_rpn.csv"), at=100)
    >>> ftaimp.plots.plot_rpn_ranks(ranking).get_title("left")
    'RPN rank against computed rank at 100 h'
    """
    check_ranking(ranking)
    if not any(ranking.rpn_ranks):
        raise InputError("No mode has an RPN to plot. It needs severity, occurrence and detection.")
    column, measure, count = column_at(ranking, at), compared_measure(ranking), len(ranking.modes)
    x, y = np.array(ranking.rpn_ranks, dtype=float), measure.ranks[:, column]
    ax, labels = axes_for(ax), []
    ax.plot([1, count], [1, count], color=GREY, linewidth=0.8, linestyle="--")
    ax.scatter(x, y, 14, GREY, alpha=0.5, linewidths=0, rasterized=count > _MOST_VECTOR_POINTS)
    for modes, colour, marker in zip(misjudged(ranking, column), (VERMILION, BLUE), "^v", strict=True):
        ax.scatter(x[modes], y[modes], 36, colour, marker=marker, zorder=4)
        labels += [Label(name_of(ranking, mode), x[mode], y[mode], colour) for mode in modes]
    _rank_axes(ax, count)
    ax.set(xlabel="Rank by RPN", ylabel=f"Computed rank ({measure.title})")
    label_at_right(ax, labels)
    title = mark_if_approximate(ranking, f"RPN rank against computed rank {ranking._when(column)}")
    return add_captions(ax, title, ["RPN underrates what lies above the line.", rating_note(ranking)])


def _rank_axes(ax: Axes, count: int) -> None:
    """First place is at the top left. Many modes get logarithmic axes, so that the leaders stay apart."""
    if count > _MOST_ON_LINEAR_AXES:
        ax.set(xscale="log", yscale="log", xlim=(0.8, 1.25 * count), ylim=(1.25 * count, 0.8))
    else:
        margin = 0.2 + count / 40
        ticks = [1, *(t for t in MaxNLocator(7, integer=True).tick_values(0, count) if 1 < t <= count)]
        ax.set(
            xticks=ticks, yticks=ticks, xlim=(1 - margin, count + margin), ylim=(count + margin, 1 - margin)
        )
    plain_numbers(ax.xaxis)
    plain_numbers(ax.yaxis)
    ax.grid(color=FAINT)
