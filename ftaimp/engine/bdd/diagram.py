"""Build the `Diagram` of a top event: a tree of independent modules, each with its own BDD in arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.engine.bdd.graph import Vote, graph_of, polarities
from ftaimp.engine.bdd.modules import Module, modules_of
from ftaimp.engine.bdd.order_search import TooHard, solve
from ftaimp.engine.bdd.simplify import simplify
from ftaimp.engine.bdd.threads import on_deep_stack
from ftaimp.model import Model
from ftaimp.utils.arrays import IntArray


@dataclass(frozen=True, eq=False)
class Stage:
    """Modules with the same logic and the same height above the basic events, evaluated in one batch."""

    bdd: FlatBdd | None
    """None for a plain `or`, which has a closed form."""
    inputs: IntArray
    """Literals, with a row for each input and a column for each module."""
    outputs: IntArray
    """The node of each module."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """The logic of one top event, without failure data. `graph.py` explains nodes and literals.

    Each node is an input of at most one module, so the modules form a tree of independent parts.
    """

    top_event: str
    events: tuple[str, ...]
    """Every basic event under the top, even one that cannot affect it. `events[i]` is node i + 1."""
    stages: tuple[Stage, ...]
    """In order of evaluation: each stage comes after the stages that give its inputs."""
    top: int
    node_count: int
    coherent: bool
    """Whether no event stands under a negation, so that no failure can restore the system."""
    groups: tuple[tuple[int, ...], ...]
    """The nodes of the events in each group that was asked for."""
    group_nodes: tuple[int | None, ...]
    """For each group, the node that is the `or` of its events, or None if the tree has no such node."""
    pruned: bool = False
    """Whether the top module's BDD was truncated, so that it gives only a lower bound on the probability."""

    @property
    def bdd_nodes(self) -> int:
        return sum(len(stage.bdd) for stage in self.stages if stage.bdd is not None)


Groups = tuple[tuple[str, ...], ...]
"""Sets of basic events whose joint importance will be asked for, such as the causes of each failure mode."""
SolvedModules = dict[tuple[Vote, ...], tuple[FlatBdd, list[int]]]
"""The BDD and input order for each `_shape` of module. A shape has no names, so top events can share it."""


def build_diagram(
    model: Model,
    top: str,
    groups: Groups | None,
    max_nodes: int,
    solved: SolvedModules,
    *,
    leave_hard: bool,
    like: Diagram | None = None,
) -> tuple[Diagram, Module | None]:
    """Simplify a top event and solve its modules. This needs no failure data.

    Without `groups`, each event is a group of its own. Modules are looked up in `solved`, and added to it.
    A module that passes `max_nodes` raises `TooHard`. With `leave_hard`, it is returned instead, as one
    module together with all the gates above it. `like` is the diagram of a related top event, whose order of
    events is tried first.
    """
    events = model.events_under(top)
    node_of = {name: node for node, name in enumerate(events, 1)}
    members = tuple(tuple(node_of[name] for name in group) for group in groups or [[name] for name in events])
    simplified = simplify(graph_of(model, top, events), members)
    modules = modules_of(simplified)
    gates = {node: gate for module in modules for node, gate in module.gates.items()}
    used_literals = polarities(gates, simplified.graph.top)
    roots = {literal >> 1 for literal in used_literals} | set(simplified.group_nodes.values())
    needed = [module for module in modules if module.root in roots]
    places = (
        {} if like is None else {node_of[e]: n for n, e in enumerate(_ordered_events(like)) if e in node_of}
    )
    variables = max((len(module.inputs) for module in needed if not module.is_plain_or), default=0)
    stages, unsolved = on_deep_stack(
        lambda: _stages(needed, max_nodes, solved, leave_hard, places), variables
    )
    diagram = Diagram(
        top_event=top,
        events=events,
        stages=stages,
        top=simplified.graph.top,
        node_count=simplified.graph.node_count,
        coherent=not any(2 * node + 1 in used_literals for node in node_of.values()),
        groups=members,
        group_nodes=tuple(
            group[0] if len(group) == 1 else simplified.group_nodes.get(index)
            for index, group in enumerate(members)
        ),
    )
    return diagram, Module(unsolved) if unsolved else None


def _ordered_events(diagram: Diagram) -> list[str]:
    """The events that can affect the top, in the order in which the diagram's BDDs test them."""
    inputs = {
        output: (stage.inputs[:, column] >> 1).tolist()
        for stage in diagram.stages
        for column, output in enumerate(stage.outputs.tolist())
    }
    found, pending = [], [diagram.top >> 1]
    while pending:
        if (node := pending.pop()) in inputs:
            pending += reversed(inputs[node])
        elif 0 < node <= len(diagram.events):
            found.append(diagram.events[node - 1])
    return found


def _stages(
    modules: Sequence[Module], max_nodes: int, solved: SolvedModules, leave_hard: bool, places: dict[int, int]
) -> tuple[tuple[Stage, ...], dict[int, Vote]]:
    """Solve the modules and batch them into stages. Also return the gates that were left unsolved.

    `places` suggests where each event stands in the order of variables. It may be empty.
    """
    unsolved: dict[int, Vote] = {}
    heights: dict[int, int] = {}
    batches: dict[tuple[int, int, FlatBdd | None], dict[int, Sequence[int]]] = {}
    for module in modules:
        if unsolved and any(node in unsolved for node in module.inputs):
            unsolved |= module.gates
            continue
        known = [places[node] for node in module.inputs if node in places] if places else []
        if known:
            places[module.root] = min(known)
        bdd, literals = None, module.gates[module.root].literals
        if not module.is_plain_or:
            inputs, shape = module.inputs, _shape(module)
            hint = np.argsort([places.get(node, np.inf) for node in inputs], kind="stable") if known else None
            try:
                solved[shape] = solved.get(shape) or solve(
                    Module(dict(enumerate(shape, len(inputs)))),
                    max_nodes,
                    None if hint is None else hint.tolist(),
                )
            except TooHard:
                if not leave_hard:
                    raise
                unsolved |= module.gates
                continue
            bdd, order = solved[shape]
            literals = tuple(2 * inputs[index] for index in order)
        heights[module.root] = height = 1 + max(heights.get(literal >> 1, 0) for literal in literals)
        batches.setdefault((height, len(literals), bdd), {})[module.root] = literals
    stages = tuple(
        Stage(bdd, np.array(list(batch.values()), dtype=np.intp).T, np.array(list(batch), dtype=np.intp))
        for (_, _, bdd), batch in sorted(batches.items(), key=lambda entry: entry[0][0])
    )
    return stages, unsolved


def _shape(module: Module) -> tuple[Vote, ...]:
    """Renumber a module's inputs and gates from 0, so that modules with the same logic share one BDD."""
    number = {node: index for index, node in enumerate([*module.inputs, *module.gates])}
    return tuple(
        Vote(gate.needed, tuple(2 * number[x >> 1] + (x & 1) for x in gate.literals))
        for gate in module.gates.values()
    )
