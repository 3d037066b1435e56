"""The industrial Aralia trees against values from a separate calculation."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

from ftaimp import cut_sets, load, rank
from ftaimp.model.fault_tree import bottom_up
from tests.support import public_file

TREES = """
baobab1 baobab2 baobab3 cea9601 chinese das9201 das9202 das9203 das9204 das9205 das9206 das9207 das9208
das9209 das9601 das9701 edf9201 edf9202 edf9203 edf9204 edf9205 edf9206 edfpa14b edfpa14o edfpa14p
edfpa14q edfpa14r edfpa15b edfpa15o edfpa15p edfpa15q edfpa15r elf9601 ftr10 isp9601 isp9602 isp9603
isp9604 isp9605 isp9606 isp9607 jbd9601
""".split()  # noqa: SIM905


def expected(name):
    return json.loads(public_file("aralia/expected.json").read_text(encoding="utf-8"))[name]


def model_of(name):
    return load(public_file(f"aralia/{name}.xml"))


def shuffled(model):
    shuffle = random.Random(7).sample
    gates = {
        name: replace(g, arguments=shuffle(g.arguments, len(g.arguments))) for name, g in model.gates.items()
    }
    return replace(model, gates=gates)


def birnbaum_of(ranking):
    return {
        mode.id: value for mode, value in zip(ranking.modes, ranking.measures["birnbaum"][:, 0], strict=True)
    }


@pytest.mark.parametrize(
    ("name", "prepare"),
    [*((name, replace) for name in TREES), *((name, shuffled) for name in TREES if name != "das9701")],
)
def test_probability_and_every_birnbaum_value_match_the_reference(name, prepare):
    ranking, known = rank(prepare(model_of(name))), expected(name)
    assert ranking.probability[0] == pytest.approx(known["probability"], rel=1e-9, abs=0)
    wrong = {"e23"} if name == "das9204" else set()  # Listed 1.3e-6 off its exact value; see below.
    found, listed = (
        {e: values[e] for e in values.keys() - wrong} for values in (birnbaum_of(ranking), known["birnbaum"])
    )
    assert found == pytest.approx(listed, rel=1e-6, abs=0)


def test_the_smallest_birnbaum_values_equal_those_of_exact_fractions():
    model = model_of("das9204")
    exact = {
        name: float(exact_probability(model, name, 1) - exact_probability(model, name, 0))
        for name in model.events
    }
    assert birnbaum_of(rank(model)) == pytest.approx(exact, rel=1e-12, abs=0)
    assert expected("das9204")["birnbaum"]["e23"] == pytest.approx(exact["e23"], rel=2e-6, abs=0)


def exact_probability(model, forced, value):
    """Shannon expansion of a tree of `and` and `or` gates whose events all have probability 1/100."""

    @cache
    def formula(name):
        gate = model.gates.get(name)
        return name if gate is None else (gate.connective == "or", frozenset(map(formula, gate.arguments)))

    @cache
    def given(node, event, state):
        if not isinstance(node, tuple):
            return state if node == event else node
        is_or, parts = node[0], {given(part, event, state) for part in node[1]}
        parts.discard(not is_or)
        return is_or if is_or in parts else (is_or, frozenset(parts)) if parts else not is_or

    @cache
    def first_event(node):
        return min(map(first_event, node[1]), key=order.index) if isinstance(node, tuple) else node

    @cache
    def chance(node):
        if isinstance(node, bool):
            return Fraction(node)
        event = first_event(node)
        return (chance(given(node, event, True)) + 99 * chance(given(node, event, False))) / 100

    order = [name for name in bottom_up(model.gates, model.top_events) if name in model.events]
    return chance(given(formula(model.top_events[0]), forced, bool(value)))


@pytest.mark.parametrize("name", TREES)
def test_cut_set_counts_match_the_reference_and_the_shortest_are_listed_first(name):
    result, known = cut_sets(model_of(name), limit=10), expected(name)
    assert result.count == known["cut_sets"]
    if name != "cea9601":  # Only its total is published.
        assert result.to_dict()["by_order"] == known["by_order"]
    orders = [order for order, count in sorted(result.by_order.items()) for _ in range(min(count, 10))][:10]
    assert [len(entry.events) for entry in result.sets] == orders  # All events are equally likely.


def test_the_unsolved_tree_gets_close_bounds():
    ranking = rank(model_of("nus9601"), approximate=True)
    assert not ranking.exact
    assert (
        9.939e-6
        < ranking.lower[0]
        <= expected("nus9601")["probability"]
        <= ranking.upper[0]
        < 1.01 * 9.939e-6
    )
    assert sum(chance for _, chance in ranking.leading_cut_sets if chance > 1.01e-8) == pytest.approx(
        1e-5, rel=0.01
    )


@pytest.mark.parametrize("name", ["baobab1", "das9601", "edfpa14r"])
def test_bounds_hold_on_real_trees_under_a_small_budget(name):
    ranking = rank(model_of(name), approximate=True, max_nodes=3000)
    assert not ranking.exact
    assert 0 < ranking.lower[0] <= expected(name)["probability"] <= ranking.upper[0] < 1
