"""Treat the top event as a failure law, and integrate it for the MTTF and the mean availability."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.sweep import evaluate, event_probabilities, sweep
from ftaimp.engine.time_integrals import Integral, integrate
from ftaimp.model import Law, Model
from ftaimp.results.base import format_number
from ftaimp.utils.arrays import FloatArray, Probabilities

SURVEY_TIMES = np.array([0, *np.logspace(-100, -10, 10), *np.logspace(-4, 14, 19), *np.logspace(20, 100, 9)])
_NEGLIGIBLE = 1e-13
_CHUNK_VALUES = 1 << 23


@dataclass(frozen=True, eq=False)
class SystemLaw(Law):
    """The failure law of a whole system: the probability of its top event at each time."""

    model: Model
    diagram: Diagram

    @property
    def laws(self) -> list[Law]:
        return self.model.laws(self.diagram.events)

    def probabilities(self, times: FloatArray) -> Probabilities:
        parts = [evaluate(self.diagram, chances) for _, chances in self._chunks(times)]
        return Probabilities(*np.concatenate(parts, axis=1))

    def density(self, times: FloatArray) -> FloatArray:
        """The sum over the events of Birnbaum importance × density."""
        parts, laws = [], self.laws
        for chunk, chances in self._chunks(times):
            birnbaum = sweep(self.diagram, chances).birnbaum
            with np.errstate(all="ignore"):
                known = {law: law.density(chunk) for law in set(laws)}
                parts.append(
                    (birnbaum * np.reshape([known[law] for law in laws], birnbaum.shape)).sum(axis=0)
                )
        return np.concatenate(parts)

    def _chunks(self, times: FloatArray) -> Iterator[tuple[FloatArray, Probabilities]]:
        width = max(1, _CHUNK_VALUES // (len(self.diagram.events) + 1))
        for start in range(0, len(times), width):
            chunk = times[start : start + width]
            with np.errstate(all="ignore"):
                chances = event_probabilities(self.model, self.diagram.events, chunk)
            yield chunk, chances


def mean_life(system: SystemLaw, survival: FloatArray) -> tuple[float, float, str]:
    """Return the MTTF = ∫ R dt, its estimated error, and the reason if it is 0, infinite or undefined.

    `survival` is R at `SURVEY_TIMES`, which shows how far the integral has to run.
    """
    weight = SURVEY_TIMES * survival
    if np.isnan(weight).any():
        return math.nan, 0.0, "The MTTF cannot be computed, because a law gives no value at some times."
    if not weight.any():
        return 0.0, 0.0, "The MTTF is 0, because the system has failed from the start."
    if survival[-1] and math.isclose(survival[-1], survival[-2]):
        chance = format_number(survival[-1])
        return (
            math.inf,
            0.0,
            f"The MTTF is infinite, because with probability {chance} the system never fails.",
        )
    end = SURVEY_TIMES[np.flatnonzero(weight > _NEGLIGIBLE * weight.max())[-1] + 1 :][:1]
    if len(end):
        area = integrate(lambda times: system.probabilities(times).survival[None], end, system.laws)
        return area.values.item(), area.errors.item(), ""
    if weight[-1] > weight[-2] * (1 - 1e-9):
        return math.inf, 0.0, "The MTTF is infinite, because the reliability falls no faster than 1/t."
    return math.nan, 0.0, "The MTTF cannot be computed, because the reliability falls too slowly."


def time_averages(system: SystemLaw, times: FloatArray, at_times: Probabilities) -> Integral:
    """The means of the failure and the survival probability from 0 to each time."""
    areas = integrate(lambda t: np.array(system.probabilities(t)), times, system.laws)
    means = np.divide(areas.values, times, out=np.array(at_times), where=times > 1e-100)
    return Integral(np.minimum(means, 1.0), areas.errors / np.maximum(times, 1e-100))
