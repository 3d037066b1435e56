"""The importer of fault trees in the Open-PSA Model Exchange Format."""

from collections.abc import Sequence

from ftaimp.model import Model, ReadOptions, Source
from ftaimp_importers.xml_input import root_name

ROOTS = ("opsa-mef", "open-psa")
_FRAGMENTS = ("model-data", "define-fault-tree")


class OpenPsaImporter:
    """Reads all the Open-PSA files of one call as one model, with one set of names."""

    def confidence(self, source: Source) -> float:
        return float(root_name(source.data) in (*ROOTS, *_FRAGMENTS))

    def read(self, sources: Sequence[Source], options: ReadOptions) -> Model:
        from ftaimp_importers.open_psa.reader import read_model

        return read_model(sources, options)


IMPORTER = OpenPsaImporter()
