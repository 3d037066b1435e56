"""Importance as bars."""

import numpy as np
from matplotlib.axes import Axes

from ftaimp.importance.measures import SHARES
from ftaimp.importance.result import Ranking
from ftaimp.plots.canvas import FAINT, SMALL, add_captions, axes_for, plain_numbers, size_in_points
from ftaimp.plots.color_scale import shade_by_reliability
from ftaimp.plots.fonts import literal_style
from ftaimp.plots.measure import (
    Measure,
    check_limit,
    check_ranking,
    column_at,
    limit_note,
    name_of,
    rating_note,
)
from ftaimp.plots.text_wrap import width_of, wrap
from ftaimp.utils.times import Time

_BARS = 15


def plot_importance(
    ranking: Ranking,
    ax: Axes | None = None,
    *,
    measure: str | None = None,
    at: Time | None = None,
    limit: int = _BARS,
) -> Axes:
    """Plot the importance of the leading modes as bars.

    A less reliable mode has a darker bar. If the ranking was sampled, whiskers show the 90% intervals.

    Parameters
    ----------
    ranking
        The result of `rank`.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.
    measure
        The name of a measure that the ranking holds, such as "birnbaum". Default: the one it is ranked by.
    at
        One of the ranking's mission times: hours, text like ``"30d"``, or a timedelta. Default: the longest.
    limit
        The most bars to draw. Default 15.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ranking = ftaimp.rank(ftaimp.load("samples/six_modes.toml"), at=100)
    >>> ftaimp.plots.plot_importance(ranking, measure="birnbaum").get_title("left")
    'Birnbaum at 100 h'
    """
    check_ranking(ranking)
    check_limit(limit)
    shown, column = Measure.of(ranking, measure), column_at(ranking, at)
    modes = shown.order(column)[:limit]
    values, rows = shown.values[modes, column], np.arange(len(modes))
    ax = axes_for(ax, bars_height(ranking, limit))
    infinite_length = 1.1 * np.abs(values[np.isfinite(values)]).max(initial=0) or 1.0
    lengths = np.nan_to_num(values, posinf=infinite_length, neginf=-infinite_length)
    ax.barh(rows, lengths, 0.68, color=shade_by_reliability(ax, ranking, modes, column))
    notes = [limit_note(len(modes), len(ranking.modes), ranking.level), rating_note(ranking)]
    starts, ends = np.minimum(lengths, 0), np.maximum(lengths, 0)
    figures = [shown.format(value) for value in values.tolist()]
    if ranking.spread and (interval := ranking.spread.measures.get(shown.key)):
        low, high = (np.nan_to_num(side[modes, column], posinf=infinite_length) for side in interval[1:])
        ax.errorbar(
            (low + high) / 2, rows, xerr=(high - low) / 2, fmt="none", color="#222", lw=0.9, capsize=2
        )
        starts, ends = np.minimum(starts, low), np.maximum(ends, high)
        notes.append("Whiskers hold 90% of the samples; the figures are those of the bars.")
        _write_before_bars(ax, figures)
        room = 0.03
    else:
        for row, (text, end) in enumerate(zip(figures, ends.tolist(), strict=True)):
            ax.annotate(text, (end, row), (3, 0), textcoords="offset points", va="center", fontsize=SMALL)
        room = 0.2
    left, right = starts.min(initial=0), ends.max(initial=0)
    ax.set(xlim=(left, right + room * (right - left) or 1), ylim=(max(len(modes), 1) - 0.4, -0.6))
    label_bars(ax, [name_of(ranking, mode) for mode in modes])
    ax.locator_params(axis="x", nbins=5)
    plain_numbers(ax.xaxis, percent=shown.key in SHARES)
    ax.grid(axis="x", color=FAINT)
    return add_captions(ax, shown.heading(column), notes)


def bars_height(ranking: Ranking, limit: int = _BARS) -> float:
    """The height of the figure, in inches, that the bars need."""
    return max(2.6, 1.2 + 0.3 * min(limit, len(ranking.modes)))


def _write_before_bars(ax: Axes, figures: list[str]) -> None:
    """Write each value between its name and its bar, where it cannot be taken for the whisker's value."""
    for row, text in enumerate(figures):
        ax.annotate(
            text,
            (0, row),
            (-4, 0),
            ("axes fraction", "data"),
            "offset points",
            ha="right",
            va="center",
            fontsize=SMALL,
            weight="bold",
        )
    ax.tick_params(axis="y", pad=12 + 1.1 * SMALL * max(map(width_of, figures), default=0))


def label_bars(ax: Axes, names: list[str]) -> None:
    width, height = size_in_points(ax)
    pitch = height / max(len(names), 1)
    size = min(SMALL, pitch / 1.1)
    labels = ["\n".join(wrap(name, 0.5 * width / size, 2 if pitch > 2.2 * size else 1)) for name in names]
    ax.set_yticks(range(len(names)), labels, fontsize=size, linespacing=1.0, **literal_style("".join(labels)))
    ax.tick_params(axis="y", length=0)
