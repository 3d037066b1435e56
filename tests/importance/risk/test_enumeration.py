"""The expected loss of random models, against sums over all their states and against their Markov chains."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.linalg import expm

import ftaimp
from ftaimp.model import BasicEvent, Consequence, ErrorFactor, Exponential, Gate, Model, Repairable

LOGIC = {
    "and": all,
    "or": any,
    "atleast": lambda x: sum(x) >= 2,
    "xor": lambda x: sum(x) % 2,
    "nor": lambda x: not any(x),
}


def random_model(seed, law, connectives):
    draw = random.Random(seed)
    events = [
        BasicEvent(f"e{n}", law(draw), item=f"item{draw.randrange(3)}") for n in range(draw.randint(3, 5))
    ]
    names, gates = [event.name for event in events], []
    for n in range(draw.randint(2, 5)):
        gates.append(
            Gate(f"g{n}", draw.choice(connectives), draw.sample(names, draw.randint(2, 3)), at_least=2)
        )
        names.append(gates[-1].name)
    tops = draw.sample(gates, draw.randint(2, min(3, len(gates))))
    costs = [1.0, *(draw.choice([0, 3, 40, 500]) for _ in tops[1:])]
    return Model.of(
        *events, *gates, *(Consequence(g.name, cost) for g, cost in zip(tops, costs, strict=True))
    )


def states_of(model):
    """All states of the events, and for each consequence whether it holds in each state."""
    states = np.array(list(itertools.product([False, True], repeat=len(model.events))))
    holds = dict(zip(model.events, states.T, strict=True))
    for name, gate in model.gates.items():
        columns = zip(*(holds[argument] for argument in gate.arguments), strict=True)
        holds[name] = np.array([bool(LOGIC[gate.connective](list(map(int, inputs)))) for inputs in columns])
    return states, {name: holds[name] for name in model.consequences}


def enumerated(model, absent=()):
    states, holds = states_of(model)
    q = np.array([0 if name in absent else event.law.probability for name, event in model.events.items()])
    chances = np.where(states, q, 1 - q).prod(axis=1)
    costs = {name: one.cost for name, one in model.consequences.items()}
    fails = np.any([holds[name] for name in holds if costs[name]], axis=0)
    return sum(costs[name] * chances[holds[name]].sum() for name in holds), chances[fails].sum()


def by_markov_chain(model, hours, per, absent=()):
    """The loss from the time that the whole system's chain spends in each state."""
    states, holds = states_of(model)
    count = len(states)
    rates = np.zeros((count, count))
    for index, state in enumerate(states):
        for bit, (name, event) in enumerate(model.events.items()):
            repair, failure = getattr(event.law, "repair_rate", 0), event.law.rate * (name not in absent)
            rates[index, index ^ (count >> (bit + 1))] = repair if state[bit] else failure
    block = np.block([[rates - np.diag(rates.sum(axis=1)), np.eye(count)], [np.zeros((count, 2 * count))]])
    spent = expm(block * hours)[0, count:]
    return sum(
        model.consequences[name].cost
        * (spent[on].sum() / hours if per == "time" else spent[~on] @ rates[~on][:, on].sum(axis=1))
        for name, on in holds.items()
    )


@pytest.mark.parametrize("level", ["mode", "item"])
@pytest.mark.parametrize("seed", range(40))
def test_fixed_probabilities_agree_with_enumeration(seed, level):
    model = random_model(seed, lambda draw: draw.uniform(0.001, 0.6), list(LOGIC)[: 3 + 2 * (seed % 2)])
    ranking, (loss, probability) = ftaimp.rank(model, 1, level=level), enumerated(model)
    assert ranking.expected_loss == pytest.approx([loss])
    assert ranking.probability == pytest.approx([probability])
    expected = [loss - enumerated(model, mode.events)[0] for mode in ranking.modes]
    assert ranking.measures["risk"][:, 0] == pytest.approx(expected, abs=1e-11)
    assert (np.diff(expected) < 1e-11).all()
    assert [sum(ranking.drives(n).values()) for n in range(len(ranking))] == pytest.approx(
        expected, abs=1e-11
    )


def repaired_or_not(draw):
    rate = 10 ** draw.uniform(-5, -3)
    return Repairable(rate, 10 ** draw.uniform(-3, 0)) if draw.random() < 0.7 else Exponential(rate)


@pytest.mark.parametrize("per", ["occurrence", "time"])
@pytest.mark.parametrize("seed", range(24))
def test_repaired_events_agree_with_the_markov_chain(seed, per):
    model, times = random_model(seed, repaired_or_not, ["and", "or", "atleast"]), [30, 5000]
    ranking = ftaimp.rank(model, times, loss_per=per, level=("mode", "item")[seed % 2])
    for t, hours in enumerate(times):
        loss = by_markov_chain(model, hours, per)
        assert ranking.expected_loss[t] == pytest.approx(loss, rel=1e-7)
        expected = [loss - by_markov_chain(model, hours, per, mode.events) for mode in ranking.modes]
        assert ranking.measures["risk"][:, t] == pytest.approx(expected, rel=1e-6, abs=1e-9 * loss)


