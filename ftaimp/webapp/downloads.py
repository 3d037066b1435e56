"""The files that the user takes away, and the commands that give the same."""

import io
import os
import re
import shlex
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import ftaimp
from ftaimp.results.json_csv import csv_pieces
from ftaimp.utils.spelling import option
from ftaimp.webapp.analysis import Analysis, files_on_disk

_PLAIN = re.compile(r"\w[\w.+-]*|--?[a-z-]+", re.ASCII)
_SAFE_IN_QUOTES = re.compile(r"[^\"“”„$`%!\\\x00-\x1f]+")
"""What cmd, PowerShell and sh all leave alone between double quotes."""


class Download(NamedTuple):
    """A file for the user. `warnings` are those that the ranking does not have too."""

    name: str
    data: bytes
    warnings: tuple[str, ...] = ()


def has_fmea(analysis: Analysis) -> bool:
    return any(sheet.used for sheet in analysis.results[0].worksheets)


def results_name(analysis: Analysis) -> str:
    """The name of the FMEA with results, or of the ranking as CSV if there is no FMEA."""
    sheet = next((sheet for sheet in analysis.results[0].worksheets if sheet.used), None)
    if sheet is None:
        return analysis.work.name_for("ranked", ".csv")
    file = next(file for file in analysis.work.files if file.name == sheet.file)
    ending = ".xlsx" if sheet.kind == "xls" else Path(sheet.file).suffix
    return replace(analysis.work, files=(file, *analysis.work.files)).name_for("ranked", ending)


def results(analysis: Analysis) -> Download:
    (model, ranking), name = analysis.results, results_name(analysis)
    if not has_fmea(analysis):
        return Download(name, "".join(csv_pieces(ranking)).encode("utf-8-sig"))
    allocation = analysis.allocation()
    with files_on_disk(analysis.work), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        export = ftaimp.export_fmea(model, ranking, Path(folder, name), allocation=allocation)
        warnings = tuple(warning for warning in export.warnings if warning not in ranking.warnings)
        return Download(name, Path(folder, name).read_bytes(), warnings)


def report(analysis: Analysis) -> Download:
    work = analysis.work
    allocation = analysis.allocation_keywords if work.goal else None
    html = ftaimp.report(analysis.results[0], allocation=allocation, **work.view).html
    return Download(work.name_for("report", ".html"), html.encode())


def archive(analysis: Analysis) -> Download:
    """The open files, the corrections and changes, and the commands, as one zip file."""
    work, content = analysis.work, io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as packed:
        for file in (*work.files, *work.written_files().values()):
            packed.writestr(file.name, file.data)
        packed.writestr(work.name_for("commands", ".txt"), "\n".join(commands(analysis)) + "\n")
    outside = [
        file.name for file in analysis.results[0].inputs if file.name not in analysis.reading.scope.files
    ]
    warnings = tuple(f"The included file {name} is not in the archive. Copy it there." for name in outside)
    return Download(work.name_for("analysis", ".zip"), content.getvalue(), warnings)


def commands(analysis: Analysis) -> tuple[str, str]:
    """The commands that write the results and the report, in a folder that holds all the files."""
    work = analysis.work
    mapping = work.written_files().get("mapping")
    reading = {"mapping": mapping and mapping.name, "skip_bad_rows": work.skip_bad_rows}
    words = [*analysis.reading.names, *_flags({**reading, **work.view})]
    goal, output = list(_flags(work.goal)), option("path")
    first = ["export", *words, *goal] if has_fmea(analysis) else ["rank", *words]
    return (
        command_line([*first, output, results_name(analysis)]),
        command_line(["report", *words, *goal, output, work.name_for("report", ".html")]),
    )


def _flags(keywords: Mapping[str, Any]) -> Iterator[str]:
    for keyword, value in keywords.items():
        for one in value if isinstance(value, list) else [value] * (value is not None and value is not False):
            yield from [option(keyword)] if one is True else [option(keyword), str(one)]


def command_line(words: list[str], *, windows: bool = os.name == "nt") -> str:
    """Quote the arguments of ftaimp, so that no shell takes any part of a name for a command.

    No quoting of some signs suits both shells of Windows. Such a line is for PowerShell, and starts with its
    call operator, at which cmd stops before it runs anything.
    """
    quoted, start = [], ""
    for word in words:
        if _PLAIN.fullmatch(word):
            quoted.append(word)
        elif _SAFE_IN_QUOTES.fullmatch(word):
            quoted.append(f'"{word}"')
        elif windows:
            quoted.append("'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'")
            start = "& "
        else:
            quoted.append(shlex.quote(word))
    return f"{start}ftaimp {' '.join(quoted)}"
