import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

import ftaimp
from ftaimp import plots
from ftaimp.allocation.allocate import allocate
from ftaimp.lifedata.fit import fit
from tests.plots.support import clashes, joined, new_axes
from tests.support import SAMPLES

LIVES = [8, 20, 34, 46, 63, 86, 111, 141, 186, 266]
AGES = [50, 90, 120, 135, 150, 155, 163, 167, 170, 171, 173]


@pytest.fixture(scope="module")
def upgrades():
    return allocate(ftaimp.load(SAMPLES / "allocation" / "discrete.toml"), method="discrete", goal=0.85)


def test_a_weibull_law_is_a_line_whose_slope_is_the_shape():
    fitted = fit(LIVES)
    times, heights = plots.plot_weibull(fitted, new_axes()).lines[1].get_data()
    assert np.diff(heights) / np.diff(np.log(times)) == pytest.approx(fitted.parameters["shape"])


def test_failures_stand_at_their_median_ranks():
    times, heights = plots.plot_weibull(fit(LIVES), new_axes()).lines[0].get_data()
    assert list(times) == LIVES
    assert -np.expm1(-np.exp(heights)) == pytest.approx((np.arange(1, 11) - 0.3) / 10.4, abs=0.002)


def test_the_fitted_process_ends_at_the_number_of_failures():
    observed, process = plots.plot_cumulative_failures(fit(AGES, repairable=True), new_axes()).lines
    assert list(observed.get_xdata()[1:-1]) == AGES
    assert process.get_xydata()[-1] == pytest.approx([173, 11])


def test_a_rate_of_occurrence_of_unrepaired_lives_is_refused():
    with pytest.raises(ftaimp.InputError, match="repairable=True"):
        plots.plot_occurrence_rate(fit(LIVES), new_axes())


def test_density_and_hazard_show_the_published_life_table_beneath_the_law():
    result = fit(SAMPLES / "life_data" / "month_names.csv")
    law = stats.weibull_min(result.parameters["shape"], scale=result.parameters["scale"])
    failures = np.array([2, 5, 7, 8, 7, 6, 5, 4, 3, 1])
    for plot, units, curve in (
        (plots.plot_density, 48, law.pdf),
        (plots.plot_hazard, np.cumsum(failures[::-1])[::-1], lambda t: law.pdf(t) / law.sf(t)),
    ):
        ax = plot(result, new_axes())
        assert ax.patches[0].get_data().values == pytest.approx(failures / units / 730)
        times, heights = ax.lines[0].get_data()
        assert heights == pytest.approx(curve(times))


def test_the_cumulative_failures_of_lives_are_the_share_that_has_failed():
    observed = plots.plot_cumulative_failures(fit([10, 20, 30, 40]), new_axes()).lines[0]
    assert observed.get_ydata() == pytest.approx([0, 0.25, 0.5, 0.75, 1, 1])


def test_the_observed_rate_of_occurrence_adds_up_to_the_failures():
    ax = plots.plot_occurrence_rate(fit(AGES, process="kijima-2"), new_axes())
    steps = ax.patches[0].get_data()
    assert steps.values @ np.diff(steps.edges) == pytest.approx(len(AGES))


def test_a_growth_plot_has_the_stages_and_the_published_curve():
    stages, line = plots.plot_growth(
        fit(SAMPLES / "life_data" / "development.csv", growth="gompertz"), new_axes()
    ).lines[:2]
    assert list(stages.get_ydata()) == [0.58, 0.66, 0.725, 0.78, 0.82, 0.85]
    assert line.get_ydata() == pytest.approx(0.942215 * 0.615222 ** (0.73212 ** line.get_xdata()), rel=1e-5)


def test_a_cost_curve_joins_the_options_on_offer(upgrades):
    curves = [line.get_xydata().tolist() for line in plots.plot_cost_curves(upgrades, new_axes()).lines]
    offered = [[0.96, 0], [0.97, 30], [0.98, 90], [0.99, 180]]
    assert any(len(curve) == 4 and np.allclose(curve, offered) for curve in curves)


def test_cost_curve_targets_near_one_get_an_axis_that_separates_them():
    model = joined("or", {"A": 0.1, "B": 1e-3, "C": 1e-4})
    ax = plots.plot_cost_curves(allocate(model, method="cost", goal=0.95), new_axes())
    assert ax.get_xscale() == "logit"
    assert not clashes(ax)


def test_cost_curves_over_many_nines_have_readable_ticks():
    model = joined("or", {"A": 0.25, "B": 0.05, "C": 0.001})
    ax = plots.plot_cost_curves(
        allocate(
            model,
            method="units",
            budget=4,
            inputs={"A": {"unit_cost": 2}, "B": {"unit_cost": 0.4}, "C": {"unit_cost": 9}},
        ),
        new_axes(),
    )
    ax.figure.draw_without_rendering()
    low, high = ax.get_xlim()
    boxes = [x.get_window_extent() for x in ax.get_xticklabels() if low <= x.get_position()[0] <= high]
    assert ax.get_xscale() == "logit" and len(boxes) > 1
    assert high < 1 - 1e-12
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_the_cost_front_runs_from_today_and_shows_the_goal(upgrades):
    front, _, goal = plots.plot_cost_front(upgrades, new_axes()).lines
    assert front.get_xydata()[0] == pytest.approx([0, math.prod([0.96, 0.95, 0.9])])
    assert goal.get_ydata()[0] == 0.85


@pytest.mark.parametrize("plot", [plots.plot_cost_curves, plots.plot_cost_front])
def test_an_apportionment_has_no_costs_to_plot(plot):
    with pytest.raises(ftaimp.InputError, match="Use the method"):
        plot(allocate(joined("or", {"A": 0.1, "B": 0.2}), method="equal", goal=0.9), new_axes())
