"""Gives each column of life data its role, by its header and by its contents."""

from collections.abc import Mapping

from ftaimp.errors import InputError, listing
from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.column_contents import (
    Samples,
    are_flags,
    are_numbers,
    given_roles,
    is_serial,
    mostly,
    sample_columns,
)
from ftaimp_importers.life_data.dates import looks_like_date, time_of_day
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.spans import tell_lives_from_intervals
from ftaimp_importers.life_data.unused_columns import account_for_columns
from ftaimp_importers.life_data.vocabulary import (
    UNUSED,
    Status,
    header_role,
    header_words,
    names_period,
    status_of,
)
from ftaimp_importers.tables.sheet import Value, column_letter, text_of
from ftaimp_importers.tables.units import time_unit

Candidates = dict[str | None, list[int]]
"""The columns that may have each role, and under None those with no known role."""

ROLES = {
    "time": "the time",
    "suspended": "the time of suspension",
    "gap": "the time between failures",
    "start": "the start of the interval",
    "end": "the end of the interval",
    "origin": "the reading at which the life began",
    "entry": "the age when first watched",
    "unit": "the unit of time",
    "installed": "the date in service",
    "date": "the date",
    "clock": "the time of day",
    "status": "the status",
    "count": "the number of units",
    "failures": "the number of failures",
    "suspensions": "the number of suspensions",
    "mode": "the failure mode",
    "system": "the system",
    "demands": "the number of demands",
    "exposure": "the time in service",
}
_TIME_SOURCES = {"time": (), "gap": (), "end": ("start",), "date": ("installed", "clock")}
"""The roles that can give a row its time, in order of preference, each with the roles that it uses too."""
_DATE_ROLES = dict.fromkeys(["installed", "start"], "installed")
_DATE_ROLES |= dict.fromkeys(["suspended", "suspensions"], "suspended")
_SURELY_SERIAL = 5


def assign_roles(table: Table, given: Mapping[str, str]) -> None:
    """Set `table.roles` from the columns that the user has `given`, and detect the others."""
    roles, samples = given_roles(table, given, ROLES), sample_columns(table)
    found: Candidates = {}
    for column, values in samples.items():
        if column not in roles.values():
            found.setdefault(_role(table.headers.get(column, ""), values), []).append(column)
    found.setdefault("mode", found.get("cause", []))
    found = {role: columns for role, columns in found.items() if role not in given and columns}
    _correct_time_roles(table, roles, found, samples)
    time_role = _time_role(table, roles, found, samples)
    others = {
        role for name, helpers in _TIME_SOURCES.items() if name != time_role for role in (name, *helpers)
    }
    others |= {"suspended"} if time_role in ("gap", "end") else set()
    others |= {"origin"} if time_role != "time" else set()
    for role in ROLES:
        if role in found and role not in others:
            roles[role] = _single_column(table, role, found[role])
    table.roles = {role: column for role, column in roles.items() if role not in others}
    _tell_counts_from_status(table, given, samples)
    tell_lives_from_intervals(table, given)
    warned = _find_flags(table, found.get(None, []), samples)
    if "time" in table.roles and (
        meters := [c for c in found.get("installed", []) if are_numbers(samples[c])]
    ):
        warned.append(meters[0])
        table.warnings.append(
            f"The times count from 0: {table.title(meters[0])} is not taken from them. To do so, add "
            f"{option(columns={'origin': column_letter(meters[0])})}."
        )
    account_for_columns(table, ROLES, samples, warned)


def _role(header: str, values: list[Value]) -> str | None:
    role = header_role(header)
    if role == UNUSED:
        return role
    if role == "entry":
        if mostly(looks_like_date, values):
            return "entry date"
        return role if are_numbers(values) and not is_serial(values) else UNUSED
    if mostly(looks_like_date, values) or (role in ("start", "end") and "date" in header_words(header)):
        return _DATE_ROLES.get(role or "", "date")
    if header_words(header) in ("time", "time of day", "uhrzeit", "heure") and mostly(
        lambda value: time_of_day(value) is not None, values
    ):
        return "clock"
    if are_numbers(values):
        if header_words(header) in ("failure", "number", "n", "event") and is_serial(values):
            return UNUSED
        return {"event": "status" if are_flags(values) else UNUSED}.get(role or "", role)
    return _text_role(header, role, values)


def _text_role(header: str, role: str | None, values: list[Value]) -> str | None:
    if header_words(header) in ("unit", "units", "time unit", "uom") and all(
        time_unit(text := text_of(value)) and not (len(text) == 1 and text.isupper()) for value in values
    ):
        return "unit"
    if role in ("failures", "suspensions", "event", "installed"):
        if mostly(status_of, values) or role == "suspensions":
            return "status" if role != "installed" else None
        return "cause" if header_words(header) in ("failure", "event") else None
    life_words = (Status.FAILED, Status.SUSPENDED)
    if role is None and mostly(lambda value: status_of(value) in life_words, values):
        return "status"
    return role


