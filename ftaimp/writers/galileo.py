"""A model in the Galileo format, as Storm reads it."""

import re
from collections.abc import Sequence

from ftaimp.errors import InputError, listing
from ftaimp.model import Connective, Exponential, Fixed, Gamma, Gate, Law, Lognormal, Model, Weibull
from ftaimp.model.dynamic import spare_units
from ftaimp.utils.names import Namer
from ftaimp.utils.notes import Notes
from ftaimp.utils.spelling import option
from ftaimp.writers.common import UNCERTAINTY_LOST, line_comments

_WORDS = {
    **{x: x.value for x in (Connective.AND, Connective.OR, Connective.PAND, Connective.POR)},
    Connective.SPARE: "wsp",
}
_ILLEGAL = re.compile(r"[^\w'.#\[\]-]+|^toplevel$|^param$")


def can_write(law: Law) -> bool:
    return bool(_attributes(law))


def write(model: Model, losses: Notes) -> str:
    if len(model.top_events) != 1:
        raise InputError(
            f"Galileo has one top event. Choose it with {option('top_event')}: "
            f"{listing(model.top_events, 30)}."
        )
    defined = [*model.gates, *model.events, *model.house_events]
    namer, units = Namer(defined), spare_units(model.gates, model.house_events)
    names = {x: namer.unique(_ILLEGAL.sub("_", x)) if _ILLEGAL.search(x) else x for x in defined}
    for name in (name for name in defined if names[name] != name):
        losses.add("Names that Galileo does not allow are changed: {}.", f'"{name}" is now {names[name]}')

    def line(name: str, words: str, arguments: Sequence[str] = ()) -> str:
        return " ".join([f'"{name}"', words, *(f'"{names[x]}"' for x in arguments)]).rstrip() + ";\n"

    lines = [f'toplevel "{names[model.top_events[0]]}";\n']
    lines += (
        line(names[gate.name], _word(gate), gate.arguments) for gate in reversed(list(model.gates.values()))
    )
    for one in model.dependencies:
        kind = f"pdep={one.probability!r}" if one.probability < 1 else one.kind
        lines.append(line(namer.unique(_ILLEGAL.sub("_", one.name)), kind, one.arguments))
    laws = {x: event.law for x, event in model.events.items()} | {
        x: Fixed(float(y)) for x, y in model.house_events.items()
    }
    for name, law in laws.items():
        dormancy = f" dorm={model.dormancy.get(name, 0.0) if name in units else 1.0!r}"
        lines.append(line(names[name], _attributes(law) + dormancy if law else ""))
    for event in model.events.values():
        if event.uncertainty:
            losses.add(UNCERTAINTY_LOST, event.name)
    if model.allocation or model.phases or model.substitutions or any(x.label for x in model.events.values()):
        losses.add("Galileo has no place for labels, phases, substitutions with a source or allocation data.")
    return "".join(lines)


def add_comments(text: str, sentences: Sequence[str]) -> str:
    return line_comments("//", [sentence.replace("/*", "/ *") for sentence in sentences]) + text


def _word(gate: Gate) -> str:
    if not gate.arguments and gate.connective in (Connective.AND, Connective.OR):
        return f"prob={int(gate.connective is Connective.AND)}"
    if gate.connective is Connective.ATLEAST and gate.at_least <= len(gate.arguments):
        return f"{gate.at_least}of{len(gate.arguments)}"
    if gate.connective not in _WORDS:
        raise InputError(
            f'Galileo cannot hold the "{gate.connective}" of "{gate.name}". Convert to Open-PSA.', gate.place
        )
    return _WORDS[gate.connective]


def _attributes(law: Law) -> str:
    match law:
        case Fixed():
            return f"prob={float(law.probability)!r}"
        case Exponential(rate):
            return f"lambda={float(rate)!r}"
        case Gamma(shape, scale) if shape % 1 == 0:
            return f"lambda={float(1 / scale)!r} phases={int(shape)}"
        case Weibull(shape, scale, 0):
            return f"shape={float(shape)!r} rate={float(scale)!r}"
        case Lognormal(mu, sigma):
            return f"mean={float(mu)!r} stddev={float(sigma)!r}"
    return ""
