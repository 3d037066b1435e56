"""Results as JSON and CSV text."""

import csv
import io
import json
import math
import re
from typing import Any

from ftaimp.results import Result

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with control characters spelt out, so that no terminal acts on them and XML can hold them."""
    text = text.replace("\r\n", "\n")
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def csv_text(text: str) -> str:
    """The text as a CSV cell that a spreadsheet will not run as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def to_json(result: Result) -> str:
    """One line for each key, and for each entry of a list of objects or sentences."""
    encode = json.JSONEncoder(allow_nan=False).encode
    lines = []
    for key, value in result.to_dict().items():
        if isinstance(value, list) and value and isinstance(value[0], dict | str):
            entries = ",\n    ".join(map(encode, value))
            lines.append(f"  {encode(key)}: [\n    {entries}\n  ]")
        else:
            lines.append(f"  {encode(key)}: {encode(value)}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def to_csv(result: Result) -> str:
    """The records. The first also holds the assumptions and warnings, so that they travel with the file."""
    records = result.to_records()
    names = list(dict.fromkeys(name for record in records for name in record))
    notes = [csv_text(" ".join(texts)) for texts in (result.assumptions, result.warnings)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*map(csv_text, names), "assumptions", "warnings"])
    for record in records or [{}]:
        writer.writerow([*(_cell(record.get(name)) for name in names), *notes])
        notes = ["", ""]
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    return csv_text(value) if isinstance(value, str) else value
