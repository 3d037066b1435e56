"""The risk of the leading modes, split by the consequence that it comes from."""

import numpy as np
from matplotlib.axes import Axes

from ftaimp.errors import InputError
from ftaimp.importance.result import Ranking
from ftaimp.plots.bars import bars_height, label_bars
from ftaimp.plots.canvas import COLOURS, FAINT, GREY, SMALL, add_captions, axes_for, plain_numbers
from ftaimp.plots.fonts import literal_style
from ftaimp.plots.measure import (
    Measure,
    check_limit,
    check_ranking,
    limit_note,
    mark_if_approximate,
    name_of,
    rating_note,
)
from ftaimp.plots.text_wrap import wrap
from ftaimp.utils.spelling import option

_BARS, _NAMED = 15, 6
_LEGEND_EMS = 16


def has_consequences(ranking: Ranking) -> bool:
    """Whether the ranking has several consequences that are not just the modes of a plain FMEA."""
    losses = ranking._losses
    return losses is not None and not losses.is_series and len(losses.outcomes) > 1


def plot_consequences(ranking: Ranking, ax: Axes | None = None, *, limit: int = _BARS) -> Axes:
    """Plot the risk of the leading modes at the longest time, as bars with a colour for each consequence.

    Parameters
    ----------
    ranking
        The result of `rank`, for a fault tree or block diagram with several consequences.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.
    limit
        The most bars to draw. Default 15.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> model = ftaimp.load("samples/pump_station.xml", "samples/pump_station_costs.toml")
    >>> ftaimp.plots.plot_consequences(ftaimp.rank(model, at=1000)).get_title("left")
    'Risk by consequence at 1000 h'
    """
    check_ranking(ranking)
    check_limit(limit)
    losses, column = ranking._losses, ranking.longest
    if losses is None or not has_consequences(ranking):
        raise InputError(
            "The ranking has no separate consequences to plot. Declare some, or list them in "
            f"{option('top_event')}."
        )
    modes, named = Measure.of(ranking, "risk").order(column)[:limit], losses.leading(column, _NAMED)
    risks = np.zeros((len(named) + 1, len(modes)))
    for bar, mode in enumerate(modes.tolist()):
        for outcome, risk in losses.driven_by(mode):
            risks[named.index(outcome) if outcome in named else -1, bar] += risk
    ax, (right, left) = axes_for(ax, bars_height(ranking, limit)), np.zeros((2, len(modes)))
    names = [*(losses.outcomes[index].id for index in named), "Others"]
    bars = {}
    for name, colour, values in zip(names, [*COLOURS[: len(named)], GREY], risks, strict=True):
        if values.any():
            starts = np.where(values < 0, left, right)
            bars[name] = ax.barh(
                range(len(modes)), values, 0.68, starts, color=colour, edgecolor="white", lw=0.5
            )
            right, left = right + np.maximum(values, 0), left + np.minimum(values, 0)
    ax.set(xlim=(1.03 * left.min(), 1.03 * right.max() or 1), ylim=(len(modes) - 0.4, -0.6))
    ax.set_xlabel(f"Risk, in {'the currency of the costs' if losses.in_money else 'severity weights'}")
    label_bars(ax, [name_of(ranking, mode) for mode in modes])
    if bars:
        labels = ["\n".join(wrap(name, _LEGEND_EMS, 2)) for name in bars]
        legend = ax.legend(list(bars.values()), labels, loc="best", fontsize=SMALL, frameon=False)
        for text in legend.get_texts():
            text.set(**literal_style(text.get_text()))
    ax.locator_params(axis="x", nbins=5)
    plain_numbers(ax.xaxis)
    ax.grid(axis="x", color=FAINT)
    title = mark_if_approximate(ranking, f"Risk by consequence {ranking._when(column)}")
    return add_captions(
        ax, title, [limit_note(len(modes), len(ranking.modes), ranking.level), rating_note(ranking)]
    )
