"""How a part is repaired and replaced, and the spares that it draws on. `simulate` uses these."""

import math
from dataclasses import dataclass, field, fields, replace

from ftaimp.errors import InputError, Place
from ftaimp.laws.distributions import Law, as_law, require_non_negative, require_positive, require_probability

MAINTENANCE_ROLES = (
    "restoration",
    "repair_cost",
    *(f"preventive_{key}" for key in ("age", "every", "duration", "cost")),
    "crew",
    "spares",
)
"""The roles of the FMEA columns that only `simulate` uses."""


@dataclass(frozen=True)
class Preventive:
    """The planned replacement of a part by a new one. The part is out of service while that lasts.

    Attributes
    ----------
    age
        Replace the part when it has run this many hours. Default: never.
    every
        Replace it at every multiple of this many hours of the calendar. Default: never.
    duration
        The hours that a replacement takes. Default 0.
    cost
        The cost of one replacement. With a `repair_cost`, it gives the best replacement age. Default: none.

    Examples
    --------
    >>> ftaimp.model.Preventive(age=500, duration=4, cost=1).age
    500
    """

    age: float | None = None
    every: float | None = None
    duration: float = 0.0
    cost: float | None = None

    def __post_init__(self) -> None:
        for name, hours in (("replacement age", self.age), ("replacement interval", self.every)):
            if hours is not None:
                require_positive(name, hours)
        require_non_negative("duration of a replacement", self.duration)
        require_non_negative("cost of a replacement", self.cost or 0.0)
        if self.every is not None and self.duration >= self.every:
            raise InputError(
                f"a replacement that takes {self.duration:g} h cannot be done every {self.every:g} h. "
                "Check both times, and their units."
            )


@dataclass(frozen=True)
class Maintenance:
    """How a basic event is repaired and prevented. Each field is optional.

    Attributes
    ----------
    repair
        The law of the hours that a repair takes. In `simulate` it replaces the repair rate of the event's
        law.
    restoration
        The share of the part's age that a repair takes away: 1 (the default) leaves it as good as new, and 0
        as bad as old.
    preventive
        Its planned replacement.
    repair_cost
        The cost of one repair.
    crew
        The name of the crew, in `Model.crews`, that a repair waits for.
    spares
        The name of the stock, in `Model.spares`, from which each repair takes a part.
    place
        Where it was read.
    kijima
        Which age a repair reduces: 2 (the default) for all of it, or 1 for that gained since the last repair.

    Examples
    --------
    >>> from ftaimp.model import BasicEvent, Constant, Maintenance, Model, Gate
    >>> pump = BasicEvent("pump", Constant(90), maintenance=Maintenance(repair=Constant(10)))
    >>> ftaimp.simulate(Model.of(pump, Gate("stop", "or", ("pump",))), at=1000, runs=10).downtime.mean
    100.0
    """

    repair: Law | None = None
    restoration: float | None = None
    preventive: Preventive | None = None
    repair_cost: float | None = None
    crew: str | None = None
    spares: str | None = None
    place: Place | None = field(default=None, compare=False)
    kijima: int | None = None
    _own_share: float | None = field(default=None, repr=False, kw_only=True)
    """For a member of a common-cause group, the share of its hazard that is left in its own event."""

    def __post_init__(self) -> None:
        if self.repair is not None:
            object.__setattr__(self, "repair", law := as_law(self.repair))
            if law.is_repairable or not law.depends_on_time:
                raise InputError(
                    f"[{law}] is no law of a repair time. Give a constant time, or a distribution."
                )
        if self.kijima not in (None, 1, 2):
            raise InputError(f"there is no Kijima model {self.kijima}. Enter 1 or 2.")
        require_probability("restoration", self.restoration or 0.0)
        require_non_negative("repair cost", self.repair_cost or 0.0)

    @property
    def _is_corrective(self) -> bool:
        """Whether it says anything of repair, so that the part is repaired even if no time is given."""
        return any(
            x is not None for x in (self.repair, self.restoration, self.repair_cost, self.crew, self.spares)
        )


@dataclass(frozen=True)
class Spares:
    """A stock of spare parts. Each part that is taken is ordered again at once.

    Attributes
    ----------
    stock
        The number of spares at time 0. With 0, each repair waits for its own order.
    lead_time
        The hours until an order arrives. By default none ever does.

    Examples
    --------
    >>> ftaimp.model.Spares(stock=1, lead_time=720).stock
    1
    """

    stock: int
    lead_time: float = math.inf

    def __post_init__(self) -> None:
        if not (self.stock >= 0 and self.stock % 1 == 0):
            raise InputError(f"the stock {self.stock:g} is impossible. Enter a whole number of 0 or more.")
        if self.lead_time != math.inf:
            require_non_negative("lead time", self.lead_time)


def merged_maintenance(old: Maintenance | None, new: Maintenance | None) -> Maintenance | None:
    """`old`, with each field that `new` gives replaced."""
    if old is None or new is None:
        return old or new
    return replace(old, **{f.name: x for f in fields(new) if (x := getattr(new, f.name)) is not None})
