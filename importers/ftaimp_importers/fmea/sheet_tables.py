"""Finds every table of a workbook or page: one below another, side by side, or transposed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, islice, pairwise

from ftaimp.errors import InputError
from ftaimp.model import ReadOptions
from ftaimp_importers.fmea.layout.chosen_columns import chosen_column, with_choices
from ftaimp_importers.fmea.layout.column_contents import word_rating
from ftaimp_importers.fmea.layout.find_table import Layout, find_layout
from ftaimp_importers.fmea.layout.headers import header_share, is_exported
from ftaimp_importers.fmea.layout.tree_columns import TreeColumns, tree_columns, tree_headers
from ftaimp_importers.fmea.layout.vocabulary import meaning
from ftaimp_importers.fmea.rows.records import Table, read_table
from ftaimp_importers.fmea.rows.row_kinds import (
    DATA,
    FAILURE_DATA,
    OTHER_TABLE,
    REPEATED_HEADER,
    has_content,
)
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Row, Sheet, text_of

_MOST_FIELDS = 100
"""The most rows that a transposed table may have."""
_MOST_TABLES = 2_000
_OCCURRENCE_DATA = (FAILURE_DATA | {"occurrence"}) - {"mode_ratio"}


@dataclass(eq=False)
class FoundTable:
    """A table on a sheet: an FMEA, a fault tree or anything else. Only an FMEA has records."""

    layout: Layout
    table: Table = field(default_factory=Table)
    heading: str = ""
    """The text right above the table."""
    chosen: bool = False
    """Whether the user named the table, by its sheet or its header row."""
    tree: TreeColumns | None = None

    @property
    def title(self) -> str:
        return f"{self.layout.sheet.name or ''} {self.heading}".strip()

    @property
    def top(self) -> int:
        """The number of the row in the file at which the table starts."""
        return (
            min(self.layout.headers, default=1)
            if self.layout.sheet.transposed
            else self.layout.header_rows[0]
        )

    @cached_property
    def rows_with_data(self) -> int:
        """How many rows say how often their mode occurs."""
        roles = [role for role in self.layout.roles if role in _OCCURRENCE_DATA]
        return sum(
            any(has_content(r.values[role]) for role in roles if role in r.values) for r in self.table.records
        )

    @cached_property
    def has_severity(self) -> bool:
        return any(has_content(record.values.get("severity", 0.0)) for record in self.table.records)


def find_tables(sheets: Sequence[Sheet], options: ReadOptions) -> list[FoundTable]:
    """Find the tables of these sheets, in order. Naming a column that no table has is an error."""
    names = [name for name in options.columns.values() if name]
    regions = [region for sheet in sheets for region in _regions(sheet, options)]
    starts = [
        (_upright_or_transposed(part, rows, names, heading), heading, chosen)
        for part, rows, heading, chosen in regions
    ]
    if not starts:
        return []
    main = max(
        (layout for layout, _, _ in starts),
        key=lambda one: (round(one.columns.score / 2), len(one.sheet.rows)),
    )
    found: list[FoundTable] = []
    for layout, heading, chosen in starts:
        waiting = [FoundTable(layout, heading=heading, chosen=chosen)]
        own: list[FoundTable] = []
        while waiting and len(found) + len(own) < _MOST_TABLES:
            tables, rest = _read(waiting.pop(), main, options)
            own += tables
            waiting += [FoundTable(_upright_or_transposed(part, None, names, "")) for part in rest]
        found += sorted(own, key=lambda table: table.top)
    for role, name in options.columns.items():
        if not any(_has_column(table.layout, role, name) for table in found):
            chosen_column(main, role, name)
    return found


def _has_column(layout: Layout, role: str, name: str) -> bool:
    try:
        return chosen_column(layout, role, name) in (*layout.roles.values(), None)
    except InputError:
        return False


def _regions(sheet: Sheet, options: ReadOptions) -> Iterator[tuple[Sheet, tuple[int, ...] | None, str, bool]]:
    """Split a sheet where Markdown or the `header_row` option shows that a new table starts.

    Each part comes with its header rows if they are known, its heading, and whether the user chose it.
    """
    given = sorted(
        {options.header_row} if isinstance(options.header_row, int) else set(options.header_row or ())
    )
    if sheet.delimiter == "|" and (sheet.blocks or sheet.prose):
        for block in sheet.blocks:
            span = range(block.top, block.bottom + 1)
            rows = tuple(number for number in given if number in span)
            if (part := sheet.part(span)).rows:
                usual = (block.top,) if block.top in part.rows else None
                yield part, rows or usual, block.heading, bool(rows)
    elif given and sheet.rows:
        bands = [[given[0]]]
        for above, number in pairwise(given):
            if number - above > 2 and any(above < other < number for other in sheet.rows):
                bands.append([])
            bands[-1].append(number)
        for index, band in enumerate(bands):
            start, end = band[0] if index else 0, bands[index + 1][0] if bands[index + 1 :] else float("inf")
            yield sheet.part(n for n in sheet.rows if start <= n < end), tuple(band), "", True
    elif sheet.rows:
        yield sheet, None, "", False


def _upright_or_transposed(
    sheet: Sheet, rows: tuple[int, ...] | None, names: Sequence[str], heading: str
) -> Layout:
    """Find the layout, with the headers down the first column if the table reads better transposed."""
    if len(sheet.rows) <= _MOST_FIELDS * 10:
        sheet = sheet.part(
            number
            for number, row in sheet.rows.items()
            if not _is_result_row(row) or number == min(sheet.rows)
        )
    for number in () if rows else tree_headers(sheet):
        if tree_columns(layout := find_layout(sheet, names, (number,))):
            return layout
    layout = find_layout(sheet, names, rows)
    has_data = not DATA.isdisjoint(layout.roles)
    if len(sheet.rows) <= _MOST_FIELDS and not ("mode" in layout.roles and has_data):
        fields = sheet.part(
            n for n, row in sheet.rows.items() if len(row) > 1 or header_share(row)
        ).transpose()
        for column in (column for column in islice(fields.rows, 2) if _are_field_names(fields.rows[column])):
            later = (
                c
                for c, cells in fields.rows.items()
                if c > column + 1 and _is_after_actions(text_of(cells[min(cells)]))
            )
            kept = fields.part(sorted(fields.rows.keys() - set(later))) if heading else fields
            turned = _with_heading_as_mode(find_layout(kept, names, (column,)), heading)
            if "mode" in turned.roles and turned.columns.score > layout.columns.score and _is_rated(turned):
                return turned
    return _with_heading_as_mode(layout, heading)


def _is_result_row(row: Row) -> bool:
    """Whether `export` added the row to a transposed table."""
    first, *others = map(text_of, row.values())
    return is_exported(first) and not any(
        is_exported(text) or ("mode" in meaning(text).scores and len(text) < 30) for text in others
    )


def _is_after_actions(text: str) -> bool:
    """Whether a header such as "Post-mitigation" marks a column that rates the same mode again."""
    return "revised" in meaning(text).scores and meaning(text).known == 1


def _are_field_names(cells: Row) -> bool:
    """Whether several of the cells are FMEA headers. Names such as A, B, S-1 and P-2 do not count."""
    texts = [text_of(cell) for cell in cells.values()]
    if any(len(text) == 1 and text not in "SOD" for text in texts):
        return False
    return sum(meaning(text).known >= 0.5 and not text[-1:].isdigit() for text in texts) > max(
        1, len(texts) / 3
    )


def _rated_rows(layout: Layout, least: int = 1) -> list[int]:
    """The rows that hold at least this many ratings or rates."""
    columns = [column for role, column in layout.roles.items() if role in DATA]

    def is_rating(text: str) -> bool:
        number = leading_number(text)
        return bool(
            (number and not number.rest.startswith(("-", "–", " to ")))
            or (len(text) < 20 and word_rating(text))
        )

    below = ((number, row) for number, row in layout.sheet.rows.items() if number > layout.header_rows[-1])
    return [
        n for n, row in islice(below, 50) if sum(is_rating(text_of(row.get(c))) for c in columns) >= least
    ]


def _is_rated(layout: Layout) -> bool:
    return bool(layout.packed or _rated_rows(layout, 1 if FAILURE_DATA & layout.roles.keys() else 2))


def _with_heading_as_mode(layout: Layout, heading: str) -> Layout:
    """Use the heading as the failure mode, where the table under it holds only one mode's ratings."""
    has_mode = "mode" in layout.roles and (
        not layout.sheet.transposed or meaning(layout.header("mode")).scores.get("mode", 0) > 0.7
    )
    if not heading or has_mode or not {"severity", "occurrence"} <= layout.roles.keys():
        return layout
    rated, sheet, header = _rated_rows(layout, 2), layout.sheet, layout.header_rows[-1]
    if len(rated) != 1 or len(sheet.rows) > 4:  # A scale has a row for each rating.
        return layout
    column = max(column for row in sheet.rows.values() for column in row) + 1
    rows = {
        header: sheet.rows[header] | {column: "Failure mode"},
        rated[0]: sheet.rows[rated[0]] | {column: heading},
    }
    return find_layout(replace(sheet, rows=rows, widths={}), (), (header,))


