import csv
import json

import pytest

from tests.support import SAMPLES

COMPUTERS = SAMPLES / "four_computers.toml"


def test_reliability_prints_the_curve_and_the_lives(cli):
    text = cli("reliability", COMPUTERS, "--at", 4000, "--b-life", 50).stdout
    assert all(part in text for part in ("0.955623", "MTTF: 25840.77 h", "B10 life: 6432.9", "B50 life"))


def test_reliability_json_has_the_promised_keys(cli):
    document = json.loads(cli("reliability", COMPUTERS, "--at", "0:8000:3", "--format", "json").stdout)
    assert document.keys() >= {"schema", "top_event", "exact", "probability", "mttf", "b10", "assumptions"}
    assert document["times"] == [0, 4000, 8000]
    assert document["reliability"] == pytest.approx([1, 0.9556, 0.8582], abs=5e-5)


def test_a_repaired_system_is_labelled_with_availability(cli):
    table, rows = (
        cli("reliability", SAMPLES / "repairable_pumps.toml", "--format", x).stdout for x in ("table", "csv")
    )
    assert "Availability" in table
    assert "Reliability" not in table
    steady = (1 - (48 / 4048) ** 2) * 17520 / 17524
    assert float(next(csv.DictReader(rows.splitlines()))["steady_state_availability"]) == pytest.approx(
        steady
    )


def test_structure_prints_text_or_latex(cli):
    assert "dRs/dR_C1 = R_C2 - R_C2*R_C3\n" in cli("structure", COMPUTERS, "--derivatives").stdout
    assert r"\[ R_s = R_{\mathrm{C1}} R_{\mathrm{C2}} + " in cli("structure", COMPUTERS, "--latex").stdout


def test_structure_json_names_its_symbols(cli):
    document = json.loads(cli("structure", COMPUTERS, "--format", "json").stdout)
    assert document["symbols"] == {f"R_C{i}": f"C{i}" for i in range(1, 5)}


@pytest.mark.parametrize("command", ["reliability", "structure"])
@pytest.mark.parametrize("form", ["table", "csv"])
def test_special_characters_in_names_are_not_interpreted(cli, tmp_path, command, form):
    name = r'"=1+1 [bold]x[/y] \u001b[2J"'
    (tmp_path / "m.toml").write_text(f"top = {name}\n[events]\n{name} = {{ rate = 1e-6 }}", encoding="utf-8")
    run = cli(command, tmp_path / "m.toml", "--format", form)
    assert (run.exit_code, "\x1b" in run.stdout, ",=1+1" in run.stdout) == (0, False, False)
    assert form == "csv" or r"=1+1 [bold]x[/y] \x1b[2J" in run.stdout
