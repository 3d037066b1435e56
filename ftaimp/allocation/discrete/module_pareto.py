"""Combines the parts' Pareto fronts from the bottom up, through the diagram's independent modules."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace

import numpy as np

from ftaimp.allocation.discrete.pareto import Front, Group, TooMuchWork
from ftaimp.allocation.parts import Part
from ftaimp.allocation.system import System
from ftaimp.engine.bdd.diagram import Diagram, Stage
from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.engine.kernels import sweep_bdd
from ftaimp.model import Subject
from ftaimp.utils.arrays import FloatArray, Probabilities

Structure = Callable[[FloatArray], FloatArray]
"""A function from the hazards of a module's inputs, one row for each, to the module's hazard."""


def top_group(
    system: System,
    options: Sequence[Front],
    combine_group: Callable[[Group], Front],
    combine_module: Callable[[Sequence[Front], Structure, int], Front] | None,
) -> Group:
    """Combine the parts' fronts up to the group directly under the top event, and return that group.

    `combine_group` combines a series or parallel group. `combine_module` combines any other module, given its
    inputs' fronts, its structure and the size of its BDD. `TooMuchWork` is raised if `combine_module` is
    needed but None, or if the parts are not independent events.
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
            fronts[node] = combine_group(Group(inputs, true_if_failed))
        elif combine_module is None:
            raise TooMuchWork
        else:
            structure, true_if_failed = _structure(bdd, [x == failing[x >> 1] for x in literals])
            fronts[node] = combine_module(inputs, structure, len(bdd))
        failing[node] = 2 * node + (not true_if_failed)
    return Group([fronts[top]], in_series=True)


def _modules(diagram: Diagram, leaves: Container[int]) -> dict[int, tuple[FlatBdd | None, list[int]]]:
    """List the BDD and input literals of each module, lowest first. A BDD of None means an `or` gate."""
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
    """Return a module's `Structure`, and whether the module's BDD is true when the module has failed."""

    def chances(hazards: FloatArray) -> FloatArray:
        inputs = np.stack(Probabilities.from_hazard(hazards), axis=1)
        return sweep_bdd(
            bdd, np.where(np.array(true_if_failed)[:, None, None], inputs, inputs[:, ::-1]), False
        )[0]

    is_failure = bool(chances(np.full((len(true_if_failed), 1), np.inf))[0, 0])
    order = 1 if is_failure else -1
    return lambda hazards: Probabilities(*chances(hazards)[::order]).cumulative_hazard(), is_failure


def with_modules_as_parts(
    system: System, options: Sequence[Front], combine_group: Callable[[Group], Front]
) -> tuple[System, list[Front]]:
    """The same system, in which each largest group in series or in parallel is one part with its front."""
    fronts = {node: front for node, front in zip(system.nodes, options, strict=True) if node is not None}
    failing, left = {node: 2 * node for node in fronts}, {}
    for node, (bdd, literals) in _modules(system.diagram, fronts).items():
        if bdd is None and all(x >> 1 in fronts for x in literals) and node != system.diagram.top >> 1:
            true_if_failed = literals[0] == failing[literals[0] >> 1]
            fronts[node] = combine_group(Group([fronts[x >> 1] for x in literals], true_if_failed))
            failing[node] = 2 * node + (not true_if_failed)
        else:
            left[node] = bdd, literals
    leaves = [x >> 1 for _, literals in left.values() for x in literals if x >> 1 in fronts]
    number = {node: index for index, node in enumerate([*leaves, *left], 1)}

    def renamed(literal: int) -> int:
        return 2 * number[literal >> 1] + ((literal ^ failing.get(literal >> 1, 0)) & 1)

    stages = (
        Stage(bdd, np.array([[renamed(x)] for x in literals]), np.array([number[node]]))
        for node, (bdd, literals) in left.items()
    )
    names, nodes = tuple(map(str, leaves)), range(1, len(leaves) + 1)
    diagram = replace(
        system.diagram,
        events=names,
        stages=tuple(stages),
        top=renamed(system.diagram.top),
        node_count=len(number) + 1,
        groups=tuple((node,) for node in nodes),
        group_nodes=tuple(nodes),
    )
    kept, own = [fronts[node] for node in leaves], np.arange(len(leaves))
    parts = tuple(Part(Subject(name, name, (name,))) for name in names)
    return System(
        parts, diagram, np.array([f.hazard[0] for f in kept]), own, own, np.ones(len(own)), {}
    ), kept
