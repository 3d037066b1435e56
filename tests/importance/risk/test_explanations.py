"""What a ranking says beside its numbers: reasons, single points, ties, weights and detection."""

import csv
import json

import openpyxl
import pytest
from click.testing import CliRunner

import ftaimp
from ftaimp.cli.main import main
from ftaimp.errors import InputError
from tests.importance.risk.support import CASES, TANK, TANK_TREE, risks, said

RATED = "Failure mode,Effect,Severity,Occurrence,Detection\n"
TANK_FILES = [str(CASES / name) for name in ("tank.csv", "tank.toml", "tank_costs.toml")]


def test_each_leading_mode_says_what_it_leads_to_and_with_what(load):
    tree = '[gates]\nflood = { or = [{ and = ["A", { or = ["B", "C"] }] }, { and = ["D", "E", "F"] }] }\n'
    chances = {"A": 0.1, "B": 0.2, "C": 0.01, "D": 0.2, "E": 0.2, "F": 0.2}
    sheet = "Failure mode,Severity,Probability\n" + "".join(f"{name},8,{q}\n" for name, q in chances.items())
    ranking = ftaimp.rank(load(sheet, tree))
    assert (
        ranking["A"]["why"]
        == '"A" leads to "flood" (severity 8) together with another failure, most often "B".'
    )
    assert ranking["B"]["why"] == '"B" leads to "flood" (severity 8) together with "A".'
    assert 'with several other failures, above all "E"' in ranking["D"]["why"]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("Up,Fire,8,6,1\nDown,Smoke,7,6,9\n", "discounts it for being easy to detect"),
        ("Up,Fire,10,6,5\nDown,Smoke,8,6,7\n", "underrates how bad its consequence is"),
        ("Up,Fire,7,6,5\nDown,Smoke,8,4,7\n", "underrates how often it occurs"),
    ],
)
def test_the_reason_for_a_move_is_the_factor_that_rpn_misjudges_most(load, rows, reason):
    assert ftaimp.rank(load(RATED + rows)).why[0].endswith(f"by itself; RPN {reason}, and gives it rank 2.")


def test_a_redundant_mode_falls_because_rpn_ignores_its_backup(load):
    rows = "A,Dry,8,7,5,Pumps\nB,Dry,8,7,5,Pumps\nValve,Dry,8,6,5,\n"
    ranking = ftaimp.rank(load(RATED.replace("\n", ",Redundancy group\n") + rows))
    assert "RPN ignores how little backs it up" in ranking["Valve"]["why"]
    assert "RPN ignores its backup" in ranking["A"]["why"]


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_a_severe_single_point_is_named_below_the_limit(form):
    result = CliRunner().invoke(main, ["rank", *TANK_FILES, "--limit", "1", "--format", form])
    if form == "json":
        assert json.loads(result.stdout)["single_points"] == ["PS"]
        assert "overflow counts as severe, by the FMEA's ratings" in result.stdout
    else:
        assert "alone: Power supply: No output [PS] (rank 3)" in " ".join(result.output.split())


def test_the_top_of_a_short_scale_and_class_i_are_severe(load):
    short = ftaimp.rank(load("Failure mode,Severity (1-5),Probability\nA,5,0.1\nB,4,0.1\n"))
    classes = ftaimp.rank(load("Failure mode,Severity class,Probability\nA,I,0.1\nB,II,0.1\n"))
    assert short.single_point.tolist() == classes.single_point.tolist() == [True, False]


def test_the_first_five_are_said_to_depend_on_the_weights_only_if_they_do(load):
    sheet = "Failure mode,Severity,Probability\nFire,10,{}\nNoise,2,0.5\n"
    assert "they would be: Fire; Noise" in said(ftaimp.rank(load(sheet.format(1e-4))))
    assert "steep" not in said(ftaimp.rank(load(sheet.format(0.1))))
    steep = ftaimp.rank(load(sheet.format(1e-4)), severity_weights="steep")
    assert risks(steep) == pytest.approx({"Fire": 4**9 * 1e-4, "Noise": 2})


def test_ties_share_a_rank_and_are_listed_by_detection(load):
    ranking = ftaimp.rank(load(RATED + "A,x,8,5,2\nB,y,8,5,9\nC,z,8,5,4\nD,w,2,5,10\n"))
    assert [(mode["id"], mode["rank"][0]) for mode in ranking] == [("B", 1), ("C", 1), ("A", 1), ("D", 4)]
    assert "3 modes tie at rank 1" in said(ranking)
    assert "failure rates, or the cost of each failure, would part them" in said(ranking)


DETECTED = "Failure mode,Severity,Detection{},Probability\nA,9,2,0.1\nB,8,5,0.1\nC,1,,0.1\n"


@pytest.mark.parametrize(
    ("unit", "options", "escapes"),
    [
        ("", {}, [1, 1]),
        ("", {"use_detection": True}, [0.2, 0.5]),
        ("", {"detection_table": "2=0.01,5=0.3"}, [0.01, 0.3]),
        (" (1-5)", {"detection_table": {2: 0, 5: 1}}, [0, 1]),
        (" (%)", {"use_detection": True}, [0.98, 0.95]),
    ],
)
def test_detection_multiplies_risk_by_the_chance_of_escape(load, unit, options, escapes):
    ranking = ftaimp.rank(load(DETECTED.format(unit).replace("Severity", "Severity (1-10)")), **options)
    assert risks(ranking) == pytest.approx({"A": 25.6 * escapes[0], "B": 12.8 * escapes[1], "C": 0.1})
    assert ranking.probability == pytest.approx([1 - 0.9**3])
    assert ("no detection rating for C" if options else "Detection is not used") in said(ranking)


