"""Find a model's consequences, and the weight and severity of each."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftaimp.errors import InputError, listing
from ftaimp.importance.severity_weights import Weigher, Weight
from ftaimp.model import FmeaRow, Model, Repairable, Subject
from ftaimp.model.consequence_cells import ConsequenceCells
from ftaimp.utils.names import Namer, plain
from ftaimp.utils.spelling import option
from ftaimp.utils.times import HOURS_PER_YEAR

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
                found.append(self._gate(name, modes[name].rows, WORST_EFFECT))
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
        if weight.rule:
            source = DECLARED
        elif not (weight := self.weigher.worst(rows)).rule:
            source = UNWEIGHTED
        part = self.model.gates.get(name) or self.model.events.get(name)
        return Outcome(name, (part and part.label) or name, weight, source, rows, gate=name)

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
        worst = rows[0] if len(rows) == 1 else max(rows, key=lambda r: (r.cost or 0, r.severity or 0))
        name = worst.consequence or worst.effect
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


def _size(row: FmeaRow) -> float:
    """A number that is proportional to the hazard of the row's law."""
    if row.law is None or isinstance(row.law, Repairable):
        return row.law.rate * HOURS_PER_YEAR if row.law else 0.0
    return float(row.law.probabilities(np.array([HOURS_PER_YEAR])).cumulative_hazard()[0])


def _causes_differ(rows: Sequence[FmeaRow]) -> bool:
    """Whether the worst effect of one cause is milder than that of another."""
    worst: dict[tuple[str, str], tuple[float, float]] = {}
    for row in rows:
        size = (row.cost or 0.0, row.severity or 0.0)
        worst[row.cause, row.variant] = max(size, worst.get((row.cause, row.variant), size))
    return len(set(worst.values()) - {(0.0, 0.0)}) > 1


def weight_assumptions(outcomes: Sequence[Outcome], *, is_series: bool) -> list[str]:
    """Say what the consequences are, and where their weights come from."""
    rules = listing(dict.fromkeys(one.weight.rule for one in outcomes if one.weight.rule), 3, ", or else ")
    if is_series:
        sources = Counter(one.weight_from for one in outcomes)
        notes = {
            WORST_EFFECT: "each mode is a consequence, with the weight of its worst effect",
            OWN_ROWS: "each effect that has its own probability is a consequence",
            GROUP_MODES: "a redundancy group's failure is one consequence, with the weight of its worst mode",
            DECLARED: "a declared consequence has the declared weight",
        }
        kinds = "; ".join(text for source, text in notes.items() if source in sources)
        texts = [f"For risk, {kinds}. The weight is {rules}."]
        if mixed := [one.id for one in outcomes if one.events[1:] and _causes_differ(one.rows)]:
            texts.append(
                f"The causes of {listing(mixed)} differ in severity or cost, and all take the worst. To "
                "weigh them apart, make each a mode of its own."
            )
        return texts
    by_source: dict[str, list[str]] = {}
    for one in outcomes:
        by_source.setdefault(one.weight_from, []).append(one.id)
    texts = [f"The weight of a consequence is {rules}."]
    for source in (NAMING_ROWS, OWN_MODES, SHARED_MODES):
        if source in by_source:
            texts.append(f"For {listing(by_source[source])}, it comes from {source}.")
    if apart := [one.id for one in outcomes if not one.gate]:
        texts.append(
            "These Consequence cells name no gate, so each counts by itself, beside the tree: "
            f"{listing(apart)}."
        )
    return [" ".join(texts)]
