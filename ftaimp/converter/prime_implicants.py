"""Find all the prime implicants of a Diagram without listing them, by the method of Coudert and Madre.

With f1 and f0 for a function f when its first variable x has and has not occurred, and P for the primes::

    P(f) = P(f1 and f0), x with each of P(f1) - P(f1 and f0), and "not x" with each of P(f0) - P(f1 and f0)

A module shares no event with the rest, so its own primes, or those of its negation, can stand in for it.
"""

import numpy as np

from ftaimp.converter.minimal_sets import FIRST_EVENT, Family, FamilyBuilder
from ftaimp.converter.zbdd import BASE, EMPTY, Zbdd
from ftaimp.engine.bdd.construct import new_manager
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.bdd.flat_bdd import FlatBdd
from ftaimp.engine.bdd.oxidd_core import BCDDFunction, DDMemoryError, ZBDDFunction, ZBDDManager
from ftaimp.engine.bdd.threads import check_cancelled, on_deep_stack
from ftaimp.errors import LimitError
from ftaimp.utils.arrays import IntArray
from ftaimp.utils.spelling import option

_NODES_PER_ENTRY = 10
"""One function that is remembered with its primes takes about as much memory as this many OxiDD nodes."""
_LEAST_NODES = 100_000


def prime_implicants(diagram: Diagram, max_nodes: int) -> Family:
    """In the family, event 2i is `diagram.events[i]`, and event 2i + 1 is its negation."""
    variables = max((len(stage.inputs) for stage in diagram.stages if stage.bdd), default=0)
    try:
        return on_deep_stack(lambda: _Modules(diagram, max(max_nodes, _LEAST_NODES)).family(), 2 * variables)
    except DDMemoryError:
        raise _too_many() from None


def _too_many() -> LimitError:
    return LimitError(
        f"The prime implicants do not fit the node budget. With more memory, raise {option('max_nodes')}; "
        "or take the minimal cut sets."
    )


class _Modules:
    """Literals are as in `graph.py`. Only those that a prime of the top holds are solved."""

    def __init__(self, diagram: Diagram, max_nodes: int) -> None:
        self._diagram, self._max_nodes, count = diagram, max_nodes, 2 * len(diagram.events)
        self._modules = [
            (int(output), stage.bdd, stage.inputs[:, column])
            for stage in diagram.stages
            for column, output in enumerate(stage.outputs)
        ]
        self._builder = FamilyBuilder(FIRST_EVENT + count, coherent=False, max_nodes=max_nodes)
        self._rows = np.full(2 * diagram.node_count, EMPTY)
        self._rows[1], self._rows[2 : count + 2] = BASE, FIRST_EVENT + np.arange(count)
        self._is_true = np.arange(2 * diagram.node_count) == 1
        """Whether each literal holds whatever the events do."""

    def family(self) -> Family:
        solvers: dict[tuple[FlatBdd, bytes], _Primes] = {}
        solver_of: dict[int, _Primes] = {}
        for node, bdd, inputs in self._modules:
            constants = self._is_true[inputs].astype(np.int8) - self._is_true[inputs ^ 1]
            if bdd is None:
                self._is_true[2 * node : 2 * node + 2] = (constants == 1).any(), (constants == -1).all()
                continue
            if (key := (bdd, constants.tobytes())) not in solvers:
                solvers[key] = _Primes(bdd, constants.tolist(), self._max_nodes)
            function = solver_of.setdefault(node, solvers[key]).function
            self._is_true[2 * node : 2 * node + 2] = function.valid(), not function.satisfiable()
        needed = np.arange(len(self._rows)) == self._diagram.top
        for node, bdd, inputs in reversed(self._modules):
            for negated in np.flatnonzero(needed[2 * node : 2 * node + 2]).tolist():
                used = solver_of[node].primes(negated).variable[BASE + 1 :] if bdd else None
                needed[inputs ^ negated if used is None else _both_signs(inputs)[used]] = True
        for node, bdd, inputs in self._modules:
            for negated in np.flatnonzero(needed[2 * node : 2 * node + 2]).tolist():
                if self._is_true[2 * node : 2 * node + 2].any():
                    row = np.array([BASE if self._is_true[2 * node + negated] else EMPTY])
                elif bdd:
                    zbdd = solver_of[node].primes(negated)
                    row = self._builder.of_zbdd(zbdd, self._rows[_both_signs(inputs), None])
                else:
                    states = np.full((len(inputs), 1), bool(negated))
                    row = self._builder.of_or(states, self._rows[inputs ^ negated, None])
                self._rows[2 * node + negated] = row[0]
        return self._builder.family(2 * len(self._diagram.events), int(self._rows[self._diagram.top]))


