"""The system's reliability as a function of its parts' hazards.

An array of hazards has a row for each part and a column for each candidate allocation. A part reaches its
target by multiplying the hazards of all its events by one factor. An event that belongs to several parts
takes the lowest hazard that any of them requires, so every part meets its target.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ftaimp.allocation.block_parts import ScalableBlock, top_hazards
from ftaimp.allocation.parts import Part
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.sweep import sweep
from ftaimp.errors import InputError, listing
from ftaimp.model import BasicEvent, Connective, Model
from ftaimp.model.fault_tree import bottom_up
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray, Probabilities
from ftaimp.utils.spelling import option

_PLACEHOLDER_HAZARD = 0.01
_MONOTONE = (Connective.AND, Connective.OR, Connective.ATLEAST)


@dataclass(frozen=True, eq=False)
class System:
    """The decision diagram of a system, with the mapping from its parts to the diagram's events.

    `owner`, `event` and `share` have one entry for each pair of a part and one of its events, sorted by
    event. They hold the part's index, the event's index, and the event's fraction of the part's hazard. For a
    part in `blocks`, `share` holds the event's own hazard, which the block's factor multiplies.
    """

    parts: tuple[Part, ...]
    diagram: Diagram
    """The decision diagram, in which a block that shares no event with another is a single event."""
    current: FloatArray
    """Each part's hazard today, or NaN without data."""
    owner: IntArray
    event: IntArray
    share: FloatArray
    blocks: dict[int, ScalableBlock]
    """The blocks with a structure that share events with other parts, by the index of their part."""
    importance: FloatArray | None = None
    """For AGREE, the probability that each part's failure has any effect. Otherwise None."""

    def hazard(self, hazards: FloatArray) -> float:
        """The system's hazard for one candidate."""
        return float(self.hazards(hazards[:, None])[0])

    def hazards(self, hazards: FloatArray) -> FloatArray:
        return top_hazards(self.diagram, self.event_hazards(hazards))

    def event_hazards(self, hazards: FloatArray) -> FloatArray:
        return self._strictest(self.required_hazards(hazards))

    def required_hazards(self, hazards: FloatArray) -> FloatArray:
        """Compute the hazard that each part requires of each of its events."""
        levels = self.effective_hazards(hazards).copy()
        for index, block in self.blocks.items():
            levels[index] = block.factors(levels[index])[0]
        return self.share[:, None] * levels[self.owner]

    def effective_hazards(self, hazards: FloatArray) -> FloatArray:
        """Reduce each part's hazard by AGREE's importance w: R becomes 1 − w·(1 − R)."""
        if self.importance is None:
            return hazards
        (failure, survival), importance = Probabilities.from_hazard(hazards), self.importance[:, None]
        weighed = Probabilities(
            importance * failure, survival + (1 - importance) * failure
        ).cumulative_hazard()
        return np.where(importance == 1, hazards, weighed)

    def log_birnbaum(self, hazards: FloatArray) -> tuple[float, FloatArray]:
        """Compute the system's hazard, and each part's ln(∂Rs/∂R). AGREE's importance is ignored."""
        required = self.required_hazards(hazards[:, None])
        events = self._strictest(required)
        swept = sweep(self.diagram, Probabilities.from_hazard(events))
        slopes = np.ones(len(self.parts))
        for index, block in self.blocks.items():
            slopes[index] = block.factors(hazards[index : index + 1])[1][0]
        strictest = np.flatnonzero(required[:, 0] == events[self.event, 0])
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
        dependent = {*self.blocks, *self.owner[self.is_shared].tolist()}
        return [None if index in dependent else node for index, node in enumerate(self.diagram.group_nodes)]

    def _strictest(self, required: FloatArray) -> FloatArray:
        """For each event, take the lowest hazard that any of its parts requires."""
        if len(required) == len(self.diagram.events):
            return required
        return np.minimum.reduceat(required, np.flatnonzero(np.diff(self.event, prepend=-1)))


def build_system(
    model: Model, top: str, parts: Sequence[Part], event_hazards: Sequence[FloatArray], max_nodes: int
) -> System:
    """Build the system. `event_hazards` has, for each part, the current hazard of each event or NaN."""
    groups = [(part.id,) if part.is_module else part.subject.events for part in parts]
    modules = {part.id for part in parts if part.is_module}
    diagram = _coherent_diagram(_as_events(model, modules), top, groups, max_nodes)
    current, shares, blocks = np.empty(len(parts)), [], {}
    for index, (part, hazards) in enumerate(zip(parts, event_hazards, strict=True)):
        current[index] = total = hazards.sum()
        if not total > 0:
            hazards = np.full(len(hazards), _PLACEHOLDER_HAZARD)
        if part.structure is None:
            shares.append(hazards / hazards.sum())
            continue
        block = ScalableBlock(_coherent_diagram(part.structure, part.id, None, max_nodes), hazards)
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


def parts_not_in_series(model: Model, top: str, parts: Sequence[Part], max_nodes: int) -> list[str]:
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
