"""Write the assumptions and warnings of a ranking."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ftaimp.engine.event_effects import EventEffects
from ftaimp.errors import counted, listing
from ftaimp.importance.measures import SHARES
from ftaimp.model import BasicEvent, Model, Subject
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray, ratio
from ftaimp.utils.spelling import option
from ftaimp.utils.times import format_time

_ALMOST_FAILED_RELIABILITY = 1e-3
_LEADING_RANKS = 5


def subject_assumptions(subjects: Sequence[Subject], level: str) -> list[str]:
    notes = []
    unrated = sum(subject.rpn is None for subject in subjects)
    if 0 < unrated < len(subjects):
        notes.append(
            f"RPN ranks leave out the {counted(unrated, level)} without an RPN, so the others seem to move "
            "down past them."
        )
    return notes


def detection_assumptions(model: Model, by: str) -> list[str]:
    """Say that detection does not count, since a user of RPNs expects that it does."""
    if by == "rpn" or not any(row.detection is not None for mode in model.modes for row in mode.rows):
        return []
    advice = f" {option(use_detection=True)} makes it count." if by in SHARES else ""
    return [f"Detection is not used in the ranking, except to order equal ranks.{advice}"]


def tie_assumptions(by: str, level: str, places: IntArray, bases: Sequence[str]) -> list[str]:
    """Say how many tie at the top, and what would part them. `places` and `bases` are in ranked order."""
    sizes = np.bincount(places)[places]
    tied = np.flatnonzero((sizes > 1) & (places <= _LEADING_RANKS))
    if by not in SHARES or not tied.size:
        return []
    first = int(tied[0])
    note = f"{counted(int(sizes[first]), level)} tie at rank {places[first]}"
    if (everywhere := int((sizes > 1).sum())) > sizes[first]:
        note += f", and {everywhere:,} of all {len(places):,} tie with another"
    if "rating" in bases[first : first + sizes[first]]:
        mend = "Ratings are coarse: failure rates, or the cost of each failure, would part them."
    else:
        mend = (
            "Finer failure data would part modes whose data are equal, but not those that act only together."
        )
    return [f"{note}. Ties are listed by severity, then detection. {mend}"]


def sampling_notes(events: Sequence[BasicEvent]) -> tuple[list[str], list[str]]:
    """The assumptions and the warnings of sampled results."""
    certain = [event.name for event in events if event.uncertainty is None]
    if len(certain) == len(events):
        return [], ["No event has any uncertainty, so all samples are alike. Add error factors or deviates."]
    from ftaimp.model import Band, ErrorFactor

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
        f"probability given, the expected loss and all measures are those of the lower bound, and leave out "
        f"up to {100 * gap:.3g}% of the probability of a top event."
    )


def effect_warnings(
    effect: EventEffects, subjects: Sequence[Subject], times: FloatArray, *, orders_modes: bool
) -> list[str]:
    """`orders_modes` is whether the order rests on the system's failure, and not on separate consequences."""

    def at(chosen: BoolArray) -> str:
        return listing(map(format_time, times[chosen]), 3)

    def mode_names(chosen: BoolArray) -> str:
        return listing(subject.id for subject in compress(subjects, chosen.max(axis=1)))

    notes = []
    if (failed := effect.reliability < _ALMOST_FAILED_RELIABILITY).any():
        outcome = (
            "no single mode changes much there. A shorter mission time gives a more useful ranking"
            if orders_modes
            else "Birnbaum and criticality are near 0 there. Risk still holds, as each consequence counts "
            "apart"
        )
        notes.append(f"The system has all but certainly failed by {at(failed)}, so {outcome}.")
    if orders_modes and (no_effect := effect.fails_regardless).any():
        notes.append(
            f"At {at(no_effect)} no single mode changes the outcome at all, so the order there rests on "
            "probability alone, and for weighted criticality on severity too."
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
