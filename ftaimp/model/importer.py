"""The interface of an importer, and the input file that it receives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ftaimp.model.model import Model
from ftaimp.model.read_options import ReadOptions


@dataclass(frozen=True)
class Source:
    """One input file and its content, as an importer receives it.

    Attributes
    ----------
    name
        The path as the user gave it, for messages.
    path
        The absolute path.
    data
        The file's content.
    open
        Reads another local file, given its path relative to this one, and returns its `Source`. A file that
        includes itself raises `InputError`, and too many includes raise `LimitError`.
    load
        Like `open`, but returns that file's whole model, whatever its format.

    Examples
    --------
    An importer's test can make one by hand:

    >>> from pathlib import Path
    >>> source = ftaimp.model.Source("rates.txt", Path("rates.txt"), b"pump 1e-5", open=None, load=None)
    >>> source.data.decode().split()
    ['pump', '1e-5']
    """

    name: str
    path: Path
    data: bytes
    open: Callable[[str], "Source"]
    load: Callable[[str], Model]


class Importer(Protocol):
    r"""The reader of one file format, registered as an entry point in the group ``ftaimp.importers``.

    Examples
    --------
    An importer for files that list a name and a failure rate on each line, as a series system:

    >>> from ftaimp.model import BasicEvent, Exponential, Gate, Model
    >>> class RateList:
    ...     def confidence(self, source):
    ...         return 1.0 if source.data.startswith(b"# rate list") else 0.0
    ...
    ...     def read(self, sources, options):
    ...         rows = [line.split() for one in sources for line in one.data.decode().splitlines()[1:]]
    ...         events = [BasicEvent(name, Exponential(float(rate))) for name, rate in rows]
    ...         return Model.of(*events, Gate("system", "or", tuple(name for name, _ in rows)))
    >>> source = ftaimp.model.Source("rates.txt", None, b"# rate list\npump 1e-5", None, None)
    >>> RateList().read([source], ftaimp.model.ReadOptions())
    <Model: 1 basic event, 1 gate; top: system>
    """

    def confidence(self, source: Source) -> float:
        """Say how sure it is that a file has this importer's format, from 0 (not) to 1 (certain).

        The most confident importer reads the file. Every importer is asked about every file, so this method,
        and importing the importer's module, should be fast.

        Parameters
        ----------
        source
            The file to judge, by its content.
        """

    def read(self, sources: Sequence[Source], options: ReadOptions) -> Model:
        """Read files into one model, or raise `InputError` if they are wrong.

        Parameters
        ----------
        sources
            All the files of one `load` call for which this importer was the most confident.
        options
            The keywords that were given to `load`.
        """
