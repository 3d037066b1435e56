"""Nothing in a plot misleads, and a wrong argument gets a message."""

import pytest

import ftaimp
from ftaimp import plots
from ftaimp.errors import InputError
from ftaimp.plots.rpn import misjudged
from tests.plots.support import clashes, new_axes, series_of
from tests.support import SAMPLES


@pytest.mark.parametrize("name", [name for name in plots.__all__ if name.startswith("plot_")])
def test_a_path_in_place_of_a_result_gets_a_message(name):
    with pytest.raises(InputError, match="is needed here, not a str"):
        getattr(plots, name)("fmea.xlsx")


@pytest.mark.parametrize(("place", "underrated"), [(2, []), (3, []), (4, [0])])
def test_a_mode_counts_as_misjudged_only_if_it_moves_three_places(tmp_path, place, underrated):
    detections = [9, 8, 7]
    detections.insert(0, {2: 8.5, 3: 7.5, 4: 6}[place])
    rows = [f"M{n},5,5,{int(2 * d) - 10},{4 - n}e-6" for n, d in enumerate(detections)]
    path = tmp_path / "fmea.csv"
    header = "Failure mode,Severity,Occurrence,Detection,Failure rate (per hour)"
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    ranking = ftaimp.rank(ftaimp.load(path), 100)
    assert ranking.rpn_ranks[0] == place
    assert misjudged(ranking, 0) == (underrated, [])


def test_with_whiskers_the_figures_stand_before_the_bars():
    model = ftaimp.load(SAMPLES / "pump_station.xlsx", SAMPLES / "pump_station.xml")
    ax = plots.plot_importance(ftaimp.rank(model, "1y", samples=50), new_axes(), limit=5)
    assert clashes(ax) == []
    figures = [text for text in ax.texts if text.get_text().endswith("%")]
    assert len(figures) == 5
    assert all(text.get_window_extent().x1 < ax.get_window_extent().x0 for text in figures)


def test_a_small_tile_has_its_whole_name_or_none():
    names = [f"Changeover{n}: Sticks half shut" for n in range(40)]
    ax = plots.plot_importance_area(ftaimp.rank(series_of(names), 100), new_axes())
    shown = [" ".join(text.get_text().split("\n")[:-1]) for text in ax.texts if text.get_text().endswith("%")]
    assert set(shown) <= {"", *names}
    assert {"", names[0]} <= set(shown)
