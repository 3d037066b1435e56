"""Failures as they add up over time, against their fit: their number, their rate, and reliability growth."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from ftaimp.errors import InputError
from ftaimp.lifedata.estimates import Bounded
from ftaimp.lifedata.repairable.renewal import renewal_function
from ftaimp.lifedata.result import GROWTH, Fit, ModeFit
from ftaimp.plots.canvas import BLUE, GREY, VERMILION, axes_for, plain_numbers
from ftaimp.plots.fits.common import band, label_plot, mode_fit, step_count
from ftaimp.plots.fonts import literal_style
from ftaimp.results.json_csv import one_line
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import option


def plot_cumulative_failures(fit: Fit, ax: Axes | None = None, *, mode: str | None = None) -> Axes:
    """Plot the failures up to each age, as observed and as fitted.

    For a repairable system, that is their number. For lives, it is the share of units that have failed.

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
    >>> fit = ftaimp.fit("samples/life_data/ten_times.csv", repairable=True)
    >>> ftaimp.plots.plot_cumulative_failures(fit).get_title("left")
    'Cumulative failures'
    """
    chosen = mode_fit(fit, mode)
    if chosen.table and not len(chosen.cumulative_failures[0]):
        table, ax = chosen.table, axes_for(ax)
        ages, end = np.append(table.time[0], table.end), chosen.longest
        shares = np.append(table.F, table.F[-1] + table.f[-1] * (table.end[-1] - table.time[-1]))
        ax.step([*ages, end], [*shares, shares[-1]], where="post", color=BLUE, label="Life table")
        grid = np.linspace(end / 1000, end, 200)
        failed, high, low = (1 - values for values in chosen.curve(grid))
        ax.plot(grid, failed, color=VERMILION, label="Fit")
        band(ax, fit, grid, low, high)
        ax.set(xlim=(0, 1.02 * end), ylim=(0, min(ax.get_ylim()[1], 1.02)), ylabel="Units failed")
        plain_numbers(ax.yaxis, percent=True)
        return label_plot(ax, fit, chosen, "Cumulative failures")
    ages, counts, grid = _history(chosen)
    ax, end = axes_for(ax), grid[-1]
    ax.step([0, *ages, end], [0, *counts, counts[-1]], where="post", color=BLUE, label="Observed")
    _fitted_line(ax, fit, grid, _process(chosen, grid)[0])
    ax.set(
        xlim=(0, 1.02 * end), ylim=(0, min(ax.get_ylim()[1], 2 * counts[-1])), ylabel="Failures per system"
    )
    return label_plot(ax, fit, chosen, "Cumulative failures")


def plot_occurrence_rate(fit: Fit, ax: Axes | None = None, *, mode: str | None = None) -> Axes:
    """Plot a repairable system's rate of occurrence of failures, over steps of the observed rate.

    Parameters
    ----------
    fit
        The result of `ftaimp.fit`, with ``repairable=True``, a `process`, or Crow-AMSAA or Duane growth.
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
    >>> ftaimp.plots.plot_occurrence_rate(fit).get_title("left")
    'Rate of occurrence of failures'
    """
    chosen = mode_fit(fit, mode)
    ages, counts, grid = _history(chosen)
    ax, steps = axes_for(ax), min(step_count(chosen.failures), len(ages))
    last = np.unique(np.searchsorted(counts, np.linspace(0, counts[-1], steps + 1)[1:]))
    edges = np.concatenate([[0], ages[last[:-1]], grid[-1:]])
    observed = np.diff(counts[last], prepend=0) / np.diff(edges)
    ax.stairs(observed, edges, fill=True, color=BLUE, alpha=0.3, label="Observed")
    rate = _process(chosen, grid)[1]
    _fitted_line(ax, fit, grid, rate)
    label = f"Failures per system and {one_line(fit.unit)}"
    ax.set(xlim=(0, grid[-1]), ylim=(0, 1.4 * np.nanmax([*observed, *rate.value[10:]])))
    ax.set_ylabel(label, **literal_style(label))
    plain_numbers(ax.yaxis)
    return label_plot(ax, fit, chosen, "Rate of occurrence of failures", legend="best")


def plot_growth(fit: Fit, ax: Axes | None = None) -> Axes:
    """Plot a growth curve with its stages, and carry it on for as long again.

    A Gompertz or logistic curve shows the reliability. The other two show the MTBF, on Duane's log-log paper.

    Parameters
    ----------
    fit
        The result of `ftaimp.fit`, with `growth`.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> fit = ftaimp.fit([0.58, 0.66, 0.725, 0.78, 0.82, 0.85], growth="gompertz")
    >>> ftaimp.plots.plot_growth(fit).get_title("left")
    'Reliability growth'
    """
    chosen = mode_fit(fit, None)
    if chosen.model not in GROWTH:
        raise InputError(f"This fit has no growth curve. Fit one with {option('growth')}.")
    ax = axes_for(ax)
    if chosen.rate_curve is None:
        times, values = chosen.stages
        grid = np.linspace(times[0], 2 * times[-1] - times[0], 200)
        ax.plot(times, values, "o", color=BLUE, ms=4, label="Stages")
        _fitted_line(ax, fit, grid, chosen.curve(grid))
        ax.set_ylabel("Reliability")
    else:
        ages, counts = (values[chosen.cumulative_failures[1] > 0] for values in chosen.cumulative_failures)
        grid = np.geomspace(ages[0], 2 * chosen.longest, 200)
        ax.loglog(ages, ages / counts, "o", color=BLUE, ms=4, label="Observed, since the start")
        ax.plot(grid, grid / chosen.curve(grid).value, color=BLUE, lw=1, label="Fit, since the start")
        mtbf = chosen.rate_curve(grid).transformed(np.reciprocal)
        _fitted_line(ax, fit, grid, mtbf, "Fit, at that time")
        label = f"MTBF ({one_line(fit.unit)})"
        ax.set_ylabel(label, **literal_style(label))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_minor_formatter(NullFormatter())
    ax.axvline(chosen.longest, color=GREY, lw=0.8, ls=":")
    plain_numbers(ax.yaxis)
    return label_plot(ax, fit, chosen, "Reliability growth", "Right of the dotted line, it is a prediction.")


def _history(chosen: ModeFit) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The ages at failure, the failures up to each, and a grid of ages for the fitted curve."""
    ages, counts = chosen.cumulative_failures
    if not len(ages):
        raise InputError(
            f"This fit has no repair history to plot. Fit successive failures with {option(repairable=True)}."
        )
    end = max(ages.max(), chosen.longest)
    return ages, counts, np.linspace(end / 1000, end, 200)


def _process(chosen: ModeFit, ages: FloatArray) -> tuple[Bounded, Bounded]:
    """The expected number of failures, and their rate."""
    if chosen.rate_curve:
        return chosen.curve(ages), chosen.rate_curve(ages)
    expected, rate = renewal_function(
        lambda times: chosen.curve(times).value, chosen.figures["mean_life"], ages
    )
    return Bounded.without_bounds(expected), Bounded.without_bounds(rate)


def _fitted_line(ax: Axes, fit: Fit, grid: FloatArray, curve: Bounded, label: str = "Fit") -> None:
    ax.plot(grid, curve.value, color=VERMILION, label=label)
    band(ax, fit, grid, curve.lower, curve.upper)
