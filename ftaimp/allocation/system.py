"""The system's reliability as a function of its parts' hazards.

Hazards have a row for each part, and a column for each candidate. The events of a part all improve by one
factor. An event of several parts follows the strictest of them, so each part meets its target.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ftaimp.allocation.block_parts import Block, top_hazards
from ftaimp.allocation.parts import Part
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.sweep import sweep
from ftaimp.errors import InputError, listing
from ftaimp.model import BasicEvent, Connective, Model
from ftaimp.model.fault_tree import bottom_up
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray, Probabilities
from ftaimp.utils.spelling import option

_STAND_IN_HAZARD = 0.01
_MONOTONE = (Connective.AND, Connective.OR, Connective.ATLEAST)


@dataclass(frozen=True, eq=False)
class System:
    """`owner`, `event` and `share` have an entry for each event of each part, in the order of the events."""

    parts: tuple[Part, ...]
    diagram: Diagram
    """In it, a block that is a module is one event."""
    current: FloatArray
    """Each part's hazard today, or NaN without data."""
    owner: IntArray
    event: IntArray
    share: FloatArray
    blocks: dict[int, Block]
    """The blocks that are no modules, by the index of their part."""
    importance: FloatArray | None = None
    """The chance that a part's failure counts, where it is not 1."""

    def hazard(self, hazards: FloatArray) -> float:
        """The system's hazard for one candidate."""
        return float(self.hazards(hazards[:, None])[0])

    def hazards(self, hazards: FloatArray) -> FloatArray:
        return top_hazards(self.diagram, self.event_hazards(hazards))

    def event_hazards(self, hazards: FloatArray) -> FloatArray:
        return self._strictest(self.asked_hazards(hazards))

    def asked_hazards(self, hazards: FloatArray) -> FloatArray:
        """What each part asks of each of its events."""
        levels = self.counted(hazards).copy()
        for index, block in self.blocks.items():
            levels[index] = block.factors(levels[index])[0]
        return self.share[:, None] * levels[self.owner]

    def counted(self, hazards: FloatArray) -> FloatArray:
        """The hazards of those failures that count."""
        if self.importance is None:
            return hazards
        (failure, survival), counts = Probabilities.from_hazard(hazards), self.importance[:, None]
        weighed = Probabilities(counts * failure, survival + (1 - counts) * failure).cumulative_hazard()
        return np.where(counts == 1, hazards, weighed)

    def log_birnbaum(self, hazards: FloatArray) -> tuple[float, FloatArray]:
        """The system's hazard, and each part's ln ∂Rs/∂R from one sweep. It leaves `importance` aside."""
        asked = self.asked_hazards(hazards[:, None])
        events = self._strictest(asked)
        swept = sweep(self.diagram, Probabilities.from_hazard(events))
        slopes = np.ones(len(self.parts))
        for index, block in self.blocks.items():
            slopes[index] = block.factors(hazards[index : index + 1])[1][0]
        strictest = np.flatnonzero(asked[:, 0] == events[self.event, 0])
        leading = strictest[np.diff(self.event[strictest], prepend=-1) > 0]
        owner, logs = self.owner[leading], np.full(len(self.parts), -np.inf)
        with np.errstate(divide="ignore"):
            by_hazard = swept.slopes.log[:, 0] - events[:, 0] + np.log(self.share[leading] * slopes[owner])
        np.logaddexp.at(logs, owner, by_hazard)
        return float(swept.top.cumulative_hazard()[0]), logs + hazards

    @cached_property
    def is_shared(self) -> BoolArray:
        """For each entry of `event`, whether the event belongs to several parts."""
        return np.asarray(np.bincount(self.event)[self.event] > 1)

    @cached_property
    def nodes(self) -> list[int | None]:
        """The diagram's node for each part that acts on the system as one independent event."""
        entangled = {*self.blocks, *self.owner[self.is_shared].tolist()}
        return [None if index in entangled else node for index, node in enumerate(self.diagram.group_nodes)]

    def _strictest(self, asked: FloatArray) -> FloatArray:
        if len(asked) == len(self.diagram.events):
            return asked
        return np.minimum.reduceat(asked, np.flatnonzero(np.diff(self.event, prepend=-1)))


def build_system(
    model: Model, top: str, parts: Sequence[Part], present: Sequence[FloatArray], max_nodes: int
) -> System:
    """`present` has today's hazard of each event of each part, or NaN."""
    groups = [(part.id,) if part.is_module else part.subject.events for part in parts]
    modules = {part.id for part in parts if part.is_module}
    diagram = _coherent_diagram(_as_events(model, modules), top, groups, max_nodes)
    current, shares, blocks = np.empty(len(parts)), [], {}
    for index, (part, hazards) in enumerate(zip(parts, present, strict=True)):
        current[index] = total = hazards.sum()
        if not total > 0:
            hazards = np.full(len(hazards), _STAND_IN_HAZARD)
        if part.structure is None:
            shares.append(hazards / hazards.sum())
            continue
        block = Block(_coherent_diagram(part.structure, part.id, None, max_nodes), hazards)
        current[index] = block.hazard if total > 0 else total
        shares.append(np.ones(1) if part.is_module else hazards)
        if not part.is_module:
            blocks[index] = block
    owner = np.repeat(np.arange(len(parts)), [len(group) for group in groups])
    event = np.concatenate(diagram.groups) - 1
    order = np.argsort(event, kind="stable")
    return System(
        tuple(parts), diagram, current, owner[order], event[order], np.concatenate(shares)[order], blocks
    )


def outside_series(model: Model, top: str, parts: Sequence[Part], max_nodes: int) -> list[str]:
    """The parts whose failure alone need not fail the system."""
    blocks = {part.id for part in parts if part.structure is not None}
    diagram = _coherent_diagram(_as_events(model, blocks), top, None, max_nodes)
    swept = sweep(diagram, Probabilities.from_hazard(np.zeros((len(diagram.events), 1))))
    fatal = {name for name, slope in zip(diagram.events, swept.birnbaum[:, 0], strict=True) if slope > 0.5}
    return [p.id for p in parts if not fatal.issuperset([p.id] if p.id in blocks else p.subject.events)]


def _as_events(model: Model, blocks: Collection[str]) -> Model:
    """The model with a basic event in place of each of these gates."""
    if not blocks:
        return model
    gates = {name: gate for name, gate in model.gates.items() if name not in blocks}
    return replace(model, events={**model.events, **{name: BasicEvent(name) for name in blocks}}, gates=gates)


def _coherent_diagram(
    model: Model, top: str, groups: Sequence[Sequence[str]] | None, max_nodes: int
) -> Diagram:
    diagram = diagram_of(model, top, groups=groups, max_nodes=max_nodes)
    if not diagram.coherent:
        gates = (model.gates[name] for name in bottom_up(model.gates, [top]) if name in model.gates)
        negating = [gate for gate in gates if gate.connective not in _MONOTONE]
        raise InputError(
            f'"{top}" is not coherent: with the negations in {listing((g.name for g in negating), 4)}, a '
            "better component can make the system worse, so targets would not ensure the goal. Remove "
            f"them, or choose a coherent gate with {option('top_event')}.",
            negating[0].place or model.place,
        )
    return diagram
