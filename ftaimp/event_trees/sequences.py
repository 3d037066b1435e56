"""Compute the exact probability and the frequency of each sequence of the event trees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.engine.assumptions import event_assumptions, event_warnings, unapplied_warnings
from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams
from ftaimp.engine.bdd.order_search import TooHard
from ftaimp.engine.initiators import (
    counts_by_mean,
    event_frequency,
    frequency_assumptions,
    gate_frequency_factor,
    missing_frequency_note,
)
from ftaimp.engine.phases import PHASE_ASSUMPTION, PhaseModels
from ftaimp.engine.sweep import evaluate, event_probabilities
from ftaimp.engine.time_integrals import integrate
from ftaimp.errors import InputError, listing
from ftaimp.event_trees.result import EndState, InitiatorSequences, Sequences
from ftaimp.model import Model
from ftaimp.model.event_trees import Initiator
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray, ratio
from ftaimp.utils.progress import listening, report_progress
from ftaimp.utils.spelling import command, option
from ftaimp.utils.times import Times, mission_times

if TYPE_CHECKING:
    from ftaimp.importance.result import Ranking


def sequences(
    model: Model, at: Times = None, *, initiator: str | None = None, max_nodes: int = limits.NODES
) -> Sequences:
    """Compute the probability of each sequence of the event trees, given its initiator, and its frequency.

    The probabilities are exact: success branches count, and so do events that several barriers share. With f
    the frequency of an initiator::

        frequency of a sequence = the sum over the initiators of f × P(sequence, given that initiator)

    Parameters
    ----------
    model
        The system, from `load` or `Model.with_event_trees`.
    at
        One or more mission times: hours, text like ``"30d"``, or a timedelta. Default 8760 h.
    initiator
        The name of the only initiator to analyse. Default: all.
    max_nodes
        The most nodes that a decision diagram may use. A sequence that needs more is NaN, with a warning.
        Default 20 million.

    Returns
    -------
    Sequences
        Each initiator's sequences and consequences, and their totals. Frequencies are per year.

    Examples
    --------
    >>> from ftaimp.model import BasicEvent, EventTree, Model
    >>> tree = EventTree("leak", 0.5, ["alarm"], {"fire": ["alarm"]})
    >>> ftaimp.sequences(Model.of(BasicEvent("alarm", 0.02)).with_event_trees(tree)).totals[1].frequency
    array([0.01])
    """
    model = keeping_diagrams(model)
    return _sequences(model, at, _chosen(model, initiator), max_nodes)


def sequences_of_ranking(model: Model, ranking: "Ranking", max_nodes: int = limits.NODES) -> Sequences | None:
    """The sequences of the initiators whose end states were ranked, if any, at the longest time."""
    names = {one.name for one in ranking._losses.initiators} if ranking._losses else set()
    chosen = [one for one in model.initiators if one.name in names]
    if not chosen:
        return None
    return _sequences(keeping_diagrams(model), float(ranking.times.max()), chosen, max_nodes)


def _sequences(model: Model, at: Times, chosen: Sequence[Initiator], max_nodes: int) -> Sequences:
    times, time_assumptions = mission_times(at)
    gates = [gates[one.name] for one in chosen for gates in model.end_states.values() if one.name in gates]
    under = {event for gate in gates for event in model.events_under(gate)}
    events = [name for name in model.events if name in under]
    solver = _Solver(model, times, max_nodes, len(gates), PhaseModels(model))
    found = tuple(map(solver.of_initiator, chosen))
    repairable = any(one._is_mean for one in found)
    unknown = [one for one in chosen if one.frequency is None]
    too_hard = (
        f"{listing(solver.too_hard, 12)} cannot be solved within {max_nodes:,} nodes, so no value is given. "
        f"With more memory, raise {option('max_nodes')}; {command('rank')} with {option('top_event')} and "
        f"{option(approximate=True)} gives bounds."
    )
    return Sequences(
        times=times,
        repairable=repairable,
        initiators=found,
        totals=_totals(found),
        assumptions=(
            *model.assumptions,
            *time_assumptions,
            *event_assumptions(model, events),
            *frequency_assumptions(model, chosen),
            *([missing_frequency_note(model, unknown)] if unknown else []),
            *[PHASE_ASSUMPTION] * bool(model.phases),
        ),
        warnings=(
            *model.warnings,
            *event_warnings(model, events, times),
            *unapplied_warnings(model, phases=False),
            *[too_hard] * bool(solver.too_hard),
        ),
    )


def _chosen(model: Model, name: str | None) -> list[Initiator]:
    if not model.initiators:
        raise InputError(
            "there is no event tree. Add an Open-PSA file with an initiating event, or [initiators] to a "
            "model file.",
            model.place,
        )
    chosen = [one for one in model.initiators if name in (None, one.name, one.whole)]
    if not chosen:
        raise InputError(
            f'There is no initiator "{name}". Choose from '
            f"{listing((one.name for one in model.initiators), 30)}."
        )
    return chosen


@dataclass
class _Solver:
    model: Model
    times: FloatArray
    max_nodes: int
    count: int
    phases: PhaseModels
    too_hard: list[str] = field(default_factory=list)
    _done: int = 0

    def of_initiator(self, initiator: Initiator) -> InitiatorSequences:
        model, times, given = self.model, self.times, np.ones(len(self.times))
        if initiator.gate:
            given = self._probability(initiator.gate, times)
            frequency = given * gate_frequency_factor(model, initiator, times)
        elif isinstance(initiator.frequency, str):
            frequency = sum((event_frequency(law, times) for law in model.laws(initiator.events)), 0 * times)
        else:
            frequency = np.full(len(times), math.nan if initiator.frequency is None else initiator.frequency)
        is_mean = counts_by_mean(model, initiator)
        groups = [name for name in model.sequence_groups if initiator.name in model.end_states[name]]
        ends, consequences = (
            tuple(self._end(initiator, name, frequency, given, is_mean) for name in names)
            for names in (initiator.sequences, groups)
        )
        return InitiatorSequences(
            initiator.name,
            initiator.label,
            float(frequency[times.argmax()]),
            ends,
            consequences,
            frequency,
            is_mean,
        )

    def _end(
        self, initiator: Initiator, name: str, frequency: FloatArray, given: FloatArray, is_mean: bool
    ) -> EndState:
        gate, times = self.model.end_states[name][initiator.name], self.times
        report_progress("Solving the sequences", self._done / self.count)
        self._done += 1
        try:
            with listening(None):
                mean = now = self._probability(gate, times)
                phases = self.phases.probabilities(gate, times, self.max_nodes)
                if is_mean:
                    laws = self.model.laws(self.model.events_under(gate))
                    areas = integrate(lambda at: self._probability(gate, at)[None], times, laws).values[0]
                    mean = np.where(times > 1e-100, ratio(areas, times), now)
        except TooHard:
            self.too_hard.append(gate)
            now, mean, phases = np.full(len(times), math.nan), np.full(len(times), math.nan), ()
        now, mean = (ratio(initiator.scale * values, given) for values in (now, mean))
        own = (
            self.phases.probabilities(initiator.gate, times, self.max_nodes)
            if initiator.gate and phases
            else ()
        )
        divisors = [phase.probability for phase in own] or [given] * len(phases)
        phases = tuple(
            p._replace(probability=ratio(initiator.scale * p.probability, x))
            for p, x in zip(phases, divisors, strict=True)
        )
        counted, mean_counted = (np.where(frequency == 0, 0.0, frequency * values) for values in (now, mean))
        return EndState(name, initiator.labels.get(name, ""), now, counted, mean, mean_counted, phases)

    def _probability(self, gate: str, times: FloatArray) -> FloatArray:
        diagram = diagram_of(self.model, gate, max_nodes=self.max_nodes)
        return evaluate(diagram, event_probabilities(self.model, diagram.events, times)).failure


def _totals(initiators: Sequence[InitiatorSequences]) -> tuple[EndState, ...]:
    by_name: dict[str, list[EndState]] = {}
    for end in (
        end for kind in ("sequences", "consequences") for one in initiators for end in getattr(one, kind)
    ):
        by_name.setdefault(end.id, []).append(end)
    totals = []
    for name, ends in by_name.items():
        frequency, mean = np.sum([(end.frequency, end.mean_frequency) for end in ends], axis=0)
        unknown = np.full(len(frequency), math.nan)
        totals.append(
            EndState(name, ends[0].label, unknown, frequency, unknown, mean) if ends[1:] else ends[0]
        )
    return tuple(totals)
