import math
import pickle

import numpy as np
import pytest
from scipy import stats

import ftaimp
from ftaimp.errors import InputError
from ftaimp.laws.uncertainty import Draws
from tests.importers.open_psa.support import TIME, define, event, gate, group, parameter, scram, tag

DRAWS = Draws(seed=1, block=0, size=20_000)
SIGMA = math.log(3) / stats.norm.ppf(0.95)
HISTOGRAM = tag("histogram", 0, tag("bin", 0.1, 0.3), tag("bin", 0.4, 0.1))


def sample(model, name="e", times=(1000.0,)):
    chosen = pickle.loads(pickle.dumps(model.events[name]))
    return chosen.uncertainty.sample(chosen.law, np.array(times), DRAWS, name).failure


@pytest.mark.parametrize(
    ("deviate", "distribution"),
    [
        (tag("uniform-deviate", 0.1, 0.3), stats.uniform(0.1, 0.2)),
        (tag("normal-deviate", 0.2, 0.01), stats.norm(0.2, 0.01)),
        (tag("lognormal-deviate", -7, 0.5), stats.lognorm(0.5, scale=math.exp(-7))),
        (
            tag("lognormal-deviate", 0.001, 3, 0.95),
            stats.lognorm(SIGMA, scale=0.001 / math.exp(SIGMA**2 / 2)),
        ),
        (tag("gamma-deviate", 2, 0.01), stats.gamma(2, scale=0.01)),
        (tag("beta-deviate", 2, 98), stats.beta(2, 98)),
    ],
)
def test_a_deviate_has_its_distribution(read, deviate, distribution):
    assert stats.kstest(sample(read(event("e", deviate)))[:, 0], distribution.cdf).pvalue > 0.001


def test_a_histogram_gives_its_values_as_often_as_their_bins_are_wide(read):
    values, counts = np.unique(sample(read(event("e", HISTOGRAM))), return_counts=True)
    assert values.tolist() == [0.1, 0.3]
    assert counts / DRAWS.size == pytest.approx([0.75, 0.25], abs=0.01)


def test_a_histogram_of_scram_spreads_each_weight_over_its_bin(read):
    expected = stats.rv_histogram(([0.3, 0.1], [0, 0.1, 0.4]), density=False)
    assert (
        stats.kstest(sample(read(event("e", HISTOGRAM), histogram="scram"))[:, 0], expected.cdf).pvalue
        > 0.001
    )


def test_a_shared_parameter_is_drawn_once_per_sample_and_other_deviates_apart(read):
    deviate = tag("uniform-deviate", 0.1, 0.3)
    shared = [event("a", parameter("p")), event("b", tag("mul", 2, parameter("p")))]
    model = read(
        *shared,
        define("parameter", "p", deviate),
        event("p", deviate),
        event("c", tag("mul", deviate, deviate)),
    )
    assert np.array_equal(2 * sample(model, "a"), sample(model, "b"))
    assert abs(np.corrcoef(sample(model, "a")[:, 0], sample(model, "p")[:, 0])[0, 1]) < 0.03
    assert sample(model, "c").mean() == pytest.approx(0.04, rel=0.01)


def test_one_drawn_rate_serves_every_time(read):
    model = read(event("e", tag("exponential", tag("gamma-deviate", 2, 0.001), TIME)))
    survival = 1 - sample(model, times=(500.0, 1000.0))
    assert survival[:, 1] == pytest.approx(survival[:, 0] ** 2)
    assert survival.mean(axis=0) == pytest.approx([1.5**-2, 2**-2], rel=0.02)


def test_a_periodic_test_is_sampled_in_its_arguments(read, law):
    rate = tag("histogram", 0, tag("bin", 1, 0.001), tag("bin", 2, 0.004))
    times = (50.0, 830.0, 5000.0)
    rows = np.unique(
        sample(read(event("e", tag("periodic-test", rate, 0.05, 720, 100, TIME))), times=times), axis=0
    )
    laws = [law(tag("periodic-test", value, 0.05, 720, 100, TIME)) for value in (0.001, 0.004)]
    assert rows == pytest.approx(np.array([each.probabilities(np.array(times)).failure for each in laws]))


def test_the_events_of_a_common_cause_group_share_its_draws(read):
    model = read(group("beta-factor", [tag("beta-deviate", 2, 8)], total=0.1))
    assert sample(model, "G[a]") + sample(model, "G[all]") == pytest.approx(0.1)
    assert sample(model, "G[all]").std() == pytest.approx(0.1 * stats.beta(2, 8).std(), rel=0.03)


@pytest.mark.parametrize(
    "expression",
    [tag("normal-deviate", 0.1, 0.1), tag("exponential", tag("normal-deviate", 1e-4, 1e-4), TIME)],
)
def test_an_impossible_draw_becomes_the_nearest_value_and_the_model_says_so(read, expression):
    model = read(event("e", expression))
    assert (sample(model) == 0).mean() == pytest.approx(stats.norm.cdf(-1), abs=0.01)
    assert "nearest possible value" in model.assumptions[0]


def test_the_sampled_mean_of_a_tree_agrees_with_scram(read, tmp_path):
    rate = define("parameter", "rate", tag("lognormal-deviate", 1e-4, 3, 0.95))
    pumps = [event(name, tag("exponential", parameter("rate"), TIME)) for name in "ab"]
    valve = event("c", tag("lognormal-deviate", 1e-3, 3, 0.95))
    top = gate("top", tag("or", tag("and", "a", "b"), "c"))
    model = read(define("fault-tree", "FT", top, rate, *pumps, valve))
    report = scram(
        tmp_path / "tree.xml", 1000, "--uncertainty", "true", "--num-trials", "50000", "--seed", "1"
    )
    ours = ftaimp.rank(model, at=1000, samples=50_000, seed=1)
    assert ours.spread.probability.mean[0] == pytest.approx(
        float(report.find(".//mean").get("value")), rel=0.04
    )
    assert ours.spread.probability.mean[0] > 1.3 * ours.probability[0]


def test_an_undefined_draw_is_an_error(read):
    with pytest.raises(InputError, match=r"line 2: .*undefined at 1000 h for some samples"):
        sample(read(event("e", tag("sqrt", tag("normal-deviate", 0.1, 0.1)))))
