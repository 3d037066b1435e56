"""The steps of one ranking: solve the diagrams, compute the measures, order the modes and explain them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ftaimp.engine.assumptions import event_assumptions, event_warnings, unapplied_warnings
from ftaimp.engine.bdd.compiled_model import diagram_of, diagram_that_fits
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.sweep import event_probabilities
from ftaimp.errors import InputError, LimitError, listing
from ftaimp.importance import notes
from ftaimp.importance.measure_table import MeasureTable, rating_ranks
from ftaimp.importance.measures import SAMPLED
from ftaimp.importance.result import Ranking
from ftaimp.importance.risk import notes as risk_notes
from ftaimp.importance.risk.detection import DetectionTable, escape_chances
from ftaimp.importance.risk.event_data import EventData
from ftaimp.importance.risk.expected_loss import LossModel, loss_model
from ftaimp.importance.risk.reasons import Reasons
from ftaimp.importance.risk.residual import residual_risk_assumption, residual_shares
from ftaimp.importance.risk.result import Losses
from ftaimp.importance.risk.single_points import (
    inferred_severity_assumptions,
    severe_single_points,
)
from ftaimp.importance.risk.system import System
from ftaimp.importance.severity_weights import mode_weights
from ftaimp.importance.sweep_measures import Swept, sweep_measures
from ftaimp.model.ranking_levels import Unranked
from ftaimp.utils import limits
from ftaimp.utils.arrays import IntArray, Probabilities
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Times, mission_times

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ftaimp.engine.bounds import Bounds

_EXACT_TRY_NODES = 3_000_000
"""With `approximate`, the node budget within which an exact answer is tried first."""
_OF_ONE_INITIATOR = {"fussell_vesely", "barlow_proschan", "fci", "structural"}


class Request(NamedTuple):
    """Arguments of `rank`. `by` and `wanted` are keys of `MEASURES`."""

    at: Times
    by: str
    wanted: set[str]
    level: str
    limit: int | None
    max_nodes: int
    approximate: bool
    samples: int | None


class Ranker:
    def __init__(self, system: System, request: Request) -> None:
        self.system, self.request, self.model = system, request, system.model
        self.times, time_assumptions = mission_times(request.at, per_part=self.model.per_part)
        self.longest = int(self.times.argmax())
        subjects = self.model.subjects(request.level, system.top)
        self.subjects = tuple(one for one in subjects if system.selectors.isdisjoint(one.events))
        self.events = self.model.events_under(system.top)
        self._check_request()
        self.weights = mode_weights(self.model, self.subjects, system.weigher)
        self.unranked, left_out = self._unranked()
        self.assumptions, self.warnings = [*time_assumptions], [*self.model.warnings, *left_out]
        self.bounds: dict[str, Bounds] = {}
        """The bounds of each gate that was too hard to solve exactly."""

    def by_severity(self) -> Ranking:
        """Rank an FMEA that has no failure data by severity alone. Every other measure is NaN."""
        places = rating_ranks(self.model, self.subjects, "severity", len(self.times))
        order, unknown = self._order(places[:, 0]), np.full(len(self.times), np.nan)
        data = EventData([self.model.events[name] for name in self.events])
        warning = (
            f"No row says how often its mode occurs, so the {self.request.level}s are ranked by severity "
            "alone, "
            'and there are no probabilities. To rank by risk, add a column "Occurrence" (1 to 10) or '
            '"Failure rate (per hour)".'
        )
        return Ranking(
            top_event=self.system.top,
            level=self.request.level,
            ranked_by="severity",
            times=self.times,
            probability=unknown,
            reliability=unknown,
            expected_loss=unknown,
            repairable=False,
            modes=tuple(self.subjects[index] for index in order),
            rank=places[order],
            measures={
                name: np.full(places.shape, np.nan)
                for name in (*SAMPLED, "structural")
                if name != "weighted_criticality"
            },
            weights=self.weights.values[order],
            single_point=severe_single_points(self.system, self.subjects, data)[order],
            bases=("severity",) * len(order),
            unranked=self.unranked,
            limit=self.request.limit,
            _model=self.model,
            assumptions=(
                *self.model.assumptions,
                "Of equal severities, the one that is harder to detect is listed first.",
            ),
            warnings=(warning, *self.warnings),
        )

    def ranking(
        self,
        loss_per: str | None,
        use_detection: bool,
        detection_table: DetectionTable,
        sampling: tuple[int, int, "Executor | None"],
    ) -> Ranking:
        """`sampling` is the seed, the number of leading places and the executor."""
        model, request, system = self.model, self.request, self.system
        chances = event_probabilities(model, self.events, self.times)
        data = self._event_data(use_detection or detection_table is not None, detection_table)
        diagram = self._solve(system.top, [subject.events for subject in self.subjects], chances)

        def solve(gate: str, groups: list[list[str]], rows: IntArray) -> Diagram:
            return self._solve(gate, groups, Probabilities(*(side[rows] for side in chances)))

        losses = loss_model(
            system.outcomes, self.subjects, data, diagram, model.events_under, solve, loss_per
        )
        is_weighted = "weighted_criticality" in request.wanted
        swept = sweep_measures(
            losses, data, self.times, chances, self.weights.values, with_weighted_criticality=is_weighted
        )
        found = MeasureTable(model, self.subjects, diagram, self.times, swept, swept.values)
        found.add_structural(is_known=system.top not in self.bounds and not system.selectors)
        found.add_requested(request.wanted, chances, request.max_nodes)
        places = found.ranks(request.by)
        order = self._order(places[:, self.longest])
        bases = self._bases(order)
        self._add_notes(losses, data, swept, order)
        ranking = Ranking(
            top_event=system.top,
            level=request.level,
            ranked_by="risk" if request.by == "risk_share" else request.by,
            times=self.times,
            probability=swept.effect.top,
            reliability=swept.effect.reliability,
            expected_loss=swept.risk.loss.sum(axis=0),
            loss_per=losses.per,
            repairable=any(law.is_repairable for law in data.laws),
            modes=tuple(self.subjects[index] for index in order),
            rank=places[order],
            measures={name: found.values.pop(name)[order] for name in list(found.values)},
            weights=self.weights.values[order],
            single_point=severe_single_points(system, self.subjects, data)[order],
            bases=bases,
            unranked=self.unranked,
            mil_classes=tuple(found.mil_classes[index] for index in order) if found.mil_classes else (),
            limit=request.limit,
            per_part=model.per_part,
            _model=model,
            _losses=self._losses(losses, swept, order),
            assumptions=(
                *model.assumptions,
                *self.assumptions,
                *notes.tie_assumptions(request.by, request.level, places[order, self.longest], bases),
                *event_assumptions(model, [name for name in self.events if name not in system.selectors]),
                *found.assumptions,
            ),
            warnings=(
                *self.warnings,
                *event_warnings(model, self.events, self.times),
                *unapplied_warnings(model),
                *found.warnings,
            ),
        )
        if request.by == "risk_share":
            at_longest = data.harmful(Probabilities(*(side[:, [self.longest]] for side in chances)))
            ranking = replace(ranking, _reasons=self._reasons(losses, swept, at_longest, order))
        if self.bounds:
            ranking = self._marked_approximate(ranking, chances)
        if request.samples is None:
            return ranking
        from ftaimp.importance.rank_intervals import Sampling, sample_spread

        plan = Sampling(losses, data, self.times, self.weights.values, request.by, is_weighted)
        assumptions, warnings = notes.sampling_notes(
            [x for x in data.events if x.name not in system.selectors]
        )
        if self.bounds:
            warnings.append("The samples are of the lower bound, so their intervals may lie too low.")
        return replace(
            ranking,
            spread=sample_spread(plan, order, request.samples, *sampling),
            assumptions=(*ranking.assumptions, *assumptions),
            warnings=(*ranking.warnings, *warnings),
        )

    def _check_request(self) -> None:
        limit, values = self.request.limit, len(self.events) * len(self.times)
        if limit is not None and not (isinstance(limit, int | np.integer) and limit >= 0):
            raise InputError(
                f"{option('limit')} is {limit!r}, but must be a whole number of 0 or more. Give the number "
                "of modes to keep."
            )
        if values > limits.RESULT_VALUES:
            raise LimitError(
                f"The number of events times the number of mission times is {values:,}, past the limit of "
                f"{limits.RESULT_VALUES:,}. Ask for fewer times."
            )
        if self.system.selectors and (unknown := self.request.wanted & _OF_ONE_INITIATOR):
            raise InputError(
                f"{listing(sorted(unknown))} is not defined over several initiators. Choose one with "
                f"{option('initiator')}, or take criticality."
            )
        if self.request.samples is not None:
            from ftaimp.importance.rank_intervals import check_sample_count

            check_sample_count(self.request.samples, values, self.request.by)

    def _event_data(self, use_detection: bool, table: DetectionTable) -> EventData:
        residual, escape = residual_shares(self.model, self.events), None
        self.assumptions += [] if residual is None else [residual_risk_assumption()]
        if use_detection:
            escape, assumptions, warnings = escape_chances(self.model, self.events, table)
            self.assumptions += assumptions
            self.warnings += warnings
        else:
            self.assumptions += notes.detection_assumptions(self.model, self.request.by)
        return EventData([self.model.events[name] for name in self.events], residual, escape)

    def _solve(self, gate: str, groups: Sequence[Sequence[str]], chances: Probabilities) -> Diagram:
        max_nodes = self.request.max_nodes
        if not self.request.approximate:
            return diagram_of(self.model, gate, groups=groups, max_nodes=max_nodes)
        diagram, rest = diagram_that_fits(self.model, gate, groups, min(max_nodes, _EXACT_TRY_NODES))
        if rest is None:
            return diagram
        from ftaimp.engine.bounds import bounds

        self.bounds[gate] = bounds(diagram, rest, chances, self.longest, max_nodes)
        return self.bounds[gate].diagram

    def _order(self, places: IntArray) -> IntArray:
        """Return the subjects' indexes by rank. Ties are listed by severity, and then by detection."""
        severity, detection = np.zeros((2, len(places)))
        for index in np.flatnonzero(np.bincount(places)[places] > 1).tolist():
            subject = self.subjects[index]
            severity[index], detection[index] = subject.severity or 0, subject.detection or 0
        return np.lexsort((-detection, -severity, places))

    def _bases(self, order: IntArray) -> tuple[str, ...]:
        rated = {name for name in self.events if self.model.events[name].basis == "rating"}
        return tuple(
            "data" if rated.isdisjoint(self.subjects[i].events) else "rating" for i in order.tolist()
        )

    def _add_notes(self, losses: LossModel, data: EventData, swept: Swept, order: IntArray) -> None:
        system, subjects, by_risk = self.system, self.subjects, self.request.by == "risk_share"
        self.assumptions += [*system.assumptions, *risk_notes.counting_assumptions(losses, data)]
        self.assumptions += inferred_severity_assumptions(system)
        self.warnings += [*system.warnings, *risk_notes.counting_warnings(losses, data)]
        if by_risk:
            self.assumptions += risk_notes.steep_weights_assumptions(
                system, subjects, losses, swept.risk, order, self._order
            )
        if "weighted_criticality" in self.request.wanted:
            self.assumptions += self.weights.assumptions
            self.warnings += [text for text in self.weights.warnings if text not in self.warnings]
        self.assumptions += notes.subject_assumptions(subjects, self.request.level)
        orders_modes = not by_risk or (len(system.outcomes) == 1 and not losses.integrates)
        found = notes.effect_warnings(swept.effect, subjects, self.times, orders_modes=orders_modes)
        self.warnings += (x for x in found if not (losses.has_initiators and "certainly failed" in x))
        if not (swept.effect.birnbaum < 0).any():
            self.warnings += risk_notes.negative_risk_warnings(losses, swept.risk, subjects)

    def _losses(self, losses: LossModel, swept: Swept, order: IntArray) -> Losses:
        risk, modes = swept.risk, np.argsort(order)[losses.pair_subjects]
        return Losses(
            self.system.outcomes,
            risk.probability,
            risk.loss,
            losses.pair_outcomes,
            modes,
            risk.by_pair,
            self.system.is_series,
        )

    def _reasons(self, losses: LossModel, swept: Swept, chances: Probabilities, order: IntArray) -> Reasons:
        system, t = self.system, self.longest
        columns = (swept.risk.shares, swept.effect.probability)
        shares, probability = (np.nan_to_num(values[:, t]) for values in columns)
        return Reasons(
            self.model,
            system.outcomes,
            self.subjects,
            losses,
            swept.risk.by_pair,
            shares,
            chances,
            probability,
            swept.risk.ranks[:, t].copy(),
            order,
        )

    def _marked_approximate(self, ranking: Ranking, chances: Probabilities) -> Ranking:
        from ftaimp.converter.leading_cut_sets import leading_cut_sets

        own = self.bounds.get(self.system.top)
        sets = leading_cut_sets(self.model, own.diagram, chances.failure[:, self.longest]) if own else []
        lower, upper = (
            np.array([getattr(x, side) for x in self.bounds.values()]) for side in ("lower", "upper")
        )
        return replace(
            ranking,
            exact=False,
            lower=np.minimum(own.lower, ranking.probability) if own else ranking.probability,
            upper=own.upper if own else ranking.probability,
            leading_cut_sets=tuple((entry.events, entry.probability or 0.0) for entry in sets),
            warnings=(notes.approximation_note(lower, upper), *ranking.warnings),
        )

    def _unranked(self) -> tuple[tuple[Unranked, ...], list[str]]:
        """Collect the rows that are unranked or under another top event, with a warning for the latter."""
        ranked = {row for subject in self.subjects for row in subject.rows}
        elsewhere = [mode.id for mode in self.model.modes if ranked.isdisjoint(mode.rows)]
        tops = [f'"{one.gate}"' for one in self.system.rated if one.gate]
        reason = f"is not under the top event {listing(tops, 4, ' or ')}"
        rows = (Unranked(row, reason) for mode in self.model.modes for row in mode.rows if row not in ranked)
        warnings = [f"Left out, as each {reason}: {listing(elsewhere)}."] if elsewhere else []
        least = self.system.weigher.least_severe
        if severe := [entry.row for entry in self.model.unranked if (entry.row.severity or 0) >= least]:
            names = listing(
                dict.fromkeys(": ".join(filter(None, (row.item, row.mode))) for row in severe), 8, "; "
            )
            warnings.append(f"Some of the modes that were left out are severe: {names}.")
        return (*self.model.unranked, *rows), warnings
