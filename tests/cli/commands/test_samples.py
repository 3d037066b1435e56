"""`ftaimp samples`, and the starter workbook."""

import openpyxl
import pytest

import ftaimp
from tests.support import SAMPLES


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_all_samples_are_copied_into_a_new_folder(cli, tmp_path):
    result = cli("samples", tmp_path / "my files" / "Müller")
    assert (result.exit_code, result.stderr) == (0, "")
    assert contents(tmp_path / "my files" / "Müller") == contents(SAMPLES)


def test_a_file_that_the_user_has_changed_is_kept_and_named(cli, tmp_path):
    (tmp_path / "starter.xlsx").write_bytes(b"mine")
    result = cli("samples", tmp_path)
    assert (result.exit_code, (tmp_path / "starter.xlsx").read_bytes()) == (0, b"mine")
    assert "left as they are: starter.xlsx" in result.stderr


def test_a_file_cannot_be_the_folder(cli, tmp_path):
    (tmp_path / "taken").write_bytes(b"")
    result = cli("samples", tmp_path / "taken")
    assert (result.exit_code, "Name another folder" in result.stderr) == (2, True)


def test_the_starter_is_read_whole_and_without_a_warning(tmp_path):
    model = ftaimp.load(SAMPLES / "starter.xlsx")
    ranking = ftaimp.rank(model)
    assert (dict(model.worksheets[0].unused_columns), ranking.warnings) == ({}, ())
    assert ranking.modes[0].full_name == "Hose: Bursts"
    assert ranking[0]["risk"] == pytest.approx([256 * 0.005], rel=0.003)
    assert ftaimp.export_fmea(model, ranking, tmp_path / "ranked.xlsx").warnings == ()


def test_each_unit_of_the_starters_list_is_understood(tmp_path):
    book = openpyxl.load_workbook(SAMPLES / "starter.xlsx")
    (rule,) = (rule for rule in book["FMEA"].data_validations.dataValidation if "J2" in rule.sqref)
    for row, unit in enumerate(rule.formula1.strip('"').split(","), 2):
        book["FMEA"][f"I{row}"], book["FMEA"][f"J{row}"] = 1e-3, unit
    book.save(tmp_path / "mine.xlsx")
    rates = [row.rate_per_hour for row in ftaimp.load(tmp_path / "mine.xlsx").worksheets[0].rows[:4]]
    assert rates == pytest.approx([1e-3 / 8760, 1e-3, 1e-9, 1e-12], rel=1e-9, abs=0)
