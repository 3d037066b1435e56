"""Adds the common causes that model files declare, and those of a β column beside redundancy groups."""

from collections.abc import Iterator, Sequence

from ftaimp.errors import InputError, listing
from ftaimp.loader.model_builder import ModelBuilder
from ftaimp.model.common_cause import CommonCause, CommonCauseSplitter
from ftaimp.model.ranking_levels import Subject
from ftaimp.model.worksheet import FmeaRow, Problem, row_numbers
from ftaimp.utils.names import Index, Namer, plain

_Unit = list[Subject]
"""The causes of one redundant unit."""


def add_common_causes(builder: ModelBuilder, groups: Sequence[CommonCause]) -> None:
    marked = [row for cause in builder.causes for row in cause.rows if row.common_cause]
    if not groups and not marked:
        return
    whole = {name: builder.events[name].law for one in builder.initiators for name in one.events}
    splitter = CommonCauseSplitter(builder.events, builder.gates, Namer(builder.names()))
    for group in groups:
        splitter.add_group(_with_ids(builder, group))
    used = {
        row for units in _redundancy_groups(builder) for row in _add_sheet_group(builder, splitter, units)
    }
    if unused := [row for row in dict.fromkeys(marked) if row not in used]:
        builder.warnings.append(
            "A common-cause β needs like rows of two or more items in one redundancy group, so it was not "
            f"used in {row_numbers(unused)}."
        )
    builder.assumptions += splitter.finish(builder.dependencies)
    if split := [name for name, law in whole.items() if builder.events[name].law != law]:
        builder.warnings.append(
            f"The initiator {listing(split)} is in a common-cause group, and counts without the common "
            "share. Add an initiator for the group's common event."
        )


def _with_ids(builder: ModelBuilder, group: CommonCause) -> CommonCause:
    """The group, with each member that names a failure mode of an FMEA replaced by the mode's ID."""
    modes = Index((text, mode.id) for mode in builder.modes for text in (mode.id, mode.name, mode.full_name))
    defined = set(builder.names())
    found = [[name] if name in defined else modes.find(name) for name in group.members]
    members = (ids[0] if len(ids) == 1 else name for name, ids in zip(group.members, found, strict=True))
    return CommonCause(group.name, tuple(members), group.beta, group.place)


def _redundancy_groups(builder: ModelBuilder) -> Iterator[list[_Unit]]:
    """Each group's units. As in the series system, a unit is an item, or else a single mode."""
    causes = {cause.events[0]: cause for cause in builder.causes}
    groups: dict[tuple[str, str], list[Subject]] = {}
    for mode in builder.modes:
        if row := next((row for row in mode.rows if row.redundancy_group), None):
            groups.setdefault((row.place.file, plain(row.redundancy_group)), []).append(mode)
    for modes in groups.values():
        has_items = any(r.item for m in modes for r in m.rows) or len({plain(m.item) for m in modes}) > 1
        units: dict[str, _Unit] = {}
        for mode in modes:
            own = (causes[name] for name in mode.events if name in causes and builder.events[name].law)
            units.setdefault((has_items and plain(mode.item)) or mode.id, []).extend(own)
        yield [unit for unit in units.values() if unit]


def _add_sheet_group(
    builder: ModelBuilder, splitter: CommonCauseSplitter, units: list[_Unit]
) -> list[FmeaRow]:
    """Add a common event for each mode that all units have, and one for the rest. Return their rows."""
    rows = [row for unit in units for cause in unit for row in cause.rows]
    stated = [row for row in rows if row.common_cause is not None]
    if len(units) < 2 or not stated:
        return []
    group = next(row.redundancy_group for row in rows if row.redundancy_group)
    in_all = set.intersection(*({_kind(cause) for cause in unit} for unit in units))
    kinds: dict[str, list[_Unit]] = {}
    for index, unit in enumerate(units):
        for cause in unit:
            kinds.setdefault(_kind(cause) if _kind(cause) in in_all else "", [[] for _ in units])[
                index
            ].append(cause)
    used = []
    for kind, members in kinds.items():
        own = [row for unit in members for cause in unit for row in cause.rows]
        given = [row for row in own if row.common_cause is not None] or stated
        if not all(members):
            builder.warnings.append(
                f'Not every unit of the redundancy group "{group}" has these failure modes, so they have no '
                f"common cause: {row_numbers(own)}."
            )
        elif len(betas := {row.common_cause or 0.0 for row in given}) > 1:
            message = (
                f'like rows of the redundancy group "{group}" have different values of β. Give them one.'
            )
            builder.problems.append(Problem(given[-1].place_of("common_cause"), message, blocking=True))
        else:
            if given is stated:
                builder.assumptions.append(f'The β of the redundancy group "{group}" holds for all its rows.')
            title = " ".join(own[0].mode.split()) if kind else "Failure"
            _add_event(
                builder, splitter, group, members, betas.pop(), f"{title} (all, by a common cause)", given[0]
            )
        used += own
    return used


def _add_event(
    builder: ModelBuilder,
    splitter: CommonCauseSplitter,
    group: str,
    members: list[_Unit],
    beta: float,
    label: str,
    row: FmeaRow,
) -> None:
    """Add one common event, as a failure mode that has the rows of all its members."""
    units, place = [[cause.events[0] for cause in unit] for unit in members], row.place_of("common_cause")
    try:
        name = splitter.add(group, units, beta, label, place)
    except InputError as error:
        builder.problems.append(Problem(place, error.message, blocking=True))
        return
    if name:
        rows = tuple(row for unit in members for cause in unit for row in cause.rows)
        builder.causes.append(Subject(name, label, (name,), group, rows))
        builder.modes.append(builder.causes[-1])


def _kind(cause: Subject) -> str:
    return plain(cause.rows[0].mode).rstrip(".")
