"""Compute the expected loss L = Σ weight × N over the consequences, and each mode's risk, L − (L without it).

N is the expected number of occurrences, or else the mean of the consequence's probability Q over the mission.
Each occurrence has either ended or still lasts, so their number is Q(t) plus the number of endings. Only
repairs and tests end a consequence, so without them the number is Q(t).
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.event_effects import EventEffects, event_effects
from ftaimp.errors import InputError, listing
from ftaimp.importance.measures import improvement, ranks, ranks_of, weighted_shares
from ftaimp.importance.risk.consequences import Outcome
from ftaimp.importance.risk.event_data import EventData
from ftaimp.importance.risk.parts import AnyEventPart, EndStatePart, GatePart, Part
from ftaimp.model import Subject
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities, ratio
from ftaimp.utils.progress import listening
from ftaimp.utils.spelling import option

LOSS_PER = ("occurrence", "time")
_INTEGRALS_TIE_WITHIN = 1e-7
_JUMP_WIDTH = 1e-12
_CANCELS_WITHIN = 1e-12


@dataclass(frozen=True, eq=False)
class Risk:
    """Arrays have a column for each time or sample, and a row for each subject or consequence."""

    values: FloatArray
    shares: FloatArray
    ranks: IntArray
    probability: FloatArray
    loss: FloatArray
    by_pair: FloatArray
    """The risk of each pair in one column, that of the longest time."""


@dataclass(frozen=True, eq=False)
class LossModel:
    """The consequences, ready to be evaluated for any failure data."""

    parts: Sequence[Part]
    weights: FloatArray
    subjects: int
    per: str
    is_per_chosen: bool
    """Whether the user chose `per`."""
    integrates: bool
    system: Diagram

    @cached_property
    def pair_outcomes(self) -> IntArray:
        return np.concatenate([part.pair_outcomes for part in self.parts])

    @cached_property
    def pair_subjects(self) -> IntArray:
        return np.concatenate([part.pair_subjects for part in self.parts])

    @property
    def has_initiators(self) -> bool:
        return any(isinstance(part, EndStatePart) for part in self.parts)

    @cached_property
    def only_initiating(self) -> list[int]:
        """The subjects that start an event tree and are in no barrier, so that only their risk is defined."""
        starting, acting = set[int](), set[int]()
        for part in self.parts if self.has_initiators else ():
            own = Counter(part.starting_pairs.tolist() if isinstance(part, EndStatePart) else ())
            sizes = map(len, part.diagram.groups) if isinstance(part, GatePart) else ()
            for pair, (subject, size) in enumerate(zip(part.pair_subjects.tolist(), sizes, strict=True)):
                (starting if own[pair] == size else acting).add(subject)
        return sorted(starting - acting)

    def counts(self, data: EventData, times: FloatArray) -> FloatArray:
        """N of each consequence, in a model without event trees."""
        harmful = data.harmful(data.probabilities(times))
        found = np.empty((len(self.weights), harmful.failure.shape[1]))
        for part in self.parts:
            counts = part.probability(Probabilities(*(side[part.rows] for side in harmful)))
            if self.integrates:
                with listening(None):
                    counts = _over_mission(part, data.subset(part.rows), times, counts, self.per)
            found[part.outcomes] = counts[: len(part.outcomes)]
        return found

    def risk(self, data: EventData, times: FloatArray, chances: Probabilities, effect: EventEffects) -> Risk:
        """`chances` are those of `data` at the times, and `effect` is the system's for these chances."""
        harmful, longest, first = data.harmful(chances), int(times.argmax()) * data.samples, self.parts[0]
        is_system = len(self.weights) == 1 and isinstance(first, GatePart) and first.diagram is self.system
        if is_system and not self.has_initiators and not self.integrates and self.weights[0]:
            # Logarithms keep the order here, even where the system has failed so surely that risks underflow.
            effect = effect if harmful is chances else event_effects(self.system, harmful)
            values, ones = self.weights[0] * improvement(effect), np.ones(self.subjects)
            shares, places = weighted_shares(effect, ones), ranks("improvement", values, effect, ones)
            top = effect.top[None]
            return Risk(values, shares, places, top, self.weights[0] * top, values[:, longest])
        values = np.zeros((self.subjects, chances.failure.shape[1]))
        (probability, loss), by_pair = np.empty((2, len(self.weights), values.shape[1])), []
        sizes = np.zeros_like(values) if self.has_initiators else None
        for part in self.parts:
            count = len(part.outcomes)
            counts = now = part.probability(Probabilities(*(side[part.rows] for side in harmful)))
            at_end = isinstance(part, EndStatePart) and not (part.exposure.is_mean or self.is_per_chosen)
            if self.integrates and not at_end:
                with listening(None):
                    counts = _over_mission(part, data.subset(part.rows), times, now, self.per)
            if isinstance(part, EndStatePart):
                now, counts = counts, part.occurrences(counts, harmful, data.samples)
            probability[part.outcomes] = now[:count]
            loss[part.outcomes] = self.weights[part.outcomes, None] * counts[:count]
            risks = self.weights[part.pair_outcomes, None] * counts[count:]
            np.add.at(values, part.pair_subjects, risks)
            by_pair.append(risks[:, longest].copy())
            if sizes is not None:
                np.add.at(sizes, part.pair_subjects, np.abs(risks))
        if sizes is not None:  # An event that only moves a demand between like end states has no risk.
            values[np.abs(values) < _CANCELS_WITHIN * sizes] = 0.0
        places = ranks_of(values, *[_INTEGRALS_TIE_WITHIN] * self.integrates)
        shares = ratio(values, np.abs(values).sum(axis=0)) + 0.0
        return Risk(values, shares, places, probability, loss, np.concatenate(by_pair))


