"""Chooses where in a sheet the results go, and how wide they are."""

import math
import textwrap
import zlib
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import count

from openpyxl.utils import column_index_from_string, get_column_letter

from ftaimp.errors import InputError, LimitError, Place
from ftaimp.export.columns import LAST_COLUMN, CellFormat, Column, Value, result_name, text_width
from ftaimp.model.worksheet import RESULT_PREFIX, Worksheet
from ftaimp.utils.spelling import option

Slots = dict[int, Column | None]
"""The results for each column number of the sheet. None empties a column of an earlier export."""
Widths = dict[int, float | None]
"""The width for each column number, in characters. None hides a column."""

HEADER_LINES = 3
"""The most lines of text in a header row that has no fixed height."""
RANKING_SHEET = f"{RESULT_PREFIX}ranking"
_UNUSED = "unused"
"""The title of a hidden filler for a dropped column, so that the user's columns after it do not move."""

_OUTSIDE_FILTER = (
    "Some results stand outside the sheet's table or filter, so sorting with it will leave them behind. "
    "Export again after you sort."
)
_NARROWEST, _WIDEST_TEXT = 11, 60
_FEWEST_RESULTS = 3
_LONGEST_SHEET_NAME = 31


class Survey:
    """Records which columns of a sheet are occupied or hold an earlier export, and places the results."""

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
        self.exported: dict[int, str] = {}
        """The header of each column that an earlier export wrote, by its number."""
        self.warnings: list[str] = []
        self._written = sorted([*self.header, *self.later_headers, *self.indexes])
        self._taken: set[tuple[int, int]] = set()

    def writes_in(self, top: int, bottom: int) -> bool:
        """Whether a header or a result goes into one of these rows."""
        following = bisect_left(self._written, top)
        return following < len(self._written) and self._written[following] <= bottom

    def note_header(self, column: int, text: str) -> None:
        if result_name(text):
            self.exported[column] = " ".join(text.split())

    def mark_occupied(self, left: int, right: int) -> None:
        """Keep the results out of these columns, which hold something."""
        if right > self.edge or self.exported:
            self._taken.add((left, min(right, LAST_COLUMN)))

    def mark_covered(self, top: int, left: int, bottom: int, right: int) -> None:
        """Keep the results out of the columns under a merge, a comment or a picture."""
        if self.writes_in(top, bottom):
            self.mark_occupied(left, right)

    def stale_columns(self, row: int, constants: Iterable[int]) -> Collection[int]:
        """The columns of earlier results to empty in a row. `constants` are its columns with plain values.

        A row that is no longer part of the FMEA loses its results. If it has only one or two values there,
        they are taken for the user's own remark or total, and kept.
        """
        if self.writes_in(row, row):
            return self.exported
        filled = [column for column in constants if column in self.exported]
        has_note = any(result_name(self.exported[column]) == "note" for column in filled)
        return filled if has_note or len(filled) >= _FEWEST_RESULTS else ()

    def formula_error(self, row: int, column: int) -> InputError:
        return InputError(
            "this formula is in a column of ftaimp's, and would be lost. Move it to a column of your own.",
            Place(self.worksheet.file, self.worksheet.sheet, f"{get_column_letter(column)}{row}"),
        )

    def slots(self, columns: Sequence[Column]) -> Slots:
        """Assign the results to the first free columns after the table, or to those of the earlier export.

        If the user has added columns after the earlier results, their formulas may refer to those results, so
        each result then keeps its column.
        """
        taken = {
            column for left, right in self._taken for column in range(left, right + 1)
        } - self.exported.keys()
        if not self.exported:
            return dict(zip(self._free_run(taken, self.edge, len(columns)), columns, strict=True))
        first, last = min(self.exported), max(self.exported)
        slots: Slots = dict.fromkeys(sorted(self.exported))
        if taken.isdisjoint(range(first, max(last + 2, first + len(columns)))):
            slots.update(zip(self._free_run(taken, first - 1, len(columns)), columns, strict=True))
            return dict(sorted(slots.items()))
        rest = self._keep_places(slots, columns)
        slots.update(zip(self._free_run(taken, max(last, self.edge), len(rest)), rest, strict=True))
        # The columns of an Excel table must differ in name.
        fillers = (Column(f"{_UNUSED} {n}" if n > 1 else _UNUSED, CellFormat.GENERAL, ()) for n in count(1))
        return {index: slots[index] or next(fillers) for index in sorted(slots)}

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
        """Whether a filter or table over this range sorts the FMEA. The range may cover only the header."""
        is_first = (
            top <= self.header[-1] + 1 and bottom >= self.header[0] and left <= self.key_column <= right
        )
        return is_first or top in self.later_headers

    def ranking_sheet(self, sheets: Iterable[str]) -> str:
        """The name of the added sheet. A further FMEA of one workbook gets a ranking named after it."""
        names, own = {name.casefold() for name in sheets}, ranking_sheet_name(self.worksheet.sheet or "")
        if own.casefold() in names:
            return own
        if (
            self.exported
            or RANKING_SHEET not in names
            or sum(not n.startswith(RESULT_PREFIX) for n in names) == 1
        ):
            return RANKING_SHEET
        self.warnings.append(f'The sheet "{RANKING_SHEET}" is from an earlier export, and was left as it is.')
        return own

    def _keep_places(self, slots: Slots, columns: Sequence[Column]) -> list[Column]:
        """Give each result its earlier column, or that of its measure at a dropped time. Return the rest."""
        spare = [index for index in slots if self.exported[index].startswith(RESULT_PREFIX + _UNUSED)]
        keys: list[Callable[[str], object]] = [str, result_name]
        rest = list(columns)
        for key in keys:
            vacant: dict[object, list[int]] = {}
            for index in sorted((index for index in slots if slots[index] is None), reverse=True):
                vacant.setdefault(key(self.exported[index]), []).append(index)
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
        if column and column.title.startswith(_UNUSED)
        else _width(column, header_height, font_size)
        if column
        else _NARROWEST
        for index, column in slots.items()
        if not column or column.header != survey.exported.get(index)
    }


def title_row(heights: Mapping[int, float | None], button_row: int | None) -> int:
    """The row for the new headers: that of a filter's buttons, else one that grows, else the tallest."""
    if button_row is not None and button_row in heights:
        return button_row
    return max(reversed(list(heights)), key=lambda number: heights[number] or math.inf)


def ranking_sheet_name(sheet: str) -> str:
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


def added_content_error(file: str, sheet: str) -> InputError:
    return InputError(
        "every export replaces this sheet, so what you added would be lost. Move that to another sheet, "
        f'or rename this one to "{sheet[:27]} old".',
        Place(file, sheet),
    )
