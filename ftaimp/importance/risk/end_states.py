"""Make the system that a ranking analyses out of the end states of event trees."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ftaimp.engine.bdd.compiled_model import CompiledModel
from ftaimp.engine.initiators import frequency_assumptions, missing_frequency_note
from ftaimp.errors import InputError, listing
from ftaimp.importance.risk.consequence_notes import cost_assumptions, weight_assumptions
from ftaimp.importance.risk.consequences import (
    DECLARED,
    NAMING_ROWS,
    UNWEIGHTED,
    ConsequenceFinder,
    Outcome,
    TopEvents,
)
from ftaimp.importance.risk.end_state_top import EndStateTop
from ftaimp.importance.risk.exposure import exposure_of
from ftaimp.importance.risk.system import System
from ftaimp.importance.severity_weights import SeverityWeights, Weigher, Weight, weight_warnings
from ftaimp.model import Connective, Gate, Model
from ftaimp.model.consequence_cells import ConsequenceCells
from ftaimp.model.fault_tree import bottom_up
from ftaimp.model.gate_states import gate_states
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.names import plain

_GOOD_NAME = re.compile(r"(?i)(ok|safe|success|no[\W_](damage|consequence))(?![^\W_])")
_HOW_TO_WEIGH = "To weigh them, list them under [consequences] in a model file, each with a cost or severity."


def ranks_end_states(model: Model, top_event: TopEvents) -> bool:
    """Whether the ranking is of event trees: by request, by a declared consequence, or for want of any."""
    asked = _asked(model, top_event)
    return any(map(model._end_state_gates, asked)) if asked else bool(model.initiators)


def end_state_system(
    model: CompiledModel, top_event: TopEvents, severity_weights: SeverityWeights, times: FloatArray
) -> System:
    weigher = Weigher(model, severity_weights)
    asked = _asked(model, top_event)
    found = list({one.id: one for one in _outcomes(model, asked or _widest(model), weigher, times)}.values())
    counted, assumptions = _counted(model, found, is_asked=bool(asked), is_default=top_event is None)
    initiators = list({x.initiator.name: x.initiator for one in counted if (x := one.exposure)}.values())
    assumptions += frequency_assumptions(model, initiators)
    warnings = _undeclared(model) if asked and top_event is None else []
    if unknown := [one for one in initiators if one.frequency is None]:
        note = missing_frequency_note(model, unknown)
        if len(unknown) < len(initiators) or not all(one.exposure for one in counted):
            raise InputError(f"the losses cannot be added up. {note}", unknown[0].place)
        (warnings if unknown[1:] else assumptions).append(f"{note} Until then, each counts once.")
    if any(one.weight.rule for one in counted):
        assumptions += weight_assumptions(counted, is_series=False) + cost_assumptions(
            model, counted, weigher
        )
        warnings += weight_warnings([one.id for one in counted], [x.weight for x in counted], "consequence")
    elif len({one.end_state for one in counted}) > 1:
        assumptions.append(f"The end states that count all have the weight 1. {_HOW_TO_WEIGH}")
    top = EndStateTop(model, counted, int(times.argmax()))
    assumptions += top.assumptions()
    return System(top.model, top.name, counted, counted, weigher, False, assumptions, warnings, top.selectors)


def _asked(model: Model, top_event: TopEvents) -> list[str]:
    if isinstance(top_event, str):
        return [top_event]
    return list(top_event if isinstance(top_event, list | tuple) and top_event else model.consequences)


def _widest(model: Model) -> list[str]:
    """The consequences and groups that lie in no other, and the sequences that are in none of them.

    A group that holds both good and bad ends is passed over.
    """
    groups = {
        frozenset(members): name
        for name, members in [*model.sequence_groups.items()][::-1]
        if len({_needs_no_failure(model, x, model.end_states[s][x]) or _is_good(s) for x, s in members}) == 1
    }
    widest = [name for own, name in groups.items() if not any(own < other for other in groups)]
    grouped = frozenset().union(*groups)
    pairs = ((one.name, sequence) for one in model.initiators for sequence in one.sequences)
    return [*reversed(widest), *(model.end_states[s][x] for x, s in pairs if (x, s) not in grouped)]


def _outcomes(model: Model, names: Sequence[str], weigher: Weigher, times: FloatArray) -> Iterator[Outcome]:
    ends = {gate: end for end, gates in model.end_states.items() for gate in gates.values()}
    initiators = {one.name: one for one in model.initiators}
    chosen = {name: model._end_state_gates(name) for name in names}
    used = {initiator for gates in chosen.values() for initiator in gates}
    exposures = {name: exposure_of(model, one, times) for name, one in initiators.items() if name in used}
    rows = [row for mode in model.modes for row in mode.rows]
    for initiator, gate in (pair for gates in chosen.values() for pair in gates.items()):
        end = ends[gate]
        title = initiators[initiator].labels.get(end) or end
        naming = [r for r in rows if {plain(r.consequence), plain(r.effect)} & {plain(end), plain(title)}]
        declared = model.consequences.get(gate) or model.consequences.get(end)
        weight, source = weigher.declared(declared) if declared and weigher.rules else Weight(), DECLARED
        if not weight.rule and weigher.rules:
            weight, source = weigher.worst(naming), NAMING_ROWS
        source = source if weight.rule else UNWEIGHTED
        if len(model.end_states[end]) > 1:
            title += f" after {initiators[initiator].label or initiator}"
        yield Outcome(gate, title, weight, source, naming, gate, end_state=end, exposure=exposures[initiator])
    if plain_gates := [model.top(name) for name, gates in chosen.items() if not gates]:
        finder = ConsequenceFinder(model, weigher, ConsequenceCells(model.gates, model.worksheets))
        yield from finder.of_tree(plain_gates)[: len(plain_gates)]


def _counted(
    model: Model, found: Sequence[Outcome], *, is_asked: bool, is_default: bool
) -> tuple[list[Outcome], list[str]]:
    """The outcomes that do not end well, and a sentence on the others."""
    if is_asked:
        counted = [one for one in found if one.weight.value]
    else:
        counted = [
            one for one in found if one.weight.value and (one.weight.rule or not _ends_well(model, one))
        ]
    if not counted:
        return list(found), ["No end state stands out as the bad one, so all count."] * bool(found[1:])
    if not is_default:
        return counted, []
    reached = {name for one in counted for name in _members(model, one)}
    gates = (model.end_states[s][one.name] for one in model.initiators for s in one.sequences)
    good = listing((gate for gate in gates if gate not in reached), 12)
    reason = (
        "they have no weight under [consequences]"
        if is_asked
        else "they are reached with nothing failed, or have a name such as OK"
    )
    return counted, [f"These sequences are taken as ending well, as {reason}: {good}."] * bool(good)


def _undeclared(model: Model) -> list[str]:
    """Warn of a sequence that is under no declared consequence, although it does not look like a good end."""
    declared = {gate for name in model.consequences for gate in model._end_state_gates(name).values()}
    covered = set(bottom_up(model.gates, declared))
    pairs = (
        (one.name, name, model.end_states[name][one.name])
        for one in model.initiators
        for name in one.sequences
    )
    left = dict.fromkeys(
        name
        for x, name, gate in pairs
        if not (gate in covered or _is_good(name) or _needs_no_failure(model, x, gate))
    )
    warning = (
        f"These end states are not under [consequences], and count for nothing: {listing(left)}. Give each a "
        "cost, even 0."
    )
    return [warning] * bool(left)


def _members(model: Model, outcome: Outcome) -> Sequence[str]:
    return (
        model.gates[outcome.gate].arguments if outcome.end_state in model.sequence_groups else [outcome.gate]
    )


def _ends_well(model: Model, outcome: Outcome) -> bool:
    if _is_good(outcome.end_state) or _is_good(outcome.name):
        return True
    initiator = outcome.exposure.initiator.name if outcome.exposure else ""
    return _needs_no_failure(model, initiator, outcome.gate)


def _is_good(name: str) -> bool:
    return bool(_GOOD_NAME.match(name))


def _needs_no_failure(model: Model, initiator: str, end: str) -> bool:
    gate = next((one.gate for one in model.initiators if one.name == initiator), "")
    gates = {**model.gates, gate: Gate(gate, Connective.AND, ())} if gate else model.gates
    return bool(gate_states(gates, model.house_events, [end], lambda _: np.zeros(1, bool), 1)[end][0])