def loss_model(
    outcomes: Sequence[Outcome],
    subjects: Sequence[Subject],
    data: EventData,
    system: Diagram,
    events_under: Callable[[str], Sequence[str]],
    solve: Callable[[str, list[list[str]], IntArray], Diagram],
    loss_per: str | None,
) -> LossModel:
    """`solve` gives a gate's diagram, from the groups of its events and their rows in `data`."""
    row_of = {event.name: row for row, event in enumerate(data.events)}
    owner = {event: index for index, subject in enumerate(subjects) for event in subject.events}
    parts: list[Part] = []
    for index, gate in ((index, one.gate) for index, one in enumerate(outcomes) if one.gate):
        events = events_under(gate)
        rows, groups = _indexes(row_of[event] for event in events), dict[int, list[str]]()
        for event in sorted(events, key=owner.__getitem__):
            groups.setdefault(owner[event], []).append(event)
        diagram = system if gate == system.top_event else solve(gate, list(groups.values()), rows)
        own = (rows, _indexes([index]), np.full(len(groups), index), _indexes(groups), diagram)
        if exposure := outcomes[index].exposure:
            starting, pair_of = exposure.initiator.events, {x: pair for pair, x in enumerate(groups)}
            pairs = _indexes(pair_of[owner[event]] for event in starting)
            parts.append(EndStatePart(*own, exposure, _indexes(row_of[x] for x in starting), pairs))
        else:
            parts.append(GatePart(*own))
    if len(parts) < len(outcomes):
        parts.append(_any_event_part(outcomes, row_of, owner))
    per = _chosen_loss_per(parts, data, loss_per)
    integrates = any(law.depends_on_time if per == "time" else law.is_repairable for law in data.laws)
    weights = np.array([one.weight.value for one in outcomes], dtype=float)
    return LossModel(parts, weights, len(subjects), per, loss_per is not None, integrates, system)


def _indexes(values: Iterable[int]) -> IntArray:
    return np.fromiter(values, np.intp)


def _any_event_part(
    outcomes: Sequence[Outcome], row_of: dict[str, int], owner: dict[str, int]
) -> AnyEventPart:
    chosen = [(index, one) for index, one in enumerate(outcomes) if not one.gate]
    events = [event for _, one in chosen for event in one.events]
    outcome = np.repeat([index for index, _ in chosen], [len(one.events) for _, one in chosen])
    subject = _indexes(owner[event] for event in events)
    order = np.lexsort((subject, outcome))
    outcome, subject, shares = outcome[order], subject[order], None
    if any(one.shares for _, one in chosen):
        shares = np.array([x for _, one in chosen for x in one.shares or [1.0] * len(one.events)])[order]
    pairs = np.flatnonzero(np.diff(outcome, prepend=-1) | np.diff(subject, prepend=-1))
    indexes, starts = np.unique(outcome[pairs], return_index=True)
    rows = _indexes(row_of[event] for event in events)[order]
    return AnyEventPart(rows, indexes, outcome[pairs], subject[pairs], shares, pairs, starts)


