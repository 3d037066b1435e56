"""Move the state probabilities of a small Markov chain forward in time.

Only terms of one sign are ever added, so each probability is precise however small it is, and equal or very
unequal rates need no special case. A general matrix exponential gives neither.
"""

import math

import numpy as np

from ftaimp.utils.arrays import FloatArray

_EXTRA_TERMS = 20
_MOST_TERMS = 280


def advance(chances: FloatArray, rates: FloatArray, hours: FloatArray) -> FloatArray:
    """The state probabilities `hours` later.

    `chances` has the shape (..., times, states), or 1 in place of the times. `rates` has the shape
    (..., states, states), and 0 on its diagonal. Each time is split into whole steps and a remainder.
    Uniformisation covers the remainder and a single step, and repeated squaring covers the whole steps.
    """
    leaving, identity = rates.sum(axis=-1), np.eye(rates.shape[-1])
    step = 2.0 ** -math.ceil(math.log2(max(leaving.max(), 1e-150)))
    steps, rest = np.divmod(np.minimum(hours, step * 1e150), step)
    move = rates * step + identity * (1 - leaving * step)[..., None]
    chances, jump = _uniformised(chances, move, rest / step), _uniformised(identity, move, np.ones(1))
    is_acyclic = _is_acyclic(rates)
    while steps.any():
        if is_acyclic:  # The diagonal is then known exactly, so that squaring builds up no errors.
            jump = np.where(identity > 0, np.exp(-leaving * step)[..., None], jump)
            settled = not np.exp(-leaving * step)[leaving > 0].any()
        else:
            settled = not jump[..., leaving.reshape(-1, len(identity)).any(axis=0)].any()
        steps, odd = (0 * steps, steps) if settled else np.divmod(steps, 2)
        chances[..., odd > 0, :] = chances[..., odd > 0, :] @ jump
        jump, step = jump @ jump if is_acyclic else squared(jump), 2 * step
    return chances


def squared(transitions: FloatArray) -> FloatArray:
    """The square of a matrix of transition probabilities. Its rows are made to add up to 1 again."""
    square = transitions @ transitions
    return np.asarray(square / square.sum(axis=-1, keepdims=True))


def _is_acyclic(rates: FloatArray) -> bool:
    edges = np.asarray((rates > 0).reshape(-1, *rates.shape[-2:]).any(axis=0))
    while len(edges) and not (has_exit := np.asarray(edges.any(axis=1))).all():
        edges = edges[has_exit][:, has_exit]
    return not len(edges)


def _uniformised(chances: FloatArray, move: FloatArray, steps: FloatArray) -> FloatArray:
    """Sum chances @ move^k over k, weighted by the Poisson probability of k with the mean `steps`."""
    terms = min(move.shape[-1] + _EXTRA_TERMS, _MOST_TERMS)
    weights = np.cumprod(np.column_stack([np.exp(-steps), steps[:, None] / np.arange(1, terms)]), axis=1)
    chances = chances + np.zeros((*move.shape[:-2], 1, 1))
    if chances.shape[-2] == 1:
        powers = [chances := chances @ move if k else chances for k in range(terms)]
        return np.asarray(weights @ np.concatenate(powers, axis=-2))
    total = weights[:, :1] * chances
    for k in range(1, terms):
        total += weights[:, k : k + 1] * (chances := chances @ move)
    return np.asarray(total)
