"""Tells whether a table only counts failures, and gives its columns their roles."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from ftaimp.errors import InputError, listing
from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.column_contents import (
    Samples,
    are_flags,
    are_numbers,
    given_roles,
    mostly,
    sample_columns,
)
from ftaimp_importers.life_data.columns import ROLES
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.unused_columns import account_for_columns
from ftaimp_importers.life_data.vocabulary import (
    DEMANDS,
    EXPOSURE,
    header_role,
    header_words,
    names_period,
    status_of,
)
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Row, Value, column_letter, text_of

_NAME = re.compile(
    r"(?:component|item|part|event|basic event|name|id|equipment type|type|komponente|bauteil|composant"
    r"|componente)(?: name| id| type)?"
)
_AGE = re.compile(r"\b(?:age|life|ttf|odometer|mileage|failure|cum\w*)\b")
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
        if not known.keys() & set(_KINDS) and "exposure" not in given:
            has_periods = _is_plural(table, known) and any(_is_period(table, c) for c in samples)
            if service := [
                c for c in found.get("time", []) if has_periods and _is_service_by_period(table, known, c)
            ]:
                found["exposure"], known["exposure"] = service, service[0]
            elif _is_service_time(table, known, samples):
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
    account_for_columns(table, _MEANINGS, samples, [c for c in samples if _is_period(table, c)])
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


def _is_period(table: Table, column: int) -> bool:
    return names_period(table.headers.get(column, ""))


def period_of(table: Table, row: Row) -> str:
    """The row's year or month, if the table has a column for it that is not otherwise read."""
    columns = (c for c in table.headers if _is_period(table, c) and c not in table.roles.values())
    return " ".join(text_of(row.get(column)) for column in columns)


def _is_service_by_period(table: Table, known: Mapping[str, int], column: int) -> bool:
    """Whether the column has each year's or month's own hours. Hours that always rise may be ages."""
    if _is_period(table, column) or _AGE.search(header_words(table.headers.get(column, ""))):
        return False
    owners = [known.get("name", 0), known.get("system", 0)]
    hours: dict[tuple[Value | None, ...], Value | None] = {}
    for row in table.rows.values():
        if hours.setdefault((period_of(table, row), *map(row.get, owners)), row.get(column)) != row.get(
            column
        ):
            return False
    numbers = [
        number.value for value in hours.values() if value is not None and (number := leading_number(value))
    ]
    return any(a >= b for a, b in pairwise(numbers))


def _is_service_time(table: Table, known: Mapping[str, int], samples: Samples) -> bool:
    """Whether plain times beside failure counts are totals, as they are if each name has one row."""
    if "time" not in known or (names_period(table.headers.get(known["time"], "")) and len(table.rows) > 1):
        return False
    if "count" in known and known.keys().isdisjoint(("name", "system")):
        return False
    kinds = samples.get(known.get("name") or known.get("system", 0), [""])
    if _has_flags(table, known) and not (_is_plural(table, known) and _are_kinds(kinds)):
        return False
    names = {
        tuple(row.get(known.get(role, 0)) for role in ("name", "system", "mode"))
        for row in table.rows.values()
    }
    return len(names) == len(table.rows)


def _are_lives(table: Table, known: Mapping[str, int]) -> bool:
    """Whether a column such as "Failed" flags each unit's life in demands, and does not count failures."""
    may_flag = not _is_plural(table, known) and "exposure" not in known and len(table.rows) > 1
    return may_flag and _has_flags(table, known)


def _is_plural(table: Table, known: Mapping[str, int]) -> bool:
    header = header_words(table.headers.get(known["failures"], ""))
    return header.endswith("s") or header.startswith(("failures", "ausfälle"))


def _has_flags(table: Table, known: Mapping[str, int]) -> bool:
    return are_flags([row.get(known["failures"], "0") for row in table.rows.values()])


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
