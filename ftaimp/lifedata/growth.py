"""Fits curves of reliability growth to stages of development, and turns them into a part's cost curve."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import optimize, special

from ftaimp.errors import InputError
from ftaimp.laws.distributions import Fixed
from ftaimp.lifedata.estimates import Bounded, Estimate
from ftaimp.lifedata.mode_fits import Request, predictions
from ftaimp.lifedata.newton import Maximum, maximize
from ftaimp.lifedata.repairable.failure_histories import Histories
from ftaimp.lifedata.repairable.process_fits import power_law_fit
from ftaimp.lifedata.repairable.trend import PowerLaw, log_expected, power_law
from ftaimp.lifedata.result import ModeFit
from ftaimp.model import AllocationData
from ftaimp.model.life_records import RELIABILITY_GROWTH, Stage
from ftaimp.utils.arrays import FloatArray

_NAMES = {"gompertz": ("a", "b", "c"), "logistic": ("b", "k")}


def fit_stages(name: str, stages: Sequence[Stage], model: str, request: Request) -> ModeFit:
    for before, stage in pairwise(stages):
        if stage.time <= before.time:
            raise InputError(
                f"this stage, at {stage.time:.10g}, is not later than the one before. Give one part's "
                "stages, earliest first.",
                stage.place,
            )
    times = np.array([stage.time for stage in stages])
    if model in RELIABILITY_GROWTH:
        return _reliability_fit(name, times, np.array([s.reliability for s in stages], float), model, request)
    failures = np.array([stage.failures for stage in stages], float)
    if times[0] == 0:
        if failures[0]:
            raise InputError("nothing can fail in no time. Enter the test time.", stages[0].place)
        times, failures = times[1:], failures[1:]
    process = _crow_amsaa(times, failures, request.confidence) if model == "crow-amsaa" else None
    points = times, np.cumsum(failures)
    return _rate_fit(name, model, process, points, int(failures.sum()), times.max(initial=0), request)


def fit_failure_times(name: str, histories: Histories, model: str, request: Request) -> ModeFit:
    process = (
        power_law(histories, request.confidence) if model == "crow-amsaa" and histories.failures > 1 else None
    )
    points = histories.cumulative_failures()
    return _rate_fit(name, model, process, points, histories.failures, histories.ends.max(), request)


def _rate_fit(
    name: str,
    model: str,
    process: PowerLaw | None,
    points: tuple[FloatArray, FloatArray],
    failures: int,
    end: float,
    request: Request,
) -> ModeFit:
    process = _duane(*points, request.confidence) if model == "duane" else process
    if process is None:
        raise InputError("There is too little data for a growth curve. Give failures at two or more times.")
    fitted = power_law_fit(name, process, failures, float(end), request)
    low, high = fitted.intervals["shape"]
    fitted = replace(
        fitted,
        model=model,
        figures={"growth_rate": 1 - fitted.parameters["shape"], **fitted.figures},
        intervals={**fitted.intervals, "growth_rate": (1 - high, 1 - low)},
        cumulative_failures=points,
    )
    return replace(fitted, covariance=()) if model == "duane" else fitted


class _Regression(Estimate):
    """Duane's line. Its points are running totals, which are not independent, so it has no bounds."""

    def bounded(self, quantity: Callable[[FloatArray], FloatArray]) -> Bounded:
        with np.errstate(all="ignore"):
            return Bounded.without_bounds(quantity(self.maximum.point))


def _duane(times: FloatArray, totals: FloatArray, confidence: float) -> PowerLaw | None:
    """Regress ln(cumulative MTBF) on ln t. The slope is the growth rate, 1 − shape."""
    times, totals = times[totals > 0], totals[totals > 0]
    if len(np.unique(totals)) < 2:
        return None
    slope, intercept = np.polyfit(np.log(times), np.log(times / totals), 1)
    point = np.array([math.log(1 - slope), intercept / (1 - slope)])
    return PowerLaw(_Regression(("shape", "scale"), Maximum(point, math.nan, np.zeros((2, 2))), confidence))


def _crow_amsaa(times: FloatArray, failures: FloatArray, confidence: float) -> PowerLaw | None:
    """Fit the power-law process to the failures counted in each stage, which are Poisson."""
    if np.count_nonzero(failures) < 2:
        return None

    def log_likelihood(point: FloatArray) -> float:
        expected = np.diff(np.exp(log_expected(point, times)), prepend=0)
        return float(np.sum(special.xlogy(failures, expected) - expected))

    start = np.array([0, math.log(times[-1] / failures.sum())])
    maximum = maximize(log_likelihood, start, np.ones(2) / failures.sum() ** 0.5)
    return PowerLaw(Estimate(("shape", "scale"), maximum, confidence)) if maximum else None


def _reliability(model: str, point: FloatArray, times: FloatArray) -> FloatArray:
    """The curve, given the logarithms of its parameters."""
    if model == "gompertz":
        return np.asarray(np.exp(point[0] + point[1] * np.exp(point[2] * times)))
    return np.asarray(special.expit(np.exp(point[1]) * times - point[0]))


