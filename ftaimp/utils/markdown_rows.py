"""Splits a Markdown table into cells. The importer and the export share this, so that they agree."""

import re

NOTES_START, NOTES_END = "<!-- ftaimp notes -->", "<!-- end of ftaimp notes -->"
"""The lines between which `export` writes its notes. Readers skip them."""

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_MARGIN = re.compile(r"[\s>\ufeff]*")
_PIPE = re.compile(r"\\.|\|")
_PIPE_OUTSIDE_CODE = re.compile(r"\\.|`[^`]*`|\$[^$ ][^$]*\$|\|")
_RULE = re.compile(r"\s*(?::?-+:?)?\s*")


def lines_of(text: str) -> list[str]:
    """The lines, each with its ending."""
    return _LINE.findall(text)


def split_row(line: str, width: int | None = None) -> tuple[str, list[str]]:
    """Split a line into what stands before its first cell, and the cells as they are written.

    A pipe within code or a formula should be escaped, but often is not. It is taken as text if the row
    would otherwise have more than `width` cells.
    """
    margin = match[0] if (match := _MARGIN.match(line)) else ""
    body = line[len(margin) :].rstrip()
    if body.startswith("|"):
        margin, body = f"{margin}|", body[1:]
    cells = _split(body, _PIPE) if "\\" in body else body.split("|")
    if width and len(cells) - (cells[-1] == "") > width:
        cells = _split(body, _PIPE_OUTSIDE_CODE)
    return margin, cells[:-1] if cells[-1] == "" else cells


def is_rule(line: str) -> bool:
    """Whether this is the line of dashes under a table's header."""
    return "|" in line and "-" in line and all(map(_RULE.fullmatch, split_row(line)[1]))


def _split(body: str, pattern: re.Pattern[str]) -> list[str]:
    pipes = [match.start() for match in pattern.finditer(body) if match[0] == "|"]
    return [body[start + 1 : end] for start, end in zip([-1, *pipes], [*pipes, len(body)], strict=True)]
