"""Small random repaired systems, and their figures from the Markov chain of the whole system.

The chain is written out here from the definitions, and solved with SciPy's matrix exponential.
"""

import itertools
import math
import random
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from ftaimp.model import BasicEvent, Exponential, Fixed, Gate, Model, ProofTested, Repairable

WORKING, HIDDEN, DOWN = range(3)


class Part(NamedTuple):
    event: str
    rate: float
    mttr: float = math.inf
    first: float | None = None
    interval: float | None = None
    initial: float = 0.0


def random_system(seed, *, tests):
    """A coherent model of three or four events, of which the first is repaired."""
    rng, events = random.Random(seed), []
    for index in range(rng.choice([3, 4])):
        rate, mttr = 10 ** rng.uniform(-3.5, -2.3), rng.uniform(5, 60)
        laws = [
            Repairable(rate, 1 / mttr),
            Repairable(rate, 1 / mttr, 0.1),
            Exponential(rate / 5),
            Fixed(0.07),
        ]
        law = rng.choice(laws if index else laws[:2])
        if tests and index < 2:
            extras = rng.choice([{}, {"test_coverage": 0.8}, {"diagnostic_coverage": 0.6}])
            law = ProofTested(
                rate, rng.choice([100, 150, 300]), rng.choice([0, 40, 100]), rng.choice([0, mttr]), **extras
            )
        events.append(BasicEvent(f"e{index}", law))
    names = [event.name for event in events]
    pair = Gate("pair", "and", tuple(rng.sample(names, 2)))
    vote = Gate("vote", "atleast", tuple(rng.sample(names, 3)), 2)
    rest = [name for name in names if name not in vote.arguments] or names[:1]
    shapes = [
        [vote, Gate("top", "or", ("vote", *rest))],
        [pair, vote, Gate("top", "or", ("pair", "vote", *rest[: names[0] not in vote.arguments]))],
        [pair, Gate("top", "or", ("pair", *(name for name in names if name not in pair.arguments)))],
        [Gate("one", "or", tuple(names[:2])), Gate("top", "and", ("one", *names[2:]))],
    ]
    gates = rng.choice(shapes)
    used = {name for gate in gates for name in gate.arguments}
    return Model.of(*(event for event in events if event.name in used), *gates)


def parts_of(name, law):
    if isinstance(law, ProofTested):
        hidden, detected = law.rate * (1 - law.diagnostic_coverage), law.rate * law.diagnostic_coverage
        parts = [
            Part(name, hidden * law.test_coverage, law.mttr, law.first_test, law.test_interval),
            Part(name, hidden * (1 - law.test_coverage)),
            Part(name, detected * bool(law.mttr), law.mttr),
        ]
        return [part for part in parts if part.rate]
    if isinstance(law, Repairable):
        return [Part(name, law.rate, 1 / law.repair_rate, initial=law.initial)]
    return [Part(name, law.rate) if isinstance(law, Exponential) else Part(name, 0, initial=law.probability)]


class WholeChain:
    def __init__(self, model):
        self.model, self.events = model, list(model.events)
        self.parts = [part for name, event in model.events.items() for part in parts_of(name, event.law)]
        choices = [(WORKING, HIDDEN, DOWN) if part.interval else (WORKING, DOWN) for part in self.parts]
        self.states = list(itertools.product(*choices))
        self.index = {state: number for number, state in enumerate(self.states)}
        self.failed = np.array([self._occurs("top", state) for state in self.states])
        size = len(self.states)
        self.rates, self.blame = np.zeros((size, size)), np.zeros((size, len(self.events)))
        for (source, state), (place, part) in itertools.product(
            enumerate(self.states), enumerate(self.parts)
        ):
            if state[place] == WORKING:
                target = self.index[(*state[:place], HIDDEN if part.interval else DOWN, *state[place + 1 :])]
                self.rates[source, target] += part.rate
                if self.failed[target] and not self.failed[source]:
                    self.blame[source, self.events.index(part.event)] += part.rate
            elif state[place] == DOWN and part.mttr:
                self.rates[source, self.index[(*state[:place], WORKING, *state[place + 1 :])]] += (
                    1 / part.mttr
                )
        chances = [{WORKING: 1 - part.initial, HIDDEN: 0, DOWN: part.initial} for part in self.parts]
        self.start = np.array([math.prod(map(dict.get, chances, state)) for state in self.states])

    def _occurs(self, name, state):
        if name not in self.model.gates:
            return any(x != WORKING for x, part in zip(state, self.parts, strict=True) if part.event == name)
        gate = self.model.gates[name]
        needed = {"or": 1, "and": len(gate.arguments)}.get(gate.connective, gate.at_least)
        return sum(self._occurs(argument, state) for argument in gate.arguments) >= needed

    def solve(self, time, *, stop_at_failure=False):
        """The state probabilities at the time, and their integrals up to it."""
        rates = self.rates * ~(self.failed[:, None] & stop_at_failure)
        size, tested = len(rates), [part for part in self.parts if part.interval]
        both = np.block([[rates - np.diag(rates.sum(axis=1)), np.eye(size)], [np.zeros((size, 2 * size))]])
        instants = {t for part in tested for t in np.arange(part.first, time, part.interval).tolist()}
        chances, now, steps = np.append(self.start, np.zeros(size)), 0, {}
        for instant in sorted({*instants, time}):
            if instant - now not in steps:
                steps[instant - now] = expm(both * (instant - now))
            chances, now = chances @ steps[instant - now], instant
            if instant < time:
                targets = [self._tested(state, instant, stop_at_failure) for state in self.states]
                chances[:size] = np.bincount(targets, chances[:size], size)
        return chances[:size], chances[size:]

    def _tested(self, state, instant, stop_at_failure):
        if stop_at_failure and self.failed[self.index[state]]:
            return self.index[state]
        due = [
            x == HIDDEN and instant >= p.first and (instant - p.first) % p.interval == 0
            for x, p in zip(state, self.parts, strict=True)
        ]
        after = [
            (DOWN if p.mttr else WORKING) if is_due else x
            for x, p, is_due in zip(state, self.parts, due, strict=True)
        ]
        return self.index[tuple(after)]
