import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from ftaimp.allocation.allocate import allocate
from ftaimp.errors import InputError
from ftaimp.model import Exponential, Repairable
from tests.allocation.systems import column, enumerated, random_system, sample, series, tree, voter


def four_blocks(method, **more):
    return allocate(sample("apportionment"), method=method, goal=0.9, at=8760, **more)


def per_million(result):
    return [1e6 * rate for rate in column(result, "rate_per_hour")]


def test_equal_gives_the_published_reliability_and_rate():
    result = four_blocks("equal")
    assert column(result, "allocated") == approx([0.9740] * 4, abs=5e-5)
    assert per_million(result) == approx([3.0069] * 4, abs=5e-5)
    assert column(result, "falls_short") == [True, True, True, False]


def test_weighted_shares_the_hazard_by_weight():
    assert column(four_blocks("weighted"), "allocated") == approx([0.989519, 0.979148, 0.968886, 0.958732])


@pytest.mark.parametrize(
    ("method", "rates"),
    [
        ("arinc", [4.81098, 3.00686, 2.40549, 1.80412]),
        ("agree", [4.81098, 2.40549, 3.29252, 4.00915]),
        ("feasibility", [6.93892, 2.77557, 0.462594, 1.85038]),
    ],
)
def test_series_methods_give_the_reference_rates(method, rates):
    result = four_blocks(method)
    assert per_million(result) == approx(rates, rel=3e-6)
    assert column(result, "current_rate_per_hour") == approx([8e-6, 5e-6, 4e-6, 3e-6])


@pytest.mark.parametrize("method", ["equal", "weighted", "arinc", "feasibility"])
def test_the_achieved_reliability_is_the_product_of_the_targets(method):
    result = four_blocks(method)
    assert result.achieved == approx(math.prod(column(result, "allocated")), rel=1e-13)
    assert 0.9 <= result.achieved < 0.9 + 1e-12


def test_agree_reports_the_exact_reliability_and_warns_of_that_without_importance():
    result = four_blocks("agree")
    blocks = [(4.81098, 1, 8760), (2.40549, 1, 8760), (3.29252, 0.8, 4000), (4.00915, 0.9, 8760)]
    assert result.achieved == approx(math.prod(1 + w * math.expm1(-1e-6 * r * t) for r, w, t in blocks))
    assert result.achieved > 0.90005
    assert f"{math.exp(-14.51814e-6 * 8760):.6f}" in result.warnings[0]


def test_agree_states_its_default_importance():
    result = allocate(
        series([None] * 2), method="agree", goal=0.9, inputs={"c0": {"parts": 1}, "c1": {"parts": 3}}
    )
    assert column(result, "allocated") == approx([0.9**0.25, 0.9**0.75])
    assert "No importance is given for c0, c1, so it is 1." in result.assumptions


def test_repairable_gives_the_reference_rates_for_an_availability():
    result = allocate(sample("repairable"), method="repairable", goal=0.999)
    assert per_million(result) == approx([125.078, 62.5391, 250.156, 31.2695], rel=3e-6)
    assert column(result, "current_rate_per_hour") == approx([2e-4, 5e-5, 1e-4, 8e-5])
    assert (result.quantity, result.achieved) == ("availability", approx(0.999, abs=1e-14))
    assert result.items[0].law == Repairable(result.items[0].rate_per_hour, 0.5)


def test_repairable_takes_a_repair_rate_input_for_an_event_without_repair():
    inputs = {"c0": {"repair_rate": 0.5}, "c1": {"repair_rate": 0.25}}
    result = allocate(series([Exponential(0.01), None]), method="repairable", goal=0.99, inputs=inputs)
    assert result.items[0].current == approx(0.5 / 0.51)
    assert result.items[1].rate_per_hour == approx(0.25 * (0.99**-0.5 - 1))


