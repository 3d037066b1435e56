"""An xlsx workbook survives, however it was written."""

import io
import re
from pathlib import Path

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.table import Table

from ftaimp.errors import InputError
from tests.export.support import FMEA, RANKS, column, export, headers, page_texts, records, written
from tests.sheets import patched, unzipped, xlsx, zipped

SHEET = "xl/worksheets/sheet1.xml"
RANK = "ftaimp rank at 1000 h"
CHANGED = {SHEET, "xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"}


@pytest.fixture
def exported(tmp_path):
    return lambda data, name="fmea.xlsx", **options: export(written(tmp_path / name, data), **options)


def add_chart(sheet, anchor):
    chart = BarChart()
    chart.add_data(Reference(sheet, min_col=4, min_row=2, max_row=4))
    sheet.add_chart(chart, anchor)


def furnish(sheet):
    add_chart(sheet, "A10")
    sheet["C2"].comment = Comment("Seen in the field", "")
    sheet.add_data_validation(DataValidation(type="whole", formula1="1", formula2="10", sqref="D2:F4"))
    sheet.merge_cells("A7:C7")
    sheet.print_area = "A1:G4"


def parts_of(result):
    return unzipped(Path(result.path).read_bytes())


def test_other_parts_and_all_that_follows_the_cells_stay_to_the_byte(exported):
    before = unzipped(data := xlsx(FMEA, edit=furnish))
    after = parts_of(exported(data))
    assert {name for name in before if before[name] != after[name]} == CHANGED
    assert after[SHEET].partition(b"</sheetData>")[2] == before[SHEET].partition(b"</sheetData>")[2]
    assert b"$A$1:$G$4" in after["xl/workbook.xml"]


def test_shared_formulas_keep_their_stored_values(exported):
    cells = [
        '<c r="H2"><f t="shared" ref="H2:H3" si="0">D2*E2</f><v>32</v></c>',
        '<c r="H3"><f t="shared" si="0"/><v>24</v></c>',
    ]
    data = patched(
        patched(xlsx(FMEA), '</row><row r="3"', f'{cells[0]}</row><row r="3"'),
        '</row><row r="4"',
        f'{cells[1]}</row><row r="4"',
    )
    after = parts_of(exported(data))
    assert all(cell.encode() in after[SHEET] for cell in cells)


def test_macros_stay_and_keep_their_ending(exported, tmp_path):
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
    data = patched(
        xlsx(FMEA), kind, "application/vnd.ms-excel.sheet.macroEnabled.main+xml", "[Content_Types].xml"
    )
    data = zipped({**unzipped(data), "xl/vbaProject.bin": b"\xd0\xcf macros"})
    assert parts_of(exported(data, "fmea.xlsm"))["xl/vbaProject.bin"] == b"\xd0\xcf macros"
    with pytest.raises(InputError, match=r"comes back as \.xlsm"):
        exported(data, "fmea.xlsm", target=tmp_path / "out.xlsx")


def test_new_cells_look_like_their_neighbours(exported):
    def paint(sheet):
        sheet["C1"].font, sheet["C1"].fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", "1F3A5F")
        sheet["C1"].alignment, sheet["C3"].fill = Alignment(textRotation=90), PatternFill("solid", "EEEEEE")

    sheet = openpyxl.load_workbook(exported(xlsx(FMEA, edit=paint)).path).active
    header = sheet["J1"]
    assert (header.font.b, header.fill.fgColor.rgb, header.alignment.textRotation) == (True, "001F3A5F", 0)
    assert [sheet[cell].fill.fgColor.rgb for cell in ("J2", "J3")] == ["00000000", "00EEEEEE"]
    assert sheet["M2"].number_format == "0.0%"


def test_a_header_row_of_one_line_grows_to_show_the_new_headers(exported):
    assert openpyxl.load_workbook(exported(xlsx(FMEA)).path).active.row_dimensions[1].height >= 45


