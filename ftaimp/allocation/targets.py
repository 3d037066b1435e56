"""What an allocation means for each part: its rate, law and parallel units, and whether it would do."""

import math
from collections.abc import Sequence

import numpy as np

from ftaimp.allocation.hazards import CERTAIN, NEVER, log_failure, reliability_of
from ftaimp.allocation.part_hazards import Mission
from ftaimp.allocation.problem import Outcome, Problem
from ftaimp.allocation.result import Target
from ftaimp.engine.event_effects import event_effects
from ftaimp.model import Weibull
from ftaimp.utils.arrays import FloatArray, Probabilities, ratio


def targets(problem: Problem, missions: Sequence[Mission], outcome: Outcome) -> tuple[Target, ...]:
    current, undefined = problem.system.current, np.full(len(missions), np.nan)
    costs = undefined if outcome.costs is None else outcome.costs
    shares = undefined if outcome.shares is None else outcome.shares
    units = ratio(log_failure(outcome.hazards), log_failure(current))
    units[(current == 0) | (current >= CERTAIN)] = np.nan
    units[(outcome.hazards == 0) & (current > 0)] = np.inf
    units[outcome.hazards == current] = 1.0
    alone, found = _alone(problem, outcome.least), []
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


def _alone(problem: Problem, least: FloatArray) -> FloatArray:
    """The hazard at which each part would meet the goal with the others as they are, or NaN."""
    system, needed = problem.system, np.full(len(least), np.nan)
    if not problem.current > problem.goal or problem.meets(problem.current):
        return needed
    effect = event_effects(
        system.diagram, Probabilities.from_hazard(system.event_hazards(system.current[:, None]))
    )
    room = -math.expm1(-problem.goal) - effect.if_absent[:, 0]
    for index in np.flatnonzero((room >= 0) & (effect.birnbaum[:, 0] > 0) & ~problem.fixed).tolist():
        if system.nodes[index] is None:
            needed[index] = _solved_alone(problem, index)
        else:  # The top probability is linear in that of an independent event.
            counts = 1.0 if system.importance is None else system.importance[index]
            needed[index] = -math.log1p(-min(room[index] / effect.birnbaum[index, 0] / counts, 1 - 1e-16))
    return np.where(needed >= least * (1 - 1e-9), needed, np.nan)


def _solved_alone(problem: Problem, index: int) -> float:
    from scipy.optimize import brentq

    hazards = problem.system.current.copy()
    low, high = math.log(NEVER), math.log(max(hazards[index], NEVER))

    def excess(log_hazard: float) -> float:
        hazards[index] = math.exp(log_hazard)
        return min(problem.system.hazard(hazards), CERTAIN) - problem.goal

    if not excess(low) < 0 < excess(high):
        return math.nan
    return math.exp(brentq(excess, low, high, xtol=1e-13, maxiter=500))
