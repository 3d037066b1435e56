"""What goes beside each row of an FMEA: its results, or the reason why it has none."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.allocation.result import Allocation
from ftaimp.errors import InputError, LimitError, listing
from ftaimp.event_trees.result import Sequences
from ftaimp.export.columns import (
    CellFormat,
    Column,
    Value,
    risk_columns,
    rpn_columns,
    sheet_target_columns,
    simulated_columns,
    target_columns,
    time_columns,
)
from ftaimp.importance.result import Ranking
from ftaimp.model import FmeaRow, Law, Model, ProofTested, Subject, Worksheet
from ftaimp.safety_metrics.result import Fmeda
from ftaimp.system_reliability.result import Reliability
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray, IntArray
from ftaimp.utils.spelling import by_interface, option

if TYPE_CHECKING:
    from ftaimp.simulation.result import Simulation

_MOST_COLUMNS = 8_000
_MOST_CELLS = limits.CELLS // 4
"""Results stand twice in a workbook, which must stay small enough to be read again."""


@dataclass(frozen=True)
class ExportContent:
    """The model and the results that an export writes."""

    model: Model
    ranking: Ranking
    measures: Sequence[str]
    moves: Sequence[IntArray | None]
    """`Ranking.moved` of each mode, computed once for all the times and sheets."""
    allocation: Allocation | None
    fmeda: Fmeda | None = None
    life: Reliability | None = None
    """For a proof-tested system, its PFDavg and PFH."""
    simulation: "Simulation | None" = None
    sequences: Sequences | None = None
    changes: tuple[str, ...] = ()
    """Warnings of what differs from the earlier export."""

    @property
    def last_columns(self) -> list[Column]:
        """The columns that come after all others, with a value for each mode."""
        simulated = simulated_columns(self.simulation, self.ranking.modes) if self.simulation else ()
        return [*risk_columns(self.ranking), *simulated]


def row_columns(content: ExportContent, worksheets: Sequence[Worksheet]) -> list[Column]:
    """The columns, with a value for each row of these worksheets."""
    ranking = content.ranking
    rows = [row for sheet in worksheets for row in sheet.rows]
    subjects = _subjects_of(rows, ranking.modes)
    notes = _notes(ranking, rows, subjects)
    best = [indexes[0] if indexes else None for indexes in subjects]
    laws = _laws_of(content.model, (row for row, indexes in zip(rows, subjects, strict=True) if indexes))
    columns = [column.picked(best) for column in rpn_columns(ranking)]
    columns += _fmeda_columns(rows)
    times = Counter(map(ranking._when, ranking._shown_times))
    if twice := [when for when, count in times.items() if count > 1]:
        raise InputError(
            f"Several mission times would give columns headed {twice[0]}. Give {option('at')} times that "
            "differ within their first ten digits."
        )
    for t in ranking._shown_times:
        time = float(ranking.times[t])
        block = [column.picked(best) for column in time_columns(ranking, content.measures, content.moves, t)]
        ratings = [rating for sheet in worksheets for rating in _implied_ratings(sheet, laws, time)]
        if ranking.has_probabilities:
            block.append(
                Column(f"implied occurrence {ranking._when(t)}", CellFormat.GENERAL, ratings, of_cause=True)
            )
        _check_size((len(block) + 1) * len(ranking._shown_times), max(len(rows), len(ranking.modes)))
        columns += block
    if content.allocation:
        targets = _subjects_of(rows, [item.subject for item in content.allocation.items])
        own = [indexes[0] if len(indexes) == 1 else None for indexes in targets]
        names, *values = target_columns(content.allocation)
        listed = [listing(names.values[index] for index in indexes) or None for indexes in targets]
        columns += [Column(names.title, CellFormat.TEXT, listed), *(column.picked(own) for column in values)]
    columns.append(Column("note", CellFormat.TEXT, notes, of_cause=True))
    columns += (column.picked(best) for column in content.last_columns)
    return columns + (sheet_target_columns(content.allocation, rows) if content.allocation else [])


def _fmeda_columns(rows: Sequence[FmeaRow]) -> list[Column]:
    """Each row's own dangerous undetected rate and latent rate, where an FMEDA gives them."""
    rates = [row.fmeda if row.rate_per_hour is not None and not row.bad else None for row in rows]
    parts = {
        "residual FIT": [one.dangerous_undetected if one else None for one in rates],
        "latent FIT": [one.latent if one else None for one in rates],
    }
    return [
        Column(
            title,
            CellFormat.GENERAL,
            [None if x is None else float(f"{x * 1e9:.12g}") for x in values],
            of_cause=True,
        )
        for title, values in parts.items()
        if any(value is not None for value in values)
    ]


