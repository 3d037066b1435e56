"""Reads numbers as people write them: 1,200.5, 1.200,5, 1 200, 3 %, 2.5×10⁻⁶, $40 or "24 FIT (vendor)"."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from ftaimp.errors import InputError
from ftaimp.utils.spelling import option
from ftaimp_importers.tables.sheet import Percent, Sheet, Value, quoted, text_of

_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "‐": "-", "’": "'", "×": "x", "·": "x", "⋅": "x"})
_CURRENCY = "[$€£¥₩₹]"
_NUMBER = re.compile(
    rf"""'?(?P<sign>[-+]?)\ ?(?:{_CURRENCY}\ ?|(?:USD|EUR|GBP|CHF)\ ?)?(?P<late_sign>-?)
    (?: 10\ ?(?:\^|\*\*)\ ?\(?(?P<power>[-+]?\d{{1,4}})\)?
      | (?P<digits>\d{{1,3}}(?:[\ ']\d{{3}})+(?!\d)(?:[.,]\d+)?
          | \d+(?:[.,]\d+)*(?:\.(?=[eE][-+]?\d|$))? | [.,]\d+)
        (?: \ ?[eE]\ ?(?P<exponent>[-+]?\d{{1,4}})(?!\d)
          | \ ?[x*]\ ?10\ ?(?:\^|\*\*|(?=-))\ ?\(?(?P<times>[-+]?\d{{1,4}})\)? )? )
    (?:\ ?(?P<percent>[%‰]))?(?:\ ?{_CURRENCY})?""",
    re.VERBOSE | re.ASCII,
)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{2,3}})*[{mark}]\d{{3}}") for mark in ".,"}
_OUTLINE = re.compile(r"[1-9]\d*(?:\.\d+)+|\d(?:,\d)+,\d")
_PLAIN = {".": re.compile(r"\d+(?:\.\d+)?(?:[eE]-?\d+)?", re.ASCII), ",": re.compile(r"\d+", re.ASCII)}
_OTHER = {".": ",", ",": "."}
_ROWS_SEARCHED = 2_000


class Number(NamedTuple):
    """A number, and the text after it. A percentage is already divided by 100."""

    value: float
    rest: str = ""
    percent: bool = False


def plain(text: str) -> str:
    """The text with the usual forms of digits, signs and spaces, and with ^ before a raised power."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", text)).translate(_SIGNS)
    return text


@lru_cache(maxsize=4096)
def _match(text: str) -> re.Match[str] | None:
    text = plain(text[:300]).replace("\t", " ")
    if text.startswith("(") and text.endswith(")") and _NUMBER.fullmatch(text[1:-1]):
        text = "-" + text[1:-1]  # As accountants write it.
    return _NUMBER.match(text)


def _readings(digits: str) -> dict[str, str]:
    """The digits as Python writes them, for each decimal mark under which they make a number."""
    spaced = " " in digits or "'" in digits
    readings = {}
    for mark, other in _OTHER.items():
        whole, _, fraction = digits.replace(" ", "").replace("'", "").partition(mark)
        grouped = not spaced and _GROUPED[other].fullmatch(whole)
        if (not fraction or fraction.isdigit()) and (grouped or other not in whole):
            readings[mark] = f"{whole.replace(other, '')}.{fraction}"
    return readings


def _marks_allowed(match: re.Match[str]) -> dict[str, str]:
    readings = _readings(match["digits"] or "1")
    if len(readings) == 2 and (match["exponent"] or match["times"]):  # 1.200E-6 has no thousands.
        return {mark: text for mark, text in readings.items() if mark in match["digits"]} or readings
    return readings


