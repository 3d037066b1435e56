"""Treat the top event as a failure law, and integrate it for the MTTF and the mean probability."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.failure_counts import time_chunks
from ftaimp.engine.sweep import evaluate, law_probabilities, sweep
from ftaimp.engine.time_integrals import integrate
from ftaimp.model import Law, Model
from ftaimp.results.base import format_number
from ftaimp.utils.arrays import FloatArray, Probabilities, ratio

SURVEY_TIMES = np.array([0, *np.logspace(-100, -10, 10), *np.logspace(-4, 14, 19), *np.logspace(20, 100, 9)])
_NEGLIGIBLE = 1e-13
_WARN_ABOVE_ERROR = 1e-5


@dataclass(frozen=True, eq=False)
class SystemLaw(Law):
    """The failure law of a whole system: the probability of its top event at each time."""

    model: Model
    diagram: Diagram

    @cached_property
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
        for chunk in time_chunks(times, len(self.laws)):
            with np.errstate(all="ignore"):
                chances = law_probabilities(self.laws, chunk)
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


def mean_probability(system: SystemLaw, times: FloatArray, at_times: FloatArray) -> FloatArray:
    """The mean of the failure probability from 0 to each time, given its values at those times."""
    if not any(law.depends_on_time for law in system.laws):
        return at_times
    areas = integrate(lambda at: system.probabilities(at).failure[None], times, system.laws).values[0]
    return np.where(times > 1e-100, np.minimum(ratio(areas, times), 1.0), at_times)


def integration_warnings(figure: str, values: FloatArray, errors: FloatArray) -> list[str]:
    worst = np.nan_to_num(ratio(errors, values)).max()
    warning = f"The {figure} is hard to integrate, and may be off by {worst:.0e} of itself."
    return [warning] if worst > _WARN_ABOVE_ERROR else []
