"""Write the assumptions and warnings that concern risk."""

from collections.abc import Callable, Sequence

import numpy as np

from ftaimp.errors import listing
from ftaimp.importance.measures import ranks_of
from ftaimp.importance.risk.event_data import EventData
from ftaimp.importance.risk.expected_loss import LossModel, Risk
from ftaimp.importance.risk.parts import GatePart
from ftaimp.importance.risk.system import System
from ftaimp.model import Subject
from ftaimp.utils.arrays import IntArray
from ftaimp.utils.spelling import option

_COMPARED_LEADERS = 5


def counting_assumptions(losses: LossModel, data: EventData) -> list[str]:
    """Say how the loss was counted, unless nothing is repaired and each consequence counts once."""
    if not losses.integrates:
        return []
    if losses.has_initiators:
        return ["Every barrier counts by its mean over the mission, as asked."] * (
            losses.is_per_chosen and losses.per == "time"
        )
    if losses.per == "occurrence":
        return [
            "Loss is counted per occurrence: each consequence counts as often as it is expected in the "
            f"mission, however long it lasts. {option(loss_per='time')} counts the time down instead."
        ]
    note = (
        "Loss is counted by time: each consequence counts by its mean probability over the mission, so its "
        "weight is that of lasting the whole mission."
    )
    if any(law.is_repairable for law in data.laws) and not _has_negations(losses):
        note += f" {option(loss_per='occurrence')} counts how often it occurs instead."
    return [note]


def counting_warnings(losses: LossModel, data: EventData) -> list[str]:
    """Warn if other events made time the default, where repaired ones alone would count per occurrence."""
    if losses.per != "time" or losses.is_per_chosen or losses.has_initiators:
        return []
    from ftaimp.laws.repair import is_proof_tested

    laws = dict(zip((event.name for event in data.events), data.laws, strict=True))
    repaired = [name for name, law in laws.items() if law.is_repairable and not is_proof_tested(law)]
    reason = (
        "some events are proof-tested"
        if any(map(is_proof_tested, laws.values()))
        else "occurrences cannot be counted here"
    )
    warning = (
        f"Since {reason}, the whole loss is counted by time. So {listing(repaired)} counts by how long it is "
        "down, and not by how often it fails."
    )
    return [warning] * bool(repaired)


def negative_risk_warnings(losses: LossModel, risk: Risk, subjects: Sequence[Subject]) -> list[str]:
    negative = np.flatnonzero((risk.shares < -1e-9).any(axis=1)).tolist()
    names = listing(subjects[index].id for index in negative)
    if negative and _has_negations(losses):
        return [f"The risk of {names} is negative, since a tree with negations can get safer by a failure."]
    warning = (
        f"The risk of {names} is negative: while that keeps the system down, it cannot fail again, so fewer "
        f"occurrences are counted. {option(loss_per='time')} counts the time down, and suits this model "
        "better."
    )
    return [warning] * bool(negative)


def steep_weights_assumptions(
    system: System,
    subjects: Sequence[Subject],
    losses: LossModel,
    risk: Risk,
    order: IntArray,
    order_of: Callable[[IntArray], IntArray],
) -> list[str]:
    """Say if the first five modes rest on the convention that each step in severity doubles the weight."""
    rules = {one.weight.rule for one in system.outcomes} - {""}
    if rules != {system.weigher.doubling} or len(set(losses.weights.tolist())) == 1:
        return []
    factors = (losses.weights / losses.weights.max())[losses.pair_outcomes]  # 4^(S−1) is 2^(S−1) squared.
    steep = np.bincount(losses.pair_subjects, risk.by_pair * factors, len(subjects)).astype(float)
    leaders = order_of(ranks_of(steep[:, None])[:, 0])[:_COMPARED_LEADERS].tolist()
    if leaders == order[:_COMPARED_LEADERS].tolist():
        return []
    names = listing((subjects[index].id for index in leaders), separator="; ")
    return [
        f"The first {len(leaders)} depend on the weights, which are a convention. With "
        f"{option(severity_weights='steep')}, which is 4^(S-1), they would be: {names}. Costs would settle "
        "it."
    ]


def _has_negations(losses: LossModel) -> bool:
    return any(isinstance(part, GatePart) and not part.diagram.coherent for part in losses.parts)
