"""The importer for FMEA worksheets in xlsx, xlsm, xls, ods, CSV, TSV and Markdown files."""

import re
from collections.abc import Sequence

from ftaimp.model import Model, ReadOptions, Source
from ftaimp_importers.tables.signatures import XLS_MARK, ZIP_MARK, unicode_encoding
from ftaimp_importers.xml_input import root_name

__all__ = ["IMPORTER"]

_TOML = re.compile(
    r"""(?:\s*\#.*\n)*+\s*(?:\[+[\w."'\ -]+\]+[\ \t]*(?:\#.*)?\r?(?:\n|$)  # [table]
    |(?!sep=)[\w."'-]+[\ \t]*=[\ \t]*["'\[{])  # key = "value"
    """,
    re.VERBOSE,
)


class _FmeaImporter:
    def confidence(self, source: Source) -> float:
        """Claim every workbook and Markdown page, and, as a last resort, any text but XML and TOML."""
        if source.data.startswith((ZIP_MARK, XLS_MARK)):
            return 0.5
        if source.path.suffix.lower() in (".md", ".markdown"):
            return 0.9  # A page may start with HTML, or quote a model file.
        encoding, mark = unicode_encoding(source.data)
        start = source.data[mark:2_000].decode(encoding, "replace")
        is_toml = source.path.suffix.lower() == ".toml" or _TOML.match(start)
        return 0.0 if is_toml or start.lstrip().startswith("<?xml") or root_name(source.data) else 0.05

    def read(self, sources: Sequence[Source], options: ReadOptions) -> Model:
        from ftaimp_importers.fmea.reader import read_fmeas

        return read_fmeas(sources, options)


IMPORTER = _FmeaImporter()
