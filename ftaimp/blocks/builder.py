"""The functions that build a block diagram in Python."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

from ftaimp.blocks.copies import add_copies, add_subsystem
from ftaimp.blocks.dependent_units import add_load_sharing, add_standby, group_members
from ftaimp.blocks.networks import ENTRANCE, EXIT, add_network
from ftaimp.blocks.to_gates import Assembly, Heading
from ftaimp.errors import InputError
from ftaimp.laws.distributions import as_law
from ftaimp.model import BasicEvent, Fixed, Law, Model
from ftaimp.model.maintenance import Maintenance


@dataclass(frozen=True, eq=False)
class Block:
    """A unit or an arrangement of units in a block diagram. Make one with `unit`, `series` and the like.

    Attributes
    ----------
    name
        The name of its event or gate in the model, or None to have one generated.

    Examples
    --------
    >>> from ftaimp.blocks import series, unit
    >>> train = series(unit("pump", reliability=0.9), unit("valve", reliability=0.8), name="train")
    >>> model = train.to_model()
    >>> model.top_events, list(model.events)
    (('train',), ['pump', 'valve'])
    """

    name: str | None
    _members: tuple["Block", ...] = field(repr=False)
    _build: Callable[[Assembly, Heading, list[str]], None] = field(repr=False)
    _event: BasicEvent | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"{self.name!r} is not a name. Give some text.")
        for member in self._members:
            if not isinstance(member, Block):
                raise InputError(
                    f"{member!r} is not a block. Make one with unit(), and unpack a list with *."
                )

    def to_model(self) -> Model:
        """Translate the block diagram into a fault tree.

        Returns
        -------
        Model
            Its top event is the failure of this block. It has the block's name, or else "system".
        """
        blocks = _members_first(self)
        assembly = Assembly(reserved=_user_names(blocks))
        assembly.events.update((block._event.name, block._event) for block in blocks if block._event)
        top = self.name or (assembly.fresh_name("system") if "system" in assembly.reserved else "system")
        assembly.reserved.add(top)
        names = {self: top}
        for block in blocks:
            if block not in names:
                names[block] = block.name or assembly.fresh_name(top)
            heading = Heading(names[block], anonymous=not block.name and block is not self)
            block._build(assembly, heading, [names[member] for member in block._members])
        for name in assembly.set_patterns_aside([top]):
            del assembly.events[name]
        return assembly.model((top,))


def unit(
    name: str,
    law: object = None,
    *,
    reliability: float | None = None,
    label: str = "",
    item: str = "",
    maintenance: Maintenance | None = None,
) -> Block:
    """Make a single component, which becomes one basic event.

    Parameters
    ----------
    name
        The name of the basic event.
    law
        Its failure law: a `Law`, or a frozen SciPy distribution of the life in hours. Default: no failure
        data.
    reliability
        In place of `law`, a reliability from 0 to 1 that is the same at every time.
    label
        A description for tables and plots. Default: none.
    item
        The item that it belongs to, for ranking by item. Default: none.
    maintenance
        Its repair time, preventive replacement, crew and spares, for `simulate`. Default: none.

    Returns
    -------
    Block
        The component.

    Examples
    --------
    >>> pump = ftaimp.blocks.unit("pump", ftaimp.model.Exponential(1e-4))
    >>> ftaimp.reliability(pump.to_model(), at=1000).reliability.round(4)
    array([0.9048])
    """
    if isinstance(law, int | float) or (law is not None and reliability is not None):
        raise InputError(f'Give "{name}" either a law or reliability=R. A failure probability is Fixed(q).')
    chosen: Law | None = None if law is None else as_law(law)
    event = BasicEvent(
        name,
        chosen if reliability is None else Fixed.from_reliability(reliability),
        label,
        item,
        maintenance=maintenance,
    )
    return Block(name, (), lambda *_: None, event)


def k_of_n(k: int, *blocks: Block, name: str | None = None) -> Block:
    """Combine n blocks into one that works while at least k of them work.

    For n independent blocks with the same reliability r, R = Σ C(n, i)·r^i·(1 − r)^(n − i) over i from k to
    n. The blocks may also differ.

    Parameters
    ----------
    k
        The number of blocks that must work, from 1 to n.
    *blocks
        The n blocks.
    name
        The name of the gate in the model. Default: a generated one.

    Returns
    -------
    Block
        The k-out-of-n group.

    Examples
    --------
    >>> from ftaimp.blocks import k_of_n, unit
    >>> voter = k_of_n(2, *(unit(name, reliability=0.9) for name in "ABC"))
    >>> ftaimp.reliability(voter.to_model()).reliability
    array([0.972])
    """
    return Block(name, blocks, partial(Assembly.add_vote, needed=k))


def series(*blocks: Block, name: str | None = None) -> Block:
    """Combine blocks into one that works while all of them work. If they are independent, R = Π Rᵢ.

    Parameters
    ----------
    *blocks
        One or more blocks.
    name
        The name of the gate in the model. Default: a generated one.

    Returns
    -------
    Block
        The series group.

    Examples
    --------
    >>> from ftaimp.blocks import series, unit
    >>> train = series(unit("pump", reliability=0.9), unit("valve", reliability=0.8))
    >>> ftaimp.reliability(train.to_model()).reliability
    array([0.72])
    """
    return k_of_n(len(blocks), *blocks, name=name)


def parallel(*blocks: Block, name: str | None = None) -> Block:
    """Combine blocks into one that works while any of them works. If independent, R = 1 − Π (1 − Rᵢ).

    Parameters
    ----------
    *blocks
        One or more blocks.
    name
        The name of the gate in the model. Default: a generated one.

    Returns
    -------
    Block
        The parallel group.

    Examples
    --------
    >>> from ftaimp.blocks import parallel, unit
    >>> supply = parallel(unit("mains", reliability=0.9), unit("battery", reliability=0.8))
    >>> ftaimp.reliability(supply.to_model()).reliability
    array([0.98])
    """
    return k_of_n(1, *blocks, name=name)


def mirror(block: Block, *, name: str | None = None) -> Block:
    """Make a second node for a block, so that one unit can stand at two places in a `network`.

    Parameters
    ----------
    block
        The block to mirror.
    name
        The name of the gate in the model. Default: a generated one.

    Returns
    -------
    Block
        A block that fails exactly when `block` does.

    Examples
    --------
    Both paths need A, so R = 0.9 × (1 − 0.1²):

    >>> from ftaimp.blocks import mirror, network, unit
    >>> a, b, c = (unit(name, reliability=0.9) for name in "ABC")
    >>> paths = network([("in", a, b, "out"), ("in", c, mirror(a), "out")])
    >>> ftaimp.reliability(paths.to_model()).reliability
    array([0.891])
    """
    return series(block, name=name)


def network(
    edges: Iterable[Sequence[Block | str]],
    *,
    junctions: Collection[str] = (),
    directed: bool = True,
    name: str | None = None,
) -> Block:
    """Connect blocks into a network that works while a path of working blocks leads from "in" to "out".

    Parameters
    ----------
    edges
        Pairs of nodes, or longer chains of nodes. A node is a block, "in", "out" or the name of a junction.
        For a NetworkX graph whose nodes are blocks, pass ``graph.edges``.
    junctions
        Names of nodes that never fail. Default: none.
    directed
        Whether each edge leads only from its first node to its second. Default True.
    name
        The name of the gate in the model. Default: a generated one.

    Returns
    -------
    Block
        The network.

    Examples
    --------
    A bridge, in which E crosses between two paths:

    >>> from ftaimp.blocks import network, unit
    >>> a, b, c, d, e = (unit(name, reliability=0.9) for name in "ABCDE")
    >>> bridge = network([("in", a, b, "out"), ("in", c, d, "out"), (a, e, d), (c, e, b)])
    >>> ftaimp.reliability(bridge.to_model()).reliability
    array([0.97848])
    """
    chains, points = [tuple(chain) for chain in edges], {ENTRANCE, EXIT, *junctions}
    members = tuple(dict.fromkeys(node for chain in chains for node in chain if node not in points))

    def build(assembly: Assembly, heading: Heading, names: list[str]) -> None:
        name_of = dict(zip(members, names, strict=True))
        named = [[name_of.get(node, str(node)) for node in chain] for chain in chains]
        add_network(assembly, heading, named, junctions, directed)

    return Block(name, members, build)  # type: ignore[arg-type]  # Block checks that each is one.


def repeat(block: Block, *, units: int = 1, needed: int | None = None, name: str | None = None) -> Block:
    """Make independent copies of a block, as a group that works while enough of the copies work.

    Parameters
    ----------
    block
        The block to copy. The copies are named NAME[1], NAME[2] and so on, after this group.
    units
        The number of copies. Default 1.
    needed
        How many copies must work: 1 for units in parallel, or `units` for a series. It must be given if
        `units` is above 1.
    name
        The name of the gate in the model. Default: a generated one.

    Returns
    -------
    Block
        The group of copies.

    Examples
    --------
    >>> from ftaimp.blocks import repeat, unit
    >>> model = repeat(unit("fan", reliability=0.9), units=3, needed=2, name="fans").to_model()
    >>> list(model.events), ftaimp.reliability(model).reliability
    (['fans[1]', 'fans[2]', 'fans[3]'], array([0.972]))
    """
    return Block(
        name,
        (block,),
        lambda assembly, heading, names: add_copies(assembly, heading, names[0], units, needed),
    )


def standby(
    *blocks: Block,
    units: int | None = None,
    needed: int = 1,
    switch: float | None = None,
    switch_rate: float = 0.0,
    dormant_rate: float = 0.0,
    name: str | None = None,
) -> Block:
    """Make a standby group, in which a spare takes over each time that a running unit fails.

    For one running unit and one cold spare, both with the rate λ, R(t) = exp(−λt)·(1 + switch·λt). The units
    are independent copies of the blocks, and the whole group becomes one basic event.

    Parameters
    ----------
    *blocks
        The units in their order of use, or one unit to copy. Each is a `unit` with a life law and no repair,
        or a series of units with constant failure rates.
    units
        With one block, the number of copies, spares included. Default: the number of blocks.
    needed
        How many units run at a time. Above 1, the units must be alike or have constant rates. Default 1.
    switch
        The probability that one switch-over succeeds. Default: it always does.
    switch_rate
        The failure rate of the switch per hour. After the switch fails, no spare can take over. It needs
        units with constant rates. Default 0.
    dormant_rate
        The failure rate per hour of each waiting spare. It needs units with constant rates. Default 0, which
        is cold standby.
    name
        The name of the basic event in the model. Default: a generated one.

    Returns
    -------
    Block
        The standby group.

    Examples
    --------
    >>> from ftaimp.blocks import standby, unit
    >>> pumps = standby(unit("pump", ftaimp.model.Exponential(1e-3)), units=2, switch=0.98)
    >>> ftaimp.reliability(pumps.to_model(), at=1000).reliability.round(4)
    array([0.7284])
    """
    add = partial(
        add_standby, needed=needed, switch=switch, switch_rate=switch_rate, dormant_rate=dormant_rate
    )
    return Block(
        name, blocks, lambda assembly, heading, names: add(assembly, heading, group_members(names, units))
    )


def load_sharing(
    *blocks: Block,
    units: int | None = None,
    needed: int = 1,
    load_factors: Sequence[float] | None = None,
    load_exponent: float | None = None,
    name: str | None = None,
) -> Block:
    """Make a load-sharing group, in which all units run and each failure raises the rates of the rest.

    The units are independent copies of the blocks, and the whole group becomes one basic event. Give either
    `load_factors` or `load_exponent`.

    Parameters
    ----------
    *blocks
        The units, or one unit to copy. Each is a `unit`, or a series of units, with constant failure rates
        and no repair.
    units
        With one block, the number of copies. Default: the number of blocks.
    needed
        How many units must work to carry the load. Default 1.
    load_factors
        The multiple of a unit's original rate after the first failure, after the second, and so on. Give one
        for each failure that the group survives.
    load_exponent
        Sets each load factor to (units / units left)^load_exponent. 1 makes the rate proportional to the
        load.
    name
        The name of the basic event in the model. Default: a generated one.

    Returns
    -------
    Block
        The load-sharing group.

    Examples
    --------
    Two generators, of which the survivor fails twice as fast, so R(t) = exp(−2λt)·(1 + 2λt):

    >>> from ftaimp.blocks import load_sharing, unit
    >>> pair = load_sharing(unit("generator", ftaimp.model.Exponential(1e-3)), units=2, load_factors=[2])
    >>> ftaimp.reliability(pair.to_model(), at=500).reliability.round(4)
    array([0.7358])
    """
    add = partial(add_load_sharing, needed=needed, load_factors=load_factors, load_exponent=load_exponent)
    return Block(
        name, blocks, lambda assembly, heading, names: add(assembly, heading, group_members(names, units))
    )


def subsystem(
    model: Model, *, name: str, top: str | None = None, shared: bool | Collection[str] = False
) -> Block:
    """Use another model as a block, which fails when that model's top event occurs.

    Parameters
    ----------
    model
        The subsystem, from `load`, `Model.of` or `Block.to_model`.
    name
        The name of the block. The subsystem's events are renamed NAME.EVENT, so each use of a model is an
        independent copy.
    top
        The subsystem's gate to use. Needed only if it has several top events.
    shared
        The events, or gates whose events, keep their names and so are common to the whole diagram. True
        shares every event. Default: none.

    Returns
    -------
    Block
        The subsystem.

    Examples
    --------
    Two trains with one power supply:

    >>> from ftaimp.blocks import parallel, series, subsystem, unit
    >>> train = series(unit("power", reliability=0.99), unit("pump", reliability=0.9)).to_model()
    >>> trains = parallel(*(subsystem(train, name=side, shared=["power"]) for side in ("left", "right")))
    >>> list(trains.to_model().events)
    ['power', 'left.pump', 'right.pump']
    """
    return Block(name, (), lambda assembly, heading, _: add_subsystem(assembly, heading, model, top, shared))


def _members_first(top: Block) -> list[Block]:
    """List every block under `top` once, each after its members, without recursion."""
    done: dict[Block, None] = {}
    stack = [(top, False)]
    while stack:
        block, leaving = stack.pop()
        if leaving:
            done[block] = None
        elif block not in done:
            stack += [(block, True), *((member, False) for member in reversed(block._members))]
    return list(done)


def _user_names(blocks: Iterable[Block]) -> set[str]:
    """Collect the names that the user gave, and raise `InputError` if two different blocks have one name."""
    named: dict[str, Block] = {}
    for block in blocks:
        first = named.setdefault(block.name, block) if block.name else block
        if first is not block and not (block._event and block._event == first._event):
            raise InputError(f'Two different blocks are named "{block.name}". Rename one of them.')
    return set(named)
