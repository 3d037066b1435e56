import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftaimp.allocation.allocate import allocate
from ftaimp.allocation.continuous.cost_formula import parse_formula
from ftaimp.errors import FtaimpError, InputError, LimitError
from tests.allocation.systems import series


def allocate_with(formula):
    return allocate(series([0.9, 0.9]), method="cost", goal=0.85, inputs={"c0": {"cost": formula}})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 + 3*R^2", 2.75),
        ("2^3^2 * R", 256),
        ("= 10 × EXP(r) − 1", 10 * math.exp(0.5) - 1),
        ("-ln(1-R) + log10(100) + log(e)", math.log(2) + 3),
        ("max(R, 0.7) / sqrt(4)\n + tan(pi*R/2)", 1.35),
        ("1e3 * abs(-R)**2", 250),
    ],
)
def test_a_formula_has_its_usual_meaning(text, value):
    assert parse_formula(text)(0.5) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "open('made.txt', 'w')",
        "R.real",
        "[R for R in (1, 2)]",
        "lambda: 1",
        "'a' * 9",
        "1 << 99",
        "0,5 * R",
        "2R",
        "R # note",
        "exp(R, 2)",
        "exp(x=R)",
        "1j",
        "",
        "R\0",
        "\ud800",
        "(" * 500 + "R" + ")" * 500,
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        parse_formula(text)


@pytest.mark.parametrize("text", ["R+" * 5000 + "R", "-" * 400 + "R"], ids=["long", "deep"])
def test_a_formula_past_a_limit_is_refused(text):
    with pytest.raises(LimitError):
        parse_formula(text)


@pytest.mark.parametrize(
    "text", ["9**9**9", "9^9^9^9 * R", "1" + "0" * 900, "exp(exp(exp(9)))", "(-R)^0.5", "R/0"]
)
def test_a_formula_without_a_finite_value_is_an_error_and_no_hang(text):
    with pytest.raises(InputError, match="no finite value"):
        allocate_with(text)


def test_a_formula_with_log_states_that_it_is_the_natural_logarithm():
    assert any("natural logarithm" in note for note in allocate_with("-LOG(1-R)").assumptions)


@settings(max_examples=300)
@given(st.integers(0, 34), st.integers(0, 3), st.text(max_size=4) | st.text("R9e.*^()-,'[:=", max_size=4))
def test_a_mutated_formula_gives_a_function_or_our_own_error(start, length, insert):
    text = "40 * exp(0.5*(R - 0.9)/(1 - R))^2"
    with suppress(FtaimpError, ArithmeticError):
        function = parse_formula(text[:start] + insert + text[start + length :])
        with suppress(ValueError):
            assert isinstance(function(0.95), float)


formulas = st.recursive(
    st.sampled_from(["R", "R", "(1-R)", "(R-0.9)", "0", "2", "0.5", "9", "1e90", "1e-300"]),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(["exp", "ln", "sqrt", "tan", "abs", "-"]), inner)
        | st.builds("{}({},{})".format, st.sampled_from(["min", "max"]), inner, inner)
    ),
    max_leaves=6,
)


@settings(max_examples=25)
@given(formulas)
def test_any_formula_gives_an_allocation_or_our_own_error(formula):
    with suppress(FtaimpError):
        result = allocate_with(formula)
        assert result.items[0].allocated * result.items[1].allocated >= 0.85 - 1e-12
