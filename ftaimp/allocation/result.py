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
    """Costs against reliabilities, both rising."""

    reliability: FloatArray
    cost: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Target:
    """What is asked of one cause, mode, item or block. A number that does not apply is NaN."""

    subject: Subject
    """Its events and FMEA rows. A block has the rows of all the modes inside it."""
    current: float
    """Today's reliability."""
    allocated: float
    allocated_probability: float
    """1 − allocated, with all its digits."""
    current_rate_per_hour: float
    rate_per_hour: float
    """The constant failure rate that gives the allocated reliability."""
    falls_short: bool | None
    """Whether it has to improve. None without present data."""
    fixed: bool
    parallel_units: float
    """How many of today's units in parallel give the allocated reliability."""
    scale: float
    """The new scale of a Weibull life, in hours."""
    law: Law | None
    """The rescaled law, where the component is one basic event with data."""
    cost: float
    alone: float
    """The reliability at which it would reach the goal with no other change, if it can."""
    share: float
    """Its part of the goal by an apportionment. This is `allocated`, unless the goal is already met."""
    share_rate_per_hour: float
    cost_curve: CostCurve | None
    """Its cost function around the allocation, or today's state and its options."""

    @property
    def id(self) -> str:
        return self.subject.id

    @property
    def name(self) -> str:
        return self.subject.name


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Allocation(Result):
    """Targets that meet a goal, or that make the most of a budget. A number that does not apply is NaN."""

    top_event: str
    method: str
    level: str
    """What the items are: "cause", "mode", "item" or "block"."""
    quantity: str
    """What every reliability here is: "reliability", or with repair "availability"."""
    time: float
    """The mission time in hours. NaN for a steady state."""
    goal: float | None
    budget: float | None
    current: float
    """The system's reliability today."""
    achieved: float
    """The system's exact reliability with every target met."""
    achieved_probability: float
    """1 − achieved, with all its digits."""
    already_met: bool
    cost: float
    gap: float
    """For `discrete`: the share of the cost (with a budget, of the failure probability) that a better
    choice might still save. 0 is a proven optimum."""
    items: tuple[Target, ...]
    front: CostCurve | None
    """For `discrete` and `greedy`: the system's reliability against the cost of reaching it."""

    def summary(self) -> str:
        when = "in the steady state" if math.isnan(self.time) else f"at {format_time(self.time)}"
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
        return [{**_record(item), **system} for item in self.items]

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
        apart = ("items", "front", "assumptions", "warnings")
        return {
            **{field.name: getattr(self, field.name) for field in fields(self) if field.name not in apart},
            "items": [_record(item) for item in self.items],
            "front": None if self.front is None else self.front._asdict(),
        }


def _record(item: Target) -> Record:
    apart = ("subject", "law", "cost_curve")
    return {
        "id": item.id,
        "name": item.name,
        **{field.name: getattr(item, field.name) for field in fields(item) if field.name not in apart},
        "law": None if item.law is None else str(item.law),
    }
