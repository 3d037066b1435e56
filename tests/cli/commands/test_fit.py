import csv
import json
import math

import pytest

from tests.support import SAMPLES

TEN_TIMES, LOG = SAMPLES / "life_data" / "ten_times.csv", SAMPLES / "life_data" / "pump_log.csv"


def test_a_failure_log_goes_through_fit_to_rank(cli, tmp_path):
    laws, station = tmp_path / "laws.toml", [SAMPLES / "pump_station.xlsx", SAMPLES / "pump_station.xml"]
    fitted = json.loads(cli("fit", LOG, "--end", "2024-12-31", "-o", laws, "--format", "json").stdout)
    seal = next(mode["parameters"] for mode in fitted["modes"] if mode["name"] == "Pump A: seal leaks")
    before, after = (
        next(
            m
            for m in json.loads(cli("rank", *files, "--format", "json").stdout)["modes"]
            if m["id"] == "PA-1"
        )
        for files in (station, [*station, laws])
    )
    assert after["probability"][0] == pytest.approx(-math.expm1(-((8760 / seal["scale"]) ** seal["shape"])))
    assert after["probability"] != before["probability"]


def test_a_fitted_law_overrides_a_rating(cli, tmp_path):
    fmea, laws = tmp_path / "fmea.csv", tmp_path / "laws.toml"
    fmea.write_text("ID,Failure mode,S,O,D\nM1,Leak,5,2,3\nM2,Crack,5,6,3\n", encoding="utf-8")
    cli("fit", TEN_TIMES, "--law", "exponential", "--event", "leak", "-o", laws)
    first = json.loads(cli("rank", fmea, laws, "--at", 10, "--format", "json").stdout)["modes"][0]
    assert (first["id"], first["probability"]) == ("M1", [pytest.approx(-math.expm1(-100 / 961))])


def test_an_unnamed_law_is_named_after_its_file(cli, tmp_path):
    assert 'called "ten_times"' in cli("fit", TEN_TIMES, "-o", tmp_path / "laws.toml").stderr


def test_the_output_says_why_the_model_was_chosen(cli):
    text = " ".join(cli("fit", TEN_TIMES, "--repairable").stdout.split())
    assert "U = -2.179 (p = 0.029): a trend at the 5% level, with failures coming less often" in text


@pytest.mark.parametrize("arguments", [[TEN_TIMES], [TEN_TIMES, "--repairable"], [LOG]])
def test_tables_are_ascii_and_fit_the_width(cli, arguments):
    text = cli("fit", *arguments).stdout
    assert text.isascii()
    assert 60 < max(map(len, text.splitlines())) <= 100


def test_plots_are_saved(cli, tmp_path):
    cli("fit", TEN_TIMES, "--repairable", "--plots", tmp_path)
    assert (tmp_path / "cumulative_failures.png").read_bytes().startswith(b"\x89PNG")


def test_data_without_failures_print_a_confidence_bound(cli, tmp_path):
    (tmp_path / "a.csv").write_text("time,status\n1000,S\n", encoding="utf-8")
    assert "below 0.002996 per h, with 95% confidence" in cli("fit", tmp_path / "a.csv").stdout


def test_special_characters_in_a_mode_name_are_not_interpreted(cli, tmp_path):
    (tmp_path / "a.csv").write_text("time,mode\n5,=1+1\n7,[bold]x[/y]\x1b{}\n9,=1+1\n", encoding="utf-8")
    assert "[bold]x[/y]\\x1b{}" in cli("fit", tmp_path / "a.csv").stdout
    rows = list(csv.DictReader(cli("fit", tmp_path / "a.csv", "--format", "csv").stdout.splitlines()))
    assert (rows[0]["name"], float(rows[1]["rate"])) == ("'=1+1", pytest.approx(1 / 21))


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("time\n8\n-3\n", [], "A3: the time -3 is negative"),
        ("time,status\n8,F\n9,lost\n", [], 'B3: "lost" is not a status'),
        ("date\n03/04/2024\n05/06/2024\n", [], 'A2: the date "03/04/2024" is ambiguous'),
        ("time\n8\n30\n20\n", ["--repairable"], "A4: 20 h is out of order"),
    ],
)
def test_bad_input_exits_with_the_cell(cli, tmp_path, text, flags, message):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    result = cli("fit", tmp_path / "a.csv", *flags, "-o", tmp_path / "laws.toml")
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"a.csv, {message}" in result.stderr
    assert not (tmp_path / "laws.toml").exists()
