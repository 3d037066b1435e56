"""Chooses where in a sheet the results go, and how wide they are."""

import math
import textwrap
import zlib
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import count

from openpyxl.utils import column_index_from_string, get_column_letter

from ftaimp.errors import InputError, LimitError, Place
from ftaimp.export.columns import LAST_COLUMN, Column, Form, Value, meaning, text_width
from ftaimp.model.worksheet import RESULT_PREFIX, Worksheet
from ftaimp.utils.spelling import option

Slots = dict[int, Column | None]
"""What each column of the sheet gets. None empties a column of an earlier export."""
Widths = dict[int, float | None]
"""In characters. None hides a column."""

HEADER_LINES = 3
"""How far a header row without a height of its own may grow."""
RANKING_SHEET = f"{RESULT_PREFIX}ranking"
UNUSED = Column("unused", Form.GENERAL, ())
"""Keeps the place, hidden, of an earlier column that has the user's own columns after it."""

_OUTSIDE_FILTER = (
    "Some results stand outside the sheet's table or filter, so sorting with it will leave them behind. "
    "Export again after you sort."
)
_NARROWEST, _WIDEST_TEXT = 11, 50
_FEWEST_RESULTS = 3
_LONGEST_SHEET_NAME = 31


class Survey:
    """What a sheet holds to the right of its FMEA, and in the columns of an earlier export."""

    def __init__(self, worksheet: Worksheet) -> None:
        self.worksheet = worksheet
        self.header = range(min(worksheet.header_rows), max(worksheet.header_rows) + 1)
        self.later_headers = frozenset(worksheet.repeated_headers)
        """The row that gets the new headers in each further table of the sheet."""
        self.indexes = {row.row: index for index, row in enumerate(worksheet.rows)}
        """The position of each row among a column's values."""
        roles = {role: column_index_from_string(letter) for role, letter in worksheet.columns.items()}
        self.edge = max(roles.values())
        self.key_column = roles.get("mode", self.edge)
        """The column whose header the new headers look like."""
        self.body_column = roles.get("cause", self.key_column)
        """The column whose cells the new cells look like. Causes are seldom merged or coloured."""
        self.ours: dict[int, str] = {}
        self.warnings: list[str] = []
        self._written = sorted([*self.header, *self.later_headers, *self.indexes])
        self._taken: set[tuple[int, int]] = set()

    def writes(self, top: int, bottom: int) -> bool:
        """Whether a header or a result goes into one of these rows."""
        following = bisect_left(self._written, top)
        return following < len(self._written) and self._written[following] <= bottom

    def note_header(self, column: int, text: str) -> None:
        if meaning(text):
            self.ours[column] = " ".join(text.split())

    def take(self, left: int, right: int) -> None:
        """Keep the results out of columns that hold something."""
        if right > self.edge or self.ours:
            self._taken.add((left, min(right, LAST_COLUMN)))

    def cover(self, top: int, left: int, bottom: int, right: int) -> None:
        """Keep the results from under a merge, a comment or a picture."""
        if self.writes(top, bottom):
            self.take(left, right)

    def stale(self, row: int, constants: Iterable[int]) -> Collection[int]:
        """The columns to empty in a row, given those in which it has a value that is no formula.

        A row that is no longer part of the FMEA loses its results. A lone remark or total is the user's.
        """
        if self.writes(row, row):
            return self.ours
        filled = [column for column in constants if column in self.ours]
        has_note = any(meaning(self.ours[column]) == "note" for column in filled)
        return filled if has_note or len(filled) >= _FEWEST_RESULTS else ()

    def refuse_formula(self, row: int, column: int) -> InputError:
        return InputError(
            "this formula is in a column of ftaimp's, and would be lost. Move it to a column of your own.",
            Place(self.worksheet.file, self.worksheet.sheet, f"{get_column_letter(column)}{row}"),
        )

    def slots(self, columns: Sequence[Column]) -> Slots:
        """The first free columns after the table, or else those of the earlier export.

        Where the user's own columns follow ours, their formulas may refer to ours, so nothing may move.
        """
        taken = {
            column for left, right in self._taken for column in range(left, right + 1)
        } - self.ours.keys()
        if not self.ours:
            return dict(zip(self._free_run(taken, self.edge, len(columns)), columns, strict=True))
        first, last = min(self.ours), max(self.ours)
        slots: Slots = dict.fromkeys(sorted(self.ours))
        if taken.isdisjoint(range(first, max(last + 2, first + len(columns)))):
            slots.update(zip(self._free_run(taken, first - 1, len(columns)), columns, strict=True))
            return dict(sorted(slots.items()))
        rest = self._keep_places(slots, columns)
        slots.update(zip(self._free_run(taken, max(last, self.edge), len(rest)), rest, strict=True))
        return {index: slots[index] or UNUSED for index in sorted(slots)}

    def value(self, column: Column | None, row: int) -> Value:
        return column.values[self.indexes[row]] if column and column.values else None

    def stretched(self, slots: Slots, right: int) -> int:
        """The new right edge of a filter or a table, so that sorting takes the results along."""
        while right in slots and not slots[right]:
            right -= 1
        while slots.get(right + 1):
            right += 1
        return right

    def note_filter(self, slots: Slots, right: int) -> None:
        """Warn if a filter or a table with this right edge leaves results out."""
        if any(column for index, column in slots.items() if index > right):
            self.warnings.append(_OUTSIDE_FILTER)

    def is_filter(self, top: int, left: int, bottom: int, right: int) -> bool:
        """Whether a range with its buttons in the row `top` sorts the FMEA. It may name its header alone."""
        is_first = (
            top <= self.header[-1] + 1 and bottom >= self.header[0] and left <= self.key_column <= right
        )
        return is_first or top in self.later_headers

    def ranking_sheet(self, sheets: Iterable[str]) -> str:
        """The name of the added sheet. A further FMEA of one workbook gets a ranking named after it."""
        names, own = {name.casefold() for name in sheets}, named_after(self.worksheet.sheet or "")
        if own.casefold() in names:
            return own
        if (
            self.ours
            or RANKING_SHEET not in names
            or sum(not n.startswith(RESULT_PREFIX) for n in names) == 1
        ):
            return RANKING_SHEET
        self.warnings.append(f'The sheet "{RANKING_SHEET}" is from an earlier export, and was left as it is.')
        return own

    def _keep_places(self, slots: Slots, columns: Sequence[Column]) -> list[Column]:
        """Give each column its old place, or that of its measure at a dropped time. Return the others."""
        spare = [index for index in slots if self.ours[index] == UNUSED.header]
        keys: list[Callable[[str], object]] = [str, meaning]
        rest = list(columns)
        for key in keys:
            vacant: dict[object, list[int]] = {}
            for index in sorted((index for index in slots if slots[index] is None), reverse=True):
                vacant.setdefault(key(self.ours[index]), []).append(index)
            waiting, rest = rest, []
            for column in waiting:
                if places := vacant.get(key(column.header)):
                    slots[places.pop()] = column
                else:
                    rest.append(column)
        slots.update(zip(spare, rest, strict=False))
        return rest[len(spare) :]

    def _free_run(self, taken: set[int], after: int, length: int) -> range:
        start = after + 1
        for column in sorted(taken):
            if start <= column < start + length:
                start = column + 1
        if length and start + length - 1 > LAST_COLUMN:
            raise LimitError(
                f"there is no room for {length:,} more columns within the limit of {LAST_COLUMN:,}. "
                f"Clear the columns after the table, or use {option(flat=True)}.",
                Place(self.worksheet.file, self.worksheet.sheet),
            )
        return range(start, start + length)


