"""Groups FMEA rows into causes, and causes into failure modes."""

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ftaimp.errors import listing
from ftaimp.loader.model_builder import ModelBuilder
from ftaimp.model.fault_tree import BasicEvent
from ftaimp.model.ranking_levels import Subject
from ftaimp.model.worksheet import FmeaRow, row_numbers
from ftaimp.utils.names import Namer, plain
from ftaimp.utils.times import HOURS_PER_YEAR

NO_DATA = "has no failure data"


@dataclass(eq=False, slots=True)
class Cause:
    """The rows with one item, mode, cause and variant: a single event with several effects."""

    rows: list[FmeaRow]
    event: BasicEvent
    """The cause as a basic event, whose name is the cause's ID."""

    @property
    def named_event(self) -> str:
        """What its Event column says."""
        return next((row.event for row in self.rows if row.event), "")


@dataclass(eq=False, slots=True)
class Mode:
    """A failure mode of one item, with its causes."""

    name: str
    item: str
    id: str = ""
    causes: list[Cause] = field(default_factory=list)

    @property
    def rows(self) -> list[FmeaRow]:
        return self.causes[0].rows if len(self.causes) == 1 else [row for c in self.causes for row in c.rows]


def failure_modes(builder: ModelBuilder) -> list[Mode]:
    """The modes of the worksheets in use. Rows with impossible values are left unranked."""
    rows = [row for sheet in builder.worksheets if sheet.used for row in sheet.rows]
    linked_by_id = {sheet.file for sheet in builder.worksheets if sheet.kind == "msr"}
    builder.leave_unranked((row for row in rows if row.bad), "has an impossible value")
    grouped: dict[tuple[str, ...], dict[tuple[str, str], list[FmeaRow]]] = {}
    for row in rows:
        if not row.bad:
            mode = row.id if row.place.file in linked_by_id else plain(row.mode).rstrip(".")
            key = (row.place.file, plain(row.item or row.function).rstrip("."), mode or f"row {row.row}")
            grouped.setdefault(key, {}).setdefault((plain(row.cause), row.variant), []).append(row)
    modes = [
        _mode([part for rows in causes.values() for part in _split_by_event(rows)])
        for causes in grouped.values()
    ]
    _assign_ids(modes)
    files_with = Counter(key[1:] for key in grouped)
    if twice := [mode.id for key, mode in zip(grouped, modes, strict=True) if files_with[key[1:]] > 1]:
        builder.warnings.append(
            f"Several files have the same item and failure mode, and each counts on its own: "
            f"{listing(twice)}. If the files are copies of one FMEA, give only one."
        )
    _note_repeats(builder, [cause for mode in modes for cause in mode.causes if len(cause.rows) > 1])
    return modes


def add_subjects(
    builder: ModelBuilder,
    mode: Mode,
    mode_id: str,
    events: dict[Cause, list[str]],
    of_gates: Container[Cause] = (),
) -> None:
    """Record which basic events stand for a mode and for each of its causes.

    A cause that matched a gate, or several events, is listed under the tree's labels and not the FMEA's.
    """
    for cause, names in events.items():
        for name in names:
            event = builder.events[name] if cause in of_gates or names[1:] else cause.event
            builder.causes.append(Subject(name, event.label or name, (name,), event.item, tuple(cause.rows)))
            builder.add_allocation(
                name, [row.allocation for row in cause.rows] + [builder.allocation.get(name)]
            )
    rows = tuple(row for cause in events for row in cause.rows)
    members = tuple(dict.fromkeys(name for names in events.values() for name in names))
    builder.modes.append(Subject(mode_id, mode.name, members, mode.item, rows))
    builder.add_allocation(mode_id, [row.allocation for row in rows] + [builder.allocation.get(mode_id)])


def _split_by_event(rows: list[FmeaRow]) -> Iterable[list[FmeaRow]]:
    """Split the rows of one cause by their Event column. A row with a blank there joins the row above."""
    parts: dict[str, list[FmeaRow]] = {}
    event = next((row.event for row in rows if row.event), "")
    for row in rows:
        event = row.event or event
        parts.setdefault(event, []).append(row)
    return parts.values()


