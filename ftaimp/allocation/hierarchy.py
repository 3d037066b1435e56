"""Combines the parts' fronts up the diagram's tree of independent modules."""

from collections.abc import Callable, Sequence

import numpy as np

from ftaimp.allocation.fronts import Front, TooMuchWork
from ftaimp.allocation.system import System
from ftaimp.converter.flat_bdd import FlatBdd
from ftaimp.importance.kernels import sweep_bdd
from ftaimp.model.arrays import FloatArray, Probabilities

Structure = Callable[[FloatArray], FloatArray]
"""A module's hazard from those of its inputs, which are rows."""


def combined(
    system: System,
    options: Sequence[Front],
    group: Callable[[Sequence[Front], bool], Front],
    other: Callable[[Sequence[Front], Structure, int], Front] | None,
) -> Front:
    """The system's front. `group` joins fronts in series or in parallel, and `other` in any other module.

    `other` is also told the size of the module's BDD. `TooMuchWork` is raised where it is needed but not
    given, and where the parts are not independent events.
    """
    if None in system.nodes:
        raise TooMuchWork
    fronts = {node: front for node, front in zip(system.nodes, options, strict=True) if node is not None}
    failing = {node: 2 * node for node in fronts}
    modules = {
        node: (stage.bdd, literals)
        for stage in system.diagram.stages
        for node, literals in zip(stage.outputs.tolist(), stage.inputs.T.tolist(), strict=True)
        if node not in fronts
    }
    used = {system.diagram.top >> 1}
    for node in reversed(modules):
        if node in used:
            used.update(literal >> 1 for literal in modules[node][1])
    for node, (bdd, literals) in modules.items():
        if node not in used:
            continue
        inputs = [fronts[literal >> 1] for literal in literals]
        if bdd is None:  # An `or` of failures is a series, and an `or` of successes a parallel group.
            true_if_failed = literals[0] == failing[literals[0] >> 1]
            fronts[node] = group(inputs, true_if_failed)
        elif other is None:
            raise TooMuchWork
        else:
            structure, true_if_failed = _structure(bdd, [x == failing[x >> 1] for x in literals])
            fronts[node] = other(inputs, structure, len(bdd))
        failing[node] = 2 * node + (not true_if_failed)
    return fronts[system.diagram.top >> 1]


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
