"""Items and blocks, also where they share events or lie scattered over the tree."""

import math
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

from ftaimp.allocation.allocate import allocate
from ftaimp.allocation.discrete import choose_options
from ftaimp.errors import InputError
from ftaimp.loader.load import load
from ftaimp.model import BasicEvent, Gate, Model, Subject
from tests.allocation.systems import (
    as_inputs,
    column,
    enumerated,
    events_of,
    every_choice,
    random_options,
    random_system,
    series,
    today,
    tree,
)

seeds = st.integers(0, 10**6)

SHEET = """Item,Failure mode,Cause,Severity,Failure rate (per hour),Weight,Fixed
Pump,Leak,Seal,5,1e-5,3,
Pump,Leak,Crack,5,1e-5,{},{}
Pump,Seizure,Wear,5,2e-5,3,
Valve,Stuck,Dirt,5,4e-5,1,
"""


def sheet(tmp_path, weight=3, fixed=""):
    (tmp_path / "fmea.csv").write_text(SHEET.format(weight, fixed), encoding="utf-8")
    return load(tmp_path / "fmea.csv")


def failure_with(model, targets):
    """The top's probability when each part's events take one power of their reliability, the strictest."""
    current, powers = today(model), {}
    for subject, target in targets:

        def excess(power, subject=subject, target=target):
            if subject.id not in model.gates:
                return math.prod(current[name] ** power for name in subject.events) - target
            return 1 - enumerated(model, {n: 1 - r**power for n, r in current.items()}, subject.id) - target

        power = 0.0 if target == 1 else brentq(excess, 0, 1e3, xtol=1e-15)
        powers.update({name: min(power, powers.get(name, power)) for name in subject.events})
    return enumerated(model, {name: 1 - current[name] ** powers[name] for name in current})


@settings(max_examples=24)
@given(seeds, st.sampled_from(["item", "block"]), st.sampled_from(["equal", "cost"]))
def test_items_and_blocks_give_the_true_achieved_reliability(seed, level, method):
    model = random_system(seed, most=5, items=3, kinds=("shared", "shared", "or", "and", "vote"))
    failure = enumerated(model, {name: 1 - r for name, r in today(model).items()})
    result = allocate(model, method=method, goal=1 - failure / 2, level=level)
    assert 1 - result.current == approx(failure)
    assert result.achieved_probability == approx(failure / 2)
    assert failure_with(model, [(item.subject, item.allocated) for item in result.items]) == approx(
        failure / 2
    )
    for item in result.items:
        if not math.isnan(item.alone):
            targets = [
                (other.subject, item.alone if other is item else other.current) for other in result.items
            ]
            assert failure_with(model, targets) == approx(failure / 2)


def test_blocks_that_share_an_event_achieve_more_than_their_product():
    model = tree([0.9, 0.8, 0.7], top="or a b", a="and c0 c1", b="and c0 c2")
    result = allocate(model, method="arinc", goal=0.99)
    assert math.prod(column(result, "allocated")) == approx(0.99)
    assert result.achieved == approx(
        1 - failure_with(model, [(i.subject, i.allocated) for i in result.items])
    )
    assert result.achieved > 0.9902
    assert "An event of several parts follows the strictest of their targets: c0." in result.assumptions


@pytest.mark.parametrize("evaluations", [0, choose_options.MAX_EVALUATIONS])
@pytest.mark.parametrize("seed", range(4))
def test_discrete_is_optimal_for_scattered_modes_that_share_an_event(seed, evaluations):
    members = {"m0": ("c0", "c2"), "m1": ("c1", "c2"), "m2": ("c3",)}
    modes = tuple(Subject(name, name, events) for name, events in members.items())
    model = replace(tree([0.9, 0.8, 0.7, 0.85], top="or a b", a="and c0 c1", b="and c2 c3"), modes=modes)
    current = {mode.id: math.prod(today(model)[name] for name in mode.events) for mode in modes}
    options = random_options(seed, current)
    cost, chosen = every_choice(current, options)
    failure = np.array([failure_with(model, [(m, chosen[m.id][i]) for m in modes]) for i in range(len(cost))])
    goal = 1 - (failure[0] + 2 * failure.min()) / 3
    with patch.object(choose_options, "MAX_EVALUATIONS", evaluations):
        result = allocate(model, method="discrete", goal=goal, inputs=as_inputs(options))
    assert result.cost == cost[failure <= 1 - goal].min()


def test_equal_apportionment_to_blocks_needs_no_failure_data():
    result = allocate(
        tree([None] * 3, top="or c0 pair", pair="and c1 c2"), method="equal", goal=0.81, level="block"
    )
    assert column(result, "allocated") == approx([0.9, 0.9])


def test_block_level_replaces_anonymous_gates_by_their_arguments():
    paths = [Gate("p1", "or", ["c0", "c1"], anonymous=True), Gate("p2", "or", ["c0", "c2"], anonymous=True)]
    model = Model.of(
        *events_of([0.9] * 3), *paths, Gate("all", "and", ["p1", "p2"]), Gate("top", "or", ["all"])
    )
    assert column(allocate(model, method="equal", goal=0.99, level="block"), "id") == ["c0", "c1", "c2"]


def test_a_sheet_gives_the_inputs_and_rows_of_its_items(tmp_path):
    result = allocate(sheet(tmp_path), method="weighted", goal=0.9, level="item")
    assert column(result, "allocated") == approx([0.9**0.75, 0.9**0.25])
    assert [[row.row for row in item.subject.rows] for item in result.items] == [[2, 3, 4], [5]]
    assert not any("not used" in warning for warning in result.warnings)


@pytest.mark.parametrize(("level", "name"), [("item", "Pump"), ("mode", "Leak")])
def test_rows_with_different_inputs_for_one_part_are_an_error(tmp_path, level, name):
    with pytest.raises(InputError, match=f'fmea.csv.*the rows of "{name}" differ in "weight"'):
        allocate(sheet(tmp_path, weight=2), method="weighted", goal=0.9, level=level)


def test_a_fixed_cause_does_not_fix_its_siblings(tmp_path):
    result = allocate(sheet(tmp_path, fixed="yes"), method="equal", goal=0.8, level="cause")
    assert column(result, "fixed") == [False, True, False, False]


def test_fixing_an_item_or_a_block_fixes_what_is_inside():
    model = tree([0.9] * 4, ["a", "a", "", ""], top="or c0 c1 c2 g", g="and c3")
    result = allocate(model, method="cost", goal=0.7, fixed=["a", "g"])
    assert column(result, "fixed") == [True, True, False, True]


def test_fixing_only_some_events_of_a_part_is_an_error():
    with pytest.raises(InputError, match=r'only some of "a" is fixed \(c0\)'):
        allocate(series([0.9] * 3, ["a", "a", "b"]), method="cost", goal=0.8, level="item", fixed=["c0"])


def test_inputs_for_another_level_get_a_warning():
    model = tree([0.9] * 3, top="or c0 pair", pair="and c1 c2")
    result = allocate(model, method="cost", goal=0.95, inputs={"pair": {"feasibility": "hard"}})
    assert "The inputs of pair are not used" in result.warnings[0]


def test_a_top_that_is_one_event_gets_the_goal():
    result = allocate(
        Model.of(BasicEvent("only", 0.1)), method="cost", goal=0.95, top_event="only", level="block"
    )
    assert column(result, "allocated") == approx([0.95])
