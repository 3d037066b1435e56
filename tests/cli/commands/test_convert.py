import shutil

import pytest

import ftaimp
from tests.support import SAMPLES

FMEA = SAMPLES / "six_modes.csv"


@pytest.mark.parametrize(
    ("flags", "mark"),
    [
        ((), "<opsa-mef>"),
        (("--to", "toml"), "format = 1"),
        (("--format", "dot"), "digraph"),
        (("--to", "xml"), "<or>"),
    ],
)
def test_the_text_goes_to_standard_output(cli, flags, mark):
    result = cli("convert", FMEA, *flags)
    assert result.exit_code == 0
    assert mark in result.stdout


@pytest.mark.parametrize("name", ["out.xml", "out.TOML"])
def test_an_fmea_converts_by_the_ending_and_is_told_what_it_loses(cli, tmp_path, name):
    result = cli("convert", FMEA, "-o", tmp_path / name)
    assert "6 basic events" in result.stdout
    assert "taken as a series" in result.stdout
    assert "severities and other ratings are not written" in result.stderr
    before, after = (
        ftaimp.rank(ftaimp.load(path), at=[100, 500]).probability for path in (FMEA, tmp_path / name)
    )
    assert after == pytest.approx(before, rel=1e-14)


def test_an_unknown_ending_is_refused(cli, tmp_path):
    result = cli("convert", FMEA, "-o", tmp_path / "out.xlsx")
    assert (result.exit_code, "--to" in result.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_an_input_is_never_overwritten(cli, tmp_path):
    tree = shutil.copy(SAMPLES / "pump_station.xml", tmp_path)
    assert cli("convert", tree, "-o", tree).exit_code == 2
    assert (tmp_path / "pump_station.xml").read_bytes() == (SAMPLES / "pump_station.xml").read_bytes()
