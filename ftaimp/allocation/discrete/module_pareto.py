"""Combines the parts' fronts up the diagram's tree of independent modules."""

from collections.abc import Callable, Container, Sequence

import numpy as np

from ftaimp.allocation.discrete.pareto import Front, Group, TooMuchWork
from ftaimp.allocation.system import System
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.engine.kernels import sweep_bdd
from ftaimp.utils.arrays import FloatArray, Probabilities

Structure = Callable[[FloatArray], FloatArray]
"""A module's hazard from those of its inputs, which are rows."""


def top_group(
    system: System,
    options: Sequence[Front],
    join: Callable[[Group], Front],
    other: Callable[[Sequence[Front], Structure, int], Front] | None,
) -> Group:
    """The fronts just under the top. Below that, `join` combines groups, and `other` any other module.

    `other` is also told the size of the module's BDD. `TooMuchWork` is raised where it is needed but not
    given, and where the parts are not independent events.
    """
    if None in system.nodes:
        raise TooMuchWork
    fronts = {node: front for node, front in zip(system.nodes, options, strict=True) if node is not None}
    failing, top = {node: 2 * node for node in fronts}, system.diagram.top >> 1
    for node, (bdd, literals) in _modules(system.diagram, fronts).items():
        inputs = [fronts[literal >> 1] for literal in literals]
        if bdd is None:  # An `or` of failures is a series, and an `or` of successes a parallel group.
            true_if_failed = literals[0] == failing[literals[0] >> 1]
            if node == top:
                return Group(inputs, true_if_failed)
            fronts[node] = join(Group(inputs, true_if_failed))
        elif other is None:
            raise TooMuchWork
        else:
            structure, true_if_failed = _structure(bdd, [x == failing[x >> 1] for x in literals])
            fronts[node] = other(inputs, structure, len(bdd))
        failing[node] = 2 * node + (not true_if_failed)
    return Group([fronts[top]], in_series=True)


def _modules(diagram: Diagram, leaves: Container[int]) -> dict[int, tuple[FlatBdd | None, list[int]]]:
    """The modules between the leaves and the top, lowest first, with an `or` inside an `or` merged."""
    modules: dict[int, tuple[FlatBdd | None, list[int]]] = {}
    for stage in diagram.stages:
        for node, literals in zip(stage.outputs.tolist(), stage.inputs.T.tolist(), strict=True):
            if stage.bdd is None:
                nested = {
                    x for x in literals if not x & 1 and x >> 1 in modules and modules[x >> 1][0] is None
                }
                literals = [y for x in literals for y in (modules.pop(x >> 1)[1] if x in nested else [x])]
            if node not in leaves:
                modules[node] = stage.bdd, literals
    used = {diagram.top >> 1}
    for node in reversed(modules):
        if node in used:
            used.update(literal >> 1 for literal in modules[node][1])
    return {node: module for node, module in modules.items() if node in used}


def _structure(bdd: FlatBdd, true_if_failed: Sequence[bool]) -> tuple[Structure, bool]:
    """A module's structure, and whether it too is true when it has failed."""

    def chances(hazards: FloatArray) -> FloatArray:
        inputs = np.stack(Probabilities.from_hazard(hazards), axis=1)
        return sweep_bdd(
            bdd, np.where(np.array(true_if_failed)[:, None, None], inputs, inputs[:, ::-1]), False
        )[0]

    is_failure = bool(chances(np.full((len(true_if_failed), 1), np.inf))[0, 0])
    order = 1 if is_failure else -1
    return lambda hazards: Probabilities(*chances(hazards)[::order]).cumulative_hazard(), is_failure
