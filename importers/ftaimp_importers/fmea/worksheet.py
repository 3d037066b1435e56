"""Turns the records of one table into a `Worksheet`."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

from ftaimp.errors import InputError, counted, listing
from ftaimp.model import Exponential, FmeaRow, Model, ReadOptions, Worksheet
from ftaimp_importers.fmea.allocation import Allocation
from ftaimp_importers.fmea.cells import Cells, spoken
from ftaimp_importers.fmea.contents import SCALES, is_nothing
from ftaimp_importers.fmea.factors import Factors
from ftaimp_importers.fmea.failure_data import FailureData, Stated
from ftaimp_importers.fmea.groups import settle_groups
from ftaimp_importers.fmea.layout import Layout
from ftaimp_importers.fmea.names import settle_names
from ftaimp_importers.fmea.quantities import Quantities
from ftaimp_importers.fmea.ratings import OccurrenceTable
from ftaimp_importers.fmea.records import Record, Table
from ftaimp_importers.fmea.row_kinds import DATA, NO_MODE, OTHER_TABLE, SUM, TOTAL
from ftaimp_importers.fmea.scales import Scales
from ftaimp_importers.fmea.sharing import share_out
from ftaimp_importers.tables.numbers import loose_number
from ftaimp_importers.tables.sheet import Value, Workbook, column_letter, quoted

_DECISIVE = ("mode", "severity", "occurrence", "rate", "mttf", "probability")
_FAR = 10
"""The factor between rates and what their ratings stand for, beyond which the two do not mix."""


def read_worksheet(
    workbook: Workbook, layout: Layout, table: Table, occurrence: OccurrenceTable, options: ReadOptions
) -> Model:
    """A model that holds just this worksheet, with its problems, assumptions and warnings."""
    cells = Cells(layout, table.records, options)
    settle_names(cells)
    settle_groups(cells)
    _check_widths(cells)
    rows = _Rows(cells, occurrence)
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
            column_letter(column): header.text
            for column, header in layout.headers.items()
            if column not in layout.roles.values()
            and (column not in layout.columns.owners or column in layout.columns.doubtful)
        },
        text_format=workbook.text_format
        and replace(
            workbook.text_format,
            decimal_mark=cells.numbers.decimal_mark() or workbook.text_format.decimal_mark,
        ),
        occurrence_table=rows.scales.table.probabilities,
        occurrence_labels=rows.scales.table.labels,
        rating_period=occurrence.period,
        severity_scale=rows.scales.tops["severity"],
        other_rows=table.other_rows,
        options=options,
    )
    rows.scales.conclude(workbook.sheets)
    _note_layout(cells, table)
    return Model(
        worksheets=(worksheet,),
        problems=tuple(cells.problems),
        assumptions=tuple(cells.assumptions),
        warnings=tuple(cells.warnings),
    )


class _Rows:
    def __init__(self, cells: Cells, occurrence: OccurrenceTable) -> None:
        self.cells, self.quantities = cells, Quantities(cells)
        self.scales = Scales(cells, occurrence)
        self.factors = Factors(cells, self.quantities)
        self.allocation = Allocation(cells, self.quantities)
        self.letters = {role: column_letter(column) for role, column in cells.layout.roles.items()}
        self.shown = cells.layout.shown_roles
        self.name = cells.layout.naming_role or "mode"
        self.rating_law, self.band = cache(self.scales.table.law), cache(self.scales.table.band)

    def read(self) -> tuple[FmeaRow, ...]:
        data = FailureData(self.cells, self.quantities)
        entries = [(record, data.stated(record)) for record in self.cells.records]
        for record, stated in entries:
            ratio = self.quantities.fraction(record, "mode_ratio")
            if stated:
                stated.ratio = ratio
        share_out(self.cells, [(record, stated) for record, stated in entries if stated])
        rows = tuple(self._row(record, stated) for record, stated in entries)
        self.factors.conclude()
        rated = [row.row for row in rows if row.basis == "rating"]
        has_data = any(row.basis not in ("", "rating") for row in rows)
        if rated:
            self.cells.assume(self.scales.table.assumption)
        if rated and has_data:
            self.cells.assume(
                f"Unlike the others, these rows rest on their occurrence rating: {listing(rated)}."
            )
            self._compare_with_ratings(rows)
        if self.scales.revised and has_data:
            self.cells.assume("The revised ratings do not change a row's own rate, law or probability.")
        return rows

    def _compare_with_ratings(self, rows: tuple[FmeaRow, ...]) -> None:
        """The rows that have both a rate and a rating show how well the occurrence table suits the sheet."""
        pairs = [
            (row.rate_per_hour, self.rating_law(row.occurrence).rate)
            for row in rows
            if row.rate_per_hour and row.law and row.occurrence and self.scales.table.covers(row.occurrence)
        ]
        logs = sorted(math.log(a) - math.log(b) for a, b in pairs if 0 < a < math.inf and 0 < b < math.inf)
        median = (logs[len(logs) // 2] + logs[(len(logs) - 1) // 2]) / 2 if logs else 0.0
        if abs(median) > math.log(_FAR):
            factor = float(f"{math.exp(min(abs(median), 100)):.2g}")
            side, error = ("higher", "understated") if median > 0 else ("lower", "overstated")
            self.cells.warn(
                f"In the {counted(len(logs), 'row')} with both, the failure rate is typically "
                f"{factor:,g} times {side} than the occurrence rating stands for, so the rows with only a "
                f"rating are probably {error}. Give them rates too, or change --occurrence-table or "
                "--rating-period."
            )

    def _note_placeholders(self, record: Record) -> None:
        """Name the cells whose "TBD" leaves a row to its rating. A dash is as good as a blank."""
        for role in ("rate", "mttf", "probability", "reliability"):
            value = record.values.get(role)
            if isinstance(value, str) and is_nothing(value) and value.strip("-–—_./"):
                message = (
                    f"{spoken(role)} {quoted(value)} is no number, so the occurrence rating was used. Enter "
                    "a number, or leave it blank."
                )
                self.cells.report(record, role, message, blocking=False)

    def _row(self, record: Record, stated: Stated | None) -> FmeaRow:
        ratings = self.scales.read(record, occurrence_needed=stated is None)
        uncertainty = self.factors.error_factor(record)
        band = rate = None
        if stated is None and ratings.occurrence is not None:
            rating = (
                ratings.occurrence
                if self.scales.table.covers(ratings.occurrence)
                else min(self.scales.table.probabilities)
            )
            stated, band = Stated(self.rating_law(rating), "rating", "occurrence"), self.band(rating)
            self._note_placeholders(record)
        elif stated and stated.basis != "probability" and isinstance(stated.law, Exponential):
            rate = stated.law.rate * stated.share * (1.0 if stated.ratio is None else stated.ratio)
        law = self.factors.final_law(record, stated) if stated else None
        cost = self.allocation.cost(record)
        texts: dict[str, Any] = record.texts
        needed = self.cells.read(record, "needed", self._needed)
        allocation = self.allocation.data(record, self.factors.repair_rate(record))
        cells = {
            self.shown[role]: f"{self.letters[role]}{record.origins.get(role, record.number)}"
            for role in record.values
        }
        if self.scales.revised:
            cells |= {
                role: cells[used] for role in SCALES if (used := self.scales.role_of(record, role)) in cells
            }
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
            needed=needed,
            allocation=allocation,
            bad=record.bad,
            cells=cells,
        )

    def _needed(self, value: Value, role: str) -> int:
        number = self.cells.number(value, role).value
        if number < 1 or number % 1:
            raise InputError(
                f"needed is {number:g}. Enter how many of the group's items must work: 1 or more."
            )
        return int(number)


def _note_layout(cells: Cells, table: Table) -> None:
    """Say where the layout left a choice, and which rows with numbers were left out."""
    layout = cells.layout
    for role in _DECISIVE:
        rivals = [c for c in layout.columns.rivals.get(role, ()) if c not in layout.roles.values()]
        if rivals and role in layout.roles:
            cells.assume(
                f"The {role} is that of {cells.column(role)}, not of "
                f"{listing(map(layout.describe, rivals), 3)}. Choose another with --column {role}=HEADER."
            )
    if aside := [number for number, kind in table.other_rows.items() if kind == OTHER_TABLE]:
        cells.warn(
            f"Another table starts at row {aside[0]}, and rows {listing(aside, 4)} were not read. If it is "
            f"the FMEA, give --header-row {aside[0]}; if it is more of the same, give it the same columns."
        )
    if sums := [number for number, kind in table.other_rows.items() if kind == SUM]:
        cells.assume(
            f"A rate that is the sum of those above was left out as a total: row {listing(sums)}. If it is a "
            "failure mode, give it another name."
        )
    data = [column for role, column in layout.roles.items() if role in DATA]
    totals = (number for number, kind in table.other_rows.items() if kind == TOTAL)
    if filled := [n for n in totals if any(loose_number(layout.sheet.rows[n].get(c)) for c in data)]:
        cells.assume(
            f"Left out as a total or summary: row {listing(filled)}. If it is a failure mode, give it "
            "another name."
        )
    if unnamed := [number for number, kind in table.other_rows.items() if kind == NO_MODE]:
        cells.warn(
            f"Numbers without any text, as in a total, were left out at row {listing(unnamed)}. If they are "
            "failure modes, name them."
        )


def _check_widths(cells: Cells) -> None:
    """In a text file, a separator within an unquoted value moves the rest of its row to the right."""
    sheet = cells.layout.sheet
    width = max(sheet.widths.get(number, 0) for number in cells.layout.header_rows)
    for record in cells.records if width else ():
        if max(sheet.rows[record.number]) > width:
            message = (
                "the row has more cells than the header, so its values may be in the wrong columns. Put "
                "quotes "
                f'around any value that holds "{sheet.delimiter}", or give each column a header.'
            )
            cells.report(record, "", message, blocking=True)
