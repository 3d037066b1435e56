"""Runs the analyses that the report shows, each once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from ftaimp.allocation.allocate import allocate
from ftaimp.allocation.result import Allocation
from ftaimp.converter.cut_sets import CutSets, cut_sets
from ftaimp.converter.structure import structure
from ftaimp.converter.structure_result import Structure
from ftaimp.engine.assumptions import omitted_maintenance
from ftaimp.engine.bdd.compiled_model import with_gates
from ftaimp.errors import InputError, LimitError
from ftaimp.event_trees.result import Sequences
from ftaimp.event_trees.sequences import sequences_of_ranking
from ftaimp.importance.measures import measure_named
from ftaimp.importance.result import Ranking
from ftaimp.importance.risk.system import ranked_system
from ftaimp.model import Model
from ftaimp.plots.save import Plot, plots_of
from ftaimp.safety_metrics.metrics import fmeda, has_fmeda
from ftaimp.safety_metrics.result import Fmeda
from ftaimp.simulation.result import Simulation
from ftaimp.system_reliability.reliability import reliability
from ftaimp.system_reliability.result import Reliability
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.times import mission_times

T = TypeVar("T")
Simulate = Callable[[Model, float | None, str], Simulation]
"""Takes the model, the mission time and the top event."""

CUT_SETS = 25
_SLIDER_STEPS = 20
_CURVE_STEPS = 200
_LOSS_OPTIONS = ("top_event", "severity_weights", "loss_per", "use_detection", "detection_table")
_MOST_VALUES = limits.RESULT_VALUES // 4
"""The most events × samples × times. To stay within it, the slider and the curve get fewer times."""
_MOST_IN_EQUATION = 60


@dataclass(frozen=True, kw_only=True, eq=False)
class Analyses:
    """The results that the report shows. One is None if it does not apply or if it passed a limit."""

    model: Model
    ranking: Ranking
    missions: int
    """How many of the ranking's times were asked for. They come first."""
    depends_on_time: bool
    measures: tuple[str, ...]
    """The measures that were asked for besides the usual ones."""
    life: Reliability | None
    cuts: CutSets | None
    structure: Structure | None
    allocation: Allocation | None
    fmeda: Fmeda | None
    simulation: Simulation | None
    sequences: Sequences | None
    limit_messages: Mapping[str, str]
    """Why a result is missing, under the key "life", "cuts", "structure" or "allocation"."""
    time_assumptions: tuple[str, ...]

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        found = (text for result in self._results for text in result.assumptions)
        return tuple(dict.fromkeys([*self.model.assumptions, *self.time_assumptions, *found]))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = (text for result in self._results for text in result.warnings)
        return tuple(dict.fromkeys([*self.limit_messages.values(), *found]))

    @cached_property
    def omitted_maintenance(self) -> str:
        """The sentence that says what only a simulation counts, if there is any."""
        return omitted_maintenance(self.model, self.model.events_under(self.ranking.top_event))

    @cached_property
    def plots(self) -> dict[str, Plot]:
        finer_curve = None if self.ranking.spread else self.life
        results = (self.ranking, finer_curve, self.simulation, self.allocation)
        plots = {
            name: plot for result in results if result is not None for name, plot in plots_of(result).items()
        }
        if self.life and self.life.proof_tested:  # An even grid of times would miss the peaks.
            plots["pfd"] = plots_of(self.life)["pfd"]
            plots.pop("reliability", None)
        if self.sequences:
            plots.pop("reliability", None)
        return plots

    @property
    def _results(self) -> list[Any]:
        results = (
            self.ranking,
            self.life,
            self.cuts,
            self.structure,
            self.allocation,
            self.fmeda,
            self.simulation,
            self.sequences,
        )
        return [result for result in results if result is not None]


