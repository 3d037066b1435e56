import math
import pickle

import numpy as np
import pytest

from ftaimp.errors import InputError, LimitError
from ftaimp.model import Exponential, Fixed, Repairable, Weibull
from tests.importers.open_psa.support import TIME, at, define, enumerated, event, gate, parameter, tag

TRUE, FALSE = tag("bool", value="true"), tag("bool", value="false")
HISTOGRAM = tag("histogram", 0, tag("bin", 0.1, 0.3), tag("bin", 0.4, 0.1))
ONE_ARGUMENT = ["log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "tanh"]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        *[(tag("abs", tag(name, 0.6)), abs(getattr(math, name)(0.6))) for name in ONE_ARGUMENT],
        (tag("float", value=" 1.5E-1 "), 0.15),
        (tag("div", tag("int", value=1), "<pi/>"), 1 / math.pi),
        (tag("exp", tag("neg", 2)), math.exp(-2)),
        (tag("log", 2), math.log(2)),
        (tag("div", 1, tag("cosh", 2)), 1 / math.cosh(2)),
        (tag("ceil", 0.2), 1),
        (tag("floor", 0.8), 0),
        (tag("pow", 0.5, 3), 0.125),
        (tag("mod", 7.9, 3.9), 1),
        (tag("neg", tag("mod", -7, 3)), 1),
        (tag("add", 0.1, 0.2, 0.3), 0.6),
        (tag("add", 0.3), 0.3),
        (tag("sub", 0.9, 0.2, 0.3), 0.4),
        (tag("sub", 1, 0.2, 0.3), 0.5),
        (tag("mul", 0.5, 0.2, 3), 0.3),
        (tag("div", 0.8, 2, 4), 0.1),
        (tag("min", 0.5, 0.2, 0.3), 0.2),
        (tag("max", 0.5, 0.2, 0.7), 0.7),
        (tag("mean", 0.5, 0.2, 0.2), 0.3),
        (tag("and", TRUE, 3, tag("not", FALSE)), 1),
        (tag("and", TRUE, FALSE), 0),
        (tag("or", FALSE, 0.5), 1),
        *[(tag(name, 1, 2), truth) for name, truth in {"eq": 0, "df": 1, "lt": 1, "gt": 0}.items()],
        *[(tag(name, 2, 2), truth) for name, truth in {"leq": 1, "geq": 1, "lt": 0}.items()],
        (tag("ite", FALSE, tag("log", -1), 0.2), 0.2),
        (tag("switch", tag("case", FALSE, 0.1), tag("case", TRUE, 0.2), tag("case", TRUE, 0.3), 0.4), 0.2),
        (tag("switch", 0.4), 0.4),
        (tag("exponential", 0.001, 1000), 0.632121),
        (tag("GLM", 0.02, 0.001, 0.01, 100), 0.0673055),
        (tag("GLM", 0.02, 0, 0, 100), 0.02),
        (tag("Weibull", 2000, 1.5, 100, 1000), 0.260565),
        (tag("Weibull", 2000, 1.5, 100, 50), 0),
        (tag("uniform-deviate", 0.1, 0.3), 0.2),
        (tag("normal-deviate", 0.2, 0.05), 0.2),
        (tag("lognormal-deviate", 0.001, 3, 0.95), 0.001),
        (tag("lognormal-deviate", 0.1, 1, 0.95), 0.1),
        (tag("lognormal-deviate", -7, 0.5), 0.0010333),
        (tag("gamma-deviate", 2, 0.01), 0.02),
        (tag("beta-deviate", 2, 98), 0.02),
        (HISTOGRAM, 0.15),
    ],
)
def test_an_expression_without_the_mission_time_is_a_fixed_probability(law, expression, expected):
    read = law(expression)
    assert isinstance(read, Fixed)
    assert read.probability == pytest.approx(expected, rel=3e-6)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (tag("exponential", tag("mul", 2, parameter("rate")), parameter("t")), Exponential(0.002)),
        (tag("exponential", tag("lognormal-deviate", 0.001, 3, 0.95), "<mission-time/>"), Exponential(0.001)),
        (tag("Weibull", 2000, 1.5, 100, TIME), Weibull(shape=1.5, scale=2000, location=100)),
        (tag("GLM", 0.02, 0.001, 0.01, TIME), Repairable(0.001, 0.01, initial=0.02)),
    ],
)
def test_a_built_in_law_of_the_mission_time_is_the_plain_law(law, expression, expected):
    assert law(expression, define("parameter", "rate", 0.001), define("parameter", "t", TIME)) == expected


