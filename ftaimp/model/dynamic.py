"""The parts of a dynamic fault tree that are no gates, and the rules that such a tree must follow."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ftaimp.errors import InputError, Place, listing
from ftaimp.laws.distributions import require_probability
from ftaimp.model.fault_tree import DYNAMIC, Connective, Gate, bottom_up

KINDS = ("fdep", "seq", "mutex")


@dataclass(frozen=True)
class Dependency:
    """A rule that ties failures to one another. Unlike a gate, it has no output.

    Attributes
    ----------
    name
        Its name.
    kind
        "fdep": when the first argument occurs, the others, which are basic events, occur at once.
        "seq": the arguments can occur only from left to right, and none ages before its turn.
        "mutex": at most one of them can occur.
    arguments
        Two or more names of gates or events.
    probability
        For "fdep", the chance that it acts, in one draw for all its dependents. Default 1.
    place
        Where it was read.

    Examples
    --------
    >>> from ftaimp.model import BasicEvent, Dependency, Gate, Model
    >>> events = (BasicEvent(name, 0.1) for name in ("A", "B", "power"))
    >>> cut = Dependency("cut", "fdep", ("power", "A", "B"))
    >>> model = Model.of(*events, Gate("both", "and", ("A", "B")), cut)
    >>> ftaimp.reliability(model).probability.round(6)
    array([0.109])
    """

    name: str
    kind: str
    arguments: tuple[str, ...]
    probability: float = 1.0
    place: Place | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "arguments", tuple(self.arguments))
        if self.kind not in KINDS:
            raise InputError(f'"{self.name}" has the kind "{self.kind}". Use {listing(KINDS)}.', self.place)
        if len(set(self.arguments)) < max(2, len(self.arguments)):
            raise InputError(f'"{self.name}" needs two or more inputs. List each once.', self.place)
        require_probability("probability", self.probability)

    @property
    def _in_words(self) -> str:
        names = listing(self._affected, 30)
        if self.kind != "fdep":
            return (
                f"{names} can fail only in this order"
                if self.kind == "seq"
                else f"only one of {names} can fail"
            )
        return f"{self.arguments[0]} makes {names} fail" + f", with the chance {self.probability:g}" * (
            self.probability < 1
        )

    @property
    def _affected(self) -> tuple[str, ...]:
        return self.arguments[1:] if self.kind == "fdep" else self.arguments


def influencing(
    gates: Mapping[str, Gate], dependencies: Sequence[Dependency], roots: Iterable[str]
) -> list[str]:
    """What lies under the roots, and whatever can act on that by a dependency or by claiming a spare."""
    roots = list(roots)
    spares = [gate for gate in gates.values() if gate.connective is Connective.SPARE]
    waiting = [
        *((set(bottom_up(gates, one._affected)), one.arguments) for one in dependencies),
        *((set(bottom_up(gates, gate.arguments)), (gate.name,)) for gate in spares),
    ]
    while True:
        found = dict.fromkeys(bottom_up(gates, roots))
        acts = [not found.keys().isdisjoint(affected) for affected, _ in waiting]
        if not any(acts):
            return list(found)
        roots += (name for (_, names), does in zip(waiting, acts, strict=True) if does for name in names)
        waiting = [entry for entry, does in zip(waiting, acts, strict=True) if not does]


def acting_on(dependencies: Iterable[Dependency], names: Container[str]) -> list[Dependency]:
    """The dependencies among these names, which must be a result of `influencing`."""
    return [one for one in dependencies if all(name in names for name in one.arguments)]


def down_to_spares(gates: Mapping[str, Gate], root: str) -> Iterator[str]:
    """The root and all under it, except what lies under a spare gate."""
    seen, pending = {root}, [root]
    while pending:
        yield (name := pending.pop())
        if name in gates and gates[name].connective is not Connective.SPARE:
            pending += (x for x in dict.fromkeys(gates[name].arguments) if x not in seen)
            seen.update(gates[name].arguments)


def spare_units(gates: Mapping[str, Gate], house_events: Container[str] = ()) -> dict[str, str]:
    """For each gate and event that can be dormant, the input of a spare gate that it belongs to."""
    units: dict[str, str] = {}
    firsts: dict[str, str] = {}
    for gate in (gate for gate in gates.values() if gate.connective is Connective.SPARE):
        if (other := firsts.setdefault(gate.arguments[0], gate.name)) != gate.name:
            raise InputError(
                f'the spare gates "{other}" and "{gate.name}" both start on "{gate.arguments[0]}". Give each '
                "its own first input.",
                gate.place,
            )
        for unit in gate.arguments:
            for name in down_to_spares(gates, unit):
                if name not in house_events and units.setdefault(name, unit) != unit:
                    raise InputError(
                        f'the spares "{units[name]}" and "{unit}" both contain "{name}". Share a whole '
                        "spare, or make that part the trigger of an fdep.",
                        gate.place,
                    )
    return units


def check_dynamic(
    gates: Mapping[str, Gate],
    dependencies: Iterable[Dependency],
    events: Container[str],
    house_events: Container[str],
) -> None:
    for gate in (gate for gate in gates.values() if gate.connective in DYNAMIC):
        if len(set(gate.arguments)) < max(1, len(gate.arguments)):
            raise InputError(f'the gate "{gate.name}" needs one or more inputs. List each once.', gate.place)
    spare_units(gates, house_events)
    for one in dependencies:
        for name in (
            name for name in one.arguments if not (name in gates or name in events or name in house_events)
        ):
            raise InputError(f'"{one.name}" uses "{name}", which is not defined. Define it.', one.place)
        for name in (name for name in one._affected if one.kind == "fdep" and name not in events):
            under = listing(f'"{x}"' for x in bottom_up(gates, [name]) if x in events) or "it has none"
            raise InputError(
                f'"{one.name}" makes "{name}" fail, which is no basic event. Name events under it: {under}.',
                one.place,
            )