def run_analyses(
    model: Model,
    options: dict[str, Any],
    rank_with: Callable[[dict[str, Any]], Ranking],
    request: Mapping[str, Any] | None,
    simulate_with: Simulate | None,
) -> Analyses:
    """Rank the model, and run each other analysis that applies. `request` holds keywords of `allocate`."""
    missions, time_assumptions = mission_times(options["at"], per_part=model.per_part)
    system = ranked_system(model, options.get("top_event"), options.get("severity_weights"), options["at"])
    given, model, top, longest = model, system.model, system.top, float(missions.max())
    events = model.events_under(top)
    if end_states := [given.gates[one.gate] for one in system.outcomes if one.exposure]:
        model = with_gates(system.model, *end_states)  # As they were, without their initiators' events.
    depends_on_time = not model.has_only_severities and any(law.depends_on_time for law in model.laws(events))
    room = _MOST_VALUES // max(len(events), 1)
    steps = min(_SLIDER_STEPS, room // max(options.get("samples") or 1, 1) - len(missions))
    earlier = _time_steps(longest, steps if depends_on_time and len(missions) < _SLIDER_STEPS else 1)
    is_timeless = model.per_part or model.has_only_severities
    ranking = rank_with(options if is_timeless else options | {"at": [*missions, *earlier]})

    limit_messages: dict[str, str] = {}

    def within_limits(key: str, part: str, analysis: Callable[[], T]) -> T | None:
        try:
            return analysis()
        except (LimitError, InputError) as error:
            if isinstance(error, InputError) and not (key == "cuts" and model._is_dynamic):
                raise
            limit_messages[key] = (
                f"The report is without {part}: {error.message[:1].lower()}{error.message[1:]}"
            )
            return None

    same = {"top_event": top, "max_nodes": options.get("max_nodes", limits.NODES)}
    allocation = life = cuts = equation = None
    if request or simulate_with:
        ranking._require_one_initiator("An allocation" if request else "A simulation")
    is_solved = (
        (ranking.exact or model._is_dynamic) and ranking.has_probabilities and not ranking._mixes_initiators
    )
    if request:
        keywords = {"at": None if time_assumptions else longest, **same, **request}
        if is_risk := request.get("method") == "risk":
            keywords |= {name: request.get(name, options.get(name)) for name in _LOSS_OPTIONS}
        allocation = within_limits(
            "allocation", "the allocation", partial(allocate, given if is_risk else model, **keywords)
        )
    simulation = simulate_with and simulate_with(model, None if time_assumptions else longest, top)
    if ranking.exact and depends_on_time and longest and not end_states:
        curve = _time_steps(longest, max(2, min(_CURVE_STEPS, room)))
        life = within_limits("life", "the system's life", partial(reliability, model, curve, **same))
    if is_solved:
        cuts = within_limits(
            "cuts",
            "cut sets",
            partial(cut_sets, model, None if is_timeless else longest, limit=CUT_SETS, **same),
        )
    if is_solved and len(events) <= _MOST_IN_EQUATION and not model._dynamic_parts(top):
        equation = within_limits("structure", "the equation", partial(structure, model, top_event=top))
    asked = options.get("measures", ())
    return Analyses(
        model=model,
        ranking=ranking,
        missions=len(missions),
        depends_on_time=depends_on_time,
        measures=tuple(map(measure_named, [asked] if isinstance(asked, str) else asked)),
        life=life,
        cuts=cuts,
        structure=equation,
        allocation=allocation,
        fmeda=fmeda(model) if has_fmeda(model) else None,
        simulation=simulation,
        sequences=sequences_of_ranking(given, ranking, same["max_nodes"]),
        limit_messages=limit_messages,
        time_assumptions=time_assumptions if ranking.has_probabilities else (),
    )


def _time_steps(longest: float, count: int) -> FloatArray:
    """Evenly spaced times up to the longest, rounded to 4 digits. Time 0, where all modes tie, is omitted."""
    between = np.linspace(0, longest, max(count, 1) + 1)[1:-1]
    return np.array([*(float(f"{time:.4g}") for time in between), longest])
