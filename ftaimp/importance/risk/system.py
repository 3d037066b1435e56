"""Put a model's consequences together into the system that a ranking analyses."""

from collections.abc import Sequence
from dataclasses import dataclass

from ftaimp.engine.bdd.compiled_model import CompiledModel, keeping_diagrams, with_gates
from ftaimp.errors import listing
from ftaimp.importance.risk.consequence_notes import (
    cost_assumptions,
    doubtful_consequences,
    weight_assumptions,
)
from ftaimp.importance.risk.consequences import (
    UNWEIGHTED,
    ConsequenceFinder,
    Outcome,
    TopEvents,
    chosen_tops,
)
from ftaimp.importance.severity_weights import SeverityWeights, Weigher, Weight, weight_warnings
from ftaimp.model import Connective, Gate, Model
from ftaimp.model.consequence_cells import ConsequenceCells
from ftaimp.utils.names import Namer
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Times, mission_times

_LONGEST_JOINED_NAME = 60
_HOW_TO_DECLARE = "under [consequences] in a model file, like {} = {{ cost = 1e6 }}"


@dataclass(frozen=True)
class System:
    model: CompiledModel
    """The model, with a gate added for `top` if no gate stands for it."""
    top: str
    """The gate that occurs when any consequence with a weight above 0 does."""
    outcomes: Sequence[Outcome]
    """The consequences whose loss is added up."""
    rated: Sequence[Outcome]
    """The consequences as the files give them, even if all weights are equal. They have the severities."""
    weigher: Weigher
    is_series: bool
    assumptions: Sequence[str]
    warnings: Sequence[str]
    selectors: frozenset[str] = frozenset()
    """The hidden events that pick one of several initiators. They are not ranked."""


def system_of(model: Model, top_event: TopEvents, severity_weights: SeverityWeights = None) -> System:
    model = keeping_diagrams(model)
    weigher, cells = Weigher(model, severity_weights), ConsequenceCells(model.gates, model.worksheets)
    tops = chosen_tops(model, top_event, cells)
    finder = ConsequenceFinder(model, weigher if weigher.rules else Weigher(model, None), cells)
    is_series = tops == [model.series_top] and model.series_top not in model.consequences
    rated = finder.of_series() if is_series else finder.of_tree(tops)
    is_weighted = bool(weigher.rules) and any(one.weight.rule for one in rated)
    is_mixed = is_weighted and any(one.weight.value for one in rated)
    weightless = [one for one in rated if is_mixed and not one.weight.value]
    top, assumptions = tops[0], []
    if weightless or (rated[1:] and not is_series):
        model, top = _with_system_gate(model, rated, weightless)
    if weightless:
        assumptions.append(
            f"The weight of {listing(one.id for one in weightless)} is 0, so that is not counted as a "
            "failure of the system."
        )
    if top_event is None and (left := [t for t in model.declared_tops if t not in tops]) and not is_series:
        assumptions.append(f"The top event {listing(left)} is no declared consequence, and was left out.")
    if not is_series and cells.are_descriptions:
        assumptions.append(
            "No Consequence cell names a gate of the tree, so that column only describes the effects."
        )
    if not is_weighted:
        name = rated[0].name if [one.gate for one in rated] == [top] else top
        outcomes = [Outcome(top, name, Weight(), UNWEIGHTED, gate=top)]
        assumptions.append(_unweighted_note(weigher, tops))
        return System(model, top, outcomes, rated, weigher, is_series, assumptions, [])
    assumptions += weight_assumptions(rated, is_series=is_series) + cost_assumptions(model, rated, weigher)
    if len(rated) == 1 and not is_series and model.modes:
        assumptions.append(
            f'"{top}" is the only consequence, so severity cannot change the order. For more, repeat '
            f"{option('top_event')}, add a Consequence column, or list gates "
            f"{_HOW_TO_DECLARE.format('NAME')}."
        )
    warnings = weight_warnings([one.id for one in rated], [one.weight for one in rated], "consequence")
    warnings += doubtful_consequences(model, rated, weigher.least_severe)
    return System(model, top, rated, rated, weigher, is_series, assumptions, warnings)


def _unweighted_note(weigher: Weigher, tops: Sequence[str]) -> str:
    reason = "No severity or cost is given" if weigher.rules else "All weights are equal"
    note = f"{reason}, so the only consequence is that the system fails, with the weight 1."
    if tops[1:] and weigher.rules:
        return f"{note} To weigh the top events apart, list them {_HOW_TO_DECLARE.format(tops[0])}."
    return note


def _with_system_gate(
    model: CompiledModel, outcomes: Sequence[Outcome], weightless: Sequence[Outcome]
) -> tuple[CompiledModel, str]:
    """Add the `or` of the consequences. Those of weight 0 stay below it, inert, to be listed."""

    def members(chosen: Sequence[Outcome]) -> list[str]:
        return list(
            dict.fromkeys(name for one in chosen for name in ([one.gate] if one.gate else one.events))
        )

    left_out = {one.id for one in weightless}
    counted = [one for one in outcomes if one.id not in left_out]
    namer, arguments, gates = Namer([*model.events, *model.gates, *model.house_events]), members(counted), []
    if weightless:
        never, inert, ignored = map(namer.unique, ("never", "weight 0", "not counted"))
        gates = [
            Gate(never, Connective.OR, ()),
            Gate(inert, Connective.OR, tuple(members(weightless))),
            Gate(ignored, Connective.AND, (never, inert)),
        ]
        arguments.append(ignored)
    joined = " or ".join(one.id for one in counted[:_LONGEST_JOINED_NAME])
    is_readable = counted[1:] and len(joined) <= _LONGEST_JOINED_NAME and all(one.gate for one in counted)
    top = namer.unique(joined if is_readable else "any consequence")
    return with_gates(model, *gates, Gate(top, Connective.OR, tuple(arguments))), top


def ranked_system(model: Model, top_event: TopEvents, severity_weights: SeverityWeights, at: Times) -> System:
    """The end states of the event trees if those are to be ranked, and else the system of the gates."""
    if model.initiators:
        from ftaimp.importance.risk.end_states import end_state_system, ranks_end_states

        if ranks_end_states(model, top_event):
            return end_state_system(
                keeping_diagrams(model), top_event, severity_weights, mission_times(at)[0]
            )
    return system_of(model, top_event, severity_weights)
