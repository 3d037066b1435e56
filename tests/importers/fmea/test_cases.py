"""Small sheets with one everyday trouble each. The right results were worked out without ftaimp."""

import json
import math

import pytest
from pytest import approx

import ftaimp
from tests.support import FMEA_CASES, public_file


def q(hazard):
    return -math.expm1(-hazard)


def any_of(*chances):
    return 1 - math.prod(1 - chance for chance in chances)


def load(name, **options):
    return ftaimp.load(FMEA_CASES / name, **options)


EVENTS_AND_PROBABILITY = {
    "guidance_row.csv": (3, any_of(1e-4, 1e-5, 1e-6)),
    "guidance_row_words.csv": (3, any_of(1e-4, 1e-5, 1e-6)),
    "merged_failures.csv": (6, any_of(1e-5, 5e-4, 1e-6, 1e-6, 1e-4, 1e-5)),
    "identical_parts.csv": (5, q(32e-9 * 8760)),
    "sheet_per_subsystem.xlsx": (7, q(40e-6 * 8760)),
    "severity_on_mode_row.csv": (4, any_of(1e-5, 5e-4, 1e-4, 1e-6)),
    "severity_on_first_cause.csv": (4, any_of(1e-5, 5e-4, 1e-4, 1e-6)),
    "markdown_table.md": (5, any_of(1e-4, 5e-4, 0.002, 1e-5, 1e-6)),
    "process_fmea.csv": (3, any_of(1e-5, 0.002, 1e-4)),
    "own_occurrence_table.xlsx": (3, q(5.55e-5 * 8760)),
    "mil1629_operating_time.csv": (4, q(3.32e-4)),
    "fault_tree_table.csv": (3, 0.0298),
    "fmeda_iso26262.csv": (10, q(550e-9 * 8760)),
    "fmeda_iec61508.csv": (7, q(1500e-9 * 8760)),
}


@pytest.mark.parametrize("name", EVENTS_AND_PROBABILITY)
def test_a_case_file_gives_the_expected_events_and_probability_without_a_warning(name):
    model = load(name)
    ranking = ftaimp.rank(model)
    events, probability = EVENTS_AND_PROBABILITY[name]
    assert (len(model.events), ranking.probability[0]) == (events, approx(probability, rel=1e-9))
    assert (ranking.warnings, ranking.unranked) == ((), ())


@pytest.mark.parametrize(
    ("name", "rpns"),
    [
        ("guidance_row.csv", [60, 84, 90]),
        ("severity_on_mode_row.csv", [120, 300, 72, 60]),
        ("severity_on_first_cause.csv", [120, 300, 72, 60]),
        ("markdown_table.md", [96, 140, 180, 135, 16]),
    ],
)
def test_a_case_file_gives_the_expected_rpns(name, rpns):
    assert [row.rpn for sheet in load(name).worksheets for row in sheet.rows] == rpns


@pytest.mark.parametrize(
    "name", sorted({path.name for path in FMEA_CASES.iterdir()} - {"mttf_kilocycles.csv"})
)
def test_an_exported_case_file_ranks_the_same_as_the_original(cli, tmp_path, name):
    def ranked(path):
        return [
            (mode["name"], mode["rank"])
            for mode in json.loads(cli("rank", path, "--format", "json").stdout)["modes"]
        ]

    first, second = tmp_path / name, tmp_path / f"again {name}"
    assert cli("export", FMEA_CASES / name, "-o", first).exit_code == 0
    assert cli("export", first, "-o", second).exit_code == 0
    assert ranked(second) == ranked(FMEA_CASES / name)
    assert cli("export", first, "--flat", "-o", tmp_path / "flat.csv").exit_code == 0
    assert [rank for _, rank in ranked(tmp_path / "flat.csv")] == [
        rank for _, rank in ranked(first)
    ] or "tree" in name


def test_the_sheet_option_can_be_repeated_to_rank_several_sheets(cli):
    run = cli(
        "rank",
        FMEA_CASES / "sheet_per_subsystem.xlsx",
        "--sheet",
        "Power",
        "--sheet",
        "Drive",
        "--format",
        "json",
    )
    document = json.loads(run.stdout)
    assert (len(document["modes"]), document["probability"]) == (5, [approx(q(16e-6 * 8760))])
    assert 'sheet "Brakes" was not read' in " ".join(document["assumptions"])
    assert {mode["sheet"] for mode in document["modes"]} == {"Power", "Drive"}


