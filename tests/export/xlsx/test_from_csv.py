"""Other endings than the FMEA's own."""

import openpyxl
import pytest

from ftaimp.loader.load import load
from tests.export.support import column, records, written
from tests.support import SAMPLES


@pytest.mark.parametrize("name", ["x.pdf", "x.DOCX", "x.html", "x.json", "x.png"])
@pytest.mark.parametrize("sample", ["pump_station.xlsx", "conveyor_rpn.csv"])
def test_the_ending_of_another_kind_of_file_is_refused(cli, tmp_path, sample, name):
    result = cli("export", SAMPLES / sample, "-o", tmp_path / name)
    assert result.exit_code == 2
    assert ".xlsx" in result.stderr
    assert not list(tmp_path.iterdir())


def converted(cli, tmp_path, text):
    source, target = written(tmp_path / "fmea.csv", text), tmp_path / "out.xlsx"
    assert cli("export", source, "--at", "1000", "-o", target).exit_code == 0
    before, after = ([(r.row, r.id, r.law) for r in load(p).worksheets[0].rows] for p in (source, target))
    assert before == after
    return target


def test_a_csv_file_becomes_a_workbook_of_numbers_and_texts(cli, tmp_path):
    target = converted(
        cli,
        tmp_path,
        "ID,Failure mode,Severity,Failure rate (per hour),Part,Stock\n"
        '1.1,=1+1,4,1e-5,007,3\n1.10,"Says ""no"",\nthen stops",8,2.0E-5,12E3,2.5\n'
        "2,#N/A x\x07,1,1e-6,1.10,\n",
    )
    assert column(target, "Failure rate (per hour)") == {"1.1": 1e-5, "1.10": 2e-5, "2": 1e-6}
    assert column(target, "Part") == {"1.1": "007", "1.10": "12E3", "2": "1.10"}
    assert column(target, "Stock") == {"1.1": 3, "1.10": 2.5, "2": None}
    assert column(target, "ftaimp rank at 1000 h") == {"1.1": 2, "1.10": 1, "2": 3}
    assert records(target)["1.10"]["Failure mode"] == 'Says "no",\nthen stops'
    cell = openpyxl.load_workbook(target).worksheets[0]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("start", "first", "second", "hours"),
    [
        ("", "1.200", "800,5", [1200, 800.5]),
        ("sep=;\n", "1,200", "800,5", [1.2, 800.5]),
        ("\ufeff", "1,200", "800.5", [1200, 800.5]),
        ("", "1.200", "800.5", [1.2, 800.5]),
    ],
)
def test_numbers_keep_the_meaning_that_they_were_read_with(cli, tmp_path, start, first, second, hours):
    target = converted(cli, tmp_path, f"{start}ID;Failure mode;MTTF (h)\nA;Leaks;{first}\nB;Stops;{second}\n")
    assert list(column(target, "MTTF (h)").values()) == hours
