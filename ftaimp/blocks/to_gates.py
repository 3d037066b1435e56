"""Turns blocks, which say what must work, into gates, which say what fails.

The reader of model files and the Python builder both fill an `Assembly`, adding each block after its members.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ftaimp.errors import InputError, LimitError, Place, listing
from ftaimp.model.allocation_data import AllocationData
from ftaimp.model.dynamic import Dependency
from ftaimp.model.fault_tree import BasicEvent, Connective, Gate, bottom_up
from ftaimp.model.maintenance import Spares
from ftaimp.model.model import Model
from ftaimp.model.ranking_levels import Subject

MAX_GENERATED_PARTS = 300_000
"""The events, gates and gate arguments that networks, copies and subsystems may add to one model."""
CHARACTERS_PER_PART = 200
"""This many characters of names and labels count as one part towards `MAX_GENERATED_PARTS`."""


class Heading(NamedTuple):
    """The name, label and place in the file of a block of any kind."""

    name: str
    label: str = ""
    anonymous: bool = False
    place: Place | None = None
    is_block: bool = True


@dataclass
class Assembly:
    """A model under construction."""

    reserved: set[str] = field(default_factory=set)
    """The names that the user defines, whether or not they have been added yet."""
    events: dict[str, BasicEvent] = field(default_factory=dict)
    gates: dict[str, Gate] = field(default_factory=dict)
    house_events: dict[str, bool] = field(default_factory=dict)
    allocation: dict[str, AllocationData] = field(default_factory=dict)
    crews: dict[str, int] = field(default_factory=dict)
    spares: dict[str, Spares] = field(default_factory=dict)
    dependencies: list[Dependency] = field(default_factory=list)
    causes: dict[str, Subject] = field(default_factory=dict)
    modes: dict[str, Subject] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    originals: list[str] = field(default_factory=list)
    """The events and blocks of which there are independent copies."""
    subsystem_leaves: set[str] = field(default_factory=set)
    """The names that the events of subsystems have in their own models."""
    _copied: list[str] = field(default_factory=list)
    _assumed: dict[str, list[str]] = field(default_factory=dict)
    _numbers: Counter[str] = field(default_factory=Counter)
    _generated: int = 0

    def __contains__(self, name: str) -> bool:
        return name in self.events or name in self.gates or name in self.house_events

    def fresh_name(self, owner: str) -> str:
        """A name for a part of `owner` that the user did not name."""
        self.count_generated(len(owner) // CHARACTERS_PER_PART)
        while True:
            self._numbers[owner] += 1
            name = f"{owner}#{self._numbers[owner]}"
            if name not in self.reserved and name not in self:
                return name

    def count_generated(self, parts: int) -> None:
        """Count generated events, gates and gate arguments, and raise `LimitError` past the limit."""
        self._generated += parts
        if self._generated > MAX_GENERATED_PARTS:
            raise LimitError(
                f"the networks, copies and subsystems make more than the limit of {MAX_GENERATED_PARTS:,} "
                "events and gate inputs. Use fewer copies or connections."
            )

    def assume(self, sentence: str, names: Collection[str]) -> None:
        """Add names to an assumption, which has {} where they are listed."""
        if names:
            self._assumed.setdefault(sentence, []).extend(names)

    def add_gate(
        self,
        heading: Heading,
        connective: Connective,
        arguments: Sequence[str],
        at_least: int = 0,
        at_most: int = 0,
    ) -> None:
        name, label, anonymous, place, is_block = heading
        self.gates[name] = Gate(
            name, connective, tuple(arguments), at_least, at_most, label, anonymous, place, is_block
        )

    def add_vote(self, heading: Heading, members: Sequence[str], needed: int) -> None:
        """A block that works while `needed` of its members do."""
        require_needed(needed, len(members))
        if twice := [name for name, count in Counter(members).items() if count > 1]:
            self.warnings.append(
                f'"{heading.name}" lists {listing(twice)} more than once, and that is one unit each time. '
                "For independent copies, use repeat."
            )
        if needed == len(members):
            self.add_gate(heading, Connective.OR, members)
        elif needed == 1:
            self.add_gate(heading, Connective.AND, members)
        else:
            self.add_gate(heading, Connective.ATLEAST, members, len(members) - needed + 1)

    def set_patterns_aside(self, tops: Sequence[str]) -> list[str]:
        """Remove the gates that serve only as originals for copies.

        Return the events that serve only as originals. The caller decides whether to remove those too.
        """
        copied = list(bottom_up(self.gates, self.originals))
        self._copied = [name for name in copied if name in self.events]
        in_use = set(bottom_up(self.gates, [*tops, *self.gates.keys() - copied]))
        self.assume(
            "The units of standby, load-sharing and repeated blocks are copies, independent of {} elsewhere "
            "in the model.",
            [name for name in copied if name in in_use and name in self.events],
        )
        for name in copied:
            if name not in in_use and name in self.gates:
                del self.gates[name]
                self.allocation.pop(name, None)
        return [name for name in copied if name not in in_use and name in self.events]

    def model(self, tops: tuple[str, ...]) -> Model:
        assumed = [text.format(listing(dict.fromkeys(names))) for text, names in self._assumed.items()]
        return Model(
            self.events,
            self.gates,
            self.house_events,
            tops,
            allocation=self.allocation,
            crews=self.crews,
            spares=self.spares,
            dependencies=tuple(self.dependencies),
            copied=tuple(self._copied),
            assumptions=tuple(dict.fromkeys([*self.assumptions, *assumed])),
            warnings=tuple(dict.fromkeys(self.warnings)),
            causes=tuple(self.causes.values()),
            modes=tuple(self.modes.values()),
        )


def require_needed(needed: int, units: int) -> None:
    if not units:
        raise InputError("the block has no members. Give it at least one.")
    if needed not in range(1, units + 1):
        raise InputError(f"{needed:g} of {units} units cannot be needed. Give a number from 1 to {units}.")
