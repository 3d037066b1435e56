"""The uncertainty that a standby or load-sharing block has from the data of its units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ftaimp.laws.distributions import Law
from ftaimp.laws.phase_type import MarkovLaw
from ftaimp.laws.standby import ColdStandby
from ftaimp.laws.uncertainty import Draws, Uncertainty
from ftaimp.utils.arrays import FloatArray, Probabilities, ratio

_STEPS = 200
"""The steps of the grid on which sampled lives are added. The grid's own error is divided out."""


class UnitPart(NamedTuple):
    """An event in a unit, which is a series of such events. `key` names its stream of random numbers."""

    law: Law
    uncertainty: Uncertainty | None
    key: str

    def sample(self, times: FloatArray, draws: Draws | None) -> Probabilities:
        """Arrays of shape (samples, times), or with one row if there is nothing to sample."""
        if self.uncertainty is None or draws is None:
            return Probabilities(*(side[None] for side in self.law.probabilities(times)))
        return self.uncertainty.sample(self.law, times, draws, self.key)


@dataclass(frozen=True)
class UnitUncertainty(Uncertainty):
    """Each sample solves the block again. Copies of one unit share their sample, as elsewhere."""

    units: tuple[tuple[UnitPart, ...], ...]

    def sample(self, law: Law, times: FloatArray, draws: Draws, key: str) -> Probabilities:
        if isinstance(law, MarkovLaw):
            units = zip(self.units, law.rates, strict=True)
            return law.with_sampled_rates(np.array([_sampled_rate(*unit, draws) for unit in units]), times)
        assert isinstance(law, ColdStandby)
        exact = law.life_probabilities(times)
        lives = np.empty((2, len(exact.failure), draws.size, len(times)))
        for column, time in enumerate(times.tolist()):
            nominal, sampled = (self._on_grid(len(exact.failure), time, x) for x in (None, draws))
            for side in (0, 1):
                error = ratio(exact[side][:, [column]], nominal[side])
                lives[side, ..., column] = sampled[side] * np.where(nominal[side] > 1e-200, error, 1.0)
        return law.given_lives(Probabilities(*(lives / lives.sum(axis=0))))

    def _on_grid(self, count: int, time: float, draws: Draws | None) -> FloatArray:
        """The chances that the sum of the first 1, 2, ... `count` lives has and has not ended by `time`."""
        grid, samples = np.linspace(0, time, _STEPS + 1), draws.size if draws else 1
        known = {unit: _series(unit, grid, draws) for unit in set(self.units[:count])}
        sums = np.empty((2, count, samples))
        total = known[self.units[0]]
        for index, unit in enumerate(self.units[:count]):
            total = _added(total, known[unit], only_end=index == count - 1) if index else total
            sums[0, index], sums[1, index] = total.failure[:, -1], total.survival[:, -1]
        return sums


def _series(unit: Sequence[UnitPart], times: FloatArray, draws: Draws | None) -> Probabilities:
    return Probabilities.from_hazard(
        sum((p.sample(times, draws).cumulative_hazard() for p in unit), np.zeros(1))
    )


def _sampled_rate(unit: Sequence[UnitPart], rate: float, draws: Draws) -> FloatArray:
    time = np.array([1e-3 / max(rate, 1e-100)])
    return np.broadcast_to(_series(unit, time, draws).cumulative_hazard()[:, 0] / time, draws.size)


def _added(first: Probabilities, second: Probabilities, *, only_end: bool) -> Probabilities:
    """The sum of two lives, on the same even grid of times, by the midpoint rule."""
    failure, survival = first
    masses = np.where(failure[:, 1:] < 0.5, np.diff(failure), -np.diff(survival))
    sums = []
    for side, rest in zip(second, (0 * survival, survival), strict=True):
        between = (side[:, 1:] + side[:, :-1]) / 2
        ends = [_STEPS] if only_end else range(_STEPS + 1)
        columns = [
            rest[:, k] + failure[:, 0] * side[:, k] + (masses[:, :k] * between[:, :k][:, ::-1]).sum(axis=1)
            for k in ends
        ]
        sums.append(np.column_stack(columns))
    return Probabilities(*sums)
