"""The result of `reliability`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ftaimp.results.base import Record, Result, format_number, format_per_part
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.times import format_time


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reliability(Result):
    """The system over time. An undefined value is NaN, and `reasons` says why. Times are hours."""

    top_event: str
    times: FloatArray
    repairable: bool
    """Whether events are repaired, so that `reliability` is availability and `probability` unavailability."""
    probability: FloatArray
    reliability: FloatArray
    hazard: FloatArray
    """Per hour."""
    mttf: float
    b_lives: Mapping[float, float]
    """The time by which each percentage of systems has failed."""
    mean_availability: FloatArray
    """From 0 to each time. This and the next three are undefined unless `repairable`."""
    mean_unavailability: FloatArray
    steady_state_availability: float
    steady_state_unavailability: float
    reasons: tuple[str, ...]
    """Why a figure is infinite, zero or undefined."""
    per_part: bool = False
    """Whether it is of a process FMEA, so that `reliability` is the share of parts made without a defect."""

    @property
    def b10(self) -> float:
        return self.b_lives[10]

    def summary(self) -> str:
        last = self.times.argmax()
        if self.per_part:
            return format_per_part(self.probability[last], self.reliability[last])
        measure = "availability" if self.repairable else "reliability"
        state = f"{measure} {format_number(self.reliability[last])} at {format_time(self.times[last])}"
        if self.repairable:
            return f"{self.top_event}: {state}, mean {format_number(self.mean_availability[last])}."
        return f"{self.top_event}: {state}, MTTF {format_life(self.mttf)}, B10 {format_life(self.b10)}."

    def to_records(self) -> list[Record]:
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
