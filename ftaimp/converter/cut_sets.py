"""Minimal cut sets and path sets: exact counts, and the most probable sets."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ftaimp.converter.minimal_sets import minimal_sets
from ftaimp.converter.most_probable_sets import likeliest
from ftaimp.engine.assumptions import event_assumptions
from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams
from ftaimp.engine.sweep import evaluate, event_probabilities
from ftaimp.errors import InputError, LimitError, counted, listing
from ftaimp.model import Model
from ftaimp.results.base import Record, Result, format_number, occasion, quantities
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.progress import report_progress
from ftaimp.utils.times import Time, mission_times

_LISTED_WHOLE = 100_000
_LISTED_OF_MORE = 1_000


class CutSet(NamedTuple):
    events: tuple[str, ...]
    probability: float | None
    """That all its events have occurred; for a path set, that none has. None without failure data."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CutSets(Result):
    """The counts cover all the minimal sets. The limits narrow only `sets`, which has the likeliest first."""

    top_event: str
    paths: bool
    time: float
    probability: float | None
    """Of the top event."""
    by_order: Mapping[int, int]
    sets: tuple[CutSet, ...]
    single_points: tuple[str, ...]
    """The events that are a set on their own."""
    labels: Mapping[str, str]
    """What each event is called, where that is more than its name."""
    rated: frozenset[str]
    """The events whose probability rests on an occurrence rating."""
    per_part: bool = False
    """Whether the probabilities are for one part made, as in a process FMEA."""

    @property
    def count(self) -> int:
        return sum(self.by_order.values())

    @property
    def kind(self) -> str:
        return "path set" if self.paths else "cut set"

    def summary(self) -> str:
        text = f'"{self.top_event}" has {counted(self.count, f"minimal {self.kind}")}.'
        if self.probability is not None:
            quantity, when = quantities(False, self.per_part)[1], occasion(self.time, self.per_part)
            text += f" Its {quantity} {when} is {format_number(self.probability)}."
        return text

    def to_records(self) -> list[Record]:
        """The listed sets, or the counts by order where no set is listed."""
        listed = [
            {"order": len(s.events), "probability": s.probability, "events": "; ".join(s.events)}
            for s in self.sets
        ]
        return listed or [{"order": order, "count": count} for order, count in self.by_order.items()]

    def _document(self) -> Record:
        return {
            "top_event": self.top_event,
            "paths": self.paths,
            "time": self.time,
            "probability": self.probability,
            "count": self.count,
            "by_order": self.by_order,
            "single_points": self.single_points,
            "sets": (entry._asdict() for entry in self.sets),
        }


def cut_sets(
    model: Model,
    at: Time | None = None,
    *,
    top_event: str | None = None,
    limit: int | None = None,
    max_order: int | None = None,
    cutoff: float | None = None,
    paths: bool = False,
    max_nodes: int = limits.NODES,
) -> CutSets:
    """The minimal cut sets, or with `paths` the minimal path sets. `limit=0` only counts them."""
    model = keeping_diagrams(model)
    times, time_assumptions = mission_times(at, per_part=model.per_part)
    _check_request(len(times), limit, max_order, cutoff)
    diagram = diagram_of(model, model.top(top_event), max_nodes=max_nodes)
    family = minimal_sets(diagram, paths=paths, max_nodes=max_nodes)
    by_order = family.counts_by_order()
    assumptions, warnings = list(model.assumptions), list(model.warnings)
    missing = [name for name in diagram.events if model.events[name].law is None]
    if missing and not cutoff:
        chances, top = None, None
        warnings.append(
            f"There is no failure data for {listing(missing)}, so the sets are ordered by size alone."
        )
    else:
        probabilities = event_probabilities(model, diagram.events, times)
        chances = (probabilities.survival if paths else probabilities.failure)[:, 0]
        top = float(evaluate(diagram, probabilities).failure[0])
        assumptions += [*time_assumptions, *event_assumptions(model, diagram.events)]
    guide = np.full(len(diagram.events), 0.5) if chances is None else chances
    within_order = sum(count for order, count in by_order.items() if max_order is None or order <= max_order)
    most = (
        limit
        if limit is not None
        else _LISTED_WHOLE
        if cutoff or within_order <= _LISTED_WHOLE
        else _LISTED_OF_MORE
    )
    found = likeliest(family, guide, most=most, max_order=max_order, cutoff=cutoff or 0.0)
    sets = described(found, diagram.events, chances, min(most, within_order))
    if limit is None and len(sets) == most < within_order:
        warnings.append(f"Only the {most:,} most probable sets are listed. Ask for more with --limit.")
    singles = likeliest(family, guide, most=by_order.get(1, 0), max_order=1)
    return CutSets(
        top_event=diagram.top_event,
        paths=paths,
        per_part=model.per_part,
        time=float(times[0]),
        probability=top,
        by_order=by_order,
        sets=tuple(s for s in sets if not cutoff or (s.probability or 0.0) >= cutoff * (1 - 1e-12)),
        single_points=tuple(
            s.events[0] for s in described(singles, diagram.events, chances, by_order.get(1, 0))
        ),
        labels=_labels(model, diagram.top_event),
        rated=frozenset(name for name in diagram.events if model.events[name].basis == "rating"),
        assumptions=(*assumptions, *([] if diagram.coherent else [_non_coherent_definition(paths)])),
        warnings=(*warnings, *_degenerate_warnings(by_order, paths)),
    )


def described(
    sets: Iterable[list[int]], names: Sequence[str], chances: FloatArray | None, expected: int
) -> list[CutSet]:
    """Sets of event indexes with their names and probabilities, in an order that settles ties."""
    values = [0.5] * len(names) if chances is None else chances.tolist()
    keyed = []
    for members in map(sorted, sets):
        keyed.append(
            (-math.prod(sorted(values[index] for index in members), start=1.0), len(members), members)
        )
        if len(keyed) % 1000 == 0:
            report_progress("Listing the sets", len(keyed) / expected)
    return [
        CutSet(tuple(names[index] for index in members), None if chances is None else -negated)
        for negated, _, members in sorted(keyed)
    ]


def _check_request(times: int, limit: int | None, max_order: int | None, cutoff: float | None) -> None:
    if times > 1:
        raise InputError("Cut sets are ordered at one mission time. Give a single time with --at.")
    if min(limit or 0, max_order or 0) < 0:
        raise InputError("--limit and --max-order cannot be negative. Give 0 or more.")
    if not 0 <= (cutoff or 0) <= 1:
        raise InputError(f"The cutoff {cutoff} is not a probability. Give one from 0 to 1, like 1e-9.")
    if (limit or 0) > limits.LISTED_SETS:
        raise LimitError(f"At most {limits.LISTED_SETS:,} sets can be listed. Lower --limit.")


def _labels(model: Model, top: str) -> dict[str, str]:
    return {s.id: s.full_name for s in model.subjects("cause", top) if s.full_name != s.id}


def _non_coherent_definition(paths: bool) -> str:
    if paths:
        meaning = "a path set is a least set of working parts that is enough while all others have failed"
    else:
        meaning = "a cut set is a least set of failures that causes the top while all else works"
    return f"The tree has negations, so {meaning}. A set's probability counts its own events only."


def _degenerate_warnings(by_order: Mapping[int, int], paths: bool) -> list[str]:
    if 0 in by_order:
        case = "does not occur even when every event has" if paths else "occurs with nothing failed"
        return [f"The top event {case}, so the only minimal set is the empty one."]
    return (
        []
        if by_order
        else [f"The top event {'always occurs' if paths else 'cannot occur'}, so there is no such set."]
    )
