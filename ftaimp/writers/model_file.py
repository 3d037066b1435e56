"""Writes a model as a TOML model file. Its logic is written as gates, not as a block diagram."""

import math
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import asdict, fields
from typing import Any

import tomli_w

from ftaimp.laws.fitted_uncertainty import FittedParameters
from ftaimp.laws.standby import ColdStandby, LoadSharing, Standby
from ftaimp.model import (
    AllocationData,
    BasicEvent,
    Connective,
    Constant,
    Dependency,
    ErrorFactor,
    Exponential,
    Fixed,
    Gamma,
    Gate,
    Law,
    Lognormal,
    Maintenance,
    Model,
    Normal,
    ProofTested,
    Repairable,
    Weibull,
)
from ftaimp.model.event_trees import FAILS, WORKS, Initiator
from ftaimp.utils.names import Namer
from ftaimp.utils.notes import Notes
from ftaimp.writers.common import UNCERTAINTY_LOST, line_comments, own_uncertainty

Entry = dict[str, Any]

_FORMAT = 1
_LAWS = (Exponential, Repairable, Weibull, Lognormal, Normal, Gamma, Constant)
"""The laws whose field names are also their keys in the model file."""
_OPTIONAL = ("location", "initial", "switch_rate", "dormant_rate")
_TRUE_WITHOUT_ARGUMENTS = (Connective.AND, Connective.NOR, Connective.IFF, Connective.CARDINALITY)
_ALLOCATION_LOST = "Some allocation data have no place in the model file, and are not written: {}."


def can_write(law: Law) -> bool:
    if isinstance(law, ColdStandby):
        return all(isinstance(unit, _LAWS) for unit in law.units)
    return isinstance(law, (Fixed, ProofTested, *_LAWS, Standby, LoadSharing))


def write(model: Model, losses: Notes) -> str:
    writer = _Writer(model, losses)
    for event in model.events.values():
        writer.add_event(event)
    for gate in model.gates.values():
        writer.add_gate(gate)
    for one in model.dependencies:
        writer.add_dependency(one)
    for name in model.dormancy.keys() & writer.events.keys():
        writer.events[name]["dormancy"] = model.dormancy[name]
    for name, data in model.allocation.items():
        writer.add_allocation(name, data)
    tops = model.declared_tops if model.initiators else model.top_events
    alignments: dict[str, Entry] = {}
    for phase in model.phases:
        entry = {"fraction": phase.fraction, "house_events": dict(phase.house_events)}
        alignments.setdefault(phase.alignment, {})[phase.name] = entry
    for name in model.sequence_groups:
        losses.add("The model file has no place for these groups of sequences: {}.", name)
    document = {
        "format": _FORMAT,
        "top": tops[0] if len(tops) == 1 else tops,
        "assumptions": model.assumptions,
        "ages_while_down": None if model.ages_while_down else False,
        "events": writer.events,
        "house_events": writer.house_events,
        "blocks": writer.blocks,
        "gates": writer.gates,
        "initiators": {one.name: _initiator(one) for one in model.initiators},
        "alignments": alignments,
        "consequences": {
            name: {key: value for key in ("cost", "severity") if (value := getattr(one, key)) is not None}
            for name, one in model.consequences.items()
        },
        "crews": dict(model.crews),
        "spares": {
            name: {key: x for key, x in asdict(one).items() if x < math.inf}
            for name, one in model.spares.items()
        },
    }
    return tomli_w.dumps({key: value for key, value in document.items() if value or value is False})


def add_comments(text: str, sentences: Sequence[str]) -> str:
    return line_comments("#", sentences) + text


