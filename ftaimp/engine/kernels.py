"""Compute one module's probability, and its derivative by each input, for many times or samples at once.

Values are arrays of shape (inputs, 2, columns): the chance that an input is true, and that it is false.
"""

import threading
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.engine.bdd.threads import check_cancelled
from ftaimp.engine.precise_derivatives import RESOLUTION, exact_differences
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray, Probabilities
from ftaimp.utils.progress import report_progress

if TYPE_CHECKING:
    from ftaimp.engine.one_sided import Plan

_MANY_COLUMNS, _MUCH_WORK, _LONG_WORK = 16, 1 << 18, 1 << 24
"""Work is counted as nodes × columns. A plan pays from many columns and much work on."""
_CHUNK_VALUES, _WIDEST_CHUNK, _MOST_VALUES = 1 << 20, 2_048, 1 << 21
_NODES_PER_INPUT = 30
"""Interpolating a smaller BDD would cost as much as sweeping it."""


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
    """Evaluate an `or` of independent inputs. Its derivative by one is P(all the others are false)."""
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
    """Evaluate a BDD bottom-up for its probability and top-down for its derivatives."""
    count, _, columns = inputs.shape
    rough = np.zeros((count, columns), bool)
    if columns < _MANY_COLUMNS or columns * (len(bdd) - 1) < _MUCH_WORK:
        found = _general(bdd, inputs, with_slopes, rough)
    else:
        from ftaimp.engine import smooth_columns

        plan = _one_sided_plan(bdd, inputs, with_slopes)

        def compute(chosen: IntArray) -> FloatArray:
            marks = np.zeros((count, len(chosen)), bool)
            values = _in_chunks(bdd, plan, inputs[:, :, chosen], with_slopes, marks)
            rough[:, chosen] = marks
            return values

        if len(bdd) > _NODES_PER_INPUT * count and smooth_columns.may_be_smooth(inputs[:, 0]):
            found = smooth_columns.interpolated(inputs.reshape(-1, columns), compute)
        else:
            found = _in_chunks(bdd, plan, inputs, with_slopes, rough)
    return np.minimum(found[:2], 1.0), Slopes.of(found[2:], rough) if with_slopes else None


