"""Cuts a fault tree into sheets that fit a printed page, joined by transfers."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ftaimp.model import Gate
from ftaimp.model.fault_tree import DYNAMIC, bottom_up

COLUMNS = 7
MOST_INPUTS = 8 * COLUMNS
_LEVELS = 4
_MOST_SHEETS = 150
_MOST_NODES = 2_000


@dataclass
class Node:
    """A gate or event on a sheet. A gate that has arguments but no `inputs` is developed elsewhere."""

    name: str
    inputs: list["Node"] = field(default_factory=list)
    more: int = 0
    """How many inputs are left out."""


class Sheets(NamedTuple):
    roots: list[Node]
    undrawn: int
    """How many gates are on no sheet."""


def sheets_of(gates: Mapping[str, Gate], top: str, weights: Mapping[str, float]) -> Sheets:
    """Cut the tree into sheets, from the top down, until a limit on their number is reached.

    A gate with too many inputs keeps those above the events with the greatest `weights`.
    """
    importance_below: dict[str, float] = {}
    uses: Counter[str] = Counter()
    for name in bottom_up(gates, [top]):
        arguments = gates[name].arguments if name in gates else ()
        importance_below[name] = max(
            (importance_below[a] for a in arguments), default=weights.get(name, -math.inf)
        )
        uses.update(arguments)
    roots: list[Node] = []
    waiting, nodes = [top], 0
    undrawn = {name for name in importance_below if name in gates and gates[name].arguments}
    unseen = undrawn - {top}
    for name in waiting:
        if len(roots) == _MOST_SHEETS or nodes > _MOST_NODES:
            break
        roots.append(_sheet(name, gates, uses, importance_below))
        for node in walk(roots[-1]):
            nodes += 1
            if node.inputs:
                undrawn.remove(node.name)
            elif node.name in unseen:
                unseen.remove(node.name)
                waiting.append(node.name)
    return Sheets(roots, len(undrawn))


def walk(node: Node) -> list[Node]:
    return [node, *(below for each in node.inputs for below in walk(each))]


def _sheet(
    name: str, gates: Mapping[str, Gate], uses: Counter[str], importance_below: Mapping[str, float]
) -> Node:
    """One sheet: a gate, and as many of the unshared gates below it as fit.

    Gates of the same level and size are expanded all or none, since they are often redundant twins.
    """
    arguments = list(gates[name].arguments) if name in gates else []
    count = len(arguments)
    if count > MOST_INPUTS and gates[name].connective in DYNAMIC:  # Their order matters.
        arguments = arguments[: MOST_INPUTS - 1]
    elif count > MOST_INPUTS:
        arguments = sorted(arguments, key=lambda argument: -importance_below[argument])[: MOST_INPUTS - 1]
    root = Node(name, list(map(Node, arguments)), count - len(arguments))
    level, columns = root.inputs, count
    for _ in range(_LEVELS - 1):
        by_size: dict[int, list[Node]] = {}
        for node in level:
            if node.name in gates and uses[node.name] == 1 and (size := len(gates[node.name].arguments)):
                by_size.setdefault(size, []).append(node)
        for size, alike in sorted(by_size.items()):
            if columns + len(alike) * (size - 1) <= COLUMNS:
                columns += len(alike) * (size - 1)
                for node in alike:
                    node.inputs = list(map(Node, gates[node.name].arguments))
        level = [below for node in level for below in node.inputs]
    return root
