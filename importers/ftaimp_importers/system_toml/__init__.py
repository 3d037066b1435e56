"""The importer of the TOML model file: block diagrams, small trees, and data for other files' events."""

import re
from collections.abc import Sequence

from ftaimp.model import Model, ReadOptions, Source

_SECTION = re.compile(
    rb"^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[ \t]*"
    rb"\[(?:events|blocks|gates|common_cause|crews|spares|initiators|redundancy)[\].]",
    re.MULTILINE,
)


class ModelFileImporter:
    """Reads all the model files of one call as one model, with one set of names."""

    def confidence(self, source: Source) -> float:
        if source.path.suffix.lower() == ".toml":
            return 0.95
        return 0.8 if _SECTION.search(source.data[:20_000].replace(b"\0", b"")) else 0.0

    def read(self, sources: Sequence[Source], options: ReadOptions) -> Model:
        from ftaimp_importers.system_toml.reader import read_model

        return read_model(sources, options)


IMPORTER = ModelFileImporter()
