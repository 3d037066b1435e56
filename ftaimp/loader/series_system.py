"""Builds the fault tree of an FMEA that comes without one: a series, except within redundancy groups."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ftaimp.errors import counted, listing
from ftaimp.loader.failure_modes import NO_DATA, Mode, add_subjects
from ftaimp.loader.model_builder import ModelBuilder
from ftaimp.model.fault_tree import Connective, Gate
from ftaimp.model.worksheet import FmeaRow, Problem, row_numbers
from ftaimp.utils.names import Namer, plain


@dataclass
class _Group:
    """A redundancy group: the rows that name it, and their modes."""

    rows: list[FmeaRow] = field(default_factory=list)
    modes: dict[Mode, bool] = field(default_factory=dict)
    """Whether each mode has failure data."""


def redundant_units(modes: Sequence[Mode]) -> list[list[Mode]]:
    """The modes of each unit of a group. A unit is an item, or else a function, or else a single mode."""
    has_items = any(row.item for m in modes for row in m.rows) or len({plain(m.item) for m in modes}) > 1
    units: dict[str, list[Mode]] = {}
    for mode in modes:
        units.setdefault((has_items and plain(mode.item)) or mode.id, []).append(mode)
    return list(units.values())


def add_series_system(builder: ModelBuilder, modes: Sequence[Mode]) -> None:
    single_points: list[str] = []
    groups: dict[tuple[str, str], _Group] = {}
    # An FMEA without any data still has a structure, cut sets and a goal to apportion.
    is_qualitative = all(cause.event.law is None for mode in modes for cause in mode.causes)
    if is_qualitative and all(row.severity is None for mode in modes for row in mode.rows):
        builder.warnings.append("No row of the FMEA has failure data, so its modes cannot be ranked.")
    for mode in modes:
        has_data = _add_mode(builder, mode, is_qualitative)
        marked = [row for row in mode.rows if row.redundancy_group]
        names = list(dict.fromkeys(plain(row.redundancy_group) for row in marked))
        if len(names) > 1:
            message = (
                f'the mode "{mode.name}" is in several redundancy groups. Use one, or give a fault tree.'
            )
            builder.problems.append(Problem(marked[-1].place_of("redundancy_group"), message, blocking=True))
        if len(names) == 1:
            group = groups.setdefault((marked[0].place.file, names[0]), _Group())
            group.rows += marked
            group.modes[mode] = has_data
        elif has_data:
            single_points.append(mode.id)
    _note_group_scope(builder, groups)
    namer = Namer(builder.names())
    group_gates = dict(entry for group in groups.values() if (entry := _add_group(builder, group, namer)))
    if single_points or group_gates:
        top = namer.unique("system")
        builder.gates[top] = Gate(top, Connective.OR, (*single_points, *group_gates))
        builder.declared_tops.append(top)
        builder.series_top = top
        described = listing(group_gates.values())
        exception = f", except within the redundancy groups: {described}" if group_gates else ""
        builder.assumptions.append(
            f"No fault tree was given, so the system is taken as a series: any one mode fails it{exception}."
        )


def _note_group_scope(builder: ModelBuilder, groups: dict[tuple[str, str], _Group]) -> None:
    """Note if a group includes rows that do not name it, or if several files use one group's name."""
    grouped = (row for group in groups.values() for mode in group.modes for row in mode.rows)
    if blank := [row for row in grouped if not row.redundancy_group]:
        builder.assumptions.append(
            f"A redundancy group holds for the whole mode, so also for {row_numbers(blank)}. "
            "A cause that fails all the units needs a mode of its own."
        )
    if repeated := [name for name, files in Counter(name for _, name in groups).items() if files > 1]:
        builder.assumptions.append(f"Each file has its own redundancy group {listing(repeated)}.")


def _add_mode(builder: ModelBuilder, mode: Mode, is_qualitative: bool) -> bool:
    """Add a mode as a basic event, or as the `or` of its causes. False if it is left out for want of data."""
    causes = [cause for cause in mode.causes if is_qualitative or cause.event.law is not None]
    without_data = (cause for cause in mode.causes if cause.event.law is None and not is_qualitative)
    builder.leave_unranked((row for cause in without_data for row in cause.rows), NO_DATA)
    if causes:
        builder.events.update((cause.event.name, cause.event) for cause in causes)
        if mode.id not in builder.events:
            names = tuple(cause.event.name for cause in causes)
            builder.gates[mode.id] = Gate(
                mode.id, Connective.OR, names, label=mode.name, place=mode.rows[0].place
            )
        add_subjects(builder, mode, mode.id, {cause: [cause.event.name] for cause in causes})
    return bool(causes)


def _add_group(builder: ModelBuilder, group: _Group, namer: Namer) -> tuple[str, str] | None:
    """Add the gate of a redundancy group, and return its name and its description."""
    first = group.rows[0]
    listed = redundant_units(list(group.modes))
    units = [kept for modes in listed if (kept := [mode for mode in modes if group.modes[mode]])]
    if not units:
        return None
    title = f'the redundancy group "{first.redundancy_group}"'
    stated = [row for row in group.rows if row.needed is not None]
    needed = max((row.needed or 1 for row in stated), default=1)
    place = (stated or [first])[-1].place_of("needed")
    if len({row.needed for row in stated}) > 1:
        builder.problems.append(
            Problem(place, f"{title} has different values of Needed. Give one.", blocking=True)
        )
    if needed > len(units):
        message = (
            f"{title} needs {needed} items, but has {len(units)} with data. Lower Needed, or add the rest."
        )
        builder.problems.append(Problem(place, message, blocking=True))
        needed = len(units)
    if size := next((row.group_size for row in group.rows if row.group_size not in (None, len(listed))), 0):
        message = f"{title} is given as {needed} out of {size}, but has {counted(len(listed), 'item')}. "
        message += "Give each unit its own item, and each group its own name."
        builder.problems.append(Problem(place, message, blocking=size < len(listed)))
    if len(units) < len(listed):
        builder.warnings.append(f"Some items of {title} have no failure data, and give it no redundancy.")
    elif len(units) == 1:
        builder.warnings.append(
            f"Only one item is in {title}, so it has no redundancy. Give each unit its own item."
        )
    members = []
    for modes in units:
        members.append(modes[0].id if len(modes) == 1 else namer.unique(modes[0].item))
        if len(modes) > 1:
            builder.gates[members[-1]] = Gate(members[-1], Connective.OR, tuple(mode.id for mode in modes))
    name = namer.unique(first.redundancy_group)
    builder.gates[name] = Gate(name, Connective.ATLEAST, tuple(members), len(units) - needed + 1, place=place)
    return name, f"{first.redundancy_group} (needs {needed} of {len(units)})"
