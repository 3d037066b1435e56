"""Compute the top probability Q with (Q1) and without (Q0) each basic event, or each group of events.

A group has occurred when any of its events has. So Q0 is the top probability given that none has, and Q1
given that at least one has. For a single event these are the usual definitions.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.kernels import Slopes
from ftaimp.engine.sweep import Sweep, chunks, evaluate, sweep
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray, Probabilities, ratio

_CANCELLATION_SHARE = 1e-5
"""A Q0 or Q1 below this share of Q is computed directly, because subtracting from Q would lose digits."""


@dataclass(frozen=True, eq=False)
class EventEffects:
    """The quantities from which the importance measures are computed.

    Arrays have a row for each of the diagram's groups, and a column for each time or sample. `top` (Q) and
    `reliability` (1 − Q) have only the columns. `probability` is each group's own, q.
    """

    top: FloatArray
    reliability: FloatArray
    probability: FloatArray
    slopes: Slopes
    if_occurs: FloatArray
    """Q1, the top probability given that the group has occurred."""
    if_absent: FloatArray
    """Q0, the top probability given that it has not."""

    @cached_property
    def birnbaum(self) -> FloatArray:
        return self.slopes.values

    @property
    def fails_regardless(self) -> BoolArray:
        """The columns in which the system has surely failed, and no single group changes that."""
        return np.asarray(np.isneginf(self.slopes.log).all(axis=0) & (self.reliability == 0))


@dataclass(frozen=True)
class _Case:
    """One column of the probabilities, with some events known to be absent and perhaps one to occur."""

    column: int
    absent: Sequence[int]
    occurs: int | None = None


def sweep_groups(diagram: Diagram, probabilities: Probabilities) -> Sweep:
    """Compute Q, and the probability q and Birnbaum importance of each of the diagram's groups."""
    swept = sweep(
        diagram, probabilities, np.array([node or 0 for node in diagram.group_nodes], dtype=np.intp)
    )
    (q, r), slopes = swept.nodes, swept.slopes
    for row, node in enumerate(diagram.group_nodes):
        if node is None:
            members = np.array(diagram.groups[row]) - 1
            hazard = Probabilities(*(side[members] for side in probabilities)).cumulative_hazard()
            q[row], r[row] = Probabilities.from_hazard(hazard.sum(axis=0))
    _fill_groups_without_node(diagram, probabilities, swept)
    if diagram.coherent and diagram.pruned:  # The real tree has no negative importance; its pruned form may.
        np.maximum(slopes.sign, 0.0, out=slopes.sign)
    return swept


def event_effects(diagram: Diagram, probabilities: Probabilities) -> EventEffects:
    """Compute Q, q, Q1, Q0 and the Birnbaum importance for all the diagram's groups."""
    swept = sweep_groups(diagram, probabilities)
    (q, r), slopes, top = swept.nodes, swept.slopes, swept.top.failure
    birnbaum = slopes.values
    if_occurs, if_absent = np.minimum(top + r * birnbaum, 1.0), np.minimum(top - q * birnbaum, 1.0)
    cancelled = if_absent < _CANCELLATION_SHARE * top
    cases = [_Case(column, diagram.groups[row]) for row, column in np.argwhere(cancelled).tolist()]
    if_absent[cancelled] = _top_in_cases(diagram, probabilities, cases).failure
    cancelled = if_occurs < _CANCELLATION_SHARE * top
    if_occurs[cancelled] = _top_given_any_occurs(diagram, probabilities, np.argwhere(cancelled))
    return EventEffects(top, swept.top.survival, q, slopes, if_occurs, if_absent)


