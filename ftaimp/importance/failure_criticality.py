"""Compute the failure criticality index (FCI): each mode's share of the system's failures."""

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.failure_counts import failure_rates, failures_at_jumps, failures_at_start, why_uncountable
from ftaimp.engine.sweep import law_probabilities
from ftaimp.engine.time_integrals import integrate
from ftaimp.errors import InputError
from ftaimp.model import Model
from ftaimp.utils.arrays import FloatArray, ratio
from ftaimp.utils.progress import listening
from ftaimp.utils.spelling import command


def failure_criticality(model: Model, diagram: Diagram, times: FloatArray) -> tuple[FloatArray, list[str]]:
    """Return ∫ Bᵢ·wᵢ dt over the sum of those, for each group of the diagram, with the assumptions."""
    if reason := why_uncountable(model, diagram):
        raise InputError(
            f"there is no exact FCI, because {reason}. Choose another measure, or use {command('simulate')}.",
            model.place,
        )
    laws, assumptions = model.laws(diagram.events), []
    start = law_probabilities(laws, np.zeros(1))
    with listening(None):
        failures = integrate(lambda at: failure_rates(diagram, laws, at)[1], times, laws).values
        failures += failures_at_jumps(diagram, laws, times)
        if start.failure.any():
            failures += failures_at_start(diagram, start)
            assumptions.append(
                "For the FCI, events present at time 0 are taken to have occurred in random order."
            )
    by_group = np.reshape(
        [failures[np.array(group) - 1].sum(axis=0) for group in diagram.groups], (-1, len(times))
    )
    return ratio(by_group, np.abs(failures).sum(axis=0)) + 0.0, assumptions
