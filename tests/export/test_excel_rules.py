"""The checker of Excel's rules finds each fault that is put into a sound workbook."""

import pytest
from openpyxl.worksheet.table import Table

from tests.export.excel_rules import breaches
from tests.export.support import FMEA, export, written
from tests.sheets import patched, xlsx
from tests.support import SAMPLES

SHEET, TABLE, BOOK = "xl/worksheets/sheet1.xml", "xl/tables/table1.xml", "xl/workbook.xml"
SOUND = xlsx(FMEA, ["A7:B7", "C7:D7"], lambda sheet: sheet.add_table(Table(displayName="T", ref="A1:G4")))


@pytest.mark.parametrize(
    ("part", "old", "new", "rule"),
    [
        (TABLE, 'name="Item"', 'name="id"', "table columns differ in name"),
        (TABLE, 'name="Item"', 'name="Part"', "table columns equal their header cells"),
        (TABLE, 'name="Item"', f'name="{"x" * 256}"', "table column names are at most 255 long"),
        (TABLE, 'tableColumn id="2"', 'tableColumn id="1"', "table columns differ in ID"),
        (TABLE, "A1:G4", "A1:H4", "a table lists each of its columns"),
        (TABLE, "A1:G4", "A1:G7", "no table covers a merge or a filter"),
        (TABLE, 'count="7"', 'count="8"', "counts are right"),
        (SHEET, "C7:D7", "B7:D7", "merges do not overlap"),
        (SHEET, 'r:id="rId1"', 'r:id="rId9"', "relationships resolve"),
        (SHEET, 'r="B2"', 'r="H2"', "cells are in order"),
        (SHEET, '<c r="D2"', '<c s="99" r="D2"', "styles exist"),
        (SHEET, "<v>0.0001</v>", "<v>nan</v>", "numbers are finite"),
        (SHEET, "</sheetData>", "</sheetData><cols/>", "elements are in the schema's order"),
        (SHEET, "</sheetData>", "", "parts are well-formed XML"),
        (
            SHEET,
            "</sheetData>",
            f'<row r="9"><c t="inlineStr"><is><t>{"😀" * 16_384}</t></is></c></row></sheetData>',
            "texts are within the limit",
        ),
        (BOOK, 'name="FMEA"', f'name="{"x" * 32}"', "sheet names are legal"),
        (BOOK, 'name="FMEA"', 'name="a/b"', "sheet names are legal"),
        ("xl/_rels/workbook.xml.rels", "styles.xml", "gone.xml", "relationships resolve"),
        ("[Content_Types].xml", "sheet.main", "template.main", "the content type fits the ending"),
        ("[Content_Types].xml", "table+xml", "xml", "parts have their content type"),
    ],
    ids=lambda value: value[:25].encode("ascii", "ignore").decode(),
)
def test_a_fault_breaks_its_rule(part, old, new, rule):
    assert rule in breaches(patched(SOUND, old, new, part), ".xlsx")


def test_sound_workbooks_break_none():
    samples = [path.read_bytes() for path in SAMPLES.glob("*.xlsx")]
    assert [breaches(data, ".xlsx") for data in (SOUND, *samples)] == [set()] * 3


def test_each_export_is_handed_to_the_checker(tmp_path, exported_workbooks):
    source = written(tmp_path / "a.xlsx", SOUND)
    paths = [export(source).path, export(source, tmp_path / "flat.xlsx", flat=True).path]
    assert [entry[0] for entry in exported_workbooks] == [(tmp_path / path).read_bytes() for path in paths]