@pytest.mark.parametrize(
    ("table", "message"), [("2=0.1", "C3.*rating 5 has no chance"), ("2=3,5=1", "from 0 to 1")]
)
def test_a_bad_detection_table_is_refused(load, table, message):
    with pytest.raises(InputError, match=message):
        ftaimp.rank(load(DETECTED.format("")), detection_table=table)


def test_detection_cannot_count_without_ratings(load):
    with pytest.raises(InputError, match="no ranked row has a detection rating"):
        ftaimp.rank(load(TANK, TANK_TREE), top_event="blind", use_detection=True)


def test_an_export_has_the_risk_in_money_the_single_points_and_the_consequences(tmp_path):
    model = ftaimp.load(*TANK_FILES)
    for name in ("out.csv", "out.xlsx"):
        ftaimp.export_fmea(model, ftaimp.rank(model, 100), tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))[:4]
    assert [float(row["ftaimp risk at 100 h"]) for row in rows] == pytest.approx(
        [999.9, 999.9, 99.945, 49.995]
    )
    assert [row["ftaimp single point"] for row in rows] == ["", "", "yes", ""]
    lines = list(openpyxl.load_workbook(tmp_path / "out.xlsx")["ftaimp ranking"].values)
    assert next(line[3:6] for line in lines if line[1] == "blind") == pytest.approx((500, 0.10009, 50.045))


def test_the_report_shows_what_each_mode_drives(tmp_path):
    from lxml import html

    result = ftaimp.report(
        ftaimp.load(*TANK_FILES), plots=tmp_path, allocation={"method": "equal", "goal": 0.99}
    )
    cells = [
        cell.text_content().strip() for cell in html.fromstring(result.html).xpath("//*[@id='drivers']//td")
    ]
    start = cells.index("Power supply: No output PS")
    assert cells[start + 1 : start + 6] == ["overflow", "99.9", "", "blind", "0.045"]
    assert (tmp_path / "consequences.png").exists()


def test_the_plot_of_consequences_stacks_each_modes_risks():
    from matplotlib.figure import Figure

    ax = ftaimp.plots.plot_consequences(ftaimp.rank(ftaimp.load(*TANK_FILES)), Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["overflow", "blind"]
    ends = [bar.get_x() + bar.get_width() for bar in ax.containers[-1]]
    assert ends == pytest.approx([999.9, 999.9, 99.945, 49.995])


def test_a_command_for_one_top_refuses_two():
    result = CliRunner().invoke(
        main, ["cutsets", *TANK_FILES, "--top-event", "overflow", "--top-event", "blind"]
    )
    assert (result.exit_code, "Give --top-event once" in result.output) == (2, True)


def test_a_severe_mode_without_data_is_named(load):
    ranking = ftaimp.rank(load("Failure mode,Severity,Probability\nFire,10,\nNoise,2,0.5\nDust,8,\n"))
    assert "left out are severe: Fire." in said(ranking)


def test_causes_that_take_the_weight_of_a_worse_one_are_named(load):
    rows = "Leaks,Crack,10,0.001\nLeaks,Wear,2,0.1\nJams,Dirt,4,0.1\nJams,Rust,4,0.1\n"
    ranking = ftaimp.rank(load(f"Failure mode,Cause,Severity,Probability\n{rows}"))
    assert risks(ranking)["Leaks"] == pytest.approx(512 * (1 - 0.999 * 0.9))
    assert "The causes of Leaks differ in severity" in said(ranking)


def test_a_cause_is_not_said_to_lead_to_the_effect_of_another(load):
    sheet = (
        "Failure mode,Cause,Effect,Severity,Probability\nSticks,Dirt,Stop,5,0.1\nSticks,Wear,Burst,9,0.01\n"
    )
    assert ftaimp.rank(load(sheet), level="cause").why == (
        '"Sticks: Dirt" is weighed as "Burst" (severity 9), the worst effect of its mode.',
        '"Sticks: Wear" leads to "Burst" (severity 9) by itself.',
    )


def test_a_repaired_event_beside_a_tested_one_is_said_to_count_by_time(tmp_path):
    (tmp_path / "more.toml").write_text("[events]\ntransmitter = { rate = 1e-3, mttr = 5 }")
    model = ftaimp.load(CASES / "trip.xml", tmp_path / "more.toml")
    assert "So transmitter counts by how long it is down" in " ".join(ftaimp.rank(model).warnings)
    assert not ftaimp.rank(model, loss_per="time").warnings


def test_in_a_large_diagram_a_partner_is_named_only_if_the_two_are_a_cut_set(load, monkeypatch):
    monkeypatch.setattr("ftaimp.importance.risk.reasons._MOST_SWEPT_NODES", -1)
    tree = '[gates]\nflood = { or = ["S", { and = ["A", "B"] }, { and = ["D", "E", "F"] }] }\n'
    chances = {"S": 0.5, "A": 0.1, "B": 0.2, "D": 0.2, "E": 0.2, "F": 0.2}
    sheet = "Failure mode,Probability\n" + "".join(f"{name},{q}\n" for name, q in chances.items())
    ways = [why.partition('"flood" ')[2] for why in ftaimp.rank(load(sheet, tree)).why]
    assert ways[:2] == ["by itself.", 'together with other failures, for example with "B".']
    assert ways[3] == "together with other failures."
