"""Collect the values of all the measures for one ranking, and rank by any of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.event_effects import EventEffects, event_effects
from ftaimp.errors import InputError
from ftaimp.importance.measures import RATINGS, SAMPLED, ranks, ranks_of
from ftaimp.importance.sweep_measures import Swept
from ftaimp.model import Model, Subject
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities
from ftaimp.utils.spelling import option


@dataclass
class MeasureTable:
    """The values of the measures, with a row for each subject in the model's order."""

    model: Model
    subjects: Sequence[Subject]
    diagram: Diagram
    times: FloatArray
    swept: Swept
    values: dict[str, FloatArray]
    structural: EventEffects | None = None
    mil_classes: list[dict[str, FloatArray]] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add_structural(self, *, is_known: bool) -> None:
        """Add structural importance: Birnbaum importance when every subject has the probability 1/2."""
        survival = np.full((len(self.diagram.events), 1), 0.5)
        for group in self.diagram.groups:
            if len(group) > 1:
                survival[np.array(group) - 1] = 0.5 ** (1 / len(group))
        if is_known:
            self.structural = event_effects(self.diagram, Probabilities(1 - survival, survival))
        birnbaum = np.nan if self.structural is None else self.structural.birnbaum
        self.values["structural"] = np.broadcast_to(birnbaum, self.swept.effect.probability.shape)

    def add_requested(self, wanted: set[str], probabilities: Probabilities, max_nodes: int) -> None:
        """Add those of the `wanted` measures that are computed only on request."""
        if "fussell_vesely" in wanted:
            from ftaimp.importance.fussell_vesely import fussell_vesely

            self.values["fussell_vesely"] = fussell_vesely(
                self.diagram, probabilities, self.swept.effect.top, max_nodes
            )
            if not self.diagram.coherent:
                self.warnings.append(
                    "With negations a cut set may occur without the top, so Fussell-Vesely may pass 1."
                )
        if "barlow_proschan" in wanted:
            from ftaimp.importance.barlow_proschan import barlow_proschan

            self.values["barlow_proschan"], assumed, warned = barlow_proschan(
                self.model, self.diagram, self.times
            )
            self.assumptions += assumed
            self.warnings += warned
        if "fci" in wanted:
            from ftaimp.importance.failure_criticality import failure_criticality

            self.values["fci"], assumed = failure_criticality(self.model, self.diagram, self.times)
            self.assumptions += assumed
        if "mil_criticality" in wanted:
            from ftaimp.importance.mil_criticality import criticality_by_class

            self.mil_classes = criticality_by_class(self.model, self.subjects, self.times)
            worst = [next(iter(sums.values())) for sums in self.mil_classes]
            self.values["mil_criticality"] = np.reshape(worst, (-1, len(self.times)))
            self.assumptions.append(
                "MIL criticality takes the FMEA's own failure data, where it states any, before a tree's."
            )
            if any(len(sums) > 1 for sums in self.mil_classes):
                self.assumptions.append(
                    "MIL criticality is the sum within the worst severity class; JSON has every class."
                )

    def ranks(self, by: str) -> IntArray:
        if by in RATINGS:
            return rating_ranks(self.model, self.subjects, by, len(self.times))
        if by == "structural":
            if self.structural is None:
                raise InputError(
                    f"An approximate ranking has no structural importance. Choose another {option('by')}."
                )
            once = ranks("birnbaum", self.structural.birnbaum, self.structural, self.swept.weights)
            return np.repeat(once, len(self.times), axis=1)
        return self.swept.ranks(by) if by in SAMPLED else ranks_of(self.values[by])


def rating_ranks(model: Model, subjects: Sequence[Subject], by: str, times: int) -> IntArray:
    """The ranks by RPN or by severity, which are the same at each of the times."""
    values = np.array([getattr(subject, by) for subject in subjects], dtype=float)
    if np.isnan(values).all():
        lack = "an RPN, which needs severity, occurrence and detection" if by == "rpn" else "a severity"
        raise InputError(f"no mode has {lack}. Change {option('by')}.", model.place)
    return np.repeat(ranks_of(values[:, None]), times, axis=1)
