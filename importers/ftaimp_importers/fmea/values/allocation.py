"""Reads the columns that only `allocate` uses, and the cost of an effect.

Many sheets have a Weight or Importance column that means something else, so a wrong value in an allocation
column is only flagged, and does not stop a ranking.
"""

import math
import re
from dataclasses import replace
from typing import Any

from ftaimp.errors import InputError
from ftaimp.laws.distributions import require_non_negative
from ftaimp.model import Action, AllocationData, Option
from ftaimp.model.allocation_data import FEASIBILITY_WORDS
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.values.quantities import Quantities
from ftaimp_importers.fmea.values.scales import Ratings, Scales
from ftaimp_importers.tables.sheet import Value, quoted, text_of

ALLOCATION_ROLES = (
    "weight",
    "parts",
    "importance",
    "ratings",
    "feasibility",
    "max_reliability",
    "unit_cost",
    "options",
    "cost_points",
    "fixed",
)

_MULTIPLE = re.compile(
    r"\b[kKMT](?:[$€£]|USD|EUR|GBP|CHF)|[$€£] ?[kKM]\b|\b(?:[Tt]housands?|[Mm]illions?|Mio)\b|000"
)
_NO_ACTION = Action()
_ANSWERS = {
    **dict.fromkeys(["yes", "y", "true", "x", "1"], True),
    **dict.fromkeys(["no", "n", "false", "0"], False),
}


class Allocation:
    def __init__(self, cells: Cells, quantities: Quantities) -> None:
        self.cells, self.quantities = cells, quantities
        self.roles = [role for role in ALLOCATION_ROLES if role in cells.layout.roles]
        self._has_actions = any(role.startswith(("revised_", "action_cost")) for role in cells.layout.roles)

    def cost(self, record: Record) -> float | str | None:
        """The cost of the effect, or the formula in R for the cost of improving the item."""
        return self.cells.read(record, "cost", self._cost)

    def data(self, record: Record, repair_rate: float | None) -> AllocationData | None:
        given: dict[str, Any] = {
            role: self.cells.read(record, role, self._value, needed=False) for role in self.roles
        }
        if "operating_time" in record.values:
            given["operating_time"] = self.quantities.measure(record, "operating_time", needed=False)
        if isinstance(formula := self.cost(record), str):
            given["cost"] = formula
        if repair_rate is not None:
            given["repair_rate"] = repair_rate
        role = next((role for role, value in given.items() if value is not None), None)
        if role is None:
            return None
        try:
            return AllocationData(
                **given, place=self.cells.place(record, "cost" if "cost" in given else role)
            )
        except InputError as error:
            self.cells.report(record, role, error.message, blocking=False)
            return None

    def action(self, record: Record, scales: Scales, today: Ratings) -> Action | None:
        """The row's action, if it has a price or changes a rating."""
        if scales.revised or not self._has_actions:
            return None
        after, factor = scales.after_action(record), None
        if after.occurrence not in (None, today.occurrence):
            old, new = (
                scales.table.rate(x) if x and scales.table.covers(x) else 0.0
                for x in (today.occurrence, after.occurrence)
            )
            factor = new / old if old and scales.table.covers(after.occurrence or 0) else math.nan
        is_milder = bool(after.severity or after.severity_class) and after[:2] != today[:2]
        is_seen = after.detection not in (None, today.detection)
        action = Action(
            "",
            self.cells.read(record, "action_cost", self._price, needed=False),
            factor,
            *(after[:2] if is_milder else (None, "")),
            *((after.detection, after.escape) if is_seen else (None, None)),
        )
        return (
            None
            if action == _NO_ACTION
            else replace(action, text=" ".join(text_of(record.values.get("action")).split()))
        )

    def _price(self, value: Value, role: str) -> float:
        if isinstance(price := self._cost(value, role), str):
            raise InputError(f"the action cost {quoted(value)} is not a number. Enter one.")
        if _MULTIPLE.search(self.cells.layout.header(role)) and re.search(r"[^\d\s.,'e+-]", text_of(value)):
            raise InputError(
                f"the action cost {quoted(value)} has a unit, and its header another. Enter a plain number."
            )
        return price

    def _cost(self, value: Value, role: str) -> float | str:
        if isinstance(value, str) and re.search(r"\bR\b(?!\$)", value):
            return value.removeprefix("=")
        number = self.cells.number(value, role)
        multiple = re.match(r" ?(k|M|million|Mio)(?![a-z])", number.rest)
        cost = (
            number.value * (1e3 if multiple[1] == "k" else 1e6)
            if multiple
            else self.cells.plain_number(value, role)
        )
        require_non_negative("cost", cost)
        return cost

    def _value(self, value: Value, role: str) -> Any:
        text = text_of(value).lower()
        result: Any
        if role == "fixed":
            if text not in _ANSWERS:
                raise InputError(f"fixed is {quoted(value)}. Enter yes or no.")
            result = _ANSWERS[text]
        elif role == "ratings":
            result = tuple(
                self.cells.plain_number(part, role) for part in re.findall(r"[^\s,;/\[\]()]+", text)
            )
        elif role in ("options", "cost_points"):
            result = tuple(self._option(pair, role) for pair in re.split(r"; ?|, ", text) if pair)
        elif role == "feasibility" and text in FEASIBILITY_WORDS:
            result = FEASIBILITY_WORDS[text]
        else:
            result = self.cells.plain_number(value, role)
        AllocationData(**{role: result})
        return result

    def _option(self, pair: str, role: str) -> Option:
        parts = re.split(r" ?[:=@] ?", pair)
        if len(parts) != 2:
            raise InputError(
                f'{quoted(pair)} is not a reliability with its cost. Write them like "0.97: 30; 0.99: 75".'
            )
        return Option(*(self.cells.plain_number(part, role) for part in parts))
