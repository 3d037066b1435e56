"""Turn detection ratings into the chance that a failure escapes detection."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.errors import InputError, listing
from ftaimp.importance.severity_weights import rating_key, rating_table
from ftaimp.model import Model
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import option

if TYPE_CHECKING:
    from ftaimp.model import FmeaRow

DetectionTable = str | Mapping[float, float] | Mapping[str, float] | None
"""The chance of escape for each rating: pairs like "1=0.001,2=0.01", the chances in order, or a mapping."""


def escape_chances(
    model: Model, events: Sequence[str], choice: DetectionTable
) -> tuple[FloatArray, list[str], list[str]]:
    """Return each event's chance of escape, from the worst of its rows, with assumptions and warnings."""
    table = None if choice is None else rating_table(choice)
    if table is not None and not (table and max(table.values()) <= 1):
        raise InputError(
            f'The detection table "{choice}" cannot be read. Give the chance of escape for each rating, '
            "from 0 to 1, like 1=0.001,2=0.01,3=0.05."
        )
    chances: dict[str, float] = {}
    for cause in model.causes:
        if found := [x for row in cause.rows if (x := _escape(row, table)) is not None]:
            chances[cause.events[0]] = max(found)
    if chances.keys().isdisjoint(events):
        raise InputError(
            f"no ranked row has a detection rating. Add a Detection column, or leave out "
            f"{option('use_detection')}.",
            model.place,
        )
    assumption = "For risk, each probability was multiplied by its chance of escaping detection"
    if table or any("%" in sheet.headers.get("detection", "") for sheet in model.worksheets if sheet.used):
        assumption += ", from your own figures."
    else:
        assumption += (
            ". That was taken as D/10, or as D over the top of the sheet's own scale, which is only a "
            f"convention. Give your own chances with {option('detection_table')}."
        )
    unrated = [name for name in events if name not in chances]
    warning = f"There is no detection rating for {listing(unrated)}, so nothing is taken to detect that."
    return np.array([chances.get(name, 1.0) for name in events]), [assumption], [warning] * bool(unrated)


def escape_of(row: FmeaRow, choice: DetectionTable) -> float | None:
    return _escape(row, None if choice is None else rating_table(choice))


def _escape(row: FmeaRow, table: Mapping[str, float] | None) -> float | None:
    if table is None or row.detection is None:
        return row.escape
    if (key := rating_key(row.detection)) not in table:
        raise InputError(
            f"the detection rating {key} has no chance of escape. Add {key}=CHANCE to "
            f"{option('detection_table')}.",
            row.place_of("detection"),
        )
    return table[key]
