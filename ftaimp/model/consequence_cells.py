"""What the Effect and Consequence cells of an FMEA say about the gates of a fault tree."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from ftaimp.model.fault_tree import Gate
from ftaimp.utils.names import Index

if TYPE_CHECKING:
    from ftaimp.model.worksheet import FmeaRow, Worksheet

_FEWEST_DESCRIPTIONS = 4
_NO_CONSEQUENCE = ("none", "no", "n/a", "na", "tbd", "")


class ConsequenceCells:
    def __init__(self, gates: Mapping[str, Gate], worksheets: Iterable[Worksheet]) -> None:
        self._gates = gates
        self._rows = [row for sheet in worksheets if sheet.used for row in sheet.rows]
        self._found: dict[str, list[str]] = {"": []}

    def gates_in(self, cell: str) -> list[str]:
        """The gates that a cell names, by name or label. It may list several, with commas or semicolons."""
        if cell not in self._found:
            parts = [self._index.find(part.strip()) for part in cell.replace(";", ",").split(",")]
            listed = [name for part in parts for name in part] if all(parts) else []
            self._found[cell] = self._index.find(cell) or listed
        return self._found[cell]

    def is_own(self, row: FmeaRow) -> bool:
        """Whether the row's Consequence cell names no gate, so that it is a consequence of its own."""
        is_filled = row.consequence.lower().strip("-–—?. ") not in _NO_CONSEQUENCE
        return is_filled and not self.gates_in(row.consequence) and not self.are_descriptions

    @cached_property
    def are_descriptions(self) -> bool:
        """Whether "Consequence" is the sheet's word for Effect: every row has one, and none is a gate."""
        return len(self._rows) >= _FEWEST_DESCRIPTIONS and all(
            row.consequence and row.consequence == row.effect and not self.gates_in(row.effect)
            for row in self._rows
        )

    @cached_property
    def _index(self) -> Index[str]:
        named = (gate for gate in self._gates.values() if not gate.anonymous)
        return Index((text, gate.name) for gate in named for text in (gate.name, gate.label))
