"""The greedy method of Jaeger and Porat, and a variant for systems that are not series-parallel."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ftaimp.allocation.discrete.module_pareto import top_group
from ftaimp.allocation.discrete.pareto import Front, Group, TooMuchWork, additive, group_hazard
from ftaimp.allocation.hazards import MAX_HAZARD
from ftaimp.allocation.system import System
from ftaimp.utils.arrays import FloatArray, IntArray


def series_parallel_steps(system: System, options: Sequence[Front]) -> Front | None:
    """List the states of Jaeger and Porat's method, or None if the system is not series-parallel."""
    with suppress(TooMuchWork):
        return merge_steps(top_group(system, options, merge_steps, None))
    return None


def greedy_path(
    system: System,
    options: Sequence[Front],
    start: IntArray,
    done: Callable[[float], bool],
    budget: float,
) -> list[tuple[IntArray, float]]:
    """From the choices `start`, repeatedly take the affordable upgrade with the most gain in ln Rs per cost.

    Return the choices and the system's hazard at each state. The path ends when `done(hazard)` is true, or
    when no upgrade is affordable.
    """
    part = np.repeat(np.arange(len(options)), [len(front) for front in options])
    first = np.flatnonzero(np.diff(part, prepend=-1))
    cost, hazard = (np.concatenate([getattr(f, name) for f in options]) for name in ("cost", "hazard"))
    taken, path = first + start, []
    while True:
        reached, log_birnbaum = system.log_birnbaum(hazard[taken])
        path.append((taken - first, reached))
        extra = cost - cost[taken][part]
        steps = np.flatnonzero((extra > 0) & (cost[taken].sum() + extra <= budget))
        if done(reached) or not len(steps):
            return path
        log_rise = np.log(-np.expm1(hazard[steps] - hazard[taken][part[steps]])) - hazard[steps]
        gain = np.logaddexp(0, log_birnbaum[part[steps]] + log_rise + min(reached, MAX_HAZARD))
        best = steps[(gain / extra[steps]).argmax()]
        taken[part[best]] = best


def merge_steps(group: Group) -> Front:
    """Merge the upgrades of a group's members, in order of gain per cost, into the front of one part."""
    fronts, in_series = group
    while len(fronts) > 1:
        pairs = [_merged_pair(a, b, in_series) for a, b in zip(fronts[::2], fronts[1::2], strict=False)]
        fronts = [*pairs, *fronts[2 * len(pairs) :]]
    return fronts[0]


def _merged_pair(first: Front, second: Front, in_series: bool) -> Front:
    hulls = [front[lower_hull(front.cost, additive(front.hazard, in_series))] for front in (first, second)]
    values = [additive(hull.hazard, in_series) for hull in hulls]
    slopes = np.concatenate([np.diff(v) / np.diff(hull.cost) for v, hull in zip(values, hulls, strict=True)])
    from_first = np.argsort(slopes, kind="stable") < len(hulls[0]) - 1
    a, b = (np.concatenate([[0], np.cumsum(mask)]).astype(np.intp) for mask in (from_first, ~from_first))
    hazard = group_hazard(values[0][a] + values[1][b], in_series)
    return Front(hulls[0].cost[a] + hulls[1].cost[b], hazard, sources=((hulls[0], a), (hulls[1], b)))


def lower_hull(costs: FloatArray, values: FloatArray) -> IntArray:
    """The points on the lower convex hull, along which each step gains no more for its cost than the last."""
    x, y = costs.tolist(), values.tolist()
    kept = [0]
    for c in range(1, len(x)):
        while len(kept) > 1:
            a, b = kept[-2:]
            if (y[b] - y[a]) * (x[c] - x[b]) <= (y[c] - y[b]) * (x[b] - x[a]) * (1 - 1e-12):
                break
            kept.pop()
        if x[c] > x[kept[-1]]:
            kept.append(c)
    return np.array(kept, dtype=np.intp)
