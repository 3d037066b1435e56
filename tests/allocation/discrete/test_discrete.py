import math
import random
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ftaimp.allocation.allocate import allocate
from ftaimp.allocation.discrete import choose_options, pareto
from ftaimp.errors import InputError
from ftaimp.model import Gate, Model
from tests.allocation.systems import (
    as_inputs,
    bridge_gates,
    column,
    enumerated,
    events_of,
    every_choice,
    parallel,
    random_options,
    random_system,
    sample,
    series,
    today,
    voter,
)

seeds = st.integers(0, 10**6)


class Case:
    """A system with random options, a goal and a budget, and the cost and failure of every choice."""

    def __init__(self, seed, model):
        self.model, options, chance = model, random_options(seed, today(model)), random.Random(seed)
        self.inputs = as_inputs(options)
        self.cost, reliability = every_choice(today(model), options)
        self.failure = enumerated(model, {name: 1 - r for name, r in reliability.items()})
        self.goal = 1 - float(
            np.interp(chance.uniform(0.02, 0.95), [0, 1], [self.failure.min(), self.failure[0]])
        )
        self.budget = chance.randint(0, int(self.cost.max()))
        self.least_cost = self.cost[self.failure <= 1 - self.goal].min()
        self.least_failure = self.failure[self.cost <= self.budget].min()

    def run(self, method, **aim):
        result = allocate(self.model, method=method, inputs=self.inputs, **aim)
        failure = enumerated(self.model, {item.id: 1 - item.allocated for item in result.items})
        assert result.achieved_probability == approx(failure, rel=1e-9, abs=1e-14)
        return result

    def check_discrete(self):
        for_goal, for_budget = self.run("discrete", goal=self.goal), self.run("discrete", budget=self.budget)
        assert (for_goal.cost, for_goal.gap, for_budget.gap) == (self.least_cost, 0, 0)
        assert for_goal.achieved >= self.goal
        assert for_budget.cost <= self.budget
        assert for_budget.achieved_probability == approx(self.least_failure, rel=1e-9, abs=1e-14)
        return for_goal


@pytest.mark.parametrize("method", ["discrete", "greedy"])
def test_the_published_example_upgrades_only_its_third_part(method):
    result = allocate(sample("discrete"), method=method, goal=0.85)
    assert column(result, "allocated") == [0.96, 0.95, 0.94]
    assert column(result, "cost") == [0, 0, 90]
    assert (result.achieved, result.cost) == (approx(0.85728), 90)


@settings(max_examples=80)
@given(seeds)
def test_discrete_and_its_front_equal_enumeration(seed):
    case = Case(seed, random_system(seed))
    front = case.check_discrete().front
    on_front = front.reliability[np.searchsorted(front.cost, case.cost, "right") - 1]
    assert (on_front >= 1 - case.failure - 1e-12).all()
    assert front.reliability == approx(
        [1 - case.failure[case.cost <= c].min() for c in front.cost], abs=1e-12
    )


@pytest.mark.parametrize("seed", range(4))
def test_discrete_equals_enumeration_on_a_bridge_and_a_voter(seed):
    events = events_of([0.6, 0.7, 0.8, 0.75, 0.9])
    Case(seed, Model.of(*events, *bridge_gates("top", [event.name for event in events]))).check_discrete()
    Case(seed, voter(3, [0.6, 0.7, 0.8, 0.75, 0.9])).check_discrete()


@settings(max_examples=25)
@given(seeds)
def test_the_milp_search_equals_enumeration(seed):
    with patch.object(choose_options, "MAX_EVALUATIONS", 0):
        Case(seed, random_system(seed, kinds=("vote", "bridge", "shared"), most=6)).check_discrete()


@pytest.mark.parametrize("seed", range(25))
def test_branch_and_bound_equals_enumeration(seed):
    with patch.multiple(choose_options, MAX_EVALUATIONS=0, _MILP_SHARE=0):
        Case(seed, random_system(seed, most=7)).check_discrete()


def test_a_search_out_of_time_gives_its_best_answer_and_a_gap_that_bounds_the_optimum():
    case = Case(3, voter(3, [0.6, 0.7, 0.8, 0.75, 0.9]))
    with patch.object(choose_options, "MAX_EVALUATIONS", 0):
        result = case.run("discrete", goal=case.goal, time_limit=0)
    assert result.achieved >= case.goal
    assert result.gap > 0
    assert result.cost * (1 - result.gap) <= case.least_cost <= result.cost
    assert "stopped short of a proof" in result.warnings[0]


