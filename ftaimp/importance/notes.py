"""Write the assumptions and warnings of a ranking."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ftaimp.engine.event_effects import EventEffects
from ftaimp.errors import counted, listing
from ftaimp.model import Band, BasicEvent, ErrorFactor, Model, Subject
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray, ratio
from ftaimp.utils.spelling import option
from ftaimp.utils.times import format_time

_ALMOST_FAILED_RELIABILITY = 1e-3


def subject_assumptions(subjects: Sequence[Subject], level: str) -> list[str]:
    notes = []
    if level == "item" and any(len({row.severity for row in item.rows} - {None}) > 1 for item in subjects):
        notes.append(
            "All of an item's failures take the weight of its worst effect, which overstates an item whose "
            f"worst mode is rare. Compare with {option(level='mode')}."
        )
    unrated = sum(subject.rpn is None for subject in subjects)
    if 0 < unrated < len(subjects):
        notes.append(
            f"RPN ranks leave out the {counted(unrated, level)} without an RPN, so the others seem to move "
            "down past them."
        )
    return notes


def rating_assumptions(
    model: Model, by: str, level: str, places: IntArray, bases: Sequence[str]
) -> list[str]:
    """Explain what may surprise a user of RPNs: detection is not used, and ratings give many ties."""
    notes = []
    if by != "rpn" and any(sheet.used and "detection" in sheet.columns for sheet in model.worksheets):
        notes.append(
            "Detection is not used in the ranking, except to order equal ranks. It does count in the RPN."
        )
    tied = int((np.bincount(places)[places] > 1).sum())
    if "rating" in bases and by != "rpn" and 2 * tied > len(places) > 3:
        notes.append(
            f"{tied:,} of the {counted(len(places), level)} tie with another, as ratings are coarse. Ties "
            "are listed by severity, then detection; failure rates would separate them."
        )
    return notes


def sampling_notes(events: Sequence[BasicEvent]) -> tuple[list[str], list[str]]:
    """The assumptions and the warnings of sampled results."""
    certain = [event.name for event in events if event.uncertainty is None]
    if len(certain) == len(events):
        return [], ["No event has any uncertainty, so all samples are alike. Add error factors or deviates."]
    kinds = {type(event.uncertainty) for event in events}
    notes = ["Events are sampled independently, unless they share an Open-PSA parameter."]
    if ErrorFactor in kinds:
        notes.append(
            "An error factor is the 95th percentile over the median of a lognormal rate of the stated mean."
        )
    if Band in kinds:
        notes.append("A rating is sampled log-uniformly, up to half-way to the neighbouring ratings.")
    if certain:
        notes.append(
            f"No uncertainty is given for {listing(certain)}, so the samples take the data as exact."
        )
    return notes, []


def approximation_note(lower: FloatArray, upper: FloatArray) -> str:
    gap = np.nan_to_num(ratio(upper - lower, upper)).max()
    return (
        "This ranking is APPROXIMATE. The top probability is sure to lie within its bounds, but the "
        f"probability given, and all measures, are those of the lower bound, and leave out "
        f"up to {100 * gap:.3g}% of it."
    )


def effect_warnings(effect: EventEffects, subjects: Sequence[Subject], times: FloatArray) -> list[str]:
    def at(chosen: BoolArray) -> str:
        return listing(map(format_time, times[chosen]), 3)

    def mode_names(chosen: BoolArray) -> str:
        return listing(subject.id for subject in compress(subjects, chosen.max(axis=1)))

    notes = []
    if (failed := effect.reliability < _ALMOST_FAILED_RELIABILITY).any():
        notes.append(
            f"The system has all but certainly failed by {at(failed)}, so no single mode changes much there. "
            "A shorter mission time gives a more useful ranking."
        )
    if (no_effect := effect.fails_regardless).any():
        notes.append(
            f"At {at(no_effect)} no single mode changes the outcome at all, so the order there rests on "
            "probability and severity alone."
        )
    if (never := effect.top == 0).any():
        notes.append(f"The top probability is 0 at {at(never)}, so measures that divide by it are undefined.")
    if (negative := effect.birnbaum < 0).any():
        notes.append(
            f"The tree is not coherent: the top event gets less likely with {mode_names(negative)}. Such "
            "importance is negative, and each risk share is a share of the sum of the absolute values."
        )
    if effect.slopes.rough.any():
        count = counted(int(effect.slopes.rough.any(axis=1).sum()), "mode")
        notes.append(
            f"The importance of {count} is too small beside the top probability to be resolved in full, "
            f"and may have few correct digits: {mode_names(effect.slopes.rough)}."
        )
    return notes
