"""Rank failure modes by exact importance, from FMEA spreadsheets and fault trees.

    ftaimp.rank(ftaimp.load("fmea.xlsx", "tree.xml"), at=[100, 500])

The public names are those in `__all__` here and in `ftaimp.model`, `ftaimp.errors`, `ftaimp.blocks` and
`ftaimp.plots`. Each is imported when first used, so a small job does not wait for the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ftaimp.version import __version__

if TYPE_CHECKING:
    from ftaimp.allocation.allocating import allocate
    from ftaimp.allocation.result import Allocation, Target
    from ftaimp.checking import Check, check
    from ftaimp.converter.structure import structure
    from ftaimp.converter.structure_result import Structure
    from ftaimp.converter.views import structure_function, to_networkx
    from ftaimp.errors import FtaimpError, InputError, LimitError
    from ftaimp.export.converting import Conversion, convert
    from ftaimp.export.fitted_laws import write_laws
    from ftaimp.export.fmea.exporting import Export, export_fmea
    from ftaimp.export.report.reporting import Report, report
    from ftaimp.importance.cut_sets import CutSet, CutSets, cut_sets
    from ftaimp.importance.ranking import rank
    from ftaimp.importance.ranking_result import Ranking
    from ftaimp.importance.reliability import reliability
    from ftaimp.importance.reliability_result import Reliability
    from ftaimp.lifedata.fit_result import Fit, ModeFit
    from ftaimp.lifedata.fitting import fit
    from ftaimp.loading import load
    from ftaimp.model import Model
    from ftaimp.safety_metrics.metrics import fmeda
    from ftaimp.safety_metrics.result import Fmeda, FmedaMode

__all__ = [
    "Allocation",
    "Check",
    "Conversion",
    "CutSet",
    "CutSets",
    "Export",
    "Fit",
    "Fmeda",
    "FmedaMode",
    "FtaimpError",
    "InputError",
    "LimitError",
    "ModeFit",
    "Model",
    "Ranking",
    "Reliability",
    "Report",
    "Structure",
    "Target",
    "__version__",
    "allocate",
    "check",
    "convert",
    "cut_sets",
    "export_fmea",
    "fit",
    "fmeda",
    "load",
    "rank",
    "reliability",
    "report",
    "structure",
    "structure_function",
    "to_networkx",
    "write_laws",
]

_HOMES = {
    "allocation.allocating": "allocate",
    "allocation.result": "Allocation Target",
    "checking": "Check check",
    "converter.structure": "structure",
    "converter.structure_result": "Structure",
    "converter.views": "structure_function to_networkx",
    "errors": "FtaimpError InputError LimitError",
    "export.converting": "Conversion convert",
    "export.fitted_laws": "write_laws",
    "export.fmea.exporting": "Export export_fmea",
    "export.report.reporting": "Report report",
    "importance.cut_sets": "CutSet CutSets cut_sets",
    "importance.ranking": "rank",
    "importance.ranking_result": "Ranking",
    "importance.reliability": "reliability",
    "importance.reliability_result": "Reliability",
    "lifedata.fit_result": "Fit ModeFit",
    "lifedata.fitting": "fit",
    "loading": "load",
    "model": "Model",
    "safety_metrics.metrics": "fmeda",
    "safety_metrics.result": "Fmeda FmedaMode",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"ftaimp.{module}"), name)
    if name in ("blocks", "errors", "model", "plots"):
        return import_module(f"ftaimp.{name}")
    raise AttributeError(f"module 'ftaimp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
