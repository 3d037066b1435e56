"""Compute the cut-set Fussell-Vesely measure exactly, from a BDD of the union of each mode's cut sets."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.converter.minimal_sets import FIRST_EVENT, Family, minimal_sets
from ftaimp.converter.zbdd import BASE, EMPTY
from ftaimp.engine.bdd.construct import new_manager
from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.bdd.flat_bdd import freeze
from ftaimp.engine.bdd.threads import check_cancelled, on_deep_stack
from ftaimp.engine.kernels import sweep_bdd
from ftaimp.errors import LimitError
from ftaimp.utils.arrays import FloatArray, Probabilities, ratio
from ftaimp.utils.progress import report_progress
from ftaimp.utils.spelling import option

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction


def fussell_vesely(
    diagram: Diagram, probabilities: Probabilities, top: FloatArray, max_nodes: int
) -> FloatArray:
    """P(a minimal cut set that holds one of the group's events has occurred) / Q, for each group."""
    from oxidd.util import DDMemoryError

    family = minimal_sets(diagram, paths=False, max_nodes=max_nodes)
    order = _events_by_level(diagram)
    chances = np.stack(probabilities, axis=1)[order]

    def unions() -> FloatArray:
        cut_set_unions = _CutSetUnions(family, order, max_nodes)
        result = np.empty((len(diagram.groups), len(top)))
        for row, group in enumerate(diagram.groups):
            report_progress("Computing Fussell-Vesely", row / len(result))
            result[row] = sweep_bdd(freeze(cut_set_unions.containing(group)), chances, with_slopes=False)[0][
                0
            ]
        return result

    try:
        return ratio(on_deep_stack(unions, len(diagram.events)), np.where(top > 0, top, np.nan))
    except DDMemoryError:
        raise LimitError(
            "The Fussell-Vesely measure does not fit the node budget. Use criticality, which is close to it "
            f"for rare events, or raise {option('max_nodes')}."
        ) from None


def _events_by_level(diagram: Diagram) -> list[int]:
    """The events in the order of the modules' own levels, with each module written out in its place."""
    inputs = {
        output: column
        for stage in diagram.stages
        for output, column in zip(stage.outputs.tolist(), (stage.inputs.T >> 1).tolist(), strict=True)
    }
    order, stack = [], [diagram.top >> 1]
    while stack:
        node = stack.pop()
        if node in inputs:
            stack.extend(reversed(inputs[node]))
        elif node:
            order.append(node - 1)
    return order


class _CutSetUnions:
    """Builds the BDD of "one of these cut sets has occurred" for rows of a `Family`."""

    def __init__(self, family: Family, order: Sequence[int], max_nodes: int) -> None:
        self._root = family.root
        self._parts = list(
            zip(family.first.tolist(), family.second.tolist(), family.rest.tolist(), strict=True)
        )
        self._users: dict[int, list[int]] = {family.root: []}
        for row in range(family.root, FIRST_EVENT + family.events - 1, -1):
            if row in self._users:
                for part in self._parts[row]:
                    self._users.setdefault(part, []).append(row)
        self._manager = manager = new_manager(len(order), max_nodes)
        self._collect_above = max_nodes // 4
        self._unions = {EMPTY: manager.false(), BASE: manager.true()}
        self._unions |= {FIRST_EVENT + event: manager.var(level) for level, event in enumerate(order)}

    def containing(self, nodes: Sequence[int]) -> "BCDDFunction":
        """Build the union of the cut sets that contain any of these events, from the rows that use them."""
        if self._manager.approx_num_inner_nodes() > self._collect_above:
            self._manager.gc()
        leaves = [row for node in nodes if (row := FIRST_EVENT + node - 1) in self._users]
        held = {row: self._unions[row] for row in leaves}
        above = set()
        while leaves:
            fresh = [user for user in self._users[leaves.pop()] if user not in above]
            above.update(fresh)
            leaves += fresh
        for row in sorted(above):
            check_cancelled()
            first, second, rest = self._parts[row]
            held[row] = held.get(rest, self._unions[EMPTY])
            for part, partner in ((first, second), (second, first)):
                if part in held:
                    held[row] = held[row] | (held[part] & self._union_of_row(partner))
        return held.get(self._root, self._unions[EMPTY])

    def _union_of_row(self, wanted: int) -> "BCDDFunction":
        stack = [wanted]
        while wanted not in self._unions:
            check_cancelled()
            first, second, rest = self._parts[stack[-1]]
            if missing := [part for part in (first, second, rest) if part not in self._unions]:
                stack.append(missing[0])
            else:
                self._unions[stack.pop()] = (self._unions[first] & self._unions[second]) | self._unions[rest]
        return self._unions[wanted]
