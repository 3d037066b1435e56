"""Basic events and gates. Gates name their arguments, so a tree of any depth is a flat table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING

from ftaimp.errors import InputError, Place, listing
from ftaimp.laws.distributions import Law, as_law

if TYPE_CHECKING:
    from ftaimp.laws.uncertainty import Uncertainty
    from ftaimp.model.maintenance import Maintenance


class Connective(StrEnum):
    """The rule by which a gate occurs, given which of its arguments have occurred.

    Attributes
    ----------
    AND
        All have. A gate without arguments always occurs.
    OR
        At least one has. A gate without arguments never occurs.
    NOT
        The only argument has not.
    NAND
        Not all have.
    NOR
        None has.
    XOR
        An odd number have.
    IFF
        An even number have not.
    IMPLY
        Of two arguments, the first has not or the second has.
    ATLEAST
        `Gate.at_least` or more have.
    CARDINALITY
        From `Gate.at_least` to `Gate.at_most` have.
    PAND
        All have, from left to right or at once.
    POR
        The first has, and no other one before it.
    SPARE
        The one in use has, and no spare is left. The gate starts on the first, and claims the others in turn.

    Examples
    --------
    >>> ftaimp.load("samples/six_modes.toml").gates["two_of_three"].connective
    <Connective.ATLEAST: 'atleast'>
    """

    AND = "and"
    OR = "or"
    NOT = "not"
    NAND = "nand"
    NOR = "nor"
    XOR = "xor"
    IFF = "iff"
    IMPLY = "imply"
    ATLEAST = "atleast"
    CARDINALITY = "cardinality"
    PAND = "pand"
    POR = "por"
    SPARE = "spare"


_CONNECTIVES = {connective.value: connective for connective in Connective}
DYNAMIC = frozenset((Connective.PAND, Connective.POR, Connective.SPARE))
_ARITY = {Connective.NOT: 1, Connective.IMPLY: 2}


@dataclass(frozen=True, slots=True)
class BasicEvent:
    """A leaf of the fault tree. Basic events are independent of one another.

    Attributes
    ----------
    name
        The name by which gates refer to the event.
    law
        The failure law, or None (the default) if there are no failure data. A number is taken as a fixed
        probability, and a frozen SciPy distribution as that of the hours to failure.
    label
        A description for people to read.
    item
        The component or common-cause group under which ``level="item"`` ranks the event.
    uncertainty
        The uncertainty of the law, which `rank` samples if it is given `samples`. Default: none.
    basis
        "rating" if the law comes from an occurrence rating, so that results can say so. "pattern" if the file
        defines the event only to be copied, so that it may go unused. "share" if its probability is a share
        of that of a common-cause group's members, as in Open-PSA.
    overrides
        Whether this law replaces the data that other files give for the event, as a model file's law does.
        Default False.
    place
        Where the event was read.
    maintenance
        Its repair time, preventive replacement, crew and spares, for `simulate`. Default: none.
    common_to
        For the common event of a `CommonCause`, the events of the group's members.

    Examples
    --------
    >>> ftaimp.model.BasicEvent("valve", 0.01, "Valve fails to open").law.probability
    0.01
    """

    name: str
    law: Law | None = None
    label: str = ""
    item: str = ""
    uncertainty: Uncertainty | None = None
    basis: str = ""
    overrides: bool = False
    place: Place | None = None
    maintenance: Maintenance | None = None
    common_to: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.law is not None:
            object.__setattr__(self, "law", as_law(self.law))


@dataclass(frozen=True, slots=True)
class Gate:
    """A gate of the fault tree: an event that occurs when its arguments meet a logical rule.

    Attributes
    ----------
    name
        The gate's name. Gates, basic events and house events share one set of names.
    connective
        The rule, as a `Connective` or its text, such as ``"or"``.
    arguments
        The names of the gate's inputs: gates, basic events or house events.
    at_least
        For "atleast" and "cardinality": the fewest arguments that must occur. "atleast" needs 1 or more.
    at_most
        For "cardinality": the most arguments that may occur.
    label
        A description for people to read.
    anonymous
        Whether ftaimp made the name up, as for a formula nested in another. Default False.
    place
        Where the gate was read.
    is_block
        Whether the gate is the failure of a block, so that its name and label say what works. Default False.

    Examples
    --------
    Two of three pumps fail with probability 3 × 0.1² × 0.9 + 0.1³:

    >>> from ftaimp.model import BasicEvent, Gate, Model
    >>> vote = Gate("no flow", "atleast", ("A", "B", "C"), at_least=2)
    >>> ftaimp.rank(Model.of(vote, *(BasicEvent(name, 0.1) for name in "ABC"))).probability.round(6)
    array([0.028])
    """

    name: str
    connective: Connective
    arguments: tuple[str, ...]
    at_least: int = 0
    at_most: int = 0
    label: str = ""
    anonymous: bool = False
    place: Place | None = None
    is_block: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        if self.connective not in _CONNECTIVES:
            raise InputError(
                f'gate "{self.name}" has the unknown connective "{self.connective}". '
                f"Use one of {listing(Connective, 20)}.",
                self.place,
            )
        object.__setattr__(self, "connective", _CONNECTIVES[self.connective])
        object.__setattr__(self, "arguments", tuple(self.arguments))
        arity = _ARITY.get(self.connective, len(self.arguments))
        if len(self.arguments) != arity:
            raise InputError(
                f'the "{self.connective}" of gate "{self.name}" has {len(self.arguments)} arguments. '
                f"Give it {arity}.",
                self.place,
            )
        if self.connective is Connective.ATLEAST and self.at_least < 1:
            raise InputError(
                f'gate "{self.name}" asks for at least {self.at_least} of its arguments. Give 1 or more.',
                self.place,
            )
        if self.connective is Connective.CARDINALITY and not 0 <= self.at_least <= self.at_most:
            raise InputError(
                f'gate "{self.name}" asks for {self.at_least} to {self.at_most} of its arguments. '
                "Give 0 <= min <= max.",
                self.place,
            )


def bottom_up(gates: Mapping[str, Gate], roots: Iterable[str]) -> Iterator[str]:
    """Yield each gate and event under the roots once, after its arguments. A cycle raises `InputError`."""
    done: set[str] = set()
    path: dict[str, None] = {}
    stack = [iter(roots)]
    while stack:
        name = next(stack[-1], None)
        if name is None:
            stack.pop()
            if path:
                finished, _ = path.popitem()
                done.add(finished)
                yield finished
        elif name in path:
            cycle = [*list(path)[list(path).index(name) :], name]
            shown = cycle if len(cycle) <= 12 else [*cycle[:6], "...", *cycle[-5:]]
            raise InputError(
                f'gate "{name}" depends on itself, in the cycle {" -> ".join(shown)}. '
                "Remove one of these references.",
                gates[name].place,
            )
        elif name not in done:
            if name in gates:
                path[name] = None
                stack.append(iter(gates[name].arguments))
            else:
                done.add(name)
                yield name


def overridden(event: BasicEvent, entry: BasicEvent) -> BasicEvent:
    """The event with the label, item, law, uncertainty and maintenance of `entry`, where it gives them."""
    described = replace(event, label=entry.label or event.label, item=entry.item or event.item)
    if entry.law is None:
        from ftaimp.model.maintenance import merged_maintenance

        maintenance = merged_maintenance(event.maintenance, entry.maintenance)
        return replace(described, uncertainty=entry.uncertainty or event.uncertainty, maintenance=maintenance)
    return replace(entry, name=event.name, label=described.label, item=described.item)
