"""`ftaimp rank` and `cutsets`, and what all commands share: formats, errors and exit codes."""

import csv
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import SAMPLES, public_file

STATION = [SAMPLES / "pump_station.xlsx", SAMPLES / "pump_station.xml"]
FTAIMP = [sys.executable, "-m", "ftaimp"]
HOSTILE = ["<script>", "=1+1", "[bold]x[/y]", "$x^$", 'it\'s "x"', "bell\x07\x1b[31m", "泵泄漏"]


def fault_tree(*lines):
    return "\n".join(['<opsa-mef><define-fault-tree name="t">', *lines, "</define-fault-tree></opsa-mef>"])


def gate(name, *arguments):
    return f'<define-gate name="{name}"><or>{"".join(arguments)}</or></define-gate>'


def event(law):
    return f'<define-basic-event name="a">{law}</define-basic-event>'


A = '<basic-event name="a"/>'
NEGATIVE_RATE = '<exponential><float value="-1e-3"/><system-mission-time/></exponential>'
BAD_INPUTS = {
    "cycle": ("t.xml", fault_tree(gate("top", '<gate name="g"/>'), gate("g", '<gate name="g"/>')), "line 3"),
    "probability": ("t.xml", fault_tree(gate("top", A), event('<float value="1.5"/>')), "line 3"),
    "rate": ("t.xml", fault_tree(gate("top", A), event(NEGATIVE_RATE)), "line 3"),
    "missing gate": ("t.xml", fault_tree(gate("top", '<gate name="nowhere"/>')), "line 2"),
    "cut off": ("t.xml", fault_tree(gate("top", A), event('<float value="0.5"/>'))[:-40], "line 3"),
    "sheet probability": ("f.csv", "Failure mode,Failure probability\nLeak,0.1\nJam,1.5\n", "B3"),
    "sheet rate": ("f.csv", "Failure mode,Failure rate\nLeak,1e-5\nJam,-1e-5\n", "B3"),
    "no modes": ("f.csv", "Item,Failure mode,Severity,Occurrence,Detection\n", "1"),
}


@pytest.mark.parametrize(("name", "text", "place"), BAD_INPUTS.values(), ids=BAD_INPUTS)
def test_bad_input_exits_2_and_names_the_place(cli, tmp_path, name, text, place):
    (tmp_path / name).write_text(text, "utf-8")
    result = cli("rank", tmp_path / name, "-o", tmp_path / "out.json")
    assert result.exit_code == 2
    assert place in result.stderr.partition(name)[2]
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--by", "birnbam"], '"birnbaum"'),
        (["--at", "soon"], "30d"),
        (["--top-event", "NoSuply"], '"NoSupply"'),
        (["--jobs", 2], "--samples"),
    ],
)
def test_bad_usage_exits_2_and_says_how_to_fix_it(cli, arguments, words):
    result = cli("rank", *STATION, *arguments)
    assert (result.exit_code, words in result.stderr) == (2, True)


def test_several_top_events_are_listed(cli, tmp_path):
    (tmp_path / "t.xml").write_text(
        fault_tree(gate("one", A), gate("two", A), event('<float value="0.5"/>')), "utf-8"
    )
    assert "one, two" in cli("rank", tmp_path / "t.xml").stderr
    assert cli("rank", tmp_path / "t.xml", "--top-event", "two").exit_code == 0


def test_an_input_is_never_written_over(cli, tmp_path):
    text = "Failure mode,Failure probability\nLeak,0.1\n"
    (tmp_path / "f.csv").write_text(text, "utf-8")
    assert cli("rank", tmp_path / "f.csv", "-o", tmp_path / "f.csv").exit_code == 2
    assert (tmp_path / "f.csv").read_text("utf-8") == text


@pytest.mark.parametrize(
    "arguments",
    [
        [
            "rank",
            "--at",
            "0:5y:30",
            "--with",
            "raw",
            "--with",
            "rrw",
            "--with",
            "diagnostic",
            "--samples",
            50,
        ],
        ["cutsets"],
    ],
)
def test_tables_fit_100_columns(cli, arguments):
    lines = cli(*arguments, *STATION).stdout.splitlines()
    assert len(lines) > 40 and max(map(len, lines)) <= 100


def test_the_sample_ranks_otherwise_than_rpn_and_changes_with_time(cli):
    result = cli("rank", *STATION, "--at", "30d", "--at", "5y", "--format", "json")
    modes = json.loads(result.stdout)["modes"]
    leaders = [
        min(modes, key=key)["id"]
        for key in (lambda m: m["rank"][0], lambda m: m["rank"][1], lambda m: m["rpn_rank"])
    ]
    assert 30 <= len(modes) <= 50 and len(set(leaders)) == 3
    assert result.stderr == ""


def test_csv_holds_each_mode_at_each_time_and_the_assumptions(cli):
    rows = list(
        csv.DictReader(
            io.StringIO(
                cli("rank", SAMPLES / "six_modes.csv", "--at", 100, "--at", 500, "--format", "csv").stdout
            )
        )
    )
    assert sorted((row["id"], float(row["time"])) for row in rows) == [
        (m, t) for m in "ABCDEF" for t in (100, 500)
    ]
    assert "series" in rows[0]["assumptions"]