def test_a_letter_that_is_also_a_header_means_the_column_that_suits_the_role():
    (sheet,) = load("column_clash.csv", columns={"mode": "D"}).worksheets
    assert [(row.mode, row.rpn) for row in sheet.rows] == [
        ("Paddle shears", 84),
        ("Shaft seal leaks", 75),
        ("Motor trips", 48),
    ]
    assert load("column_clash.csv", columns={"detection": "D"}).worksheets[0].columns["detection"] == "G"


def test_ties_are_listed_by_detection_and_counted():
    ranking = ftaimp.rank(load("ties.csv"))
    assert [(mode.item, mode.detection) for mode in ranking.modes[:4]] == [
        ("Switch", 8),
        ("Fan", 6),
        ("Sensor", 4),
        ("Filter", 2),
    ]
    assert ranking.rank[:5, 0].tolist() == [1, 1, 1, 1, 5]
    assert "4 modes tie at rank 1, and 48 of all 48 tie" in " ".join(ranking.assumptions)


def test_rank_states_that_detection_does_not_affect_the_ranking():
    ranking = ftaimp.rank(load("detection_unused.csv"))
    assert ranking.modes[0].item == "Seal B"
    assert "Detection is not used" in " ".join(ranking.assumptions)


@pytest.mark.parametrize("command", ["rank", "reliability", "cutsets", "export", "report"])
def test_a_process_fmea_speaks_of_parts_and_never_of_hours(cli, tmp_path, command):
    output = {"export": tmp_path / "out.csv", "report": tmp_path / "out.html"}.get(command)
    run = cli(command, FMEA_CASES / "process_fmea.csv", *(["-o", output] if output else []))
    text = run.output + (output.read_text("utf-8") if output else "")
    assert run.exit_code == 0 and "per part" in text.lower()
    assert "8760 h" not in text and "reliability is" not in text


def test_a_process_fmea_has_the_same_chances_at_any_time_unless_given_a_period():
    assert ftaimp.rank(load("process_fmea.csv"), at=[1, 1e5]).probability == approx([2.110e-3] * 2, rel=1e-3)
    timed = ftaimp.rank(load("process_fmea.csv", rating_period="1y"), at="2y")
    assert (timed.per_part, timed.probability[0]) == (False, approx(1 - (1 - any_of(1e-5, 0.002, 1e-4)) ** 2))


def test_the_workbooks_own_occurrence_table_is_named_and_gives_way_to_the_users():
    assert 'sheet "Occurrence scale"' in " ".join(load("own_occurrence_table.xlsx").assumptions)
    chosen = ftaimp.rank(load("own_occurrence_table.xlsx", occurrence_table="aiag-vda"))
    assert chosen.probability[0] == approx(any_of(1e-6, 5e-4, 0.02))


def test_a_sheet_without_occurrence_is_ranked_by_severity_and_says_what_to_add(cli, tmp_path):
    run = cli("rank", FMEA_CASES / "no_occurrence.csv", "--format", "json")
    document = json.loads(run.stdout)
    assert [(m["item"], m["severity"]) for m in document["modes"]] == [
        ("Latch", 10),
        ("Ladder foot", 9),
        ("Rung", 5),
        ("Label", 2),
    ]
    assert (document["ranked_by"], document["probability"]) == ("severity", [None])
    assert '"Occurrence"' in run.stderr
    assert cli("report", FMEA_CASES / "no_occurrence.csv", "-o", tmp_path / "a.html").exit_code == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert page.index("Latch") < page.index("Ladder foot") and "nan" not in page.split("<script")[0]
    assert cli("rank", FMEA_CASES / "no_occurrence.csv", "--by", "birnbaum").exit_code == 2


@pytest.mark.parametrize("at", [10, 8760])
def test_mil_criticality_uses_each_items_operating_time(at):
    ranking = ftaimp.rank(load("mil1629_operating_time.csv"), at=at, by="mil_criticality")
    assert [mode.name for mode in ranking.modes] == ["No flow", "Does not crank", "Low flow", "Stays engaged"]
    assert ranking.measures["mil_criticality"][:, 0] == approx([2.8e-4, 3e-5, 1.2e-5, 1e-5])


def test_kilocycles_are_refused_until_their_time_is_given():
    with pytest.raises(ftaimp.InputError, match="kilocycles"):
        load("mttf_kilocycles.csv")
    assert load("mttf_kilocycles.csv", rate_unit="2 h").worksheets[0].rows[0].rate_per_hour == approx(1 / 400)


