"""An Excel 97-2003 workbook comes back as xlsx."""

import datetime

import openpyxl
import pytest
import xlwt

from ftaimp.errors import InputError
from tests.export.support import FMEA, RANKS, column, export, written
from tests.sheets import xls


def furnish(sheet):
    sheet.write_merge(
        6, 6, 0, 2, "Approved", xlwt.easyxf("font: bold on; pattern: pattern solid, fore_colour red")
    )
    sheet.write(6, 3, datetime.date(2024, 5, 17), xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    sheet.col(2).width = 30 * 256


def test_values_formats_and_merges_are_copied_with_a_notice(tmp_path):
    result = export(written(tmp_path / "old.xls", xls(FMEA, furnish)), tmp_path / "new.xlsx")
    sheet = openpyxl.load_workbook(result.path).active
    assert column(result.path, "ftaimp rank at 1000 h") == {**RANKS, "Approved": None}
    assert (sheet["A7"].font.b, sheet["A7"].fill.fgColor.rgb, str(sheet.merged_cells)) == (
        True,
        "FFFF0000",
        "A7:C7",
    )
    assert (sheet["D7"].value, sheet.column_dimensions["C"].width) == (datetime.datetime(2024, 5, 17), 30)
    assert "Formulas became their values" in result.warnings[-1]


def test_a_name_like_a_formula_stays_text(tmp_path):
    source = written(tmp_path / "old.xls", xls("Failure mode | MTTF (h)\n=1+1 | 1000\na\x07b | 500"))
    cell = openpyxl.load_workbook(export(source, tmp_path / "new.xlsx").path).active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_writing_an_xls_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"comes back as \.xlsx"):
        export(written(tmp_path / "old.xls", xls(FMEA)), tmp_path / "new.xls")
