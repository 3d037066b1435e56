"""The opening of the report: the modes that carry the risk, and the single points of failure."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftaimp.converter.cut_sets import CutSet
from ftaimp.engine.sweep import event_probabilities
from ftaimp.html_report.analyses import Analyses
from ftaimp.importance.result import Ranking
from ftaimp.model import Subject
from ftaimp.plots.measure import Measure
from ftaimp.utils.names import words

_RISK_COVERED = 0.8
_FEWEST_LEADERS = 3


class RiskLeaders(NamedTuple):
    """The leading modes that together have 80% of the risk: at least three, up to a given number."""

    modes: list[int]
    share: float
    tied: int
    """How many modes that are not listed have the same risk as the last one listed."""
    enough: int
    """How many modes it takes to reach 80%; 0 if negative shares keep the sum below that."""


def risk_leaders(ranking: Ranking, column: int, most: int = 8, *, every: bool = False) -> RiskLeaders:
    """With `every`, the list goes on past 80% of the risk, up to `most` modes."""
    risk = Measure.of(ranking, "risk")
    order = risk.order(column)
    order = order[risk.values[order, column] > 0]
    if not order.size:
        return RiskLeaders([], 0.0, 0, 0)
    sums, places = np.cumsum(risk.values[order, column]), risk.ranks[order, column]
    enough = int(np.searchsorted(sums, _RISK_COVERED - 1e-12)) + 1
    count = (
        min(len(order), most)
        if every
        else min(int((places <= places[: max(enough, _FEWEST_LEADERS)][-1]).sum()), most)
    )
    tied = int((places[count:] == places[count - 1]).sum())
    return RiskLeaders(order[:count].tolist(), sums[count - 1], tied, enough if enough <= len(order) else 0)


def id_to_show(name: str, label: str) -> str:
    """The name of an event or mode, or nothing if its label already has all of its words."""
    return "" if set(words(name).split()) <= set(words(label).split()) else name


@dataclass(frozen=True)
class BasicEvents:
    """The basic events under the top event, at the longest time."""

    analyses: Analyses

    @cached_property
    def causes(self) -> dict[str, Subject]:
        model, top = self.analyses.model, self.analyses.ranking.top_event
        return {cause.events[0]: cause for cause in model.subjects("cause", top)}

    @cached_property
    def probabilities(self) -> dict[str, float]:
        names, times = list(self.causes), self.analyses.ranking.times.max(keepdims=True)
        chances = event_probabilities(self.analyses.model, names, times).failure[:, 0]
        return dict(zip(names, chances.tolist(), strict=True))

    @cached_property
    def cut_sets(self) -> list[CutSet]:
        """The most probable cut sets. For an approximate ranking, the most probable of those found."""
        cuts = self.analyses.cuts
        return (
            list(cuts.sets) if cuts else [CutSet(*entry) for entry in self.analyses.ranking.leading_cut_sets]
        )

    @cached_property
    def single_points(self) -> dict[str, None]:
        """The events that fail the system alone, the most probable first."""
        if self.analyses.cuts:
            return dict.fromkeys(self.analyses.cuts.single_points)
        return dict.fromkeys(entry.events[0] for entry in self.cut_sets if len(entry.events) == 1)

    @property
    def in_series(self) -> bool:
        return len(self.single_points) == len(self.causes) > 1

    def rating_mark(self, *names: str) -> str:
        """The ≈ before a probability that rests on a rating."""
        return "≈" * any(self.analyses.model.events[name].basis == "rating" for name in names)
