"""Gathers what the library can say about why one mode stands where it does."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import ftaimp
from ftaimp.errors import FtaimpError
from ftaimp.importance.measures import RATINGS, measure_named
from ftaimp.model import Connective, Gate, Model, Subject
from ftaimp.results.base import format_number
from ftaimp.utils.progress import report_progress
from ftaimp.webapp.analysis import Analysis

_SEARCHED_SETS, _SHOWN_SETS, _SHOWN_CONSEQUENCES = 2_000, 4, 3
_CURVE_POINTS, _POINTS_AT_ONCE = 40, 5


class Curve(NamedTuple):
    """A mode's measure at mission times from near 0 up to the chosen one, in hours."""

    measure: str
    points: list[tuple[float, float]]


def leading_gates(analysis: Analysis, mode: Subject) -> list[str]:
    """The consequences that give the mode most of its risk and are in the tree; or else the top event."""
    (_, ranking), system = analysis.results, analysis.system
    if system.series_top:
        return [ranking.top_event]
    driven = sorted(ranking.drives(mode.id).items(), key=lambda pair: -abs(pair[1]))
    return [name for name, _ in driven if name in system][:_SHOWN_CONSEQUENCES] or [ranking.top_event]


def path_to(model: Model, top: str, mode: Subject) -> list[str]:
    """Describe each gate on a shortest way from `top` down to the mode. Empty if there is no way."""
    above, waiting = {top: top}, [top]
    for name in waiting:
        if name in mode.events:
            path = [name]
            while path[-1] != top:
                path.append(above[path[-1]])
            return [*(_gate_in_words(model.gates[gate]) for gate in reversed(path[1:])), mode.label]
        for argument in model.gates[name].arguments if name in model.gates else ():
            if argument not in above:
                above[argument] = name
                waiting.append(argument)
    return []


def direct_gates(model: Model, mode: Subject) -> list[str]:
    """The gates that have one of the mode's events as an input."""
    events = set(mode.events)
    return [gate.label or gate.name for gate in model.gates.values() if not events.isdisjoint(gate.arguments)]


def _gate_in_words(gate: Gate) -> str:
    count = len(gate.arguments)
    rule = {
        Connective.OR: f"any of {count:,}",
        Connective.AND: f"all of {count:,}",
        Connective.ATLEAST: f"{gate.at_least} of {count:,}",
    }.get(gate.connective, gate.connective.value.upper())
    return f"{'Failure of ' * gate.is_block}{gate.label or gate.name} ({rule})"


def cut_set_lines(analysis: Analysis, mode: Subject) -> Iterator[tuple[str, str]]:
    """The mode's most probable minimal cut sets, each with its probability, under a line for each gate."""
    system, events = analysis.system, set(mode.events)
    gates = leading_gates(analysis, mode)
    if gates == [system.series_top]:  # The branch of a series that holds the mode has all of its sets.
        branches = system.gates[system.series_top].arguments
        gates = [x for x in branches if not events.isdisjoint(system.events_under(x))][:_SHOWN_CONSEQUENCES]
    for gate in gates:
        yield (f"For {gate}:" if not system.series_top else "", "")
        try:
            result = _cut_sets(analysis, gate)
        except FtaimpError as error:
            yield str(error), ""
            continue
        found = [one for one in result.sets if not events.isdisjoint(one.events)]
        for one in found[:_SHOWN_SETS]:
            names = " AND ".join(result.labels.get(name, name) for name in one.events)
            yield names + ", by itself" * (len(one.events) == 1), format_number(one.probability, 3)
        if not found:
            among = f" among the {len(result.sets):,} most probable" * (result.count > len(result.sets))
            yield f"It is in no minimal cut set{among}.", ""
        if not result.exact:
            yield result.warnings[-1], ""


@lru_cache(maxsize=_SHOWN_CONSEQUENCES)
def _cut_sets(analysis: Analysis, gate: str) -> ftaimp.CutSets:
    time = float(analysis.results[1].times[0])
    return ftaimp.cut_sets(analysis.system, time, top_event=gate, limit=_SEARCHED_SETS)


def _times(analysis: Analysis) -> list[float]:
    """Evenly spaced times up to the mission time, or none if time plays no part."""
    model, ranking = analysis.results
    is_timed = any(event.law and event.law.depends_on_time for event in model.events.values())
    end = ranking.times[0] * is_timed
    return np.linspace(0, end, _CURVE_POINTS + 1)[1:].tolist() if end else []


def ranking_over_time(analysis: Analysis) -> ftaimp.Ranking | None:
    times = _times(analysis)
    return ftaimp.rank(analysis.results[0], **{**analysis.work.view, "at": times}) if times else None


@lru_cache(maxsize=1)
def _rankings_over_time(analysis: Analysis) -> list[ftaimp.Ranking]:
    """A tree is ranked at a few times at once, so that the work can give way to the user's next change."""
    model, times, found = analysis.results[0], _times(analysis), []
    step = _CURVE_POINTS if model.series_top else _POINTS_AT_ONCE
    for start in range(0, len(times), step):
        report_progress("Ranking over time", start / len(times))
        found.append(ftaimp.rank(model, **{**analysis.work.view, "at": times[start : start + step]}))
    return found


def curve_of(analysis: Analysis, mode: Subject) -> Curve | None:
    key = measure_named(analysis.results[1].ranked_by)
    key = "risk" if key in ("risk_share", *RATINGS) else key
    points = [
        (float(time), float(value))
        for part in _rankings_over_time(analysis)
        for time, value in zip(part.times, part.measures[key][part._index(mode.id)], strict=True)
        if np.isfinite(value)
    ]
    return Curve(key, points) if points else None
