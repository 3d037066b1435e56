import itertools
import math
import re

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from ftaimp.blocks import parallel, repeat, series, standby, unit
from ftaimp.converter.boolean_views import structure_function, to_networkx
from ftaimp.converter.structure import structure
from ftaimp.errors import InputError, LimitError
from ftaimp.loader.load import load
from ftaimp.model import (
    BasicEvent,
    Exponential,
    Fixed,
    Gamma,
    Gate,
    Lognormal,
    Model,
    Normal,
    Repairable,
    Weibull,
)
from ftaimp.system_reliability.reliability import reliability
from tests.support import SAMPLES, public_file

RULES = {
    "and": all,
    "or": any,
    "atleast": lambda x: sum(x) >= 2,
    "nand": lambda x: not all(x),
    "xor": lambda x: sum(x) % 2 == 1,
}


@st.composite
def trees(draw):
    parts = [BasicEvent(name, draw(st.sampled_from([0.1, 0.25, 0.6]))) for name in "abcde"]
    for number in range(draw(st.integers(1, 6))):
        names = st.sampled_from([part.name for part in parts])
        arguments = (parts[-1].name, *draw(st.lists(names, min_size=1, max_size=3)))
        parts.append(Gate(f"g{number}", draw(st.sampled_from(list(RULES))), arguments, 2))
    return Model.of(*parts)


def occurs(model, name, failed):
    gate = model.gates.get(name)
    return (
        RULES[gate.connective]([occurs(model, x, failed) for x in gate.arguments]) if gate else failed[name]
    )


def values_of(document, reliabilities):
    """Rs and the derivatives, as plain SymPy reads them from the JSON."""
    known = {sympy.Symbol(symbol): sympy.Float(reliabilities[x]) for symbol, x in document["symbols"].items()}
    for name, text in document["subexpressions"].items():
        known[sympy.Symbol(name)] = sympy.sympify(text).xreplace(known)
    texts = [document["reliability"], *document["derivatives"].values()]
    return [float(sympy.sympify(text).xreplace(known)) for text in texts]


def numerically(model):
    """Rs and the derivatives from the engine, and the reliabilities that they are for."""
    events = model.events_under(model.top())
    slopes = [
        np.subtract(*(reliability(model.with_laws({name: q}), 1).reliability[0] for q in (0, 1)))
        for name in events
    ]
    return [reliability(model, 1).reliability[0], *slopes], {
        x: model.events[x].law.reliability for x in events
    }


def test_the_four_computers_give_the_published_equation_and_derivatives():
    result = structure(load(SAMPLES / "four_computers.toml"), derivatives=True)
    r1, r2, r3, r4 = result.symbols
    assert result.reliability == r1 * r2 + r2 * r3 + r3 * r4 - r1 * r2 * r3 - r2 * r3 * r4
    assert result.derivatives == {
        r1: r2 - r2 * r3,
        r2: r1 + r3 - r1 * r3 - r3 * r4,
        r3: r2 + r4 - r1 * r2 - r2 * r4,
        r4: r3 - r2 * r3,
    }
    assert round(float(result.over_time.subs("t", 4000)), 4) == 0.9556


@given(trees(), st.booleans())
def test_the_structure_function_is_the_dual_of_the_tree(model, expanded):
    phi, result = structure_function(model), structure(model, expanded=expanded)
    states = list(itertools.product([0, 1], repeat=len(phi.events)))
    failures = ({name: 1 - x for name, x in zip(phi.events, state, strict=True)} for state in states)
    expected = [not occurs(model, model.top(), failed) for failed in failures]
    symbolic = sympy.lambdify(
        sympy.symbols([f"x_{x}" for x in phi.events]), result.structure_function, "math"
    )
    assert phi(states).tolist() == expected
    assert [symbolic(*state) for state in states] == expected


@given(trees(), st.booleans())
@settings(max_examples=40)
def test_symbolic_and_numeric_results_agree(model, expanded):
    expected, reliabilities = numerically(model)
    document = structure(model, expanded=expanded, derivatives=True).to_dict()
    assert values_of(document, reliabilities) == pytest.approx(expected)


def test_a_long_equation_comes_in_pieces_that_give_the_right_numbers():
    model = repeat(unit("u", reliability=0.6), units=16, needed=8).to_model()
    document = structure(model, derivatives=True).to_dict()
    whole = sum(math.comb(16, k) * 0.6**k * 0.4 ** (16 - k) for k in range(8, 17))
    assert len(document["subexpressions"]) > 20
    assert values_of(document, dict.fromkeys(model.events, 0.6)) == pytest.approx(
        [whole, *[math.comb(15, 7) * 0.6**7 * 0.4**8] * 16]
    )


