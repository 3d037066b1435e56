"""Fits failures that were only counted: in so many demands, or in so much time in service."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ftaimp.errors import InputError, counted
from ftaimp.laws.distributions import Fixed
from ftaimp.lifedata.estimates import Bounded, LawEstimate, constant_rate
from ftaimp.lifedata.mode_fits import Request, law_fit, no_failures_fit
from ftaimp.lifedata.result import BINOMIAL, NO_FAILURES, ModeFit
from ftaimp.model.life_records import FailureCount
from ftaimp.utils.arrays import FloatArray

_UNALIKE = 0.01
"""The p-value below which rows are reported as too different to pool."""


def fit_counts(name: str, rows: Sequence[FailureCount], request: Request) -> ModeFit:
    failures, trials = sum(row.failures for row in rows), _trials(rows)
    if not trials:
        raise InputError("there is too little data: this count is 0. Enter the real one.", rows[0].place)
    if rows[0].on_demand:
        fitted = _binomial(name, min(failures, int(trials)), int(trials), request.confidence)
    elif failures:
        law = LawEstimate("exponential", constant_rate(failures, trials, request.confidence, True), failures)
        fitted = law_fit(name, law, failures, math.nan, request.times_until(trials / failures))
    else:
        fitted = no_failures_fit(name, trials, request.confidence, request.times_until(trials))
    return replace(fitted, trials=trials, longest=math.nan)


def _trials(rows: Sequence[FailureCount]) -> float:
    """The total demands or time. Modes of one system share theirs, so these count once."""
    systems: dict[str, dict[str, float]] = {}
    for row in rows:
        own = systems.setdefault(row.system, {})
        own[row.mode] = own.get(row.mode, 0) + row.trials
    return sum(max(own.values()) for own in systems.values())


@dataclass(frozen=True)
class _PerDemand:
    """The reliability on one demand and its bounds, which are the same at every time."""

    failure: tuple[float, float, float]

    def __call__(self, times: FloatArray) -> Bounded:
        value, lower, upper = (np.full(len(times), 1 - x) for x in self.failure)
        return Bounded(value, upper, lower)


def _binomial(name: str, failures: int, demands: int, confidence: float) -> ModeFit:
    """Estimate the probability, with Clopper and Pearson's bounds. With no failures, only bound it."""
    bound = -math.expm1(math.log1p(-confidence) / demands)
    none = ModeFit(
        name=name,
        model=NO_FAILURES,
        failures=failures,
        suspensions=0,
        longest=math.nan,
        parameters={"probability_upper_bound": bound},
        curve=_PerDemand((math.nan, 0.0, bound)),
    )
    if not failures:
        return none
    tail, chance, passes = (1 - confidence) / 2, failures / demands, demands - failures
    lower = float(special.betaincinv(failures, passes + 1, tail))
    upper = float(special.betaincinv(failures + 1, passes, 1 - tail)) if passes else 1.0
    return replace(
        none,
        model=BINOMIAL,
        parameters={"probability": chance},
        intervals={"probability": (lower, upper)},
        law=Fixed(chance),
        covariance=((chance / (passes * math.log1p(-chance) ** 2),),) if passes else (),
        curve=_PerDemand((chance, lower, upper)),
    )


def count_assumptions(rows: Sequence[FailureCount]) -> Iterator[str]:
    if rows[0].on_demand:
        yield "Each demand fails with the same probability, whatever came before. The bounds are exact."
    else:
        yield "The rate is constant, since counts cannot show wear. The bounds are exact Poisson bounds."
    if len({row.system for row in rows}) > 1 and len({row.mode for row in rows}) > 1:
        yield "The fit of all together is the mean over the units, and not the figure of a system of them."
    if len({(row.system, row.mode) for row in rows}) > len({row.system for row in rows}):
        what = "demands" if rows[0].on_demand else "time in service"
        yield f"The modes of one system share its {what}, so for all modes together the greatest counts once."


def unalike_warnings(name: str, rows: Sequence[FailureCount]) -> Iterator[str]:
    """Warn if the rows of one fit differ by more than chance, by Pearson's chi-square test."""
    failures, trials = np.array([(row.failures, row.trials) for row in rows if row.trials], float).T
    mean = failures.sum() / trials.sum()
    variances = mean * trials * (1 - mean if rows[0].on_demand else 1)
    if len(trials) > 1 and failures.sum() >= 5 and variances.all():
        p_value = special.chdtrc(len(trials) - 1, np.sum((failures - mean * trials) ** 2 / variances))
        if p_value < _UNALIKE:
            yield (
                f"The {counted(len(trials), 'row')} of {name} differ by more than chance (p = "
                f"{p_value:.1g}), so the pooled estimate suits none of them, and its bounds are too narrow. "
                "Fit them apart."
            )
