"""An allocation: each part's target beside its figure today, or the actions that were chosen."""

import math

from nicegui import ui

from ftaimp import Allocation, Ranking, Target
from ftaimp.allocation.result import round_down
from ftaimp.results.base import format_money, format_number
from ftaimp.webapp.screens.grid import Column, Grid, Row, number_column, text_column
from ftaimp.webapp.wording import in_app_terms

_FIGURES = {
    "current": ("{} today", 6),
    "allocated": ("{} target", 6),
    "current_rate_per_hour": ("Rate today/h", 4),
    "rate_per_hour": ("Target rate/h", 4),
}


def show_allocation(allocation: Allocation, ranking: Ranking) -> None:
    """Add the allocation to the current container, with the notes that the ranking does not have."""
    ui.label(in_app_terms(allocation.summary()))
    notes = [f"Warning: {one}" for one in allocation.warnings if one not in ranking.warnings]
    notes += [f"Assumed: {one}" for one in allocation.assumptions if one not in ranking.assumptions]
    columns, rows = _actions(allocation) if allocation.method == "risk" else _targets(allocation)
    Grid("allocation").show(columns, lambda sort: (range(len(rows)), rows.__getitem__))
    if notes:
        label = ui.label(in_app_terms("\n".join(notes))).props("tabindex=0")
        label.classes("w-full shrink-0 max-h-16 overflow-auto whitespace-pre-line text-xs text-gray-600")


def _actions(allocation: Allocation) -> tuple[list[Column], list[Row]]:
    columns = [text_column("name", "Action"), text_column("subject", "For"), number_column("cost", "Cost")]
    columns += [number_column("removes", "Removes alone"), number_column("chosen", "Chosen")]
    return columns, [
        {
            "name": one.name,
            "subject": one.subject,
            "cost": format_money(one.cost),
            "removes": format_money(one.loss_removed),
            "chosen": "yes" * one.chosen,
        }
        for one in allocation.actions
    ]


def _targets(allocation: Allocation) -> tuple[list[Column], list[Row]]:
    """The parts that must improve come first, and are marked."""
    items = sorted(allocation.items, key=lambda item: not item.falls_short)
    keys = [key for key in _FIGURES if any(not math.isnan(getattr(item, key)) for item in items)]
    columns = [text_column("name", allocation.level.capitalize())]
    columns += [number_column(x, _FIGURES[x][0].format(allocation.quantity.capitalize()), 104) for x in keys]
    if 0 < allocation.test_interval_factor < math.inf:
        hint = "The longest test intervals that together meet the goal at today's rates"
        columns.append(number_column("interval", "Or test all every, h", 104, hint))
    if any(map(_cells, items)):
        columns.append(text_column("sheet", "To type into the sheet"))
    return columns, [
        {"name": item.subject.label, "kind": "problem" * bool(item.falls_short), "sheet": _cells(item)}
        | {"interval": round_down(item.longest_test_interval)}
        | {key: format_number(getattr(item, key), _FIGURES[key][1]) for key in keys}
        for item in items
    ]


def _cells(item: Target) -> str:
    changed = (x for x in item.sheet_values if x.text(x.allocated) not in ("-", x.text(x.current)))
    return "; ".join(f"{x.place.cell}: {x.text(x.current)} → {x.text(x.allocated)}" for x in changed)
