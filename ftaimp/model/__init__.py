"""Events, gates, failure laws and FMEA rows. Immutable, and free of input and output.

Each name is imported when first used, as defining all these classes takes longer than ranking a small tree.
"""

from typing import TYPE_CHECKING, Any

from ftaimp.utils.lazy_names import public_name

if TYPE_CHECKING:
    from ftaimp.laws.distributions import (
        Constant,
        Distribution,
        Exponential,
        Fixed,
        Gamma,
        Law,
        Lognormal,
        Normal,
        Repairable,
        Weibull,
    )
    from ftaimp.laws.fitted_uncertainty import FittedParameters
    from ftaimp.laws.proof_tested import ProofTested
    from ftaimp.laws.uncertainty import Band, ErrorFactor, Uncertainty
    from ftaimp.model.allocation_data import AllocationData, Option
    from ftaimp.model.common_cause import CommonCause
    from ftaimp.model.consequence import Consequence
    from ftaimp.model.dynamic import Dependency
    from ftaimp.model.event_trees import EventTree, Phase
    from ftaimp.model.fault_tree import BasicEvent, Connective, Gate
    from ftaimp.model.importer import Importer, Source
    from ftaimp.model.maintenance import Maintenance, Preventive, Spares
    from ftaimp.model.model import Model
    from ftaimp.model.ranking_levels import Subject
    from ftaimp.model.read_options import ReadOptions
    from ftaimp.model.row_values import Action, StatedValue
    from ftaimp.model.worksheet import FmeaRow, Problem, Worksheet
    from ftaimp.utils.arrays import Probabilities

__all__ = [
    "Action",
    "AllocationData",
    "Band",
    "BasicEvent",
    "CommonCause",
    "Connective",
    "Consequence",
    "Constant",
    "Dependency",
    "Distribution",
    "ErrorFactor",
    "EventTree",
    "Exponential",
    "FittedParameters",
    "Fixed",
    "FmeaRow",
    "Gamma",
    "Gate",
    "Importer",
    "Law",
    "Lognormal",
    "Maintenance",
    "Model",
    "Normal",
    "Option",
    "Phase",
    "Preventive",
    "Probabilities",
    "Problem",
    "ProofTested",
    "ReadOptions",
    "Repairable",
    "Source",
    "Spares",
    "StatedValue",
    "Subject",
    "Uncertainty",
    "Weibull",
    "Worksheet",
]

_HOMES = {
    "laws.distributions": (
        "Constant Distribution Exponential Fixed Gamma Law Lognormal Normal Repairable Weibull"
    ),
    "laws.fitted_uncertainty": "FittedParameters",
    "laws.proof_tested": "ProofTested",
    "laws.uncertainty": "Band ErrorFactor Uncertainty",
    "model.allocation_data": "AllocationData Option",
    "model.common_cause": "CommonCause",
    "model.consequence": "Consequence",
    "model.dynamic": "Dependency",
    "model.event_trees": "EventTree Phase",
    "model.fault_tree": "BasicEvent Connective Gate",
    "model.importer": "Importer Source",
    "model.maintenance": "Maintenance Preventive Spares",
    "model.model": "Model",
    "model.ranking_levels": "Subject",
    "model.read_options": "ReadOptions",
    "model.row_values": "Action StatedValue",
    "model.worksheet": "FmeaRow Problem Worksheet",
    "utils.arrays": "Probabilities",
}

if not TYPE_CHECKING:  # A type checker should still report a misspelt name.

    def __getattr__(name: str) -> Any:
        return globals().setdefault(name, public_name(__name__, _HOMES, name))


def __dir__() -> list[str]:
    return list(__all__)
