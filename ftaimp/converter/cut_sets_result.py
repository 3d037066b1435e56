"""The result of `cut_sets`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.sweep import evaluate
from ftaimp.errors import counted
from ftaimp.results.base import Record, Result, format_number, occasion, quantities
from ftaimp.utils.arrays import Probabilities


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
    prime_implicants
        Whether these are prime implicants, in which "not NAME" is an event that must not have occurred.
    exact
        False if substitutions with a source have edited the sets. `probability` is then the min-cut upper
        bound, 1 - Π(1 - a set's probability). Also False for a dynamic tree, whose order the sets ignore.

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
    prime_implicants: bool = False
    exact: bool = True
    _negations: tuple[Diagram, Probabilities] | None = None
    """For a tree in which a cut set may occur without the top event, what is needed to evaluate it."""

    @property
    def count(self) -> int:
        """The number of minimal sets, listed or not."""
        return sum(self.by_order.values())

    @property
    def kind(self) -> str:
        """The name of these sets: "cut set", "path set" or "prime implicant"."""
        return "prime implicant" if self.prime_implicants else "path set" if self.paths else "cut set"

    def summary(self) -> str:
        """Give the number of minimal sets and the top event's probability, in two sentences."""
        kind = self.kind if self.prime_implicants else f"minimal {self.kind}"
        text = f'"{self.top_event}" has {counted(self.count, kind)}.'
        if self.probability is not None:
            quantity, when = quantities(False, self.per_part)[1], occasion(self.time, self.per_part)
            about, method = ("", "") if self.exact else ("about ", ", by the min-cut upper bound")
            text += f" Its {quantity} {when} is {about}{format_number(self.probability)}{method}."
        return text

    def _shares(self) -> list[float]:
        """For each listed set, the chance that it has occurred if the top event has."""
        shares = np.array([entry.probability or 0.0 for entry in self.sets]) / (self.probability or 1.0)
        if self._negations and self.sets:
            diagram, (q, r) = self._negations
            forced = np.array([np.isin(diagram.events, entry.events) for entry in self.sets]).T
            shares *= evaluate(
                diagram, Probabilities(np.where(forced, 1.0, q), np.where(forced, 0.0, r))
            ).failure
        return list(np.minimum(shares, 1.0).tolist())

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
            "prime_implicants": self.prime_implicants,
            "exact": self.exact,
            "time": self.time,
            "probability": self.probability,
            "count": self.count,
            "by_order": self.by_order,
            "single_points": self.single_points,
            "sets": (entry._asdict() for entry in self.sets),
        }
