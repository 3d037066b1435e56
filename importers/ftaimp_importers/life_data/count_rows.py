"""Reads a table that only counts failures: in so many demands, or in so much time in service."""

import re
from collections.abc import Mapping, Sequence

from ftaimp.errors import InputError, listing
from ftaimp.model.life_records import FailureCount
from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.column_contents import (
    are_flags,
    are_numbers,
    given_roles,
    mostly,
    sample_columns,
)
from ftaimp_importers.life_data.columns import ROLES
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.outcomes import names_in
from ftaimp_importers.life_data.quantities import Quantities
from ftaimp_importers.life_data.unused_columns import account_for_columns
from ftaimp_importers.life_data.vocabulary import (
    DEMANDS,
    EXPOSURE,
    header_role,
    header_words,
    names_period,
    status_of,
)
from ftaimp_importers.tables.sheet import Value, column_letter, text_of

_NAME = re.compile(
    r"(?:component|item|part|event|basic event|name|id|equipment type|type|komponente|bauteil|composant"
    r"|componente)(?: name| id| type)?"
)
_KINDS = ("demands", "exposure")
_MEANINGS = ROLES | {
    "name": "the kind of component",
    "count": "the number of units, each with that service",
}


def assign_count_roles(table: Table, given: Mapping[str, str]) -> bool:
    """Set `table.roles` if this table only counts failures, and say whether it does."""
    roles, samples = given_roles(table, given, ROLES), sample_columns(table)
    found: dict[str | None, list[int]] = {}
    for column in sorted({*samples, *table.headers} - set(roles.values())):
        role = _role(table.headers.get(column, ""), samples.get(column, []))
        found.setdefault(None if role in given else role, []).append(column)
    known = {role: columns[0] for role, columns in found.items() if role} | roles
    if not roles.keys() & set(_KINDS):
        times = known.keys() & {"start", "end", "gap", "status", "suspensions"} or roles.keys() & {
            "time",
            "date",
        }
        if times or ("failures" not in known and ("exposure" not in known or len(table.rows) > 1)):
            return False
        if known.get("failures") not in samples and not known.keys() & set(_KINDS):
            return False
        if not known.keys() & set(_KINDS) and "exposure" not in given and _is_service_time(table, known):
            found["exposure"], known["exposure"] = found["time"], known.pop("time")
        if not known.keys() & set(_KINDS) or _are_lives(table, known):
            return False
    kind = _kind(table, roles, found)
    if "failures" not in known:
        raise InputError(
            f"no column counts the failures. Name one, like {option(columns={'failures': 'B'})}.",
            table.sheet.place(),
        )
    if (
        "system" in known
        and "system" not in given
        and "name" not in known
        and _are_kinds(samples.get(known["system"], [""]))
    ):
        known["name"] = known.pop("system")
    is_total = kind == "exposure" and EXPOSURE.search(header_words(table.headers.get(known[kind], "")))
    used = (
        kind,
        "failures",
        "mode",
        "name",
        "system",
        "unit",
        *(["count"] if "count" in roles or (kind == "exposure" and not is_total) else []),
    )
    table.roles = {role: known[role] for role in used if role in known}
    account_for_columns(table, _MEANINGS, samples)
    if kind not in given:
        hint = option(columns={"time": column_letter(known[kind])})
        table.assumptions.append(
            f"The failures are only counted. If each row is the life of its units, add {hint}."
        )
    return True


def _role(header: str, values: Sequence[Value]) -> str | None:
    """A count keeps its role whatever it holds, so that a wrong cell is an error and not another reading."""
    words, role = header_words(header), header_role(header)
    if values and not are_numbers(values) and mostly(status_of, values):
        return "status" if role != "mode" else role
    if (role == "failures" and words != "failure") or words in (
        "events",
        "number of events",
        "total failures",
    ):
        return "failures"
    if DEMANDS.fullmatch(words) or EXPOSURE.search(words):
        return "demands" if DEMANDS.fullmatch(words) else "exposure"
    if not values or are_numbers(values):
        return role if values else None
    return "name" if _NAME.fullmatch(words) else "mode" if role in ("cause", "failures") else role


def _are_kinds(names: Sequence[Value]) -> bool:
    """Whether the names are words such as Pump and Valve, and not tags of like units such as P-101 or A."""
    return all(re.fullmatch(r"[^\W\d]{3,}(?:[ -][^\W\d]{2,})*", text_of(name)) for name in names)


def _is_service_time(table: Table, known: Mapping[str, int]) -> bool:
    """Whether plain times beside failure counts are totals, as they are if each name has one row."""
    if "time" not in known or (names_period(table.headers.get(known["time"], "")) and len(table.rows) > 1):
        return False
    if "count" in known and known.keys().isdisjoint(("name", "system")):
        return False
    if are_flags([row.get(known["failures"], "0") for row in table.rows.values()]):
        return False
    names = {
        tuple(row.get(known.get(role, 0)) for role in ("name", "system", "mode"))
        for row in table.rows.values()
    }
    return len(names) == len(table.rows)


def _are_lives(table: Table, known: Mapping[str, int]) -> bool:
    """Whether a column such as "Failed" flags each unit's life in demands, and does not count failures."""
    is_plural = header_words(table.headers.get(known["failures"], "")).endswith("s")
    flags = [row.get(known["failures"], "0") for row in table.rows.values()]
    return not is_plural and "exposure" not in known and len(flags) > 1 and are_flags(flags)


def _kind(table: Table, given: Mapping[str, int], found: Mapping[str | None, list[int]]) -> str:
    chosen = [(kind, given[kind]) for kind in _KINDS if kind in given]
    chosen = chosen or [(kind, column) for kind in _KINDS for column in found.get(kind, [])]
    if len(chosen) > 1:
        kind, column = chosen[0]
        raise InputError(
            f"the failures may be counted in {listing(table.title(column) for _, column in chosen)}. Choose "
            f"one, like {option(columns={kind: column_letter(column)})}.",
            table.sheet.place(),
        )
    return chosen[0][0]


def read_counts(table: Table, quantities: Quantities) -> tuple[FailureCount, ...]:
    kind = "demands" if "demands" in table.roles else "exposure"
    modes, systems, counts = names_in(table, "mode"), names_in(table, "system"), []
    kinds = names_in(table, "name")
    for row in table.rows:
        place, own = table.place(row, kind), kinds.get(row, "")
        name, system = ": ".join(filter(None, [own, modes.get(row)])), f"{own}/{systems.get(row, '')}"
        if (value := table.value(row, kind)) is None:
            raise InputError(f"{ROLES[kind]} is blank. Enter it, or remove the row.", place)
        trials = quantities.count(row, kind) if kind == "demands" else quantities.time(value, row, kind)[0]
        trials *= quantities.count(row, "count") if "count" in table.roles else 1
        failures = quantities.count(row, "failures")
        counts.append(FailureCount(failures, trials, kind == "demands", name, system, place))
    quantities.note_units()
    if len(units := dict.fromkeys(systems.values())) > 1:
        table.assumptions.append(f"The failures of {listing(units, 4)} are pooled, as those of like units.")
    return tuple(counts)
