import json
import random
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

import ftaimp
from ftaimp.allocation.risk import set_front
from ftaimp.cli.main import main
from ftaimp.errors import InputError
from tests.allocation.systems import random_system, sample
from tests.support import SAMPLES

ACTIONS = SAMPLES / "allocation" / "actions.csv"
HEADER = (
    "Item,Failure mode,Cause,S,O,D,Redundancy group,MTTR (h),Recommended action,Action cost,New S,New O,New D"
)
TREE = """
[gates]
fire = { and = ["M0", "either"] }
either = { or = ["M1", "M2"] }
stop = { atleast = 2, of = ["M1", "M2", "M3", "M4"] }
[consequences]
fire = { cost = 9000 }
stop = { cost = 4000 }
"""


def random_rows(seed):
    chance, rows = random.Random(seed), []
    for index in range(6):
        mode = min(index, 4)
        before = [chance.randint(5, 10), chance.randint(7, 10), chance.randint(3, 9)]
        after = [rating - chance.choice([0, 1, 2]) for rating in before]
        after[1] -= after[:2] == before[:2]
        group, repair = "g" if mode < 2 and seed % 4 != 3 else "", 48 if seed % 4 == 1 else ""
        rows.append(
            ([f"I{mode}", f"M{mode}", f"C{index}"], before, [group, repair], chance.randint(1, 30), after)
        )
    return rows


def sheet(tmp_path, rows, taken=None):
    """With `taken`, the sheet as it would be after those actions."""
    lines = [HEADER if taken is None else HEADER.partition(",Recommended")[0]]
    for index, (names, before, data, cost, after) in enumerate(rows):
        action = [f"Action {index}", cost, *after] if taken is None else []
        lines.append(
            ",".join(map(str, [*names, *(after if taken and taken[index] else before), *data, *action]))
        )
    (tmp_path / "fmea.csv").write_text("\n".join(lines))
    return tmp_path / "fmea.csv"


