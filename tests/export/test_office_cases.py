"""Files that go against the habits of Excel, or the letter of OOXML and ODF, unless they are handled."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from lxml import etree
from openpyxl.worksheet.table import Table

import ftaimp
from ftaimp.errors import InputError
from ftaimp_importers.tables.formats import conversion
from tests.export.excel_rules import breaches
from tests.export.support import FMEA, export, headers, written
from tests.sheets import ods, patched, unzipped, xls, xlsx, zipped

CASES = Path(__file__).with_name("office_cases")


@pytest.fixture
def case(tmp_path):
    return lambda name: Path(shutil.copy(CASES / name, tmp_path))


def broken(path):
    return breaches(Path(path).read_bytes(), Path(path).suffix)


def test_spare_columns_of_a_table_differ_in_name_and_are_used_again(case):
    first = case("table-exported.xlsx")
    second = Path(export(first).path)
    spare = [header for header in headers(second) if "unused" in header]
    assert spare == ["ftaimp unused", *(f"ftaimp unused {n}" for n in range(2, len(spare) + 1))]
    assert len(spare) > 1
    assert not broken(second)
    third = export(second, at=[1000, 5]).path
    assert not any("unused" in header for header in headers(third))
    assert headers(third).index("Owner") == headers(first).index("Owner")


def test_times_that_would_share_a_header_are_refused(case):
    with pytest.raises(InputError, match="headed at 1000 h"):
        export(case("plain.csv"), at=[1000, 1000 + 1e-9])


def test_a_table_column_that_differs_from_a_result_only_in_case_is_refused(tmp_path):
    def edit(sheet):
        sheet["H1"] = "FTAIMP NOTE"
        sheet.add_table(Table(displayName="T", ref="A1:H4"))

    with pytest.raises(InputError, match=r'"FTAIMP NOTE".*Rename'):
        export(written(tmp_path / "a.xlsx", xlsx(FMEA, edit=edit)))


def with_shown_text(case, text):
    path = case("error-cell.ods")
    return written(path, patched(path.read_bytes(), "#DIV/0!", text, "content.xml"))


@pytest.mark.parametrize(
    "error", ["#DIV/0!", "#N/A", "#NV", "#NAME?", "#¡VALOR!", "#ЗНАЧ!", "#Н/Д", "Err:502"]
)
def test_an_error_that_an_ods_file_stores_as_0_is_reported(case, error):
    with pytest.raises(InputError, match="C2: the cell holds the error") as raised:
        ftaimp.load(with_shown_text(case, error))
    assert error in str(raised.value)


@pytest.mark.parametrize("shown", ["0", "0,00E+00", "-", "###", "#0"])
def test_an_ods_formula_that_gives_0_stays_0(case, shown):
    assert ftaimp.load(with_shown_text(case, shown)).worksheets[0].rows[0].rate_per_hour == 0


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("template.xltx", ".xlsx"),
        ("template.xltx", ".xltx"),
        ("template.xltm", ".xlsm"),
        ("template.xltm", ".xltm"),
    ],
)
def test_the_content_type_is_that_of_the_ending(case, tmp_path, name, ending):
    assert not broken(export(case(name), tmp_path / f"out{ending}").path)


def test_a_workbook_with_macros_never_gets_an_ending_without(case):
    misnamed = case("template.xltm")
    with pytest.raises(InputError, match=r"comes back as \.xlsm"):
        export(misnamed.rename(misnamed.with_suffix(".xlsx")))


def test_an_ods_template_becomes_a_spreadsheet(tmp_path):
    parts = unzipped(ods(FMEA))
    template = written(tmp_path / "a.ots", zipped(parts | {"mimetype": parts["mimetype"] + b"-template"}))
    assert (
        unzipped(Path(export(template, tmp_path / "b.ods").path).read_bytes())["mimetype"]
        == parts["mimetype"]
    )


def test_built_in_date_formats_of_an_xls_file_keep_their_numbers(case, tmp_path):
    parts = unzipped(Path(export(case("dates.xls"), tmp_path / "out.xlsx").path).read_bytes())
    styles = etree.fromstring(parts["xl/styles.xml"]).find("{*}cellXfs")
    sheet = etree.fromstring(parts["xl/worksheets/sheet1.xml"])
    cells = [sheet.find(f".//{{*}}c[@r='D{row}']") for row in (2, 3, 4)]
    assert [styles[int(cell.get("s"))].get("numFmtId") for cell in cells] == ["14", "31", "57"]


def test_thai_dates_are_dates():
    parameters = ftaimp.fit(CASES / "thai-dates.xls").to_dict()["parameters"]
    assert (parameters["shape"], parameters["scale"]) == pytest.approx((3.42186, 14302.6), rel=1e-5)


@pytest.mark.parametrize(
    ("number", "code", "value"),
    [
        *((number, None, datetime(1900, 3, 1, 12)) for number in (34, 71, 77, 81)),
        *((number, None, timedelta(days=61.5)) for number in (32, 75, 79)),
        (170, "ว/ด/ปปปป", datetime(1900, 3, 1, 12)),
    ],
)
def test_east_asian_and_thai_formats_are_dates_or_times(number, code, value):
    assert conversion(number, code, False)(61.5) == value


@pytest.mark.parametrize("ending", [".csv", ".tsv"])
def test_a_flat_table_does_not_start_like_sylk(case, tmp_path, ending):
    flat = Path(export(case("plain.csv"), tmp_path / f"flat{ending}", flat=True).path)
    assert flat.read_bytes().startswith(b'"ID"')
    assert ftaimp.load(flat).worksheets[0].columns["id"] == "A"


def test_a_table_does_not_grow_over_a_merge_beside_its_totals(case):
    result = export(case("table-beside-merge.xlsx"))
    sheet = openpyxl.load_workbook(result.path).worksheets[0]
    assert ([t.ref for t in sheet.tables.values()], str(sheet.merged_cells)) == (["A1:C5"], "E5:G5")
    assert any("outside the sheet's table" in warning for warning in result.warnings)


def test_the_stored_text_of_a_formula_is_decoded():
    assert "Seal leaks" in [mode.name for mode in ftaimp.load(CASES / "escape-in-formula.xlsx").modes]


@pytest.mark.parametrize("text", ["REG_x0041_B", "a_x005F_b", "_x0041_x0042_"])
@pytest.mark.parametrize("kind", ["csv", "xls"])
def test_a_text_that_looks_like_an_escape_stays_as_it_is(tmp_path, kind, text):
    table = f"Item | Failure mode | Probability\n{text} | Sticks | 0.1"
    source = written(tmp_path / f"a.{kind}", xls(table) if kind == "xls" else table.replace(" | ", ","))
    model = ftaimp.load(source)
    ftaimp.export_fmea(model, ftaimp.rank(model), tmp_path / "b.xlsx")
    assert ftaimp.load(tmp_path / "b.xlsx").modes[0].item == text


def test_long_names_wrap_in_rows_that_are_tall_enough(case):
    sheet = openpyxl.load_workbook(export(case("long-names.xlsx")).path)["ftaimp ranking"]
    names = [cell for cell in sheet["C"] if len(str(cell.value)) > 50]
    assert len(names) > 1
    assert all(cell.alignment.wrap_text and sheet.row_dimensions[cell.row].height >= 30 for cell in names)
