"""Event trees as their paths, the phases of a mission, and the substitutions that edit cut sets."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from ftaimp.errors import InputError, LimitError, Place, listing, suggestion
from ftaimp.laws.distributions import require_non_negative
from ftaimp.utils import limits
from ftaimp.utils.frozen_dict import FrozenDict

WORKS, FAILS = "works", "fails"
UNNAMED_END = "ok"
"""The end state of the paths that no end state of an `EventTree` takes."""

Condition = tuple[str, bool]
"""A gate or event, and whether it has occurred."""


class Step(NamedTuple):
    """One branch of a path. `barrier` is the functional event that it forks on, if there is a fork."""

    barrier: str
    state: str
    conditions: tuple[Condition, ...] = ()


class EventPath(NamedTuple):
    steps: tuple[Step, ...]
    sequence: str

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(dict.fromkeys(condition for step in self.steps for condition in step.conditions))


@dataclass(frozen=True)
class Initiator:
    """An initiating event, with every path that can follow it. Links, rules and instructions are resolved."""

    name: str
    paths: tuple[EventPath, ...] = ()
    frequency: float | str | None = None
    """Per year, or the name of the event or gate that stands for the initiator."""
    label: str = ""
    labels: Mapping[str, str] = field(default_factory=FrozenDict)
    """Those of its barriers and sequences."""
    scale: float = 1.0
    """What its probabilities must be multiplied by, where an Open-PSA tree collects values above 1."""
    place: Place | None = None
    events: tuple[str, ...] = ()
    """If `frequency` names an event or an OR of events: those events, whose frequencies add up."""
    gate: str = ""
    """If `frequency` names another gate: that gate. It is then a part of the gate of each sequence."""
    whole: str = ""
    """If this is only one of the causes of an initiator, the name of that."""

    def __post_init__(self) -> None:
        if isinstance(self.frequency, int | float):
            require_non_negative("frequency", self.frequency)

    @property
    def sequences(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(path.sequence for path in self.paths))

    @property
    def barriers(self) -> list[str] | None:
        """The barriers in an order that every path follows. None if there is no such order."""
        before: dict[str, dict[str, None]] = {}
        for path in self.paths:
            names = [step.barrier for step in path.steps if step.barrier]
            for index, name in enumerate(names):
                before.setdefault(name, {}).update(dict.fromkeys(names[max(index - 1, 0) : index]))
        try:
            return list(TopologicalSorter(before).static_order())
        except CycleError:
            return None

    @property
    def names(self) -> Iterator[str]:
        """The gates and events that it uses."""
        yield from [self.frequency] if isinstance(self.frequency, str) else ()
        yield from dict.fromkeys(name for path in self.paths for name, _ in path.conditions)


@dataclass(frozen=True)
class EventTree:
    """An initiator, its barriers and its end states, as in a bow-tie or a layers-of-protection analysis.

    Attributes
    ----------
    initiator
        The name of the initiating event.
    frequency
        How often it occurs per year, or the name of the event or gate that stands for it. None if unknown.
    barriers
        The events, gates or blocks that are the failures of its barriers, in the order in which they act.
    end_states
        For each end state, the barriers that must have failed, or several such lists. The first end state
        that fits is taken, so give the worst first. Whatever none takes ends in "ok".
    label
        A description for people to read.
    place
        Where it was read.

    Examples
    --------
    >>> from ftaimp.model import BasicEvent, EventTree, Model
    >>> ends = {"burst": ["trip", "relief"], "flare": ["trip"]}
    >>> tree = EventTree("blockage", 0.1, ["trip", "relief"], ends)
    >>> model = Model.of(BasicEvent("trip", 0.01), BasicEvent("relief", 0.02)).with_event_trees(tree)
    >>> {one.id: float(one.frequency.round(9)[0]) for one in ftaimp.sequences(model).initiators[0].sequences}
    {'ok': 0.099, 'flare': 0.00098, 'burst': 2e-05}
    """

    initiator: str
    frequency: float | str | None
    barriers: Sequence[str]
    end_states: Mapping[str, Sequence[str] | Sequence[Sequence[str]]]
    label: str = ""
    place: Place | None = None

    def _as_initiator(self) -> Initiator:
        """Fork on each barrier in turn, unless the end state no longer depends on it."""
        rules, paths = self._rules(), list[EventPath]()
        pending: list[tuple[tuple[Step, ...], list[tuple[str, frozenset[str]]]]] = [((), rules)]
        while pending:
            steps, possible = pending.pop()
            possible = possible[: 1 + next(i for i, (_, needed) in enumerate(possible) if not needed)]
            if len({end for end, _ in possible}) == 1:
                paths.append(EventPath(steps, possible[0][0]))
                check_path_count(self.initiator, len(paths), self.place)
                continue
            name = next(name for name in self.barriers if any(name in needed for _, needed in possible))
            pending.append(
                ((*steps, Step(name, FAILS, ((name, True),))), [(end, x - {name}) for end, x in possible])
            )
            pending.append(
                ((*steps, Step(name, WORKS, ((name, False),))), [r for r in possible if name not in r[1]])
            )
        reached = {path.sequence for path in paths}
        if hidden := [end for end in self.end_states if end not in reached]:
            raise self._error(
                f"never ends in {listing(hidden)}, as an earlier end state always fits. Put the worst first."
            )
        if idle := [name for name in self.barriers if all(name not in needed for _, needed in rules)]:
            raise self._error(
                f"has no end state that depends on {listing(idle)}. Name it in one, or remove it."
            )
        return Initiator(self.initiator, tuple(paths), self.frequency, self.label, place=self.place)

    def _rules(self) -> list[tuple[str, frozenset[str]]]:
        rules = []
        for end, given in self.end_states.items():
            lists = (
                [[given]]
                if isinstance(given, str)
                else [given]
                if all(isinstance(x, str) for x in given)
                else given
            )
            rules += [
                (end, frozenset([names] if isinstance(names, str) else map(str, names))) for names in lists
            ]
        for end, needed in rules:
            for name in sorted(needed.difference(self.barriers)):
                raise self._error(
                    f'has no barrier "{name}", which "{end}" names. Add it to the '
                    f"barriers.{suggestion(name, self.barriers)}"
                )
        return [*rules, (UNNAMED_END, frozenset())]

    def _error(self, message: str) -> InputError:
        return InputError(f'the event tree of "{self.initiator}" {message}', self.place)


def check_path_count(initiator: str, count: int, place: Place | None) -> None:
    if count > limits.PATHS:
        raise LimitError(
            f'the event tree of "{initiator}" has more than the limit of {limits.PATHS:,} paths. End some '
            "branches earlier, or join barriers in a gate.",
            place,
        )


@dataclass(frozen=True)
class Phase:
    """A share of the mission in which some house events are set otherwise, as during maintenance.

    Attributes
    ----------
    alignment
        The name of a set of phases, whose fractions add up to 1.
    name
        The name of the phase.
    fraction
        Its share of the mission, above 0 and up to 1.
    house_events
        The house events that it sets, by name. Default: none.
    place
        Where it was read.

    Examples
    --------
    >>> from ftaimp.model import BasicEvent, Gate, Model, Phase
    >>> gates = Gate("no spare", "or", ("B", "out")), Gate("both", "and", ("A", "no spare"))
    >>> phases = Phase("year", "normal", 0.9), Phase("year", "overhaul", 0.1, {"out": True})
    >>> events = BasicEvent("A", 0.1), BasicEvent("B", 0.1)
    >>> model = Model.of(*events, *gates, *phases, house_events={"out": False})
    >>> ftaimp.reliability(model).alignments["year"].round(6)
    array([0.019])
    """

    alignment: str
    name: str
    fraction: float
    house_events: Mapping[str, bool] = field(default_factory=FrozenDict)
    place: Place | None = None

    def __post_init__(self) -> None:
        if not 0 < self.fraction <= 1:
            raise InputError(
                f'the phase "{self.name}" has the fraction {self.fraction:g}. Give one above 0 and up to 1.',
                self.place,
            )


def check_phases(phases: Sequence[Phase], house_events: Mapping[str, bool]) -> None:
    for alignment, last in {phase.alignment: phase for phase in phases}.items():
        if abs((total := math.fsum(p.fraction for p in phases if p.alignment == alignment)) - 1) > 1e-4:
            raise InputError(
                f'the time fractions of "{alignment}" add up to {total:g}. Make them add up to 1.', last.place
            )
    for phase in phases:
        for name in sorted(phase.house_events.keys() - house_events.keys()):
            raise InputError(
                f'the phase "{phase.name}" sets "{name}", which is no house event. Define '
                f"it.{suggestion(name, house_events)}",
                phase.place,
            )


class Substitution(NamedTuple):
    """In each minimal cut set for which the gate `hypothesis` holds, the sources give way to the targets."""

    name: str
    hypothesis: str
    sources: tuple[str, ...]
    targets: tuple[str, ...] | None
    """None if the set is deleted."""
