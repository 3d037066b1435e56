"""Printing results: tables for people, JSON and CSV for programs, and warnings on standard error."""

import errno
import io
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import click

from ftaimp.cli.status_line import STATUS
from ftaimp.errors import InputError, Place
from ftaimp.results.base import Result
from ftaimp.results.files import same_file, write_text
from ftaimp.results.json_csv import csv_pieces, json_pieces, printable

WIDTH = 100
TABLE_ROWS = 50
"""How many rows a table shows unless `--limit` says otherwise."""

_TEXT_ENDINGS = {".json": "json", ".csv": "csv"}
_NOT_TEXT_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods", ".pdf", ".docx", ".html", ".png", ".svg")


def emit(result: Result, form: str | None, output: str | None, render: Callable[[], Iterable[str]]) -> None:
    """Print or save a result. `render` gives the blocks of the table format, without the assumptions."""
    form = output_format(form, output)
    if form == "table":
        blocks = [*render(), bullets("Assumptions", result.assumptions)]
        blocks.append(bullets("Warnings", result.warnings) if output else "")
        pieces: Iterable[str] = ["\n\n".join(block for block in blocks if block), "\n"]
    else:
        pieces = json_pieces(result) if form == "json" else csv_pieces(result)
    if output:
        _check_destination(output)
        write_text(output, pieces, "utf-8-sig" if form == "csv" else "utf-8")  # Excel needs the BOM.
    else:
        show(pieces)
    warn(result.warnings)


def output_format(form: str | None, output: str | None) -> str:
    """The format asked for, or else the one that the file's ending names."""
    return form or _TEXT_ENDINGS.get(Path(output or "").suffix.lower(), "table")


def show(text: str | Iterable[str]) -> None:
    """Write to standard output."""
    STATUS.clear()
    try:
        sys.stdout.writelines([text] if isinstance(text, str) else text)
        sys.stdout.flush()
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as EINVAL.
            raise BrokenPipeError from None
        raise InputError(f"The output cannot be written ({error.strerror}). Send it elsewhere.") from None


def tell(message: str) -> None:
    """Write a line to standard error."""
    STATUS.clear()
    click.echo(printable(message), err=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(paragraph(f"Warning: {warning}", indent="  ") if sys.stderr.isatty() else f"Warning: {warning}")


def paragraph(text: str, indent: str = "") -> str:
    """Text wrapped to the width of the output, with `indent` before all lines but the first."""
    return textwrap.fill(
        printable(text), _width(), subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )


def bullets(title: str, items: Sequence[str]) -> str:
    """A titled list, or nothing if it is empty."""
    return "\n".join([f"{title}:", *(paragraph(f"- {item}", "  ") for item in items)]) if items else ""


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: Sequence[int] = ()) -> str:
    """A table that fits the output. Text columns stand left and wrap; the others hold numbers."""
    cells = [[printable(" ".join(cell.split())) for cell in row] for row in rows]
    lines = [[printable(header) for header in headers], *cells]
    widths = [max(map(len, column)) for column in zip(*lines, strict=False)]
    total = sum(widths) + 2 * (len(widths) - 1)
    is_plain = all(
        len(line) == len(headers) and all(x.isascii() and x.isprintable() for x in line) for line in lines
    )
    if total > _width() or not is_plain or not all(widths):
        return _fitted_table(lines[0], cells, text_columns)
    pads = [str.ljust if index in text_columns else str.rjust for index in range(len(widths))]
    header, *body = (
        "  ".join(pad(x, n) for pad, x, n in zip(pads, line, widths, strict=True)).rstrip() for line in lines
    )
    return "\n".join([header, "-" * total, *body])


def _fitted_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int]) -> str:
    """Rich wraps text and measures wide characters, but takes longer to import than a small job to run."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rule = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
    layout = Table(box=rule, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, header in enumerate(headers):
        if index in text_columns:
            layout.add_column(Text(header), overflow="fold")
        else:
            layout.add_column(Text(header), justify="right", no_wrap=True)
    for row in rows:
        layout.add_row(*map(Text, row))
    buffer = io.StringIO()
    Console(file=buffer, width=_width(), color_system=None, legacy_windows=False, force_jupyter=False).print(
        layout
    )
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def _width() -> int:
    return max(80, min(WIDTH, shutil.get_terminal_size().columns)) if sys.stdout.isatty() else WIDTH


def _check_destination(output: str) -> None:
    if any(same_file(output, name) for name in click.get_current_context().params.get("files", ())):
        raise InputError("this is an input, which would be lost. Write to another file.", Place(output))
    if output.lower().endswith(_NOT_TEXT_ENDINGS):
        raise InputError(
            "this command writes text. Name a .csv, .json or .txt file; ftaimp export writes a workbook, "
            "and ftaimp report a page.",
            Place(output),
        )
