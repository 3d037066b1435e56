"""The metrics of an FMEDA, against sums that were worked out without ftaimp."""

import json
import math

import pytest
from pytest import approx

import ftaimp
from tests.sheets import xlsx
from tests.support import FMEA_CASES, public_file

ISO, IEC = FMEA_CASES / "fmeda_iso26262.csv", FMEA_CASES / "fmeda_iec61508.csv"
IEC_FIGURES = ("sd_fit", "su_fit", "dd_fit", "du_fit", "sff", "dc")


@pytest.fixture
def metrics(tmp_path):
    def run(text):
        path = tmp_path / ("a.md" if "---" in text else "a.xlsx")
        path.write_bytes(text.encode() if "---" in text else xlsx(text))
        return ftaimp.fmeda(ftaimp.load(path))

    return run


@pytest.mark.parametrize("flags", [[], ["--apply-coverage"]])
def test_iso_26262_metrics_and_each_modes_part(cli, flags):
    document = json.loads(cli("fmeda", ISO, *flags, "--format", "json").stdout)
    figures = [
        document[key]
        for key in (
            "total_fit",
            "safety_related_fit",
            "single_point_and_residual_fit",
            "latent_fit",
            "spfm",
            "lfm",
        )
    ]
    assert figures == approx([550, 250, 7.0, 13.9, 1 - 7 / 250, 1 - 13.9 / 243])
    assert [document[key] for key in IEC_FIGURES] == [None] * 6
    assert [
        (m["name"], m["single_point_and_residual_fit"], m["latent_fit"]) for m in document["modes"][:5]
    ] == [
        ("Stuck on", 3.2, 0),
        ("Short", 2, 0),
        ("Wrong output", 1, 9.9),
        ("Open", 0.8, 0),
        ("Never trips", 0, 4),
    ]
    assert document["asil"] == "C"
    assert document["asil_targets"]["D"] == {
        "spfm": False,
        "lfm": True,
        "single_point_and_residual_fit": True,
    }


def test_iec_61508_metrics():
    result = ftaimp.fmeda(ftaimp.load(IEC))
    assert [getattr(result, key) for key in IEC_FIGURES] == approx(
        [873, 67, 441, 119, 1381 / 1500, 441 / 560]
    )
    assert (result.spfm, result.lfm, result.asil, result.warnings) == (None, None, None, ())
    assert result.modes[0].residual_share == approx(60 / 119)


@pytest.mark.parametrize("apply_coverage", [False, True])
@pytest.mark.parametrize(
    ("name", "total", "residuals"),
    [
        ("fmeda_iso26262.csv", 550, [3.2, 2, 1, 0.8, 0, 0, 0, 0, 0, 0]),
        ("fmeda_iec61508.csv", 1500, [60, 40, 16, 3, 0, 0, 0]),
        ("fmeda_rate_columns.csv", 358, [6, 0.4, 0.3, 0.2, 0.1]),
    ],
)
def test_risk_is_residual_while_probability_changes_only_with_coverage(
    name, total, residuals, apply_coverage
):
    ranking = ftaimp.rank(ftaimp.load(FMEA_CASES / name, apply_coverage=apply_coverage))
    assert ranking.measures["risk_share"][:, 0] == approx(
        [fit / sum(residuals) for fit in residuals], rel=1e-3
    )
    assert ranking.probability[0] == approx(
        -math.expm1(-(sum(residuals) if apply_coverage else total) * 8760e-9)
    )


