"""Sifting changes the order of a BDD's variables, and never its function."""

from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given

from ftaimp import rank
from ftaimp.engine.bdd import sifting
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.engine.bdd.construct import new_manager
from ftaimp.engine.bdd.flat_bdd import freeze
from ftaimp.engine.bdd.sifting import sifted
from ftaimp.importance import fussell_vesely
from ftaimp.model import ErrorFactor
from tests.enumeration import COHERENT, Truth, tree, trees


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


def test_samples_of_a_sifted_diagram_are_the_same():
    gates = {
        "top": ("or", "x", "y"),
        "x": (2, "a", "b", "c", "d"),
        "y": ("and", "z", "b"),
        "z": ("or", "e", "d"),
    }
    model = tree(gates, a=0.1, b=0.2, c=0.05, d=0.3, e=0.15)
    model = replace(
        model, events={x: replace(e, uncertainty=ErrorFactor(2)) for x, e in model.events.items()}
    )
    plain = rank(model, samples=50).spread

    def reversed_order(bdd, work):
        """Sifting leaves so small a BDD as it is."""
        layers, constants = sifting._layers_of(bdd, int(bdd.variable[0]), 10**6)
        for level in (x for last in reversed(range(len(layers.sizes))) for x in range(last)):
            layers.swap(level)
        return sifting._bdd_of(layers, constants), layers.variables

    with (
        patch.object(sifting, "_SWAP_OVERHEAD", 0),
        patch.object(sifting, "sifted", side_effect=reversed_order) as spy,
    ):
        moved = rank(model, samples=50).spread
    assert spy.called
    assert np.array(moved.measures["birnbaum"]) == pytest.approx(np.array(plain.measures["birnbaum"]))
