"""Converts a model to Open-PSA XML, a TOML model file, Galileo or a Graphviz graph."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ftaimp.errors import InputError, Place, counted, listing, require_type
from ftaimp.model import BasicEvent, Fixed, Law, Model, ProofTested
from ftaimp.model.source_rows import maintained_quantities
from ftaimp.results.base import Record, Result
from ftaimp.results.files import protect_inputs, write_text
from ftaimp.utils.notes import Notes
from ftaimp.utils.spelling import by_interface, option
from ftaimp.utils.times import Time, format_time, parse_time
from ftaimp.writers import dot, galileo, model_file, open_psa, open_psa_laws
from ftaimp.writers.selection import selected_tree


@dataclass(frozen=True)
class _Format:
    title: str
    can_write: Callable[[Law], bool]
    write: Callable[[Model, Notes], str]
    """Gives the model's text, and adds to the notes whatever the format could not hold."""
    add_comments: Callable[[str, Sequence[str]], str]
    """Puts sentences at the head of the text, as comments."""


_FORMATS = {
    "open-psa": _Format("Open-PSA XML", open_psa_laws.can_write, open_psa.write, open_psa.add_comments),
    "toml": _Format("the model file", model_file.can_write, model_file.write, model_file.add_comments),
    "galileo": _Format("Galileo", galileo.can_write, galileo.write, galileo.add_comments),
    "dot": _Format("Graphviz DOT", lambda law: True, dot.write, dot.add_comments),
}
_FORMAT_ALIASES = {"xml": "open-psa", "opsa": "open-psa", "mef": "open-psa", "gv": "dot", "dft": "galileo"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Conversion(Result):
    """The result of `convert`: a model in another format. Its warnings say what the format could not hold.

    Attributes
    ----------
    format
        "open-psa", "toml", "galileo" or "dot".
    text
        The content of the file.
    path
        The file that was written, if any.
    top_events
        The top events in the text.
    events
        The number of basic events converted.
    gates
        The number of gates converted.

    Examples
    --------
    >>> conversion = ftaimp.convert(ftaimp.load("samples/four_computers.toml"), to="dot")
    >>> conversion.summary()
    '4 basic events and 4 gates in Graphviz DOT.'
    """

    format: str
    text: str
    path: str | None
    top_events: tuple[str, ...]
    events: int
    gates: int

    def summary(self) -> str:
        size = f"{counted(self.events, 'basic event')} and {counted(self.gates, 'gate')}"
        where = f", written to {self.path}" if self.path else ""
        return f"{size} in {_FORMATS[self.format].title}{where}."

    def to_records(self) -> list[Record]:
        return [{"format": self.format, "path": self.path, "events": self.events, "gates": self.gates}]

    def _document(self) -> Record:
        return {**self.to_records()[0], "top_events": self.top_events, "text": self.text}


def convert(
    model: Model,
    path: str | os.PathLike[str] | None = None,
    *,
    to: str | None = None,
    top_event: str | None = None,
    at: Time | None = None,
) -> Conversion:
    """Convert a model to Open-PSA XML, a TOML model file, Galileo or a Graphviz graph.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`.
    path
        The file to write, which cannot be one of the model's inputs. Default: write no file.
    to
        "open-psa", "toml", "galileo" or "dot". Default: the format that the ending of `path` names, or
        without a `path`, "open-psa".
    top_event
        Convert only this gate or block and what lies under it. Default: every top event.
    at
        A mission time: hours, text like ``"30d"``, or a timedelta. A law that the format cannot hold is
        written as its failure probability at this time. By default such a law raises `InputError`.

    Returns
    -------
    Conversion
        The text, with warnings about anything that the format could not hold.

    Examples
    --------
    >>> ftaimp.convert(ftaimp.load("samples/four_computers.toml"), "computers.xml")
    <Conversion: 4 basic events and 4 gates in Open-PSA XML, written to computers.xml.>
    >>> ftaimp.reliability(ftaimp.load("computers.xml"), at=4000).reliability.round(4)
    array([0.9556])
    """
    require_type(model, Model)
    name = _format_name(to, path)
    form, losses = _FORMATS[name], Notes()
    selected = _with_writable_laws(form, selected_tree(model, top_event, name, losses), at, losses)
    if name != "dot":
        _note_fmea_losses(model, losses)
    for consequence in model.consequences if name != "dot" else ():
        if name != "toml" or consequence not in selected.consequences:
            losses.add(
                "The costs and severities of these consequences are not written, so a ranking of the file "
                "may count other ones: {}.",
                consequence,
            )
    for event in selected.events.values() if name in ("open-psa", "galileo") else ():
        if event.maintenance:
            losses.add("What only a simulation uses is not written: the maintenance of {}.", event.name)
        if isinstance(event.law, ProofTested) and event.law._others:
            losses.add(
                "With a test coverage or diagnostics, only the probability is written, and no failure "
                "frequency. "
                "So the file gives no PFH, and cannot be simulated: {}.",
                event.name,
            )
    for initiator in (one for one in selected.initiators if one.scale != 1):
        losses.add(
            "These event trees collect values above 1. Multiply the results from this file by: {}.",
            f"{initiator.scale:.12g} for {initiator.name}",
        )
    body = form.write(selected, losses)
    warnings = (*model.warnings, *losses.sentences())
    notes = [
        *(f"Assumed: {text}" for text in selected.assumptions),
        *(f"Warning: {text}" for text in warnings),
    ]
    sources = listing(Path(file.name).name for file in model.inputs)
    text = form.add_comments(
        body, [f"Written by ftaimp{sources and ' from '}{sources}. Times are in hours.", *notes]
    )
    if path is not None:
        protect_inputs(path, model)
        write_text(path, text)
    return Conversion(
        format=name,
        text=text,
        path=None if path is None else os.fspath(path),
        top_events=selected.top_events,
        events=len(selected.events),
        gates=len(selected.gates),
        assumptions=selected.assumptions,
        warnings=warnings,
    )


def _format_name(to: str | None, path: str | os.PathLike[str] | None) -> str:
    if to is None and path is None:
        return "open-psa"
    word = (to or Path(path or "").suffix[1:]).lower()
    if (name := _FORMAT_ALIASES.get(word, word)) in _FORMATS:
        return name
    if to:
        raise InputError(f'"{to}" is not a format to convert to. Choose from {listing(_FORMATS)}.')
    raise InputError(
        "the ending names no format. End it in .xml, .toml, .dft or .dot, or choose one with "
        f"{option('to')}.",
        Place(os.fspath(path or "")),
    )


def _with_writable_laws(form: _Format, model: Model, at: Time | None, losses: Notes) -> Model:
    """The model with every law that the format cannot hold replaced by its probability at one time."""
    unwritable = {
        event.name: event.law
        for event in model.events.values()
        if event.law and not form.can_write(event.law)
    }
    for name in unwritable if model._is_dynamic else ():
        raise InputError(
            f'{form.title} cannot hold the law of "{name}", and a fixed probability in its place would '
            "change "
            "the order of failures. Give it another law, or choose another format.",
            model.events[name].place,
        )
    if at is None and unwritable:
        name, law = next(iter(unwritable.items()))
        others = f" The same goes for {listing(list(unwritable)[1:])}." if len(unwritable) > 1 else ""
        remedy = by_interface(python="Give a time as `at`", command_line="Add --at T")
        raise InputError(
            f'{form.title} cannot hold the law of "{name}" ({law}).{others} {remedy} to write the '
            "probability at that mission time instead.",
            model.events[name].place,
        )
    if at is None:
        return model
    hours = parse_time(at)
    if not unwritable:
        losses.add(f"{option('at')} changes nothing here, since {form.title} holds every law of this model.")
        return model
    fixed_events = {
        name: _with_fixed_probability(model.events[name], law, hours) for name, law in unwritable.items()
    }
    note = (
        f"The laws of {listing(unwritable)} are written as their probabilities at {format_time(hours)}, "
        "without any uncertainty, so the file is right at that mission time only."
    )
    losses.add("Some laws hold only at one mission time: {}.", format_time(hours))
    return replace(model, events={**model.events, **fixed_events}, assumptions=(*model.assumptions, note))


def _with_fixed_probability(event: BasicEvent, law: Law, hours: float) -> BasicEvent:
    failure, survival = (float(side[0]) for side in law.probabilities(np.array([hours])))
    fixed = Fixed(failure) if failure < 0.5 else Fixed.from_reliability(survival)
    label = f"{event.label or event.name} (at {format_time(hours)})"
    return replace(event, law=fixed, label=label, uncertainty=None)


def _note_fmea_losses(model: Model, losses: Notes) -> None:
    if model.modes:
        losses.add(
            "The FMEA's effects, severities and other ratings are not written, so a ranking of this file "
            "weighs all events alike."
        )
    for name in maintained_quantities(model):
        losses.add(
            "The like units of these rows are written as one event, so a simulation of this file renews them "
            "all at once: {}.",
            name,
        )
    for mode in model.modes:
        if len(mode.events) > 1:
            losses.add("A mode with several causes is ranked from this file cause by cause: {}.", mode.id)
