"""Export into files that hold several tables, Markdown pages among them."""

import csv
import zipfile

import openpyxl
import pytest
from markdown_it import MarkdownIt
from openpyxl.worksheet.table import Table

import ftaimp
from ftaimp_importers.tables.reader import read_workbook
from tests.sheets import ods, unzipped, xlsx, zipped
from tests.support import FMEA_CASES

RANK = "ftaimp rank at 8760 h"
STACKED = (
    "Item | Failure mode | FIT\nPump | Leaks | 5\nFan | Stalls | 30\n\nDrive\n"
    "Part | Notes | Failure mode | FIT | Owner\nBelt | New | Slips | 10 | Shop"
)


def export(source, target, **options):
    model = ftaimp.load(source)
    return ftaimp.export_fmea(model, ftaimp.rank(model, **options), target)


def ranks_by_mode(path):
    """The rank beside each mode, found under the nearest header above it."""
    ranks = {}
    for sheet in read_workbook(str(path), path.read_bytes()).sheets:
        header = {}
        for row in sheet.rows.values() if not (sheet.name or "").startswith("ftaimp") else ():
            if "Failure mode" in row.values():
                header = {text: column for column, text in row.items()}
            elif header.get(RANK) in row:
                ranks[row[header["Failure mode"]]] = float(row[header[RANK]])
    return ranks


def test_each_sheet_gets_its_ranks_among_the_modes_of_all_sheets(tmp_path):
    export(FMEA_CASES / "sheet_per_subsystem.xlsx", tmp_path / "a.xlsx", by="probability")
    assert ranks_by_mode(tmp_path / "a.xlsx") == {
        "Snaps": 1,
        "Winding shorts": 2,
        "Cell opens": 3,
        "Glazes": 3,
        "No output": 5,
        "Tooth breaks": 6,
        "Blows early": 7,
    }
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames == [
        "Power",
        "Drive",
        "Brakes",
        "ftaimp ranking",
    ]


def test_each_sheet_of_an_ods_file_gets_its_results(tmp_path):
    parts = unzipped(ods("Failure mode | FIT\nLeaks | 5"))
    second = unzipped(ods("Failure mode | FIT\nSlips | 10"))["content.xml"].decode()
    table = second[second.index("<table:table ") : second.index("</office:spreadsheet>")].replace(
        '"FMEA"', '"Drive"'
    )
    parts["content.xml"] = (
        parts["content.xml"].decode().replace("</office:spreadsheet>", f"{table}</office:spreadsheet>")
    )
    (tmp_path / "in.ods").write_bytes(zipped(parts))
    export(tmp_path / "in.ods", tmp_path / "a.ods")
    assert ranks_by_mode(tmp_path / "a.ods") == {"Slips": 1, "Leaks": 2}


@pytest.mark.parametrize("ending", ["xlsx", "ods", "csv"])
def test_each_table_of_one_sheet_gets_headers_and_results_once(tmp_path, ending):
    content = {"xlsx": xlsx, "ods": ods, "csv": lambda text: text.replace(" | ", ",").encode()}[ending](
        STACKED
    )
    source, first, second = (tmp_path / f"{name}.{ending}" for name in ("in", "first", "second"))
    source.write_bytes(content)
    export(source, first, at=[100, 8760])
    export(first, second)
    assert ranks_by_mode(second) == {"Stalls": 1, "Slips": 2, "Leaks": 3}
    rows = read_workbook(str(second), second.read_bytes()).sheets[0].rows
    assert (rows[7][5], "ftaimp rank at 100 h" in rows[6].values()) == ("Shop", False)


