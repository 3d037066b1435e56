"""The importer of static and dynamic fault trees in the Galileo format."""

import re
from collections.abc import Sequence

from ftaimp.model import Model, ReadOptions, Source

_TOP = re.compile(rb'^\W*toplevel\s+"?[^;\r\n]+;', re.MULTILINE | re.IGNORECASE)


class GalileoImporter:
    """Reads all the files of one call as one model, with one set of names."""

    def confidence(self, source: Source) -> float:
        if source.path.suffix.lower() == ".dft":
            return 0.95
        return 0.8 if _TOP.search(source.data[:20_000].replace(b"\0", b"")) else 0.0

    def read(self, sources: Sequence[Source], options: ReadOptions) -> Model:
        from ftaimp_importers.galileo.reader import read_model

        return read_model(sources, options)


IMPORTER = GalileoImporter()
