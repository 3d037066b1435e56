"""`Fit` and `ModeFit`, the results of fitting failure laws to life data."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.errors import counted
from ftaimp.laws.distributions import Law
from ftaimp.model.allocation_data import AllocationData
from ftaimp.model.life_records import HOURS, RATE_GROWTH, RELIABILITY_GROWTH
from ftaimp.results.base import Record, Result, format_number
from ftaimp.utils.arrays import FloatArray

if TYPE_CHECKING:
    from ftaimp.lifedata.estimates import Bounded
    from ftaimp.lifedata.life_table import LifeTable
    from ftaimp.lifedata.repairable.trend import Trend

RENEWAL, POWER_LAW, NO_FAILURES, BINOMIAL = "renewal", "power-law", "no-failures", "binomial"
KIJIMA = {"kijima-1": 1, "kijima-2": 2}
PROCESSES = (RENEWAL, POWER_LAW, *KIJIMA)
GROWTH = (*RATE_GROWTH, *RELIABILITY_GROWTH)
LAWS = ("weibull", "exponential", "lognormal", "normal", "gamma")
TITLES = {"weibull": "Weibull", POWER_LAW: "power-law process", NO_FAILURES: "no failures"}
TITLES |= {"kijima-1": "Kijima I process", "kijima-2": "Kijima II process"}
TITLES |= {"crow-amsaa": "Crow-AMSAA", "duane": "Duane", "gompertz": "Gompertz"}
LABELS = {
    "mean_life": "mean life",
    "b10": "B10 life",
    "expected_failures": "expected failures",
    "mtbf": "MTBF",
}
LABELS |= {"growth_rate": "growth rate"}
_IN_TIME = ("scale", "mean", "sd", "mean_life", "b10", "mtbf")
_PER_TIME = ("rate", "rate_upper_bound")
_NO_POINTS = (np.empty(0), np.empty(0))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModeFit:
    """The fit of one failure mode, or of all failures together.

    Times are in the `unit` of the `Fit`, which is normally hours.

    Attributes
    ----------
    name
        The name of the failure mode or event.
    model
        "weibull", "exponential", "lognormal", "normal", "gamma", "binomial" or "no-failures"; a process:
        "power-law", "kijima-1" or "kijima-2"; or a growth curve: "crow-amsaa", "duane", "gompertz" or
        "logistic".
    failures
        The number of failures.
    suspensions
        The number of lives that did not end in this failure mode.
    longest
        The longest life observed. For a process or growth curve, the greatest age. NaN for counts.
    parameters
        The estimates by name, such as ``shape`` and ``scale``. With no failures, only ``rate_upper_bound``
        or ``probability_upper_bound``.
    figures
        For a life law, ``mean_life`` and ``b10``. For a process, ``rate``, ``mtbf`` and
        ``expected_failures`` at the age `longest`, and any ``restoration`` or ``growth_rate``. For a Gompertz
        or logistic curve, the ``reliability`` at the last stage.
    intervals
        The confidence interval, (lower, upper), of each parameter and figure. It is NaN where there is none.
    law
        The law to use in a model. For a power-law process, it is the rate at the age `longest`, held
        constant. For a Kijima process, it is the law of a new part. None if nothing failed.
    covariance
        The covariance of the parameters of `law`, in the form that `FittedParameters` takes.
    comparison
        For each law that could be fitted, its ``model``, ``parameters``, ``log_likelihood`` and ``aicc``. The
        best by AICc comes first.
    table
        The empirical life table. None for a power-law process, or if nothing failed.
    trend
        For a repairable system, the result of the Laplace test. Otherwise None.
    predictions
        At each prediction time, the reliability with its bounds. For a process, the expected
        failures, rate and MTBF instead.
    curve
        A function from an array of times to the arrays (value, lower, upper) of the reliability. For a
        process, they are the expected failures instead.
    median_ranks
        The points of a probability plot: failure times and their estimated failure probabilities. Empty for a
        power-law process, or if nothing failed.
    cumulative_failures
        For a repairable system, the ages at failure and the mean number of failures per system up to each.
        Otherwise empty.
    processes
        If a `process` was asked for, all four in the form of `comparison`, each with a Weibull hazard.
    rate_curve
        For a process, a function like `curve` that gives the rate of occurrence of failures.
    trials
        If failures were only counted, the number of demands or the time in service. Otherwise NaN.
    stages
        For a Gompertz or logistic curve, the stages and their observed reliabilities. Otherwise empty.
    allocation
        For a growth curve with costs, the cost of further growth, as `allocate` takes it. Otherwise None.

    Examples
    --------
    >>> overall = ftaimp.fit("samples/life_data/ten_times.csv").overall
    >>> round(overall.figures["b10"], 2), [round(end, 2) for end in overall.intervals["b10"]]
    (15.95, [4.79, 53.07])
    """

    name: str
    model: str
    failures: int
    suspensions: int
    longest: float
    parameters: Mapping[str, float]
    figures: Mapping[str, float] = field(default_factory=dict)
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    law: Law | None = None
    covariance: tuple[tuple[float, ...], ...] = ()
    comparison: tuple[Record, ...] = ()
    table: "LifeTable | None" = None
    trend: "Trend | None" = None
    predictions: tuple[Record, ...] = ()
    curve: "Callable[[FloatArray], Bounded]"
    median_ranks: tuple[FloatArray, FloatArray] = _NO_POINTS
    cumulative_failures: tuple[FloatArray, FloatArray] = _NO_POINTS
    processes: tuple[Record, ...] = ()
    rate_curve: "Callable[[FloatArray], Bounded] | None" = None
    trials: float = math.nan
    stages: tuple[FloatArray, FloatArray] = _NO_POINTS
    allocation: AllocationData | None = None

    @property
    def title(self) -> str:
        """The name of `model` for display, such as "Weibull" or "power-law process"."""
        return TITLES.get(self.model, self.model)

    def describe(self, unit: str = HOURS) -> str:
        """Describe the fitted model and its parameters in one line.

        Parameters
        ----------
        unit
            The unit of time to print. Default "h".
        """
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
            "processes": self.processes,
            "trials": self.trials,
            "cost": self.allocation and self.allocation.cost,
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
    """The unit of the parameter or figure `name`, given the unit of time. Empty if it has none."""
    return unit if name in _IN_TIME else f"per {unit}" if name in _PER_TIME else ""


def describe_parameters(parameters: Mapping[str, float], unit: str) -> str:
    return ", ".join(
        f"{name.replace('_', ' ')} {format_number(value, 6)} {unit_of(name, unit)}".rstrip()
        for name, value in parameters.items()
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Result):
    """The result of `fit`: a failure law for all failures together, and one for each failure mode.

    Attributes
    ----------
    overall
        The fit of all failures together.
    modes
        The fit of each failure mode, the most frequent first. Empty unless the data name failure modes.
    confidence
        The level of the confidence intervals, as a fraction.
    unit
        The unit of every time: "h", unless the data count something else, such as cycles.
    file
        The path of the data, or None if they were given as a sequence.
    named
        Whether the name of `overall` was given as `event`.

    Examples
    --------
    >>> result = ftaimp.fit("samples/life_data/pump_log.csv", end="2024-12-31")
    >>> result.summary()
    '41 failures in 3 modes, each with its own fit.'
    >>> result.modes[0].name, result.modes[0].model
    ('Pump A: seal leaks', 'weibull')
    """

    overall: ModeFit
    modes: tuple[ModeFit, ...] = ()
    confidence: float
    unit: str = HOURS
    file: str | None = None
    named: bool = False

    @property
    def fits(self) -> tuple[ModeFit, ...]:
        """The fit of each mode or, without modes, the one fit."""
        return self.modes or (self.overall,)

    @property
    def model(self) -> str:
        """The `model` of the fit of all failures together."""
        return self.overall.model

    @property
    def parameters(self) -> Mapping[str, float]:
        """The `parameters` of the fit of all failures together."""
        return self.overall.parameters

    def summary(self) -> str:
        failures = counted(self.overall.failures, "failure")
        if self.modes:
            return f"{failures} in {counted(len(self.modes), 'mode')}, each with its own fit."
        if len(self.overall.stages[0]):
            return f"{counted(len(self.overall.stages[0]), 'stage')}: {self.overall.describe(self.unit)}."
        if most := self.parameters.get("probability_upper_bound"):
            return (
                f"No failures in {self.overall.trials:,.0f} demands: the probability is below "
                f"{format_number(most)}, with {self.confidence * 100:g}% confidence."
            )
        if self.model == NO_FAILURES:
            bound = f"{format_number(self.parameters['rate_upper_bound'])} per {self.unit}"
            return f"No failures: the rate is below {bound}, with {self.confidence * 100:g}% confidence."
        suspensions = self.overall.suspensions
        also = f" and {counted(suspensions, 'suspension')}" if suspensions else ""
        if self.overall.trials > 0:
            also = f" in {self.overall.trials:,.10g} {'demands' if self.model == BINOMIAL else self.unit}"
        return f"{failures}{also}: {self.overall.describe(self.unit)}."

    def to_records(self) -> list[Record]:
        """List one row for each fit. The rows of the life table are in `overall.table.to_records()`."""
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
