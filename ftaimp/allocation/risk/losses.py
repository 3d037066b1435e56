"""Computes the expected loss, as `rank` defines it, for many choices of candidates at once."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import compress

import networkx as nx
import numpy as np

from ftaimp.allocation.risk.candidates import Candidate
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.importance.risk.consequences import DECLARED, Outcome
from ftaimp.importance.risk.detection import DetectionTable, escape_of
from ftaimp.importance.risk.event_data import EventData
from ftaimp.importance.risk.expected_loss import LossModel, loss_model
from ftaimp.importance.risk.system import System
from ftaimp.laws.repair import scale_rate
from ftaimp.model import FmeaRow, Subject
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray, Probabilities

_MOST_VALUES = 200_000
"""The most events × choices that are evaluated at once."""


@dataclass(frozen=True, eq=False)
class _Improved(EventData):
    """Events with a column for each choice, in which their rates are multiplied by `factors`."""

    factors: FloatArray = field(default_factory=lambda: np.ones((0, 1)))
    escapes: FloatArray | None = None

    @property
    def samples(self) -> int:
        return int(self.factors.shape[1])

    def subset(self, rows: IntArray) -> "_Improved":
        residual, escapes = (None if x is None else x[rows] for x in (self.residual, self.escapes))
        events = [self.events[row] for row in rows.tolist()]
        return _Improved(events, residual, factors=self.factors[rows], escapes=escapes)

    def probabilities(self, times: FloatArray) -> Probabilities:
        found = np.empty((2, len(self.events), len(times), self.samples))
        for row, law in enumerate(self.laws):
            factors, which = np.unique(self.factors[row], return_inverse=True)
            own = np.array([scale_rate(law, factor).probabilities(times) for factor in factors.tolist()])
            found[:, row] = own.transpose(1, 2, 0)[:, :, which]
        return Probabilities(*found.reshape(2, len(self.events), -1))

    def harmful(self, probabilities: Probabilities) -> Probabilities:
        q, r = super().harmful(probabilities)
        if self.escapes is None:
            return Probabilities(q, r)
        escapes = np.tile(self.escapes, q.shape[1] // self.samples)
        return Probabilities(q * escapes, r + q * (1 - escapes))


@dataclass(frozen=True)
class Setting:
    """What the loss depends on, apart from the choices."""

    system: System
    data: EventData
    time: float
    loss_per: str | None
    detection_table: DetectionTable
    max_nodes: int

    @cached_property
    def _diagram(self) -> Diagram:
        groups = [[event.name] for event in self.data.events]
        return diagram_of(self.system.model, self.system.top, groups=groups, max_nodes=self.max_nodes)

    def events_of(self, outcome: Outcome) -> Sequence[str]:
        return self.system.model.events_under(outcome.gate) if outcome.gate else outcome.events

    def loss_model(self, outcomes: Sequence[Outcome], data: EventData, per: str | None) -> LossModel:
        model = self.system.model
        subjects = [Subject(event.name, event.name, (event.name,)) for event in data.events]
        return loss_model(
            outcomes,
            subjects,
            data,
            self._diagram,
            model.events_under,
            lambda gate, groups, rows: diagram_of(model, gate, groups=groups, max_nodes=self.max_nodes),
            per,
        )


class Losses:
    """The loss from some consequences, as a function of which of some candidates are taken."""

    def __init__(
        self,
        setting: Setting,
        outcomes: Sequence[Outcome],
        candidates: Sequence[Candidate],
        rows: Mapping[str, int],
        per: str,
    ) -> None:
        self.setting, self.outcomes, self.candidates = setting, outcomes, candidates
        names = list(dict.fromkeys(name for outcome in outcomes for name in setting.events_of(outcome)))
        self._data = setting.data.subset(np.array([rows[name] for name in names], np.intp))
        self.model = setting.loss_model(outcomes, self._data, per)
        self._row = {name: row for row, name in enumerate(names)}
        self._revised = list(map(revised_rows, candidates))
        self._revisers = [
            [index for index, own in enumerate(self._revised) if not own.keys().isdisjoint(outcome.rows)]
            if outcome.weight_from != DECLARED and outcome.weight.rule
            else []
            for outcome in outcomes
        ]
        self._weight = lru_cache(maxsize=None)(self._weight_after)

    @property
    def size(self) -> int:
        """The work of one evaluation, counted in events."""
        return len(self._row) * (20 if self.model.integrates else 1)

    @property
    def has_fixed_weights(self) -> bool:
        return not any(self._revisers)

    def __call__(self, taken: BoolArray) -> FloatArray:
        """`taken` has a row for each candidate, and a column for each choice."""
        width = max(_MOST_VALUES // max(self.size, 1), 1)
        chunks = (taken[:, start : start + width] for start in range(0, taken.shape[1], width))
        return np.concatenate([(self._weights(own) * self._counts(own)).sum(axis=0) for own in chunks])

    def _counts(self, taken: BoolArray) -> FloatArray:
        data, escapes = self._data, None
        factors = self._best((one.factors for one in self.candidates), taken, np.ones(len(self._row)))
        if data.escape is not None:
            escapes = self._best(map(self._escapes, self.candidates), taken, data.escape)
        improved = _Improved(data.events, data.residual, factors=factors, escapes=escapes)
        return self.model.counts(improved, np.array([self.setting.time]))

    def _best(self, offers: Iterable[Mapping[str, float]], taken: BoolArray, today: FloatArray) -> FloatArray:
        """For each event and choice, the lowest value that a taken candidate offers, or else today's."""
        best = np.full((len(self._row), taken.shape[1]), math.inf)
        for offer, chosen in zip(offers, taken, strict=True):
            for name in offer.keys() & self._row.keys():
                row = best[self._row[name]]
                np.minimum(row, offer[name], out=row, where=chosen)
        return np.where(np.isinf(best), today[:, None], best)

    def _escapes(self, candidate: Candidate) -> dict[str, float]:
        table = self.setting.detection_table
        return {
            name: escape_of(replace(row, detection=action.detection, escape=action.escape), table) or 0.0
            for row, action in candidate.actions.items()
            if action.detection is not None
            for name in candidate.events_of[row]
        }

    def _weights(self, taken: BoolArray) -> FloatArray:
        weights = np.repeat(self.model.weights[:, None], taken.shape[1], axis=1)
        for outcome, revisers in enumerate(self._revisers):
            if revisers:
                patterns, which = np.unique(taken[revisers], axis=1, return_inverse=True)
                own = [self._weight(outcome, tuple(compress(revisers, x))) for x in patterns.T.tolist()]
                weights[outcome] = np.array(own)[which.ravel()]
        return weights

    def _weight_after(self, outcome: int, taken: tuple[int, ...]) -> float:
        revised = {old: new for index in taken for old, new in self._revised[index].items()}
        return self.setting.system.weigher.worst(
            [revised.get(row, row) for row in self.outcomes[outcome].rows]
        ).value


