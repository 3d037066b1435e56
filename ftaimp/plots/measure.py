"""One measure of a ranking, as the plots and the report show it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ftaimp.errors import InputError, listing, require_type
from ftaimp.importance.measures import MEASURES, RATINGS, measure_named, ranks_of
from ftaimp.importance.result import Ranking, format_measure
from ftaimp.utils.arrays import FloatArray, IntArray
from ftaimp.utils.spelling import option
from ftaimp.utils.times import Time, format_time, parse_time


@dataclass(frozen=True)
class Measure:
    """One measure of a ranking. Its arrays have a row per mode and a column per time."""

    ranking: Ranking
    key: str

    @classmethod
    def of(cls, ranking: Ranking, name: str | None = None) -> "Measure":
        """The measure of this name, or else the one that orders the ranking."""
        key = measure_named(name or ranking.ranked_by)
        if key not in RATINGS and key not in ranking.measures:
            raise InputError(f"The ranking does not hold {key}. Rank with {option(measures=[key])}.")
        return cls(ranking, key)

    @property
    def title(self) -> str:
        return MEASURES[self.key].title

    @cached_property
    def values(self) -> FloatArray:
        if self.key not in RATINGS:
            return self.ranking.measures[self.key]
        ratings = np.array([getattr(mode, self.key) for mode in self.ranking.modes], dtype=float)
        return np.broadcast_to(ratings[:, None], self.ranking.rank.shape)

    @cached_property
    def ranks(self) -> IntArray:
        return (
            self.ranking.rank if self.key == measure_named(self.ranking.ranked_by) else ranks_of(self.values)
        )

    def order(self, column: int) -> IntArray:
        """The modes from first to last at one time."""
        return np.argsort(self.ranks[:, column], kind="stable")

    def format(self, value: float) -> str:
        return format_measure(self.key, value)

    def heading(self, column: int) -> str:
        """The title of a plot, such as "Risk share at 500 h"."""
        return mark_if_approximate(
            self.ranking,
            f"{self.title} {self.ranking._when(column)}" if self.ranking.has_probabilities else self.title,
        )


def column_at(ranking: Ranking, at: Time | None) -> int:
    """The column of one of the ranking's times, or else of the longest."""
    if at is None:
        return ranking.longest
    columns = np.flatnonzero(np.isclose(ranking.times, parse_time(at), rtol=1e-9, atol=0))
    if not columns.size:
        times = listing(map(format_time, ranking.times))
        raise InputError(f"The ranking does not hold the time {at}. Choose from {times}, or rank again.")
    return int(columns[0])


def mark_if_approximate(ranking: Ranking, title: str) -> str:
    return title if ranking.exact else f"{title} (approximate)"


def name_of(ranking: Ranking, index: int) -> str:
    """A mode's label: its name, with ≈ if it rests on a rating, and with its ID if the name is shared."""
    mode = ranking.modes[index]
    namesakes = sum(other.name == mode.name and other.item == mode.item for other in ranking.modes)
    name = f"{mode.full_name} [{mode.id}]" if namesakes > 1 else mode.full_name
    return f"≈ {name}" if ranking.bases[index] == "rating" else name


def rating_note(ranking: Ranking) -> str:
    return "≈ rests on an occurrence rating." if "rating" in ranking.bases else ""


def limit_note(shown: int, count: int, noun: str) -> str:
    return f"The leading {shown:,} of {count:,} {noun}s." if shown < count else ""


def check_ranking(ranking: Ranking) -> None:
    require_type(ranking, Ranking, "ftaimp.rank(model) gives one")


def check_limit(limit: int) -> None:
    if limit < 1:
        raise InputError(f"{option('limit')} is {limit}, which leaves nothing to plot. Give 1 or more.")
