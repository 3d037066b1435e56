"""Sheets of cells. Rows and columns count from 1, and only cells that hold something are kept."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

from ftaimp.errors import LimitError, Place
from ftaimp.model.worksheet import TextFormat
from ftaimp.utils import limits

LAST_COLUMN = 16_384


class Percent(float):
    """A number that the sheet shows as a percentage: 0.3 for 30%."""


@dataclass(frozen=True)
class Unreadable:
    """An error such as #REF!, or, with no `code`, a formula that has no stored value."""

    code: str = ""
    advice: str = ""
    """The message, for a cell that a reader found unusable in some other way."""

    @property
    def message(self) -> str:
        if self.advice:
            return self.advice
        if self.code:
            return f"the cell holds the error {self.code}. Mend its formula, or enter a value."
        return (
            "the cell is a formula with no stored value. Open the workbook in Excel or LibreOffice, "
            "let it recalculate, and save it."
        )


Value = str | float | datetime | timedelta | Unreadable
"""Text is trimmed and never empty. In a text file, numbers are text too: `Numbers` reads both."""
Row = dict[int, Value]


class Merge(NamedTuple):
    """A merged range, ends included. Its value is that of the top left cell."""

    top: int
    left: int
    bottom: int
    right: int


class Block(NamedTuple):
    """One table of a Markdown page: the line of its header, its last line, and the heading above it."""

    top: int
    bottom: int
    heading: str


@dataclass(eq=False)
class Sheet:
    """One sheet of a workbook, or the whole of a text file, which has no `name`."""

    file: str
    name: str | None
    rows: dict[int, Row] = field(default_factory=dict)
    """By row number, in ascending order."""
    merges: list[Merge] = field(default_factory=list)
    hidden: bool = False
    delimiter: str | None = None
    widths: dict[int, int] = field(default_factory=dict)
    """In a text file, the number of fields in each row, blank ones included."""
    blocks: list[Block] = field(default_factory=list)
    prose: dict[int, str] = field(default_factory=dict)
    """In a Markdown page, the text outside the tables, by line."""
    struck: set[tuple[int, int]] = field(default_factory=set)
    """The row and column of each cell that is struck through, in xlsx and Markdown."""
    transposed: bool = False
    """Whether `rows` holds the file's columns."""

    def place(self, row: int | None = None, column: int | None = None) -> Place:
        """The place of the sheet, a row or a cell."""
        if row is None:
            return Place(self.file, self.name)
        if self.transposed:
            letter = column_letter(row)
            return Place(self.file, self.name, f"{letter}{column}" if column else f"column {letter}")
        return Place(self.file, self.name, f"{column_letter(column)}{row}" if column else f"row {row}")

    def part(self, numbers: Iterable[int]) -> "Sheet":
        """The sheet with only these rows, which keep their numbers."""
        return replace(self, rows={number: self.rows[number] for number in numbers if number in self.rows})

    def transpose(self) -> "Sheet":
        """The sheet with rows and columns swapped."""
        rows: dict[int, Row] = {}
        for number, row in self.rows.items():
            for column, value in row.items():
                rows.setdefault(column, {})[number] = value
        merges = [Merge(m.left, m.top, m.right, m.bottom) for m in self.merges if m.top in self.rows]
        return replace(
            self,
            rows=dict(sorted(rows.items())),
            merges=merges,
            widths={},
            struck={(c, r) for r, c in self.struck},
            transposed=True,
        )


@dataclass(frozen=True)
class Workbook:
    """The sheets of a file whose `kind` is "xlsx" (also xlsm), "xls", "ods", "csv" or "markdown"."""

    kind: str
    sheets: list[Sheet]
    text_format: TextFormat | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class RowAdder:
    """Adds rows to the sheets of one workbook, and raises `LimitError` if there are too many."""

    def __init__(self) -> None:
        self._cells = 0

    def add(self, sheet: Sheet, number: int, row: Row) -> None:
        if not row:
            return
        sheet.rows[number] = sheet.rows[number] | row if number in sheet.rows else row
        self._cells += len(row)
        if len(sheet.rows) > limits.ROWS or self._cells > limits.CELLS:
            check_size(len(sheet.rows), self._cells, sheet.place())


def check_size(rows: int, cells: int, place: Place) -> None:
    if rows > limits.ROWS:
        raise LimitError(f"the rows of a sheet pass the limit of {limits.ROWS:,}. Split the table.", place)
    if cells > limits.CELLS:
        raise LimitError(f"the cells pass the limit of {limits.CELLS:,}. Split the file.", place)


_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\x1a\x00"


def trimmed(text: str) -> str:
    """The text without the spaces and invisible marks around it."""
    return text.strip().strip(_INVISIBLE).strip()


def text_of(value: Value | None) -> str:
    """A cell as one line of text."""
    if isinstance(value, str):
        return " ".join(value.split())
    if isinstance(value, Percent):
        return f"{value * 100:.12g}%"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, Unreadable):
        return value.code
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def quoted(value: Value) -> str:
    """A cell for a message, cut short if it is long."""
    text = text_of(value)
    return f'"{text}"' if len(text) <= 50 else f'"{text[:47]}..."'


@cache
def column_letter(column: int) -> str:
    rest, last = divmod(column - 1, 26)
    return (column_letter(rest) if rest else "") + chr(ord("A") + last)


@cache
def column_number(letters: str) -> int:
    """The number of a column such as "AB". Anything else raises ValueError."""
    if not (0 < len(letters) <= 3 and letters.isascii() and letters.isalpha()):
        raise ValueError(f"{letters[:20]} is not a column")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))
