"""The result of `reliability`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftaimp.engine.phases import PhaseProbability, phase_document, weighted_by_time
from ftaimp.results.base import Record, Result, format_number, format_per_part
from ftaimp.system_reliability.sil import (
    HIGH_DEMAND_LIMITS,
    LOW_DEMAND_LIMITS,
    probability_curve,
    sil_of,
    time_in_bands,
)
from ftaimp.system_reliability.system_law import SystemLaw, mean_probability
from ftaimp.utils.arrays import FloatArray, Probabilities, ratio
from ftaimp.utils.times import format_time

SIL_SCOPE = (
    "A SIL here speaks of random hardware failures only. IEC 61508 also asks for hardware fault tolerance "
    "and systematic capability, which are not assessed."
)


class FirstFailure(NamedTuple):
    """When a system fails for the first time, even if it is then repaired.

    Attributes
    ----------
    reliability
        The probability that it has not failed yet, at each mission time.
    mttf
        The mean time to its first failure, in hours.
    exact
        False if both are approximate, because a part of the system is too large for a Markov chain.

    Examples
    --------
    >>> first = ftaimp.reliability(ftaimp.load("samples/repairable_pumps.toml"), at="1y").first_failure
    >>> first.exact, first.reliability.shape
    (True, (1,))
    """

    reliability: FloatArray
    mttf: float
    exact: bool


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
    frequency
        The rate at which the system fails at each time, per hour: Σ Birnbaum × the rate of each event.
    expected_failures
        How often the system is expected to fail up to each time. Without repair, this is `probability`.
    first_failure
        The chance that the system has not failed yet, and the mean time to its first failure.
    proof_tested
        Whether some event is proof-tested, so that the system is taken for a safety function.
    exact
        False if a dynamic module was simulated, or if the order of simultaneous failures matters.
    lower
        Unless it is exact, the lower end of `probability` at each time.
    upper
        The upper end.
    phases
        The probability of the top event in each phase of each alignment, if the model has any.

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
    frequency: FloatArray = field(default_factory=lambda: np.full(1, math.nan))
    expected_failures: FloatArray = field(default_factory=lambda: np.full(1, math.nan))
    first_failure: FirstFailure = field(
        default_factory=lambda: FirstFailure(np.full(1, math.nan), math.nan, False)
    )
    proof_tested: bool = False
    phases: tuple[PhaseProbability, ...] = ()
    exact: bool = True
    lower: FloatArray | None = None
    upper: FloatArray | None = None
    _system: SystemLaw | None = None

    @property
    def alignments(self) -> dict[str, FloatArray]:
        """For each alignment, the sum over its phases of fraction × probability, at each time."""
        return weighted_by_time(self.phases)

    def _phase_table(self) -> tuple[list[str], list[list[str]]]:
        """The phases at the longest time, with each alignment's weighted figure."""
        last, rows = int(self.times.argmax()), []
        for name, weighted in self.alignments.items():
            own = (phase for phase in self.phases if phase.alignment == name)
            rows += [
                [f"{name}: {p.id}", f"{p.fraction:.6g}", format_number(p.probability[last], 6)] for p in own
            ]
            rows.append([f"{name}, weighted by time", "", format_number(weighted[last], 6)])
        return ["Phase", "Fraction", f"Probability, for a mission of {format_time(self.times[last])}"], rows

    @property
    def mtbf(self) -> FloatArray:
        """The mean time between failures over each mission, in hours: its length over `expected_failures`."""
        return np.where(
            self.repairable & (self.times > 0), ratio(self.times, self.expected_failures), math.nan
        )

    @property
    def mean_down_time(self) -> FloatArray:
        """The hours down in each mission, over `expected_failures`. NaN unless `repairable`."""
        return np.where(
            self.expected_failures > 0,
            np.nan_to_num(self.mtbf, nan=math.nan) * self.mean_unavailability,
            math.nan,
        )

    @cached_property
    def pfd_avg(self) -> FloatArray:
        """PFDavg, the probability of failure on demand: the mean of `probability` from 0 to each time."""
        if self.repairable or self._system is None:
            return self.mean_unavailability
        return mean_probability(self._system, self.times, self.probability)

    @property
    def pfh(self) -> FloatArray:
        """PFH, the mean frequency of dangerous failure per hour: `expected_failures` over each time."""
        return np.where(self.times > 0, ratio(self.expected_failures, self.times), math.nan)

    @property
    def sil_low_demand(self) -> tuple[int | None, ...]:
        """The SIL that each PFDavg allows: 1 to 4 if it is below 1e-1 to 1e-4, and else 0."""
        return _levels(self.pfd_avg, LOW_DEMAND_LIMITS)

    @property
    def sil_high_demand(self) -> tuple[int | None, ...]:
        """The SIL that each PFH allows: 1 to 4 if it is below 1e-5 to 1e-8 per hour, and else 0."""
        return _levels(self.pfh, HIGH_DEMAND_LIMITS)

    @cached_property
    def time_in_sil(self) -> FloatArray:
        """The share of each mission in which `probability` is in the band of SIL k, in row k from 0 to 4."""
        times, chances = self._curve
        return time_in_bands(times, chances.failure, self.times)

    @cached_property
    def _curve(self) -> tuple[FloatArray, Probabilities]:
        """The probability over the longest mission, with every peak before a test."""
        order = np.argsort(self.times)
        if self._system is None:
            return self.times[order], Probabilities(self.probability[order], self.reliability[order])
        return probability_curve(self._system, float(self.times.max()))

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
        if self.proof_tested:
            return f"{self.top_event}: {state}. {self._sil_sentence(int(last))}"
        if self.repairable:
            return f"{self.top_event}: {state}, mean {format_number(self.mean_availability[last])}."
        return f"{self.top_event}: {state}, MTTF {format_life(self.mttf)}, B10 {format_life(self.b10)}."

    def _sil_sentence(self, t: int) -> str:
        figures = (
            ("PFDavg", self.pfd_avg[t], "", self.sil_low_demand[t], "low"),
            ("PFH", self.pfh[t], " per hour", self.sil_high_demand[t], "high"),
        )
        parts = [
            f"the {name} is {format_number(value)}{unit} ({format_sil(level)} in {mode} demand)"
            for name, value, unit, level, mode in figures
            if level is not None
        ]
        return f"Over {format_time(self.times[t])}, {' and '.join(parts)}."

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
        records = [{**dict(zip(["time", *columns], row, strict=True)), **constants} for row in rows]
        if self.repairable:
            first = self.first_failure
            later = {**self._counts(), "no_failure_yet": first.reliability, **self._safety_figures()}
            for t, record in enumerate(records):
                record |= {
                    name: x[t].item() if isinstance(x, np.ndarray) else x[t] for name, x in later.items()
                }
                record |= {"first_failure_mttf": first.mttf, "first_failure_exact": first.exact}
        phases = {f"phase {p.alignment}: {p.id}": p.probability for p in self.phases}
        phases |= {f"alignment {name}": values for name, values in self.alignments.items()}
        return [
            record | {name: x[t].item() for name, x in phases.items()} for t, record in enumerate(records)
        ]

    def _notebook_records(self) -> list[Record]:
        titles = {
            "reliability": "Reliability",
            "probability": "Failure probability",
            "hazard": "Hazard per h",
            "availability": "Availability",
            "unavailability": "Unavailability",
            "mean_availability": "Mean availability",
            **(
                {"pfd_avg": "PFDavg", "pfh": "PFH"}
                if self.proof_tested
                else {"expected_failures": "Expected failures"}
            ),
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
            "exact": self.exact,
            **({} if self.exact else {"lower": self.lower, "upper": self.upper}),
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
            **self._counts(),
            "first_failure": self.first_failure._asdict(),
            "proof_tested": self.proof_tested,
            **self._safety_figures(),
            "time_in_sil": dict(enumerate(self.time_in_sil)),
            "sil_scope": SIL_SCOPE,
            **phase_document(self.phases),
        }

    def _counts(self) -> dict[str, FloatArray]:
        return {
            name: getattr(self, name) for name in ("frequency", "expected_failures", "mtbf", "mean_down_time")
        }

    def _safety_figures(self) -> Record:
        return {name: getattr(self, name) for name in ("pfd_avg", "pfh", "sil_low_demand", "sil_high_demand")}

    def _means(self) -> dict[str, FloatArray]:
        return {"mean_availability": self.mean_availability, "mean_unavailability": self.mean_unavailability}

    def _steady_state(self) -> dict[str, float]:
        return {
            "steady_state_availability": self.steady_state_availability,
            "steady_state_unavailability": self.steady_state_unavailability,
        }


def _levels(values: FloatArray, limits: FloatArray) -> tuple[int | None, ...]:
    return tuple(
        None if math.isnan(x) else level
        for x, level in zip(values.tolist(), sil_of(values, limits).tolist(), strict=True)
    )


def format_sil(level: int | None) -> str:
    return "-" if level is None else f"SIL {level}" if level else "no SIL"


def format_life(hours: float) -> str:
    return "undefined" if math.isnan(hours) else "infinite" if math.isinf(hours) else f"{hours:.7g} h"
