"""Allocation for a proof-tested system, whose goal is the mean availability over the mission, 1 − PFDavg.

Here a part's "hazard" is −ln of its own mean availability. Units that are tested together are at their worst
together, so the system's mean is not the diagram's value at their means. The methods work on that value
all the same, and their goal is corrected until the true mean meets the real one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ftaimp.allocation.hazards import MAX_HAZARD, NEAR_ZERO, clip_hazard
from ftaimp.allocation.method_names import OPTION_METHODS
from ftaimp.allocation.part_hazards import PartMission
from ftaimp.allocation.parts import Part
from ftaimp.allocation.problem import Outcome, Problem
from ftaimp.allocation.system import System
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.failure_counts import time_chunks
from ftaimp.engine.sweep import evaluate, law_probabilities
from ftaimp.engine.time_integrals import mean_nodes
from ftaimp.laws.repair import CONSTANT_RATE_LAWS, scale_rate
from ftaimp.model import Fixed, Law, Model, ProofTested
from ftaimp.utils.arrays import FloatArray, Probabilities

_MOST_ROUNDS = 25
_CLOSE = 1e-9
"""The search ends once the true mean is within this share below the goal's."""


def mean_hazard(diagram: Diagram | None, laws: Sequence[Law], time: float) -> float:
    """−ln of the mean availability of a diagram with these laws, or without one, of the laws in series."""
    nodes, weights = _nodes(
        frozenset(scale_rate(law, 0) if isinstance(law, ProofTested) else law for law in laws), time
    )
    parts = []
    for chunk in time_chunks(nodes, len(laws)):
        chances = law_probabilities(laws, chunk)
        parts.append(
            evaluate(diagram, chances)
            if diagram
            else Probabilities.from_hazard(chances.cumulative_hazard().sum(axis=0))
        )
    mean = Probabilities(*(np.concatenate(parts, axis=1) @ weights)[:, None])
    return min(float(mean.cumulative_hazard()[0]), MAX_HAZARD)


@lru_cache(maxsize=16)
def _nodes(laws: frozenset[Law], time: float) -> tuple[FloatArray, FloatArray]:
    return mean_nodes(laws, time)


def scaled_to_mean(diagram: Diagram | None, laws: Sequence[Law], time: float, hazard: float) -> list[Law]:
    """The laws, with their rates multiplied by the one factor that gives them together this mean hazard."""

    def with_factor(log_factor: float) -> list[Law]:
        return [scale_rate(law, math.exp(log_factor)) for law in laws]

    reached, log_factor, slope = mean_hazard(diagram, laws, time), 0.0, 1.0
    if not hazard or not reached:
        return [scale_rate(law, 0.0) for law in laws]
    for _ in range(_MOST_ROUNDS):  # The secant method, on logarithms, where the curve is nearly straight.
        if abs(gap := math.log(hazard / clip_hazard(reached))) < 1e-12 or slope < 1e-3:
            break
        step = max(-50.0, min(gap / slope, 10.0))
        log_factor += step
        before, reached = reached, mean_hazard(diagram, with_factor(log_factor), time)
        slope = math.log(clip_hazard(reached) / clip_hazard(before)) / step
    return with_factor(log_factor)


