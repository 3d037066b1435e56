"""Tells whether a start and an end bound a unit's life, or an interval in which it failed."""

import re
from collections.abc import Mapping

from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.layout import Table, is_number
from ftaimp_importers.life_data.vocabulary import header_words
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import column_letter

_INTERVAL_WORDS = re.compile(r"interval|period|inspect|lower|upper|left|right|state")
_LIFE_WORDS = re.compile(r"start|begin")


def tell_lives_from_intervals(table: Table, given: Mapping[str, str]) -> None:
    """Beside a status, a start and an end are a life, unless headers or rows show them to be intervals.

    Without a status, they are a life only if each row is one unit, whose Start is 0.
    """
    roles = table.roles
    if not roles.keys() >= {"start", "end"} or given.keys() & {"start", "end"}:
        return
    headers = " ".join(header_words(table.header(role)) for role in ("start", "end"))
    starts, ends = table.values("start"), table.values("end")
    if (
        _INTERVAL_WORDS.search(headers)
        or len(ends) < len(table.rows)
        or not all(map(is_number, ends.values()))
    ):
        return
    late = {number.value for value in starts.values() if (number := leading_number(value)) and number.value}
    if "status" not in roles and (
        late or roles.keys() & {"count", "failures"} or not _LIFE_WORDS.search(headers)
    ):
        return
    reached = {number.value for value in ends.values() if (number := leading_number(value))}
    start, end = (column_letter(roles[role]) for role in ("start", "end"))
    are_inspections = bool(late) and late <= reached and ("count" in roles or len(reached) < len(ends) - 1)
    if are_inspections or (late and not _LIFE_WORDS.search(headers)):
        table.warnings.append(
            f"Each failure is taken to lie somewhere between {table.title(roles['start'])} and "
            f"{table.title(roles['end'])}. If these are the start and end of a life, add "
            f"{option(columns={'origin': start})}."
        )
        return
    if late and "entry" not in roles and "age" in header_words(table.header("start")).split():
        roles["entry"], roles["time"] = roles.pop("start"), roles.pop("end")
        table.warnings.append(
            f"Each unit was watched from {table.title(roles['entry'])} to {table.title(roles['time'])}. If "
            f"the failure lies somewhere between the two, add {option(columns={'end': end})}."
        )
        return
    roles["origin"], roles["time"] = roles.pop("start"), roles.pop("end")
    (table.warnings if late else table.assumptions).append(
        f"Each life lasts from {table.title(roles['origin'])} to {table.title(roles['time'])}. If the first "
        f"is the age when the unit was first watched, add {option(columns={'entry': start})}. If the failure "
        f"lies somewhere between the two, add {option(columns={'end': end})}."
    )
