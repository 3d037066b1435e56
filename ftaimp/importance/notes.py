"""What an analysis assumed about its events, and what its numbers call for a word on."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ftaimp.errors import counted, listing
from ftaimp.importance.effects import EventEffects
from ftaimp.model import Model, Subject
from ftaimp.model.arrays import BoolArray, FloatArray
from ftaimp.model.times import format_time

_ALL_BUT_FAILED = 1e-3


def event_assumptions(model: Model, events: Sequence[str]) -> list[str]:
    laws = dict(zip(events, model.laws(events), strict=True))
    notes = ["Basic events are independent of one another."]
    fixed = [name for name, law in laws.items() if not law.depends_on_time]
    if fixed:
        which = "every basic event" if len(fixed) == len(laws) else listing(fixed)
        notes.append(f"The probability of {which} is fixed, the same at any mission time.")
    if any(law.is_repairable for law in laws.values()):
        notes.append(
            "Some events are repaired, so a probability is that of being failed at the time "
            "(unavailability), and its complement is availability, not reliability."
        )
    return notes


def effect_warnings(effect: EventEffects, subjects: Sequence[Subject], times: FloatArray) -> list[str]:
    def at(chosen: BoolArray) -> str:
        return listing(map(format_time, times[chosen]), 3)

    def those(chosen: BoolArray) -> str:
        return listing(subject.id for subject in compress(subjects, chosen.max(axis=1)))

    notes = []
    if (failed := effect.reliability < _ALL_BUT_FAILED).any():
        notes.append(
            f"The system has all but certainly failed by {at(failed)}, so no single mode changes much there. "
            "A shorter mission time gives a more useful ranking."
        )
    if (lost := np.isneginf(effect.slopes.log).all(axis=0) & (effect.reliability == 0)).any():
        notes.append(
            f"At {at(lost)} no single mode changes the outcome at all, so the order there rests on "
            "probability and severity alone."
        )
    if (never := effect.top == 0).any():
        notes.append(f"The top probability is 0 at {at(never)}, so measures that divide by it are undefined.")
    if (mending := effect.birnbaum < 0).any():
        notes.append(
            f"The tree is not coherent: the top event gets less likely with {those(mending)}. Such "
            "importance is negative, and risk shares are of the sum of the sizes."
        )
    if effect.slopes.rough.any():
        count = counted(int(effect.slopes.rough.any(axis=1).sum()), "mode")
        notes.append(
            f"The importance of {count} is too small beside the top probability to be resolved in full, "
            f"and may have few right digits: {those(effect.slopes.rough)}."
        )
    return notes
