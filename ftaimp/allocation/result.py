"""The outcome of an allocation: a target for each component, and what the system then achieves."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple

from ftaimp.errors import Place, counted
from ftaimp.laws.distributions import Law
from ftaimp.model.ranking_levels import Subject
from ftaimp.model.worksheet import FmeaRow
from ftaimp.results.base import Record, Result, format_number
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.times import format_time


class CostCurve(NamedTuple):
    """Points of cost against reliability, in order of rising cost and reliability."""

    reliability: FloatArray
    cost: FloatArray


class SheetValue(NamedTuple):
    """A cell of the FMEA, with its value today and the one that meets the target. NaN if there is none."""

    row: FmeaRow
    place: Place
    header: str
    current: float | str
    allocated: float | str
    unit: str

    def text(self, value: float | str) -> str:
        """Format one of the two values, with the cell's own unit."""
        return (
            value
            if isinstance(value, str)
            else f"{format_number(value, 6)} {self.unit * (value == value)}".strip()
        )


class PlannedAction(NamedTuple):
    """An action or priced option, whether it was chosen, and the expected loss that it would remove alone."""

    name: str
    subject: str
    """The modes or the part that it improves."""
    cost: float
    loss_removed: float
    chosen: bool
    rows: tuple[FmeaRow, ...] = ()


