"""Guaranteed bounds, and the leading cut sets, of a top event that is too hard to solve exactly."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram, Stage
from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.engine.bdd.modules import Module
from ftaimp.engine.bdd.threads import on_deep_stack
from ftaimp.engine.bdd.variable_orders import Orders
from ftaimp.engine.sweep import evaluate, sweep
from ftaimp.engine.truncated_bdd import Allowance, Overflow, lower_bound
from ftaimp.errors import LimitError
from ftaimp.utils.arrays import FloatArray, Probabilities

_FIRST_SIZE, _GROWTH = 100, 5
"""Every order is tried at the first size. The best goes on to larger ones, until the bounds are close."""
_WORK_NODES = 7_000_000
_LEAST_NODES = 500_000
"""Room for the first size on any usual tree. A smaller budget limits the size, and not this."""
_CLOSE = 1e-3
_ROUNDING = 1e-12
"""The bounds are widened by this share, so that rounding cannot put the exact value outside them."""


@dataclass(frozen=True, eq=False)
class Bounds:
    diagram: Diagram
    """Of a function that implies the top event."""
    lower: FloatArray
    upper: FloatArray


def bounds(solved: Diagram, rest: Module, probabilities: Probabilities, guide: int, max_nodes: int) -> Bounds:
    """Bracket the unsolved top module of a diagram, most closely in the column `guide`."""
    column = Probabilities(*(side[:, [guide]] for side in probabilities))
    work = Allowance(
        max(_WORK_NODES, 8 * _FIRST_SIZE * sum(len(gate.literals) for gate in rest.gates.values()))
    )
    found: list[Bounds] = []

    def gap(order: list[int], size: int) -> float:
        """Find one more pair of bounds, and return how far apart they are, as a share of the upper."""
        chances = np.stack(sweep(solved, column, np.array(order)).nodes, axis=1)
        budget = max(max_nodes, 8 * len(order), _LEAST_NODES)
        failing, working = (
            _completed(
                solved,
                rest,
                order,
                on_deep_stack(partial(lower_bound, rest, x, order, chances, size, budget, work)),
            )
            for x in (solved.top, solved.top ^ 1)
        )
        lower, upper = evaluate(failing, probabilities).failure, evaluate(working, probabilities).survival
        found.append(Bounds(failing, lower, upper))
        return float(1 - lower[guide] / upper[guide]) if upper[guide] else 0.0

    largest = max(max_nodes // 32, 2)
    with suppress(Overflow):
        size = min(_FIRST_SIZE, largest)
        best_order = min(Orders(rest).candidates(), key=lambda order: gap(order, size))
        while (size := size * _GROWTH) <= largest and gap(best_order, size) > _CLOSE:
            pass
    if not found:
        raise LimitError(
            "The model is too large even for bounds. Raise --max-nodes, or take a lower --top-event."
        )
    return Bounds(
        max(found, key=lambda pair: pair.lower[guide]).diagram,
        np.max([pair.lower for pair in found], axis=0) * (1 - _ROUNDING),
        np.minimum(np.min([pair.upper for pair in found], axis=0) * (1 + _ROUNDING), 1.0),
    )


def _completed(solved: Diagram, rest: Module, order: list[int], bdd: FlatBdd) -> Diagram:
    stage = Stage(bdd, 2 * np.array(order)[:, None], np.array([rest.root]))
    return replace(solved, stages=(*solved.stages, stage), top=2 * rest.root, pruned=True)
