"""Published values, and cases that other tools have got wrong."""

import math

import numpy as np
import pytest
from pytest import approx

from ftaimp import cut_sets, load, rank
from ftaimp.model import Exponential, Fixed, Weibull
from tests.enumeration import tree
from tests.support import SAMPLES

ABC = {"a": 0.1, "b": 0.2, "c": 0.3}
CHECK_TREE = tree(
    {"top": ("or", "ab", "ac", "d"), "ab": ("and", "a", "b"), "ac": ("and", "a", "c")}, **ABC, d=0.01
)


def values(ranking, measure, names, t=0):
    return [ranking[name][measure][t] for name in names]


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("birnbaum", [0.4356, 0.0693, 0.0792, 0.956]),
        ("criticality", [0.813294, 0.258775, 0.443615, 0.178491]),
        ("diagnostic", [0.831964, 0.407020, 0.610530, 0.186706]),
        ("fussell_vesely", [0.821509, 0.373413, 0.560119, 0.186706]),
        ("raw", [8.31964, 2.03510, 2.03510, 18.6706]),
        ("rrw", [5.356, 1.34912, 1.79732, 1.21727]),
        ("improvement", [0.04356, 0.01386, 0.02376, 0.00956]),
        ("structural", [0.375, 0.125, 0.125, 0.625]),
    ],
)
def test_the_check_tree_gives_its_reference_values(measure, expected):
    ranking = rank(CHECK_TREE, by=measure)
    assert ranking.probability[0] == approx(0.05356)
    assert values(ranking, measure, "abcd") == approx(expected, rel=5e-6)
    assert values(ranking, "rank", "abcd") == [1 + sum(other > x for other in expected) for x in expected]


def test_the_four_computers_give_yangs_published_values():
    ranking = rank(load(SAMPLES / "four_computers.toml"), at=[4000, 8000])
    names = ["C1", "C2", "C3", "C4"]
    assert ranking.reliability == approx([0.9556, 0.8582], abs=5e-5)
    assert values(ranking, "birnbaum", names, 0) == approx([0.1218, 0.1788, 0.2391, 0.1928], abs=5e-5)
    assert values(ranking, "birnbaum", names, 1) == approx([0.1730, 0.3188, 0.4081, 0.2875], abs=5e-5)


@pytest.mark.parametrize("sample", ["six_modes.toml", "six_modes.csv"])
def test_six_modes_change_places_with_time(sample):
    ranking = rank(load(SAMPLES / sample), at=[100, 500], by="birnbaum")
    assert ranking.reliability == approx([0.881826, 0.370552], abs=5e-7)
    early = [0.606797, 0.881952, 0.881914, 0.606797, 0.172163, 0.881870]
    late = [0.604210, 0.370817, 0.370738, 0.604210, 0.476604, 0.370645]
    assert values(ranking, "birnbaum", "ABCDEF", 0) == approx(early, abs=5e-7)
    assert values(ranking, "birnbaum", "ABCDEF", 1) == approx(late, abs=5e-7)
    assert values(ranking, "rank", "ABCDEF", 0) == [4, 1, 2, 4, 6, 3]
    assert values(ranking, "rank", "ABCDEF", 1) == [1, 4, 5, 1, 3, 6]


@pytest.mark.parametrize(
    ("gate", "reliabilities", "expected"),
    [
        ("or", [0.7, 0.8, 0.9], [0.72, 0.63, 0.56]),
        ("or", [0.98, 0.96], [0.96, 0.98]),
        ("and", [0.98, 0.96], [0.04, 0.02]),
        (2, [0.98, 0.96, 0.94], [0.0952, 0.0776, 0.0584]),
    ],
)
def test_textbook_birnbaum_values(gate, reliabilities, expected):
    laws = dict(zip("abc", map(Fixed.from_reliability, reliabilities), strict=False))
    assert values(rank(tree({"top": (gate, *laws)}, **laws)), "birnbaum", laws) == approx(expected)


def test_three_weibull_units_in_series_give_their_reference_values():
    model = tree({"top": ("or", *"abc")}, a=Weibull(3, 1000), b=Weibull(3, 2000), c=Weibull(3, 3000))
    ranking = rank(model, at=1000, measures=["barlow_proschan"])
    hazards = np.array([1, 1 / 8, 1 / 27])
    assert values(ranking, "birnbaum", "abc") == approx(np.exp(hazards - hazards.sum()))
    assert values(ranking, "barlow_proschan", "abc") == approx(hazards / hazards.sum())


def test_barlow_proschan_adds_up_to_one_with_fixed_and_timed_events():
    model = CHECK_TREE.with_laws({"a": Exponential(1e-3), "c": Weibull(0.5, 900)})
    ranking = rank(model, at=[10, 2000], by="barlow_proschan")
    assert ranking.measures["barlow_proschan"].sum(axis=0) == approx([1, 1], rel=1e-6)


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ({"top": (2, "g", "c", "h"), "g": ("and", "a", "b"), "h": ("and", "a", "b")}, 0.02),
        ({"top": ("and", "c", "v"), "v": (2, "ca", "b", "a"), "ca": ("and", "c", "a")}, 0.03),
        ({"top": ("or", "a", "n"), "n": ("not", "a")}, 1.0),
        ({"top": ("and", "a", "a", "b")}, 0.02),
    ],
    ids=["equal arguments of a vote", "vote that simplifies", "always true", "event twice under an and"],
)
def test_probabilities_that_tools_have_got_wrong(gates, expected):
    assert rank(tree(gates, **ABC)).probability[0] == approx(expected, rel=1e-12)


