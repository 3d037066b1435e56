"""Splits a Galileo file into statements, each a list of words."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ftaimp.errors import InputError, Place
from ftaimp.model import Source
from ftaimp_importers.tables.decoding import decode

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/|\x1a)|(?P<end>;)|["“](?P<quoted>[^"”\n]+)["”]
    |(?P<word>(?:[^\s;"/=]|/(?![/*]))+(?:[ \t]*=[ \t]*[^\s;"/]+(?<!=)|=)?)|(?P<bad>.)""".replace(
        "\n    ", ""
    ),
    re.DOTALL,
)
_INCLUSIVE = re.compile(r"(?i)(pand|por)<=\s*(\S*)")


class Statement(NamedTuple):
    words: list[str]
    place: Place
    lines: list[int]
    """The line of each word."""

    def error(self, message: str) -> InputError:
        return InputError(message, self.place)


def statements(source: Source, encoding: str | None) -> Iterator[Statement]:
    text = re.sub(r"\r\n?", "\n", decode(source.name, source.data, encoding, None).text)
    words, lines, line = list[str](), list[int](), 1
    for token in _TOKEN.finditer(text):
        if token["bad"]:
            raise InputError(
                "a quote or a comment is not closed here, or a sign is out of place. Mend the line.",
                Place(source.name, line=line),
            )
        if token["end"] and words:
            yield Statement(words, Place(source.name, line=lines[0]), lines)
            words, lines = [], []
        elif kind := _INCLUSIVE.fullmatch(token["word"] or ""):
            words += filter(None, kind.groups())
        elif token["quoted"] or token["word"]:
            words.append(token["quoted"] or re.sub(r"\s", "", token["word"]))
        lines += [line] * (len(words) - len(lines))
        line += token[0].count("\n")
    if words:
        raise InputError('the last statement does not end. Add ";".', Place(source.name, line=lines[0]))
