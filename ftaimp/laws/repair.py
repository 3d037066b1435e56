"""How fast a repaired or proof-tested event is put right, which is what lets it occur again."""

import numpy as np

from ftaimp.laws.distributions import Law, Repairable, Scaled
from ftaimp.laws.expression_laws import Deviates, ExpressionLaw
from ftaimp.laws.expressions import MISSION_TIME, Expression, evaluate
from ftaimp.laws.uncertainty import Draws, Uncertainty
from ftaimp.utils.arrays import FloatArray, ratio

_STEP = 1e-8


def is_proof_tested(law: Law) -> bool:
    law = _unscaled(law)
    return isinstance(law, ExpressionLaw) and law.is_proof_tested


def has_repair_rate(law: Law) -> bool:
    """Whether `repair_rates` knows the law. It does not know an arbitrary formula of repaired parts."""
    law = _unscaled(law)
    if isinstance(law, ExpressionLaw):
        *parameters, time = (node := _repaired_part(law.expression)).arguments or [None]
        is_plain = time is MISSION_TIME and not any(one and one.timed for one in parameters)
        return is_plain and node.operator in ("GLM", "periodic-test")
    return isinstance(law, Repairable)


def repair_rates(
    law: Law, uncertainty: Uncertainty | None, times: FloatArray, draws: Draws | None
) -> FloatArray | float:
    """The rate at which the event ends while it is present, in a shape that broadcasts to (samples, times).

    A test that puts it right at once has no rate. That shows as a jump in the event's probability.
    """
    law = uncertainty.source if draws and isinstance(uncertainty, Deviates) else _unscaled(law)
    if isinstance(law, Repairable):
        return law.repair_rate
    assert isinstance(law, ExpressionLaw)
    node = _repaired_part(law.expression)
    if node.operator == "GLM":
        return np.maximum(evaluate(node.arguments[2], times, draws).failure, 0.0)
    if len(node.arguments) == 4:
        return 0.0
    before, now, after = (evaluate(node, times * (1 + step), draws) for step in (-_STEP, 0, _STEP))
    starting = evaluate(node.arguments[0], times, draws).failure * now.survival
    ending = starting - ratio(after.failure - before.failure, 2 * _STEP * times)
    return np.where((ending > 1e-6 * starting) & (now.failure > 0), ratio(ending, now.failure), 0.0)


def _unscaled(law: Law) -> Law:
    return _unscaled(law.law) if isinstance(law, Scaled) else law


def _repaired_part(node: Expression) -> Expression:
    """The expression without its constant factors, such as the share of a common cause."""
    while node.operator == "mul" and len(timed := [one for one in node.arguments if one.timed]) == 1:
        node = timed[0]
    return node
