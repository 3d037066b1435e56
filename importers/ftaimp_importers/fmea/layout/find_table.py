"""Finds a table on a sheet: its header rows, and the column of each role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from ftaimp_importers.fmea.layout.column_contents import SCALES
from ftaimp_importers.fmea.layout.columns import Columns, assign_roles
from ftaimp_importers.fmea.layout.fmeda_columns import FMEDA_ROLES, SPLIT_RATES
from ftaimp_importers.fmea.layout.headers import (
    Header,
    header_candidates,
    headers_in,
    repeats_header,
    starts_other_table,
    without_results,
)
from ftaimp_importers.fmea.layout.packed_ratings import packed_roles
from ftaimp_importers.fmea.layout.vocabulary import folded, meaning
from ftaimp_importers.tables.sheet import Row, Sheet, column_letter, quoted

_SAMPLE_ROWS = 120
_FAILURE_DATA = {"rate", "mttf", "probability", "reliability", "distribution", "scale", *SPLIT_RATES}
_ALLOCATION_DATA = {"weight", "parts", "ratings", "feasibility", "max_reliability", "options", "cost_points"}


@dataclass(frozen=True)
class Layout:
    """Where a table's header is, and which column has which role."""

    sheet: Sheet
    header_rows: tuple[int, ...]
    headers: Mapping[int, Header]
    columns: Columns

    @property
    def roles(self) -> dict[str, int]:
        return self.columns.roles

    @property
    def naming_role(self) -> str | None:
        """The role whose text names each failure mode.

        That is "mode". A plain list of failure data has no such column, so its cause, item, function, event
        or ID serves.
        """
        if "mode" in self.roles:
            return "mode"
        names = (
            ("cause", "item", "function", "event", "id")
            if self.roles.keys() & (_FAILURE_DATA | _ALLOCATION_DATA)
            else ()
        )
        return next((role for role in names if role in self.roles), None)

    @property
    def shown_roles(self) -> dict[str, str]:
        """The name that users see for each role. A lone column headed MTTF is shown as "rate"."""
        is_rate = "rate" not in self.roles and names_mttf(self.header("mttf"))
        return {role: "rate" if role == "mttf" and is_rate else role for role in self.roles}

    @cached_property
    def packed(self) -> dict[str, tuple[int, int]]:
        """For each rating that shares its cell with others: its position in the cell, and their number."""
        found = {}
        for block in ("", "revised_"):
            columns = {role: self.roles[block + role] for role in SCALES if block + role in self.roles}
            for role, column in columns.items():
                if len(sharing := [other for other in columns if columns[other] == column]) > 1:
                    named = packed_roles(self.header(block + role))
                    order = named if set(named) >= set(sharing) else sharing
                    found[block + role] = (order.index(role), len(order))
        return found

    @cached_property
    def is_fmeda(self) -> bool:
        """Whether the table has failure rates, and says which of them are dangerous or diagnosed."""
        is_diagnosed = "coverage" in self.roles and "detection" not in meaning(self.header("coverage")).scores
        has_rates = not self.roles.keys().isdisjoint(("rate", "mttf", *SPLIT_RATES))
        return has_rates and (is_diagnosed or not self.roles.keys().isdisjoint(FMEDA_ROLES))

    @cached_property
    def form(self) -> tuple[tuple[int, str], ...]:
        """The header of each column. Tables made from the same template have the same form."""
        return tuple((column, folded(header.text)) for column, header in self.headers.items())

    def first_rows(self, count: int) -> list[Row]:
        """Up to `count` rows from just under the header."""
        below = (row for number, row in self.sheet.rows.items() if number > self.header_rows[-1])
        return list(islice(below, count))

    def header(self, role: str) -> str:
        header = self.headers.get(self.roles.get(role, 0))
        return header.text if header else ""

    def full_header(self, role: str) -> str:
        """A role's header together with the heading over its group of columns, which may hold the unit."""
        header = self.headers.get(self.roles.get(role, 0))
        return " ".join((*header.groups[-1:], *header.parts)) if header else ""

    def describe(self, column: int) -> str:
        """Name a column in a message, by its letter and its header."""
        header = self.headers.get(column)
        name = str(column) if self.sheet.transposed else column_letter(column)
        return f"{name} ({quoted(header.text)})" if header else name


def names_mttf(header: str) -> bool:
    return "mttf" in meaning(header).scores


def find_layout(sheet: Sheet, names: Sequence[str] = (), rows: tuple[int, ...] | None = None) -> Layout:
    """Find the most FMEA-like header of a sheet that is not empty, and the role of each column.

    `names` are headers that the user says are there, and `rows` the header rows, if they are known.
    """
    layout = _best_layout(sheet, names, rows, respell=False)
    sheet = without_results(sheet, layout.header_rows)
    unknown = [h for h in layout.headers.values() if any(meaning(part).known < 1 for part in h.parts)]
    if unknown or not layout.naming_role or sheet is not layout.sheet:
        rows = layout.header_rows if layout.columns.score > 2.5 else rows
        layout = _best_layout(sheet, names, rows, respell=True)
    roles = dict(sorted(layout.roles.items(), key=lambda pair: pair[1]))
    return replace(layout, columns=replace(layout.columns, roles=roles))


def _best_layout(sheet: Sheet, names: Sequence[str], rows: tuple[int, ...] | None, respell: bool) -> Layout:
    layouts = []
    for header_rows in [rows] if rows else header_candidates(sheet, names, respell):
        headers = headers_in(sheet, header_rows)
        below = (row for number, row in sheet.rows.items() if number > header_rows[-1] and len(row) > 1)
        sample = list(islice(below, _SAMPLE_ROWS))
        if ends := [index for index, row in enumerate(sample) if index and starts_other_table(row, headers)]:
            del sample[ends[0] :]
        else:
            sample += islice(below, 0, None, len(sheet.rows) // _SAMPLE_ROWS + 1)
        sample = [row for row in sample if not repeats_header(row, headers)]
        layouts.append(Layout(sheet, header_rows, headers, assign_roles(headers, sample, respell)))

    def score(layout: Layout) -> float:
        named = sum(any(header.is_called(name) for header in layout.headers.values()) for name in names)
        return layout.columns.score + 3 * named

    best = max(map(score, layouts))
    # A header that is repeated further down scores about the same; the table starts at the first.
    return min(
        (layout for layout in layouts if score(layout) >= 0.85 * best), key=lambda one: one.header_rows[-1]
    )