def test_any_other_expression_follows_the_mission_time(law):
    read = law(tag("ite", tag("lt", TIME, 100), 0, tag("exponential", 0.001, tag("sub", TIME, 100))))
    assert read.probabilities(np.array([50.0, 1100.0])).failure == pytest.approx([0, 0.632121], rel=1e-6)
    assert read.breakpoints(500) == (100,)
    assert not read.is_repairable


@pytest.mark.parametrize(
    ("expression", "time", "failure", "survival"),
    [
        (tag("exponential", 1e-18, 1), 0, 1e-18, 1),
        (tag("exponential", 1, 100), 0, 1, math.exp(-100)),
        (tag("sub", 1, 1e-30), 0, 1, 1e-30),
        (tag("sub", 1, tag("pow", tag("sub", 1, 1e-20), 3)), 0, 3e-20, 1),
        (0.999999999999, 0, 1, 1e-12),
        (tag("sub", 1, tag("exp", tag("mul", -1, TIME))), 1e-20, 1e-20, 1),
        (tag("sub", 1, tag("exp", tag("mul", -1, TIME))), 100, 1, math.exp(-100)),
        (tag("ite", TRUE, tag("exponential", 2, tag("div", TIME, 2)), 0), 100, 1, math.exp(-100)),
    ],
)
def test_tiny_probabilities_and_reliabilities_stay_precise(law, expression, time, failure, survival):
    assert at(law(expression), time) == pytest.approx((failure, survival), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (1.2, r"1\.2 is outside \[0, 1\]"),
        (-1e-20, "outside"),
        (tag("div", 1, 0), "outside"),
        (tag("log", -1), "undefined"),
        (tag("ite", tag("lt", tag("sqrt", -1), 1), 0.1, 0.2), "undefined"),
        *[(tag("float", value=text), "not a finite number") for text in ("NaN", "1e999", "0,1", "0_1")],
        (tag("float", value=1, unit="fit"), 'attribute "unit"'),
        (tag("exponential", -0.001, TIME), r"failure rate -0\.001"),
        (tag("exponential", 0.001, -5), "time -5"),
        (tag("exponential", 0.001), "has 1 argument. Give it 2"),
        (tag("Weibull", 0, 1, 0, TIME), "Weibull scale 0"),
        (tag("weibull", 1, 1, 0, TIME), 'Did you mean "Weibull"'),
        (tag("GLM", 2, 0.1, 0.1, TIME), "initial probability 2"),
        (tag("periodic-test", 0.1, 0, 1, TIME), "test interval 0"),
        (tag("periodic-test", 0.1, TIME), "Give it 4 or 5 or 11"),
        (tag("periodic-test", 0, 0, 0, 5, 0, 0, 6, 1, 1, 0, TIME), "longer than its interval"),
        (tag("uniform-deviate", 0.3, 0.1), "above the upper bound"),
        (tag("lognormal-deviate", 0.1, 0.5, 0.95), r"error factor 0\.5"),
        (tag("lognormal-deviate", 0.1, 3, 95), "confidence level 95"),
        (tag("histogram", 1, tag("bin", 0, 0.1)), "do not rise"),
        (tag("histogram", 0, 0.1), "a <bin> with two expressions"),
        (tag("switch", tag("case", TRUE, 0.1)), "no default"),
        (tag("add"), "0 arguments"),
        (tag("Dirac", 5, TIME), "<Dirac> is not supported"),
        (parameter("lambda"), 'parameter "lambda" is not defined'),
    ],
)
def test_an_impossible_expression_is_refused_at_its_line(law, expression, message):
    with pytest.raises(InputError, match=rf"tree\.xml, line 2: .*{message}"):
        law(expression)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (tag("mul", 0.001, TIME), "is 2 at 2000 h"),
        (tag("exponential", tag("sub", 1000, TIME), 1), "undefined"),
    ],
)
def test_a_law_that_leaves_the_unit_interval_names_its_line_and_time(law, expression, message):
    with pytest.raises(InputError, match=rf'line 2: the probability of "e" .*{message}'):
        law(expression).probabilities(np.array([500.0, 2000.0]))