def _chosen_loss_per(parts: Sequence[Part], data: EventData, asked: str | None) -> str:
    if asked not in (None, *LOSS_PER):
        raise InputError(f'{option("loss_per")} is "{asked}". Choose occurrence or time.')
    is_repaired = np.array([law.is_repairable for law in data.laws], dtype=bool)
    if asked == "time" or not is_repaired.any():
        return asked or "occurrence"
    if any(isinstance(part, EndStatePart) for part in parts):
        if asked:
            raise InputError(
                "An initiator meets a repaired or tested barrier at any time, so the barrier counts by its "
                f"mean probability. Leave out {option('loss_per')}."
            )
        return "time"
    from ftaimp.laws.repair import has_repair_rate, is_proof_tested

    repaired = {data.events[row].name: data.laws[row] for row in np.flatnonzero(is_repaired).tolist()}
    uncountable = [name for name, law in repaired.items() if not has_repair_rate(law)] + [
        part.diagram.top_event
        for part in parts
        if isinstance(part, GatePart) and not part.diagram.coherent and is_repaired[part.rows].any()
    ]
    if uncountable and asked:
        raise InputError(
            f"The occurrences of {listing(uncountable)} cannot be counted: that needs plain repair laws and "
            f"a tree without negations. Give {option(loss_per='time')}."
        )
    return asked or ("time" if uncountable or any(map(is_proof_tested, repaired.values())) else "occurrence")


def _over_mission(part: Part, data: EventData, times: FloatArray, now: FloatArray, per: str) -> FloatArray:
    """N for each row of the part, given its probabilities `now` at the ends of the missions."""
    if not any(law.depends_on_time if per == "time" else law.is_repairable for law in data.laws):
        return now
    from ftaimp.engine.time_integrals import integrate

    def by_time(values: FloatArray) -> FloatArray:
        """Move the samples from the columns to the rows."""
        return values.reshape(len(now), -1, data.samples).swapaxes(1, 2).reshape(len(now) * data.samples, -1)

    def integrand(at: FloatArray) -> FloatArray:
        chances = data.harmful(data.probabilities(at))
        return by_time(
            part.probability(chances) if per == "time" else part.ending_rate(chances, data.repair_rates(at))
        )

    # The consequences decide where the integral is refined. A pair's rounding noise would never let it end.
    tolerance = np.full((len(now), data.samples), 1e-5 if per == "time" else 1e100)
    tolerance[: len(part.outcomes)] = 1e-5 if data.draws else 1e-9
    total = integrate(integrand, times, data.laws, tolerance.reshape(-1, 1)).values
    if per == "time":
        total = np.where(times > 1e-200, ratio(total, times), by_time(now))
    else:
        total += by_time(now)
        if (tests := _test_times(data, float(times.max()))).size:
            total += by_time(_ended_by_tests(part, data, tests)) @ (
                tests[:, None] * (1 + _JUMP_WIDTH) < times
            )
    return total.reshape(len(now), data.samples, -1).swapaxes(1, 2).reshape(now.shape)


def _test_times(data: EventData, until: float) -> FloatArray:
    return np.unique([time for law in set(data.laws) if law.is_repairable for time in law.breakpoints(until)])


def _ended_by_tests(part: Part, data: EventData, tests: FloatArray) -> FloatArray:
    """By how much the probabilities drop at each of these instants."""
    before, after = (data.harmful(data.probabilities(tests * (1 + x))) for x in (-_JUMP_WIDTH, _JUMP_WIDTH))
    lowered = Probabilities(
        np.minimum(before.failure, after.failure), np.maximum(before.survival, after.survival)
    )
    return part.probability(before) - part.probability(lowered)
