"""Turn a severity or a cost into a weight, which says how bad one occurrence is."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ftaimp.errors import InputError, Place, counted, listing
from ftaimp.model import Model, Subject
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import option

if TYPE_CHECKING:
    from ftaimp.model import Consequence, FmeaRow

SeverityWeights = str | Mapping[float, float] | Mapping[str, float] | None
"""A rule's name, pairs like "10=1000,9=300", the weights of S = 1, 2, ... with commas, or a mapping."""

COST = "the cost"
_SEVERE_SHARE = 0.9
_Rule = Callable[["FmeaRow"], float | None]


class Weight(NamedTuple):
    value: float = 1.0
    rule: str = ""
    """How the value was found, such as `COST` or "2^(S-1)". Empty if there was no severity or cost."""
    lacks_cost: bool = False
    """Whether an effect without a cost is more severe than all those that have one."""

    @property
    def is_cost(self) -> bool:
        return self.rule == COST


def _top_severity(model: Model | None) -> float:
    return max((s.severity_scale for s in (model.worksheets if model else ()) if s.used), default=10.0)


def severe_ratings(model: Model | None) -> str:
    """The ratings that count as severe on the model's scale, in words: "9 or 10" on a scale of 10."""
    top = _top_severity(model)
    return "9 or 10" if top == 10 else f"{_SEVERE_SHARE * top:g} or more, out of {top:g},"


class Weigher:
    """Applies the user's choice of severity weights."""

    def __init__(self, model: Model, choice: SeverityWeights) -> None:
        self.top_severity = _top_severity(model)
        self.least_severe = _SEVERE_SHARE * self.top_severity
        """The lowest rating that counts as severe: 9 on a scale of 10."""
        scale = max(10.0, self.top_severity)
        rescaled = "" if scale == 10 else f" with S brought from a scale of {scale:g} to one of 10"
        self.doubling = f"2^(S-1){rescaled}"

        def power(base: float) -> _Rule:
            return lambda row: (
                None if row.severity is None else base ** min(row.severity * 10 / scale - 1, 99)
            )

        named: dict[str, dict[str, _Rule]] = {
            "cost": {COST: lambda row: row.cost, self.doubling: power(2.0)},
            "doubling": {self.doubling: power(2.0)},
            "steep": {f"4^(S-1){rescaled}": power(4.0)},
            "linear": {"the severity rating S": lambda row: row.severity},
            "equal": {},
        }
        if choice is None or (isinstance(choice, str) and choice.strip().lower() in named):
            self.rules = named[(choice or "cost").strip().lower()]
        else:
            if not (table := rating_table(choice)):
                raise InputError(
                    f'The severity weights "{choice}" cannot be read. Give cost, doubling, steep, linear or '
                    "equal, or weights of 0 or more like 10=1000,9=300,8=100."
                )
            description = listing((f"{weight:g} for {severity}" for severity, weight in table.items()), 12)
            self.rules = {description: lambda row: _looked_up(row, table)}

    def worst(self, rows: Sequence[FmeaRow]) -> Weight:
        """The highest weight among the rows. A cost also stands for the rows that are no more severe."""
        for description, rule in self.rules.items():
            if len(rows) == 1:  # The usual case, of which a sheet may have very many.
                if (value := rule(rows[0])) is not None:
                    return Weight(value, description)
            elif weights := [weight for weight in map(rule, rows) if weight is not None]:
                found = Weight(max(weights), description)
                if description == COST and len(weights) < len(rows):
                    covered = max(row.severity or 0 for row in rows if row.cost is not None)
                    if worse := [row for row in rows if (row.severity or 0) > covered]:
                        return max(found, self.worst(worse))._replace(lacks_cost=True)
                return found
        return Weight()

    def declared(self, consequence: Consequence) -> Weight:
        """The weight of a declared consequence. One that has only a cost keeps it under any rule."""
        from ftaimp.model import FmeaRow

        name, severity, cost = consequence.name, consequence.severity, consequence.cost
        if severity is not None and not 1 <= severity <= self.top_severity:
            raise InputError(
                f'the severity {severity:g} of "{name}" is off the scale of 1 to '
                f"{self.top_severity:g}. Correct it, or give a cost.",
                consequence.place,
            )
        as_row = FmeaRow(consequence.place or Place(name), 0, name, severity=severity, cost=cost)
        weight = self.worst([as_row])
        return weight if weight.rule or cost is None else Weight(cost, COST)


