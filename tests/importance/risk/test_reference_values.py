"""Risks that were worked out from the definition, for small files on which weighted criticality misleads."""

import json

import pytest
from click.testing import CliRunner

from ftaimp.cli.main import main
from tests.importance.risk.support import CASES


def ranked(words):
    arguments = [str(CASES / word) if "." in word else word for word in words.split()]
    result = CliRunner().invoke(main, ["rank", *arguments, "--at", "8760", "--format", "json"])
    assert result.exit_code == 0, result.output
    document = json.loads(result.stdout)
    return document, sorted(document["modes"], key=lambda mode: mode["rows"] or [mode["id"] != "valve"])


BOTH = "tank.csv tank.toml --top-event overflow --top-event blind"
TABLE = [
    ("lamp_and_brake.csv", [7.36, 65.43, 27.21], [0.999843, 8.89212, 3.69767], None),
    ("effects.csv", [53.78, 46.22], [0.780595, 0.670982], None),
    ("group.csv", [41.56, 41.56, 16.87], [3.30598, 3.30598, 1.34196], 4.64795),
    ("repaired.csv", [99.01, 0.99], [140.09, 1.39887], None),
    ("repaired.csv --loss-per time", [20.39, 79.61], [0.00799555, 0.0312084], None),
    ("tank.csv tank.toml --top-event overflow", [47.62, 47.62, 4.76], [0.255974, 0.255974, 0.0255744], None),
    (BOTH, [27.29, 27.29, 2.77, 42.65], None, 0.681934),
    (
        "tank.csv tank.toml tank_costs.toml",
        [46.51, 46.51, 4.65, 2.33],
        [999.9, 999.9, 99.945, 49.995],
        1149.945,
    ),
    ("trip.xml", [98.37, 1.63], None, 0.0219405),
]


@pytest.mark.parametrize(("words", "shares", "risks", "loss"), TABLE)
def test_shares_risks_and_the_expected_loss(words, shares, risks, loss):
    document, modes = ranked(words)
    assert [100 * mode["risk_share"][0] for mode in modes] == pytest.approx(shares, abs=0.0051)
    assert risks is None or [mode["risk"][0] for mode in modes] == pytest.approx(risks, rel=5e-6)
    assert loss is None or document["expected_loss"] == pytest.approx([loss], rel=5e-6)
    assert sum(one["loss"][0] for one in document["consequences"]) == pytest.approx(
        document["expected_loss"][0]
    )


@pytest.mark.parametrize(
    ("words", "shares"),
    [
        ("lamp_and_brake.csv", [99.8, 0.1, 0.1]),
        ("effects.csv", [98.45, 1.55]),
        ("group.csv", [2.1, 68.4, 29.5]),
        ("repaired.csv", [20, 80]),
        ("tank.csv tank.toml --top-event overflow", [90.3, 0.7, 9.0]),
    ],
)
def test_weighted_criticality_gives_the_shares_of_release_0_1(words, shares):
    _, modes = ranked(f"{words} --by weighted_criticality")
    assert [100 * mode["weighted_criticality"][0] for mode in modes] == pytest.approx(shares, abs=0.051)


def test_the_price_of_a_part_is_no_weight_unless_the_user_says_so():
    document, _ = ranked("part_cost.csv")
    assert document["modes"][0]["item"] == "Lock washer"
    assert any('"Cost"' in text and "--column" in text for text in document["warnings"])
    assert ranked("part_cost.csv --column cost=Cost")[0]["modes"][0]["item"] == "Seat"


def test_two_tops_get_their_weights_from_the_rows_and_say_so():
    document, modes = ranked(BOTH)
    assert [(one["id"], one["weight"], one["weight_from"]) for one in document["consequences"]] == [
        ("overflow", 256, "severity of the rows that name it"),
        ("blind", 4, "severity of the worst mode that leads only to it"),
    ]
    assert document["probability"] == pytest.approx([1 - (1 - 0.02 * 0.05) * 0.9999 * 0.9])
    assert [mode["single_point"] for mode in modes] == [False, False, True, False]


def test_the_expected_failures_of_two_repaired_pumps_and_a_valve():
    document, _ = ranked("pumps.toml")
    assert (document["loss_per"], document["expected_loss"]) == (
        "occurrence",
        pytest.approx([0.259094], rel=3e-6),
    )


def test_the_share_of_a_tested_valve_does_not_jump_with_the_hour():
    document, modes = ranked("trip.xml --at 8770")
    assert document["loss_per"] == "time"
    assert modes[0]["risk_share"] == pytest.approx([0.9837, 0.9837], abs=1e-4)
