"""Find a model's consequences, and the weight and severity of each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ftaimp.errors import InputError
from ftaimp.importance.severity_weights import Weigher, Weight
from ftaimp.model import Gate, Model, ProofTested, Repairable, Subject
from ftaimp.model.consequence_cells import ConsequenceCells
from ftaimp.utils.names import Namer, plain
from ftaimp.utils.spelling import option
from ftaimp.utils.times import HOURS_PER_YEAR

if TYPE_CHECKING:
    from ftaimp.importance.risk.exposure import Exposure
    from ftaimp.model import FmeaRow

TopEvents = str | Sequence[str] | None

DECLARED = "declared"
NAMING_ROWS = "the rows that name it"
OWN_MODES = "the worst mode that leads only to it"
SHARED_MODES = "the mildest of its modes"
GROUP_MODES = "the worst mode of the group"
WORST_EFFECT = "its worst effect"
OWN_ROWS = "its own rows"
UNWEIGHTED = "no severity or cost"


class Outcome(NamedTuple):
    """A consequence as the ranking uses it: either a gate, or any one of some basic events."""

    id: str
    name: str
    weight: Weight
    weight_from: str
    rows: Sequence[FmeaRow] = ()
    """The rows whose worst severity is that of the consequence, unless one is declared."""
    gate: str = ""
    events: Sequence[str] = ()
    shares: Sequence[float] = ()
    """The share of each event's hazard that has this consequence. Empty if all of it has."""
    end_state: str = ""
    """If the gate is a sequence or consequence of an event tree, after one initiator: its name."""
    exposure: Exposure | None = None


def chosen_tops(model: Model, top_event: TopEvents, cells: ConsequenceCells) -> list[str]:
    """The gates that are consequences: those asked for, or else those that the files declare or name."""
    if top_event is not None and not isinstance(top_event, str | list | tuple):
        raise InputError(f"{option('top_event')} is {top_event!r}. Give a gate's name, or a list of names.")
    if named := [top_event] if isinstance(top_event, str) else top_event:
        return list(dict.fromkeys(map(model.top, named)))
    if model.series_top:
        return [model.top()]
    in_cells = (gate for mode in model.modes for row in mode.rows for gate in cells.gates_in(row.consequence))
    if model.consequences:
        return list(model.consequences)
    tops = list(dict.fromkeys(in_cells))
    return list(dict.fromkeys([*model.top_events, *tops])) if tops else [model.top()]


