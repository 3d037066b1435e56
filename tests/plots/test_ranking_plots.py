import math
from dataclasses import replace

import numpy as np
import pytest

import ftaimp
from ftaimp import plots
from ftaimp.laws.uncertainty import ErrorFactor
from ftaimp.model import BasicEvent, Exponential, Gate, Model, Weibull
from ftaimp.system_reliability.reliability import reliability
from tests.plots.support import clashes, joined, new_axes, series_of, texts_of

SERIES = joined("or", {"A": 0.3, "B": 0.2, "C": 0.1})
BIRNBAUM = [0.8 * 0.9, 0.7 * 0.9, 0.7 * 0.8]
OF_A_RANKING = [
    plots.plot_importance,
    plots.plot_importance_area,
    plots.plot_importance_over_time,
    plots.plot_rpn_ranks,
    plots.plot_reliability,
]


@pytest.fixture(scope="module")
def thousand_modes(tmp_path_factory):
    """Long names. The rate falls down the sheet, while the RPN rises."""
    path = tmp_path_factory.mktemp("fmea") / "fmea.csv"
    name = "The lip seal of the main shaft hardens or cracks and lets oil into the brake housing " * 2
    rows = [f"Unit {n},{name}{n},5,{1 + n // 100},{1 + n // 100},{1e-6 / (n + 1):.6e}" for n in range(1000)]
    header = "Item,Failure mode,Severity,Occurrence,Detection,Failure rate (per hour)"
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    return ftaimp.rank(ftaimp.load(path), [100, 500, 1000])


def test_bars_have_the_length_of_the_measure():
    ax = plots.plot_importance(ftaimp.rank(SERIES), new_axes(), measure="birnbaum")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["A", "B", "C"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(BIRNBAUM)


def test_modes_with_the_same_name_are_labelled_with_their_ids():
    events = [BasicEvent("A", 0.2, "Leaks"), BasicEvent("B", 0.1, "Leaks")]
    ax = plots.plot_importance(ftaimp.rank(Model.of(*events, Gate("top", "or", ("A", "B")))), new_axes())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Leaks [A]", "Leaks [B]"]


def test_a_less_reliable_mode_is_darker():
    ax = plots.plot_importance(ftaimp.rank(joined("or", {"A": 0.1, "B": 1e-3, "C": 1e-9})), new_axes())
    first, second, third = (sum(bar.get_facecolor()[:3]) for bar in ax.patches)
    assert first < second < third


def test_bars_follow_the_time_asked_for():
    ranking = ftaimp.rank(joined("or", {"early": 0.01, "late": Weibull(3, 1000)}), [24, 1000])
    ax = plots.plot_importance(ranking, new_axes(), at="1d", limit=1)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["early"]
    assert {"Risk share at 24 h", "The leading 1 of 2 modes."} <= set(texts_of(ax))


def test_sampled_bars_have_whiskers():
    events = [BasicEvent(name, 0.01, uncertainty=ErrorFactor(3)) for name in "AB"]
    ranking = ftaimp.rank(Model.of(*events, Gate("top", "or", ("A", "B"))), samples=2000)
    ax = plots.plot_importance(ranking, new_axes(), measure="probability")
    (low, _), (high, _) = ax.collections[0].get_segments()[0]
    assert high / low == pytest.approx(3 * 3, rel=0.15)


def test_an_infinite_value_gets_a_bar_that_says_so():
    ax = plots.plot_importance(ftaimp.rank(joined("and", {"A": 0.1, "B": 0.2}), by="rrw"), new_axes())
    assert texts_of(ax).count("inf") == 2
    assert not clashes(ax)


def test_tiles_fill_the_axes_in_proportion_to_importance():
    ax = plots.plot_importance_area(ftaimp.rank(SERIES, by="birnbaum"), new_axes(), limit=2)
    whole = ax.get_xlim()[1] * ax.get_ylim()[0]
    shares = [tile.get_width() * tile.get_height() / whole for tile in ax.patches]
    assert shares == pytest.approx(np.divide(BIRNBAUM, sum(BIRNBAUM)))
    assert "1 other mode\n" in texts_of(ax)


def test_importance_is_drawn_in_the_order_of_time():
    model = joined("or", {"A": Weibull(3, 1000), "B": Weibull(3, 2000), "C": Weibull(3, 3000)})
    ax = plots.plot_importance_over_time(ftaimp.rank(model, [2000, 0, 1000], by="birnbaum"), new_axes())
    expected = [math.exp(-((t / 2000) ** 3) - (t / 3000) ** 3) for t in (0, 1000, 2000)]
    assert ax.lines[0].get_ydata() == pytest.approx(expected)


@pytest.mark.parametrize("analysis", [ftaimp.rank, reliability])
def test_system_reliability_comes_from_either_result(analysis):
    ax = plots.plot_reliability(analysis(series_of("AB"), [1e4, 1e5]), new_axes())
    assert ax.lines[0].get_ydata() == pytest.approx(np.exp([-0.15, -1.5]))


def test_a_reliability_that_would_read_as_one_is_shown_as_its_complement():
    ax = plots.plot_reliability(ftaimp.rank(joined("or", {"A": Exponential(1e-20)}), [1, 2]), new_axes())
    assert ax.get_ylabel() == "Failure probability"
    assert ax.lines[0].get_ydata() * 1e20 == pytest.approx([1, 2])


def test_the_rpn_plot_has_rpn_rank_on_x_and_computed_rank_on_y(thousand_modes):
    points = plots.plot_rpn_ranks(thousand_modes, new_axes()).collections[0].get_offsets()
    assert points.tolist() == [[901 - 100 * (n // 100), n + 1] for n in range(1000)]


@pytest.mark.parametrize("plot", OF_A_RANKING[:-1])
def test_a_thousand_long_names_stay_legible(plot, thousand_modes):
    ax = plot(thousand_modes, new_axes())
    assert not clashes(ax)
    assert any("0" in text.split() and "The lip" in " ".join(text.split()) for text in texts_of(ax))


@pytest.mark.parametrize("plot", OF_A_RANKING)
def test_an_approximate_ranking_is_marked(plot, thousand_modes):
    exact = thousand_modes.probability
    ax = plot(replace(thousand_modes, exact=False, lower=exact, upper=2 * exact), new_axes())
    assert "(approximate)" in ax.get_title("left")


@pytest.mark.parametrize(
    ("plot", "settings", "mend"),
    [
        (plots.plot_importance, {"at": 5}, "Choose from 8760 h"),
        (plots.plot_importance, {"measure": "fussell_vesely"}, "Rank with `measures="),
        (plots.plot_importance, {"limit": 0}, "Give 1 or more"),
        (plots.plot_importance_over_time, {}, "Rank at several"),
        (plots.plot_rpn_ranks, {}, "No mode has an RPN"),
    ],
)
def test_a_plot_that_does_not_apply_says_why(plot, settings, mend):
    with pytest.raises(ftaimp.InputError, match=mend):
        plot(ftaimp.rank(SERIES), new_axes(), **settings)