def test_samples_rank_by_residual_risk_too(tmp_path):
    (tmp_path / "a.csv").write_text("Failure mode,FIT,DC,Error factor\nHalts,1000,99.99%,2\nDrifts,10,0%,2\n")
    ranking = ftaimp.rank(ftaimp.load(tmp_path / "a.csv"), samples=200)
    assert (ranking.modes[0].name, ranking.spread.rank_high[:, 0].tolist()) == ("Drifts", [1, 2])
    assert ranking.spread.measures["risk_share"].mean[0, 0] == approx(0.99, abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "Failure mode | λSD (FIT) | λSU (FIT) | λDD (FIT) | λDU (FIT)\nA | 27 | 3 | | \nB | 0 | 0 | 63 | 7",
        "Failure mode | FIT | SD | SU | DD | DU\nA | 30 | 27 | 3 | 0 | 0\nB | 70 | 0 | 0 | 63 | 7",
        "Component | FIT | Safe failures | Dangerous failures | DC\nA | 100 | 30% | 70% | 90%",
        "Failure mode | FIT | Safe % | DC %\nA | 100 | 30 | 90",
        "Failure mode | FIT | Dangerous fraction | Diagnostic coverage\nA | 100 | 0.7 | Medium",
        "Failure mode | FIT | Dangerous? | DC\nA | 30 | No | 90%\nB | 70 | Yes | SM-4 (90 %)",
        "Failure mode | FIT | Class\nA | 27 | SD\nA | 3 | SU\nB | 63 | DD\nB | 7 | Dangerous undetected",
        "Failure mode | FIT | Quantity | Effect | DC\nA | 15 | 2 | Safe | 0.9\nB | 70 | 1 | Dangerous | 0.9\n"
        "C | 500 | 1 | No effect",
        "Failure mode | λS (FIT) | λD (FIT) | DC\nA | 30 | 70 | 90%",
    ],
)
def test_each_way_to_write_an_iec_61508_sheet_gives_the_same_metrics(metrics, text):
    result = metrics(text)
    assert [getattr(result, key) for key in IEC_FIGURES] == approx([27, 3, 63, 7, 0.93, 0.9])
    assert result.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "Failure mode | FIT | Category | Diagnostic coverage\nA | 50 | SPF | 90%\nB | 20 | MPF-L | 60%\n"
        "C | 30 | Safe",
        "Failure mode | λ (FIT) | DC | RF | MPF-latent | SF\nA | 50 | 90% | 5 | | 45\nB | 20 | | | 8 | 12\n"
        "C | 30 | | | | 30",
        "Failure mode | FIT | Violates safety goal | DC SPF | MPF | DC latent\nA | 50 | X | 90%\n"
        "B | 20 | | | X | 60%\nC | 30",
    ],
)
def test_each_way_to_write_an_iso_26262_sheet_gives_the_same_metrics(metrics, text):
    result = metrics(text)
    assert (result.spfm, result.lfm, result.warnings) == (approx(0.95), approx(1 - 8 / 95), ())


def test_a_part_that_is_safety_related_on_its_first_row_is_so_on_all(metrics):
    result = metrics(
        "Part | Failure mode | FIT | Safety-related | DC\nR1 | Open | 10 | Yes | 90%\n"
        "R1 | Short | 10 | | 0%\nD1 | Dark | 80 | No"
    )
    assert (result.safety_related_fit, result.spfm) == (20, approx(1 - 11 / 20))


def test_a_list_of_undetected_rates_alone_has_no_metrics(metrics):
    result = metrics("Failure mode | λDU (FIT)\nA | 5")
    assert (result.du_fit, result.sff, result.dc, result.spfm) == (5, None, None, None)


def test_an_unclassed_mode_counts_as_dangerous_and_is_flagged(metrics):
    result = metrics("Failure mode | FIT | Safe / Dangerous\nA | 5 | Safe\nB | 3\nC | 2 | Dangerous")
    assert result.du_fit == 5 and "C3" in result.warnings[0]


ROWS = (
    "Item | Failure mode | FIT | Violates safety goal? | DC | Residual FIT\nR1 | Open | 60 | Yes | 90% | 6\n"
    "R1 | Short | 40 | No | | 0\n"
)


@pytest.mark.parametrize(
    ("totals", "flagged"),
    [
        ("Total | | 100 | | | 6\nSPFM | 94%", ""),
        ("\nMetric | Target | Result\nSPFM | 99% | 94.0%", ""),
        ("Total | | 100 | | | 4", "F4: the file gives 4 FIT"),
        ("Total | | 120 | | | 6", "C4: the file gives 120 FIT"),
        (
            "\nSingle-point fault metric | | 0.97",
            "C5: the file gives 97.00% as its SPFM, but its rows give 94.00%",
        ),
        ("\nSPFM = 94.5 %", "A5: the file gives 94.50%"),
    ],
)
def test_the_sheets_own_totals_are_flagged_only_where_they_differ(metrics, totals, flagged):
    result = metrics(ROWS + totals)
    assert result.spfm == approx(0.94)
    assert [flagged in warning for warning in result.warnings] == [True] * bool(flagged)


def test_a_rows_own_residual_rate_is_flagged_where_it_differs(metrics):
    result = metrics(ROWS.replace("| 6\n", "| 0.6\n"))
    assert result.spfm == approx(0.94) and "F2: the sheet has 0.6 FIT" in result.warnings[0]


def test_a_metric_just_below_its_target_is_not_shown_as_the_target(metrics):
    result = metrics("Failure mode | FIT | DC | Latent coverage\nA | 100 | 98.999% | 100%")
    assert result.asil == "C" and "99.00%" not in result.summary()


