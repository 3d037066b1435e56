"""Everything that the user has opened, corrected and asked for, and the files that say so to the library."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from ftaimp.errors import InputError, Place
from ftaimp.model import ReadOptions
from ftaimp.utils.names import Namer

_MAPPING_KEYS = frozenset(one.name for one in fields(ReadOptions))
_ILLEGAL = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^[-. ]|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)\b)', re.I)
"""What Windows forbids in a file's name, and a leading dash, which a command would take for a flag."""
_LONGEST_NAME_BYTES = 180
_HEADINGS = {
    "mapping": "How to read the FMEA: the corrections that were made in the ftaimp app.",
    "changes": "A model file: the failure data and the costs that were entered in the ftaimp app.",
}


class OpenFile(NamedTuple):
    """A file's content. `origin` is its path if it was named on the command line or is a sample."""

    name: str
    data: bytes
    origin: Path | None = None
    is_sample: bool = False

    @property
    def is_archive(self) -> bool:
        return self.name.lower().endswith(".zip")

    @property
    def is_commands(self) -> bool:
        """Whether it is the list of commands from the app's own archive, which holds nothing to read."""
        return self.name.endswith(".txt") and self.data.startswith((b"ftaimp ", b"& ftaimp "))


class Edit(NamedTuple):
    """One change of the model: entries under a heading of a model file."""

    description: str
    heading: str
    entries: Mapping[str, Mapping[str, Any]]
    is_what_if: bool = False

    @property
    def subjects(self) -> set[tuple[bool, str, str]]:
        """What it gives values to. An empty entry only declares its name."""
        return {(self.is_what_if, self.heading, name) for name, entry in self.entries.items() if entry}


@dataclass(frozen=True)
class Work:
    """One state of the user's work. Undo goes back to an earlier one.

    Attributes
    ----------
    files
        The open files.
    mapping
        The keys of the mapping file.
    skip_bad_rows
        Whether to leave out the rows that hold an impossible value.
    edits
        The corrections and the what-if changes, in the order in which they were made.
    view
        The keywords of `rank`.
    goal
        The keywords of `allocate`, or nothing if no goal is set.
    """

    files: tuple[OpenFile, ...] = ()
    mapping: Mapping[str, Any] = field(default_factory=dict)
    skip_bad_rows: bool = False
    edits: tuple[Edit, ...] = ()
    view: Mapping[str, Any] = field(default_factory=dict)
    goal: Mapping[str, Any] = field(default_factory=dict)

    @property
    def what_ifs(self) -> tuple[Edit, ...]:
        return tuple(edit for edit in self.edits if edit.is_what_if)

    @property
    def as_today(self) -> "Work":
        """The work with its corrections, but without its what-if changes."""
        return replace(self, edits=tuple(edit for edit in self.edits if not edit.is_what_if))

    def reads_like(self, other: "Work") -> bool:
        """Whether both give the same model."""
        return replace(self, view=other.view, goal=other.goal) == other

    def with_files(self, files: Sequence[OpenFile]) -> "Work":
        """Add files. Each replaces an open file of its name, and any file replaces a sample."""
        work = Work() if any(file.is_sample for file in (*self.files, *files)) else self
        opened = {file.name.casefold(): file for file in work.files}
        for file in files:
            if (mapping := _as_mapping(file)) is None:
                opened[file.name.casefold()] = file
            else:
                work = replace(work, mapping=mapping)
        if not opened:
            raise InputError("this is a mapping file. Open it together with its FMEA.", Place(files[0].name))
        return replace(work, files=tuple(opened.values()))

    def without_file(self, name: str) -> "Work":
        files = tuple(file for file in self.files if file.name != name)
        return replace(self, files=files) if files else Work()

    def with_mapping(self, **keys: Any) -> "Work":
        mapping = {key: value for key, value in {**self.mapping, **keys}.items() if value}
        _refuse_table_file(mapping, None)
        return replace(self, mapping=mapping)

    def with_view(self, **keywords: Any) -> "Work":
        return replace(self, view={key: value for key, value in {**self.view, **keywords}.items() if value})

    def with_edit(self, edit: Edit) -> "Work":
        """Add an edit in place of those that it overrules, so that every description in the list is true."""
        kept = [old for old in self.edits if not old.subjects <= edit.subjects]
        if partly := [old for old in kept if old.subjects & edit.subjects]:
            raise InputError(f"This overlaps an earlier change. Remove that first: {partly[0].description}")
        return replace(self, edits=(*kept, edit))

    def without_edit(self, edit: Edit) -> "Work":
        return replace(self, edits=tuple(other for other in self.edits if other is not edit))

    def name_for(self, purpose: str, ending: str = ".toml") -> str:
        """The name of a file that the app writes, such as pump_changes.toml. No open file has it."""
        stems = Namer(Path(file.name).stem.casefold() for file in self.files)
        stem = f"{Path(self.files[0].name).stem}_{purpose}"
        return stem + stems.unique(stem.casefold())[len(stem.casefold()) :] + ending

    def written_files(self) -> dict[str, OpenFile]:
        """The "mapping" and "changes" files, as far as they have any content."""
        documents: dict[str, dict[str, Any]] = {purpose: {} for purpose in _HEADINGS}
        documents["mapping"] |= self.mapping
        for edit in (*self.as_today.edits, *self.what_ifs):
            entries = documents["changes"].setdefault(edit.heading, {})
            entries.update((name, entry or entries.get(name, {})) for name, entry in edit.entries.items())
        if sentences := [f"What if: {edit.description}" for edit in self.what_ifs]:
            documents["changes"]["assumptions"] = sentences
        return {
            purpose: OpenFile(
                self.name_for(purpose), f"# {_HEADINGS[purpose]}\n\n{tomli_w.dumps(x)}".encode()
            )
            for purpose, x in documents.items()
            if x
        }


def legal_name(name: str) -> str:
    """A file's name, changed as far as is needed to be that of a plain file on any system."""
    tail = name.encode(errors="replace")[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return _ILLEGAL.sub("_", tail) or "file"


def named_files(contents: Sequence[tuple[Path, bytes]]) -> list[OpenFile]:
    """The files of the command line, each once. Those of one name in different folders get a number."""
    files: dict[str, OpenFile] = {}
    for path, data in {path.resolve(): data for path, data in contents}.items():
        name = legal_name(path.name)
        while name.casefold() in files:
            name = f"{len(files) + 1}_{name}"
        files[name.casefold()] = OpenFile(name, data, path)
    return list(files.values())


def _as_mapping(file: OpenFile) -> dict[str, Any] | None:
    try:
        keys = tomllib.loads(file.data.decode("utf-8-sig")) if file.name.lower().endswith(".toml") else {}
    except (ValueError, RecursionError):
        return None
    if not keys or not _MAPPING_KEYS.issuperset(keys):
        return None
    if not isinstance(keys.get("columns", {}), dict):
        raise InputError("columns has the wrong form. Write it as the heading [columns].", Place(file.name))
    _refuse_table_file(keys, Place(file.name))
    return keys


def _refuse_table_file(mapping: Mapping[str, Any], place: Place | None) -> None:
    """The library would open a file that is named as the occurrence table, wherever that is."""
    table = mapping.get("occurrence_table")
    if isinstance(table, str) and "=" not in table and re.search(r"[./\\]", table):
        raise InputError(
            "the app reads no occurrence table from a file. Give its pairs, like A=1e-6,B=1e-4.", place
        )
