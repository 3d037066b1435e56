"""What the user says about improving one component."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

from ftaimp.errors import InputError, Place
from ftaimp.laws.distributions import require_non_negative, require_positive, require_probability

FEASIBILITY_WORDS = {"easy": 0.9, "moderate": 0.5, "hard": 0.1}


@dataclass(frozen=True)
class Option:
    """A reliability that can be had, and its cost."""

    reliability: float
    cost: float

    def __post_init__(self) -> None:
        require_probability("reliability", self.reliability)
        require_non_negative("cost", self.cost)


@dataclass(frozen=True)
class AllocationData:
    """The inputs of the allocation methods. Fields are named as the model file's keys; None is not given."""

    weight: float | None = None
    parts: float | None = None
    importance: float | None = None
    operating_time: float | None = None
    ratings: tuple[float, ...] | None = None
    """Complexity, state of the art, operating time and environment, each from 1 to 10."""
    repair_rate: float | None = None
    feasibility: float | None = None
    max_reliability: float | None = None
    cost: str | Callable[[float], float] | None = None
    """A formula in R, or a function of the reliability."""
    cost_points: tuple[Option, ...] | None = None
    """Points to which a cost curve is fitted."""
    unit_cost: float | None = None
    """The cost of each unit added in parallel."""
    options: tuple[Option, ...] | None = None
    fixed: bool | None = None
    """Whether the component must stay as it is."""
    place: Place | None = None

    def __post_init__(self) -> None:
        checks = {
            require_non_negative: ("weight", "repair_rate"),
            require_positive: ("parts", "importance", "operating_time", "unit_cost"),
            require_probability: ("importance", "feasibility", "max_reliability"),
        }
        for check, names in checks.items():
            for name in names:
                if getattr(self, name) is not None:
                    check(name, getattr(self, name))
        if self.ratings is not None and (
            len(self.ratings) != 4 or not all(1 <= r <= 10 for r in self.ratings)
        ):
            raise InputError(
                "ratings must be four numbers from 1 to 10: complexity, state of the art, operating time "
                "and environment."
            )

    def updated(self, other: "AllocationData") -> "AllocationData":
        """These data, with whatever `other` gives in their place."""
        given = {field.name: getattr(other, field.name) for field in fields(other)}
        return replace(self, **{name: value for name, value in given.items() if value is not None})
