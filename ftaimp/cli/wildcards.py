"""Expand wildcards in the names of input files, which the shells of Windows leave to the program."""

import glob
import os
from pathlib import Path

import click

_LOCK_PREFIX = "~$"
"""How the name begins of the small file that Excel keeps beside a workbook while it is open."""


def expand_inputs(
    context: click.Context, parameter: click.Parameter, names: tuple[str, ...]
) -> tuple[str, ...]:
    """A name that exists means that file. In any other, only `*` and `?` are wildcards."""
    files = [file for name in names for file in _matches(name)]
    others = {Path(file) for file in files}
    # A shell that expands wildcards itself passes on the lock files too.
    return tuple(file for file in files if _locked_file(file) not in others)


def _matches(name: str) -> list[str]:
    if os.path.lexists(name):
        return [name]
    if name.startswith(("~/", "~\\")):
        name = str(Path.home()) + name[1:]
    found = glob.glob(name.replace("[", "[[]"), recursive=True) if "*" in name or "?" in name else []  # noqa: PTH207
    return sorted(file for file in found if _locked_file(file) is None and not Path(file).is_dir()) or [name]


def _locked_file(name: str) -> Path | None:
    path = Path(name)
    return path.parent / path.name.removeprefix(_LOCK_PREFIX) if path.name.startswith(_LOCK_PREFIX) else None