@pytest.mark.parametrize("seed", range(8))
def test_the_choice_agrees_with_ranking_every_revised_sheet(tmp_path, seed):
    rows, options = random_rows(seed), {"use_detection": seed % 4 == 2}
    (tmp_path / "tree.toml").write_text(TREE)
    tree = [tmp_path / "tree.toml"] * (seed % 4 == 3)
    choices = list(product([False, True], repeat=len(rows)))
    losses = np.array(
        [
            ftaimp.rank(ftaimp.load(sheet(tmp_path, rows, x), *tree), **options).expected_loss[0]
            for x in choices
        ]
    )
    costs, model = np.array(choices) @ [row[3] for row in rows], ftaimp.load(sheet(tmp_path, rows), *tree)
    for budget in (0, costs.max() // 3, costs.max() // 2):
        result = ftaimp.allocate(model, method="risk", budget=budget, **options)
        assert (result.current_loss, result.achieved_loss) == pytest.approx(
            (losses[0], losses[costs <= budget].min())
        )
        taken = tuple(
            any(x.chosen and x.name == f"Action {i}" for x in result.actions) for i in range(len(rows))
        )
        assert (result.achieved_loss, result.cost) == pytest.approx(
            (losses[choices.index(taken)], costs[choices.index(taken)])
        )
    goal = (losses[0] + losses.min()) / 2
    assert ftaimp.allocate(model, method="risk", goal=goal, **options).cost == costs[losses <= goal].min()


def test_priced_options_give_the_published_choice():
    result = ftaimp.allocate(sample("discrete"), method="risk", goal=0.15)
    assert (result.cost, result.achieved_loss, result.achieved) == pytest.approx((90, 1 - 0.85728, 0.85728))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("loss_per", [None, "time"])
def test_a_set_that_is_too_large_to_list_is_solved_or_searched(monkeypatch, seed, loss_per):
    model, chance = random_system(seed, most=9), random.Random(seed)
    model = model.with_laws(
        {name: ftaimp.model.Exponential(chance.uniform(1e-5, 5e-5)) for name in model.events}
    )
    inputs = {
        name: {"options": [(0.95, chance.randint(5, 20)), (0.99, chance.randint(21, 40))]}
        for name in model.events
    }
    options = {"method": "risk", "budget": 12 * len(inputs), "inputs": inputs, "loss_per": loss_per}
    listed = ftaimp.allocate(model, **options)
    monkeypatch.setattr(set_front, "_MOST_WORK", 0)
    found = ftaimp.allocate(model, **options)
    assert found.achieved_loss == pytest.approx(listed.achieved_loss, rel=1e-9 if found.gap == 0 else 0.02)
    assert (found.gap == 0) == (not any("not proven" in warning for warning in found.warnings))
    assert found.gap == 0 or loss_per


def plan(tmp_path, text, **options):
    (tmp_path / "a.csv").write_text(text.replace("|", "\n"), "utf-8")
    return ftaimp.allocate(ftaimp.load(tmp_path / "a.csv"), method="risk", **options)


def test_an_action_that_an_item_repeats_is_paid_once(tmp_path):
    text = (
        "Item,Failure mode,S,O,Action,Cost,New O|A,Leaks,9,8,Coat it,50,2|A,Rusts,8,8,Coat "
        "it,50,2|B,Rusts,8,8,Coat it,50,2"
    )
    result = plan(tmp_path, text, budget=50)
    assert [(len(action.rows), action.chosen) for action in result.actions] == [(2, True), (1, False)]
    assert any("paid for each" in warning for warning in result.warnings)


def test_a_rate_improves_as_its_rating_does(tmp_path):
    result = plan(
        tmp_path, "Failure mode,S,O,Failure rate (FIT),Action cost,New O|Leaks,9,6,1000,5,4", budget=5
    )
    table = ftaimp.load(tmp_path / "a.csv").worksheets[0].occurrence_table
    assert result.items[0].in_sheet.allocated == pytest.approx(
        1000 * np.log1p(-table[4]) / np.log1p(-table[6])
    )


def test_actions_that_cannot_be_weighed_are_named(tmp_path):
    text = (
        "Failure mode,S,O,D,Action cost,New S,New O,New "
        "D|A,9,6,5,5,9,4,5|B,9,6,5,,9,4,5|C,9,6,5,5,9,6,2|D,9,6,5,5,,,"
    )
    warnings = " ".join(plan(tmp_path, text, budget=100).warnings)
    assert all(why in warnings for why in ("have no cost", "only improve detection", "revise no rating"))


def test_without_costs_a_budget_counts_actions(tmp_path):
    result = plan(tmp_path, "Failure mode,S,O,New S,New O|A,9,6,9,4|B,10,6,10,4|C,4,6,4,4", budget=2)
    assert [(action.subject, action.chosen) for action in result.actions] == [
        ("B", True),
        ("A", True),
        ("C", False),
    ]


def test_a_fixed_item_keeps_its_risk():
    result = ftaimp.allocate(ftaimp.load(ACTIONS), method="risk", budget=1e6, fixed=["Belt"])
    assert len(result.actions) == 4


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        (ACTIONS, {"goal": 1e-9}, "least expected loss"),
        (ACTIONS, {"goal": 0.1, "budget": 10}, "raise the budget"),
        (ACTIONS, {"goal": "99%"}, "not an expected loss"),
        (SAMPLES / "conveyor_rpn.csv", {"budget": 10}, "nothing to choose from"),
        (ACTIONS, {"method": "equal", "goal": 0.9, "use_detection": True}, "goes with"),
    ],
)
def test_bad_requests(path, options, message):
    with pytest.raises(InputError, match=message):
        ftaimp.allocate(ftaimp.load(path), **{"method": "risk"} | options)


def test_the_command_the_export_and_the_report_agree(tmp_path):
    flags = [str(ACTIONS), "--method", "risk", "--budget", "5000", "--use-detection"]
    document = json.loads(CliRunner().invoke(main, ["allocate", *flags, "--format", "json"]).stdout)
    chosen = {action["name"] for action in document["actions"] if action["chosen"]}
    CliRunner().invoke(main, ["export", *flags, "-o", str(tmp_path / "a.xlsx")])
    header, *rows = load_workbook(tmp_path / "a.xlsx").worksheets[0].values
    assert {row[7] for row in rows if row[header.index("ftaimp action chosen")] == "yes"} == chosen
    CliRunner().invoke(main, ["report", *flags, "-o", str(tmp_path / "a.html")])
    page = (tmp_path / "a.html").read_text("utf-8")
    assert chosen and all(f'{name} <span class="single">chosen' in page for name in chosen)


def test_a_cost_in_another_unit_than_its_header_is_left_out(tmp_path):
    result = plan(tmp_path, "Failure mode,S,O,Action cost (k€),New O|A,9,6,1.5,4|B,9,6,800 €,4", budget=5)
    assert [action.cost for action in result.actions] == [1.5]
    assert any("no cost that can be read" in warning for warning in result.warnings)


@pytest.mark.parametrize("header", ["Est. cost (k€)", "Cost ($K)"])
def test_a_cost_in_thousands_is_no_number_of_needed_units(tmp_path, header):
    result = plan(tmp_path, f"Failure mode,S,O,Action,{header},New O|A,9,6,x,2,4|B,9,6,y,1,4", budget=5)
    assert (sorted(action.cost for action in result.actions), result.warnings) == ([1, 2], ())
