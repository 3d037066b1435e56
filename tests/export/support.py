"""Exports a file, reads the outcome with other libraries than ours, and checks what Excel is strict about."""

import posixpath
import re
from dataclasses import fields

import openpyxl
from lxml import etree
from openpyxl.utils import range_boundaries
from openpyxl.utils.cell import coordinate_to_tuple

from ftaimp.export.export_fmea import export_fmea
from ftaimp.importance.rank import rank
from ftaimp.loader.load import load
from tests.sheets import unzipped

FMEA = """
ID | Item  | Failure mode | Severity | Occurrence | Detection | Failure rate (per hour)
F1 | Pump  | Leaks        | 4        | 8          | 9         | 1e-4
F2 | Valve | Sticks       | 8        | 3          | 2         | 2e-4
F3 | Pipe  | Bursts       | 10       | 2          | 3         | 1e-5
"""
"""A series system. By risk the order is F2, F3, F1, and by RPN it is F1, F3, F2."""
RATES = {"F1": 1e-4, "F2": 2e-4, "F3": 1e-5}
RANKS = {"F1": 3, "F2": 1, "F3": 2}

_ORDER = {  # From the schema of ECMA-376.
    "worksheet": "sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr sheetProtection "
    "protectedRanges scenarios autoFilter sortState dataConsolidate customSheetViews mergeCells phoneticPr "
    "conditionalFormatting dataValidations hyperlinks printOptions pageMargins pageSetup headerFooter "
    "rowBreaks colBreaks drawing legacyDrawing tableParts extLst",
    "workbook": "fileVersion workbookPr workbookProtection bookViews sheets definedNames calcPr extLst",
    "styleSheet": "numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles colors",
    "table": "autoFilter sortState tableColumns tableStyleInfo extLst",
}


def written(path, data):
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def export(source, target=None, at=1000, *, beside=(), reading=None, ranking=None, **options):
    """Export next to the source, and check that the outcome reads as the same model."""
    target = target or source.with_name(f"out-{source.name}")
    model = load(source, *beside, **(reading or {}))
    result = export_fmea(model, rank(model, at, **(ranking or {})), target, **options)
    if not options.get("flat"):
        assert content(load(target, *beside, **(reading or {}))) == content(model)
    if target.suffix in (".xlsx", ".xlsm"):
        assert_valid(target)
    return result


def content(model):
    """All that a model holds, apart from the names of its files."""
    rows = [
        [getattr(row, field.name) for field in fields(row) if field.name != "place"]
        for sheet in model.worksheets
        for row in sheet.rows
    ]
    layouts = [(s.sheet, s.used, s.header_rows, s.columns, s.other_rows) for s in model.worksheets]
    gates = {name: (gate.connective, gate.arguments) for name, gate in model.gates.items()}
    return rows, layouts, gates, {name: event.law for name, event in model.events.items()}


def records(path, header_row=1, sheet=0):
    """The rows under a header, by their first cell, each as a mapping from header to value."""
    header, *rows = openpyxl.load_workbook(path).worksheets[sheet].iter_rows(header_row, values_only=True)
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows if row[0] is not None}


def column(path, header, header_row=1):
    return {key: record[header] for key, record in records(path, header_row).items()}


def headers(path, header_row=1):
    return [cell.value for cell in openpyxl.load_workbook(path).worksheets[0][header_row]]


def page_texts(path):
    rows = openpyxl.load_workbook(path)["ftaimp ranking"].iter_rows(values_only=True)
    return [value for row in rows for value in row if isinstance(value, str)]


def resave(path, edit):
    """Change the first sheet, and save the workbook as another program would."""
    book = openpyxl.load_workbook(path)
    edit(book.worksheets[0])
    book.save(path)


def assert_valid(path):
    """The rules of an xlsx package whose breach makes Excel offer to repair it."""
    parts = unzipped(path.read_bytes())
    trees = {name: etree.fromstring(data) for name, data in parts.items() if name.endswith((".xml", ".rels"))}
    by_kind = {}
    for tree in trees.values():
        by_kind.setdefault(_name(tree), []).append(tree)
        order = _ORDER.get(_name(tree), "").split()
        places = [order.index(_name(child)) for child in tree.iterfind("*") if _name(child) in order]
        assert places == sorted(places)
        for node in tree.iter(
            *(f"{{*}}{n}" for n in ("numFmts", "fonts", "cellXfs", "mergeCells", "tableColumns"))
        ):
            assert int(node.get("count", len(node))) == len(node)
    _assert_linked(parts, trees)
    (book,), (styles,) = by_kind["workbook"], by_kind["styleSheet"]
    for key in ("name", "sheetId"):
        values = [sheet.get(key).casefold() for sheet in book.iter("{*}sheet")]
        assert len(set(values)) == len(values)
        assert max(map(len, values)) <= 31
    formats = {int(node.get("numFmtId")) for node in styles.iterfind("{*}numFmts/*")} | set(range(164))
    for style in styles.iterfind("{*}cellXfs/{*}xf"):
        assert int(style.get("numFmtId", 0)) in formats
        assert int(style.get("fontId", 0)) < len(styles.find("{*}fonts"))
    for sheet in by_kind["worksheet"]:
        assert etree.QName(sheet).namespace == etree.QName(book).namespace
        _assert_sheet(sheet, len(styles.find("{*}cellXfs")))
    if "table" in by_kind:
        _assert_tables(path)


def _name(node):
    return etree.QName(node).localname


def _assert_linked(parts, trees):
    overrides = [node.get("PartName")[1:] for node in trees["[Content_Types].xml"].iter("{*}Override")]
    assert len(set(overrides)) == len(overrides)
    assert {name for name, tree in trees.items() if _name(tree) in _ORDER} <= set(overrides)
    for name in (name for name in trees if name.endswith(".rels")):
        assert len({link.get("Id") for link in trees[name]}) == len(trees[name])
        for link in (link for link in trees[name] if link.get("TargetMode") != "External"):
            folder = posixpath.dirname(posixpath.dirname(name))
            assert posixpath.normpath(posixpath.join("/", folder, link.get("Target")))[1:] in parts


def _assert_sheet(sheet, styles):
    edges = [int(node.get(end)) - (end == "min") for node in sheet.iter("{*}col") for end in ("min", "max")]
    assert edges == sorted(edges)
    assert all(len(section) for section in sheet.iter("{*}cols"))
    number, widest = 0, 0
    for row in sheet.find("{*}sheetData").iterfind("{*}row"):
        number, index = int(row.get("r", number + 1)), 0
        for cell in row.iterfind("{*}c"):
            place = coordinate_to_tuple(cell.get("r")) if cell.get("r") else (number, index + 1)
            assert place[0] == number
            assert place[1] > index
            assert int(cell.get("s", 0)) < styles
            assert not re.search("inf|nan|np", cell.findtext("{*}v") or "") or cell.get("t")
            index, widest = place[1], max(widest, place[1] * bool(len(cell)))
        assert index <= int(re.split("[ :]", row.get("spans", "16384"))[-1])
    for dimension in sheet.iterfind("{*}dimension"):
        assert range_boundaries(dimension.get("ref"))[2] >= widest


def _assert_tables(path):
    for sheet in openpyxl.load_workbook(path):
        for table in sheet.tables.values():
            assert [cell.value for cell in sheet[table.ref][0]] == [c.name for c in table.tableColumns]
            assert len({entry.id for entry in table.tableColumns}) == len(table.tableColumns)
            assert (
                not table.autoFilter
                or range_boundaries(table.autoFilter.ref)[2] == range_boundaries(table.ref)[2]
            )
