import math

import numpy as np
import pytest
from scipy import optimize, stats

from ftaimp.errors import InputError
from ftaimp.lifedata.estimates import estimate_law
from ftaimp.lifedata.fit import fit
from ftaimp.lifedata.lifetimes import Lives
from ftaimp.lifedata.result import LAWS

PEERS = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "normal": stats.norm,
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
}
TRUTH = {
    "weibull": (1.8, 900),
    "exponential": (1 / 900,),
    "lognormal": (6.8, 0.7),
    "normal": (900, 150),
    "gamma": (2.5, 300),
}


def censored_sample(law, seed, size=40):
    rng = np.random.default_rng(seed)
    truth = PEERS[law](*TRUTH[law])
    lives, ends = truth.rvs(size, random_state=rng), truth.ppf(rng.uniform(0.3, 1, size))
    return np.minimum(lives, ends), lives <= ends


def scipy_fit(law, data):
    def closely(function, start, args, disp):
        with np.errstate(divide="ignore"):
            return optimize.fmin(function, start, args, xtol=1e-5, ftol=1e-9, disp=disp)

    family = PEERS[law](*TRUTH[law]).dist
    return family(*family.fit(data, optimizer=closely, **({} if law == "normal" else {"floc": 0})))


def assert_same_law(ours, law, peer):
    levels = [0.05, 0.5, 0.95]
    assert PEERS[law](*ours.parameters.values()).ppf(levels) == pytest.approx(peer.ppf(levels), rel=1e-4)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("law", LAWS)
def test_a_fit_with_suspensions_agrees_with_scipy(law, seed):
    times, failed = censored_sample(law, seed)
    peer = scipy_fit(law, stats.CensoredData.right_censored(times, ~failed))
    ours = fit(times, failed=failed, law=law).overall
    assert_same_law(ours, law, peer)
    assert ours.figures == pytest.approx({"mean_life": peer.mean(), "b10": peer.ppf(0.1)}, rel=1e-4)
    assert ours.curve(times).value == pytest.approx(peer.sf(times), abs=1e-4)
    assert ours.law.probabilities(times).survival == pytest.approx(peer.sf(times), abs=1e-4)

    compared = next(row for row in ours.comparison if row["model"] == law)
    likelihood = peer.logpdf(times[failed]).sum() + peer.logsf(times[~failed]).sum()
    size = len(TRUTH[law])
    aicc = 2 * size - 2 * likelihood + 2 * size * (size + 1) / (len(times) - size - 1)
    assert (compared["log_likelihood"], compared["aicc"]) == pytest.approx((likelihood, aicc), abs=1e-5)


@pytest.mark.parametrize("law", LAWS)
def test_a_grouped_fit_agrees_with_scipy(law):
    times, failed = censored_sample(law, 5)
    starts = times // 200 * 200
    intervals = np.column_stack([starts, starts + 200])[failed]
    first = intervals[:, 0] == 0
    data = stats.CensoredData(left=intervals[first, 1], interval=intervals[~first], right=times[~failed])
    ours = fit([*intervals, *times[~failed]], failed=np.sort(failed)[::-1], law=law)
    assert_same_law(ours, law, scipy_fit(law, data))


@pytest.mark.parametrize("factor", [1e-9, 1 / 24, 3.6e9])
@pytest.mark.parametrize("law", LAWS)
def test_a_fit_does_not_depend_on_the_unit_of_time(law, factor):
    times, failed = censored_sample(law, 7)
    plain, scaled = (fit(times * k, failed=failed, law=law).overall for k in (1, factor))
    assert np.array(scaled.curve(times * factor)) == pytest.approx(np.array(plain.curve(times)), abs=1e-5)
    assert scaled.figures["b10"] == pytest.approx(plain.figures["b10"] * factor, rel=1e-7)
    assert [row["model"] for row in scaled.comparison] == [row["model"] for row in plain.comparison]