@dataclass(frozen=True)
class MeanMission(PartMission):
    """A part whose hazard is that of its mean availability over the mission."""

    diagram: Diagram | None
    """That of the part's structure, if it has one."""

    def event_hazards(self) -> FloatArray:
        """In a series, the events' hazards are scaled a little, so that they add up to that of the part."""
        hazards = np.array(
            [math.nan if law is None else mean_hazard(None, [law], self.time) for law in self.laws]
        )
        return (
            hazards * self.hazard / hazards.sum()
            if self.diagram is None and hazards[1:].sum() > 0 and self.hazard > 0
            else hazards
        )

    @cached_property
    def hazard(self) -> float:
        return mean_hazard(self.diagram, self._known, self.time) if self._known else math.nan

    def rate(self, hazard: float) -> float:
        """The sum of the failure rates that gives this hazard, with the tests and repairs as they are."""
        laws = self.laws_for(hazard) if self.diagram is None and hazard < MAX_HAZARD else []
        rates = [law.rate for law in laws if isinstance(law, CONSTANT_RATE_LAWS)]
        return sum(rates) if rates and len(rates) == len(laws) else math.nan

    def law(self, hazard: float) -> Law | None:
        return self.laws_for(hazard)[0] if len(self._known) == 1 and self.diagram is None else None

    def laws_for(self, hazard: float) -> list[Law]:
        """The laws of the part's events at this hazard. A part without data gets fixed probabilities."""
        if hazard == self.hazard:
            return self._known
        laws = self._known if self.hazard > 0 else [Fixed(0.01)] * len(self.laws)
        return scaled_to_mean(self.diagram, laws, self.time, hazard)

    @cached_property
    def _known(self) -> list[Law]:
        """The laws, or nothing if any event has none."""
        return [law for law in self.laws if law] if all(self.laws) else []


def mean_missions(model: Model, parts: Sequence[Part], time: float, max_nodes: int) -> list[MeanMission]:
    return [
        MeanMission(
            part,
            [model.events[name].law for name in part.subject.events],
            time,
            diagram_of(part.structure, part.id, max_nodes=max_nodes) if part.structure else None,
        )
        for part in parts
    ]


@dataclass(frozen=True)
class MeanSystem:
    """The true mean of the whole system, for any hazards of its parts."""

    diagram: Diagram
    missions: Sequence[MeanMission]
    time: float

    def with_true_parts(self, system: System) -> System:
        """The system with each block's true mean as its hazard today."""
        return replace(system, current=np.array([mission.hazard for mission in self.missions]))

    def hazard(self, hazards: FloatArray) -> float:
        """An event of several parts takes the strictest of their laws, as elsewhere in allocation."""
        laws: dict[str, Law] = {}
        for mission, hazard in zip(self.missions, hazards.tolist(), strict=True):
            for name, law in zip(mission.part.subject.events, mission.laws_for(hazard), strict=True):
                laws[name] = (
                    min(law, laws[name], key=lambda x: mean_hazard(None, [x], self.time))
                    if name in laws
                    else law
                )
        return mean_hazard(self.diagram, [laws[name] for name in self.diagram.events], self.time)

    def solve(
        self, problem: Problem, method: Callable[[Problem], Outcome]
    ) -> tuple[Problem, Outcome, float, float]:
        """Return the problem as solved and its outcome, with the system's true hazard today and then."""
        today = math.nan if math.isnan(problem.current) else self.hazard(problem.system.current)
        bias = today / problem.current if problem.current > 0 and today > 0 else 1.0
        for attempt in range(_MOST_ROUNDS):
            corrected = replace(problem, goal=problem.goal / bias, bias=bias, assumptions=[], warnings=[])
            outcome = method(corrected)
            reached = self.hazard(outcome.hazards)
            is_last = (
                problem.method in OPTION_METHODS
                or corrected.meets(problem.current)
                or attempt > _MOST_ROUNDS // 2
            )
            if not problem.has_goal or (
                problem.meets(reached) and (is_last or reached >= problem.goal * (1 - 2 * _CLOSE))
            ):
                if (
                    problem.method in OPTION_METHODS
                    and attempt == 0
                    and problem.has_goal
                    and not corrected.meets(problem.current)
                ):
                    bias = reached / max(problem.system.hazard(outcome.hazards), NEAR_ZERO)
                    continue
                return corrected, replace(outcome, gap=math.nan, front=None), today, reached
            margin = _CLOSE * 10 ** max(0, attempt - _MOST_ROUNDS // 2)
            bias = (
                reached
                / max(min(problem.system.hazard(outcome.hazards), corrected.goal), NEAR_ZERO)
                * (1 + margin)
            )
        raise problem.out_of_reach(reached, "as a mean over the mission", "shorten the test intervals")
