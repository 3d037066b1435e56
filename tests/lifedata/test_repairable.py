import numpy as np
import pytest
from scipy import optimize

from ftaimp.errors import InputError
from ftaimp.lifedata.fit import fit
from ftaimp.lifedata.repairable.failure_histories import histories
from ftaimp.lifedata.repairable.trend import laplace_test, power_law
from ftaimp.model.life_records import LifeRecord

STEADY = [90, 210, 280, 420, 500, 630, 690, 800]
WORSENING = np.array([400, 610, 750, 840, 900, 940, 970, 990.0])


def test_without_a_trend_the_gaps_get_a_life_law():
    result = fit(STEADY, repairable=True)
    assert result.parameters == pytest.approx(fit([90, 120, 70, 140, 80, 130, 60, 110]).parameters)
    assert "no trend at the 5% level" in result.overall.trend.reason


def test_the_time_after_the_last_failure_is_a_suspension():
    gaps = fit([90, 120, 70, 140, 80, 130, 60, 110, 100], failed=[1] * 8 + [0])
    assert fit(STEADY, repairable=True, end=900).parameters == pytest.approx(gaps.parameters)


def test_a_final_suspension_gives_the_same_fit_as_the_end_keyword():
    by_row = fit([*WORSENING, 1000], failed=[1] * 8 + [0], repairable=True)
    assert by_row.parameters == fit(WORSENING, repairable=True, end=1000).parameters


def test_a_power_law_process_has_its_closed_form_rate_and_mtbf():
    ours = fit(WORSENING, repairable=True, end=1000, at=[1500]).overall
    shape = 8 / np.log(1000 / WORSENING).sum()
    assert ours.parameters == pytest.approx({"shape": shape, "scale": 1000 / 8 ** (1 / shape)})
    assert ours.figures == pytest.approx({"expected_failures": 8, "rate": shape / 125, "mtbf": 125 / shape})
    assert ours.predictions[0]["expected_failures"] == pytest.approx(8 * 1.5**shape)
    assert ours.covariance[0][0] == pytest.approx(2 / 8, rel=1e-4)
    assert "more often" in ours.trend.reason


def test_several_systems_are_pooled_by_age():
    ages, ends = {"a": WORSENING, "b": np.array([300, 480, 560.0]), "c": np.empty(0)}, [1000, 600, 350]
    records = [LifeRecord(age, system=name) for name in ages for age in ages[name]]
    records += [LifeRecord(end, False, system=name) for name, end in zip(ages, ends, strict=True)]
    pooled, every = histories(records, None, "h"), np.concatenate(list(ages.values()))
    laplace = (every.sum() - 8 * 500 - 3 * 300) / np.sqrt((8 * 1000**2 + 3 * 600**2) / 12)
    assert laplace_test(pooled).laplace == pytest.approx(laplace)

    def slope(shape):
        return 1 / shape + np.log(every).mean() - np.average(np.log(ends), weights=np.power(ends, shape))

    shape = optimize.brentq(slope, 0.5, 20)
    scale = (np.power(ends, shape).sum() / 11) ** (1 / shape)
    assert power_law(pooled, 0.95).estimate.parameters().value == pytest.approx([shape, scale])
    assert pooled.cumulative_failures()[1][:5] == pytest.approx(np.cumsum([1 / 3, 0.5, 0.5, 0.5, 1]))


def test_the_intervals_of_a_process_cover_at_about_the_stated_rate():
    rng, end = np.random.default_rng(0), 10 * 50 ** (1 / 0.6)
    true, hits = np.array([0.6, 10, 0.6 * 50 / end]), []
    for _ in range(300):
        ages = np.sort(end * rng.random(rng.poisson(50)) ** (1 / 0.6))
        process = power_law(histories([LifeRecord(age) for age in ages], end, "h"), 0.9)
        _, lower, upper = np.hstack([process.estimate.parameters(), process.rate(np.array([end]))])
        hits.append((lower < true) & (true < upper))
    assert np.mean(hits, axis=0) == pytest.approx(0.9, abs=0.055)


def test_a_mode_is_renewed_only_by_its_own_repair():
    seal = fit(STEADY, modes=["seal", "shaft"] * 4, repairable=True).modes[0]
    assert seal.parameters == pytest.approx(fit([90, 190, 220, 190, 110], failed=[1, 1, 1, 1, 0]).parameters)
    assert seal.trend.laplace == pytest.approx((1560 / 4 - 400) / (800 / 48**0.5))


def test_failures_at_one_time_are_put_a_stated_gap_apart():
    result = fit([100, 180, 180, 300, 410], repairable=True)
    assert result.parameters == pytest.approx(fit([100, 80, 40, 120, 110]).parameters)
    assert "Failures recorded at one time are taken to be 40 h apart." in result.assumptions


def test_equal_gaps_are_equal_despite_rounding():
    assert fit([0.1, 0.2, 0.3, 0.4], repairable=True).parameters == pytest.approx({"rate": 10})


@pytest.mark.parametrize("ages", [[70], [70] * 5])
def test_failures_at_only_one_age_cannot_show_a_trend(ages):
    document = fit(ages, repairable=True).to_dict()
    assert document["laplace"] is None
    assert "too few" in document["trend"]["reason"]


def test_a_chosen_law_is_reported_as_unused_when_there_is_a_trend():
    assert any("`law` is not used" in text for text in fit(WORSENING, repairable=True, law="gamma").warnings)


@pytest.mark.parametrize(
    ("ages", "options", "message"),
    [
        ([10, 30, 20], {}, "entry 2: 20 h is out of order"),
        ([10, 30], {"end": 20}, "entry 1: 30 h is after the end"),
        ([10, 30], {"failed": [0, 1]}, "entry 0: this suspension ends"),
        ([(0, 10)], {}, "entry 0: the trend test needs the time"),
    ],
)
def test_an_impossible_history_is_refused(ages, options, message):
    with pytest.raises(InputError, match=message):
        fit(ages, repairable=True, **options)