def test_an_excel_table_further_down_is_stretched_over_its_results(tmp_path):
    (tmp_path / "in.xlsx").write_bytes(
        xlsx(STACKED, edit=lambda sheet: sheet.add_table(Table(displayName="T", ref="A6:E7")))
    )
    export(tmp_path / "in.xlsx", tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert [column.name for column in sheet.tables["T"].tableColumns] == [cell.value for cell in sheet[6]]


TRANSPOSED = "Failure mode | Leaks | Stalls\nSeverity | 8 | 8\nFailure rate (FIT) | 5 | 30"


def test_a_transposed_csv_file_gets_its_result_rows_only_once(tmp_path):
    (tmp_path / "in.csv").write_text(TRANSPOSED.replace(" | ", ","))
    export(tmp_path / "in.csv", tmp_path / "a.csv")
    export(tmp_path / "a.csv", tmp_path / "b.csv")
    rows = list(csv.reader((tmp_path / "b.csv").read_text("utf-8").splitlines()))
    assert [row for row in rows if row[0] == RANK] == [[RANK, "2", "1"]]


def test_a_transposed_sheet_stays_as_it_is_and_says_where_its_results_are(tmp_path):
    (tmp_path / "in.xlsx").write_bytes(xlsx(TRANSPOSED))
    result = export(tmp_path / "in.xlsx", tmp_path / "a.xlsx")
    before, after = (
        zipfile.ZipFile(tmp_path / name).read("xl/worksheets/sheet1.xml") for name in ("in.xlsx", "a.xlsx")
    )
    assert before == after and "transposed" in result.warnings[-1]
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["ftaimp ranking"]["C6"].value == "Stalls"


def rendered(path):
    return MarkdownIt("commonmark").enable("table").render(path.read_text("utf-8"))


@pytest.mark.parametrize("name", ["markdown_export.md", "markdown_table.md"])
def test_a_page_keeps_every_line_and_its_tables_stay_tables(tmp_path, name):
    source, target = FMEA_CASES / name, tmp_path / "a.md"
    export(source, target)
    lines = iter(target.read_text("utf-8").splitlines())
    assert all(any(new.startswith(old) for new in lines) for old in source.read_text("utf-8").splitlines())
    assert rendered(target).count("<table>") == rendered(source).count("<table>")
    assert rendered(target).count(f">{RANK}</th>") == (2 if name == "markdown_table.md" else 1)
    assert ranks_by_mode(target) == {
        mode["name"]: mode["rank"][0] for mode in ftaimp.rank(ftaimp.load(source))
    }


def test_exporting_a_page_again_replaces_its_columns_and_notes(tmp_path):
    export(FMEA_CASES / "markdown_export.md", tmp_path / "once.md")
    export(FMEA_CASES / "markdown_export.md", tmp_path / "first.md", at=[100, 500])
    result = export(tmp_path / "first.md", tmp_path / "second.md")
    once, second = ((tmp_path / name).read_text("utf-8") for name in ("once.md", "second.md"))
    assert once.partition("<!--")[0] == second.partition("<!--")[0]
    assert second.count("**Assumptions**") == 1 and second.endswith(
        "-->\n\nReview again after the first season.\n"
    )
    assert "had results at 100 h, 500 h" in result.warnings[0]


def test_the_users_text_is_no_markup_in_the_notes_of_a_page(tmp_path):
    (tmp_path / "in.md").write_text(
        "|Failure mode|FIT|\r\n|-|-|\r\n|\\<script>a\\*b\\* \\| [c]|5|", newline=""
    )
    export(tmp_path / "in.md", tmp_path / "a.md")
    assert "puts &lt;script&gt;a*b* | [c] first" in rendered(tmp_path / "a.md")
    assert b"\n" not in (tmp_path / "a.md").read_bytes().replace(b"\r\n", b"")


def test_a_page_that_release_0_1_exported_opens_and_is_mended(tmp_path):
    old = (
        f"| Failure mode | FIT |{RANK}|ftaimp assumptions|\n|---|---|||\n"
        '| Leaks | 5 |1|"At 8760 h, all is well."|\n'
    )
    (tmp_path / "old.md").write_text(old)
    export(tmp_path / "old.md", tmp_path / "a.md")
    assert ranks_by_mode(tmp_path / "a.md") == {"Leaks": 1} and "<table>" in rendered(tmp_path / "a.md")
