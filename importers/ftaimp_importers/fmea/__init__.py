"""The importer for FMEA worksheets in xlsx, xlsm, xls, ods, CSV and TSV files."""

import re
from collections.abc import Sequence

from ftaimp.model import Model, ReadOptions, Source

__all__ = ["IMPORTER"]

# Zero bytes and byte-order marks are dropped first, so that this holds in UTF-16 too.
_MARKUP_OR_TOML = re.compile(
    rb"""\s*(?:<[?!]|<[\w:.-]+(?:\s+[\w:.-]+\s*=|\s*/?>\s*(?:<(?!/)|$)))
    |(?:\s*\#.*\n)*\s*(?:\[+[\w."' -]+\]+[ \t]*(?:\#.*)?\r?(?:\n|$)|(?!sep=)[\w."'-]+[ \t]*=[ \t]*["'\[{])""",
    re.VERBOSE,
)


class _FmeaImporter:
    def confidence(self, source: Source) -> float:
        """Workbooks are ours. So is any text that no other importer wants, unless it is XML or TOML."""
        if source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return 0.5
        start = source.data[:2_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        return 0.0 if source.path.suffix.lower() == ".toml" or _MARKUP_OR_TOML.match(start) else 0.05

    def read(self, sources: Sequence[Source], options: ReadOptions) -> Model:
        from ftaimp_importers.fmea.reader import read_fmeas

        return read_fmeas(sources, options)


IMPORTER = _FmeaImporter()
