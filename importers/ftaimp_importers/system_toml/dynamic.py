"""Reads the dormancy of events, and checks how the dependencies under [gates] are used."""

from collections.abc import Container, Iterable

from ftaimp.blocks.to_gates import Assembly
from ftaimp.errors import InputError
from ftaimp.model.fault_tree import bottom_up
from ftaimp_importers.system_toml.entries import Entry


def read_dormancy(events: Iterable[tuple[str, Entry]]) -> dict[str, float]:
    given = {name: entry["dormancy"] for name, entry in events if "dormancy" in entry}
    for entry in (entry for entry in given.values() if not 0 <= entry.number() < float("inf")):
        raise entry.error(
            "that is no dormancy. Give 0 for a cold spare, 1 for a hot one, or a share between."
        )
    return {name: entry.number() for name, entry in given.items()}


def settle_dependencies(assembly: Assembly, named: Container[str], dormancy: Iterable[str]) -> None:
    """Remove the gate of a sequence that nothing uses, unless it is the only top event."""
    used = {name for gate in assembly.gates.values() for name in gate.arguments}
    used.update(name for one in assembly.dependencies for name in one.arguments)
    copied = set(bottom_up(assembly.gates, assembly.originals))
    rules = {one.name: one for one in assembly.dependencies}
    has_other_top = any(name not in used and name not in rules for name in assembly.gates)
    for name, one in rules.items():
        is_used = name in used or name in named
        if one.kind != "seq" and is_used:
            raise InputError(
                f'"{name}" has no output, and acts by being defined. Do not list it in a gate.', one.place
            )
        if not copied.isdisjoint(bottom_up(assembly.gates, one._affected)):
            raise InputError(
                f'"{name}" acts on the original of a block, and not on its copies. Write the units out.',
                one.place,
            )
        if not is_used and has_other_top:
            assembly.gates.pop(name, None)
    for name in (name for name in dormancy if name in copied):
        raise InputError(
            f'the copies of "{name}" do not get its dormancy. Write the units out, or give a standby block a '
            "dormant_rate.",
            assembly.events[name].place,
        )
