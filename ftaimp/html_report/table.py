"""The ranking table: the text and sort key of each cell, at each stop of the mission-time slider."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ftaimp.html_report.analyses import Analyses
from ftaimp.importance.measures import measure_named, ranks_of
from ftaimp.importance.result import Ranking
from ftaimp.plots.measure import Measure
from ftaimp.results.base import format_number
from ftaimp.utils.arrays import FloatArray, IntArray
from ftaimp.utils.times import spaced

MOST_ROWS = 1_000
_MOST_STOPS = 40
_USUAL = ("risk_share", "probability", "birnbaum", "criticality", "raw")


class Column(NamedTuple):
    """A column of the table, which sorts by ascending `keys`.

    `texts` and `keys` hold a list of rows for each stop of the slider, or one list for all stops.
    """

    name: str
    title: str
    texts: list[list[str]]
    keys: list[list[int]]


class Table(NamedTuple):
    modes: list[int]
    """Indexes into the ranking, in its order."""
    times: list[float]
    """The stops of the slider, ending at the longest time."""
    columns: list[Column]


def table_of(analyses: Analyses) -> Table:
    ranking = analyses.ranking
    stops = spaced(ranking.times, _MOST_STOPS) if analyses.depends_on_time else [ranking.longest]
    modes = _modes_to_show(ranking, stops)
    cells = np.ix_(modes, np.array(stops))
    ranks = ranking.rank[cells]
    columns = [_column("rank", "Rank", ranks, lambda rank: f"{rank:,}", ranks)]
    for key in dict.fromkeys(
        [*["risk"] * ranking._in_money, *_USUAL, measure_named(ranking.ranked_by), *analyses.measures]
    ):
        if key in ranking.measures:
            measure = Measure(ranking, key)
            columns.append(_column(key, measure.title, measure.values[cells], measure.format))
    for texts in next(column for column in columns if column.name == "probability").texts:
        texts[:] = [
            "≈" * (ranking.bases[mode] == "rating") + text for mode, text in zip(modes, texts, strict=True)
        ]
    severities = _as_column([ranking.modes[mode].severity for mode in modes])
    if not np.isnan(severities).all():
        columns.append(_column("severity", "Severity", severities, format_number))
    if any(ranking.rpn_ranks):
        rpns, places = (
            _as_column([ranking.modes[m].rpn for m in modes]),
            _as_column([ranking.rpn_ranks[m] for m in modes]),
        )
        columns.append(_column("rpn", "RPN", rpns, Measure(ranking, "rpn").format))
        columns.append(
            _column("rpn_rank", "RPN rank", places, lambda rank: format_number(rank, 7), _sort_keys(-places))
        )
        if ranking.ranked_by != "rpn":
            moves = map(ranking.moved, modes.tolist())
            values = np.array([np.full(len(stops), np.nan) if one is None else one[stops] for one in moves])
            columns.append(_column("moved", "Moved", values, _format_move))
    return Table(modes.tolist(), ranking.times[stops].tolist(), columns)


def _modes_to_show(ranking: Ranking, stops: Sequence[int]) -> IntArray:
    """The indexes of the modes that fit in the table: those that rank best at any stop, or by RPN."""
    with_failures = [t for t in stops if t == ranking.longest or ranking.probability[t] > 0]
    rpn_ranks = np.array(ranking.rpn_ranks, dtype=float)[:, None]
    # Ties are broken by position. Otherwise thousands of modes that share one rank would fill the table.
    orders = np.argsort(np.hstack([ranking.rank[:, with_failures], rpn_ranks]), axis=0, kind="stable")
    return np.sort(np.argsort(np.argsort(orders, axis=0).min(axis=1), kind="stable")[:MOST_ROWS])


def _column(
    name: str,
    title: str,
    values: FloatArray | IntArray,
    show: Callable[[float], str],
    keys: IntArray | None = None,
) -> Column:
    keys = _sort_keys(values.astype(float)) if keys is None else keys
    return Column(name, title, [list(map(show, stop)) for stop in values.T.tolist()], keys.T.tolist())


def _sort_keys(values: FloatArray) -> IntArray:
    """Keys that sort the largest value first, and undefined values last."""
    return np.where(np.isnan(values), len(values) + 1, ranks_of(values))


def _as_column(values: Sequence[float | None]) -> FloatArray:
    return np.array(values, dtype=float)[:, None]


def _format_move(places: float) -> str:
    return "-" if np.isnan(places) else f"{places:+,.0f}" if places else "="