def leading_number(value: Value | None, decimal_mark: str = ".") -> Number | None:
    """The number that a cell begins with, if any. One like 1,200 is read with this decimal mark."""
    if isinstance(value, float):
        return Number(float(value), "", isinstance(value, Percent))
    if isinstance(value, str) and _PLAIN[decimal_mark].fullmatch(value):
        return Number(float(value))
    match = _match(value) if isinstance(value, str) else None
    if not match or not (readings := _marks_allowed(match)):
        return None
    digits = readings.get(decimal_mark) or readings[_OTHER[decimal_mark]]
    exponent = int(match["power"] or match["exponent"] or match["times"] or 0)
    exponent -= {"%": 2, "‰": 3, None: 0}[match["percent"]]
    sign = "-" if "-" in match["sign"] + match["late_sign"] else ""
    return Number(
        float(f"{sign}{digits}e{exponent}"), match.string[match.end() :].rstrip(), bool(match["percent"])
    )


def rounding_of(value: Value) -> float:
    """Half a unit of the last digit that a number is written with; 0 if the cell holds no number."""
    match = _match(text_of(value))
    if not match or not match["digits"]:
        return 0.0
    decimals = re.search(r"[.,](\d+)$", match["digits"])
    exponent = int(match["exponent"] or match["times"] or 0) - 2 * bool(match["percent"])
    return 0.5 * 10.0 ** min(300, exponent - (len(decimals[1]) if decimals else 0))


class Numbers:
    """Reads the numbers of one sheet, deciding whether the comma in 1,200 is a decimal mark.

    The other numbers in the same column decide, or else those in the other `columns`, which are known to hold
    numbers. Outside these columns, 1.2 may be a section number, and is no evidence.
    """

    def __init__(self, sheet: Sheet, decimal_mark: str | None = None, columns: Iterable[int] = ()) -> None:
        if decimal_mark not in (None, ".", ","):
            raise InputError(f'"{decimal_mark}" is not a decimal mark. Give "." or ",".')
        self._sheet, self._given, self._columns = sheet, decimal_mark, tuple(columns)
        self._marks: dict[int, str | None] = {}
        self._shown: dict[int | None, set[str]] = {}

    def read(self, value: Value | None, column: int) -> Number | None:
        """The number that a cell begins with, if any. An ambiguous one raises InputError without a place."""
        if not isinstance(value, str):
            return leading_number(value)
        if "," not in value and "." not in value and value.isascii():
            return leading_number(value)
        if column not in self._marks:
            self._marks[column] = self.decimal_mark(column)
        if mark := self._marks[column] or (
            "." if self._sheet.delimiter == "," and "," not in value else None
        ):
            return leading_number(value, mark)
        dot, comma = leading_number(value), leading_number(value, ",")
        if dot and comma and dot.percent:  # 99.999% has no thousands.
            return min(dot, comma, key=lambda number: abs(number.value))
        if dot and comma and dot != comma:
            raise InputError(
                f"{quoted(value)} is ambiguous: it is {dot.value:g} with a decimal point, and "
                f'{comma.value:g} with a decimal comma. Settle it with {option("decimal_mark")} "." or ",".'
            )
        return dot

    def decimal_mark(self, column: int | None = None) -> str | None:
        """The mark that the user gave or that other numbers prove, if they agree."""
        if self._given:
            return self._given
        marks = (
            (column and self._marks_in(column))
            or {mark for other in self._columns for mark in self._marks_in(other)}
            or self._marks_in(None)
        )
        return next(iter(marks)) if len(marks) == 1 else None

    def _marks_in(self, column: int | None) -> set[str]:
        if column not in self._shown:
            rows = self._sheet.rows.values()
            if column:
                cells = {row.get(column) for row in rows}
            else:
                cells = {cell for row in islice(rows, _ROWS_SEARCHED) for cell in row.values()}
            self._shown[column] = {
                mark for cell in cells if isinstance(cell, str) and (mark := _proven_mark(cell, bool(column)))
            }
        return self._shown[column]


def _proven_mark(text: str, numeric_column: bool) -> str | None:
    if numeric_column and _PLAIN["."].fullmatch(text):  # The usual case, without the cost of the rest.
        return "." if "." in text and not _GROUPED["."].fullmatch(text) else None
    match = _match(text) if "." in text or "," in text else None
    if not match or not (
        numeric_column or (match.end() == len(match.string) and not _OUTLINE.fullmatch(text))
    ):
        return None
    readings = _marks_allowed(match)
    return next(iter(readings)) if len(readings) == 1 else None
