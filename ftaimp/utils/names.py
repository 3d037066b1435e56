"""Matching the names that people type in different files, and making new ones unique."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from typing import Generic, TypeVar

T = TypeVar("T")

# A sign is kept where it can tell two things apart, as in "+12 V" and "-12 V", or "B+" and "B-".
_WORD = re.compile(r"[^\W_]+(?:(?<=\d)\.\d+)?|[+<>]|(?<![\w])-(?=\d)|(?<=\w)-(?!\S)")


def plain(text: str) -> str:
    """The text without differences of case, width or spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def words(text: str) -> str:
    """The text's words alone, so that "Pump_A: seal-leak" equals "pump a seal leak"."""
    return " ".join(_WORD.findall(plain(text)))


class Index(Generic[T]):
    """Looks things up by name. An exact match is preferred to one that only has the same words."""

    def __init__(self, entries: Iterable[tuple[str, T]]) -> None:
        self._entries = list(entries)
        self._exact = _things_by_name(self._entries)

    @cached_property
    def _loose(self) -> dict[str, dict[T, None]]:
        """Most names match exactly, and splitting all into words is slow."""
        return _things_by_name((words(name), thing) for name, thing in self._entries)

    def find(self, name: str) -> list[T]:
        return list(self._exact.get(name) or self._loose.get(words(name), {}))


def _things_by_name(entries: Iterable[tuple[str, T]]) -> dict[str, dict[T, None]]:
    found: dict[str, dict[T, None]] = {}
    for name, thing in entries:
        found.setdefault(name, {})[thing] = None
    found.pop("", None)
    return found


class Namer:
    """Makes names unique, by adding " (2)", " (3)" and so on to one that is taken."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = dict.fromkeys(taken, 1)

    def unique(self, wanted: str) -> str:
        name = wanted
        while name in self._taken:
            self._taken[wanted] += 1
            name = f"{wanted} ({self._taken[wanted]})"
        self._taken[name] = 1
        return name
