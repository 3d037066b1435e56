"""Turn each mode's severity or cost into the weight by which its criticality is multiplied to give risk."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ftaimp.errors import InputError, counted, listing
from ftaimp.model import FmeaRow, Model, Subject
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import option

SeverityWeights = str | Mapping[float, float] | Mapping[str, float] | None
"""A rule's name, pairs like "10=1000,9=300", the weights of S = 1, 2, ... with commas, or a mapping."""

_Rule = Callable[[FmeaRow], float | None]


@dataclass(frozen=True, eq=False)
class Weights:
    values: FloatArray
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


def severity_weights(model: Model, subjects: Sequence[Subject], choice: SeverityWeights) -> Weights:
    """Give each subject the weight of its worst effect.

    A cause without a severity takes that of its mode. If there is none either, the weight is 1.
    """
    rules = _rules(model, choice)
    if not rules:
        return Weights(np.ones(len(subjects)), ("Every mode has the same severity weight.",), ())
    mode_rows = {event: mode.rows for mode in model.modes for event in mode.events}
    values = np.ones(len(subjects))
    users: dict[str, list[str]] = {description: [] for description in [*rules, ""]}
    for index, subject in enumerate(subjects):
        found = _weight(subject.rows, rules) or _weight(mode_rows.get(subject.events[0], ()), rules)
        description, values[index] = found or ("", 1.0)
        users[description].append(subject.id)
    unweighted = users.pop("")
    used = [description for description, names in users.items() if names]
    if not used:
        return Weights(values, ("No ranked mode has a severity, so every mode has the same weight.",), ())
    warnings = []
    if unweighted:
        warnings.append(
            f"There is no severity for {counted(len(unweighted), 'ranked mode')}: {listing(unweighted)}. "
            f"The weight 1 is used, which may understate the risk. {option(by='criticality')} needs no "
            "weights."
        )
    if not values.any():
        warnings.append(
            "Every severity weight is 0, so there is no risk to rank by. "
            f"Change {option('severity_weights')}."
        )
    if len(used) > 1:
        warnings.append(
            f"The weights mix two scales, as there is no cost for {listing(users[used[1]])}. "
            f"Fill in the cost column, or use {option(severity_weights='doubling')}."
        )
    return Weights(
        values, (f"The severity weight is {', or else '.join(used)}, for the worst effect.",), tuple(warnings)
    )


def _weight(rows: Sequence[FmeaRow], rules: Mapping[str, _Rule]) -> tuple[str, float] | None:
    for description, rule in rules.items():
        if weights := [weight for weight in map(rule, rows) if weight is not None]:
            return description, max(weights)
    return None


def _rules(model: Model, choice: SeverityWeights) -> dict[str, _Rule]:
    """The rules to try in turn, by their description."""
    scale = max([10.0, *(sheet.severity_scale for sheet in model.worksheets if sheet.used)])
    formula = "2^(S-1)" if scale == 10 else f"2^(S-1) with S brought from a scale of {scale:g} to one of 10"
    doubling: dict[str, _Rule] = {
        formula: lambda row: None if row.severity is None else 2 ** min(row.severity * 10 / scale - 1, 1000)
    }
    named: dict[str, dict[str, _Rule]] = {
        "cost": {"the cost column": lambda row: row.cost, **doubling},
        "doubling": doubling,
        "linear": {"the severity rating S": lambda row: row.severity},
        "equal": {},
    }
    if choice is None or (isinstance(choice, str) and choice.strip().lower() in named):
        return named[(choice or "cost").strip().lower()]
    table = _table(choice)
    description = listing((f"{weight:g} for {severity}" for severity, weight in table.items()), 12)
    return {description: lambda row: _looked_up(row, table)}


def _table(choice: str | Mapping[float, float] | Mapping[str, float]) -> dict[str, float]:
    pairs: list[tuple[object, str | float]]
    if isinstance(choice, str):
        entries = [entry.rpartition("=") for entry in re.split("[,;]", choice)]
        is_list = not any(severity for severity, _, _ in entries)
        pairs = [(index if is_list else entry[0], entry[2]) for index, entry in enumerate(entries, 1)]
    else:
        pairs = list(choice.items())
    try:
        table = {_key(severity): float(weight) for severity, weight in pairs}
    except (TypeError, ValueError):
        table = {}
    if not table or "" in table or not all(0 <= weight < math.inf for weight in table.values()):
        raise InputError(
            f'The severity weights "{choice}" cannot be read. Give cost, doubling, linear or equal, '
            "or weights of 0 or more like 10=1000,9=300,8=100."
        )
    return table


def _key(severity: object) -> str:
    return str(severity).strip().casefold().removesuffix(".0")


def _looked_up(row: FmeaRow, table: Mapping[str, float]) -> float | None:
    keys = [_key(severity) for severity in (row.severity_class, row.severity) if severity not in ("", None)]
    weight = next((table[key] for key in keys if key in table), None)
    if keys and weight is None:
        raise InputError(
            f"the severity {keys[0]} has no weight. Add {keys[0]}=WEIGHT to {option('severity_weights')}.",
            row.place_of("severity"),
        )
    return weight
