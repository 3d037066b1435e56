"""Events, gates, failure laws and FMEA rows. Immutable, and free of input and output."""

from ftaimp.model.allocation_data import AllocationData, Option
from ftaimp.model.arrays import Probabilities
from ftaimp.model.fitted import FittedParameters
from ftaimp.model.importing import Importer, Source
from ftaimp.model.laws import (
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
from ftaimp.model.logic import BasicEvent, Connective, Gate
from ftaimp.model.options import ReadOptions
from ftaimp.model.subjects import Subject
from ftaimp.model.system import Model
from ftaimp.model.uncertainty import Band, ErrorFactor, Uncertainty
from ftaimp.model.worksheet import FmeaRow, Problem, Worksheet

__all__ = [
    "AllocationData",
    "Band",
    "BasicEvent",
    "Connective",
    "Distribution",
    "ErrorFactor",
    "Exponential",
    "FittedParameters",
    "Fixed",
    "FmeaRow",
    "Gamma",
    "Gate",
    "Importer",
    "Law",
    "Lognormal",
    "Model",
    "Normal",
    "Option",
    "Probabilities",
    "Problem",
    "ReadOptions",
    "Repairable",
    "Source",
    "Subject",
    "Uncertainty",
    "Weibull",
    "Worksheet",
]
