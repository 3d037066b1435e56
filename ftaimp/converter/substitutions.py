"""Apply the Open-PSA substitutions that have a source to a list of minimal cut sets."""

from collections.abc import Iterable, Sequence

import numpy as np

from ftaimp.model import Model
from ftaimp.model.gate_states import gate_states

_Trie = dict[str, "_Trie"]
_END = ""


def substituted(model: Model, sets: Sequence[frozenset[str]]) -> list[tuple[str, ...]]:
    """The sets that are still minimal afterwards. Each hypothesis is tested on a set as it was at first."""
    states = gate_states(
        model.gates,
        model.house_events,
        [one.hypothesis for one in model.substitutions],
        lambda name: np.array([name in members for members in sets], dtype=bool),
        len(sets),
    )
    edited = dict(enumerate(sets))
    for one in model.substitutions:
        for index in np.flatnonzero(states[one.hypothesis]).tolist():
            if one.targets is None:
                edited.pop(index, None)
            elif index in edited:
                edited[index] = edited[index].difference(one.sources).union(one.targets)
    return _minimal(tuple(sorted(members)) for members in edited.values())


def _minimal(sets: Iterable[tuple[str, ...]]) -> list[tuple[str, ...]]:
    kept, root = [], _Trie()
    for members in sorted(sets, key=len):
        reached = [root]
        for name in members:
            reached += [node[name] for node in reached if name in node]
        if not any(_END in node for node in reached):
            kept.append(members)
            node = root
            for name in (*members, _END):
                node = node.setdefault(name, {})
    return kept
