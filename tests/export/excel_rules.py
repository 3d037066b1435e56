"""Finds the breaches of rules for which Excel refuses an xlsx file, or offers to repair it.

The rules are those of ECMA-376 (Part 1 for the sheets, Part 2 for the package), of Microsoft's notes on it in
[MS-OI29500], and of its published limits. It shares no code with the exporter.
"""

import io
import posixpath
import re
import zipfile
from collections import Counter
from itertools import combinations
from urllib.parse import unquote

from lxml import etree
from openpyxl.utils import range_boundaries
from openpyxl.utils.cell import coordinate_to_tuple

_OPEN_XML = "application/vnd.openxmlformats-officedocument.spreadsheetml."
WORKBOOK_TYPES = {
    ".xlsx": f"{_OPEN_XML}sheet.main+xml",
    ".xltx": f"{_OPEN_XML}template.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
    ".xltm": "application/vnd.ms-excel.template.macroEnabled.main+xml",
}
_PART_TYPES = {"worksheet": "worksheet", "styleSheet": "styles", "table": "table", "sst": "sharedStrings"}
_ORDER = {
    "worksheet": "sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr sheetProtection "
    "protectedRanges scenarios autoFilter sortState dataConsolidate customSheetViews mergeCells phoneticPr "
    "conditionalFormatting dataValidations hyperlinks printOptions pageMargins pageSetup headerFooter "
    "rowBreaks colBreaks drawing legacyDrawing tableParts extLst",
    "workbook": "fileVersion workbookPr workbookProtection bookViews sheets definedNames calcPr extLst",
    "styleSheet": "numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles colors",
    "table": "autoFilter sortState tableColumns tableStyleInfo extLst",
}
_COUNTED = ("numFmts", "fonts", "cellXfs", "mergeCells", "tableColumns", "tableParts")
_LAST_ROW, _LAST_COLUMN, _LONGEST_TEXT, _MOST_STYLES = 1_048_576, 16_384, 32_767, 65_490


