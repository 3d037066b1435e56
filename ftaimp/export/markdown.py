"""Adds results to the tables of a Markdown page. All the user's own text stays as it is."""

import re
from collections.abc import Iterator, Mapping, Sequence

from openpyxl.utils import column_index_from_string

from ftaimp.export.columns import CellFormat, Column, Value, result_name
from ftaimp.model import Worksheet
from ftaimp.model.worksheet import TextFormat
from ftaimp.results.base import format_number, format_share
from ftaimp.results.json_csv import printable
from ftaimp.utils.markdown_rows import NOTES_END, NOTES_START, is_rule, lines_of, split_row

_NOTES = re.compile(
    rf"(?:\r\n|\r|\n)?{re.escape(NOTES_START)}.*?{re.escape(NOTES_END)}[ \t]*(?:\r\n|\r|\n)?", re.DOTALL
)
_SPECIAL = re.compile(r"[\\`*_\[\]<>|&~$]")


def with_results(
    data: bytes,
    worksheets: Sequence[Worksheet],
    columns: Sequence[Column],
    notes: Mapping[str, Sequence[str]],
) -> bytes:
    """The page with the columns in each table and the notes below the last, in place of any earlier ones.

    The columns have a value for each row of the worksheets, in their order.
    """
    form = worksheets[0].text_format or TextFormat()
    lines = dict(enumerate(lines_of(data.decode(form.encoding)), 1))
    values = zip(*([_cell(value, column.form) for value in column.values] for column in columns), strict=True)
    last = 0
    for worksheet in worksheets:
        results = {row.row: next(values) for row in worksheet.rows}
        if worksheet.transposed:
            last = max(last, _add_rows(lines, worksheet, columns, results, form.newline))
            continue
        tops = [worksheet.header_rows[0], *worksheet.repeated_headers]
        last = max(last, *(_add_columns(lines, top, columns, results) for top in tops))
    before = "".join(line for number, line in lines.items() if number <= last)
    after = "".join(line for number, line in lines.items() if number > last)
    before += "" if before.endswith(("\n", "\r")) else form.newline
    block = form.newline.join(["", NOTES_START, *_notes(notes), "", NOTES_END, ""])
    return (_NOTES.sub("", before) + block + _NOTES.sub("", after)).encode(form.encoding, "xmlcharrefreplace")


def earlier_texts(data: bytes, worksheet: Worksheet) -> Iterator[str]:
    """The headers and the notes that an earlier export left."""
    text = data.decode((worksheet.text_format or TextFormat()).encoding)
    yield from (
        cell
        for line in lines_of(text)
        if "ftaimp " in line
        for cell in split_row(line)[1]
        if result_name(cell)
    )
    for block in _NOTES.findall(text):
        yield from (re.sub(r"\\(.)", r"\1", line.removeprefix("- ")) for line in block.splitlines())


def _table_lines(lines: Mapping[int, str], top: int, bottom: int) -> list[int]:
    """The lines of the table that starts at `top`, and that goes on at least to `bottom`."""
    while "|" in lines.get(bottom + 1, "") and not is_rule(lines.get(bottom + 2, "")):
        bottom += 1
    return [number for number in range(top, bottom + 1) if "|" in lines[number]]


def _add_columns(
    lines: dict[int, str], top: int, columns: Sequence[Column], results: Mapping[int, Sequence[str]]
) -> int:
    """Edit the lines of one table, and return the number of its last."""
    bottom = number = top + 1
    while (
        (line := lines.get(number + 1)) is not None
        and ("|" in line or not line.strip())
        and not is_rule(line)
    ):
        number += 1
        bottom = number if number in results else bottom
    headers = split_row(lines[top], len(split_row(lines[top + 1])[1]))[1]
    exported = {index for index, header in enumerate(headers) if result_name(header)}
    start = min(exported, default=len(headers))
    numbers = _table_lines(lines, top, bottom)
    for number in numbers:
        margin, cells = split_row(lines[number], len(headers))
        new = results.get(number, [""] * len(columns))
        if number == top:
            new = [column.header for column in columns]
        elif number == top + 1:
            new = ["---" if column.form is CellFormat.TEXT else "---:" for column in columns]
            cells = [
                cell if cell.strip() else "---" for cell in [*cells, *[""] * len(headers)][: len(headers)]
            ]
        cells += [" "] * (len(headers) - len(cells))
        kept = [
            cell
            for index, cell in enumerate(cells)
            if index not in exported and (index < len(headers) or cell.strip())
        ]
        lines[number] = _line(
            lines[number], margin, [*kept[:start], *(f" {text} " for text in new), *kept[start:]]
        )
    return numbers[-1]


def _add_rows(
    lines: dict[int, str],
    worksheet: Worksheet,
    columns: Sequence[Column],
    results: Mapping[int, Sequence[str]],
    newline: str,
) -> int:
    """A transposed table gets a line for each result. Return the number of its last line."""
    top = min(map(column_index_from_string, worksheet.columns.values()))
    while not is_rule(lines.get(top + 1, "")) and "|" in lines.get(top - 1, ""):
        top -= 1
    numbers = _table_lines(lines, top, top + 1)
    margin, headers = split_row(lines[top])
    label = worksheet.header_rows[0]
    for number in numbers:
        if any(map(result_name, split_row(lines[number])[1][:label])):
            lines[number] = ""
    added = []
    for index, column in enumerate(columns):
        cells = {label: column.header} | {number: values[index] for number, values in results.items()}
        added.append(_line(newline, margin, [f" {cells.get(c, '')} " for c in range(1, len(headers) + 1)]))
    end = lines[numbers[-1]]
    lines[numbers[-1]] = "".join([end, newline * (bool(end) and not end.endswith(("\n", "\r"))), *added])
    return numbers[-1]


def _line(old: str, margin: str, cells: Sequence[str]) -> str:
    ending = old[len(old.rstrip("\r\n")) :]
    return f"{margin}{'|'.join(cells)}|{ending}"


def _notes(notes: Mapping[str, Sequence[str]]) -> Iterator[str]:
    for heading, texts in notes.items():
        if texts:
            yield from ["", f"**{heading}**", "", *(f"- {_escaped(text)}" for text in texts)]


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", " ".join(printable(text).split()))


def _cell(value: Value, form: CellFormat) -> str:
    """Format a value for a Markdown table, with about the digits that a spreadsheet would show."""
    if value is None or isinstance(value, str):
        return _escaped(value or "")
    if form in (CellFormat.PERCENT, CellFormat.SMALL_PERCENT):
        return _escaped(format_share(value))
    if form is CellFormat.SIGNED:
        return f"{value:+.0f}" if value else "0"
    return format_number(value, 7 if form in (CellFormat.GENERAL, CellFormat.FINE) else 4)
