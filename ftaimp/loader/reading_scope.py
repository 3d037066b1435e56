"""Confines reading to a known set of files, and keeps what was read, for a caller that reads them often."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ftaimp.errors import InputError, Place
from ftaimp.model import BasicEvent, Model
from ftaimp.model.model import InputFile

if TYPE_CHECKING:
    from ftaimp.model import FmeaRow

_KEPT_PARTS = 6


class Part(NamedTuple):
    """What one importer returned, and the further files that it opened."""

    model: Model
    opened: tuple[InputFile, ...]


class Parts(dict[Hashable, Part]):
    """The importers' latest results. It drops the one that has gone unused the longest."""

    def keep(self, key: Hashable, part: Part) -> None:
        self.pop(key, None)
        self[key] = part
        if len(self) > _KEPT_PARTS:
            del self[next(iter(self))]


@dataclass(eq=False)
class ReadingScope:
    """The files that one reading may open, and what the loader noted on the way.

    Attributes
    ----------
    files
        The names of the files in the current folder that may be opened. Each maps to the path of its original
        if it is trusted to include the files around that, and otherwise to None.
    parts
        The results of earlier readings, which are used again where the files are unchanged.
    included
        Filled by the loader: the files that were opened by another.
    events
        Filled by the loader: the basic events with their whole laws, before common causes take their share.
    causes
        Filled by the loader: the name by which a model file gives data to each FMEA row.
    """

    files: Mapping[str, Path | None]
    parts: Parts = field(default_factory=Parts)
    included: set[str] = field(default_factory=set)
    events: Mapping[str, BasicEvent] = field(default_factory=dict)
    causes: Mapping[FmeaRow, str] = field(default_factory=dict)

    def locate(self, includer: str, reference: str) -> Path:
        """Return the file that a reference means, or refuse it. The disk is not asked."""
        path = Path(reference)
        # A file outside the scope can only have been reached from a trusted one.
        origin = self.files.get(includer, Path(includer))
        if path.name in self.files and path.parent in (Path.cwd(), Path.cwd() if origin else Path()):
            return Path(path.name)
        if origin is None:
            raise InputError(
                f'the included file "{reference}" is not among the open files, and an uploaded file may read '
                "no others. Open it too, and include it by its name alone, without a folder.",
                Place(includer),
            )
        return origin.parent / path


_scope: ContextVar[ReadingScope | None] = ContextVar("reading_scope", default=None)


def current_scope() -> ReadingScope | None:
    return _scope.get()


@contextmanager
def reading_within(scope: ReadingScope) -> Iterator[None]:
    """Make `load` and `check` keep to this scope inside the block."""
    token = _scope.set(scope)
    try:
        yield
    finally:
        _scope.reset(token)