def _correct_time_roles(table: Table, given: Mapping[str, int], found: Candidates, samples: Samples) -> None:
    """Correct the candidates for the time and the date, which depend on what other columns there are."""
    if "installed" in found and "date" in found and "time" not in found and "entry date" in found:
        found["entry"] = found["entry date"]
    elif "entry date" in found:
        found.setdefault("date", found["entry date"])
    dates = [c for c in found.get("suspended", []) if mostly(looks_like_date, samples[c])]
    is_removal = dates and "remov" in header_words(table.headers[dates[0]])
    if is_removal and "date" not in found and "date" not in given:
        found["date"] = found.pop("suspended")  # The only end of service, whether by failure or not.
    if "date" in found:  # Beside a date, a year is part of it, and a duration is that of the outage.
        headers = {column: table.headers.get(column, "") for column in found.pop("time", [])}
        if ages := [c for c, h in headers.items() if not (names_period(h) or header_words(h) == "duration")]:
            found["time"] = ages
    elif "clock" in found:
        found.setdefault("time", found["clock"])
    elif len(samples) == 1 and not given and not found.keys() & {*_TIME_SOURCES, "installed", "suspended"}:
        role = "suspended" if "suspensions" in found else "time"
        found.clear()
        found[role] = list(samples)
    if "time" in found and dates:
        found.pop("suspended", None)


def _time_role(
    table: Table,
    given: Mapping[str, int],
    found: Candidates,
    samples: Samples,
) -> str:
    """Choose the role that gives each row its time. This may add that role's column to `found`."""
    if chosen := next((role for role in _TIME_SOURCES if role in given), None):
        return chosen
    if (
        "end" in found
        and "origin" not in given
        and "entry" not in given
        and ("start" in found or "start" in given or "failures" in found)
    ):
        return "end"
    if "time" in found and "failures" in found and names_period(table.headers[found["time"][0]]):
        found["end"] = found.pop("time")
        return "end"
    if "time" not in found and "end" in found:
        found["time"] = found["end"]
    if chosen := next((role for role in _TIME_SOURCES if role in found), None):
        return chosen
    if "installed" in found and (blank := [c for c, h in table.headers.items() if header_role(h) == "date"]):
        found["date"] = blank
        return "date"
    if "suspended" in found or "suspended" in given:
        return "time"
    numeric = [c for c in found.get(None, []) if are_numbers(samples[c])]
    if not (times := [c for c in numeric if not are_flags(samples[c])] or numeric):
        raise InputError(
            f"no column holds times or dates. Name one, like {option(columns={'time': 'B'})} or "
            f"{option(columns={'date': 'B'})}.",
            table.sheet.place(),
        )
    found["time"] = times
    return "time"


def _single_column(table: Table, role: str, columns: list[int]) -> int:
    """The one column for a role. If several fit equally well, the user must choose."""
    headers = {column: header_words(table.headers.get(column, "")) for column in columns}
    if role == "date":
        columns = [column for column in columns if "fail" in headers[column]] or columns
    elif role in ("time", "mode", "system"):
        columns = [
            column for column in columns if headers[column].removeprefix("failure ") == role
        ] or columns
    if len(columns) > 1:
        advice = f"Choose one, like {option(columns={role: column_letter(columns[0])})}."
        if not table.headers and table.sheet.delimiter == ",":
            advice += f" If commas are decimal marks, add {option(decimal_mark=',')}."
        raise InputError(
            f"{listing(map(table.title, columns))} may each be {ROLES[role]}. {advice}", table.sheet.place()
        )
    return columns[0]


def _tell_counts_from_status(table: Table, given: Mapping[str, str], samples: Samples) -> None:
    """A lone column such as "Failed" or "Censored" that holds only 1 and 0 is a status, not a count."""
    roles = table.roles
    tallies = [role for role in ("failures", "suspensions") if role in roles]
    if len(tallies) == 1 and tallies[0] not in given and "status" not in roles:
        is_tally = "end" in roles and tallies == ["failures"] and "count" not in roles
        if not is_tally and are_flags(list(table.values(tallies[0]).values())):
            roles["status"] = roles.pop(tallies.pop())
    if tallies == ["failures"] and "status" in roles and "count" not in roles:
        roles["count"] = roles.pop(tallies.pop())
    if tallies and (rival := next((role for role in ("count", "status") if role in roles), None)):
        raise InputError(
            f"{table.title(roles[rival])} and {table.title(roles[tallies[0]])} both say how many units "
            f"failed or did not. Leave one out, like {option(columns={rival: ''})}. If the times are each "
            "unit's service, in which the failures were counted, add "
            f"{option(columns={'exposure': 'HEADER'})}.",
            table.sheet.place(),
        )
    if tallies == ["suspensions"]:
        raise InputError(
            f"{table.title(roles['suspensions'])} counts suspensions, but no column counts failures. Name "
            f"one, like {option(columns={'failures': 'B'})}.",
            table.sheet.place(),
        )
    counted = samples.get(roles.get("failures", 0), [])
    if "failures" not in given and len(counted) >= _SURELY_SERIAL and is_serial(counted):
        letter = column_letter(roles["failures"])
        raise InputError(
            f"{table.title(roles['failures'])} runs 1, 2, 3, so it may number the failures or count them. "
            f"Leave it out with {option(columns={'failures': ''})}, or give "
            f"{option(columns={'failures': letter})}.",
            table.sheet.place(),
        )


def _find_flags(table: Table, unknown: list[int], samples: Samples) -> list[int]:
    """Take a column of 1 and 0 as the status if the table has no headers; otherwise return it, and warn."""
    flags = [c for c in unknown if c not in table.roles.values() and are_flags(samples[c])]
    if not flags or table.roles.keys() & {"status", "failures"}:
        return []
    if not table.headers:
        table.roles["status"] = _single_column(table, "status", flags)
    else:
        table.warnings.append(
            f"{table.title(flags[0])} may say which units failed, but is not used. If so, add "
            f"{option(columns={'status': column_letter(flags[0])})}."
        )
    return flags[:1]
