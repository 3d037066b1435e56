"""Phase-type laws: the time to failure of a Markov chain of units with constant rates."""

from abc import abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ftaimp.errors import InputError, LimitError
from ftaimp.laws.distributions import Law
from ftaimp.laws.markov_chain import advance
from ftaimp.utils.arrays import FloatArray, Probabilities

_MAX_STATES = 256
_CHUNK_VALUES = 1 << 18

State = TypeVar("State", bound=Hashable)
Kinds = tuple[int, ...]
"""Some units, each given by the index of the first unit that is like it."""
Move = tuple[State | None, int | None, float]
"""The next state or None for failure, the kind of unit whose rate applies if any, and a factor."""


class MarkovLaw(Law, Generic[State]):
    """The time until a Markov chain reaches its failed state. A subclass defines the chain."""

    rates: tuple[float, ...]

    @abstractmethod
    def _initial_state(self, kinds: Kinds) -> State: ...

    @abstractmethod
    def _transitions(self, state: State) -> Iterator[Move[State]]: ...

    def probabilities(self, times: FloatArray) -> Probabilities:
        failure, survival, _ = _evaluate(self._rates, times)
        return Probabilities(np.minimum(failure, 1.0), np.minimum(survival, 1.0))

    def density(self, times: FloatArray) -> FloatArray:
        return np.asarray(_evaluate(self._rates, times)[2])

    def with_sampled_rates(self, rates: FloatArray, times: FloatArray) -> Probabilities:
        """The probabilities, of shape (samples, times), for `rates` of shape (units, samples)."""
        size, moves = self._chain([row.tobytes() for row in rates])
        width = max(1, _CHUNK_VALUES * 8 // (size * (size + len(times))))
        parts = [
            _evaluate(_matrix(size, moves, rates[:, i : i + width]), times)
            for i in range(0, rates.shape[1], width)
        ]
        return Probabilities(*np.minimum(np.concatenate(parts, axis=1)[:2], 1.0))

    @cached_property
    def _rates(self) -> FloatArray:
        """The matrix of transition rates. The initial state is first, and the failed state last."""
        with np.errstate(over="ignore", invalid="ignore"):
            rates = _matrix(*self._chain(self.rates), np.array(self.rates))
            if not rates.sum() < 1e100:
                raise InputError(
                    "the rates are too large to compute with. Check their unit, which is per hour."
                )
        return rates

    def _chain(self, keys: Sequence[Hashable]) -> tuple[int, list[tuple[int, int, int | None, float]]]:
        """The number of states, and each move with its source. Units with equal keys are alike."""
        states = [self._initial_state(tuple(map(keys.index, keys)))]
        number: dict[State | None, int] = {None: -1, states[0]: 0}
        moves = []
        for index, state in enumerate(states):
            for target, kind, factor in self._transitions(state):
                if not factor or (kind is not None and not self.rates[kind]):
                    continue
                if target is not None and number.setdefault(target, len(states)) == len(states):
                    states.append(target)
                moves.append((index, number[target], kind, factor))
            if len(states) > _MAX_STATES:
                raise LimitError(
                    f"these unlike units can be in more than the limit of {_MAX_STATES} states. "
                    "Use fewer units, or give them the same rate."
                )
        return len(states) + 1, moves


def _matrix(size: int, moves: Sequence[tuple[int, int, int | None, float]], rates: FloatArray) -> FloatArray:
    matrix = np.zeros((*rates.shape[1:], size, size))
    for source, target, kind, factor in moves:
        matrix[..., source, target] += factor if kind is None else factor * rates[kind]
    return matrix


def _evaluate(rates: FloatArray, times: FloatArray) -> FloatArray:
    """The failure probability, the survival probability and the density."""
    flat, size = np.ravel(times), rates.shape[-1]
    parts, width = [], _CHUNK_VALUES // size
    for start in range(0, len(flat) + 1, width):
        chances = advance(np.eye(1, size), rates, flat[start : start + width])
        density = (chances @ rates[..., -1:])[..., 0]
        parts.append([chances[..., -1], chances[..., :-1].sum(axis=-1), density])
    return np.concatenate(parts, axis=-1).reshape(3, *rates.shape[:-2], *np.shape(times))
