"""Turns each part's allocated hazard into a `Target`, with its failure rate, law and parallel units."""

import math
from collections.abc import Sequence

import numpy as np

from ftaimp.allocation.hazards import MAX_HAZARD, NEAR_ZERO, log_failure, reliability_of
from ftaimp.allocation.part_hazards import PartMission
from ftaimp.allocation.problem import Outcome, Problem
from ftaimp.allocation.result import Target
from ftaimp.engine.event_effects import event_effects
from ftaimp.model import Weibull
from ftaimp.utils.arrays import FloatArray, Probabilities, ratio


def targets(problem: Problem, missions: Sequence[PartMission], outcome: Outcome) -> tuple[Target, ...]:
    current, undefined = problem.system.current, np.full(len(missions), np.nan)
    costs = undefined if outcome.costs is None else outcome.costs
    shares = undefined if outcome.shares is None else outcome.shares
    units = ratio(log_failure(outcome.hazards), log_failure(current))
    units[(current == 0) | (current >= MAX_HAZARD)] = np.nan
    units[(outcome.hazards == 0) & (current > 0)] = np.inf
    units[outcome.hazards == current] = 1.0
    units = units.round() if problem.method == "units" else units
    alone, found = _hazards_to_meet_goal_alone(problem, outcome.min_hazards), []
    for index, mission in enumerate(missions):
        today, hazard, share = float(current[index]), float(outcome.hazards[index]), float(shares[index])
        law, rate = mission.law(hazard), mission.rate(hazard)
        found.append(
            Target(
                subject=mission.part.subject,
                current=reliability_of(today),
                allocated=reliability_of(hazard),
                allocated_probability=-math.expm1(-hazard),
                current_rate_per_hour=mission.rate(today),
                rate_per_hour=rate,
                falls_short=None if math.isnan(today) else hazard < today * (1 - 1e-10),
                fixed=bool(problem.fixed[index]),
                parallel_units=float(units[index]),
                scale=law.scale if isinstance(law, Weibull) else math.nan,
                law=law,
                cost=float(costs[index]),
                alone=reliability_of(float(alone[index])),
                share=reliability_of(share),
                share_rate_per_hour=rate if share == hazard else mission.rate(share),
                cost_curve=None if outcome.curves is None else outcome.curves[index],
            )
        )
    return tuple(found)


def _hazards_to_meet_goal_alone(problem: Problem, min_hazards: FloatArray) -> FloatArray:
    """The hazard at which each part would meet the goal with the others as they are, or NaN."""
    system, needed = problem.system, np.full(len(min_hazards), np.nan)
    if not problem.current > problem.goal or problem.meets(problem.current):
        return needed
    effect = event_effects(
        system.diagram, Probabilities.from_hazard(system.event_hazards(system.current[:, None]))
    )
    margin = -math.expm1(-problem.goal) - effect.if_absent[:, 0]
    for index in np.flatnonzero((margin >= 0) & (effect.birnbaum[:, 0] > 0) & ~problem.fixed).tolist():
        if system.nodes[index] is None:
            needed[index] = _solve_hazard_alone(problem, index)
        else:  # The top probability is linear in that of an independent event.
            importance = 1.0 if system.importance is None else system.importance[index]
            needed[index] = -math.log1p(
                -min(margin[index] / effect.birnbaum[index, 0] / importance, 1 - 1e-16)
            )
    return np.where(needed >= min_hazards * (1 - 1e-9), needed, np.nan)


def _solve_hazard_alone(problem: Problem, index: int) -> float:
    """Solve numerically for a part that does not act as one independent event."""
    from scipy.optimize import brentq

    hazards = problem.system.current.copy()
    low, high = math.log(NEAR_ZERO), math.log(max(hazards[index], NEAR_ZERO))

    def excess(log_hazard: float) -> float:
        hazards[index] = math.exp(log_hazard)
        return min(problem.system.hazard(hazards), MAX_HAZARD) - problem.goal

    if not excess(low) < 0 < excess(high):
        return math.nan
    return math.exp(brentq(excess, low, high, xtol=1e-13, maxiter=500))
