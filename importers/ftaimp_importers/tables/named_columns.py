"""Finds the column that a user names by its header or its letter."""

import re
from collections.abc import Callable, Mapping, Sequence

from ftaimp.errors import InputError, Place, listing, suggestion
from ftaimp.utils.spelling import option
from ftaimp_importers.tables.sheet import Sheet, column_letter, column_number

_LETTERS = re.compile(r"(?i)(column |\$)?([a-z]{1,3})")


def column_option(role: str, column: int) -> str:
    """Spell, for a message, the option that gives a column this role."""
    return option(columns={role: f"column {column_letter(column)}"})


def named_column(
    sheet: Sheet,
    headers: Mapping[int, str],
    headed: Sequence[int],
    choice: tuple[str, str],
    suits: Callable[[int], bool],
    place: Place,
) -> int:
    """The one column that `choice`, a role and a name, can mean. Anything else is an error at `place`.

    `headed` are the columns whose header is that name. Where the name is also the letter of another column,
    the one whose cells suit the role is meant; if both or neither do, the user has to say.
    """
    role, name = choice
    letter = _LETTERS.fullmatch(name)
    lettered = column_number(letter[2]) if letter else 0
    if lettered in headed or not any(lettered in row for row in sheet.rows.values()):
        lettered = 0
    if len(headed) > 1:
        letters = [column_letter(column) for column in headed]
        raise InputError(
            f'columns {listing(letters)} are all headed "{name}". Name one, like '
            f"{column_option(role, headed[0])}.",
            place,
        )
    if headed and lettered:
        if suits(headed[0]) != suits(lettered):
            return lettered if suits(lettered) else headed[0]
        raise InputError(
            f'"{name}" is both the header of column {column_letter(headed[0])} and the letter of another. '
            f"Give {column_option(role, headed[0])} or {column_option(role, lettered)}.",
            place,
        )
    if not headed and not lettered:
        hint = suggestion(name, headers.values()) or f" The headers are {listing(headers.values(), 20)}."
        raise InputError(
            f'there is no column "{name}" for {role}. Give its header or its letter.{hint}', place
        )
    return lettered or headed[0]
