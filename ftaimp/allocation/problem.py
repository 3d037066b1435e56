"""What every method is given, and what it gives back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from ftaimp.allocation.hazards import reliability_of
from ftaimp.allocation.inputs import Inputs
from ftaimp.allocation.result import CostCurve
from ftaimp.allocation.system import System
from ftaimp.errors import InputError, listing
from ftaimp.results.base import format_number
from ftaimp.utils.arrays import BoolArray, FloatArray

TIE = 1e-12
"""Hazards or costs that differ by less than this share are equal but for rounding."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A system with its goal, as a hazard. Without a goal, `budget` is given."""

    method: str
    system: System
    inputs: Inputs
    fixed: BoolArray
    goal: float
    budget: float | None
    time_limit: float
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def current(self) -> float:
        """The system's hazard today, or NaN without data."""
        hazards = self.system.current
        return math.nan if np.isnan(hazards).any() else self.system.hazard(hazards)

    @property
    def has_goal(self) -> bool:
        return not math.isnan(self.goal)

    @property
    def most_cost(self) -> float:
        """The limit on spending during a search. With a goal, the budget is only checked afterwards."""
        return math.inf if self.has_goal else (self.budget or 0.0) * (1 + TIE)

    def meets(self, hazard: float) -> bool:
        return hazard <= self.goal * (1 + TIE)

    def names(self, chosen: ArrayLike) -> str:
        """The parts that a mask picks, for a message."""
        return listing(part.id for part in compress(self.system.parts, np.asarray(chosen)))

    def out_of_reach(self, best: float, how: str, mend: str) -> InputError:
        return InputError(
            f"the goal {reliability_of(self.goal)} is out of reach. The most that can be reached is "
            f"{self._short_of_goal(best)}, {how}. Lower the goal, or {mend}.",
            self.inputs.model.place,
        )

    def _short_of_goal(self, hazard: float) -> str:
        reliability, goal = reliability_of(hazard), reliability_of(self.goal)
        texts = (format_number(reliability, digits) for digits in (6, 9, 12, 16))
        return next((text for text in texts if float(text) < goal), f"just under {goal}")


@dataclass(frozen=True, eq=False)
class Outcome:
    """A method's answer, with an entry for each part."""

    hazards: FloatArray
    least: FloatArray
    """The least hazard that each part can be given."""
    shares: FloatArray | None = None
    costs: FloatArray | None = None
    curves: Sequence[CostCurve | None] | None = None
    front: CostCurve | None = None
    gap: float = math.nan
