"""Count the minimal cut sets or path sets exactly, and list the most probable ones."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ftaimp.converter.minimal_sets import minimal_sets
from ftaimp.converter.most_probable_sets import most_probable_sets
from ftaimp.engine.assumptions import event_assumptions, event_warnings
from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams
from ftaimp.engine.sweep import evaluate, event_probabilities
from ftaimp.errors import InputError, LimitError, counted, listing
from ftaimp.model import Model
from ftaimp.results.base import Record, Result, format_number, occasion, quantities
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.progress import report_progress
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Time, mission_times

_LIST_ALL_UP_TO = 100_000
_LISTED_IF_TOO_MANY = 1_000


class CutSet(NamedTuple):
    """One minimal cut set, or one minimal path set.

    Attributes
    ----------
    events
        The names of its basic events. Their number is the order of the set.
    probability
        The probability that all its events have occurred; for a path set, that none has. None if the model
        lacks failure data.

    Examples
    --------
    >>> first = ftaimp.cut_sets(ftaimp.load("samples/four_computers.toml"), at=4000).sets[0]
    >>> first.events, round(first.probability, 4)
    (('C2', 'C3'), 0.0362)
    """

    events: tuple[str, ...]
    probability: float | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CutSets(Result):
    """The minimal cut sets or path sets of a top event, as `cut_sets` returns them.

    The counts cover all the minimal sets. `limit`, `max_order` and `cutoff` shorten only `sets`.

    Attributes
    ----------
    top_event
        The gate or block that was analysed.
    paths
        Whether these are path sets, and not cut sets.
    time
        The mission time, in hours.
    probability
        The exact probability of the top event. None if the model lacks failure data.
    by_order
        The number of minimal sets of each order, which is the number of events in a set.
    sets
        The listed sets, most probable first.
    single_points
        The events that are a set on their own. For cut sets, these are the single points of failure.
    labels
        The description of each event that has one, by the event's name.
    rated
        The events whose probability comes from an occurrence rating.
    per_part
        Whether the probabilities are for one part made, as in a process FMEA.

    Examples
    --------
    >>> result = ftaimp.cut_sets(ftaimp.load("samples/six_modes.toml"), at=100, limit=2)
    >>> result.count, len(result.sets), sorted(result.single_points)
    (6, 2, ['B', 'C', 'F'])
    """

    top_event: str
    paths: bool
    time: float
    probability: float | None
    by_order: Mapping[int, int]
    sets: tuple[CutSet, ...]
    single_points: tuple[str, ...]
    labels: Mapping[str, str]
    rated: frozenset[str]
    per_part: bool = False

    @property
    def count(self) -> int:
        """The number of minimal sets, listed or not."""
        return sum(self.by_order.values())

    @property
    def kind(self) -> str:
        """The name of these sets: "cut set" or "path set"."""
        return "path set" if self.paths else "cut set"

    def summary(self) -> str:
        """Give the number of minimal sets and the top event's probability, in two sentences."""
        text = f'"{self.top_event}" has {counted(self.count, f"minimal {self.kind}")}.'
        if self.probability is not None:
            quantity, when = quantities(False, self.per_part)[1], occasion(self.time, self.per_part)
            text += f" Its {quantity} {when} is {format_number(self.probability)}."
        return text

    def to_records(self) -> list[Record]:
        """Return one flat record for each listed set, or for each order if no set is listed."""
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
    """Count the minimal cut sets of a top event, and list the most probable ones.

    A cut set is a set of basic events that together cause the top event. It is minimal if no event can be
    left out. Its probability is the product of its events' probabilities.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`. Without failure data, the sets are ordered by size.
    at
        One mission time: hours, text like ``"30d"``, or a timedelta. Default 8760 h.
    top_event
        The gate or block to analyse. Needed only if the model has several top events.
    limit
        The most sets to list, up to a million; 0 only counts them. By default, all are listed if there are
        at most 100,000, and otherwise the first 1,000 (with a `cutoff`, the first 100,000).
    max_order
        List only sets of at most this many events. Default: any order.
    cutoff
        List only sets with at least this probability, from 0 to 1. Default: any probability.
    paths
        Give minimal path sets, the sets of parts that are enough to keep the system working. Default False.
    max_nodes
        The most nodes that a decision diagram may use; past it, `LimitError` is raised. Default 20 million.

    Returns
    -------
    CutSets
        The exact count of all the sets by order, and the listed sets.

    Examples
    --------
    >>> model = ftaimp.load("samples/four_computers.toml")
    >>> [entry.events for entry in ftaimp.cut_sets(model, at=4000).sets]
    [('C2', 'C3'), ('C2', 'C4'), ('C1', 'C3')]
    >>> ftaimp.cut_sets(model, paths=True).by_order
    {2: 3}
    """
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
        warnings += event_warnings(model, diagram.events, times)
    sort_chances = np.full(len(diagram.events), 0.5) if chances is None else chances
    within_order = sum(count for order, count in by_order.items() if max_order is None or order <= max_order)
    default_limit = _LIST_ALL_UP_TO if cutoff or within_order <= _LIST_ALL_UP_TO else _LISTED_IF_TOO_MANY
    most = default_limit if limit is None else limit
    found = most_probable_sets(family, sort_chances, most=most, max_order=max_order, cutoff=cutoff or 0.0)
    sets = sorted_cut_sets(found, diagram.events, chances, min(most, within_order))
    if limit is None and len(sets) == most < within_order:
        warnings.append(
            f"Only the {most:,} most probable sets are listed. Ask for more with {option('limit')}."
        )
    singles = most_probable_sets(family, sort_chances, most=by_order.get(1, 0), max_order=1)
    return CutSets(
        top_event=diagram.top_event,
        paths=paths,
        per_part=model.per_part,
        time=float(times[0]),
        probability=top,
        by_order=by_order,
        sets=tuple(s for s in sets if not cutoff or (s.probability or 0.0) >= cutoff * (1 - 1e-12)),
        single_points=tuple(
            s.events[0] for s in sorted_cut_sets(singles, diagram.events, chances, by_order.get(1, 0))
        ),
        labels=_labels(model, diagram.top_event),
        rated=frozenset(name for name in diagram.events if model.events[name].basis == "rating"),
        assumptions=(*assumptions, *([] if diagram.coherent else [_non_coherent_definition(paths)])),
        warnings=(*warnings, *_degenerate_warnings(by_order, paths)),
    )