@dataclass(frozen=True)
class _Curve:
    model: str
    estimate: Estimate

    def __call__(self, times: FloatArray) -> Bounded:
        bounds = self.estimate.bounded(lambda point: _reliability(self.model, point, times))
        return bounds.transformed(lambda reliability: np.clip(reliability, 0, 1))


def _reliability_fit(
    name: str, times: FloatArray, values: FloatArray, model: str, request: Request
) -> ModeFit:
    names = _NAMES[model]
    if len(times) <= len(names):
        raise InputError(
            f"There is too little data for a {model} curve. Give {len(names) + 1} or more stages."
        )
    if np.polyfit(times, values, 1)[0] * np.ptp(times) < 1e-12:
        raise InputError("The reliability does not grow over these stages, so no growth curve fits them.")
    estimate = _least_squares(model, times, values, request.confidence)
    curve, most = _Curve(model, estimate), 1 if model == "gompertz" else math.inf
    parameters, intervals = estimate.parameters().transformed(lambda x: np.minimum(x, most)).by_name(names)
    figures, reached = curve(times[-1:]).by_name(("reliability",))
    wanted, now = request.times_until(2 * times[-1]), figures["reliability"]
    error = np.ptp(reached["reliability"]) / (2 * special.ndtri((1 + request.confidence) / 2))
    return ModeFit(
        name=name,
        model=model,
        failures=0,
        suspensions=0,
        longest=float(times[-1]),
        parameters=parameters,
        figures=figures,
        intervals=intervals | reached,
        law=Fixed.from_reliability(now),
        covariance=((float(error / (now * math.log(now))) ** 2,),) if 0 < now < 1 else (),
        predictions=predictions(wanted, reliability=curve(wanted)),
        curve=curve,
        stages=(times, values),
    )


def _least_squares(model: str, times: FloatArray, values: FloatArray, confidence: float) -> Estimate:
    """Fit from several starts. A Gompertz curve is kept rising, and below 1."""
    paces = np.array([0.3, 1, 3]) / np.ptp(times)
    shortfall = 1 - np.clip(values[0], 0.01, 0.999)
    starts: list[tuple[float, ...]]
    if model == "gompertz":
        starts = [(-0.01 * shortfall, -shortfall * math.exp(min(k * times[0], 50)), -k) for k in paces]
    else:
        starts = [(special.logit(shortfall) + k * times[0], math.log(k)) for k in paces]

    def solve(start: tuple[float, ...]) -> optimize.OptimizeResult:
        with np.errstate(all="ignore"):
            return optimize.least_squares(
                lambda point: _reliability(model, point, times) - values,
                start,
                jac="3-point",
                bounds=(-np.inf, 0 if model == "gompertz" else np.inf),
                x_scale="jac",
                xtol=1e-14,
                ftol=1e-14,
                gtol=1e-14,
            )

    best = min(map(solve, starts), key=lambda found: found.cost)
    spare, level = len(times) - len(best.x), (1 + confidence) / 2
    spread = math.sqrt(2 * best.cost / spare) * special.stdtrit(spare, level) / special.ndtri(level)
    _, sizes, directions = np.linalg.svd(best.jac, full_matrices=False)
    axes = directions.T * spread / np.maximum(sizes, 1e-12)
    return Estimate(_NAMES[model], Maximum(best.x, math.nan, axes), confidence)


def mean_cost(stages: Sequence[Stage]) -> float | None:
    """What one unit of T has cost. A stage at T = 0 is the starting point, whose cost buys no growth."""
    starts = [0.0, *(stage.time for stage in stages)]
    if stages[0].reliability is not None and len(stages) > 1:  # The stages may be numbered from anywhere.
        starts[0] = max(2 * starts[1] - starts[2], 0)
    priced = [
        (s.cost, s.time - t)
        for s, t in zip(stages, starts, strict=False)
        if s.cost is not None and s.time > t
    ]
    return sum(cost for cost, _ in priced) / sum(span for _, span in priced) if priced else None


def cost_curve(fit: ModeFit, unit_cost: float) -> AllocationData | None:
    """The cost of the further development that reaches the reliability R. None if nothing grows."""
    p = fit.parameters
    if fit.model == "gompertz":
        further = f"ln(ln(R/{p['a']!r})/ln(R0/{p['a']!r}))/ln({p['c']!r})"
    elif fit.model == "logistic":
        further = f"(ln(R/(1 - R)) - ln(R0/(1 - R0)))/{p['k']!r}"
    elif p["shape"] < 1:  # The rate, and so ln R, falls as T to the power of shape − 1.
        further = f"{fit.longest!r}*((ln(R0)/ln(R))^{1 / (1 - p['shape'])!r} - 1)"
    else:
        return None
    return AllocationData(cost=f"{unit_cost:.12g}*max({further}, 0)", max_reliability=p.get("a"))
