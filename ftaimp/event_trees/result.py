"""The result of `sequences`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ftaimp.engine.phases import PhaseProbability, phase_document, weighted_by_time
from ftaimp.errors import counted
from ftaimp.results.base import Record, Result, format_number
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.times import format_time

Table = tuple[list[str], list[list[str]]]


@dataclass(frozen=True, eq=False)
class EndState:
    """A sequence or a consequence. Arrays have an entry for each time, which is NaN if it is unknown.

    Attributes
    ----------
    id
        Its name in the model.
    label
        A description for people to read, if it has one.
    probability
        Its probability, given the initiator. For a total over several initiators it is NaN.
    frequency
        The initiator's frequency times `probability`, per year.
    mean_probability
        `probability`, averaged from 0 to each time, if some event is repaired or tested. Otherwise the same.
    mean_frequency
        The initiator's frequency times `mean_probability`. With proof tests, this is the one to judge by.
    phases
        Its probability in each phase of each alignment, if the model has any.

    Examples
    --------
    >>> result = ftaimp.sequences(ftaimp.load("samples/separator.csv", "samples/separator.toml"))
    >>> [one.id for one in result.totals]
    ['ok', 'flaring', 'rupture']
    """

    id: str
    label: str
    probability: FloatArray
    frequency: FloatArray
    mean_probability: FloatArray
    mean_frequency: FloatArray
    phases: tuple[PhaseProbability, ...] = ()

    def _figures(self) -> Record:
        names = ("probability", "frequency", "mean_probability", "mean_frequency")
        return {name: getattr(self, name) for name in names}

    def _document(self) -> Record:
        return {"id": self.id, "label": self.label, **self._figures(), **phase_document(self.phases)}

    @property
    def _title(self) -> str:
        return f"{self.label} [{self.id}]" if self.label else self.id


@dataclass(frozen=True, eq=False)
class InitiatorSequences:
    """One initiator, and where it can lead.

    Attributes
    ----------
    id
        Its name in the model.
    label
        A description for people to read, if it has one.
    frequency
        How often it occurs per year, over the longest mission. NaN if the model does not say.
    sequences
        The sequences that a path reaches, in the order of the tree.
    consequences
        The consequences and groups of an Open-PSA file, as far as they follow this initiator.

    Examples
    --------
    >>> first = ftaimp.sequences(ftaimp.load("samples/separator.csv", "samples/separator.toml")).initiators[0]
    >>> float(sum(one.probability[0] for one in first.sequences).round(9))
    1.0
    """

    id: str
    label: str
    frequency: float
    sequences: tuple[EndState, ...]
    consequences: tuple[EndState, ...]
    _frequencies: FloatArray
    _is_mean: bool


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sequences(Result):
    """The result of `sequences`: how probable each end of the event trees is, and how often it is reached.

    Attributes
    ----------
    times
        The mission times, in hours.
    repairable
        Whether some event is repaired or tested, so that the means over the mission differ from the last
        values.
    initiators
        Each initiator, with its sequences.
    totals
        Each sequence and consequence once, with its frequencies added up over the initiators.

    Examples
    --------
    >>> ftaimp.sequences(ftaimp.load("samples/separator.csv", "samples/separator.toml")).summary()
    '... initiators lead to 3 sequences.'
    """

    times: FloatArray
    repairable: bool
    initiators: tuple[InitiatorSequences, ...]
    totals: tuple[EndState, ...]

    def summary(self) -> str:
        names = {sequence.id for initiator in self.initiators for sequence in initiator.sequences}
        verb = "lead" if self.initiators[1:] else "leads"
        return f"{counted(len(self.initiators), 'initiator')} {verb} to {counted(len(names), 'sequence')}."

    def to_records(self) -> list[Record]:
        """Return one flat record for each initiator, sequence or consequence, and time."""
        return [
            {
                "time": time,
                "initiator": initiator.id,
                "initiator_frequency": initiator._frequencies[t].item(),
                "kind": kind,
                "id": one.id,
                "label": one.label,
                **{name: values[t].item() for name, values in one._figures().items()},
                **{f"phase {p.alignment}: {p.id}": p.probability[t].item() for p in one.phases},
                **{f"alignment {name}": x[t].item() for name, x in weighted_by_time(one.phases).items()},
            }
            for initiator in self.initiators
            for kind, ends in (("sequence", initiator.sequences), ("consequence", initiator.consequences))
            for one in ends
            for t, time in enumerate(self.times.tolist())
        ]

    def _heading(self, initiator: InitiatorSequences, t: int) -> str:
        name = f"{initiator.label} [{initiator.id}]" if initiator.label else initiator.id
        if math.isnan(initiator.frequency):
            return f"{name}: no frequency"
        return f"{name}: {format_number(initiator._frequencies[t], 6)} per year"

    def _tables(self, initiator: InitiatorSequences, t: int) -> Iterator[Table]:
        """The sequences, the consequences and the phases of one initiator, at one time."""
        when = f"{'mean over' if initiator._is_mean else 'at'} {format_time(self.times[t])}"
        for kind, ends in (("Sequence", initiator.sequences), ("Consequence", initiator.consequences)):
            columns = {f"Probability, {when}": [one.mean_probability[t] for one in ends]}
            if not math.isnan(initiator.frequency):
                columns["Frequency per year"] = [one.mean_frequency[t] for one in ends]
            yield from [_table(kind, ends, columns)] * bool(ends)
        ends = (*initiator.sequences, *initiator.consequences)
        for name in weighted_by_time(max((one.phases for one in ends), key=len)):
            solved = [one for one in ends if one.phases]
            own = [index for index, phase in enumerate(solved[0].phases) if phase.alignment == name]
            columns = {solved[0].phases[i].id: [one.phases[i].probability[t] for one in solved] for i in own}
            columns["Weighted by time"] = [weighted_by_time(one.phases)[name][t] for one in solved]
            yield _table(f"Phases of {name}", solved, columns)

    def _total_table(self, t: int) -> Table | None:
        values = [one.mean_frequency[t] for one in self.totals]
        if not self.initiators[1:] or np.isnan(values).all():
            return None
        return _table("From all initiators", self.totals, {"Frequency per year": values})

    def _document(self) -> Record:
        initiators = [
            {
                **{name: getattr(one, name) for name in ("id", "label", "frequency")},
                "sequences": [end._document() for end in one.sequences],
                "consequences": [end._document() for end in one.consequences],
            }
            for one in self.initiators
        ]
        totals = [{"id": one.id, "label": one.label, **one._figures()} for one in self.totals]
        return {
            "times": self.times,
            "frequency_unit": "per year",
            "repairable": self.repairable,
            "initiators": initiators,
            "totals": totals,
        }


def _table(kind: str, ends: tuple[EndState, ...] | list[EndState], columns: dict[str, list[float]]) -> Table:
    return [kind, *columns], [
        [one._title, *(format_number(x[i], 6) for x in columns.values())] for i, one in enumerate(ends)
    ]
