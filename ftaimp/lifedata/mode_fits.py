"""Chooses and fits the life law of one failure mode."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ftaimp.errors import InputError
from ftaimp.lifedata.estimates import Bounded, LawEstimate, estimate_law, rate_upper_bound
from ftaimp.lifedata.life_table import life_table
from ftaimp.lifedata.lifetimes import Lives
from ftaimp.lifedata.result import LAWS, NO_FAILURES, ModeFit
from ftaimp.results.base import Record
from ftaimp.utils.arrays import FloatArray


@dataclass(frozen=True)
class Request:
    """The options of `fit` that apply to every mode. `times` are the prediction times, if given."""

    law: str
    confidence: float
    times: FloatArray | None
    process: str | None = None

    def times_until(self, longest: float) -> FloatArray:
        """The prediction times: those given, or else two to five round ones."""
        if self.times is not None:
            return self.times
        decade = 10.0 ** math.floor(math.log10(longest / 6))
        step = next(decade * factor for factor in (1, 2, 5, 10) if longest < 6 * decade * factor)
        return step * np.arange(1.0, longest // step + 1)


def fit_lives(
    name: str, lives: Lives, request: Request, laws: Mapping[str, LawEstimate] | None = None
) -> ModeFit:
    """Fit the requested law, or a constant rate if the data are too few. With no failures, bound the rate.

    `laws` are the estimates of each family, if they were made elsewhere.
    """
    longest = float(lives.time.max())
    times = request.times_until(longest)
    if not lives.failures:
        return replace(
            no_failures_fit(name, lives.exposure, request.confidence, times),
            suspensions=lives.suspensions,
            longest=longest,
        )
    laws = laws or {
        model: found for model in LAWS if (found := estimate_law(model, lives, request.confidence))
    }
    chosen = laws.get(request.law) or laws.get("exponential")
    if chosen is None:
        raise InputError(
            "There is too little data: every unit failed before it was first looked at. "
            "Give the times of the failures, or shorter intervals."
        )
    table = life_table(lives)
    ranked = sorted(laws.values(), key=lambda law: math.inf if math.isnan(law.aicc) else law.aicc)
    return replace(
        law_fit(name, chosen, lives.failures, longest, times),
        suspensions=lives.suspensions,
        comparison=tuple(map(_comparison_row, ranked)),
        table=table,
        median_ranks=table.median_ranks(lives.failures + lives.suspensions),
    )


def law_fit(name: str, chosen: LawEstimate, failures: int, longest: float, times: FloatArray) -> ModeFit:
    parameters, intervals = chosen.estimate.parameters().by_name(chosen.estimate.names)
    figures, figure_intervals = chosen.lives().by_name(("mean_life", "b10"))
    return ModeFit(
        name=name,
        model=chosen.model,
        failures=failures,
        suspensions=0,
        longest=longest,
        parameters=parameters,
        figures=figures,
        intervals=intervals | figure_intervals,
        law=chosen.law,
        covariance=tuple(map(tuple, chosen.estimate.covariance.tolist())),
        predictions=predictions(times, reliability=chosen.reliability(times)),
        curve=chosen.reliability,
    )


@dataclass(frozen=True)
class _ReliabilityLowerBound:
    """The reliability curve after no failures: a lower bound, exp(−rate·t), without an estimate."""

    rate: float

    def __call__(self, times: FloatArray) -> Bounded:
        return Bounded(np.full(len(times), np.nan), np.exp(-self.rate * times), np.ones(len(times)))


def no_failures_fit(name: str, exposure: float, confidence: float, times: FloatArray) -> ModeFit:
    curve = _ReliabilityLowerBound(rate_upper_bound(exposure, confidence))
    return ModeFit(
        name=name,
        model=NO_FAILURES,
        failures=0,
        suspensions=0,
        longest=exposure,
        parameters={"rate_upper_bound": curve.rate},
        predictions=predictions(times, reliability=curve(times)),
        curve=curve,
    )


def _comparison_row(law: LawEstimate) -> Record:
    estimate = law.estimate
    parameters, _ = estimate.parameters().by_name(estimate.names)
    return {
        "model": law.model,
        "parameters": parameters,
        "log_likelihood": estimate.maximum.value,
        "aicc": law.aicc,
    }


def predictions(times: FloatArray, **quantities: Bounded) -> tuple[Record, ...]:
    columns = {"time": times.tolist()}
    for name, values in quantities.items():
        columns |= {name + end: x.tolist() for end, x in zip(("", "_lower", "_upper"), values, strict=True)}
    return tuple(dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
