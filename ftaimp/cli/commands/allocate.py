"""`ftaimp allocate`, and the flags with which other commands ask for an allocation."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import click

from ftaimp.allocation.method_names import ALLOCATION_LEVELS, METHODS, TIME_LIMIT
from ftaimp.allocation.result import Allocation, CostCurve, SheetValue, Target, round_down
from ftaimp.cli import options
from ftaimp.cli.commands.rank import RISK_FLAGS, consequence_option, risk_options
from ftaimp.cli.output import TABLE_ROWS, emit, paragraph, table
from ftaimp.errors import InputError, listing
from ftaimp.model import Model
from ftaimp.results.base import format_number

_FRONT_ROWS = 11
_LEGEND = {
    "Or, h": "Test: today's test interval. Or: the longest that meets the goal at today's rates.",
    "Units": "Units: how many of today's units in parallel would give the target.",
    "Status": 'Status: "short" marks a part that must improve, and "fixed" one that is kept as it is.',
}


def _flags(level_flag: str, *, required: bool) -> Callable[[options.F], options.F]:
    return options.together(
        click.option(
            "--method", type=click.Choice(METHODS), required=required, help="How to allocate the goal."
        ),
        click.option(
            "--goal",
            metavar="R",
            help="The system reliability to reach: 0.99, 99% or 1-1e-9. For risk, the highest loss.",
        ),
        click.option(
            "--budget",
            type=float,
            metavar="COST",
            help="The most to spend (discrete, greedy, units and risk).",
        ),
        click.option(
            level_flag,
            "allocation_level",
            type=click.Choice(ALLOCATION_LEVELS),
            help="What gets a target. The default is mode; item for units; block where a series is needed.",
        ),
        click.option(
            "--fix",
            "fixed",
            multiple=True,
            metavar="NAME",
            help="An event, mode, item or block that must stay as it is. Repeatable.",
        ),
        click.option(
            "--time-limit",
            type=float,
            metavar="SECONDS",
            help="How long a method may search before it gives its best answer so far "
            f"(default {TIME_LIMIT:g}).",
        ),
    )


allocation_flags: Callable[[Any], Any] = _flags("--allocate-to", required=False)
"""An optional allocation for another command. Take them as `**flags`, and call `take_allocation_flags`."""


def take_allocation_flags(flags: dict[str, Any]) -> dict[str, Any] | None:
    """Remove the allocation's flags. They come back as keywords of `allocate`, or None if none is given."""
    taken = {name: flags.pop(name) for name in ("method", "goal", "budget", "fixed", "time_limit")}
    taken["level"] = flags.pop("allocation_level")
    given = {name: value for name, value in taken.items() if value not in (None, ())}
    if given and "method" not in given:
        raise InputError(f"An allocation needs --method. Choose from {', '.join(METHODS)}.")
    if given.get("method") == "risk":
        given |= {name: flags[name] for name in (*RISK_FLAGS, "top_event")}
    return given or None


@click.command("allocate", cls=options.Command)
@_flags("--level", required=True)
@options.one_time
@consequence_option
@risk_options
@click.option(
    "--limit", type=click.IntRange(1), default=TABLE_ROWS, metavar="N", help="The most rows in the table."
)
@options.max_nodes
@options.output
@options.model_files
def command(limit: int, form: str | None, output: str | None, **flags: Any) -> None:
    """Say what to improve to reach a reliability goal.

    \b
    equal, weighted     share the goal out evenly, or by weight; any structure
    arinc               by today's failure rates; parts in series
    agree, feasibility  by part counts, or by four ratings; parts in series
    repairable          an availability goal, by repair rates; parts in series
    cost                the least cost, on smooth cost curves; any structure
    discrete, greedy    the cheapest of listed options: proven, or step by step
    units               the cheapest whole numbers of units in parallel
    risk                the FMEA's actions that remove the most expected loss
    """
    from ftaimp.allocation.allocate import allocate

    request = take_allocation_flags(flags) or {}
    model = options.load_model(flags)
    result = allocate(model, **flags | request)
    emit(result, form, output, lambda: _render(model, result, limit))


