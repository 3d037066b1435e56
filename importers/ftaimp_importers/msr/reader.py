"""Turns the failure net of an MSR file into FMEA rows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ftaimp.errors import InputError, LimitError, Place, listing
from ftaimp.model import FmeaRow, Model, Problem, ReadOptions, Source, Worksheet
from ftaimp.utils import limits
from ftaimp.utils.names import plain
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.values.ratings import (
    OccurrenceTable,
    action_priority,
    asks_per_part,
    occurrence_table,
)
from ftaimp_importers.msr.net import Element, Fault, causes_first, read_net
from ftaimp_importers.xml_input import parse

_TASKS = {"occurrence": "FM-OCCURRENCE-TASKS", "detection": "FM-DETECTION-TASKS"}
_UNRATED = ("", "0", "?", "-")
_SHORT_SCALE = 5


class _Chain(NamedTuple):
    effect: Fault | None
    mode: Fault
    cause: Fault | None


def read_model(sources: Sequence[Source], options: ReadOptions) -> Model:
    readers = [
        _Reader(source, options, replace(occurrence_table(options, source), per_part=asks_per_part(options)))
        for source in sources
    ]
    return Model(
        worksheets=tuple(reader.worksheet() for reader in readers),
        assumptions=tuple(text for reader in readers for text in reader.assumptions),
        warnings=tuple(text for reader in readers for text in reader.warnings),
        problems=tuple(problem for reader in readers for problem in reader.problems),
    )


@dataclass
class _Reader:
    source: Source
    options: ReadOptions
    table: OccurrenceTable
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    ratings: dict[str, dict[Fault, float]] = field(default_factory=dict)
    """Each fault's rating, by role. A fault's severity is the worst of its own and all its effects'."""
    bad: set[Fault] = field(default_factory=set)

    def worksheet(self) -> Worksheet:
        file = self.source.name
        faults = read_net(parse(self.source, self.options.encoding), file)
        if not faults:
            raise InputError("the file holds no FM-FAULT. Export an FMEA with its failures.", Place(file))
        ordered = causes_first(faults, file)
        self._read_ratings(ordered)
        chains = []
        for chain in _chains(faults, self._lowest_rated(ordered)):
            chains.append(chain)
            if len(chains) > limits.ROWS:
                raise LimitError(
                    f"the chains pass the limit of {limits.ROWS:,}. Split the file.", Place(file)
                )
        names = _cause_names(chains)
        rows = tuple(self._row(number, chain, names) for number, chain in enumerate(chains, 1))
        self._add_notes(chains, rows)
        return Worksheet(
            file,
            None,
            "msr",
            rows,
            occurrence_table=self.table.probabilities,
            occurrence_labels=self.table.labels,
            rating_period=self.table.period,
            severity_scale=self.options.scale or 10,
            per_part=self.table.per_part,
        )

    def _read_ratings(self, ordered: list[Fault]) -> None:
        for role in ("severity", *_TASKS):
            found = ((fault, self._rating(fault, role)) for fault in ordered)
            self.ratings[role] = {fault: rating for fault, rating in found if rating is not None}
        severity = self.ratings["severity"]
        for fault in reversed(ordered):
            if above := [severity[other] for other in (fault, *fault.effects) if other in severity]:
                severity[fault] = max(above)
            if fault.causes and not self.bad.isdisjoint(fault.effects):
                self.bad.add(fault)

    def _rating(self, fault: Fault, role: str) -> float | None:
        factors = [f for f in _factors(fault.element, role, self.options.ratings) if _text(f) not in _UNRATED]
        if not factors:
            return None
        text, top = _text(factors[0]), self.options.scale or 10
        rating = float(text.replace(",", ".")) if re.fullmatch(r"\d{1,9}([.,]\d{1,9})?", text) else 0.0
        if role in self.options.reverse:
            rating = top + 1 - rating
        if self.table.covers(rating) if role == "occurrence" else 1 <= rating <= top:
            return rating
        options = option("scale") + (f" or {option('occurrence_table')}" if role == "occurrence" else "")
        message = (
            f'the {role} of "{fault.name}" is "{text[:20]}". Give a rating from 1 to {top}, or name the '
            f"scale with {options}."
        )
        self.problems.append(Problem(Place(self.source.name, line=factors[0].sourceline), message, True))
        self.bad.add(fault)
        return None

    def _lowest_rated(self, ordered: list[Fault]) -> set[Fault]:
        """The faults with an occurrence rating that have no rated cause, however far down."""
        rated = self.ratings["occurrence"]
        explained: set[Fault] = set()
        for fault in ordered:
            if any(cause in rated or cause in explained for cause in fault.causes):
                explained.add(fault)
        if twice := [fault.name for fault in rated if fault in explained]:
            self.assumptions.append(
                "Where a fault and its causes all have occurrence ratings, only the causes count: "
                f"{listing(twice)}."
            )
        return rated.keys() - explained

    def _row(self, number: int, chain: _Chain, cause_names: dict[Fault, str]) -> FmeaRow:
        effect, mode, cause = chain
        s = self.ratings["severity"].get(effect or mode, self.ratings["severity"].get(mode))
        o, d = (self.ratings[role].get(cause or mode) for role in _TASKS)
        return FmeaRow(
            Place(self.source.name, line=mode.element.sourceline),
            number,
            mode.name,
            id=mode.id,
            item=mode.item,
            function=mode.function,
            cause=cause_names[cause] if cause else "",
            effect=effect.name if effect else "",
            severity=s,
            occurrence=o,
            detection=d,
            escape=d and d / (self.options.scale or 10),
            rpn=s * o * d if s and o and d else None,
            action_priority=action_priority(s, o, d)
            if s and o and d and self.options.scale in (None, 10)
            else None,
            law=None if o is None else self.table.law(o),
            basis="" if o is None else "rating",
            uncertainty=None if o is None else self.table.band(o),
            bad=not self.bad.isdisjoint(chain),
            cells={role: fault.id for role, fault in chain._asdict().items() if fault},
        )

    def _add_notes(self, chains: list[_Chain], rows: Sequence[FmeaRow]) -> None:
        if any(row.law for row in rows):
            self.assumptions.append(self.table.assumption)
        if self.options.ratings == "revised":
            self.assumptions.append("The ratings are those of each cause's latest actions.")
        causes = Counter(cause for _, cause in dict.fromkeys(chain[1:] for chain in chains) if cause)
        if shared := [cause.name for cause, modes in causes.items() if modes > 1]:
            self.assumptions.append(
                f"A cause of several modes counts as a separate event under each: {listing(shared)}. "
                "A fault tree can make it one."
            )
        highest = max((rating for rated in self.ratings.values() for rating in rated.values()), default=10)
        if self.options.scale is None and highest <= _SHORT_SCALE:
            self.warnings.append(
                f"No rating in {self.source.name} is above {highest:g}, yet the scales were taken to run to "
                f"10. If they are shorter, give {option('scale')}."
            )