def _fill_groups_without_node(diagram: Diagram, probabilities: Probabilities, swept: Sweep) -> None:
    """Write into `swept` the Birnbaum importance, (Q − Q0)/q, of groups spread over parts of the tree."""
    q, slopes = swept.nodes.failure, swept.slopes
    has_no_node = np.array([node is None for node in diagram.group_nodes], dtype=bool)
    rows, columns = np.nonzero(np.broadcast_to(has_no_node[:, None], q.shape))
    cases = [
        _Case(column, diagram.groups[row])
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
    ]
    without = _top_in_cases(diagram, probabilities, cases)
    gain, loss = swept.top.failure[columns] * without.survival, without.failure * swept.top.survival[columns]
    is_accurate = np.abs(gain - loss) > _CANCELLATION_SHARE * (gain + loss)
    quotients = Slopes.of(
        np.where(is_accurate, ratio(gain - loss, q[rows, columns]), 0.0), np.zeros(len(rows), bool)
    )
    recomputed = _birnbaum_without_subtraction(
        diagram, probabilities, list(compress(cases, ~is_accurate)), q[rows, columns][~is_accurate]
    )
    for whole, part, better in zip(slopes, quotients, recomputed, strict=True):
        part[~is_accurate] = better
        whole[rows, columns] = part


def _birnbaum_without_subtraction(
    diagram: Diagram, probabilities: Probabilities, cases: Sequence[_Case], q: FloatArray
) -> Slopes:
    """Compute (Q − Q0)/q without subtracting, at the cost of a column for each event.

    Removing the events one after another, Q − Q0 is the sum of each one's probability times its importance
    at that step.
    """
    steps = [_Case(case.column, case.absent[:i]) for case in cases for i in range(len(case.absent))]
    events = np.array([node - 1 for case in cases for node in case.absent], dtype=np.intp)
    log, sign, rough = np.empty(len(steps)), np.empty(len(steps)), np.empty(len(steps), bool)
    for chunk, forced in _case_probabilities(diagram, probabilities, steps):
        own = events[chunk], np.arange(chunk.stop - chunk.start)
        log[chunk], sign[chunk], rough[chunk] = (part[own] for part in sweep(diagram, forced).slopes)
    sizes = np.array([len(case.absent) for case in cases], dtype=np.intp)
    starts, case_of = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(cases)), sizes)
    chances = probabilities.failure[events, [step.column for step in steps]]
    shares = np.where(q[case_of] > 0, ratio(chances, q[case_of]), 1 / sizes[case_of])
    unit = np.nan_to_num(np.maximum.reduceat(log, starts), neginf=0.0)
    terms = shares * sign * np.exp(log - unit[case_of])
    total = Slopes.of(np.add.reduceat(terms, starts), np.logical_or.reduceat(rough, starts))
    return total._replace(log=total.log + unit)


def _top_given_any_occurs(diagram: Diagram, probabilities: Probabilities, entries: IntArray) -> FloatArray:
    """Q1 for each (group, column), split by which of the group's events is the first to have occurred."""
    cases, owners, weights = [], [], []
    for entry, (row, column) in enumerate(entries.tolist()):
        group = diagram.groups[row]
        q, r = (side[np.array(group) - 1, column] for side in probabilities)
        first = q * np.cumprod([1.0, *r[:-1]]) if q.any() else np.ones(len(group))
        cases += [_Case(column, group[:i], node) for i, node in enumerate(group)]
        owners += [entry] * len(group)
        weights += list(first / first.sum())
    terms = _top_in_cases(diagram, probabilities, cases).failure * weights
    return np.bincount(np.array(owners, dtype=np.intp), terms, len(entries)).astype(float)


def _top_in_cases(diagram: Diagram, probabilities: Probabilities, cases: Sequence[_Case]) -> Probabilities:
    top = np.empty((2, len(cases)))
    for chunk, forced in _case_probabilities(diagram, probabilities, cases):
        top[:, chunk] = evaluate(diagram, forced)
    return Probabilities(*top)


def _case_probabilities(
    diagram: Diagram, probabilities: Probabilities, cases: Sequence[_Case]
) -> Iterator[tuple[slice, Probabilities]]:
    for chunk in chunks(diagram, len(cases)):
        q, r = (side[:, [case.column for case in cases[chunk]]] for side in probabilities)
        for column, case in enumerate(cases[chunk]):
            rows = [node - 1 for node in case.absent]
            q[rows, column], r[rows, column] = 0.0, 1.0
            if case.occurs is not None:
                q[case.occurs - 1, column], r[case.occurs - 1, column] = 1.0, 0.0
        yield chunk, Probabilities(q, r)
