"""Converts occurrence ratings to probabilities and laws, and gives the AIAG-VDA action priority."""

import math
import re
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ftaimp.errors import InputError, Place, listing
from ftaimp.model import Band, Exponential, Fixed, Law, ReadOptions, Source
from ftaimp.utils.spelling import option
from ftaimp.utils.times import HOURS_PER_YEAR, format_time, parse_time
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.reader import read_workbook
from ftaimp_importers.tables.sheet import text_of

TABLES = {
    "aiag-vda": (1e-7, 1e-6, 1e-5, 1e-4, 5e-4, 0.002, 0.01, 0.02, 0.05, 0.1),
    "per-thousand": (1e-5, 1e-4, 5e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1),
    "one-in-n": tuple(1 / n for n in (1_500_000, 150_000, 15_000, 2_000, 400, 80, 20, 8, 3, 2)),
}
"""The probability of each occurrence rating from 1 to 10."""

_PRIORITIES = (  # By S up to 1, 3, 6, 8, 10; then O up to 1, 3, 5, 7, 10; then D up to 1, 4, 6, 10.
    "LLLL LLLL LLLL LLLL LLLL",
    "LLLL LLLL LLLL LLLL LLMM",
    "LLLL LLLL LLLM LMMM MMHH",
    "LLLL LLMM MMMH MHHH HHHH",
    "LLLL LLMH MHHH HHHH HHHH",
)


def action_priority(severity: float, occurrence: float, detection: float) -> str:
    """The action priority H, M or L for ratings from 1 to 10. A fraction is rounded up."""
    by_occurrence = _PRIORITIES[bisect_left((1, 3, 6, 8), severity)].split()
    return by_occurrence[bisect_left((1, 3, 5, 7), occurrence)][bisect_left((1, 4, 6), detection)]


@dataclass(frozen=True)
class OccurrenceTable:
    """The probability, over `period` hours, that each occurrence rating stands for."""

    name: str
    probabilities: Mapping[float, float]
    """In ascending order of the ratings."""
    period: float = HOURS_PER_YEAR
    labels: Mapping[float, str] = field(default_factory=dict)
    """The letter or word of each rating, where the user's table has those in place of numbers."""
    per_part: bool = False
    """Whether the probabilities are for one part made, as in a process FMEA, and not for the period."""
    rates: Mapping[float, float] = field(default_factory=dict)
    """The rate per hour of each rating, where the table gives rates."""
    place: Place | None = None
    """Where the table stands, if the FMEA's own file has it."""

    @property
    def built_in(self) -> bool:
        return self.name in TABLES

    @property
    def assumption(self) -> str:
        top = len(self.probabilities)
        table = f"the {self.name} table" if self.built_in else "your table"
        if self.place:
            table = f"the file's own table ({replace(self.place, file='')}) in place of the default"
        stretched = f", stretched over 1 to {top}" if self.built_in and top != 10 else ""
        if self.per_part or self.rates:
            return (
                f"Occurrence ratings were read as {'failure rates' if self.rates else 'chances per part'}, "
                f"by {table}{stretched}, so results that rest on them are preliminary. Change this with "
                f"{option('occurrence_table')}."
            )
        return (
            f"Occurrence ratings were read as probabilities over {format_time(self.period)}, by "
            f"{table}{stretched}, so results that rest on them are preliminary. Change this with "
            f"{option('occurrence_table')} and {option('rating_period')}, or give failure rates. For a "
            f"process FMEA, give {option(rating_period='part')}."
        )

    def stretched(self, top: int) -> "OccurrenceTable":
        """Fit a built-in table to a scale from 1 to `top`, keeping its ends. Other tables are unchanged."""
        if not self.built_in or top == 10:
            return self
        spread = {float(r): self.probability(1 + (r - 1) * 9 / (top - 1)) for r in range(1, top + 1)}
        return replace(self, probabilities=spread)

    def covers(self, rating: float) -> bool:
        """Whether the table has the rating, or it is a fraction between two that it has."""
        return all(whole in self.probabilities for whole in (math.floor(rating), math.ceil(rating))) or (
            rating in self.probabilities
        )

    def probability(self, rating: float) -> float:
        """The probability of a rating that the table covers. A fraction is interpolated geometrically."""
        if rating in self.probabilities:
            return self.probabilities[rating]
        part = rating % 1
        low, high = self.probabilities[math.floor(rating)], self.probabilities[math.ceil(rating)]
        return float(low ** (1 - part) * high**part)

    def rate(self, rating: float) -> float:
        """The constant rate that gives the rating's probability over the period."""
        return self.rates.get(rating) or -math.log1p(-self.probability(rating)) / self.period

    def law(self, rating: float) -> Law:
        return Fixed(self.probability(rating)) if self.per_part else Exponential(self.rate(rating))

    def band(self, rating: float) -> Band | None:
        """The uncertainty of a rating's rate: up and down to the geometric mean with the next rating's.

        The lowest and the highest rating have only one neighbour, and use the same factor on both sides.
        """
        rate = self.rate(rating)
        others = [other for known in self.probabilities if (other := self.rate(known))]
        lower = max((other for other in others if other < rate), default=None)
        higher = min((other for other in others if other > rate), default=None)
        if not rate or not (lower or higher):
            return None
        down = lower / rate if lower else rate / (higher or rate)
        return Band(math.sqrt(down), math.sqrt(higher / rate if higher else 1 / down))


