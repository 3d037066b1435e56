"""The columns of results: their headers, their number formats and their values."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Any

import numpy as np

from ftaimp.allocation.result import Allocation, SheetValue, round_down
from ftaimp.errors import InputError
from ftaimp.importance.measures import MEASURES, SHARES, measure_named
from ftaimp.importance.rank_intervals import Spread
from ftaimp.importance.result import Ranking
from ftaimp.model import FmeaRow, Subject
from ftaimp.model.worksheet import RESULT_PREFIX
from ftaimp.utils.arrays import FloatArray, IntArray
from ftaimp.utils.spelling import option
from ftaimp.utils.times import format_time

if TYPE_CHECKING:
    from ftaimp.simulation.result import Simulation

Value = str | float | None

LAST_COLUMN = 16_384
LONGEST_TEXT = 32_767
"""The limits of a spreadsheet."""
LINE_POINTS, _TALLEST_ROW = 15, 409
_WRAP_SLACK = 1.2
"""Lines break between words, and so are not full."""

_USUAL = ("probability", "birnbaum", "criticality", "risk_share", "risk")
_ON_REQUEST = ("fussell_vesely", "barlow_proschan", "fci", "mil_criticality", "weighted_criticality")
_NAMES = {
    key: m.title.lower() if key in (*_USUAL, *SHARES) and key != "birnbaum" else m.title
    for key, m in MEASURES.items()
}
_OTHER_NAMES = (
    r"rank|RPN rank|single point|moved|implied occurrence|chance in top \d+|note|assumptions|"
    r"unused(?: \d+)?|target for|"
    "(?:current|allocated) (?:reliability|(?:mean )?availability|probability|rate per hour|cost)|must "
    "improve|"
    r"target column|target value|units in parallel|action chosen|action removes|"
    r"(?:residual|latent) FIT|simulated (?:FCI|DECI|downtime share)|"
    r"(?:longest test interval|best replacement age) \(h\)"
)
_ANY_NAME = "|".join([*_NAMES.values(), _OTHER_NAMES])
_RESULT_HEADER = re.compile(
    rf"{RESULT_PREFIX}(?:cause |item )?((?:{_ANY_NAME})(?: mean| low| high)?)"
    r"(?: at [\d.e+-]+ h| per part| by severity)?(?: \(approximate\))?"
)
_SMALLEST_PLAIN, _SMALLEST_FINE = 1e-3, 1e-4
SMALLEST_PERCENT = 0.001


class CellFormat(StrEnum):
    """How a value is shown, as Excel's format code."""

    TEXT = "@"
    GENERAL = "General"
    SIGNED = "+0;-0;0"
    PLAIN = "0.0000"
    FINE = "0.000000"
    SCIENTIFIC = "0.00E+00"
    AMOUNT = "#,##0.00"
    PERCENT = "0.0%"
    SMALL_PERCENT = f'[>={SMALLEST_PERCENT}]0.0%;[>0]"<0.1%";0.0%'


@dataclass(frozen=True, eq=False)
class Column:
    """One column of results: its title, its number format and a value for each row."""

    title: str
    form: CellFormat
    values: Sequence[Value]
    of_cause: bool = False
    """Whether the values belong to each row's own cause, and not to the ranked mode or item."""

    @property
    def header(self) -> str:
        """Its header in the user's own sheet."""
        return RESULT_PREFIX + self.title

    def picked(self, indexes: Iterable[int | None]) -> "Column":
        """The column with the values at these indexes. The index None gives an empty cell."""
        return replace(self, values=[None if index is None else self.values[index] for index in indexes])


def result_name(header: str) -> str | None:
    """The name in a header that ftaimp wrote, without the time, such as "rank". None for other headers."""
    match = _RESULT_HEADER.fullmatch(" ".join(header.split()))
    return match[1] if match else None


def shown_measures(ranking: Ranking, also: Iterable[str]) -> list[str]:
    """The measures to write: the usual ones, the one ranked by, and those that were asked for."""
    names = [*_USUAL, *map(measure_named, [ranking.ranked_by, *also]), *_ON_REQUEST]
    return [name for name in dict.fromkeys(names) if name in ranking.measures and ranking.has_probabilities]


def rpn_columns(ranking: Ranking) -> list[Column]:
    return [Column("RPN rank", CellFormat.GENERAL, ranking.rpn_ranks)] if any(ranking.rpn_ranks) else []