def test_a_header_of_two_rows_gets_its_titles_once(exported):
    text = "ID|Failure mode|Ratings||\n||Severity|Occurrence|Detection\nA|Leaks|5|6|7"
    path = exported(xlsx(text, merges=["A1:A2", "B1:B2", "C1:E1"])).path
    assert RANK not in headers(path, 1)
    assert headers(path, 2)[6] == RANK


@pytest.mark.parametrize(
    ("edit", "first"),
    [
        (lambda sheet: sheet.cell(3, 9, "A remark"), 10),
        (lambda sheet: sheet.cell(20, 9, "Signed"), 10),
        (lambda sheet: sheet.merge_cells("H2:J2"), 11),
        (lambda sheet: setattr(sheet["I2"], "comment", Comment("Note", "")), 10),
        (lambda sheet: add_chart(sheet, "I2"), 18),  # It is 15 cm wide, and a column 1.7 cm.
        (lambda sheet: add_chart(sheet, "I20"), 8),
        (lambda sheet: sheet.cell(3, 40, "Far away"), 8),
        (lambda sheet: sheet.merge_cells("A6:Z6"), 8),
        (lambda sheet: setattr(sheet["I2"], "fill", PatternFill("solid", "FF0000")), 8),
    ],
)
def test_results_go_into_the_first_columns_that_are_empty_and_uncovered(exported, edit, first):
    path = exported(xlsx(FMEA, edit=edit)).path
    assert headers(path).index("ftaimp RPN rank") + 1 == first
    assert column(path, RANK) == RANKS


def test_a_stray_cell_in_the_far_corner_does_not_disturb_the_export(exported):
    stray = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    data = patched(patched(xlsx(FMEA), "</sheetData>", stray), '"A1:G4"', '"A1:XFD1048576"')
    sheet = parts_of(exported(data))[SHEET].decode()
    assert stray in sheet
    assert re.search('r="H1".*?>ftaimp RPN rank<', sheet)


def test_hidden_empty_columns_are_shown_only_where_results_go(exported):
    data = patched(
        xlsx(FMEA), "<sheetData>", '<cols><col min="8" max="16384" width="0" hidden="1"/></cols><sheetData>'
    )
    sizes = openpyxl.load_workbook(exported(data).path).active.column_dimensions
    assert [(letter, size.max) for letter, size in sizes.items() if size.hidden] == [("S", 16384)]
    assert all(sizes[letter].width > 10 for letter in "HIJKLMNOPQR")


def test_a_filter_takes_in_the_results(exported):
    result = exported(xlsx(FMEA, edit=lambda sheet: setattr(sheet.auto_filter, "ref", "A1:G4")))
    assert openpyxl.load_workbook(result.path).active.auto_filter.ref == "A1:R4"
    assert b"!$A$1:$R$4<" in parts_of(result)["xl/workbook.xml"]


def test_an_excel_table_takes_in_the_results(exported):
    result = exported(xlsx(FMEA, edit=lambda sheet: sheet.add_table(Table(displayName="T", ref="A1:G4"))))
    assert openpyxl.load_workbook(result.path).active.tables["T"].ref == "A1:R4"
    assert not any("outside" in warning for warning in result.warnings)


def test_results_that_a_table_cannot_take_in_get_a_warning(exported):
    def edit(sheet):
        sheet.add_table(Table(displayName="T", ref="A1:G4"))
        sheet["I2"] = "A remark"

    result = exported(xlsx(FMEA, edit=edit))
    assert openpyxl.load_workbook(result.path).active.tables["T"].ref == "A1:G4"
    assert "sorting with it will leave them behind" in result.warnings[-1]


def prefixed(xml):
    if b'xmlns="http://schemas.openxmlformats.org/spreadsheetml' not in xml:
        return xml
    return re.sub(rb"<(/?)(\w+)(?=[ />])", rb"<\1x:\2", xml).replace(b'xmlns="', b'xmlns:x="')


