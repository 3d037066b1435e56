"""The assumptions and warnings of a fit."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ftaimp.errors import listing
from ftaimp.lifedata.result import LAWS, NO_FAILURES, POWER_LAW, TITLES, ModeFit
from ftaimp.model.life_records import LifeRecord
from ftaimp.utils.spelling import option

_FEW_FAILURES, _ENOUGH_FAILURES = 10, 30
_CLEARLY_BETTER = 4.0
"""The difference in AICc above which another law is reported as fitting better."""


def life_assumptions(records: Sequence[LifeRecord], has_modes: bool) -> Iterator[str]:
    if all(record.failed for record in records):
        yield "Every unit failed. Add any that still work as suspensions, or the fitted lives are too short."
    elif any(record.failed for record in records):
        yield "Units are suspended for reasons unrelated to their health. The life table uses Kaplan-Meier."
    if has_modes:
        yield (
            "Every unit can fail in every mode, and the modes are independent: "
            "each mode's fit takes the failures of the others as suspensions."
        )
    if any(record.after is not None for record in records):
        others = " For the other modes, it is a suspension at mid-interval." if has_modes else ""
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
        yield "Without a trend, a repair makes what failed as good as new, and takes no time."
    if any(fit.model == POWER_LAW for fit in fits):
        yield "Under the power-law process, a repair leaves the system as old as it was, and takes no time."


def repeated_unit_warnings(records: Sequence[LifeRecord]) -> Iterator[str]:
    rows = Counter(record.system for record in records if record.system)
    if repeated := [name for name, count in rows.items() if count > 1]:
        yield (
            f"Each row is taken as a life of its own, though several rows name {listing(repeated, 3)}. "
            f"If the times are ages at successive failures, add {option(repairable=True)}."
        )


def model_assumptions(fits: Sequence[ModeFit]) -> Iterator[str]:
    if any(len(fit.parameters) > 1 and fit.failures < _ENOUGH_FAILURES for fit in fits):
        yield f"These large-sample intervals run a little narrow below {_ENOUGH_FAILURES} failures."
    if any(fit.model == NO_FAILURES for fit in fits):
        yield "The one-sided bound takes the rate to be constant, so it says nothing of later wear-out."


def fit_warnings(fits: Sequence[ModeFit], law: str | None, by_mode: bool) -> Iterator[str]:
    """One sentence for each kind of weakness, naming the modes that have it."""
    wanted = law or LAWS[0]
    kinds: list[tuple[Callable[[ModeFit], bool], str]] = [
        (
            lambda fit: fit.model in LAWS and fit.model != wanted,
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
