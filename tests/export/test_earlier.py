"""What an export says of the files that it replaces."""

import shutil

import openpyxl
import pytest

from tests.export.support import FMEA, page_texts, written
from tests.importers.msr.support import PUMP
from tests.sheets import ods
from tests.support import SAMPLES

CSV = "ID,Failure mode,Failure rate (per hour)\nA,Leaks,1e-5\nB,Sticks,2e-5\n"
TREE = """<opsa-mef><define-fault-tree name="T"><define-gate name="top">
<and><basic-event name="A"/><basic-event name="B"/></and></define-gate></define-fault-tree></opsa-mef>"""


@pytest.fixture
def files(tmp_path):
    return written(tmp_path / "fmea.csv", CSV), written(tmp_path / "my, tree.xml", TREE)


@pytest.mark.parametrize("is_saved_again", [False, True])
def test_a_forgotten_tree_and_times_are_named_in_the_terminal_and_the_workbook(cli, tmp_path, is_saved_again):
    target, inputs = tmp_path / "ranked.xlsx", (SAMPLES / "pump_station.xml", SAMPLES / "pump_station.xlsx")
    cli("export", *inputs, "--at", "1y", "--at", "5y", "-o", target)
    if is_saved_again:
        openpyxl.load_workbook(target).save(target)
    result = cli("export", target, "--in-place")
    assert result.exit_code == 0
    for said in (result.stderr, " ".join(page_texts(target))):
        assert "The earlier export also used pump_station.xml, and" in said
        assert "The earlier export had results at 8760 h, 43800 h." in said


@pytest.mark.parametrize("name", ["again.csv", "again.xlsx"])
def test_a_forgotten_tree_and_times_are_found_from_a_csv_files_assumptions(cli, tmp_path, files, name):
    cli("export", *files, "--at", "500", "--level", "cause", "-o", tmp_path / "out.csv")
    target = tmp_path / name
    result = cli("export", tmp_path / "out.csv", "-o", target)
    kept = target.read_text(encoding="utf-8") if name.endswith("csv") else " ".join(page_texts(target))
    for said in (result.stderr, kept):
        assert "also used my, tree.xml, and" in said
        assert "had results at 500 h." in said


@pytest.mark.parametrize(("name", "data"), [("a.ods", ods(FMEA)), ("a.xml", PUMP)], ids=["ods", "msr"])
def test_a_forgotten_tree_and_times_get_a_warning_in_the_other_formats(cli, tmp_path, name, data):
    source, extra = written(tmp_path / name, data), written(tmp_path / "more.csv", CSV)
    cli("export", source, extra, "--at", "500", "--in-place")
    said = cli("export", source, "--in-place").stderr
    assert "also used more.csv, and" in said
    assert "had results at 500 h." in said


def test_an_input_that_the_earlier_export_lacked_gets_a_warning(cli, tmp_path, files):
    cli("export", files[0], "-o", tmp_path / "out.xlsx")
    assert (
        "This export uses my, tree.xml,"
        in cli("export", tmp_path / "out.xlsx", files[1], "--in-place").stderr
    )


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_renamed_or_edited_tree_and_chosen_times_get_no_warning(cli, tmp_path, files, name):
    target = tmp_path / name
    cli("export", *files, "-o", target)
    renamed = shutil.copy(files[1], tmp_path / "renamed.xml")
    assert cli("export", target, renamed, "--in-place").stderr == ""
    written(renamed, TREE.replace("and>", "or>"))
    assert cli("export", target, renamed, "--at", "2y", "--in-place").stderr == ""


def test_a_file_that_was_there_is_said_to_be_replaced(cli, tmp_path, files):
    first, second = (cli("export", files[0], "-o", tmp_path / "out.csv").stdout for _ in range(2))
    assert ("Wrote" in first, "Replaced" in first) == (True, False)
    assert ("Wrote" in second, "Replaced" in second) == (False, True)
