"""The mutable form of a model, which `load` fills in before it makes the immutable one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ftaimp.model.fault_tree import BasicEvent, Gate
from ftaimp.model.model import Link, Model
from ftaimp.model.ranking_levels import Subject, Unranked

if TYPE_CHECKING:
    from ftaimp.model.allocation_data import AllocationData
    from ftaimp.model.consequence import Consequence
    from ftaimp.model.dynamic import Dependency
    from ftaimp.model.event_trees import Initiator, Phase, Substitution
    from ftaimp.model.maintenance import Spares
    from ftaimp.model.worksheet import FmeaRow, Problem, Worksheet


@dataclass
class ModelBuilder:
    """The fields of `Model`, as lists and dicts that can be changed."""

    events: dict[str, BasicEvent] = field(default_factory=dict)
    gates: dict[str, Gate] = field(default_factory=dict)
    house_events: dict[str, bool] = field(default_factory=dict)
    declared_tops: list[str] = field(default_factory=list)
    worksheets: list[Worksheet] = field(default_factory=list)
    allocation: dict[str, AllocationData] = field(default_factory=dict)
    consequences: dict[str, Consequence] = field(default_factory=dict)
    crews: dict[str, int] = field(default_factory=dict)
    spares: dict[str, Spares] = field(default_factory=dict)
    ages_while_down: bool = True
    initiators: list[Initiator] = field(default_factory=list)
    sequence_groups: dict[str, tuple[tuple[str, str], ...]] = field(default_factory=dict)
    end_states: dict[str, dict[str, str]] = field(default_factory=dict)
    phases: list[Phase] = field(default_factory=list)
    substitutions: list[Substitution] = field(default_factory=list)
    dependencies: list[Dependency] = field(default_factory=list)
    dormancy: dict[str, float] = field(default_factory=dict)
    series_top: str = ""
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    causes: list[Subject] = field(default_factory=list)
    modes: list[Subject] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    unranked: list[Unranked] = field(default_factory=list)
    overridden: set[str] = field(default_factory=set)
    """The names whose data a model file's entry has replaced."""

    def names(self) -> list[str]:
        return [*self.events, *self.gates, *self.house_events]

    def add_allocation(self, name: str, data: Iterable[AllocationData | None]) -> None:
        """Merge allocation data under a name. A field of a later entry replaces that of an earlier one."""
        for entry in data:
            if entry is not None:
                self.allocation[name] = (
                    self.allocation[name].updated(entry) if name in self.allocation else entry
                )

    def leave_unranked(self, rows: Iterable[FmeaRow], reason: str) -> None:
        """Leave rows out of the analysis. `reason` continues a sentence that begins with "This row"."""
        self.unranked += [Unranked(row, reason) for row in rows]

    def build(self) -> Model:
        return Model(
            events=self.events,
            gates=self.gates,
            house_events=self.house_events,
            declared_tops=tuple(dict.fromkeys(self.declared_tops)),
            worksheets=tuple(self.worksheets),
            allocation=self.allocation,
            consequences=self.consequences,
            crews=self.crews,
            spares=self.spares,
            ages_while_down=self.ages_while_down,
            initiators=tuple(self.initiators),
            sequence_groups=self.sequence_groups,
            end_states=self.end_states,
            phases=tuple(self.phases),
            substitutions=tuple(self.substitutions),
            dependencies=tuple(self.dependencies),
            dormancy=self.dormancy,
            series_top=self.series_top,
            assumptions=tuple(dict.fromkeys(self.assumptions)),
            warnings=tuple(dict.fromkeys(self.warnings)),
            problems=tuple(self.problems),
            causes=tuple(self.causes),
            modes=tuple(self.modes),
            links=tuple(self.links),
            unranked=tuple(sorted(self.unranked, key=_position)),
        )


def _position(entry: Unranked) -> tuple[str, str, int]:
    return entry.row.place.file, entry.row.place.sheet or "", entry.row.row
