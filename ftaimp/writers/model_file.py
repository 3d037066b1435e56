"""Writes a model as a TOML model file. Its logic is written as gates, not as a block diagram."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

import tomli_w

from ftaimp.laws.fitted_uncertainty import FittedParameters
from ftaimp.laws.standby import ColdStandby, LoadSharing, Standby
from ftaimp.model import (
    AllocationData,
    BasicEvent,
    Connective,
    ErrorFactor,
    Exponential,
    Fixed,
    Gamma,
    Gate,
    Law,
    Lognormal,
    Model,
    Normal,
    Repairable,
    Weibull,
)
from ftaimp.utils.names import Namer
from ftaimp.utils.notes import Notes
from ftaimp.writers.common import UNCERTAINTY_LOST, line_comments, own_uncertainty

Entry = dict[str, Any]

_FORMAT = 1
_LAWS = (Exponential, Repairable, Weibull, Lognormal, Normal, Gamma)
"""The laws whose field names are also their keys in the model file."""
_OPTIONAL = ("location", "initial", "switch_rate", "dormant_rate")
_TRUE_WITHOUT_ARGUMENTS = (Connective.AND, Connective.NOR, Connective.IFF, Connective.CARDINALITY)
_ALLOCATION_LOST = "Some allocation data have no place in the model file, and are not written: {}."


def can_write(law: Law) -> bool:
    if isinstance(law, ColdStandby):
        return all(isinstance(unit, _LAWS) for unit in law.units)
    return isinstance(law, (Fixed, *_LAWS, Standby, LoadSharing))


def write(model: Model, losses: Notes) -> str:
    writer = _Writer(model, losses)
    for event in model.events.values():
        writer.add_event(event)
    for gate in model.gates.values():
        writer.add_gate(gate)
    for name, data in model.allocation.items():
        writer.add_allocation(name, data)
    tops = model.top_events
    document = {
        "format": _FORMAT,
        "top": tops[0] if len(tops) == 1 else tops,
        "assumptions": model.assumptions,
        "events": writer.events,
        "house_events": writer.house_events,
        "blocks": writer.blocks,
        "gates": writer.gates,
        "consequences": {
            name: {key: value for key in ("cost", "severity") if (value := getattr(one, key)) is not None}
            for name, one in model.consequences.items()
        },
    }
    return tomli_w.dumps({key: value for key, value in document.items() if value})


def add_comments(text: str, sentences: Sequence[str]) -> str:
    return line_comments("#", sentences) + text


class _Writer:
    def __init__(self, model: Model, losses: Notes) -> None:
        self.events: dict[str, Entry] = {}
        self.blocks: dict[str, Entry] = {}
        self.gates: dict[str, Entry] = {}
        self.house_events = dict(model.house_events)
        self._losses = losses
        self._namer = Namer([*model.events, *model.gates, *model.house_events])
        self._streams = Counter(own_uncertainty(e)[1] for e in model.events.values() if e.uncertainty)

    def add_event(self, event: BasicEvent) -> None:
        if isinstance(event.law, Standby | LoadSharing | ColdStandby):
            self.blocks[event.name] = _nonempty(label=event.label) | self._block(event.name, event.law)
            return
        entry = _nonempty(label=event.label, item=event.item) | _law(event.law)
        uncertainty, stream = own_uncertainty(event)
        if isinstance(uncertainty, ErrorFactor) and self._streams[stream] == 1:
            entry["error_factor"] = uncertainty.factor
        elif isinstance(uncertainty, FittedParameters) and self._streams[stream] == 1:
            entry["covariance"] = uncertainty.covariance
        elif uncertainty:
            self._losses.add(UNCERTAINTY_LOST, event.name)
        self.events[event.name] = entry

    def add_gate(self, gate: Gate) -> None:
        """Add a gate. The format has no empty gate or impossible vote, so those use a house event."""
        connective, arguments = gate.connective, list(gate.arguments)
        logic: Entry
        if gate.at_least > len(arguments):
            logic = {"and": [*arguments, self._constant(gate.name, False)]}
        elif not arguments:
            logic = {"or": [self._constant(gate.name, connective in _TRUE_WITHOUT_ARGUMENTS)]}
        elif connective is Connective.ATLEAST:
            logic = {"atleast": gate.at_least, "of": arguments}
        elif connective is Connective.CARDINALITY:
            logic = {"atleast": gate.at_least, "atmost": gate.at_most, "of": arguments}
        else:
            logic = {connective.value: arguments[0] if connective is Connective.NOT else arguments}
        self.gates[gate.name] = _nonempty(label=gate.label) | logic

    def add_allocation(self, name: str, data: AllocationData) -> None:
        entry = next((part[name] for part in (self.events, self.blocks, self.gates) if name in part), None)
        for key in (field.name for field in fields(data) if field.name != "place"):
            value = getattr(data, key)
            if value is None or (entry is not None and entry.get(key) == value):
                continue
            changes_law = key == "repair_rate" and "rate" in (entry or ())
            if entry is None or callable(value) or changes_law:
                self._losses.add(_ALLOCATION_LOST, f"{key} of {name}")
            else:
                entry[key] = (
                    [asdict(option) for option in value] if key in ("options", "cost_points") else value
                )

    def _constant(self, owner: str, state: bool) -> str:
        name = self._namer.unique(f"{owner} {str(state).lower()}")
        self.house_events[name] = state
        return name

    def _block(self, name: str, law: Standby | LoadSharing | ColdStandby) -> Entry:
        units = law.units if isinstance(law, ColdStandby) else [Exponential(rate) for rate in law.rates]
        names = {unit: self._namer.unique(f"{name} unit") for unit in dict.fromkeys(units)}
        self.events.update((unit_name, _law(unit)) for unit, unit_name in names.items())
        listed = {"units": len(units), "needed": law.needed}
        members = [names[unit] for unit in units] if len(names) > 1 else names[units[0]]
        if isinstance(law, LoadSharing):
            return {"load_sharing": members, **listed, "load_factors": law.factors}
        settings = {key: value for key, value in _parameters(law).items() if key not in ("rates", "units")}
        return {"standby": members, **listed, **settings}


def _law(law: Law | None) -> Entry:
    if law is None:
        return {}
    if isinstance(law, Fixed):
        by_probability = Fixed(law.probability) == law
        return {"probability": law.probability} if by_probability else {"reliability": law.reliability}
    return {"law": type(law).__name__.lower(), **_parameters(law)}


def _parameters(law: Any) -> Entry:
    values = {field.name: getattr(law, field.name) for field in fields(law)}
    return {key: value for key, value in values.items() if value or key not in _OPTIONAL}


def _nonempty(**texts: str) -> Entry:
    return {key: text for key, text in texts.items() if text}
