import csv
import io
import json
import tomllib

import pytest

from ftaimp.errors import InputError
from ftaimp.model_check import check
from tests.support import SAMPLES

ODD = "Thing,What happens,Badness,Often,Cost\nPump,Leaks,7,4,12\nValve,Sticks,9,2,30\n"
ROLES = [
    "--column",
    "mode=What happens",
    "--column",
    "severity=badness",
    "--column",
    "occurrence=D",
    "--column",
    "cost=",
]


@pytest.fixture
def write(tmp_path):
    def run(text, name="fmea.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return run


def first_sheet(run):
    return json.loads(run.stdout)["worksheets"][0]


def test_the_json_has_each_row_as_it_was_read(cli, write):
    path = write("Title\nID,Item,Failure mode,Cause,Effect,S,O,D,FIT\nF1,Pump,Leaks,Seal,Spill,7,4,3,500\n")
    run = cli("check", path, "--format", "json")
    sheet = first_sheet(run)
    assert (json.loads(run.stdout)["top_events"], sheet["sheet"], sheet["header_rows"]) == (
        ["system"],
        None,
        [2],
    )
    assert sheet["columns"]["mode"] == "C"
    texts = {"row": 3, "id": "F1", "item": "Pump", "mode": "Leaks", "cause": "Seal", "effect": "Spill"}
    ratings = {"severity": 7, "occurrence": 4, "detection": 3, "rpn": 84, "action_priority": "M"}
    assert sheet["rows"][0].items() >= {**texts, **ratings}.items()
    assert sheet["rows"][0]["rate_per_hour"] == pytest.approx(5e-7)


def test_all_problems_are_printed_before_it_exits_with_2(cli, write):
    path = write("Failure mode,S,O,D,RPN\nLeaks,11,4,3,132\nSticks,9,2,5,91\nBursts,8,2,-1,\nHums,2\n")
    run = cli("check", path)
    assert run.exit_code == 2
    assert all(
        text in " ".join(run.stdout.split())
        for text in ("B2: severity 11", "E3: the sheet's RPN", "D4: detection -1", "row 5 of")
    )
    assert "fmea.csv, B2: " in run.stderr
    assert cli("check", path, "--skip-bad-rows").exit_code == 0
    rows = list(csv.DictReader(io.StringIO(cli("check", path, "--format", "csv").stdout)))
    assert [row["problems"][:2] for row in rows] == ["B2", "E3", "D4", ""]


def test_it_shows_a_trees_top_events_and_links_within_100_columns(cli):
    run = cli("check", SAMPLES / "pump_station.xlsx", SAMPLES / "pump_station.xml")
    assert (run.exit_code, "Top events: NoSupply" in run.stdout, "Linked to" in run.stdout) == (0, True, True)
    assert max(len(line) for line in run.stdout.splitlines() if str(SAMPLES) not in line) <= 100


def test_a_tree_alone_gives_its_events():
    result = check(SAMPLES / "pump_station.xml")
    assert (result.top_events, result.worksheets) == (("NoSupply",), ())
    assert [record["id"] for record in result.to_records()] == list(result.model.events)


def test_columns_can_be_named_by_header_or_letter_or_left_out(cli, write):
    path = write(ODD)
    assert cli("check", path).exit_code == 2
    assert first_sheet(cli("check", path, *ROLES, "--format", "json"))["columns"] == {
        "mode": "B",
        "severity": "C",
        "occurrence": "D",
    }


@pytest.mark.parametrize(
    ("columns", "words"),
    [({"severty": "C"}, 'Did you mean "severity"'), ({"mode": "What hapens"}, 'Did you mean "What happens"')],
)
def test_a_wrong_role_or_header_gets_a_suggestion(write, columns, words):
    with pytest.raises(InputError, match=words):
        check(write(ODD), columns=columns)


def test_a_written_mapping_gives_the_same_reading_again(cli, write, tmp_path):
    path, mapping = write(ODD), tmp_path / "map.toml"
    flags = [*ROLES, "--occurrence-table", "2=0.01,4=0.1", "--rating-period", "2y"]
    first = cli("check", path, *flags, "--write-mapping", mapping, "--format", "json")
    assert tomllib.loads(mapping.read_text(encoding="utf-8"))["columns"]["severity"] == "Badness"
    assert cli("check", path, "--mapping", mapping, "--format", "json").stdout == first.stdout


def test_an_edited_mapping_counts_and_a_flag_wins_over_it(write):
    path = write(ODD)
    mapping = write('scale = 9\n[columns]\nmode = "Thing"\nseverity = "column C"\n', "map.toml")
    sheet = check(path, mapping=mapping, columns={"severity": "Often"}).worksheets[0]
    assert ([(row.mode, row.severity) for row in sheet.rows], sheet.severity_scale) == (
        [("Pump", 4), ("Valve", 2)],
        9,
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [("scael = 5", 'Did you mean "scale"'), ('scale = "5"', "wrong form"), ("scale =", "not valid TOML")],
)
def test_an_error_in_a_mapping_file_is_reported(write, text, words):
    with pytest.raises(InputError, match=f"map.toml: .*{words}"):
        check(write(ODD), mapping=write(text, "map.toml"))


def test_the_mapping_is_not_written_over_an_input(cli, write):
    path = write(ODD)
    assert cli("check", path, *ROLES, "--write-mapping", path).exit_code == 2
    assert path.read_text(encoding="utf-8") == ODD


def test_special_characters_in_names_are_not_interpreted(cli, write, tmp_path):
    path = write('"Failure mode ""x"" \\ \x1b\x7f",FIT\n[bold]x[/y],5\n=1+1,5\n<script>\x1b[2J,5\n')
    shown = cli("check", path, "--write-mapping", tmp_path / "map.toml").stdout
    assert ("[bold]x[/y]" in shown, "\x1b" in shown) == (True, False)
    assert ",'=1+1," in cli("check", path, "--format", "csv").stdout
    result = check(path, mapping=tmp_path / "map.toml")
    assert "<script>" not in result._repr_html_()


def test_the_headline_counts_warnings_unranked_rows_and_events_without_data(write):
    tree = write(
        'top = "T"\n[gates]\nT = { or = ["A", "B"] }\n[events]\nA = { rate = 1e-6 }\nB = {}\n', "t.toml"
    )
    result = check(write("Failure mode,FIT\nLeaks,5\nSticks,6\n"), tree)
    counts = f"Found {len(result.warnings)} warnings, 2 unranked rows, 1 basic event without data."
    assert result.summary().endswith(counts)


def test_the_table_says_mttf_and_lists_the_columns_without_a_role(cli, write):
    path = write("Failure mode,MTTF (h),Owner,Colour\nLeaks,5000,QA,red\n")
    lines = [" ".join(line.split()) for line in cli("check", path).stdout.splitlines()]
    assert {"mttf B MTTF (h)", '- C "Owner", D "Colour": holds text that the analysis does not need.'} <= set(
        lines
    )
    assert first_sheet(cli("check", path, "--format", "json"))["columns"] == {"mode": "A", "rate": "B"}