def risk_columns(ranking: Ranking) -> Iterator[Column]:
    """The risk at each time, and the single points.

    They go after all other results, so that those keep the places that they have in workbooks of release 0.1.
    """
    series = {"risk": ranking.measures["risk"]} if ranking.has_probabilities else {}
    if ranking.spread:
        series |= {f"risk {part}": x for part, x in ranking.spread.measures["risk"]._asdict().items()}
    forms = {name: amount_form(values) for name, values in series.items()}
    for t in ranking._shown_times:
        for name, values in series.items():
            yield Column(title_at(ranking, name, t), forms[name], cell_values(values[:, t]))
    if ranking.single_point.any():
        marks = ["yes" if mark else None for mark in ranking.single_point.tolist()]
        yield Column("single point", CellFormat.GENERAL, marks)


def time_columns(
    ranking: Ranking, measures: Sequence[str], moves: Sequence[IntArray | None], t: int
) -> Iterator[Column]:
    """The results at one mission time, with a value for each mode. `moves` is `Ranking.moved` of each."""
    yield Column(title_at(ranking, "rank", t), CellFormat.GENERAL, ranking.rank[:, t].tolist())
    for name in (name for name in measures if name != "risk"):
        values = ranking.measures[name]
        yield Column(title_at(ranking, _NAMES[name], t), _form(name, values), cell_values(values[:, t]))
    if any(ranking.rpn_ranks):
        places = [None if moved is None else moved.item(t) for moved in moves]
        yield Column(title_at(ranking, "moved", t), CellFormat.SIGNED, places)
    if ranking.spread:
        yield from _uncertainty_columns(ranking, ranking.spread, [m for m in measures if m != "risk"], t)


def title_at(ranking: Ranking, name: str, t: int) -> str:
    level = "" if ranking.level == "mode" else f"{ranking.level} "
    return f"{level}{name} {ranking._when(t)}{'' if ranking.exact else ' (approximate)'}"


def target_columns(allocation: Allocation) -> list[Column]:
    """The targets, with a value for each item of the allocation. A column that none has is left out."""
    at = "" if math.isnan(allocation.time) else f" at {format_time(allocation.time)}"
    items, quantity = allocation.items, allocation.quantity
    current, allocated = [item.current for item in items], [item.allocated for item in items]
    chances = [item.allocated_probability for item in items]
    form = reliability_form([*current, *allocated, *chances])
    numbers = [
        (f"current {quantity}{at}", form, current),
        (f"allocated {quantity}{at}", form, allocated),
        (f"allocated probability{at}", form, chances),
        ("allocated rate per hour", CellFormat.SCIENTIFIC, [item.rate_per_hour for item in items]),
        ("allocated cost", CellFormat.GENERAL, [item.cost for item in items]),
    ]
    yes_no = {True: "yes", False: "no", None: None}
    columns = [
        Column("target for", CellFormat.TEXT, [item.subject.full_name for item in items]),
        *(Column(title, form, cell_values(values)) for title, form, values in numbers),
        Column("must improve", CellFormat.GENERAL, [yes_no[item.falls_short] for item in items]),
        Column(
            "longest test interval (h)",
            CellFormat.GENERAL,
            cell_values(
                [
                    float(round_down(x)) if 0 < (x := item.longest_test_interval) < math.inf else math.nan
                    for item in items
                ]
            ),
        ),
    ]
    return [column for column in columns if any(value is not None for value in column.values)]


def sheet_target_columns(allocation: Allocation, rows: Sequence[FmeaRow]) -> list[Column]:
    """For each row: the value to type in, its number of units, or whether its action is chosen."""
    found: dict[str, dict[FmeaRow, Value]]
    if allocation.method == "units":
        found = {
            "units in parallel": {row: x.parallel_units for x in allocation.items for row in x.subject.rows}
        }
    elif allocation.method == "risk":
        actions = {row: action for action in allocation.actions for row in action.rows}
        found = {
            "action chosen": {row: "yes" if action.chosen else "no" for row, action in actions.items()},
            "action removes": {row: float(f"{action.loss_removed:.6g}") for row, action in actions.items()},
        }
    else:
        cells: dict[FmeaRow, dict[str, SheetValue]] = {}
        for value in (value for item in allocation.items for value in item.sheet_values):
            cells.setdefault(value.row, {})[value.header] = value
        found = {
            "target column": {row: "; ".join(own) for row, own in cells.items()},
            "target value": {row: _typed(list(own.values())) for row, own in cells.items()},
        }
    return [
        Column(
            title,
            CellFormat.TEXT if title == "target column" else CellFormat.GENERAL,
            [values.get(row) for row in rows],
            of_cause=True,
        )
        for title, values in found.items()
        if values
    ]


