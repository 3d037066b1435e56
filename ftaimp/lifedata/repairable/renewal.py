"""The expected number of failures of a part that every repair makes as good as new."""

from collections.abc import Callable

import numpy as np

from ftaimp.utils.arrays import FloatArray

_STEPS, _MEAN_LIVES = 2000, 50


def renewal_function(
    reliability: Callable[[FloatArray], FloatArray], mean_life: float, ages: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Solve M(t) = F(t) + ∫ F(t − x) dM(x) by the midpoint rule, and return M and its slope at these ages.

    Beyond 50 mean lives, the slope is taken to have settled at 1 / the mean life.
    """
    edges, step = np.linspace(0, min(ages.max(), _MEAN_LIVES * mean_life), _STEPS + 1, retstep=True)
    failed, midway = 1 - reliability(edges[1:]), 1 - reliability(edges[1:] - step / 2)
    rises = np.zeros(_STEPS)
    for index in range(_STEPS):
        rises[index] = (failed[index] - rises[:index] @ (1 - midway[index:0:-1])) / max(1 - midway[0], 1e-12)
    beyond = np.maximum(ages - edges[-1], 0)
    expected = np.interp(ages, edges, np.append(0, np.cumsum(rises))) + beyond / mean_life
    return expected, np.where(beyond > 0, 1 / mean_life, np.interp(ages, edges[1:] - step / 2, rises / step))
