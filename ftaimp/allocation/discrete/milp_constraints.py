"""Linear lower bounds on ln Q, for any coherent structure.

Let q be the events' probabilities at one point, and D = P(event | top) there. By Jensen's inequality,
    ln Q' ≥ ln Q + Σ D·ln(q'/q) + (1 − D)·ln((1 − q')/(1 − q))
at every other. That is a sum of one term for each part's option, and it is exact at the point itself.
"""

import math
from collections.abc import Sequence

import numpy as np

from ftaimp.allocation.discrete.pareto import Front
from ftaimp.allocation.hazards import CERTAIN, NEVER, log_failure
from ftaimp.allocation.system import System
from ftaimp.engine.sweep import sweep
from ftaimp.utils.arrays import FloatArray, Probabilities


class Cuts:
    """Each row has a coefficient for every option, part after part, and last the constant."""

    def __init__(self, system: System, options: Sequence[Front]) -> None:
        self._system = system
        longest = max(map(len, options))
        self._real = np.arange(longest) < np.array([[len(front)] for front in options])
        padded = np.array([np.pad(front.hazard, (0, longest - len(front)), "edge") for front in options])
        asked = system.asked_hazards(padded).clip(NEVER, CERTAIN)
        self._log_failure, self._log_survival = log_failure(asked), -asked
        self.rows: list[FloatArray] = []

    def add(self, part_hazards: FloatArray) -> None:
        """The cut at a point, which need not be a choice of options."""
        system = self._system
        hazards = system.event_hazards(part_hazards[:, None]).clip(NEVER, CERTAIN)
        chances = Probabilities.from_hazard(hazards)
        swept = sweep(system.diagram, chances)
        if (top := float(swept.top.failure[0])) > NEVER:
            given = np.minimum(chances.failure * (top + chances.survival * swept.birnbaum) / top, 1.0)
            here = (given * log_failure(hazards) - (1 - given) * hazards)[system.event]
            given = given[system.event]
            terms = given * self._log_failure + (1 - given) * self._log_survival - here
            # A shared event follows one of its parts, so the sum of all their falls is a bound.
            terms[system.is_shared] = np.minimum(terms[system.is_shared], 0.0)
            by_option = np.zeros(self._real.shape)
            np.add.at(by_option, system.owner, terms)
            self.rows.append(np.append(by_option[self._real], math.log(top)))

    def bounds(self, shares: FloatArray) -> FloatArray:
        """Each cut's bound for a mixture of options."""
        return np.asarray(np.reshape(self.rows, (-1, len(shares) + 1)) @ np.append(shares, 1.0))
