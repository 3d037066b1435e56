"""A CSV file comes back as it was written, with more columns."""

import csv
import io
import math
from pathlib import Path

import pytest

from tests.export.support import export, written

RANK = "ftaimp rank at 1000 h"
PLAIN = "ID,Failure mode,MTTF (h)\nA,Leaks,1000\nB,Jams,500\n"


def exported(tmp_path, text, encoding="utf-8", **options):
    path = export(written(tmp_path / "fmea.csv", text.encode(encoding)), **options).path
    return Path(path).read_bytes().decode(encoding)


def records(text, delimiter=","):
    return list(csv.DictReader(io.StringIO(text, newline=""), delimiter=delimiter))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("delimiter", "mark", "newline"), [(",", ".", "\n"), (";", ",", "\r\n"), ("\t", ",", "\r")]
)
def test_encoding_separator_decimal_mark_and_newline_are_kept(tmp_path, encoding, delimiter, mark, newline):
    lines = [
        delimiter.join(row) for row in (["Failure mode", "MTTF (h)"], ["Fuite détectée", f"1000{mark}0"])
    ]
    text = exported(tmp_path, newline.join([*lines, ""]), encoding)
    header, row, end = text.split(newline)
    assert (header.startswith(lines[0] + delimiter), row.startswith(lines[1] + delimiter), end) == (
        True,
        True,
        "",
    )
    value = records(text, delimiter)[0]["ftaimp probability at 1000 h"]
    assert value == f"{1 - math.exp(-1):.15g}".replace(".", mark)


def test_the_users_quotes_padding_title_and_blank_lines_stay(tmp_path):
    lines = [
        "sep=;",
        "Pump FMEA",
        "",
        "ID;Failure mode;MTTF (h)",
        '"A"; "Leaks;\nbadly";1000',
        "",
        'B;Jams at 2" ;500',
    ]
    text = exported(tmp_path, "\r\n".join(lines))
    after = text.split("\r\n")
    assert [line.split(";ftaimp")[0] for line in after[:4]] == lines[:4]
    assert [after[4].startswith(f"{lines[4]};2;"), after[5], after[6].startswith(f"{lines[6]};1;")] == [
        True,
        "",
        True,
    ]


def test_short_rows_are_filled_out_so_that_results_stand_under_their_headers(tmp_path):
    text = exported(tmp_path, "ID,Failure mode,MTTF (h),Remark\nA,Leaks,1000\nB,Jams,500,Known\n")
    assert [row[RANK] for row in records(text)] == ["2", "1"]


def test_a_row_that_is_too_long_stays_too_long(tmp_path):
    text = exported(tmp_path, f"{PLAIN}C,Cracks,1,200\n", reading={"skip_bad_rows": True})
    assert records(text)[2][None] == ["200"]


def test_the_first_row_holds_the_assumptions(tmp_path):
    notes = [row["ftaimp assumptions"] for row in records(exported(tmp_path, PLAIN))]
    assert "taken as a series" in notes[0]
    assert "Birnbaum = Q1 - Q0" in notes[0]
    assert notes[1] == ""


def test_exporting_again_replaces_our_columns_and_keeps_the_users_after_them(tmp_path):
    header, *rows = exported(tmp_path, PLAIN, at=[5, 6]).splitlines()
    again = records(
        exported(
            tmp_path, "\n".join([f"{header},Owner", f"{rows[1]},Shop", f"{rows[0]},Lab", "C,Cracks,100"])
        )
    )
    assert list(again[0]) == [*records(exported(tmp_path, PLAIN))[0], "Owner"]
    assert [(row["ID"], row[RANK], row["Owner"]) for row in again] == [
        ("B", "2", "Shop"),
        ("A", "3", "Lab"),
        ("C", "1", None),
    ]


def test_a_name_like_a_formula_stays_text_in_the_cells_that_we_write(tmp_path, cli):
    source, out = written(tmp_path / "a.csv", "Failure mode,MTTF (h)\n=1+1,1000\n"), tmp_path / "b.csv"
    assert cli("export", source, "--method", "equal", "--goal", 0.9, "-o", out).exit_code == 0
    assert records(out.read_text("utf-8"))[0]["ftaimp target for"] == "'=1+1"
    assert cli("export", source, "--flat", "-o", out).exit_code == 0
    assert records(out.read_text("utf-8"))[0]["Failure mode"] == "'=1+1"


def test_text_that_the_encoding_lacks_is_spelt_out(tmp_path):
    source = written(tmp_path / "泵.csv", "Failure mode,MTTF (h)\nFuite détectée,1000\n".encode("cp1252"))
    assert rb"\u6cf5.csv" in Path(export(source).path).read_bytes()


def test_exported_numbers_do_not_decide_the_decimal_mark_of_the_users(tmp_path):
    text = exported(
        tmp_path, "Failure mode;MTTF (h)\nLeaks;1,200\nStops;800\n", reading={"skip_bad_rows": True}
    )
    assert records(text, ";")[0]["ftaimp note"].startswith("Not ranked")
