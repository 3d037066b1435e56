"""One FMEA gives one result, however it was saved."""

import json
import subprocess
import sys

import pytest

from ftaimp.errors import InputError
from ftaimp.loader.load import open_source
from ftaimp.model_check import check
from ftaimp_importers.fmea import IMPORTER
from tests.sheets import ods, xls, xlsx
from tests.support import program, public_file

FMECA = """\
Composant | Mode de défaillance | Gravité | Taux de défaillance (FIT) | Mode ratio
Pompe | Fuite à l'arrêt | 7 | 1200.5 | 0.25
 | Grippée | 9 | 1200.5 | 0.75
Vanne | Bloquée | 4 | 30 | 1"""
EXPECTED = [("Pompe", "Fuite à l'arrêt", 7), ("Pompe", "Grippée", 9), ("Vanne", "Bloquée", 4)]


def text(separator):
    return "\r\n".join(separator.join(cell.strip() for cell in line.split("|")) for line in FMECA.split("\n"))


SAVED = {
    "UTF-8.csv": text(",").encode(),
    "UTF-16.txt": text("\t").encode("utf-16"),
    "cp1252 with semicolons.csv": text(";").replace(".", ",").replace("1200", "1.200").encode("cp1252"),
    "byte-order mark.csv": text(",").encode("utf-8-sig"),
    "title.csv": f"AMDEC de la station\r\n\r\n{text(',')}".encode(),
    "empty rows.csv": text(",").replace("\r\n", "\r\n,,,,\r\n\r\n").encode(),
    "tab-separated.xls": text("\t").encode(),
    "book.xlsm": xlsx(FMECA),
    "book.xls": xls(FMECA),
    "book.ods": ods(FMECA),
    "workbook.csv": xlsx(FMECA),
}


def assert_is_the_fmeca(rows):
    assert [(row.item, row.mode, row.severity) for row in rows] == EXPECTED
    assert [row.law.rate * 1e9 for row in rows] == pytest.approx([300.125, 900.375, 30], rel=1e-12)


@pytest.mark.parametrize("name", SAVED)
def test_one_fmeca_gives_one_result_however_it_was_saved(read, name):
    assert_is_the_fmeca(read(SAVED[name], name=name).rows)


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_workbook_that_libreoffice_saved_has_its_formulas_and_merges(tmp_path, kind):
    (tmp_path / "a.xlsx").write_bytes(xlsx(FMECA.replace("| 30 |", "| =5*6 |"), merges=["A2:A3", "D2:D3"]))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program("soffice"), profile, "--headless", "--convert-to", kind, "a.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=200)
    assert_is_the_fmeca(check(tmp_path / f"a.{kind}").worksheets[0].rows)


def test_the_text_format_is_kept_for_writing_back(read):
    found = read(SAVED["cp1252 with semicolons.csv"]).sheet.text_format
    assert (found.encoding, found.delimiter, found.decimal_mark, found.newline) == (
        "cp1252",
        ";",
        ",",
        "\r\n",
    )


@pytest.mark.parametrize(
    ("encoding", "content"),
    [
        ("cp949", "고장형태,심각도,발생도\n누설,7,3"),
        ("gbk", "失效模式,严重度,频度\n泄漏,7,3"),
        ("cp932", "故障モード,厳しさ,発生度\n漏れ,7,3"),
    ],
)
def test_header_words_tell_code_pages_apart_that_decode_alike(read, encoding, content):
    assert read(content.encode(encoding)).each("mode", "severity") == [(content.split("\n")[1][:2], 7)]


def test_an_ambiguous_number_names_its_cell_and_the_option(read):
    data = b"Failure mode;MTTF (h)\nLeaks;1,200\nStops;800\n"
    assert "`decimal_mark`" in read(data).blocking["B2"]
    assert read(data, decimal_mark=".").rows[0].rate_per_hour == 1 / 1200


def test_an_unquoted_separator_does_not_shift_values_unnoticed(read):
    assert read(b"Failure mode,FIT\nLeaks,1,5\nStops,3\nBursts,4\n").blocking.keys() == {"row 2"}


def test_a_formula_with_no_stored_value_says_to_save_the_workbook(read):
    assert "Excel or LibreOffice" in read("Failure mode | FIT\nLeaks | =2*3").blocking["B2"]
    with pytest.raises(InputError, match=r"A2: .*Excel or LibreOffice"):
        read("Failure mode | FIT\n=Other!A1 | =2*3")


def test_a_plain_csv_needs_none_of_the_heavy_libraries(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"Item,Failure mode,Severity,Failure rate (FIT)\nPump,Leaks,7,5\n")
    code = "import sys, ftaimp; ftaimp.load('a.csv'); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert not {"charset_normalizer", "openpyxl", "lxml", "xlrd", "rapidfuzz"} & set(run.stdout.split())


@pytest.mark.parametrize(
    "content",
    ['<?xml version="1.0"?><a/>', "<html>\n<table>", '# Pumps\n[tool]\nname = "x"', 'title = "x"\n'],
)
def test_xml_and_toml_are_not_claimed(tmp_path, content):
    (tmp_path / "a.txt").write_text(content, encoding="utf-16")
    assert IMPORTER.confidence(open_source(tmp_path / "a.txt")) == 0


PUBLIC = (
    "battery_zh.csv cobot_fr.xlsx cooling_qualitative.xlsx hexacopter_fmeca.csv homeserver.ods kgrag.csv "
    "permocar.xlsx relais_fmeda.csv software_import.xlsx subsea_mttf.xlsx tyre_aiagvda_ko.csv"
)


@pytest.mark.parametrize("name", PUBLIC.split())
def test_a_public_worksheet_has_the_expected_sheet_columns_and_sums(cli, name):
    expected = json.loads(public_file("fmea/expected.json").read_text(encoding="utf-8"))[name]
    run = cli("check", public_file(f"fmea/{name}"), "--format", "json")
    sheet = json.loads(run.stdout)["worksheets"][0]
    ratings = expected["columns"].keys() & {"severity", "occurrence", "detection"}
    rated = [
        row
        for row in sheet["rows"]
        if row["rate_per_hour"] is not None
        or ("occurrence" in ratings and all(row[role] for role in ratings))
    ]
    assert (run.exit_code, sheet["sheet"], sheet["header_rows"]) == (
        0,
        expected["sheet"],
        expected["header_rows"],
    )
    assert sheet["columns"].items() >= expected["columns"].items()
    assert len(rated) == expected["rated_rows"]
    assert sum(row["rpn"] or 0 for row in rated) == (expected["rpn_sum"] or 0)
    assert sum(row["rate_per_hour"] or 0 for row in rated) == pytest.approx(
        expected["rate_sum"] or 0, rel=1e-9
    )


@pytest.mark.parametrize(
    ("name", "flag", "value", "modes"),
    [
        ("ventilator.xlsx", "--scale", "100", 35),
        ("cubesat.xlsx", "--occurrence-table", "A=1e-5,B=1e-4,C=1e-3", 11),
    ],
)
def test_an_ambiguous_public_worksheet_names_its_option_and_then_ranks(cli, name, flag, value, modes):
    path = public_file(f"fmea/{name}")
    stopped = cli("rank", path)
    assert (stopped.exit_code, flag in stopped.stderr) == (2, True)
    assert len(json.loads(cli("rank", path, flag, value, "--format", "json").stdout)["modes"]) == modes
