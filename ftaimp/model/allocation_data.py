"""The user's inputs for allocating reliability to one component."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

from ftaimp.errors import InputError, Place
from ftaimp.laws.distributions import require_non_negative, require_positive, require_probability

FEASIBILITY_WORDS = {"easy": 0.9, "moderate": 0.5, "hard": 0.1}


@dataclass(frozen=True)
class Option:
    """A reliability that a component can be given, and what that costs.

    Attributes
    ----------
    reliability
        The component's reliability at the mission time, from 0 to 1.
    cost
        The cost, 0 or more, in the same unit for all components.

    Examples
    --------
    >>> ftaimp.load("samples/allocation/discrete.toml").allocation["C1"].options[0]
    Option(reliability=0.97, cost=30.0)
    """

    reliability: float
    cost: float

    def __post_init__(self) -> None:
        require_probability("reliability", self.reliability)
        require_non_negative("cost", self.cost)


@dataclass(frozen=True)
class AllocationData:
    """What the allocation methods need to know about one component.

    The fields have the names of the model file's keys. None, the default of each, means "not given".

    Attributes
    ----------
    weight
        For the method "weighted". A greater weight allows the component more failures.
    parts
        For "agree": the number of parts in the component.
    importance
        For "agree": the probability that the component's failure fails the system. Taken as 1 if not given.
    operating_time
        For "agree": the hours that the component runs. Taken as the mission time if not given.
    ratings
        For "feasibility": complexity, state of the art, operating time and environment, each from 1 to 10.
    repair_rate
        For "repairable": repairs per hour.
    feasibility
        For "cost": the ease of improving it, from 0 (hard) to 1 (easy). Taken as 0.5 if not given.
    max_reliability
        The highest reliability that the component can reach. Taken as 1 if not given.
    cost
        For "cost": the cost of a reliability, as a formula in ``R`` or as a function.
    cost_points
        For "cost": points to which a cost curve is fitted.
    unit_cost
        For "cost": the cost of each unit that is added in parallel.
    options
        For "discrete" and "greedy": the upgrades to choose from.
    fixed
        Whether the component must stay as it is.
    place
        Where these data were read.

    Examples
    --------
    >>> data = ftaimp.load("samples/allocation/mettas_1.toml").allocation["C1"]
    >>> data.feasibility, data.max_reliability
    (0.5, 0.999)
    """

    weight: float | None = None
    parts: float | None = None
    importance: float | None = None
    operating_time: float | None = None
    ratings: tuple[float, ...] | None = None
    repair_rate: float | None = None
    feasibility: float | None = None
    max_reliability: float | None = None
    cost: str | Callable[[float], float] | None = None
    cost_points: tuple[Option, ...] | None = None
    unit_cost: float | None = None
    options: tuple[Option, ...] | None = None
    fixed: bool | None = None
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
        """Return a copy with the fields that `other` gives.

        Parameters
        ----------
        other
            Its fields that are not None replace those of this object.
        """
        given = {field.name: getattr(other, field.name) for field in fields(other)}
        return replace(self, **{name: value for name, value in given.items() if value is not None})
