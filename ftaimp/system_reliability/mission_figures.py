"""The figures of a whole mission: mean availability, failure frequency, PFDavg, PFH and the first failure."""

import math
from dataclasses import replace

import numpy as np

from ftaimp.engine.failure_counts import failures_at_jumps, system_rates, why_uncountable
from ftaimp.engine.time_integrals import integrate
from ftaimp.errors import listing
from ftaimp.laws.repair import is_proof_tested
from ftaimp.model import ProofTested
from ftaimp.system_reliability.first_failure import exact_first_failure, vesely_mttf
from ftaimp.system_reliability.result import SIL_SCOPE, FirstFailure, Reliability
from ftaimp.system_reliability.system_law import SystemLaw, integration_warnings
from ftaimp.utils.arrays import FloatArray, ratio
from ftaimp.utils.progress import listening
from ftaimp.utils.spelling import command, option

_SHORTEST = 1e-100
"""A mean over a shorter mission is the value at its end."""


def with_mission_figures(result: Reliability, system: SystemLaw, max_nodes: int) -> Reliability:
    """Add the figures of a system in which some event is repaired. One integral over time gives them all."""
    times, diagram, laws = result.times, system.diagram, system.laws
    reason = why_uncountable(system.model, diagram)

    def integrand(at: FloatArray) -> FloatArray:
        if reason:
            return np.array(system.probabilities(at))
        failure, survival, frequency = system_rates(diagram, laws, at)
        return np.array([failure, survival, frequency, np.nan_to_num(ratio(frequency, survival), posinf=0.0)])

    with listening(None):
        areas = integrate(
            integrand, times, laws, np.array([[1e-8], [1e-8], [1e-8], [1e-4]])[: 2 if reason else 4]
        )
    down, up = np.minimum(
        np.where(times > _SHORTEST, ratio(areas.values[:2], times), [result.probability, result.reliability]),
        1.0,
    )
    result = replace(
        result,
        mean_unavailability=down,
        mean_availability=up,
        proof_tested=any(map(is_proof_tested, laws)),
        assumptions=(*result.assumptions, "Each repair goes ahead whatever the state of the other events."),
        warnings=(
            *result.warnings,
            *integration_warnings("mean availability", areas.values[:2], areas.errors[:2]),
        ),
    )
    result = replace(result, assumptions=(*result.assumptions, *[SIL_SCOPE] * result.proof_tested))
    if reason:
        return replace(
            result,
            reasons=(
                *result.reasons,
                f"There is no failure frequency, PFH or first failure, because {reason}.",
            ),
        )
    start, jumps = system.probabilities(np.zeros(1)), failures_at_jumps(diagram, laws, times).sum(axis=0)
    result = replace(
        result,
        frequency=system_rates(diagram, laws, times)[2] + 0.0,
        expected_failures=start.failure + areas.values[2] + jumps,
        assumptions=(*result.assumptions, *_diagnostics_assumptions(system)),
        warnings=(
            *result.warnings,
            *integration_warnings("number of failures", areas.values[2], areas.errors[2]),
        ),
    )
    if jumps.any() and result.proof_tested:
        warning = (
            f"Up to {jumps.max():.3g} of the expected failures come at single instants, as when a test takes "
            "an item out of service. They count in the PFH too."
        )
        result = replace(result, warnings=(*result.warnings, warning))
    if first := exact_first_failure(system, times, max_nodes):
        return replace(result, first_failure=first)
    survival = np.minimum(start.survival * np.exp(-areas.values[3] - jumps), result.reliability)
    intervals = [law.test_interval for law in laws if isinstance(law, ProofTested)]
    mttf = (
        math.nan
        if jumps.any()
        else vesely_mttf(system, max(intervals, default=times.max() * result.proof_tested))
    )
    remark = (
        "The first failure is approximate, as a part of the system is too large for a Markov chain, or has a "
        "rate that is not constant. It takes the failure frequency over the availability as the hazard rate, "
        f"which is close while repairs are short. {command('simulate')} gives an interval."
    )
    return replace(
        result, first_failure=FirstFailure(survival, mttf, False), reasons=(*result.reasons, remark)
    )


def _diagnostics_assumptions(system: SystemLaw) -> list[str]:
    laws = zip(system.diagram.events, system.laws, strict=True)
    diagnosed = [
        name for name, law in laws if isinstance(law, ProofTested) and law.diagnostic_coverage and law.mttr
    ]
    note = (
        f"The failures of {listing(diagnosed)} that the diagnostics find count until they are repaired, in "
        "the PFH too. If they trip the plant to a safe state, give only the undetected rate, or for a sheet "
        f"{option(apply_coverage=True)}."
    )
    return [note] * bool(diagnosed)
