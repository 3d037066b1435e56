import csv
import io
import json

import click
import pytest
from click.testing import CliRunner

import ftaimp
from ftaimp.cli.commands.allocate import allocation_flags, take_allocation_flags
from ftaimp.errors import InputError
from tests.support import SAMPLES

FOLDER = SAMPLES / "allocation"


def cells(output, first):
    return next(line.split() for line in output.splitlines() if line.startswith(first))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.name)
def test_each_sample_runs_with_the_command_in_its_header_comment(cli, path):
    result = cli("allocate", path, *path.read_text(encoding="utf-8").splitlines()[1].split()[4:])
    assert (result.exit_code, result.stderr) == (0, "")
    assert "must improve" in " ".join(result.stdout.split())
    assert result.stdout.isascii()
    assert max(map(len, result.stdout.splitlines())) <= 100


def test_the_table_shows_today_the_target_and_what_falls_short(cli):
    output = cli("allocate", FOLDER / "apportionment.toml", "--method", "equal", "--goal", "90%").stdout
    assert cells(output, "power") == ["power", "0.932319", "0.974004", "8e-06", "3.007e-06", "1.36", "short"]
    assert cells(output, "actuator")[-1] != "short"


def test_a_budget_gives_the_best_reliability_as_json(cli):
    result = cli(
        "allocate", FOLDER / "discrete.toml", "--method", "discrete", "--budget", 100, "--format", "json"
    )
    document = json.loads(result.stdout)
    assert (document["goal"], document["cost"], document["achieved"]) == (None, 90, pytest.approx(0.85728))


def test_a_short_table_keeps_what_must_improve_most(cli):
    output = cli(
        "allocate", FOLDER / "discrete.toml", "--method", "greedy", "--goal", 0.85, "--limit", 1
    ).stdout
    assert cells(output, "C3")[2] == "0.94"
    assert "\nC1 " not in output


def test_a_goal_that_is_met_exits_0_and_says_so(cli):
    result = cli("allocate", FOLDER / "mettas_3.toml", "--method", "cost", "--goal", 0.5)
    assert (result.exit_code, result.stdout[:27]) == (0, "The goal 0.5 is already met")


def test_an_unreachable_goal_exits_2_and_gives_the_best_reachable_reliability(cli):
    result = cli("allocate", FOLDER / "mettas_3.toml", "--method", "cost", "--goal", 0.999)
    assert result.exit_code == 2
    assert "The most that can be reached is 0.997003" in result.stderr


def test_a_missing_input_exits_2_with_the_file_the_part_and_the_key(cli):
    result = cli("allocate", FOLDER / "discrete.toml", "--method", "weighted", "--goal", 0.9)
    assert result.exit_code == 2
    assert all(text in result.stderr for text in ("discrete.toml", '"weight"', "C1"))


def test_special_characters_in_names_are_not_interpreted(cli, tmp_path):
    path = tmp_path / "odd.toml"
    path.write_text(
        '[events]\n"=1+1" = { reliability = 0.9, cost_points = [{ reliability = 0.9, cost = 1 }, '
        '{ reliability = 0.99, cost = 9 }] }\n"[bold]x[/y]{0}" = { reliability = 0.9, unit_cost = 3 }\n'
        '[blocks]\nsystem = { series = ["=1+1", "[bold]x[/y]{0}"] }\n',
        encoding="utf-8",
    )
    command = ("allocate", path, "--method", "cost", "--goal", 0.9)
    assert "\n[bold]x[/y]{0} " in cli(*command).stdout
    assert next(csv.DictReader(io.StringIO(cli(*command, "--format", "csv").stdout)))["id"] == "'=1+1"


def taken(*arguments):
    command = click.command()(allocation_flags(lambda **flags: (take_allocation_flags(flags), flags)))
    return CliRunner().invoke(command, arguments, standalone_mode=False, catch_exceptions=False).return_value


def test_other_commands_can_reuse_the_allocation_flags():
    assert taken() == (None, {})
    assert taken("--method", "greedy", "--budget", "0", "--allocate-to", "item") == (
        {"method": "greedy", "budget": 0, "level": "item"},
        {},
    )
    with pytest.raises(InputError, match="needs --method"):
        taken("--goal", "0.9")


def test_the_table_labels_marks_and_explains_as_rank_does(cli, tmp_path):
    path = tmp_path / "fmea.csv"
    rows = (
        "ID,Item,Failure mode,Occurrence,Failure rate (per hour)\nF1,Pump,Leaks,5,\nF2,Valve,Sticks,,1e-4\n"
    )
    path.write_text(rows, encoding="utf-8")
    output = cli("allocate", path, "--method", "equal", "--goal", "0.99").stdout
    assert cells(output, "Mode ")[-1] == "Status"
    assert cells(output, "Pump: Leaks [F1]")[3].startswith("~0.9")
    assert cells(output, "Valve: Sticks [F2]")[3] == "0.416445"  # exp(-0.876)
    assert "Units: how many of today's units in parallel" in output
    assert "~ marks" in " ".join(output.split())


def test_the_list_of_commands_does_not_cut_the_description(cli):
    assert cells(cli("--help").stdout, "  allocate")[-1] == "goal."


def test_a_notebook_shows_the_few_columns_that_apply():
    result = ftaimp.allocate(ftaimp.load(FOLDER / "apportionment.toml"), method="equal", goal=0.9)
    assert result._notebook_records()[0] == {
        "Mode": "power",
        "Today": "0.932319",
        "Target": "0.974004",
        "Target rate/h": "3.00686e-06",
        "Must improve": "yes",
    }
