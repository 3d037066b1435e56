import math

import numpy as np
import pytest
from scipy import stats

from ftaimp.blocks import parallel, repeat, series, standby, unit
from ftaimp.errors import InputError
from ftaimp.loader.load import load
from ftaimp.model import BasicEvent, Exponential, Fixed, Gate, Lognormal, Model, Normal, Repairable, Weibull
from ftaimp.system_reliability.reliability import reliability
from tests.support import SAMPLES

WEARING = unit("wearing", Exponential(1e-3))


def of(block, at=100, **options):
    return reliability(block.to_model(), at, **options)


def of_expression(tmp_path, expression, at):
    (tmp_path / "tree.xml").write_text(
        '<opsa-mef><define-fault-tree name="t"><define-gate name="g"><basic-event name="e"/></define-gate>'
        f'<define-basic-event name="e">{expression}</define-basic-event></define-fault-tree></opsa-mef>',
        encoding="utf-8",
    )
    return reliability(load(tmp_path / "tree.xml"), at)


def test_the_four_computers_meet_the_published_figures():
    result = reliability(load(SAMPLES / "four_computers.toml"), [4000, 8000])
    assert result.reliability.round(4).tolist() == [0.9556, 0.8582]
    assert (round(result.mttf, 2), round(result.b10, 2)) == (25840.77, 6432.98)


def test_the_six_modes_meet_the_reference_figures():
    result = reliability(load(SAMPLES / "six_modes.toml"), [100, 500])
    assert result.reliability.round(6).tolist() == [0.881826, 0.370552]


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Exponential(1e-25), stats.expon(scale=1e25)),
        (Exponential(1e9), stats.expon(scale=1e-9)),
        (Weibull(0.2, 1000), stats.weibull_min(0.2, scale=1000)),
        (Weibull(0.5, 1000, 200), stats.weibull_min(0.5, 200, 1000)),
        (Normal(1e4, 1), stats.norm(1e4, 1)),
        (Lognormal(5, 3), stats.lognorm(3, scale=math.exp(5))),
        (stats.lomax(1.5, scale=100), stats.lomax(1.5, scale=100)),
    ],
    ids=lambda law: type(law).__name__,
)
def test_one_unit_has_the_life_of_its_law(law, peer):
    middle = peer.median()
    result = of(unit("A", law), middle, b_life=[1e-6, 99.9])
    assert result.mttf == pytest.approx(peer.mean(), rel=1e-8, abs=0)
    assert list(result.b_lives.values()) == pytest.approx(peer.ppf([1e-8, 0.1, 0.999]), rel=1e-9, abs=0)
    assert result.hazard[0] == pytest.approx(2 * peer.pdf(middle), rel=1e-9, abs=0)


def test_lives_many_decades_apart_all_count_in_the_mttf():
    block = parallel(
        unit("A", Exponential(1)), series(unit("B", Exponential(1e-12)), unit("C", reliability=1e-12))
    )
    assert of(block).mttf == pytest.approx(2)


def test_the_mttf_of_a_cold_standby_is_the_sum_of_the_means():
    assert of(standby(unit("A", Weibull(2, 1000)), units=3)).mttf == pytest.approx(
        3000 * math.gamma(1.5), rel=1e-8
    )


def test_tiny_probabilities_and_hazards_keep_their_digits():
    early = of(repeat(WEARING, units=3, needed=1), 1e-7)
    late = of(series(WEARING, unit("B", Exponential(2e-3))), 1e5)
    actual = [early.probability[0], early.hazard[0], late.reliability[0], late.hazard[0]]
    np.testing.assert_allclose(actual, [1e-30, 3e-23, math.exp(-300), 3e-3], rtol=1e-9)


def test_the_hazard_is_undefined_once_nothing_survives():
    result = of(WEARING, 1e7)
    assert result.to_dict()["hazard"] == [None]
    assert "no hazard at 10000000 h" in result.reasons[0]


