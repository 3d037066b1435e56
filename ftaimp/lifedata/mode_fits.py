"""Chooses and fits the model of one failure mode."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ftaimp.errors import InputError
from ftaimp.laws.distributions import Exponential
from ftaimp.lifedata.estimates import Bounded, LawEstimate, estimate_law, rate_upper_bound
from ftaimp.lifedata.failure_histories import Histories
from ftaimp.lifedata.life_table import life_table
from ftaimp.lifedata.lifetimes import Lives
from ftaimp.lifedata.result import LAWS, NO_FAILURES, POWER_LAW, ModeFit
from ftaimp.lifedata.trend import PowerLaw, Trend, laplace_test, power_law
from ftaimp.results.base import Record
from ftaimp.utils.arrays import FloatArray


@dataclass(frozen=True)
class Request:
    """The options of `fit` that apply to every mode. `times` are the prediction times, if given."""

    law: str
    confidence: float
    times: FloatArray | None


def fit_lives(name: str, lives: Lives, request: Request) -> ModeFit:
    """Fit the requested law, or a constant rate if the data are too few. With no failures, bound the rate."""
    longest = float(lives.time.max())
    times = _round_times(longest) if request.times is None else request.times
    if not lives.failures:
        return _no_failures_fit(name, lives, request.confidence, times)
    laws = {model: found for model in LAWS if (found := estimate_law(model, lives, request.confidence))}
    chosen = laws.get(request.law) or laws.get("exponential")
    if chosen is None:
        raise InputError(
            "There is too little data: every unit failed before it was first looked at. "
            "Give the times of the failures, or shorter intervals."
        )
    table = life_table(lives)
    parameters, intervals = _by_name(chosen.estimate.names, chosen.estimate.parameters())
    figures, figure_intervals = _by_name(("mean_life", "b10"), chosen.lives())
    ranked = sorted(laws.values(), key=lambda law: math.inf if math.isnan(law.aicc) else law.aicc)
    return ModeFit(
        name=name,
        model=chosen.model,
        failures=lives.failures,
        suspensions=lives.suspensions,
        longest=longest,
        parameters=parameters,
        figures=figures,
        intervals=intervals | figure_intervals,
        law=chosen.law,
        covariance=tuple(map(tuple, chosen.estimate.covariance.tolist())),
        comparison=tuple(map(_comparison_row, ranked)),
        table=table,
        predictions=_predictions(times, reliability=chosen.reliability(times)),
        curve=chosen.reliability,
        median_ranks=table.median_ranks(lives.failures + lives.suspensions),
    )


def fit_histories(name: str, histories: Histories, gaps: Lives, request: Request) -> ModeFit:
    """Fit a power-law process if the Laplace test finds a trend, or else a life law to the `gaps`."""
    trend = laplace_test(histories)
    if trend.direction == "none":
        fitted = fit_lives(name, gaps, request)
    elif process := power_law(histories, request.confidence):
        fitted = _power_law_fit(name, histories, process, request.times)
    else:
        fitted, trend = fit_lives(name, gaps, request), Trend(math.nan)
    return replace(fitted, trend=trend, cumulative_failures=histories.cumulative_failures())


def _power_law_fit(name: str, histories: Histories, process: PowerLaw, times: FloatArray | None) -> ModeFit:
    def figures_at(ages: FloatArray) -> dict[str, Bounded]:
        rate = process.rate(ages)
        expected = process.expected_failures(ages)
        return {"expected_failures": expected, "rate": rate, "mtbf": rate.transformed(np.reciprocal)}

    age = float(histories.ends.max())
    now = figures_at(np.array([age]))
    figures, figure_intervals = _by_name(tuple(now), Bounded(*np.hstack(list(now.values()))))
    parameters, intervals = _by_name(process.estimate.names, process.estimate.parameters())
    times = _round_times(2 * age) if times is None else times
    return ModeFit(
        name=name,
        model=POWER_LAW,
        failures=histories.failures,
        suspensions=0,
        longest=age,
        parameters=parameters,
        figures=figures,
        intervals=intervals | figure_intervals,
        law=Exponential(figures["rate"]),
        covariance=((process.log_rate_variance(age),),),
        predictions=_predictions(times, **figures_at(times)),
        curve=process.expected_failures,
    )


@dataclass(frozen=True)
class _ReliabilityLowerBound:
    """The reliability curve after no failures: a lower bound, exp(−rate·t), without an estimate."""

    rate: float

    def __call__(self, times: FloatArray) -> Bounded:
        return Bounded(np.full(len(times), np.nan), np.exp(-self.rate * times), np.ones(len(times)))


def _no_failures_fit(name: str, lives: Lives, confidence: float, times: FloatArray) -> ModeFit:
    curve = _ReliabilityLowerBound(rate_upper_bound(lives.exposure, confidence))
    return ModeFit(
        name=name,
        model=NO_FAILURES,
        failures=0,
        suspensions=lives.suspensions,
        longest=float(lives.time.max()),
        parameters={"rate_upper_bound": curve.rate},
        predictions=_predictions(times, reliability=curve(times)),
        curve=curve,
    )


def _by_name(
    names: tuple[str, ...], values: Bounded
) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
    """Split estimates into a mapping of values and a mapping of confidence intervals."""
    rows = list(zip(names, *(array.tolist() for array in values), strict=True))
    return {name: value for name, value, _, _ in rows}, {name: (low, high) for name, _, low, high in rows}


def _comparison_row(law: LawEstimate) -> Record:
    estimate = law.estimate
    parameters, _ = _by_name(estimate.names, estimate.parameters())
    return {
        "model": law.model,
        "parameters": parameters,
        "log_likelihood": estimate.maximum.value,
        "aicc": law.aicc,
    }


def _predictions(times: FloatArray, **quantities: Bounded) -> tuple[Record, ...]:
    columns = {"time": times.tolist()}
    for name, values in quantities.items():
        columns |= {name + end: x.tolist() for end, x in zip(("", "_lower", "_upper"), values, strict=True)}
    return tuple(dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def _round_times(longest: float) -> FloatArray:
    """Two to five evenly spaced round times, up to the longest."""
    decade = 10.0 ** math.floor(math.log10(longest / 6))
    step = next(decade * factor for factor in (1, 2, 5, 10) if longest < 6 * decade * factor)
    return step * np.arange(1.0, longest // step + 1)
