"""The things that are ranked: causes, failure modes and items."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ftaimp.model.worksheet import FmeaRow

LEVELS = ("cause", "mode", "item")


@dataclass(frozen=True, slots=True)
class Subject:
    """A cause, failure mode or item that is ranked. It has occurred when any of its basic events has.

    Attributes
    ----------
    id
        The key by which results name it: an event's name, the FMEA's ID, or one made from its texts.
    name
        A description for people to read.
    events
        The names of its basic events.
    item
        The component that it belongs to, if that is known.
    rows
        Its rows in the FMEA, if any.

    Examples
    --------
    >>> mode = ftaimp.load("samples/conveyor_rpn.csv").modes[4]
    >>> mode.label, mode.rpn
    ('Gearbox: Seizes [C05]', 90.0)
    """

    id: str
    name: str
    events: tuple[str, ...]
    item: str = ""
    rows: tuple[FmeaRow, ...] = ()

    @property
    def full_name(self) -> str:
        """The name with its item before it, unless it starts with the item already."""
        has_item = f"{self.name.casefold()} ".startswith(
            (f"{self.item.casefold()} ", f"{self.item.casefold()}:")
        )
        return f"{self.item}: {self.name}" if self.item and not has_item else self.name

    @property
    def label(self) -> str:
        """The full name, followed by the ID in brackets if that is a code and not made from the texts."""
        made_of_texts = (self.name, self.full_name, f"{self.item}: {self.name}")
        is_text = self.id in made_of_texts or self.id in self.full_name.split(": ") or " / " in self.id
        is_code = not is_text and len(self.id) <= 24
        return f"{self.full_name} [{self.id}]" if is_code else self.full_name

    @property
    def severity(self) -> float | None:
        """The highest severity rating among its rows."""
        return _worst(row.severity for row in self.rows)

    @property
    def rpn(self) -> float | None:
        """The highest risk priority number among its rows."""
        return _worst(row.rpn for row in self.rows)

    @property
    def detection(self) -> float | None:
        """The highest, and so worst, detection rating among its rows."""
        return _worst(row.detection for row in self.rows)

    @property
    def action_priority(self) -> str | None:
        """The highest action priority among its rows: "H", "M" or "L"."""
        found = {row.action_priority for row in self.rows}
        return next((priority for priority in "HML" if priority in found), None)


@dataclass(frozen=True, slots=True)
class Unranked:
    """An FMEA row that takes no part in the analysis, and why."""

    row: FmeaRow
    reason: str


def _worst(values: Iterable[float | None]) -> float | None:
    worst = None
    for value in values:
        if value is not None and (worst is None or value > worst):
            worst = value
    return worst
