"""Where the table is on a sheet: its header rows and the column of each role."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from ftaimp.errors import InputError, listing, suggestion
from ftaimp.model import ReadOptions
from ftaimp_importers.fmea.columns import Columns, assign
from ftaimp_importers.fmea.contents import RATING_ROLES
from ftaimp_importers.fmea.headers import Header, candidates, headers_in, without_results
from ftaimp_importers.fmea.vocabulary import ROLES, meaning
from ftaimp_importers.tables.sheet import Sheet, column_letter, column_number

ALL_ROLES = (*ROLES, "severity_class", *(f"revised_{role}" for role in RATING_ROLES))

_SAMPLE_ROWS = 120
_LETTERS = re.compile(r"(?i)(column |\$)?([a-z]{1,3})")
_FAILURE_DATA = {"rate", "mttf", "probability", "reliability", "distribution", "scale"}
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
        is_rate = "rate" not in self.roles and _names_mttf(self.header("mttf"))
        return {role: "rate" if role == "mttf" and is_rate else role for role in self.roles}

    def header(self, role: str) -> str:
        header = self.headers.get(self.roles.get(role, 0))
        return header.text if header else ""

    def full_header(self, role: str) -> str:
        """With the text over its group of columns, which may hold the unit."""
        header = self.headers.get(self.roles.get(role, 0))
        return " ".join((*header.groups[-1:], *header.parts)) if header else ""

    def describe(self, column: int) -> str:
        header = self.headers.get(column)
        return f'{column_letter(column)} ("{header.text[:50]}")' if header else column_letter(column)


def _names_mttf(header: str) -> bool:
    return "mttf" in meaning(header).scores


def checked_roles(columns: Mapping[str, str]) -> dict[str, str]:
    """The user's choice of columns, with each role as we spell it."""
    roles = {
        re.sub(r"[ -]", "_", role.strip().lower()): str(header).strip() for role, header in columns.items()
    }
    for role in roles:
        if role not in ALL_ROLES:
            hint = suggestion(role, ALL_ROLES) or f" The roles are {listing(ALL_ROLES, len(ALL_ROLES))}."
            raise InputError(f'"{role}" is not the role of a column.{hint}')
    return roles


def find_layout(sheet: Sheet, options: ReadOptions) -> Layout:
    """The best reading of a sheet that holds something. A named column that is not there is an error."""
    layout = _best(sheet, options, respell=False)
    sheet = without_results(sheet, layout.header_rows)
    unknown = [h for h in layout.headers.values() if any(meaning(part).known < 1 for part in h.parts)]
    if unknown or not layout.naming_role or sheet is not layout.sheet:
        rows = layout.header_rows if layout.columns.score > 2.5 else None
        layout = _best(sheet, options, respell=True, rows=rows)
    chosen = {role: _named_column(layout, role, name) for role, name in options.columns.items()}
    if (column := chosen.get("rate")) in layout.headers and _names_mttf(layout.headers[column or 0].text):
        chosen |= {"rate": None, "mttf": column}
    roles = {r: c for r, c in layout.roles.items() if r not in chosen and c not in chosen.values()}
    roles |= {role: column for role, column in chosen.items() if column}
    needed = (
        None
        if "needed" in chosen or layout.columns.lone_needed in roles.values()
        else layout.columns.lone_needed
    )
    if needed and "redundancy_group" in roles:
        roles["needed"] = needed
    rivals = {role: columns for role, columns in layout.columns.rivals.items() if role not in chosen}
    taken = {column for role, column in roles.items() if role != "id"}
    columns = replace(
        layout.columns,
        roles=dict(sorted(roles.items(), key=lambda pair: pair[1])),
        rivals=rivals,
        lone_needed=needed,
        owners=[column for column in layout.columns.owners if column not in taken],
    )
    return Layout(sheet, layout.header_rows, layout.headers, columns)


def _best(sheet: Sheet, options: ReadOptions, respell: bool, rows: tuple[int, ...] | None = None) -> Layout:
    names = [name for name in options.columns.values() if name]
    if options.header_row:
        rows = tuple(
            sorted({options.header_row} if isinstance(options.header_row, int) else set(options.header_row))
        )
    layouts = []
    for band in [rows] if rows else candidates(sheet, names, respell):
        headers = headers_in(sheet, band)
        below = (row for number, row in sheet.rows.items() if number > band[-1] and len(row) > 1)
        sample = list(islice(below, _SAMPLE_ROWS))
        sample += islice(below, 0, None, len(sheet.rows) // _SAMPLE_ROWS + 1)
        layouts.append(Layout(sheet, band, headers, assign(headers, sample, respell)))

    def merit(layout: Layout) -> float:
        named = sum(any(header.is_called(name) for header in layout.headers.values()) for name in names)
        return layout.columns.score + 3 * named

    best = max(map(merit, layouts))
    # A header that is repeated further down scores about the same; the table starts at the first.
    return min(
        (layout for layout in layouts if merit(layout) >= 0.85 * best), key=lambda one: one.header_rows[-1]
    )


def _named_column(layout: Layout, role: str, name: str) -> int | None:
    """The column with this header, or else this letter. An empty name leaves the role without a column."""
    if not name:
        return None
    matches = [column for column, header in layout.headers.items() if header.is_called(name)]
    if layout.roles.get(role) in matches:
        return layout.roles[role]
    place = layout.sheet.place(layout.header_rows[-1])
    if len(matches) > 1:
        letters = [column_letter(column) for column in matches]
        raise InputError(
            f'columns {listing(letters)} are all headed "{name}". Name one, like '
            f'--column "{role}=column {letters[0]}".',
            place,
        )
    letter = _LETTERS.fullmatch(name)
    if not matches and letter and any(column_number(letter[2]) in row for row in layout.sheet.rows.values()):
        return column_number(letter[2])
    if not matches:
        texts = [header.text for header in layout.headers.values()]
        hint = suggestion(name, texts) or f" The headers are {listing(texts, 20)}."
        raise InputError(
            f'there is no column "{name}" for {role}. Check --column and --header-row.{hint}', place
        )
    return matches[0]
