import pytest

from tests.importers.open_psa.support import ABC, define, enumerated, event, gate, tag

TOP = gate("top", tag("or", tag("and", "a", "b"), "c"))
HYPOTHESIS = tag("hypothesis", tag("and", "a", "b"))


@pytest.mark.parametrize(
    ("target", "expected"),
    [(tag("constant", value="false"), 0.294), ("r", 0.304), (tag("constant", value="true"), 0.314)],
)
def test_a_substitution_without_a_source_is_exact(read, target, expected):
    model = read(TOP, ABC, event("r", 0.5), define("substitution", "S", HYPOTHESIS, tag("target", target)))
    assert enumerated(model) == pytest.approx(expected)
    assert "substitutions S" in model.assumptions[0]