def test_a_two_of_three_vote_gives_its_exact_probability():
    assert rank(tree({"top": (2, *"abc")}, a=0.2, b=0.2, c=0.2)).probability[0] == approx(0.104, rel=1e-12)


def test_birnbaum_keeps_its_sign_under_a_negation():
    ranking = rank(tree({"top": ("and", "a", "n"), "n": ("not", "b")}, **ABC))
    assert values(ranking, "birnbaum", "ab") == approx([0.8, -0.1])
    assert ranking["a"]["raw"][0] == approx(10)
    assert any("not coherent" in warning for warning in ranking.warnings)


def test_an_event_in_every_cut_set_has_infinite_rrw():
    gates = {"top": ("or", "x", "y", "z"), "x": ("and", *"abc"), "y": ("and", *"acd"), "z": ("and", *"abd")}
    ranking = rank(tree(gates, **ABC, d=0.4))
    assert ranking["a"]["rrw"][0] == math.inf
    assert ranking.to_dict()["modes"][0]["rrw"] == ["inf"]


def test_an_absorbed_event_gets_a_row():
    ranking = rank(tree({"top": ("or", "a", "g"), "g": ("and", "a", "b")}, **ABC))
    assert [(mode.id, ranking[mode.id]["birnbaum"][0]) for mode in ranking.modes] == [("a", 1), ("b", 0)]


def test_tiny_probabilities_keep_their_digits():
    ranking = rank(tree({"top": ("and", "a", "b")}, a=Exponential(1e-18), b=Exponential(1e-18)), at=1)
    assert ranking.probability[0] == approx(1e-36, rel=1e-12, abs=0)


def test_tiny_reliabilities_keep_their_digits():
    unit = Fixed.from_reliability(1e-15)
    assert rank(tree({"top": ("or", "a", "b")}, a=unit, b=unit)).reliability[0] == approx(
        1e-30, rel=1e-12, abs=0
    )


def test_a_tiny_importance_beside_a_large_probability_keeps_its_digits():
    pairs = ["ab", "bc", "cd", "de"]
    gates = {"top": ("or", *pairs), **{pair: ("and", *pair) for pair in pairs}}
    ranking = rank(tree(gates, a=0.5, b=1e-30, c=0.5, d=0.5, e=0.5))
    assert ranking["a"]["birnbaum"][0] == approx(1e-30 * 0.5 * 0.75, rel=1e-9, abs=0)


def test_a_system_whose_reliability_underflows_still_gets_its_ranking():
    laws = {f"e{index}": Exponential(300.0 + index) for index in range(4)}
    ranking = rank(tree({"top": ("or", *laws)}, **laws), at=1)
    odds = np.exp([3.0, 2, 1, 0])  # In series, criticality is in proportion to q / (1 - q).
    assert ranking.reliability[0] == 0
    assert [mode.id for mode in ranking.modes] == ["e3", "e2", "e1", "e0"]
    assert ranking.measures["risk_share"][:, 0] == approx(odds / odds.sum())
    assert any("all but certainly failed" in warning for warning in ranking.warnings)


def test_at_time_zero_ratio_measures_are_undefined_with_a_warning():
    ranking = rank(load(SAMPLES / "six_modes.toml"), at=0)
    assert ranking.to_dict()["modes"][0]["criticality"] == [None]
    assert any("undefined" in warning for warning in ranking.warnings)


def test_the_measures_of_a_or_bc_match_those_of_scram():
    ranking = rank(tree({"top": ("or", "a", "bc"), "bc": ("and", "b", "c")}, **ABC))
    found = [
        [ranking[e][m][0] for m in ("birnbaum", "criticality", "diagnostic", "raw", "rrw")] for e in "ab"
    ]
    assert ranking.probability[0] == approx(0.154)
    assert found[0] == approx([0.94, 0.61039, 0.649351, 6.49351, 2.56667], rel=5e-6)
    assert found[1] == approx([0.27, 0.350649, 0.480519, 2.4026, 1.54], rel=5e-6)


@pytest.mark.parametrize(
    ("gates", "chance", "sets"),
    [
        (
            {"top": ("or", "x", "y"), "x": ("and", "a", "n"), "n": ("not", "b"), "y": ("and", "b", "c")},
            0.14,
            ["a", "bc"],
        ),
        ({"top": (2, "g", "c", "h"), "g": ("and", "a", "b"), "h": ("and", "a", "b")}, 0.02, ["ab"]),
        ({"top": ("not", "a")}, 0.9, [""]),
        ({"top": ("and", "a", "n"), "n": ("not", "a")}, 0.0, []),
    ],
    ids=["negation", "equal arguments of a vote", "true with nothing failed", "never true"],
)
def test_edge_case_trees_give_their_known_cut_sets(gates, chance, sets):
    result = cut_sets(tree(gates, **ABC))
    assert (result.probability, ["".join(entry.events) for entry in result.sets]) == (approx(chance), sets)


def test_no_cut_set_is_too_long_to_list():
    laws = {f"e{index}": 0.5 for index in range(21)}
    assert cut_sets(tree({"top": ("and", *laws)}, **laws)).sets == ((tuple(laws), 0.5**21),)
