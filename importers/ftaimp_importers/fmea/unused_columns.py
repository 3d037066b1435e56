"""Explains why each unused column was not used, and warns of those that could change the ranking."""

import re
from collections.abc import Collection
from itertools import islice

from ftaimp.errors import listing
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.layout.action_columns import ACTION_ROLES
from ftaimp_importers.fmea.layout.column_contents import Contents
from ftaimp_importers.fmea.layout.column_scores import is_doubtful_cost
from ftaimp_importers.fmea.layout.fmeda_columns import FMEDA_ROLES
from ftaimp_importers.fmea.layout.headers import MOST_COLUMNS, is_exported
from ftaimp_importers.fmea.layout.vocabulary import meaning
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.values.allocation import ALLOCATION_ROLES
from ftaimp_importers.tables.named_columns import column_option
from ftaimp_importers.tables.sheet import Row, text_of

_NUMBERS = "holds numbers, but has no role"
_WORDED_DATA = "is headed like failure data or a rating, but holds none that can be read"
_GATES = "holds kinds of gate, but no column gives their inputs"
_DOUBTFUL_COST = "may hold a price or a cost over time, and not the cost of one failure"
_RIVAL = "fits a role that another column has"
_RESULT = re.compile(
    r"(?i)criticality|criticit|risk|\brank|priorit|\bc[mr]\b|score|reduction|improvement|\bs ?[x×*] ?[olp]\b"
)
_RANKING_ROLES = ("mode", "severity", "occurrence", "rate", "mttf", "probability", "coverage", *FMEDA_ROLES)
_SAMPLE = 200


def explain_unused_columns(cells: Cells, also_used: Collection[int]) -> dict[int, str]:
    """Return the reason for each column that has a header or content but no role.

    `also_used` are columns without a role that served to tell like rows apart.
    """
    layout = cells.layout
    rows = [layout.sheet.rows[record.number] for record in cells.records]
    exported = {
        c
        for n in layout.header_rows
        for c, cell in layout.sheet.rows.get(n, {}).items()
        if is_exported(text_of(cell))
    }
    used = {
        *layout.roles.values(),
        *also_used,
        *exported,
        *(set(layout.columns.owners) - set(layout.columns.doubtful)),
    }
    columns = sorted({*layout.headers, *set().union(*rows)} - used)[:MOST_COLUMNS]
    reasons = {column: _reason(cells, rows, column) for column in columns}
    _warn(cells, reasons)
    if for_allocation := [
        c
        for role, c in layout.roles.items()
        if role in (*ALLOCATION_ROLES, *ACTION_ROLES) and any(c in row for row in rows)
    ]:
        cells.assume(f"Only allocate uses column {listing(map(layout.describe, for_allocation))}.")
    return reasons


def _reason(cells: Cells, rows: list[Row], column: int) -> str:
    layout = cells.layout
    filled = list(islice((row for row in rows if column in row), _SAMPLE))
    contents = Contents([row[column] for row in filled])
    if not contents.values:
        return "is empty"
    if any(all(row[column] == row.get(other) for row in filled) for other in layout.roles.values()):
        return "repeats another column"
    if _rival_of(cells, column):
        return _RIVAL
    header = layout.headers[column].text if column in layout.headers else ""
    scores = meaning(header, True).scores
    numbers = [number.value for number in contents.numbers if not re.match(r"[-/.:]\d|.{16}", number.rest)]
    if contents.are_gates:
        return _GATES
    if 2 * len(numbers) < len(contents.values):
        roles = [
            role for role in _RANKING_ROLES[1:] if scores.get(role, 0) > max(0.7, scores.get("other", 0))
        ]
        is_missing = roles and layout.roles.keys().isdisjoint(roles) and "revised" not in scores
        return _WORDED_DATA if is_missing else "holds text that the analysis does not need"
    is_counting = (
        len(numbers) > 2
        and numbers == [numbers[0] + step for step in range(len(numbers))]
        and numbers[0] <= 1
    )
    if is_doubtful_cost(scores, header):
        return _DOUBTFUL_COST
    if "id" in scores or (is_counting and not scores):
        return "numbers the rows or parts"
    if "rpn" in scores or "revised" in scores or (_RESULT.search(header) and "rate" not in scores):
        return "holds the sheet's own results or later ratings"
    return _NUMBERS


def _rival_of(cells: Cells, column: int) -> str | None:
    """The role that this column fits about as well as the column that was given it, if any."""
    rivals, roles = cells.layout.columns.rivals, cells.layout.roles
    return next((role for role in _RANKING_ROLES if role in roles and column in rivals.get(role, ())), None)


def _warn(cells: Cells, reasons: dict[int, str]) -> None:
    layout = cells.layout
    for column in (column for column, reason in reasons.items() if reason == _RIVAL):
        role = _rival_of(cells, column) or ""
        cells.warn(
            f"The {role} is that of {cells.column(role)}, not of {layout.describe(column)}. For the other, "
            f"give {column_option(role, column)}."
        )
    for column in (column for column, reason in reasons.items() if reason == _DOUBTFUL_COST):
        cells.warn(
            f"Column {layout.describe(column)} was not used, as it {_DOUBTFUL_COST}. If it is the cost of "
            f"one failure, give {column_option('cost', column)}."
        )
    if numeric := [layout.describe(column) for column, reason in reasons.items() if reason == _NUMBERS]:
        cells.warn(
            f"The numbers in column {listing(numeric)} were not used. If they bear on how often or how "
            "badly a mode occurs, the ranking misses that. Where ftaimp has a role for them, "
            f"{option('columns')} gives it."
        )
    if gates := [layout.describe(column) for column, reason in reasons.items() if reason == _GATES]:
        cells.warn(f'The gates in column {listing(gates)} were not used. Add a column "Inputs" or "Parent".')
    if worded := [layout.describe(column) for column, reason in reasons.items() if reason == _WORDED_DATA]:
        cells.warn(f"Column {listing(worded)} holds no numbers or known rating words, and was not used.")
