"""Builds a module's BDD, racing several variable orders under a growing node budget."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from ftaimp.converter.flat_bdd import FlatBdd, freeze
from ftaimp.converter.modules import Module
from ftaimp.converter.ordering import Orders
from ftaimp.converter.workers import check_wanted, running
from ftaimp.errors import LimitError

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction, BCDDManager


class TooHard(LimitError):
    """No variable order kept a BDD within the node budget."""


@dataclass(frozen=True)
class Attempt:
    order: list[int]
    gates_built: int
    function: "BCDDFunction | None" = None


def solve(module: Module, max_nodes: int) -> tuple[FlatBdd, list[int]]:
    orders = [rule() for rule in Orders(module).candidates()]
    budget = 20_000
    while True:
        budget = min(budget, max_nodes)
        for start in range(0, len(orders), 2):
            with running(
                *(partial(_attempt, module, o, budget) for o in orders[start : start + 2])
            ) as workers:
                for worker in workers:
                    attempt = worker.result()
                    if attempt.function is not None:
                        return freeze(attempt.function), attempt.order
        if budget == max_nodes:
            raise TooHard("too hard; --approximate")
        budget *= 5


def _attempt(module: Module, order: list[int], budget: int) -> Attempt:
    from oxidd.bcdd import BCDDManager
    from oxidd.util import DDMemoryError

    manager = BCDDManager(budget, max(budget // 8, 64), 1)
    try:
        manager.add_vars(len(order))
        functions = {node: manager.var(level) for level, node in enumerate(order)}
        for node, gate in module.gates.items():
            check_wanted()
            arguments = [~functions[x >> 1] if x & 1 else functions[x >> 1] for x in gate.literals]
            functions[node] = at_least(manager, gate.needed, arguments)
    except DDMemoryError:
        return Attempt(order, 0)
    return Attempt(order, len(module.gates), functions[module.root])


def at_least(manager: "BCDDManager", needed: int, arguments: "list[BCDDFunction]") -> "BCDDFunction":
    arguments.sort(key=lambda f: -(f.node_level() or 0))
    row = [manager.true()] + [manager.false()] * needed
    for x in arguments:
        for k in range(needed, 0, -1):
            row[k] = x.ite(row[k - 1], row[k])
    return row[-1]
