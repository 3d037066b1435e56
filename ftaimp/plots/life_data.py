"""Life data against their fit: the Weibull probability plot, and cumulative failures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from ftaimp.errors import InputError, listing, require_type
from ftaimp.lifedata.result import POWER_LAW, Fit, ModeFit
from ftaimp.plots.canvas import BLUE, FAINT, SMALL, VERMILION, add_captions, axes_for, plain_numbers
from ftaimp.plots.fonts import literal_style
from ftaimp.results.json_csv import one_line
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import option

_FAILED_TICKS = np.array([*10.0 ** np.arange(-9, -1), 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999])
_MOST_VECTOR_POINTS = 2_000


def plot_weibull(fit: Fit, ax: Axes | None = None, *, mode: str | None = None) -> Axes:
    """Plot the failures' median ranks and the fitted law on Weibull probability paper.

    The axes are ln t and ln(−ln R), so a Weibull law is a straight line whose slope is its shape.

    Parameters
    ----------
    fit
        The result of `ftaimp.fit`.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.
    mode
        The name of the failure mode to plot. Default: all the failures together.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> fit = ftaimp.fit("samples/life_data/ten_times.csv")
    >>> ftaimp.plots.plot_weibull(fit).get_title("left")
    'Weibull probability plot'
    """
    chosen = _mode_fit(fit, mode)
    times, failed = chosen.median_ranks
    if not (times > 0).any():
        raise InputError(f"A fit with the model {chosen.model} has no lives for a probability plot.")
    ax, at_zero = axes_for(ax), int((times <= 0).sum())
    times, heights = times[at_zero:], _weibull_scale(1 - failed[at_zero:])
    grid = np.geomspace(times.min() / 1.5, max(times.max(), chosen.longest) * 1.5, 200)
    line, low, high = map(_weibull_scale, chosen.curve(grid))
    ax.plot(
        times,
        heights,
        "o",
        color=BLUE,
        ms=4,
        label="Median ranks",
        rasterized=len(times) > _MOST_VECTOR_POINTS,
    )
    ax.plot(grid, line, color=VERMILION, label="Fit")
    _band(ax, fit, grid, low, high)
    bottom, top = heights.min() - 0.7, max(heights.max() + 0.5, min(line[-1], 1.6))
    ticks = _FAILED_TICKS
    if top - bottom > 9:
        ticks = ticks[~np.isin(ticks, (0.02, 0.05, 0.2, 0.3, 0.7, 0.99))]
    ax.set_yticks(_weibull_scale(1 - ticks), [f"{100 * tick:g}%" for tick in ticks])
    ax.set(xscale="log", xlim=(grid[0], grid[-1]), ylim=(bottom, top), ylabel="Failed")
    decades = np.log10(grid[-1] / grid[0])
    ax.xaxis.set_major_locator(
        LogLocator(subs=(1,) if decades > 3.5 else (1, 2, 5) if decades > 1 else "all")
    )
    ax.xaxis.set_minor_formatter(NullFormatter())
    note = f"Failures at time 0 have no place on this scale: {at_zero:,}." if at_zero else ""
    return _label_plot(ax, fit, chosen, "Weibull probability plot", note)


def plot_cumulative_failures(fit: Fit, ax: Axes | None = None, *, mode: str | None = None) -> Axes:
    """Plot a repairable system's count of failures against its age, as observed and as fitted.

    Parameters
    ----------
    fit
        The result of `ftaimp.fit`, with ``repairable=True``.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.
    mode
        The name of the failure mode to plot. Default: all the failures together.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> fit = ftaimp.fit("samples/life_data/ten_times.csv", repairable=True)
    >>> ftaimp.plots.plot_cumulative_failures(fit).get_title("left")
    'Cumulative failures'
    """
    chosen = _mode_fit(fit, mode)
    ages, counts = chosen.cumulative_failures
    if not len(ages):
        raise InputError(
            f"This fit has no repair history to plot. Fit successive failures with {option(repairable=True)}."
        )
    ax, end = axes_for(ax), max(ages.max(), chosen.longest)
    ax.step([0, *ages, end], [0, *counts, counts[-1]], where="post", color=BLUE, label="Observed")
    grid = np.linspace(end / 1000, end, 200)
    if chosen.model == POWER_LAW:
        expected, low, high = chosen.curve(grid)
        ax.plot(grid, expected, color=VERMILION, label="Fitted process")
        _band(ax, fit, grid, low, high)
    else:
        ax.plot(grid, grid / chosen.figures["mean_life"], color=VERMILION, label="Age / mean life")
    ax.set(
        xlim=(0, 1.02 * end), ylim=(0, min(ax.get_ylim()[1], 2 * counts[-1])), ylabel="Failures per system"
    )
    return _label_plot(ax, fit, chosen, "Cumulative failures")


def _mode_fit(fit: Fit, mode: str | None) -> ModeFit:
    """The fit of one mode, or else of all the failures together."""
    require_type(fit, Fit, "ftaimp.fit(path) gives one")
    fits = {each.name: each for each in fit.fits}
    if mode is not None and mode not in fits:
        raise InputError(f'The fit has no mode "{mode}". Choose from {listing(fits)}.')
    return fit.overall if mode is None else fits[mode]


def _weibull_scale(reliability: FloatArray) -> FloatArray:
    """ln(−ln R), the vertical coordinate on Weibull paper."""
    return np.log(-np.log(np.clip(reliability, 1e-300, 1 - 1e-16)))


def _band(ax: Axes, fit: Fit, times: FloatArray, low: FloatArray, high: FloatArray) -> None:
    label = f"{100 * fit.confidence:g}% confidence"
    ax.fill_between(times, low, high, color=VERMILION, alpha=0.14, linewidth=0, label=label)


def _label_plot(ax: Axes, fit: Fit, chosen: ModeFit, title: str, note: str = "") -> Axes:
    label = f"Age ({one_line(fit.unit)})"
    ax.set_xlabel(label, **literal_style(label))
    plain_numbers(ax.xaxis)
    ax.grid(color=FAINT)
    ax.legend(loc="upper left", frameon=False, fontsize=SMALL)
    is_named = fit.named or chosen is not fit.overall
    return add_captions(
        ax, f"{title}: {chosen.name}" if is_named else title, [f"Fit: {chosen.describe(fit.unit)}.", note]
    )
