"""The plain table for the import wizards of FMEA tools."""

import csv
from pathlib import Path

import openpyxl
import pytest

from ftaimp.errors import InputError
from ftaimp.importance.rank import rank
from ftaimp.loader.load import load
from tests.export.support import export, written
from tests.sheets import xlsx
from tests.support import SAMPLES

HEADER = "Step | Item | Failure mode | Cause | Severity | Occurrence | Detection"


def flat_rows(tmp_path, text, **options):
    path = export(written(tmp_path / "a.xlsx", xlsx(text, **options)), tmp_path / "flat.csv", flat=True).path
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_flat_table_drops_titles_and_fills_in_merged_or_blank_texts(tmp_path):
    rows = flat_rows(
        tmp_path, f"Pump FMEA\n\n{HEADER}\n1|Pump|Leaks|Wear|5|6|7\n1|||Dirt|5|3|2", merges=["B4:B5"]
    )
    assert [(row["Item"], row["Failure mode"], row["RPN"]) for row in rows] == [
        ("Pump", "Leaks", "210"),
        ("Pump", "Leaks", "30"),
    ]


def test_ids_are_unique_and_survive_sorting_new_rows_and_new_ratings(tmp_path):
    header = HEADER.replace("Step", "ID")
    before = flat_rows(
        tmp_path, f"{header}\n1|Pump|Leaks|Wear|5|6|7\n1|Pump|Jams|Dirt|5|3|2\nV7|Valve|Sticks|Rust|2|2|2"
    )
    after = flat_rows(
        tmp_path,
        f"{header}\nV7|Valve|Sticks|Rust|2|2|2\n1|Pump|Jams|Dirt|9|9|9\n1|Pump|Hums|Age|1|1|1\n1|Pump|Leaks|Wear|5|6|7",
    )
    ids = {row["Cause"]: row["ID"] for row in after}
    assert {row["Cause"]: row["ID"] for row in before}.items() <= ids.items()
    assert (len(set(ids.values())), ids["Rust"]) == (4, "V7")


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize(
    "files", [["pump_station.xlsx"], ["pump_station.xlsx", "pump_station.xml"], ["six_modes.csv"]]
)
def test_the_flat_table_ranks_as_its_source_does(tmp_path, files, ending):
    source, *beside = (SAMPLES / name for name in files)
    path = export(source, tmp_path / f"flat{ending}", beside=beside, flat=True).path
    before, after = (rank(load(file, *beside), 5000) for file in (source, path))
    assert [mode.id for mode in after.modes] == [mode.id for mode in before.modes]
    assert after.measures["risk_share"] == pytest.approx(before.measures["risk_share"])


def test_a_flat_workbook_has_one_header_row_and_no_merges(tmp_path):
    book = openpyxl.load_workbook(
        export(SAMPLES / "pump_station.xlsx", tmp_path / "flat.xlsx", flat=True).path
    )
    assert book.sheetnames == ["FMEA", "ftaimp ranking"]
    assert [book.active["A1"].value, book.active["A2"].value, list(book.active.merged_cells)] == [
        "ID",
        "SCR-1",
        [],
    ]


def test_a_flat_table_is_csv_tsv_or_xlsx(tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.tsv, \.xlsx"):
        export(SAMPLES / "six_modes.csv", tmp_path / "flat.ods", flat=True)
