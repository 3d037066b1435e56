"""Define the importance measures, and turn their values into ranks.

Q is the probability of the top event, and q that of the mode. Q1 is Q given that the mode has occurred, and
Q0 is Q given that it has not.
"""

from typing import NamedTuple

import numpy as np

from ftaimp.engine.event_effects import EventEffects
from ftaimp.engine.kernels import Slopes
from ftaimp.errors import InputError, listing, suggestion
from ftaimp.utils.arrays import FloatArray, IntArray, ratio

_TIED_WITHIN = 1e-10
"""Values that agree to this share differ by rounding alone, and get the same rank."""


class Measure(NamedTuple):
    title: str
    formula: str


MEASURES = {
    "risk_share": Measure("Risk share", "risk as a share of the total over all modes"),
    "risk": Measure("Risk", "expected loss - expected loss without the mode"),
    "weighted_criticality": Measure(
        "Weighted criticality", "severity weight x criticality, as a share of the total"
    ),
    "probability": Measure("Probability", "q"),
    "birnbaum": Measure("Birnbaum", "Q1 - Q0"),
    "criticality": Measure("Criticality", "q (Q1 - Q0) / Q"),
    "diagnostic": Measure("Diagnostic", "q Q1 / Q"),
    "raw": Measure("RAW", "Q1 / Q"),
    "rrw": Measure("RRW", "Q / Q0"),
    "improvement": Measure("Improvement", "Q - Q0"),
    "structural": Measure("Structural", "Q1 - Q0 with every q = 1/2"),
    "fussell_vesely": Measure("Fussell-Vesely", "P(a minimal cut set with the mode has occurred) / Q"),
    "barlow_proschan": Measure("Barlow-Proschan", "the integral of (Q1 - Q0) dq over the mission, / Q"),
    "fci": Measure("FCI", "the share of the system's failures in which the mode is the last to occur"),
    "mil_criticality": Measure("MIL criticality", "effect probability x mode ratio x rate x time"),
    "rpn": Measure("RPN", "severity x occurrence x detection"),
    "severity": Measure("Severity", "the rating of the worst effect"),
}
RATINGS = ("rpn", "severity")
"""The measures that are attributes of a `Subject`, and need no failure data."""
SWEPT = ("probability", "birnbaum", "criticality", "diagnostic", "raw", "rrw", "improvement")
"""The measures that need only q, Q, Q1 and Q0, and so come from one call of `engine.sweep`."""
SHARES = ("risk_share", "weighted_criticality")
"""The measures that are shares of a total, and are shown as percentages."""
SAMPLED = (*SWEPT, *SHARES, "risk")
"""The measures that get intervals when the failure data are sampled."""
SYMBOLS = "Q is the system's failure probability and q the mode's; Q1 and Q0 are Q with and without the mode"


def measure_named(name: str) -> str:
    """The key in `MEASURES` for a name as a user may type it."""
    key = name.strip().lower().replace("-", "_")
    key = "risk_share" if key == "risk" else key
    if key not in MEASURES:
        names = list(MEASURES)[1:]
        raise InputError(
            f'"{name}" is not a measure.{suggestion(name, names)} Choose from {listing(names, 20)}.'
        )
    return key


def criticality(effect: EventEffects) -> FloatArray:
    """q (Q1 − Q0) / Q: the share of the top probability that goes away if the mode cannot occur."""
    return _divided_by_top(improvement(effect), effect)


def diagnostic(effect: EventEffects) -> FloatArray:
    """q Q1 / Q: the probability that the mode has occurred, given that the system has failed."""
    return np.minimum(_divided_by_top(effect.probability * effect.if_occurs, effect), 1.0)


def raw(effect: EventEffects) -> FloatArray:
    """Risk achievement worth, Q1 / Q: how many times likelier the top is once the mode has occurred."""
    return ratio(effect.if_occurs, effect.top)


def rrw(effect: EventEffects) -> FloatArray:
    """Risk reduction worth, Q / Q0: how many times less likely the top is without the mode."""
    return ratio(effect.top, effect.if_absent)


