"""Finds the rating scales and the occurrence table that hold for all the tables of one file."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from ftaimp.model import ReadOptions
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.layout.column_contents import SCALES, is_placeholder, labelled_number
from ftaimp_importers.fmea.sheet_tables import FoundTable
from ftaimp_importers.fmea.values.own_scales import find_legend, stated_top
from ftaimp_importers.fmea.values.ratings import OccurrenceTable
from ftaimp_importers.fmea.values.scales import FileScales
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Sheet, Value, text_of


def file_scales(
    tables: Sequence[FoundTable],
    other_rows: Sequence[Sheet],
    occurrence: OccurrenceTable,
    options: ReadOptions,
) -> tuple[FileScales, list[str]]:
    """Return the file's scales, and a warning if it has an occurrence table that could not be used.

    `other_rows` are the sheets without their FMEA rows, where legends may stand. An option overrides a
    legend.
    """
    records = [record for table in tables for record in table.table.records]
    written = {role: {record.values.get(role) for record in records} for role in SCALES}
    highest = {
        role: max(
            (n.value for value in values if value and (n := leading_number(labelled_number(value)))),
            default=0.0,
        )
        for role, values in written.items()
    }
    cells = (
        cell for sheet in other_rows for row in islice(sheet.rows.values(), 200) for cell in row.values()
    )
    top = stated_top(
        [
            *(line for sheet in other_rows for line in sheet.prose.values()),
            *(c for c in cells if isinstance(c, str)),
        ]
    )
    scales = FileScales(
        occurrence, highest, top if top and top >= max(highest.values()) else None, other_rows
    )
    ratings = [value for value in written["occurrence"] if value is not None and not is_placeholder(value)]
    if not ratings or options.occurrence_table or "occurrence" in options.reverse:
        return scales, []
    legend = find_legend(other_rows, occurrence.period)
    if legend is None:
        return scales, []
    lacking = sorted(text_of(r) for r in ratings if legend.table and not _covers(legend.table, r))
    if legend.table and not lacking:
        return scales._replace(occurrence=legend.table), []
    fault = (
        f"has no value for the rating {lacking[0]}"
        if lacking
        else "does not give probabilities or rates per time, in order"
    )
    return scales, [
        f"The file's own occurrence table ({replace(legend.place, file='')}) {fault}, so it was not used. "
        f"Complete it, or give it with {option('occurrence_table')}."
    ]


def _covers(table: OccurrenceTable, rating: Value) -> bool:
    """Whether the table has the rating. A number outside 1 to 10 passes, as its own row reports it."""
    if table.labels:
        return text_of(rating).upper()[:1] in table.labels.values()
    number = leading_number(labelled_number(rating))
    return table.covers(number.value) or not 1 <= number.value <= 10 if number else False
