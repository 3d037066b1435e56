"""Build the Markov chain of a dynamic module. Failures last, so the chain has no cycle.

States are found level by level, where a state's level is the number of phases that can no longer pass.
"""

from typing import NamedTuple

import numpy as np

from ftaimp.engine.markov.rules import FAILED, MOST_COUNTED, SAFE, Branches, Rules, States, TooManyStates
from ftaimp.engine.markov.symmetry import Symmetry
from ftaimp.model import Exponential, Gamma, Law, Weibull
from ftaimp.utils.arrays import FloatArray, IntArray
from ftaimp.utils.progress import report_progress

_START = -1
_CHUNK_CELLS = 4_000_000
_TRANSITIONS_PER_STATE = 25
_CELLS_PER_STATE = 1_500
"""With these, the limit on states also bounds the transitions, and the bytes of the states that wait."""


def phases_of(law: Law) -> tuple[int, float] | None:
    """The number of a law's exponential phases and their rate, if a Markov chain can hold it."""
    if isinstance(law, Exponential):
        return 1, law.rate
    if isinstance(law, Weibull) and (law.shape, law.location) == (1, 0):
        return 1, 1 / law.scale
    if isinstance(law, Gamma) and law.shape % 1 == 0 and law.shape <= MOST_COUNTED:
        return int(law.shape), 1 / law.scale
    return None if law.depends_on_time else (1, 0.0)


class Chain(NamedTuple):
    """After the `count` open states come two more: the root has failed, and it never can."""

    count: int  # type: ignore[assignment]
    levels: list[slice]
    initial: FloatArray
    sources: IntArray
    targets: IntArray
    rates: FloatArray
    events: IntArray
    """For each transition, the event that makes it."""
    event_orbits: IntArray


class _Arrivals(NamedTuple):
    """Transitions into states that have no number yet. `which` is each one's column in `states`."""

    states: States
    which: IntArray
    sources: IntArray
    events: IntArray
    rates: FloatArray


def build_chain(rules: Rules, most_states: int, *, with_symmetry: bool) -> Chain:
    """Raises `TooManyStates` past the limit."""
    return ChainBuilder(rules, most_states, Symmetry(rules, is_used=with_symmetry)).build()


class ChainBuilder:
    def __init__(self, rules: Rules, most_states: int, symmetry: Symmetry) -> None:
        self._rules, self._most, self._symmetry = rules, most_states, symmetry
        laws = [phases_of(law) or (1, 0.0) for law in rules.module.laws.values()]
        self._phases, self._rates = np.array([x for x, _ in laws], np.int8), np.array([x for _, x in laws])
        self._waiting: dict[int, list[_Arrivals]] = {}
        self._found: list[tuple[IntArray, IntArray, IntArray, FloatArray]] = []
        self._count = self._transitions = self._cells = 0

    def build(self) -> Chain:
        start, levels = self._start(), []
        self._arrive(start.states, np.full(len(start.chances), _START), 0 * start.origins, start.chances)
        while self._waiting:
            report_progress("Building a Markov chain", min(self._waiting) / self._phases.sum())
            states = self._numbered(self._waiting.pop(min(self._waiting)))
            levels.append(slice(self._count, self._count + states.shape[1]))
            self._count = levels[-1].stop
            if self._count > self._most:
                raise TooManyStates
            step = max(1, _CHUNK_CELLS // (self._rules.size * self._rules.events))
            for first in range(0, states.shape[1], step):
                self._expand(np.ascontiguousarray(states[:, first : first + step]), levels[-1].start + first)
        sources, targets, events, rates = (np.concatenate(side) for side in zip(*self._found, strict=True))
        targets = np.where(targets < 0, self._count + (targets == SAFE), targets)
        moves, orbits = sources != _START, self._symmetry.orbits[: self._rules.events]
        initial = np.bincount(targets[~moves], rates[~moves], self._count + 2).astype(float)
        return Chain(
            self._count, levels, initial, sources[moves], targets[moves], rates[moves], events[moves], orbits
        )

    def _start(self) -> Branches:
        """The states at time 0, after each event with a fixed probability has occurred or not."""
        rules, laws = self._rules, list(self._rules.module.laws.values())
        states, chances = rules.first_states(1), np.ones(1)
        for row in rules.at_start:
            failure, survival = (side[0] for side in laws[row].probabilities(np.zeros(1)))
            is_open = (states[row] == 0) & (states[rules.root] >= 0)
            failing = states.compress(is_open, axis=1)
            failing[row] = rules.failed_or_due(failing)[row]
            after = rules.settle(failing)
            chances = np.append(
                np.where(is_open, survival, 1.0) * chances,
                failure * chances[is_open][after.origins] * after.chances,
            )
            states = np.hstack([states, after.states]).compress(chances > 0, axis=1)
            rules.forget(states)
            states, which = _unique(states)
            chances = np.bincount(which, chances[chances > 0]).astype(float)
            if len(chances) > self._most or states.size > self._most * _CELLS_PER_STATE // 10:
                raise TooManyStates
        return Branches(states, np.arange(len(chances)), chances)

    def _expand(self, states: States, first: int) -> None:
        rates = self._rules.speeds(states) * self._rates[:, None]
        events, columns = np.nonzero(rates)
        after, cells = states.take(columns, axis=1), (events, np.arange(len(events)))
        passed = after[cells] + 1
        after[cells] = np.where(passed == self._phases[events], FAILED, passed)
        after, origins, chances = self._rules.settle(after)
        self._arrive(
            after, first + columns[origins], events[origins], rates[events, columns][origins] * chances
        )

    def _arrive(self, states: States, sources: IntArray, events: IntArray, rates: FloatArray) -> None:
        root = states[self._rules.root]
        is_open = root >= 0
        self._found.append(
            (sources[~is_open], root[~is_open].astype(np.intp), events[~is_open], rates[~is_open])
        )
        states, sources, events, rates = (
            x.compress(is_open, axis=-1) for x in (states, sources, events, rates)
        )
        self._rules.forget(states)
        self._symmetry.sort(states)
        own = states[: self._rules.events]
        levels = np.where(own < 0, self._phases[:, None], own).sum(axis=0, dtype=np.intp)
        for level in np.unique(levels).tolist():
            chosen = levels == level
            distinct, which = _unique(states.compress(chosen, axis=1))
            arrivals = _Arrivals(distinct, which, sources[chosen], events[chosen], rates[chosen])
            self._waiting.setdefault(level, []).append(arrivals)
            self._cells += distinct.size
        self._transitions += len(root)
        if (
            self._transitions > self._most * _TRANSITIONS_PER_STATE
            or self._cells > self._most * _CELLS_PER_STATE
        ):
            raise TooManyStates

    def _numbered(self, arrivals: list[_Arrivals]) -> States:
        states, which = _unique(np.hstack([one.states for one in arrivals]))
        start = 0
        for one in arrivals:
            self._found.append((one.sources, self._count + which[start + one.which], one.events, one.rates))
            start, self._cells = start + one.states.shape[1], self._cells - one.states.size
        return states


def _unique(states: States) -> tuple[States, IntArray]:
    """The distinct columns, and for each column which of them it is."""
    keys = np.ascontiguousarray(states.T).view(f"V{len(states)}").ravel()
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    return states.take(firsts, axis=1), which
