"""The safety integrity levels of IEC 61508, and the time that a system spends in each."""

import numpy as np

from ftaimp.engine.failure_counts import JUMP_WIDTH
from ftaimp.laws.repair import repair_ends
from ftaimp.system_reliability.system_law import SystemLaw
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities, ratio

LOW_DEMAND_LIMITS = np.array([1e-1, 1e-2, 1e-3, 1e-4])
"""The PFDavg must be below these for SIL 1, 2, 3 and 4."""
HIGH_DEMAND_LIMITS = np.array([1e-5, 1e-6, 1e-7, 1e-8])
"""The same for the PFH, per hour."""

_EVEN_TIMES = 200
_REFINEMENTS = 7


def sil_of(values: FloatArray, limits: FloatArray) -> IntArray:
    """The number of limits that each value is below, by more than rounding."""
    return np.asarray((values[:, None] < limits * (1 - 1e-9)).sum(axis=1))


def probability_curve(system: SystemLaw, until: float) -> tuple[FloatArray, Probabilities]:
    """The top probability from 0 to `until`: on both sides of each test, and at each limit of a SIL."""
    laws = set(system.laws)
    instants = np.unique([0.0, *(time for law in laws for time in law.breakpoints(until))])
    times = np.concatenate(
        [
            np.linspace(0, until, _EVEN_TIMES + 1),
            until * np.geomspace(1e-7, 1 / _EVEN_TIMES, 20),
            instants * (1 - JUMP_WIDTH),
            instants * (1 + JUMP_WIDTH),
            (instants + np.append(instants[1:], until)) / 2,
            [time for law in laws for time in repair_ends(law, until)],
        ]
    )
    times = np.unique(times[times <= until])
    chances = np.array(system.probabilities(times))
    for _ in range(_REFINEMENTS):
        span, fractions = np.diff(times), _crossings(chances[0])
        limit, piece = np.nonzero((fractions > 1e-7) & (fractions < 1 - 1e-7) & (span > 1e-9 * until))
        if not len(piece):
            break
        added = np.unique(
            times[piece] + span[piece] * np.array([fractions[limit, piece], np.full(len(piece), 0.5)])
        )
        times, order = np.unique(np.append(times, added), return_index=True)
        chances = np.hstack([chances, system.probabilities(added)])[:, order]
    return times, Probabilities(*chances)


def time_in_bands(curve_times: FloatArray, failure: FloatArray, times: FloatArray) -> FloatArray:
    """The share of each mission that the probability spends in the band of SIL 0, 1, ... 4, each in a row."""
    grid = np.union1d(curve_times, times)
    failure = np.interp(grid, curve_times, failure)
    is_below, fractions = (
        failure < LOW_DEMAND_LIMITS[:, None] * (1 - 1e-9),
        np.clip(_crossings(failure), 0, 1),
    )
    before, after = is_below[:, :-1], is_below[:, 1:]
    shares = np.where(before == after, before, np.where(before, fractions, 1 - fractions))
    hours = np.hstack([np.zeros((len(shares), 1)), np.cumsum(shares * np.diff(grid), axis=1)])
    below = np.where(times > 0, ratio(hours[:, np.searchsorted(grid, times)], times), is_below[:, :1])
    in_band = -np.diff(np.vstack([np.ones(len(times)), below, np.zeros(len(times))]), axis=0)
    return np.asarray(np.clip(in_band, 0, 1).round(12) + 0.0)


def _crossings(failure: FloatArray) -> FloatArray:
    """For each limit and each straight piece of the curve, how far along it the limit lies."""
    return np.nan_to_num(ratio(LOW_DEMAND_LIMITS[:, None] - failure[:-1], np.diff(failure)))
