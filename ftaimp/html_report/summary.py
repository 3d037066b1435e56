"""The opening of the report: the modes that carry the risk, and the single points of failure."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftaimp.converter.cut_sets import CutSet
from ftaimp.engine.sweep import event_probabilities
from ftaimp.html_report.analyses import Findings
from ftaimp.importance.result import Ranking
from ftaimp.model import Subject
from ftaimp.plots.measure import Measure
from ftaimp.utils.names import words

_MOST_OF_THE_RISK = 0.8
_FEWEST = 3


class Carriers(NamedTuple):
    """The modes with 80% of the risk: at least three, and no more than there is room for."""

    modes: list[int]
    share: float
    tied: int
    """How many more have the same risk as the last of them."""
    enough: int
    """How many it takes to reach 80%; 0 if negative shares keep the sum below that."""


def carriers_at(ranking: Ranking, column: int, most: int = 8) -> Carriers:
    risk = Measure.of(ranking, "risk")
    order = risk.order(column)
    order = order[risk.values[order, column] > 0]
    if not order.size:
        return Carriers([], 0.0, 0, 0)
    sums, places = np.cumsum(risk.values[order, column]), risk.ranks[order, column]
    enough = int(np.searchsorted(sums, _MOST_OF_THE_RISK - 1e-12)) + 1
    count = min(int((places <= places[: max(enough, _FEWEST)][-1]).sum()), most)
    tied = int((places[count:] == places[count - 1]).sum())
    return Carriers(order[:count].tolist(), sums[count - 1], tied, enough if enough <= len(order) else 0)


def code_of(name: str, label: str) -> str:
    """The name, if it says something that the label does not."""
    return "" if set(words(name).split()) <= set(words(label).split()) else name


@dataclass(frozen=True)
class Events:
    """The basic events under the top event, at the longest time."""

    findings: Findings

    @cached_property
    def causes(self) -> dict[str, Subject]:
        model, top = self.findings.model, self.findings.ranking.top_event
        return {cause.events[0]: cause for cause in model.subjects("cause", top)}

    @cached_property
    def probabilities(self) -> dict[str, float]:
        names, times = list(self.causes), self.findings.ranking.times.max(keepdims=True)
        chances = event_probabilities(self.findings.model, names, times).failure[:, 0]
        return dict(zip(names, chances.tolist(), strict=True))

    @cached_property
    def cut_sets(self) -> list[CutSet]:
        """The most probable sets, or of an approximate ranking the most probable that were found."""
        cuts = self.findings.cuts
        return (
            list(cuts.sets) if cuts else [CutSet(*entry) for entry in self.findings.ranking.leading_cut_sets]
        )

    @cached_property
    def single_points(self) -> dict[str, None]:
        """The most probable first."""
        if self.findings.cuts:
            return dict.fromkeys(self.findings.cuts.single_points)
        return dict.fromkeys(entry.events[0] for entry in self.cut_sets if len(entry.events) == 1)

    @property
    def in_series(self) -> bool:
        return len(self.single_points) == len(self.causes) > 1

    def mark(self, *names: str) -> str:
        """The ≈ before a probability that rests on a rating."""
        return "≈" * any(self.findings.model.events[name].basis == "rating" for name in names)
