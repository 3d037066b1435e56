"""Reads the cells of an Excel 97-2003 workbook."""

import io
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from ftaimp_importers.tables.archive import password_error
from ftaimp_importers.tables.formats import Conversion, conversion
from ftaimp_importers.tables.sheet import Merge, RowAdder, Sheet, Unreadable, Value, Workbook, trimmed


def read_xls(name: str, data: bytes) -> Workbook:
    if "EncryptedPackage".encode("utf-16-le") in data:  # An xlsx with a password has the wrapper of an xls.
        raise password_error(name)
    _check_chains(data)
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise password_error(name) from None
        raise
    codes = {key: entry.format_str for key, entry in book.format_map.items()}
    conversions = [conversion(xf.format_key, codes.get(xf.format_key), book.datemode) for xf in book.xf_list]
    adder, sheets = RowAdder(), []
    for source in book.sheets():
        merges = [Merge(top + 1, left + 1, bottom, right) for top, bottom, left, right in source.merged_cells]
        sheets.append(Sheet(name, source.name, merges=merges, hidden=bool(source.visibility)))
        for index in range(source.nrows):
            row = {
                column + 1: value
                for column, content in enumerate(source.row_values(index))
                if content != "" and (value := _value(source.cell(index, column), conversions)) != ""
            }
            adder.add(sheets[-1], index + 1, row)
    return Workbook("xls", sheets)


def _check_chains(data: bytes) -> None:
    """Refuse a damaged file whose chain of short sectors loops, which xlrd would follow for ever."""
    document = CompDoc(data, logfile=io.StringIO())
    for entry in document.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < document.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("a chain of sectors loops")
                seen.add(sector)
                sector = document.SSAT[sector]


def _value(cell: Any, conversions: list[Conversion | None]) -> Value:
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return trimmed(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Unreadable(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    return (conversions[cell.xf_index] or float)(cell.value)