@dataclass(frozen=True, eq=False)
class ModeWeights:
    values: FloatArray
    assumptions: list[str]
    warnings: list[str]


def mode_weights(model: Model, subjects: Sequence[Subject], weigher: Weigher) -> ModeWeights:
    """Give each subject the weight of its own worst effect, as weighted criticality needs.

    A cause without a severity takes that of its mode. If there is none either, the weight is 1.
    """
    weights = [weigher.worst(subject.rows) for subject in subjects]
    if unrated := [index for index, weight in enumerate(weights) if not weight.rule]:
        mode_rows = {event: mode.rows for mode in model.modes for event in mode.events}
        for index in unrated:
            weights[index] = weigher.worst(mode_rows.get(subjects[index].events[0], ()))
    rules = listing(dict.fromkeys(weight.rule for weight in weights if weight.rule), 3, ", or else ")
    assumption = f"In weighted criticality, a mode's weight is {rules or 1}, for its worst effect."
    warnings = weight_warnings([subject.id for subject in subjects], weights, "ranked mode")
    return ModeWeights(np.array([weight.value for weight in weights]), [assumption], warnings)


def weight_warnings(names: Sequence[str], weights: Sequence[Weight], noun: str) -> list[str]:
    """Warn if some of these things have no weight, if all weigh 0, or if costs stand beside severities."""
    users: dict[str, list[str]] = {}
    for name, weight in zip(names, weights, strict=True):
        users.setdefault(weight.rule, []).append(name)
    unweighted, warnings = users.pop("", []), []
    if users and unweighted:
        warnings.append(
            f"There is no severity for {counted(len(unweighted), noun)}: {listing(unweighted)}. "
            f"The weight 1 is used, which may understate the risk. {option(by='criticality')} needs no "
            "weights."
        )
    if weights and not any(weight.value for weight in weights):
        warnings.append(
            "Every severity weight is 0, so there is no risk to rank by. Change "
            f"{option('severity_weights')}."
        )
    uncosted = [n for n, w in zip(names, weights, strict=True) if w.lacks_cost or w.rule not in ("", COST)]
    if uncosted and (COST in users or any(weight.lacks_cost for weight in weights)):
        warnings.append(
            f"The weights mix two scales, as there is no cost for the worst effect of {listing(uncosted)}. "
            f"Give each a cost, or give all a severity and use {option(severity_weights='doubling')}."
        )
    return warnings


def rating_table(choice: str | Mapping[float, float] | Mapping[str, float]) -> dict[str, float]:
    """Read a number of 0 or more for each rating. The table is empty if `choice` cannot be read."""
    pairs: list[tuple[object, str | float]]
    if isinstance(choice, str):
        entries = [entry.rpartition("=") for entry in re.split("[,;]", choice)]
        is_list = not any(severity for severity, _, _ in entries)
        pairs = [(index if is_list else entry[0], entry[2]) for index, entry in enumerate(entries, 1)]
    else:
        pairs = list(choice.items()) if isinstance(choice, Mapping) else []
    try:
        table = {rating_key(severity): float(weight) for severity, weight in pairs}
    except (TypeError, ValueError):
        table = {}
    return table if "" not in table and all(0 <= weight < math.inf for weight in table.values()) else {}


def rating_key(severity: object) -> str:
    return str(severity).strip().casefold().removesuffix(".0")


def _looked_up(row: FmeaRow, table: Mapping[str, float]) -> float | None:
    keys = [
        rating_key(severity) for severity in (row.severity_class, row.severity) if severity not in ("", None)
    ]
    weight = next((table[key] for key in keys if key in table), None)
    if keys and weight is None:
        raise InputError(
            f"the severity {keys[0]} has no weight. Add {keys[0]}=WEIGHT to {option('severity_weights')}.",
            row.place_of("severity"),
        )
    return weight
