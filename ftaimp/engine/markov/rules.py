"""What the dynamic gates do, for many states of one module at once. These are the rules of Storm.

An array of states has a column for each state. Its rows are the events, the gates, the spares and the
dependencies, in that order. FAILED and SAFE, which is "can never fail", are final. Otherwise an event has the
number of its phases that have passed, a spare gate the position of the input in use, a spare 1 once it is
active, and a functional dependency 1 once it has acted. An event with a fixed probability is DUE if it has
been drawn to occur, but a sequence or mutex does not allow that yet.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftaimp.engine.markov.modules import Module
from ftaimp.model import Connective, Exponential
from ftaimp.model.fault_tree import bottom_up
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray

States = NDArray[np.int8]
FAILED, SAFE, DUE = -1, -2, 1
MOST_COUNTED = 126
"""The most phases of an event, and the most inputs of a spare gate."""
_MOST_DRAWN_CELLS = 50_000_000


class TooManyStates(Exception):
    """The Markov chain would pass its limit."""


class Branches(NamedTuple):
    """States, each with the column that it came from and the chance of the draws that led to it."""

    states: States
    origins: IntArray
    chances: FloatArray

    @classmethod
    def of(cls, states: States) -> "Branches":
        return cls(states, np.arange(states.shape[1]), np.ones(states.shape[1]))

    def where(self, chosen: BoolArray) -> "Branches":
        return Branches(self.states.compress(chosen, axis=1), self.origins[chosen], self.chances[chosen])

    @classmethod
    def joined(cls, parts: "list[Branches]") -> "Branches":
        return (
            parts[0]
            if len(parts) == 1
            else cls(*(np.concatenate(x, axis=-1) for x in zip(*parts, strict=True)))
        )


class _Rule(NamedTuple):
    kind: str
    row: int
    inputs: IntArray
    below: IntArray
    """The events under the inputs."""
    number: float
    """A vote's threshold, or a dependency's probability."""


class Rules:
    """Failures that are forced at one instant happen from left to right, unless `backwards`."""

    def __init__(self, module: Module, *, backwards: bool = False) -> None:
        self.module, self.events = module, len(module.laws)
        self.rows = {name: row for row, name in enumerate([*module.laws, *module.gates])}
        self.nodes, self.root = len(self.rows), self.rows[module.root]
        self.unit_rows = {x: self.nodes + row for row, x in enumerate(dict.fromkeys(module.units.values()))}
        self.first_dependency = self.nodes + len(self.unit_rows)
        self.size = self.first_dependency + len(module.dependencies)
        self._gates = [
            self._rule(
                gate.connective,
                self.rows[name],
                gate.arguments,
                _threshold(gate.connective, gate.at_least, len(gate.arguments)),
            )
            for name, gate in module.gates.items()
        ]
        rules = [
            self._rule(one.kind, row, one.arguments, one.probability)
            for row, one in enumerate(module.dependencies, self.first_dependency)
        ]
        self._forcing, self._restrictions = (
            [x for x in rules if (x.kind == "fdep") == side] for side in (True, False)
        )
        self._spares = [gate for gate in self._gates if gate.kind is Connective.SPARE]
        self._users: dict[int, list[tuple[int, int]]] = {}
        for gate in self._spares:
            for position, unit in enumerate(gate.inputs.tolist()):
                self._users.setdefault(unit, []).append((gate.row, position))
        self._unit_of = {self.rows[name]: self.unit_rows[unit] for name, unit in module.units.items()}
        self._under_units = {row: self._events_under((unit,)) for unit, row in self.unit_rows.items()}
        self._order = np.arange(self.events)[:: -1 if backwards else 1]
        laws = list(module.laws.values())
        self.at_start = [row for row in self._order.tolist() if not laws[row].depends_on_time]
        """The events with a fixed probability, which occur at time 0 or never."""
        self._forced = {row for rule in self._forcing for row in rule.inputs[1:].tolist()}

    def first_states(self, count: int) -> States:
        """States before anything has happened, not even the events of `at_start`."""
        states = np.zeros((self.size, count), np.int8)
        for row, law in enumerate(self.module.laws.values()):
            if law == Exponential(0.0) and row not in self._forced:
                states[row] = SAFE
        self._update(states)
        return states

    def speeds(self, states: States) -> FloatArray:
        """How fast each event ages: 1 if it is active, its dormancy if it waits, and 0 if it cannot fail."""
        speeds = self.may_fail(states).astype(float)
        for name, share in self.module.dormancy.items():
            speeds[self.rows[name]] *= np.where(states[self._unit_of[self.rows[name]]] == 0, share, 1.0)
        return speeds

    def may_fail(self, states: States) -> BoolArray:
        allowed = states[: self.events] >= 0
        tried: set[int] = set()
        for rule in self._restrictions:
            if rule.inputs.max() >= self.events:
                tried.update(rule.below.tolist())
                continue
            failed, is_over = states[rule.inputs] == FAILED, states[rule.row] < 0
            if rule.kind == "seq":
                allowed[rule.inputs[1:]] &= failed[:-1] | is_over
            else:
                allowed[rule.inputs] &= ~failed.any(axis=0) | is_over
        for event in tried:
            trial = states.compress(allowed[event], axis=1)
            trial[event] = FAILED
            self._update(trial)
            allowed[event, allowed[event].copy()] = ~self._breaks_a_restriction(trial)
        return allowed

    def failed_or_due(self, states: States) -> States:
        """What each event becomes if it has a fixed probability, and is drawn to occur."""
        return np.where(self.may_fail(states), FAILED, DUE).astype(np.int8)

    def settle(self, states: States, random: np.random.Generator | None = None) -> Branches:
        """Update the gates, and let the dependencies act. Without `random`, each draw gives both outcomes."""
        branches, settled = Branches.of(states), []
        while True:
            branches = self.react(branches, random)
            if not (self._forcing or (self._restrictions and self.at_start)):
                return branches
            pending = self.pending(branches.states)
            is_busy = pending.any(axis=0) & (branches.states[self.root] >= 0)
            settled.append(branches.where(~is_busy))
            if not is_busy.any():
                return Branches.joined(settled)
            branches, first = branches.where(is_busy), pending[self._order][:, is_busy].argmax(axis=0)
            branches.states[self._order[first], np.arange(len(first))] = FAILED

    def react(self, branches: Branches, random: np.random.Generator | None = None) -> Branches:
        """Update the gates, and make the draw of each dependency whose trigger has just failed."""
        self._update(branches.states)
        for rule in self._forcing:
            branches = _triggered(branches, rule, random)
        return branches

    def pending(self, states: States) -> BoolArray:
        """The events that a dependency forces or that are due, and that may fail now."""
        pending = np.zeros((self.events, states.shape[1]), bool)
        pending[self.at_start] = states[self.at_start] == DUE
        for rule in self._forcing:
            pending[rule.inputs[1:]] |= states[rule.row] == 1
        return pending & self.may_fail(states)

    def forget(self, states: States) -> None:
        """Set to FAILED whatever can no longer affect the root, so that such states become one."""
        is_open, wanted = states >= 0, np.zeros(states.shape, bool)
        wanted[self.root] = True
        while True:
            for gate in reversed(self._gates):
                wanted[gate.inputs] |= wanted[gate.row] & is_open[gate.row]
            matters, count = wanted & is_open, np.count_nonzero(wanted[: self.nodes])
            for rule in self._forcing:
                wanted[rule.row] = matters[rule.inputs[1:]].any(axis=0)
                wanted[rule.inputs[0]] |= wanted[rule.row] & (states[rule.row] == 0)
            for rule in self._restrictions:
                wanted[rule.row] = matters[rule.below].any(axis=0) & is_open[rule.row]
                wanted[rule.inputs] |= wanted[rule.row]
            for (
                gate
            ) in self._spares:  # It claims and wakes spares, even if its own failure no longer matters.
                claims = (wanted[gate.inputs] & (states[gate.inputs] != FAILED)).any(axis=0)
                wanted[gate.row] |= (claims | matters[gate.below].any(axis=0)) & is_open[gate.row]
            if count == np.count_nonzero(wanted[: self.nodes]):
                break
        for row, events in self._under_units.items():
            wanted[row] = matters[events].any(axis=0)
        states[~wanted] = FAILED

    def _rule(self, kind: str, row: int, arguments: tuple[str, ...], number: float) -> _Rule:
        inputs = np.array([self.rows[name] for name in arguments], dtype=np.intp)
        needs_events = kind not in (Connective.AND, Connective.OR, Connective.ATLEAST)
        return _Rule(kind, row, inputs, self._events_under(arguments * needs_events), number)

    def _events_under(self, names: tuple[str, ...]) -> IntArray:
        rows = (self.rows[name] for name in bottom_up(self.module.gates, names))
        return np.array([row for row in rows if row < self.events], dtype=np.intp)

    def _update(self, states: States) -> None:
        for gate in self._gates:
            inputs, own = states[gate.inputs], states[gate.row]
            failed = inputs == FAILED
            if gate.kind is Connective.SPARE:
                self._claim(states, gate, failed)
                continue
            if gate.kind is Connective.PAND:
                fails, is_safe = (
                    failed.all(axis=0),
                    (failed[1:] > failed[:-1]).any(axis=0) | (inputs == SAFE).any(axis=0),
                )
            elif gate.kind is Connective.POR:
                fails, is_safe = failed[0], failed.any(axis=0) | (inputs[0] == SAFE)
            else:
                fails = failed.sum(axis=0, dtype=np.int32) >= gate.number
                is_safe = (inputs != SAFE).sum(axis=0, dtype=np.int32) < gate.number
            own[fails & (own == 0)] = FAILED
            own[is_safe & (own == 0)] = SAFE
        for gate in reversed(self._spares):
            is_active = states[self._unit_of[gate.row]] != 0 if gate.row in self._unit_of else True
            for position, unit in enumerate(gate.inputs.tolist()):
                if unit in self._unit_of:
                    flag = states[self._unit_of[unit]]
                    flag[(flag == 0) & is_active & (states[gate.row] == position)] = 1

    def _claim(self, states: States, gate: _Rule, failed: BoolArray) -> None:
        own, looks = states[gate.row], np.zeros(states.shape[1], bool)
        for position, unit in enumerate(gate.inputs.tolist()):
            is_free = looks & ~failed[position]
            for row, place in self._users[unit]:
                is_free &= states[row] != place
            own[is_free] = position
            looks = (looks & ~is_free) | ((own == position) & failed[position])
        own[looks] = FAILED

    def _breaks_a_restriction(self, states: States) -> BoolArray:
        broken = np.zeros(states.shape[1], bool)
        for rule in self._restrictions:
            failed = states[rule.inputs] == FAILED
            own = (failed[1:] > failed[:-1]).any(axis=0) if rule.kind == "seq" else failed.sum(axis=0) > 1
            broken |= own & (states[rule.row] >= 0)
        return broken


def _threshold(connective: Connective, at_least: int, count: int) -> int:
    return {Connective.OR: 1, Connective.ATLEAST: at_least}.get(connective, count)


def _triggered(branches: Branches, rule: _Rule, random: np.random.Generator | None) -> Branches:
    flag = branches.states[rule.row]
    is_due = (flag == 0) & (branches.states[rule.inputs[0]] == FAILED)
    if random or rule.number in (0, 1) or not is_due.any():
        draws = random.random(np.count_nonzero(is_due)) if random else 0.5
        flag[is_due] = np.where(draws < rule.number, 1, FAILED)
        return branches
    if branches.states.size > _MOST_DRAWN_CELLS:
        raise TooManyStates
    spared = branches.where(is_due)
    spared.states[rule.row], flag[is_due] = FAILED, 1
    acting = branches._replace(chances=np.where(is_due, rule.number, 1.0) * branches.chances)
    return Branches.joined([acting, spared._replace(chances=spared.chances * (1 - rule.number))])
