"""Split an initiator that is a gate into its causes, whose frequencies add up."""

from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import replace

from ftaimp.model.event_trees import EventPath, Initiator, Step
from ftaimp.model.fault_tree import BasicEvent, Connective, Gate, bottom_up
from ftaimp.model.gate_states import GateCopier
from ftaimp.utils.names import Namer
from ftaimp.utils.notes import Notes

_Cause = tuple[str, tuple[str, ...]]
"""An event or a gate, and the conditions with a fixed probability that let it start the tree."""


class InitiatorCauses:
    def __init__(
        self,
        events: Mapping[str, BasicEvent],
        gates: MutableMapping[str, Gate],
        house_events: Mapping[str, bool],
        namer: Namer,
        assumptions: Notes,
        warnings: Notes,
    ) -> None:
        self._events, self._gates, self._house_events, self._namer = events, gates, house_events, namer
        self._copier = GateCopier(gates, lambda name: namer.unique(f"{name} after the initiator"))
        self._assumptions, self._warnings = assumptions, warnings

    def parts_of(self, initiator: Initiator) -> Iterator[Initiator]:
        """If there are several, each is named NAME by CAUSE."""
        if not isinstance(initiator.frequency, str):
            yield initiator
            return
        parts = list(self._parts(initiator, initiator.frequency))
        for part in parts:
            if part.gate and self._is_timed(part.gate):
                self._warnings.add(
                    "The initiator {} needs several failures, and is taken to occur once at most. If its "
                    "events are put right, it occurs more often: give its frequency as a number.",
                    part.gate,
                )
            causes = "other causes" if part.events[3:] else " or ".join(part.events) or part.gate
            name = f"{initiator.name} by {causes}"
            yield (
                replace(part, name=self._namer.unique(name), label="", whole=initiator.name)
                if parts[1:]
                else part
            )

    def _parts(self, initiator: Initiator, root: str) -> Iterator[Initiator]:
        causes = self._causes(root)
        under = [x for name, _ in causes for x in bottom_up(self._gates, [name]) if x in self._events]
        if len(set(under)) < len(under):  # Causes that share an event would count it twice.
            causes = [(root, ())]
        used = {name for path in initiator.paths for name, _ in path.conditions}
        in_barriers, groups = (
            set(bottom_up(self._gates, used)),
            dict[tuple[tuple[str, ...], str], list[str]](),
        )
        for name, conditions in causes:
            is_alone = name in in_barriers or name not in self._events
            groups.setdefault((conditions, name * is_alone), []).append(name)
        for (conditions, alone), names in (groups or {((), ""): []}).items():
            paths = initiator.paths
            if alone in self._events:
                self._assumptions.add("Where {} is the initiator, it has failed in the barriers too.", alone)
                paths = tuple(self._with_failed(path, alone) for path in paths)
            if conditions:
                for name in conditions:
                    self._assumptions.add(
                        "The sequences' probabilities include the enabling condition {}.", name
                    )
                first = Step("", "", tuple((name, True) for name in conditions))
                paths = tuple(path._replace(steps=(first, *path.steps)) for path in paths)
            if alone and alone not in self._events:
                yield replace(initiator, paths=paths, frequency=alone, gate=alone)
            else:
                yield replace(initiator, paths=paths, events=tuple(names))

    def _causes(self, root: str) -> list[_Cause]:
        """Go down through each OR, and through each AND in which only one argument depends on time."""
        seen, causes, pending = set(), [], list[_Cause]([(root, ())])
        while pending:
            name, conditions = cause = pending.pop()
            if cause in seen or self._house_events.get(name) is False:
                continue
            seen.add(cause)
            gate = self._gates.get(name)
            if gate and gate.connective is Connective.OR:
                pending += ((x, conditions) for x in reversed(gate.arguments))
            elif (
                gate
                and gate.connective is Connective.AND
                and len(timed := list(filter(self._is_timed, gate.arguments))) == 1
            ):
                pending.append((timed[0], (*conditions, *(x for x in gate.arguments if x not in timed))))
            else:
                causes.append(cause)
        return causes

    def _is_timed(self, root: str) -> bool:
        laws = (self._events[x].law for x in bottom_up(self._gates, [root]) if x in self._events)
        return any(law and law.depends_on_time for law in laws)

    def _with_failed(self, path: EventPath, event: str) -> EventPath:
        failed = {event: self._copier.constant(True)}
        steps = (
            step._replace(
                conditions=tuple((self._copier.replaced(x, failed), occurs) for x, occurs in step.conditions)
            )
            for step in path.steps
        )
        return path._replace(steps=tuple(steps))
