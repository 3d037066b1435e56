"""The result of `reliability`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ftaimp.results.base import Record, Result, format_number, format_per_part
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.times import format_time


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reliability(Result):
    """A system's reliability or availability over time, as `reliability` returns it.

    Arrays have one entry for each of `times`. An undefined value is NaN, and `reasons` says why.

    Attributes
    ----------
    top_event
        The gate or block that was analysed.
    times
        The mission times, in hours.
    repairable
        Whether some event is repaired. Then `reliability` is the availability and `probability` the
        unavailability, and there is no hazard rate, MTTF or B-life.
    probability
        The probability Q of the top event.
    reliability
        1 − Q.
    hazard
        The system's hazard rate, per hour.
    mttf
        The mean time to failure, in hours.
    b_lives
        For each percentage, the time in hours by which that percentage of systems has failed.
    mean_availability
        The availability averaged from 0 to each time. NaN unless `repairable`.
    mean_unavailability
        The unavailability averaged from 0 to each time. NaN unless `repairable`.
    steady_state_availability
        The availability in the long run. NaN unless `repairable`.
    steady_state_unavailability
        The unavailability in the long run. NaN unless `repairable`.
    reasons
        Sentences that say why a figure is infinite, zero or undefined.
    per_part
        Whether the model is a process FMEA, so that `reliability` is the share of parts without a defect.

    Examples
    --------
    >>> model = ftaimp.load("samples/four_computers.toml")
    >>> b10 = ftaimp.reliability(model).b10
    >>> ftaimp.reliability(model, at=b10).reliability.round(6)
    array([0.9])
    """

    top_event: str
    times: FloatArray
    repairable: bool
    probability: FloatArray
    reliability: FloatArray
    hazard: FloatArray
    mttf: float
    b_lives: Mapping[float, float]
    mean_availability: FloatArray
    mean_unavailability: FloatArray
    steady_state_availability: float
    steady_state_unavailability: float
    reasons: tuple[str, ...]
    per_part: bool = False

    @property
    def b10(self) -> float:
        """The B10 life: the time in hours by which 10% of systems have failed."""
        return self.b_lives[10]

    def summary(self) -> str:
        """Give the reliability at the longest time with the MTTF and B10, or else the availability."""
        last = self.times.argmax()
        if self.per_part:
            return format_per_part(self.probability[last], self.reliability[last])
        measure = "availability" if self.repairable else "reliability"
        state = f"{measure} {format_number(self.reliability[last])} at {format_time(self.times[last])}"
        if self.repairable:
            return f"{self.top_event}: {state}, mean {format_number(self.mean_availability[last])}."
        return f"{self.top_event}: {state}, MTTF {format_life(self.mttf)}, B10 {format_life(self.b10)}."

    def to_records(self) -> list[Record]:
        """Return one flat record for each mission time."""
        if self.repairable:
            columns = {"availability": self.reliability, "unavailability": self.probability, **self._means()}
            constants = self._steady_state()
        else:
            columns = {
                "reliability": self.reliability,
                "probability": self.probability,
                "hazard": self.hazard,
            }
            constants = {
                "mttf": self.mttf,
                **{f"b{share:.15g}": life for share, life in self.b_lives.items()},
            }
        rows = zip(self.times.tolist(), *(column.tolist() for column in columns.values()), strict=True)
        return [{**dict(zip(["time", *columns], row, strict=True)), **constants} for row in rows]

    def _notebook_records(self) -> list[Record]:
        titles = {
            "reliability": "Reliability",
            "probability": "Failure probability",
            "hazard": "Hazard per h",
            "availability": "Availability",
            "unavailability": "Unavailability",
            "mean_availability": "Mean availability",
        }
        return [
            {
                "Time": format_time(row["time"]),
                **{title: row[key] for key, title in titles.items() if key in row},
            }
            for row in self.to_records()
        ]

    def _document(self) -> Record:
        availability = {"availability": self.reliability, **self._means(), **self._steady_state()}
        return {
            "top_event": self.top_event,
            "exact": True,
            "repairable": self.repairable,
            "per_part": self.per_part,
            "times": self.times,
            "probability": self.probability,
            "reliability": self.reliability,
            "hazard": self.hazard,
            "mttf": self.mttf,
            "b10": self.b10,
            "b_lives": {f"{share:.15g}": life for share, life in self.b_lives.items()},
            **(availability if self.repairable else dict.fromkeys(availability)),
            "reasons": self.reasons,
        }

    def _means(self) -> dict[str, FloatArray]:
        return {"mean_availability": self.mean_availability, "mean_unavailability": self.mean_unavailability}

    def _steady_state(self) -> dict[str, float]:
        return {
            "steady_state_availability": self.steady_state_availability,
            "steady_state_unavailability": self.steady_state_unavailability,
        }


def format_life(hours: float) -> str:
    return "undefined" if math.isnan(hours) else "infinite" if math.isinf(hours) else f"{hours:.7g} h"
