"""Checks that the FMEA is unchanged since it was read, and that the file to write has a fitting name."""

import hashlib
import os
from pathlib import Path

from ftaimp.errors import InputError, Place, listing
from ftaimp.loader.load import read_bytes
from ftaimp.model import Model, Worksheet
from ftaimp.results.files import protect_inputs, same_file
from ftaimp.utils.spelling import option

FLAT_ENDINGS = (".csv", ".tsv", ".xlsx")
_ENDINGS = {
    "xlsx": (".xlsx",),
    "xlsm": (".xlsm",),
    "xls": (".xlsx",),
    "ods": (".ods",),
    "csv": (".csv", ".tsv", ".txt"),
    "markdown": (".md", ".markdown", ".txt"),
    "msr": (".xml",),
}
_OTHER_ENDINGS = (
    *(".xltx", ".xltm", ".xlsb", ".xls", ".xlt", ".fods", ".ots", ".numbers", ".parquet", ".zip"),
    *(".pdf", ".doc", ".docx", ".odt", ".rtf", ".ppt", ".pptx", ".odp", ".tex", ".html", ".htm"),
    *(".json", ".toml", ".yaml", ".yml", ".dot", ".png", ".svg", ".jpg", ".jpeg", ".gif"),
)


def unchanged_content(model: Model, worksheet: Worksheet) -> bytes:
    """Read the FMEA again, and refuse it if it has changed: results could land beside the wrong rows."""
    if worksheet.kind not in _ENDINGS:
        raise InputError(
            f"results cannot be added to this kind of file. Use {option(flat=True)}.", Place(worksheet.file)
        )
    data = read_bytes(worksheet.file)
    if hashlib.sha256(data).hexdigest() not in (
        file.sha256 for file in model.inputs if file.name == worksheet.file
    ):
        raise InputError(
            "the file has changed since it was read. Read and rank it again.", Place(worksheet.file)
        )
    return data


def target_of(model: Model, fmea: str, path: str | os.PathLike[str] | None, *, in_place: bool) -> str:
    """The file to write. It may be an input file only if it is the FMEA and `in_place` is set."""
    output, overwrite = option("path"), option(in_place=True)
    if path is None and not in_place:
        raise InputError(
            f"Name the file to write with {output}, or give {overwrite} to add to the FMEA itself."
        )
    target = fmea if path is None else os.fspath(path)
    if same_file(target, fmea) != in_place:
        advice = (
            f"this is not the FMEA, so it cannot be written in place. Leave out {overwrite} or {output}."
            if in_place
            else f"this is the FMEA itself. Write to another file, or give {overwrite} to add to this one."
        )
        raise InputError(advice, Place(target))
    if not in_place:
        protect_inputs(target, model)
    return target


def check_ending(target: str, kind: str, fmea: str) -> None:
    """Refuse a file ending of another format, since programs would fail to open such a file."""
    ending, endings = Path(target).suffix.lower(), _ENDINGS[kind]
    loses_macros = kind == "xlsm" and ending in (".xlsx", ".xltx")
    is_kept = kind != "xls" and not loses_macros and ending == Path(fmea).suffix.lower()
    is_other = any(ending in others for others in (*_ENDINGS.values(), _OTHER_ENDINGS))
    if is_other and ending not in endings and not is_kept:
        flat = f", or give {option(flat=True)} for a plain table" if ending in FLAT_ENDINGS else ""
        choice = ".csv or .xlsx" if kind == "csv" else endings[0]
        raise InputError(
            f"{Path(fmea).name} comes back as {choice}. Give {option('path')} a name with that ending{flat}.",
            Place(target),
        )


def turns_into_workbook(target: str, worksheet: Worksheet) -> bool:
    """Whether a CSV file is asked for as xlsx."""
    is_xlsx, was_xlsx = (Path(name).suffix.lower() == ".xlsx" for name in (target, worksheet.file))
    return worksheet.kind == "csv" and is_xlsx and not was_xlsx


def flat_ending(target: str) -> str:
    ending = Path(target).suffix.lower()
    if ending not in FLAT_ENDINGS:
        raise InputError(
            f"a flat table ends in one of {listing(FLAT_ENDINGS)}. Give {option('path')} such a name.",
            Place(target),
        )
    return ending
