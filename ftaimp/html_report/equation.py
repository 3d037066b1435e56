"""The reliability equation, cut into pieces for typesetting."""

import re
from typing import NamedTuple

from ftaimp.converter.structure_result import Structure

_MOST_CHARACTERS = 1_200
_LONGEST_SUBSCRIPT = 12
_TOKEN = re.compile(r"[A-Za-z]\w*|[^A-Za-z]+")
_SIGNS = str.maketrans({"*": "\N{HAIR SPACE}·\N{HAIR SPACE}", "-": "−"})


class Equation(NamedTuple):
    lines: list[list[tuple[str, str]]]
    """Each piece is a text and its subscript, which may be empty."""
    key: dict[str, str]
    """The basic event that each subscript stands for."""


def equation_of(structure: Structure) -> Equation | None:
    """The reliability equation, or None if it is too long to read. Events with long names are numbered."""
    sides = [(left, right) for left, right in structure.equations() if not left.endswith(")")]
    named = all(len(event) <= _LONGEST_SUBSCRIPT for event in structure.symbols.values())
    pieces, key = {"Rs": ("R", "system")}, {}
    events = {symbol.name: event for symbol, event in structure.symbols.items()}
    used = dict.fromkeys(token for _, right in sides for token in _TOKEN.findall(right) if token in events)
    for number, symbol in enumerate(used, 1):
        subscript = events[symbol] if named else str(number)
        pieces[symbol], key[subscript] = ("R", subscript), events[symbol]
    pieces |= {symbol.name: ("S", symbol.name.removeprefix("S_")) for symbol in structure.subexpressions}
    lines = [
        [pieces.get(token) or (token.translate(_SIGNS), "") for token in _TOKEN.findall(f"{left} = {right}")]
        for left, right in sides
    ]
    length = sum(len(text) + len(subscript) for line in lines for text, subscript in line)
    return Equation(lines, key) if length <= _MOST_CHARACTERS else None
