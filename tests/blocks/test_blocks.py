import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from ftaimp.blocks import (
    k_of_n,
    load_sharing,
    mirror,
    network,
    parallel,
    repeat,
    series,
    standby,
    subsystem,
    unit,
)
from ftaimp.converter.boolean_views import structure_function
from ftaimp.errors import InputError
from ftaimp.loader.load import load
from ftaimp.model import Exponential, Lognormal, Weibull
from ftaimp.system_reliability.reliability import reliability
from tests.support import SAMPLES

A, B, C = (unit(name, reliability=r) for name, r in zip("ABC", (0.9, 0.88, 0.85), strict=True))


def at(block, time=1):
    return reliability(block.to_model(), time).reliability[0]


def test_k_of_n_takes_unequal_units():
    assert at(k_of_n(2, A, B, C)) == pytest.approx(0.9586)


def test_a_block_used_twice_is_the_same_unit():
    assert at(parallel(series(A, B), series(A, C))) == pytest.approx(0.9 * (1 - 0.12 * 0.15))


def test_a_mirror_puts_one_unit_at_two_places():
    block = network([("in", A, B, "out"), ("in", C, mirror(A), "out")])
    assert at(block) == pytest.approx(0.9 * (1 - 0.12 * 0.15))


def test_the_builder_gives_what_the_model_file_does():
    rates = {"modem_a": 3e-5, "modem_b": 3e-5, "cross": 1e-5, "cable": 2e-5, "radio": 6e-5}
    a, b, cross, cable, radio = (unit(name, Exponential(rate)) for name, rate in rates.items())
    site = series(
        standby(unit("radar", Exponential(5e-5)), units=2, switch=0.98),
        load_sharing(unit("generator", Exponential(2e-5)), units=2, load_exponent=math.log2(3)),
        repeat(unit("fan", Weibull(2.5, 35040)), units=3, needed=2),
        unit("mast", Lognormal(13, 1.2)),
        network([("in", a, cable, "out"), ("in", b, radio, "out"), (a, cross, radio), (b, cross, cable)]),
    )
    assert at(site, "1y") == pytest.approx(
        reliability(load(SAMPLES / "radar_site.toml"), "1y").reliability[0]
    )


def test_the_model_holds_no_unit_that_was_only_copied():
    model = repeat(series(A, B, name="train"), units=2, needed=1, name="trains").to_model()
    assert list(model.events) == ["trains[1].A", "trains[1].B", "trains[2].A", "trains[2].B"]
    assert model.top_events == ("trains",)


def test_subsystems_share_only_what_is_named():
    train = series(A, B).to_model()
    block = parallel(
        subsystem(train, name="left", shared=["A"]), subsystem(train, name="right", shared=["A"])
    )
    assert at(block) == pytest.approx(0.9 * (1 - 0.12**2))


def test_a_unit_may_have_a_scipy_law():
    assert at(unit("A", stats.fisk(3, scale=900)), 900) == pytest.approx(0.5)


def test_blocks_may_nest_deeper_than_python_recurses():
    block = A
    for _ in range(3000):
        block = series(block)
    assert at(block) == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: unit("A", 0.9), "reliability=R"),
        (lambda: series([A, B]), "not a block"),
        (lambda: network([("in", "A")]), "not a block"),
        (lambda: series().to_model(), "no members"),
        (lambda: series(A, unit("A", reliability=0.5)).to_model(), 'Two different blocks are named "A"'),
    ],
)
def test_an_invalid_block_raises_an_error_that_explains_it(build, message):
    with pytest.raises(InputError, match=message):
        build()


NODES = ["in", "out", *"abcdef"]


@given(
    st.lists(st.tuples(st.sampled_from(NODES), st.sampled_from(NODES)), min_size=6, max_size=25),
    st.booleans(),
)
def test_a_network_works_exactly_when_networkx_finds_a_path_of_working_units(edges, directed):
    graph = (nx.DiGraph if directed else nx.Graph)([("in", "a"), ("f", "out"), *edges])
    graph.remove_edges_from([("in", "out")])
    assume(nx.has_path(graph, "in", "out"))
    blocks = nx.relabel_nodes(graph, {name: unit(name) for name in NODES[2:]})
    phi = structure_function(network(blocks.edges, directed=directed).to_model())
    states = np.array(list(itertools.product([0, 1], repeat=6)))
    left = (graph.subgraph(["in", "out", *itertools.compress(NODES[2:], state)]) for state in states)
    expected = [nx.has_path(working, "in", "out") for working in left]
    assert phi(dict(zip(NODES[2:], states.T, strict=True))).tolist() == expected


def test_a_network_with_3_to_the_40_paths_is_solved():
    layers = [["in"], *([unit(f"u{i}.{j}", reliability=0.9) for j in range(3)] for i in range(40)), ["out"]]
    edges = [edge for pair in itertools.pairwise(layers) for edge in itertools.product(*pair)]
    assert at(network(edges)) == pytest.approx(0.999**40)
