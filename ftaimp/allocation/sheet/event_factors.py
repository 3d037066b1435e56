"""Finds by what factor each basic event must become rarer, for its part to reach a target."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ftaimp.allocation.block_parts import ScalableBlock
from ftaimp.allocation.hazards import MAX_HAZARD
from ftaimp.allocation.mission_average import MeanMission
from ftaimp.allocation.part_hazards import PartMission, SteadyState
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.model import Exponential, Law, ProofTested, Repairable
from ftaimp.utils.arrays import FloatArray


def strictest_factors(
    missions: Sequence[PartMission], hazards: FloatArray, max_nodes: int
) -> dict[str, float]:
    factors: dict[str, float] = {}
    for mission, hazard in zip(missions, hazards.tolist(), strict=True):
        for name, factor in event_factors(mission, hazard, max_nodes):
            factors[name] = float(np.minimum(factor, factors.get(name, math.inf)))
    return factors


def event_factors(mission: PartMission, hazard: float, max_nodes: int) -> Iterator[tuple[str, float]]:
    """Each event with its factor for `scale_rate`, or NaN if none reaches the target.

    An event without data gets its target rate, as if its rate today were 1 per hour.
    """
    events, laws = mission.part.subject.events, mission.laws
    if not any(laws):
        is_plain = mission.part.structure is None and type(mission) is PartMission
        yield from ((name, mission.rate(hazard) / len(events) if is_plain else math.nan) for name in events)
    elif not all(laws):
        yield from ((name, math.nan) for name in events)
    elif isinstance(mission, MeanMission):
        for name, old, new in zip(events, filter(None, laws), mission.laws_for(hazard), strict=True):
            yield name, _quotient(_size(new, mission.time), _size(old, mission.time))
    else:
        today = mission.event_hazards()
        if mission.part.structure is None:
            factor = _quotient(hazard, today.sum()) if today.max() < MAX_HAZARD else math.nan
        else:
            block = ScalableBlock(
                diagram_of(mission.part.structure, mission.part.id, max_nodes=max_nodes), today
            )
            factor = float(block.factors(np.array([hazard]))[0][0])
        for name, law, own in zip(events, filter(None, laws), today.tolist(), strict=True):
            yield name, 1.0 if factor == 1 or not own else _rate_factor(mission, law, own, factor)


def _rate_factor(mission: PartMission, law: Law, hazard: float, factor: float) -> float:
    """With repair, the hazard is −ln A, which is not in proportion to the failure rate."""
    if isinstance(mission, SteadyState) and law.depends_on_time:
        return math.expm1(min(factor * hazard, MAX_HAZARD)) / math.expm1(hazard)
    if isinstance(law, Repairable) and law.is_repairable:
        return _quotient(mission.event_rate(law, factor * hazard), law.rate)
    return factor


def _size(law: Law, time: float) -> float:
    if isinstance(law, Exponential | Repairable | ProofTested):
        return law.rate
    return float(law.probabilities(np.array([time])).cumulative_hazard()[0])


def _quotient(new: float, old: float) -> float:
    """What cannot fail today stays so, and meets any target."""
    return new / old if old else 1.0
