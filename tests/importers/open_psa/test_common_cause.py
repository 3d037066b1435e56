import math

import pytest

from ftaimp.converter.cut_sets import cut_sets
from ftaimp.errors import InputError, LimitError
from tests.importers.open_psa.support import TIME, define, enumerated, event, gate, group, tag

VOTE = gate("top", tag("atleast", "a", "b", "c", min=2))


@pytest.mark.parametrize(
    ("model", "factors", "probability", "count"),
    [
        ("beta-factor", [0.2], 0.0378125, 4),
        ("beta-factor", [(2, 0.2)], 0.0378125, 4),
        ("MGL", [0.2, 0.3], 0.0444184, 7),
        ("MGL", [(3, 0.3), (2, 0.2)], 0.0444184, 7),
        ("MGL", [0.2], 0.0473372, 6),
        ("MGL", [0.2, 0], 0.0473372, 7),
        ("alpha-factor", [0.9, 0.07, 0.03], 0.043833, 7),
        ("phi-factor", [0.7, 0.2, 0.1], 0.0812779, 7),
    ],
)
def test_each_common_cause_model_agrees_with_scram(read, model, factors, probability, count):
    tree = read(VOTE, group(model, factors))
    assert enumerated(tree) == pytest.approx(probability, rel=2e-6)
    assert cut_sets(tree).count == count
    assert bool(tree.warnings) == (model == "phi-factor")


def test_a_group_is_ranked_as_one_item(read):
    model = read(
        gate("top", tag("or", "d", tag("and", "a", "b"))), event("d", 0.1), group("MGL", [0.2], "ab")
    )
    items = {item.id: item.events for item in model.subjects("item", "top")}
    assert items == {"d": ("d",), "G": ("G[a]", "G[b]", "G[all]")}


def test_common_cause_shares_apply_to_a_time_dependent_law(read):
    model = read(gate("top", "a"), group("beta-factor", [0.2], total=tag("exponential", 1e-3, TIME)))
    total = -math.expm1(-1)
    assert enumerated(model) == pytest.approx(1 - (1 - 0.8 * total) * (1 - 0.2 * total))


def test_the_group_wins_over_a_members_own_data_with_a_warning(read):
    model = read(VOTE, group("beta-factor", [0.2]), event("a", "<label>Pump A</label>", 0.9))
    assert enumerated(model) == pytest.approx(0.0378125, rel=2e-6)
    assert model.events["G[a]"].label == "Pump A (alone)"
    assert "data of their own" in model.warnings[0]


def test_the_parts_of_a_group_may_stand_in_any_order(read):
    parts = tag("factor", 0.2), tag("distribution", 0.1), tag("members", "a", "b", "c")
    model = read(VOTE, define("CCF-group", "G", *parts, model="beta-factor"))
    assert enumerated(model) == pytest.approx(0.0378125, rel=2e-6)


def test_the_members_of_a_private_group_are_private(read):
    train = gate("lost", tag("and", "a", "b")) + group("beta-factor", [0.2], "ab")
    trains = [define("component", name, train, role="private") for name in "XY"]
    model = read(
        define("fault-tree", "FT", gate("top", tag("and", "X.lost", "Y.lost")), *trains), event("a", 1)
    )
    assert enumerated(model) == pytest.approx((0.02 + 0.98 * 0.08**2) ** 2)


def test_an_unused_member_is_no_top_event(read):
    model = read(gate("top", tag("and", "a", "b")), group("beta-factor", [0.2]))
    assert model.top_events == ("top",)
    assert model.warnings == ("No gate uses these members of common-cause groups: c.",)


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        (group("binomial", [0.2]), 'model "binomial" is unknown'),
        (group("beta-factor", [1.2]), r"factor 1\.2"),
        (group("beta-factor", [0.2], total=1.1), r"probability 1\.1"),
        (group("beta-factor", [0.2, 0.1]), "Give one factor"),
        (group("beta-factor", [0.2], "a"), "fewer than 2 members"),
        (group("beta-factor", [0.2], "aba"), '"a" is already a member'),
        (
            group("beta-factor", [0.2]) + group("beta-factor", [0.2], "cd", name="H"),
            '"c" is already a member',
        ),
        (group("beta-factor", [0.2], ["a", "top"]), '"top" is a gate'),
        (group("MGL", []), "level from 2 to at most 3"),
        (group("MGL", [(3, 0.2)]), "level from 2 to at most 3"),
        (group("MGL", [(2, 0.2), (2, 0.3)]), "level from 2 to at most 3"),
        (group("MGL", [0.2, 0.3, 0.4]), "level from 2 to at most 3"),
        (group("alpha-factor", [0, 0]), "no alpha factor above 0"),
        (group("phi-factor", [0.7, 0.2]), r"add up to 0\.9"),
        (define("CCF-group", "G", tag("members", "a", "b"), model="MGL"), "no <distribution>"),
    ],
)
def test_a_bad_group_is_refused_at_its_line(read, definition, message):
    with pytest.raises(InputError, match=rf"line 3: .*{message}"):
        read(VOTE, definition)


def test_only_a_beta_factor_group_may_be_large(read):
    members = [f"m{i}" for i in range(40)]
    assert len(read(group("beta-factor", [0.1], members)).events) == 41
    with pytest.raises(LimitError, match="limit of 12"):
        read(group("MGL", [0.1] * 39, members))
