"""Say what the consequences are, where their weights come from, and what may be wrong with them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ftaimp.errors import listing, suggestion
from ftaimp.importance.risk.consequences import (
    DECLARED,
    GROUP_MODES,
    NAMING_ROWS,
    OWN_MODES,
    OWN_ROWS,
    SHARED_MODES,
    WORST_EFFECT,
    Outcome,
)
from ftaimp.importance.severity_weights import COST, Weigher
from ftaimp.model import Model
from ftaimp.utils.spelling import option

if TYPE_CHECKING:
    from ftaimp.model import FmeaRow

_MOST_CHECKED_CELLS = 50


def _causes_differ(rows: Sequence[FmeaRow]) -> bool:
    """Whether the worst effect of one cause is milder than that of another."""
    worst: dict[tuple[str, str], tuple[float, float]] = {}
    for row in rows:
        size = (row.cost or 0.0, row.severity or 0.0)
        worst[row.cause, row.variant] = max(size, worst.get((row.cause, row.variant), size))
    return len(set(worst.values()) - {(0.0, 0.0)}) > 1


def weight_assumptions(outcomes: Sequence[Outcome], *, is_series: bool) -> list[str]:
    """Say what the consequences are, and where their weights come from."""
    rules = listing(dict.fromkeys(one.weight.rule for one in outcomes if one.weight.rule), 3, ", or else ")
    if is_series:
        sources = Counter(one.weight_from for one in outcomes)
        notes = {
            WORST_EFFECT: "each mode is a consequence, with the weight of its worst effect",
            OWN_ROWS: "each effect that has its own probability is a consequence",
            GROUP_MODES: "a redundancy group's failure is one consequence, with the weight of its worst mode",
            DECLARED: "a declared consequence has the declared weight",
        }
        kinds = "; ".join(text for source, text in notes.items() if source in sources)
        texts = [f"For risk, {kinds}. The weight is {rules}."]
        if mixed := [one.id for one in outcomes if one.events[1:] and _causes_differ(one.rows)]:
            texts.append(
                f"The causes of {listing(mixed)} differ in severity or cost, and all take the worst. To "
                "weigh them apart, make each a mode of its own."
            )
        return texts
    by_source: dict[str, list[str]] = {}
    for one in outcomes:
        by_source.setdefault(one.weight_from, []).append(one.id)
    texts = [f"The weight of a consequence is {rules}."]
    for source in (NAMING_ROWS, OWN_MODES, SHARED_MODES):
        if source in by_source:
            texts.append(f"For {listing(by_source[source])}, it comes from {source}.")
    if apart := [one.id for one in outcomes if not one.gate]:
        texts.append(
            "These Consequence cells name no gate, so each counts by itself, beside the tree: "
            f"{listing(apart)}."
        )
    return [" ".join(texts)]


def cost_assumptions(model: Model, outcomes: Sequence[Outcome], weigher: Weigher) -> list[str]:
    declared = [one.id for one in outcomes if one.weight.is_cost and one.weight_from == DECLARED]
    if declared and COST not in weigher.rules:
        return [
            f"{option('severity_weights')} does not apply to {listing(declared)}, for which only a cost is "
            "declared."
        ]
    if declared and len(declared) < sum(one.weight.is_cost for one in outcomes):
        headers = dict.fromkeys(f'"{s.headers["cost"]}"' for s in model.worksheets if "cost" in s.headers)
        return [f"The declared costs are taken to be in the same unit as the column {listing(headers)}."]
    return []


def doubtful_consequences(model: Model, outcomes: Sequence[Outcome], least_severe: float) -> list[str]:
    """Warn of a Consequence cell that may be a misspelt gate, and of a severe mode in a milder group."""
    warnings = []
    gates = [
        text
        for gate in model.gates.values()
        if not gate.anonymous
        for text in (gate.name, gate.label)
        if text
    ]
    cells = {} if model.series_top else {one.name: one.rows[0] for one in outcomes if not one.gate}
    for cell, row in list(cells.items())[:_MOST_CHECKED_CELLS]:
        hint = suggestion(cell, (text for text in gates if abs(len(text) - len(cell)) <= 2))
        if hint:
            place = row.place_of("consequence" if "consequence" in row.cells else "effect")
            warnings.append(f'{place}: "{cell}" names no gate, so it counts as a further consequence.{hint}')
    mixed = [
        one.id
        for one in outcomes
        if model.series_top
        and any(row.redundancy_group for row in one.rows)
        and len({row.severity >= least_severe for row in one.rows if row.severity is not None}) > 1
    ]
    if mixed:
        warnings.append(
            f"Only some modes of the redundancy group {listing(mixed)} are severe, but all count as severe, "
            "and only when the whole group fails. If such a mode does its harm even while the other units "
            "work, clear its Redundancy group cell."
        )
    return warnings
