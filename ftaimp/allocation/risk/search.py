"""Finds the candidates with the least expected loss for a budget, or the least cost for a goal.

The consequences fall into sets that share no candidate. The losses of these sets add up, so their fronts of
cost against loss combine like those of parts in series.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftaimp.allocation.discrete.choose_options import Answer, best_of_group, choose_options
from ftaimp.allocation.discrete.pareto import Front, FrontCombiner, Group, undominated
from ftaimp.allocation.hazards import MAX_HAZARD
from ftaimp.allocation.parts import Part
from ftaimp.allocation.problem import ROUNDING, Problem
from ftaimp.allocation.result import LossFront
from ftaimp.allocation.risk.candidates import Candidate
from ftaimp.allocation.risk.losses import Setting, independent_sets
from ftaimp.allocation.risk.set_front import SetFront
from ftaimp.allocation.system import build_system
from ftaimp.errors import InputError
from ftaimp.model import Subject
from ftaimp.results.base import format_number
from ftaimp.utils.arrays import BoolArray, FloatArray

_MOST_SETS_FOR_WHOLE_FRONT = 400
_SMALL = 2.0**-30
"""Losses are scaled to about this, where a hazard equals its probability, so that fronts can take them."""


class Choice(NamedTuple):
    taken: BoolArray
    alone: FloatArray
    """The loss that each candidate removes by itself."""
    today: float
    loss: float
    gap: float
    front: LossFront


def choose(problem: Problem, setting: Setting, candidates: Sequence[Candidate], goal: float | None) -> Choice:
    deadline = time.monotonic() + problem.time_limit
    most_cost = math.inf if goal is not None else problem.spending_limit
    found = list(independent_sets(setting, candidates))
    sets = [SetFront(losses, most_cost, deadline) for losses, _ in found]
    today = sum(one.today for one in sets)
    scale = _SMALL / 2.0 ** math.frexp(today)[1]
    scaled = replace(problem, goal=math.nan if goal is None else goal * scale, assumptions=[])
    searched, gap = [one for one in sets if not one.is_proven], 0.0
    if goal is not None and (least := sum(one.loss[-1] for one in sets)) > goal * (1 + ROUNDING):
        raise InputError(
            f"the goal {goal:.10g} is out of reach. The least expected loss that the actions give is "
            f"{format_number(least, 6)}. Raise the goal, or add actions.",
            problem.inputs.model.place,
        )
    if searched:
        rest = today - searched[0].today
        is_alone = len(searched[0].losses.candidates) == len(candidates)
        gap = (
            _solve_as_discrete(problem, searched[0], None if goal is None else goal - rest)
            if is_alone
            else math.nan
        )
    answer, visited = _best(scaled, sets, scale, deadline), set[bytes]()
    while math.isnan(gap) and time.monotonic() < deadline:
        points = [
            (one, one.taken[:, i], one.loss[i])
            for one, i in zip(sets, answer.choices, strict=True)
            if not one.is_proven
        ]
        if (key := b"".join(taken.tobytes() for _, taken, _ in points)) in visited:
            break
        visited.add(key)
        for one, taken, loss in points:
            one.search_around(taken, loss)
        answer = _best(scaled, sets, scale, deadline)
    taken, alone = np.zeros(len(candidates), bool), np.zeros(len(candidates))
    for one, (_, indexes), point in zip(sets, found, answer.choices, strict=True):
        taken[indexes], alone[indexes] = one.taken[:, point], one.alone
    loss = sum(one.loss[point] for one, point in zip(sets, answer.choices, strict=True))
    if scaled.assumptions or not all(one.is_whole for one in sets):
        problem.assumptions.append(
            "There are too many choices to list, so the front shows only some of them."
        )
    front = LossFront(answer.front.hazard / scale, answer.front.cost)
    return Choice(taken, alone, float(today), float(loss), gap + answer.gap, front)


def _best(problem: Problem, sets: Sequence[SetFront], scale: float, deadline: float) -> Answer:
    group = Group([one.front(index, scale) for index, one in enumerate(sets)], in_series=True)
    is_whole = len(sets) <= _MOST_SETS_FOR_WHOLE_FRONT
    return best_of_group(problem, group, len(sets), FrontCombiner(deadline), tries_whole_front=is_whole)


def _solve_as_discrete(problem: Problem, front: SetFront, goal: float | None) -> float:
    """Add the discrete method's answer to the front and return its gap, or NaN if that method does not apply.

    It does if the loss is a fixed multiple of one gate's probability, and each group scales its own events.
    """
    losses = front.losses
    setting, (outcome, *others), candidates = losses.setting, losses.outcomes, losses.candidates
    if (
        others
        or not (outcome.gate and outcome.weight.value and losses.has_fixed_weights)
        or losses.model.integrates
    ):
        return math.nan
    model, under = setting.system.model, setting.events_of(outcome)
    members = [
        tuple(name for name in under if name in candidates[group[0]].factors) for group in front.groups
    ]
    grouped = {name for names in members for name in names}
    if (
        setting.data.residual is not None
        or setting.data.escape is not None
        or not all(members)
        or len(grouped) < sum(map(len, members))
        or any(len(set(one.factors.values())) != 1 for one in candidates)
    ):
        return math.nan
    members += [(name,) for name in under if name not in grouped]
    times = np.array([setting.time])
    hazards = [
        np.minimum([law.probabilities(times).cumulative_hazard()[0] for law in model.laws(names)], MAX_HAZARD)
        for names in members
    ]
    parts = [Part(Subject(names[0], names[0], names)) for names in members]
    system = build_system(model, outcome.gate, parts, hazards, setting.max_nodes)
    options, meanings = [], []
    for index, today in enumerate(system.current.tolist()):
        group = front.groups[index] if index < len(front.groups) else []
        cost = np.array([0.0, *(candidates[i].cost for i in group)])
        hazard = today * np.array([1.0, *(max(candidates[i].factors.values()) for i in group)])
        kept = undominated(cost, hazard)
        options.append(Front(cost[kept], hazard[kept], part=index))
        meanings.append({cost[k]: group[k - 1] for k in kept if k})
    limit = math.nan if goal is None else -math.log1p(-min(goal / outcome.weight.value, 1 - 1e-16))
    budget = problem.budget if goal is None else None
    plain = replace(
        problem, method="discrete", system=system, goal=limit, budget=budget, assumptions=[], warnings=[]
    )
    answer = choose_options(plain, options)
    taken = np.zeros((len(candidates), 1), bool)
    taken[
        [
            own[cost]
            for own, cost in zip(meanings, answer.costs if answer.costs is not None else (), strict=True)
            if cost in own
        ]
    ] = True
    front.add(taken)
    return answer.gap
