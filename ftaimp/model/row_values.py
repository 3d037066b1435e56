"""What an FMEA row says beside its law: its failure data as they were typed, and the action that it plans."""

from collections.abc import Mapping
from dataclasses import dataclass

from ftaimp.laws.distributions import Law


@dataclass(frozen=True, slots=True)
class StatedValue:
    """A cell that a row's failure law was made from, so that a target can be given in its terms.

    Attributes
    ----------
    role
        The role of its column, such as "rate", "mttf", "scale", "probability" or "occurrence".
    value
        The number in the cell, in the cell's own unit, or the label of a rating. NaN if it is blank.
    law
        The law that the row states, before any factor. For a blank cell, the row's whole law if it held 1.
    unit
        The unit, if the cell has its own, such as "FIT" or "%".
    size
        What 1 in the cell stands for, if it is a probability or a reliability.
    chance
        The product of the factors that multiply a fixed probability, such as the mode ratio.
    duty
        The share of the time in which the item ages.
    is_for_item
        Whether it is a value for the whole item, which its rows must all repeat.
    ratings
        For an occurrence rating, the rate that each rating stands for, by how the sheet writes it.

    Examples
    --------
    >>> row = ftaimp.load("samples/allocation/quantity.csv").worksheets[0].rows[0]
    >>> row.stated[0].role, row.stated[0].value, row.law
    ('mttf', 100000.0, Exponential(rate=2e-05))
    """

    role: str
    value: float | str
    law: Law
    unit: str = ""
    size: float = 1.0
    chance: float = 1.0
    duty: float = 1.0
    is_for_item: bool = False
    ratings: Mapping[float | str, float] | None = None


@dataclass(frozen=True, slots=True)
class Action:
    """The action that a row recommends, with its revised ratings. What it does not change is None.

    Attributes
    ----------
    text
        What is to be done.
    cost
        What that costs, if the sheet says.
    hazard_factor
        The rate of the revised occurrence rating over that of the original one. NaN without an original one.
    severity
        The revised severity rating.
    severity_class
        The revised severity as a word, if the sheet writes it so.
    detection
        The revised detection rating.
    escape
        The chance of escaping detection that the revised rating stands for.

    Examples
    --------
    >>> action = ftaimp.load("samples/allocation/actions.csv").worksheets[0].rows[0].action
    >>> action.text, action.cost
    ('Fit a steel-cord belt', 4000.0)
    """

    text: str = ""
    cost: float | None = None
    hazard_factor: float | None = None
    severity: float | None = None
    severity_class: str = ""
    detection: float | None = None
    escape: float | None = None
