"""Recognises a file's format by its content, and reads it into a `Workbook`."""

import re
from collections.abc import Callable

from ftaimp.errors import FtaimpError, InputError, Place, listing, suggestion
from ftaimp_importers.tables.sheet import Sheet, Workbook
from ftaimp_importers.tables.signatures import XLS_MARK, ZIP_MARK

_OTHER_FORMATS = {
    "a PDF file": rb"%PDF-\d",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|BM.{4}\x00{4}"
    rb"|RIFF.{4}WEBP|\x00.{3}ftyp(?:hei|avif)",
    "a Word document": rb"\{\\rtf",
    "a compressed archive": rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a",
}
_OTHER_FORMAT_PARTS = {"word/document.xml": "a Word document", "ppt/presentation.xml": "a PowerPoint file"}


def read_workbook(
    name: str, data: bytes, encoding: str | None = None, known_words: Callable[[str], int] | None = None
) -> Workbook:
    """The sheets of an xlsx, xlsm, xls, ods, CSV, TSV or Markdown file.

    `known_words` counts the words of a text that the caller expects; it helps to tell code pages apart.
    """
    for kind, mark in _OTHER_FORMATS.items():
        if re.match(mark, data, re.DOTALL):
            raise _not_a_table_error(name, kind)
    if not data.startswith((ZIP_MARK, XLS_MARK)):
        from ftaimp_importers.tables.delimited import read_delimited

        return read_delimited(name, data, encoding, known_words)
    try:
        return _read_archive(name, data) if data.startswith(ZIP_MARK) else _read_xls(name, data)
    except (FtaimpError, MemoryError, ImportError):
        raise
    except Exception as error:  # Damage shows as almost any error of zipfile, zlib, lxml or xlrd.
        if data.startswith(XLS_MARK) and "WordDocument".encode("utf-16-le") in data:
            raise _not_a_table_error(name, "a Word document") from error
        raise InputError(
            "the workbook is damaged or cut off. Open it in Excel or LibreOffice and save it again.",
            Place(name),
        ) from error


def named_sheet(workbook: Workbook, name: str) -> Sheet:
    """The sheet with this name, ignoring case. A text file has just one sheet, whatever the name."""
    sheets = {sheet.name or name: sheet for sheet in workbook.sheets}
    alike = [sheet for key, sheet in sheets.items() if key.strip().casefold() == name.strip().casefold()]
    if not alike:
        raise InputError(
            f'there is no sheet "{name}". Choose from {listing(sheets, 30)}.{suggestion(name, sheets)}',
            Place(workbook.sheets[0].file) if workbook.sheets else None,
        )
    return sheets.get(name, alike[0])


def _not_a_table_error(name: str, kind: str) -> InputError:
    return InputError(
        f"this is {kind}, which ftaimp cannot read. Put the table in a spreadsheet, and save it as "
        "xlsx or CSV.",
        Place(name),
    )


def _read_xls(name: str, data: bytes) -> Workbook:
    from ftaimp_importers.tables.xls import read_xls

    return read_xls(name, data)


def _read_archive(name: str, data: bytes) -> Workbook:
    from ftaimp_importers.tables.archive import Archive
    from ftaimp_importers.tables.ods import read_ods
    from ftaimp_importers.tables.xlsx import read_xlsx, workbook_part

    archive = Archive(name, data)
    for member, kind in _OTHER_FORMAT_PARTS.items():
        if member in archive:
            raise _not_a_table_error(name, kind)
    if "content.xml" in archive:
        return read_ods(archive)
    if part := workbook_part(archive):
        return read_xlsx(archive, part)
    raise InputError("this is no xlsx, xlsm or ods workbook. Save the table as xlsx or CSV.", Place(name))
