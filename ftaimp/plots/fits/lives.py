"""Lives against their fitted law: the Weibull probability plot, the density and the hazard rate."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from ftaimp.errors import InputError
from ftaimp.laws.fitted_uncertainty import coordinates
from ftaimp.lifedata.law_families import FAMILIES
from ftaimp.lifedata.result import Fit, ModeFit
from ftaimp.plots.canvas import BLUE, VERMILION, axes_for, plain_numbers
from ftaimp.plots.fits.common import band, label_plot, mode_fit, step_count
from ftaimp.plots.fonts import literal_style
from ftaimp.results.json_csv import one_line
from ftaimp.utils.arrays import FloatArray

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
    chosen = mode_fit(fit, mode)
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
    band(ax, fit, grid, low, high)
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
    return label_plot(ax, fit, chosen, "Weibull probability plot", note)


def plot_density(fit: Fit, ax: Axes | None = None, *, mode: str | None = None) -> Axes:
    """Plot the fitted law's probability density over the steps of the life table.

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
    >>> ftaimp.plots.plot_density(fit).get_title("left")
    'Failure density'
    """
    return _plot_over_steps(fit, mode_fit(fit, mode), ax, is_hazard=False)


def plot_hazard(fit: Fit, ax: Axes | None = None, *, mode: str | None = None) -> Axes:
    """Plot the fitted law's hazard rate over the steps of the life table.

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
    >>> ftaimp.plots.plot_hazard(fit).get_title("left")
    'Hazard rate'
    """
    return _plot_over_steps(fit, mode_fit(fit, mode), ax, is_hazard=True)


def _plot_over_steps(fit: Fit, chosen: ModeFit, ax: Axes | None, *, is_hazard: bool) -> Axes:
    if chosen.table is None or chosen.law is None:
        raise InputError(f"A fit with the model {chosen.model} has no life table to plot.")
    ax, table = axes_for(ax), chosen.table
    edges, density, hazard = table.pooled(step_count(chosen.failures))
    steps, end = hazard if is_hazard else density, max(chosen.longest, edges[-1])
    ax.stairs(steps, edges, fill=True, color=BLUE, alpha=0.3, label="Life table")
    grid = np.linspace(end / 1000, end, 300)
    family, point = FAMILIES[chosen.model], coordinates(chosen.law)
    with np.errstate(all="ignore"):
        survival = family.log_survival(family.score(point, grid)) if is_hazard else 0
        curve = np.exp(family.log_density(point, grid) - survival)
    ax.plot(grid, curve, color=VERMILION, label="Fit")
    top = 1.25 * max(steps.max(), min(np.nanmax(curve[10:]), 5 * steps.max()))
    title = "Hazard rate" if is_hazard else "Failure density"
    label = f"{title} (per {one_line(fit.unit)})"
    ax.set(xlim=(0, end), ylim=(0, top))
    ax.set_ylabel(label, **literal_style(label))
    plain_numbers(ax.yaxis)
    notes = ["Each step joins rows of the life table."] * (len(steps) < int(np.count_nonzero(table.failures)))
    if is_hazard and np.any(table.failures > 0.3 * table.at_risk):
        notes.append("A step runs low if many of the units at risk fail within it.")
    return label_plot(ax, fit, chosen, title, " ".join(notes), "best")


def _weibull_scale(reliability: FloatArray) -> FloatArray:
    """ln(−ln R), the vertical coordinate on Weibull paper."""
    return np.log(-np.log(np.clip(reliability, 1e-300, 1 - 1e-16)))
