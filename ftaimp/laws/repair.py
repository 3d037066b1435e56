"""How often a repaired or proof-tested event occurs, and how fast it is put right."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftaimp.laws.distributions import Exponential, Law, Repairable, Scaled, scale_hazard
from ftaimp.laws.expression_laws import Deviates, ExpressionLaw
from ftaimp.laws.expressions import MISSION_TIME, Expression, evaluate
from ftaimp.laws.periodic_tests import instants
from ftaimp.laws.proof_tested import ProofTested
from ftaimp.laws.uncertainty import Draws, Uncertainty
from ftaimp.utils.arrays import FloatArray, ratio

CONSTANT_RATE_LAWS = (Exponential, Repairable, ProofTested)
"""The laws that have the field `rate`, a constant failure rate."""

_STEP = 1e-8
_REPAIR_TIMES = (6, 25)
"""After this many mean repair times, most repairs are over, and practically all."""


class FailureProcess(NamedTuple):
    """One way in which an event occurs, at a constant rate. A proof-tested event has up to three."""

    rate: float
    mttr: float = math.inf
    tests: tuple[float, float] | None = None
    """The first time and the interval of the tests that must find the failure before it is repaired."""
    initial: float = 0.0
    """The probability of being failed at time 0."""


def failure_processes(law: Law) -> list[FailureProcess] | None:
    """The independent processes of which any makes the event occur. None unless all rates are constant."""
    if not law.depends_on_time:
        return [FailureProcess(0.0, initial=float(law.probabilities(np.zeros(1)).failure[0]))]
    if isinstance(law, Exponential):
        return [FailureProcess(law.rate)]
    if isinstance(law, Repairable):
        return [
            FailureProcess(law.rate, 1 / law.repair_rate if law.repair_rate else math.inf, None, law.initial)
        ]
    if isinstance(law, ProofTested):
        tested = FailureProcess(law._tested_rate, law.mttr, (law.first_test, law.test_interval))
        return [tested, *(process for other in law._others for process in failure_processes(other) or ())]
    return None


def scale_rate(law: Law, factor: float) -> Law:
    """Make an event occur `factor` times as often. Unlike `scale_hazard`, it leaves repairs as they are."""
    if isinstance(law, Repairable):
        return replace(law, rate=law.rate * factor, initial=min(1.0, law.initial * factor))
    if isinstance(law, ProofTested):
        return replace(law, rate=law.rate * factor)
    return scale_hazard(law, factor)


def is_proof_tested(law: Law) -> bool:
    law = _unscaled(law)
    return isinstance(law, ProofTested) or (isinstance(law, ExpressionLaw) and law.is_proof_tested)


def longest_test_interval(law: Law) -> float:
    """In hours, or 0 if the law has no proof tests."""
    law = _unscaled(law)
    if isinstance(law, ExpressionLaw):
        return max(law.test_intervals, default=0.0)
    return law.test_interval if isinstance(law, ProofTested) else 0.0


def has_repair_rate(law: Law) -> bool:
    """Whether `repair_rates` and `occurrence_rates` know the law. They know no arbitrary formula."""
    law = _unscaled(law)
    if isinstance(law, ExpressionLaw):
        *parameters, time = (node := without_factors(law.expression)).arguments or [None]
        is_plain = time is MISSION_TIME and not any(one and one.timed for one in parameters)
        return is_plain and node.operator in ("GLM", "periodic-test")
    return isinstance(law, Repairable | ProofTested)


def occurrence_rates(law: Law, times: FloatArray, survival: FloatArray) -> FloatArray:
    """w(t), the expected occurrences per hour, given the law's survival at these times. Jumps are left out.

    It is the density of a life, and λ·(1 − q) for an event with a constant rate.
    """
    if processes := failure_processes(law):
        return sum(process.rate for process in processes) * survival
    if not law.is_repairable:
        return law.density(times)
    if isinstance(law, Scaled):
        own = law.law.probabilities(times).survival
        return np.nan_to_num(law.factor * survival * ratio(occurrence_rates(law.law, times, own), own))
    assert isinstance(law, ExpressionLaw)
    node = without_factors(law.expression)
    values, works = [one.value for one in node.arguments], evaluate(node, times).survival
    rates = values[1 if node.operator == "GLM" else 0] * works
    if len(values) > 5:  # While a test lasts, an item that worked at its start has another failure rate.
        rate, test_rate, _, interval, first, _, duration, *_ = values
        since = np.where(times > first, (times - first) % interval, np.inf)
        at_start = evaluate(node, np.maximum(times - since, 0.0) + duration * _STEP).survival
        rates += np.where(
            since < duration,
            (test_rate - rate) * at_start * np.exp(-test_rate * np.minimum(since, duration)),
            0.0,
        )
    return np.asarray(_constant_factor(law.expression) * rates)


def repair_rates(
    law: Law, uncertainty: Uncertainty | None, times: FloatArray, draws: Draws | None
) -> FloatArray | float:
    """The rate at which the event ends while it is present, in a shape that broadcasts to (samples, times).

    A test that puts it right at once has no rate. That shows as a jump in the event's probability.
    """
    law = uncertainty.source if draws and isinstance(uncertainty, Deviates) else _unscaled(law)
    if isinstance(law, Repairable):
        return law.repair_rate
    if isinstance(law, ProofTested):
        return _proof_tested_repair_rates(law, times) if law.mttr else 0.0
    assert isinstance(law, ExpressionLaw)
    node = without_factors(law.expression)
    if node.operator == "GLM":
        return np.maximum(evaluate(node.arguments[2], times, draws).failure, 0.0)
    if len(node.arguments) == 4:
        return 0.0
    before, now, after = (evaluate(node, times * (1 + step), draws) for step in (-_STEP, 0, _STEP))
    starting = evaluate(node.arguments[0], times, draws).failure * now.survival
    ending = starting - ratio(after.failure - before.failure, 2 * _STEP * times)
    return np.where((ending > 1e-6 * starting) & (now.failure > 0), ratio(ending, now.failure), 0.0)


def repair_ends(law: Law, until: float) -> list[float]:
    """When the repairs after each test are over. They may be so brief that an integral misses them."""
    law = _unscaled(law)
    tests = law.tests_with_repair if isinstance(law, ExpressionLaw) else []
    if isinstance(law, ProofTested) and law.mttr:
        tests = [(law.first_test, law.test_interval, law.mttr)]
    return [
        time
        for first, interval, mttr in tests
        for repairs in _REPAIR_TIMES
        if repairs * mttr < interval
        for time in (instants(first, interval, until) + repairs * mttr).tolist()
    ]


def without_factors(node: Expression) -> Expression:
    """The expression without its constant factors, such as the share of a common cause."""
    while node.operator == "mul" and len(timed := [one for one in node.arguments if one.timed]) == 1:
        node = timed[0]
    return node


def _constant_factor(node: Expression) -> float:
    if node is without_factors(node):
        return 1.0
    return math.prod(_constant_factor(one) if one.timed else one.value for one in node.arguments)


def _proof_tested_repair_rates(law: ProofTested, times: FloatArray) -> FloatArray:
    """The event ends when one of its parts is repaired while the others work."""
    since = (
        times - law.first_test - law.test_interval * np.floor((times - law.first_test) / law.test_interval)
    )
    found = law._tested_probabilities(np.maximum(times - since, 0.0)).failure
    in_repair = np.where(times > law.first_test, found * np.exp(-since / law.mttr), 0.0)
    odds = ratio(in_repair, law._tested_probabilities(times).survival)
    odds += sum(ratio(*other.probabilities(times)) for other in law._others if other.is_repairable)
    q, r = law.probabilities(times)
    return np.nan_to_num(ratio(odds * r / law.mttr, q), posinf=0.0)


def _unscaled(law: Law) -> Law:
    return _unscaled(law.law) if isinstance(law, Scaled) else law
