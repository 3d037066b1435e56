"""How often the initiators of event trees occur, and what is assumed of that. Frequencies are per year."""

from collections.abc import Sequence

import numpy as np

from ftaimp.errors import InputError, listing
from ftaimp.model import Law, Model, ProofTested, Repairable, Weibull
from ftaimp.model.event_trees import Initiator
from ftaimp.model.fault_tree import bottom_up
from ftaimp.utils.arrays import FloatArray, ratio
from ftaimp.utils.spelling import command
from ftaimp.utils.times import HOURS_PER_YEAR


def event_frequency(law: Law, times: FloatArray) -> FloatArray:
    """The mean frequency of an initiating event up to each time. A fixed probability is that of one year."""
    if not law.depends_on_time:
        return law.probabilities(times).failure
    if isinstance(law, Repairable | ProofTested):
        return np.full(len(times), law.rate * HOURS_PER_YEAR)
    spans = np.maximum(times, 1e-9)
    hazard = (
        law._age(spans) ** law.shape
        if isinstance(law, Weibull)
        else law.probabilities(spans).cumulative_hazard()
    )
    if np.isinf(hazard).any():
        raise InputError(
            f"An initiator with the law [{law}] has no finite frequency. Give a number per year."
        )
    return ratio(hazard * HOURS_PER_YEAR, spans)


def _barrier_events(model: Model, initiator: Initiator) -> list[str]:
    gates = (own[initiator.name] for own in model.end_states.values() if initiator.name in own)
    return [name for name in bottom_up(model.gates, gates) if name in model.events]


def counts_by_mean(model: Model, initiator: Initiator) -> bool:
    """Whether a barrier of its tree is repaired or tested, so that the mean over the mission counts."""
    return any(law.is_repairable for law in model.laws(_barrier_events(model, initiator)))


def gate_frequency_factor(model: Model, initiator: Initiator, times: FloatArray) -> FloatArray:
    """What turns the probability of an initiator that is a gate, or of its sequences, into a frequency."""
    events = _barrier_events(model, initiator)
    if repaired := [name for name in model.events if name in events and model.laws([name])[0].is_repairable]:
        raise InputError(
            f'the initiator "{initiator.name}" needs several failures, and its tree has repaired or '
            "tested events "
            f"({listing(repaired, 3)}). Give its frequency as a number, which {command('reliability')} finds "
            "for the gate.",
            initiator.place,
        )
    is_timed = any(law.depends_on_time for law in model.laws(model.events_under(initiator.gate)))
    return (
        ratio(np.full(len(times), HOURS_PER_YEAR), np.where(times > 0, times, np.nan))
        if is_timed
        else np.ones(len(times))
    )


def frequency_assumptions(model: Model, initiators: Sequence[Initiator]) -> list[str]:
    stated = [f"{x.frequency:g} for {x.name}" for x in initiators if isinstance(x.frequency, int | float)]
    events = [name for one in initiators for name in one.events]
    fixed = [name for name, law in zip(events, model.laws(events), strict=True) if not law.depends_on_time]
    means = [one.name for one in initiators if counts_by_mean(model, one)]
    timed = (
        one for one in initiators if any(x.depends_on_time for x in model.laws(_barrier_events(model, one)))
    )
    notes = {
        "These initiators may come at any time, so their barriers count by the mean over the mission: "
        "{}.": means,
        "No barrier after {} is repaired or tested, so each counts by its probability at the end of the "
        "mission.": [one.name for one in timed if one.name not in means],
        "These frequencies are taken to be per year: {}.": stated,
        "The value of {} is taken as a frequency per year.": fixed,
        "These events start an event tree at their failure rate, and may do so again and again: {}.": [
            x for x in events if x not in fixed
        ],
        "The initiator {} is a gate. It occurs once at most, with its probability in the mission, or in a "
        "year if "
        "that is fixed.": [one.name for one in initiators if one.gate],
    }
    return [text.format(listing(names)) for text, names in notes.items() if names]


def missing_frequency_note(model: Model, initiators: Sequence[Initiator]) -> str:
    """Say that these initiators have no frequency, and how to give one."""
    first = initiators[0].name
    value = f'"{first}"' if first in model else "0.01"
    return (
        f"No frequency is given for {listing(one.name for one in initiators)}. Give it per year, or name the "
        f'event that holds it, under [initiators] in a model file: "{first}" = {{ frequency = {value} }}.'
    )


def sequence_assumptions(model: Model, top: str) -> list[str]:
    """If the top event is a sequence or a consequence, say what its probability is that of."""
    names = model._end_state_gates(top)
    return [
        f'The probability of "{top}" includes that of its initiator, "{one.name}".'
        if one.gate
        else f'The probability of "{top}" is given that "{one.name}" has occurred'
        + (f", and is to be multiplied by {one.scale:.6g}" * (one.scale != 1))
        + f". {command('sequences')} gives its frequency."
        for one in model.initiators
        if one.name in names
    ]
