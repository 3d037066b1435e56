"""Fitted laws as a model file, which overrides the data of the events or failure modes that it names."""

import os
from dataclasses import replace

from ftaimp.errors import InputError, Place, counted, listing
from ftaimp.laws.fitted_uncertainty import FittedParameters
from ftaimp.lifedata.notes import unsupported_figures
from ftaimp.lifedata.result import GROWTH, KIJIMA, LAWS, POWER_LAW, Fit, ModeFit
from ftaimp.model import BasicEvent, Fixed, Maintenance, Model
from ftaimp.model.life_records import HOURS
from ftaimp.results.base import format_number
from ftaimp.results.files import same_file, write_text
from ftaimp.utils.notes import Notes
from ftaimp.utils.spelling import by_interface, command, option
from ftaimp.writers import model_file


def write_laws(result: Fit, path: str | os.PathLike[str]) -> Fit:
    """Write fitted laws as a model file, with one event for each fit that has a law.

    When the file is loaded with an FMEA or a fault tree, each law overrides the data of the event or failure
    mode that has its name. A power-law process is written as the constant rate that it had at the end of
    observation. A Kijima process is written with its restoration, and a growth curve with its cost.

    Parameters
    ----------
    result
        The result of `fit`. Its times must be in hours, and it must have at least one failure.
    path
        The TOML file to write.

    Returns
    -------
    Fit
        A copy of `result`, with added warnings about what was simplified or left out.

    Examples
    --------
    >>> result = ftaimp.fit("samples/life_data/ten_times.csv", event="seal")
    >>> result = ftaimp.write_laws(result, "laws.toml")
    >>> print(ftaimp.load("laws.toml").events["seal"].law)
    Weibull, shape 1.21005, scale 102.41 h
    """
    place = Place(os.fspath(path))
    if result.file and same_file(path, result.file):
        raise InputError("this is an input, which would be lost. Write to another file.", place)
    if result.unit != HOURS and not isinstance(result.overall.law, Fixed):
        raise InputError(
            f"nothing is written: a model's laws are in hours, and these are in {result.unit}. "
            f"Give the hours in one of them, like {_fit_option(time_unit='0.5h')}.",
            place,
        )
    written = [fit for fit in result.fits if fit.law]
    if not written:
        raise InputError(
            f"nothing is written, because no law can be fitted without failures. {result.summary()} "
            "To rank with that bound, enter it as the failure data yourself.",
            place,
        )
    rate_notes = [_constant_rate_note(fit) for fit in written if fit.model == POWER_LAW]
    model = Model(
        events={fit.name: _event(fit) for fit in written},
        allocation={fit.name: fit.allocation for fit in written if fit.allocation},
        assumptions=(
            _source_note(result, written),
            *rate_notes,
            *unsupported_figures(written, result.unit, by_mode=True),
        ),
    )
    notes = [*result.assumptions, *(f"Warning: {warning}" for warning in result.warnings)]
    write_text(path, model_file.add_comments(model_file.write(model, Notes()), notes))
    return replace(result, warnings=(*result.warnings, *rate_notes, *_omission_warnings(result)))


def _event(fit: ModeFit) -> BasicEvent:
    uncertainty = FittedParameters(fit.covariance) if fit.covariance else None
    repair = (
        Maintenance(restoration=fit.figures["restoration"], kijima=KIJIMA[fit.model])
        if fit.model in KIJIMA
        else None
    )
    return BasicEvent(fit.name, fit.law, uncertainty=uncertainty, maintenance=repair)


def _fit_option(keyword: str = "", /, **values: object) -> str:
    """Spell an option of `fit`. A Python caller of `write_laws` is told that it belongs to that function."""
    return option(keyword, **values) + by_interface(python=f" in {command('fit')}", command_line="")


def _source_note(result: Fit, written: list[ModeFit]) -> str:
    source = f" in {result.file}" if result.file else ""
    if result.model in GROWTH:
        own = result.overall
        return f'"{own.name}" has the last stage\'s value on the {own.title} curve of the data{source}.'
    counts = listing(f'"{fit.name}" ({counted(fit.failures, "failure")})' for fit in written)
    renewals = any(fit.trend and fit.model in LAWS for fit in written)
    return (
        f"Fitted to the life data{source}: {counts}."
        + " Time counts from a repair." * renewals
        + " The law is that of a new part, and only simulate uses the restoration."
        * any(fit.model in KIJIMA for fit in written)
    )


def _constant_rate_note(fit: ModeFit) -> str:
    worse = " The real rate is still rising." if fit.parameters["shape"] > 1 else ""
    return (
        f'A power-law process is not a life law, so "{fit.name}" is written as a constant rate: '
        f"{format_number(fit.figures['rate'])} per h, which it had at {fit.longest:.6g} h.{worse}"
    )


def _omission_warnings(result: Fit) -> list[str]:
    notes = []
    if unwritten := [f'"{fit.name}"' for fit in result.fits if not fit.law]:
        notes.append(f"No law is written for {listing(unwritten)}, for which there are no failures.")
    if not result.modes and not result.named:
        notes.append(
            f'The law is written for an event called "{result.overall.name}". '
            f"Give the name or ID of yours with {_fit_option('event')}."
        )
    return notes
