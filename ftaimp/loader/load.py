"""Finds the importer for each file, and merges what the importers return."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from ftaimp.errors import InputError, LimitError, Place, counted, listing, require_type, suggestion
from ftaimp.loader.merge import merge
from ftaimp.loader.reading_scope import Part, current_scope
from ftaimp.model import Importer, Model, ReadOptions, Source
from ftaimp.model.model import InputFile
from ftaimp.utils import limits
from ftaimp.utils.plugins import entry_points, load_entry_point
from ftaimp.utils.spelling import command, option

FilePath = str | PathLike[str]

_LARGEST_LOCK_FILE = 400
_PROBLEMS_SHOWN = 5


def load(*paths: FilePath, **options: Any) -> Model:
    """Read FMEAs, fault trees and model files into one model.

    An FMEA alone is taken as a series system, except within its redundancy groups. With a fault tree, the
    tree gives the structure, and the FMEA rows are linked to its events. A model file's failure data replace
    those of the other files.

    Parameters
    ----------
    *paths
        One or more files: FMEAs (xlsx, xls, ods, CSV, Markdown or MSR XML), Open-PSA and Galileo trees, and
        TOML model files. The format is told from the content.
    **options
        How to read them: any field of `ftaimp.model.ReadOptions`, such as `sheet`, `columns` or `rate_unit`.

    Returns
    -------
    Model
        The system, with what was assumed in reading it.

    Raises
    ------
    InputError
        If a file cannot be read or holds an impossible value. `check` lists all such values.

    Examples
    --------
    >>> model = ftaimp.load("samples/pump_station.xlsx", "samples/pump_station.xml")
    >>> len(model.events), len(model.gates)
    (37, 18)
    """
    chosen = read_options(options)
    return raise_or_warn(read_model(paths, chosen), chosen)


def read_options(options: dict[str, Any]) -> ReadOptions:
    known = [one.name for one in fields(ReadOptions)]
    for name in options:
        if name not in known:
            raise InputError(f'"{name}" is not an option for reading files.{suggestion(name, known)}')
    require_type(options.get("columns", {}), Mapping, 'write columns={"severity": "Gravity"}')
    return ReadOptions(**options)


def read_model(paths: Sequence[FilePath], options: ReadOptions) -> Model:
    """Like `load`, but reads on past impossible values and leaves them in `Model.problems`."""
    if not paths:
        raise InputError("No file was given. Name an FMEA, a fault tree or a model file.")
    if wrong := [path for path in paths if not isinstance(path, str | PathLike)]:
        raise InputError(
            f'A {type(wrong[0]).__name__} is no file name. Name each file: load("a.xlsx", "b.xml").'
        )
    reader = _Reader(options)
    sources = [reader.open(fspath(path)) for path in paths]
    model = reader.read(list({source.path: source for source in sources}.values()))
    if options.initiator is not None and not model.initiators:
        raise InputError(f"The files have no event tree. Leave out {option('initiator')}.")
    return replace(model, inputs=tuple(reader.inputs.values()))


def open_source(path: FilePath) -> Source:
    """One file, for a reader that does not return a model."""
    return _Reader(ReadOptions()).open(fspath(path))


def read_bytes(name: str) -> bytes:
    """A file's content, or an error that says why it cannot be had."""
    place = Place(name)
    try:
        with Path(name).open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the name and the folder.", place) from None
    except (IsADirectoryError, PermissionError):
        if Path(name).is_dir():
            raise InputError("this is a folder. Name a file in it.", place) from None
        raise InputError("the file is locked. Close it in Excel, or check its permissions.", place) from None
    except (OSError, ValueError) as error:
        if "*" in name or "?" in name:  # Windows calls such a name invalid.
            raise InputError("there is no such file. Check the name and the folder.", place) from None
        raise InputError(f"the file cannot be read ({error}). Check the name.", place) from None
    if len(data) > limits.FILE_BYTES:
        raise LimitError(
            f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MB. Split it.", place
        )
    if Path(name).name.startswith("~$") and len(data) < _LARGEST_LOCK_FILE:
        raise InputError(
            f"this is Excel's note that a workbook is open. Name {Path(name).name[2:]} instead.", place
        )
    if not data:
        raise InputError("the file is empty. Save it again with its content.", place)
    return data


