"""Turns the records of one table into a `Worksheet` of FMEA rows, each with its ratings and failure law."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from ftaimp.errors import InputError, counted, listing
from ftaimp.model import Exponential, FmeaRow, Model, ReadOptions, Worksheet
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.layout.column_contents import SCALES, is_placeholder
from ftaimp_importers.fmea.layout.find_table import Layout
from ftaimp_importers.fmea.layout.fmeda_columns import SPLIT_RATES
from ftaimp_importers.fmea.layout.vocabulary import meaning
from ftaimp_importers.fmea.rows.cells import Cells, role_in_words
from ftaimp_importers.fmea.rows.groups import check_redundancy_groups
from ftaimp_importers.fmea.rows.layout_notes import note_layout, report_too_wide_rows, warn_of_deleted_rows
from ftaimp_importers.fmea.rows.like_rows import separate_like_rows
from ftaimp_importers.fmea.rows.names import name_failure_modes
from ftaimp_importers.fmea.rows.records import Record, Table
from ftaimp_importers.fmea.rows.row_kinds import SUM, TOTAL
from ftaimp_importers.fmea.unused_columns import explain_unused_columns
from ftaimp_importers.fmea.values.allocation import Allocation
from ftaimp_importers.fmea.values.factors import Factors
from ftaimp_importers.fmea.values.failure_data import FailureData, StatedLaw
from ftaimp_importers.fmea.values.fmeda_rows import Fmeda
from ftaimp_importers.fmea.values.fmeda_totals import column_totals
from ftaimp_importers.fmea.values.quantities import Quantities
from ftaimp_importers.fmea.values.scales import FileScales, Scales
from ftaimp_importers.fmea.values.shared_rates import divide_shared_rates
from ftaimp_importers.fmea.values.stated_values import StatedValues
from ftaimp_importers.tables.sheet import Sheet, Value, Workbook, column_letter, quoted, text_of

_MISMATCH_FACTOR = 10
"""Rates that differ by more than this factor from what their occurrence ratings mean get a warning."""

_VOTE = re.compile(r"(?i)(?<!\d)([1-9]\d?) ?(?:oo|out of) ?([1-9]\d?)(?!\d)")


def named_cells(layout: Layout, table: Table, options: ReadOptions) -> Cells:
    """The cells of a table, with a name for each failure mode."""
    cells = Cells(layout, table.records, options)
    name_failure_modes(cells)
    return cells


def read_worksheet(workbook: Workbook, cells: Cells, table: Table, scales: FileScales) -> Model:
    """A model that holds just this worksheet, with its problems, assumptions and warnings."""
    layout = cells.layout
    separating = separate_like_rows(cells)
    check_redundancy_groups(cells)
    report_too_wide_rows(cells)
    rows = _RowBuilder(cells, scales)
    unused = explain_unused_columns(cells, separating)
    totals = [number for number, kind in table.other_rows.items() if kind in (TOTAL, SUM)]
    worksheet = Worksheet(
        file=layout.sheet.file,
        sheet=layout.sheet.name,
        kind=workbook.kind,
        rows=rows.read(),
        header_rows=layout.header_rows,
        columns={shown: rows.letters[role] for role, shown in layout.shown_roles.items()},
        headers={shown: layout.header(role) for role, shown in layout.shown_roles.items()},
        rate_is_mttf=layout.shown_roles.get("mttf") == "rate",
        unused_columns={
            column_letter(c): layout.headers[c].text if c in layout.headers else "" for c in unused
        },
        unused_reasons={column_letter(column): reason for column, reason in unused.items()},
        text_format=workbook.text_format
        and replace(
            workbook.text_format,
            decimal_mark=cells.numbers.decimal_mark() or workbook.text_format.decimal_mark,
        ),
        occurrence_table=rows.scales.table.probabilities,
        occurrence_labels=rows.scales.table.labels,
        rating_period=scales.occurrence.period,
        severity_scale=rows.scales.tops["severity"],
        other_rows=dict(sorted(table.other_rows.items())),
        options=cells.options,
        repeated_headers=table.repeated_headers,
        transposed=layout.sheet.transposed,
        per_part=scales.occurrence.per_part,
        stated_totals=tuple(column_totals(cells, rows.quantities, totals)) if layout.is_fmeda else (),
    )
    rows.scales.add_notes()
    note_layout(cells, table)
    warn_of_deleted_rows(cells)
    return Model(
        worksheets=(worksheet,),
        problems=tuple(cells.problems),
        assumptions=tuple(cells.assumptions),
        warnings=tuple(cells.warnings),
    )


class _CellAddresses(Mapping[str, str]):
    """The cell that each role of one row was read from. Few are ever asked for, so each is made on demand."""

    __slots__ = ("_columns", "_origins", "_row", "_sheet")

    def __init__(
        self, sheet: Sheet, row: int, columns: Mapping[str, int], origins: Mapping[str, int] | None
    ) -> None:
        self._sheet, self._row, self._columns, self._origins = sheet, row, columns, origins

    def __getitem__(self, role: str) -> str:
        row = self._origins.get(role, self._row) if self._origins else self._row
        return self._sheet.place(row, self._columns[role]).cell or ""

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


class _RowBuilder:
    """Builds the `FmeaRow` of each record of one table."""

    def __init__(self, cells: Cells, scales: FileScales) -> None:
        self.cells, self.quantities = cells, Quantities(cells)
        self.scales = Scales(cells, scales)
        self.fmeda = Fmeda(cells, self.quantities) if cells.layout.is_fmeda else None
        self.factors = Factors(cells, self.quantities, self.fmeda)
        self.allocation = Allocation(cells, self.quantities)
        self.stated = StatedValues(cells, self.quantities, self.factors, self.scales)
        self.letters = {role: column_letter(column) for role, column in cells.layout.roles.items()}
        self.shown = cells.layout.shown_roles
        self.effect_is_consequence = "consequence" in meaning(cells.layout.header("effect")).scores
        self.name = cells.layout.naming_role or "mode"
        self.rating_law, self.band = cache(self.scales.table.law), cache(self.scales.table.band)
        sheet = cells.layout.sheet
        self.blank_sheet = Sheet(sheet.file, sheet.name, transposed=sheet.transposed)
        self._columns: dict[tuple[str, ...], dict[str, int]] = {}

    def read(self) -> tuple[FmeaRow, ...]:
        data = FailureData(self.cells, self.quantities, self.fmeda)
        entries = [(record, data.stated(record)) for record in self.cells.records]
        for record, stated in entries if "mode_ratio" in self.letters else ():
            ratio = self.quantities.fraction(record, "mode_ratio")
            if stated and stated.role not in SPLIT_RATES:
                stated.ratio = ratio
        divide_shared_rates(self.cells, [(record, stated) for record, stated in entries if stated])
        rows = tuple(self._row(record, stated) for record, stated in entries)
        self.factors.add_notes()
        rated = [row.row for row in rows if row.basis == "rating"]
        has_data = any(row.basis not in ("", "rating") for row in rows)
        if rated:
            self.cells.assume(self.scales.table.assumption)
        if rated and has_data:
            self.cells.assume(
                f"Unlike the others, the sheet gives these rows only an occurrence rating: {listing(rated)}."
            )
            self._compare_with_ratings(rows)
        if self.scales.revised and has_data:
            self.cells.assume("The revised ratings do not change a row's own rate, law or probability.")
        return rows

    def _addresses(self, record: Record) -> _CellAddresses:
        """The cell of each role of a record. Records with the same roles share one dict, to save memory."""
        roles, key = self.cells.layout.roles, tuple(record.values)
        columns = self._columns.get(key) or self._columns.setdefault(
            key, {self.shown[r]: roles[r] for r in key}
        )
        origins = {self.shown[role]: row for role, row in record.origins.items()}
        if self.scales.revised:
            used = {role: other for role in SCALES if (other := self.scales.role_of(record, role)) in columns}
            columns = columns | {role: columns[other] for role, other in used.items()}
            origins |= {role: record.origin(other) for role, other in used.items()}
        return _CellAddresses(self.blank_sheet, record.number, columns, origins or None)

    def _compare_with_ratings(self, rows: tuple[FmeaRow, ...]) -> None:
        """Warn if the rows that have both a rate and a rating show that the occurrence table is far off."""
        pairs = [
            (row.rate_per_hour, self.scales.table.rate(row.occurrence))
            for row in rows
            if row.rate_per_hour and row.law and row.occurrence and self.scales.table.covers(row.occurrence)
        ]
        logs = sorted(math.log(a) - math.log(b) for a, b in pairs if 0 < a < math.inf and 0 < b < math.inf)
        median = (logs[len(logs) // 2] + logs[(len(logs) - 1) // 2]) / 2 if logs else 0.0
        if abs(median) > math.log(_MISMATCH_FACTOR):
            factor = float(f"{math.exp(min(abs(median), 100)):.2g}")
            side, error = ("higher", "understated") if median > 0 else ("lower", "overstated")
            self.cells.warn(
                f"In the {counted(len(logs), 'row')} with both, the failure rate is typically {factor:,g} "
                f"times {side} than the occurrence rating stands for, so the rows with only a rating are "
                f"probably {error}. Give them rates too, or change {option('occurrence_table')} or "
                f"{option('rating_period')}."
            )

    def _note_placeholders(self, record: Record) -> None:
        """Flag a placeholder such as "TBD" that made the row fall back on its rating. A dash is a blank."""
        for role in ("rate", "mttf", "probability", "reliability"):
            value = record.values.get(role)
            if isinstance(value, str) and is_placeholder(value) and value.strip("-–—_./"):
                message = (
                    f"{role_in_words(role)} {quoted(value)} is no number, so the sheet gives this row only "
                    "its occurrence rating. Enter a number, or leave it blank."
                )
                self.cells.report(record, role, message, blocking=False)

    def _row(self, record: Record, stated: StatedLaw | None) -> FmeaRow:
        ratings = self.scales.read(record, occurrence_needed=stated is None)
        uncertainty = self.factors.error_factor(record)
        band = rate = None
        if stated is None and ratings.occurrence is not None:
            rating = (
                ratings.occurrence
                if self.scales.table.covers(ratings.occurrence)
                else min(self.scales.table.probabilities)
            )
            stated, band = StatedLaw(self.rating_law(rating), "rating", "occurrence"), self.band(rating)
            self._note_placeholders(record)
        elif stated and stated.basis != "probability" and isinstance(stated.law, Exponential):
            rate = stated.law.rate * stated.share * (1.0 if stated.ratio is None else stated.ratio)
        law, fmeda = self.factors.final_law(record, stated) if stated else (None, None)
        cost = self.allocation.cost(record)
        texts: dict[str, Any] = record.texts
        if self.effect_is_consequence and "effect" in texts:
            texts = texts | {"consequence": texts["effect"]}
        needed = self.cells.read(record, "needed", self._needed)
        vote = _VOTE.search(text_of(record.values.get("needed"))) or _VOTE.search(
            texts.get("redundancy_group", "")
        )
        allocation = self.allocation.data(record, self.factors.upkeep.repair_rate(record))
        common_cause = self.factors.upkeep.common_cause(record)
        sheet = self.cells.layout.sheet
        return FmeaRow(
            place=sheet.place(record.number, self.cells.layout.roles[self.name]),
            row=record.number,
            **texts,
            **ratings._asdict(),
            cost=cost if isinstance(cost, float) else None,
            law=None if record.bad else law,
            basis=stated.basis if stated and not record.bad else "",
            uncertainty=uncertainty or band,
            rate_per_hour=rate,
            needed=needed or (int(vote[1]) if vote else None),
            group_size=int(vote[2]) if vote else None,
            allocation=allocation,
            bad=record.bad,
            cells=self._addresses(record),
            fmeda=fmeda,
            effect_probability=self.factors.effect_probability(record) if law else None,
            common_cause=common_cause,
            maintenance=self.factors.upkeep.maintenance(record, law),
            stated=() if record.bad else self.stated.of(record, stated, ratings.occurrence),
            action=self.allocation.action(record, self.scales, ratings),
            quantity=self.factors.quantity(record) if law else None,
        )

    def _needed(self, value: Value, role: str) -> int:
        number = self.cells.number(value, role).value
        if number < 1 or number % 1:
            raise InputError(
                f"needed is {number:g}. Enter how many of the group's items must work: 1 or more."
            )
        return int(number)
