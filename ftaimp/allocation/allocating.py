"""Allocates a reliability goal, or a budget, among the parts of a system."""

from collections.abc import Iterable, Mapping
from typing import Any

from ftaimp.allocation.result import Allocation
from ftaimp.model import Model, limits
from ftaimp.model.allocation_data import AllocationData
from ftaimp.model.times import Time


def allocate(
    model: Model,
    *,
    method: str,
    goal: float | str | None = None,
    at: Time | None = None,
    budget: float | None = None,
    level: str | None = None,
    top_event: str | None = None,
    inputs: Mapping[str, AllocationData | Mapping[str, Any]] | None = None,
    fixed: Iterable[str] = (),
    time_limit: float = 30.0,
    max_nodes: int = limits.NODES,
) -> Allocation:
    """Targets for the causes, modes, items or blocks of a system."""
    raise NotImplementedError
