"""A model file adds groups and units. Expected values are closed forms."""

import math
from pathlib import Path

import pytest

import ftaimp

SHEET = """ID,Item,Failure mode,Cause,Probability,Severity,Redundancy group
P1,Pump,Stops,Wear,0.1,8,
P1,Pump,Stops,Dirt,0.2,8,
P2,Pump,Leaks,,0.05,4,
V1,Valve,Sticks,,0.3,6,
F1,Fan A,Stalls,,0.4,5,Fans
F2,Fan B,Stalls,,0.5,5,Fans
"""
TREE = """
[events]
A = { probability = 0.1, item = "Pump" }
B = { probability = 0.2, item = "Pump" }
C = { probability = 0.3 }
[gates]
top = { or = ["A", { and = ["B", "C"] }] }
"""
STOPS, PUMP = 1 - 0.9 * 0.8, 1 - 0.9 * 0.8 * 0.95


@pytest.fixture
def rank_with(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def ranking(entries, **files):
        texts = {name.replace("_", "."): text for name, text in (files or {"fmea_csv": SHEET}).items()}
        texts["more.toml"] = f"# A comment.\n[redundancy]\n{entries}\n"
        for name, text in texts.items():
            Path(name).write_text(text, "utf-8")
        return ftaimp.rank(ftaimp.load(*texts))

    return ranking


@pytest.mark.parametrize(
    ("entries", "reliability"),
    [
        ("V1 = { added_units = 2 }", (1 - PUMP) * (1 - 0.3**3) * 0.8),
        ("P1 = { added_units = 1 }", (1 - STOPS**2) * 0.95 * 0.7 * 0.8),
        ("Pump = { added_units = 1 }", (1 - PUMP**2) * 0.7 * 0.8),
        ("F2 = { added_units = 1 }", (1 - PUMP) * 0.7 * (1 - 0.4 * 0.5 * 0.5)),
        ('Both = { of = ["Pump", "V1"] }', (1 - PUMP * 0.3) * 0.8),
        ('Both = { of = ["Pump", "V1"] }\nValve = { added_units = 1 }', (1 - PUMP * 0.09) * 0.8),
        ('Fans = { of = ["F1", "F2", "V1"], needed = 2 }', (1 - PUMP) * (0.21 + 0.14 + 0.21 + 0.09)),
    ],
)
def test_reliability_of_an_fmea_with_added_redundancy(rank_with, entries, reliability):
    assert rank_with(entries).reliability[0] == pytest.approx(reliability)


def test_added_unit_shares_the_common_cause_of_its_group(rank_with):
    sheet = "Item,Failure mode,Failure rate (per hour),Redundancy group,Common cause beta\n" + "".join(
        f"Fan {x},Stalls,1e-4,Fans,0.1\n" for x in "AB"
    )
    own, common = (1 - math.exp(-share * 0.876) for share in (0.9, 0.1))
    ranking = rank_with('"Fan A" = { added_units = 1 }', fmea_csv=sheet)
    assert ranking.reliability[0] == pytest.approx((1 - own**3) * (1 - common))


def test_cost_of_a_mode_counts_only_when_its_added_unit_has_failed_too(rank_with):
    sheet = "ID,Item,Failure mode,Probability\nV1,Valve,Sticks,0.3\nP1,Pump,Stops,0.1\n"
    costs = "[consequences]\nV1 = { cost = 1000 }\nP1 = { cost = 10 }\n"
    ranking = rank_with("V1 = { added_units = 1 }", fmea_csv=sheet, costs_toml=costs)
    assert ranking.expected_loss[0] == pytest.approx(1000 * 0.09 + 10 * 0.1)


def test_added_unit_leaves_the_rpn_ranks_of_the_sheet(rank_with):
    sheet = "ID,Item,Failure mode,S,O,D\nV1,Valve,Sticks,9,9,9\nP1,Pump,Stops,2,2,2\n"
    ranking = rank_with("V1 = { added_units = 1 }", fmea_csv=sheet)
    assert {mode["id"]: mode["rpn_rank"] for mode in ranking} == {"V1": 1, "P1": 2, "V1 (unit 2)": None}


@pytest.mark.parametrize(
    ("entries", "probability"),
    [
        ("A = { added_units = 1 }", 1 - 0.99 * 0.94),
        ("Pump = { added_units = 1 }", (1 - 0.9 * 0.94) * (1 - 0.9 * 0.8)),
    ],
)
def test_probability_of_a_tree_with_an_added_unit(rank_with, entries, probability):
    ranking = rank_with(entries, tree_toml=TREE)
    assert ranking.probability[0] == pytest.approx(probability)
    assert "with no common cause" in " ".join(ranking.assumptions)


@pytest.mark.parametrize(
    ("entries", "files", "message"),
    [
        ("Valv = { added_units = 1 }", {}, 'is no item.*Did you mean "Valve"'),
        ("V1 = { added_units = 0 }", {}, "from 1 to 20"),
        ("V1 = { added_units = true }", {}, "Make it a number"),
        ('G = { of = ["P1", "V1"], needed = 3 }', {}, "from 1 to 2"),
        ('G = { of = ["P1", "V1"], k = 1 }', {}, '"k"'),
        ('G = { of = ["P1", "P2"] }', {}, "two or more different items"),
        ('Fans = { of = ["P1", "V1"] }', {}, "already the group of F1, F2"),
        ('G = { of = ["F1", "V1"] }', {}, "would leave"),
        ("V1 = { added_units = 1, needed = 1 }", {}, "needed"),
        ('G = { of = ["A", "C"] }', {"tree_toml": TREE}, "the fault tree gives the structure"),
        (
            "A = { added_units = 1 }",
            {"tree_toml": TREE + "[consequences]\nA = {}\n"},
            "without passing a gate",
        ),
    ],
)
def test_wrong_entry_is_refused_with_its_file(rank_with, entries, files, message):
    with pytest.raises(ftaimp.InputError, match=f"^more.toml, line 3: .*{message}"):
        rank_with(entries, **files)
