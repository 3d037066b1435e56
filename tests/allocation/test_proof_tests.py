"""Allocation for proof-tested systems aims at the mean over the mission."""

import math
from dataclasses import replace

import pytest
from pytest import approx
from scipy.optimize import brentq

import ftaimp
from ftaimp.blocks import parallel, series, unit
from ftaimp.model import Exponential, Option, ProofTested
from tests.support import SAMPLES

PAIR = parallel(*(unit(name, ProofTested(5e-6, 8760, mttr=24)) for name in "AB"), name="valves")
LOOP = series(
    PAIR, unit("sensor", ProofTested(1e-6, 730)), unit("pipe", Exponential(2e-9)), name="loop"
).to_model()


def pfd(model):
    return ftaimp.reliability(model, "10y").pfd_avg[0]


@pytest.mark.parametrize("time", ["10y", 87_601])
def test_one_unit_gets_the_rate_and_the_interval_of_the_closed_form(time):
    result = ftaimp.allocate(
        unit("valve", ProofTested(5e-6, 8760)).to_model(), method="equal", goal=0.99, at=time
    )
    exposure = brentq(lambda x: -math.expm1(-x) / x - 0.99, 1e-6, 1)
    assert (result.quantity, result.already_met) == ("mean availability", False)
    assert 1 - result.current == approx(0.0215837, rel=1e-4)
    assert result.items[0].rate_per_hour == approx(exposure / 8760, rel=1e-4)
    assert result.items[0].longest_test_interval == approx(
        exposure / 5e-6, rel=0.02
    )  # The last is cut short.


@pytest.mark.parametrize("method", ["equal", "cost"])
def test_the_target_laws_give_the_goal_as_their_pfd(method):
    result = ftaimp.allocate(LOOP, method=method, goal="1-4e-4", at="10y")
    assert 1 - result.current == approx(pfd(LOOP), rel=1e-6)
    assert pfd(LOOP.with_laws({item.id: item.law for item in result.items})) == approx(4e-4, rel=1e-6)
    assert result.achieved >= result.goal


@pytest.mark.parametrize("method", ["equal", "arinc"])
def test_targets_of_blocks_are_their_own_true_means(method):
    result = ftaimp.allocate(LOOP, method=method, goal="1-4e-4", at="10y", level="block")
    assert 1 - result.items[0].current == approx(pfd(PAIR.to_model()), rel=1e-6)
    assert sum(item.allocated_probability for item in result.items) == approx(4e-4, rel=1e-3)


def test_options_meet_the_true_mean_where_the_product_of_means_would_mislead():
    pair = parallel(*(unit(name, ProofTested(2e-5, 1000)) for name in "AB")).to_model()
    options = [Option(0.992, 1), Option(0.995, 5)]  # 0.01 × 0.008 is below the goal, but 4/3 of it is not.
    result = ftaimp.allocate(
        pair, method="discrete", goal="1-9e-5", at=1e4, inputs={"A": {"options": options}}
    )
    assert result.cost == 5
    assert result.achieved_probability == approx(4 / 3 * 0.00993 * 0.005, rel=0.01)


@pytest.mark.parametrize(("goal", "fixed"), [(5e-4, ()), (5e-3, ()), (7e-4, ("sensor",))])
def test_the_longest_intervals_just_meet_the_goal(goal, fixed):
    result = ftaimp.allocate(LOOP, method="equal", goal=1 - goal, at="10y", fixed=fixed)
    moved = {
        item.id: replace(LOOP.events[item.id].law, test_interval=hours, first_test=hours)
        for item in result.items
        if (hours := item.longest_test_interval) > 0
    }
    assert moved.keys() == {"A", "B", "sensor"} - {*fixed}
    assert pfd(LOOP.with_laws(moved)) == approx(goal, rel=1e-6)


@pytest.mark.parametrize(
    ("goal", "factor", "words"), [(1 - 5e-5, 0, "no test interval"), (0.8, math.inf, "without the tests")]
)
def test_a_goal_beyond_any_interval_says_so(goal, factor, words):
    result = ftaimp.allocate(LOOP, method="equal", goal=goal, at="10y")
    assert (result.test_interval_factor, words in result.summary()) == (factor, True)


def test_the_command_gives_the_intervals_of_a_sheet(cli):
    run = cli(
        "allocate", SAMPLES / "safety_loop.csv", "--method", "arinc", "--goal", "1-2.5e-3", "--at", "10y"
    )
    assert all(
        words in " ".join(run.stdout.split()) for words in ("mean availability", "Or, h", "times today's")
    )
