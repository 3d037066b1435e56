"""Events, gates, failure laws and FMEA rows. Immutable, and free of input and output."""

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
