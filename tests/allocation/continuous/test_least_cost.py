import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ftaimp.allocation.allocate import allocate
from ftaimp.allocation.continuous import descent
from ftaimp.errors import InputError, LimitError
from ftaimp.loader.load import load
from tests.allocation.systems import (
    column,
    enumerated,
    parallel,
    random_system,
    sample,
    series,
    today,
    tree,
    voter,
)
from tests.support import public_file


def mettas(case):
    return allocate(sample(f"mettas_{case}"), method="cost", goal=0.9, at=100)


def costing(model, goal, **inputs):
    return allocate(model, method="cost", goal=goal, inputs=inputs)


@pytest.mark.parametrize(
    ("case", "allocated", "cost"),
    [
        (1, [0.9655, 0.9655, 0.9655], 35.4653),
        (2, [0.9874, 0.9633, 0.9463], 26.9902),
        (3, [0.9552, 0.9649, 0.9765], 4.81719),
        (4, [0.9790, 0.9553, 0.9624], 14.5609),
        (5, [0.9295, 0.9884, 0.9797], 33.2501),
    ],
)
def test_least_cost_matches_the_published_cases_of_mettas(case, allocated, cost):
    result = mettas(case)
    assert column(result, "allocated") == approx(allocated, abs=1e-4)
    assert result.cost == approx(cost, rel=4e-6)
    assert result.achieved == approx(0.9, abs=1e-12)


def test_a_target_has_the_published_parallel_units_and_weibull_scale():
    item = mettas(1).items[0]
    assert item.current == approx(0.79995, abs=5e-6)
    assert item.parallel_units == approx(2.092, abs=5e-4)
    assert item.scale == approx(1269.18, abs=5e-3)
    assert (item.law.shape, item.law.scale) == (1.318, item.scale)


def test_each_cost_curve_runs_from_today_through_the_allocation():
    for item in mettas(4).items:
        reliability, cost = item.cost_curve
        assert (reliability[0], cost[0]) == approx((item.current, 1))
        assert np.interp(item.allocated, reliability, cost) == approx(item.cost, rel=0.01)


def nearby_costs(model, failure, cost_of, goal, step):
    """The cost after improving one part by a share, and relaxing another until the goal is just met."""
    current = {name: 1 - r for name, r in today(model).items()}
    for better in failure:
        for worse in set(failure) - {better}:
            moved = {**failure, better: failure[better] * (1 - step), worse: np.array([0.0, 1.0])}
            absent, present = enumerated(model, moved) * np.ones(2)
            relaxed = (1 - goal - absent) / (present - absent) if present > absent + 1e-15 else 1.0
            yield cost_of({**moved, worse: min(relaxed, current[worse])})


@settings(max_examples=16)
@given(st.integers(0, 10**6), st.booleans())
def test_the_goal_is_met_and_no_nearby_point_is_cheaper(seed, own):
    model, chance = random_system(seed, most=6), random.Random(seed)
    current = {name: 1 - r for name, r in today(model).items()}
    shape = {name: chance.uniform(0.1, 0.9) for name in current}
    goal = 1 - enumerated(model, current) * chance.uniform(0.1, 0.8)

    def cost_of(q):
        if own:
            return sum(q[n] ** -shape[n] for n in q)
        return sum(math.exp((1 - shape[n]) * (current[n] - q[n]) / (q[n] - 1e-4)) for n in q)

    inputs = {
        name: {"cost": f"(1-R)^-{f}"} if own else {"feasibility": f, "max_reliability": 0.9999}
        for name, f in shape.items()
    }
    result = costing(model, goal, **inputs)
    failure = {item.id: item.allocated_probability for item in result.items}
    assert enumerated(model, failure) == approx(1 - goal, rel=1e-8)
    assert all(item.allocated >= today(model)[item.id] for item in result.items)
    assert result.cost == approx(cost_of(failure))
    for step in (1e-3, 3e-2):
        assert min(nearby_costs(model, failure, cost_of, goal, step)) >= result.cost * (1 - 1e-8)


def test_a_fixed_part_stays_and_costs_nothing():
    result = allocate(sample("mettas_3"), method="cost", goal=0.85, fixed="C3")
    assert (result.items[2].allocated, result.items[2].cost, result.items[2].fixed) == (0.9, 0, True)
    assert result.items[0].allocated * result.items[1].allocated == approx(0.85 / 0.9)


def test_a_part_that_is_not_worth_improving_stays_exactly_as_it_is():
    result = costing(tree([0.7, 0.999, 0.999], top="or c0 pair", pair="and c1 c2"), 0.9)
    assert column(result, "allocated") == [approx(0.9 / (1 - 1e-6)), 0.999, 0.999]


def test_a_symmetric_saddle_is_not_taken_for_the_minimum():
    inputs = {name: {"cost": "sqrt(R - 0.5)", "max_reliability": 0.99} for name in ("c0", "c1")}
    result = costing(parallel([0.5, 0.5]), 0.9, **inputs)
    assert sorted(column(result, "allocated")) == approx([0.5, 0.8])


