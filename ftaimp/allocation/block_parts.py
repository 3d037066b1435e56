"""Computes the hazard of a block with internal redundancy, and scales its events to a target hazard."""

from functools import cached_property
from typing import Any

import numpy as np

from ftaimp.allocation.hazards import MAX_HAZARD, NEAR_ZERO
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.sweep import evaluate
from ftaimp.utils.arrays import FloatArray, Probabilities

_LOG_FACTORS = np.arange(-45 * 16, 30 * 16) / 16
_DEGREE = 5


def top_hazards(diagram: Diagram, event_hazards: FloatArray) -> FloatArray:
    """The top event's hazard for each column of the events' hazards."""
    return evaluate(diagram, Probabilities.from_hazard(event_hazards)).cumulative_hazard()


class ScalableBlock:
    """A block that reaches a target hazard by multiplying the hazards of all its events by one factor."""

    def __init__(self, diagram: Diagram, event_hazards: FloatArray) -> None:
        self._diagram, self._event_hazards = diagram, event_hazards
        self.hazard = min(float(top_hazards(diagram, event_hazards[:, None])[0]), MAX_HAZARD)

    def factors(self, hazards: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Find the factor that gives the block each of these hazards, and d(factor)/d(hazard)."""
        if self._inverse is None:
            return np.ones_like(hazards), np.zeros_like(hazards)
        logs = np.log(np.maximum(hazards, NEAR_ZERO))
        inside = np.clip(logs, self._inverse.t[0], self._inverse.t[-1])
        slope = self._inverse(inside, 1)
        log_factor = self._inverse(inside) + slope * np.minimum(logs - inside, 0.0)
        factors = np.where(hazards == self.hazard, 1.0, np.exp(log_factor))
        return np.where(hazards == 0, 0.0, factors), slope * np.exp(log_factor - logs)

    @cached_property
    def _inverse(self) -> Any:
        """A spline of ln(factor) against ln(block hazard), or None if the block's hazard is constant.

        The curve is smooth, so a spline through exact values is right to about ten digits. Towards small
        hazards it becomes a straight line, along which `factors` extrapolates.
        """
        from scipy.interpolate import make_interp_spline

        hazards = top_hazards(self._diagram, np.outer(self._event_hazards, np.exp(_LOG_FACTORS)))
        usable = (hazards > NEAR_ZERO) & (hazards < MAX_HAZARD)
        logs, log_factors = np.log(hazards[usable]), _LOG_FACTORS[usable]
        rising = np.diff(np.maximum.accumulate(logs), prepend=-np.inf) > 1e-9
        if rising.sum() <= _DEGREE:
            return None
        return make_interp_spline(logs[rising], log_factors[rising], k=_DEGREE)