def _typed(cells: Sequence[SheetValue]) -> Value:
    """A number to paste into the row's own cell, or text if that has a unit or there are several."""
    if not (cells[1:] or cells[0].unit):
        value = cells[0].allocated
        return value if isinstance(value, str) else cell_values([value])[0]
    return "; ".join(cell.text(cell.allocated) for cell in cells)


def simulated_columns(simulation: "Simulation", subjects: Sequence[Subject]) -> Iterator[Column]:
    """Each simulated index with its interval, and any best replacement age, for these subjects."""
    from ftaimp.simulation.result import INDICES

    modes = {mode.id: mode for mode in simulation.modes}
    if modes.keys() != {subject.id for subject in subjects}:
        raise InputError(
            f"The simulation is not of the ranked modes. Give both the same model, {option('level')} and "
            f"{option('top_event')}."
        )
    level, at = "" if simulation.level == "mode" else f"{simulation.level} ", format_time(simulation.time)
    for key, title in INDICES.items():
        values = np.array([getattr(modes[subject.id], key) for subject in subjects]).reshape(-1, 3)
        name = title if title.isupper() else title.lower()
        for part, own in zip(("", " low", " high"), values.T, strict=True):
            yield Column(
                f"{level}simulated {name}{part} at {at}", _share_form(np.nan_to_num(values)), cell_values(own)
            )
    if ages := {one.id: float(f"{one.age:.4g}") for one in simulation.replacements}:
        best = [
            math.nan if subject.events[1:] else ages.get(subject.events[0], math.nan) for subject in subjects
        ]
        yield Column("best replacement age (h)", CellFormat.GENERAL, cell_values(best))


def reliability_form(values: Iterable[float]) -> CellFormat:
    """Six decimals, unless they would hide how far a value is from 0 or 1."""
    return (
        CellFormat.GENERAL
        if any(0 < min(value, 1 - value) < _SMALLEST_FINE for value in values)
        else CellFormat.FINE
    )


def amount_form(values: FloatArray) -> CellFormat:
    """Two decimals, as for money, unless they would hide a value."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return CellFormat.AMOUNT if (sizes >= 1).any() and (sizes >= 0.01).all() else _form("risk", values)


def text_width(text: str) -> int:
    """In characters, of which those of East Asian scripts count twice."""
    return (len(text) + len(text.encode(errors="replace"))) // 2


def wrapped_height(text: str, width: float) -> float | None:
    """The height in points of a row that shows this text in a column of this width. None for one line."""
    if text_width(text) + 2 <= width and "\n" not in text:
        return None
    lines = sum(max(1, math.ceil(_WRAP_SLACK * text_width(part) / width)) for part in text.split("\n"))
    return min(_TALLEST_ROW, lines * LINE_POINTS)


def cell_values(numbers: Any) -> list[Value]:
    """Convert numbers for a spreadsheet: infinity becomes text, and NaN an empty cell."""
    return [
        number + 0 if math.isfinite(number) else None if math.isnan(number) else str(number)
        for number in np.asarray(numbers).tolist()
    ]


def _uncertainty_columns(
    ranking: Ranking, spread: Spread, measures: Sequence[str], t: int
) -> Iterator[Column]:
    series = [
        ("rank low", CellFormat.GENERAL, spread.rank_low),
        ("rank high", CellFormat.GENERAL, spread.rank_high),
        (f"chance in top {spread.top}", _share_form(spread.chance_in_top), spread.chance_in_top),
        *(
            (f"{_NAMES[name]} {part}", _form(name, values), values)
            for name in measures
            if name in spread.measures
            for part, values in spread.measures[name]._asdict().items()
        ),
    ]
    for name, form, array in series:
        yield Column(title_at(ranking, name, t), form, cell_values(array[:, t]))


def _share_form(values: FloatArray) -> CellFormat:
    """A format for shares in which a small share does not show as 0.0%."""
    if not ((values != 0) & (np.abs(values) < SMALLEST_PERCENT)).any():
        return CellFormat.PERCENT
    return CellFormat.SCIENTIFIC if (values < 0).any() else CellFormat.SMALL_PERCENT


def _form(measure: str, values: FloatArray) -> CellFormat:
    if measure in (*SHARES, "fci"):
        return _share_form(values)
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return (
        CellFormat.PLAIN
        if ((sizes >= _SMALLEST_PLAIN) & (sizes < 1 / _SMALLEST_PLAIN)).all()
        else CellFormat.SCIENTIFIC
    )