def breaches(data, ending):
    """The set of rules that a workbook breaks, if it is saved with this ending."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = [
            (entry.filename.replace("\\", "/").lower(), archive.read(entry)) for entry in archive.infolist()
        ]
    book = _Workbook(entries)
    return {rule for rule, holds in book.rules(ending) if not holds}


def _name(node):
    return etree.QName(node).localname


def _unique(values):
    return max(Counter(values).values(), default=1) == 1


def _decoded(text):
    return re.sub("_x([0-9a-fA-F]{4})_", lambda match: chr(int(match[1], 16)), text)


def _text(node):
    return _decoded("".join(run.text or "" for run in [*node.iterfind("{*}t"), *node.iterfind("{*}r/{*}t")]))


def _length(text):
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def _area(node):
    left, top, right, bottom = range_boundaries(node.get("ref"))
    return left or 1, top or 1, right or _LAST_COLUMN, bottom or _LAST_ROW


def _overlap(a, b):
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


def _link_id(node):
    return next((value for key, value in node.items() if key.endswith("relationships}id")), None)


class _Workbook:
    """Each method yields rules, with whether they hold."""

    def __init__(self, entries):
        self.names, self.trees, self.malformed = [name for name, _ in entries], {}, []
        for name, data in (entry for entry in entries if entry[0].endswith((".xml", ".rels"))):
            try:
                self.trees[name] = etree.fromstring(data, etree.XMLParser(huge_tree=True))
            except etree.XMLSyntaxError:
                self.malformed.append(name)
        self.strings = [_text(item) for tree in self.of_kind("sst") for item in tree.iterfind("{*}si")]
        self.styles = max(
            [len(n) for tree in self.of_kind("styleSheet") for n in tree.iterfind("{*}cellXfs")], default=1
        )

    def of_kind(self, kind):
        return [tree for tree in self.trees.values() if _name(tree) == kind]

    def links(self, part):
        """The parts that a part refers to, by the ID of the relationship. External ones are None."""
        folder, file = posixpath.split(part)
        return {
            link.get("Id"): None
            if link.get("TargetMode") == "External"
            else posixpath.normpath(posixpath.join("/", folder, unquote(link.get("Target"))))
            .lstrip("/")
            .lower()
            for link in self.trees.get(posixpath.join(folder, "_rels", f"{file}.rels"), ())
        }

    def rules(self, ending):
        yield "parts are well-formed XML", not self.malformed
        yield "part names are unique", _unique(self.names)
        yield from self.package(ending)
        checks = {"workbook": self.workbook, "styleSheet": self.style_sheet, "worksheet": self.worksheet}
        for part, tree in self.trees.items():
            order = _ORDER.get(_name(tree), "").split()
            places = [order.index(_name(child)) for child in tree.iterfind("*") if _name(child) in order]
            yield "elements are in the schema's order", places == sorted(places)
            for node in tree.iter(*(f"{{*}}{name}" for name in _COUNTED)):
                yield "counts are right", int(node.get("count", len(node))) == len(node)
            if _name(tree) in checks:
                yield from checks[_name(tree)](part, tree)
        tables = self.of_kind("table")
        yield "tables differ in name", _unique(table.get("displayName").casefold() for table in tables)
        yield "tables differ in ID", _unique(table.get("id") for table in tables)

    def package(self, ending):
        listed = self.trees.get("[content_types].xml", etree.Element("Types"))
        overrides = [
            (unquote(n.get("PartName"))[1:].lower(), n.get("ContentType")) for n in listed.iter("{*}Override")
        ]
        defaults = {
            node.get("Extension").lower(): node.get("ContentType") for node in listed.iter("{*}Default")
        }
        types = {name: defaults.get(name.rpartition(".")[2]) for name in self.names} | dict(overrides)
        yield "no part has two content types", _unique(name for name, _ in overrides)
        for part in ["", *self.names]:
            yield "relationships resolve", set(self.links(part).values()) <= {None, *self.names}
        for part, tree in self.trees.items():
            if _name(tree) == "Relationships":
                yield "relationships differ in ID", _unique(link.get("Id") for link in tree)
            elif _name(tree) in _PART_TYPES:
                yield (
                    "parts have their content type",
                    types[part] == f"{_OPEN_XML}{_PART_TYPES[_name(tree)]}+xml",
                )
            elif _name(tree) == "workbook" and ending in WORKBOOK_TYPES:
                yield "the content type fits the ending", types[part] == WORKBOOK_TYPES[ending]
        has_macros = any(name.endswith("vbaproject.bin") for name in self.names)
        yield "only xlsm and xltm hold macros", not (has_macros and ending in (".xlsx", ".xltx"))

    def workbook(self, part, tree):
        sheets = list(tree.iter("{*}sheet"))
        names = [_decoded(sheet.get("name")) for sheet in sheets]
        yield "sheets differ in name", _unique(name.casefold() for name in names)
        yield (
            "sheet names are legal",
            all(1 <= _length(n) <= 31 and not re.search(r"[\\/?*:\[\]]|^'|'$", n) for n in names),
        )
        numbers = [int(sheet.get("sheetId")) for sheet in sheets]
        yield "sheet IDs are unique and in range", _unique(numbers) and all(1 <= n <= 65_534 for n in numbers)
        yield "relationships resolve", all(_link_id(sheet) in self.links(part) for sheet in sheets)
        yield "some sheet is visible", any(sheet.get("state", "visible") == "visible" for sheet in sheets)
        defined = [
            (node.get("name").casefold(), node.get("localSheetId")) for node in tree.iter("{*}definedName")
        ]
        yield "defined names are unique", _unique(defined)
        yield "defined names belong to a sheet", all(int(index or 0) < len(sheets) for _, index in defined)
        for sheet in self.of_kind("worksheet"):
            yield (
                "strict and transitional do not mix",
                etree.QName(sheet).namespace == etree.QName(tree).namespace,
            )

    def style_sheet(self, part, tree):
        own = tree.findall("{*}numFmts/{*}numFmt")
        formats = {int(node.get("numFmtId")) for node in own} | set(range(164))
        yield "number formats differ in ID", _unique(node.get("numFmtId") for node in own)
        yield "styles are within the limit", self.styles <= _MOST_STYLES
        for style in tree.iterfind("{*}cellXfs/{*}xf"):
            yield "styles exist", int(style.get("numFmtId", 0)) in formats
            for key, section in (("fontId", "fonts"), ("fillId", "fills"), ("borderId", "borders")):
                yield "styles exist", int(style.get(key, 0)) < max(len(tree.findall(f"{{*}}{section}/*")), 1)

    def worksheet(self, part, tree):
        edges = [
            int(node.get(end)) - (end == "min") for node in tree.iter("{*}col") for end in ("min", "max")
        ]
        yield "column ranges are in order", edges == sorted(edges) and max(edges, default=0) <= _LAST_COLUMN
        yield (
            "columns are no wider than 255",
            all(float(n.get("width", 0)) <= 255 for n in tree.iter("{*}col")),
        )
        yield "no list is empty", all(map(len, tree.iter("{*}cols", "{*}mergeCells", "{*}definedNames")))
        texts = yield from self.cells(tree)
        merges = sorted(map(_area, tree.iter("{*}mergeCell")), key=lambda area: area[1])
        for index, merge in enumerate(merges):
            later = (merges[n] for n in range(index + 1, len(merges)))
            for other in later:
                if other[1] > merge[3]:
                    break
                yield "merges do not overlap", not _overlap(merge, other)
        links = self.links(part)
        used = [
            _link_id(node)
            for node in tree.iter("{*}tablePart", "{*}drawing", "{*}legacyDrawing", "{*}hyperlink")
        ]
        yield "relationships resolve", set(used) <= {None, *links}
        tables = [
            self.trees[p]
            for node in tree.iter("{*}tablePart")
            if (p := links.get(_link_id(node))) in self.trees
        ]
        others = [*merges, *map(_area, tree.iterfind("{*}autoFilter[@ref]"))]
        yield (
            "tables do not overlap",
            not any(_overlap(*pair) for pair in combinations(map(_area, tables), 2)),
        )
        for table in tables:
            yield (
                "no table covers a merge or a filter",
                not any(_overlap(_area(table), area) for area in others),
            )
            yield from self.table(table, texts)
        for node in (node for root in (tree, *tables) for node in root.iterfind("{*}autoFilter[@ref]")):
            width = _area(node)[2] - _area(node)[0]
            yield (
                "filters name their own columns",
                all(int(n.get("colId")) <= width for n in node.iter("{*}filterColumn")),
            )

    def cells(self, tree):
        """Also returns the text of each cell, by its row and column."""
        texts, number, widest = {}, 0, 0
        for row in tree.iterfind("{*}sheetData/{*}row"):
            previous, number, index = number, int(row.get("r", number + 1)), 0
            yield "rows are in order", previous < number <= _LAST_ROW
            yield "rows are no taller than 409.5", float(row.get("ht", 0)) <= 409.5
            for cell in row.iterfind("{*}c"):
                place = coordinate_to_tuple(cell.get("r")) if cell.get("r") else (number, index + 1)
                kind, value = cell.get("t", "n"), cell.findtext("{*}v")
                yield "cells are in order", place[0] == number and index < place[1] <= _LAST_COLUMN
                yield "styles exist", int(cell.get("s", 0)) < max(self.styles, 1)
                if kind == "n" and value:
                    yield (
                        "numbers are finite",
                        bool(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", value.strip())),
                    )
                elif kind == "s" and value:
                    yield "shared strings exist", int(value) < len(self.strings)
                    texts[place] = "".join(self.strings[int(value) : int(value) + 1])
                elif kind == "inlineStr":
                    texts[place] = "".join(map(_text, cell.iterfind("{*}is")))
                index, widest = place[1], max(widest, place[1] * bool(len(cell)))
            yield "rows span their cells", index <= int(re.split("[ :]", row.get("spans", "16384"))[-1])
        yield "texts are within the limit", all(_length(text) <= _LONGEST_TEXT for text in texts.values())
        yield (
            "the dimension covers the cells",
            all(_area(n)[2] >= widest for n in tree.iterfind("{*}dimension")),
        )
        return texts

    def table(self, table, texts):
        left, top, right, _ = _area(table)
        columns = table.findall("{*}tableColumns/{*}tableColumn")
        names = [_decoded(column.get("name")) for column in columns]
        yield "a table lists each of its columns", len(columns) == right - left + 1
        yield "table columns differ in name", _unique(name.casefold() for name in names)
        yield "table column names are at most 255 long", all(1 <= _length(name) <= 255 for name in names)
        numbers = [int(column.get("id")) for column in columns]
        yield "table columns differ in ID", _unique(numbers) and min(numbers) > 0
        if table.get("headerRowCount") != "0":
            yield (
                "table columns equal their header cells",
                names == [texts.get((top, n)) for n in range(left, right + 1)],
            )
        for node in table.iterfind("{*}autoFilter"):
            yield "a table's filter is as wide as the table", _area(node)[::2] == (left, right)