@pytest.mark.parametrize("build", [series, parallel])
@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_is_proven_where_the_whole_front_is_too_large(build, seed):
    with patch.object(pareto.FrontCombiner, "exact", side_effect=pareto.TooMuchWork):
        result = Case(seed, build([0.9, 0.8, 0.85, 0.7, 0.95, 0.9])).check_discrete()
    assert result.cost in result.front.cost


@pytest.mark.parametrize("top", ["or", "and", "atleast"])
def test_the_gap_of_a_thinned_front_bounds_the_optimum(top):
    trains = [Gate("a", "or", ["c0", "c1", "c2", "c3"]), Gate("b", "or", ["c4", "c5"])]
    model = Model.of(
        *events_of([0.9, 0.8, 0.85, 0.7, 0.95, 0.9, 0.6]), *trains, Gate("top", top, ["a", "b", "c6"], 2)
    )
    gaps = []
    with patch.multiple(pareto, MAX_POINTS=4 * 30, MAX_PAIRS=24 * 30):
        for case in (Case(seed, model) for seed in range(8)):
            for_goal = case.run("discrete", goal=case.goal, time_limit=0)
            for_budget = case.run("discrete", budget=case.budget, time_limit=0)
            assert for_goal.achieved >= case.goal
            assert for_goal.cost * (1 - for_goal.gap) <= case.least_cost + 1e-9
            assert for_budget.cost <= case.budget
            assert for_budget.achieved_probability * (1 - for_budget.gap) <= case.least_failure + 1e-12
            gaps.append(for_goal.gap)
    assert max(gaps) > 0


def test_many_points_are_filtered_to_the_same_front_as_by_sorting():
    cost, hazard = np.random.default_rng(1).random((2, 100_000))
    hazard, best, expected = hazard / 50 + 1 - cost, math.inf, []
    for index in np.argsort(cost):
        if hazard[index] < best:
            best = hazard[index]
            expected.append(index)
    assert pareto.undominated(cost, hazard).tolist() == expected


@given(seeds)
def test_greedy_meets_the_goal_and_never_beats_the_optimum(seed):
    case = Case(seed, random_system(seed))
    for_goal, for_budget = case.run("greedy", goal=case.goal), case.run("greedy", budget=case.budget)
    assert for_goal.achieved >= case.goal
    assert for_goal.cost >= case.least_cost
    assert for_budget.cost <= case.budget
    assert for_budget.achieved_probability >= case.least_failure - 1e-12


@pytest.mark.parametrize("build", [series, parallel])
@pytest.mark.parametrize("seed", range(5))
def test_each_greedy_step_is_the_cheapest_way_to_its_reliability(build, seed):
    case = Case(seed, build([0.6, 0.7, 0.8, 0.75]))
    for reliability, cost in zip(*case.run("greedy", goal=case.goal).front, strict=True):
        assert case.cost[case.failure <= 1 - reliability + 1e-14].min() <= cost
        assert reliability > 1 - 1e-14 or case.cost[case.failure <= 1 - reliability + 1e-14].min() == cost


def test_greedy_skips_an_option_inside_the_hull_where_discrete_takes_it():
    inputs = as_inputs({"c0": [(0.55, 9), (0.9, 10)], "c1": [(0.6, 50)]})
    costs = [
        allocate(parallel([0.5, 0.5]), method=m, goal=0.77, inputs=inputs).cost
        for m in ("greedy", "discrete")
    ]
    assert costs == [10, 9]


def test_a_goal_that_options_reach_exactly_is_met():
    inputs = as_inputs({"c0": [(0.9, 1), (0.99, 5)], "c1": [(0.7, 1), (0.99, 5)]})
    result = allocate(series([0.5, 0.5]), method="discrete", goal=0.63, inputs=inputs)
    assert (result.cost, result.achieved) == (2, 0.63)


def test_a_goal_beyond_the_budget_gives_the_most_for_that_budget():
    with pytest.raises(InputError, match=r"0\.847872, within the budget of 80.*raise the budget to 90"):
        allocate(sample("discrete"), method="discrete", goal=0.85, budget=80)


def test_discrete_ignores_fixed_parts_worse_options_and_parts_without_options():
    inputs = as_inputs({"c0": [(0.99, 1)], "c1": [(0.5, 0), (0.95, 7)]})
    result = allocate(series([0.9] * 3), method="discrete", budget=100, inputs=inputs, fixed=["c0"])
    assert column(result, "allocated") == [0.9, 0.95, 0.9]
    assert "There are no options for c2, so no change is made there." in result.assumptions
    assert "options of c1 are less reliable than today" in result.warnings[0]
