"""Compute the cut-set Fussell-Vesely measure exactly, from BDDs of the unions of cut sets.

A cut set that holds an event is one of the top module's, in which the input that leads to the event is
replaced by one of that input's own sets, and so on downwards. Modules share no event, so the probability of
the union is a product with one factor for each module on that way.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ftaimp.converter.cut_set_unions import CutSetUnions
from ftaimp.converter.minimal_sets import FIRST_EVENT, Family, FamilyBuilder, by_pattern, minimal_sets
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.bdd.flat_bdd import FlatBdd, freeze
from ftaimp.engine.bdd.oxidd_core import DDMemoryError
from ftaimp.engine.bdd.sifting import sifted
from ftaimp.engine.bdd.threads import on_deep_stack, running
from ftaimp.engine.kernels import sweep_bdd, sweep_or
from ftaimp.errors import LimitError
from ftaimp.utils.arrays import BoolArray, FloatArray, Probabilities, ratio
from ftaimp.utils.progress import report_progress
from ftaimp.utils.spelling import option

_ROWS_FOR_TWO_THREADS = 2_000
_NODES_WORTH_SIFTING, _SIFTING_WORK = 10_000, 100_000_000
"""Each input needs a BDD of its own, so a better order of a large module soon pays."""


def fussell_vesely(
    diagram: Diagram, probabilities: Probabilities, top: FloatArray, max_nodes: int
) -> FloatArray:
    """P(a minimal cut set that holds one of the group's events has occurred) / Q, for each group."""
    try:
        found = _by_node(diagram, probabilities, max_nodes)[[node or 0 for node in diagram.group_nodes]]
        if spread := [row for row, node in enumerate(diagram.group_nodes) if node is None]:
            job = partial(_of_spread_groups, diagram, spread, probabilities, max_nodes)
            found[spread] = on_deep_stack(job, len(diagram.events))
    except DDMemoryError:
        raise LimitError(
            "The Fussell-Vesely measure does not fit the node budget. Use criticality, which is close to it "
            f"for rare events, or raise {option('max_nodes')}."
        ) from None
    return ratio(found, np.where(top > 0, top, np.nan))


def _by_node(diagram: Diagram, probabilities: Probabilities, max_nodes: int) -> FloatArray:
    """For each node, the probability that a cut set has occurred in which it takes part."""
    columns = probabilities.failure.shape[1]
    state = np.zeros(diagram.node_count, bool)
    """Each node's value while no event has occurred."""
    flips = np.zeros((diagram.node_count, 2, columns))
    """The chance that one of the sets that would change that value has occurred, and its complement."""
    flips[1 : len(diagram.events) + 1], factors = np.stack(probabilities, axis=1), []
    for stage in diagram.stages:
        states, inputs = state[stage.inputs >> 1] ^ (stage.inputs & 1 == 1), flips[stage.inputs >> 1]
        factors.append(np.empty((*stage.inputs.shape, columns)))
        for pattern, modules in by_pattern(stage, states):
            chances = inputs[:, modules].swapaxes(1, 2).reshape(len(pattern), 2, -1)
            outputs, is_coherent = stage.outputs[modules], diagram.coherent and not diagram.pruned
            state[outputs], union, own = (
                _of_or(pattern, chances)
                if stage.bdd is None
                else _of_bdd(stage.bdd, pattern, chances, is_coherent, max_nodes)
            )
            flips[outputs] = union.reshape(2, -1, columns).swapaxes(0, 1)
            factors[-1][:, modules] = own.reshape(len(pattern), -1, columns)
    partners = np.zeros((diagram.node_count, columns))
    partners[diagram.top >> 1] = state[diagram.top >> 1] == bool(diagram.top & 1)
    for stage, own in zip(reversed(diagram.stages), reversed(factors), strict=True):
        partners[stage.inputs >> 1] = partners[stage.outputs] * own
    return np.asarray(partners * flips[:, 0])


def _of_or(state: BoolArray, chances: FloatArray) -> tuple[bool, FloatArray, FloatArray]:
    """Return a module's value, the chance of its sets, and for each input that of the rest of its sets."""
    if not state.any():
        return False, sweep_or(chances, with_slopes=False)[0], np.ones_like(chances[:, 0])
    missing, slopes = sweep_or(chances[state, ::-1], with_slopes=True)
    others = np.zeros_like(chances[:, 0])
    others[state] = slopes.values if slopes else 0.0
    return True, missing[::-1], others


def _of_bdd(
    bdd: FlatBdd, state: BoolArray, chances: FloatArray, is_coherent: bool, max_nodes: int
) -> tuple[bool, FloatArray, FloatArray]:
    """As `_of_or`, for any module."""
    if len(bdd) < _NODES_WORTH_SIFTING:
        return _in_given_order(bdd, state, chances, is_coherent, max_nodes)
    smaller, order = sifted(bdd, _SIFTING_WORK)
    value, union, others = _in_given_order(smaller, state[order], chances[order], is_coherent, max_nodes)
    return value, union, others[np.argsort(order)]


def _in_given_order(
    bdd: FlatBdd, state: BoolArray, chances: FloatArray, is_coherent: bool, max_nodes: int
) -> tuple[bool, FloatArray, FloatArray]:
    count = len(state)
    builder = FamilyBuilder(FIRST_EVENT + count, is_coherent, max_nodes)
    value, root = builder.of_bdd(bdd, state, FIRST_EVENT + np.arange(count)[:, None])
    family = builder.family(count, int(root[0]))
    threads = 1 + (len(family.first) > _ROWS_FOR_TWO_THREADS)
    others = np.empty_like(chances[:, 0])
    job = partial(_fill_others, others, family, iter(range(count)), chances, max_nodes)
    with running(*[job] * threads, variables=count) as workers:
        for worker in workers:
            worker.result()
    if is_coherent:  # One of its sets has occurred exactly when its value has changed.
        inputs = np.where(state[:, None, None], chances[:, ::-1], chances)
        return value, sweep_bdd(bdd, inputs, with_slopes=False)[0][:: -1 if value else 1], others
    union = on_deep_stack(lambda: freeze(CutSetUnions(family, range(count), max_nodes).of_all()), count)
    return value, sweep_bdd(union, chances, with_slopes=False)[0], others


def _fill_others(
    others: FloatArray, family: Family, inputs: Iterator[int], chances: FloatArray, max_nodes: int
) -> None:
    """Write for each input the chance that the other members of one of its sets have all occurred.

    A few inputs take most of the time, so the threads share `inputs`, and each takes the next one.
    """
    unions = CutSetUnions(family, range(family.events), max_nodes)
    for index in inputs:
        report_progress("Computing Fussell-Vesely", index / len(others))
        given = chances.copy()
        given[index] = [[1.0], [0.0]]
        others[index] = sweep_bdd(freeze(unions.containing([index + 1])), given, with_slopes=False)[0][0]


def _of_spread_groups(
    diagram: Diagram, rows: Sequence[int], probabilities: Probabilities, max_nodes: int
) -> FloatArray:
    """A group whose events lie in several modules needs the cut sets of the whole tree."""
    order = _events_by_level(diagram)
    unions = CutSetUnions(minimal_sets(diagram, paths=False, max_nodes=max_nodes), order, max_nodes)
    chances = np.stack(probabilities, axis=1)[order]
    bdds = (freeze(unions.containing(diagram.groups[row])) for row in rows)
    return np.array([sweep_bdd(bdd, chances, with_slopes=False)[0][0] for bdd in bdds])


def _events_by_level(diagram: Diagram) -> list[int]:
    """The events in the order of the modules' own levels, with each module written out in its place."""
    inputs = {
        output: column
        for stage in diagram.stages
        for output, column in zip(stage.outputs.tolist(), (stage.inputs.T >> 1).tolist(), strict=True)
    }
    order, stack = [], [diagram.top >> 1]
    while stack:
        node = stack.pop()
        if node in inputs:
            stack.extend(reversed(inputs[node]))
        elif node:
            order.append(node - 1)
    return order
