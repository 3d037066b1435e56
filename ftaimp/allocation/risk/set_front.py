"""The Pareto front of cost against loss for one set of consequences, by enumeration or else by a search."""

import time
from collections.abc import Hashable
from itertools import combinations

import numpy as np

from ftaimp.allocation.discrete.pareto import Front, undominated
from ftaimp.allocation.problem import ROUNDING
from ftaimp.allocation.risk.losses import Losses
from ftaimp.utils.arrays import BoolArray, FloatArray
from ftaimp.utils.progress import report_progress

_MOST_WORK = 4_000_000
"""Every choice is tried while the number of choices × `Losses.size` stays within this."""
_CORE = 14
"""A search changes up to three of this many weakest taken candidates and this many strongest others."""


class SetFront:
    """The best choices known so far. `taken` has a row for each candidate and a column for each point."""

    def __init__(self, losses: Losses, most_cost: float, deadline: float) -> None:
        self.losses, self._costs = losses, np.array([one.cost for one in losses.candidates])
        groups: dict[Hashable, list[int]] = {}
        for index, one in enumerate(losses.candidates):
            groups.setdefault(one.group, []).append(index)
        self.groups = list(groups.values())
        self._own = np.eye(len(self._costs), dtype=bool)
        self._rivals = self._own.copy()
        for group in self.groups:
            self._rivals[np.ix_(group, group)] = True
        self.taken, self.loss = np.zeros((len(self._costs), 0), bool), np.zeros(0)
        first = self.add(np.hstack([np.zeros((len(self._costs), 1), bool), self._own]))
        self.today, self.alone = float(first[0]), first[0] - first[1:]
        self.is_whole = self._enumerate(np.inf)
        self.is_proven = self.is_whole or self._enumerate(most_cost)
        if not self.is_proven:
            self._follow_greedy_path(most_cost, deadline)

    def front(self, part: int, scale: float) -> Front:
        return Front(self._costs @ self.taken, scale * self.loss, part=part)

    def add(self, choices: BoolArray) -> FloatArray:
        """Evaluate choices, keep those that nothing beats, and return all their losses."""
        found = self.losses(choices)
        taken, loss = np.hstack([self.taken, choices]), np.append(self.loss, found)
        kept = undominated(self._costs @ taken, loss)
        self.taken, self.loss = taken[:, kept], loss[kept]
        return found

    def _enumerate(self, most_cost: float) -> bool:
        choices = np.zeros((len(self._costs), 1), bool)
        for group in self.groups if self.groups[1:] else ():
            more = (choices | self._own[:, [index]] for index in group)
            choices = np.hstack([choices, *(own[:, self._costs @ own <= most_cost] for own in more)])
            if choices.shape[1] > max(_MOST_WORK // self.losses.size, 64):
                return False
        if self.groups[1:]:
            self.add(choices)
        return True

    def _neighbours(self, now: BoolArray) -> tuple[BoolArray, FloatArray]:
        """The choices with one candidate dropped, or taken in place of its rivals, and their extra costs."""
        steps = np.where(now, now[:, None] & ~self._own, now[:, None] & ~self._rivals | self._own)
        return steps, self._costs @ steps - self._costs @ now

    def _follow_greedy_path(self, most_cost: float, deadline: float) -> None:
        """Take what removes most for its cost, until nothing helps. After the deadline, take longer steps."""
        now, loss, stride = np.zeros(len(self._costs), bool), self.today, 1
        while True:
            report_progress("Choosing the actions", float(now.mean()))
            steps, extra = self._neighbours(now)
            useful = np.flatnonzero(~now & (extra >= 0) & (self._costs @ steps <= most_cost))
            if not len(useful):
                return
            found = self.add(steps[:, useful])
            gains = (loss - found) / np.maximum(extra[useful], ROUNDING * self._costs.max() or 1.0)
            if gains.max() <= 0:
                return
            stride *= 2 if time.monotonic() > deadline else 1
            for index in useful[np.argsort(-gains)[: min(stride, int((gains > 0).sum()))]][::-1]:
                now = now & ~self._rivals[index] | self._own[index]
            is_one = stride == 1 or self._costs @ now > most_cost
            now = steps[:, useful[gains.argmax()]] if is_one else now
            loss = found[gains.argmax()] if is_one else self.add(now[:, None])[0]

    def search_around(self, now: BoolArray, loss: float) -> None:
        steps, extra = self._neighbours(now)
        worth = np.abs(self.add(steps) - loss) / np.maximum(
            np.abs(extra), ROUNDING * self._costs.max() or 1.0
        )
        order = np.argsort(np.where(now, worth, -worth), kind="stable")
        core = [*order[now[order]][:_CORE], *order[~now[order]][:_CORE]]
        choices = []
        for changed in (*combinations(core, 2), *combinations(core, 3)):
            choice = now
            for index in changed:
                choice = (
                    choice & ~self._own[index]
                    if now[index]
                    else choice & ~self._rivals[index] | self._own[index]
                )
            choices.append(choice)
        if choices:
            self.add(np.array(choices).T)