def _both_signs(literals: IntArray) -> IntArray:
    return (literals[:, None] ^ np.arange(2)).ravel()


class _Primes:
    """One module's BDD. `constants` has 1 for an input that always holds, and -1 for one that never does."""

    def __init__(self, bdd: FlatBdd, constants: list[int], max_nodes: int) -> None:
        self._variables = len(constants)
        self._budget = min(max_nodes, _LEAST_NODES // 10 + 4 ** min(self._variables, 20))
        manager = new_manager(self._variables, self._budget)
        made = [manager.false()]
        for index, *children in zip(
            *(x[1:].tolist() for x in (bdd.variable, bdd.high, bdd.low)), strict=True
        ):
            high, low = (~made[child >> 1] if child & 1 else made[child >> 1] for child in children)
            made.append(
                (low, high)[constants[index] > 0] if constants[index] else manager.var(index).ite(high, low)
            )
        self.function = ~made[bdd.root >> 1] if bdd.root & 1 else made[bdd.root >> 1]
        self._solved: dict[int, Zbdd] = {}

    def primes(self, negated: int) -> Zbdd:
        """Variable 2i of the result is input i, and variable 2i + 1 is its negation."""
        if negated not in self._solved:
            self._solved[negated] = _as_arrays(self._solve(~self.function if negated else self.function))
        return self._solved[negated]

    def _solve(self, root: BCDDFunction) -> ZBDDFunction:
        sets = ZBDDManager(self._budget + 4 * self._variables, min(self._budget // 4, 1 << 20), 1)
        sets.add_vars(2 * self._variables)
        known = {root.manager.false(): sets.empty(), root.manager.true(): sets.base()}
        pending: list[tuple[BCDDFunction, tuple[BCDDFunction, ...]]] = [(root, ())]
        while pending:
            function, parts = pending.pop()
            if parts:
                both, high, low = (known[part] for part in parts)
                first = 2 * (function.node_var() or 0)
                rest = sets.singleton(first + 1).make_node(both.imp_strict(low), both)
                known[function] = sets.singleton(first).make_node(both.imp_strict(high), rest)
                check_cancelled()
                if len(known) > max(self._budget // _NODES_PER_ENTRY, _LEAST_NODES):
                    raise _too_many()
            elif function not in known and (children := function.cofactors()):
                parts = (children[0] & children[1], *children)
                pending += [(function, parts), *((part, ()) for part in parts)]
        return known[root]


def _as_arrays(root: ZBDDFunction) -> Zbdd:
    manager = root.manager
    terminals, pending = [manager.empty(), manager.base()], [root]
    nodes: dict[ZBDDFunction, tuple[int, ZBDDFunction, ZBDDFunction]] = {}
    while pending:
        if (node := pending.pop()) not in nodes and (children := node.cofactors()):
            nodes[node] = (node.node_var() or 0, *children)
            pending += children
    ordered = sorted(nodes, key=lambda node: -nodes[node][0])
    number = {node: index for index, node in enumerate([*terminals, *ordered])}
    rows = [(manager.num_vars(), EMPTY, EMPTY)] * 2
    rows += ((variable, number[high], number[low]) for variable, high, low in map(nodes.__getitem__, ordered))
    variable, high, low = np.array(rows, dtype=np.intp).T
    return Zbdd(variable, high, low, number[root])
