"""The probabilities and repair rates of basic events at any times, as given or for a block of samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.engine.sweep import law_probabilities
from ftaimp.importance.risk.residual import residual_probabilities
from ftaimp.model import BasicEvent, Law
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities

if TYPE_CHECKING:
    from ftaimp.laws.uncertainty import Draws


@dataclass(frozen=True, eq=False)
class EventData:
    """Arrays have a row for each event. With `draws`, each time has a column for each sample."""

    events: Sequence[BasicEvent]
    residual: FloatArray | None = None
    """In an FMEDA, the share of each event's hazard that is dangerous and undetected."""
    escape: FloatArray | None = None
    """If detection counts, the chance that each event escapes it."""
    draws: Draws | None = None

    @property
    def samples(self) -> int:
        return self.draws.size if self.draws else 1

    @cached_property
    def laws(self) -> list[Law]:
        return [event.law for event in self.events if event.law is not None]

    def subset(self, rows: IntArray) -> EventData:
        residual, escape = (None if x is None else x[rows] for x in (self.residual, self.escape))
        return replace(
            self, events=[self.events[row] for row in rows.tolist()], residual=residual, escape=escape
        )

    def probabilities(self, times: FloatArray) -> Probabilities:
        nominal = law_probabilities(self.laws, times)
        if self.draws is None:
            return nominal
        q, r = (np.repeat(side[:, :, None], self.samples, axis=2) for side in nominal)
        for row, (event, law) in enumerate(zip(self.events, self.laws, strict=True)):
            if event.uncertainty is not None:
                sampled = event.uncertainty.sample(law, times, self.draws, event.name)
                q[row], r[row] = sampled.failure.T, sampled.survival.T
        shape = (len(q), len(times) * self.samples)
        return Probabilities(q.reshape(shape), r.reshape(shape))

    def harmful(self, probabilities: Probabilities) -> Probabilities:
        """The part of each event's probability that counts towards risk."""
        if self.residual is not None:
            probabilities = residual_probabilities(probabilities, self.residual)
        if self.escape is None:
            return probabilities
        (q, r), escape = probabilities, self.escape[:, None]
        return Probabilities(q * escape, r + q * (1 - escape))

    def repair_rates(self, times: FloatArray) -> FloatArray:
        from ftaimp.laws.repair import repair_rates

        rates = np.zeros((len(self.events), self.samples, len(times)))
        for row, (event, law) in enumerate(zip(self.events, self.laws, strict=True)):
            if law.is_repairable:
                rates[row] = repair_rates(law, event.uncertainty, times, self.draws)
        return rates.swapaxes(1, 2).reshape(len(rates), -1)