def revised_rows(candidate: Candidate) -> dict[FmeaRow, FmeaRow]:
    """Each row whose severity the candidate changes, with the row as it would be."""
    return {
        row: replace(row, severity=action.severity, severity_class=action.severity_class)
        for row, action in candidate.actions.items()
        if action.severity or action.severity_class
    }


def independent_sets(setting: Setting, candidates: Sequence[Candidate]) -> Iterator[tuple[Losses, list[int]]]:
    """Divide the consequences into sets that share no candidate. Yield each with its candidates' indexes."""
    outcomes, rows = (
        setting.system.outcomes,
        {event.name: row for row, event in enumerate(setting.data.events)},
    )
    per = setting.loss_model(outcomes, setting.data, setting.loss_per).per
    reached: dict[Hashable, list[int]] = {}
    for index, outcome in enumerate(outcomes):
        for key in (*setting.events_of(outcome), *outcome.rows):
            reached.setdefault(key, []).append(index)
    links: nx.utils.UnionFind[Hashable] = nx.utils.UnionFind()
    for one in candidates:
        links.union(
            ("group", one.group),
            *(index for key in (*one.events, *one.actions) for index in reached.get(key, ())),
        )
    members: dict[Hashable, tuple[list[int], list[int]]] = {None: ([], [])}
    for index, one in enumerate(candidates):
        members.setdefault(links["group", one.group], ([], []))[1].append(index)
    for index in range(len(outcomes)):
        members.get(links[index], members[None])[0].append(index)
    for own, indexes in members.values():
        if own:
            yield (
                Losses(setting, [outcomes[i] for i in own], [candidates[i] for i in indexes], rows, per),
                indexes,
            )
