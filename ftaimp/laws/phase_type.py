"""Lives that pass through states at constant rates, and never return to one."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ftaimp.errors import InputError, LimitError
from ftaimp.laws.distributions import Law
from ftaimp.utils.arrays import FloatArray, Probabilities

STATES = 256
_EXTRA_TERMS = 20
_CHUNK_VALUES = 1 << 18

State = TypeVar("State", bound=Hashable)


class MarkovLaw(Law, Generic[State]):
    """The time until a chain of states reaches failure.

    Only terms of one sign are ever added, so each state's probability is precise however small it is, and
    equal or nearly equal rates need no special case. A general matrix exponential gives neither.
    """

    @abstractmethod
    def _start(self) -> State: ...

    @abstractmethod
    def _moves(self, state: State) -> Iterator[tuple[State | None, float]]:
        """Each next state with its rate. None is failure."""

    def probabilities(self, times: FloatArray) -> Probabilities:
        failure, survival, _ = self._measures(times)
        return Probabilities(np.minimum(failure, 1.0), np.minimum(survival, 1.0))

    def density(self, times: FloatArray) -> FloatArray:
        return np.asarray(self._measures(times)[2])

    @cached_property
    def _rates(self) -> FloatArray:
        """From each state to each other. The start is the first state, and failure the last."""
        states = [self._start()]
        number: dict[State | None, int] = {None: -1, states[0]: 0}
        moves = []
        for index, state in enumerate(states):
            for target, rate in self._moves(state):
                if rate and target is not None and number.setdefault(target, len(states)) == len(states):
                    states.append(target)
                if rate:
                    moves.append((index, number[target], rate))
            if len(states) > STATES:
                raise LimitError(
                    f"these unlike units can be in more than the limit of {STATES} states. "
                    "Use fewer units, or give them the same rate."
                )
        if not sum(rate for _, _, rate in moves) < 1e100:
            raise InputError("the rates are too large to compute with. Check their unit, which is per hour.")
        rates = np.zeros((len(states) + 1, len(states) + 1))
        for index, target_index, rate in moves:
            rates[index, target_index] += rate
        return rates

    def _measures(self, times: FloatArray) -> FloatArray:
        """The failure probability, the survival probability and the density."""
        flat, rates = np.ravel(times), self._rates
        failed = np.arange(len(rates)) == len(rates) - 1
        readout = np.array([failed, ~failed, rates[:, -1]])
        width = _CHUNK_VALUES // len(rates)
        parts = [readout @ _occupancy(rates, flat[i : i + width]).T for i in range(0, len(flat) + 1, width)]
        return np.concatenate(parts, axis=1).reshape(3, *np.shape(times))


def _occupancy(rates: FloatArray, times: FloatArray) -> FloatArray:
    """The chance of each state at each time: a short step, and then a doubling step for each binary digit."""
    leaving = rates.sum(axis=1)
    step = 2.0 ** -math.ceil(math.log2(max(leaving.max(), 1e-150)))
    steps, rest = np.divmod(np.minimum(times, step * 1e150), step)
    start = np.eye(1, len(rates))[0]
    move = rates * step + np.diag(1 - leaving * step)
    chances = _move_counts(rest / step, len(rates)) @ list(_after_moves(start, move))
    weights = _move_counts(np.ones(1), len(rates))[0]
    jump = np.zeros_like(move)
    for weight, power in zip(weights, _after_moves(np.eye(len(rates)), move), strict=True):
        jump += weight * power
    while steps.any():
        np.fill_diagonal(jump, np.exp(-leaving * step))  # Exact, so that squaring does not build up errors.
        settled = not jump.diagonal()[leaving > 0].any()
        steps, odd = (0 * steps, steps) if settled else np.divmod(steps, 2)
        chances[odd > 0] = chances[odd > 0] @ jump
        jump, step = jump @ jump, 2 * step
    return chances


def _move_counts(steps: FloatArray, states: int) -> FloatArray:
    """Uniformisation: moves, some of which lead nowhere, come as a Poisson process with one per step."""
    factors = steps[:, None] / np.arange(1, states + _EXTRA_TERMS)
    return np.cumprod(np.column_stack([np.exp(-steps), factors]), axis=1)


def _after_moves(chances: FloatArray, move: FloatArray) -> Iterator[FloatArray]:
    for _ in range(len(move) + _EXTRA_TERMS):
        yield chances
        chances = chances @ move
