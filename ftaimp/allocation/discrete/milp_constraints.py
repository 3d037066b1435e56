"""Cutting planes for the MILP: linear lower bounds on ln Q, the log probability of a coherent top event.

Let q be the events' probabilities at one point, and D = P(event | top event) there. By Jensen's inequality,
at any other point q',

    ln Q' ≥ ln Q + Σ [D·ln(q'/q) + (1 − D)·ln((1 − q')/(1 − q))].

The right side has one term for each part's option, and it is exact at the point q itself.
"""

import math
from collections.abc import Sequence

import numpy as np

from ftaimp.allocation.discrete.pareto import Front
from ftaimp.allocation.hazards import MAX_HAZARD, NEAR_ZERO, log_failure
from ftaimp.allocation.system import System
from ftaimp.engine.sweep import sweep
from ftaimp.utils.arrays import FloatArray, Probabilities


class CuttingPlanes:
    """The planes so far. Each row has a coefficient for every option of every part, and then a constant."""

    def __init__(self, system: System, options: Sequence[Front]) -> None:
        self._system = system
        longest = max(map(len, options))
        self._is_option = np.arange(longest) < np.array([[len(front)] for front in options])
        padded = np.array([np.pad(front.hazard, (0, longest - len(front)), "edge") for front in options])
        required = system.required_hazards(padded).clip(NEAR_ZERO, MAX_HAZARD)
        self._log_failure, self._log_survival = log_failure(required), -required
        self.rows: list[FloatArray] = []

    def add(self, part_hazards: FloatArray) -> None:
        """Add the plane that touches ln Q at these hazards, which need not be those of any options."""
        system = self._system
        hazards = system.event_hazards(part_hazards[:, None]).clip(NEAR_ZERO, MAX_HAZARD)
        chances = Probabilities.from_hazard(hazards)
        swept = sweep(system.diagram, chances)
        if (top := float(swept.top.failure[0])) > NEAR_ZERO:
            given = np.minimum(chances.failure * (top + chances.survival * swept.birnbaum) / top, 1.0)
            here = (given * log_failure(hazards) - (1 - given) * hazards)[system.event]
            given = given[system.event]
            terms = given * self._log_failure + (1 - given) * self._log_survival - here
            # A shared event takes one part's hazard, so summing all its parts' decreases is still a bound.
            terms[system.is_shared] = np.minimum(terms[system.is_shared], 0.0)
            by_option = np.zeros(self._is_option.shape)
            np.add.at(by_option, system.owner, terms)
            self.rows.append(np.append(by_option[self._is_option], math.log(top)))

    def bounds(self, fractions: FloatArray) -> FloatArray:
        """Evaluate each plane's bound on ln Q, given a fraction of each option."""
        return np.asarray(np.reshape(self.rows, (-1, len(fractions) + 1)) @ np.append(fractions, 1.0))
