"""Turns what the user asks for, such as another rate, into entries of a model file."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ftaimp.errors import InputError, counted, listing
from ftaimp.importance.risk.residual import residual_shares
from ftaimp.laws.repair import scale_rate
from ftaimp.model import Exponential, Fixed, Law, ProofTested, Repairable, Subject, Weibull
from ftaimp.model.consequence_cells import ConsequenceCells
from ftaimp.utils.times import HOURS_PER_YEAR, parse_time
from ftaimp.webapp.analysis import Analysis, Reading
from ftaimp.webapp.wording import SETTINGS
from ftaimp.webapp.work import Edit
from ftaimp.writers.model_file import law_entry

QUANTITIES = {
    "per hour": "Failure rate, per hour",
    "FIT": "Failure rate, in FIT",
    "FPMH": "Failure rate, per million hours",
    "per year": "Failure rate, per year",
    "mttf": "MTTF, like 50000 or 6y",
    "probability": "Probability, at any time",
    "factor": "Factor on the present rate",
}
_HOURS_PER_UNIT = {"per hour": 1.0, "FIT": 1e9, "FPMH": 1e6, "per year": HOURS_PER_YEAR}
_SCALABLE = (Fixed, Exponential, Repairable, ProofTested, Weibull)
_KEY_TITLES = {"mttf": "MTTF", "mttr": "MTTR", "shape": "Weibull shape"}
_KEY_UNITS = dict.fromkeys(("rate", "repair_rate"), " per hour") | dict.fromkeys(
    ("mttf", "mttr", "test_interval", "first_test", "scale", "location"), " h"
)
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE | re.ASCII)


def number(text: str) -> float:
    """A number that the user typed. A comma is refused, since 1,200 could mean two things."""
    if not _NUMBER.fullmatch(text.strip()) or not math.isfinite(float(text)):
        raise InputError(
            f'"{text}" is not a number of 0 or more. Write one like 40000, 0.5 or 2e-6, with no comma.'
        )
    return float(text)


def has_constant_rate(law: Law | None) -> bool:
    return isinstance(law, Exponential | Repairable | ProofTested)


def present_law(reading: Reading, event: str) -> Law | None:
    """An event's whole law, of which a common cause may take a share."""
    return reading.scope.events[event].law if event in reading.scope.events else None


def is_split_by_effect(reading: Reading, event: str) -> bool:
    """Whether the risk applies the sheet's effect probabilities β to a law from a model file.

    The sheet's own law has β in it already, so that law cannot be the base of a new one.
    """
    if reading.check is None:
        return False
    model = reading.check.model
    for mode in (mode for mode in model.modes if event in mode.events):
        rows = mode.rows
        if model.series_top:
            is_plain = mode.id in model.consequences or any(row.redundancy_group for row in rows)
            rows = () if is_plain or len(rows) == 1 else rows
        else:
            rows = tuple(filter(ConsequenceCells(model.gates, model.worksheets).is_own, rows))
        if any(row.effect_probability not in (None, 1) for row in rows):
            return True
    return False


def _require_coverage_applied(reading: Reading, events: Mapping[str, str]) -> None:
    """All of a model file's law counts as risk, so it must not take the place of an FMEDA's whole rate."""
    shares = residual_shares(reading.check.model, list(events)) if reading.check else None
    if shares is not None and (covered := [x for x, s in zip(events.values(), shares, strict=True) if s < 1]):
        raise InputError(
            f"Only a share of the failures of {listing(covered)} is dangerous and undetected, but all of a "
            f"new rate would count. First tick “{SETTINGS['apply_coverage']}” in Check, and then change it."
        )


def data_edit(reading: Reading, events: Mapping[str, str], quantity: str, value: str, interval: str) -> Edit:
    """Give other failure data, another test interval or both to `events`, which maps names to labels."""
    value, interval = value.strip(), interval.strip()
    if not value and not interval:
        raise InputError("Nothing was entered. Give a value, a test interval or both.")
    _require_coverage_applied(reading, events)
    for name in events if quantity == "factor" or not value else ():
        event = reading.scope.events.get(name)
        if event and not event.overrides and is_split_by_effect(reading, name):
            raise InputError(
                f"The present data of {events[name]} may include an effect probability, which would then "
                "count twice. Give the rate of the mode itself."
            )
    entries = {name: _entry(present_law(reading, name), quantity, value, interval) for name in events}
    sentences = (f"{events[name]} has {_in_words(entry)}." for name, entry in entries.items())
    return Edit(" ".join(sentences), "events", entries)


