"""Compute guaranteed bounds on the probability of a top event that is too hard to solve exactly."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram, Stage
from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.engine.bdd.modules import Module
from ftaimp.engine.bdd.threads import on_deep_stack
from ftaimp.engine.bdd.variable_orders import Orders
from ftaimp.engine.case_bounds import upper_by_cases
from ftaimp.engine.sweep import evaluate, sweep
from ftaimp.engine.truncated_bdd import BudgetExceeded, WorkBudget, lower_bound
from ftaimp.errors import LimitError
from ftaimp.utils.arrays import FloatArray, Probabilities
from ftaimp.utils.spelling import option

_FIRST_SIZE, _GROWTH = 100, 5
"""Each variable order is tried with BDDs truncated to the first size, and the best with growing sizes."""
_WORK_NODES = 7_000_000
_MIN_NODES = 500_000
"""The least capacity of the OxiDD manager. A smaller `max_nodes` limits only the truncated size."""
_TARGET_GAP = 1e-3
_ROUNDING = 1e-12
"""The bounds are widened by this share, so that rounding cannot put the exact value outside them."""


@dataclass(frozen=True, eq=False)
class Bounds:
    diagram: Diagram
    """The truncated diagram that gives the lower bound. Whenever its top occurs, the real top event does."""
    lower: FloatArray
    upper: FloatArray


def bounds(solved: Diagram, rest: Module, probabilities: Probabilities, guide: int, max_nodes: int) -> Bounds:
    """Bound the top probability, given the `solved` modules and the unsolved `rest` above them.

    The bounds hold for every column of `probabilities`, and are tightest for the column `guide`.
    """
    column = Probabilities(*(side[:, [guide]] for side in probabilities))
    work = WorkBudget(
        max(_WORK_NODES, 8 * _FIRST_SIZE * sum(len(gate.literals) for gate in rest.gates.values()))
    )
    found: list[Bounds] = []

    def gap(order: list[int], size: int) -> float:
        """Find one more pair of bounds, and return how far apart they are, as a share of the upper."""
        chances = np.stack(sweep(solved, column, np.array(order)).nodes, axis=1)
        budget = max(max_nodes, 8 * len(order), _MIN_NODES)
        failing, working = (
            _with_top_module(
                solved,
                rest,
                order,
                on_deep_stack(partial(lower_bound, rest, x, order, chances, size, budget, work), len(order)),
            )
            for x in (solved.top, solved.top ^ 1)
        )
        lower, upper = evaluate(failing, probabilities).failure, evaluate(working, probabilities).survival
        found.append(Bounds(failing, lower, upper))
        return float(1 - lower[guide] / upper[guide]) if upper[guide] else 0.0

    largest = max(max_nodes // 32, 2)
    with suppress(BudgetExceeded):
        size = min(_FIRST_SIZE, largest)
        best_order = min(Orders(rest).candidates(), key=lambda order: gap(order, size))
        while (size := size * _GROWTH) <= largest and gap(best_order, size) > _TARGET_GAP:
            pass
    if not found:
        raise LimitError(
            f"The model is too large even for bounds. Raise {option('max_nodes')}, or take a lower "
            f"{option('top_event')}."
        )
    lower, upper = np.max([x.lower for x in found], axis=0), np.min([x.upper for x in found], axis=0)
    if upper[guide] > (enough := lower[guide] * (1 + _TARGET_GAP)):
        chances = np.stack(sweep(solved, probabilities, np.array(rest.inputs)).nodes, axis=1)
        upper = np.minimum(upper, upper_by_cases(rest, solved.top, chances, guide, enough))
    return Bounds(
        max(found, key=lambda pair: pair.lower[guide]).diagram,
        lower * (1 - _ROUNDING),
        np.minimum(upper * (1 + _ROUNDING), 1.0),
    )


def _with_top_module(solved: Diagram, rest: Module, order: list[int], bdd: FlatBdd) -> Diagram:
    stage = Stage(bdd, 2 * np.array(order)[:, None], np.array([rest.root]))
    return replace(solved, stages=(*solved.stages, stage), top=2 * rest.root, pruned=True)
