"""Build the binary decision diagram (BDD) of one module under one variable order, with OxiDD."""

import os
from collections.abc import Callable, Iterator, Sequence

from ftaimp.engine.bdd.modules import Module
from ftaimp.engine.bdd.oxidd_core import BCDDFunction, BCDDManager

OperationHook = Callable[[BCDDFunction], BCDDFunction]
"""Called with the result of each BDD operation. It may raise to stop the build, or return a replacement."""

_MAX_CACHE_ENTRIES = 1 << 22


def new_manager(variables: int, budget: int) -> BCDDManager:
    """Create a single-threaded OxiDD manager that may hold `budget` nodes.

    OxiDD starts collecting garbage in the background at 95% of its capacity, at a moment that varies from
    run to run. The budget stays below that mark, so that whether a job fits does not vary.
    """
    # Each manager would reserve 1 GB of address space for a pool thread, which a single thread never uses.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(16 * 2**20))
    manager = BCDDManager(int(budget / 0.9) + 1024, min(max(budget // 6, 256), _MAX_CACHE_ENTRIES), 1)
    manager.add_vars(variables)
    return manager


def gate_functions(
    manager: BCDDManager, module: Module, order: Sequence[int], after_operation: OperationHook
) -> Iterator[BCDDFunction]:
    """Yield the BDD of each gate in turn, the root's last. Each BDD is released after its last use."""
    functions = {node: manager.var(level) for level, node in enumerate(order)}
    last_user = {literal >> 1: node for node, gate in module.gates.items() for literal in gate.literals}
    for node, gate in module.gates.items():
        arguments = [~functions[x >> 1] if x & 1 else functions[x >> 1] for x in gate.literals]
        for literal in gate.literals:
            if last_user[literal >> 1] == node:
                functions.pop(literal >> 1, None)
        functions[node] = at_least(manager, gate.needed, arguments, after_operation)
        yield functions[node]


def at_least(
    manager: BCDDManager, needed: int, arguments: list[BCDDFunction], after_operation: OperationHook
) -> BCDDFunction:
    """Build the BDD of "at least `needed` of the arguments are true". This empties `arguments`.

    The deepest argument is taken first, so that each step adds nodes on top and rebuilds few below.
    """
    arguments.sort(key=lambda function: function.node_level() or 0)
    reached = [manager.true()] + [manager.false()] * needed  # At least k of the arguments so far.
    for taken in range(1, len(arguments) + 1):
        argument = arguments.pop()
        for k in range(min(taken, needed), max(0, needed - len(arguments) - 1), -1):
            reached[k] = after_operation(argument.ite(reached[k - 1], reached[k]))
    return reached[needed]
