"""The unavailability of a standby item whose failures stay hidden until a periodic test finds them.

The functions take the arguments of Open-PSA's `periodic-test` in its order, as arrays that broadcast, so
that one call covers every sample and time. The item is working, in repair, or failed unnoticed. All three
probabilities are tracked, so that a small one never loses digits by being computed as 1 minus the others.
"""

import numpy as np

from ftaimp.errors import LimitError
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray, Probabilities

_WORKING, _IN_REPAIR, _HIDDEN = range(3)


def tested_instantly(
    rate: FloatArray, interval: FloatArray, first: FloatArray, time: FloatArray
) -> Probabilities:
    """Tests and repairs take no time. At the instant of a test, the value is the one just before it."""
    _, since = _periods(time, first, interval)
    age = np.where(time <= first, time, np.where(since == 0, interval, since))
    return Probabilities.from_hazard(rate * age)


def tested_and_repaired(
    rate: FloatArray, repair_rate: FloatArray, interval: FloatArray, first: FloatArray, time: FloatArray
) -> Probabilities:
    """Tests take no time and find every failure; repairs take time."""
    periods, since = _periods(time, first, interval)
    q, r = Probabilities.from_hazard(rate * first)
    is_table = not np.ndim(rate * repair_rate * interval * first) and periods.max(initial=0) < periods.size
    rows, periods = (periods.astype(np.intp), np.arange(periods.max() + 1)) if is_table else (None, periods)
    # From one test to the next, the probability q becomes `lost` + q·(1 − `lost` − `regained`).
    lost, regained = -np.expm1(-rate * interval), _working_again(rate, repair_rate, interval)
    change = lost + regained
    with np.errstate(divide="ignore", invalid="ignore"):
        log_kept = np.where(periods > 0, periods * np.log1p(-np.minimum(change, 1.0)), 0.0)
        kept, gone = np.exp(log_kept), -np.expm1(log_kept)
        if (change > 1).any():  # The probability then swings about its limit.
            kept = np.where(change > 1, (1 - change) ** periods, kept)
            gone = np.where(change > 1, 1 - kept, gone)
        steps = gone * np.where(change > 0, 1 / change, 0.0)
    q, r = q * kept + lost * steps, r * kept + regained * steps
    q, r = (q, r) if rows is None else (q[rows], r[rows])
    if (is_new := time <= first).any():
        q, r, since = np.where(is_new, 0.0, q), np.where(is_new, 1.0, r), np.where(is_new, time, since)
    (failed, works), back = Probabilities.from_hazard(rate * since), _working_again(rate, repair_rate, since)
    return Probabilities(r * failed + q * (1 - back), r * works + q * back)


def tested_imperfectly(
    rate: FloatArray,
    test_rate: FloatArray,
    repair_rate: FloatArray,
    interval: FloatArray,
    first: FloatArray,
    breakage: FloatArray,
    duration: FloatArray,
    usable: FloatArray,
    detection: FloatArray,
    bad_repair: FloatArray,
    time: FloatArray,
) -> Probabilities:
    """Tests take time, and may break the item or miss a failure; a repair may leave it failed."""

    def standing_by(hours: FloatArray) -> FloatArray:
        failed, works = Probabilities.from_hazard(rate * hours)
        return _matrix((works, 0, failed), _repair(rate, repair_rate, bad_repair, hours), (0, 0, 1))

    def testing(hours: FloatArray, found: FloatArray | float, up: FloatArray | float) -> FloatArray:
        failed, works = Probabilities.from_hazard(test_rate * hours)
        down = (1 - up) + up * (breakage + (1 - breakage) * failed)
        return _matrix(
            (up * (1 - breakage) * works, found * down, (1 - found) * down),
            _repair(rate, repair_rate, bad_repair, hours),
            (0, found, 1 - found),
        )

    periods, since = _periods(time, first, interval)
    whole_test = testing(duration, detection, 1.0)
    start = standing_by(np.minimum(time, first))[..., :1, :]
    at_test = _repeat(start, whole_test @ standing_by(np.maximum(interval - duration, 0)), periods)
    during = at_test @ testing(since, 0.0, np.where(usable != 0, 1.0, 0.0))
    after = at_test @ whole_test @ standing_by(np.maximum(since - duration, 0))
    state = np.where(
        _per_matrix(time <= first), start, np.where(_per_matrix(since <= duration), during, after)
    )
    return Probabilities(state[..., 0, _IN_REPAIR] + state[..., 0, _HIDDEN], state[..., 0, _WORKING])


def instants(first: float, interval: float, until: float) -> FloatArray:
    """The times of the tests up to `until`."""
    if (until - first) / interval > limits.TIME_POINTS:
        raise LimitError(
            f"Tests every {interval:g} h pass the limit of {limits.TIME_POINTS:,} tests in {until:g} h. "
            "Choose a shorter time."
        )
    times = first + interval * np.arange(max(until - first, 0) // interval + 2)
    return times[times <= until]


def _periods(time: FloatArray, first: FloatArray, interval: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Count the whole intervals since the first test, and the hours since the latest test.

    A time within rounding error of a test counts as the instant of that test.
    """
    elapsed = np.maximum(time - first, 0.0)
    nearest = np.round(elapsed / interval)
    on_test = (nearest > 0) & (np.abs(elapsed - nearest * interval) <= 4 * np.spacing(time))
    periods = np.floor(elapsed / interval)
    since = np.clip(elapsed - periods * interval, 0.0, interval)
    return np.where(on_test, nearest, periods), np.where(on_test, 0.0, since)


def _working_again(rate: FloatArray, repair_rate: FloatArray, hours: FloatArray) -> FloatArray:
    """The chance that an item which was found failed works this long afterwards."""
    gap = np.abs(repair_rate - rate)
    span = np.where(gap > 0, np.expm1(-gap * hours) / np.where(gap > 0, -gap, 1.0), hours)
    return np.asarray(repair_rate * np.exp(-np.minimum(rate, repair_rate) * hours) * span)


def _repair(
    rate: FloatArray, repair_rate: FloatArray, bad_repair: FloatArray, hours: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The chances that an item in repair is, after these hours, working, in repair or failed unnoticed."""
    working = (1 - bad_repair) * _working_again(rate, repair_rate, hours)
    ended, going_on = Probabilities.from_hazard(repair_rate * hours)
    return working, going_on, np.maximum(ended - working, 0.0)


def _matrix(*rows: tuple[FloatArray | float, ...]) -> FloatArray:
    """Transition matrices, in the last two axes."""
    entries = np.broadcast_arrays(*(entry for row in rows for entry in row))
    return np.stack(entries, axis=-1, dtype=float).reshape(*entries[0].shape, 3, 3)


def _per_matrix(condition: np.ndarray) -> np.ndarray:
    return np.asarray(condition)[..., None, None]


def _repeat(state: FloatArray, period: FloatArray, count: FloatArray) -> FloatArray:
    """The state after `count` periods, by repeated squaring."""
    count = np.nan_to_num(count)
    while np.any(count > 0):
        count, odd = np.divmod(count, 2)
        state = np.where(_per_matrix(odd == 1), state @ period, state)
        period = period @ period
        period /= period.sum(axis=-1, keepdims=True)
    return state
