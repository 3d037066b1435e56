"""The cost curves of an allocation's items, and its cost front."""

import math
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from ftaimp.allocation.method_names import OPTION_METHODS
from ftaimp.allocation.result import Allocation, CostCurve
from ftaimp.errors import InputError, require_type
from ftaimp.plots.canvas import (
    BLUE,
    COLOURS,
    DASHES,
    FAINT,
    GREY,
    SMALL,
    VERMILION,
    Label,
    add_captions,
    axes_for,
    label_at_right,
    plain_numbers,
)
from ftaimp.plots.measure import check_limit
from ftaimp.utils.times import format_time

_ALLOCATION_HINT = "ftaimp.allocate(model, ...) gives one"
_MOST_MARKERS = 60
_COST_AXIS_FACTOR = 3
"""A cost curve may rise without bound, so the axis ends at this multiple of the highest target cost."""


def plot_cost_curves(allocation: Allocation, ax: Axes | None = None, *, limit: int = 7) -> Axes:
    """Plot cost against reliability for the items whose targets cost most, with a dot at each target.

    Parameters
    ----------
    allocation
        The result of `allocate`, with the method "cost", "discrete", "greedy" or "units".
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.
    limit
        The most curves to draw. Default 7.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> model = ftaimp.load("samples/allocation/discrete.toml")
    >>> allocation = ftaimp.allocate(model, method="discrete", goal=0.85)
    >>> ftaimp.plots.plot_cost_curves(allocation).get_ylabel()
    'Cost'
    """
    require_type(allocation, Allocation, _ALLOCATION_HINT)
    check_limit(limit)
    curves = [(item, item.cost_curve) for item in allocation.items if item.cost_curve is not None]
    if not curves:
        raise InputError("This allocation has no cost curves. Use the method cost, discrete or greedy.")
    shown = sorted(curves, key=lambda pair: -np.nan_to_num(pair[0].cost))[:limit]
    ax, has_options = axes_for(ax), allocation.method in OPTION_METHODS
    labels = []
    for (item, curve), colour, dashes in zip(shown, cycle(COLOURS), cycle(DASHES)):
        ax.plot(
            *curve, color=colour, linestyle=dashes, marker="o" if has_options else "", ms=3.5, mfc="white"
        )
        if math.isfinite(item.cost):
            ax.plot(item.allocated, item.cost, "o", color=colour, markersize=7, zorder=4)
            labels.append(Label(item.subject.full_name, item.allocated, item.cost, colour))
    ceiling = _COST_AXIS_FACTOR * max((label.y for label in labels), default=0)
    if not has_options and 0 < ceiling < ax.get_ylim()[1]:
        ax.set_ylim(min(0, *(curve.cost.min() for _, curve in shown)), ceiling)
    _label_axes(ax, f"{allocation.quantity.capitalize()} of the {allocation.level}", "Cost")
    _use_logit_axis_near_one(ax, [label.x for label in labels], [curve for _, curve in shown])
    label_at_right(ax, labels)
    part = f"The dearest {len(shown):,} of {len(curves):,}." if len(shown) < len(curves) else ""
    return add_captions(ax, f"Cost curves{_when(allocation)}", ["A full dot is a target.", part])


def plot_cost_front(allocation: Allocation, ax: Axes | None = None) -> Axes:
    """Plot the system reliability that each total cost buys, with the goal or budget and the choice made.

    For the method "risk", the expected loss stands in place of the reliability.

    Parameters
    ----------
    allocation
        The result of `allocate`, with the method "discrete", "greedy", "units" or "risk".
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> model = ftaimp.load("samples/allocation/discrete.toml")
    >>> allocation = ftaimp.allocate(model, method="discrete", goal=0.85)
    >>> ftaimp.plots.plot_cost_front(allocation).get_legend_handles_labels()[1]
    ['Chosen', 'Goal']
    """
    require_type(allocation, Allocation, _ALLOCATION_HINT)
    front, is_loss = allocation.loss_front or allocation.front, allocation.loss_front is not None
    achieved, goal = (
        (allocation.achieved_loss, allocation.loss_goal)
        if is_loss
        else (allocation.achieved, allocation.goal)
    )
    if front is None:
        raise InputError("This allocation has no cost front. Use the method discrete or greedy.")
    ax, marker = axes_for(ax), "o" if len(front.cost) <= _MOST_MARKERS else ""
    ax.step(front.cost, front[0], where="post", color=BLUE, marker=marker, markersize=3.5)
    ax.plot(allocation.cost, achieved, "D", color=VERMILION, markersize=7, label="Chosen")
    if goal is not None:
        ax.axhline(goal, color=GREY, linestyle="--", linewidth=1, label="Goal")
    if allocation.budget is not None:
        ax.axvline(allocation.budget, color=GREY, linestyle=":", linewidth=1, label="Budget")
    _label_axes(ax, "Cost", "Expected loss" if is_loss else f"System {allocation.quantity}")
    ax.set_ylim(0 if is_loss else None)
    ax.legend(loc="upper right" if is_loss else "lower right", frameon=False, fontsize=SMALL)
    note = "These are greedy steps; cheaper choices may exist." if allocation.method == "greedy" else ""
    return add_captions(ax, f"Cost front{_when(allocation)}", [note])


def _use_logit_axis_near_one(ax: Axes, targets: list[float], curves: list[CostCurve]) -> None:
    """Use a logit axis if targets such as 0.97 and 0.9995 must both be readable."""
    if not targets or not 0 < 10 * (1 - max(targets)) < 1 - min(targets):
        return
    seen = np.concatenate([targets, *(c.reliability[c.cost <= ax.get_ylim()[1]] for c in curves)])
    seen = seen[1 - seen >= (1 - max(targets)) / 100]  # At most two more nines than any target has.
    if seen.min() > 0 and seen.max() < 1:
        ax.set(xscale="logit", xlim=(seen.min() ** 1.2, seen.max() ** 0.8))
        ax.locator_params(axis="x", nbins=4)
        ax.xaxis.set_minor_formatter(NullFormatter())
        plain_numbers(ax.xaxis)


def _when(allocation: Allocation) -> str:
    return "" if math.isnan(allocation.time) else f" at {format_time(allocation.time)}"


def _label_axes(ax: Axes, x: str, y: str) -> None:
    ax.set(xlabel=x, ylabel=y)
    ax.locator_params(axis="x", nbins=5)
    plain_numbers(ax.xaxis)
    plain_numbers(ax.yaxis)
    ax.grid(color=FAINT)
