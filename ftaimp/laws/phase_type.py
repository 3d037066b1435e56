"""Phase-type laws: the time to failure of a Markov chain with constant rates that never revisits a state."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ftaimp.errors import InputError, LimitError
from ftaimp.laws.distributions import Law
from ftaimp.utils.arrays import FloatArray, Probabilities

_MAX_STATES = 256
_EXTRA_TERMS = 20
_CHUNK_VALUES = 1 << 18

State = TypeVar("State", bound=Hashable)


class MarkovLaw(Law, Generic[State]):
    """The time until a Markov chain reaches its failed state. A subclass defines the states and transitions.

    Only terms of one sign are ever added, so each state's probability is precise however small it is, and
    equal or nearly equal rates need no special case. A general matrix exponential gives neither.
    """

    @abstractmethod
    def _initial_state(self) -> State: ...

    @abstractmethod
    def _transitions(self, state: State) -> Iterator[tuple[State | None, float]]:
        """Yield each next state with the rate per hour of moving to it. None is the failed state."""

    def probabilities(self, times: FloatArray) -> Probabilities:
        failure, survival, _ = self._evaluate(times)
        return Probabilities(np.minimum(failure, 1.0), np.minimum(survival, 1.0))

    def density(self, times: FloatArray) -> FloatArray:
        return np.asarray(self._evaluate(times)[2])

    @cached_property
    def _rates(self) -> FloatArray:
        """The matrix of transition rates. The initial state is first, and the failed state last."""
        states = [self._initial_state()]
        number: dict[State | None, int] = {None: -1, states[0]: 0}
        moves = []
        for index, state in enumerate(states):
            for target, rate in self._transitions(state):
                if rate and target is not None and number.setdefault(target, len(states)) == len(states):
                    states.append(target)
                if rate:
                    moves.append((index, number[target], rate))
            if len(states) > _MAX_STATES:
                raise LimitError(
                    f"these unlike units can be in more than the limit of {_MAX_STATES} states. "
                    "Use fewer units, or give them the same rate."
                )
        if not sum(rate for _, _, rate in moves) < 1e100:
            raise InputError("the rates are too large to compute with. Check their unit, which is per hour.")
        rates = np.zeros((len(states) + 1, len(states) + 1))
        for index, target_index, rate in moves:
            rates[index, target_index] += rate
        return rates

    def _evaluate(self, times: FloatArray) -> FloatArray:
        """The failure probability, the survival probability and the density."""
        flat, rates = np.ravel(times), self._rates
        failed = np.arange(len(rates)) == len(rates) - 1
        readout = np.array([failed, ~failed, rates[:, -1]])
        width = _CHUNK_VALUES // len(rates)
        parts = [
            readout @ _state_probabilities(rates, flat[i : i + width]).T
            for i in range(0, len(flat) + 1, width)
        ]
        return np.concatenate(parts, axis=1).reshape(3, *np.shape(times))


def _state_probabilities(rates: FloatArray, times: FloatArray) -> FloatArray:
    """Compute the probability of each state at each time.

    Each time is split into whole steps and a remainder. Uniformisation covers the remainder and a single
    step, and repeated squaring of that step's matrix covers the whole steps.
    """
    leaving = rates.sum(axis=1)
    step = 2.0 ** -math.ceil(math.log2(max(leaving.max(), 1e-150)))
    steps, rest = np.divmod(np.minimum(times, step * 1e150), step)
    start = np.eye(1, len(rates))[0]
    move = rates * step + np.diag(1 - leaving * step)
    chances = _poisson_weights(rest / step, len(rates)) @ list(_matrix_powers(start, move))
    weights = _poisson_weights(np.ones(1), len(rates))[0]
    jump = np.zeros_like(move)
    for weight, power in zip(weights, _matrix_powers(np.eye(len(rates)), move), strict=True):
        jump += weight * power
    while steps.any():
        np.fill_diagonal(jump, np.exp(-leaving * step))  # Exact, so that squaring does not build up errors.
        settled = not jump.diagonal()[leaving > 0].any()
        steps, odd = (0 * steps, steps) if settled else np.divmod(steps, 2)
        chances[odd > 0] = chances[odd > 0] @ jump
        jump, step = jump @ jump, 2 * step
    return chances


def _poisson_weights(steps: FloatArray, states: int) -> FloatArray:
    """Compute the weights of uniformisation: the Poisson probabilities of 0, 1, 2, ... with mean `steps`."""
    factors = steps[:, None] / np.arange(1, states + _EXTRA_TERMS)
    return np.cumprod(np.column_stack([np.exp(-steps), factors]), axis=1)


def _matrix_powers(chances: FloatArray, move: FloatArray) -> Iterator[FloatArray]:
    """Yield chances @ move^k for k = 0, 1, 2, ..., one for each Poisson weight."""
    for _ in range(len(move) + _EXTRA_TERMS):
        yield chances
        chances = chances @ move
