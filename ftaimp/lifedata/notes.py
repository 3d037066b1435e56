"""The assumptions and warnings of a fit."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ftaimp.errors import counted, listing
from ftaimp.lifedata.result import (
    BINOMIAL,
    GROWTH,
    KIJIMA,
    LABELS,
    LAWS,
    POWER_LAW,
    RENEWAL,
    TITLES,
    ModeFit,
    unit_of,
)
from ftaimp.model.life_records import LifeRecord
from ftaimp.results.base import format_number
from ftaimp.utils.spelling import option

_FEW_FAILURES, _ENOUGH_FAILURES = 10, 30
_CLEARLY_BETTER = 4.0
"""The difference in AICc above which another law is reported as fitting better."""
_FAR_BEYOND, _VAGUE_RATIO, _VAGUE_Q = 10, 1000, 0.7
_MAY_BE_ZERO = ("mu", "q", "restoration", "growth_rate", "reliability")


def life_assumptions(records: Sequence[LifeRecord], has_modes: bool) -> Iterator[str]:
    if all(record.failed for record in records):
        yield "Every unit failed. Add any that still work as suspensions, or the fitted lives are too short."
    elif any(record.failed for record in records):
        yield "Units are suspended for reasons unrelated to their health. The life table uses Kaplan-Meier."
    if late := sum(record.count for record in records if record.entry):
        yield (
            f"Late entry: {counted(late, 'unit')} had already survived to some age, and "
            "each is at risk only from then on."
        )
    if (youngest := min(record.entry for record in records if record.count)) > 0:
        yield (
            f"No unit was watched before the age {youngest:.6g}, so the life table holds for those that "
            "reach it."
        )
    if has_modes:
        yield (
            "Every unit can fail in every mode, and the modes are independent: "
            "each mode's fit takes the failures of the others as suspensions."
        )
    if any(record.after is not None for record in records):
        others = " Its mode was the first to fail, so the modes are fitted together." if has_modes else ""
        yield (
            "A grouped failure may lie anywhere in its interval, and the life table counts it at the "
            f"interval's end.{others}"
        )


def history_assumptions(
    records: Sequence[LifeRecord], fits: Sequence[ModeFit], has_end: bool
) -> Iterator[str]:
    last = {record.system: record for record in records if record.count}
    if len(last) > 1:
        yield f"The {len(last):,} systems are alike, and are fitted together by age."
    if not has_end and (open_ended := [name for name, record in last.items() if record.failed]):
        whose = f" for {listing(open_ended)}" if len(last) > 1 else ""
        yield f"Observation ended at the last failure{whose}. If it went on, give {option('end')}."
    if len(fits) > 1:
        yield "Each mode is a process of its own: repairing another mode does not renew it."
    if any(fit.model in LAWS for fit in fits):
        yield "Under renewal, a repair makes what failed as good as new, and takes no time."
    if any(fit.model == POWER_LAW for fit in fits):
        yield "Under the power-law process, a repair leaves the system as old as it was, and takes no time."
    if any(fit.model in KIJIMA for fit in fits):
        yield (
            "A repair takes no time, and its restoration 1 - q lies from 0 to 1. Expected failures and their "
            "rate are simulated, to about 1%, and have no bounds."
        )


def repeated_unit_warnings(records: Sequence[LifeRecord]) -> Iterator[str]:
    rows = Counter(record.system for record in records if record.system)
    if repeated := [name for name, count in rows.items() if count > 1]:
        yield (
            f"Each row is taken as a life of its own, though several rows name {listing(repeated, 3)}. "
            f"If the times are ages at successive failures, add {option(repairable=True)}."
        )


def model_assumptions(fits: Sequence[ModeFit]) -> Iterator[str]:
    if any(fit.model in GROWTH for fit in fits):
        yield "Predictions hold only if development goes on as it did."
    if any(fit.model == "duane" for fit in fits):
        yield f"Duane's regression gives no confidence bounds. {option(growth='crow-amsaa')} does."
    elif any(len(fit.parameters) > 1 and 0 < fit.failures < _ENOUGH_FAILURES for fit in fits):
        yield f"These large-sample intervals run a little narrow below {_ENOUGH_FAILURES} failures."
    if any("rate_upper_bound" in fit.parameters for fit in fits):
        yield "The one-sided bound takes the rate to be constant, so it says nothing of later wear-out."


def fit_warnings(
    fits: Sequence[ModeFit], law: str | None, process: str | None, by_mode: bool
) -> Iterator[str]:
    """One sentence for each kind of weakness, naming the modes that have it."""
    wanted = law or LAWS[0]
    kinds: list[tuple[Callable[[ModeFit], bool], str]] = [
        (
            lambda fit: fit.model in LAWS and process not in (None, RENEWAL),
            f"There is too little data for the process {process}{{}}. Renewal is fitted instead.",
        ),
        (
            lambda fit: fit.model in LAWS and fit.trend is not None and fit.trend.direction != "none",
            "Renewal does not suit failures with a trend{}, so its predictions are biased.",
        ),
        (
            lambda fit: fit.model in KIJIMA and fit.intervals["q"][1] - fit.intervals["q"][0] > _VAGUE_Q,
            "The data say little of the restoration{}: its interval covers most of 0 to 1.",
        ),
        (
            lambda fit: fit.model == BINOMIAL and fit.failures == fit.trials,
            "Every demand failed{}. Check that the column counts failures, and not successes.",
        ),
        (
            lambda fit: fit.figures.get("growth_rate", 1) <= 0,
            "Failures are not becoming rarer{}, so there is no growth, and no cost curve.",
        ),
        (
            lambda fit: fit.model == "gompertz" and fit.parameters["a"] > 1 - 1e-6,
            "The stages show no levelling off{}, so the limit a is held at 1. Predictions may be too high.",
        ),
        (
            lambda fit: fit.model in LAWS and fit.model != wanted and math.isnan(fit.trials),
            f"There is too little data for a {TITLES.get(wanted, wanted)} law{{}}, which needs failures at "
            "two or more distinct times. A constant rate is fitted instead.",
        ),
        (
            lambda fit: 0 < fit.failures < _FEW_FAILURES and len(fit.parameters) > 1,
            f"There are fewer than {_FEW_FAILURES} failures{{}}: too few for more than a rough fit, "
            "whose intervals tend to be too narrow.",
        ),
        (
            lambda fit: fit.model in LAWS and fit.trend is not None and fit.failures < _FEW_FAILURES,
            "With so few failures{}, the Laplace test can miss a trend.",
        ),
        (
            lambda fit: law is not None and fit.model == POWER_LAW,
            f"{option('law')} is not used{{}}, as no life law suits failures with a trend.",
        ),
        (
            lambda fit: law not in (None, "weibull") and fit.model in KIJIMA,
            f"{option('law')} is not used{{}}, as a Kijima process has a Weibull hazard.",
        ),
        (
            _fails_at_time_zero,
            f"The normal law{{}} has over 1% of units failed at time 0. Choose another with {option('law')}.",
        ),
        (
            _is_extrapolated,
            "Some times{} are over twice the longest that was seen, so they are extrapolated.",
        ),
    ]
    for applies, sentence in kinds:
        if names := [f'"{fit.name}"' for fit in fits if applies(fit)]:
            yield sentence.format(f" for {listing(names)}" if by_mode else "")
    better = [(fit.name, fit.comparison[0]["model"]) for fit in fits if _has_better_law(fit)]
    if better:
        laws = listing(f'{model} for "{name}"' if by_mode else model for name, model in better)
        yield f"By AICc another law fits clearly better: {laws}. Choose it with {option('law')}."
    if better := [(fit.name, fit.processes[0]["model"]) for fit in fits if _has_better_process(fit)]:
        models = listing(f'{model} for "{name}"' if by_mode else model for name, model in better)
        yield f"By AICc another process fits clearly better: {models}. Choose it with {option('process')}."


def unsupported_figures(fits: Sequence[ModeFit], unit: str, by_mode: bool) -> Iterator[str]:
    """Warn of lives far beyond any that was seen, and of estimates that are all but unbounded."""
    far, vague = [], []
    for fit in fits:
        whose = f' of "{fit.name}"' if by_mode else ""
        for name, value in {**fit.parameters, **fit.figures}.items():
            low, high = fit.intervals.get(name, (value, value))
            amount = f"{format_number(value)} {unit_of(name, unit)}".strip()
            text = f"the {LABELS.get(name, name)}{whose} ({amount})"
            if name in ("mean_life", "b10") and value > _FAR_BEYOND * fit.longest:
                far.append(text)
            elif name not in _MAY_BE_ZERO and fit.model != "normal" and high > _VAGUE_RATIO * low:
                vague.append(text)
    if far:
        yield (
            f"The data cannot support {listing(far, 4)}: no unit was watched for even a tenth as long. Use "
            "the law only within the ages that were seen."
        )
    if vague:
        yield (
            f"The data cannot support {listing(vague, 4)}: the confidence bounds are over 1,000 times apart."
        )


def _has_better_process(fit: ModeFit) -> bool:
    own = (row for row in fit.processes if row["model"] == (RENEWAL if fit.model in LAWS else fit.model))
    return any(row["aicc"] - fit.processes[0]["aicc"] > _CLEARLY_BETTER for row in own)


def _fails_at_time_zero(fit: ModeFit) -> bool:
    return fit.model == "normal" and bool(fit.curve(np.zeros(1)).value[0] < 0.99)


def _is_extrapolated(fit: ModeFit) -> bool:
    return any(prediction["time"] > 2 * fit.longest for prediction in fit.predictions)


def _has_better_law(fit: ModeFit) -> bool:
    """Whether another law has a clearly lower AICc. With few failures, AICc favours a constant rate."""
    if fit.failures < _FEW_FAILURES or not fit.comparison:
        return False
    own = next(row for row in fit.comparison if row["model"] == fit.model)
    return bool(own["aicc"] - fit.comparison[0]["aicc"] > _CLEARLY_BETTER)