def improvement(effect: EventEffects) -> FloatArray:
    """Q − Q0 = q (Q1 − Q0): how far the top probability falls if the mode cannot occur."""
    return effect.probability * effect.birnbaum + 0.0


def weighted_shares(effect: EventEffects, weights: FloatArray) -> FloatArray:
    """Weight × criticality, over the sum of the absolute values. Logarithms keep it from underflowing."""
    risk = _multiplied(effect.slopes, effect.probability, weights[:, None])
    size = np.exp(risk.log - np.nan_to_num(risk.log.max(axis=0, initial=-np.inf), neginf=0.0))
    return ratio(risk.sign * size, size.sum(axis=0)) + 0.0


def swept_measures(effect: EventEffects) -> dict[str, FloatArray]:
    return {
        "probability": effect.probability,
        "birnbaum": effect.birnbaum,
        "criticality": criticality(effect),
        "diagnostic": diagnostic(effect),
        "raw": raw(effect),
        "rrw": rrw(effect),
        "improvement": improvement(effect),
    }


def ranks(by: str, values: FloatArray, effect: EventEffects, weights: FloatArray) -> IntArray:
    """Each mode's rank by one measure, in each column.

    Most measures are ordered like Birnbaum importance times some factors. That product is compared in
    logarithms, so the order survives underflow when the system has almost certainly failed. Where Birnbaum
    importance is exactly 0 for every mode, the factors alone give the order.
    """
    q, weight = effect.probability, weights[:, None]
    factors = {
        "birnbaum": [np.ones_like(q)],
        "weighted_criticality": [q, weight],
        "raw": [1 - q],
        **{name: [q] for name in ("criticality", "improvement", "rrw")},
    }
    if by not in factors:
        return ranks_of(values)
    all_zero = effect.fails_regardless
    slopes = effect.slopes._replace(
        log=np.where(all_zero, 0.0, effect.slopes.log), sign=np.where(all_zero, 1.0, effect.slopes.sign)
    )
    return _ranks(_multiplied(slopes, *factors[by]))


def ranks_of(values: FloatArray, tied_within: float = _TIED_WITHIN) -> IntArray:
    """Rank each column, with 1 for the largest value. Equal values share a rank, and NaN counts as 0."""
    return _ranks(Slopes.of(np.nan_to_num(values), np.zeros(values.shape, bool)), tied_within)


def _divided_by_top(values: FloatArray, effect: EventEffects) -> FloatArray:
    return ratio(values, np.where(effect.top > 0, effect.top, np.nan))


def _multiplied(slopes: Slopes, *factors: FloatArray) -> Slopes:
    with np.errstate(divide="ignore"):
        return slopes._replace(log=slopes.log + sum(np.log(factor) for factor in factors))


def _ranks(values: Slopes, tied_within: float = _TIED_WITHIN) -> IntArray:
    sign = np.where(np.isneginf(values.log), 0.0, values.sign)
    size = sign * np.where(sign == 0, 0.0, values.log)
    if np.all(sign >= 0):  # One key is enough, and a row of it is sorted much faster than a column.
        key = np.ascontiguousarray(np.where(sign > 0, -size, np.inf).T)
        order = key.argsort()
        key = np.take_along_axis(key, order, 1)
        is_apart = key[:, 1:] > key[:, :-1] + tied_within
    else:
        order = np.lexsort((-size.T, -sign.T))
        sign, size = np.take_along_axis(sign.T, order, 1), np.take_along_axis(size.T, order, 1)
        is_apart = (np.diff(sign) != 0) | (np.diff(size) < -tied_within)
    places = np.ones(order.shape, np.intp)
    np.multiply(is_apart, np.arange(2, order.shape[1] + 1), out=places[:, 1:])
    result = np.empty_like(order)
    np.put_along_axis(result, order, np.maximum.accumulate(places, axis=1), 1)
    return result.T