@pytest.mark.parametrize("per", ["occurrence", "time"])
@pytest.mark.parametrize("level", ["cause", "mode"])
def test_the_causes_of_a_repaired_mode_agree_with_the_markov_chain(load, level, per):
    model = load(
        "Failure mode,Cause,Failure cost,Failure rate (1/h),MTTR (h)\n"
        "Stops,Fuse,7,1e-3,20\nStops,Belt,7,4e-4,300\nStops,Frame,7,1e-6,\n"
    )
    tree = Model.of(*model.events.values(), Gate("top", "or", tuple(model.events)), Consequence("top", 7))
    ranking, loss = ftaimp.rank(model, 4000, level=level, loss_per=per), by_markov_chain(tree, 4000, per)
    expected = [loss - by_markov_chain(tree, 4000, per, mode.events) for mode in ranking.modes]
    assert ranking.measures["risk"][:, 0] == pytest.approx(expected, rel=1e-7)


def proof_tested(tmp_path, *numbers):
    law = "".join(f'<float value="{number}"/>' for number in numbers)
    (tmp_path / "tree.xml").write_text(
        '<opsa-mef><define-fault-tree name="f"><define-gate name="top"><or><basic-event name="v"/></or>'
        "</define-gate><define-basic-event "
        f'name="v"><periodic-test>{law}<system-mission-time/></periodic-test>'
        "</define-basic-event></define-fault-tree></opsa-mef>"
    )
    return ftaimp.load(tmp_path / "tree.xml")


def test_a_tested_valve_can_fail_once_in_each_interval(tmp_path):
    ranking = ftaimp.rank(proof_tested(tmp_path, 1e-3, 500, 500), [500, 1200], loss_per="occurrence")
    once = -math.expm1(-0.5)
    assert ranking.expected_loss == pytest.approx([once, 2 * once - math.expm1(-0.2)], rel=1e-9)
    assert ranking["v"]["risk"] == pytest.approx(ranking.expected_loss, rel=1e-8)


@pytest.mark.parametrize("repair_rate", [0.01, 5])
def test_a_valve_that_is_repaired_after_its_test_fails_at_its_rate_while_it_works(tmp_path, repair_rate):
    """The first interval has no repair. In the second, the failed share comes back at the repair rate."""
    model, rate, hours = proof_tested(tmp_path, 1e-4, repair_rate, 8760, 8760), 1e-4, 8760
    failed = -math.expm1(-rate * hours)
    again = 1 - (repair_rate * math.exp(-rate * hours) - rate * math.exp(-repair_rate * hours)) / (
        repair_rate - rate
    )
    count = failed + (1 - failed) * failed + failed * again
    assert ftaimp.rank(model, 2 * hours, loss_per="occurrence").expected_loss == pytest.approx(
        [count], rel=1e-6
    )
    assert ftaimp.rank(model, 2 * hours).expected_loss == pytest.approx(
        [1 - count / rate / 2 / hours], rel=1e-7
    )


@pytest.mark.parametrize("per", ["occurrence", "time"])
def test_sampled_risks_follow_the_error_factor(per):
    """A rare repaired event has a risk in proportion to its rate, whose 95% point is 3 times its median."""
    rare = BasicEvent("a", Repairable(1e-6, 0.1), uncertainty=ErrorFactor(3))
    gates = Gate("one", "or", ("a",)), Gate("two", "and", ("a", "b"))
    model = Model.of(rare, BasicEvent("b", 0.5), *gates, Consequence("one", 10), Consequence("two", 100))
    ranking = ftaimp.rank(model, [100, 1000], samples=3000, loss_per=per)
    interval, nominal = ranking["a"]["uncertainty"]["risk"], ranking["a"]["risk"]
    assert interval["mean"] == pytest.approx(nominal, rel=0.05)
    assert interval["high"] / interval["low"] == pytest.approx([9, 9], rel=0.1)


@pytest.mark.parametrize("seed", range(10))
def test_approximate_losses_are_lower_bounds(seed):
    model = random_model(seed, lambda draw: draw.uniform(0.001, 0.3), ["and", "or", "atleast"])
    ranking, (loss, probability) = ftaimp.rank(model, 1, approximate=True, max_nodes=2), enumerated(model)
    assert ranking.expected_loss[0] <= loss * (1 + 1e-12)
    if not ranking.exact:
        assert ranking.lower[0] <= probability * (1 + 1e-12) <= ranking.upper[0] * (1 + 1e-11)
