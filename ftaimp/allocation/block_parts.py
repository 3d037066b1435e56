"""A block with a structure of its own: its reliability today, and how its events follow a target."""

from functools import cached_property
from typing import Any

import numpy as np

from ftaimp.allocation.hazards import CERTAIN, NEVER
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.sweep import evaluate
from ftaimp.utils.arrays import FloatArray, Probabilities

_LOG_FACTORS = np.arange(-45 * 16, 30 * 16) / 16
_DEGREE = 5


def top_hazards(diagram: Diagram, event_hazards: FloatArray) -> FloatArray:
    """The top event's hazard for each column of the events' hazards."""
    return evaluate(diagram, Probabilities.from_hazard(event_hazards)).cumulative_hazard()


class Block:
    """A block that reaches a target by one factor on the hazards of all its events."""

    def __init__(self, diagram: Diagram, event_hazards: FloatArray) -> None:
        self._diagram, self._event_hazards = diagram, event_hazards
        self.hazard = min(float(top_hazards(diagram, event_hazards[:, None])[0]), CERTAIN)

    def factors(self, hazards: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The factor that gives each of these hazards, and its derivative by the hazard."""
        if self._inverse is None:
            return np.ones_like(hazards), np.zeros_like(hazards)
        logs = np.log(np.maximum(hazards, NEVER))
        inside = np.clip(logs, self._inverse.t[0], self._inverse.t[-1])
        slope = self._inverse(inside, 1)
        log_factor = self._inverse(inside) + slope * np.minimum(logs - inside, 0.0)
        factors = np.where(hazards == self.hazard, 1.0, np.exp(log_factor))
        return np.where(hazards == 0, 0.0, factors), slope * np.exp(log_factor - logs)

    @cached_property
    def _inverse(self) -> Any:
        """The log factor against the log hazard, which is smooth and ends in a straight line.

        A spline through one batch of exact values is right to about ten digits. None for a constant block.
        """
        from scipy.interpolate import make_interp_spline

        hazards = top_hazards(self._diagram, np.outer(self._event_hazards, np.exp(_LOG_FACTORS)))
        usable = (hazards > NEVER) & (hazards < CERTAIN)
        logs, log_factors = np.log(hazards[usable]), _LOG_FACTORS[usable]
        rising = np.diff(np.maximum.accumulate(logs), prepend=-np.inf) > 1e-9
        if rising.sum() <= _DEGREE:
            return None
        return make_interp_spline(logs[rising], log_factors[rising], k=_DEGREE)
