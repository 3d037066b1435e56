"""Build the BDD of "one of the cut sets that contain this event has occurred"."""

from collections.abc import Sequence

from ftaimp.converter.minimal_sets import FIRST_EVENT, Family
from ftaimp.converter.zbdd import BASE, EMPTY
from ftaimp.engine.bdd.construct import new_manager
from ftaimp.engine.bdd.oxidd_core import BCDDFunction
from ftaimp.engine.bdd.threads import check_cancelled


class CutSetUnions:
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

    def containing(self, nodes: Sequence[int]) -> BCDDFunction:
        """Build the union of the cut sets that contain any of these events."""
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

    def of_all(self) -> BCDDFunction:
        return self._union_of_row(self._root)

    def _union_of_row(self, wanted: int) -> BCDDFunction:
        stack = [wanted]
        while wanted not in self._unions:
            check_cancelled()
            first, second, rest = self._parts[stack[-1]]
            if missing := [part for part in (first, second, rest) if part not in self._unions]:
                stack.append(missing[0])
            else:
                self._unions[stack.pop()] = (self._unions[first] & self._unions[second]) | self._unions[rest]
        return self._unions[wanted]
