import math
from collections import Counter
from itertools import product

import pytest

import ftaimp
from ftaimp.errors import InputError
from ftaimp_importers.fmea.values.ratings import action_priority

HEADER = "Failure mode | S | O | D"


def over(row, hours=8760):
    """The probability that a rating's law gives."""
    return -math.expm1(-row.law.rate * hours)


def test_action_priorities_have_the_published_counts_and_corners():
    counts = Counter(action_priority(*ratings) for ratings in product(range(1, 11), repeat=3))
    assert counts == {"H": 318, "M": 214, "L": 468}
    corners = [(10, 1, 10), (9, 2, 7), (9, 4, 1), (7, 6, 1), (7, 6, 2), (4, 8, 5), (3, 8, 5)]
    assert [action_priority(*ratings) for ratings in corners] == list("LHMMHHM")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (None, [1e-7, 5e-4, 0.1]),
        ("per-thousand", [1e-5, 0.002, 0.1]),
        ("one-in-n", [1 / 1.5e6, 1 / 400, 0.5]),
    ],
)
def test_an_occurrence_rating_is_its_tables_probability_over_a_year(read, table, expected):
    found = read(f"{HEADER}\nA | 9 | 1 | 2\nB | 9 | 5 | 2\nC | 9 | 10 | 2", occurrence_table=table)
    assert [over(row) for row in found.rows] == pytest.approx(expected, rel=1e-12)
    assert "preliminary" in found.assumed
    assert found.each("rate_per_hour") == [None] * 3


def test_the_rating_period_sets_the_time_that_a_ratings_probability_covers(read):
    found = read(f"{HEADER}\nA | 9 | 7 | 2", rating_period="30d")
    assert over(found.rows[0], 720) == pytest.approx(0.01)
    assert "720 h" in found.assumed


def test_a_rating_stands_for_the_band_between_the_geometric_midpoints(read):
    low, middle = read(f"{HEADER}\nA | 9 | 1 | 2\nB | 9 | 4 | 2").each("uncertainty")
    assert (middle.low, middle.high) == pytest.approx((0.1**0.5, 5**0.5), rel=1e-3)
    assert (low.low, low.high) == pytest.approx((0.1**0.5, 10**0.5), rel=1e-3)


def test_a_fractional_rating_has_a_probability_between_its_neighbours(read):
    assert over(read(f"{HEADER}\nA | 9 | 2.5 | 2").rows[0]) == pytest.approx(10**-5.5)


@pytest.mark.parametrize(
    "written", ["7 - High", "7: high", "7 (High)", "High (7)", "7/10", "S7", "７", "7,0"]
)
def test_a_rating_may_have_words_with_it(read, written):
    assert read(f"{HEADER}\nA | {written} | 3 | 2").each("severity", "rpn") == [(7, 42)]


@pytest.mark.parametrize(
    "written", ["11", "0", "-3", "3-5", "7\\n5", "02-Oct", "2/5", "2024-10-02", "abc", "#REF!"]
)
def test_an_invalid_rating_is_a_blocking_problem(read, written):
    found = read(f"{HEADER}\nA | {written} | 3 | 2\nB | 8 | 3 | 2\nC | 9 | 3 | 2")
    assert found.blocking.keys() == {"B2"}


def test_rows_whose_own_rpn_or_priority_differs_are_flagged(read):
    found = read(f"{HEADER} | RPN | AP\nA | 9 | 6 | 2 | 108 | H\nB | 9 | 6 | 2 | 100 | Low")
    assert found.each("rpn", "action_priority") == [(108, "H")] * 2
    assert found.flagged.keys() == {"E3", "F3"}


def test_a_short_scale_ranks_with_a_warning_that_names_the_option(read):
    found = read(f"{HEADER}\nA | 5 | 5 | 2\nB | 2 | 1 | 3")
    assert "`scale=5`" in found.warned
    assert len(ftaimp.load(found.path).events) == 2


