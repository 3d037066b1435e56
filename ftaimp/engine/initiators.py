"""How often the initiators of event trees occur, and what is assumed of that. Frequencies are per year."""

from collections.abc import Sequence

import numpy as np

from ftaimp.errors import InputError, listing
from ftaimp.model import Law, Model, ProofTested, Repairable
from ftaimp.model.event_trees import Initiator
from ftaimp.utils.arrays import FloatArray, ratio
from ftaimp.utils.spelling import command
from ftaimp.utils.times import HOURS_PER_YEAR

MEAN_ASSUMPTION = "An initiator may come at any time, so the mean probabilities over the mission count."


def event_frequency(law: Law, times: FloatArray) -> FloatArray:
    """The mean frequency of an initiating event up to each time. A fixed probability is that of one year."""
    if not law.depends_on_time:
        return law.probabilities(times).failure
    if isinstance(law, Repairable | ProofTested):
        return np.full(len(times), law.rate * HOURS_PER_YEAR)
    spans = np.maximum(times, 1e-9)
    return ratio(law.probabilities(spans).cumulative_hazard() * HOURS_PER_YEAR, spans)


def gate_frequency_factor(model: Model, initiator: Initiator, times: FloatArray) -> FloatArray:
    """What turns the probability of an initiator that is a gate, or of its sequences, into a frequency."""
    events = {
        x
        for gates in model.end_states.values()
        if initiator.name in gates
        for x in model.events_under(gates[initiator.name])
    }
    if repaired := [name for name in model.events if name in events and model.laws([name])[0].is_repairable]:
        raise InputError(
            f'the initiator "{initiator.name}" is a gate with redundancy, and its tree has repaired or '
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
    stated = [one.name for one in initiators if isinstance(one.frequency, int | float)]
    events = [name for one in initiators for name in one.events]
    fixed = [name for name, law in zip(events, model.laws(events), strict=True) if not law.depends_on_time]
    notes = {
        "The frequency of {} is taken to be per year.": stated,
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
