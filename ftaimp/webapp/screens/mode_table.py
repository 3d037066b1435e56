"""The rows and columns of a ranking, alone or beside the ranking that it is compared with."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ftaimp import Ranking
from ftaimp.importance.measures import MEASURES, RATINGS, measure_named
from ftaimp.webapp.screens.grid import Column, Row, RowsAt, number_column, text_column


class Figure(NamedTuple):
    """A column of numbers. For a mode's position, `text` gives its cell, and `order` what it sorts by."""

    column: Column
    text: Callable[[int], str]
    order: Callable[[int], float | None]


def ranking_table(ranking: Ranking) -> list[Figure]:
    key = measure_named(ranking.ranked_by)
    usual = [*["risk"] * ranking._in_money, "risk_share", "probability", key]
    figures = [_rank("rank", "Rank", ranking, lambda index: index)]
    for name in dict.fromkeys(usual if ranking.has_probabilities else [key]):
        if name != "rpn":
            figures.append(_measure(name, MEASURES[name].title, name, ranking, lambda index: index))
    if any(ranking.rpn_ranks):
        ranks = ranking.rpn_ranks
        moved = cache(lambda index: None if (places := ranking.moved(index)) is None else int(places[0]))
        figures += [
            _measure("rpn", "RPN", "rpn", ranking, lambda index: index, 62),
            Figure(
                number_column("rpn_rank", "RPN rank", 66), lambda i: str(ranks[i] or "-"), ranks.__getitem__
            ),
            Figure(
                number_column("moved", "Moved", 72, "Places above its rank by RPN"),
                lambda index: "" if (up := moved(index)) is None else f"{up:+d}" if up else "=",
                moved,
            ),
        ]
    return figures


def comparison_table(before: Ranking, after: Ranking) -> list[Figure]:
    """The figures of each mode of `after`, each beside the same figure from `before`."""
    key = measure_named(after.ranked_by)
    places = {mode.id: index for index, mode in enumerate(before.modes)}
    sides: dict[str, tuple[Ranking, Callable[[int], int | None]]] = {
        "before": (before, lambda index: places.get(after.modes[index].id)),
        "after": (after, lambda index: index),
    }
    figures = [_rank(f"rank_{side}", f"Rank {side}", *sides[side]) for side in sides]
    for name in dict.fromkeys(["risk" if key == "risk_share" else key, "probability"]):
        if name in RATINGS or (name in before.measures and name in after.measures):
            title = MEASURES[name].title
            figures += [
                _measure(f"{name}_{side}", f"{title} {side}", name, *sides[side], 100) for side in sides
            ]
    return figures


def table_of(
    ranking: Ranking, figures: Sequence[Figure], search: str, picked: Callable[[], str]
) -> tuple[list[Column], RowsAt]:
    """The columns and rows of a grid, with only the modes whose texts have all the words of `search`."""
    words, modes = search.casefold().split(), ranking.modes
    found: Sequence[int] = range(len(modes))
    if words:
        texts = (" ".join([x.label, *(f"{r.cause} {r.effect}" for r in x.rows)]).casefold() for x in modes)
        found = [index for index, text in enumerate(texts) if all(word in text for word in words)]
    by_field = {figure.column["field"]: figure for figure in figures}

    @cache
    def ordered(sort: str) -> Sequence[int]:
        # A comparison keeps the order from before, so that the row of a changed mode stays in view.
        if (figure := by_field.get(sort.lstrip("-") or "rank_before")) is None:
            return found
        values = np.array([figure.order(index) for index in found], dtype=float)
        return [
            found[i] for i in np.argsort(-values if sort.startswith("-") else values, kind="stable").tolist()
        ]

    def row(index: int) -> Row:
        mode, is_single = modes[index], index < len(ranking.single_point) and ranking.single_point[index]
        own = {"key": mode.id, "mode": "! " * bool(is_single) + mode.label, "picked": mode.id == picked()}
        return own | {field: figure.text(index) for field, figure in by_field.items()}

    columns = [figure.column | {"sortable": True} for figure in figures]
    ranks = sum(field.startswith("rank") for field in by_field)
    columns.insert(ranks, text_column("mode", ranking.level.capitalize(), 200))
    return columns, lambda sort: (ordered(sort), row)


def _rank(field: str, title: str, ranking: Ranking, place: Callable[[int], int | None]) -> Figure:
    def text(index: int) -> str:
        return "-" if (own := place(index)) is None else str(ranking.rank[own, 0])

    return Figure(number_column(field, title, 70), text, place)


def _measure(
    field: str, title: str, name: str, ranking: Ranking, place: Callable[[int], int | None], width: int = 96
) -> Figure:
    def text(index: int) -> str:
        return "-" if (own := place(index)) is None else ranking._shown(name, own, 0)

    def order(index: int) -> float | None:
        if (own := place(index)) is None:
            return None
        return getattr(ranking.modes[own], name) if name in RATINGS else float(ranking.measures[name][own, 0])

    return Figure(number_column(field, title, width, ranking._formula(name)), text, order)
