"""Spots the rows under a header that tell how to fill in the form, or show an example."""

import re
from collections.abc import Mapping
from itertools import islice

from ftaimp_importers.fmea.layout.column_contents import SCALES, is_placeholder
from ftaimp_importers.fmea.layout.find_table import Layout
from ftaimp_importers.fmea.layout.vocabulary import cell_words, folded
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Row, Value, text_of

_INSTRUCTION = re.compile(
    r"(?i).*[?？]\)?$|(?:describe|enter|list|identify|specify|insert|what|how|why|which|in what) "
    r"|[<\[].*[>\]]$"
)
_END_OF_MARK = r" ?\d* ?(?:[-–:,)\]]|$)"
_SCALE_HINT = re.compile(r"(?i)\d ?(?:-|–|to|\.\.+) ?\d|=|\?|scale|rate |rank|.{30}")


class Guidance:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.number_roles = [
            role for role in (*SCALES, "rpn", "rate", "mttf", "probability") if role in layout.roles
        ]

    def explains_columns(self, number: int, row: Row, own: Mapping[str, Value]) -> bool:
        """Whether the row has questions or scales, such as "10 = worst", where others have numbers."""
        cells = {
            role: own[role] for role in self.number_roles if role in own and not is_placeholder(own[role])
        }
        if any(map(_is_plain_number, cells.values())):
            return False
        if sum(bool(_INSTRUCTION.match(text_of(cell))) for cell in row.values()) > 1:
            return True
        hinted = [role for role, cell in cells.items() if _SCALE_HINT.search(text_of(cell))]
        return len(hinted) > 1 and (
            not any(map(leading_number, cells.values()))
            or all(self._is_plain_below(number, r) for r in hinted)
        )

    def is_example(self, row: Row) -> bool:
        """Whether the row's first cell, its failure mode or several texts mark it as an example."""
        texts = {column: folded(text_of(cell)[:200]) for column, cell in row.items() if isinstance(cell, str)}
        marked = {column for column, text in texts.items() if _marks_example(text)}
        naming = self.layout.roles.get(self.layout.naming_role or "")
        is_label = any(texts[column].strip("()[]:*! ") in cell_words("example_row") for column in marked)
        return is_label or min(row) in marked or naming in marked or len(marked) > 2

    def _is_plain_below(self, number: int, role: str) -> bool:
        rows = (row for other, row in self.layout.sheet.rows.items() if other > number)
        column = self.layout.roles[role]
        values = [row[column] for row in islice(rows, 20) if column in row]
        return 2 * sum(map(_is_plain_number, values)) > len(values)


def _is_plain_number(value: Value) -> bool:
    number = leading_number(value)
    return number is not None and not number.rest


def _marks_example(text: str) -> bool:
    """Whether a text is like "Example: Pump", "e.g. Pump" or "Pump (example)", but not "Example board"."""
    return any(
        re.match(r"[(\[]?" + re.escape(word) + ("" if word[-1] in ".:" else _END_OF_MARK), text)
        or text.endswith((f"({word})", f"[{word}]"))
        for word in cell_words("example_row")
        if word in text
    )
