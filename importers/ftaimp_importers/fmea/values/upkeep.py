"""Reads how a row's item is repaired, proof-tested and replaced, and the β of its common cause."""

import math
from functools import cached_property

from ftaimp.errors import InputError, listing
from ftaimp.model import Exponential, Law, Maintenance, Preventive, ProofTested, Repairable
from ftaimp.model.fmeda_data import FmedaRates
from ftaimp.model.maintenance import MAINTENANCE_ROLES
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.layout.column_scores import LARGEST_USUAL_BETA
from ftaimp_importers.fmea.layout.vocabulary import cell_words, meaning
from ftaimp_importers.fmea.rows.cells import Cells, role_in_words
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.values.quantities import Quantities
from ftaimp_importers.tables.named_columns import column_option
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Value, text_of

_BETAS = {
    "common_cause": "the share of common causes",
    "effect_probability": "the probability of the effect",
    "shape": "a Weibull shape",
}
_UNDECIDED = cell_words("undecided")
_IF_BLANK = {
    "test_interval": "they are taken as not proof-tested",
    "first_test": "their tests are not staggered",
    "test_coverage": "their tests are taken to find every failure",
    "common_cause": "they have no common cause of their own",
}


class Upkeep:
    def __init__(self, cells: Cells, quantities: Quantities) -> None:
        self.cells, self.quantities, self.roles = cells, quantities, cells.layout.roles
        self._repair_role = "mttr" if "mttr" in self.roles else "repair_rate"
        self._has_maintenance = not self.roles.keys().isdisjoint((*MAINTENANCE_ROLES, self._repair_role))
        self._never_found: list[int] = []
        self._found_at_once: list[int] = []
        self.tests_any, self.tests_all = False, "test_interval" in self.roles
        """Whether any, and whether each, of the rows so far that have a law is proof-tested."""

    def repair_rate(self, record: Record) -> float | None:
        if "repair_rate" not in record.values and "mttr" not in record.values:
            return None
        rate, time = self.quantities.measure(record, "repair_rate"), self.quantities.measure(record, "mttr")
        return 1 / time if rate is None and time else rate

    def with_tests_and_repair(self, record: Record, law: Law, rates: FmedaRates | None) -> Law:
        """The law of a row with a constant rate, once its proof tests and its repair are taken in."""
        repair_rate = self.repair_rate(record)
        if "test_interval" in self.roles:
            if tested := self._tested(record, law, rates, 1 / repair_rate if repair_rate else 0.0):
                self.tests_any = True
                return tested
            self.tests_all = False
            self._never_found += [record.number] * (law.depends_on_time and not repair_rate)
            if law.depends_on_time and repair_rate and "test_interval" not in record.values:
                self._found_at_once.append(record.number)
        if repair_rate and not law.depends_on_time:
            self._warn_unused(
                f"The repair data in {self.cells.column(self._repair_role)} were", "with a fixed probability"
            )
        if not repair_rate or not isinstance(law, Exponential):
            return law
        self.cells.assume(self._repair_assumption)
        return Repairable(law.rate, repair_rate)

    def maintenance(self, record: Record, law: Law | None) -> Maintenance | None:
        """What only `simulate` uses. A wrong cell here does not stop the other analyses."""
        if not self._has_maintenance or (law and not law.depends_on_time):
            return None
        repair_rate = None if law and law.is_repairable else self.repair_rate(record)
        age, every, duration = (
            self.quantities.measure(record, f"preventive_{key}", needed=False)
            for key in ("age", "every", "duration")
        )
        repair_cost, cost = (
            self.cells.read(record, role, self._cost, needed=False)
            for role in ("repair_cost", "preventive_cost")
        )
        crew, spares = (self.cells.read(record, role, _name, needed=False) for role in ("crew", "spares"))
        restoration = self.quantities.fraction(record, "restoration", needed=False)
        try:
            preventive = Preventive(age, every, duration or 0.0, cost) if age or every or cost else None
        except InputError as error:
            self.cells.report(record, "preventive_duration", error.message, blocking=False)
            preventive = None
        repair = Exponential(repair_rate) if repair_rate else None
        if all(x is None for x in (repair, restoration, preventive, repair_cost, crew, spares)):
            return None
        place = self.cells.place(record, "crew" if crew else "spares")
        return Maintenance(repair, restoration, preventive, repair_cost, crew, spares, place)

    def common_cause(self, record: Record) -> float | None:
        return self.quantities.fraction(record, "common_cause") if "common_cause" in record.values else None

    def add_notes(self) -> None:
        cells = self.cells
        if self.tests_any:
            cells.assume(
                f"The failures of rows with an interval in {cells.column('test_interval')} stay hidden until "
                f"the next proof test. {option(columns={'test_interval': ''})} leaves the tests out."
            )
        if self.tests_any and cells.layout.is_fmeda:
            cells.assume("In the proof-tested rows of the FMEDA, only the dangerous failures count.")
        if self.tests_any and self._never_found:
            cells.warn(
                "These rows have neither a test interval nor a repair time, so their failures are never put "
                f"right: {listing(self._never_found)}."
            )
        if self.tests_any and self._found_at_once:
            cells.warn(
                "These rows have a repair time but no test interval, so their failures are taken as found at "
                f'once: {listing(self._found_at_once)}. Where that is right, enter "n/a" as the interval.'
            )
        for role in (role for role in _IF_BLANK if role in self.roles):
            if rows := [r.number for r in cells.records if text_of(r.values.get(role)).lower() in _UNDECIDED]:
                cells.warn(
                    f"The value in {cells.column(role)} is still open in these rows, so "
                    f"{_IF_BLANK[role]}: {listing(rows)}."
                )
        filled = {role for record in cells.records for role in record.values} if self._has_maintenance else ()
        if columns := [
            cells.layout.describe(self.roles[role]) for role in MAINTENANCE_ROLES if role in filled
        ]:
            cells.assume(f"Only simulate uses column {listing(columns, 8)}.")
        if "redundancy_group" in self.roles:
            self._note_bare_beta()

    def _tested(self, record: Record, law: Law, rates: FmedaRates | None, mttr: float) -> ProofTested | None:
        if "test_interval" in record.values and not isinstance(law, Exponential):
            self._warn_unused(
                f"The test interval in {self.cells.column('test_interval')} was",
                "without a constant failure rate",
            )
            return None
        interval = self.quantities.measure(record, "test_interval")
        if interval is None or not isinstance(law, Exponential):
            return None
        rate, detected = law.rate, 0.0
        if rates and not self.cells.options.apply_coverage:
            rate = rates.dangerous_undetected + (rates.dangerous_detected or 0.0)
            detected = (rates.dangerous_detected or 0.0) / (rate or 1.0)
        elif not self.cells.options.apply_coverage:
            detected = self.quantities.fraction(record, "coverage") or 0.0
        first, found = (
            self.quantities.measure(record, "first_test"),
            self.quantities.fraction(record, "test_coverage"),
        )
        return ProofTested(
            rate,
            interval,
            math.nan if first is None else first,
            mttr,
            1.0 if found is None else found,
            detected,
        )

    def _warn_unused(self, subject: str, rows: str) -> None:
        self.cells.warn(f"{subject} not used for rows {rows}.")

    def _note_bare_beta(self) -> None:
        """Say how a header that is just β was read, since it could be any of three things."""
        for role in (
            role for role in _BETAS if role in self.roles and role not in self.cells.options.columns
        ):
            if (
                not {"common_cause", "effect_probability"}
                <= meaning(self.cells.layout.header(role)).scores.keys()
            ):
                continue
            numbers = ((r, leading_number(r.values.get(role))) for r in self.cells.records)
            given = [(record, number.value) for record, number in numbers if number and number.value]
            in_groups = all("redundancy_group" in record.texts for record, _ in given)
            is_small = all(value <= LARGEST_USUAL_BETA for _, value in given)
            other = "effect_probability" if role == "common_cause" else "common_cause"
            is_doubtful = not in_groups if role == "common_cause" else is_small
            if given:
                (self.cells.warn if is_doubtful else self.cells.assume)(
                    f"The β in {self.cells.column(role)} was taken as {_BETAS[role]}. If it is "
                    f"{_BETAS[other]}, give {column_option(other, self.roles[role])}."
                )

    def _cost(self, value: Value, role: str) -> float:
        bare = value.strip("$€£¥ ") if isinstance(value, str) else value
        if (cost := self.cells.plain_number(bare, role)) < 0:
            raise InputError(f"{role_in_words(role)} is {cost:g}. Enter 0 or more.")
        return cost

    @cached_property
    def _repair_assumption(self) -> str:
        return (
            f"Rows with repair data in {self.cells.column(self._repair_role)} are repairable, so their "
            "probability is that of being down at the mission time, not of having failed by then. "
            f"{option(columns={self._repair_role: ''})} leaves repair out."
        )


def _name(value: Value, role: str) -> str:
    return " ".join(text_of(value).split())
