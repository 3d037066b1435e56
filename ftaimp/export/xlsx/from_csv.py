"""Copies the cells of a CSV file into an xlsx workbook."""

import math
import re
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from ftaimp.export import delimited
from ftaimp.export.columns import text_width, wrapped_height
from ftaimp.export.flat import SHEET
from ftaimp.export.xlsx.cells import legal, saved
from ftaimp.model import Worksheet
from ftaimp.model.worksheet import TextFormat

_TEXT_ROLES = (
    "id",
    "item",
    "function",
    "mode",
    "cause",
    "effect",
    "consequence",
    "event",
    "redundancy_group",
)
_MAYBE_CODES = (None, "parts")
"""A column without a role, or one headed "Part", may hold part numbers."""
_NARROWEST, _WIDEST = 8, 45


def as_xlsx(data: bytes, worksheet: Worksheet) -> bytes:
    """Each cell keeps its row and column. Names, IDs and the rows that could not be read stay text."""
    mark = (worksheet.text_format or TextFormat()).decimal_mark
    roles = {letter: role for role, letter in worksheet.columns.items()}
    valid_rows = {row.row for row in worksheet.rows if not row.bad}
    is_plain = not worksheet.transposed and not worksheet.repeated_headers  # Then each column has one role.
    book: Any = Workbook()
    sheet, bold = book.active, Font(name="Calibri", size=11, bold=True)
    sheet.title, sheet.freeze_panes = SHEET, f"A{max(worksheet.header_rows) + 1}"
    widths: dict[str, int] = {}
    wrapped = Alignment(wrap_text=True, vertical="top")
    for row, texts in enumerate(delimited.cells(data, worksheet), 1):
        for column, text in filter(lambda entry: entry[1], enumerate(texts, 1)):
            cell, letter = sheet.cell(row, column), get_column_letter(column)
            if not is_plain:
                cell.value = _number(text.strip(), mark, is_quantity=False)
            elif row in valid_rows and roles.get(letter) not in _TEXT_ROLES:
                cell.value = _number(text.strip(), mark, is_quantity=roles.get(letter) not in _MAYBE_CODES)
            if cell.value is None:
                cell.value = legal(text)
                cell.data_type = "s"  # Even if it starts like a formula.
            if row in valid_rows and (height := wrapped_height(text, _WIDEST)):
                cell.alignment = wrapped
                sheet.row_dimensions[row].height = max(height, sheet.row_dimensions[row].height or 0)
            if row in worksheet.header_rows:
                cell.font = bold
            if row in valid_rows or row in worksheet.header_rows:
                widths[letter] = max(widths.get(letter, _NARROWEST), text_width(text) + 2)
    for letter, width in widths.items():
        sheet.column_dimensions[letter].width = min(width, _WIDEST)
    return saved(book)


def _number(text: str, mark: str, *, is_quantity: bool) -> float | None:
    """Parse a number, or return None. Unless `is_quantity`, a code such as 007, 1.10 or 12E3 stays text."""
    group = "," if mark == "." else "."
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+"
    if not re.fullmatch(rf"-?(?:{whole})(?:[{mark}]\d+)?(?:[eE][-+]?\d+)?", text):
        return None
    number = float(text.replace(group, "").replace(mark, "."))
    is_faithful = is_quantity or f"{number:.15g}".replace(".", mark) == text
    return number if is_faithful and math.isfinite(number) else None