def test_a_system_that_may_never_fail_has_an_infinite_mttf():
    result = of(parallel(WEARING, unit("B", reliability=0.95)))
    assert (result.to_dict()["mttf"], result.to_dict()["b10"]) == ("inf", "inf")
    assert "with probability 0.95 the system never fails" in result.reasons[0]


@pytest.mark.parametrize(("shape", "mttf"), [(0.9, "inf"), (1, "inf"), (1.01, None)])
def test_the_mttf_integral_does_not_truncate_a_heavy_tail(shape, mttf):
    assert of(unit("A", stats.lomax(shape))).to_dict()["mttf"] == mttf


def test_an_event_with_a_fixed_probability_occurs_at_time_zero_or_never():
    result = of(series(WEARING, unit("B", reliability=0.8)))
    assert (result.mttf, result.b10) == (pytest.approx(800), 0)
    assert "occurs at time 0 or never" in result.assumptions[-1]


def test_fixed_probabilities_alone_give_no_mttf():
    result = of(unit("A", reliability=0.9))
    assert (result.to_dict()["mttf"], result.to_dict()["b10"]) == (None, None)
    assert "no probability depends on time" in result.reasons[0]


@pytest.mark.parametrize(("law", "mttf"), [(Exponential(1), None), (Fixed(0.0), pytest.approx(1000))])
def test_only_a_negated_event_that_ages_rules_out_an_mttf(law, mttf):
    gates = Gate("top", "and", ("a", "no b")), Gate("no b", "not", ("b",))
    model = Model.of(*gates, BasicEvent("a", Exponential(1e-3)), BasicEvent("b", law))
    assert reliability(model, 1).to_dict()["mttf"] == mttf


def test_a_repairable_unit_has_availability_and_no_mttf():
    result = of(unit("A", Repairable(1e-3, 0.1)), [10, 0])
    mean = 1e-3 / 0.101 * (1 + math.expm1(-1.01) / 1.01)
    assert (round(result.reliability[0], 6), round(result.steady_state_availability, 6)) == (
        0.993705,
        0.990099,
    )
    assert result.mean_unavailability == pytest.approx([mean, 0], rel=1e-9)
    assert result.mean_availability == pytest.approx([1 - mean, 1], rel=1e-9)
    assert (result.to_dict()["mttf"], result.to_dict()["b10"]) == (None, None)
    assert "reliability" not in [*result.to_records()[0], *result.summary().split()]


def test_what_is_never_repaired_has_failed_in_the_steady_state():
    result = of(series(unit("A", Repairable(1e-3, 0.1)), WEARING))
    assert result.steady_state_availability == 0
    assert "never repaired has failed: wearing" in result.reasons[-1]


def test_a_tested_unit_has_a_mean_but_no_steady_state(tmp_path):
    values = "".join(f'<float value="{value}"/>' for value in (1e-4, 720, 720))
    result = of_expression(tmp_path, f"<periodic-test>{values}<system-mission-time/></periodic-test>", 72_000)
    assert result.mean_availability[0] == pytest.approx(-math.expm1(-0.072) / 0.072, rel=1e-9)
    assert math.isnan(result.steady_state_availability)


@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        ('<mul><float value="1e-4"/><system-mission-time/></mul>', "is invalid at long times"),
        ("<abs><sin><system-mission-time/></sin></abs>", "the probability of e falls"),
    ],
)
def test_an_expression_that_is_not_a_life_distribution_gives_a_probability_but_no_mttf(
    tmp_path, expression, reason
):
    result = of_expression(tmp_path, expression, 1)
    assert result.probability[0] > 0
    assert math.isnan(result.mttf)
    assert reason in result.reasons[-1]


@pytest.mark.parametrize("percentage", [0, 100, math.nan])
def test_an_impossible_b_life_is_refused(percentage):
    with pytest.raises(InputError, match="above 0 and below 100"):
        of(WEARING, b_life=percentage)
