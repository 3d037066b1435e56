"""The result of `fit`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.errors import counted
from ftaimp.laws.distributions import Law
from ftaimp.model.life_records import HOURS
from ftaimp.results.base import Record, Result, format_number
from ftaimp.utils.arrays import FloatArray

if TYPE_CHECKING:
    from ftaimp.lifedata.estimates import Bounded
    from ftaimp.lifedata.life_table import LifeTable
    from ftaimp.lifedata.trend import Trend

POWER_LAW, NO_FAILURES = "power-law", "no-failures"
LAWS = ("weibull", "exponential", "lognormal", "normal", "gamma")
TITLES = {"weibull": "Weibull", POWER_LAW: "power-law process", NO_FAILURES: "no failures"}
_IN_TIME = ("scale", "mean", "sd", "mean_life", "b10", "mtbf")
_PER_TIME = ("rate", "rate_upper_bound")
_NO_POINTS = (np.empty(0), np.empty(0))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModeFit:
    """The fit of one failure mode, or of all failures together."""

    name: str
    model: str
    """One of `LAWS`, "power-law" or "no-failures"."""
    failures: int
    suspensions: int
    longest: float
    """The longest life, or for a power-law process the greatest age, that was seen."""
    parameters: Mapping[str, float]
    figures: Mapping[str, float] = field(default_factory=dict)
    """mean_life and b10; for a power-law process, the rate, mtbf and expected_failures at age `longest`."""
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The confidence interval of each parameter and figure."""
    law: Law | None = None
    """The law for a ranking. For a power-law process, it is a constant rate: that at age `longest`."""
    covariance: tuple[tuple[float, ...], ...] = ()
    """That of `law`, as `FittedParameters` takes it."""
    comparison: tuple[Record, ...] = ()
    """Each law's model, parameters, log_likelihood and aicc, the best first."""
    table: "LifeTable | None" = None
    trend: "Trend | None" = None
    predictions: tuple[Record, ...] = ()
    """The reliability, or a process's expected failures, rate and MTBF, at each time asked for."""
    curve: "Callable[[FloatArray], Bounded]"
    """Gives (value, lower, upper) at any times: the reliability, or a process's expected failures."""
    median_ranks: tuple[FloatArray, FloatArray] = _NO_POINTS
    """The points of a probability plot: failure times and their F. Empty for a process or no failures."""
    cumulative_failures: tuple[FloatArray, FloatArray] = _NO_POINTS
    """For a repairable system, the ages at failure and the failures per system so far. Otherwise empty."""

    @property
    def title(self) -> str:
        """The model in words."""
        return TITLES.get(self.model, self.model)

    def describe(self, unit: str = HOURS) -> str:
        return f"{self.title}, {describe_parameters(self.parameters, unit)}"

    def __repr__(self) -> str:
        return f"<ModeFit: {self.name}: {self.describe()}>"

    def _document(self) -> Record:
        trend = self.trend
        return {
            "name": self.name,
            "model": self.model,
            "failures": self.failures,
            "suspensions": self.suspensions,
            "parameters": self.parameters,
            **self.figures,
            "intervals": self.intervals,
            "laplace": trend and trend.laplace,
            "trend": trend
            and {"direction": trend.direction, "p_value": trend.p_value, "reason": trend.reason},
            "comparison": self.comparison,
            "predictions": self.predictions,
            "table": self.table.to_records() if self.table else [],
        }

    def _record(self) -> Record:
        record: Record = {"name": self.name, "model": self.model, "failures": self.failures}
        record |= {"suspensions": self.suspensions, "laplace": self.trend and self.trend.laplace}
        for name, value in {**self.parameters, **self.figures}.items():
            record[name] = value
            if name in self.intervals:
                record[f"{name}_lower"], record[f"{name}_upper"] = self.intervals[name]
        return record


def unit_of(name: str, unit: str) -> str:
    """The unit of a parameter or figure, or nothing."""
    return unit if name in _IN_TIME else f"per {unit}" if name in _PER_TIME else ""


def describe_parameters(parameters: Mapping[str, float], unit: str) -> str:
    return ", ".join(
        f"{name.replace('_', ' ')} {format_number(value, 6)} {unit_of(name, unit)}".rstrip()
        for name, value in parameters.items()
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Result):
    """Failure laws from life data: one for all failures together, and one for each failure mode."""

    overall: ModeFit
    modes: tuple[ModeFit, ...] = ()
    """Empty unless the data name failure modes. The most frequent comes first."""
    confidence: float
    unit: str = HOURS
    """The unit of every time: "h", unless the data count something else, such as cycles."""
    file: str | None = None
    named: bool = False
    """Whether the user named the event of `overall`."""

    @property
    def fits(self) -> tuple[ModeFit, ...]:
        """The fit of each mode or, without modes, the one fit."""
        return self.modes or (self.overall,)

    @property
    def model(self) -> str:
        return self.overall.model

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.overall.parameters

    def summary(self) -> str:
        failures = counted(self.overall.failures, "failure")
        if self.modes:
            return f"{failures} in {counted(len(self.modes), 'mode')}, each with its own fit."
        if self.model == NO_FAILURES:
            bound = f"{format_number(self.parameters['rate_upper_bound'])} per {self.unit}"
            return f"No failures: the rate is below {bound}, with {self.confidence * 100:g}% confidence."
        suspensions = self.overall.suspensions
        also = f" and {counted(suspensions, 'suspension')}" if suspensions else ""
        return f"{failures}{also}: {self.overall.describe(self.unit)}."

    def to_records(self) -> list[Record]:
        """One row for each fit. `overall.table.to_records()` gives the life table."""
        records = [fit._record() for fit in self.fits]
        blank = dict.fromkeys(name for record in records for name in record)
        return [blank | record for record in records]

    def _notebook_records(self) -> list[Record]:
        """One row for each parameter, under the name and law of its fit."""
        records: list[Record] = []
        for fit in self.fits:
            heading = {"Name": fit.name, "Law": fit.title, "Failures": str(fit.failures)}
            for name, value in fit.parameters.items():
                interval = " to ".join(format_number(end, 5) for end in fit.intervals.get(name, ()))
                records.append(
                    {
                        **heading,
                        "Parameter": name.replace("_", " "),
                        "Estimate": f"{format_number(value, 5)} {unit_of(name, self.unit)}".rstrip(),
                        f"{self.confidence * 100:g}% interval": interval,
                    }
                )
                heading = dict.fromkeys(heading, "")
        return records

    def _document(self) -> Record:
        return {
            **self.overall._document(),
            "confidence": self.confidence,
            "unit": self.unit,
            "modes": [mode._document() for mode in self.modes],
        }
