"""Reads severity, occurrence and detection from one cell, such as 5/2/4 under the header "S/O/D"."""

import re
from functools import lru_cache

from ftaimp_importers.fmea.layout.column_contents import SCALES, Contents
from ftaimp_importers.fmea.layout.vocabulary import meaning
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Unreadable, Value

_ADVICE = "Write them in the order of the header, with a slash between them."
_RATING = r"(?:[A-Za-z]{1,3} ?[=:]? ?)?(\d{1,3}|[-–—?])"
_LABELLED = re.compile(r"(?i)(?<![a-z])([sod])(?:ev|cc|et)? ?[=:]? ?(\d\d?)(?![\d.])")
_LETTERS = dict(zip("SOD", SCALES, strict=True))
_BETWEEN = r" ?[/×xX*·,;|\s–-] ?"
_PACKED = {count: re.compile(_BETWEEN.join([_RATING] * count) + r"(?![\d/×*·]|[.,x]\d)") for count in (2, 3)}


def packed_roles(header: str) -> list[str]:
    """The ratings that a header such as "S/O/D", "Sev x Occ" or "RPN (S×O×D)" lists, in its order."""
    for text in (*re.findall(r"\(([^()]*)\)", header), re.sub(r"\([^()]*\)", "", header)):
        names = re.split(r"[/×*·,;|&–-]|\bx\b|(?<=[A-Z])x(?=[A-Z])", text)
        if len(names) == 1:
            names = list(found[0]) if (found := re.search(r"\b(?:S[OLP]D|OSD)\b", text)) else text.split()
        scores = [meaning(name.strip()).scores for name in names[:4]]
        roles = [max(SCALES, key=lambda role: s.get(role, 0)) for s in scores if s.keys() & {*SCALES}]
        if 1 < len(roles) == len(set(roles)) == len(names):
            return roles
    return []


def holds_packed(contents: Contents, count: int) -> bool:
    """Whether most cells of a column hold this many ratings."""
    return 2 * sum(_parts(value, count) is not None for value in contents.values) > len(contents.values)


def holds_labelled(contents: Contents) -> bool:
    """Whether most cells of a column are like "S=9 O=4 D=5", and so need no header."""
    return 2 * sum(len(_by_label(value)) == 3 for value in contents.values) > len(contents.values)


def unpacked(value: Value, role: str, index: int, count: int) -> Value:
    """Take one rating from a cell of several, by its label or else its position.

    A cell that holds too few numbers becomes `Unreadable`.
    """
    if len(labelled := _by_label(value)) >= count and (scale := role.removeprefix("revised_")) in labelled:
        return labelled[scale]
    if parts := _parts(value, count):
        return parts[index]
    advice = f"the cell does not hold {count} ratings. {_ADVICE}"
    return Unreadable(advice=advice) if leading_number(value) else value


@lru_cache(maxsize=4096)
def _by_label(value: Value) -> dict[str, str]:
    found = _LABELLED.findall(value) if isinstance(value, str) and len(value) < 80 else []
    return {_LETTERS[letter.upper()]: rating for letter, rating in reversed(found)}


@lru_cache(maxsize=4096)
def _parts(value: Value, count: int) -> tuple[str, ...] | None:
    if not isinstance(value, str):
        return None
    if len(labelled := _by_label(value)) == count:
        return tuple(labelled.values())
    found = _PACKED[count].match(re.sub(r"^\d+ ?[(=] ?", "", " ".join(value.split())))
    return found.groups() if found else None
