"""Fault trees that are typed as tables. In each, the top is (A and B) or C."""

import pytest
from pytest import approx

import ftaimp
from tests.sheets import xlsx

TOP = 1 - (1 - 0.1 * 0.2) * (1 - 0.05)
FORMS = {
    "inputs in one cell": (
        "Name | Type | Inputs | Probability\nTop | OR | Both; C\nBoth | and | A B\nA | Basic | | 0.1\n"
        "B | Basic | | 0.2\nC | Basic | | 0.05"
    ),
    "inputs in columns": (
        "Gate | Logic | Input 1 | Input 2 | Probability\nTop | OR gate | Both | C\nBoth | AND gate | A | B\n"
        "A | | | | 0.1\nB | | | | 0.2\nC | | | | 0.05"
    ),
    "a row for each input": (
        "Event | Gate | Input | Probability\nTop | OR | Both\n | | C\nBoth | AND | A\nBoth | AND | B\n"
        "A | | | 0.1\nB | | | 0.2\nC | | | 0.05"
    ),
    "parents": (
        "ID | Parent ID | Description | Gate type | Probability\n1 | | No cooling | OR\n"
        "2 | 1 | Both fail | AND\n3 | 2 | A | | 0.1\n4 | 2 | B | | 0.2\n5 | 1 | C | | 0.05"
    ),
    "outline numbers": (
        "No. | Event | Gate type | Probability\n1 | Top | OR\n1.1 | Both | AND\n1.1.1 | A | | 0.1\n"
        "1.1.2 | B | | 0.2\n1.2 | C | | 0.05"
    ),
    "levels": (
        "Level | Description | Gate | Probability\n0 | Top | OR\n1 | Both | AND\n2 | A | | 0.1\n"
        "2 | B | | 0.2\n1 | C | | 0.05"
    ),
    "formulas": (
        "Name | Formula | Probability\nTop | OR(Both, C)\nBoth | AND(A, B)\nA | | 0.1\nB | | 0.2\nC | | 0.05"
    ),
    "data on another sheet": {
        "Gates": "Gate ID | Gate type | Inputs\nTop | OR | Both, C\nBoth | AND | A, B",
        "Events": (
            "ID | Description | Probability\nA | Pump A fails | 0.1\nB | Pump B fails | 0.2\n"
            "C | No power | 0.05"
        ),
    },
    "a shared event": (
        "Name | Type | Parent | Probability\nTop | AND\nG1 | OR | Top\nG2 | OR | Top\nA | Basic | G1 | 0.1\n"
        "C | Basic | G1 | 0.05\nB | Basic | G2 | 0.2\nC | Basic | G2 | 0.05"
    ),
}


def load(tmp_path, text):
    (tmp_path / "tree.xlsx").write_bytes(xlsx(text))
    return ftaimp.load(tmp_path / "tree.xlsx")


@pytest.mark.parametrize("form", FORMS)
def test_a_tree_table_gives_the_trees_probability(tmp_path, form):
    ranking = ftaimp.rank(load(tmp_path, FORMS[form]))
    assert (ranking.probability[0], len(ranking), ranking.warnings) == (approx(TOP), 3, ())


@pytest.mark.parametrize("kind", ["2/3", "2oo3", "2 out of 3", "VOTE 2", "ATLEAST(2)"])
def test_a_voting_gate_counts_the_inputs_that_have_occurred(tmp_path, kind):
    model = load(
        tmp_path,
        f"Name | Type | Inputs | Probability\nTop | {kind} | A, B, C\nA | | | 0.1\nB | | | 0.1\nC | | | 0.1",
    )
    assert ftaimp.rank(model).probability[0] == approx(0.028)


def test_an_fmea_beside_the_tree_gives_severities_and_is_not_counted_twice(tmp_path):
    fmea = (
        "ID | Failure mode | S | Probability\nA | Pump A fails | 8 | 0.1\nB | Pump B fails | 8 | 0.2\n"
        "C | No power | 9 | 0.05"
    )
    ranking = ftaimp.rank(load(tmp_path, {"Tree": FORMS["inputs in one cell"], "FMEA": fmea}))
    assert (ranking.probability[0], ranking["C"]["severity"]) == (approx(TOP), 9)


def test_a_tree_that_no_fmea_row_names_stays_out_with_a_warning(tmp_path):
    model = load(
        tmp_path,
        {"Tree": FORMS["inputs in one cell"], "FMEA": "Failure mode | S | Probability\nLeaks | 8 | 0.3"},
    )
    assert ftaimp.rank(model).probability[0] == approx(0.3) and 'sheet "Tree"' in model.warnings[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Top | PAND | A, B", "A2.*order of failures"),
        ("Top | 2/3 | A, B", "A2.*has 2 inputs"),
        ("Top | OR | G, A\nG | AND", "A3.*no inputs"),
        ("Top | OR | G, A\nG | | A, B", "A3.*no kind of gate"),
        ("Top | OR | G, A\nG | AND | Top, B", "depends on itself"),
        ("Top | OR | A, Z", "no failure data for Z"),
    ],
)
def test_a_broken_tree_is_an_error_with_its_place(tmp_path, rows, words):
    with pytest.raises(ftaimp.InputError, match=words):
        ftaimp.rank(load(tmp_path, f"Name | Type | Inputs | Probability\n{rows}\nA | | | 0.1\nB | | | 0.2"))


def test_gates_without_their_inputs_are_a_warning(tmp_path):
    model = load(tmp_path, "Name | Gate | Probability\nTop | OR\nBoth | AND\nA | | 0.1\nB | | 0.2")
    assert 'Add a column "Inputs"' in " ".join(model.warnings)
