"""Find the entry points through which readers are installed."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from typing import Any


def entry_points(group: str) -> dict[str, str]:
    """The target of each entry point in a group, like "package.module:NAME", by the entry point's name.

    `importlib.metadata` takes longer to import than a small tree takes to solve. So it is asked only where
    packages may be installed in some other way than as folders.
    """
    folders = [Path(folder) for folder in sys.path]
    if not any(folder.is_file() or folder.suffix == ".egg" for folder in folders):
        records: dict[str, Path] = {}
        for record in (record for folder in folders for record in folder.glob("*-info")):
            records.setdefault(record.stem.partition("-")[0].lower(), record)  # The first is the one in use.
        if found := dict(entry for record in records.values() for entry in _entries(record, group)):
            return found
    from importlib import metadata

    return {entry.name: entry.value for entry in metadata.entry_points(group=group)}


def load_entry_point(target: str) -> Any:
    module, _, name = (part.strip() for part in target.partition("[")[0].partition(":"))
    return attrgetter(name)(import_module(module)) if name else import_module(module)


def _entries(record: Path, group: str) -> Iterator[tuple[str, str]]:
    section = ""
    with suppress(OSError):
        for line in map(str.strip, (record / "entry_points.txt").read_text("utf-8", "replace").splitlines()):
            if line.startswith("["):
                section = line.strip("[]")
            elif section == group and "=" in line and not line.startswith(("#", ";")):
                name, _, target = line.partition("=")
                yield name.strip(), target.strip()
