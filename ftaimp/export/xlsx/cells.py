"""The rows, cells and ranges of an xlsx sheet, as text."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries

from ftaimp.export.columns import LAST_COLUMN, LONGEST_TEXT, Value
from ftaimp.export.xml_edits import Node, escaped
from ftaimp.results.json_csv import printable

_LAST_ROW = 1_048_576
_NEEDS_ESCAPE = re.compile(r"_(?=x[0-9a-fA-F]{4}[_\x00-\x1f])|[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Area(NamedTuple):
    """A range of cells, ends included."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, reference: str) -> "Area":
        left, top, right, bottom = range_boundaries(reference)
        return cls(top or 1, left or 1, bottom or _LAST_ROW, right or LAST_COLUMN)

    def __str__(self) -> str:
        return f"{get_column_letter(self.left)}{self.top}:{get_column_letter(self.right)}{self.bottom}"


def rows(data: Node) -> Iterator[tuple[int, Node]]:
    """The rows with their numbers. A row or a cell without a reference follows the one before it."""
    number = 0
    for row in data.find("row"):
        number = int(row.get("r") or number + 1)
        yield number, row


def cells(row: Node) -> Iterator[tuple[int, Node]]:
    column = 0
    for node in row.find("c"):
        letters = node.get("r").rstrip("0123456789")
        column = column_index_from_string(letters) if letters else column + 1
        yield column, node


def cell(prefix: str, row: int, column: int, style: int, value: Value) -> str:
    """A cell. Text is stored as an inline string, which is never taken for a formula."""
    start = f'<{prefix}c r="{get_column_letter(column)}{row}" s="{style}"'
    if value is None or value == "":
        return f"{start}/>"
    if isinstance(value, str):
        text = f'<{prefix}t xml:space="preserve">{_stored(value)}</{prefix}t>'
        return f'{start} t="inlineStr"><{prefix}is>{text}</{prefix}is></{prefix}c>'
    return f"{start}><{prefix}v>{value!r}</{prefix}v></{prefix}c>"


def legal(text: str) -> str:
    """The text as xlsx holds it: characters that XML forbids are escaped, and so is what looks escaped."""
    return _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def saved(book: Workbook) -> bytes:
    """The content of a new workbook's file, without openpyxl as its author."""
    book.properties.creator, file = None, io.BytesIO()
    book.save(file)
    return file.getvalue()


def _stored(text: str) -> str:
    """Escape a text for a cell, and cut it to Excel's limit in UTF-16. Excel would decode _x000D_."""
    text = printable(text)
    if len(text) > LONGEST_TEXT // 2:
        text = text.encode("utf-16-le")[: 2 * LONGEST_TEXT].decode("utf-16-le", "ignore")
    return escaped(legal(text))
