"""Results as JSON and CSV text."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from ftaimp.results.base import Result, strict

_LONG_ARRAY = 50
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with control characters spelt out, so that no terminal acts on them and XML can hold them."""
    text = text.replace("\r\n", "\n")
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def csv_text(text: str) -> str:
    """The text as a CSV cell that a spreadsheet will not run as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def json_pieces(result: Result) -> Iterator[str]:
    """The JSON document, with a line for each key and for each entry of a list of objects or sentences."""
    encoder = json.JSONEncoder(allow_nan=False, check_circular=False, default=np.ndarray.tolist)

    def encode(value: Any) -> str:
        if isinstance(value, dict) and any(map(_is_long, value.values())):
            return "{" + ", ".join(f"{encode(str(key))}: {encode(item)}" for key, item in value.items()) + "}"
        if _is_long(value) and not np.isinf(value).any():
            import orjson  # It prints the same numbers thirty times as fast, and NaN as null.

            return orjson.dumps(np.ascontiguousarray(value), option=orjson.OPT_SERIALIZE_NUMPY).decode()
        try:
            return encoder.encode(value)
        except (TypeError, ValueError):  # Few values need the slow conversion, such as those that hold NaN.
            return encoder.encode(strict(value))

    for position, (key, value) in enumerate(result._whole_document().items()):
        yield f"{',' if position else '{'}\n  {encode(key)}: "
        if isinstance(value, Iterator) or (
            isinstance(value, list | tuple) and value and isinstance(value[0], dict | str)
        ):
            yield "["
            for index, entry in enumerate(value):
                yield f"{',' if index else ''}\n    {encode(entry)}"
            yield "\n  ]"
        else:
            yield encode(value)
    yield "\n}\n"


def _is_long(value: Any) -> bool:
    return type(value) is np.ndarray and value.size >= _LONG_ARRAY and value.dtype in (np.float64, np.int64)


def csv_pieces(result: Result) -> Iterator[str]:
    """The lines of the CSV text. The first record also holds the assumptions and warnings."""
    records = iter(result._records())
    notes = {"assumptions": " ".join(result.assumptions), "warnings": " ".join(result.warnings)}
    first = next(records, {}) | notes
    yield _csv_line(first)
    for record in chain([first], records):
        yield _csv_line(record.get(name) for name in first)


def _csv_line(values: Iterable[Any]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_cell, values))
    return line.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    return csv_text(value) if isinstance(value, str) else value


def one_line(text: str) -> str:
    """The printable text, with each run of spaces and line breaks as one space."""
    return printable(" ".join(text.split()))
