"""An oracle that shares nothing with the engine: every state of a small tree, in exact fractions."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import product

from hypothesis import strategies as st

from ftaimp.model import BasicEvent, Gate, Model

COHERENT = ["and", "or", "or", "and", "atleast"]
ALL = [*COHERENT, "not", "nand", "nor", "xor", "iff", "imply", "cardinality"]
USUAL = [0.1, 0.2, 0.3, 0.01, 0.55, 0.9, 0.007]
EXTREME = [0.0, 1.0, 1e-12, 1e-12, 1e-25, 1e-25, 0.5, 0.5, 0.25, 1 - 2**-40, 1e-3]


def tree(gates, **laws):
    """A model from `{"top": ("or", "a", "b"), "vote": (2, "a", "b", "c")}` and each event's law."""
    parts = [BasicEvent(name, law) for name, law in laws.items()]
    for name, (kind, *arguments) in gates.items():
        is_vote = isinstance(kind, int)
        parts.append(Gate(name, "atleast" if is_vote else kind, arguments, kind if is_vote else 0))
    return Model.of(*parts)


@st.composite
def trees(draw, kinds=ALL, chances=USUAL, most_events=7):
    """A random model with shared events and gates, house events and items. Its top is "top".

    It is grown from a drawn seed, since Hypothesis's own liking for small values gives mostly trivial trees.
    """
    pick = random.Random(draw(st.integers(0, 2**32)))
    events = [f"e{index}" for index in range(pick.randint(3, most_events))]
    parts = [BasicEvent(name, pick.choice(chances), item=pick.choice(["", "x", "y"])) for name in events]
    names, unused = [*events * 3, "on", "off"], []
    for name in [*(f"g{index}" for index in range(pick.randint(2, 9))), "top"]:
        kind = pick.choice([k for k in kinds if name != "top" or k not in ("not", "imply")])
        arguments = pick.sample(names, {"not": 1, "imply": 2}.get(kind) or pick.choice([2, 2, 3, 4]))
        arguments = [*arguments[: max(0, 2 - len(unused))], *unused] if name == "top" else arguments
        least = pick.randint(kind == "atleast", len(arguments))
        parts.append(Gate(name, kind, arguments, least, pick.randint(least, len(arguments))))
        unused = [*(gate for gate in unused if gate not in arguments), name]
        names += [name] * 2
    return Model.of(*parts, house_events={"on": True, "off": False})


def occurs(model, name, failed):
    @cache
    def value(name):
        if name not in model.gates:
            return model.house_events.get(name, name in failed)
        gate = model.gates[name]
        values = [value(argument) for argument in gate.arguments]
        true, false = values.count(True), values.count(False)
        return {
            "and": not false,
            "or": true > 0,
            "not": not true,
            "nand": false > 0,
            "nor": not true,
            "xor": true % 2 == 1,
            "iff": false % 2 == 0,
            "imply": values != [True, False],
            "atleast": true >= gate.at_least,
            "cardinality": gate.at_least <= true <= gate.at_most,
        }[gate.connective]

    return value(name)


class Truth:
    """The truth table of a top event whose basic events have fixed probabilities."""

    def __init__(self, model, top="top"):
        self.events = model.events_under(top)
        self.q = {name: Fraction(model.events[name].law.probability) for name in self.events}
        self.r = {name: Fraction(model.events[name].law.reliability) for name in self.events}
        for name in self.events:  # The smaller of the two is the exact one.
            self.q[name] = self.q[name] if self.q[name] < 0.5 else 1 - self.r[name]
        choices = product([False, True], repeat=len(self.events))
        self.states = [
            frozenset(e for e, bit in zip(self.events, bits, strict=True) if bit) for bits in choices
        ]
        self.failing = {state for state in self.states if occurs(model, top, state)}

    def chance(self, states, **forced):
        q = self.q | forced
        return sum(math.prod(q[e] if e in state else 1 - q[e] for e in self.events) for state in states)

    def top(self, **forced):
        return self.chance(self.failing, **forced)

    def cut_sets(self):
        return _minimal(self.failing)

    def path_sets(self):
        return _minimal(
            {frozenset(self.events) - state for state in self.states if state not in self.failing}
        )


def _minimal(sets):
    return {candidate for candidate in sets if not any(other < candidate for other in sets)}
