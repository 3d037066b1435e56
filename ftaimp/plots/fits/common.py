"""What the plots of a fit share: the choice of the mode, the confidence band and the captions."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from ftaimp.errors import InputError, listing, require_type
from ftaimp.lifedata.result import GROWTH, Fit, ModeFit
from ftaimp.plots.canvas import FAINT, SMALL, VERMILION, add_captions, plain_numbers
from ftaimp.plots.fonts import literal_style
from ftaimp.results.json_csv import one_line
from ftaimp.utils.arrays import FloatArray


def mode_fit(fit: Fit, mode: str | None) -> ModeFit:
    """The fit of one mode, or else of all the failures together."""
    require_type(fit, Fit, "ftaimp.fit(path) gives one")
    fits = {each.name: each for each in fit.fits}
    if mode is not None and mode not in fits:
        raise InputError(f'The fit has no mode "{mode}". Choose from {listing(fits)}.')
    return fit.overall if mode is None else fits[mode]


def band(ax: Axes, fit: Fit, times: FloatArray, low: FloatArray, high: FloatArray) -> None:
    if np.isnan(high).all():
        return
    label = f"{100 * fit.confidence:g}% confidence"
    ax.fill_between(times, low, high, color=VERMILION, alpha=0.14, linewidth=0, label=label)


def label_plot(
    ax: Axes,
    fit: Fit,
    chosen: ModeFit,
    title: str,
    note: str = "",
    legend: Literal["best", "upper left"] = "upper left",
) -> Axes:
    label = f"{'Development' if chosen.model in GROWTH else 'Age'} ({one_line(fit.unit)})"
    ax.set_xlabel(label, **literal_style(label))
    plain_numbers(ax.xaxis)
    ax.grid(color=FAINT)
    ax.legend(loc=legend, frameon=False, fontsize=SMALL)
    is_named = fit.named or chosen is not fit.overall
    return add_captions(
        ax, f"{title}: {chosen.name}" if is_named else title, [f"Fit: {chosen.describe(fit.unit)}.", note]
    )


def step_count(failures: int) -> int:
    """How many steps show this many failures, so that each step has several."""
    return min(max(round(failures**0.5), min(failures, 4)), 20)
