"""Find a variable order under which a module's BDD fits, by trying several within a growing node budget.

The choice depends on node counts and never on elapsed time, so every run gives the same diagram.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ftaimp.engine.bdd.construct import gate_functions, new_manager
from ftaimp.engine.bdd.flat_bdd import FlatBdd, freeze
from ftaimp.engine.bdd.modules import Module
from ftaimp.engine.bdd.oxidd_core import BCDDFunction, DDMemoryError
from ftaimp.engine.bdd.threads import check_cancelled, running
from ftaimp.engine.bdd.variable_orders import Orders
from ftaimp.errors import LimitError
from ftaimp.utils.progress import report_progress
from ftaimp.utils.spelling import by_interface, option

_FIRST_TRIAL_NODES = 15_000
_ROUNDS = ((100_000, 7), (500_000, 4))
"""Node budgets, each with how many orders get it: those with most gates built so far. Then two get all."""
_LAST_CHANCE_NODES = 1_200_000
"""What the other orders get if those two fail."""
_NODES_PER_ARGUMENT = 4
"""A long module needs a few nodes for each argument under any order, so no budget is set below that."""


class TooHard(LimitError):
    """No variable order kept a BDD within the node budget."""


class _OverBudget(Exception):
    pass


@dataclass(eq=False)
class _OrderTrial:
    """One variable order, and how far its latest build got."""

    order: list[int]
    gates_built: int = 0
    nodes_made: int = 0
    bdd: FlatBdd | None = None
    is_complete: bool = False


def solve(module: Module, max_nodes: int, hint: list[int] | None = None) -> tuple[FlatBdd, list[int]]:
    """Return the module's BDD, and its inputs in level order. Call it through `threads.on_deep_stack`.

    `hint` is one more order to try, before the usual ones.
    """
    orders = Orders(module)
    min_budget = _NODES_PER_ARGUMENT * sum(len(gate.literals) for gate in module.gates.values())
    trials = [_OrderTrial(orders.smallest_first())]
    _build(module, trials[0], [], min(max(_FIRST_TRIAL_NODES, min_budget), max_nodes))
    if not trials[0].is_complete:
        candidates = [hint, *orders.candidates()] if hint else orders.candidates()
        trials = [_OrderTrial(list(order)) for order in dict.fromkeys(map(tuple, candidates))]
        rounds = [(budget, slice(count)) for budget, count in _ROUNDS if min_budget < budget < max_nodes]
        rounds += [(max_nodes, slice(2)), (min(max_nodes, _LAST_CHANCE_NODES), slice(2, None))]
        for budget, entrants in rounds:
            trials[entrants] = _try_orders(
                module, trials[entrants], budget, collect_garbage=budget == max_nodes
            )
            if any(trial.is_complete for trial in trials):
                break
    finished = [(trial, trial.bdd) for trial in trials if trial.bdd is not None]
    if not finished:
        approximate = by_interface(
            python="`ftaimp.rank` with `approximate=True`", command_line="ftaimp rank --approximate"
        )
        raise TooHard(
            f"The model is too hard to solve exactly within {max_nodes:,} nodes. {approximate} gives bounds "
            f"and an approximate ranking; with more memory, raise {option('max_nodes')}."
        )
    best, bdd = min(finished, key=lambda entry: entry[0].nodes_made)
    return bdd, best.order


def _try_orders(
    module: Module, trials: list[_OrderTrial], budget: int, *, collect_garbage: bool
) -> list[_OrderTrial]:
    """Build the trials two at a time until one fits the budget. Return them, those with most gates first."""
    for start in range(0, len(trials), 2):
        pair = trials[start : start + 2]
        with running(
            *(partial(_build, module, trial, pair, budget, collect_garbage) for trial in pair),
            variables=len(pair[0].order),
        ) as workers:
            for worker in workers:
                worker.result()
        if any(trial.is_complete for trial in pair):
            break
    return sorted(trials, key=lambda trial: -trial.gates_built)


def _build(
    module: Module,
    trial: _OrderTrial,
    concurrent: Sequence[_OrderTrial],
    budget: int,
    collect_garbage: bool = False,
) -> None:
    """Build the BDD under one order, and record the progress in `trial`.

    The build stops when it passes the budget, or has made more nodes than a finished `concurrent` trial.
    """
    manager = new_manager(len(trial.order), budget)
    collected = collections = 0
    collect_at = 0.6 * budget if collect_garbage else math.inf

    def after_operation(function: BCDDFunction) -> BCDDFunction:
        nonlocal collected, collections, collect_at
        check_cancelled()
        held = manager.approx_num_inner_nodes()  # Exact on one thread, and free, unlike num_inner_nodes.
        trial.nodes_made = held + collected
        is_larger = any(other.is_complete and other.nodes_made < trial.nodes_made for other in concurrent)
        if is_larger or held > budget or manager.gc_count() > collections:
            raise _OverBudget
        if held > collect_at:
            collected += manager.gc()
            collections = manager.gc_count()
            collect_at = max(collect_at, manager.num_inner_nodes() + 0.25 * budget)
        return function

    trial.gates_built = 0
    try:
        for function in gate_functions(manager, module, trial.order, after_operation):
            trial.gates_built += 1
            if trial.gates_built == len(module.gates):
                trial.is_complete = True
                trial.bdd = freeze(function)  # While the other trial still runs, and with its own manager.
            elif concurrent:
                furthest = max(other.gates_built for other in concurrent)
                report_progress("Building the decision diagram", furthest / len(module.gates))
    except (DDMemoryError, _OverBudget):
        return