@dataclass
class _Reader:
    """Reads the files of one call, and those that they include."""

    options: ReadOptions
    inputs: dict[Path, InputFile] = field(default_factory=dict)
    includes: int = 0
    opened: list[InputFile] = field(default_factory=list)

    def open(self, name: str, includers: tuple[Path, ...] = ()) -> Source:
        data = read_bytes(name)
        path = Path(name).resolve()
        if path in includers:
            chain = " -> ".join(file.name for file in (*includers, path))
            raise InputError(
                f"the file includes itself ({chain}). Remove one of these includes.", Place(name)
            )
        self.opened.append(InputFile(name, hashlib.sha256(data).hexdigest()))
        self.inputs.setdefault(path, self.opened[-1])
        if includers and (scope := current_scope()):
            scope.included.add(name)

        def open_included(reference: str) -> Source:
            return self.open(self._included_name(name, reference, len(includers)), (*includers, path))

        def load_included(reference: str) -> Model:
            return raise_or_warn(self.read([open_included(reference)]), self.options)

        return Source(name, path, data, open_included, load_included)

    def read(self, sources: Sequence[Source]) -> Model:
        importers, failures = _importers()
        sources_of: dict[str, list[Source]] = {}
        for source in sources:
            confidence = {name: importer.confidence(source) for name, importer in importers.items()}
            if not any(confidence.values()):
                raise InputError(
                    "this is no format that ftaimp reads. Give an FMEA (xlsx, xls, ods, CSV, Markdown or MSR "
                    "XML), an Open-PSA or Galileo fault tree, or a TOML model file. "
                    f"{' '.join(failures)}".strip(),
                    Place(source.name),
                )
            sources_of.setdefault(max(confidence, key=confidence.__getitem__), []).append(source)
        parts = [self._part(importers[name], files) for name, files in sources_of.items()]
        return merge([*parts, Model(warnings=failures)], self.options.initiator)

    def _part(self, importer: Importer, sources: Sequence[Source]) -> Model:
        """What an importer reads. Within a reading scope, its last result serves if no file has changed."""
        if (scope := current_scope()) is None:
            return importer.read(sources, self.options)
        key = (repr(self.options), *((one.name, scope.files.get(one.name), one.data) for one in sources))
        part = scope.parts.get(key)
        if part and all(_is_unchanged(file) for file in part.opened):
            for file in part.opened:
                self.open(file.name)
                scope.included.add(file.name)
        else:
            start = len(self.opened)
            part = Part(importer.read(sources, self.options), tuple(self.opened[start:]))
        scope.parts.keep(key, part)
        return part.model

    def _included_name(self, includer: str, reference: str, depth: int) -> str:
        place = Place(includer)
        self.includes += 1
        if self.includes > limits.INCLUDES or depth >= limits.INCLUDE_DEPTH:
            raise LimitError(
                f"the includes pass the limit of {limits.INCLUDES:,} files, {limits.INCLUDE_DEPTH} deep. "
                "Join some of the files.",
                place,
            )
        reference = reference.replace("\\", "/")
        if "://" in reference or reference.startswith("//"):
            raise InputError(f'"{reference}" is not a local file. Copy it beside this one.', place)
        scope = current_scope()
        target = scope.locate(includer, reference) if scope else Path(includer).parent / reference
        try:
            found = target.is_file()
        except OSError:
            found = False
        if not found:
            raise InputError(f'the included file "{reference}" does not exist. Put it at {target}.', place)
        return str(target)


def _is_unchanged(file: InputFile) -> bool:
    try:
        return hashlib.sha256(read_bytes(file.name)).hexdigest() == file.sha256
    except InputError:
        return False


@cache
def _importers() -> tuple[dict[str, Importer], tuple[str, ...]]:
    """The installed importers by name, and a warning for each that is broken."""
    importers, failures = {}, []
    for name, target in sorted(entry_points("ftaimp.importers").items()):
        try:
            importers[name] = load_entry_point(target)
        except Exception as error:  # A third party's broken plugin must not stop the others.
            failures.append(f'The importer "{name}" could not be loaded ({error}). Reinstall it.')
    return importers, tuple(failures)


def skipping_offer(model: Model) -> str:
    """The sentence that offers to skip bad rows, unless that would leave no failure data to analyse."""
    is_left = any(event.law is not None for event in model.events.values())
    return f"{option(skip_bad_rows=True)} leaves such rows out." if is_left else ""


def raise_or_warn(model: Model, options: ReadOptions) -> Model:
    """Raise for an impossible value, unless `skip_bad_rows` is set. Turn other problems into warnings."""
    blocking = [problem for problem in model.problems if problem.blocking]
    if blocking and not options.skip_bad_rows:
        more = f"{counted(len(blocking) - 1, 'more value')} like this: {command('check')} lists them all. "
        raise InputError(
            f"{blocking[0].message}\n{more if blocking[1:] else ''}{skipping_offer(model)}".rstrip(),
            blocking[0].place,
        )
    problems = [*blocking, *(problem for problem in model.problems if not problem.blocking)]
    warnings = [str(problem) for problem in problems[:_PROBLEMS_SHOWN]]
    if rest := problems[_PROBLEMS_SHOWN:]:
        places = listing(problem.place.cell or problem.place for problem in rest)
        warnings.append(f"There are more problems, at {places}. {command('check')} lists them all.")
    return replace(model, warnings=(*model.warnings, *warnings)) if warnings else model
