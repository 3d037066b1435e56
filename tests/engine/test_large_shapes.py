"""Trees far wider or deeper than Python's or OxiDD's usual recursion allows."""

import math

import pytest
from pytest import approx
from scipy import stats

from ftaimp import LimitError, cut_sets, load, rank
from tests.enumeration import tree
from tests.support import public_file


def test_a_flat_or_of_100_000_modes_is_ranked_exactly():
    laws = {f"e{index}": 1e-6 for index in range(100_000)}
    ranking = rank(tree({"top": ("or", *laws)}, **laws))
    assert ranking.reliability[0] == approx((1 - 1e-6) ** 100_000, rel=1e-9)
    assert ranking["e77"]["birnbaum"][0] == approx((1 - 1e-6) ** 99_999, rel=1e-9)


def test_a_chain_of_20_000_nested_gates_gives_its_exact_probability():
    count = 20_000
    gates = {f"g{i}": ("and" if i % 2 else "or", f"e{i}", f"g{i + 1}") for i in range(count)}
    model = tree(gates, **{f"e{i}": 0.9 if i % 2 else 0.1 for i in range(count)}, **{f"g{count}": 0.5})
    assert rank(model).probability[0] == approx(0.1 / (1 - 0.81))  # The fixed point of p = 0.1 + 0.9 × 0.9 p.


def test_a_bdd_of_20_000_levels_gives_its_reliability_and_cut_set_count():
    count, q = 20_000, 1e-3
    gates = {f"g{i}": ("and", f"e{i}", f"e{i + 1}") for i in range(count - 1)}
    model = tree({"top": ("or", *gates), **gates}, **{f"e{i}": q for i in range(count)})
    last_failed, last_working = q, 1 - q  # No two neighbours have failed so far.
    for _ in range(count - 1):
        last_failed, last_working = last_working * q, (last_failed + last_working) * (1 - q)
    assert rank(model).reliability[0] == approx(last_failed + last_working, rel=1e-9)
    assert cut_sets(model, limit=1).by_order == {2: count - 1}


def test_a_50_of_100_voter_follows_the_binomial_distribution():
    laws = {f"e{index}": 0.1 for index in range(100)}
    model = tree({"top": (50, *laws)}, **laws)
    ranking = rank(model)
    assert ranking.probability[0] == approx(stats.binom.sf(49, 100, 0.1), rel=1e-9, abs=0)
    assert ranking.measures["birnbaum"][:, 0] == approx(stats.binom.pmf(49, 99, 0.1), rel=1e-9, abs=0)
    assert set(ranking.rank[:, 0]) == {1}
    assert cut_sets(model, limit=3).count == math.comb(100, 50)


def test_past_the_node_budget_the_error_suggests_approximate_and_max_nodes():
    with pytest.raises(
        LimitError, match=r"`ftaimp.rank` with `approximate=True` gives bounds.* raise `max_nodes`"
    ):
        rank(load(public_file("aralia/baobab1.xml")), max_nodes=500)
