"""The Markov chain of a small repaired module up to its first failure, with its proof tests."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ftaimp.laws.markov_chain import advance, squared
from ftaimp.laws.repair import FailureProcess
from ftaimp.utils.arrays import FloatArray

MAX_STATES = 200
"""The most states, in which the module works, that a chain may have."""
_MAX_TESTED_WORK = 300_000
"""The most test instants, before their pattern repeats, times the square of the number of states."""
_WORKING, _HIDDEN, _IN_REPAIR = range(3)

_State = tuple[int, ...]


class TooLarge(Exception):
    """The module has too many states, or too long a pattern of tests."""


class FirstFailureChain:
    """A state gives the condition of each failure process. The last state is that the module has failed.

    `has_failed` takes a truth value for each process.
    """

    def __init__(
        self, processes: Sequence[FailureProcess], has_failed: Callable[[Sequence[bool]], bool]
    ) -> None:
        self._processes, self._has_failed = processes, has_failed
        self._numbers: dict[_State, int] = {}
        self._states: list[_State] = []
        start = list(self._initial_states())
        self._schedules = list(dict.fromkeys(one.tests for one in processes if one.tests))
        moves, tested = [], []
        for index, state in enumerate(self._states):
            moves += [(index, self._number(target), rate) for target, rate in self._moves(state) if rate]
            tested.append([self._number(self._after_test(state, tests)) for tests in self._schedules])
        size = len(self._states) + 1
        self._start, self._rates = np.zeros((1, size)), np.zeros((size, size))
        for index, chance in start:
            self._start[0, index] += chance
        for index, target, rate in moves:
            self._rates[index, target] += rate
        self._tests = [
            np.eye(size)[list(targets)] for targets in zip(*tested, [-1] * len(self._schedules), strict=True)
        ]
        if self._schedules:
            self._lead_in, self._period, self._instants = _test_pattern(
                self._schedules, _MAX_TESTED_WORK // (size * size + 100)
            )

    def survival(self, times: FloatArray) -> FloatArray:
        """The probability that the module has not yet failed."""
        if not self._schedules:
            return np.asarray(advance(self._start, self._rates, times)[:, :-1].sum(axis=1))
        edges, reached, repeats_from = self._pattern
        periods, within = np.divmod(np.maximum(np.minimum(times, 1e40) - self._lead_in, 0.0), self._period)
        is_early = times < self._lead_in
        within = np.where(is_early, times, self._lead_in + within)
        chances = np.where(
            is_early[:, None],
            self._start,
            self._start @ reached[repeats_from - 1] if repeats_from else self._start,
        )
        whole_period = reached[-1]
        while periods.any():
            periods, odd = np.divmod(periods, 2)
            chances[odd > 0] = chances[odd > 0] @ whole_period
            whole_period = squared(whole_period)
        piece = np.minimum(np.searchsorted(edges, within, "right") - 1, len(edges) - 2)
        for index in np.unique(piece).tolist():
            if index not in (0, repeats_from):
                chances[piece == index] = chances[piece == index] @ reached[index - 1]
        return np.asarray(advance(chances, self._rates, within - edges[piece])[:, :-1].sum(axis=1))

    @cached_property
    def _pattern(self) -> tuple[FloatArray, list[FloatArray], int]:
        """The edges of the pieces between tests, the transitions to each one's end, and the first to repeat.

        Transitions are counted from time 0 for the pieces of the lead-in, and from its end for the others.
        """
        edges, identity = np.array([0.0, *self._instants]), np.eye(len(self._rates))
        repeats_from = int(np.searchsorted(edges, self._lead_in))
        spans = {
            span: advance(identity, self._rates, np.full(len(identity), span)) for span in set(np.diff(edges))
        }
        reached: list[FloatArray] = []
        for index, (end, due) in enumerate(self._instants.items()):
            matrix = (identity if index in (0, repeats_from) else reached[-1]) @ spans[end - edges[index]]
            for schedule in due:
                matrix = matrix @ self._tests[schedule]
            reached.append(matrix)
        return edges, reached, repeats_from

    def _number(self, state: _State) -> int:
        if state not in self._numbers:
            if self._has_failed([condition != _WORKING for condition in state]):
                self._numbers[state] = -1
            elif len(self._states) == MAX_STATES:
                raise TooLarge
            else:
                self._numbers[state] = len(self._states)
                self._states.append(state)
        return self._numbers[state]

    def _initial_states(self) -> Iterator[tuple[int, float]]:
        uncertain = [index for index, one in enumerate(self._processes) if one.initial]
        if 2 ** len(uncertain) > 20 * MAX_STATES:
            raise TooLarge
        states = {(_WORKING,) * len(self._processes): 1.0}
        for index in uncertain:
            q = self._processes[index].initial
            states = {
                _changed(state, index, condition): chance * factor
                for state, chance in states.items()
                for condition, factor in ((_WORKING, 1 - q), (_IN_REPAIR, q))
                if factor
            }
        return ((self._number(state), chance) for state, chance in states.items())

    def _moves(self, state: _State) -> Iterator[tuple[_State, float]]:
        for index, (condition, process) in enumerate(zip(state, self._processes, strict=True)):
            if condition == _WORKING:
                yield _changed(state, index, _HIDDEN if process.tests else _IN_REPAIR), process.rate
            elif condition == _IN_REPAIR:
                yield _changed(state, index, _WORKING), 1 / process.mttr

    def _after_test(self, state: _State, tests: tuple[float, float]) -> _State:
        return tuple(
            (_IN_REPAIR if process.mttr else _WORKING)
            if condition == _HIDDEN and process.tests == tests
            else condition
            for condition, process in zip(state, self._processes, strict=True)
        )


def _changed(state: _State, index: int, condition: int) -> _State:
    return (*state[:index], condition, *state[index + 1 :])


def _test_pattern(
    schedules: Sequence[tuple[float, float]], most: int
) -> tuple[float, float, dict[float, list[int]]]:
    """The time from which the tests repeat, their common period, and the schedules due at each instant."""
    exact = [(Fraction(f"{first:.12g}"), Fraction(f"{interval:.12g}")) for first, interval in schedules]
    unit = math.lcm(*(interval.denominator for _, interval in exact))
    period = Fraction(math.lcm(*(int(interval * unit) for _, interval in exact)), unit)
    lead_in = max(first for first, _ in exact)
    if sum((lead_in + period - first) / interval for first, interval in exact) > most:
        raise TooLarge
    instants: dict[float, list[int]] = {}
    for index, (first, interval) in enumerate(exact):
        for count in range(not first, (lead_in + period - first) // interval + 1):
            instants.setdefault(float(first + count * interval), []).append(index)
    return float(lead_in), float(period), dict(sorted(instants.items()))
