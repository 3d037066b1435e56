"""Reads the redundancy group column, where a yes or no is no group's name, and warns of missing groups."""

from ftaimp.errors import listing
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.layout.vocabulary import cell_words, folded, meaning
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.rows.row_kinds import has_content
from ftaimp_importers.tables.named_columns import column_option
from ftaimp_importers.tables.sheet import quoted

_GROUP = "redundancy_group"


def check_redundancy_groups(cells: Cells) -> None:
    """Remove each yes or no from the records' redundancy groups, and warn where a group seems missing."""
    if _GROUP in cells.layout.roles:
        _note_blanks(cells)
        _drop_answers(cells)
    else:
        _note_unused_columns(cells)


def _drop_answers(cells: Cells) -> None:
    marked = [(r, folded(r.texts[_GROUP]).rstrip(".!")) for r in cells.records if _GROUP in r.texts]
    words = {word for _, word in marked}
    names = {word for word in words if not _says_no(word)} - cell_words("redundant")
    # X or Y is a group's name if there are other names. If it is the only one, it is a tick that means yes.
    yes = cell_words("redundant") | (names & {"x", "y"} if len(names) == 1 else set())
    for record, word in marked:
        if word in ("0", "n"):
            cells.assume(f"{quoted(record.texts[_GROUP])} in {cells.column(_GROUP)} means no group.")
        if word in yes or _says_no(word):
            del record.texts[_GROUP]
    if ticked := [record.number for record, word in marked if word in yes]:
        cells.warn(
            f"A yes in {cells.column(_GROUP)} names no group, so these rows were taken as not redundant: "
            f'{listing(ticked)}. Give the items that back each other up one name, like "Motors".'
        )
    if words == {"0", "1"}:
        cells.warn(
            f"All the rows with a 1 in {cells.column(_GROUP)} were taken as one group. If 1 only means yes, "
            "give each group its own name."
        )
    lone = {
        r.number for r in cells.records if _GROUP not in r.texts and has_content(r.values.get("needed", 0.0))
    }
    if lone := lone.difference(ticked):
        cells.warn(
            f"Needed counts for nothing without a redundancy group: row {listing(sorted(lone))}. Name the "
            "group, or leave Needed blank."
        )


def _says_no(word: str) -> bool:
    answer = word.partition("(")[0].partition(",")[0].partition(" - ")[0].strip()
    return answer in cell_words("no") or answer in cell_words("not_redundant")


def _note_blanks(cells: Cells) -> None:
    def mode(record: Record) -> tuple[str, str]:
        return record.texts.get("item", "").casefold(), record.texts["mode"].casefold()

    answers = cell_words("redundant")
    named = ((r, folded(r.texts[_GROUP])) for r in cells.records if _GROUP in r.texts)
    modes = {mode(record) for record, word in named if word not in answers and not _says_no(word)}
    items = {item for item, _ in modes if item}
    members = (record for record in cells.records if mode(record)[0] in items and mode(record) not in modes)
    if blank := [record.number for record in members if _GROUP not in record.values]:
        cells.warn(
            "A mode with no redundancy group fails the system alone, though other modes of its item are in "
            f"one: row {listing(blank)}. Fill in the group, or a dash if there is none."
        )


def _note_unused_columns(cells: Cells) -> None:
    layout = cells.layout
    for column, header in layout.headers.items():
        if column not in layout.roles.values() and _GROUP in meaning(header.text).scores:
            cells.assume(
                f"Column {layout.describe(column)} was not used. If it names groups of redundant items, "
                f"give {column_option(_GROUP, column)}."
            )
    needed = layout.roles.get("needed") or layout.columns.lone_needed
    if needed and any(has_content(layout.sheet.rows[r.number].get(needed, 0.0)) for r in cells.records):
        cells.warn(
            f"Column {layout.describe(needed)} is filled in, but no column names the redundancy groups, so "
            'nothing was taken as redundant. Head one "Redundancy group", or give '
            f"{option(columns={_GROUP: 'HEADER'})}."
        )