def sorted_cut_sets(
    sets: Iterable[list[int]], names: Sequence[str], chances: FloatArray | None, expected: int
) -> list[CutSet]:
    """Turn sets of event indexes into `CutSet`s, sorted by probability, then order, then event.

    `expected` is the number of sets, for the progress report.
    """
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
        raise InputError(f"Cut sets are ordered at one mission time. Give a single time with {option('at')}.")
    for keyword, value in (("limit", limit), ("max_order", max_order)):
        if (value or 0) < 0:
            raise InputError(f"{option(keyword)} is {value}, but cannot be negative. Give 0 or more.")
    if not 0 <= (cutoff or 0) <= 1:
        raise InputError(f"The cutoff {cutoff} is not a probability. Give one from 0 to 1, like 1e-9.")
    if (limit or 0) > limits.LISTED_SETS:
        raise LimitError(f"At most {limits.LISTED_SETS:,} sets can be listed. Lower {option('limit')}.")


def _labels(model: Model, top: str) -> dict[str, str]:
    return {s.id: s.full_name for s in model.subjects("cause", top) if s.full_name != s.id}


def _non_coherent_definition(paths: bool) -> str:
    if paths:
        meaning = "a path set is a minimal set of working parts that is enough while all others have failed"
    else:
        meaning = "a cut set is a minimal set of failures that causes the top while all else works"
    return f"The tree has negations, so {meaning}. A set's probability counts its own events only."


def _degenerate_warnings(by_order: Mapping[int, int], paths: bool) -> list[str]:
    if 0 in by_order:
        case = "does not occur even when every event has" if paths else "occurs with nothing failed"
        return [f"The top event {case}, so the only minimal set is the empty one."]
    if not by_order:
        return [f"The top event {'always occurs' if paths else 'cannot occur'}, so there is no such set."]
    return []
