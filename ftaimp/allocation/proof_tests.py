"""The longest proof-test intervals at which today's failure rates meet a goal."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ftaimp.allocation.hazards import clip_hazard
from ftaimp.allocation.mission_average import MeanSystem, mean_hazard
from ftaimp.allocation.problem import Problem
from ftaimp.allocation.result import Allocation
from ftaimp.errors import listing
from ftaimp.laws.repair import is_proof_tested
from ftaimp.model import Law, Model, ProofTested

_MOST_TESTS = 2_000
"""The search shortens no interval so far that the mission would hold more tests than this."""


def with_test_intervals(result: Allocation, problem: Problem, mean: MeanSystem) -> Allocation:
    """Add the longest test intervals, and drop the figures that hold only at one instant."""
    model, factor, notes = problem.inputs.model, math.nan, []
    fixed = {name for item in result.items if item.fixed for name in item.subject.events}
    laws = {name: model.events[name].law for name in mean.diagram.events}
    fixed |= {name for name in laws if not fixed.isdisjoint(model.events[name].common_to)}
    tested = {name: law for name, law in laws.items() if isinstance(law, ProofTested) and name not in fixed}
    if tested and problem.has_goal and all(laws.values()):
        factor = _longest_factor(model, mean, tested, problem.goal)
    if others := [
        name
        for name, law in laws.items()
        if law and is_proof_tested(law) and not isinstance(law, ProofTested)
    ]:
        notes.append(
            f"The test intervals of {listing(others)} are not varied, as they are in Open-PSA expressions."
        )
    warnings = (
        [
            f"The goal {result.goal:g} is a mean availability. For a PFDavg of {result.goal:g}, give the "
            f"goal 1-{result.goal:g}."
        ]
        if result.goal is not None and result.goal < 0.5
        else []
    )
    items = []
    for item in result.items:
        intervals = {tested[name].test_interval for name in item.subject.events if name in tested}
        own = intervals.pop() if len(intervals) == 1 else math.nan
        longest = own * factor if factor else math.nan
        items.append(
            replace(
                item,
                parallel_units=math.nan,
                alone=math.nan,
                test_interval=own,
                longest_test_interval=longest,
            )
        )
    return replace(
        result,
        quantity="mean availability",
        items=tuple(items),
        test_interval_factor=factor,
        assumptions=(*result.assumptions, *notes),
        warnings=(*result.warnings, *warnings),
    )


def _stretched(law: ProofTested, factor: float) -> ProofTested:
    return replace(law, test_interval=law.test_interval * factor, first_test=law.first_test * factor)


def _longest_factor(model: Model, mean: MeanSystem, tested: Mapping[str, ProofTested], goal: float) -> float:
    """The factor by which these tests can be moved: 0 if none is small enough, infinite if any will do."""
    from scipy.optimize import brentq

    diagram, time = mean.diagram, mean.time
    laws = dict(zip(diagram.events, model.laws(diagram.events), strict=True))

    def excess(log_factor: float) -> float:
        factor = math.exp(log_factor)
        moved: dict[str, Law] = {name: _stretched(law, factor) for name, law in tested.items()}
        for name, law in laws.items():  # A common failure waits for the member that is tested least often.
            members = [moved.get(x, laws.get(x)) for x in model.events[name].common_to]
            intervals = [x.test_interval for x in members if isinstance(x, ProofTested)]
            if intervals and isinstance(law, ProofTested) and name not in tested:
                moved[name] = _stretched(law, max(intervals) / law.test_interval)
        return math.log(
            clip_hazard(mean_hazard(diagram, list((laws | moved).values()), time)) / clip_hazard(goal)
        )

    least = min(0.0, math.log(time / _MOST_TESTS / min(law.test_interval for law in tested.values())))
    high = max(0.0, math.log(time / min(law.first_test or law.test_interval for law in tested.values())))
    if excess(high) <= 0:
        return math.inf
    low = 0.0
    while excess(low) > 0:
        if low == least:
            return 0.0
        high, low = low, max(least, low - 1.0)
    return math.exp(brentq(excess, low, high, xtol=1e-9) - 2e-9)
