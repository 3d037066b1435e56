"""Sifting changes the order of a BDD's variables, and never its function."""

from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given

from ftaimp import rank
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.engine.bdd.construct import new_manager
from ftaimp.engine.bdd.flat_bdd import freeze
from ftaimp.engine.bdd.sifting import sifted
from ftaimp.importance import fussell_vesely
from tests.enumeration import COHERENT, Truth, trees


def value(bdd, states):
    literal = bdd.root
    while literal > 1:
        node = literal >> 1
        literal = (bdd.high if states[bdd.variable[node]] else bdd.low)[node] ^ (literal & 1)
    return literal


def pairs_in_the_worst_order(count):
    """a1·b1 + a2·b2 + …, with every a before every b."""
    manager = new_manager(2 * count, 100_000)
    function = manager.false()
    for index in range(count):
        function |= manager.var(index) & manager.var(count + index)
    return freeze(function)


@given(trees())
def test_sifted_bdd_has_the_same_truth_table(model):
    for bdd in filter(None, (stage.bdd for stage in diagram_of(model, "top").stages)):
        smaller, order = sifted(bdd, 10**7)
        for states in map(np.array, product([0, 1], repeat=len(order))):
            assert value(smaller, states[order]) == value(bdd, states)


def test_pairs_are_brought_together_which_leaves_one_node_for_each_variable():
    bdd = pairs_in_the_worst_order(8)
    assert (len(bdd), len(sifted(bdd, 10**7)[0])) == (2**9 - 1, 1 + 16)


def test_bdd_is_kept_if_its_layers_pass_the_work():
    bdd = pairs_in_the_worst_order(8)
    assert sifted(bdd, 100) == (bdd, list(range(16)))


@given(trees(COHERENT, most_events=9))
def test_fussell_vesely_of_sifted_modules_agrees_with_enumeration(model):
    truth = Truth(model)
    with patch.object(fussell_vesely, "_NODES_WORTH_SIFTING", 0):
        ranking = rank(model, at=1, top_event="top", measures=["fussell_vesely"])
    cut_sets = truth.cut_sets()
    for name in truth.events if truth.failing else ():
        states = [x for x in truth.failing if any(name in own and own <= x for own in cut_sets)]
        assert ranking[name]["fussell_vesely"][0] == pytest.approx(float(truth.chance(states) / truth.top()))
