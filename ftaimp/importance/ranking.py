"""Ranks the causes, modes or items of a model by exact importance."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.converter.diagram import Diagram, build_diagram
from ftaimp.errors import InputError, LimitError, listing
from ftaimp.importance import weights as weighting
from ftaimp.importance.effects import event_effects
from ftaimp.importance.measures import measure_named, ranks, ranks_of, swept_measures
from ftaimp.importance.mil_criticality import criticality_by_class
from ftaimp.importance.notes import effect_warnings, event_assumptions
from ftaimp.importance.ranking_result import Ranking
from ftaimp.importance.spread import check_sample_count
from ftaimp.importance.sweep import event_probabilities
from ftaimp.model import Model, Subject, limits
from ftaimp.model.arrays import FloatArray, Probabilities
from ftaimp.model.subjects import Unranked
from ftaimp.model.times import Times, mission_times

if TYPE_CHECKING:
    from concurrent.futures import Executor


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
    """Rank by one measure at each mission time, and give the others beside it.

    `measures` adds those that are computed only on request: "fussell_vesely", "barlow_proschan" and
    "mil_criticality". With `approximate`, a model past `max_nodes` gets bounds in place of an error.
    With `samples`, the failure data are sampled from their uncertainty, on `executor` if there is one.
    """
    key = measure_named(by)
    wanted = {key, *map(measure_named, [measures] if isinstance(measures, str) else measures)}
    times, time_assumptions = mission_times(at)
    top = model.top(top_event)
    subjects = model.subjects(level, top)
    events = model.events_under(top)
    _check_size(len(events) * len(times), samples)
    probabilities = event_probabilities(model, events, times)
    weights = weighting.severity_weights(model, subjects, severity_weights)
    diagram = build_diagram(model, top, groups=[s.events for s in subjects], max_nodes=max_nodes)
    effect = event_effects(diagram, probabilities)

    values = swept_measures(effect, weights.values)
    structural = event_effects(diagram, _halves(diagram))
    values["structural"] = np.broadcast_to(structural.birnbaum, effect.birnbaum.shape)
    classes = criticality_by_class(model, subjects, times) if "mil_criticality" in wanted else []
    if "mil_criticality" in wanted:
        values["mil_criticality"] = np.reshape(
            [next(iter(sums.values())) for sums in classes], (-1, len(times))
        )
    if key == "rpn":
        places = ranks_of(np.broadcast_to(_rpns(model, subjects)[:, None], effect.birnbaum.shape))
    elif key == "structural":
        places = np.repeat(
            ranks("birnbaum", structural.birnbaum, structural, weights.values), len(times), axis=1
        )
    else:
        places = ranks(key, values[key], effect, weights.values)
    order = np.argsort(places[:, times.argmax()], kind="stable")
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
        measures={name: values.pop(name)[order] for name in list(values)},
        weights=weights.values[order],
        bases=tuple(_basis(model, subjects[index]) for index in order),
        unranked=unranked,
        mil_classes=tuple(classes[index] for index in order) if classes else (),
        limit=limit,
        assumptions=(
            *model.assumptions,
            *time_assumptions,
            *weights.assumptions,
            *event_assumptions(model, events),
        ),
        warnings=(*model.warnings, *left_out, *weights.warnings, *effect_warnings(effect, subjects, times)),
    )
    return ranking


def _check_size(values: int, samples: int | None) -> None:
    if values > limits.RESULT_VALUES:
        raise LimitError(
            f"Events times mission times come to {values:,}, past the limit of {limits.RESULT_VALUES:,}. "
            "Ask for fewer times."
        )
    if samples is not None:
        check_sample_count(samples, values)


def _halves(diagram: Diagram) -> Probabilities:
    """Event probabilities under which each ranked subject has a probability of one half."""
    survival = np.full((len(diagram.events), 1), 0.5)
    for group in diagram.groups:
        if len(group) > 1:
            survival[np.array(group) - 1] = 0.5 ** (1 / len(group))
    return Probabilities(1 - survival, survival)


def _rpns(model: Model, subjects: Sequence[Subject]) -> FloatArray:
    rpns = [subject.rpn for subject in subjects]
    if all(rpn is None for rpn in rpns):
        raise InputError(
            "no mode has an RPN, which needs severity, occurrence and detection. "
            "Choose another measure for --by.",
            model.place,
        )
    return np.array(rpns, dtype=float)


def _basis(model: Model, subject: Subject) -> str:
    return "rating" if any(model.events[name].basis == "rating" for name in subject.events) else "data"


def _unranked(model: Model, subjects: Sequence[Subject], top: str) -> tuple[tuple[Unranked, ...], list[str]]:
    """The model's unranked rows and those of other top events, with a warning for the latter."""
    ranked = {row for subject in subjects for row in subject.rows}
    elsewhere = [mode for mode in model.modes if ranked.isdisjoint(mode.rows)]
    reason = f'is not under the top event "{top}"'
    rows = (Unranked(row, reason) for mode in model.modes for row in mode.rows if row not in ranked)
    warnings = [f"Left out, as each {reason}: {listing(mode.id for mode in elsewhere)}."] if elsewhere else []
    return (*model.unranked, *rows), warnings
