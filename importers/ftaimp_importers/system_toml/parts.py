"""Reads each entry under [blocks] and [gates] into a `Part`, which is built after its members."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from ftaimp.blocks.copies import add_copies, add_subsystem
from ftaimp.blocks.dependent_units import add_load_sharing, add_standby, group_members
from ftaimp.blocks.networks import ENTRANCE, EXIT, add_network
from ftaimp.blocks.to_gates import Assembly, Heading
from ftaimp.model import Connective, Dependency
from ftaimp_importers.system_toml.entries import Entry
from ftaimp_importers.system_toml.events import ALLOCATION_KEYS

_NAMES = '["A", "B"]'
_BLOCK_KEYS = {
    "series": (),
    "parallel": (),
    "k": ("of",),
    "network": ("junctions", "directed"),
    "mirror": (),
    "repeat": ("units", "needed"),
    "standby": ("units", "needed", "switch", "switch_rate", "dormant_rate"),
    "load_sharing": ("units", "needed", "load_factors", "load_exponent"),
    "file": ("top", "shared"),
}
_GATE_KEYS = {
    **dict.fromkeys(["or", "and", "not", "nand", "nor", "xor", "iff", "imply"], ()),
    **dict.fromkeys(["pand", "por", "spare", "seq", "mutex", "fdep"], ()),
    "pdep": ("probability",),
    "of": ("atleast", "atmost"),
}

Build = Callable[[Assembly, Heading], None]


@dataclass(frozen=True)
class Part:
    """A block or gate, with the names that it uses."""

    heading: Heading
    entry: Entry
    members: tuple[str, ...]
    build: Build


class PartReader:
    """Reads one named block or gate, and those written inside it."""

    def __init__(self, name: str, is_block: bool, fresh_name: Callable[[str], str]) -> None:
        self._name, self._is_block, self._fresh_name = name, is_block, fresh_name
        self._parts: list[Part] = []

    def read(self, entry: Entry) -> Iterator[Part]:
        self._add(self._name, entry, ("label", *ALLOCATION_KEYS))
        return reversed(self._parts)

    def _add(self, name: str, entry: Entry, common_keys: tuple[str, ...]) -> None:
        kinds = _BLOCK_KEYS if self._is_block else _GATE_KEYS
        kind = self._kind(entry, kinds, common_keys)
        heading = Heading(name, entry.optional_text("label"), name != self._name, entry.place, self._is_block)
        with entry.placing_errors():
            members, build = self._block(kind, entry) if self._is_block else self._gate(kind, entry)
        self._parts.append(Part(heading, entry, tuple(members), build))

    def _kind(self, entry: Entry, kinds: dict[str, tuple[str, ...]], common_keys: tuple[str, ...]) -> str:
        known = dict.fromkeys([*kinds, *(key for keys in kinds.values() for key in keys), *common_keys])
        others = (*_GATE_KEYS, "atleast", "atmost") if self._is_block else _BLOCK_KEYS
        for key in entry.value if isinstance(entry.value, dict) else ():
            if key in others and key not in known:
                home = "[gates], which say what fails" if self._is_block else "[blocks], which say what works"
                raise entry[key].error(f'"{key}" belongs under {home}. Move the entry, or change the key.')
        entry.table(known, f"{{ {next(iter(kinds))} = {_NAMES} }}")
        kind = entry.one_of(list(kinds))
        for key in entry.value:
            if key not in (kind, *kinds[kind], *common_keys):
                raise entry[key].error(f'"{key}" does not go with "{kind}". Remove it.')
        return kind

    def _member(self, entry: Entry) -> str:
        if not isinstance(entry.value, dict):
            return entry.name()
        name = self._fresh_name(self._name)
        self._add(name, entry, ("label",))
        return name

    def _members(self, entry: Entry) -> list[str]:
        members = [self._member(item) for item in entry.items(_NAMES)]
        if not members:
            raise entry.error(f'the list "{entry.path[-1]}" is empty. Name what belongs in it.')
        return members

    def _gate(self, kind: str, entry: Entry) -> tuple[list[str], Build]:
        alone = kind == "not" and not isinstance(entry[kind].value, list)
        members = [self._member(entry[kind])] if alone else self._members(entry[kind])
        if kind in ("seq", "mutex", "fdep", "pdep"):
            chance = entry["probability"].number() if kind == "pdep" else 1.0
            return members, partial(
                _add_dependency, kind=kind.replace("pdep", "fdep"), members=members, chance=chance
            )
        connective, least, most = kind, 0, 0
        if kind == "of":
            connective = "cardinality" if "atmost" in entry else "atleast"
            least = entry["atleast"].count() if "atleast" in entry or "atmost" not in entry else 0
            most = entry["atmost"].count() if "atmost" in entry else 0
            if least > len(members):
                raise entry.error(f"at least {least} of {len(members)} can never occur. Lower atleast.")
        settings = {"connective": Connective(connective), "at_least": least, "at_most": most}
        return members, partial(Assembly.add_gate, arguments=members, **settings)  # type: ignore[arg-type]

    def _block(self, kind: str, entry: Entry) -> tuple[list[str], Build]:
        value = entry[kind]
        if kind in ("series", "parallel", "k", "mirror"):
            listed = entry["of"] if kind == "k" else value
            members = [value.name()] if kind == "mirror" else self._members(listed)
            needed = value.count() if kind == "k" else 1 if kind == "parallel" else len(members)
            return members, partial(Assembly.add_vote, members=members, needed=needed)
        if kind == "network":
            return _network(entry)
        if kind == "file":
            return _subsystem(entry)
        counts = {key: entry[key].count() for key in ("units", "needed") if key in entry}
        if kind == "repeat":
            original = self._member(value)
            return [original], partial(
                add_copies, original=original, units=counts.get("units", 1), needed=counts.get("needed")
            )
        members = group_members([self._member(item) for item in value.one_or_more()], counts.get("units"))
        settings = {
            key: entry[key].numbers("[1.5, 3]") if key == "load_factors" else entry[key].number()
            for key in _BLOCK_KEYS[kind][2:]
            if key in entry
        }
        add = add_standby if kind == "standby" else add_load_sharing
        return members, partial(add, members=members, needed=counts.get("needed", 1), **settings)  # type: ignore[arg-type]


def _add_dependency(
    assembly: Assembly, heading: Heading, kind: str, members: list[str], chance: float
) -> None:
    """A sequence is also a gate, which occurs when all its members have."""
    assembly.dependencies.append(Dependency(heading.name, kind, tuple(members), chance, heading.place))
    if kind == "seq":
        assembly.add_gate(heading, Connective.AND, members)


def _network(entry: Entry) -> tuple[list[str], Build]:
    example = '["in", "A"]'
    chains = [
        [node.name() for node in chain.items(example)] for chain in entry["network"].items(f"[{example}]")
    ]
    junctions = {item.name() for item in entry["junctions"].items(_NAMES)} if "junctions" in entry else set()
    directed = entry["directed"].flag() if "directed" in entry else True
    nodes = dict.fromkeys(node for chain in chains for node in chain)
    members = [node for node in nodes if node not in junctions and node not in (ENTRANCE, EXIT)]
    return members, partial(add_network, chains=chains, junctions=junctions, directed=directed)


def _subsystem(entry: Entry) -> tuple[list[str], Build]:
    model = entry.document.source.load(entry["file"].name())
    top = entry["top"].name() if "top" in entry else None
    shared: bool | list[str] = False
    if "shared" in entry:
        given = entry["shared"]
        shared = given.value if isinstance(given.value, bool) else [x.name() for x in given.items(_NAMES)]
    return [], partial(add_subsystem, model=model, top=top, shared=shared)
