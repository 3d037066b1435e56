"""The greedy method of Jaeger and Porat, and its like for structures that are not series-parallel."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ftaimp.allocation.discrete.module_pareto import top_group
from ftaimp.allocation.discrete.pareto import Front, Group, TooMuchWork, additive, group_hazard
from ftaimp.allocation.hazards import CERTAIN
from ftaimp.allocation.system import System
from ftaimp.utils.arrays import FloatArray, IntArray


def ordered_steps(system: System, options: Sequence[Front]) -> Front | None:
    """Every state that the method passes through, or None if the system is not series-parallel."""
    with suppress(TooMuchWork):
        return merged_steps(top_group(system, options, merged_steps, None))
    return None


def climb(
    system: System,
    options: Sequence[Front],
    start: IntArray,
    done: Callable[[float], bool],
    budget: float,
) -> list[tuple[IntArray, float]]:
    """From some choices on, the affordable step with the most gain in ln Rs for its cost, again and again.

    It gives the choices and the system's hazard at each state, up to one whose hazard is `done`.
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
        gain = np.logaddexp(0, log_birnbaum[part[steps]] + log_rise + min(reached, CERTAIN))
        best = steps[(gain / extra[steps]).argmax()]
        taken[part[best]] = best


def merged_steps(group: Group) -> Front:
    """The members' steps in order of gain for cost, after which the group is like a single component."""
    fronts, in_series = group
    while len(fronts) > 1:
        pairs = [_merged_pair(a, b, in_series) for a, b in zip(fronts[::2], fronts[1::2], strict=False)]
        fronts = [*pairs, *fronts[2 * len(pairs) :]]
    return fronts[0]


def _merged_pair(first: Front, second: Front, in_series: bool) -> Front:
    hulls = [front[_hull(front.cost, additive(front.hazard, in_series))] for front in (first, second)]
    values = [additive(hull.hazard, in_series) for hull in hulls]
    slopes = np.concatenate([np.diff(v) / np.diff(hull.cost) for v, hull in zip(values, hulls, strict=True)])
    from_first = np.argsort(slopes, kind="stable") < len(hulls[0]) - 1
    a, b = (np.concatenate([[0], np.cumsum(mask)]).astype(np.intp) for mask in (from_first, ~from_first))
    hazard = group_hazard(values[0][a] + values[1][b], in_series)
    return Front(hulls[0].cost[a] + hulls[1].cost[b], hazard, sources=((hulls[0], a), (hulls[1], b)))


def _hull(costs: FloatArray, values: FloatArray) -> IntArray:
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
