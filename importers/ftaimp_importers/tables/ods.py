"""Reads the cells of an OpenDocument spreadsheet."""

import re
from datetime import datetime, timedelta

from ftaimp.errors import InputError, Place
from ftaimp_importers.tables.archive import Archive, Element, local_name, password_error
from ftaimp_importers.tables.sheet import (
    LAST_COLUMN,
    Merge,
    Percent,
    Row,
    RowAdder,
    Sheet,
    Unreadable,
    Value,
    Workbook,
    trimmed,
)

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MANIFEST = "META-INF/manifest.xml"
_VALUE = re.compile(rb"<text:p>[^<]")
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/. ]*[!?]|#[^\W\da-z]{1,2}[/.]?[^\W\da-z]{1,6}\.?|(?:Err|Fehler):\d{3}")
"""An error in any language, such as #DIV/0!, #¡VALOR!, #N/A, #NV or Err:502."""
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read_ods(archive: Archive) -> Workbook:
    if _MANIFEST in archive and list(archive.elements(_MANIFEST, "encryption-data")):
        raise password_error(archive.name)
    archive.check_part_size("content.xml", b"<table:table ", b"</table:table-row>", _VALUE)
    adder, sheets, hidden_styles = RowAdder(), [], set()
    sheet, number = Sheet(archive.name, ""), 1
    for element in archive.elements("content.xml", "table-row", "table", "style"):
        if element.tag == _TABLE + "table-row":
            if not sheet.name:
                sheet.name = next(element.iterancestors(_TABLE + "table")).get(_TABLE + "name", "")
            repeats = _count(element, "number-rows-repeated")
            row = _row(element, number, sheet.merges)
            for repeat in range(repeats if row else 0):
                adder.add(sheet, number + repeat, row)
            number += repeats
        elif element.tag == _TABLE + "table":
            sheet.hidden = element.get(_TABLE + "style-name") in hidden_styles
            sheets.append(sheet)
            sheet, number = Sheet(archive.name, ""), 1
        elif any(child.get(_TABLE + "display") == "false" for child in element):
            hidden_styles.add(element.get(_STYLE + "name"))
    if not sheets:
        raise InputError("this document holds no table. Give a spreadsheet.", Place(archive.name))
    return Workbook("ods", sheets)


def _count(element: Element, name: str) -> int:
    text = element.get(_TABLE + name)
    return max(1, int(text)) if text else 1


def _row(element: Element, number: int, merges: list[Merge]) -> Row:
    row: Row = {}
    column = 1
    for cell in element:
        repeats = _count(cell, "number-columns-repeated")
        if cell.tag == _TABLE + "table-cell":
            height, width = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
            if height > 1 or width > 1:
                merges.append(Merge(number, column, number + height - 1, column + width - 1))
            if (value := _value(cell)) != "":
                for repeat in range(column, min(column + repeats, LAST_COLUMN + 1)):
                    row[repeat] = value
        column += repeats
    return row


def _value(cell: Element) -> Value:
    kind = cell.get(_OFFICE + "value-type")
    if cell.get(_CALC_TYPE) == "error":
        return Unreadable(_text(cell) or "#N/A")
    # The standard has no type for errors. Excel stores one as the number 0, and only its text tells.
    may_be_error = cell.get(_OFFICE + "value") in ("0", "0.0") or cell.get(_TABLE + "formula")
    if may_be_error and _ERROR.fullmatch(shown := _text(cell)):
        return Unreadable(shown)
    if kind in ("float", "currency", "percentage") and (number := cell.get(_OFFICE + "value")):
        return Percent(number) if kind == "percentage" else float(number)
    if kind == "date":
        return datetime.fromisoformat(cell.get(_OFFICE + "date-value", "")).replace(tzinfo=None)
    if kind == "time" and (match := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
        return timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if match[1] else 1)
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value", "").upper()
    if cell.get(_TABLE + "formula") and kind != "string" and not len(cell):
        return Unreadable()
    return _text(cell) or trimmed(cell.get(_OFFICE + "string-value", ""))


def _text(cell: Element) -> str:
    """The cell's own paragraphs, without its comment."""
    return trimmed("\n".join([_inline(child) for child in cell if child.tag == _TEXT + "p"]))


def _inline(element: Element) -> str:
    text = element.text or ""
    for child in element:
        gap = {"s": " ", "tab": " ", "line-break": "\n"}.get(local_name(child))
        text += (gap or _inline(child)) + (child.tail or "")
    return text
