"""Compute Barlow-Proschan importance: the probability that a mode is the one that fails the system."""

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.failure_counts import failures_at_start
from ftaimp.engine.sweep import evaluate, event_probabilities, sweep
from ftaimp.engine.time_integrals import integrate
from ftaimp.model import Model
from ftaimp.utils.arrays import FloatArray, ratio
from ftaimp.utils.progress import listening

_SUM_TOLERANCE = 1e-4


def barlow_proschan(
    model: Model, diagram: Diagram, times: FloatArray
) -> tuple[FloatArray, list[str], list[str]]:
    """Return ∫ Birnbaum dq / Q over the mission for each group, with its assumptions and warnings."""
    laws = model.laws(diagram.events)

    def integrand(at: FloatArray) -> FloatArray:
        densities = {law: law.density(at) if law.depends_on_time else 0 * at for law in set(laws)}
        birnbaum = sweep(diagram, event_probabilities(model, diagram.events, at)).birnbaum
        return np.asarray(birnbaum * np.reshape([densities[law] for law in laws], birnbaum.shape))

    start = event_probabilities(model, diagram.events, np.zeros(1))
    assumptions = []
    with listening(None):
        shares = integrate(integrand, times, laws).values
        if start.failure.any():
            shares = shares + failures_at_start(diagram, start)
            assumptions.append(
                "For Barlow-Proschan, events present at time 0 are taken to have occurred in random order."
            )
    top = evaluate(diagram, event_probabilities(model, diagram.events, times)).failure
    shares = ratio(shares, np.where(top > 0, top, np.nan))
    warnings = []
    if any(law.is_repairable for law in laws) or (np.abs(shares.sum(axis=0) - 1) > _SUM_TOLERANCE).any():
        warnings.append(
            "Barlow-Proschan is a chance only for a coherent system with continuous lives and no repair. "
            "Here it is the integral of its formula, without any jumps, and need not add up to 1."
        )
    by_group = [shares[np.array(group) - 1].sum(axis=0) for group in diagram.groups]
    return np.reshape(by_group, (-1, len(times))), assumptions, warnings
