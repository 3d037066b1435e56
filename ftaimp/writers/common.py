"""What the writers of Open-PSA, model files and DOT share."""

import textwrap
from collections.abc import Sequence

from ftaimp.blocks.copies import SameUncertainty
from ftaimp.model import BasicEvent, Uncertainty
from ftaimp.results.json_csv import one_line

UNCERTAINTY_LOST = "The uncertainty of these events is not written: {}."


def own_uncertainty(event: BasicEvent) -> tuple[Uncertainty | None, str]:
    """An event's uncertainty, and the stream that it is drawn from, which copies of one unit share."""
    uncertainty, stream = event.uncertainty, event.name
    while isinstance(uncertainty, SameUncertainty):
        stream, uncertainty = uncertainty.key, uncertainty.original
    return uncertainty, stream


def line_comments(mark: str, sentences: Sequence[str]) -> str:
    """Each sentence as wrapped lines that begin with the mark."""
    wrapper = textwrap.TextWrapper(110, f"{mark} ", f"{mark}   ", break_on_hyphens=False)
    return "".join(f"{wrapper.fill(one_line(sentence))}\n" for sentence in sentences)
