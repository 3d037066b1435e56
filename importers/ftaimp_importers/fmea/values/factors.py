"""Applies a row's mode ratio, quantity, coverage, duty cycle and operating time to its stated law."""

import math
import re
from dataclasses import replace

from ftaimp.errors import InputError
from ftaimp.laws.distributions import OperatedFor, require_non_negative, scale_hazard
from ftaimp.model import ErrorFactor, Exponential, Fixed, Gamma, Law, Lognormal, Normal, Weibull
from ftaimp.model.fmeda_data import FmedaRates
from ftaimp.utils.spelling import option
from ftaimp.utils.times import format_time
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.values.failure_data import StatedLaw
from ftaimp_importers.fmea.values.fmeda_rows import Fmeda
from ftaimp_importers.fmea.values.quantities import Quantities
from ftaimp_importers.fmea.values.upkeep import Upkeep
from ftaimp_importers.tables.numbers import Number, leading_number
from ftaimp_importers.tables.sheet import Value
from ftaimp_importers.tables.units import rate_unit

_TOTAL = re.compile(r"(?i)total|gesamt|qty|quantity|总")
_ASSUMPTIONS = {
    "effect_probability": (
        "Failure data were multiplied by the effect probability in {}; a blank counts as 1."
    ),
    "quantity": (
        "Failure data were multiplied by the quantity in {}: any one unit's failure is the "
        "mode, with no redundancy."
    ),
    "duty_cycle": "Items age only for the share of the time in {}.",
    "coverage": "Only the share of each failure that the coverage in {} leaves undetected is counted.",
}


