"""Helpers that the Open-PSA, TOML and DOT writers share."""

import textwrap
from collections.abc import Sequence

from ftaimp.laws.uncertainty import SharedUncertainty
from ftaimp.model import BasicEvent, Uncertainty
from ftaimp.results.json_csv import one_line

UNCERTAINTY_LOST = "The uncertainty of these events is not written: {}."


def own_uncertainty(event: BasicEvent) -> tuple[Uncertainty | None, str]:
    """Return an event's uncertainty and the name of its random stream. Copies of one unit share a stream."""
    uncertainty, stream = event.uncertainty, event.name
    while isinstance(uncertainty, SharedUncertainty):
        stream, uncertainty = uncertainty.key, uncertainty.original
    return uncertainty, stream


def line_comments(mark: str, sentences: Sequence[str]) -> str:
    """Each sentence as wrapped lines that begin with the mark."""
    wrapper = textwrap.TextWrapper(110, f"{mark} ", f"{mark}   ", break_on_hyphens=False)
    return "".join(f"{wrapper.fill(one_line(sentence))}\n" for sentence in sentences)