def strict(xml):
    old, new = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    xml = xml.replace(old + b"spreadsheetml/2006/main", new + b"spreadsheetml/main")
    return xml.replace(old + b"officeDocument/2006/relationships", new + b"officeDocument/relationships")


DIALECTS = {
    "prefixes": prefixed,
    "strict": strict,
    "no references": lambda xml: re.sub(rb' r="[A-Z]*\d+"', b"", xml),
    "spans": lambda xml: xml.replace(b"<row ", b'<row spans="1:7" '),
    "single quotes and indents": lambda xml: xml.replace(b'"', b"'").replace(b"><c ", b">\n  <c "),
    "comments": lambda xml: xml.replace(b"</row>", b'<!-- <c r="Z9"><v>1</v></c></row> --></row>'),
    "UTF-16": lambda xml: xml.decode().encode("utf-16") if xml.startswith(b"<worksheet") else xml,
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_can_be_exported_twice(exported, tmp_path, dialect):
    data = zipped({name: DIALECTS[dialect](xml) for name, xml in unzipped(xlsx(FMEA)).items()})
    exported(data, at=[5, 50], target=tmp_path / "first.xlsx")
    after = parts_of(export(tmp_path / "first.xlsx"))
    if dialect == "strict":  # Which openpyxl cannot read.
        assert not any(
            b"/spreadsheetml/2006/" in xml or b"Document/2006/rel" in xml for xml in after.values()
        )
        assert RANK.encode() in after[SHEET]
    else:
        assert column(io.BytesIO(zipped(after)), RANK) == RANKS


def test_a_workbook_without_styles_gets_them(exported):
    parts = unzipped(xlsx(FMEA))
    del parts["xl/styles.xml"]
    for name in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):
        parts[name] = re.sub(rb"<\w+ [^>]*styles\.xml[^>]*>", b"", parts[name])
    assert column(exported(zipped(parts)).path, RANK) == RANKS


def test_each_fmea_of_a_workbook_gets_its_own_ranking_sheet(tmp_path):
    names = ["Hydraulic system of the north 1", "Hydraulic system of the north 2"]
    source = written(tmp_path / "two.xlsx", xlsx(dict.fromkeys(names, FMEA)))
    first = export(source, tmp_path / "a.xlsx", reading={"sheet": names[0]})
    second = export(tmp_path / "a.xlsx", reading={"sheet": names[1]})
    assert openpyxl.load_workbook(second.path).sheetnames == [
        *names,
        first.ranking_sheet,
        second.ranking_sheet,
    ]
    assert export(Path(second.path), reading={"sheet": names[0]}).ranking_sheet == first.ranking_sheet
    assert export(Path(second.path), reading={"sheet": names[1]}).ranking_sheet == second.ranking_sheet
    assert records(second.path, sheet=0) == records(second.path, sheet=1)


@pytest.mark.parametrize("name", ["=1+1", "<script>&amp;", "@SUM(A1)", "a\x07b", "_x0041_"])
@pytest.mark.parametrize("flat", [False, True])
def test_names_stay_text_in_the_sheets_that_we_write(tmp_path, name, flat):
    source = written(tmp_path / "fmea.xlsx", xlsx("ID | Failure mode | MTTF (h)\nA | NAME | 1000"))
    stored = (
        name.replace("&", "&amp;").replace("<", "&lt;").replace("_x", "_x005F_x").replace("\x07", "_x0007_")
    )
    written(
        source,
        zipped({n: x.replace(b"NAME", stored.encode()) for n, x in unzipped(source.read_bytes()).items()}),
    )
    result = export(source, flat=flat)
    assert not any(b"<f>" in xml for xml in parts_of(result).values())
    assert name.replace("\x07", r"\x07").replace("_x", "_x005F_x") in page_texts(result.path)