class Factors:
    def __init__(self, cells: Cells, quantities: Quantities, fmeda: Fmeda | None) -> None:
        self.cells, self.quantities, self.fmeda = cells, quantities, fmeda
        self._longest_operation = 0.0
        self._time_is_per = rate_unit(cells.layout.header("operating_time"))
        """For an operating time such as hours per year: one over that period."""
        self._used: set[str] = set()
        self.upkeep = Upkeep(cells, quantities)
        self._rate_is_total = bool(_TOTAL.search(cells.layout.header("rate")))

    def final_law(self, record: Record, stated: StatedLaw) -> tuple[Law | None, FmedaRates | None]:
        """The law with every factor applied, and in an FMEDA the parts of its rate."""
        chance = self.chance(record, stated)
        units = self.quantity(record)
        if units is not None and stated.role == "rate" and self._rate_is_total:
            self.cells.assume(
                f"The rates in {self.cells.column('rate')} are totals, and were not multiplied by the "
                "quantity."
            )
            units = None
        if units is not None and units != 1:
            self._used.add("quantity")
            if units > 1 and "redundancy_group" in record.values:
                message = (
                    "these units count as one member of the redundancy group, in series. Give each "
                    "redundant unit its own rows."
                )
                self.cells.report(record, "quantity", message, blocking=False)
        count = stated.share * (1.0 if units is None else units)
        law = stated.law
        try:
            if isinstance(law, Fixed):
                law = scale_hazard(law if chance == 1 else Fixed(law.probability * chance), count)
            else:
                law = scale_hazard(
                    _with_duty_cycle(law, self._fraction(record, "duty_cycle", 1.0)), chance * count
                )
            rates = None
            if self.fmeda:
                shares = (self._fraction(record, role, 1.0) for role in ("effect_probability", "duty_cycle"))
                total = law.rate if isinstance(law, Exponential) else 0.0
                rates = self.fmeda.rates(record, total, (units or 1.0, *shares))
                law = scale_hazard(law, rates.residual_share) if self.cells.options.apply_coverage else law
            if "operating_time" in record.values and stated.basis != "rating" and law.depends_on_time:
                law = self._while_operating(record, law)
            return self.upkeep.with_tests_and_repair(record, law, rates), rates
        except InputError as error:
            self.cells.report(record, stated.role, error.message, blocking=True)
            return None, None

    def quantity(self, record: Record) -> float | None:
        return self.cells.read(record, "quantity", self._quantity)

    def chance(self, record: Record, stated: StatedLaw) -> float:
        """The share of the stated failures that are this row's."""
        chance = (1.0 if stated.ratio is None else stated.ratio) * self._fraction(
            record, "effect_probability", 1.0
        )
        if self.cells.options.apply_coverage and not self.fmeda:
            chance *= 1 - self._fraction(record, "coverage", 0.0)
        return chance

    def duty(self, record: Record) -> float:
        """The share of the time in which the item ages."""
        hours = self.quantities.measure(record, "operating_time", needed=False) if self._time_is_per else None
        return self._fraction(record, "duty_cycle", 1.0) * min(
            1.0, (hours or math.inf) * (self._time_is_per or 1)
        )

    def without_data(self, record: Record, role: str) -> float:
        """What a rate would be multiplied by, if this row had one in the column of this role."""
        roles = ("mode_ratio", "effect_probability", "duty_cycle")
        factors = [self.quantities.fraction(record, other, needed=False) for other in roles]
        if not (role == "rate" and self._rate_is_total):
            factors.append(self.cells.read(record, "quantity", self._quantity, needed=False))
        return math.prod(factor for factor in factors if factor is not None)

    def _while_operating(self, record: Record, law: Law) -> Law:
        """Limit the law to the hours for which the item operates, which is t in MIL-STD-1629A."""
        if leading_number(record.values["operating_time"]) == Number(0.0):
            return scale_hazard(law, 0.0)
        hours = self.quantities.measure(record, "operating_time")
        if hours is None:
            return law
        if self._time_is_per:
            self.cells.assume(f"Items age only for the time in {self.cells.column('operating_time')}.")
            return _with_duty_cycle(law, min(1.0, hours * self._time_is_per))
        self._longest_operation = max(self._longest_operation, hours)
        return OperatedFor(law, hours)

    def effect_probability(self, record: Record) -> float | None:
        has_one = "effect_probability" in record.values
        return self.quantities.fraction(record, "effect_probability") if has_one else None

    def error_factor(self, record: Record) -> ErrorFactor | None:
        return self.cells.read(record, "error_factor", self._error_factor)

    def add_notes(self) -> None:
        """Say which factors were applied."""
        for role, sentence in _ASSUMPTIONS.items():
            if role in self._used:
                self.cells.assume(sentence.format(self.cells.column(role)))
        if self._longest_operation:
            self.cells.assume(
                "Each item is at risk only for its operating time in "
                f"{self.cells.column('operating_time')}, so for such items any mission time from "
                f"{format_time(self._longest_operation)} on gives the results of one mission. "
                f"{option(columns={'operating_time': ''})} puts them at risk all the time."
            )
        has_coverage = "coverage" in self.cells.layout.roles
        self.upkeep.add_notes()
        if self.upkeep.tests_all and not self.cells.options.apply_coverage:
            return
        untested = " in the rows without a test interval" * self.upkeep.tests_any
        if self.fmeda and self.cells.options.apply_coverage:
            self.cells.assume(
                "Only the failures that are dangerous and escape the diagnostics of the FMEDA are counted."
            )
        elif self.fmeda:
            self.cells.assume(
                f"The coverage of the FMEDA was not applied to probabilities and reliability{untested}, so "
                f"safe and detected failures count there too. {option(apply_coverage=True)} leaves them out."
            )
        elif has_coverage and not self.cells.options.apply_coverage:
            self.cells.assume(
                f"The coverage in {self.cells.column('coverage')} was not applied{untested}, so detected "
                f"failures count too. {option(apply_coverage=True)} leaves them out."
            )
        elif self.cells.options.apply_coverage and not has_coverage:
            self.cells.warn(
                f"{option(apply_coverage=True)} found no coverage column. Name it with "
                f"{option(columns={'coverage': 'HEADER'})}."
            )

    def _fraction(self, record: Record, role: str, blank: float) -> float:
        value = self.quantities.fraction(record, role) if role in record.values else None
        if value is None:
            return blank
        self._used.add(role)
        return value

    def _quantity(self, value: Value, role: str) -> float:
        quantity = self.cells.plain_number(value, role)
        require_non_negative("quantity", quantity)
        return quantity

    def _error_factor(self, value: Value, role: str) -> ErrorFactor:
        return ErrorFactor(self.cells.plain_number(value, role))


def _with_duty_cycle(law: Law, duty: float) -> Law:
    """The law in calendar time of an item that ages only for the share `duty` of that time."""
    if duty == 1:
        return law
    if duty == 0 or isinstance(law, Exponential):
        return scale_hazard(law, duty)
    if isinstance(law, Weibull):
        return Weibull(law.shape, law.scale / duty, law.location / duty)
    if isinstance(law, Normal):
        return Normal(law.mean / duty, law.sd / duty)
    if isinstance(law, Lognormal):
        return replace(law, mu=law.mu - math.log(duty))
    if isinstance(law, Gamma):
        return replace(law, scale=law.scale / duty)
    raise InputError(f"a duty cycle cannot be applied to the law [{law}]. Leave the duty cycle blank.")
