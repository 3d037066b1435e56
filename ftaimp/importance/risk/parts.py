"""The probability of consequences, and how much of it goes when a mode goes.

A part holds one or more consequences. A pair is one of them together with one of the modes that lead to it.
Each method returns a row for each consequence, and then one for each pair: the value of its consequence
less that value without its mode.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.event_effects import sweep_groups
from ftaimp.engine.sweep import sweep
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities, ratio

if TYPE_CHECKING:
    from ftaimp.importance.risk.exposure import Exposure

_STEP = 1e-3
"""The largest share by which any probability moves when a derivative is taken."""
_CERTAIN_HAZARD = 800.0
"""Stands in for an infinite hazard, so that hazards can be subtracted. Its exp(−H) is 0."""


@dataclass(frozen=True, eq=False)
class _Part:
    rows: IntArray
    """The part's events, as indexes into all the events of the system."""
    outcomes: IntArray
    pair_outcomes: IntArray
    pair_subjects: IntArray


@dataclass(frozen=True, eq=False)
class GatePart(_Part):
    """One consequence that is a gate. Each group of its diagram is a pair."""

    diagram: Diagram

    def probability(self, chances: Probabilities) -> FloatArray:
        swept = sweep_groups(self.diagram, chances)
        return np.vstack([swept.top.failure, swept.nodes.failure * swept.birnbaum + 0.0])

    def ending_rate(self, chances: Probabilities, repair_rates: FloatArray) -> FloatArray:
        """How often per hour a repair ends the consequence: Σ Birnbaum × repair rate × q, over the events.

        That is the derivative of the probability as each q grows at that rate. For the pairs it is taken
        numerically, since it would otherwise cost a sweep for each. Their probabilities are polynomials in
        the q, so four points give about nine digits.
        """
        (q, r), flow = chances, repair_rates * chances.failure
        total = (sweep(self.diagram, chances).birnbaum * flow).sum(axis=0)
        fastest = np.maximum(repair_rates.max(axis=0), np.nan_to_num(ratio(flow, r), posinf=0.0).sum(axis=0))
        hours = _STEP / np.where(fastest > 0, fastest, 1.0)

        def change(steps: int) -> FloatArray:
            up, down = (
                self.probability(Probabilities(np.clip(q + move, 0, 1), np.clip(r - move, 0, 1)))
                for move in (steps * hours * flow, -steps * hours * flow)
            )
            return up - down

        rates = (8 * change(1) - change(2)) / (12 * hours)
        rates[0] = total
        return np.asarray(rates)


@dataclass(frozen=True, eq=False)
class EndStatePart(GatePart):
    """An end state of an event tree after one initiator, whose expected number multiplies the probability."""

    exposure: Exposure
    starting_rows: IntArray
    """The initiator's own events, as indexes into all the events of the system."""
    starting_pairs: IntArray
    """The pair of each of those events."""

    def occurrences(self, probability: FloatArray, chances: Probabilities, samples: int) -> FloatArray:
        """Without a mode, the initiator is rarer by that mode's own count, and the barriers are better."""
        counts = self.exposure.counts_for(Probabilities(*(x[self.starting_rows] for x in chances)), samples)
        found = counts.sum(axis=0) * probability
        for pair, own in zip(1 + self.starting_pairs, counts, strict=False):
            found[pair] += own * (probability[0] - probability[pair])
        return np.asarray(found)


@dataclass(frozen=True, eq=False)
class AnyEventPart(_Part):
    """All the consequences that occur with any one of their events, such as the modes of a plain FMEA.

    They need no diagram. `rows` has an entry for each event of each pair, sorted by consequence and pair.
    """

    shares: FloatArray | None
    """The share of each entry's hazard that has the consequence. None if all are 1."""
    pair_starts: IntArray
    """Each pair's first entry."""
    outcome_starts: IntArray
    """Each consequence's first pair."""

    def probability(self, chances: Probabilities) -> FloatArray:
        whole, own, others = self._sums(self._hazards(chances))
        return np.vstack([0.0 - np.expm1(-whole), 0.0 - np.exp(-others) * np.expm1(-own)])

    def ending_rate(self, chances: Probabilities, repair_rates: FloatArray) -> FloatArray:
        """How often per hour a repair ends the consequence, which needs its other events to be absent."""
        hazards = self._hazards(chances)
        whole, own, others = self._sums(hazards)
        odds = np.expm1(np.minimum(hazards, 500.0))
        flow, own_flow, other_flow = self._sums(repair_rates * odds)
        pairs = np.exp(-others) * (np.exp(-own) * own_flow + np.expm1(-own) * other_flow)
        return np.vstack([np.exp(-whole) * flow, pairs])

    def _hazards(self, chances: Probabilities) -> FloatArray:
        hazards = np.minimum(chances.cumulative_hazard(), _CERTAIN_HAZARD)
        return hazards if self.shares is None else hazards * self.shares[:, None]

    def _sums(self, values: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Add up the entries of each consequence, of each pair, and of each pair's fellow pairs."""
        own = np.add.reduceat(values, self.pair_starts)
        whole = np.add.reduceat(own, self.outcome_starts)
        pairs = np.diff(self.outcome_starts, append=len(own))
        return whole, own, np.maximum(np.repeat(whole, pairs, axis=0) - own, 0.0)


Part = GatePart | AnyEventPart
