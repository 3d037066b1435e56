"""Reads the attributes of a basic event."""

import math

from ftaimp.errors import InputError, listing, suggestion
from ftaimp.laws.distributions import require_non_negative
from ftaimp.model import BasicEvent, Exponential, Fixed, Gamma, Law, Lognormal, Weibull
from ftaimp.utils.notes import Notes
from ftaimp_importers.galileo.statements import Statement

_LAW_KEYS = ("lambda", "phases", "prob", "shape", "rate", "mean", "stddev")
_WITHOUT_EFFECT = {"cov": 1.0, "res": 0.0, "interval": 0.0}
_REFUSED = {"repair": 0.0, "repl": 1.0, "aph": math.nan}
"""Both have the value that changes nothing."""
_KEYS = (*_LAW_KEYS, "dorm", *_WITHOUT_EFFECT, *_REFUSED)


def read_event(statement: Statement, warnings: Notes) -> tuple[BasicEvent, float | None]:
    """The event, and its dormancy if that is given."""
    name, values = statement.words[0], _attributes(statement)
    for key in (key for key, plain in _WITHOUT_EFFECT.items() if values.get(key, plain) != plain):
        warnings.add(f'As in Storm, "{key}" is ignored. It is given for {{}}.', name)
    try:
        require_non_negative("dormancy", values.get("dorm", 0.0))
        law = _law({key: values[key] for key in _LAW_KEYS if key in values})
    except InputError as error:
        raise statement.error(f'in "{name}", {error.message}') from None
    if values.get("dorm", 0.0) > 1:
        warnings.add("A dorm above 1 makes a spare fail faster while it waits. Storm refuses that: {}.", name)
    return BasicEvent(name, law, place=statement.place), values.get("dorm")


def _attributes(statement: Statement) -> dict[str, float]:
    name, values = statement.words[0], dict[str, float]()
    for word in statement.words[1:]:
        key, sign, text = word.lower().partition("=")
        if not sign:
            raise statement.error(
                f'"{word}" is no attribute of "{name}". Write KEY=NUMBER, or add a missing ";".'
            )
        if key not in _KEYS or key in values:
            fault = "is given twice" if key in values else "is unknown"
            hint = "" if key in values else suggestion(key, _KEYS)
            raise statement.error(f'the attribute "{key}" of "{name}" {fault}. Remove it.{hint}')
        try:
            values[key] = float(text)
        except ValueError:
            raise statement.error(f'the {key} of "{name}" is "{text}". Give a number, like 1.5e-4.') from None
        if key in _REFUSED and values[key] != _REFUSED[key]:
            raise statement.error(
                f'"{word}" of "{name}" is not supported in a Galileo file. Remove it; a model file can '
                "repair or repeat an event."
            )
    return values


def _law(values: dict[str, float]) -> Law | None:
    match list(values):
        case []:
            return None
        case ["prob"]:
            return Fixed(values["prob"])
        case ["lambda"] | ["lambda", "phases"]:
            phases, rate = values.get("phases", 1.0), Exponential(values["lambda"]).rate
            if not (phases >= 1 and phases % 1 == 0):
                raise InputError(f"there cannot be {phases:g} phases. Give a whole number of 1 or more.")
            return Gamma(phases, 1 / rate) if phases > 1 and rate else Exponential(rate)
        case ["shape", "rate"]:
            return Weibull(values["shape"], values["rate"])
        case ["mean", "stddev"]:
            return Lognormal(values["mean"], values["stddev"])
    raise InputError(
        f"{listing(values)} make no law. Give lambda, lambda and phases, prob, shape and rate, or mean and "
        "stddev."
    )
