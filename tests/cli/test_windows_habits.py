"""Wildcards, lock files, devices and code pages, as a real process meets them."""

import os
import subprocess
import sys

import pytest

from ftaimp.engine.bdd.threads import stack_bytes
from ftaimp.importance.rank import rank
from ftaimp.model import BasicEvent, Gate, Model
from tests.sheets import xlsx


def sheet(mode):
    return f"Failure mode,Probability\n{mode},0.1\n".encode()


@pytest.fixture
def run(tmp_path):
    """Runs the command in a folder with two sheets of like names, and a workbook that is open in Excel."""
    files = {
        "pump[2].csv": sheet("Bracketed"),
        "pump2.csv": sheet("Plain"),
        "~$plant.xlsx": b"\x05Owner".ljust(165),
    }
    for name, data in (files | {"plant.xlsx": xlsx("Failure mode | Probability\nČerpadlo 泵 | 0.2")}).items():
        (tmp_path / name).write_bytes(data)

    def command(*arguments):
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        done = subprocess.run(
            [sys.executable, "-m", "ftaimp", *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            check=False,
        )
        return done.returncode, (done.stdout + done.stderr).decode("utf-8")

    return command


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["pump[2].csv"], ["Bracketed"]),
        (["pump[2]*"], ["Bracketed"]),
        (["pump?.csv"], ["Plain"]),
        (["*.xlsx"], ["Čerpadlo 泵"]),
        (["plant.xlsx", "~$plant.xlsx"], ["Čerpadlo 泵"]),
    ],
)
def test_the_files_that_a_name_means(run, names, expected):
    code, text = run("rank", *names)
    assert (code, [mode for mode in ("Bracketed", "Plain", "Čerpadlo 泵") if mode in text]) == (0, expected)


def test_an_output_name_is_never_a_pattern(run, tmp_path):
    assert run("rank", "plant.xlsx", "-o", "pump[2].csv")[0] == 0
    assert (tmp_path / "pump2.csv").read_bytes() == sheet("Plain")
    assert "Čerpadlo" in (tmp_path / "pump[2].csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "message"), [("~$plant.xlsx", "Name plant.xlsx instead"), ("*.ods", "no such file")]
)
def test_a_lock_file_or_a_pattern_without_a_match_gets_a_clear_error(run, name, message):
    code, text = run("rank", name)
    assert (code, message in text) == (2, True)


def test_messages_in_a_pipe_are_utf_8_too(run):
    assert "Čerpadlo.csv" in run("rank", "Čerpadlo.csv")[1]


@pytest.mark.parametrize("command", ["rank", "export", "report"])
def test_a_folder_is_refused_as_the_output_and_the_null_device_takes_it(run, tmp_path, command):
    before = sorted(tmp_path.iterdir())
    for folder in ("/", "new/"):
        code, text = run(command, "plant.xlsx", "-o", folder)
        assert (code, "this is a folder" in text) == (2, True)
    assert run(command, "plant.xlsx", "-o", os.devnull)[0] == 0
    assert sorted(tmp_path.iterdir()) == before


def test_the_stack_is_small_for_a_usual_tree_and_deep_enough_for_a_long_one():
    """Both inputs of the XOR are chains through all the events, so OxiDD recurses 45,000 levels deep."""
    assert stack_bytes(500) <= 4 * 2**20
    names, q = [f"e{n}" for n in range(45_000)], 1e-5
    gates = (
        Gate("two", "atleast", names, 2),
        Gate("three", "atleast", names, 3),
        Gate("top", "xor", ("two", "three")),
    )
    ranking = rank(Model.of(*(BasicEvent(name, q) for name in names), *gates))
    count = len(names)
    assert ranking.probability == pytest.approx([count * (count - 1) / 2 * q**2 * (1 - q) ** (count - 2)])
