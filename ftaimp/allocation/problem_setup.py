"""Sets up an allocation: chooses the parts, and finds their operating times and repair rates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ftaimp.allocation.inputs import Inputs
from ftaimp.allocation.method_names import SERIES_METHODS, level_option
from ftaimp.allocation.part_hazards import PartMission, SteadyState
from ftaimp.allocation.parts import Part, parts_of
from ftaimp.allocation.system import System, parts_not_in_series
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.engine.sweep import sweep
from ftaimp.errors import InputError, listing
from ftaimp.model import Model, Probabilities, Repairable
from ftaimp.utils.times import format_time


def choose_parts(
    model: Model, top: str, method: str, level: str | None, max_nodes: int
) -> tuple[str, tuple[Part, ...]]:
    """Choose the level and its parts: modes, items for units, or blocks if a series method needs them."""
    for tried in [level] if level is not None else ["item"] if method == "units" else ["mode", "block"]:
        parts = parts_of(model, tried, top)
        if not parts:
            raise InputError(f'"{top}" has no basic event to allocate to. Choose another top.', model.place)
        outside = parts_not_in_series(model, top, parts, max_nodes) if method in SERIES_METHODS else []
        if not outside:
            return tried, parts
    blocks = "" if tried == "block" else f"{level_option('block')} for the blocks under the top, or "
    raise InputError(
        f'the {method} method is defined for parts in series, but "{top}" can survive the failure of '
        f"{listing(outside)}. Use {blocks}a method for any structure: equal, weighted or cost.",
        model.place,
    )


def part_missions(
    inputs: Inputs, method: str, time: float, max_nodes: int, assumptions: list[str]
) -> list[PartMission]:
    """Give each part its laws and operating time, and for the repairable method its repair rate."""
    events = inputs.model.events
    missions = [PartMission(p, [events[name].law for name in p.subject.events], time) for p in inputs.parts]
    if method == "repairable":
        return _steady_states(inputs, missions, max_nodes, assumptions)
    if method == "agree":
        times = _or_default(inputs, "operating_time", time, "the mission time", assumptions)
        return [replace(mission, time=own) for mission, own in zip(missions, times, strict=True)]
    return missions


def with_importance(system: System, inputs: Inputs, assumptions: list[str]) -> System:
    """Add AGREE's importance to the system: the probability that a part's failure has any effect."""
    return replace(system, importance=np.array(_or_default(inputs, "importance", 1.0, "1", assumptions)))


def _or_default(
    inputs: Inputs, key: str, default: float, default_text: str, assumptions: list[str]
) -> list[float]:
    values = inputs.optional(key)
    if missing := [part.id for part, value in zip(inputs.parts, values, strict=True) if value is None]:
        assumptions.append(f"No {key} is given for {listing(missing)}, so it is {default_text}.")
    return [default if value is None else value for value in values]


def _steady_states(
    inputs: Inputs, missions: Sequence[PartMission], max_nodes: int, assumptions: list[str]
) -> list[PartMission]:
    given = inputs.optional("repair_rate")
    rates = [
        (_own_repair_rate(mission, max_nodes) if rate is None else rate) or None
        for mission, rate in zip(missions, given, strict=True)
    ]
    inputs.require("repair_rate", rates, np.ones(len(rates), bool), "repairable")
    assumptions.append("The goal is a steady-state availability, with each part repaired on its own.")
    if derived := [
        m.part.id for m, rate in zip(missions, given, strict=True) if not rate and len(m.laws) > 1
    ]:
        assumptions.append(f"The repair rate of {listing(derived)} is 1 over its mean down time today.")
    if any(law and law.depends_on_time and not law.is_repairable for m in missions for law in m.laws):
        assumptions.append(
            "An event without repair of its own takes its part's repair rate, and its mean failure rate "
            f"over {format_time(missions[0].time)}."
        )
    return [SteadyState(m.part, m.laws, m.time, rate or 0.0) for m, rate in zip(missions, rates, strict=True)]


def _own_repair_rate(mission: PartMission, max_nodes: int) -> float | None:
    """A part's equivalent repair rate, failure frequency / unavailability, if all its events are repaired."""
    laws = [law for law in mission.laws if isinstance(law, Repairable) and law.is_repairable]
    if len(laws) < len(mission.laws):
        return None
    if len(laws) == 1:
        return laws[0].repair_rate
    rates, repairs = np.array([(law.rate, law.repair_rate) for law in laws]).T
    hazards = np.log1p(rates / repairs)
    if mission.part.structure is None:
        frequency, down = rates.sum() * np.exp(-hazards.sum()), -np.expm1(-hazards.sum())
    else:
        diagram = diagram_of(mission.part.structure, mission.part.id, max_nodes=max_nodes)
        swept = sweep(diagram, Probabilities.from_hazard(hazards[:, None]))
        frequency, down = swept.birnbaum[:, 0] @ (rates * np.exp(-hazards)), swept.top.failure[0]
    return float(frequency / down) if down > 0 else None
