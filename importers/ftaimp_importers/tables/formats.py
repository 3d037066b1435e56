"""Converts a number by its Excel number format into a percentage, a date or a duration."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta

from ftaimp_importers.tables.sheet import Percent, Value

Conversion = Callable[[float], Value]

_BUILT_IN = {
    **dict.fromkeys([9, 10, 67, 68], "0%"),
    **dict.fromkeys(
        [14, 15, 16, 17, 22, *range(27, 32), 34, 35, 36, *range(50, 59), 71, 72, 73, 74, 77, 81], "d"
    ),
    **dict.fromkeys([18, 19, 20, 21, 32, 33, 45, 46, 47, 75, 76, 78, 79, 80], "h"),
}
"""The kinds of the built-in formats of ECMA-376 18.8.30. From 27 they are East Asian, and from 59 Thai."""
_THAI_LETTERS = str.maketrans("วดปชนท", "dmyhms")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard')


def conversion(format_id: int, code: str | None, from_1904: bool) -> Conversion | None:
    """How to read numbers of this format, or None if they are plain. Built-in formats have no `code`."""
    letters = _LITERALS.sub(
        "", (code or _BUILT_IN.get(format_id, ""))[:255].lower().translate(_THAI_LETTERS)
    ).partition(";")[0]
    if "%" in letters:
        return Percent
    if "#" in letters or ("0" in letters and "s" not in letters):
        return None
    if re.search("[hs]", letters) and not re.search("[dy]", letters):
        return lambda days: timedelta(days=days) if abs(days) < 1e8 else days
    if re.search("[dmy]", letters):
        epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
        return lambda days: epoch + timedelta(seconds=round(days * 86400)) if 0 <= days < 2.9e6 else days
    return None