def test_a_block_of_repaired_units_has_its_equivalent_repair_rate():
    laws = [Repairable(0.01, 0.1), Repairable(0.02, 0.3), Repairable(0.01, 0.5), Repairable(0.03, 0.2)]
    model = tree(laws, top="or pair chain", pair="and c0 c1", chain="or c2 c3")
    pair, chain = allocate(model, method="repairable", goal=0.9801, level="block").items
    assert pair.current == approx(1 - (0.01 / 0.11) * (0.02 / 0.32))
    assert pair.rate_per_hour == approx((0.1 + 0.3) * (1 / 0.99 - 1))
    assert chain.current_rate_per_hour == approx(0.04)


@pytest.mark.parametrize(("goal", "each"), [(0.99, 0.998), (0.9, 0.979)])
def test_equal_needs_no_failure_data(goal, each):
    result = allocate(series([None] * 5), method="equal", goal=goal)
    assert column(result, "allocated") == approx([each] * 5, abs=5e-4)
    assert math.isnan(result.current)
    assert column(result, "falls_short") == [None] * 5


def test_equal_gives_the_reference_reliability_for_two_of_three():
    assert column(allocate(voter(2, [None] * 3), method="equal", goal=0.99), "allocated") == approx(
        [0.941097] * 3
    )


def test_equal_keeps_the_digits_of_a_goal_close_to_one():
    result = allocate(voter(1, [None] * 2), method="equal", goal="1-1e-14")
    assert column(result, "allocated_probability") == approx([1e-7] * 2, rel=1e-10)


@given(st.integers(0, 10**6))
def test_weighted_meets_the_goal_on_any_coherent_structure(seed):
    model = random_system(seed)
    inputs = {name: {"weight": n} for n, name in enumerate(model.events, 1)}
    result = allocate(model, method="weighted", goal=0.9999999, inputs=inputs)
    if not result.already_met:
        assert enumerated(model, {i.id: i.allocated_probability for i in result.items}) == approx(
            1e-7, rel=1e-9
        )
    per_weight = [item.share_rate_per_hour / inputs[item.id]["weight"] for item in result.items]
    assert per_weight == approx([per_weight[0]] * len(per_weight), rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["equal", "arinc"])
def test_the_other_parts_make_up_for_a_fixed_part(method):
    result = allocate(series([0.95, 0.9, 0.9]), method=method, goal=0.9, fixed=["c0"])
    assert column(result, "allocated") == approx([0.95, *[math.sqrt(0.9 / 0.95)] * 2])


def test_a_series_method_allocates_to_blocks_when_modes_are_not_in_series():
    model = tree([0.9, 0.8, 0.8], top="or c0 pair", pair="and c1 c2")
    result = allocate(model, method="arinc", goal=math.sqrt(0.9 * 0.96))
    assert (result.level, column(result, "id")) == ("block", ["c0", "pair"])
    assert column(result, "current") == approx([0.9, 0.96])
    assert column(result, "allocated") == approx([math.sqrt(0.9), math.sqrt(0.96)])


@pytest.mark.parametrize(("level", "mend"), [(None, "Use a method"), ("mode", '`level="block"`')])
def test_a_series_method_says_why_it_cannot_take_a_voter(level, mend):
    with pytest.raises(InputError, match=f"parts in series.*survive the failure of c0, c1, c2.*{mend}"):
        allocate(voter(2, [0.9] * 3), method="arinc", goal=0.99, level=level)


def test_a_goal_that_is_met_changes_nothing_but_still_gives_the_shares():
    result = allocate(series([0.99, 0.9]), method="equal", goal=0.81)
    assert column(result, "allocated") == [0.99, 0.9]
    assert column(result, "share") == approx([0.9, 0.9])


def test_a_share_above_max_reliability_gets_a_warning():
    result = allocate(series([0.9, 0.9]), method="equal", goal=0.98, inputs={"c1": {"max_reliability": 0.95}})
    assert "c1 is above its max_reliability" in result.warnings[0]


def test_a_weight_of_zero_is_refused():
    with pytest.raises(InputError, match="ask c0 never to fail"):
        allocate(
            series([0.9] * 2), method="weighted", goal=0.9, inputs={"c0": {"weight": 0}, "c1": {"weight": 1}}
        )