def test_a_public_report_has_its_own_sums():
    result = ftaimp.fmeda(ftaimp.load(public_file("fmea-2/estop_fmeda.md")))
    assert (result.dd_fit, result.du_fit, result.sff) == (approx(59.6), approx(9.4), None)
    assert result.modes[0].subject.name.startswith("MC-4")
    assert not [warning for warning in result.warnings if "the file gives" in warning]


def test_the_metrics_omit_the_assumption_that_coverage_was_not_applied(cli):
    model = ftaimp.load(ISO)
    assert "was not applied" in " ".join(model.assumptions)
    assert "was not applied" not in " ".join(ftaimp.fmeda(model).assumptions)
    for command, is_stated in (("rank", True), ("fmeda", False)):
        assumptions = json.loads(cli(command, ISO, "--format", "json").stdout)["assumptions"]
        assert ("was not applied" in " ".join(assumptions)) == is_stated


def test_a_sheet_that_is_no_fmeda_says_what_it_lacks(cli):
    run = cli("fmeda", FMEA_CASES / "identical_parts.csv")
    assert run.exit_code == 2 and "identical_parts.csv" in run.stderr and "Diagnostic coverage" in run.stderr


def test_the_metrics_reach_export_and_report(cli, tmp_path):
    assert (
        cli("export", ISO, "-o", tmp_path / "a.csv").exit_code
        == cli("report", ISO, "-o", tmp_path / "a.html").exit_code
        == 0
    )
    assert all("SPFM 97.20%" in (tmp_path / name).read_text("utf-8") for name in ("a.csv", "a.html"))
    assert "ftaimp residual FIT,ftaimp latent FIT" in (tmp_path / "a.csv").read_text("utf-8")


def test_two_halves_of_a_part_with_one_name_both_count(metrics):
    result = metrics(
        "Part | FIT | Failure mode | Distribution | Violates safety goal | DC\n"
        "MCU | 100 | All | 50% | X | 90%\n | | All | 50%"
    )
    assert (result.total_fit, result.spfm) == (100, approx(0.95))


def test_a_coverage_is_the_latent_one_under_a_group_header_that_says_so(tmp_path):
    text = (
        "Failure mode | FIT | Single-point faults | | Latent faults\n"
        " | | Violates SG | DC [%] | MPF | DC [%]\nA | 100 | Y | 99 | Y | 90"
    )
    (tmp_path / "a.xlsx").write_bytes(xlsx(text, merges=["A1:A2", "B1:B2", "C1:D1", "E1:F1"]))
    result = ftaimp.fmeda(ftaimp.load(tmp_path / "a.xlsx"))
    assert (result.spfm, result.lfm) == (approx(0.99), approx(0.9))


def test_the_columns_of_a_second_safety_goal_are_named(metrics):
    result = metrics(
        "Failure mode | FIT | Violates SG1 | DC SG1 | Violates SG2 | DC SG2\nA | 100 | Yes | 99% | No | 50%"
    )
    assert result.spfm == approx(0.99)
    assert all(
        f"`columns={choice}`" in " ".join(result.warnings)
        for choice in ('{"violates_goal": "column E"}', '{"coverage": "column F"}')
    )


def test_the_metrics_do_not_repeat_the_assumption_of_a_series_system():
    model = ftaimp.load(ISO)
    assert ["series" in " ".join(one.assumptions) for one in (model, ftaimp.fmeda(model))] == [True, False]


@pytest.mark.parametrize(
    ("headers", "cells", "factor"),
    [
        ("Effect probability", "0.5", 0.5),
        ("Duty cycle", "25%", 0.25),
        ("Quantity,Effect probability", "4,0.1", 0.4),
        ("Failure rate (FIT),Effect probability", "200,0.5", 0.5),
        ("Failure rate (FIT),Effect probability", "400,0.5", 1),
    ],
)
def test_a_factor_on_a_row_scales_its_own_partial_rates_alike(tmp_path, headers, cells, factor):
    path = tmp_path / "a.csv"
    text = f"Item,Failure mode,λDU (FIT),λDD (FIT),λSD (FIT),λSU (FIT),{headers}\nA,Open,10,90,60,40,{cells}"
    path.write_text(text, "utf-8")
    found = ftaimp.fmeda(ftaimp.load(path)).to_dict()
    assert [found[key] for key in IEC_FIGURES] == approx([*(x * factor for x in (60, 40, 90, 10)), 0.95, 0.9])
