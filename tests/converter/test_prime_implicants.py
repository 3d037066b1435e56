"""Prime implicants, against those found by trying every product."""

import itertools
import math
import random

import pytest
from pytest import approx

import ftaimp
from ftaimp.model import BasicEvent, Gate, Model

TRUTH = {
    "and": all,
    "or": any,
    "xor": lambda x: sum(x) % 2,
    "nand": lambda x: not all(x),
    "nor": lambda x: not any(x),
}
NAMES = "abcdef"


def random_gates(seed):
    """Most arguments are not used yet, so the tree has modules, some of them constant."""
    draw, gates, unused = random.Random(seed), {}, list(NAMES)
    while len(unused) > 1:
        arguments = [unused.pop(draw.randrange(len(unused))) for _ in range(draw.choice([1, 2, 2]))]
        arguments += [draw.choice([*NAMES, *gates])] * (len(arguments) == 1 or draw.random() < 0.3)
        unused.append(f"g{len(gates)}")
        gates[unused[-1]] = (draw.choice(list(TRUTH)), tuple(dict.fromkeys(arguments)))
    return gates


@pytest.mark.parametrize("seed", range(150))
def test_the_primes_and_the_shares_of_the_top_agree_with_enumeration(seed):
    gates, true = random_gates(seed), set()
    for values in itertools.product([False, True], repeat=len(NAMES)):
        state = dict(zip(NAMES, values, strict=True))
        for name, (connective, arguments) in gates.items():
            state[name] = TRUTH[connective]([state[x] for x in arguments])
        true |= {values} if state[name] else set()
    implicants = {
        cube
        for cube in itertools.product([None, False, True], repeat=len(NAMES))
        if true.issuperset(itertools.product(*([False, True] if x is None else [x] for x in cube)))
    }
    primes = [
        tuple("not " * (not x) + event for event, x in zip(NAMES, cube, strict=True) if x is not None)
        for cube in implicants
        if not any(
            x is not None and (*cube[:i], None, *cube[i + 1 :]) in implicants for i, x in enumerate(cube)
        )
    ]
    model = Model.of(*(BasicEvent(x, 0.3) for x in NAMES), *(Gate(x, *gate) for x, gate in gates.items()))
    found = ftaimp.cut_sets(model, top_event=name, prime_implicants=True)
    assert sorted(one.events for one in found.sets) == sorted(primes)
    assert found.count == len(primes)
    for one in found.sets:
        assert one.probability == approx(math.prod(0.7 if " " in x else 0.3 for x in one.events))
    cuts, chances = (
        ftaimp.cut_sets(model, top_event=name),
        {x: math.prod(0.3 if v else 0.7 for v in x) for x in true},
    )
    joint = [
        sum(p for x, p in chances.items() if all(x[NAMES.index(e)] for e in one.events)) for one in cuts.sets
    ]
    assert cuts._shares() == approx([p / cuts.probability for p in joint])


def test_primes_are_counted_without_being_listed():
    names = [f"e{index}" for index in range(80)]
    model = Model.of(*(BasicEvent(name, 0.1) for name in names), Gate("odd", "xor", tuple(names)))
    assert ftaimp.cut_sets(model, prime_implicants=True, limit=0).by_order == {80: 2**79}
