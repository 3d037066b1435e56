"""The outcome of an allocation: a target for each component, and what the system then achieves."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple

from ftaimp.errors import counted
from ftaimp.laws.distributions import Law
from ftaimp.model.ranking_levels import Subject
from ftaimp.results.base import Record, Result, format_number
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.times import format_time


class CostCurve(NamedTuple):
    """Points of cost against reliability, in order of rising cost and reliability."""

    reliability: FloatArray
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
        The cost of reaching the target, for the methods "cost", "discrete" and "greedy".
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
        The sum of the parts' costs, for the methods "cost", "discrete" and "greedy".
    gap
        For "discrete", the fraction of the cost that a better choice of options might still save. With only a
        budget, it is a fraction of the failure probability. 0 means a proven optimum.
    items
        The target of each part.
    front
        For "discrete" and "greedy", arrays of the system's reliability and the cost of reaching it.
    test_interval_factor
        With proof tests: the most by which all the test intervals can be multiplied, so that today's failure
        rates meet the goal. It is 0 if no interval is short enough, and infinite if the tests are not needed.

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

    def summary(self) -> str:
        return " ".join(filter(None, [self._targets_sentence(), self._tests_sentence()]))

    @property
    def _is_mean(self) -> bool:
        return self.quantity == "mean availability"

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
        records = ({**_record(item), **system} for item in self.items)
        return [
            {key: record[key] for key in sorted(record, key=lambda key: "interval" in key)}
            for record in records
        ]

    def _notebook_records(self) -> list[Record]:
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
        excluded = ("items", "front", "assumptions", "warnings")
        return {
            **{field.name: getattr(self, field.name) for field in fields(self) if field.name not in excluded},
            "items": [_record(item) for item in self.items],
            "front": None if self.front is None else self.front._asdict(),
        }


def round_down(value: float) -> str:
    """Four digits of an upper limit, rounded so that they are within the limit too."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 3) if 0 < value < math.inf else 0.0
    return f"{math.floor(value / unit + 1e-4) * unit:.10g}" if unit else format_number(value)


def _record(item: Target) -> Record:
    excluded = ("subject", "law", "cost_curve")
    return {
        "id": item.id,
        "name": item.name,
        **{field.name: getattr(item, field.name) for field in fields(item) if field.name not in excluded},
        "law": None if item.law is None else str(item.law),
    }
