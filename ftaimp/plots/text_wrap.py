"""Fitting names into a given width, in any script, without knowing the font."""

import re
import unicodedata
from functools import cache

from ftaimp.results.json_csv import one_line

_PIECE = re.compile(r"[\u2e80-\u9fff\uff00-\uffef][:;,.)、。，：；）]? ?|[^ \u2e80-\u9fff\uff00-\uffef]+ ?")
"""What stays together on a line: a word, or one character of a script that has no spaces."""


def width_of(text: str) -> float:
    """Estimate a text's width in ems, erring on the wide side for the usual sans-serif fonts."""
    return sum(map(_character_width, text))


def wrap(text: str, ems: float, most_lines: int) -> list[str]:
    """Wrap a text into printable lines. If it is too long, cut before its end, where names often differ."""
    text = one_line(text)
    lines = _lines(text[: int(4 * ems * (most_lines + 1))], ems)
    if len(lines) <= most_lines:
        return lines
    end = _prefix_that_fits(text[::-1], 0.4 * ems)[::-1]
    start = _prefix_that_fits(" ".join(lines[most_lines - 1 : most_lines]), 0.6 * ems - 1)
    return [*lines[: most_lines - 1], f"{start.rstrip()}…{end.lstrip()}"]


def fits_by_word(text: str, ems: float) -> bool:
    """Whether lines of this width need break no word."""
    return all(width_of(word.rstrip()) <= ems for word in _PIECE.findall(one_line(text)))


def _lines(text: str, ems: float) -> list[str]:
    lines, used = [""], 0.0
    for word in _PIECE.findall(text):
        for piece in [word] if width_of(word.rstrip()) <= ems else word:
            if used and piece.strip() and used + width_of(piece.rstrip()) > ems:
                lines.append("")
                used = 0.0
            lines[-1] += piece
            used += width_of(piece)
    return [line.strip() for line in lines]


def _prefix_that_fits(text: str, ems: float) -> str:
    for count, character in enumerate(text):
        ems -= _character_width(character)
        if ems < 0:
            return text[:count]
    return text


@cache
def _character_width(character: str) -> float:
    if unicodedata.combining(character):
        return 0.0
    if unicodedata.east_asian_width(character) in "WF" or character in "MW@%…—":
        return 1.0
    if character in " fijlrtI.,:;'!|()[]/\\-":
        return 0.35
    return 0.9 if character in "mw" else 0.74 if character.isupper() or not character.isascii() else 0.6