def asks_per_part(options: ReadOptions) -> bool:
    return str(options.rating_period).strip().lower() in ("part", "per part", "per-part")


def occurrence_table(options: ReadOptions, source: Source) -> OccurrenceTable:
    """The table that the options choose, stretched to their `scale`. `source` opens a table in a file."""
    is_time = options.rating_period is not None and not asks_per_part(options)
    period = parse_time(options.rating_period or 0) if is_time else HOURS_PER_YEAR
    if not period:
        raise InputError(f"The rating period is 0. Give {option('rating_period')} a time like 1y or 5000h.")
    choice = options.occurrence_table or "aiag-vda"
    if isinstance(choice, Mapping):
        return own_table([(str(key), str(value)) for key, value in choice.items()], period, None)
    choice = str(choice)
    if choice.lower() in TABLES:
        table = OccurrenceTable(
            choice.lower(), dict(zip(map(float, range(1, 11)), TABLES[choice.lower()], strict=True)), period
        )
        return table.stretched(options.scale or 10)
    if "=" in choice:
        pairs = [pair.partition("=") for pair in re.split(r"[,;](?=[^,;=]*=)", choice)]
        return own_table([(key.strip(), value.strip()) for key, _, value in pairs], period, None)
    if not re.search(r"[./\\]", choice):
        raise InputError(
            f'"{choice}" is not an occurrence table. Choose from {listing(TABLES)}, name a CSV file, or '
            "give pairs like A=1e-6,B=1e-4."
        )
    sheets = read_workbook(choice, source.open(str(Path(choice).absolute())).data).sheets
    rows = [[text_of(cell) for cell in row.values()] for sheet in sheets[:1] for row in sheet.rows.values()]
    entries = [(row[0], row[1]) for row in rows if len(row) > 1]
    has_header = entries and not re.search(r"^\W*\d", entries[0][1])
    return own_table(entries[1:] if has_header else entries, period, Place(choice))


def own_table(entries: list[tuple[str, str]], period: float, place: Place | None) -> OccurrenceTable:
    """Build a table from pairs of a rating, or its letter, and a probability, both as text."""
    given = {key: _probability(key, text, place) for key, text in entries}
    if not given or len({key.casefold() for key in given}) < len(entries):
        raise InputError("the occurrence table must list each rating once, with its probability.", place)
    if all(re.fullmatch(r"\d{1,9}(\.\d+)?", key) for key in given):
        return OccurrenceTable("own", dict(sorted((float(key), p) for key, p in given.items())), period)
    labels = {float(rank): key for rank, key in enumerate(sorted(given, key=given.__getitem__), 1)}
    return OccurrenceTable("own", {rank: given[key] for rank, key in labels.items()}, period, labels)


def _probability(rating: str, text: str, place: Place | None) -> float:
    """A number, a percentage, or a ratio such as "1 in 2,000"."""
    top, *bottom = re.split(r"/|:| in ", text.lstrip("<>=≤≥ "), maxsplit=1)
    numbers = [
        leading_number(top.strip()),
        *(leading_number(re.sub(r"[.,](?=\d{3}\b)", "", b.strip())) for b in bottom),
    ]
    values = [number.value for number in numbers if number and not number.rest]
    if len(values) == len(numbers) and 0 <= values[0] < (values[1] if bottom else 1):
        return values[0] / (values[1] if bottom else 1)
    raise InputError(
        f'the occurrence table gives "{text}" for "{rating}". Give a probability from 0 to below 1, like '
        "0.002 or 1/500.",
        place,
    )
