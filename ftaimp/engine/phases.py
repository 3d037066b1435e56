"""The probability of a top event in each phase of an alignment, and their mean by time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams
from ftaimp.engine.sweep import evaluate, event_probabilities
from ftaimp.model import Model
from ftaimp.utils.arrays import FloatArray

PHASE_ASSUMPTION = (
    "As in SCRAM, each phase starts with all parts new, and lasts its fraction of the mission. The weighted "
    "figure adds up the phases, each times its fraction. The other figures take the house events as defined."
)


class PhaseProbability(NamedTuple):
    """The probability of a top event in one phase.

    Attributes
    ----------
    alignment
        The set of phases that it belongs to.
    id
        The name of the phase.
    fraction
        Its share of the mission.
    probability
        For each mission time, the probability after that share of it, with the phase's house events.

    Examples
    --------
    >>> from ftaimp.model import BasicEvent, Gate, Model, Phase
    >>> model = Model.of(BasicEvent("A", 0.1), Gate("top", "or", ("A",)), Phase("year", "all", 1.0))
    >>> ftaimp.reliability(model).phases[0].probability
    array([0.1])
    """

    alignment: str
    id: str
    fraction: float
    probability: FloatArray


class PhaseModels:
    """The model once for each phase. They share the diagrams of the modules that no house event changes."""

    def __init__(self, model: Model) -> None:
        compiled = keeping_diagrams(model)
        self._models = [
            (p, replace(compiled, house_events={**model.house_events, **p.house_events}))
            for p in model.phases
        ]

    def probabilities(self, top: str, times: FloatArray, max_nodes: int) -> tuple[PhaseProbability, ...]:
        found = []
        for phase, model in self._models:
            diagram = diagram_of(model, top, max_nodes=max_nodes)
            chances = evaluate(diagram, event_probabilities(model, diagram.events, times * phase.fraction))
            found.append(PhaseProbability(phase.alignment, phase.name, phase.fraction, chances.failure))
        return tuple(found)


def weighted_by_time(phases: Sequence[PhaseProbability]) -> dict[str, FloatArray]:
    """The time-weighted probability of each alignment."""
    sums: dict[str, FloatArray] = {}
    for phase in phases:
        sums[phase.alignment] = sums.get(phase.alignment, np.zeros(1)) + phase.fraction * phase.probability
    return sums


def phase_document(phases: Sequence[PhaseProbability]) -> dict[str, object]:
    weighted = [{"id": name, "probability": values} for name, values in weighted_by_time(phases).items()]
    return {"phases": [phase._asdict() for phase in phases], "alignments": weighted}
