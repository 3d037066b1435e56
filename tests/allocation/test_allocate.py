import json
import math

import numpy as np
import pytest
from pytest import approx

from ftaimp.allocation.allocate import allocate
from ftaimp.allocation.method_names import METHODS
from ftaimp.errors import InputError
from ftaimp.model import Exponential, Gate, Lognormal, Model, Repairable, Weibull
from tests.allocation.systems import column, events_of, parallel, sample, series, tree

EVERYTHING = {
    "weight": 1,
    "parts": 1,
    "ratings": [1, 2, 3, 4],
    "repair_rate": 0.1,
    "max_reliability": 0.99,
    "options": [{"reliability": 0.99, "cost": 5}],
}


def run(method, goal, model=None, **more):
    inputs = {"c0": EVERYTHING, "c1": EVERYTHING}
    return allocate(model or series([0.9, 0.8]), method=method, goal=goal, inputs=inputs, **more)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("goal", [0.5, 0.72])
def test_a_goal_that_is_already_met_says_so_and_changes_nothing(method, goal):
    result = run(method, goal)
    assert "already met" in result.summary()
    assert column(result, "allocated") == column(result, "current") == [0.9, 0.8]
    assert (result.already_met, result.achieved) == (True, approx(0.72))
    assert not result.cost > 0


@pytest.mark.parametrize("method", [method for method in METHODS if method not in ("units", "risk")])
def test_a_goal_out_of_reach_gives_the_most_that_can_be_reached(method):
    most = 0.891 if method in ("cost", "discrete", "greedy") else 0.9
    with pytest.raises(InputError, match=f"0.95 is out of reach. The most that can be reached is {most},"):
        run(method, 0.95, fixed=["c0"])


def test_an_unreachable_goal_error_does_not_round_the_best_reliability_up_to_the_goal():
    with pytest.raises(InputError, match=r"reached is 0\.9999999999999"):
        allocate(series([0.9, 0.9]), method="cost", goal=1)


@pytest.mark.parametrize(
    ("method", "key"),
    [
        ("weighted", "weight"),
        ("agree", "parts"),
        ("feasibility", "ratings"),
        ("repairable", "repair_rate"),
        ("discrete", "options"),
        ("greedy", "options"),
    ],
)
def test_a_missing_input_names_the_part_and_the_key(method, key):
    inputs = {} if key == "options" else {"c0": EVERYTHING}
    with pytest.raises(InputError, match=f'needs "{key}" for (c0, )?c1'):
        allocate(series([0.9, 0.8]), method=method, goal=0.9, inputs=inputs)


@pytest.mark.parametrize("method", ["arinc", "cost", "discrete", "greedy"])
def test_methods_that_use_current_reliabilities_need_failure_data(method):
    with pytest.raises(InputError, match="no failure data for c1"):
        run(method, 0.9, series([0.9, None]))


@pytest.mark.parametrize("level", ["mode", "block"])
@pytest.mark.parametrize("method", ["equal", "arinc", "cost", "discrete"])
def test_a_model_that_is_not_coherent_is_refused(method, level):
    with pytest.raises(InputError, match="not coherent: with the negations in no"):
        run(method, 0.9, tree([0.9, 0.8], top="or c0 no", no="not c1"), level=level)


@pytest.mark.parametrize("method", ["equal", "cost", "discrete", "greedy"])
def test_a_top_made_constant_by_house_events_is_already_met_or_out_of_reach(method):
    parts = [*events_of([0.9, 0.8]), Gate("g", "or", ["c0", "c1"])]
    assert run(
        method, 0.9, Model.of(*parts, Gate("top", "and", ["g", "h"]), house_events={"h": False})
    ).already_met
    with pytest.raises(InputError, match="most that can be reached is 0,"):
        run(method, 0.9, Model.of(*parts, Gate("top", "or", ["g", "h"]), house_events={"h": True}))


