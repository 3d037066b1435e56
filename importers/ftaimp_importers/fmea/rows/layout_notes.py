"""Tells the user how a table's layout was read: rows left out, rows marked as deleted, rows too wide."""

from ftaimp.errors import listing
from ftaimp_importers.fmea.layout.packed_ratings import packed_roles
from ftaimp_importers.fmea.layout.vocabulary import cell_words, folded, has_word
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.rows.records import Table
from ftaimp_importers.fmea.rows.row_kinds import DATA, EXAMPLE, GUIDANCE, NO_MODE, SUM, TOTAL
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import text_of


def note_layout(cells: Cells, table: Table) -> None:
    """State how shared rating cells and transposed tables were read, and which rows were left out."""
    layout = cells.layout
    if "severity" in layout.packed and not packed_roles(layout.header("severity")):
        cells.assume(
            f"The ratings in {cells.column('severity')} were taken by their labels, or else as severity, "
            "occurrence, detection."
        )
    if layout.sheet.transposed:
        cells.assume(
            "The headers run down the first column, so each further column is one FMEA row. Where a message "
            "numbers such rows, 2 stands for column B."
        )
    if guides := [number for number, kind in table.other_rows.items() if kind in (GUIDANCE, EXAMPLE)]:
        cells.assume(
            f"Left out as guidance or an example: row {listing(guides)}. If it is a failure mode, reword it."
        )
    if sums := [number for number, kind in table.other_rows.items() if kind == SUM]:
        cells.assume(
            f"A rate that is the sum of those above was left out as a total: row {listing(sums)}. If it is a "
            "failure mode, give it another name."
        )
    data = [column for role, column in layout.roles.items() if role in DATA]
    totals = (number for number, kind in table.other_rows.items() if kind == TOTAL)
    if filled := [n for n in totals if any(leading_number(layout.sheet.rows[n].get(c)) for c in data)]:
        cells.assume(
            f"Left out as a total or summary: row {listing(filled)}. If it is a failure mode, give it "
            "another name."
        )
    if unnamed := [number for number, kind in table.other_rows.items() if kind == NO_MODE]:
        cells.warn(
            f"Numbers without any text, as in a total, were left out at row {listing(unnamed)}. If they are "
            "failure modes, name them."
        )


def warn_of_deleted_rows(cells: Cells) -> None:
    """Warn of rows that are struck through or marked as deleted.

    They are still counted, because such a mark may only mean that the action is done.
    """
    layout, words = cells.layout, cell_words("withdrawn")
    status = [column for column, header in layout.headers.items() if has_word(header.text, "status")]
    naming = layout.roles[layout.naming_role or "mode"]
    rows = [
        record.number
        for record in (cells.records if status or layout.sheet.struck else ())
        if (record.number, naming) in layout.sheet.struck
        or any(folded(text_of(layout.sheet.rows[record.number].get(column))) in words for column in status)
    ]
    if rows:
        cells.warn(
            f"Row {listing(rows)} is struck through or marked as deleted, but was counted. If it no longer "
            "applies, remove it."
        )


def report_too_wide_rows(cells: Cells) -> None:
    """Report the rows of a text file that have more cells than the header.

    A separator inside an unquoted value has probably moved the rest of such a row to the right.
    """
    sheet = cells.layout.sheet
    width = max(sheet.widths.get(number, 0) for number in cells.layout.header_rows)
    for record in cells.records if width else ():
        if max(sheet.rows[record.number]) > width:
            mend = (
                "a backslash before any |"
                if sheet.blocks
                else f'quotes around any value that holds "{sheet.delimiter}"'
            )
            message = (
                "the row has more cells than the header, so its values may be in the wrong columns. "
                f"Put {mend}, or give each column a header."
            )
            cells.report(record, "", message, blocking=True)
