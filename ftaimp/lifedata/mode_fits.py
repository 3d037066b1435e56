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
    """What the user asked for. `times` are those of the predictions."""

    law: str
    confidence: float
    times: FloatArray | None


def fit_lives(name: str, lives: Lives, request: Request) -> ModeFit:
    """The law asked for; a constant rate if the data are too few for it; a bound if nothing failed."""
    longest = float(lives.time.max())
    times = _round_times(longest) if request.times is None else request.times
    if not lives.failures:
        return _rate_bound(name, lives, request.confidence, times)
    laws = {model: found for model in LAWS if (found := estimate_law(model, lives, request.confidence))}
    chosen = laws.get(request.law) or laws.get("exponential")
    if chosen is None:
        raise InputError(
            "There is too little data: every unit failed before it was first looked at. "
            "Give the times of the failures, or shorter intervals."
        )
    table = life_table(lives)
    parameters, intervals = _named(chosen.estimate.names, chosen.estimate.parameters())
    figures, figure_intervals = _named(("mean_life", "b10"), chosen.lives())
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
        comparison=tuple(map(_compared, ranked)),
        table=table,
        predictions=_predictions(times, reliability=chosen.reliability(times)),
        curve=chosen.reliability,
        median_ranks=table.median_ranks(lives.failures + lives.suspensions),
    )


def fit_histories(name: str, histories: Histories, gaps: Lives, request: Request) -> ModeFit:
    """A power-law process if the Laplace test finds a trend, and otherwise a life law of the gaps."""
    trend = laplace_test(histories)
    if trend.direction == "none":
        fitted = fit_lives(name, gaps, request)
    elif process := power_law(histories, request.confidence):
        fitted = _process(name, histories, process, request.times)
    else:
        fitted, trend = fit_lives(name, gaps, request), Trend(math.nan)
    return replace(fitted, trend=trend, cumulative_failures=histories.cumulative_failures())


def _process(name: str, histories: Histories, process: PowerLaw, times: FloatArray | None) -> ModeFit:
    def figures_at(ages: FloatArray) -> dict[str, Bounded]:
        rate = process.rate(ages)
        expected = process.expected_failures(ages)
        return {"expected_failures": expected, "rate": rate, "mtbf": rate.through(np.reciprocal)}

    age = float(histories.ends.max())
    now = figures_at(np.array([age]))
    figures, figure_intervals = _named(tuple(now), Bounded(*np.hstack(list(now.values()))))
    parameters, intervals = _named(process.estimate.names, process.estimate.parameters())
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
class _LeastReliability:
    """The one-sided bound on reliability that a bound on the rate gives. There is no estimate."""

    rate: float

    def __call__(self, times: FloatArray) -> Bounded:
        return Bounded(np.full(len(times), np.nan), np.exp(-self.rate * times), np.ones(len(times)))


def _rate_bound(name: str, lives: Lives, confidence: float, times: FloatArray) -> ModeFit:
    curve = _LeastReliability(rate_upper_bound(lives.exposure, confidence))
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


def _named(
    names: tuple[str, ...], values: Bounded
) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
    rows = list(zip(names, *(array.tolist() for array in values), strict=True))
    return {name: value for name, value, _, _ in rows}, {name: (low, high) for name, _, low, high in rows}


def _compared(law: LawEstimate) -> Record:
    estimate = law.estimate
    parameters, _ = _named(estimate.names, estimate.parameters())
    return {
        "model": law.model,
        "parameters": parameters,
        "log_likelihood": estimate.peak.height,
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
