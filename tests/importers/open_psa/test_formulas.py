import pytest

from ftaimp.errors import InputError, LimitError
from ftaimp.utils import limits
from tests.importers.open_psa.support import ABC, define, enumerated, event, gate, tag

AB = tag("and", "a", "b")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (tag("or", "a", tag("and", "b", "c")), 0.154),
        (tag("nand", "a", "b", "c"), 0.994),
        (tag("nor", "a", "b", "c"), 0.504),
        (tag("xor", "a", "b"), 0.26),
        (tag("xor", "a", "b", "c"), 0.056 + 0.126 + 0.216 + 0.006),
        (tag("iff", "a", "b"), 0.74),
        (tag("iff", "a", "b", "c"), 0.404),
        (tag("imply", "a", "b"), 0.92),
        (tag("not", "a"), 0.9),
        (tag("atleast", "a", "b", "c", min=2), 0.098),
        (tag("atleast", "a", "b", "c", min=1), 0.496),
        (tag("atleast", "a", "b", "c", min=3), 0.006),
        (tag("atleast", AB, "c", AB, min=2), 0.02),
        (tag("and", "c", tag("atleast", tag("and", "c", "a"), "b", "a", min=2)), 0.03),
        (tag("cardinality", "a", "b", "c", min=1, max=2), 0.49),
        (tag("or", tag("and", "a", tag("not", "b")), tag("and", "b", "c")), 0.14),
        (tag("and", "a"), 0.1),
        (tag("and", "a", "a"), 0.1),
        ("b", 0.2),
        (tag("event", name=" b ", type="basic-event"), 0.2),
        (tag("constant", value="true"), 1),
        (tag("or", "a", tag("constant", value="false")), 0.1),
        (tag("and", "a", "<true/>"), 0.1),
        ("<false/>", 0),
    ],
)
def test_a_formula_has_its_probability(read, formula, expected):
    model = read(gate("top", formula), ABC)
    assert enumerated(model) == pytest.approx(expected, abs=1e-15)
    assert model.top_events == ("top",)
    assert not model.warnings


def test_a_repeated_argument_of_a_vote_counts_twice_with_a_warning(read):
    model = read(gate("top", tag("atleast", "a", "a", "b", min=2)), ABC)
    assert enumerated(model) == pytest.approx(0.1)
    assert "repeated" in model.warnings[0]


def test_a_vote_for_more_than_its_arguments_is_false_with_a_warning(read):
    model = read(gate("top", tag("atleast", "a", "b", min=3)), ABC)
    assert enumerated(model) == 0
    assert "never true" in model.warnings[0]


def test_a_house_event_is_false_unless_set(read):
    model = read(define("house-event", "off"), define("house-event", "on", tag("constant", value="true")))
    assert model.house_events == {"off": False, "on": True}


def test_an_undefined_basic_event_has_no_law_and_is_named_when_one_is_needed(read):
    model = read(ABC, gate("top", tag("or", "a", "ghost")))
    with pytest.raises(InputError, match=r"line 3: there is no failure data for ghost"):
        enumerated(model)


def test_a_gate_referred_to_as_a_basic_event_stays_a_gate(read):
    model = read(gate("top", tag("basic-event", name="both")), gate("both", AB), ABC)
    assert enumerated(model) == pytest.approx(0.02)
    assert "both" in model.warnings[0]


def test_a_generated_gate_name_never_collides_with_a_defined_name(read):
    model = read(gate("top", tag("or", AB, "top/1")), event("top/1", 0.5), ABC)
    assert enumerated(model) == pytest.approx(0.51)


def test_labels_are_kept_and_descriptions_change_nothing(read):
    described = "<label> Pump\n stops </label><attributes><attribute name='x' value='y'/></attributes>"
    model = read(gate("top", described + tag("or", "e")), event("e", described, 0.5))
    assert model.gates["top"].label == model.events["e"].label == "Pump stops"
    assert enumerated(model) == 0.5


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        (gate("top", tag("gate", name="tpo")), 'gate "tpo" is not defined.*Did you mean "top"'),
        (gate("top", tag("house-event", name="h")), 'house-event "h" is not defined'),
        (gate("top", tag("or", "a", "loop")) + gate("loop", "top"), "top -> loop -> top"),
        (gate("top", tag("atleast", "a", min=2, total=40)), 'attribute "total"'),
        (gate("top", tag("event", name="a", count=2)), 'attribute "count"'),
        (gate("top", tag("or", "a", tag("event", name="a", count=2))), 'attribute "count"'),
        (gate("top", tag("or", "a", tag("event", AB, name="a"))), "<and> is not supported inside <event>"),
        (gate("top", tag("pand", "a", "b")), "<pand> is not supported"),
        (gate("top", tag("atleast", "a", "b")), "has no min"),
        (gate("top", tag("atleast", "a", "b", min=1.5)), "whole number"),
        (gate("top", tag("atleast", "a", "b", min=0)), "at least 0"),
        (gate("top", tag("cardinality", "a", "b", min=2, max=1)), "2 to 1"),
        (gate("top", tag("not", "a", "b")), "has 2 arguments"),
        (gate("top", tag("or")), "is empty"),
        (gate("top", AB + AB), "exactly one formula"),
        (define("gate", "top"), "holds nothing"),
        (gate(" ", AB), "has no name"),
        (gate("top", tag("constant", value="maybe")), "not a truth value"),
        (define("house-event", "h", 0.5), "<float> is not supported in a house event"),
        (define("markov-chain", "m"), "<define-markov-chain> is not supported"),
    ],
)
def test_bad_logic_is_refused_by_name_at_its_line(read, definition, message):
    with pytest.raises(InputError, match=rf"tree\.xml, line 3: .*{message}"):
        read(ABC, definition)


def nested(depth):
    return gate("top", "<not>" * depth + '<event name="a"/>' + "</not>" * depth)


def test_formulas_nest_up_to_the_limit(read):
    assert enumerated(read(nested(limits.NESTING), ABC)) == pytest.approx(0.1)


@pytest.mark.parametrize("depth", [limits.NESTING + 1, 100_000])
def test_formulas_nested_past_the_limit_are_refused(read, depth):
    with pytest.raises(LimitError, match=r"line 2: .*deeper than the limit of 200"):
        read(nested(depth), ABC)


def test_a_chain_of_20_000_gates_is_read(read):
    chain = [gate(f"g{i}", tag("or", f"g{i + 1}", "b")) for i in range(20_000)]
    assert enumerated(read(*chain, gate("g20000", "a"), ABC)) == pytest.approx(0.28)


def test_an_or_of_100_000_events_is_read(read):
    model = read(gate("top", tag("or", *(f"e{i}" for i in range(100_000)))))
    assert len(model.gates["top"].arguments) == len(model.events) == 100_000
