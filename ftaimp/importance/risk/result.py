"""The consequences behind a ranking, and which modes drive each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.importance.risk.consequences import DECLARED, UNWEIGHTED, Outcome
from ftaimp.results.base import Record
from ftaimp.utils.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from ftaimp.model.event_trees import Initiator


@dataclass(frozen=True, eq=False)
class Losses:
    """`probability` and `loss` have a row for each of `outcomes`, and a column for each time.

    A pair is a consequence with one mode that leads to it. `pair_modes` are positions in the ranking, and
    `pair_risks` are at the longest time.
    """

    outcomes: Sequence[Outcome]
    probability: FloatArray
    loss: FloatArray
    pair_outcomes: IntArray
    pair_modes: IntArray
    pair_risks: FloatArray
    is_series: bool
    """Whether the consequences are just the modes and redundancy groups of an FMEA without a tree."""

    @property
    def in_money(self) -> bool:
        return all(one.weight.is_cost for one in self.outcomes)

    @property
    def is_weighted(self) -> bool:
        return any(one.weight.rule for one in self.outcomes)

    @property
    def initiators(self) -> list[Initiator]:
        return [one.exposure.initiator for one in self.outcomes if one.exposure]

    def leading(self, column: int, most: int) -> list[int]:
        """The consequences with the greatest loss at one time, the greatest first."""
        return list(np.argsort(-self.loss[:, column], kind="stable")[:most].tolist())

    def driven_by(self, mode: int) -> list[tuple[int, float]]:
        """The consequences that a mode changes, with its risk from each, the greatest first."""
        pairs = np.flatnonzero((self.pair_modes == mode) & (self.pair_risks != 0))
        found = zip(self.pair_outcomes[pairs].tolist(), self.pair_risks[pairs].tolist(), strict=True)
        return sorted(found, key=lambda pair: -pair[1])

    def records(self) -> Iterator[Record]:
        for one, probability, loss in zip(self.outcomes, self.probability, self.loss, strict=True):
            yield {
                "id": one.id,
                "name": one.name,
                "weight": one.weight.value,
                "weight_from": weight_source(one),
                "probability": probability,
                "loss": loss,
            }


def weight_source(outcome: Outcome) -> str:
    """Such as "declared cost" or "severity of its worst effect"."""
    kind = "cost" if outcome.weight.is_cost else "severity"
    if outcome.weight_from == UNWEIGHTED:
        return UNWEIGHTED
    return f"{DECLARED} {kind}" if outcome.weight_from == DECLARED else f"{kind} of {outcome.weight_from}"
