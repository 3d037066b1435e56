"""`Problem`, the input of every allocation method, and `Outcome`, its output."""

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

ROUNDING = 1e-12
"""The relative difference within which two hazards or costs count as equal."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A system with its inputs. `goal` is the highest system hazard allowed, or NaN with only a budget."""

    method: str
    system: System
    inputs: Inputs
    fixed: BoolArray
    goal: float
    budget: float | None
    time_limit: float
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    bias: float = 1.0
    """The true hazard of the system over the one computed here. See `mission_average`."""

    @property
    def current(self) -> float:
        """The system's hazard today, or NaN without data."""
        hazards = self.system.current
        return math.nan if np.isnan(hazards).any() else self.system.hazard(hazards)

    @property
    def has_goal(self) -> bool:
        return not math.isnan(self.goal)

    @property
    def spending_limit(self) -> float:
        """The limit on spending during a search. With a goal, the budget is only checked afterwards."""
        return math.inf if self.has_goal else (self.budget or 0.0) * (1 + ROUNDING)

    def meets(self, hazard: float) -> bool:
        return hazard <= self.goal * (1 + ROUNDING)

    def names(self, chosen: ArrayLike) -> str:
        """List the IDs of the parts that are true in a mask, for a message."""
        return listing(part.id for part in compress(self.system.parts, np.asarray(chosen)))

    def out_of_reach(self, best: float, condition: str, remedy: str) -> InputError:
        """Make the error for a goal that cannot be met, given the lowest hazard that can be reached."""
        return InputError(
            f"the goal {self._true_goal} is out of reach. The most that can be reached is "
            f"{'about ' * (self.bias != 1)}{self._format_below_goal(best)}, {condition}. Lower the goal, or "
            f"{remedy}.",
            self.inputs.model.place,
        )

    @property
    def _true_goal(self) -> float:
        return (
            reliability_of(self.goal)
            if self.bias == 1
            else float(f"{reliability_of(self.goal * self.bias):.13g}")
        )

    def _format_below_goal(self, hazard: float) -> str:
        """Format a reliability with enough digits that it does not round up to the goal."""
        reliability, goal = reliability_of(hazard * self.bias), self._true_goal
        texts = (format_number(reliability, digits) for digits in (6, 9, 12, 16))
        return next((text for text in texts if float(text) < goal), f"just under {goal}")


@dataclass(frozen=True, eq=False)
class Outcome:
    """A method's answer, with an entry for each part."""

    hazards: FloatArray
    min_hazards: FloatArray
    """The lowest hazard that each part can be given."""
    shares: FloatArray | None = None
    costs: FloatArray | None = None
    curves: Sequence[CostCurve | None] | None = None
    front: CostCurve | None = None
    gap: float = math.nan