def _render(model: Model, result: Allocation, limit: int) -> Iterator[str]:
    yield paragraph(result.summary())
    if result.method == "risk":
        yield from _actions(result, limit)
        return
    items = list(result.items)
    if len(items) > limit:
        items.sort(key=lambda item: (not item.falls_short, -item.parallel_units if item.falls_short else 0))
    yield from _targets(model, result, items[:limit])
    if len(items) > limit:
        yield paragraph(
            f"The table shows {limit:,} of {len(items):,}, any that must improve first. --limit shows "
            "more, and JSON and CSV hold them all."
        )
    if cells := result._changed_cells:
        yield from _cells(cells, limit)
    if result.goal is not None and not (result.already_met or result._is_mean or math.isnan(result.current)):
        able = sorted((item for item in items if not math.isnan(item.alone)), key=lambda item: item.alone)
        alone = listing(f"{item.subject.label} at {format_number(item.alone, 6)}" for item in able)
        yield paragraph(
            f"One {result.level} alone could reach the goal: {alone}."
            if able
            else f"No single {result.level} can reach the goal alone."
        )
    if result.front is not None and len(result.front.cost) > 1:
        yield _front(result, result.front)


def _actions(result: Allocation, limit: int) -> Iterator[str]:
    rows = [
        (one.name, one.subject, f"{one.cost:,.10g}", _number(one.loss_removed, 4), "yes" * one.chosen)
        for one in result.actions[:limit]
    ]
    yield table(["Action", "For", "Cost", "Removes", "Chosen"], rows, text_columns=[0, 1, 4])
    more = f" The table shows {limit:,} of {len(result.actions):,}; --limit shows more." * (
        len(result.actions) > limit
    )
    yield paragraph(f"Removes: the expected loss that goes if only this action is taken.{more}")


def _cells(cells: Sequence[SheetValue], limit: int) -> Iterator[str]:
    several = len({(x.place.file, x.place.sheet) for x in cells}) > 1
    rows = [
        (
            str(x.place) if several else x.place.cell or "",
            ": ".join(filter(None, [x.row.item, x.row.cause or x.row.mode])),
            x.header,
            x.text(x.current),
            x.text(x.allocated),
        )
        for x in cells[:limit]
    ]
    part = f" ({limit:,} of {len(cells):,} cells)" * (len(cells) > limit)
    yield f"To type into the sheet{part}:\n" + table(
        ["Cell", "Row", "Column", "Today", "Target"], rows, text_columns=[0, 1, 2]
    )


def _targets(model: Model, result: Allocation, items: Sequence[Target]) -> Iterator[str]:
    """The table of targets, without the columns that do not apply, and its legend."""
    columns = {
        "Today": ("current", 6),
        "Target": ("allocated", 6),
        "Rate today/h": ("current_rate_per_hour", 4),
    }
    if result.already_met:
        del columns["Target"]
        columns |= {"Share of goal": ("share", 6), "Share rate/h": ("share_rate_per_hour", 4)}
    else:
        columns |= {"Target rate/h": ("rate_per_hour", 4), "Units": ("parallel_units", 3)}
        columns |= {"New scale": ("scale", 5), "Cost": ("cost", 5)}
    cells = {result.level.capitalize(): [item.subject.label for item in items]}
    for header, (key, digits) in columns.items():
        if not all(math.isnan(getattr(item, key)) for item in items):
            cells[header] = [_number(getattr(item, key), digits) for item in items]
    if 0 < result.test_interval_factor < math.inf:
        cells["Test, h"] = [_number(item.test_interval, 6) for item in items]
        cells["Or, h"] = [round_down(item.longest_test_interval) for item in items]
    if any(item.falls_short or item.fixed for item in items):
        cells["Status"] = ["fixed" if item.fixed else "short" if item.falls_short else "" for item in items]
    legend = [text for header, text in _LEGEND.items() if header in cells]
    rated = [any(model.events[name].basis == "rating" for name in item.subject.events) for item in items]
    if any(rated) and "Today" in cells:
        cells["Today"] = ["~" * is_rated + text for is_rated, text in zip(rated, cells["Today"], strict=True)]
        legend.append("~ marks a figure that rests on an occurrence rating.")
    yield table(list(cells), zip(*cells.values(), strict=True), text_columns=[0])
    yield paragraph(" ".join(legend))


def _number(value: float, digits: int) -> str:
    return f"{value:.0f}" if 10**digits <= value < 1e12 else format_number(value, digits)


def _front(result: Allocation, front: CostCurve) -> str:
    """Tabulate the points of the cost-reliability Pareto front that lie nearest the chosen one."""
    count = len(front.cost)
    answer = int(abs(front.cost - result.cost).argmin())
    start = max(0, min(answer - _FRONT_ROWS // 2, count - _FRONT_ROWS))
    shown = range(start, min(start + _FRONT_ROWS, count))
    rows = [
        (_number(front.cost[i], 6), format_number(front.reliability[i], 6), "chosen" if i == answer else "")
        for i in shown
    ]
    part = f" ({len(shown)} of {count:,} points; JSON holds them all)" if len(shown) < count else ""
    return f"Cost front{part}:\n" + table(["Cost", result.quantity.capitalize(), ""], rows, text_columns=[2])
