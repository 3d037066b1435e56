"""How much each subject adds to the probability of a gate of a dynamic tree.

The top probability Q is linear in each module's probability F. So a subject inside one module changes Q by
the module's Birnbaum importance times its own change of F.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.engine.event_effects import event_effects
from ftaimp.engine.markov.module_laws import ModuleLaw
from ftaimp.engine.markov.static_form import StaticForm
from ftaimp.engine.sweep import evaluate, event_probabilities
from ftaimp.model import Law, Subject
from ftaimp.utils.arrays import BoolArray, FloatArray, Probabilities, ratio
from ftaimp.utils.progress import listening, report_progress


class DynamicEffects(NamedTuple):
    """Arrays have a row for each subject, and a column for each time."""

    top: Probabilities
    improvement: FloatArray
    sensitivity: FloatArray
    if_absent: FloatArray
    if_occurs: FloatArray
    """NaN for a subject inside a module, where it would depend on when the subject occurs."""
    is_inside: BoolArray


def dynamic_effects(
    form: StaticForm,
    top: str,
    subjects: Sequence[Subject],
    times: FloatArray,
    max_nodes: int,
    *,
    with_sensitivity: bool,
) -> DynamicEffects:
    static = {name: form.old_names.get(name, name) for name in form.model.events if name not in form.laws}
    name_of = {old: name for name, old in static.items()}
    module_of = {event: name for name, law in form.laws.items() for event in law.module.laws}
    outside = [[name_of[x] for x in subject.events if x in name_of] for subject in subjects]
    groups = [*([name] for name in form.laws), *filter(None, outside)]
    row_of = {group[0]: row for row, group in enumerate(groups)}
    diagram = diagram_of(form.model, top, groups, max_nodes)
    chances = event_probabilities(form.model, diagram.events, times)
    effect = event_effects(diagram, chances)
    found = np.empty((len(subjects), 4, len(times)))
    found[:, :2], found[:, 2:] = 0.0, effect.top
    for index, (subject, own) in enumerate(zip(subjects, outside, strict=True)):
        inside: dict[str, list[str]] = {}
        for event in (event for event in subject.events if event in module_of):
            inside.setdefault(module_of[event], []).append(event)
        if inside:
            report_progress("Ranking the dynamic modules", index / len(subjects))
        if own and not inside:
            row = row_of[own[0]]
            slope = effect.birnbaum[row]
            found[index] = (
                slope * effect.probability[row],
                slope,
                effect.if_absent[row],
                effect.if_occurs[row],
            )
        elif len(inside) == 1 and not own:
            ((name, events),) = inside.items()
            row, law = row_of[name], form.laws[name]
            with listening(None):
                (q, r), fall = law.without(events, times)
            slope = _sensitivity(law, events, times) if with_sensitivity else np.nan * fall
            absent = r * effect.if_absent[row] + q * effect.if_occurs[row]
            found[index] = effect.birnbaum[row] * fall, effect.birnbaum[row] * slope, absent, np.nan * fall
        elif inside:
            changed = np.array(chances)
            changed[:, [diagram.events.index(name) for name in own]] = np.array([0.0, 1.0])[:, None, None]
            for name, events in inside.items():
                changed[:, diagram.events.index(name)] = form.laws[name].without(events, times)[0]
            absent = evaluate(diagram, Probabilities(*changed)).failure
            found[index] = effect.top - absent, np.nan * absent, absent, np.nan * absent
    is_inside = np.array([not module_of.keys().isdisjoint(one.events) for one in subjects], dtype=bool)
    improvement, sensitivity, absent, occurs = found.swapaxes(0, 1) + 0.0
    return DynamicEffects(
        Probabilities(effect.top, effect.reliability), improvement, sensitivity, absent, occurs, is_inside
    )


def _sensitivity(module: ModuleLaw, events: Sequence[str], times: FloatArray) -> FloatArray:
    """dF/dq, as all the rates of these events grow by one factor. q is the chance that any has occurred."""
    laws = [module.module.laws[name] for name in events]
    survivals = [law.probabilities(times).survival for law in laws]
    rise = sum(
        _rise(law, times) * np.prod(survivals[:i] + survivals[i + 1 :], axis=0) for i, law in enumerate(laws)
    )
    slope = sum(module.slope(name, times) for name in events)
    found = ratio(np.asarray(slope), np.where(np.asarray(rise) > 1e-300, rise, np.nan))
    return np.array([float(f"{value:.7g}") for value in found])  # A difference quotient has no more digits.


def _rise(law: Law, times: FloatArray) -> FloatArray:
    """The derivative of a law's probability by the logarithm of its rate, or of its fixed probability."""
    with np.errstate(invalid="ignore"):
        return times * law.density(times) if law.depends_on_time else law.probabilities(times).failure
