"""Scores which roles a header's words may name. The words are listed in the TOML files of this folder."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

Words = tuple[str, ...]

WEIGHTS = {"best": 1.0, "good": 0.85, "weak": 0.62, "alone": 0.6, "last": 0.45}
LONGEST_HEADER = 250

_SIGNS = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"  # Scripts without spaces: each sign counts as a word.
_WORD = re.compile(rf"[{_SIGNS}#]|[^\W\d_{_SIGNS}]+")
_SIGN = re.compile(f"[{_SIGNS}]")
_ACCENTS = re.compile("[\u0300-\u036f]")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|（[^（）]*）")
_THOUSANDS = re.compile(r"\b[kK] ?(?=[$€£¥])|(?<=[$€£¥]) ?[kK]\b")
_ENDINGS = re.compile(r"(?<=\w{3})\((?:s|n|en|es|e)\)|\b[dlDL]['’](?=\w)|(?<=[nN])[°º]")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z]{3})|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


def word_file(name: str) -> dict[str, Any]:
    """The content of a TOML file beside this module."""
    return tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))


def folded(text: str) -> str:
    """The text in lower case, without accents and with single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFKD", text)))
    return " ".join(text.casefold().split())


def entries(listed: str) -> list[str]:
    return [entry.strip() for entry in listed.split(",")]


_HEADERS, _CELL_WORDS = word_file("headers.toml"), word_file("cell_words.toml")
_FILLER = frozenset(entries(_HEADERS["words"]["filler"]))
_FILLER_SIGNS = re.compile("|".join(entries(_HEADERS["words"]["filler_signs"])))
_LINKS = frozenset(entries(_HEADERS["words"]["link"]))
ROLES = tuple(role for role in _HEADERS["roles"] if role != "other")


@cache
def cell_words(*path: str) -> frozenset[str]:
    """One list of cell_words.toml, folded."""
    listed: Any = _CELL_WORDS
    for key in path:
        listed = listed[key]
    return frozenset(map(folded, entries(listed)))


@cache
def meanings(table: str) -> dict[str, str]:
    """Map each word in one table of cell_words.toml to the key that it is listed under."""
    return {word: key for key in _CELL_WORDS[table] for word in cell_words(table, key)}


def _split(text: str) -> tuple[Words, int]:
    """Split a header into its meaningful words. Also count those before a linking word such as "of"."""
    text = _FILLER_SIGNS.sub(" ", folded(_CAMEL.sub(" ", _ENDINGS.sub("", text))))
    found: list[str] = []
    spelling = False
    for word in _WORD.findall(text):
        letter = len(word) == 1 and word != "#" and not _SIGN.match(word)
        if letter and spelling:  # S E V and R.P.N.
            found[-1] += word
        else:
            found.append(word)
        spelling = letter
    head = 0 if found[1:] and found[0] in _LINKS else len(found)
    found = [word for word in found if word not in _FILLER] or found
    words: list[str] = []
    for index, word in enumerate(found):
        if word in _LINKS and index < len(found) - 1:
            head = min(head, len(words) or head)
        else:
            words.append(word.removesuffix("s") if len(word) > 3 else word)
    return tuple(words), head


class _Phrase(NamedTuple):
    role: str
    weight: float
    alone: bool


@cache
def _phrases() -> dict[Words, list[_Phrase]]:
    phrases: dict[Words, list[_Phrase]] = {}
    lists = [
        (role, tier, listed) for role, tiers in _HEADERS["roles"].items() for tier, listed in tiers.items()
    ]
    for role, tier, listed in [*lists, ("revised", "best", _HEADERS["words"]["revised"])]:
        for entry in entries(listed):
            alone = tier in ("alone", "last") or (
                len(entry) <= 2 and entry.isascii() and entry not in ("id", "re")
            )
            phrases.setdefault(_split(entry)[0], []).append(_Phrase(role, WEIGHTS[tier], alone))
    return phrases


@cache
def _vocabulary() -> frozenset[str]:
    return frozenset(word for phrase in _phrases() for word in phrase) | _FILLER


def _respelt(text: str) -> str:
    """The text with misspelt words corrected, including words that are split in two or run together."""

    def mend(match: re.Match[str]) -> str:
        words = re.findall("[a-z]+", match[0])
        for index in reversed(range(len(words) - 1)):
            pair = words[index : index + 2]
            if "".join(pair) in _vocabulary() and not _vocabulary().issuperset(pair):
                words[index : index + 2] = ["".join(pair)]
        return " ".join(map(_nearest, words))

    return re.sub("[a-z]+(?:[ -]+[a-z]+)*", mend, folded(_CAMEL.sub(" ", text)))


@cache
def _beginning_with(letter: str) -> list[str]:
    return sorted(word for word in _vocabulary() if word[0] == letter)


