"""The probability of one module, and its derivative by each input, for many columns at once.

Values are arrays of shape (inputs, 2, columns): the chance that an input is true, and that it is false.
"""

from typing import NamedTuple

import numpy as np

from ftaimp.converter.flat_bdd import FlatBdd
from ftaimp.importance.differences import RESOLUTION, exact_differences
from ftaimp.model.arrays import BoolArray, FloatArray, Probabilities

_BDD_CHUNK_VALUES = 1 << 21


class Slopes(NamedTuple):
    """Derivatives as sign × exp(log), which keeps their order where a long product would underflow."""

    log: FloatArray
    sign: FloatArray
    rough: BoolArray
    """Where rounding may have spoilt a derivative that is tiny beside the probability."""

    @classmethod
    def of(cls, values: FloatArray, rough: BoolArray) -> "Slopes":
        with np.errstate(divide="ignore"):
            return cls(np.log(np.abs(values)), np.sign(values), rough)

    @property
    def values(self) -> FloatArray:
        return self.sign * np.exp(self.log) + 0.0


def sweep_or(inputs: FloatArray, with_slopes: bool) -> tuple[FloatArray, Slopes | None]:
    """An `or` of independent inputs. Its derivative by one is the chance that all the others are false."""
    hazards = Probabilities(inputs[:, 0], inputs[:, 1]).cumulative_hazard()
    before = np.cumsum(hazards, axis=0)
    output = np.array(Probabilities.from_hazard(before[-1]))
    if not with_slopes:
        return output, None
    others = np.zeros_like(hazards)
    others[1:] = before[:-1]
    others[:-1] += np.cumsum(hazards[:0:-1], axis=0)[::-1]
    return output, Slopes(-others, np.ones_like(others), np.zeros(others.shape, bool))


def sweep_bdd(bdd: FlatBdd, inputs: FloatArray, with_slopes: bool) -> tuple[FloatArray, Slopes | None]:
    """Up a BDD for the probability, and down it for the derivatives, in chunks of bounded memory."""
    count, _, columns = inputs.shape
    output = np.empty((2, columns))
    slopes, rough = np.zeros((count, columns)), np.zeros((count, columns), bool)
    width = max(1, _BDD_CHUNK_VALUES // len(bdd))
    for start in range(0, columns, width):
        chunk = slice(start, start + width)
        chances = np.ascontiguousarray(inputs[:, :, chunk])
        values = literal_probabilities(bdd, chances)
        output[:, chunk] = values[[bdd.root, bdd.root ^ 1]]
        if with_slopes:
            slopes[:, chunk], rough[:, chunk] = _down(bdd, chances, values)
    return np.minimum(output, 1.0), Slopes.of(slopes, rough) if with_slopes else None


def literal_probabilities(bdd: FlatBdd, chances: FloatArray) -> FloatArray:
    """The probability of every literal. It only ever adds and multiplies, so nothing cancels."""
    values = np.empty((2 * len(bdd), chances.shape[2]))
    values[0], values[1] = 0.0, 1.0
    for variable, nodes in bdd.levels:
        high, low = bdd.high[nodes], bdd.low[nodes]
        for negated in (0, 1):
            if_true, if_false = values.take(high ^ negated, axis=0), values.take(low ^ negated, axis=0)
            if_true *= chances[variable, 0]
            if_false *= chances[variable, 1]
            np.add(if_true, if_false, out=values[2 * nodes.start + negated : 2 * nodes.stop : 2])
    return values


def _down(bdd: FlatBdd, chances: FloatArray, values: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Each variable's derivative: over its nodes, the chance of reaching one × (P(high) − P(low)).

    The difference is taken as P(high)·R(low) − P(low)·R(high), which holds near 0 and near 1 alike.
    """
    count, _, columns = chances.shape
    reach = np.zeros((len(bdd), columns))
    reach[bdd.root >> 1] = -1.0 if bdd.root & 1 else 1.0
    gain, loss = np.zeros((count, columns)), np.zeros((count, columns))
    flat_reach, offsets = reach.reshape(-1), np.arange(columns)
    for variable, nodes in reversed(bdd.levels):
        here, high, low = reach[nodes], bdd.high[nodes], bdd.low[nodes]
        gain[variable] = np.einsum(
            "nc,nc,nc->c", here, values.take(high, axis=0), values.take(low ^ 1, axis=0)
        )
        loss[variable] = np.einsum(
            "nc,nc,nc->c", here, values.take(low, axis=0), values.take(high ^ 1, axis=0)
        )
        to_high, to_low = here * chances[variable, 0], here * chances[variable, 1]
        if bdd.has_complement_edges:  # Only low edges can be complemented.
            to_low *= (1 - 2 * (low & 1))[:, None]
        for children, flow in ((high, to_high), (low, to_low)):
            np.add.at(
                flat_reach, ((children >> 1)[:, None] * columns + offsets).reshape(-1), flow.reshape(-1)
            )
    slopes = gain - loss
    cancelled = np.abs(slopes) < RESOLUTION * (np.abs(gain) + np.abs(loss))
    if cancelled.any():
        slopes[cancelled], cancelled[cancelled.copy()] = exact_differences(
            bdd, chances, values, reach, cancelled
        )
    return slopes, cancelled
