"""Random trees, coherent or not, against exact enumeration."""

import math
from fractions import Fraction
from itertools import permutations

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ftaimp import cut_sets, rank
from ftaimp.model import Exponential
from tests.enumeration import COHERENT, EXTREME, Truth, occurs, trees


def close(value, absolute=0.0):
    return pytest.approx(float(value), rel=1e-7, abs=absolute, nan_ok=True)


def quotient(numerator, denominator):
    return numerator / denominator if denominator else math.inf if numerator else math.nan


def check_measures(model, absolute):
    truth, ranking = Truth(model), rank(model, at=1, top_event="top")
    top = truth.top()
    assert (ranking.probability[0], ranking.reliability[0]) == (close(top), close(1 - top))
    assert {mode.id for mode in ranking.modes} == set(truth.events)
    for name, q in truth.q.items():
        q1, q0, found = truth.top(**{name: 1}), truth.top(**{name: 0}), ranking[name]
        assert found["birnbaum"][0] == close(q1 - q0, absolute)
        assert found["improvement"][0] == close(top - q0, absolute)
        if top:
            assert found["criticality"][0] == close((top - q0) / top, absolute and 1e-9)
            assert found["diagnostic"][0] == close(q * q1 / top)
            assert found["raw"][0] == close(q1 / top)
            assert found["rrw"][0] == close(quotient(top, q0))


@settings(max_examples=150)
@given(trees())
def test_every_measure_of_a_random_tree_matches_its_truth_table(model):
    check_measures(model, absolute=1e-14)  # Terms of both signs may cancel to exactly 0.


@settings(max_examples=150)
@given(trees(COHERENT, EXTREME))
def test_coherent_measures_keep_their_digits_at_extreme_probabilities(model):
    check_measures(model, absolute=0.0)


@given(trees())
def test_structural_importance_is_the_share_of_states_in_which_the_event_decides(model):
    truth, ranking = Truth(model), rank(model, at=1, top_event="top")
    for name in truth.events:
        net = sum(1 if name in state else -1 for state in truth.failing)
        assert ranking[name]["structural"][0] == close(2 * net / len(truth.states), 1e-14)


@settings(max_examples=100)
@given(trees())
def test_an_item_counts_as_the_or_of_its_events_wherever_they_stand(model):
    truth, ranking = Truth(model), rank(model, at=1, top_event="top", level="item")
    for item in ranking.modes:
        hit = [state for state in truth.states if state & set(item.events)]
        q = truth.chance(hit)
        q1, q0 = truth.chance(truth.failing.intersection(hit)) / q, truth.top(**dict.fromkeys(item.events, 0))
        found = ranking[item.id]
        assert found["probability"][0] == close(q)
        assert found["birnbaum"][0] == close(q1 - q0, 1e-14)
        if truth.top():
            assert found["raw"][0] == close(q1 / truth.top())
            assert found["rrw"][0] == close(quotient(truth.top(), q0))


@settings(max_examples=100)
@given(trees(COHERENT, [1e-12, 1e-25, 0.5, 0.25, 1e-3]))
def test_an_items_importance_keeps_its_digits_at_extreme_probabilities(model):
    truth, ranking = Truth(model), rank(model, at=1, top_event="top", level="item")
    for item in ranking.modes:
        assert ranking[item.id]["improvement"][0] == close(
            truth.top() - truth.top(**dict.fromkeys(item.events, 0))
        )


@settings(max_examples=100)
@given(trees(), st.booleans())
def test_minimal_sets_and_their_counts_match_the_truth_table(model, paths):
    truth, result = Truth(model), cut_sets(model, top_event="top", paths=paths)
    expected = truth.path_sets() if paths else truth.cut_sets()
    assert sorted(sorted(entry.events) for entry in result.sets) == sorted(map(sorted, expected))
    orders = [len(members) for members in expected]
    assert result.by_order == {order: orders.count(order) for order in orders}
    assert set(result.single_points) == {min(members) for members in expected if len(members) == 1}
    for entry in result.sets:
        assert entry.probability == close(math.prod((truth.r if paths else truth.q)[e] for e in entry.events))


@settings(max_examples=100)
@given(
    trees(COHERENT), st.integers(1, 4), st.none() | st.integers(1, 3), st.sampled_from([None, 0.0043, 0.08])
)
def test_limits_keep_the_most_probable_cut_sets(model, limit, max_order, cutoff):
    truth = Truth(model)
    chances = [math.prod(truth.q[e] for e in s) for s in truth.cut_sets() if len(s) <= (max_order or 99)]
    expected = sorted((chance for chance in chances if chance >= (cutoff or 0)), reverse=True)[:limit]
    result = cut_sets(model, top_event="top", limit=limit, max_order=max_order, cutoff=cutoff)
    assert [entry.probability for entry in result.sets] == [close(chance) for chance in expected]


@settings(max_examples=60)
@given(trees(), st.sampled_from(["mode", "item"]))
def test_fussell_vesely_matches_the_truth_table(model, level):
    truth = Truth(model)
    assume(truth.top())
    ranking = rank(model, at=1, top_event="top", level=level, by="fussell_vesely")
    for mode in ranking.modes:
        own = [members for members in truth.cut_sets() if members & set(mode.events)]
        occurred = [state for state in truth.states if any(members <= state for members in own)]
        assert ranking[mode.id]["fussell_vesely"][0] == close(truth.chance(occurred) / truth.top())


@settings(max_examples=25)
@given(trees(COHERENT, most_events=4))
def test_barlow_proschan_is_the_chance_of_being_the_failure_that_fails_the_system(model):

    events = model.events_under("top")
    assume(occurs(model, "top", events) and not occurs(model, "top", ()))
    rates = {name: Fraction(index + 1) for index, name in enumerate(events)}
    expected = dict.fromkeys(events, 0)
    for order in permutations(events):
        chance = math.prod(rates[e] / sum(rates[x] for x in order[i:]) for i, e in enumerate(order))
        expected[next(e for i, e in enumerate(order) if occurs(model, "top", order[: i + 1]))] += chance
    timed = model.with_laws({name: Exponential(float(rate)) for name, rate in rates.items()})
    ranking = rank(timed, at=60, top_event="top", by="barlow_proschan")
    assert {e: ranking[e]["barlow_proschan"][0] for e in events} == {e: close(p) for e, p in expected.items()}


@settings(max_examples=150)
@given(trees(most_events=8), st.sampled_from([1, 4, 8, 12]))
def test_bounds_hold_the_exact_value_under_a_tiny_budget(model, max_nodes):
    truth, ranking = Truth(model), rank(model, at=1, top_event="top", max_nodes=max_nodes, approximate=True)
    if ranking.exact:
        assert ranking.probability[0] == close(truth.top())
    else:
        assert ranking.lower[0] <= truth.top() <= ranking.upper[0]
        assert all(frozenset(events) in truth.failing for events, _ in ranking.leading_cut_sets)
