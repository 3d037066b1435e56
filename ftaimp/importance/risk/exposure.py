"""How often an end state of an event tree is put to the test: the expected number of its initiator."""

from dataclasses import dataclass

import numpy as np

from ftaimp.engine.initiators import counts_by_mean, event_frequency, gate_frequency_factor
from ftaimp.model import Model
from ftaimp.model.event_trees import Initiator
from ftaimp.utils.arrays import FloatArray, Probabilities, ratio
from ftaimp.utils.times import HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class Exposure:
    initiator: Initiator
    counts: FloatArray
    """What multiplies an end state's probability: a row for each of the initiator's events, or else one row,
    and a column for each mission time."""
    nominal: FloatArray
    """The size of each of the initiator's events at each time, as `_sizes` gives it."""
    is_timed: FloatArray
    is_mean: bool

    def counts_for(self, chances: Probabilities, samples: int) -> FloatArray:
        """`counts`, moved in step with these sampled or reduced probabilities of the initiator's events."""
        counts = np.repeat(self.counts, samples, axis=1)
        if not self.initiator.events:
            return counts
        factors = ratio(_sizes(chances, self.is_timed), np.repeat(self.nominal, samples, axis=1))
        return counts * np.where(np.isfinite(factors), factors, 1.0)


def exposure_of(model: Model, initiator: Initiator, times: FloatArray) -> Exposure:
    """An initiator without a frequency counts once."""
    laws, years = model.laws(initiator.events), times / HOURS_PER_YEAR
    if initiator.gate:
        counts = np.nan_to_num(gate_frequency_factor(model, initiator, times) * years)[None]
    elif isinstance(initiator.frequency, str):
        counts = np.array([event_frequency(law, times) * years for law in laws] or [0 * years])
    else:
        counts = (np.ones(len(times)) if initiator.frequency is None else initiator.frequency * years)[None]
    is_timed = np.array([law.depends_on_time for law in laws]).reshape(-1, 1)
    sides = np.reshape([law.probabilities(times) for law in laws], (len(laws), 2, len(times)))
    nominal = _sizes(Probabilities(sides[:, 0], sides[:, 1]), is_timed)
    return Exposure(initiator, initiator.scale * counts, nominal, is_timed, counts_by_mean(model, initiator))


def _sizes(chances: Probabilities, is_timed: FloatArray) -> FloatArray:
    return np.where(is_timed, chances.cumulative_hazard(), chances.failure)
