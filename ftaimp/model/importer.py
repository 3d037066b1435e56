"""What an importer is given and what it must offer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ftaimp.model.model import Model
from ftaimp.model.read_options import ReadOptions


@dataclass(frozen=True)
class Source:
    """One input file, already read."""

    name: str
    """The path as the user gave it, for messages."""
    path: Path
    data: bytes
    open: Callable[[str], "Source"]
    """Reads a local file that this one names, relative to it. Loops and limits raise our own errors."""
    load: Callable[[str], Model]
    """The same, but returns the file's whole model, whatever its format."""


class Importer(Protocol):
    """The object behind an entry point in the group `ftaimp.importers`."""

    def confidence(self, source: Source) -> float:
        """From 0 (not mine) to 1 (surely mine). The most confident importer reads the file.

        Every importer is asked about every file, so this and the importer's own import should be cheap.
        """

    def read(self, sources: Sequence[Source], options: ReadOptions) -> Model:
        """The model in all the files that fell to this importer. Bad input raises `InputError`."""
