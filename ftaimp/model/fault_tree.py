"""Basic events and gates. Gates name their arguments, so a tree of any depth is a flat table."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

from ftaimp.errors import InputError, Place, listing
from ftaimp.laws.distributions import Law, as_law
from ftaimp.laws.uncertainty import Uncertainty


class Connective(StrEnum):
    """What a gate asks of its arguments. An `and` of nothing is true, and an `or` of nothing is false."""

    AND = "and"
    OR = "or"
    NOT = "not"
    NAND = "nand"
    NOR = "nor"
    XOR = "xor"
    """An odd number are true."""
    IFF = "iff"
    """An even number are false."""
    IMPLY = "imply"
    ATLEAST = "atleast"
    CARDINALITY = "cardinality"


_CONNECTIVES = {connective.value: connective for connective in Connective}
_ARITY = {Connective.NOT: 1, Connective.IMPLY: 2}


@dataclass(frozen=True, slots=True)
class BasicEvent:
    """A leaf of the fault tree. Basic events are independent of one another."""

    name: str
    law: Law | None = None
    """None when no file gives data. A number or a frozen SciPy distribution is turned into a law."""
    label: str = ""
    item: str = ""
    """What `level="item"` ranks it with: its component, or its common-cause group."""
    uncertainty: Uncertainty | None = None
    basis: str = ""
    """"rating" when the law comes from an occurrence rating, so that results can say so.

    "pattern" for an event that its file defines only to be copied, so that it may go unused.
    """
    overrides: bool = False
    """Whether its law replaces what other files say of this event, as a model file's does."""
    place: Place | None = None

    def __post_init__(self) -> None:
        if self.law is not None:
            object.__setattr__(self, "law", as_law(self.law))


@dataclass(frozen=True, slots=True)
class Gate:
    """A connective over gates, basic events and house events, which share one set of names."""

    name: str
    connective: Connective
    arguments: tuple[str, ...]
    at_least: int = 0
    """The lower bound of `atleast` and `cardinality`."""
    at_most: int = 0
    """The upper bound of `cardinality`."""
    label: str = ""
    anonymous: bool = False
    """Whether ftaimp made the name up, as for a formula nested in another."""
    place: Place | None = None

    def __post_init__(self) -> None:
        if self.connective not in _CONNECTIVES:
            raise InputError(
                f'gate "{self.name}" has the unknown connective "{self.connective}". '
                f"Use one of {listing(Connective, 10)}.",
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
    """Every name under the roots once, each after its arguments. A cycle is an error."""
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
    """The event with whatever the entry gives in place of its own."""
    described = replace(event, label=entry.label or event.label, item=entry.item or event.item)
    if entry.law is None:
        return replace(described, uncertainty=entry.uncertainty or event.uncertainty)
    return replace(entry, name=event.name, label=described.label, item=described.item)
