"""The main commands as real processes, in a folder with a space and non-ASCII letters."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from openpyxl import load_workbook

from tests.support import ROOT, SAMPLES
from tests.test_docs import assert_shown

STATION = ["samples/pump_station.xlsx", "samples/pump_station.xml"]


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(SAMPLES, tmp_path / "Jörg Čapek" / "samples")
    return tmp_path / "Jörg Čapek"


def ftaimp(folder, *arguments, code=0):
    command = [sys.executable, "-m", "ftaimp", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == code, done.stderr
    return done


def test_the_readmes_main_command_prints_what_the_readme_shows(folder):
    readme = (ROOT / "README.md").read_text("utf-8")
    example = re.search(r"^\$ (?:python run\.py )?ftaimp (rank .*)\n((?s:.*?))^```", readme, re.MULTILINE)
    assert_shown(example[2], ftaimp(folder, *shlex.split(example[1])).stdout)


def test_export_writes_a_new_workbook_and_then_replaces_it(folder):
    target = folder / "výsledky 1.xlsx"
    ftaimp(folder, "export", *STATION, "--at", "1000", "-o", target)
    ftaimp(folder, "export", target, STATION[1], "--at", "2000", "--in-place")
    sheets = load_workbook(target)
    cells = {cell for sheet in sheets for row in sheet.values for cell in row}
    assert "ftaimp ranking" in sheets.sheetnames
    assert ("ftaimp rank at 1000 h" in cells, "ftaimp rank at 2000 h" in cells) == (False, True)
    assert {path.name for path in folder.iterdir()} == {"samples", target.name}


def test_report_writes_one_page_with_its_plots(folder):
    ftaimp(folder, "report", *STATION, "--at", "1y", "-o", "zpráva č. 1.html")
    page = (folder / "zpráva č. 1.html").read_text("utf-8")
    assert "Sump pump" in page and "<svg" in page and page.rstrip().endswith("</html>")


def test_two_jobs_give_the_result_of_one(folder):
    command = ["rank", *STATION, "--samples", "6000", "--format", "json"]
    one, two = (json.loads(ftaimp(folder, *command, "--jobs", jobs).stdout) for jobs in "12")
    assert one["uncertainty"] and one == two


def test_a_missing_file_is_named_and_exits_with_2(folder):
    done = ftaimp(folder, "rank", "čerpadlo.csv", code=2)
    assert (done.stdout, "čerpadlo.csv" in done.stderr, "Traceback" in done.stderr) == ("", True, False)
