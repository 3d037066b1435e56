"""The importer of FMEAs in MSR-FMEA XML."""

from collections.abc import Sequence

from ftaimp.model import Model, ReadOptions, Source
from ftaimp_importers.xml_input import root_name


class MsrImporter:
    """Reads each file as one worksheet, with a row for each chain of effect, mode and cause."""

    def confidence(self, source: Source) -> float:
        return float(root_name(source.data) == "MSRFMEA")

    def read(self, sources: Sequence[Source], options: ReadOptions) -> Model:
        from ftaimp_importers.msr.reader import read_model

        return read_model(sources, options)


IMPORTER = MsrImporter()
