"""Turns a file's bytes into TOML values, and finds the line of every key, which `tomllib` does not give."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ftaimp.errors import InputError, LimitError, Place
from ftaimp.model import Source
from ftaimp.utils import limits
from ftaimp.utils.spelling import option
from ftaimp_importers.tables.decoding import decode

MODEL_FILE_BYTES = 20 * 2**20
_DEEPEST_PLACE = 12

KeyPath = tuple[str | int, ...]

# A string need not be closed, so that the scan stays linear on a broken file.
_TOKEN = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\[^\n])*+"?'
    r"|'[^'\n]*+'?|#[^\n]*+|[\w+:-]++|[\[\]{}=,\n]",
    re.DOTALL,
)
_HINTS = {
    "[“”‘’„]": 'Use straight quotes (").',
    "\xa0": "Replace the no-break space by a plain one.",
    r'"[^"]*\\': "Write a path with / and not with a backslash.",
    r"=\s*\d+,\d": "Write numbers with a decimal point, and no commas.",
    r"=\s*-?\.\d|\d\.(?!\d)": "Write a digit on each side of a decimal point, as in 0.5.",
    r"\{[^}\[]*$": "Keep { ... } on one line, or give the entry a heading such as [events.pump].",
    r"^\s*(?:[\w-]+ +[\w-][\w -]*|[\w-]*[^\x00-\x7f][\w-]*)\s*=": 'Put the name in quotes: "main pump" = ...',
    r"[=\[,]\s*[^\W\d][\w ]*(?:[,\]}]|$)": 'Put words in quotes, as in law = "weibull".',
}


@dataclass(frozen=True)
class Document:
    """One model file."""

    source: Source
    values: dict[str, Any]
    lines: dict[KeyPath, int]
    assumptions: tuple[str, ...]

    def place(self, path: KeyPath) -> Place:
        while path and path not in self.lines:
            path = path[:-1]
        return Place(self.source.name, line=self.lines.get(path))


def read_document(source: Source, encoding: str | None) -> Document:
    if len(source.data) > MODEL_FILE_BYTES:
        raise LimitError(
            f"a model file may not be larger than {MODEL_FILE_BYTES >> 20} MB. Split it.", Place(source.name)
        )
    try:
        decoded = decode(source.name, source.data, encoding, None)
    except InputError as error:
        raise InputError(error.message.replace("CSV UTF-8", "UTF-8"), error.place) from None
    text = decoded.text.replace("\r\n", "\n").replace("\r", "\n")
    lines: dict[KeyPath, int] = {}
    for path, line in _keys(text):
        if len(path) > limits.NESTING:
            raise LimitError(
                f"the brackets nest deeper than the limit of {limits.NESTING}. Give inner parts names.",
                Place(source.name, line=line),
            )
        lines.setdefault(path[:_DEEPEST_PLACE], line)
    guess = (
        f"{source.name} is not UTF-8, and was read as {decoded.encoding}. {option('encoding')} changes that."
    )
    return Document(source, _parse(source.name, text), lines, (guess,) if decoded.guessed else ())


def _parse(name: str, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        reason, _, position = str(error).rpartition(" (at ")
        found = re.match(r"line (\d+)", position)
        line = int(found[1]) if found else text.rstrip().count("\n") + 1
        raise InputError(
            f"this is not valid TOML: {reason[:1].lower()}{reason[1:200]}. "
            + _hint(reason, text.split("\n")[line - 1]),
            Place(name, line=line),
        ) from None
    except ValueError:
        raise InputError("a number has thousands of digits. Shorten it.", Place(name)) from None


def _hint(reason: str, line: str) -> str:
    if reason.startswith(("Cannot", "Duplicate")):
        return "Each name, key and heading may stand only once."
    hints = (hint for pattern, hint in _HINTS.items() if re.search(pattern, line[:300].partition("#")[0]))
    return next(hints, "Check the quotes, commas and brackets here and just above.")


def _keys(text: str) -> Iterator[tuple[KeyPath, int]]:
    """Yield the path and line of each heading, key and opening bracket, even if the TOML is invalid."""
    line, expects_key = 1, True
    key: KeyPath = ()
    heading: KeyPath = ()
    value: KeyPath = ()
    opened: list[tuple[str, KeyPath]] = []
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n" and not opened:
            key, expects_key = (), True
        elif token == "]" and expects_key and key:
            heading, key = key, ()
            yield heading, line
        elif token == "=":
            value, key, expects_key = (*(opened[-1][1] if opened else heading), *key), (), False
            yield value, line
        elif token in "[{" and (opened or not expects_key):
            opened.append((token, value))
            yield value, line
            value, expects_key = (*value, 0), token == "{"
        elif token in "]}" and opened:
            value, expects_key = opened.pop()[1], False
        elif token == "," and opened:
            expects_key = opened[-1][0] == "{"
            value = (*value[:-1], value[-1] + 1) if value and isinstance(value[-1], int) else value
        elif expects_key and token[0] not in "#[]{},\n":
            key = (*key, _key_name(token))
            if len(key) > 1:
                yield (*(opened[-1][1] if opened else heading), *key[:-1]), line
        line += token.count("\n")


def _key_name(token: str) -> str:
    if token[0] == '"' and "\\" in token:
        try:
            return next(iter(tomllib.loads(f"{token} = 0")))
        except tomllib.TOMLDecodeError:
            return token
    return token[1:-1] if token[0] in "\"'" else token
