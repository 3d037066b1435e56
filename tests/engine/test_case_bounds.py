"""Upper bounds from case splitting, against the truth table."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ftaimp.engine import case_bounds
from ftaimp.engine.bdd.graph import graph_of
from ftaimp.engine.bdd.modules import Module
from tests.enumeration import ALL, COHERENT, EXTREME, USUAL, Truth, trees

TREES = st.one_of(trees(COHERENT), trees(ALL), trees(ALL, EXTREME + USUAL))


def bounds_and_truth(model, splits):
    """The bound at the model's own probabilities, which choose the cases, and with all of them at 0.4."""
    truth = Truth(model)
    graph = graph_of(model, "top", truth.events)
    assume(graph.gates)
    module = Module(graph.gates)
    names = [truth.events[node - 1] for node in module.inputs]
    chances = np.array([[[truth.q[name], 0.4], [truth.r[name], 0.6]] for name in names], dtype=float)
    with patch.multiple(case_bounds, _MOST_PASSES=2 * splits, _ROUND_OVERHEAD=0):
        found = case_bounds.upper_by_cases(module, graph.top, chances, guide=0, enough=0.0)
    return found, np.array([truth.top(), truth.top(**dict.fromkeys(truth.events, 0.4))], dtype=float)


@given(TREES, st.sampled_from([0, 1, 3, 8]))
def test_bound_is_never_below_the_probability_in_any_column(model, splits):
    found, exact = bounds_and_truth(model, splits)
    assert (found >= exact * (1 - 1e-12)).all()


@given(st.one_of(trees(COHERENT), trees(ALL)))
def test_bound_becomes_exact_with_enough_cases(model):
    found, exact = bounds_and_truth(model, 200)
    assert found == pytest.approx(exact, rel=1e-12)