def _one_sided_plan(bdd: FlatBdd, inputs: FloatArray, with_slopes: bool) -> "tuple[Plan, int] | None":
    """The plan for the rarer outcome, and 1 if that is false. None unless it suits the middle column."""
    from ftaimp.engine.one_sided import LIKELIEST, plan_of

    middle = inputs[:, :, [inputs.shape[2] // 2]]
    values = literal_probabilities(bdd, middle)[:, 0]
    plan = plan_of(bdd, bdd.root ^ (side := int(values[bdd.root] > 0.5)))
    is_suited = (
        values[plan.literals].max() <= LIKELIEST
        or plan.sweep(middle, threading.local(), with_slopes=with_slopes)[2][0]
    )
    return (plan, side) if is_suited else None


def _in_chunks(
    bdd: FlatBdd, plan: "tuple[Plan, int] | None", inputs: FloatArray, with_slopes: bool, rough: BoolArray
) -> FloatArray:
    """As `_general`, on all cores, and by the plan wherever that is precise."""
    from ftaimp.engine.cores import on_all_cores

    columns = inputs.shape[2]
    width = max(
        min(_CHUNK_VALUES // len(bdd), _WIDEST_CHUNK), min(_MOST_VALUES // len(bdd), _MANY_COLUMNS), 1
    )
    chunks = [slice(start, start + width) for start in range(0, columns, width)]
    scratch = threading.local()

    def solve(chunk: slice) -> FloatArray:
        check_cancelled()
        chances = np.ascontiguousarray(inputs[:, :, chunk])
        if plan is None:
            return _general(bdd, chances, with_slopes, rough[:, chunk])
        top, slopes, is_precise = plan[0].sweep(chances, scratch, with_slopes=with_slopes)
        found = np.vstack([*(top, 1 - top)[:: 1 - 2 * plan[1]], *[(1 - 2 * plan[1]) * slopes] * with_slopes])
        if not is_precise.all():
            marks = np.zeros((len(chances), int((~is_precise).sum())), bool)
            found[:, ~is_precise] = _general(bdd, chances[:, :, ~is_precise], with_slopes, marks)
            rough[:, chunk][:, ~is_precise] = marks
        return found

    parts: list[FloatArray] = []
    for part in on_all_cores(solve, chunks):
        if columns * len(bdd) > _LONG_WORK:
            report_progress("Computing probabilities", len(parts) / len(chunks))
        parts.append(part)
    return np.hstack(parts)


def _general(bdd: FlatBdd, inputs: FloatArray, with_slopes: bool, rough: BoolArray) -> FloatArray:
    """Return rows for the probability, its complement and any derivatives. Mark the `rough` ones."""
    count, _, columns = inputs.shape
    found = np.empty((2 + count * with_slopes, columns))
    width = max(1, _MOST_VALUES // len(bdd) // 2 * 2)
    for start in range(0, columns, width):
        chunk = slice(start, start + width)
        chances = np.ascontiguousarray(inputs[:, :, chunk])
        terms = np.empty((len(bdd), 2, chances.shape[2])) if with_slopes else None
        values = literal_probabilities(bdd, chances, terms)
        found[:2, chunk] = values[[bdd.root, bdd.root ^ 1]]
        if terms is not None:
            found[2:, chunk], rough[:, chunk] = _bdd_derivatives(bdd, chances, values, terms)
    return found


def literal_probabilities(bdd: FlatBdd, chances: FloatArray, terms: FloatArray | None = None) -> FloatArray:
    """The probability of every literal. It only ever adds and multiplies, so nothing cancels.

    `terms` receives P(high)·R(low) and P(low)·R(high) for each node. Their difference is P(high) − P(low),
    in a form that holds near 0 and near 1 alike.
    """
    columns = chances.shape[2]
    values = np.empty((2 * len(bdd), columns))
    values[0], values[1] = 0.0, 1.0
    for variable, nodes in bdd.levels:
        literals = slice(2 * nodes.start, 2 * nodes.stop)
        below = values.take(bdd.children[:, literals], axis=0)
        np.einsum("bnc,bc->nc", below, chances[variable], out=values[literals])
        if terms is not None:
            high, low = below.reshape(2, -1, 2, columns)
            np.multiply(high, low[:, ::-1], out=terms[nodes])
    return values


def _bdd_derivatives(
    bdd: FlatBdd, chances: FloatArray, values: FloatArray, terms: FloatArray
) -> tuple[FloatArray, BoolArray]:
    """Compute each variable's derivative: the sum over its nodes of P(reach it) × (P(high) − P(low)).

    The second array marks the derivatives that rounding may have spoilt.
    """
    count, _, columns = chances.shape
    reach, sums = np.zeros((len(bdd), columns)), np.zeros((count, 2, columns))
    reach[bdd.root >> 1] = -1.0 if bdd.root & 1 else 1.0
    # Scattering is the slowest step, and costs the same for a complex number as for a real one.
    packed = reach.view(complex if columns % 2 == 0 else float)
    offsets = np.arange(packed.shape[1])
    for variable, nodes in reversed(bdd.levels):
        np.einsum("nc,nkc->kc", reach[nodes], terms[nodes], out=sums[variable])
        children = bdd.children[:, 2 * nodes.start : 2 * nodes.stop : 2, None]
        flows = reach[nodes] * chances[variable][:, None]
        if bdd.has_complement_edges:  # Only low edges can be complemented.
            flows[1] *= 1 - 2 * (children[1] & 1)
        targets = (children >> 1) * len(offsets) + offsets
        np.add.at(packed.reshape(-1), targets.reshape(-1), flows.reshape(-1).view(packed.dtype))
    gain, loss = sums[:, 0], sums[:, 1]
    slopes = gain - loss
    cancelled = np.abs(slopes) < RESOLUTION * (np.abs(gain) + np.abs(loss))
    if cancelled.any():
        slopes[cancelled], cancelled[cancelled.copy()] = exact_differences(
            bdd, chances, values, reach, cancelled
        )
    return slopes, cancelled