def _entry(law: Law | None, quantity: str, value: str, interval: str) -> dict[str, Any]:
    """A new rate keeps the repair and the tests of a constant rate."""
    entry = law_entry(law) if has_constant_rate(law) else {}
    if value:
        entry = _with_value(law, entry, quantity, value)
    if interval:
        if "rate" not in entry and "mttf" not in entry:
            raise InputError("A test interval needs a constant failure rate. Give a rate or an MTTF too.")
        entry["test_interval"] = parse_time(interval)
    return entry


def _with_value(law: Law | None, entry: dict[str, Any], quantity: str, value: str) -> dict[str, Any]:
    if quantity == "probability":
        return {"probability": number(value)}
    if quantity == "factor":
        if law is None or not isinstance(scaled := scale_rate(law, number(value)), _SCALABLE):
            raise InputError("A model file cannot hold these data times a factor. Give a rate or an MTTF.")
        return law_entry(scaled)
    if quantity == "mttf":
        return {key: x for key, x in entry.items() if key != "rate"} | {"mttf": parse_time(value)}
    return entry | {"rate": number(value) / _HOURS_PER_UNIT[quantity]}


def _in_words(entry: dict[str, Any]) -> str:
    """All of an event's new data, including what it has kept."""
    return ", ".join(
        f"{_KEY_TITLES.get(key, key.replace('_', ' '))} {value:.6g}{_KEY_UNITS.get(key, '')}"
        for key, value in entry.items()
        if key != "law"
    )


def removal(reading: Reading, mode: Subject) -> Edit:
    """Make a mode impossible. A rate stays a rate, and a test stays, since they settle how losses count."""
    laws = {event: present_law(reading, event) for event in mode.events}
    entries = {
        event: law_entry(scale_rate(law, 0.0) if law and has_constant_rate(law) else Fixed(0.0))
        for event, law in laws.items()
    }
    return Edit(f"{mode.label} never occurs.", "events", entries)


def added_unit(analysis: Analysis, name: str, label: str) -> Edit:
    earlier = (edit.entries.get(name, {}) for edit in analysis.work.edits if edit.heading == "redundancy")
    units = 1 + max((entry.get("added_units", 0) for entry in earlier), default=0)
    return Edit(
        f"{label} has {counted(units, 'more redundant unit')}.", "redundancy", {name: {"added_units": units}}
    )


def redundancy_group(name: str, modes: Sequence[Subject], needed: str) -> Edit:
    if not name.strip():
        raise InputError("The group has no name. Give it one, like Pumps.")
    if not needed.strip().isdecimal() or not 1 <= int(needed) < len(modes):
        raise InputError(f'"{needed}" cannot be the units needed. Give 1 or more, but fewer than there are.')
    entry = {"of": [mode.id for mode in modes], "needed": int(needed)}
    members = listing(mode.label for mode in modes)
    return Edit(
        f'The group "{name}" needs {int(needed)} of the units in {members}.', "redundancy", {name: entry}
    )


def cost_edit(analysis: Analysis, name: str, label: str, cost: str) -> Edit:
    """Give a consequence a cost. Only declared consequences count, so a tree's others are declared too."""
    (model, ranking), ours = analysis.results, analysis.work.name_for("changes")
    are_declared = any(not one.place or one.place.file != ours for one in model.consequences.values())
    is_plain = not (model.series_top or model.initiators or are_declared)
    others = [*model.top_events, *(one["id"] for one in ranking.consequences)] if is_plain else []
    entries: dict[str, dict[str, float]] = {other: {} for other in others if other in model}
    declared = model.consequences.get(name)
    severity = {"severity": declared.severity} if declared and declared.severity is not None else {}
    entries[name] = {"cost": number(cost), **severity}
    return Edit(f"{label} costs {cost.strip()}.", "consequences", entries)


def require_applied(edit: Edit, reading: Reading) -> None:
    """Raise unless each event that the edit names has its data from the app's model file now."""
    for name in edit.entries if edit.heading == "events" else ():
        event = reading.scope.events.get(name)
        is_ours = event and event.place and event.place.file == reading.work.name_for("changes")
        is_unused = reading.check and any(f'"{name}" is not used' in x for x in reading.check.warnings)
        if is_unused or not is_ours:
            raise InputError(
                f'"{name}" has no failure data of its own, as it is a common cause, an added unit or a row '
                "outside the fault tree. Change the modes that it comes from."
            )
