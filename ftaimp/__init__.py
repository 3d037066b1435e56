"""Rank failure modes by exact importance, from FMEA spreadsheets and fault trees.

    ftaimp.rank(ftaimp.load("fmea.xlsx", "tree.xml"), at=[100, 500])

The public names are those in `__all__` here and in `ftaimp.model`, `ftaimp.errors`, `ftaimp.blocks` and
`ftaimp.plots`. Each is imported when first used, so a small job does not wait for the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ftaimp.utils.lazy_names import public_name
from ftaimp.version import __version__

if TYPE_CHECKING:
    from ftaimp.allocation.allocate import allocate
    from ftaimp.allocation.result import Allocation, Target
    from ftaimp.converter.boolean_views import structure_function, to_networkx
    from ftaimp.converter.cut_sets import CutSet, CutSets, cut_sets
    from ftaimp.converter.structure import structure
    from ftaimp.converter.structure_result import Structure
    from ftaimp.engine.bdd.compiled_model import CompiledModel, compile
    from ftaimp.engine.phases import PhaseProbability
    from ftaimp.errors import FtaimpError, InputError, LimitError
    from ftaimp.event_trees.result import EndState, InitiatorSequences, Sequences
    from ftaimp.event_trees.sequences import sequences
    from ftaimp.export.export_fmea import Export, export_fmea
    from ftaimp.html_report.report import Report, report
    from ftaimp.importance.rank import rank
    from ftaimp.importance.result import Ranking
    from ftaimp.lifedata.fit import fit
    from ftaimp.lifedata.result import Fit, ModeFit
    from ftaimp.loader.load import load
    from ftaimp.model import Model
    from ftaimp.model_check import Check, check
    from ftaimp.safety_metrics.metrics import fmeda
    from ftaimp.safety_metrics.result import Fmeda, FmedaMode
    from ftaimp.simulation.intervals import Estimate
    from ftaimp.simulation.replacement import Replacement
    from ftaimp.simulation.result import SimulatedMode, Simulation
    from ftaimp.simulation.simulate import simulate
    from ftaimp.system_reliability.reliability import reliability
    from ftaimp.system_reliability.result import FirstFailure, Reliability
    from ftaimp.writers.convert import Conversion, convert
    from ftaimp.writers.fitted_laws import write_laws

__all__ = [
    "Allocation",
    "Check",
    "CompiledModel",
    "Conversion",
    "CutSet",
    "CutSets",
    "EndState",
    "Estimate",
    "Export",
    "FirstFailure",
    "Fit",
    "Fmeda",
    "FmedaMode",
    "FtaimpError",
    "InitiatorSequences",
    "InputError",
    "LimitError",
    "ModeFit",
    "Model",
    "PhaseProbability",
    "Ranking",
    "Reliability",
    "Replacement",
    "Report",
    "Sequences",
    "SimulatedMode",
    "Simulation",
    "Structure",
    "Target",
    "__version__",
    "allocate",
    "check",
    "compile",
    "convert",
    "cut_sets",
    "export_fmea",
    "fit",
    "fmeda",
    "load",
    "rank",
    "reliability",
    "report",
    "sequences",
    "simulate",
    "structure",
    "structure_function",
    "to_networkx",
    "write_laws",
]

_HOMES = {
    "allocation.allocate": "allocate",
    "allocation.result": "Allocation Target",
    "model_check": "Check check",
    "converter.structure": "structure",
    "converter.structure_result": "Structure",
    "converter.boolean_views": "structure_function to_networkx",
    "engine.bdd.compiled_model": "CompiledModel compile",
    "engine.phases": "PhaseProbability",
    "event_trees.result": "EndState InitiatorSequences Sequences",
    "event_trees.sequences": "sequences",
    "errors": "FtaimpError InputError LimitError",
    "writers.convert": "Conversion convert",
    "writers.fitted_laws": "write_laws",
    "export.export_fmea": "Export export_fmea",
    "html_report.report": "Report report",
    "converter.cut_sets": "CutSet CutSets cut_sets",
    "importance.rank": "rank",
    "importance.result": "Ranking",
    "system_reliability.reliability": "reliability",
    "system_reliability.result": "FirstFailure Reliability",
    "simulation.intervals": "Estimate",
    "simulation.replacement": "Replacement",
    "simulation.result": "SimulatedMode Simulation",
    "simulation.simulate": "simulate",
    "lifedata.result": "Fit ModeFit",
    "lifedata.fit": "fit",
    "loader.load": "load",
    "model": "Model",
    "safety_metrics.metrics": "fmeda",
    "safety_metrics.result": "Fmeda FmedaMode",
}


def __getattr__(name: str) -> Any:
    if name in ("blocks", "errors", "model", "plots"):
        return import_module(f"ftaimp.{name}")
    return public_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return list(__all__)