def _mode(causes: list[list[FmeaRow]]) -> Mode:
    first = causes[0][0]
    mode = Mode(_one_line(first.mode) or f"row {first.row}", _one_line(first.item or first.function))
    for rows in causes:
        data = rows[0] if len(rows) == 1 else max(rows, key=_precedence)
        label = f"{mode.name}: {_cause_text(data)}" if data.cause or data.variant else mode.name
        place = data.place_of("occurrence" if data.basis == "rating" else data.basis)
        event = BasicEvent(
            "", data.law, label, mode.item, data.uncertainty, data.basis, False, place, data.maintenance
        )
        mode.causes.append(Cause(rows, event))
    return mode


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _cause_text(row: FmeaRow) -> str:
    cause = _one_line(row.cause)
    return f"{cause} ({row.variant})" if cause and row.variant else cause or row.variant


def _precedence(row: FmeaRow) -> tuple[bool, bool, float]:
    """The key that picks a cause's data from its rows: data before a rating, then the most probable."""
    if row.law is None:
        return False, False, 0.0
    return True, row.basis != "rating", float(row.law.probabilities(np.array([HOURS_PER_YEAR])).failure[0])


def _assign_ids(modes: Sequence[Mode]) -> None:
    """Give each mode and cause an ID: the sheet's own if it is unique, or else one made from its texts.

    Row numbers are not used, so that the IDs stay the same when the sheet is sorted.
    """
    modes_with = Counter(name for mode in modes for name in _sheet_ids(mode.rows))
    causes_with = Counter(name for mode in modes for cause in mode.causes for name in _sheet_ids(cause.rows))
    namesakes = Counter(mode.name for mode in modes)
    namer = Namer()
    for mode in modes:
        ids = _sheet_ids(mode.rows)
        if len(ids) == 1 and modes_with[ids[0]] == 1:
            mode.id = namer.unique(ids[0])
        elif len(mode.causes) == 1 and ids and modes_with[min(ids)] == 1:
            mode.id = namer.unique(min(ids))
        else:
            mode.id = namer.unique(
                f"{mode.item}: {mode.name}" if mode.item and namesakes[mode.name] > 1 else mode.name
            )
    for mode in modes:
        for cause in mode.causes:
            own = [name for name in _sheet_ids(cause.rows) if causes_with[name] == 1 and name != mode.id]
            made_up = f"{mode.id} / {_cause_text(cause.rows[0]) or cause.named_event or 'no cause given'}"
            name = mode.id if len(mode.causes) == 1 else namer.unique(min(own, default=made_up))
            old = cause.event  # `dataclasses.replace` takes three times as long.
            cause.event = BasicEvent(
                name,
                old.law,
                old.label,
                old.item,
                old.uncertainty,
                old.basis,
                False,
                old.place,
                old.maintenance,
            )


def _sheet_ids(rows: Sequence[FmeaRow]) -> list[str]:
    if len(rows) == 1:
        return [rows[0].id] if rows[0].id else []
    return list(dict.fromkeys(row.id for row in rows if row.id))


def _note_repeats(builder: ModelBuilder, repeated: Sequence[Cause]) -> None:
    if repeated:
        builder.assumptions.append(
            "Rows with the same item, mode and cause are one event with several effects, counted once: "
            f"{row_numbers(row for cause in repeated for row in cause.rows)}."
        )
    differing = [c for c in repeated if len({row.law for row in c.rows if row.law is not None}) > 1]
    if by_effect := [c for c in differing if len({row.effect_probability for row in c.rows}) > 1]:
        builder.assumptions.append(
            "A cause whose effects differ in probability has, as a basic event, the data of its most "
            f"probable effect: {row_numbers(row for cause in by_effect for row in cause.rows)}."
        )
        differing = [c for c in differing if len({row.effect_probability for row in c.rows}) == 1]
    if differing:
        builder.warnings.append(
            "Some rows share their item, mode and cause but differ in failure data, so the most probable is "
            "used, and a rating only if no row has other data: "
            f"{row_numbers(row for cause in differing for row in cause.rows)}. "
            "If they are separate events, give each a cause of its own."
        )
