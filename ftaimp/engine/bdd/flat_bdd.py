"""Copy a BDD from OxiDD into arrays, so that a whole level is evaluated in one NumPy operation."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from weakref import WeakSet

import numpy as np

from ftaimp.engine.bdd.oxidd_core import BCDDFunction
from ftaimp.errors import InputError
from ftaimp.utils.arrays import IntArray

_scratch_folders: "WeakSet[tempfile.TemporaryDirectory[str]]" = WeakSet()


@dataclass(frozen=True, eq=False)
class FlatBdd:
    """A BDD with complement edges. Edges are literals, as in `graph.py`, and node 0 is the constant false.

    Nodes are stored level by level, deepest first, so each comes after its children.
    """

    variable: IntArray
    """Each node's level, which is also the index of its input. The constant's is the number of inputs."""
    high: IntArray
    low: IntArray
    root: int

    def __len__(self) -> int:
        return len(self.variable)

    @cached_property
    def levels(self) -> list[tuple[int, slice]]:
        """Each variable that occurs, with its nodes, deepest first."""
        return list(runs(self.variable, 1))

    @cached_property
    def children(self) -> IntArray:
        """The high child of each literal, and in a second row its low child."""
        return (np.stack([self.high, self.low])[:, :, None] ^ np.arange(2)).reshape(2, -1)

    @cached_property
    def has_complement_edges(self) -> bool:
        return bool(((self.low > 1) & (self.low & 1 == 1)).any())


def runs(values: IntArray, first: int) -> Iterator[tuple[int, slice]]:
    """Yield the value and slice of each run of equal values. Index `first` must be the start of a run."""
    starts = (np.flatnonzero(np.diff(values[first - 1 :])) + first).tolist()
    for start, stop in zip(starts, [*starts[1:], len(values)], strict=False):
        yield int(values[start]), slice(start, stop)


def freeze(function: BCDDFunction) -> FlatBdd:
    """Copy an OxiDD function into arrays. Its manager must have one variable per input, in level order."""
    root, variable, high, low = _exported_nodes(function)
    return FlatBdd(variable, _literals(high), _literals(low), int(_literals(np.array([root]))[0]))


def remove_scratch_files() -> None:
    """Delete the temporary files of `freeze`, before the process exits without waiting for its threads."""
    for scratch in list(_scratch_folders):
        scratch.cleanup()


def _exported_nodes(function: BCDDFunction) -> tuple[int, IntArray, IntArray, IntArray]:
    """The root's ID, and each node's level and the IDs of its children, from OxiDD's DDDMP export.

    IDs count from 1, which is the constant. A negative one is a complement edge.
    """
    try:
        scratch = tempfile.TemporaryDirectory(prefix="ftaimp-", ignore_cleanup_errors=True)
        _scratch_folders.add(scratch)
        with scratch as folder:
            path = Path(folder, "diagram.dddmp")
            function.manager.export_dddmp(path, [function], ascii=True)
            head, _, body = path.read_bytes().partition(b".nodes\n")
    except OSError as error:
        raise InputError(f"A temporary file cannot be written ({error}). Free some disk space.") from None
    fields = {line.split()[0]: line.split()[1:] for line in head.splitlines()}
    levels = np.array([*map(int, fields[b".ids"]), function.manager.num_vars()], dtype=np.intp)
    numbers = body.translate(bytes.maketrans(b"T.end", b"0    "))
    _, variable, high, low = np.fromstring(numbers, dtype=np.intp, sep=" ").reshape(-1, 4).T
    return int(fields[b".rootids"][0]), levels[np.where(high == 0, -1, variable)], high, low


def _literals(ids: IntArray) -> IntArray:
    node = np.maximum(np.abs(ids) - 1, 0)
    return np.asarray(2 * node + ((ids < 0) ^ (node == 0)))  # OxiDD's constant is true, and ours is false.
