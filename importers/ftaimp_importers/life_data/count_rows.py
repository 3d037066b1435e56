"""Reads a table that only counts failures: in so many demands, or in so much time in service."""

from dataclasses import replace

from ftaimp.errors import InputError, listing
from ftaimp.model.life_records import FailureCount
from ftaimp_importers.life_data.columns import ROLES
from ftaimp_importers.life_data.count_columns import period_of
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.outcomes import names_in
from ftaimp_importers.life_data.quantities import Quantities
from ftaimp_importers.life_data.vocabulary import (
    CUMULATIVE,
    header_words,
)
from ftaimp_importers.tables.sheet import quoted


def read_counts(table: Table, quantities: Quantities) -> tuple[FailureCount, ...]:
    kind = "demands" if "demands" in table.roles else "exposure"
    modes, systems, kinds = (names_in(table, role) for role in ("mode", "system", "name"))
    components: dict[str, list[FailureCount]] = {}
    for row in table.rows:
        place, own = table.place(row, kind), kinds.get(row, "")
        name = ": ".join(filter(None, [own, modes.get(row)]))
        system = f"{own}/{systems.get(row, '')}/{period_of(table, table.rows[row]) if modes else ''}"
        if (value := table.value(row, kind)) is None:
            raise InputError(f"{ROLES[kind]} is blank. Enter it, or remove the row.", place)
        trials = quantities.count(row, kind) if kind == "demands" else quantities.time(value, row, kind)[0]
        trials *= quantities.count(row, "count") if "count" in table.roles else 1
        failures = quantities.count(row, "failures")
        count = FailureCount(failures, trials, kind == "demands", name, system, place)
        components.setdefault(own, []).append(count)
    quantities.note_units()
    if len(units := dict.fromkeys(systems.values())) > 1:
        table.assumptions.append(f"The failures of {listing(units, 4)} are pooled, as those of like units.")
    subjects = {(kinds.get(row), systems.get(row), modes.get(row)) for row in table.rows}
    if CUMULATIVE.search(header_words(table.header(kind))) and len(subjects) < len(table.rows):
        table.warnings.append(
            f"The rows of {table.title(table.roles[kind])} are added up. If they are running totals, enter "
            "each row's own amount instead."
        )
    return tuple(count for name, own in components.items() for count in _with_unseen_modes(table, name, own))


def _with_unseen_modes(table: Table, component: str, counts: list[FailureCount]) -> list[FailureCount]:
    """Count each unit's service towards the modes that showed only in like units, or in other periods."""
    if not (modes := dict.fromkeys(count.mode for count in counts if count.mode != component)):
        return counts
    units: dict[str, dict[str, FailureCount]] = {}
    for count in counts:
        own = units.setdefault(count.system, {})
        before = own[count.mode].trials if count.mode in own else 0
        own[count.mode] = replace(count, failures=0, trials=before + count.trials)
    unseen = [
        replace(max(own.values(), key=lambda count: count.trials), mode=mode)
        for own in units.values()
        for mode in modes
        if mode not in own
    ]
    if not unseen:
        return counts
    table.warnings.append(
        "Service with no row for a mode is taken to have passed without it, which lowers the estimate of "
        f"{listing(dict.fromkeys(quoted(count.mode) for count in unseen), 4)}. Where a mode could not "
        "occur, give it a row with 0 failures and 0 service."
    )
    filled = {count.system for count in unseen}
    return [c for c in counts if c.failures or c.mode != component or c.system not in filled] + unseen