class _Writer:
    def __init__(self, model: Model, losses: Notes) -> None:
        self.events: dict[str, Entry] = {}
        self.blocks: dict[str, Entry] = {}
        self.gates: dict[str, Entry] = {}
        self.house_events = dict(model.house_events)
        self._losses = losses
        self._resources: dict[str, Container[str]] = {"crew": model.crews, "spares": model.spares}
        self._namer = Namer([*model.events, *model.gates, *model.house_events])
        self._streams = Counter(own_uncertainty(e)[1] for e in model.events.values() if e.uncertainty)

    def add_event(self, event: BasicEvent) -> None:
        if isinstance(event.law, Standby | LoadSharing | ColdStandby):
            self.blocks[event.name] = _nonempty(label=event.label) | self._block(event.name, event.law)
            if event.uncertainty:
                self._losses.add(UNCERTAINTY_LOST, event.name)
            return
        entry = _nonempty(label=event.label, item=event.item) | law_entry(event.law)
        uncertainty, stream = own_uncertainty(event)
        if isinstance(uncertainty, ErrorFactor) and self._streams[stream] == 1:
            entry["error_factor"] = uncertainty.factor
        elif isinstance(uncertainty, FittedParameters) and self._streams[stream] == 1:
            entry["covariance"] = uncertainty.covariance
        elif uncertainty:
            self._losses.add(UNCERTAINTY_LOST, event.name)
        self.events[event.name] = self._with_maintenance(event, entry) if event.maintenance else entry

    def _with_maintenance(self, event: BasicEvent, entry: Entry) -> Entry:
        """A crew or stock that a sheet names, and no file defines, is left out: it would not load."""
        own = event.maintenance or Maintenance()
        if isinstance(own.repair, _LAWS) and not isinstance(event.law, Fixed):
            entry = {key: x for key, x in entry.items() if key not in ("repair_rate", "mttr")}
            entry["repair"] = law_entry(own.repair)
        names = {key: x for key in ("crew", "spares") if (x := getattr(own, key)) in self._resources[key]}
        if (own.repair and "repair" not in entry) or len(names) < bool(own.crew) + bool(own.spares):
            self._losses.add(
                "The repair time, crew or spares of these events are not written: {}.", event.name
            )
        entry |= {
            key: x for key in ("restoration", "kijima", "repair_cost") if (x := getattr(own, key)) is not None
        } | names
        if own.preventive:
            entry["preventive"] = {key: x for key, x in asdict(own.preventive).items() if x is not None}
        return entry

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

    def add_dependency(self, one: Dependency) -> None:
        chance = {"probability": one.probability} if one.probability < 1 else {}
        is_own_gate = one.kind == "seq" and self.gates.get(one.name, {}).get("and") == list(one.arguments)
        name = one.name if is_own_gate else self._namer.unique(one.name)
        self.gates[name] = {"pdep" if chance else one.kind: list(one.arguments), **chance}

    def add_allocation(self, name: str, data: AllocationData) -> None:
        entry = next((part[name] for part in (self.events, self.blocks, self.gates) if name in part), None)
        for key in (field.name for field in fields(data) if field.name != "place"):
            value = getattr(data, key)
            is_written = (
                key == "repair_rate" and entry is not None and bool(entry.keys() & {"repair", "mttr"})
            )
            if value is None or is_written or (entry is not None and entry.get(key) == value):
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
        self.events.update((unit_name, law_entry(unit)) for unit, unit_name in names.items())
        listed = {"units": len(units), "needed": law.needed}
        members = [names[unit] for unit in units] if len(names) > 1 else names[units[0]]
        if isinstance(law, LoadSharing):
            return {"load_sharing": members, **listed, "load_factors": law.factors}
        settings = {key: value for key, value in _parameters(law).items() if key not in ("rates", "units")}
        return {"standby": members, **listed, **settings}


def _initiator(initiator: Initiator) -> Entry:
    """Its barriers are the gates and events that its paths collect, and not the names of their forks."""
    paths = [
        {"end_state": path.sequence}
        | {
            key: names
            for key, state in ((FAILS, True), (WORKS, False))
            if (names := [name for name, occurs in path.conditions if occurs == state])
        }
        for path in initiator.paths
    ]
    barriers = dict.fromkeys(name for path in initiator.paths for name, _ in path.conditions)
    frequency = {} if initiator.frequency is None else {"frequency": initiator.frequency}
    return _nonempty(label=initiator.label) | frequency | {"barriers": list(barriers), "paths": paths}


def law_entry(law: Law | None) -> Entry:
    """The keys of an event that give this law. `can_write` says whether there are any."""
    if law is None:
        return {}
    if isinstance(law, Fixed):
        by_probability = Fixed(law.probability) == law
        return {"probability": law.probability} if by_probability else {"reliability": law.reliability}
    if isinstance(law, ProofTested):
        usual = asdict(ProofTested(0.0, law.test_interval)) | {"rate": None, "test_interval": None}
        return {key: value for key, value in asdict(law).items() if value != usual[key]}
    return {"law": type(law).__name__.lower(), **_parameters(law)}


def _parameters(law: Any) -> Entry:
    values = {field.name: getattr(law, field.name) for field in fields(law)}
    return {key: value for key, value in values.items() if value or key not in _OPTIONAL}


def _nonempty(**texts: str) -> Entry:
    return {key: text for key, text in texts.items() if text}