@pytest.mark.parametrize("name", ["proof_test_interval.csv", "proof_test_du_header.csv"])
def test_proof_test_intervals_put_the_rarely_tested_switch_first(name):
    ranking = ftaimp.rank(load(name), at="10y")
    assert [mode.item for mode in ranking.modes] == ["Level switch", "Shut-off valve", "Trip relay"]
    assert ranking.expected_loss[0] == approx((1e-6 * 8760 + 4e-6 * 730 + 2e-7 * 4380) / 2, rel=0.01)


@pytest.fixture
def with_demands(tmp_path):
    (tmp_path / "in.csv").write_text(
        "Item,Failure mode,Failure rate (1/h),Demands a year\nValve,Stuck,4e-6,12\nFan,Stops,1e-6,3"
    )
    return tmp_path / "in.csv"


@pytest.mark.parametrize("command", ["rank", "export", "report"])
def test_an_unused_column_of_numbers_is_a_warning_of_every_command(cli, tmp_path, with_demands, command):
    run = cli(command, with_demands, "-o", tmp_path / ("a.html" if command == "report" else "a.csv"))
    assert run.exit_code == 0 and 'D ("Demands a year") were not used' in run.stderr


def test_check_gives_the_reason_for_each_unused_column(with_demands):
    (sheet,) = ftaimp.check(with_demands).to_dict()["worksheets"]
    assert sheet["unused_columns"] == [
        {"column": "D", "header": "Demands a year", "reason": "holds numbers, but has no role"}
    ]


def test_a_fault_tree_table_has_the_importance_of_its_tree():
    ranking = ftaimp.rank(load("fault_tree_table.csv"))
    assert {mode["id"]: mode["birnbaum"][0] for mode in ranking} == approx(
        {"POWER": 0.99, "PA": 0.098, "PB": 0.098}
    )


PUBLIC = (
    "rover.xlsx estop_fmea.md estop_fmeda.md p2p_app.md messaging.md gas_drone.md heavy_plant.csv "
    "brake_pfmea.csv"
)


@pytest.mark.parametrize("name", PUBLIC.split())
def test_a_public_file_has_its_sheets_modes_and_sums_also_after_export(tmp_path, name):
    expected = json.loads(public_file("fmea-2/expected.json").read_text("utf-8"))[name]
    model = ftaimp.load(public_file(f"fmea-2/{name}"))
    ftaimp.export_fmea(model, ftaimp.rank(model), tmp_path / name)
    for read in (model, ftaimp.load(tmp_path / name)):
        sheets = [sheet for sheet in read.worksheets if sheet.used]
        rows = [row for sheet in sheets for row in sheet.rows]
        assert [sheet.sheet for sheet in sheets] == (expected["sheets"] or [None])
        assert list(sheets[0].header_rows) == expected["header_rows"]
        assert (
            sheets[0].columns.items() >= {r: c for r, c in expected["columns"].items() if r != "rate"}.items()
        )
        assert (len(rows), len(read.modes), read.unranked) == (expected["rated_rows"], expected["modes"], ())
        assert sum(row.rpn or 0 for row in rows) == (expected["rpn_sum"] or 0)
        assert sum(row.rate_per_hour or 0 for row in rows) == approx(expected["rate_sum"] or 0)
        assert read.per_part == (name == "brake_pfmea.csv")


def test_relative_frequencies_are_refused_and_derived_sheets_stay_out():
    path = public_file("fmea-2/engine_scores.xlsx")
    assert [sheet.sheet for sheet in ftaimp.check(path).worksheets if sheet.used] == ["RawMatrix"]
    with pytest.raises(ftaimp.InputError, match="relative frequencies"):
        ftaimp.load(path)


@pytest.mark.parametrize(
    ("name", "left_out"),
    [("subsea_mttf.xlsx", "Master"), ("software_import.xlsx", "Other failures"), ("cobot_fr.xlsx", "Chaîne")],
)
def test_a_public_workbooks_second_sheet_stays_out_with_a_warning(name, left_out):
    model = ftaimp.load(public_file(f"fmea/{name}"))
    assert sum(sheet.used for sheet in model.worksheets) == 1
    assert left_out in model.warnings[0]


def test_a_public_workbooks_own_table_of_one_in_n_is_used():
    sheet = ftaimp.load(public_file("fmea/homeserver.ods")).worksheets[0]
    assert [1 / sheet.occurrence_table[rating] for rating in (1, 4, 10)] == approx([1_500_000, 2_000, 2])
