"""Published and independently computed figures."""

import pytest

from ftaimp.lifedata.fit import fit
from tests.support import SAMPLES

TEN_TIMES = SAMPLES / "life_data" / "ten_times.csv"
MONTH = 730


def test_the_life_table_matches_its_published_fourth_row():
    row = fit(TEN_TIMES).to_dict()["table"][3]
    assert (row["time"], row["end"]) == (34, 46)
    assert [row[key] for key in "fFRh"] == pytest.approx([0.0083, 0.3, 0.7, 0.0119], abs=5e-5)


def test_monthly_pump_failures_give_the_published_life_table():
    table = {row["time"]: row for row in fit(SAMPLES / "life_data" / "pumps_by_month.csv").to_dict()["table"]}
    assert table[4 * MONTH]["F"] == pytest.approx(0.458, abs=5e-4)
    assert table[6 * MONTH]["R"] == pytest.approx(0.27, abs=5e-3)


def test_ten_lifetimes_give_a_weibull_law():
    result = fit(TEN_TIMES)
    assert result.model == "weibull"
    assert result.parameters["shape"] == pytest.approx(1.21005, abs=5e-6)
    assert result.parameters["scale"] == pytest.approx(102.410, abs=5e-4)


@pytest.mark.parametrize(("end", "laplace", "shape"), [(None, -2.17917, 0.697361), (300, -1.96815, 0.643392)])
def test_ten_successive_failures_have_a_trend(end, laplace, shape):
    document = fit(TEN_TIMES, repairable=True, end=end).to_dict()
    assert document["model"] == "power-law"
    assert document["laplace"] == pytest.approx(laplace, abs=5e-6)
    assert document["parameters"]["shape"] == pytest.approx(shape, abs=5e-7)


def test_five_failures_and_a_hundred_suspensions_give_the_reference_weibull():
    result = fit([1, 2, 3, 4, 5, 6], failed=[1] * 5 + [0], counts=[1] * 5 + [100])
    assert result.parameters["shape"] == pytest.approx(1.21554, abs=5e-6)
    assert result.parameters["scale"] == pytest.approx(71.8322, abs=5e-5)
