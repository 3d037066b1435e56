"""Gives each target as the values to type into the FMEA, with quantity, mode ratio and duty cycle undone."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ftaimp.allocation.mission_average import mean_hazard
from ftaimp.allocation.result import Allocation, SheetValue
from ftaimp.allocation.sheet.cell_values import cell_value
from ftaimp.allocation.sheet.shared_values import SharedValues
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.engine.sweep import evaluate, law_probabilities
from ftaimp.model import Exponential, FmeaRow, Law, Model, Worksheet
from ftaimp.model.worksheet import row_numbers
from ftaimp.utils.spelling import option
from ftaimp.utils.times import HOURS_PER_YEAR

_STEADY = 1e12
"""Hours after which every repaired event is in its steady state."""
_REPLACED = "A tree or model file gives the data in place of {}, so those cells have no targets."


def with_sheet_values(
    result: Allocation, model: Model, factors: Mapping[str, float], max_nodes: int
) -> Allocation:
    """Add the values. `factors` are those of `event_factors`."""
    events = _events_of_rows(model, factors)
    sheets = {row: sheet for sheet in model.worksheets for row in sheet.rows}
    groups: dict[Hashable, list[FmeaRow]] = {}
    for row in events:
        groups.setdefault(_shared_value(row), []).append(row)
    laws = {name: model.events[name].law or Exponential(1.0) for name in factors}
    factors = dict(factors)
    for row in (row for row in events if row.law is None):  # Scale the law that it would have if it held 1.
        for name in events[row]:
            if (
                isinstance(own := row.stated[0].law, Exponential)
                and own.rate
                and laws[name] == Exponential(1.0)
            ):
                laws[name], factors[name] = own, factors[name] / own.rate
    time = result.time if math.isfinite(result.time) else HOURS_PER_YEAR
    members = [list(dict.fromkeys(name for row in rows for name in events[row])) for rows in groups.values()]
    shared = SharedValues(laws, factors, members, time)
    chosen = zip(
        groups.values(),
        shared.factors(
            system_hazard(model, result.top_event, result.time, result._is_mean, max_nodes)
        ).tolist(),
        strict=True,
    )
    values = {row: tuple(_values(sheets[row], row, factor, time)) for rows, factor in chosen for row in rows}
    items = tuple(
        replace(
            item,
            sheet_values=tuple(x for row in dict.fromkeys(item.subject.rows) for x in values.get(row, ())),
        )
        for item in result.items
    )
    if result.method in ("units", "risk"):  # These change the design, so nothing is to be typed in.
        return replace(result, items=items)
    assumptions = []
    if joined := [row for rows in compress(groups.values(), shared.differ) for row in rows]:
        assumptions.append(
            f"One value in the sheet feeds events with unlike targets, in {row_numbers(joined)}. Its own "
            "target meets the goal in their place."
        )
    warnings = list(_warnings(values, sheets))
    if held := [x.row for item in items if item.fixed for x in item.sheet_values if x.allocated != x.current]:
        warnings.append(
            "What is fixed shares its value in the sheet with what is not, so typing the targets in changes "
            f"it too: {row_numbers(held)}. To keep it, give each mode a rate of its own."
        )
    if others := [
        row for item in items if not item.sheet_values for row in item.subject.rows if row.stated and row.law
    ]:
        assumptions.append(_REPLACED.format(row_numbers(dict.fromkeys(others))))
    if any(row.basis == "rating" for row in values):
        assumptions.append("An occurrence rating's target is the highest rating that is rare enough.")
    return replace(
        result,
        items=items,
        assumptions=(*result.assumptions, *assumptions),
        warnings=(*result.warnings, *warnings),
    )


def _events_of_rows(model: Model, factors: Mapping[str, float]) -> dict[FmeaRow, list[str]]:
    """The events that take their law from each row, and not from a tree, a model file or another row."""
    found: dict[FmeaRow, list[str]] = {}
    for cause in model.causes:
        event = model.events[cause.events[0]]
        for row in cause.rows if event.name in factors and not event.overrides else ():
            is_own = (
                event.place is not None and event.place.file == row.place.file and event.basis == row.basis
            )
            if row.stated and (is_own or event.common_to or not (event.law or row.law)):
                found.setdefault(row, []).append(event.name)
    return found


def _shared_value(row: FmeaRow) -> Hashable:
    """Rows with the same key must be given the same value: they share a cell, or repeat their item's rate."""
    stated = row.stated[0]
    if stated.is_for_item:
        return row.place.file, row.item or row.function, row.variant, stated.role, str(stated.value)
    return row.place_of(stated.role) if stated.role in row.cells and row.place.cell else row


def system_hazard(
    model: Model, top: str, time: float, is_mean: bool, max_nodes: int
) -> Callable[[Mapping[str, Law]], float]:
    """The system's hazard as a function of its laws. The time NaN stands for the steady state."""

    def hazard(laws: Mapping[str, Law]) -> float:
        diagram = diagram_of(model, top, max_nodes=max_nodes)
        own = [laws[name] for name in diagram.events]
        if is_mean:
            return mean_hazard(diagram, own, time)
        times = np.array([_STEADY if math.isnan(time) else time])
        return float(evaluate(diagram, law_probabilities(own, times)).cumulative_hazard()[0])

    return hazard


def _values(sheet: Worksheet, row: FmeaRow, factor: float, time: float) -> Iterator[SheetValue]:
    for stated in row.stated:
        role = "rate" if stated.role == "mttf" and sheet.rate_is_mttf else stated.role
        place = row.place_of(role)
        if role not in row.cells and place.cell and not sheet.transposed:
            place = replace(place, cell=f"{sheet.columns[role]}{row.row}")
        header = " ".join(sheet.headers.get(role, role).split())
        yield SheetValue(row, place, header, stated.value, cell_value(row, stated, factor, time), stated.unit)


def _warnings(
    values: Mapping[FmeaRow, Sequence[SheetValue]], sheets: Mapping[FmeaRow, Worksheet]
) -> Iterator[str]:
    beyond = [row for row, own in values.items() if any(x.allocated != x.allocated for x in own)]
    if beyond:
        yield (
            f"No value in the sheet's own column reaches the target of {row_numbers(beyond)}. Give such a "
            "row a failure rate, and use its target rate."
        )
    alike: dict[Hashable, list[FmeaRow]] = {}
    for row, own in values.items():
        options = sheets[row].options
        is_read_alone = not row.stated[0].is_for_item and row.basis != "rating" and row.item
        if is_read_alone and "mode_ratio" in row.cells and not (options and options.rates_per):
            alike.setdefault((row.place.file, row.item, f"{own[0].allocated:.9}"), []).append(row)
    if rows := [row for same in alike.values() if same[1:] for row in same]:
        yield (
            f"With the targets typed in, {row_numbers(rows)} would look like one rate for a whole item. Read "
            f"that sheet with {option(rates_per='mode')}."
        )
