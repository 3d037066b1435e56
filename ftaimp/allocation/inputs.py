"""Looks up each part's allocation inputs in the `inputs` argument, the model files and the FMEA's rows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ftaimp.allocation.method_names import level_option
from ftaimp.allocation.parts import Part
from ftaimp.errors import InputError, Place, listing, suggestion
from ftaimp.model import AllocationData, Model, Option
from ftaimp.model.allocation_data import FEASIBILITY_WORDS
from ftaimp.utils.arrays import BoolArray

GivenInputs = Mapping[str, AllocationData | Mapping[str, Any]]


class Inputs:
    """The allocation inputs of a model's parts, looked up by the keys of the model file."""

    def __init__(self, model: Model, parts: Sequence[Part], given: GivenInputs) -> None:
        self.model, self.parts = model, parts
        self._members: dict[str, list[str]] = {}
        for subject in model.modes:
            for name in (subject.id, subject.item):
                self._members.setdefault(name, []).extend(subject.events)
        for event in model.events.values():
            self._members.setdefault(event.item, []).append(event.name)
        self._members.pop("", None)
        self._given = {self._require_known(name): _as_data(name, data) for name, data in given.items()}
        self._mode_ids = {frozenset(mode.events): mode.id for mode in model.modes}
        self._keys_read: set[str] = set()

    def optional(self, key: str) -> list[Any]:
        """Each part's value of a key, or None."""
        self._keys_read.add(key)
        return [self._value(part, key) for part in self.parts]

    def require(self, key: str, values: Sequence[Any], wanted: BoolArray, method: str) -> None:
        """Raise `InputError` if a part that is marked in `wanted` has no value."""
        missing = [p for p, value, w in zip(self.parts, values, wanted, strict=True) if w and value is None]
        if missing:
            others = self._unused_names([key])
            hint = f" It is given for {listing(others, 4)}, at another level; see {level_option()}."
            raise InputError(
                f'the {method} method needs "{key}" for {listing(part.id for part in missing)}. Add it as a '
                f"key in a model file, or as a column of the FMEA.{hint if others else ''}",
                self.place(missing[0]),
            )

    def place(self, part: Part) -> Place | None:
        """The place to cite in an error: where the part's inputs are given, or else where it is defined."""
        entries = (self.model.allocation.get(name) for name in self._aliases(part))
        places = [entry.place for entry in entries if entry is not None]
        places += [row.place for row in part.subject.rows[:1]]
        definition = self.model.events.get(part.id) or self.model.gates.get(part.id)
        return next(filter(None, [*places, definition.place if definition else None]), self.model.place)

    def fixed(self, names: Iterable[str]) -> BoolArray:
        """Mark the parts that must not change: those that are fixed, or lie inside something that is."""
        by_rows = {m.id for m in self.model.modes if any(r.allocation and r.allocation.fixed for r in m.rows)}
        marks = {name: data.fixed for name, data in self.model.allocation.items()}
        marks.update(dict.fromkeys(by_rows - self.model.events.keys()))
        marks.update((name, data.fixed) for name, data in self._given.items() if data.fixed is not None)
        held = [*map(self._require_known, names), *(name for name, mark in marks.items() if mark)]
        events = {event for name in held for event in self._events_of(name)}
        events.update(e for part in self.parts if self._value(part, "fixed") for e in part.subject.events)
        for part in self.parts:
            inside = [event for event in part.subject.events if event in events]
            if 0 < len(inside) < len(part.subject.events):
                raise InputError(
                    f'only some of "{part.id}" is fixed ({listing(inside, 4)}). Fix all of it, or choose a '
                    f"finer {level_option()}.",
                    self.place(part),
                )
        return np.array([part.subject.events[0] in events for part in self.parts], dtype=bool)

    def warnings(self) -> list[str]:
        """Warn of inputs that the method would use, but that are given for no part at this level."""
        repaired = {
            name for name, event in self.model.events.items() if event.law and event.law.is_repairable
        }
        unused = self._unused_names(self._keys_read - {"repair_rate"})
        if "repair_rate" in self._keys_read:  # A repaired event's rate is used through its law.
            unused += [name for name in self._unused_names(["repair_rate"]) if name not in repaired]
        names = listing(dict.fromkeys(unused))
        text = f"The inputs of {names} are not used: they are not among the parts at this level."
        return [text] if unused else []

    def _value(self, part: Part, key: str) -> Any:
        names = self._aliases(part)
        for entry in filter(None, map(self._given.get, names)):
            if getattr(entry, key) is not None:
                return getattr(entry, key)
        entries = filter(None, map(self.model.allocation.get, names))
        stated = next((value for entry in entries if (value := getattr(entry, key)) is not None), None)
        in_rows = {
            getattr(data, key): data for data in self._row_data(part) if getattr(data, key) is not None
        }
        if stated is not None and stated not in in_rows:
            return stated
        if len(in_rows) > 1:
            raise InputError(
                f'the rows of "{part.id}" differ in "{key}". Give it once, or choose a finer '
                f"{level_option()}.",
                list(in_rows.values())[1].place or self.place(part),
            )
        return next(iter(in_rows), None)

    def _row_data(self, part: Part) -> list[AllocationData]:
        """The inputs in the part's FMEA rows. A block of several modes takes none from its rows."""
        subject = part.subject
        is_block = part.structure is not None or (not subject.item and len(self._aliases(part)) == 1)
        return [] if is_block else [row.allocation for row in subject.rows if row.allocation is not None]

    def _aliases(self, part: Part) -> list[str]:
        """The part's ID, and the names of any mode or event that consists of the same basic events."""
        events = part.subject.events
        if part.structure is not None:
            return [part.id]
        same = (self._mode_ids.get(frozenset(events)), events[0] if len(events) == 1 else None)
        return [part.id, *filter(None, same)]

    def _unused_names(self, keys: Iterable[str]) -> list[str]:
        """The names that have a value for one of these keys, but belong to no part."""
        used = {name for part in self.parts for name in self._aliases(part)}
        rows = {row for part in self.parts if self._row_data(part) for row in part.subject.rows}
        read = {s.id for s in (*self.model.causes, *self.model.modes) if any(r.allocation for r in s.rows)}
        read &= {s.id for s in (*self.model.causes, *self.model.modes) if not rows.isdisjoint(s.rows)}
        entries = [*(e for e in self.model.allocation.items() if e[0] not in read), *self._given.items()]
        given = (name for name, data in entries if any(getattr(data, key) is not None for key in keys))
        return [name for name in dict.fromkeys(given) if name not in used]

    def _events_of(self, name: str) -> Sequence[str]:
        if name in self.model.events:
            return [name]
        return self.model.events_under(name) if name in self.model else self._members.get(name, [])

    def _require_known(self, name: str) -> str:
        if name not in self.model and name not in self._members:
            hint = suggestion(name, [*self.model.events, *self.model.gates, *self._members])
            raise InputError(
                f'there is no event, mode, item or block "{name}". Check the name.{hint}', self.model.place
            )
        return name


