"""Fits failure laws to life data: checks the request, reads the records, and fits each failure mode."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from ftaimp.errors import InputError, LimitError, Place, counted, listing, suggestion
from ftaimp.lifedata import notes
from ftaimp.lifedata.failure_histories import histories
from ftaimp.lifedata.inputs import as_date, from_arrays, read_file
from ftaimp.lifedata.lifetimes import Population
from ftaimp.lifedata.mode_fits import Request, fit_histories, fit_lives
from ftaimp.lifedata.result import LAWS, Fit, ModeFit
from ftaimp.loader.load import FilePath
from ftaimp.model.life_records import HOURS, LifeData, LifeOptions, require_time
from ftaimp.utils.progress import report_progress
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Time, Times, mission_times, parse_time

MAX_MODES = 500
MAX_MODES_BY_TIMES = 1_000_000
"""The limit on the number of failure modes × the number of distinct times."""
_ALL_MODES = "all modes"

_FitSubject = tuple[str, str | None]
"""The name of a fit, and the failure mode to fit, or None for all failures together."""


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
    **table_options: Any,
) -> Fit:
    """Fit failure laws to life data by maximum likelihood, for all failures and for each failure mode.

    The likelihood is the product of f(t) for each failure, R(t) for each suspension, and R(a) − R(b) for each
    failure between the times a and b. The fit of one mode counts the failures of the other modes as
    suspensions.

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
    """
    request = _request(law, confidence, at)
    options = LifeOptions(
        repairable=repairable,
        start=as_date("start", start),
        end=as_date("end", end),
        date_order=date_order,
        time_unit=time_unit,
    )
    if start is not None and options.start is None:
        raise InputError(f'{option("start")} "{start}" is not a date. Write it like 2024-12-31.')
    file = fspath(data) if isinstance(data, str | PathLike) else None
    if isinstance(data, str | PathLike):
        if any(array is not None for array in (failed, counts, modes)):
            raise InputError(
                "failed, counts and modes go with an array of times. A file has them as columns."
            )
        life = read_file(data, table_options, options)
    elif table_options or options != LifeOptions(repairable=repairable):
        raise InputError("Dates, units and the options for tables go with a file. Give arrays in hours.")
    else:
        life = from_arrays(data, failed, counts, modes, repairable)
    last_age = None if end is None or isinstance(end, date) or options.end else _last_age(end, life)
    _check_records(life, file)

    event = event and event.strip()
    names = [] if event else _mode_names(life, file)
    whole = event or (_ALL_MODES if names else Path(file).stem if file else "event")
    subjects = [(whole, None), *((name, name) for name in names)]
    fits, assumptions = (
        _fit_systems(life, subjects, last_age, request)
        if life.successive
        else _fit_units(life, subjects, request)
    )
    if law and not names and fits[0].model in LAWS and fits[0].model != law:
        raise InputError(
            f"there is too little data for a {law} law, which needs failures at two or more distinct times. "
            f"Fit a constant rate with {option(law='exponential')}.",
            Place(file) if file else None,
        )
    if event and any(record.mode for record in life.records):
        assumptions.append(f'The failures of all modes are fitted together, as "{event}".')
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
            *_data_warnings(life, names),
            *notes.fit_warnings(fits[1:] or fits, law, bool(names)),
        ),
    )


def _request(law: str | None, confidence: float, at: Times) -> Request:
    if law is not None and law not in LAWS:
        raise InputError(f'"{law}" is not a law. Choose from {listing(LAWS)}.{suggestion(law, LAWS)}')
    level = confidence / 100 if confidence > 1 else confidence
    if not 0.5 <= level < 1:
        raise InputError(
            f"The confidence {confidence:g} is impossible. Give one like 0.9 or 95, from 50% up."
        )
    times, is_default = mission_times(at)
    return Request(law or LAWS[0], level, None if is_default else times)


def _last_age(end: Time, life: LifeData) -> float:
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


def _check_records(life: LifeData, file: str | None) -> None:
    for record in life.records:
        if record.failed and record.count and record.time == 0:
            raise InputError(
                "no life law allows a failure at time 0. Enter the time by which it was found, "
                "or remove the row if the unit never worked.",
                record.place,
            )
    if not any(record.count and record.time for record in life.records):
        raise InputError(
            "there is too little data: no unit has any time in service. Enter the times.",
            Place(file) if file else None,
        )


def _mode_names(life: LifeData, file: str | None) -> list[str]:
    failures: Counter[str] = Counter()
    for record in life.records:
        if record.failed and record.mode:
            failures[record.mode] += record.count
    times = len({record.time for record in life.records})
    if len(failures) > MAX_MODES or len(failures) * times > MAX_MODES_BY_TIMES:
        raise LimitError(
            f"{counted(len(failures), 'failure mode')} at {times:,} distinct times pass the limit of "
            f"{MAX_MODES} modes and {MAX_MODES_BY_TIMES:,} modes x times. Use fewer names, round the times, "
            f"or fit all failures as one with {option('event')}.",
            Place(file) if file else None,
        )
    return [name for name, _ in failures.most_common()]


def _with_progress(subjects: list[_FitSubject]) -> Iterator[_FitSubject]:
    for done, subject in enumerate(subjects):
        report_progress("Fitting", done / len(subjects))
        yield subject


def _fit_units(
    life: LifeData, subjects: list[_FitSubject], request: Request
) -> tuple[list[ModeFit], list[str]]:
    population = Population(life.records)
    fits = [fit_lives(name, population.lives(mode), request) for name, mode in _with_progress(subjects)]
    return fits, list(notes.life_assumptions(life.records, len(fits) > 2))


def _fit_systems(
    life: LifeData, subjects: list[_FitSubject], end: float | None, request: Request
) -> tuple[list[ModeFit], list[str]]:
    whole = histories(life.records, end, life.unit)
    fits: list[ModeFit] = []
    ties: dict[str, None] = {}
    for name, mode in _with_progress(subjects):
        own = whole.of_mode(mode)
        gaps, tied, tie_gap = own.gaps(life.resolution)
        fits.append(fit_histories(name, own, gaps, request))
        if tied and fits[-1].model in LAWS:
            ties[f"{tie_gap:.4g} {life.unit}"] = None
    assumptions = list(notes.history_assumptions(life.records, fits[1:] or fits, end is not None))
    if ties:
        assumptions.append(f"Failures recorded at one time are taken to be {listing(ties, 3)} apart.")
    return fits, assumptions


def _data_warnings(life: LifeData, modes: list[str]) -> list[str]:
    warnings = [] if life.successive else list(notes.repeated_unit_warnings(life.records))
    unnamed = [
        r.place.cell or r.place for r in life.records if r.failed and r.count and not r.mode and r.place
    ]
    if modes and unnamed:
        warnings.append(
            f"The failures at {listing(unnamed)} have no mode, so no mode's fit counts them. Name it."
        )
    if life.unit != HOURS:
        warnings.append(
            f"All times are in {life.unit}, not hours. {option('time_unit')} gives the hours in one of them."
        )
    return warnings