def _subjects_of(rows: Sequence[FmeaRow], subjects: Sequence[Subject]) -> list[list[int]]:
    """The subjects that each row belongs to. A row that stands for several events may have several."""
    found: dict[FmeaRow, list[int]] = {row: [] for row in rows}
    for index, subject in enumerate(subjects):
        for row in found.keys() & subject.rows:
            found[row].append(index)
    return list(found.values())


def _notes(ranking: Ranking, rows: Sequence[FmeaRow], subjects: Sequence[Sequence[int]]) -> list[Value]:
    reasons = {entry.row: entry.reason for entry in ranking.unranked}
    notes: list[Value] = []
    for row, indexes in zip(rows, subjects, strict=True):
        if indexes:
            notes.append(_remarks(ranking, indexes) or None)
        elif row in reasons:
            notes.append(f"Not ranked: this row {reasons[row]}.")
        else:
            raise InputError("The ranking was not made from this model. Rank the model that you export.")
    return notes


def _remarks(ranking: Ranking, indexes: Sequence[int]) -> str:
    subject = ranking.modes[indexes[0]]
    remarks = []
    if indexes[1:]:
        remarks.append(f"The highest of this row's {len(indexes)} {ranking.level}s, {subject.id}.")
    if subject.rows[1:]:
        remarks.append(f"One {ranking.level} over {len(subject.rows):,} rows.")
    if ranking.bases[indexes[0]] == "rating":
        remarks.append("Rests on an occurrence rating.")
    return " ".join(remarks)


def _laws_of(model: Model, rows: Iterable[FmeaRow]) -> dict[FmeaRow, list[Law]]:
    """The laws of each row's own cause, which is what an occurrence rating rates."""
    laws: dict[FmeaRow, list[Law]] = {row: [] for row in rows}
    for cause in model.causes:
        for row in laws.keys() & cause.rows:
            laws[row] += [law for name in cause.events if (law := model.events[name].law)]
    return laws


def _implied_ratings(sheet: Worksheet, laws: dict[FmeaRow, list[Law]], time: float) -> list[Value]:
    """The rating whose probability is nearest, by ratio, to that of each row over one rating period."""
    if not sheet.occurrence_table or not time:
        return [None] * len(sheet.rows)
    hazards = {
        law: _period_hazard(law, time, sheet.rating_period) for law in {x for ls in laws.values() for x in ls}
    }
    ratings = sorted(sheet.occurrence_table, key=sheet.occurrence_table.__getitem__)
    steps: FloatArray = -np.log1p(-np.array([sheet.occurrence_table[rating] for rating in ratings]))
    sums = [sum(hazards[law] for law in laws.get(row, ())) for row in sheet.rows]
    nearest = np.searchsorted(np.sqrt(steps[:-1] * steps[1:]), sums).tolist()
    labels = [sheet.occurrence_labels.get(rating, rating) for rating in ratings]
    return [labels[index] if laws.get(row) else None for row, index in zip(sheet.rows, nearest, strict=True)]


def _period_hazard(law: Law, time: float, period: float) -> float:
    """The cumulative hazard over one rating period, H(time) × period / time.

    For a fixed probability or a repaired event it is H(time), since those do not build up with time.
    """
    if isinstance(law, ProofTested):
        return law.rate * period
    hazard = float(law.probabilities(np.array([time])).cumulative_hazard()[0])
    return hazard * period / time if law.depends_on_time and not law.is_repairable else hazard


def _check_size(columns: int, rows: int) -> None:
    if columns > _MOST_COLUMNS or columns * rows > _MOST_CELLS:
        instead = by_interface(python="`ranking.to_records()`", command_line="ftaimp rank --format csv")
        raise LimitError(
            f"{columns:,} columns of results for {rows:,} rows pass the limit of {_MOST_COLUMNS:,} "
            f"columns or {_MOST_CELLS:,} cells. Ask for fewer times, or use {instead}."
        )