class LossFront(NamedTuple):
    """The least expected loss that each total cost buys, in order of rising cost."""

    loss: FloatArray
    cost: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Target:
    """The reliability allocated to one part: a cause, mode, item or block.

    A number that does not apply is NaN. If any event is repaired, each reliability is an availability.

    Attributes
    ----------
    subject
        The part's events and FMEA rows. A block has the rows of all the modes inside it.
    current
        The part's current reliability at the mission time.
    allocated
        The reliability that the part must have at the mission time.
    allocated_probability
        1 − `allocated`, without loss of digits near 1.
    current_rate_per_hour
        The constant failure rate that gives the current reliability.
    rate_per_hour
        The constant failure rate that gives the allocated reliability.
    falls_short
        Whether the part must improve. None if it has no failure data.
    fixed
        Whether the part was held as it is.
    parallel_units
        How many of the current units in parallel give the target: ln(1 − allocated)/ln(1 − current).
    scale
        For a Weibull law, the scale in hours that gives the target at the same shape.
    law
        The part's law, rescaled to the target. None unless the part is one basic event with failure data.
    cost
        The cost of reaching the target, for the methods that plan improvements.
    alone
        The reliability at which this part would meet the system's goal with no other part changed. NaN if it
        cannot.
    share
        The reliability that an apportionment gives the part. It equals `allocated`, except that when the goal
        is already met, `allocated` stays at the current reliability.
    share_rate_per_hour
        The constant failure rate that gives `share`.
    cost_curve
        Arrays of reliability and cost, for plots: the part's cost function, or its current state and its
        options. None for an apportionment, and for a part that cannot change.
    test_interval
        The part's proof-test interval today, in hours. NaN if it is fixed, or has none or several.
    longest_test_interval
        `test_interval` times the allocation's `test_interval_factor`.
    sheet_values
        For each FMEA cell that the part's failure data come from: its `row`, `place` and `header`, its
        `current` value, the `allocated` one to type there, and its `unit` if the cell has its own.

    Examples
    --------
    >>> model = ftaimp.load("samples/allocation/apportionment.toml")
    >>> power = ftaimp.allocate(model, method="equal", goal=0.9, at="1y").items[0]
    >>> power.id, round(power.current, 4), round(power.allocated, 4), power.falls_short
    ('power', 0.9323, 0.974, True)
    """

    subject: Subject
    current: float
    allocated: float
    allocated_probability: float
    current_rate_per_hour: float
    rate_per_hour: float
    falls_short: bool | None
    fixed: bool
    parallel_units: float
    scale: float
    law: Law | None
    cost: float
    alone: float
    share: float
    share_rate_per_hour: float
    cost_curve: CostCurve | None
    test_interval: float = math.nan
    longest_test_interval: float = math.nan
    sheet_values: tuple[SheetValue, ...] = ()

    @property
    def in_sheet(self) -> SheetValue | None:
        """The first of `sheet_values` if they are all alike, and otherwise None."""
        alike = {str(value[2:]) for value in self.sheet_values}
        return self.sheet_values[0] if len(alike) == 1 else None

    @property
    def id(self) -> str:
        """The part's ID in the model."""
        return self.subject.id

    @property
    def name(self) -> str:
        """The part's name for display."""
        return self.subject.name


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Allocation(Result):
    """The result of `allocate`: targets that meet a goal, or that make the most of a budget.

    A number that does not apply is NaN.

    Attributes
    ----------
    top_event
        The gate or block that must meet the goal.
    method
        The method of allocation.
    level
        The kind of part in `items`: "cause", "mode", "item" or "block".
    quantity
        "reliability", "availability" if any event is repaired, or "mean availability" over the mission if any
        is proof-tested. It applies to every reliability here.
    time
        The mission time in hours. NaN for the steady state of the "repairable" method.
    goal
        The system reliability that was asked for, if any.
    budget
        The most that may be spent, if given.
    current
        The system's current reliability.
    achieved
        The system's exact reliability when every target is met.
    achieved_probability
        1 − `achieved`, without loss of digits near 1.
    already_met
        Whether the system meets the goal without any change.
    cost
        The sum of the parts' costs, for the methods that plan improvements.
    gap
        For "discrete", "units" and "risk", the fraction of the cost that a better choice of options might
        still save. With only a budget, it is a fraction of the failure probability or loss. 0 means a proven
        optimum.
    items
        The target of each part.
    front
        For "discrete", "greedy" and "units", arrays of the system's reliability and the cost of reaching it.
    test_interval_factor
        With proof tests: the most by which all the test intervals can be multiplied, so that today's failure
        rates meet the goal. It is 0 if no interval is short enough, and infinite if the tests are not needed.
    loss_goal
        For "risk", the highest expected loss that was asked for. `goal` is then None.
    current_loss
        For "risk", the expected loss today, as `rank` gives it.
    achieved_loss
        For "risk", the expected loss after the chosen actions.
    actions
        For "risk", each action or option with its `name`, `subject`, `cost`, the `loss_removed` if it were
        taken alone, and whether it was `chosen`. The chosen ones come first.
    loss_front
        For "risk", arrays of the expected `loss` and the `cost` of reaching it.

    Examples
    --------
    >>> model = ftaimp.load("samples/allocation/discrete.toml")
    >>> result = ftaimp.allocate(model, method="discrete", goal=0.85)
    >>> result.current, result.achieved, result.cost
    (0.8208, 0.85728, 90.0)
    >>> [target.id for target in result.items if target.falls_short]
    ['C3']
    """

    top_event: str
    method: str
    level: str
    quantity: str
    time: float
    goal: float | None
    budget: float | None
    current: float
    achieved: float
    achieved_probability: float
    already_met: bool
    cost: float
    gap: float
    items: tuple[Target, ...]
    front: CostCurve | None
    test_interval_factor: float = math.nan
    loss_goal: float | None = None
    current_loss: float = math.nan
    achieved_loss: float = math.nan
    actions: tuple[PlannedAction, ...] = ()
    loss_front: LossFront | None = None

    def summary(self) -> str:
        if self.method == "risk":
            return self._loss_sentence()
        return " ".join(filter(None, [self._targets_sentence(), self._tests_sentence()]))

    @property
    def _is_mean(self) -> bool:
        return self.quantity == "mean availability"

    @property
    def _changed_cells(self) -> list[SheetValue]:
        """The cells to retype, each once. Added units and chosen actions are not typed in as rates."""
        values = (x for item in self.items if self.method not in ("units", "risk") for x in item.sheet_values)
        cells: dict[tuple[Place, str], SheetValue] = {}
        for x in values:
            if x.allocated != x.current:
                cells.setdefault((x.place, x.header), x)
        return list(cells.values())

    def _loss_sentence(self) -> str:
        today, after = (format_number(loss, 6) for loss in (self.current_loss, self.achieved_loss))
        loss = f"the expected loss over {format_time(self.time)}"
        if self.already_met:
            return (
                f"The goal {self.loss_goal:.10g} is already met: {loss} is {today}. Nothing needs to change."
            )
        aim = (
            f"a budget of {self.budget:.10g}"
            if self.loss_goal is None
            else f"a loss of at most {self.loss_goal:.10g}"
        )
        if not (chosen := sum(action.chosen for action in self.actions)):
            return f"For {aim}, no action lowers {loss}, which is {today}."
        return (
            f"For {aim}, take {chosen:,} of {counted(len(self.actions), 'action')}, at a cost of "
            f"{self.cost:.10g}. That lowers {loss} from {today} to {after}, by "
            f"{100 * (1 - self.achieved_loss / self.current_loss):.3g}%."
        )

    def _tests_sentence(self) -> str:
        factor, intervals = (
            self.test_interval_factor,
            {x for item in self.items if (x := item.test_interval) > 0},
        )
        if not 0 < factor < math.inf:
            never = "At today's failure rates, no test interval is short enough to meet the goal."
            return (
                "" if math.isnan(factor) else "The goal is met even without the tests." if factor else never
            )
        if len(intervals) == 1:
            longest = (
                f"the longest test interval that meets the goal is {round_down(min(intervals) * factor)} h"
            )
            return f"At today's failure rates, {longest} (today {min(intervals):g} h)."
        return (
            "At today's failure rates, the longest test intervals that meet the goal are "
            f"{round_down(factor)} times today's."
        )

    def _targets_sentence(self) -> str:
        when = f"{'over' if self._is_mean else 'at'} {format_time(self.time)}"
        when = "in the steady state" if math.isnan(self.time) else when
        today, achieved = format_number(self.current, 6), format_number(self.achieved, 6)
        if self.already_met:
            return (
                f"The goal {self.goal} is already met: the {self.quantity} {when} is {today}. "
                "Nothing needs to change."
            )
        aim = f"the goal {self.goal}" if self.goal is not None else f"a budget of {self.budget:.10g}"
        text = f"For {aim}, the {self.method} method gives a system {self.quantity} of {achieved} {when}"
        text += "" if math.isnan(self.current) else f" (today {today})"
        text += f", at a cost of {format_number(self.cost, 6)}." if math.isfinite(self.cost) else "."
        if any(item.falls_short is not None for item in self.items):
            short = sum(bool(item.falls_short) for item in self.items)
            text += f" {short:,} of {counted(len(self.items), self.level)} must improve."
        return text

    def to_records(self) -> list[Record]:
        system = {"system_goal": self.goal, "system_achieved": self.achieved, "time": self.time}
        records = ({**_record(item), **system, **_flat_cell(item.in_sheet)} for item in self.items)
        return [
            {key: record[key] for key in sorted(record, key=lambda key: "interval" in key or "sheet" in key)}
            for record in records
        ]

    def _notebook_records(self) -> list[Record]:
        if self.actions:
            return [
                {
                    "Action": one.name,
                    "For": one.subject,
                    "Cost": f"{one.cost:.10g}",
                    "Removes alone": format_number(one.loss_removed, 4),
                    "Chosen": "yes" * one.chosen,
                }
                for one in self.actions
            ]
        numbers = {
            "Today": "current",
            "Target": "allocated",
            "Target rate/h": "rate_per_hour",
            "Cost": "cost",
        }
        shown = {
            header: key
            for header, key in numbers.items()
            if not all(math.isnan(getattr(i, key)) for i in self.items)
        }
        answers = {True: "yes", False: "no", None: ""}
        return [
            {
                self.level.capitalize(): item.subject.label,
                **{header: format_number(getattr(item, key), 6) for header, key in shown.items()},
                "Must improve": "fixed" if item.fixed else answers[item.falls_short],
            }
            for item in self.items
        ]

    def _document(self) -> Record:
        excluded = ("items", "front", "actions", "loss_front", "assumptions", "warnings")
        return {
            **{field.name: getattr(self, field.name) for field in fields(self) if field.name not in excluded},
            "items": [
                _record(item)
                | {
                    "in_sheet": item.in_sheet and _cell(item.in_sheet),
                    "sheet_values": list(map(_cell, item.sheet_values)),
                }
                for item in self.items
            ],
            "front": None if self.front is None else self.front._asdict(),
            "actions": [one._asdict() | {"rows": [row.row for row in one.rows]} for one in self.actions],
            "loss_front": None if self.loss_front is None else self.loss_front._asdict(),
        }


def round_down(value: float) -> str:
    """Four digits of an upper limit, rounded so that they are within the limit too."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 3) if 0 < value < math.inf else 0.0
    return f"{math.floor(value / unit + 1e-4) * unit:.10g}" if unit else format_number(value)


def _record(item: Target) -> Record:
    excluded = ("subject", "law", "cost_curve", "sheet_values")
    return {
        "id": item.id,
        "name": item.name,
        **{field.name: getattr(item, field.name) for field in fields(item) if field.name not in excluded},
        "law": None if item.law is None else str(item.law),
    }


def _cell(value: SheetValue) -> Record:
    place = {"file": value.place.file, "sheet": value.place.sheet, "cell": value.place.cell}
    return {key: getattr(value, key) for key in ("header", "current", "allocated", "unit")} | place


def _flat_cell(value: SheetValue | None) -> Record:
    return {
        f"sheet_{key}": value and getattr(value, key) for key in ("header", "current", "allocated", "unit")
    }
