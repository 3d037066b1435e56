"""Small systems for the allocation tests, and their reliability by enumeration."""

import random
from itertools import combinations, product

import numpy as np

from ftaimp.loader.load import load
from ftaimp.model import BasicEvent, Fixed, Gate, Model
from tests.support import SAMPLES

BRIDGE_CUTS = [(0, 1), (3, 4), (0, 2, 4), (1, 2, 3)]


def sample(name):
    return load(SAMPLES / "allocation" / f"{name}.toml")


def column(result, key):
    return [getattr(item, key) for item in result.items]


def events_of(reliabilities, items=None):
    """Events c0, c1... with these reliabilities or laws. None is no data."""
    laws = [Fixed.from_reliability(r) if isinstance(r, int | float) else r for r in reliabilities]
    return [BasicEvent(f"c{i}", law, item=items[i] if items else "") for i, law in enumerate(laws)]


def voter(needed, reliabilities, items=None):
    events = events_of(reliabilities, items)
    return Model.of(*events, Gate("top", "atleast", [e.name for e in events], len(events) - needed + 1))


def series(reliabilities, items=None):
    events = events_of(reliabilities, items)
    return Model.of(*events, Gate("top", "or", [e.name for e in events]))


def parallel(reliabilities):
    return voter(1, reliabilities)


def tree(reliabilities, items=None, **gates):
    """Gates are given like top="or g c0"."""
    made = [Gate(name, text.split()[0], text.split()[1:]) for name, text in gates.items()]
    return Model.of(*events_of(reliabilities, items), *made)


def bridge_gates(name, members):
    cuts = [Gate(f"{name}.{n}", "and", [members[i] for i in cut]) for n, cut in enumerate(BRIDGE_CUTS)]
    return [*cuts, Gate(name, "or", [cut.name for cut in cuts])]


def random_system(seed, kinds=("or", "and", "vote", "bridge", "shared"), most=7, items=0):
    """A coherent system of series and parallel groups, voters, bridges and repeated events."""
    chance = random.Random(seed)
    count = chance.randint(2, most)
    owners = [f"item{chance.randrange(items)}" for _ in range(count)] if items else None
    events = events_of([round(chance.uniform(0.5, 0.97), 3) for _ in range(count)], owners)
    loose, gates = [event.name for event in events], []
    while len(loose) > 1:
        chance.shuffle(loose)
        kind, name = chance.choice(kinds), f"g{len(gates)}"
        size = 5 if kind == "bridge" and len(loose) >= 5 else chance.randint(2, min(4, len(loose)))
        members, loose = loose[:size], [*loose[size:], name]
        if size == 5:
            gates += bridge_gates(name, members)
        elif kind == "shared":
            gates.append(Gate(name, chance.choice(["or", "and"]), [*members, chance.choice(events).name]))
        elif kind in ("or", "and"):
            gates.append(Gate(name, kind, members))
        else:
            gates.append(Gate(name, "atleast", members, min(2, size)))
    return Model.of(*events, *gates)


def random_options(seed, reliabilities, most=3):
    """For each name, options that are better than today. Costs are whole numbers, so that some tie."""
    chance = random.Random(seed)
    return {
        name: [
            (1 - (1 - today) * chance.choice([0, *[chance.uniform(0.05, 0.9)] * 9]), chance.randint(1, 30))
            for _ in range(chance.randint(1, most))
        ]
        for name, today in reliabilities.items()
    }


def today(model):
    return {name: event.law.reliability for name, event in model.events.items()}


def enumerated(model, failure, top=None):
    """The top's probability, summed over every state. `failure` has a number or an array for each event."""

    def occurs(name, failed):
        if name in model.events:
            return name in failed
        gate = model.gates[name]
        needed = {"or": 1, "and": len(gate.arguments), "atleast": gate.at_least}[gate.connective]
        return sum(occurs(argument, failed) for argument in gate.arguments) >= needed

    names, total = list(model.events), 0.0
    for failed in (set(c) for size in range(len(names) + 1) for c in combinations(names, size)):
        if occurs(top or model.top(), failed):
            term = 1.0
            for name in names:
                term = term * (failure[name] if name in failed else 1 - failure[name])
            total = total + term
    return total


def every_choice(current, options):
    """The total cost of every combination of options, and each name's reliability in it."""
    table = np.array(list(product(*([(current[name], 0), *options[name]] for name in current))))
    return table[:, :, 1].sum(axis=1), dict(zip(current, table[:, :, 0].T, strict=True))


def as_inputs(options):
    return {name: {"options": offered} for name, offered in options.items()}
