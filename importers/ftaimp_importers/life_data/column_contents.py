"""What the columns of a table of life data hold, and which roles the user has given them."""

from collections.abc import Callable, Collection, Mapping, Sequence

from ftaimp.errors import InputError, listing, suggestion
from ftaimp.utils.names import plain
from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.dates import looks_like_date
from ftaimp_importers.life_data.layout import Table, is_number
from ftaimp_importers.life_data.vocabulary import Status, header_role, status_of
from ftaimp_importers.tables.named_columns import named_column
from ftaimp_importers.tables.sheet import Value, text_of

Samples = dict[int, list[Value]]
"""The first values of each column."""
_SAMPLE = 200


def given_roles(table: Table, given: Mapping[str, str], known: Collection[str]) -> dict[str, int]:
    for role in given:
        if role not in known:
            hint = suggestion(role, known)
            raise InputError(f'"{role}" is not a role in life data. Choose from {listing(known, 30)}.{hint}')
    roles = {role: _given_column(table, role, name) for role, name in given.items() if name}
    if len(set(roles.values())) < len(roles):
        raise InputError(
            f"{option('columns')} gives one column two roles. Give each role its own.", table.sheet.place()
        )
    return roles


def _given_column(table: Table, role: str, name: str) -> int:
    headed = [column for column, header in table.headers.items() if plain(header) == plain(name)]

    def suits(column: int) -> bool:
        return header_role(table.headers.get(column, "")) == role

    return named_column(table.sheet, table.headers, headed, (role, name), suits, table.sheet.place())


def sample_columns(table: Table) -> Samples:
    samples: Samples = {}
    for row in table.rows.values():
        for column, value in row.items():
            if len(values := samples.setdefault(column, [])) < _SAMPLE:
                values.append(value)
    return dict(sorted(samples.items()))


def mostly(test: Callable[[Value], object], values: Sequence[Value]) -> bool:
    return 2 * sum(bool(test(value)) for value in values) >= len(values)


def are_numbers(values: Sequence[Value]) -> bool:
    return mostly(lambda value: is_number(value) and not looks_like_date(value), values)


def are_flags(values: Sequence[Value]) -> bool:
    return all(status_of(value) in (Status.YES, Status.NO) for value in values)


def is_serial(values: Sequence[Value]) -> bool:
    return len(values) > 1 and [text_of(v) for v in values] == [str(n + 1) for n in range(len(values))]
