"""Rank the causes, modes or items of a model by exact importance."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.engine.assumptions import event_assumptions
from ftaimp.engine.bdd.compiled_model import diagram_of, diagram_that_fits, keeping_diagrams
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.event_effects import event_effects
from ftaimp.engine.sweep import event_probabilities
from ftaimp.errors import InputError, LimitError, listing
from ftaimp.importance import severity_weights as weighting
from ftaimp.importance.measure_table import MeasureTable, rating_ranks
from ftaimp.importance.measures import SWEPT, measure_named, swept_measures
from ftaimp.importance.notes import (
    approximation_note,
    effect_warnings,
    rating_assumptions,
    sampling_notes,
    subject_assumptions,
)
from ftaimp.importance.rank_intervals import Sampling, check_sample_count, sample_spread
from ftaimp.importance.residual import residual_probabilities, residual_risk_assumption, residual_shares
from ftaimp.importance.result import Ranking
from ftaimp.model import Model, Subject
from ftaimp.model.ranking_levels import Unranked
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Times, mission_times

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ftaimp.engine.bounds import Bounds

_EXACT_TRY_NODES = 3_000_000
"""With `approximate`, the node budget within which an exact answer is tried first."""


def rank(
    model: Model,
    at: Times = None,
    *,
    by: str = "risk",
    level: str = "mode",
    top_event: str | None = None,
    measures: Iterable[str] = (),
    severity_weights: weighting.SeverityWeights = None,
    limit: int | None = None,
    max_nodes: int = limits.NODES,
    approximate: bool = False,
    samples: int | None = None,
    seed: int = 0,
    in_top: int = 5,
    executor: "Executor | None" = None,
) -> Ranking:
    """Rank failure modes by an importance measure at each mission time, and give the other measures too.

    With Q the probability of the top event, q that of a mode, and Q1 and Q0 the value of Q given that the
    mode has and has not occurred, the default order is by::

        risk = severity weight × q (Q1 − Q0) / Q, as a share of the total over all modes

    An FMEA that has severities but no failure data is ranked by severity, with a warning.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`.
    at
        One or more mission times: hours, text like ``"30d"``, or a timedelta. Default 8760 h.
    by
        The measure to order by: "risk" (default), "probability", "birnbaum", "criticality", "diagnostic",
        "raw", "rrw", "improvement", "structural", "fussell_vesely", "barlow_proschan", "mil_criticality",
        "rpn" or "severity".
    level
        What is ranked: each "cause", "mode" (default) or "item".
    top_event
        The gate or block to analyse. Needed only if the model has several top events.
    measures
        Which of "fussell_vesely", "barlow_proschan" and "mil_criticality" to add. These are computed only
        when named here or in `by`. Default: none.
    severity_weights
        How a severity S becomes a weight: "cost" (default: the cost column, or else as "doubling"),
        "doubling" (2^(S−1)), "linear" (S), "equal", or your own, as ``{10: 1000, 9: 300}`` or
        ``"10=1000,9=300"``.
    limit
        How many modes `to_records` and `to_dict` give. The arrays always hold all. Default: all.
    max_nodes
        The most nodes that a decision diagram may use; past it, `LimitError` is raised. Default 20 million.
    approximate
        If the diagram passes `max_nodes` or 3 million nodes, give bounds on Q and an approximate ranking in
        place of an error. Default False.
    samples
        Draw the failure data this many times from their uncertainty, to get intervals of the measures and
        ranks. At least 2. Default: no sampling.
    seed
        The seed of the samples. The same seed gives the same result. Default 0.
    in_top
        With `samples`, give each mode's probability of being among this many first modes. Default 5.
    executor
        A `concurrent.futures.Executor` on which to compute the samples. Default: the calling thread.

    Returns
    -------
    Ranking
        The modes in order of importance at the longest time, with every measure at every time.

    Examples
    --------
    >>> ranking = ftaimp.rank(ftaimp.load("samples/four_computers.toml"), at=4000, by="birnbaum")
    >>> [mode.id for mode in ranking.modes]
    ['C3', 'C4', 'C2', 'C1']
    >>> ranking["C3"]["birnbaum"].round(3)
    array([0.239])
    """
    model = keeping_diagrams(model)
    key = measure_named(by)
    wanted = {key, *map(measure_named, [measures] if isinstance(measures, str) else measures)}
    times, time_assumptions = mission_times(at, per_part=model.per_part)
    longest = int(times.argmax())
    top = model.top(top_event)
    subjects, events = model.subjects(level, top), model.events_under(top)
    _check_request(len(events) * len(times), key, limit, samples)
    if model.has_only_severities and key in ("risk_share", "severity"):
        return _by_severity(model, top, subjects, level, times, limit, severity_weights)
    probabilities = event_probabilities(model, events, times)
    weights = weighting.severity_weights(model, subjects, severity_weights)
    diagram, bounds = _solve(model, top, subjects, probabilities, longest, max_nodes, approximate)
    effect = risk_effect = event_effects(diagram, probabilities)
    if (shares := residual_shares(model, events)) is not None:
        risk_effect = event_effects(diagram, residual_probabilities(probabilities, shares))
    swept = swept_measures(effect, risk_effect, weights.values)
    found = MeasureTable(model, subjects, diagram, times, effect, risk_effect, weights.values, swept)
    found.add_structural(is_known=bounds is None)
    found.add_requested(wanted, probabilities, max_nodes)
    places = found.ranks(key)
    order = _order(subjects, places[:, longest])
    bases = tuple(_basis(model, subjects[index]) for index in order)
    unranked, left_out = _unranked(model, subjects, top)
    ranking = Ranking(
        top_event=top,
        level=level,
        ranked_by="risk" if key == "risk_share" else key,
        times=times,
        probability=effect.top,
        reliability=effect.reliability,
        repairable=any(law.is_repairable for law in model.laws(events)),
        modes=tuple(subjects[index] for index in order),
        rank=places[order],
        measures={name: found.values.pop(name)[order] for name in list(found.values)},
        weights=weights.values[order],
        bases=bases,
        unranked=unranked,
        mil_classes=tuple(found.mil_classes[index] for index in order) if found.mil_classes else (),
        limit=limit,
        per_part=model.per_part,
        assumptions=(
            *model.assumptions,
            *([] if shares is None else [residual_risk_assumption()]),
            *time_assumptions,
            *weights.assumptions,
            *subject_assumptions(subjects, level),
            *rating_assumptions(model, key, level, places[:, longest], bases),
            *event_assumptions(model, events),
            *found.assumptions,
        ),
        warnings=(
            *model.warnings,
            *left_out,
            *weights.warnings,
            *effect_warnings(effect, subjects, times),
            *found.warnings,
        ),
    )
    if bounds is not None:
        ranking = _marked_approximate(ranking, model, bounds, probabilities)
    if samples is not None:
        basic_events = [model.events[name] for name in events]
        sampling = Sampling(diagram, basic_events, probabilities, times, weights.values, key, shares)
        assumptions, warnings = sampling_notes(sampling.events)
        if bounds is not None:
            warnings.append("The samples are of the lower bound, so their intervals may lie too low.")
        spread = sample_spread(sampling, order, samples, seed, in_top, executor)
        ranking = replace(
            ranking,
            spread=spread,
            assumptions=(*ranking.assumptions, *assumptions),
            warnings=(*ranking.warnings, *warnings),
        )
    return ranking


def _by_severity(
    model: Model,
    top: str,
    subjects: Sequence[Subject],
    level: str,
    times: FloatArray,
    limit: int | None,
    severity_weights: weighting.SeverityWeights,
) -> Ranking:
    """Rank an FMEA that has no failure data by severity alone. Every other measure is NaN."""
    places = rating_ranks(model, subjects, "severity", len(times))
    order = _order(subjects, places[:, 0])
    unranked, left_out = _unranked(model, subjects, top)
    warning = (
        f"No row says how often its mode occurs, so the {level}s are ranked by severity alone, and there are "
        'no probabilities. To rank by risk, add a column "Occurrence" (1 to 10) or "Failure rate (per hour)".'
    )
    return Ranking(
        top_event=top,
        level=level,
        ranked_by="severity",
        times=times,
        probability=np.full(len(times), np.nan),
        reliability=np.full(len(times), np.nan),
        repairable=False,
        modes=tuple(subjects[index] for index in order),
        rank=places[order],
        measures={name: np.full(places.shape, np.nan) for name in (*SWEPT, "structural")},
        weights=weighting.severity_weights(model, subjects, severity_weights).values[order],
        bases=("severity",) * len(subjects),
        unranked=unranked,
        limit=limit,
        assumptions=(
            *model.assumptions,
            "Of equal severities, the one that is harder to detect is listed first.",
        ),
        warnings=(warning, *model.warnings, *left_out),
    )


def _order(subjects: Sequence[Subject], places: IntArray) -> IntArray:
    """Return the subjects' indexes by rank. Ties are listed by severity, and then by detection."""
    severity, detection = np.zeros((2, len(subjects)))
    for index in np.flatnonzero(np.bincount(places)[places] > 1).tolist():
        severity[index], detection[index] = subjects[index].severity or 0, subjects[index].detection or 0
    return np.lexsort((-detection, -severity, places))


def _check_request(values: int, by: str, limit: int | None, samples: int | None) -> None:
    if limit is not None and not (isinstance(limit, int | np.integer) and limit >= 0):
        raise InputError(
            f"{option('limit')} is {limit!r}, but must be a whole number of 0 or more. Give the number of "
            "modes to keep."
        )
    if values > limits.RESULT_VALUES:
        raise LimitError(
            f"The number of events times the number of mission times is {values:,}, past the limit of "
            f"{limits.RESULT_VALUES:,}. Ask for fewer times."
        )
    if samples is not None:
        check_sample_count(samples, values, by)


def _solve(
    model: Model,
    top: str,
    subjects: Sequence[Subject],
    probabilities: Probabilities,
    longest: int,
    max_nodes: int,
    approximate: bool,
) -> tuple[Diagram, "Bounds | None"]:
    groups = [subject.events for subject in subjects]
    if not approximate:
        return diagram_of(model, top, groups=groups, max_nodes=max_nodes), None
    diagram, rest = diagram_that_fits(model, top, groups, min(max_nodes, _EXACT_TRY_NODES))
    if rest is None:
        return diagram, None
    from ftaimp.engine.bounds import bounds

    found = bounds(diagram, rest, probabilities, longest, max_nodes)
    return found.diagram, found


def _marked_approximate(
    ranking: Ranking, model: Model, bounds: "Bounds", probabilities: Probabilities
) -> Ranking:
    from ftaimp.converter.leading_cut_sets import leading_cut_sets

    sets = leading_cut_sets(model, bounds.diagram, probabilities.failure[:, ranking.longest])
    note = approximation_note(bounds.lower, bounds.upper)
    return replace(
        ranking,
        exact=False,
        lower=np.minimum(bounds.lower, ranking.probability),
        upper=bounds.upper,
        leading_cut_sets=tuple((entry.events, entry.probability or 0.0) for entry in sets),
        warnings=(note, *ranking.warnings),
    )


def _basis(model: Model, subject: Subject) -> str:
    return "rating" if any(model.events[name].basis == "rating" for name in subject.events) else "data"


def _unranked(model: Model, subjects: Sequence[Subject], top: str) -> tuple[tuple[Unranked, ...], list[str]]:
    """Collect the rows that are unranked or under another top event, with a warning for the latter."""
    ranked = {row for subject in subjects for row in subject.rows}
    elsewhere = [mode for mode in model.modes if ranked.isdisjoint(mode.rows)]
    reason = f'is not under the top event "{top}"'
    rows = (Unranked(row, reason) for mode in model.modes for row in mode.rows if row not in ranked)
    warnings = [f"Left out, as each {reason}: {listing(mode.id for mode in elsewhere)}."] if elsewhere else []
    return (*model.unranked, *rows), warnings