@pytest.mark.parametrize(
    ("header", "scale"), [(HEADER, 5), ("Failure mode | S (1-5) | O (1-5) | D (1-5)", None)]
)
def test_a_stated_short_scale_is_stretched_over_the_whole_occurrence_table(read, header, scale):
    found = read(f"{header}\nA | 5 | 5 | 2\nB | 2 | 1 | 3\nC | 2 | 3 | 3\nD | 6 | 1 | 1", scale=scale)
    assert [over(row) for row in found.rows[:3]] == pytest.approx([0.1, 1e-7, (5e-4 * 0.002) ** 0.5])
    assert found.rows[0].action_priority is None
    assert found.blocking.keys() == {"B5"}


@pytest.mark.parametrize(
    "sheets",
    [
        {"FMEA": f"{HEADER}\nA | 1 - Catastrophic | 2 | 2\nB | 4 - Minor | 2 | 2"},
        {"FMEA": f"{HEADER}\nA | 1 | 2 | 2\nB | 4 | 2 | 2", "Key": "1 | Catastrophic\n4 | Minor"},
        {"FMEA": "Failure mode | Severity (1 = worst) | O | D\nA | 1 | 2 | 2\nB | 4 | 2 | 2"},
        {"FMEA": "Failure mode | Severity category | O | D\nA | 1 | 2 | 2\nB | 4 | 2 | 2"},
    ],
)
def test_a_backwards_scale_is_pointed_out_and_can_be_turned_round(read, sheets):
    assert '`reverse=["severity"], scale=' in read(sheets).warned
    turned = read(sheets, reverse=["severity"], scale=4)
    assert turned.each("severity") == [4, 1]
    assert "backwards" not in turned.warned


def test_a_scale_to_100_needs_the_option_and_a_chance_of_detection_gives_no_rpn(read):
    text = "Problem | Severity | Likeliness | Detection %\nA | 100 | 100 | 90\nB | 0 | 20 | 0"
    assert "`scale=100`" in read(text).blocking["B2"]
    found = read(text, scale=100)
    assert (found.blocking, found.each("rpn"), over(found.rows[0])) == ({}, [None, None], pytest.approx(0.1))
    assert read(text, scale=100, reverse=["detection"]).each("detection") == [10, 100]


LETTERS = "Failure mode | Severity | Probability\nLeaks | 9 | A\nStops | 9 | e - frequent"


def test_letter_occurrences_get_an_error_that_suggests_an_occurrence_table(read):
    assert '`occurrence_table="A=' in read(LETTERS).blocking["C2"]


@pytest.mark.parametrize("table", ["E=0,2;A=1e-6", "A=1 in 1,000,000, E=20%", {"A": 1e-6, "E": 0.2}, "file"])
def test_the_occurrence_table_option_gives_letter_ratings_their_probabilities(read, tmp_path, table):
    if table == "file":
        table = tmp_path / "table.csv"
        table.write_text("Level;Probability\nA;0,000001\nE;1/5\n", encoding="utf-8")
    found = read(LETTERS, occurrence_table=table)
    assert [over(row) for row in found.rows] == pytest.approx([1e-6, 0.2])
    assert found.sheet.occurrence_labels == {1: "A", 2: "E"}


def test_a_rating_that_the_users_table_lacks_is_named(read):
    found = read(f"{HEADER}\nA | 9 | 20 | 2\nB | 9 | 3 | 2", occurrence_table="10=0.01,20=0.1")
    assert over(found.rows[0]) == pytest.approx(0.1)
    assert "not in your table" in found.blocking["C3"]


@pytest.mark.parametrize("table", ["aiag", "A=2", "A=x", "A=0.1,a=0.2", "A=1/0", "missing.csv"])
def test_an_invalid_occurrence_table_is_refused(read, table):
    with pytest.raises(InputError):
        read(LETTERS, occurrence_table=table)


def test_severity_classes_keep_their_order(read):
    names = ["Catastrophic", "II", "Cat. III - Marginal", "Minor", "Critical to Catastrophic"]
    found = read(
        "Failure mode | Severity | FIT\n" + "\n".join(f"M{i} | {name} | 5" for i, name in enumerate(names))
    )
    assert found.each("severity_class", "severity") == list(zip(names, [10, 7, 4, 1, 10], strict=True))


def test_severity_letters_name_the_option_that_weighs_them(read):
    found = read("Failure mode | Severity | FIT\nOpen | A | 5\nShort | C | 5")
    assert found.each("severity", "severity_class") == [(None, "A"), (None, "C")]
    assert "`severity_weights=" in found.warned
