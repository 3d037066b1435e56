"""Give each sequence of an event tree a gate, so that every analysis of fault trees works on it."""

from collections import Counter
from collections.abc import Mapping, MutableMapping, Sequence

import numpy as np

from ftaimp.errors import InputError, suggestion
from ftaimp.model.event_trees import Condition, EventPath, Initiator, Step
from ftaimp.model.fault_tree import BasicEvent, Connective, Gate
from ftaimp.model.gate_states import gate_states
from ftaimp.model.initiator_causes import InitiatorCauses
from ftaimp.utils.arrays import BoolArray
from ftaimp.utils.names import Namer
from ftaimp.utils.notes import Notes

Groups = Mapping[str, Sequence[tuple[str, str]]]
"""The initiator and the sequence of each member, by the name of a consequence or group."""

_CASES = 2048
_OVERLAP = (
    "The branches of a fork on {} do not exclude one another, so the sequences may add up to more than the "
    "initiator. Let the success branch collect the negation of the failure."
)
_REPEATED = (
    "A path of {} lies within another, so the sequences add up to more than the initiator. Say in each path "
    "which barriers work."
)
_GAP = "The branches of a fork on {} do not cover every case. The other cases reach no sequence."


class SequenceGates:
    """Adds the gates. A sequence that several initiators reach has the gates INITIATOR/SEQUENCE."""

    def __init__(
        self,
        events: Mapping[str, BasicEvent],
        gates: MutableMapping[str, Gate],
        house_events: Mapping[str, bool],
    ) -> None:
        self._events, self._gates, self._house_events = events, gates, house_events
        self._namer = Namer([*events, *gates, *house_events])
        self._negations: dict[str, str] = {}
        self.initiators: list[Initiator] = []
        self.end_states: dict[str, dict[str, str]] = {}
        self.groups: dict[str, tuple[tuple[str, str], ...]] = {}
        self.assumptions, self.warnings = Notes(), Notes()
        self._causes = InitiatorCauses(
            events, gates, house_events, self._namer, self.assumptions, self.warnings
        )

    def add(self, initiators: Sequence[Initiator], groups: Groups) -> None:
        parts = {}
        for initiator in initiators:
            self._check_names(initiator)
            self._check_forks(initiator)
            parts[initiator.name] = list(self._causes.parts_of(initiator))
            self.initiators += parts[initiator.name]
        for name, members in groups.items():
            if own := tuple((part.name, sequence) for x, sequence in members for part in parts.get(x, ())):
                self.groups[name] = own
        for initiator in self.initiators:
            for name in initiator.sequences:
                self.end_states.setdefault(name, {})[initiator.name] = ""
        for initiator in self.initiators:
            paths: dict[str, list[EventPath]] = {}
            for path in initiator.paths:
                paths.setdefault(path.sequence, []).append(path)
            for name, own_paths in paths.items():
                self._add_sequence(initiator, name, own_paths)
        for name, members in self.groups.items():
            self._add_group(name, members)

    def _add_sequence(self, initiator: Initiator, name: str, paths: Sequence[EventPath]) -> None:
        first = [(initiator.gate, True)] if initiator.gate else []
        products = [tuple(map(self._literal, [*first, *path.conditions])) for path in paths]
        gate = self.end_states[name][initiator.name] = self._gate_name(initiator.name, name)
        connective, arguments = Connective.AND, products[0]
        if products[1:]:
            connective, arguments = (
                Connective.OR,
                tuple(self._anonymous(f"{gate} path", Connective.AND, x) for x in products),
            )
        self._gates[gate] = Gate(
            gate, connective, arguments, label=initiator.labels.get(name, ""), place=initiator.place
        )

    def _add_group(self, name: str, members: Sequence[tuple[str, str]]) -> None:
        self.end_states[name] = dict.fromkeys((initiator for initiator, _ in members), "")
        for initiator in self.end_states[name]:
            gate = self.end_states[name][initiator] = self._gate_name(initiator, name)
            arguments = tuple(self.end_states[sequence][x] for x, sequence in members if x == initiator)
            self._gates[gate] = Gate(gate, Connective.OR, arguments)

    def _gate_name(self, initiator: str, name: str) -> str:
        is_free = name not in self._gates and name not in self._events and name not in self._house_events
        return self._namer.unique(
            name if is_free and len(self.end_states[name]) == 1 else f"{initiator}/{name}"
        )

    def _literal(self, condition: Condition) -> str:
        name, occurs = condition
        if not occurs and name not in self._negations:
            self._negations[name] = self._anonymous(f"not {name}", Connective.NOT, (name,))
        return name if occurs else self._negations[name]

    def _anonymous(self, wanted: str, connective: Connective, arguments: tuple[str, ...]) -> str:
        name = self._namer.unique(wanted)
        self._gates[name] = Gate(name, connective, arguments, anonymous=True)
        return name

    def _check_names(self, initiator: Initiator) -> None:
        for name in initiator.names:
            is_empty = name == initiator.frequency and name in self._events and self._events[name].law is None
            if is_empty or not (name in self._gates or name in self._events or name in self._house_events):
                known = [*self._gates, *(x for x, event in self._events.items() if event.law)]
                raise InputError(
                    f'the initiator "{initiator.name}" uses "{name}", which has no gate or failure data. '
                    f"Define it.{suggestion(name, known)}",
                    initiator.place,
                )

    def _check_forks(self, initiator: Initiator) -> None:
        """Look among random states of the events for one in which a fork has no open branch, or several."""
        forks: dict[tuple[Step, ...], dict[Step, None]] = {}
        for path in initiator.paths:
            for index, step in enumerate(path.steps):
                forks.setdefault(path.steps[:index], {})[step] = None
        routes = Counter(path.steps for path in initiator.paths if not _is_contradictory(path))
        starts = {steps[:index] for steps in routes for index in range(len(steps))}
        if any(count > 1 or steps in starts for steps, count in routes.items()):
            self.warnings.add(_REPEATED, initiator.name)
        if all(_is_complete(steps) for steps in forks.values()):
            return
        random = np.random.default_rng(0)
        density = 1 / (1 + np.exp(np.linspace(-6, 6, _CASES)))
        states = gate_states(
            self._gates,
            self._house_events,
            initiator.names,
            lambda _: random.random(_CASES) < density,
            _CASES,
        )
        reached: dict[tuple[Step, ...], BoolArray] = {(): np.ones(_CASES, bool)}
        for before, steps in forks.items():
            for step in steps:
                reached[(*before, step)] = np.logical_and.reduce(
                    [reached[before], *(states[x] == occurs for x, occurs in step.conditions)]
                )
        ends = sum(reached[path.steps].astype(int) for path in initiator.paths)
        for before, steps in forks.items():
            count = np.sum([reached[(*before, step)] for step in steps], axis=0)
            for warning, is_seen in (
                (_OVERLAP, (count > 1) & (ends > 1)),
                (_GAP, reached[before] & (count + ends == 0)),
            ):
                if is_seen.any() and (barrier := next(iter(steps)).barrier):
                    self.warnings.add(warning, initiator.labels.get(barrier, barrier))


def _is_contradictory(path: EventPath) -> bool:
    """Whether the path needs one gate both to occur and not to, as where a linked tree asks for it again."""
    return len(dict(path.conditions)) < len(path.conditions)


def _is_complete(steps: Mapping[Step, None]) -> bool:
    """Whether the steps are no fork, or plainly the two sides of one condition."""
    first, *others = steps
    if not others:
        return not (first.barrier and first.conditions)
    return len(others) == len(first.conditions) == 1 and others[0].conditions == (
        (first.conditions[0][0], not first.conditions[0][1]),
    )
