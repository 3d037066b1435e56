"""The mapping file: how a worksheet was read, as TOML for the user to edit and reuse."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from ftaimp.model import ReadOptions, Worksheet
from ftaimp.utils.spelling import by_interface

_EXAMPLES: dict[str, object] = {
    "encoding": "cp1252",
    "decimal_mark": ",",
    "ratings": "revised",
    "scale": 5,
    "reverse": ["severity"],
    "occurrence_table": {"A": 1e-6, "B": 1e-4},
    "rating_period": "1y",
    "rate_unit": "FIT",
    "rates_per": "item",
    "apply_coverage": True,
}
_TREE_ROLES = ("gate", "parent", "at_least", "level", "inputs")
"""The columns of a fault tree's structure, which are always detected."""
_USUAL_ROLES = (
    "id",
    "item",
    "mode",
    "cause",
    "effect",
    "severity",
    "occurrence",
    "detection",
    "rate",
    "event",
)


def mapping_text(sheets: Sequence[Worksheet]) -> str:
    """The mapping of one file. If it has several tables, only the columns that they share are named."""
    sheet, options = sheets[0], sheets[0].options or ReadOptions()
    names = list(dict.fromkeys(other.sheet for other in sheets if other.sheet))
    use = by_interface(python="`ftaimp.load` as `mapping`", command_line="any command with --mapping")
    lines = [f"# How ftaimp reads this FMEA. Edit it, and give it to {use}.", ""]
    lines += [f"sheet = {_toml(names if names[1:] else names[0])}"] if names else []
    rows = (
        options.header_row if sheets[1:] or sheet.transposed or sheet.repeated_headers else sheet.header_rows
    )
    lines += [f"header_row = {_toml(rows)}"] if rows else []
    for key, example in _EXAMPLES.items():
        value = getattr(options, key)
        if (
            key == "occurrence_table"
            and isinstance(value, str | Path)
            and "=" not in str(value)
            and "." in str(value)
        ):
            value = Path(value).absolute()
        lines.append(f"{key} = {_toml(value)}" if value else f"# {key} = {_toml(example)}")
    lines += [
        "",
        '# The header of each role, or a letter as in "column H". Write "" where no column has the role.',
    ]
    lines.append("[columns]")
    uses = Counter(header.casefold() for header in sheet.headers.values())
    for role, letter in sheet.columns.items():
        header = sheet.headers.get(role, "")
        if role.startswith(_TREE_ROLES) or any(other.headers.get(role, "") != header for other in sheets):
            continue
        by_letter = options.columns.get(role, "").lower().split()[-1:] == [letter.lower()]
        if header and uses[header.casefold()] == 1 and not by_letter:
            lines.append(f"{role} = {_toml(header)}  # column {letter}")
        else:
            lines.append(f'{role} = "column {letter}"  # {_toml(header)}')
    lines += [f'{role} = ""' for role, name in options.columns.items() if not name]
    lines += [f'# {role} = ""' for role in _USUAL_ROLES if role not in {*sheet.columns, *options.columns}]
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    """Write a TOML value on one line. JSON's strings, numbers and lists are valid TOML, except for DEL."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(str(key))} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
