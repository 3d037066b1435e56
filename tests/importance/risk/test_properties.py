"""What must hold for the risks of any FMEA."""

import random

import pytest

import ftaimp
from ftaimp.model import BasicEvent, Consequence, Exponential, Gate, Model, Repairable
from tests.importance.risk.support import risks

HEADER = "Item,Failure mode,Cause,Severity,Failure rate (1/h),MTTR (h),Redundancy group\n"


def random_rows(seed):
    draw = random.Random(seed)
    repair = [""] if seed % 3 else ["", 2, 50]
    return [
        [
            f"Part {n}",
            f"Mode {n}",
            "Wear",
            draw.randint(1, 10),
            10 ** draw.uniform(-7, -2.5),
            draw.choice(repair),
            "Pair" if n < 2 and seed % 2 else "",
        ]
        for n in range(draw.randint(3, 12))
    ]


def ranked(load, rows):
    return ftaimp.rank(load(HEADER + "".join(",".join(map(str, row)) + "\n" for row in rows)), "1y")


@pytest.mark.parametrize("seed", range(20))
def test_an_unrelated_mode_changes_neither_the_order_nor_the_risks_of_the_others(load, seed):
    rows = random_rows(seed)
    lamp = ["Lamp", "Burns out", "Age", 1 + seed % 10, 10.0 ** -(seed % 6), 3 if seed % 4 == 1 else "", ""]
    before, after = risks(ranked(load, rows)), risks(ranked(load, [lamp, *rows]))
    del after["Burns out"]
    assert list(after) == list(before)
    assert after == pytest.approx(before, rel=1e-7)


@pytest.mark.parametrize("seed", [seed for seed in range(24) if seed % 3])
def test_splitting_a_row_into_two_causes_keeps_its_risk(load, seed):
    first, *others = random_rows(seed)
    share = random.Random(seed).random()
    halves = [
        [*first[:2], cause, first[3], first[4] * x, *first[5:]]
        for cause, x in (("A", share), ("B", 1 - share))
    ]
    assert risks(ranked(load, [*halves, *others])) == pytest.approx(risks(ranked(load, [first, *others])))


@pytest.mark.parametrize("per", ["occurrence", "time"])
@pytest.mark.parametrize("seed", range(10))
def test_events_that_only_act_together_have_equal_risk_and_rank(seed, per):
    draw = random.Random(seed)
    laws = [lambda: draw.uniform(1e-6, 0.5), lambda: Exponential(10 ** draw.uniform(-7, -3))]
    laws.append(lambda: Repairable(10 ** draw.uniform(-7, -3), 10 ** draw.uniform(-2, 1)))
    model = Model.of(
        *(BasicEvent(name, draw.choice(laws)()) for name in "abcde"),
        Gate("together", "and", ("a", "b", "c")),
        Gate("one", "or", ("together", "d")),
        Gate("two", "atleast", ("together", "d", "e"), at_least=2),
        Consequence("one", severity=4),
        Consequence("two", severity=9),
    )
    ranking = ftaimp.rank(model, "1y", loss_per=per)
    assert [risks(ranking)[name] for name in "bc"] == pytest.approx(
        [risks(ranking)["a"]] * 2, rel=1e-8, abs=0
    )
    assert len({ranking[name]["rank"][0] for name in "abc"}) == 1
