"""Compute system reliability, hazard rate, MTTF and B-lives, or availability if events are repaired."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ftaimp.engine.assumptions import (
    event_assumptions,
    event_warnings,
    independence_assumption,
    unapplied_warnings,
)
from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams
from ftaimp.engine.failure_counts import negated_timed_events
from ftaimp.engine.initiators import sequence_assumptions
from ftaimp.engine.phases import PHASE_ASSUMPTION, PhaseModels
from ftaimp.errors import InputError, listing
from ftaimp.laws.expression_laws import ExpressionLaw
from ftaimp.laws.quadrature import LONGEST_TIME, quantiles
from ftaimp.model import Model, Probabilities
from ftaimp.model.common_cause import split_probability_groups
from ftaimp.system_reliability.mission_figures import with_mission_figures
from ftaimp.system_reliability.result import FirstFailure, Reliability
from ftaimp.system_reliability.system_law import SURVEY_TIMES, SystemLaw, integration_warnings, mean_life
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray, ratio
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Times, format_time, mission_times

_LATE_TIMES = 1e13 * np.sqrt([1, 2, 3, 5, 7])
"""Times at which to see if a law has settled. Their ratios are irrational, so no test cycle fits them all."""
_MONOTONY_CHECK_TIMES = np.geomspace(1e-3, 1e7, 2_000)
_SMALLEST_SURVIVAL = 1e-200


def reliability(
    model: Model,
    at: Times = None,
    *,
    top_event: str | None = None,
    b_life: float | Iterable[float] = (),
    max_nodes: int = limits.NODES,
) -> Reliability:
    """Compute system reliability at each mission time, with the hazard rate, MTTF and B-lives.

    With Q(t) the probability of the top event::

        R(t) = 1 − Q(t)      hazard(t) = Q'(t) / R(t)      MTTF = ∫ R(t) dt from 0 to ∞

    If events are repaired or proof-tested, it gives the availability, how often the system fails, and the
    chance that it has not failed yet. For a safety function it gives the PFDavg, the PFH and their SILs.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`.
    at
        One or more mission times: hours, text like ``"30d"``, or a timedelta. Default 8760 h.
    top_event
        The gate or block to analyse. Needed only if the model has several top events.
    b_life
        Percentages failed, above 0 and below 100, at which to give the age. B10 is always given.
    max_nodes
        The most nodes that a decision diagram may use; past it, `LimitError` is raised. Default 20 million.

    Returns
    -------
    Reliability
        Arrays with one entry per time. If any event is repaired, they hold availability, and the mean time
        to failure is that of `first_failure`.

    Examples
    --------
    >>> ftaimp.reliability(ftaimp.load("samples/four_computers.toml"), at=4000).reliability.round(4)
    array([0.9556])
    """
    model = keeping_diagrams(model)
    times, time_assumptions = mission_times(at, per_part=model.per_part)
    percentages = sorted({10.0, *map(float, b_life if isinstance(b_life, Iterable) else [b_life])})
    if not all(0 < percentage < 100 for percentage in percentages):
        raise InputError("A B-life is for a percentage above 0 and below 100. Give one like 1 or 50.")
    top = model.top(top_event)
    if model._dynamic_parts(top):
        return _of_dynamic_tree(model, top, times, time_assumptions, percentages, max_nodes)
    events = model.events_under(top)
    assumptions = (
        *model.assumptions,
        *time_assumptions,
        *event_assumptions(model, events),
        *sequence_assumptions(model, top),
        *[PHASE_ASSUMPTION] * bool(model.phases),
    )
    system = SystemLaw(model, diagram_of(model, top, max_nodes=max_nodes))
    chances, undefined = system.probabilities(times), np.full(len(times), math.nan)
    result = Reliability(
        top_event=top,
        times=times,
        repairable=any(law.is_repairable for law in system.laws),
        probability=chances.failure,
        reliability=chances.survival,
        hazard=undefined,
        mttf=math.nan,
        b_lives=dict.fromkeys(percentages, math.nan),
        mean_availability=undefined,
        mean_unavailability=undefined,
        steady_state_availability=math.nan,
        steady_state_unavailability=math.nan,
        reasons=(),
        per_part=model.per_part,
        assumptions=assumptions,
        warnings=(
            *model.warnings,
            *event_warnings(model, events, times),
            *unapplied_warnings(model, phases=False),
        ),
        phases=PhaseModels(model).probabilities(top, times, max_nodes),
        frequency=undefined,
        expected_failures=undefined,
        first_failure=FirstFailure(undefined, math.nan, False),
        _system=system,
    )
    if result.repairable:
        return _with_availability(result, system, max_nodes)
    return _without_repair(result, system)


def _of_dynamic_tree(
    model: Model, top: str, times: FloatArray, assumed: tuple[str, ...], shares: list[float], max_nodes: int
) -> Reliability:
    from ftaimp.engine.markov.static_form import StaticForm

    if model.phases:
        raise InputError(
            "phases cannot be combined with dynamic gates. Remove the alignments.", model.phases[0].place
        )
    form = StaticForm(model, top, times, max_nodes)
    result = reliability(form.model, times, top_event=top, b_life=shares, max_nodes=max_nodes)
    independence = {independence_assumption(form.model): independence_assumption(model)}
    lower, upper = (None, None) if form.is_exact else form.bounds()
    return replace(
        result,
        exact=form.is_exact,
        lower=lower,
        upper=upper,
        assumptions=(*assumed, *(independence.get(x, x) for x in result.assumptions), *form.assumptions()),
        warnings=(*result.warnings, *form.warnings()),
    )


def _without_repair(result: Reliability, system: SystemLaw) -> Reliability:
    """Add the life figures. The system fails at most once, so its expected failures are its probability."""
    if not any(law.depends_on_time for law in system.laws):
        result = replace(result, frequency=np.zeros(len(result.times)), expected_failures=result.probability)
        result = _with_reasons(
            result, "There is no hazard, MTTF or B-life, because no probability depends on time."
        )
    elif negated := negated_timed_events(system.model, system.diagram):
        return _with_reasons(
            result,
            f"There is no hazard, MTTF or B-life, because the tree is not coherent: {listing(negated)} may "
            "end the top event. So each probability is that of the state at that time, not of any failure up "
            "to then.",
        )
    else:
        frequency = system.density(result.times) + 0.0
        result = _with_life(
            _with_hazard(replace(result, frequency=frequency, expected_failures=result.probability)), system
        )
    is_counted = not np.isnan(result.expected_failures).any()
    return (
        replace(result, first_failure=FirstFailure(result.reliability, result.mttf, True))
        if is_counted
        else result
    )


def _with_hazard(result: Reliability) -> Reliability:
    hazard = ratio(result.frequency, result.reliability) + 0.0
    hazard[result.reliability < _SMALLEST_SURVIVAL] = math.nan
    if lost := listing(map(format_time, result.times[np.isnan(hazard)]), 3):
        reason = f"There is no hazard at {lost}, where the reliability is all but 0 or a density is infinite."
        return replace(result, hazard=hazard, reasons=(reason,))
    return replace(result, hazard=hazard)


def _with_life(result: Reliability, system: SystemLaw) -> Reliability:
    shares = np.array(list(result.b_lives))
    try:
        if falling := _falling_events(system):
            reason = f"There is no hazard, MTTF or B-life, as the probability of {listing(falling)} falls."
            unknown = np.full_like(result.hazard, math.nan)
            return replace(
                result, hazard=unknown, frequency=unknown, expected_failures=unknown, reasons=(reason,)
            )
        failure, survival = system.probabilities(SURVEY_TIMES)
        mttf, error, remark = mean_life(system, survival)
        lives = quantiles(system, Probabilities(shares / 100, (100 - shares) / 100), digits=12)
    except InputError as problem:
        return _with_reasons(
            result, f"There is no MTTF or B-life, because a law is invalid at long times ({problem})"
        )
    events = [system.model.events[name] for name in system.diagram.events]
    if groups := dict.fromkeys(event.item for event in events if event.basis == "share"):
        is_late = [
            math.isinf(life) or bool(split_probability_groups(events, np.array([life]))) for life in lives
        ]
        mttf, lives = math.nan, np.where(is_late, math.nan, lives)
        remark = (
            f"There is no MTTF{' or B-life' * all(is_late)}, because Open-PSA splits the probability of "
            f"{listing(groups)} among common causes, which holds only while that is small. "
            f"{option(common_cause='rate')} splits the failure rate, which holds at any age."
        )
    fixed = not all(law.depends_on_time for law in system.laws)
    assumed = "For the MTTF and B-lives, an event with a fixed probability occurs at time 0 or never."
    result = replace(
        result,
        mttf=mttf,
        b_lives=dict(zip(result.b_lives, lives.tolist(), strict=True)),
        assumptions=(*result.assumptions, *[assumed] * fixed),
        warnings=(*result.warnings, *integration_warnings("MTTF", np.array([mttf]), np.array([error]))),
    )
    return _with_reasons(
        result,
        remark,
        _lives_remark(shares[lives == 0], f"0, because the probability is {failure[0]:.4g} from the start"),
        _lives_remark(
            shares[np.isinf(lives)], f"infinite, because the probability never passes {failure[-1]:.4g}"
        ),
    )


def _with_availability(result: Reliability, system: SystemLaw, max_nodes: int) -> Reliability:
    reason = "There is no hazard, MTTF or B-life, because these are for a system without repair."
    result = with_mission_figures(_with_reasons(result, reason), system, max_nodes)
    laws = dict(zip(system.diagram.events, system.laws, strict=True))
    try:
        late = {
            law: law.probabilities(_LATE_TIMES).failure for law in set(laws.values()) if law.is_repairable
        }
        if cycling := [name for name, law in laws.items() if law in late and _varies(late[law])]:
            return _with_reasons(
                result,
                f"There is no steady state, because the probability of {listing(cycling)} never settles. "
                "Use the mean availability over a long time instead.",
            )
        down, up = (side.item() for side in system.probabilities(np.array([LONGEST_TIME])))
    except InputError as problem:
        return _with_reasons(
            result, f"There is no steady state, because a law is invalid at long times ({problem})"
        )
    unrepaired = [name for name, law in laws.items() if law.depends_on_time and not law.is_repairable]
    return _with_reasons(
        replace(result, steady_state_availability=up, steady_state_unavailability=down),
        f"In the steady state, what is never repaired has failed: {listing(unrepaired)}."
        if unrepaired
        else "",
    )


def _falling_events(system: SystemLaw) -> list[str]:
    """List the events whose law is an expression that falls with time, as no life distribution can."""
    falling = set()
    for law in set(system.laws):
        if isinstance(law, ExpressionLaw):
            failure = law.probabilities(
                np.union1d(_MONOTONY_CHECK_TIMES, law.breakpoints(_MONOTONY_CHECK_TIMES[-1]))
            ).failure
            if (failure[1:] < failure[:-1] * (1 - 1e-9)).any():
                falling.add(law)
    return [name for name, law in zip(system.diagram.events, system.laws, strict=True) if law in falling]


def _varies(values: FloatArray) -> bool:
    return bool(np.ptp(values) > 1e-9 * values.max())


def _lives_remark(shares: FloatArray, verdict: str) -> str:
    names = listing(f"B{share:g}" for share in shares)
    return names and f"{names} {'are' if len(shares) > 1 else 'is'} {verdict}."


def _with_reasons(result: Reliability, *reasons: str) -> Reliability:
    return replace(result, reasons=(*result.reasons, *filter(None, reasons)))
