"""Copies an Excel 97-2003 workbook into an xlsx one, as far as xlrd can read it."""

import io
from typing import Any

import xlrd
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from xlrd.formatting import std_format_strings

from ftaimp.export.xlsx.cells import legal, saved

NOTICE = (
    "The xls workbook was copied into an xlsx one, with its values, formats, merges and notes. Formulas "
    "became their values, and charts, pictures, validation and macros were left out. To keep those, save it "
    "as xlsx or xlsm in Excel and export that."
)

_HORIZONTAL = (None, "left", "center", "right", "fill", "justify", "centerContinuous", "distributed")
_VERTICAL = ("top", "center", "bottom", "justify", "distributed")
_LINES = (
    *(None, "thin", "medium", "dashed", "dotted", "thick", "double", "hair", "mediumDashed", "dashDot"),
    *("mediumDashDot", "dashDotDot", "mediumDashDotDot", "slantDashDot"),
)
_TWIPS_PER_POINT, _UNITS_PER_CHARACTER = 20, 256
_FIRST_OWN_FORMAT = 164


def as_xlsx(data: bytes) -> bytes:
    source = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    book: Any = Workbook()
    book.remove(book.active)
    if source.datemode:
        book.epoch = CALENDAR_MAC_1904
    styles: dict[int, Any] = {}
    for sheet in source.sheets():
        copy = book.create_sheet(sheet.name)
        _copy_cells(source, sheet, copy, styles)
        _copy_layout(sheet, copy)
    book.active = next((index for index, sheet in enumerate(source.sheets()) if not sheet.visibility), 0)
    return saved(book)


def _copy_cells(source: Any, sheet: Any, copy: Any, styles: dict[int, Any]) -> None:
    for row in range(sheet.nrows):
        for column, old in enumerate(sheet.row(row)):
            if old.ctype == xlrd.XL_CELL_EMPTY:
                continue
            cell = copy.cell(row + 1, column + 1)
            if old.ctype == xlrd.XL_CELL_TEXT:
                cell.value = legal(old.value)
                cell.data_type = "s"  # Even if it starts like a formula.
            elif old.ctype == xlrd.XL_CELL_ERROR:
                cell.value = xlrd.error_text_from_code.get(old.value, "#N/A")
            elif old.ctype != xlrd.XL_CELL_BLANK:
                cell.value = bool(old.value) if old.ctype == xlrd.XL_CELL_BOOLEAN else old.value
            if old.xf_index not in styles:
                _apply_style(source, source.xf_list[old.xf_index], cell)
                styles[old.xf_index] = cell._style
            cell._style = styles[old.xf_index].__copy__()  # Setting each part anew is many times slower.
    for (row, column), note in sheet.cell_note_map.items():
        copy.cell(row + 1, column + 1).comment = Comment(legal(note.text), legal(note.author))
    for link in sheet.hyperlink_list:
        if link.type == "url" and (cell := copy.cell(link.frowx + 1, link.fcolx + 1)).value is not None:
            cell.hyperlink = link.url_or_path


def _copy_layout(sheet: Any, copy: Any) -> None:
    copy.sheet_state = ("visible", "hidden", "veryHidden")[sheet.visibility]
    copy.sheet_view.showGridLines = bool(sheet.show_grid_lines)
    if sheet.panes_are_frozen:
        copy.freeze_panes = f"{get_column_letter(sheet.vert_split_pos + 1)}{sheet.horz_split_pos + 1}"
    for top, bottom, left, right in sheet.merged_cells:
        copy.merged_cells.add(f"{get_column_letter(left + 1)}{top + 1}:{get_column_letter(right)}{bottom}")
    for index, column in sheet.colinfo_map.items():
        size = copy.column_dimensions[get_column_letter(index + 1)]
        size.width, size.hidden = column.width / _UNITS_PER_CHARACTER, bool(column.hidden)
    for index, row in sheet.rowinfo_map.items():
        if row.height_mismatch or row.hidden:
            size = copy.row_dimensions[index + 1]
            size.height, size.hidden = row.height / _TWIPS_PER_POINT, bool(row.hidden)


def _apply_style(source: Any, xf: Any, cell: Any) -> None:
    def colour(index: int) -> str | None:
        rgb = source.colour_map.get(index)
        return "FF" + bytes(rgb).hex().upper() if rgb else None

    def side(name: str) -> Side:
        style: Any = _LINES[getattr(xf.border, f"{name}_line_style")]
        return Side(style, colour(getattr(xf.border, f"{name}_colour_index")) if style else None)

    font, alignment = source.font_list[xf.font_index], xf.alignment
    cell.font = Font(
        name=font.name,
        size=font.height / _TWIPS_PER_POINT,
        bold=bool(font.bold),
        italic=bool(font.italic),
        strike=bool(font.struck_out),
        underline="single" if font.underline_type else None,
        color=colour(font.colour_index),
    )
    if xf.background.fill_pattern and (fill := colour(xf.background.pattern_colour_index)):
        cell.fill = PatternFill("solid", fgColor=fill)
    cell.border = Border(side("left"), side("right"), side("top"), side("bottom"))
    cell.alignment = Alignment(
        horizontal=_HORIZONTAL[alignment.hor_align],
        vertical=_VERTICAL[alignment.vert_align],
        textRotation=alignment.rotation,
        wrapText=bool(alignment.text_wrapped),
        indent=alignment.indent_level,
    )
    code = getattr(source.format_map.get(xf.format_key), "format_str", None)
    if xf.format_key < _FIRST_OWN_FORMAT and code in (None, std_format_strings.get(xf.format_key)):
        cell._style.numFmtId = xf.format_key  # Excel shows a built-in format in the reader's own way.
    else:
        cell.number_format = code or "General"
