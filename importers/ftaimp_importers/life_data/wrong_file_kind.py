"""Tells life data from FMEAs and fault trees, so that a user who mixes them up gets a clear error."""

from ftaimp.errors import InputError, Place
from ftaimp.model import Source
from ftaimp.utils.spelling import by_interface, option
from ftaimp_importers.fmea.layout.column_contents import SCALES
from ftaimp_importers.fmea.layout.find_table import Layout, find_layout
from ftaimp_importers.fmea.rows.row_kinds import DATA
from ftaimp_importers.life_data.dates import looks_like_date
from ftaimp_importers.life_data.layout import TIME_ROLES, is_number
from ftaimp_importers.life_data.vocabulary import header_role
from ftaimp_importers.tables.sheet import Sheet
from ftaimp_importers.xml_input import root_name

_ROWS_SAMPLED = 50


def _not_life_data(kind: str) -> str:
    reader = by_interface(python="`ftaimp.load`", command_line="ftaimp rank")
    return (
        f"this looks like {kind}, which {reader} reads. fit needs life data: a table with the time or date "
        "of each failure, such as a maintenance log."
    )


def refuse_models(source: Source) -> None:
    if root := root_name(source.data):
        kind = "a fault tree" if root == "opsa-mef" else "a fault tree or an FMEA in XML"
        raise InputError(_not_life_data(kind), Place(source.name))
    if source.path.suffix.lower() == ".toml":
        raise InputError(_not_life_data("a model file"), Place(source.name))


def refuse_fmea(sheet: Sheet) -> None:
    """Refuse a sheet that is an FMEA. A failure log may have modes too, but has times and no RPN."""
    layout = find_layout(sheet)
    roles = layout.roles.keys()
    is_rated = "rpn" in roles and not roles.isdisjoint(SCALES)
    if "mode" in roles and (is_rated or (roles & DATA and not holds_times(layout))):
        dates = by_interface(python=option(columns={"date": "HEADER"}), command_line="date=HEADER")
        raise InputError(
            f"{_not_life_data('an FMEA')} If these are life data, name its times with "
            f"{option(columns={'time': 'HEADER'})} or {dates}.",
            sheet.place(),
        )


def holds_times(layout: Layout) -> bool:
    """Whether a column is headed as times or dates, and holds some."""
    rows = layout.first_rows(_ROWS_SAMPLED)
    columns = [column for column, header in layout.headers.items() if header_role(header.text) in TIME_ROLES]
    return any(is_number(row[c]) or looks_like_date(row[c]) for c in columns for row in rows if c in row)