@pytest.mark.parametrize("law", LAWS)
def test_intervals_cover_at_about_the_stated_rate(law):
    truth = PEERS[law](*TRUTH[law])
    end, median = truth.ppf(0.8), truth.ppf([0.5])
    true = np.array([*TRUTH[law], 0.5, truth.mean(), truth.ppf(0.1)])
    hits = []
    for lives in truth.rvs((300, 60), random_state=np.random.default_rng(1)):
        times = np.minimum(lives, end)
        found = estimate_law(law, Lives.merged(times, times, lives < end, np.ones(60)), 0.9)
        _, lower, upper = np.hstack([found.estimate.parameters(), found.reliability(median), found.lives()])
        hits.append((lower < true) & (true < upper))
    assert np.mean(hits, axis=0) == pytest.approx(0.9, abs=0.055)


@pytest.mark.parametrize(("failed", "degrees"), [([1, 1, 1, 1], 8), ([1, 1, 1, 0], 8), ([1, 0, 1, 1], 6)])
def test_a_constant_rate_has_chi_square_bounds(failed, degrees):
    ours = fit([100, 200, 300, 400], failed=failed, law="exponential", confidence=90).overall
    assert ours.parameters["rate"] == pytest.approx(sum(failed) / 1000)
    ends = stats.chi2.ppf([0.05, 0.95], [2 * sum(failed), degrees]) / 2000
    assert ours.intervals["rate"] == pytest.approx(ends)


def test_the_covariance_of_a_complete_normal_sample_has_its_closed_form():
    times = [90, 100, 104, 111, 130]
    expected = np.diag([np.var(times) / 5, 1 / 10])
    assert np.array(fit(times, law="normal").overall.covariance) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("suspended", [100, 10**6, 10**9])
@pytest.mark.parametrize("law", LAWS)
def test_tied_failures_with_many_suspensions_fit_with_bounds_in_range(law, suspended):
    ours = fit([5, 5.5, 6, 6], failed=[1, 1, 1, 0], counts=[3, 4, 2, suspended], law=law).overall
    value, lower, upper = ours.curve(np.array([0, 1e-9, 1, 6, 50, 1e6, 1e30]))
    assert np.all((lower >= 0) & (lower <= value) & (value <= upper) & (upper <= 1))
    assert 1 - value[3] == pytest.approx(9 / (9 + suspended), rel=0.05)


def test_nearly_equal_lives_give_the_reference_weibull():
    times = 1e6 + np.array([0.0, 3, 4, 6, 10])
    shift, spread = stats.gumbel_l.fit(np.log(times / 1e6) * 1e6)
    assert fit(times).parameters == pytest.approx({"shape": 1e6 / spread, "scale": 1e6 + shift}, rel=1e-6)


def test_no_failures_give_a_one_sided_bound_on_the_rate():
    result = fit([1000], failed=[False], counts=[10], at=100, confidence=0.9)
    assert (result.model, result.overall.law) == ("no-failures", None)
    assert result.parameters == pytest.approx({"rate_upper_bound": stats.chi2.ppf(0.9, 2) / 20_000})
    assert result.to_dict()["predictions"] == [
        {
            "time": 100,
            "reliability": None,
            "reliability_lower": pytest.approx(0.1**0.01),
            "reliability_upper": 1,
        }
    ]


@pytest.mark.parametrize("times", [[50], [50, 50, 50], [(0, 10), (10, 20)]])
def test_too_little_data_for_a_shape_warns_by_default_and_is_an_error_for_a_chosen_law(times):
    result = fit(times)
    assert result.model == "exponential"
    assert "too little data for a Weibull law" in result.warnings[0]
    with pytest.raises(InputError, match="too little data for a gamma law"):
        fit(times, law="gamma")


def test_the_aicc_of_too_few_units_is_undefined():
    assert [math.isnan(row["aicc"]) for row in fit([1, 2, 4]).overall.comparison] == [False] + [True] * 4


def test_a_clearly_better_law_is_named():
    times = stats.lognorm(1.5, scale=100).ppf(np.arange(0.5, 200) / 200)
    assert fit(times).warnings == (
        "By AICc another law fits clearly better: lognormal. Choose it with `law`.",
    )
    assert fit(times, law="lognormal").warnings == ()