def _chains(faults: list[Fault], lowest_rated: set[Fault]) -> Iterator[_Chain]:
    """Yield each chain of effect, failure mode and cause in the net.

    A cause is a fault that has no causes itself, or the lowest fault with an occurrence rating. Its direct
    effects are the failure modes. Such a fault is itself a mode, without a cause, if it has no effects, or if
    it is unrated and leads straight to a top effect.
    """
    for fault in faults:
        effects: Sequence[Fault | None] = fault.effects or [None]
        for cause in fault.causes:
            if cause in lowest_rated or (fault.effects and not cause.causes):
                yield from (_Chain(effect, fault, cause) for effect in effects)
            elif not cause.causes:
                yield _Chain(fault, cause, None)
        if not fault.effects and (fault in lowest_rated or not fault.causes):
            yield _Chain(None, fault, None)


def _cause_names(chains: list[_Chain]) -> dict[Fault, str]:
    """Name each cause. Like-named causes of one mode get their IDs added, to stay separate events."""
    alike: dict[tuple[Fault, str], set[Fault]] = {}
    for _, mode, cause in chains:
        if cause:
            alike.setdefault((mode, plain(cause.name)), set()).add(cause)
    names = {cause: cause.name for group in alike.values() for cause in group}
    return names | {c: f"{c.name} [{c.id}]" for group in alike.values() if len(group) > 1 for c in group}


def _factors(fault: Element, role: str, ratings: str | None) -> list[Element]:
    """The XML elements that may hold a fault's rating, in order of precedence."""
    if role == "severity":
        return fault.findall("FM-SIGNIFICANCE/RISK-PRIORITY-FACTOR")
    path = f".//{_TASKS[role]}/RISK-PRIORITY-FACTOR"
    if ratings == "revised":
        return fault.findall(path)[::-1]
    return next(fault.iter("FM-TASK-SETS", "FM-TASK-SET"), fault).findall(path)


def _text(element: Element) -> str:
    return (element.text or "").strip()