def test_a_long_series_comes_in_pieces_that_python_can_parse():
    model = repeat(unit("u", reliability=0.9), units=1100, needed=1100).to_model()
    document = structure(model).to_dict()
    assert max(text.count("*") for text in document["subexpressions"].values()) < 200
    assert values_of(document, dict.fromkeys(model.events, 0.9999)) == pytest.approx([0.9999**1100])


def test_a_published_tree_gives_its_probability():
    model = load(public_file("aralia/baobab2.xml"))
    (survival,) = values_of(
        structure(model).to_dict(), {x: e.law.reliability for x, e in model.events.items()}
    )
    assert 1 - survival == pytest.approx(7.13018e-4, rel=1e-5)


@pytest.mark.parametrize(
    ("units", "needed", "options", "mend"),
    [
        (400, 200, {}, "`top_event`"),
        (60, 1, {"expanded": True}, "Leave it factored"),
        (900, 1, {"derivatives": True}, "Birnbaum"),
    ],
)
def test_an_equation_past_the_size_limit_is_refused(units, needed, options, mend):
    with pytest.raises(LimitError, match=mend):
        structure(repeat(unit("u", reliability=0.9), units=units, needed=needed).to_model(), **options)


def test_any_name_becomes_a_plain_symbol_of_its_own():
    names = [
        "a b",
        "a_b",
        "a-b",
        "a_b_2",
        "E",
        "lambda",
        "1",
        "泵",
        "阀",
        "$x^$",
        "__import__('os')",
        "é\x1b\\",
        "s",
    ]
    result = structure(series(*map(unit, names)).to_model())
    document = result.to_dict()
    assert list(document["symbols"].values()) == names
    assert document["symbols"]["R_a_b"] == "a_b"
    assert sympy.sympify(document["reliability"]) == sympy.Mul(*sympy.symbols(list(document["symbols"])))
    assert re.fullmatch(r"(R_\{\\mathrm\{([A-Za-z0-9]|\\_)+\}\} ?)+", document["latex"])


LAWS = [
    Weibull(3, 900),
    Weibull(0.5, 900, 100),
    Repairable(1e-3, 1e-3, 0.2),
    Normal(600, 90),
    Lognormal(6, 1),
]


@pytest.mark.parametrize(
    "block",
    [
        *(unit("A", law) for law in [*LAWS, Gamma(2.5, 300), Gamma(2, 300), Fixed(0.3)]),
        standby(unit("A", Exponential(1e-3)), units=4, needed=2, switch=0.9),
    ],
)
def test_the_symbolic_rs_of_t_agrees_with_the_numeric_reliability(block):
    model = parallel(block, unit("B", Exponential(2e-3))).to_model()
    formula = sympy.sympify(structure(model).to_dict()["over_time"])
    assert [float(formula.subs("t", t)) for t in (50, 500)] == pytest.approx(
        reliability(model, [50, 500]).reliability
    )


def test_a_model_without_data_has_an_equation_but_none_in_time():
    document = structure(parallel(unit("A"), unit("B")).to_model(), expanded=False).to_dict()
    assert (document["reliability"], document["over_time"]) == ("1 - (1 - R_A)*(1 - R_B)", None)


@pytest.mark.parametrize("state", [True, False])
def test_a_constant_tree_has_a_constant_equation(state):
    model = Model.of(Gate("top", "or", ("house",)), house_events={"house": state})
    assert structure(model).reliability == int(not state) == structure_function(model)([])


@pytest.mark.parametrize("states", [[1], [0.5, 1], {"A": 1}])
def test_the_structure_function_refuses_invalid_states(states):
    with pytest.raises(InputError):
        structure_function(series(unit("A"), unit("B")).to_model())(states)


def test_the_graph_has_every_gate_event_and_argument():
    graph = to_networkx(load(SAMPLES / "six_modes.toml"))
    assert nx.descendants(graph, "system") == {*"ABCDEF", "two_of_three"}
    assert list(graph.successors("two_of_three")) == ["A", "D", "E"]
    assert (graph.nodes["two_of_three"]["at_least"], graph.nodes["E"]["law"]) == (2, Exponential(0.01))
