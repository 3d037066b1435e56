"""Fits each failure mode of a data set, and all of them together."""

from collections import Counter
from collections.abc import Iterator

from ftaimp.errors import InputError, LimitError, Place, counted, listing
from ftaimp.lifedata import notes
from ftaimp.lifedata.competing_modes import joint_estimates
from ftaimp.lifedata.counts import count_assumptions, fit_counts, unalike_warnings
from ftaimp.lifedata.lifetimes import Population
from ftaimp.lifedata.mode_fits import Request, fit_lives
from ftaimp.lifedata.repairable.failure_histories import histories
from ftaimp.lifedata.repairable.process_fits import fit_histories
from ftaimp.lifedata.result import KIJIMA, LAWS, ModeFit
from ftaimp.model.life_records import HOURS, LifeData
from ftaimp.utils.progress import report_progress
from ftaimp.utils.spelling import option

MAX_MODES = 500
MAX_MODES_BY_TIMES = 1_000_000
"""The limit on the number of failure modes × the number of distinct times."""
MAX_MODES_BY_INTERVALS = 20_000
"""The limit on the number of failure modes × the number of distinct intervals between inspections."""

FitSubject = tuple[str, str | None]
"""The name of a fit, and the failure mode to fit, or None for all failures together."""


def check_records(life: LifeData, file: str | None) -> None:
    for record in life.records:
        if record.failed and record.count and record.time == 0:
            raise InputError(
                "no life law allows a failure at time 0. Enter the time by which it was found, "
                "or remove the row if the unit never worked.",
                record.place,
            )
    if life.records and not any(record.count and record.time > record.entry for record in life.records):
        raise InputError(
            "there is too little data: no unit has any time in service. Enter the times.",
            Place(file) if file else None,
        )


def mode_names(life: LifeData, file: str | None) -> list[str]:
    failures: Counter[str] = Counter()
    for record in life.records:
        if record.failed and record.mode:
            failures[record.mode] += record.count
    for row in life.counts:
        if row.mode:
            failures[row.mode] += row.failures
    intervals = len({(record.after, record.time) for record in life.records if record.after is not None})
    if len(failures) > 1 and len(failures) * intervals > MAX_MODES_BY_INTERVALS:
        raise LimitError(
            f"{len(failures):,} failure modes in {intervals:,} distinct intervals pass the limit of "
            f"{MAX_MODES_BY_INTERVALS:,} modes x intervals. Round the times of the inspections, or fit all "
            f"failures as one with {option('event')}.",
            Place(file) if file else None,
        )
    times = len({record.time for record in life.records})
    if len(failures) > MAX_MODES or len(failures) * times > MAX_MODES_BY_TIMES:
        raise LimitError(
            f"{counted(len(failures), 'failure mode')} at {times:,} distinct times pass the limit of "
            f"{MAX_MODES} modes and {MAX_MODES_BY_TIMES:,} modes x times. Use fewer names, round the times, "
            f"or fit all failures as one with {option('event')}.",
            Place(file) if file else None,
        )
    return [name for name, _ in failures.most_common()]


def _with_progress(subjects: list[FitSubject]) -> Iterator[FitSubject]:
    for done, subject in enumerate(subjects):
        report_progress("Fitting", done / len(subjects))
        yield subject


def fit_units(
    life: LifeData, subjects: list[FitSubject], request: Request
) -> tuple[list[ModeFit], list[str]]:
    population = Population(life.records)
    lives = {mode: population.lives(mode) for _, mode in subjects if mode}
    joint = joint_estimates(population, lives, request.law, request.confidence) if lives else {}
    fits = [
        fit_lives(name, lives[mode], request, joint.get(mode))
        if mode
        else fit_lives(name, population.lives(None), request)
        for name, mode in _with_progress(subjects)
    ]
    return fits, list(notes.life_assumptions(life.records, len(fits) > 2))


def fit_counted(
    life: LifeData, subjects: list[FitSubject], request: Request
) -> tuple[list[ModeFit], list[str]]:
    fits = [
        fit_counts(name, [r for r in life.counts if mode in (None, r.mode)], request)
        for name, mode in subjects
    ]
    return fits, list(count_assumptions(life.counts))


def fit_systems(
    life: LifeData, subjects: list[FitSubject], end: float | None, request: Request
) -> tuple[list[ModeFit], list[str]]:
    whole = histories(life.records, end, life.unit)
    fits: list[ModeFit] = []
    ties: dict[str, None] = {}
    for name, mode in _with_progress(subjects):
        own = whole.of_mode(mode)
        gaps, tied, tie_gap = own.gaps(life.resolution)
        fits.append(fit_histories(name, own, gaps, tie_gap, request))
        if tied and fits[-1].model in (*LAWS, *KIJIMA):
            ties[f"{tie_gap:.4g} {life.unit}"] = None
    assumptions = list(notes.history_assumptions(life.records, fits[1:] or fits, end is not None))
    if ties:
        assumptions.append(f"Failures recorded at one time are taken to be {listing(ties, 3)} apart.")
    return fits, assumptions


def data_warnings(life: LifeData, modes: list[str]) -> list[str]:
    warnings = [] if life.successive else list(notes.repeated_unit_warnings(life.records))
    unnamed = [
        r.place.cell or r.place for r in life.records if r.failed and r.count and not r.mode and r.place
    ]
    unnamed += [row.place.cell or row.place for row in life.counts if not row.mode and row.place]
    for mode in dict.fromkeys(row.mode for row in life.counts):
        warnings += unalike_warnings(
            f'"{mode}"' if mode else "the table", [row for row in life.counts if row.mode == mode]
        )
    if modes and unnamed:
        warnings.append(
            f"The failures at {listing(unnamed)} have no mode, so no mode's fit counts them. Name it."
        )
    if life.unit != HOURS and not any(stage.reliability is not None for stage in life.stages):
        warnings.append(
            f"All times are in {life.unit}, not hours. {option('time_unit')} gives the hours in one of them."
        )
    return warnings
