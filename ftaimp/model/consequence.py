"""A consequence that the user declares, with how bad it is."""

from dataclasses import dataclass

from ftaimp.errors import InputError, Place
from ftaimp.laws.distributions import require_non_negative


@dataclass(frozen=True, slots=True)
class Consequence:
    """A gate whose occurrence is a loss. `rank` orders modes by their part in the expected loss.

    Give a cost, a severity or both. With neither, the weight is inferred from the FMEA.

    Attributes
    ----------
    name
        The name of the gate or block.
    cost
        What one occurrence costs, in any currency: 0 or more.
    severity
        The severity rating, on the FMEA's scale, or from 1 to 10 if there is no FMEA.
    place
        Where the consequence was read.

    Examples
    --------
    >>> from ftaimp.model import BasicEvent, Consequence, Gate, Model
    >>> fire = Gate("fire", "and", ("leak", "spark"))
    >>> model = Model.of(BasicEvent("leak", 0.1), BasicEvent("spark", 0.2), fire, Consequence("fire", 5000))
    >>> ftaimp.rank(model).expected_loss.round(6)
    array([100.])
    """

    name: str
    cost: float | None = None
    severity: float | None = None
    place: Place | None = None

    def __post_init__(self) -> None:
        for title, value in (("cost", self.cost), ("severity", self.severity)):
            if not isinstance(value, int | float | None):
                raise InputError(f'the {title} of "{self.name}" is {value!r}. Give a number.', self.place)
            if value is not None:
                require_non_negative(title, value)
