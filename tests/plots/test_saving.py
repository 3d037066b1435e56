import subprocess
import sys
from dataclasses import replace

import matplotlib
import pytest
from matplotlib.figure import Figure

import ftaimp
from ftaimp.allocation.allocate import allocate
from ftaimp.converter.cut_sets import cut_sets
from ftaimp.lifedata.fit import fit
from ftaimp.plots import save_plots
from ftaimp.plots.save import plots_of
from ftaimp.system_reliability.reliability import reliability
from tests.plots.support import joined, series_of
from tests.support import SAMPLES

RESULT = reliability(series_of("AB"), [100, 200])


def test_each_plot_is_saved_as_svg_and_png_with_its_assumptions(tmp_path):
    svg, png = save_plots(RESULT, tmp_path / "new" / "folder")
    assert (svg.name, png.name) == ("reliability.svg", "reliability.png")
    assert png.read_bytes().startswith(b"\x89PNG")
    assert "Basic events are independent" in svg.read_text(encoding="utf-8")
    assert "Warning" not in svg.read_text(encoding="utf-8")


@pytest.mark.parametrize("count", [1, 200])
def test_a_saved_plot_shows_the_models_warnings_before_the_assumptions(tmp_path, count):
    model = replace(series_of("AB"), warnings=tuple(f"Row {row} was left out." for row in range(count)))
    svg = save_plots(reliability(model, [100, 200]), tmp_path)[0].read_text(encoding="utf-8")
    assert svg.index("Warning: Row 0 was left out.") < svg.index("Assumed: ")
    assert "Basic events are independent" in svg


def test_a_long_footer_stays_within_the_picture(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *arguments, **options: figures.append(figure))
    save_plots(replace(RESULT, warnings=("The rows of the second sheet were left out.",) * 50), tmp_path)
    assert figures[0].bbox.contains(*figures[0].texts[0].get_window_extent().max)


def test_the_plots_saved_with_a_report_show_its_warnings(tmp_path):
    model = replace(joined("or", {"A": 0.0}), warnings=("Row 7 was left out.",))
    svg, _ = ftaimp.report(model, plots=tmp_path).plots
    assert "Warning: Row 7 was left out." in svg.read_text(encoding="utf-8")


def test_saved_plots_neither_depend_on_matplotlib_settings_nor_change_them(tmp_path):
    first = [path.read_bytes() for path in save_plots(RESULT, tmp_path)]
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        assert [path.read_bytes() for path in save_plots(RESULT, tmp_path)] == first
        assert matplotlib.rcParams["font.size"] == 30


def test_pyplot_is_used_only_when_no_axes_are_given(tmp_path):
    script = """
import sys, matplotlib, ftaimp
from matplotlib.figure import Figure
from ftaimp import plots
ranking, settings = ftaimp.rank(ftaimp.load(sys.argv[1])), dict(dict.items(matplotlib.rcParams))
plots.plot_importance(ranking, Figure().add_subplot())
plots.save_plots(ranking, sys.argv[2])
assert "matplotlib.pyplot" not in sys.modules and settings == dict(dict.items(matplotlib.rcParams))
matplotlib.use("agg")
assert plots.plot_importance(ranking).figure is sys.modules["matplotlib.pyplot"].gcf()
"""
    command = [sys.executable, "-c", script, SAMPLES / "allocation" / "discrete.toml", tmp_path]
    done = subprocess.run(command, capture_output=True, timeout=120)
    assert (done.returncode, done.stdout) == (0, b""), done.stderr


def test_only_the_plots_that_apply_are_made():
    upgrades = ftaimp.load(SAMPLES / "allocation" / "discrete.toml")
    assert list(plots_of(ftaimp.rank(upgrades, [1, 2]))) == ["importance", "importance_area"]
    assert list(plots_of(ftaimp.rank(joined("or", {"A": 0.0})))) == ["importance"]
    assert list(plots_of(allocate(upgrades, method="greedy", goal=0.85))) == ["cost_curves", "cost_front"]
    assert not plots_of(allocate(upgrades, method="equal", goal=0.85))


def test_the_name_of_a_fitted_mode_is_safe_in_a_file_name_and_a_title(tmp_path):
    data = tmp_path / "lives.csv"
    rows = [f"{time},{mode}" for mode in ("../$x^$", "Seal") for time in (8, 20, 34, 46, 63, 86)]
    data.write_text("\n".join(["Time,Failure mode", *rows]), encoding="utf-8")
    paths = save_plots(fit(data), tmp_path / "plots")
    kinds = ("weibull", "density", "hazard", "cumulative_failures")
    assert {path.stem for path in paths} == {f"{kind}_{mode}" for kind in kinds for mode in ("1_x", "2_seal")}
    assert "../$x^$" in paths[0].read_text(encoding="utf-8")


def test_a_file_in_place_of_the_folder_is_kept(tmp_path):
    (tmp_path / "plots").write_bytes(b"mine")
    with pytest.raises(ftaimp.InputError, match="cannot be made a folder"):
        save_plots(RESULT, tmp_path / "plots")
    assert (tmp_path / "plots").read_bytes() == b"mine"


def test_a_result_without_plots_is_refused(tmp_path):
    with pytest.raises(ftaimp.InputError, match="CutSets has no plots"):
        save_plots(cut_sets(series_of("AB")), tmp_path)
