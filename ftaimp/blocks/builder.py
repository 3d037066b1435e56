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


@dataclass(frozen=True, eq=False)
class Block:
    """A unit, or an arrangement of blocks. The functions of this module make them."""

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
        """The model whose top event is the failure of this block, which is "system" if it has no name."""
        blocks = _members_first(self)
        assembly = Assembly(reserved=_own_names(blocks))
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
    name: str, law: object = None, *, reliability: float | None = None, label: str = "", item: str = ""
) -> Block:
    """A component with a law (ours, or a frozen SciPy distribution) or a fixed reliability."""
    if isinstance(law, int | float) or (law is not None and reliability is not None):
        raise InputError(f'Give "{name}" either a law or reliability=R. A failure probability is Fixed(q).')
    chosen: Law | None = None if law is None else as_law(law)
    event = BasicEvent(
        name, chosen if reliability is None else Fixed.from_reliability(reliability), label, item
    )
    return Block(name, (), lambda *_: None, event)


def k_of_n(k: int, *blocks: Block, name: str | None = None) -> Block:
    """Works while at least k of the blocks do."""
    return Block(name, blocks, partial(Assembly.add_vote, needed=k))


def series(*blocks: Block, name: str | None = None) -> Block:
    """Works while all of the blocks do."""
    return k_of_n(len(blocks), *blocks, name=name)


def parallel(*blocks: Block, name: str | None = None) -> Block:
    """Works while any of the blocks does."""
    return k_of_n(1, *blocks, name=name)


def mirror(block: Block, *, name: str | None = None) -> Block:
    """The same unit as a second node of a network."""
    return series(block, name=name)


def network(
    edges: Iterable[Sequence[Block | str]],
    *,
    junctions: Collection[str] = (),
    directed: bool = True,
    name: str | None = None,
) -> Block:
    """Works while working blocks connect "in" to "out". An edge is a pair of nodes, or a longer chain.

    For a NetworkX graph whose nodes are blocks, pass `graph.edges, directed=graph.is_directed()`.
    """
    chains, points = [tuple(chain) for chain in edges], {ENTRANCE, EXIT, *junctions}
    members = tuple(dict.fromkeys(node for chain in chains for node in chain if node not in points))

    def build(assembly: Assembly, heading: Heading, names: list[str]) -> None:
        name_of = dict(zip(members, names, strict=True))
        named = [[name_of.get(node, str(node)) for node in chain] for chain in chains]
        add_network(assembly, heading, named, junctions, directed)

    return Block(name, members, build)  # type: ignore[arg-type]  # Block checks that each is one.


def repeat(block: Block, *, units: int = 1, needed: int | None = None, name: str | None = None) -> Block:
    """Works while `needed` of `units` independent copies of the block do."""
    return Block(name, (block,), lambda to, heading, names: add_copies(to, heading, names[0], units, needed))


def standby(
    *blocks: Block,
    units: int | None = None,
    needed: int = 1,
    switch: float | None = None,
    switch_rate: float = 0.0,
    dormant_rate: float = 0.0,
    name: str | None = None,
) -> Block:
    """Copies of the blocks in their order of use, or `units` copies of one, of which `needed` run."""
    add = partial(
        add_standby, needed=needed, switch=switch, switch_rate=switch_rate, dormant_rate=dormant_rate
    )
    return Block(name, blocks, lambda to, heading, names: add(to, heading, group_members(names, units)))


def load_sharing(
    *blocks: Block,
    units: int | None = None,
    needed: int = 1,
    load_factors: Sequence[float] | None = None,
    load_exponent: float | None = None,
    name: str | None = None,
) -> Block:
    """Copies of the blocks, or `units` copies of one, whose rates rise with each failure."""
    add = partial(add_load_sharing, needed=needed, load_factors=load_factors, load_exponent=load_exponent)
    return Block(name, blocks, lambda to, heading, names: add(to, heading, group_members(names, units)))


def subsystem(
    model: Model, *, name: str, top: str | None = None, shared: bool | Collection[str] = False
) -> Block:
    """Fails with a model's top event. Its events become NAME.EVENT, except the `shared` ones."""
    return Block(name, (), lambda to, heading, _: add_subsystem(to, heading, model, top, shared))


def _members_first(top: Block) -> list[Block]:
    done: dict[Block, None] = {}
    stack = [(top, False)]
    while stack:
        block, leaving = stack.pop()
        if leaving:
            done[block] = None
        elif block not in done:
            stack += [(block, True), *((member, False) for member in reversed(block._members))]
    return list(done)


def _own_names(blocks: Iterable[Block]) -> set[str]:
    named: dict[str, Block] = {}
    for block in blocks:
        first = named.setdefault(block.name, block) if block.name else block
        if first is not block and not (block._event and block._event == first._event):
            raise InputError(f'Two different blocks are named "{block.name}". Rename one of them.')
    return set(named)
