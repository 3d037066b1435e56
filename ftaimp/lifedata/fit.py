"""Fits failure laws to life data: checks the request, reads the records, and fits each failure mode."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from ftaimp.errors import InputError, Place, listing, suggestion
from ftaimp.lifedata import notes
from ftaimp.lifedata.all_modes import (
    check_records,
    data_warnings,
    fit_counted,
    fit_systems,
    fit_units,
    mode_names,
)
from ftaimp.lifedata.growth import cost_curve, fit_failure_times, fit_stages, mean_cost
from ftaimp.lifedata.inputs import as_date, life_data
from ftaimp.lifedata.mode_fits import Request
from ftaimp.lifedata.repairable.failure_histories import histories
from ftaimp.lifedata.result import GROWTH, LAWS, PROCESSES, RENEWAL, Fit, ModeFit
from ftaimp.loader.load import FilePath
from ftaimp.model.life_records import RATE_GROWTH, LifeData, LifeOptions, require_time
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Time, Times, mission_times, parse_time

_ALL_MODES = "all modes"


def fit(
    data: FilePath | Iterable[float] | Iterable[tuple[float, float]],
    *,
    failed: Iterable[bool] | None = None,
    counts: Iterable[int] | None = None,
    modes: Iterable[str] | None = None,
    law: str | None = None,
    repairable: bool = False,
    start: str | date | None = None,
    end: Time | date | None = None,
    at: Times = None,
    confidence: float = 0.95,
    event: str | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    entry: Iterable[float] | None = None,
    demands: Iterable[int] | None = None,
    exposure: Iterable[float] | None = None,
    process: str | None = None,
    growth: str | None = None,
    stage_cost: float | None = None,
    **table_options: Any,
) -> Fit:
    """Fit failure laws to life data by maximum likelihood, for all failures and for each failure mode.

    The likelihood is the product of f(t) for each failure, R(t) for each suspension, and R(a) − R(b) for each
    failure between the times a and b. It is divided by R(e) for a unit that was first watched at the age e.
    The fit of one mode counts the failures of the other modes as suspensions.

    Parameters
    ----------
    data
        The path of a table (CSV, xlsx, xls or ods), or a sequence of times in hours. A pair ``(a, b)`` in
        place of a time is a failure between a and b.
    failed
        With a sequence of times: True for each failure and False for each suspension. Default: all failed.
    counts
        With a sequence of times: the number of units at each. Default 1.
    modes
        With a sequence of times: the failure mode at each. Default: no modes.
    law
        "weibull", "exponential", "lognormal", "normal" or "gamma". Default: Weibull, or exponential if there
        are too few failures to fit a shape.
    repairable
        Whether the times are a system's ages at its successive failures. If the Laplace test then finds a
        trend, a power-law process is fitted, and otherwise a law of the times between failures. Default
        False.
    start
        For a dated failure log, the date on which the systems entered service, like ``"2020-01-31"``.
        Default: each system's first failure, unless the log has a row for its installation.
    end
        The end of observation: a date for a dated table, or a repairable system's age as hours, text like
        ``"2y"``, or a timedelta. Default: the last failure, or for dated lives the table's last date.
    at
        One or more times at which to predict: hours, text like ``"30d"``, or a timedelta. Default: a few
        round times.
    confidence
        The level of the confidence intervals, from 50% up, as a fraction or a percentage. Default 0.95.
    event
        Fit all failures together, whatever their modes, as the event with this name. Default: fit each mode.
    time_unit
        The unit of a table's times, like ``"days"``, or ``"0.5h"`` for one cycle. Default: the unit in the
        table, or else hours.
    date_order
        "dmy", "mdy" or "ymd". Needed only if no date in the table shows the order.
    entry
        With a sequence of times: the age at which each unit was first watched. Default 0.
    demands
        The number of demands for each entry of `data`, which then holds numbers of failures.
    exposure
        The hours in service for each entry of `data`, which then holds numbers of failures.
    process
        The process of a repairable system: "renewal", "power-law", "kijima-1" or "kijima-2". All four are
        then compared. Default: one of the first two, as `repairable` describes.
    growth
        A growth curve to fit. "crow-amsaa" and "duane" take the test times at the failures, or pairs of the
        test time at a stage's end and its failures. "gompertz" and "logistic" take the reliabilities at the
        stages 0, 1, 2 and so on, or pairs of a stage and its reliability.
    stage_cost
        With `growth`: the cost of one stage, or of one unit of time if the stages are given by their times.
        Default: the mean of the table's costs, if any.
    **table_options
        `sheet`, `header_row`, `columns`, `encoding` and `decimal_mark`, as for `load`.

    Returns
    -------
    Fit
        The parameters with their confidence intervals, predictions, and the life table.

    Examples
    --------
    >>> ftaimp.fit("samples/life_data/ten_times.csv")
    <Fit: 10 failures: Weibull, shape 1.21005, scale 102.41 h.>

    Two failures in 1000 hours of service, with one unit still working:

    >>> result = ftaimp.fit([200, 300, 500], failed=[True, True, False], law="exponential")
    >>> round(result.parameters["rate"], 6)
    0.002

    Two failures in 50 demands:

    >>> ftaimp.fit([2], demands=[50])
    <Fit: 2 failures in 50 demands: binomial, probability 0.04.>
    """
    request = _request(law, confidence, at, process)
    _check_choices(law, process, growth, stage_cost)
    options = LifeOptions(
        repairable=repairable or process is not None or growth in RATE_GROWTH,
        start=as_date("start", start),
        end=as_date("end", end),
        date_order=date_order,
        time_unit=time_unit,
        growth=growth,
    )
    if start is not None and options.start is None:
        raise InputError(f'{option("start")} "{start}" is not a date. Write it like 2024-12-31.')
    file = fspath(data) if isinstance(data, str | PathLike) else None
    arrays = {"failed": failed, "counts": counts, "modes": modes, "entry": entry}
    arrays |= {"demands": demands, "exposure": exposure}
    life = life_data(data, {k: x for k, x in arrays.items() if x is not None}, table_options, options)
    last_age = None if end is None or isinstance(end, date) or options.end else _last_age(end, life)
    check_records(life, file)

    event = event and event.strip()
    names = [] if event or growth else mode_names(life, file)
    whole = event or (_ALL_MODES if names else Path(file).stem if file else "event")
    subjects = [(whole, None), *((name, name) for name in names)]
    if growth:
        fits, assumptions = _fit_growth(life, whole, growth, last_age, stage_cost, request)
    elif life.counts:
        _check_counts(life, law, process, file)
        fits, assumptions = fit_counted(life, subjects, request)
    elif life.successive:
        fits, assumptions = fit_systems(life, subjects, last_age, request)
    else:
        fits, assumptions = fit_units(life, subjects, request)
    if law and not names and fits[0].model in LAWS and fits[0].model != law and process in (None, RENEWAL):
        raise InputError(
            f"there is too little data for a {law} law, which needs failures at two or more distinct times. "
            f"Fit a constant rate with {option(law='exponential')}.",
            Place(file) if file else None,
        )
    if (event or growth) and (any(r.mode for r in life.records) or any(r.mode for r in life.counts)):
        assumptions.append(f'The failures of all modes are fitted together, as "{whole}".')
    return Fit(
        overall=fits[0],
        modes=tuple(fits[1:]),
        confidence=request.confidence,
        unit=life.unit,
        file=file,
        named=bool(event),
        assumptions=(*life.assumptions, *assumptions, *notes.model_assumptions(fits)),
        warnings=(
            *life.warnings,
            *data_warnings(life, names),
            *_stage_cost_warnings(life, stage_cost),
            *notes.fit_warnings(fits[1:] or fits, law, process, bool(names)),
            *notes.unsupported_figures(fits[1:] or fits, life.unit, bool(names)),
        ),
    )


def _request(law: str | None, confidence: float, at: Times, process: str | None) -> Request:
    level = confidence / 100 if confidence > 1 else confidence
    if not 0.5 <= level < 1:
        raise InputError(
            f"The confidence {confidence:g} is impossible. Give one like 0.9 or 95, from 50% up."
        )
    times, is_default = mission_times(at)
    return Request(law or LAWS[0], level, None if is_default else times, process)


def _check_choices(
    law: str | None, process: str | None, growth: str | None, stage_cost: float | None
) -> None:
    for kind, name, names in (
        ("law", law, LAWS),
        ("process", process, PROCESSES),
        ("growth curve", growth, GROWTH),
    ):
        if name is not None and name not in names:
            raise InputError(
                f'"{name}" is not a {kind}. Choose from {listing(names)}.{suggestion(name, names)}'
            )
    if growth and (law or process):
        raise InputError(
            f"A growth curve has no {option('law' if law else 'process')}. Leave one of them out."
        )
    if stage_cost is not None and not (growth and 0 < stage_cost < math.inf):
        raise InputError(f"{option('stage_cost')} goes with {option('growth')}, and is a number above 0.")


def _check_counts(life: LifeData, law: str | None, process: str | None, file: str | None) -> None:
    if process or (law and (law != "exponential" or life.counts[0].on_demand)):
        raise InputError(
            "these failures are only counted, which gives a constant probability or rate. Leave out "
            f"{option('process' if process else 'law')}, or give the time of each failure.",
            Place(file) if file else None,
        )


def _fit_growth(
    life: LifeData, name: str, model: str, end: float | None, cost: float | None, request: Request
) -> tuple[list[ModeFit], list[str]]:
    if life.stages:
        fitted, assumptions = fit_stages(name, life.stages, model, request), []
        cost = cost or mean_cost(life.stages)
    else:
        fitted = fit_failure_times(name, histories(life.records, end, life.unit), model, request)
        assumptions = list(notes.history_assumptions(life.records, [fitted], end is not None))
    if cost and (curve := cost_curve(fitted, cost)):
        fitted = replace(fitted, allocation=curve)
        assumptions.append(f"Further development costs {cost:.6g} per {life.unit.removesuffix('s')}.")
    return [fitted], assumptions


def _stage_cost_warnings(life: LifeData, cost: float | None) -> Iterator[str]:
    if cost and life.stages and life.unit != "stages":
        yield (
            f"{option('stage_cost')} is taken as the cost per {life.unit.removesuffix('s')}, and not per "
            "row, as these stages are given by their times."
        )


def _last_age(end: Time, life: LifeData) -> float:
    if life.stages or life.counts:
        raise InputError(
            f"{option('end')} goes with times of failure, and these data have none. Leave it out."
        )
    if not life.successive:
        raise InputError(
            f"{option('end')} is the end of a repairable system's record. Add {option(repairable=True)}, "
            "or enter the units that still work as suspensions."
        )
    if life.converted and isinstance(end, str) and not re.search(r"[a-zA-Z]\s*$", end):
        raise InputError(
            f"{option('end')} {end} has no unit, and the table is not in hours. "
            f"Write {end}h, {end}d or {end}y."
        )
    age = parse_time(end)
    require_time(age)
    return age