def test_limit_shortens_the_modes_in_json(cli):
    assert len(json.loads(cli("rank", *STATION, "--limit", 3, "--format", "json").stdout)["modes"]) == 3


@pytest.mark.parametrize("name", ["homeserver.ods", "subsea_mttf.xlsx"])
def test_public_sheets_rank_with_their_assumptions(cli, name):
    result = cli("rank", public_file(f"fmea/{name}"))
    assert result.exit_code == 0
    assert "series" in result.stdout and "8760 h" in result.stdout.partition("Assumptions")[2]


@pytest.mark.parametrize(
    ("form", "mark"), [("table", "APPROXIMATE"), ("json", '"exact": false'), ("csv", "APPROXIMATE")]
)
def test_an_approximate_ranking_is_marked_in_every_format(cli, form, mark):
    command = ["rank", SAMPLES / "four_computers.toml", "--max-nodes", 2, "--format", form]
    assert cli(*command).exit_code == 3
    assert mark in cli(*command, "--approximate").stdout


@pytest.fixture
def hostile_sheet(tmp_path):
    with (tmp_path / "f.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [["Failure mode", "Failure probability"], *([name, 0.1] for name in HOSTILE)]
        )
    return tmp_path / "f.csv"


@pytest.mark.parametrize("command", ["rank", "cutsets"])
def test_special_characters_in_names_are_not_interpreted_by_the_terminal(cli, hostile_sheet, command):
    shown = cli(command, hostile_sheet).stdout
    assert all(name in shown for name in HOSTILE if name.isprintable())
    assert "\x1b" not in shown and "\x07" not in shown


def test_special_characters_in_names_are_escaped_in_csv_and_notebooks(cli, hostile_sheet):
    import ftaimp

    rows = list(csv.reader(io.StringIO(cli("rank", hostile_sheet, "--format", "csv").stdout)))
    assert "'=1+1" in rows[2] and not any(cell.startswith("=") for row in rows for cell in row)
    page = ftaimp.rank(ftaimp.load(hostile_sheet))._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page


@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_rank_prints_to_a_console_that_is_not_utf8(hostile_sheet, form):
    environment = os.environ | {"PYTHONIOENCODING": "cp437", "LC_ALL": "C"}
    done = subprocess.run(
        [*FTAIMP, "rank", hostile_sheet, "--format", form], capture_output=True, env=environment
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_closed_pipe_ends_quietly():
    command = [*FTAIMP, "rank", *STATION, "--at", "1:1000:200", "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_long_work_shows_progress_and_ctrl_c_leaves_no_files(tmp_path):
    terminal, screen = os.openpty()
    command = [*FTAIMP, "rank", public_file("aralia/nus9601.xml"), "-o", tmp_path / "out.json"]
    hear_ctrl_c = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, stderr=screen, preexec_fn=hear_ctrl_c) as process:
        os.close(screen)
        assert b"Building" in os.read(terminal, 200)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    os.close(terminal)
    assert not list(tmp_path.iterdir())


def test_the_same_input_gives_the_same_output():
    command = [*FTAIMP, "rank", public_file("aralia/edfpa14r.xml"), "--format", "json"]
    runs = [
        subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONHASHSEED": s})
        for s in "12"
    ]
    assert runs[0].stdout == runs[1].stdout


def test_a_small_tree_needs_none_of_the_heavy_libraries():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ftaimp", "rank", STATION[1]],
        capture_output=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    assert "numpy" in imported
    assert imported.isdisjoint({"scipy", "sympy", "networkx", "matplotlib", "openpyxl"})
    assert imported.isdisjoint({"ftaimp.model.fmeda_data", "ftaimp.model.event_trees"})
    has_archive = any(Path(entry).is_file() for entry in sys.path)  # As an embedded Python on Windows has.
    assert has_archive or "importlib.metadata" not in imported


def test_cutsets_calls_out_single_points_and_counts(cli):
    assert "Single points of failure (3):\n- B\n- C\n- F\n" in cli(
        "cutsets", SAMPLES / "six_modes.toml"
    ).stdout.replace("Mode ", "")
    document = json.loads(cli("cutsets", SAMPLES / "six_modes.toml", "--count", "--format", "json").stdout)
    assert (document["count"], document["by_order"], document["sets"]) == (6, {"1": 3, "2": 3}, [])


def test_path_sets_of_the_four_computers(cli):
    document = json.loads(
        cli("cutsets", SAMPLES / "four_computers.toml", "--paths", "--format", "json").stdout
    )
    assert sorted(entry["events"] for entry in document["sets"]) == [["C1", "C2"], ["C2", "C3"], ["C3", "C4"]]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["rnak"], 'Did you mean "rank"'),
        (["fmea.xlsx"], "before the file"),
        (["rank", SAMPLES], "samples: this is a folder"),
        (["rank", *STATION, "-o", "ranking.pdf"], "writes text"),
        (["cutsets", *STATION, "--at", "1y", "--at", "5y"], "one mission time"),
    ],
)
def test_a_mistaken_command_line_gets_a_hint(cli, arguments, words):
    result = cli(*arguments)
    assert (result.exit_code, words in result.stderr) == (2, True)