def _as_data(name: str, data: AllocationData | Mapping[str, Any]) -> AllocationData:
    """Convert one entry of the `inputs` argument, which may be a mapping, to `AllocationData`."""
    if isinstance(data, AllocationData):
        return data
    keys = [field.name for field in fields(AllocationData) if field.name != "place"]
    try:
        for key in data:
            if key not in keys:
                raise InputError(f'"{key}" is not an input. Use {listing(keys, 20)}.{suggestion(key, keys)}')
        return AllocationData(**{key: _as_value(key, value) for key, value in data.items()})
    except InputError as error:
        raise InputError(f'In the inputs of "{name}", {error.message}') from None
    except TypeError as error:
        raise InputError(f'The inputs of "{name}" hold a value of the wrong type ({error}).') from None


def _as_value(key: str, value: Any) -> Any:
    if value is None:
        return None
    if key in ("options", "cost_points"):
        return tuple(
            v if isinstance(v, Option) else Option(**v) if isinstance(v, Mapping) else Option(*v)
            for v in value
        )
    if key == "feasibility" and isinstance(value, str):
        if value.lower() not in FEASIBILITY_WORDS:
            raise InputError(f'"{value}" is not a feasibility. Use {listing(FEASIBILITY_WORDS)} or a number.')
        return FEASIBILITY_WORDS[value.lower()]
    return tuple(value) if key == "ratings" else value