class ConsequenceFinder:
    def __init__(self, model: Model, weigher: Weigher, cells: ConsequenceCells) -> None:
        self.model, self.weigher, self.cells = model, weigher, cells

    def of_series(self) -> list[Outcome]:
        """In an FMEA without a tree, each redundancy group and each other mode is a consequence."""
        members, declared = self.model.gates[self.model.series_top].arguments, self.model.consequences
        modes = {mode.id: mode for mode in self.model.modes}
        found = []
        for name in dict.fromkeys([*members, *declared]):
            if name in modes and name in declared:
                outcome = self._gate(name, modes[name].rows, WORST_EFFECT)
                found.append(outcome._replace(name=_worst_effect(outcome.rows)))
            elif name in modes:
                found += self._of_mode(modes[name])
            else:
                rows = [row for mode in self._modes_under(name) for row in mode.rows]
                found.append(self._gate(name, rows, GROUP_MODES))
        return found

    def of_tree(self, tops: Sequence[str]) -> list[Outcome]:
        """Each top event, and each row whose Consequence cell names no gate."""
        naming: dict[str, list[FmeaRow]] = {}
        for row in (row for mode in self.model.modes for row in mode.rows):
            for gate in self.cells.gates_in(row.consequence) or self.cells.gates_in(row.effect):
                naming.setdefault(gate, []).extend([row] * (not self.cells.is_own(row)))
        found = [
            self._gate(top, naming[top], NAMING_ROWS)
            if self.weigher.worst(naming.get(top, ())).rule
            else self._inferred(top, tops)
            for top in tops
        ]
        namer = Namer(tops)
        for mode in self.model.modes:
            if own := [row for row in mode.rows if self.cells.is_own(row)]:
                found += (one._replace(id=namer.unique(one.id)) for one in self._by_effect(mode, own))
        return found

    def _gate(self, name: str, rows: Sequence[FmeaRow], source: str) -> Outcome:
        declared = self.model.consequences.get(name)
        weight = self.weigher.declared(declared) if declared else Weight()
        weight_from = DECLARED if weight.rule else source
        weight = weight if weight.rule else self.weigher.worst(rows)
        part = self.model.gates.get(name) or self.model.events.get(name)
        title = (part and part.label) or name
        if source == GROUP_MODES or (isinstance(part, Gate) and part.is_block):
            title = f"Failure of {title}"
        return Outcome(name, title, weight, weight_from if weight.rule else UNWEIGHTED, rows, gate=name)

    def _inferred(self, top: str, tops: Sequence[str]) -> Outcome:
        """Weigh a top event by the modes under it. One that also leads elsewhere may be rated for that."""
        modes = self._modes_under(top)
        if not modes:
            return self._gate(top, (), UNWEIGHTED)
        events = set(self.model.events_under(top))
        # A top event of the model that was not chosen counts too, unless this one is just a part of it.
        others = [t for t in self.model.top_events if not events <= set(self.model.events_under(t))]
        elsewhere = {e for other in {*tops, *others} - {top} for e in self.model.events_under(other)}
        rows = [[row for row in mode.rows if not self.cells.is_own(row)] for mode in modes]
        if not any(self.weigher.worst(own).rule for own in rows):
            rows = [list(mode.rows) for mode in modes]
            elsewhere = events
        alone = [r for m, own in zip(modes, rows, strict=True) if elsewhere.isdisjoint(m.events) for r in own]
        if self.weigher.worst(alone).rule:
            return self._gate(top, alone, OWN_MODES)
        rated = (own for own in rows if self.weigher.worst(own).rule)
        return self._gate(top, min(rated, key=self.weigher.worst, default=[]), SHARED_MODES)

    def _modes_under(self, gate: str) -> list[Subject]:
        indexes = {self._mode_of[e] for e in self.model.events_under(gate) if e in self._mode_of}
        return [self.model.modes[index] for index in sorted(indexes)]

    def _of_mode(self, mode: Subject) -> Iterator[Outcome]:
        """One consequence for the mode, or one for each effect if the effects have their own probability."""
        rows = mode.rows
        if rows[1:] and any(row.effect_probability not in (None, 1) for row in rows):
            yield from self._by_effect(mode, [row for row in rows if row.law] or rows)
            return
        weight = self.weigher.worst(rows)
        name = _worst_effect(rows, by_cost=weight.is_cost)
        yield Outcome(
            mode.id, name, weight, WORST_EFFECT if weight.rule else UNWEIGHTED, rows, "", mode.events
        )

    def _by_effect(self, mode: Subject, rows: Sequence[FmeaRow]) -> Iterator[Outcome]:
        effects: dict[tuple[object, ...], list[FmeaRow]] = {}
        for row in rows:
            key = (plain(row.consequence or row.effect), row.severity, row.severity_class, row.cost)
            effects.setdefault(key, []).append(row)
        namer = Namer()
        for own in effects.values():
            shares: dict[str, float] = {}
            for row in own:
                for event, siblings in self._events_of.get(row, ()):
                    if event in mode.events:
                        shares[event] = max(shares.get(event, 0.0), self._share(row, event, siblings))
            name, weight = own[0].consequence or own[0].effect, self.weigher.worst(own)
            key_text = namer.unique(f"{mode.id} / {' '.join(name.split()) or 'effect'}")
            source = OWN_ROWS if weight.rule else UNWEIGHTED
            if shares:
                yield Outcome(key_text, name, weight, source, own, "", list(shares), list(shares.values()))

    def _share(self, row: FmeaRow, event: str, siblings: Sequence[FmeaRow]) -> float:
        """The share of an event's hazard that has the row's effect.

        An event that has its data from the FMEA has those of its most probable effect, with β applied.
        """
        chance = 1.0 if row.effect_probability is None else row.effect_probability
        source = self.model.events[event].place
        if source is None or (source.file, source.sheet) != (row.place.file, row.place.sheet):
            return chance
        sizes = [_size(other) for other in siblings if other.basis == row.basis]
        if row.law and 0 < max(sizes) < math.inf:
            return _size(row) / max(sizes)
        chances = [
            1.0 if other.effect_probability is None else other.effect_probability for other in siblings
        ]
        return chance / (max(chances) or 1.0)

    @cached_property
    def _mode_of(self) -> dict[str, int]:
        return {event: index for index, mode in enumerate(self.model.modes) for event in mode.events}

    @cached_property
    def _events_of(self) -> dict[FmeaRow, list[tuple[str, Sequence[FmeaRow]]]]:
        """The basic events of each row, each with all of its rows."""
        found: dict[FmeaRow, list[tuple[str, Sequence[FmeaRow]]]] = {}
        for cause in self.model.causes:
            for row in cause.rows:
                found.setdefault(row, []).append((cause.events[0], cause.rows))
        return found


def _worst_effect(rows: Sequence[FmeaRow], *, by_cost: bool = False) -> str:
    worst = max(rows, key=lambda r: (by_cost * (r.cost or 0), r.severity or 0)) if rows[1:] else rows[0]
    return worst.consequence or worst.effect


def _size(row: FmeaRow) -> float:
    """A number that is proportional to the hazard of the row's law."""
    if row.law is None or isinstance(row.law, Repairable | ProofTested):
        return row.law.rate * HOURS_PER_YEAR if row.law else 0.0
    return float(row.law.probabilities(np.array([HOURS_PER_YEAR])).cumulative_hazard()[0])
