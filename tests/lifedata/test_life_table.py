import numpy as np
import pytest
from scipy import stats

from ftaimp.lifedata.fit import fit


def test_with_suspensions_the_table_is_kaplan_meier():
    rng = np.random.default_rng(0)
    times, failed = rng.integers(1, 30, 80).astype(float), rng.random(80) < 0.6
    peer = stats.ecdf(stats.CensoredData.right_censored(times, ~failed))
    table = fit(times, failed=failed).overall.table
    assert peer.sf.evaluate(table.time) == pytest.approx(table.R)
    assert peer.cdf.evaluate(table.time) == pytest.approx(table.F)
    drop = peer.sf.evaluate(table.time) - peer.sf.evaluate(table.end)
    assert table.f == pytest.approx(drop / (table.end - table.time))
    assert table.h == pytest.approx(table.f / table.R)


def test_an_interval_without_failures_keeps_its_row():
    table = fit([(0, 10), (10, 20), (20, 30), (30, 40)], counts=[2, 0, 3, 5]).overall.table
    assert (table.failures.tolist(), table.at_risk.tolist()) == ([2, 0, 3, 5], [10, 8, 8, 5])


def test_plot_points_are_median_ranks_adjusted_for_suspensions():
    times, shares = fit([10, 20, 30, 40, 50], failed=[1, 0, 1, 0, 1]).overall.median_ranks
    ranks = np.array([1, 1 + 5 / 4, 2.25 + 3.75 / 2])
    assert times.tolist() == [10, 30, 50]
    assert shares == pytest.approx((ranks - 0.3) / 5.4)
