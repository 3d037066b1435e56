"""Build truncated BDDs that give a lower and an upper bound for a module too hard to solve exactly.

Whenever a function grows past a size, the nodes that carry the least probability are cut off, and made
false for a lower bound or true for an upper one. A negation swaps the two. The probabilities only guide
the cuts, so the bounds hold for any others too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ftaimp.engine.bdd.construct import at_least, new_manager
from ftaimp.engine.bdd.flat_bdd import FlatBdd, freeze
from ftaimp.engine.bdd.graph import polarities
from ftaimp.engine.bdd.modules import Module
from ftaimp.engine.bdd.oxidd_core import BCDDFunction, BCDDManager, DDMemoryError
from ftaimp.engine.bdd.threads import check_cancelled
from ftaimp.engine.kernels import literal_probabilities
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.progress import report_progress

_SLACK = 2
"""A BDD is truncated only once it has this many times the target size, so that truncation is rare."""


class BudgetExceeded(Exception):
    """Functions of this size need more nodes, or more work, than is allowed."""


@dataclass
class WorkBudget:
    """How many more nodes the search for bounds may handle. Unlike a time limit, this is reproducible."""

    nodes: int


def lower_bound(
    module: Module,
    literal: int,
    order: Sequence[int],
    chances: FloatArray,
    size: int,
    budget: int,
    work: WorkBudget,
) -> FlatBdd:
    """Build a BDD of about `size` nodes that is true only where `literal`, of the module's root, is true.

    The lower bound of the negated literal gives the upper bound.
    `chances` has shape (inputs in `order`, 2, 1).
    """
    manager = new_manager(len(order), budget)
    collections = 0

    def truncate(function: BCDDFunction, *, upper: bool) -> BCDDFunction:
        nonlocal collections
        check_cancelled()
        nodes = function.node_count()
        work.nodes -= nodes
        if work.nodes < 0 or manager.approx_num_inner_nodes() > budget or manager.gc_count() > collections:
            raise BudgetExceeded
        if nodes > _SLACK * size:
            function = (
                ~_truncated(manager, ~function, chances, size)
                if upper
                else _truncated(manager, function, chances, size)
            )
        if manager.approx_num_inner_nodes() > budget // 2:
            manager.gc()
            collections = manager.gc_count()
        return function

    wanted = polarities(module.gates, literal)
    try:
        below = {2 * node: manager.var(level) for level, node in enumerate(order)}
        below |= {x ^ 1: ~function for x, function in below.items()}
        for done, (node, gate) in enumerate(module.gates.items()):
            report_progress(f"Bounding, with diagrams of {size:,} nodes", done / len(module.gates))
            if 2 * node in wanted:
                arguments = [below[x] for x in gate.literals]
                below[2 * node] = at_least(
                    manager, gate.needed, arguments, lambda f: truncate(f, upper=False)
                )
            if 2 * node + 1 in wanted:
                arguments = [~below[x ^ 1] for x in gate.literals]
                below[2 * node + 1] = ~at_least(
                    manager, gate.needed, arguments, lambda f: truncate(f, upper=True)
                )
    except DDMemoryError:
        raise BudgetExceeded from None
    return freeze(below[literal])


def _truncated(manager: BCDDManager, function: BCDDFunction, chances: FloatArray, size: int) -> BCDDFunction:
    """Keep the `size` literals that carry most of the function's probability, and make the others false."""
    bdd = freeze(function)
    carried = _reach(bdd, chances[:, :, 0]) * literal_probabilities(bdd, chances)[:, 0]
    kept = np.sort(np.argsort(-carried[2:], kind="stable")[:size]) + 2
    kept = kept[carried[kept] > 0]
    false = manager.false()
    rebuilt = {1: manager.true()}
    variables = {level: manager.var(level) for level, _ in bdd.levels}
    parts = (kept, bdd.variable[kept >> 1], bdd.high[kept >> 1] ^ (kept & 1), bdd.low[kept >> 1] ^ (kept & 1))
    for literal, level, high, low in zip(*(part.tolist() for part in parts), strict=True):
        rebuilt[literal] = variables[level].ite(rebuilt.get(high, false), rebuilt.get(low, false))
    return rebuilt.get(bdd.root, false)


def _reach(bdd: FlatBdd, chances: FloatArray) -> FloatArray:
    """The chance that a walk from the root passes each literal."""
    reach = np.zeros(2 * len(bdd))
    reach[bdd.root] = 1.0
    for variable, nodes in reversed(bdd.levels):
        literals = slice(2 * nodes.start, 2 * nodes.stop)
        flows = np.outer(chances[variable], reach[literals])
        np.add.at(reach, bdd.children[:, literals].reshape(-1), flows.reshape(-1))
    return reach
