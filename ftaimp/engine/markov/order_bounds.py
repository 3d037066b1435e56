"""Bound a module's failure probability over every order of its simultaneous failures.

The Markov chain gets instant states too, in which one of the failures that are due is chosen. Going backwards
from the failure of the root, each choice is made for the worst, and for the best. The chooser knows how many
steps of the uniformised chain are left, so no real order can do worse or better (Butkova and others, 2015).
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import gammaln, pdtrc, xlogy

from ftaimp.engine.markov.chain import ChainBuilder
from ftaimp.engine.markov.modules import Module
from ftaimp.engine.markov.rules import DUE, FAILED, Branches, Rules, States
from ftaimp.engine.markov.symmetry import Symmetry
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray
from ftaimp.utils.progress import report_progress

_FEWEST_MEAN_STEPS, _MOST_STEPS, _MOST_WORK = 200.0, 5_000, 5e8
"""More steps give closer bounds. Past the most, or that many transitions in all, the bounds widen."""
_SPARED = DUE + 1
_SIGNS = np.array([-1.0, 1.0])
"""The least value is found as the greatest of the negatives."""


class OrderBounds:
    """Raises `TooManyStates` past the limit."""

    def __init__(self, module: Module, conflicts: Sequence[set[str]], most_states: int) -> None:
        builder = _ChoiceBuilder(Rules(module), conflicts, most_states)
        chain = self._chain = builder.build()
        size, is_choice = (
            chain.count + 2,
            np.concatenate(builder.is_instant or [np.zeros(0, bool)])[chain.sources],
        )
        self._rates = sparse.csr_matrix(
            (chain.rates * ~is_choice, (chain.sources, chain.targets)), (size, size)
        )
        self._exits = np.bincount(chain.sources, chain.rates * ~is_choice, size)[:, None]
        choices, rows = np.unique(
            (chain.sources * len(module.laws) + chain.events)[is_choice], return_inverse=True
        )
        outcomes = sparse.csr_matrix(
            (chain.rates[is_choice], (rows, chain.targets[is_choice])), (len(choices), size)
        )
        owners = choices // len(module.laws)
        self._choices: list[tuple[IntArray, IntArray, sparse.csr_matrix]] = []
        """For each level: its instant states, the first choice of each, and the outcomes of each choice."""
        for level in chain.levels:
            own = slice(*np.searchsorted(owners, [level.start, level.stop]))
            self._choices.append((*np.unique(owners[own], return_index=True), outcomes[own]))

    def matters(self, times: FloatArray) -> bool:
        """Whether the order changes the Laplace transform of the time to failure, at these scales of time."""
        scales = np.maximum([times.min(), times.max(), math.inf], 1e-9)
        return any(most > least * (1 + 1e-9) for least, most in map(self._transform, 1 / scales))

    def at(self, times: FloatArray) -> FloatArray:
        """Rows for the least and the greatest failure probability."""
        longest = max(float(times.max()), 1e-9)
        speed = max(float(self._exits.max()), _FEWEST_MEAN_STEPS / longest)
        wanted = speed * longest + 9 * math.sqrt(speed * longest) + len(self._choices) + 15
        counts = np.arange(1 + int(min(wanted, _MOST_STEPS, _MOST_WORK / max(len(self._chain.rates), 1))))
        values, steps = self._end_values(), np.empty((len(counts), 2))
        for count in counts:
            report_progress("Trying every order of failures", count / len(counts))
            for level in reversed(range(len(self._choices))):
                self._choose(values, level)
            steps[count] = self._chain.initial @ values * _SIGNS
            values = values * (1 - self._exits / speed) + self._rates @ values / speed
        later = np.array([steps[-1, 0], self._transform(0.0)[1]])
        found = [
            np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)) @ steps + pdtrc(counts[-1], mean) * later
            for mean in speed * times
        ]
        return np.array(found).T.clip(0.0, 1.0)

    def _transform(self, point: float) -> FloatArray:
        """The least and the greatest mean of exp(-point × time to failure). At 0, the chance ever to fail."""
        values = self._end_values()
        for number, level in reversed(list(enumerate(self._chain.levels))):
            values[level] = self._rates[level] @ values / np.maximum(point + self._exits[level], 1e-300)
            self._choose(values, number)
        return np.asarray(self._chain.initial @ values * _SIGNS)

    def _end_values(self) -> FloatArray:
        values = np.zeros((self._chain.count + 2, 2))
        values[self._chain.count] = _SIGNS
        return values

    def _choose(self, values: FloatArray, level: int) -> None:
        states, firsts, outcomes = self._choices[level]
        if len(states):
            values[states] = np.maximum.reduceat(outcomes @ values, firsts)


class _ChoiceBuilder(ChainBuilder):
    """From an instant state, a transition's rate is its chance if its event is chosen.

    An event with a fixed probability can be chosen until it is drawn. Then it is FAILED, DUE or _SPARED.
    """

    def __init__(self, rules: Rules, conflicts: Sequence[set[str]], most_states: int) -> None:
        super().__init__(rules, most_states, Symmetry(rules, is_used=True))
        self._phases[rules.at_start] = _SPARED + 1
        laws = list(rules.module.laws.values())
        self._chances = np.zeros(rules.events)
        self._chances[rules.at_start] = [
            laws[x].probabilities(np.zeros(1)).failure[0] for x in rules.at_start
        ]
        self._conflict = np.arange(rules.events)
        for rows in ([rules.rows[name] for name in names] for names in conflicts):
            self._conflict[rows] = min(rows)
        self.is_instant: list[BoolArray] = []

    def _start(self) -> Branches:
        return self._rules.react(Branches.of(self._rules.first_states(1)))

    def _expand(self, states: States, first: int) -> None:
        rules = self._rules
        is_forced = rules.pending(states)
        is_next = is_forced | ((self._chances > 0)[:, None] & (states[: rules.events] == 0))
        is_next &= self._conflict[:, None] == self._conflict[is_next.argmax(axis=0)]
        self.is_instant.append(is_next.any(axis=0))
        rates = np.where(self.is_instant[-1], is_next, rules.speeds(states) * self._rates[:, None])
        is_drawn, passed = is_next & ~is_forced, states[: rules.events] + 1
        aged = np.where(is_forced | (passed == self._phases[:, None]), FAILED, passed)
        occurring = np.where(is_drawn, self._chances[:, None], 1.0)
        for shares, values in (
            (occurring, np.where(is_drawn, rules.failed_or_due(states), aged)),
            (1 - occurring, np.full(aged.shape, _SPARED)),
        ):
            events, columns = np.nonzero(rates * shares)
            after = states.take(columns, axis=1)
            after[events, np.arange(len(events))] = values[events, columns]
            after, origins, chances = rules.react(Branches.of(after))
            events, columns = events[origins], columns[origins]
            self._arrive(after, first + columns, events, (rates * shares)[events, columns] * chances)
