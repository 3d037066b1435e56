"""Reads the cells of an xlsx or xlsm workbook."""

import posixpath
import re
from dataclasses import dataclass, field
from datetime import datetime
from urllib.parse import unquote

from ftaimp_importers.tables.archive import Archive, Element, local_name
from ftaimp_importers.tables.formats import Conversion, conversion
from ftaimp_importers.tables.sheet import (
    Merge,
    Row,
    RowAdder,
    Sheet,
    Unreadable,
    Value,
    Workbook,
    column_number,
    trimmed,
)

_DIGITS = "0123456789"
_VALUE = re.compile(rb"<(?:v>[^<]|is>)")
_ESCAPE = re.compile("_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")


def workbook_part(archive: Archive) -> str | None:
    """The name of the part that lists the sheets, if the archive is such a workbook."""
    parts = [path for kind, path in _relations(archive, "").values() if kind == "officeDocument"]
    return next(
        (p for p in [*parts, "xl/workbook.xml"] if p in archive and p.endswith(".xml") and "book" in p), None
    )


def read_xlsx(archive: Archive, part: str) -> Workbook:
    relations = _relations(archive, part)
    by_kind = {kind: path for kind, path in relations.values() if path in archive}
    entries = [
        (local_name(element), {str(key).rpartition("}")[2]: value for key, value in element.items()})
        for element in archive.elements(part, "sheet", "workbookPr", "calcPr")
    ]
    switches = {key for _, entry in entries for key, value in entry.items() if value in ("1", "true")}
    cells = _Cells()
    if "sharedStrings" in by_kind:
        cells.strings = [_text(item) for item in archive.elements(by_kind["sharedStrings"], "si")]
    if "styles" in by_kind:
        cells.conversions = _conversions(archive, by_kind["styles"], "date1904" in switches)
        cells.struck_styles = _struck_styles(archive, by_kind["styles"])
    adder, sheets = RowAdder(), []
    for name, entry in entries:
        if name == "sheet" and relations.get(entry["id"], ("", ""))[0] == "worksheet":
            sheets.append(
                Sheet(archive.name, entry["name"], hidden=entry.get("state", "visible") != "visible")
            )
            _fill(sheets[-1], archive, relations[entry["id"]][1], cells, adder)
    if "fullCalcOnLoad" in switches and not cells.any_computed:
        # Some programs store 0 for every formula, and leave the calculation to Excel.
        for row, column in cells.zero_formulas:
            row[column] = Unreadable()
    return Workbook("xlsx", sheets)


def _relations(archive: Archive, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to."""
    folder, name = posixpath.split(part)
    path = posixpath.join(folder, "_rels", f"{name}.rels")
    return {
        entry.get("Id", ""): (
            entry.get("Type", "").rpartition("/")[2],
            posixpath.normpath(posixpath.join("/", folder, unquote(entry.get("Target", "")))).lstrip("/"),
        )
        for entry in (archive.elements(path, "Relationship") if path in archive else ())
    }


def _conversions(archive: Archive, part: str, from_1904: bool) -> dict[str | None, Conversion]:
    """By style number, for the styles that show a number as something else."""
    codes: dict[int, str | None] = {}
    formats: list[int] = []
    for element in archive.elements(part, "numFmt", "xf"):
        parent = element.getparent()
        section = "" if parent is None else local_name(parent)
        if section == "numFmts":
            codes[int(element.get("numFmtId", 0))] = element.get("formatCode")
        elif section == "cellXfs":
            formats.append(int(element.get("numFmtId", 0)))
    known = {number: conversion(number, codes.get(number), from_1904) for number in set(formats)}
    return {str(style): convert for style, number in enumerate(formats) if (convert := known[number])}


def _struck_styles(archive: Archive, part: str) -> set[str | None]:
    """The numbers of the styles whose font is struck through."""
    fonts: list[bool] = []
    styles: list[int] = []
    for element in archive.elements(part, "font", "xf"):
        parent = element.getparent()
        section = "" if parent is None else local_name(parent)
        if section == "fonts":
            fonts.append(any(mark.get("val") not in ("0", "false") for mark in element.iterfind("{*}strike")))
        elif section == "cellXfs":
            styles.append(int(element.get("fontId", 0)))
    return {str(style) for style, font in enumerate(styles) if fonts[font : font + 1] == [True]}


def _text(item: Element) -> str:
    """A string without its phonetic guides."""
    if len(item) == 1 and not len(only := item[0]):
        text = only.text or ""
    else:
        text = "".join(run.text or "" for run in [*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")])
    return _decoded(text)


def _decoded(text: str) -> str:
    """The text with each escape, such as _x000D_, replaced by its character."""
    return trimmed(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text)


@dataclass
class _Cells:
    """Turns row elements into values."""

    strings: list[str] = field(default_factory=list)
    conversions: dict[str | None, Conversion] = field(default_factory=dict)
    struck_styles: set[str | None] = field(default_factory=set)
    zero_formulas: list[tuple[Row, int]] = field(default_factory=list)
    any_computed: bool = False

    def row(self, element: Element) -> Row:
        row: Row = {}
        column = 0
        for cell in element:
            reference = cell.get("r")
            column = column_number(reference.rstrip(_DIGITS)) if reference else column + 1
            value: Value = ""
            formula = False
            for child in cell:
                tag = str(child.tag)[-2:]
                if tag in ("}v", "v") and child.text:
                    value = self._value(cell, child.text)
                elif tag == "is":
                    value = _text(child)
                elif tag in ("}f", "f"):
                    formula = True
            if formula:
                value = self._result(cell, value, row, column)
            if value != "":
                row[column] = value
        return row

    def _value(self, cell: Element, text: str) -> Value:
        kind = cell.get("t", "n")
        if kind == "s":
            return self.strings[int(text)]
        if kind == "n":
            convert = self.conversions and self.conversions.get(cell.get("s"))
            return convert(float(text)) if convert else float(text)
        if kind == "b":
            return "FALSE" if text in ("0", "false") else "TRUE"
        if kind == "d" and "-" in text:
            return datetime.fromisoformat(text).replace(tzinfo=None)
        return Unreadable(text) if kind == "e" else _decoded(text)

    def _result(self, cell: Element, value: Value, row: Row, column: int) -> Value:
        if value == "" and not (cell.get("t") in ("str", "s") and cell.find("{*}v") is not None):
            return Unreadable()
        if value == 0:
            self.zero_formulas.append((row, column))
        else:
            self.any_computed = True
        return value


def _fill(sheet: Sheet, archive: Archive, part: str, cells: _Cells, adder: RowAdder) -> None:
    archive.check_part_size(part, b"<sheetData", b"</row>", _VALUE)
    number = 0
    for element in archive.elements(part, "row", "mergeCell"):
        if reference := element.get("ref"):
            first, _, last = reference.replace("$", "").partition(":")
            sheet.merges.append(Merge(*_position(first), *_position(last or first)))
        else:
            number = int(element.get("r", number + 1))
            adder.add(sheet, number, cells.row(element))
            if cells.struck_styles:
                struck = (cell.get("r") for cell in element if cell.get("s") in cells.struck_styles)
                sheet.struck.update(_position(reference) for reference in struck if reference)
    sheet.rows = dict(sorted(sheet.rows.items()))


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), column_number(letters)