def test_a_cycle_of_parameters_is_shown(read):
    with pytest.raises(InputError, match="p -> q -> r -> p"):
        read(*(define("parameter", name, parameter(used)) for name, used in ("pq", "qr", "rp")))


def test_an_extern_function_fails_only_where_it_is_needed(read):
    model = read(event("e", tag("extern-function", 1, name="f")), event("a", 0.1), gate("top", "a"))
    assert enumerated(model) == 0.1
    with pytest.raises(
        InputError, match=r'line 2: .*<extern-function> "f", but outside code is never loaded'
    ):
        enumerated(model, "e")


def test_deviates_are_said_to_count_at_their_means(read):
    assert "deviates of e count at their means" in read(event("e", tag("beta-deviate", 2, 98))).assumptions[0]


@pytest.mark.parametrize(("reading", "mean"), [(None, 0.15), ("spec", 0.15), ("scram", 0.1)])
def test_a_histogram_has_two_readings_and_always_a_warning(read, reading, mean):
    model = read(event("e", HISTOGRAM), histogram=reading)
    assert model.events["e"].law.probability == pytest.approx(mean)
    assert "`histogram=" in model.warnings[0]


@pytest.mark.parametrize(("reading", "mean"), [("spec", 7.77778e-5), ("scram", 198.261)])
def test_the_histogram_of_the_specification_has_both_known_means(law, reading, mean):
    bins = {170: 0.7e-4, 200: 1.1e-4, 210: 1.3e-4, 230: 1e-4, 280: 0.5e-4}
    histogram = tag("histogram", 100, *(tag("bin", *pair) for pair in bins.items()))
    read = law(tag("exponential", histogram, TIME), histogram=reading)
    assert read.rate == pytest.approx(mean, rel=3e-6)


@pytest.mark.parametrize("unit", ["fit", "years", "years-1"])
def test_units_are_not_converted_and_the_user_is_told(read, unit):
    model = read(
        event("e", tag("exponential", parameter("p"), TIME)), define("parameter", "p", 0.001, unit=unit)
    )
    assert model.events["e"].law == Exponential(0.001)
    assert f"p ({unit})" in model.warnings[0]


def test_a_parameter_used_in_another_unit_is_refused(law):
    with pytest.raises(InputError, match="defined in fit but used in hours-1"):
        law(tag("parameter", name="p", unit="hours-1"), define("parameter", "p", 0.001, unit="fit"))


def test_a_typed_parameter_of_ftedit_is_warned_of(read):
    typed = tag("attributes", tag("attribute", name="type", value="rate"))
    assert "FTEdit" in read(event("e", parameter("p")), define("parameter", "p", typed, 0.001)).warnings[0]


def test_a_chain_of_20_000_parameters_is_read_evaluated_and_pickled(law):
    chain = [define("parameter", f"p{i}", tag("max", *[parameter(f"p{i + 1}")] * 2)) for i in range(20_000)]
    read = law(tag("exponential", 0.001, parameter("p0")), *chain, define("parameter", "p20000", TIME))
    assert at(pickle.loads(pickle.dumps(read)), 1000)[0] == pytest.approx(0.632121, rel=1e-6)


def test_expressions_nest_only_up_to_the_limit(law):
    assert law("<abs>" * 200 + tag("float", value=0.1) + "</abs>" * 200) == Fixed(0.1)
    with pytest.raises(LimitError):
        law("<abs>" * 201 + tag("float", value=0.1) + "</abs>" * 201)
