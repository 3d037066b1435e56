"""The errors that ftaimp raises, and the place in a file that they point to."""

from collections.abc import Iterable
from dataclasses import dataclass

__all__ = ["FtaimpError", "InputError", "LimitError", "Place"]


@dataclass(frozen=True, slots=True)
class Place:
    """Where something stands in the user's files."""

    file: str
    sheet: str | None = None
    cell: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        parts = [
            self.file,
            self.sheet and f'sheet "{self.sheet}"',
            self.line and f"line {self.line}",
            self.cell,
        ]
        return ", ".join(part for part in parts if part)


class FtaimpError(Exception):
    """A failure that the user can mend. The message says where, what, and what to do."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(FtaimpError, ValueError):
    """Bad input or usage. Commands exit with 2."""


class LimitError(FtaimpError):
    """A stated limit was passed. Commands exit with 3."""


def require_type(value: object, kind: type, hint: str = "ftaimp.load(path) gives one") -> None:
    """Refuse an argument of the wrong kind. `hint` says where the right kind comes from."""
    if not isinstance(value, kind):
        raise InputError(f"A {kind.__name__} is needed here, not a {type(value).__name__}: {hint}.")


def listing(names: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    """Names for a message: "a, b, c and 12 more"."""
    texts = [str(name) for name in names]
    shown = separator.join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def counted(count: int, noun: str) -> str:
    """A count with its regular noun: "1 row", "1,200 rows"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, with its leading space, or nothing."""
    from difflib import get_close_matches

    folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold()[:200], folded, n=1)
    return f' Did you mean "{folded[close[0]]}"?' if close else ""
