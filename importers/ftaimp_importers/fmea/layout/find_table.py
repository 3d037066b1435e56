"""Where the table is on a sheet: its header rows and the column of each role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from ftaimp_importers.fmea.layout.column_contents import SCALES
from ftaimp_importers.fmea.layout.columns import Columns, assign_roles
from ftaimp_importers.fmea.layout.fmeda_columns import FMEDA_ROLES, SPLIT_RATES
from ftaimp_importers.fmea.layout.headers import (
    Header,
    candidates,
    headers_in,
    repeats_header,
    starts_other_table,
    without_results,
)
from ftaimp_importers.fmea.layout.packed_ratings import packed_roles
from ftaimp_importers.fmea.layout.vocabulary import folded, meaning
from ftaimp_importers.tables.sheet import Sheet, column_letter, quoted

_SAMPLE_ROWS = 120
_FAILURE_DATA = {"rate", "mttf", "probability", "reliability", "distribution", "scale", *SPLIT_RATES}
_ALLOCATION_DATA = {"weight", "parts", "ratings", "feasibility", "max_reliability", "options", "cost_points"}


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header_rows: tuple[int, ...]
    headers: Mapping[int, Header]
    columns: Columns

    @property
    def roles(self) -> dict[str, int]:
        return self.columns.roles

    @property
    def naming_role(self) -> str | None:
        """The role that names each failure: the mode, or in a plain list of failure data, what there is."""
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
        """The role that users see for each of ours: a column headed MTTF is the sheet's rate column."""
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
        """Whether it has rates, and says which of them are dangerous or diagnosed."""
        is_diagnosed = "coverage" in self.roles and "detection" not in meaning(self.header("coverage")).scores
        has_rates = not self.roles.keys().isdisjoint(("rate", "mttf", *SPLIT_RATES))
        return has_rates and (is_diagnosed or not self.roles.keys().isdisjoint(FMEDA_ROLES))

    @cached_property
    def form(self) -> tuple[tuple[int, str], ...]:
        """The headers by column, which tables of one form have in common."""
        return tuple((column, folded(header.text)) for column, header in self.headers.items())

    def header(self, role: str) -> str:
        header = self.headers.get(self.roles.get(role, 0))
        return header.text if header else ""

    def full_header(self, role: str) -> str:
        """With the text over its group of columns, which may hold the unit."""
        header = self.headers.get(self.roles.get(role, 0))
        return " ".join((*header.groups[-1:], *header.parts)) if header else ""

    def describe(self, column: int) -> str:
        header = self.headers.get(column)
        name = str(column) if self.sheet.transposed else column_letter(column)
        return f"{name} ({quoted(header.text)})" if header else name


def names_mttf(header: str) -> bool:
    return "mttf" in meaning(header).scores


def find_layout(sheet: Sheet, names: Sequence[str] = (), rows: tuple[int, ...] | None = None) -> Layout:
    """The best reading of a sheet that holds something.

    `names` are headers that the user says are there, and `rows` the header rows, if they are known.
    """
    layout = _best(sheet, names, rows, respell=False)
    sheet = without_results(sheet, layout.header_rows)
    unknown = [h for h in layout.headers.values() if any(meaning(part).known < 1 for part in h.parts)]
    if unknown or not layout.naming_role or sheet is not layout.sheet:
        rows = layout.header_rows if layout.columns.score > 2.5 else rows
        layout = _best(sheet, names, rows, respell=True)
    roles = dict(sorted(layout.roles.items(), key=lambda pair: pair[1]))
    return replace(layout, columns=replace(layout.columns, roles=roles))


def _best(sheet: Sheet, names: Sequence[str], rows: tuple[int, ...] | None, respell: bool) -> Layout:
    layouts = []
    for band in [rows] if rows else candidates(sheet, names, respell):
        headers = headers_in(sheet, band)
        below = (row for number, row in sheet.rows.items() if number > band[-1] and len(row) > 1)
        sample = list(islice(below, _SAMPLE_ROWS))
        if ends := [index for index, row in enumerate(sample) if index and starts_other_table(row, headers)]:
            del sample[ends[0] :]
        else:
            sample += islice(below, 0, None, len(sheet.rows) // _SAMPLE_ROWS + 1)
        sample = [row for row in sample if not repeats_header(row, headers)]
        layouts.append(Layout(sheet, band, headers, assign_roles(headers, sample, respell)))

    def merit(layout: Layout) -> float:
        named = sum(any(header.is_called(name) for header in layout.headers.values()) for name in names)
        return layout.columns.score + 3 * named

    best = max(map(merit, layouts))
    # A header that is repeated further down scores about the same; the table starts at the first.
    return min(
        (layout for layout in layouts if merit(layout) >= 0.85 * best), key=lambda one: one.header_rows[-1]
    )
