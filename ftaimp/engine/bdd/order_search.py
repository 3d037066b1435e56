"""Races variable orders under a growing node budget. Nodes decide, never the clock, so runs repeat."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from ftaimp.engine.bdd.construct import gate_functions, new_manager
from ftaimp.engine.bdd.flat_bdd import FlatBdd, freeze
from ftaimp.engine.bdd.modules import Module
from ftaimp.engine.bdd.threads import check_wanted, running
from ftaimp.engine.bdd.variable_orders import Orders
from ftaimp.errors import LimitError
from ftaimp.utils.progress import report_progress

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction

_FIRST_TRY_NODES = 10_000
_HEAT_NODES = (100_000, 500_000, 1_200_000)
"""Every order runs in these heats, two at a time. The two that get furthest go on to the full budget."""
_NODES_PER_ARGUMENT = 4
"""A long module needs a few nodes for each argument under any order, so no budget is set below that."""


class TooHard(LimitError):
    """No variable order kept a BDD within the node budget."""


class _OverBudget(Exception):
    pass


@dataclass(eq=False)
class _Runner:
    """One order, and how far it got in its last run."""

    order: list[int]
    gates_built: int = 0
    nodes_made: int = 0
    function: "BCDDFunction | None" = None


def solve(module: Module, max_nodes: int) -> tuple[FlatBdd, list[int]]:
    """The module's BDD, and its inputs in the order of the levels. Call it on a deep stack."""
    orders = Orders(module)
    least = _NODES_PER_ARGUMENT * sum(len(gate.literals) for gate in module.gates.values())
    runners = [_Runner(orders.lightest_first())]
    _run(module, runners[0], [], min(max(_FIRST_TRY_NODES, least), max_nodes))
    if runners[0].function is None:
        runners = [_Runner(list(order)) for order in dict.fromkeys(map(tuple, orders.candidates()))]
        for budget in (nodes for nodes in _HEAT_NODES if least < nodes < max_nodes):
            if _heat(module, runners, budget):
                break
        else:
            _heat(module, runners if max_nodes <= _HEAT_NODES[-1] else runners[:2], max_nodes, is_final=True)
    finished = [(runner, runner.function) for runner in runners if runner.function is not None]
    if not finished:
        raise TooHard(
            f"The model is too hard to solve exactly within {max_nodes:,} nodes. ftaimp rank --approximate "
            "gives bounds and an approximate ranking; with more memory, raise --max-nodes."
        )
    winner, function = min(finished, key=lambda entry: entry[0].nodes_made)
    return freeze(function), winner.order


def _heat(module: Module, runners: list[_Runner], budget: int, *, is_final: bool = False) -> bool:
    """Run pairs until one finishes. If none does, sort the runners by how far they got."""
    for start in range(0, len(runners), 2):
        pair = runners[start : start + 2]
        with running(*(partial(_run, module, runner, pair, budget, is_final) for runner in pair)) as workers:
            for worker in workers:
                worker.result()
        if any(runner.function is not None for runner in pair):
            return True
    runners.sort(key=lambda runner: -runner.gates_built)
    return False


def _run(
    module: Module, runner: _Runner, rivals: Sequence[_Runner], budget: int, is_final: bool = False
) -> None:
    """Build until done, over the budget, or sure to need more nodes than a rival that has finished."""
    from oxidd.util import DDMemoryError

    manager = new_manager(len(runner.order), budget)
    collected = collections = 0
    collect_at = 0.6 * budget if is_final else math.inf

    def after_operation(function: "BCDDFunction") -> "BCDDFunction":
        nonlocal collected, collections, collect_at
        check_wanted()
        held = manager.approx_num_inner_nodes()  # Exact on one thread, and free, unlike num_inner_nodes.
        runner.nodes_made = held + collected
        beaten = any(rival.function is not None and rival.nodes_made < runner.nodes_made for rival in rivals)
        if beaten or held > budget or manager.gc_count() > collections:
            raise _OverBudget
        if held > collect_at:
            collected += manager.gc()
            collections = manager.gc_count()
            collect_at = max(collect_at, manager.num_inner_nodes() + 0.25 * budget)
        return function

    runner.gates_built = 0
    try:
        for function in gate_functions(manager, module, runner.order, after_operation):
            runner.gates_built += 1
            if runner.gates_built == len(module.gates):
                runner.function = function
            elif rivals:
                furthest = max(rival.gates_built for rival in rivals)
                report_progress("Building the decision diagram", furthest / len(module.gates))
    except (DDMemoryError, _OverBudget):
        return
