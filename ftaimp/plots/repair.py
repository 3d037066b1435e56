"""Plots of repaired systems: the saw-tooth of proof tests, and what a simulation found."""

import math

import numpy as np
from matplotlib.axes import Axes

from ftaimp.errors import counted, require_type
from ftaimp.plots.canvas import (
    BLUE,
    FAINT,
    GREY,
    SMALL,
    VERMILION,
    add_captions,
    axes_for,
    plain_numbers,
    size_in_points,
    time_axes,
)
from ftaimp.plots.fonts import literal_style
from ftaimp.plots.measure import check_limit
from ftaimp.plots.text_wrap import wrap
from ftaimp.results.base import format_number
from ftaimp.simulation.result import Simulation, format_estimate
from ftaimp.system_reliability.result import Reliability, format_sil
from ftaimp.system_reliability.sil import LOW_DEMAND_LIMITS
from ftaimp.utils.times import format_time

_SIMULATION_HINT = "ftaimp.simulate(model) gives one"


def plot_pfd(result: Reliability, ax: Axes | None = None) -> Axes:
    """Plot the probability of failure on demand over the longest mission, against the bands of the SILs.

    The curve has every peak before a proof test, whatever the result's mission times are.

    Parameters
    ----------
    result
        The result of `reliability`.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> result = ftaimp.reliability(ftaimp.load("samples/safety_loop.csv"), at="10y")
    >>> ftaimp.plots.plot_pfd(result).get_title("left")
    'Probability of failure on demand'
    """
    require_type(result, Reliability, "ftaimp.reliability(model) gives one")
    ax, last, (times, chances) = axes_for(ax), int(result.times.argmax()), result._curve
    mean, peak = float(result.pfd_avg[last]), float(chances.failure.max())
    bottom = 10.0 ** math.floor(math.log10(mean or 1e-4) - 1.3)
    top = min(1.0, 10.0 ** math.ceil(math.log10(peak or 1e-3) + 0.05))
    ax.plot(times, np.maximum(chances.failure, bottom / 10), color=BLUE, linewidth=1.1)
    ax.axhline(max(mean, bottom / 10), color=VERMILION, linestyle="--", linewidth=1.1)
    ax.set(yscale="log", ylim=(bottom, top))
    time_axes(ax, times, "PFD")
    ax.grid(False)
    edges = np.clip([1.0, *LOW_DEMAND_LIMITS, 0.0], bottom, top)
    for level in np.flatnonzero(np.diff(edges)).tolist():
        ax.axhspan(
            edges[level + 1], edges[level], color=FAINT, alpha=0.7 * (level % 2), linewidth=0, zorder=0
        )
        middle = math.sqrt(edges[level] * edges[level + 1])
        ax.text(
            1.01,
            middle,
            format_sil(level),
            transform=ax.get_yaxis_transform(),
            va="center",
            size=SMALL,
            color=GREY,
        )
    note = f"The dashed line is the PFDavg, {format_number(mean, 3)}. The peak is {format_number(peak, 3)}."
    return add_captions(ax, "Probability of failure on demand", [note])


def plot_availability(simulation: Simulation, ax: Axes | None = None) -> Axes:
    """Plot the simulated availability against time, as its mean over each 200th of the mission.

    Parameters
    ----------
    simulation
        The result of `simulate`.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> result = ftaimp.simulate(ftaimp.load("samples/maintained_plant.toml"), at="1y", runs=500)
    >>> ftaimp.plots.plot_availability(result).get_title("left")
    'Simulated availability'
    """
    require_type(simulation, Simulation, _SIMULATION_HINT)
    ax, times = axes_for(ax), simulation.times
    ax.stairs(simulation._period_availability, times, baseline=None, color=BLUE, linewidth=1.1)
    ax.axhline(simulation.mean_availability.mean, color=VERMILION, linestyle="--", linewidth=1.1)
    time_axes(ax, times, "Availability")
    plain_numbers(ax.yaxis)
    note = (
        f"Each step is the mean over {times[1]:.4g} h, in {counted(simulation.runs, 'run')}. The dashed line "
        f"is that of the whole mission, {format_estimate(simulation.mean_availability)}."
    )
    return add_captions(ax, "Simulated availability", [note])


def plot_history(simulation: Simulation, ax: Axes | None = None, *, limit: int = 12) -> Axes:
    """Plot when the system and its modes were down, in the first of the simulated histories.

    Parameters
    ----------
    simulation
        The result of `simulate`.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.
    limit
        The most modes to draw, of those that were down in this history. Default 12.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> result = ftaimp.simulate(ftaimp.load("samples/maintained_plant.toml"), at="1y", runs=10)
    >>> ftaimp.plots.plot_history(result).get_yticklabels()[0].get_text()
    'System'
    """
    require_type(simulation, Simulation, _SIMULATION_HINT)
    check_limit(limit)
    ax, history = axes_for(ax), simulation._history
    modes = [mode for mode in simulation.modes if mode.id in history.modes]
    lanes = [("System", history.system), *((m.subject.full_name, history.modes[m.id]) for m in modes[:limit])]
    for lane, (_, spans) in enumerate(lanes):
        colour = BLUE if lane else VERMILION
        ax.plot([0, history.until], [lane, lane], color=FAINT, linewidth=2, zorder=0)
        bars = [(start, stop - start) for start, stop in spans]
        ax.broken_barh(bars, (lane - 0.3, 0.6), facecolor=colour, edgecolor=colour, linewidth=0.7)
    time_axes(ax, np.array([history.until]), "")
    ax.grid(False)
    names = [
        "\n".join(wrap(name, 0.3 * size_in_points(ax)[0] / SMALL, 2 if len(lanes) < 9 else 1))
        for name, _ in lanes
    ]
    ax.set_yticks(range(len(lanes)), names, fontsize=SMALL, **literal_style(" ".join(names)))
    ax.set_ylim(max(len(lanes), 4) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    notes = [
        "A bar is a time down, for a failure or a replacement."
        if modes
        else "Nothing was down in this history."
    ]
    notes += [f"These are {limit} of the {len(modes):,} that were down."] * (len(modes) > limit)
    notes += [f"Only the first {format_time(float(f'{history.until:.4g}'))} are shown."] * (
        history.until < simulation.time
    )
    return add_captions(ax, "One simulated history", notes)
