"""Keeps each row's failure data as they were typed, so that a target can be given in the same terms."""

import math
import re
from datetime import timedelta
from functools import cache, cached_property

from ftaimp.errors import InputError
from ftaimp.model import Exponential, Fixed, Law, StatedValue
from ftaimp_importers.fmea.layout.column_contents import labelled_number
from ftaimp_importers.fmea.layout.fmeda_columns import SPLIT_RATES
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.values.factors import Factors
from ftaimp_importers.fmea.values.failure_data import StatedLaw
from ftaimp_importers.fmea.values.quantities import APPROXIMATELY, RATES, Quantities
from ftaimp_importers.fmea.values.scales import Scales
from ftaimp_importers.tables.sheet import Value
from ftaimp_importers.tables.units import rate_unit, time_unit

_RATIO = re.compile(r" ?(?:/|in) ?(\d[\d.,' ]*)")


class StatedValues:
    def __init__(self, cells: Cells, quantities: Quantities, factors: Factors, scales: Scales) -> None:
        self.cells, self.quantities, self.factors, self.scales = cells, quantities, factors, scales
        self._split = [role for role in ("rate", *SPLIT_RATES) if role in cells.layout.roles]
        self._number = cache(self._read_number)
        self._rating = cache(self._stated_rating)

    def of(self, record: Record, stated: StatedLaw | None, rating: float | None) -> tuple[StatedValue, ...]:
        if stated is None:
            return self._blank(record)
        if stated.basis == "rating":
            return self._rating(rating, stated.law)
        roles = (
            [r for r in self._split if r in record.values] if stated.role in self._split else [stated.role]
        )
        chance = self.factors.chance(record, stated) if isinstance(stated.law, Fixed) else 1.0
        duty = 1.0 if isinstance(stated.law, Fixed | Exponential) else self.factors.duty(record)
        is_for_item = stated.share < 1 or (stated.ratio is not None and not self.cells.options.rates_per)
        found = []
        for role in roles:
            if role in record.values and (number := self._number(record.values[role], role)):
                value, unit = number
                is_share = value and role in ("probability", "reliability")
                size = (self.quantities.fraction(record, role) or 0.0) / value if is_share else 1.0
                found.append(StatedValue(role, value, stated.law, unit, size, chance, duty, is_for_item))
        return tuple(found)

    def _read_number(self, value: Value, role: str) -> tuple[float, str] | None:
        """The number to replace, and the cell's own unit. A ratio such as "1 in 200" becomes its value."""
        if isinstance(value, timedelta):
            return value / timedelta(hours=1), "h"
        try:
            bare = APPROXIMATELY.sub("", value) if isinstance(value, str) else value
            number = self.cells.number(labelled_number(bare), role)
            if ratio := _RATIO.fullmatch(number.rest):
                return number.value / self.cells.plain_number(ratio[1], role), ""
        except (InputError, ZeroDivisionError):
            return None
        rest = number.rest.strip()
        unit = rest if rest and (rate_unit if role in RATES else time_unit)(number.rest) else ""
        return (
            (float(f"{number.value * 100:.15g}"), f"% {unit}".strip())
            if number.percent
            else (number.value, unit)
        )

    def _stated_rating(self, rating: float, law: Law) -> tuple[StatedValue, ...]:
        role = (
            "revised_occurrence"
            if self.scales.revised and "revised_occurrence" in self.cells.layout.roles
            else "occurrence"
        )
        written = self._written(rating)
        return (StatedValue(role, written, law, ratings={written: self._rate(rating), **self._ratings}),)

    def _rate(self, rating: float) -> float:
        table = self.scales.table
        return table.rate(rating if table.covers(rating) else min(table.probabilities))

    def _written(self, rating: float) -> float | str:
        if "occurrence" in self.cells.options.reverse:
            return (top := self.scales.tops["occurrence"]) + (top < 100) - rating
        return self.scales.table.labels.get(rating, rating)

    @cached_property
    def _ratings(self) -> dict[float | str, float]:
        return {self._written(rating): self._rate(rating) for rating in self.scales.table.probabilities}

    def _blank(self, record: Record) -> tuple[StatedValue, ...]:
        """A row without data can take a target in a column of rates or MTTFs that is yet to be filled."""
        role = next((role for role in ("rate", "mttf") if role in self.cells.layout.roles), None)
        if role is None or record.values.keys() & {
            "operating_time",
            "unit",
            "mttr",
            "repair_rate",
            "test_interval",
        }:
            return ()
        unit = self.quantities.column_unit(role) or 1.0
        rate = (unit if role == "rate" else 1 / unit) * self.factors.without_data(record, role)
        return (StatedValue(role, math.nan, Exponential(rate), is_for_item="mode_ratio" in record.values),)