def _read(start: FoundTable, main: Layout, options: ReadOptions) -> tuple[list[FoundTable], list[Sheet]]:
    """Read the tables under one header. Also return the parts of the sheet that may hold more tables."""
    sheet, top = start.layout.sheet, start.layout.header_rows[0]
    if parts := _side_by_side(start.layout):
        return [], parts
    above = sheet.part(number for number in range(1, top) if not start.chosen)
    rest = [above] if sum(len(row) > 1 for row in above.rows.values()) > 1 and not sheet.transposed else []
    layout = with_choices(start.layout, main, options.columns)
    start = replace(start, layout=layout, heading=start.heading or _heading_above(layout, top))
    if tree := tree_columns(layout):
        return [replace(start, tree=tree)], rest
    table = read_table(layout) if layout.naming_role else Table()
    for is_other, run in (
        groupby(sheet.rows, lambda number: table.other_rows.get(number) == OTHER_TABLE)
        if table.other_rows
        else ()
    ):
        if is_other:
            numbers = list(run)
            title = [
                n for n in (numbers[0] - 2, numbers[0] - 1) if len(sheet.rows.get(n, {})) == 1 and n > top
            ]
            rest.append(sheet.part([*title, *numbers]))
    return _split_at_headings(replace(start, table=table)), rest


