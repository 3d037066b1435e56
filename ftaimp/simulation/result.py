"""The result of `simulate`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ftaimp.errors import counted
from ftaimp.model import Subject
from ftaimp.results.base import Record, Result, format_number, format_share
from ftaimp.simulation.intervals import Estimate
from ftaimp.simulation.replacement import Replacement
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.times import format_time

FIGURES = {
    "mean_availability": "Mean availability",
    "expected_failures": "Expected failures",
    "expected_stops": "Expected stops, planned ones too",
    "reliability": "No failure yet",
    "downtime": "Downtime, h",
    "cost": "Cost of repairs and replacements",
}
INDICES = {"fci": "FCI", "deci": "DECI", "downtime_share": "Downtime share"}
LEGEND = (
    "FCI is the share of the system's failures that a mode caused, by being the last to occur. DECI is its "
    "share of all stops, preventive ones too. The downtime of a stop is put down to the mode that began it."
)

Spans = tuple[tuple[float, float], ...]


class History(NamedTuple):
    """The first history, for a picture: the spans of hours in which the system and each mode were down."""

    until: float
    system: Spans
    modes: Mapping[str, Spans]


@dataclass(frozen=True)
class SimulatedMode:
    """One cause, failure mode or item, with its shares of the system's failures, stops and downtime.

    Attributes
    ----------
    subject
        Its name, its basic events and its FMEA rows.
    fci
        The failure criticality index (ReliaSoft's RS FCI): its share of the system's failures.
    deci
        The downing event criticality index (RS DECI): its share of all stops, preventive ones too.
    downtime_share
        The share of the system's downtime that is in the stops which it began.

    Examples
    --------
    >>> result = ftaimp.simulate(ftaimp.load("samples/repairable_pumps.toml"), at="1y")
    >>> round(sum(mode.fci.mean for mode in result.modes), 9)
    1.0
    """

    subject: Subject
    fci: Estimate
    deci: Estimate
    downtime_share: Estimate

    @property
    def id(self) -> str:
        """Its ID in the model."""
        return self.subject.id


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Result):
    """The result of `simulate`. Each figure is an `Estimate` for the mission, with a 95% interval.

    Attributes
    ----------
    top_event
        The gate or block that was simulated.
    level
        What `modes` holds: "cause", "mode" or "item".
    time
        The length of the mission, in hours.
    runs
        The number of histories.
    seed
        The seed of their random numbers.
    mean_availability
        The share of the mission in which the system works.
    expected_failures
        How often it fails. A stop for preventive replacement is no failure.
    expected_stops
        How often it stops, for any reason.
    reliability
        The probability that it does not fail at all.
    downtime
        The hours for which it is stopped.
    cost
        The cost of repairs and preventive replacements.
    modes
        The modes, by their share of the failures and then of the stops.
    replacements
        The best replacement age of each ageing part that has a repair cost and a preventive cost.
    times
        Evenly spaced times over the mission, in hours.
    availability
        Three rows with an entry for each of `times`: the share of the histories in which the system works,
        and the ends of its interval.

    Examples
    --------
    >>> ftaimp.simulate(ftaimp.load("samples/repairable_pumps.toml"), at="1y", runs=2000).summary()
    'station: over 8760 h, the mean availability is 0.999...'
    """

    top_event: str
    level: str
    time: float
    runs: int
    seed: int
    mean_availability: Estimate
    expected_failures: Estimate
    expected_stops: Estimate
    reliability: Estimate
    downtime: Estimate
    cost: Estimate
    modes: tuple[SimulatedMode, ...]
    replacements: tuple[Replacement, ...]
    times: FloatArray
    availability: FloatArray
    _period_availability: FloatArray
    """The mean availability between each two of `times`. Unlike `availability`, it misses no short stop."""
    _history: History

    def summary(self) -> str:
        return (
            f"{self.top_event}: over {format_time(self.time)}, the mean availability is "
            f"{format_estimate(self.mean_availability)}, and the expected failures are "
            f"{format_estimate(self.expected_failures)}, from {counted(self.runs, 'simulated run')}."
        )

    def to_records(self) -> list[Record]:
        """Return a record for each mode. Each also holds the figures of the system."""
        system = {"time": self.time, **_flat({f"system_{name}": getattr(self, name) for name in FIGURES})}
        ages = {one.id: one.age for one in self.replacements}
        return [
            {
                **_named(mode),
                **_flat({name: getattr(mode, name) for name in INDICES}),
                "best_replacement_age": math.nan
                if mode.subject.events[1:]
                else ages.get(mode.subject.events[0], math.nan),
                **system,
            }
            for mode in self.modes
        ]

    def _figure_table(self) -> tuple[list[str], list[list[str]]]:
        """The system's figures as text, without those that add nothing."""
        hidden = {"cost": not self.cost.mean, "expected_stops": self.expected_stops == self.expected_failures}
        shown = ((title, getattr(self, name)) for name, title in FIGURES.items() if not hidden.get(name))
        return ["Figure", "Mean", "95% interval"], [
            [title, digits[0], f"{digits[1]} to {digits[2]}"]
            for title, figure in shown
            if (digits := _digits(figure))
        ]

    def _mode_table(self, limit: int | None = None) -> tuple[list[str], list[list[str]]]:
        headers = [self.level.capitalize(), *(f"{title} (95%)" for title in INDICES.values())]
        return headers, [
            [m.subject.label, *(_share(getattr(m, name)) for name in INDICES)] for m in self.modes[:limit]
        ]

    def _replacement_table(self) -> tuple[list[str], list[list[str]]]:
        rows = [
            [
                one.id,
                "run to failure" if math.isinf(one.age) else f"{float(f'{one.age:.4g}'):.10g}",
                format_number(one.cost_per_hour),
                "grows"
                if math.isinf(one.cost_per_hour_without)
                else format_number(one.cost_per_hour_without),
            ]
            for one in self.replacements
        ]
        return ["Part", "Best replacement age, h", "Cost per h", "If never replaced"], rows

    def _notebook_records(self) -> list[Record]:
        headers, rows = self._mode_table()
        return [dict(zip(headers, row, strict=True)) for row in rows]

    def _document(self) -> Record:
        return {
            **{name: getattr(self, name) for name in ("top_event", "level", "time", "runs", "seed")},
            "exact": False,
            **{name: getattr(self, name)._asdict() for name in FIGURES},
            "modes": [
                _named(mode) | {name: getattr(mode, name)._asdict() for name in INDICES}
                for mode in self.modes
            ],
            "replacements": [one._asdict() for one in self.replacements],
            "times": self.times,
            "availability": dict(zip(Estimate._fields, self.availability, strict=True)),
        }


def format_estimate(figure: Estimate) -> str:
    return "{} ({} to {})".format(*_digits(figure))


def _digits(figure: Estimate) -> list[str]:
    """The mean and the ends, rounded to the second digit of the interval's width."""
    if not (width := figure.high - figure.low) > 1e-13 * figure.high or figure.high < 1e-4:
        return [format_number(value, 3 if width else 6) for value in figure]
    places = 1 - math.floor(math.log10(width))
    return [f"{round(value, places):,.{max(places, 0)}f}" for value in figure]


def _share(share: Estimate) -> str:
    return (
        "-"
        if math.isnan(share.mean)
        else f"{format_share(share.mean)} ({100 * share.low:.1f} to {100 * share.high:.1f})"
    )


def _named(mode: SimulatedMode) -> Record:
    return {"id": mode.id, "name": mode.subject.name, "item": mode.subject.item}


def _flat(figures: Mapping[str, Estimate]) -> Record:
    return {
        name + end: value
        for name, x in figures.items()
        for end, value in zip(("", "_low", "_high"), x, strict=True)
    }
