"""Chooses and fits the process of one failure mode's successive failures."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ftaimp.errors import LimitError
from ftaimp.laws.distributions import Exponential, Weibull
from ftaimp.lifedata.estimates import Bounded
from ftaimp.lifedata.lifetimes import Lives
from ftaimp.lifedata.mode_fits import Request, fit_lives, predictions
from ftaimp.lifedata.repairable.failure_histories import Histories
from ftaimp.lifedata.repairable.imperfect_repair import Candidate, Gaps, ImperfectRepair
from ftaimp.lifedata.repairable.trend import PowerLaw, Trend, laplace_test, power_law
from ftaimp.lifedata.result import KIJIMA, POWER_LAW, RENEWAL, ModeFit
from ftaimp.results.base import Record
from ftaimp.utils.spelling import option

MAX_COMPARED_FAILURES = 100_000
_FEWEST_FAILURES = 4
"""Three parameters fit three failures perfectly, whatever the truth."""


def fit_histories(name: str, histories: Histories, lives: Lives, tie_gap: float, request: Request) -> ModeFit:
    """Fit the process that was asked for, or else the one that the Laplace test suggests.

    `lives` are the times between failures. If the data are too few for a process, a life law is fitted to
    them.
    """
    trend = replace(laplace_test(histories), decides=request.process is None)
    process = request.process or (RENEWAL if trend.direction == "none" else POWER_LAW)
    fitted, compared = None, []
    if request.process and len(np.unique(histories.age)) >= _FEWEST_FAILURES:
        gaps = _gaps(histories, tie_gap)
        profiles = {model: gaps.profile(kijima) for model, kijima in KIJIMA.items()}
        compared = _comparison(profiles, len(gaps.length))
        if process in KIJIMA and _is_bounded(profiles[process]):
            fitted = _kijima_fit(name, histories, gaps, profiles[process], request)
    if process == POWER_LAW:
        if found := power_law(histories, request.confidence):
            fitted = power_law_fit(name, found, histories.failures, float(histories.ends.max()), request)
        else:
            trend = Trend(math.nan)
    return replace(
        fitted or fit_lives(name, lives, request),
        trend=trend,
        cumulative_failures=histories.cumulative_failures(),
        processes=tuple(compared),
    )


def _is_bounded(profile: list[Candidate]) -> bool:
    """Whether every q has a best shape. If not, as with equal gaps, the likelihood has no maximum."""
    return all(math.isfinite(candidate.log_likelihood) for candidate in profile)


def _gaps(histories: Histories, tie_gap: float) -> Gaps:
    if histories.failures > MAX_COMPARED_FAILURES:
        raise LimitError(
            f"{histories.failures:,} failures pass the limit of {MAX_COMPARED_FAILURES:,} for comparing "
            f"processes. Fit fewer systems, or leave out {option('process')}."
        )
    return Gaps(*histories.sequence(tie_gap))


def _comparison(profiles: Mapping[str, list[Candidate]], gaps: int) -> list[Record]:
    """The four processes, the best by AICc first. The ends of a profile are renewal and the power law."""
    either = next(iter(profiles.values()))
    best = {RENEWAL: either[0], POWER_LAW: either[-1]} | {
        model: max(own) for model, own in profiles.items() if _is_bounded(own)
    }
    rows: list[Record] = []
    for model, own in best.items():
        size = 3 if model in KIJIMA else 2
        spare = gaps - size - 1
        if math.isfinite(own.log_likelihood):
            rows.append(
                {
                    "model": model,
                    "parameters": {"shape": own.shape, "scale": own.scale, "q": own.q},
                    "log_likelihood": own.log_likelihood,
                    "aicc": 2 * size * gaps / spare - 2 * own.log_likelihood if spare > 0 else math.nan,
                }
            )
    return sorted(rows, key=lambda row: math.inf if math.isnan(row["aicc"]) else row["aicc"])


def _kijima_fit(
    name: str, histories: Histories, gaps: Gaps, profile: list[Candidate], request: Request
) -> ModeFit | None:
    model, best, age = str(request.process), max(profile), float(histories.ends.max())
    if (spread := gaps.uncertainty(KIJIMA[model], profile, request.confidence)) is None:
        return None
    parameters, intervals = spread[0].by_name(("shape", "scale", "q"))
    process = ImperfectRepair(KIJIMA[model], best, max(age, float(request.times_until(2 * age).max())))
    fitted = process_fit(name, process, histories.failures, age, request)
    return replace(
        fitted,
        model=model,
        parameters=parameters,
        figures={"restoration": 1 - best.q, **fitted.figures},
        intervals={
            **intervals,
            "restoration": (1 - intervals["q"][1], 1 - intervals["q"][0]),
            **fitted.intervals,
        },
        law=Weibull(best.shape, best.scale),
        covariance=tuple(map(tuple, spread[1].tolist())),
    )


def power_law_fit(name: str, process: PowerLaw, failures: int, age: float, request: Request) -> ModeFit:
    fitted = process_fit(name, process, failures, age, request)
    parameters, intervals = process.estimate.parameters().by_name(process.estimate.names)
    return replace(
        fitted,
        parameters=parameters,
        intervals={**intervals, **fitted.intervals},
        law=Exponential(fitted.figures["rate"]),
        covariance=((process.log_rate_variance(age),),),
    )


def process_fit(
    name: str, process: PowerLaw | ImperfectRepair, failures: int, age: float, request: Request
) -> ModeFit:
    """What every process has: its figures at the end of observation, and its predictions."""
    now, times = process.figures(np.array([age])), request.times_until(2 * age)
    figures, intervals = Bounded(*np.hstack(list(now.values()))).by_name(tuple(now))
    return ModeFit(
        name=name,
        model=POWER_LAW,
        failures=failures,
        suspensions=0,
        longest=age,
        parameters={},
        figures=figures,
        intervals=intervals,
        predictions=predictions(times, **process.figures(times)),
        curve=process.expected_failures,
        rate_curve=process.rate,
    )
