import random
from itertools import product

import numpy as np
import pytest

import ftaimp
from ftaimp.errors import InputError
from tests.allocation.systems import column, random_system, series
from tests.enumeration import occurs


def every_design(model, prices, most):
    """The cost and the reliability of each choice of 1 to `most` units, from the table of all states."""
    names = list(model.events)
    failure = np.array([model.events[name].law.probability for name in names])
    states = np.array(list(product([False, True], repeat=len(names))))
    works = states[
        [not occurs(model, model.top(), {n for n, x in zip(names, s, strict=True) if x}) for s in states]
    ]
    units = np.array(list(product(range(1, most + 1), repeat=len(names))))
    chances = failure**units
    return (units - 1) @ prices, sum(np.where(state, chances, 1 - chances).prod(axis=1) for state in works)


@pytest.mark.parametrize("seed", range(25))
def test_units_agree_with_brute_force(seed):
    model, chance = random_system(seed, most=5), random.Random(seed)
    prices = np.array([chance.randint(10, 19) for _ in model.events])
    inputs = {name: {"unit_cost": price} for name, price in zip(model.events, prices.tolist(), strict=True)}
    cost, reliability = every_design(model, prices, 7)
    budget = chance.randint(10, 65)
    best = ftaimp.allocate(model, method="units", budget=budget, inputs=inputs)
    assert best.achieved == pytest.approx(reliability[cost <= budget].max(), abs=1e-12)
    goal = (best.achieved + reliability[0]) / 2
    cheapest = ftaimp.allocate(model, method="units", goal=goal, inputs=inputs)
    assert cheapest.cost == cost[reliability >= goal].min()
    added = {item.id: item.parallel_units - 1 for item in cheapest.items}
    assert cheapest.cost == sum(added[name] * own["unit_cost"] for name, own in inputs.items())


def test_without_prices_the_fewest_units_are_added():
    result = ftaimp.allocate(series([0.3]), method="units", goal=0.95)
    assert (column(result, "parallel_units"), result.cost) == ([9], 8)
    assert result.achieved == pytest.approx(1 - 0.7**9)


def test_a_part_without_a_price_stays_and_can_put_the_goal_out_of_reach():
    model, inputs = series([0.9, 0.8]), {"c1": {"unit_cost": 5}}
    result = ftaimp.allocate(model, method="units", goal=0.85, inputs=inputs)
    assert column(result, "parallel_units") == [1, 2]
    assert any("no unit_cost for c0" in warning for warning in result.warnings)
    with pytest.raises(InputError, match="out of reach"):
        ftaimp.allocate(model, method="units", goal=0.91, inputs=inputs)


def test_a_unit_of_a_sheet_is_an_item_with_all_its_modes(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Item,Failure mode,Probability,Unit cost\nPump,Leaks,0.1,400\nPump,Stops,0.2,\n"
    )
    result = ftaimp.allocate(ftaimp.load(tmp_path / "a.csv"), method="units", goal=0.9)
    assert (result.cost, result.achieved) == (400, pytest.approx(1 - 0.28**2))


def test_a_common_cause_gets_no_units(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Item,Failure mode,Probability,Redundancy group,Common cause\nA,Stops,0.2,g,0.1\nB,Stops,0.2,g,0.1\n"
    )
    with pytest.raises(InputError, match="out of reach"):
        ftaimp.allocate(ftaimp.load(tmp_path / "a.csv"), method="units", goal=0.99)


def test_proof_tested_units_are_refused(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Failure mode,Failure rate (FIT),Proof test interval (h)\nSticks,2000,8760\n"
    )
    with pytest.raises(InputError, match="proof-tested"):
        ftaimp.allocate(ftaimp.load(tmp_path / "a.csv"), method="units", goal=0.999)


def test_a_second_set_of_three_valves_costs_three_valves(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Item,Failure mode,Probability,Quantity,Unit cost\nValve,Leaks,0.05,3,80\n"
    )
    result = ftaimp.allocate(ftaimp.load(tmp_path / "a.csv"), method="units", goal=0.95)
    assert (result.cost, result.achieved) == (240, pytest.approx(1 - (1 - 0.95**3) ** 2))
