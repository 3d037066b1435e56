import pytest

from tests.support import SAMPLES

UPGRADES = SAMPLES / "allocation" / "discrete.toml"


def test_it_writes_the_page_and_the_plots(cli, tmp_path):
    folder = tmp_path / "review"
    flags = ["--method", "discrete", "--goal", "0.85", "--by", "birnbaum", "--title", "Überprüfung"]
    result = cli("report", UPGRADES, *flags, "-o", folder / "report.html", "--plots", folder)
    assert result.exit_code == 0
    assert "No mission time was given" in result.stdout
    page = (folder / "report.html").read_text(encoding="ascii")
    assert "<h1>&#220;berpr&#252;fung</h1>" in page and "ranked by Birnbaum" in page
    stems = ["cost_curves", "cost_front", "importance", "importance_area"]
    files = {f"{stem}.{form}" for stem in stems for form in ("svg", "png")}
    assert {path.name for path in folder.iterdir()} == {"report.html", *files}


def test_a_pipe_gets_the_page_alone(cli):
    page = cli("report", UPGRADES).stdout
    assert page.startswith("<!DOCTYPE html>") and page.endswith("</html>\n")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("model", "this is an input"),
        ("report.pdf", "Name an .html file"),
        ("no/report.html", "does not exist"),
    ],
)
def test_a_bad_destination_is_refused_and_nothing_is_lost(cli, tmp_path, name, message):
    (tmp_path / "model").write_bytes((SAMPLES / "pump_station.xlsx").read_bytes())
    result = cli("report", tmp_path / "model", "-o", tmp_path / name)
    assert result.exit_code == 2
    assert message in result.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [
        (SAMPLES / "pump_station.xlsx").read_bytes()
    ]