@pytest.mark.parametrize(
    ("model", "each"),
    [(series([0.9] * 3), 1e-9 / 3), (parallel([0.9] * 3), 1e-3), (voter(2, [0.99] * 3), 1.825753e-5)],
)
def test_least_cost_meets_a_goal_of_nine_nines_precisely(model, each):
    result = costing(model, 1 - 1e-9)
    assert result.achieved_probability == approx(1e-9, rel=1e-9, abs=0)
    assert result.achieved >= 1 - 1e-9
    assert column(result, "allocated_probability") == approx([each] * 3, rel=1e-5, abs=0)


def test_a_cost_beyond_floating_point_is_still_minimised():
    result = costing(series([0.9, 0.9]), 1 - 1e-9, c0={"feasibility": "easy"}, c1={"feasibility": "hard"})
    assert column(result, "allocated_probability") == approx([1e-10, 9e-10], rel=1e-6, abs=0)
    assert result.cost == math.inf
    assert "natural logarithm is 1e+08" in result.warnings[0]


def test_user_cost_functions_meet_a_goal_of_nine_nines_precisely():
    result = costing(series([0.9, 0.9]), 1 - 1e-9, c0={"cost": "1/(1-R)"}, c1={"cost": "9/(1-R)"})
    assert column(result, "allocated_probability") == approx([2.5e-10, 7.5e-10], rel=1e-4, abs=0)
    assert result.cost == approx(1.6e10)


def test_a_formula_and_a_callable_agree_with_the_built_in_function():
    result = costing(
        series([0.7, 0.8, 0.9]),
        0.9,
        c0={"cost": "exp(0.1*(R-0.7)/(0.999-R))", "max_reliability": 0.999},
        c1={"cost": lambda r: np.exp(0.5 * (r - 0.8) / (0.999 - r)), "max_reliability": 0.999},
        c2={"feasibility": 0.1, "max_reliability": 0.999},
    )
    assert column(result, "allocated") == approx([0.9790, 0.9553, 0.9624], abs=1e-4)
    assert result.cost == approx(14.5609, abs=5e-5)
    assert "mixed with the default one, used for c2" in result.warnings[0]


def test_cost_points_give_the_published_exponential_curve():
    points = [(1 - 0.7**units, units) for units in range(1, 10)]
    result = costing(series([0.3]), 0.9, c0={"cost_points": points})
    assert "The cost of c0 is 0.3756 exp(3.1972 R), fitted to its points." in result.assumptions
    assert result.cost == approx(0.3756 * math.exp(3.1972 * 0.9), rel=2e-4)
    assert not result.warnings
    assert "extrapolated" in costing(series([0.3]), 0.99, c0={"cost_points": points}).warnings[0]


def test_parallel_units_go_where_they_are_cheapest():
    result = costing(parallel([0.9, 0.9]), 0.9999, c0={"unit_cost": 10}, c1={"unit_cost": 11})
    assert column(result, "parallel_units") == approx([3, 1])
    assert result.cost == approx(20)


def test_the_minimum_may_lie_at_a_corner_of_a_cost():
    bent = {"cost": lambda r: np.interp(r, [0.8, 0.9, 1], [0, 1, 101])}
    result = costing(series([0.8, 0.8]), 0.81, c0=bent, c1={"cost": "100*(R-0.8)"})
    assert column(result, "allocated") == approx([0.9, 0.9], abs=2e-5)


def test_a_target_may_be_the_max_reliability_of_an_own_cost():
    result = costing(series([0.8, 0.8]), 0.9, c0={"cost": "R", "max_reliability": 0.96}, c1={"cost": "9*R"})
    assert column(result, "allocated") == [0.96, approx(0.9375)]


@pytest.mark.parametrize("free", [{"cost": "5"}, {"feasibility": 1}])
def test_a_part_that_is_free_to_improve_does_all_the_work(free):
    result = costing(series([0.8, 0.9]), 0.85, c0=free, c1={"cost": "R"})
    assert column(result, "allocated") == approx([0.85 / 0.9, 0.9])


def test_a_part_that_is_certain_to_fail_today_can_be_improved():
    result = costing(series([0, 0.9]), 0.8)
    assert result.current == 0
    assert math.prod(column(result, "allocated")) == approx(0.8)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"cost": "1 - R"}, "falls as R rises"),
        ({"cost": "1/(0.95 - R)"}, "falls as R rises"),
        ({"cost": "sqrt(R - 0.95)"}, "no finite value at today's reliability 0.9"),
        ({"cost": "9**9**9"}, "no finite value"),
        ({"cost": "Q + 1"}, 'unknown name "q"'),
        ({"cost_points": [(0.9, 1)]}, "two or more"),
        ({"cost": "R", "unit_cost": 1}, "only one of these"),
    ],
)
def test_a_bad_cost_names_the_part_and_the_key(inputs, message):
    with pytest.raises(InputError, match=f'"{next(iter(inputs))}".* of "c0": .*{message}'):
        costing(series([0.9, 0.9]), 0.9, c0=inputs)


def test_an_unconverged_point_is_never_an_answer(monkeypatch):
    monkeypatch.setattr(descent, "_ROUNDS", 0)
    with pytest.raises(LimitError, match="converged"):
        mettas(5)


def test_a_real_fault_tree_meets_its_goal():
    model = load(public_file("aralia/chinese.xml"))
    result = allocate(model, method="cost", goal=0.9999)
    improved = model.with_laws({item.id: item.law for item in result.items})
    assert allocate(improved, method="equal", goal=0.5).current == approx(0.9999, abs=1e-13)
