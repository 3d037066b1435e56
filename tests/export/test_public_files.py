"""Worksheets that other people wrote survive an export, and open in LibreOffice."""

import csv
import subprocess
from pathlib import Path

import pytest
from lxml import etree

from ftaimp_importers.tables.reader import read_workbook
from tests.export.support import export, written
from tests.sheets import unzipped, xls, xlsx
from tests.support import SAMPLES, program, public_file

WORKBOOKS = {
    "cobot_fr.xlsx": {},
    "cubesat.xlsx": {"occurrence_table": "A=1e-6,B=1e-5,C=1e-4,D=1e-3,E=1e-2"},
    "permocar.xlsx": {},
    "software_import.xlsx": {},
    "subsea_mttf.xlsx": {},
    "ventilator.xlsx": {"scale": 100},
    "homeserver.ods": {},
}
TEXT_FILES = [
    "battery_zh.csv",
    "hexacopter_fmeca.csv",
    "kgrag.csv",
    "relais_fmeda.csv",
    "tyre_aiagvda_ko.csv",
]
MAY_CHANGE = (
    "[Content_Types].xml",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
    "xl/styles.xml",
    "xl/tables/",
)


def filled_cells(xml):
    """The XML of each cell that holds something, of xlsx or ods."""
    cells = etree.fromstring(xml).iter("{*}c", "{*}table-cell")
    return [etree.tostring(cell, method="c14n", exclusive=True) for cell in cells if len(cell)]


def assert_cells_kept(source, target):
    before, after = (read_workbook("", path.read_bytes()) for path in (source, target))
    assert after.text_format is None or after.text_format.encoding == before.text_format.encoding
    for old, new in zip(before.sheets, after.sheets, strict=False):
        assert (new.name, new.merges) == (old.name, old.merges)
        assert all(row.items() <= new.rows[number].items() for number, row in old.rows.items())


@pytest.mark.parametrize("name", WORKBOOKS)
def test_every_cell_and_every_untouched_part_of_a_workbook_is_unchanged(tmp_path, name):
    source, target = public_file(f"fmea/{name}"), tmp_path / name
    export(source, target, reading=WORKBOOKS[name])
    assert_cells_kept(source, target)
    before, after = unzipped(source.read_bytes()), unzipped(target.read_bytes())
    (sheet,) = (part for part in before if before[part] != after[part] and not part.startswith(MAY_CHANGE))
    remaining = iter(filled_cells(after[sheet]))
    assert all(cell in remaining for cell in filled_cells(before[sheet]))


@pytest.mark.parametrize("name", TEXT_FILES)
def test_every_cell_of_a_text_file_is_unchanged_after_two_exports(tmp_path, name):
    source = public_file(f"fmea/{name}")
    export(source, tmp_path / name, at=[5, 6])
    assert_cells_kept(source, Path(export(tmp_path / name).path))


def libreoffice(folder, form, *files):
    profile = f"-env:UserInstallation={(folder.parent / 'profile').as_uri()}"
    command = [program("soffice"), profile, "--headless", "--convert-to", form, "--outdir", folder, *files]
    subprocess.run(command, check=True, capture_output=True, timeout=300)


def test_libreoffice_opens_every_export_and_shows_a_name_like_a_formula_as_text(tmp_path):
    text = "Failure mode | MTTF (h)\n=1+1 | 1000"
    as_text = xlsx(text, edit=lambda sheet: setattr(sheet["A2"], "data_type", "s"))
    outputs = [
        export(written(tmp_path / "a.xlsx", as_text), tmp_path / "formula_xlsx.xlsx"),
        export(written(tmp_path / "a.xls", xls(text)), tmp_path / "formula_xls.xlsx"),
        export(
            written(tmp_path / "a.csv", text.replace("|", ",")), tmp_path / "formula_flat.xlsx", flat=True
        ),
        *(
            export(public_file(f"fmea/{n}"), tmp_path / n, reading=options)
            for n, options in WORKBOOKS.items()
        ),
    ]
    every_sheet = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,-1"
    libreoffice(tmp_path / "shown", every_sheet, *(output.path for output in outputs))
    for output in outputs:
        stem = Path(output.path).stem
        shown = {path.name: path.read_text("utf-8") for path in (tmp_path / "shown").glob(f"{stem}-*")}
        assert any(",".join(output.columns) in text for text in shown.values())
        first = list(csv.reader(shown[f"{stem}-{output.ranking_sheet}.csv"].splitlines()))[5]
        assert first[0] == "1"
        assert first[2] == "=1+1" or not stem.startswith("formula")


@pytest.mark.parametrize("form", ["xlsx", "ods"])
def test_an_export_that_libreoffice_has_saved_can_be_exported_again(tmp_path, form):
    first = export(SAMPLES / "pump_station.xlsx", tmp_path / "pump.xlsx", at=[5, 6])
    libreoffice(tmp_path / "saved", form, first.path)
    second = export(tmp_path / "saved" / f"pump.{form}")
    fmea, ranking = read_workbook("", Path(second.path).read_bytes()).sheets
    assert (tuple(fmea.rows[6].values())[17:], ranking.name) == (second.columns, "ftaimp ranking")
