"""PFDavg and the indices of a simulation reach the exported sheet, the report and the plots."""

import csv

import openpyxl
import pytest
from matplotlib.figure import Figure
from pytest import approx

import ftaimp
from tests.support import SAMPLES

SHEET = """Item,Failure mode,Weibull shape,Weibull scale (h),MTTR (h),Replacement age (h),PM cost,Repair cost
Pump,Wears,2.5,1000,8,500,1,5
Fan,Seizes,1.5,2000,20,,,
"""


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "a.csv").write_text(SHEET)
    return tmp_path / "a.csv"


def test_simulated_indices_stand_beside_each_row_and_are_replaced_by_the_next_export(cli, sheet):
    expected = {mode.id: mode for mode in ftaimp.simulate(ftaimp.load(sheet), 5000, runs=400, seed=3).modes}
    for _ in range(2):
        assert (
            cli(
                "export", sheet, "--at", 5000, "--runs", 400, "--seed", 3, "--jobs", 2, "--in-place"
            ).exit_code
            == 0
        )
    header, *rows = csv.reader(sheet.read_text(encoding="utf-8-sig").splitlines())
    assert len(header) == len(set(header))
    pump = dict(zip(header, rows[0], strict=True))
    found = [float(pump[f"ftaimp simulated DECI{end} at 5000 h"]) for end in ("", " low", " high")]
    assert found == approx(list(expected["Wears"].deci))
    assert float(pump["ftaimp best replacement age (h)"]) == 493


def test_a_simulation_of_other_modes_is_refused(sheet, tmp_path):
    model = ftaimp.load(sheet)
    with pytest.raises(ftaimp.InputError, match="not of the ranked modes"):
        ftaimp.export_fmea(
            model,
            ftaimp.rank(model),
            tmp_path / "b.csv",
            simulation=ftaimp.simulate(model, runs=5, level="item"),
        )


def test_a_tested_sheet_gets_its_pfd_fci_and_longest_intervals(cli, tmp_path):
    flags = [
        "--at",
        "10y",
        "--with",
        "fci",
        "--method",
        "equal",
        "--goal",
        "1-2.5e-3",
        "-o",
        tmp_path / "b.xlsx",
    ]
    assert cli("export", SAMPLES / "safety_loop.csv", *flags).exit_code == 0
    fmea, ranking = (list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "b.xlsx"))
    assert {"ftaimp FCI at 87600 h", "ftaimp longest test interval (h)"} <= set(fmea[0])
    row = next(index for index, cells in enumerate(ranking) if "PFDavg" in cells)
    pfd = ftaimp.reliability(ftaimp.load(SAMPLES / "safety_loop.csv"), "10y").pfd_avg[0]
    assert ranking[row + 1][ranking[row].index("PFDavg")] == approx(pfd)


def test_the_report_has_the_simulation_with_both_plots(sheet, tmp_path):
    report = ftaimp.report(ftaimp.load(sheet), at=5000, runs=200, seed=3, plots=tmp_path)
    assert (
        report.simulation.to_dict() == ftaimp.simulate(ftaimp.load(sheet), 5000, runs=200, seed=3).to_dict()
    )
    assert all(words in report.html for words in ("What stops the system", "When to replace"))
    assert {"availability.png", "history.png"} <= {path.name for path in report.plots}


def test_the_report_of_a_tested_system_has_its_sil_and_its_scope():
    html = ftaimp.report(ftaimp.load(SAMPLES / "safety_loop.csv"), at="10y").html
    assert all(
        words in html
        for words in ("SIL 2 in low demand", "random hardware failures only", "bands of the SILs")
    )


def test_the_saw_tooth_has_every_peak_whatever_the_mission_times():
    model = ftaimp.blocks.unit("valve", ftaimp.model.ProofTested(1e-6, 730)).to_model()
    values = (
        ftaimp.plots.plot_pfd(ftaimp.reliability(model, "2y"), Figure().add_subplot()).lines[0].get_ydata()
    )
    peaks = values[(values > 7e-4) & (values > [*values[1:], 0])]
    assert peaks == approx([7.29734e-4] * 24, rel=1e-5)