def test_no_single_part_of_the_published_series_reaches_the_goal():
    assert np.isnan(column(allocate(series([0.7, 0.8, 0.9]), method="cost", goal=0.85), "alone")).all()


def test_each_part_of_the_published_parallel_group_reaches_the_goal():
    result = allocate(parallel([0.6, 0.7, 0.8]), method="cost", goal=0.99)
    assert result.current == approx(0.976)
    assert column(result, "alone") == approx([1 - 0.01 / 0.06, 1 - 0.01 / 0.08, 1 - 0.01 / 0.12])


def test_a_part_cannot_reach_the_goal_alone_beyond_its_max_reliability():
    result = allocate(parallel([0.6, 0.7]), method="cost", goal=0.99, inputs={"c0": {"max_reliability": 0.9}})
    assert column(result, "alone") == approx([math.nan, 0.975], nan_ok=True)


@pytest.mark.parametrize(
    "law", [Exponential(1e-3), Weibull(2, 300, 20), Lognormal(5, 1), Repairable(1e-2, 0.05), 0.8], ids=str
)
def test_the_rescaled_law_has_the_allocated_reliability(law):
    result = allocate(series([law, 0.9]), method="equal", goal=0.9801, at=100)
    assert result.items[0].law.probabilities(np.array([100.0])).survival == approx([0.99], rel=1e-10)
    assert result.quantity == ("availability" if isinstance(law, Repairable) else "reliability")


def test_the_rate_of_a_repaired_part_allows_for_its_repair():
    result = allocate(series([Repairable(1e-2, 0.1)]), method="equal", goal=100 / 101, at=1e4)
    assert (result.items[0].current_rate_per_hour, result.items[0].rate_per_hour) == approx((1e-2, 1e-3))


@pytest.mark.parametrize(("text", "goal"), [("0.99", 0.99), ("99.9 %", 0.999), ("1 - 1e-9", 0.999999999)])
def test_a_goal_may_be_text(text, goal):
    assert run("equal", text).goal == goal


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"method": "arnic", "goal": 0.9}, 'Did you mean "arinc"'),
        ({"method": "cost"}, "needs a goal"),
        ({"method": "cost", "goal": 90}, "not a reliability"),
        ({"method": "cost", "goal": "0,9"}, "not a reliability"),
        ({"method": "cost", "goal": math.nan}, "not a reliability"),
        ({"method": "cost", "budget": 5}, "takes no budget"),
        ({"method": "greedy", "budget": -5}, "budget -5 is impossible"),
        ({"method": "cost", "goal": 0.9, "at": 0}, "one mission time above 0"),
        ({"method": "cost", "goal": 0.9, "at": "1:9:3"}, "one mission time above 0"),
        ({"method": "cost", "goal": 0.9, "level": "gate"}, "not a level"),
        ({"method": "cost", "goal": 0.9, "fixed": ["c00"]}, 'Did you mean "c0"'),
        ({"method": "cost", "goal": 0.9, "inputs": {"c0": {"wieght": 1}}}, 'Did you mean "weight"'),
        ({"method": "cost", "goal": 0.9, "inputs": {"c0": {"feasibility": 2}}}, '"c0", the feasibility 2'),
        ({"method": "cost", "goal": 0.9, "inputs": {"c0": {"options": 3}}}, "wrong type"),
    ],
)
def test_a_bad_request_says_what_is_wrong(request_, message):
    with pytest.raises(InputError, match=message):
        allocate(series([0.9, 0.8]), **request_)


def test_the_document_is_strict_json_with_the_fixed_keys():
    result = allocate(sample("discrete"), method="discrete", goal=0.85)
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert {"schema", "method", "goal", "achieved", "cost", "assumptions", "warnings"} <= document.keys()
    assert {"id", "current", "allocated", "rate_per_hour", "parallel_units"} <= document["items"][0].keys()
    assert document["items"][0]["scale"] is None
    assert document["front"]["cost"][:3] == [0, 30, 40]
    assert "<td>C3</td><td>0.9</td><td>0.94</td>" in result._repr_html_()
