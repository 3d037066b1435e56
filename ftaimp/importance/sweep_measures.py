"""Compute the measures that need only sweeps of the diagrams, for a ranking or for its samples."""

from dataclasses import dataclass

import numpy as np

from ftaimp.engine.event_effects import EventEffects, event_effects
from ftaimp.importance.measures import ranks, swept_measures, weighted_shares
from ftaimp.importance.risk.event_data import EventData
from ftaimp.importance.risk.expected_loss import LossModel, Risk
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities


@dataclass(frozen=True, eq=False)
class Swept:
    """Arrays have a row for each subject in the model's order, and a column for each time or sample."""

    effect: EventEffects
    risk: Risk
    values: dict[str, FloatArray]
    weights: FloatArray
    harmful_effect: EventEffects
    """What weighted criticality is computed from: in an FMEDA the residual failures, and else `effect`."""
    only_initiating: list[int]
    """The subjects that have no measure but risk."""

    def ranks(self, by: str) -> IntArray:
        if by == "risk_share":
            return self.risk.ranks
        effect = self.harmful_effect if by == "weighted_criticality" else self.effect
        places = ranks(by, self.values[by], effect, self.weights)
        if self.only_initiating and by != "risk":
            places[self.only_initiating] = len(places) + 1 - len(self.only_initiating)
        return places


def sweep_measures(
    losses: LossModel,
    data: EventData,
    times: FloatArray,
    chances: Probabilities,
    weights: FloatArray,
    *,
    with_weighted_criticality: bool,
) -> Swept:
    """`chances` are those of `data` at the times, and `weights` those of the subjects' own worst effects."""
    effect = harmful_effect = event_effects(losses.system, chances)
    risk = losses.risk(data, times, chances, effect)
    values = {"probability": effect.probability, "risk_share": risk.shares}
    values |= swept_measures(effect) | {"risk": risk.values}
    if with_weighted_criticality:
        if (harmful := data.harmful(chances)) is not chances:
            harmful_effect = event_effects(losses.system, harmful)
        values["weighted_criticality"] = weighted_shares(harmful_effect, weights)
    for name in values.keys() - {"risk", "risk_share"} if losses.only_initiating else ():
        values[name] = values[name].copy()
        values[name][losses.only_initiating] = np.nan
    return Swept(effect, risk, values, weights, harmful_effect, losses.only_initiating)