@lru_cache(maxsize=4096)
def _nearest(word: str) -> str:
    """The header word that `word` is probably a misspelling of, or else `word` itself."""
    known = _vocabulary()
    if not 3 < len(word) < 30 or word in known or word.removesuffix("s") in known or word in _LINKS:
        return word
    for cut in range(4, len(word) - 3):
        if word[:cut] in known and word[cut:].removesuffix("s") in known:
            return f"{word[:cut]} {word[cut:]}"
    alike = _beginning_with(word[0])
    if len(word) == 4:
        return next((other for other in alike if sorted(other) == sorted(word)), word)
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    stem = word.removesuffix("s") if len(word) > 5 else word
    alike = [other for other in alike if len(other) > 4]
    nearest = process.extractOne(stem, alike, scorer=OSA.distance, score_cutoff=1 if len(word) < 8 else 2)
    return nearest[0] if nearest else word


class Meaning(NamedTuple):
    """What one header text may mean."""

    scores: Mapping[str, float]
    """From 0 to 1 for each role, and for "other" and "revised"."""
    known: float = 0.0
    """The share of its words that are header words."""


@lru_cache(maxsize=8192)
def meaning(text: str, respell: bool = False) -> Meaning:
    """Score a header text for each role. Words in brackets count for little, unless no others are known."""
    text = _THOUSANDS.sub("", _ENDINGS.sub("", text[:LONGEST_HEADER]))
    outside = _meaning(_BRACKETS.sub(" ", text), respell)
    scores = dict(outside.scores)
    for bracket in _BRACKETS.findall(text):
        for role, score in _meaning(bracket, respell).scores.items():
            if role == "revised" or not outside.scores.keys() - {"revised"}:
                scores[role] = max(scores.get(role, 0), 0.8 * score)
            elif role in scores:
                scores[role] += 0.03
            elif role in ("severity", "occurrence", "detection") and score == 1:  # "Effect (SEV)"
                scores[role] = 0.8
    if folded(_BRACKETS.sub(" ", text)).strip() == "part":  # "Part" names a part; only "Parts" counts them.
        scores.pop("parts", None)
    return Meaning(scores, outside.known or 0.5 * bool(scores))


def _meaning(text: str, respell: bool) -> Meaning:
    words, head = _split(_respelt(text) if respell else text)
    phrases = _phrases()
    spans = [
        (start, stop, phrase)
        for start in range(min(len(words), 30))
        for stop in range(start + 1, min(start + 8, len(words)) + 1)
        for phrase in phrases.get(words[start:stop], ())
    ]
    marks = {
        index for start, stop, phrase in spans if phrase.role == "revised" for index in range(start, stop)
    }
    spans = [
        (start, stop, phrase)
        for start, stop, phrase in spans
        if not phrase.alone or len(marks.union(range(start, stop))) == len(words)
    ]
    spans = [
        (start, stop, phrase)
        for start, stop, phrase in spans
        if not any(a <= start and stop <= b and b - a > stop - start for a, b, _ in spans)
    ]
    covered: dict[str, set[int]] = {}
    for start, stop, phrase in spans:
        covered.setdefault(phrase.role, set(marks)).update(range(start, stop))
    scores: dict[str, float] = {}
    for start, _, phrase in spans:
        leads = start == spans[0][0] or start - 1 in marks
        position = 0.4 if not head else 0.6 if start >= head else 1.0 if leads else 0.95
        position *= 0.6 if start > 4 and not _SIGN.match(words[start]) else 1  # Deep in a sentence.
        score = phrase.weight * position * (0.7 + 0.3 * len(covered[phrase.role]) / len(words))
        scores[phrase.role] = max(scores.get(phrase.role, 0), score)
    return Meaning(
        scores,
        len(set().union(*covered.values())) / len(words)
        if spans
        else float(bool(words) and _FILLER.issuperset(words)),
    )


@cache
def _foreign_headers() -> list[str]:
    known = [e for tiers in _HEADERS["roles"].values() for listed in tiers.values() for e in entries(listed)]
    return [entry for entry in known if len(entry) > 1 and not entry.isascii()]


def known_words(text: str) -> int:
    """Count the non-ASCII header words in a text. The right encoding gives the highest count."""
    text = folded(text)
    return sum(entry in text for entry in _foreign_headers())


def words_in(text: str) -> list[str]:
    """The folded words and numbers of a title or header."""
    return re.findall(r"[^\W\d_]+|\d+", folded(_CAMEL.sub(" ", text)))


def has_word(text: str, *path: str) -> bool:
    """Whether the text holds a word or phrase from one list of cell_words.toml."""
    spaced = f" {' '.join(words_in(text))} "
    return any((f" {word} " if word.isascii() else word) in spaced for word in cell_words(*path))