def _heading_above(layout: Layout, header: int) -> str:
    rows = (layout.sheet.rows[n] for n in range(header - 1, header - 4, -1) if n in layout.sheet.rows)
    nearest = next(rows, {})
    return text_of(*nearest.values())[:100] if len(nearest) == 1 else ""


def _side_by_side(layout: Layout) -> list[Sheet]:
    """The parts of a sheet whose header row holds the same FMEA headers twice or more."""
    texts = {column: header.text for column, header in layout.headers.items()}
    modes = [column for column, text in texts.items() if text == layout.header("mode")]
    starts = [column for column, text in texts.items() if text == texts[min(texts)]]
    if len(modes) < 2 or len(starts) != len(modes) or 2 * len(set(texts.values())) > len(texts) + 2:
        return []
    parts = []
    for left, right in zip([0, *starts[1:]], [*starts[1:], float("inf")], strict=True):
        rows = (
            (n, {c: x for c, x in row.items() if left <= c < right}) for n, row in layout.sheet.rows.items()
        )
        parts.append(replace(layout.sheet, rows={number: row for number, row in rows if row}))
    return parts[::-1]


def _split_at_headings(whole: FoundTable) -> list[FoundTable]:
    """Split a table where its header is repeated after a heading or a blank row.

    A header that is repeated right after a data row is only a page break.
    """
    layout, kinds = whole.layout, whole.table.other_rows
    repeats = [number for number, kind in kinds.items() if kind == REPEATED_HEADER]
    starts = [n for n in repeats if len(layout.sheet.rows.get(n - 1, {})) <= 1 and n - 1 not in repeats]
    if not starts or not whole.table.records:
        return [whole]
    tables = []
    for start, end in pairwise([0, *starts, float("inf")]):
        records = [record for record in whole.table.records if start < record.number < end]
        part = Table(records, {number: kind for number, kind in kinds.items() if start <= number < end})
        if start:
            rows = tuple(n for n in repeats if start <= n < start + len(layout.header_rows))
            heading = _heading_above(layout, rows[0])
            tables.append(FoundTable(replace(layout, header_rows=rows), part, heading))
        else:
            tables.append(replace(whole, table=part))
    return tables