def new_widths(survey: Survey, slots: Slots, header_height: float | None, font_size: float) -> Widths:
    """The widths of the columns that change their header. The others stay as the user left them."""
    return {
        index: None
        if column is UNUSED
        else _width(column, header_height, font_size)
        if column
        else _NARROWEST
        for index, column in slots.items()
        if not column or column.header != survey.ours.get(index)
    }


def title_row(heights: Mapping[int, float | None], button_row: int | None) -> int:
    """The header row that gets the text: that of a filter's buttons, or else one that grows or is tallest."""
    if button_row is not None and button_row in heights:
        return button_row
    return max(reversed(list(heights)), key=lambda number: heights[number] or math.inf)


def named_after(sheet: str) -> str:
    """The name of a sheet's own ranking sheet, within Excel's limit, which counts in UTF-16."""
    name = f"{RESULT_PREFIX}{sheet}".encode("utf-16-le")
    if len(name) <= 2 * _LONGEST_SHEET_NAME:
        return name.decode("utf-16-le")
    code = f" {zlib.crc32(name) % 10**6}"
    return name[: 2 * (_LONGEST_SHEET_NAME - len(code))].decode("utf-16-le", "ignore") + code


def _width(column: Column, header_height: float | None, font_size: float) -> float:
    """In characters: enough for the values, and for the header in a row of this height in points.

    A row without a height grows by itself.
    """
    lines = HEADER_LINES if header_height is None else max(1, int(header_height / (1.25 * font_size)))
    longest = max(map(len, column.header.split()))
    letters = next(n for n in count(longest) if len(textwrap.wrap(column.header, n)) <= lines)
    texts = (text_width(value) for value in column.values if isinstance(value, str))
    return round(
        max(_NARROWEST, letters + 3, min(_WIDEST_TEXT, max(texts, default=0))) * max(1, font_size / 10), 1
    )


def column_at(offset: float, start: int, width_of: Callable[[int], float]) -> int:
    """The column that lies `offset` points to the right of the left edge of the column `start`."""
    while start < LAST_COLUMN and (offset := offset - width_of(start)) > 0:
        start += 1
    return start


def refuse_own_content(file: str, sheet: str) -> InputError:
    return InputError(
        "every export replaces this sheet, so what you added would be lost. Move that to another sheet, "
        f'or rename this one to "{sheet[:27]} old".',
        Place(file, sheet),
    )
