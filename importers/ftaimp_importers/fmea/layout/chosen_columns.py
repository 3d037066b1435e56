"""Applies the user's choice of columns to the layout that was detected."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ftaimp.errors import InputError, listing, suggestion
from ftaimp_importers.fmea.layout.action_columns import ACTION_ROLES
from ftaimp_importers.fmea.layout.column_contents import RATING_ROLES, Contents
from ftaimp_importers.fmea.layout.find_table import Layout, names_mttf
from ftaimp_importers.fmea.layout.fmeda_columns import FMEDA_ROLES
from ftaimp_importers.fmea.layout.vocabulary import ROLES
from ftaimp_importers.tables.named_columns import named_column

ALL_ROLES = (
    *ROLES,
    "severity_class",
    "variant",
    *FMEDA_ROLES,
    *ACTION_ROLES,
    *(f"revised_{role}" for role in RATING_ROLES),
)


def checked_roles(columns: Mapping[str, str]) -> dict[str, str]:
    """Check the roles in the `columns` option, and spell each in lower case with underscores."""
    roles = {
        re.sub(r"[ -]", "_", role.strip().lower()): str(header).strip() for role, header in columns.items()
    }
    for role in roles:
        if role not in ALL_ROLES:
            hint = suggestion(role, ALL_ROLES) or f" The roles are {listing(ALL_ROLES, len(ALL_ROLES))}."
            raise InputError(f'"{role}" is not the role of a column.{hint}')
    return roles


def with_choices(layout: Layout, main: Layout, choices: Mapping[str, str]) -> Layout:
    """Apply to one table those of the user's column choices that concern it.

    A column named by its header is used in every table that has that header. A column named by its letter is
    used in the file's `main` table, and in another table only if that has the same header at that letter, or
    has neither given the role to a column nor the column a role.
    """
    chosen: dict[str, int | None] = {}
    for role, name in choices.items():
        try:
            column = chosen_column(layout, role, name)
        except InputError:
            continue
        header = layout.headers.get(column or 0)
        is_lacking = (
            "mode" in layout.roles and role not in layout.roles and column not in layout.roles.values()
        )
        if (
            not column
            or is_lacking
            or (header and header.is_called(name))
            or header == main.headers.get(column)
        ):
            chosen[role] = column
    return with_roles(layout, chosen) if chosen else layout


def chosen_column(layout: Layout, role: str, name: str) -> int | None:
    """The column with this header or letter. An empty name leaves the role without a column."""
    if not name:
        return None
    headed = [column for column, header in layout.headers.items() if header.is_called(name)]
    if layout.roles.get(role) in headed:
        return layout.roles[role]

    def suits(column: int) -> bool:
        contents = Contents([row[column] for row in layout.first_rows(200) if column in row])
        return bool(contents.values) and contents.fit(role.removeprefix("revised_")) > 0.6

    headers = {column: header.text for column, header in layout.headers.items()}
    place = layout.sheet.place(layout.header_rows[-1])
    return named_column(layout.sheet, headers, headed, (role, name), suits, place)


def with_roles(layout: Layout, chosen: Mapping[str, int | None]) -> Layout:
    """Give these roles to these columns, which lose their earlier roles. None removes a role."""
    chosen = dict(chosen)
    if (column := chosen.get("rate")) in layout.headers and names_mttf(layout.headers[column or 0].text):
        chosen |= {"rate": None, "mttf": column}
    lost = {c for role, c in chosen.items() if role != "variant" and layout.roles.get(role) != c}
    roles = {
        role: column for role, column in layout.roles.items() if role not in chosen and column not in lost
    }
    roles |= {role: column for role, column in chosen.items() if column}
    needed = layout.columns.lone_needed
    if "needed" in chosen or needed in roles.values():
        needed = None
    if needed and "redundancy_group" in roles:
        roles["needed"] = needed
    taken = {column for role, column in roles.items() if role != "id"}
    columns = replace(
        layout.columns,
        roles=dict(sorted(roles.items(), key=lambda pair: pair[1])),
        rivals={role: columns for role, columns in layout.columns.rivals.items() if role not in chosen},
        lone_needed=needed,
        owners=[column for column in layout.columns.owners if column not in taken],
    )
    return replace(layout, columns=columns)
