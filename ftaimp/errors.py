"""The errors that ftaimp raises, and the place in a file that they point to."""

from collections.abc import Iterable
from dataclasses import dataclass

__all__ = ["FtaimpError", "InputError", "LimitError", "Place"]


@dataclass(frozen=True, slots=True)
class Place:
    """A position in an input file, for a message.

    Attributes
    ----------
    file
        The file's name, as the user gave it.
    sheet
        The name of the sheet, in a workbook.
    cell
        The cell, such as ``"H65"``, in a table.
    line
        The line number, from 1, in a text file.

    Examples
    --------
    >>> print(ftaimp.errors.Place("pump.xlsx", "DFMEA", "H65"))
    pump.xlsx, sheet "DFMEA", H65
    """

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
    """The base of ftaimp's errors. Its text says where the fault is, what it is, and what to do.

    Parameters
    ----------
    message
        What is wrong and what to do. It is kept as the attribute `message`.
    place
        The position in an input file, if there is one. It is kept as the attribute `place`.

    Examples
    --------
    >>> try:
    ...     ftaimp.load("missing.xlsx")
    ... except ftaimp.FtaimpError as error:
    ...     error.place.file, error.message
    ('missing.xlsx', 'there is no such file. Check the name and the folder.')
    """

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(FtaimpError, ValueError):
    """A file or an argument is wrong. It is also a `ValueError`, and makes a command exit with 2.

    Examples
    --------
    >>> ftaimp.rank(ftaimp.load("samples/six_modes.toml"), at=-5)
    Traceback (most recent call last):
    ftaimp.errors.InputError: The time -5 is impossible. Give a finite time of 0 or more.
    """


class LimitError(FtaimpError):
    """A job is larger than a stated limit, such as `max_nodes`. It makes a command exit with 3.

    Examples
    --------
    >>> ftaimp.rank(ftaimp.load("samples/six_modes.toml"), at="0:1y:200000")
    Traceback (most recent call last):
    ftaimp.errors.LimitError: 200,000 mission times pass the limit of 100,000. Ask for fewer.
    """


def require_type(value: object, kind: type, hint: str = "ftaimp.load(path) gives one") -> None:
    """Raise `InputError` if an argument has the wrong type. `hint` says how to get the right one."""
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
    """A "Did you mean" sentence, with a leading space, for the closest known word. Empty if none is."""
    from difflib import get_close_matches

    folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold()[:200], folded, n=1)
    return f' Did you mean "{folded[close[0]]}"?' if close else ""
