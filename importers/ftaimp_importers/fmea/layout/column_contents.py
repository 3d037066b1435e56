"""Scores how well the cells of a column fit each role, and reads ratings that are written with words."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise

from ftaimp_importers.fmea.layout.vocabulary import cell_words, folded, meanings
from ftaimp_importers.tables.numbers import Number, leading_number
from ftaimp_importers.tables.sheet import Unreadable, Value, text_of
from ftaimp_importers.tables.units import names_other_unit, rate_unit, time_unit

TEXT_ROLES = ("id", "event", "item", "function", "mode", "cause", "effect", "consequence", "redundancy_group")
SCALES = ("severity", "occurrence", "detection")
RATING_ROLES = (*SCALES, "rpn", "action_priority")
_EMPTY_COLUMN_FIT = 0.55
_PLACEHOLDERS = cell_words("nothing")
_TRAILING = re.compile(r"\D{1,40}?[ (\[:=](\d[\d.,]* ?%?)[)\]]?|[SODFG](\d\d?)")


def is_placeholder(value: Value) -> bool:
    """Whether a cell only says that there is no value, as a dash or "TBD" does."""
    return isinstance(value, str) and (value.lower() in _PLACEHOLDERS or not value.strip("-–—_.…:?"))


def labelled_number(value: Value) -> Value:
    """The number in a cell such as "High (7)" or "S7". Any other cell stays as it is."""
    match = isinstance(value, str) and not leading_number(value) and _TRAILING.fullmatch(text_of(value))
    return match[1] or match[2] if match else value


def word_rating(text: str, scale: str = "severity") -> float | None:
    """The rating from 1 to 10 for a word or class such as "II - Critical". Of several, the worst."""
    known = meanings(scale)
    text = re.sub(r"^(?:cat(?:egory)?|class)\b\.? ?|[类類级]|[^\w\s\-–/():,.]", "", folded(text))
    names = [name.strip() for name in re.split(r" to | or |[-–/():,.]", text) if name.strip()]
    if not names or names[0] not in known:
        return None
    is_numeral = names[0] in ("i", "ii", "iii", "iv")
    return max(float(known[name]) for name in (names[:1] if is_numeral else names) if name in known)


@dataclass(frozen=True)
class Contents:
    """A sample of the cells under one header."""

    cells: Sequence[Value]

    @cached_property
    def values(self) -> list[Value]:
        return [cell for cell in self.cells if not isinstance(cell, Unreadable) and not is_placeholder(cell)]

    @cached_property
    def numbers(self) -> list[Number]:
        """The numbers that the cells begin with, except list numbers as in "1. Visual check"."""
        found = [leading_number(labelled_number(value)) for value in self.values]
        return [n for n in found if n and not (re.match(r"[.)、]", n.rest) and len(n.rest) > 12)]

    @property
    def are_gates(self) -> bool:
        """Whether the column mostly says AND or OR."""
        return self.text_share(lambda text: text in ("AND", "OR")) > 0.5

    @property
    def are_cost_formulas(self) -> bool:
        """Whether the column has a formula in the reliability R, as `allocate` takes."""
        return self.text_share(lambda text: re.search(r"\bR\b.*[-+*/^)]|[-+*/^(].*\bR\b", text)) > 0

    def share(self, test: Callable[[Number], object]) -> float:
        """The share of the cells that are numbers and pass the test."""
        return sum(bool(test(number)) for number in self.numbers) / len(self.values)

    def text_share(self, test: Callable[[str], object]) -> float:
        return sum(isinstance(value, str) and bool(test(value)) for value in self.values) / len(self.values)

    def fit(self, role: str) -> float:
        """How well the cells fit a role, from 0 to 1.

        A few wrong cells do not cost a column its role, so that they are reported as errors later.
        """
        if not self.values:
            return 0.9 if any(isinstance(cell, Unreadable) for cell in self.cells) else _EMPTY_COLUMN_FIT
        if role in ("id", "event", "redundancy_group", "other"):
            return float(role != "event" or not self.are_gates)
        if role in TEXT_ROLES:
            bare = sum(bool((number := leading_number(value)) and not number.rest) for value in self.values)
            return 1.0 if bare < 0.6 * len(self.values) else 0.56
        if role in SCALES:
            return self._rating_fit(role)
        if role == "distribution":
            return 1.0 if self.text_share(law_name) >= 0.3 else 0.45 * (not self.numbers)
        if role == "reliability":
            return float(self.share(lambda n: n.value < 1 or n.percent or 50 < n.value <= 100) >= 0.5)
        if (
            role == "coverage"
            and self.text_share(lambda text: text.lower() in ("low", "medium", "high")) > 0.3
        ):
            return 1.0
        if role == "test_interval":  # Under a clear header, text that is no interval must become an error.
            return 1.0 if self.text_share(interval_in_words) >= 0.3 else max(0.5, self._number_fit(role))
        if role in _TEXT_TESTS:
            return float(self.text_share(_TEXT_TESTS[role]) >= 0.5)
        return self._number_fit(role)

    def _rating_fit(self, role: str) -> float:
        fractions = self.share(lambda n: 0 < n.value < 1 or n.percent)
        if role == "occurrence" and (
            fractions >= 0.25 or self.share(lambda n: re.match(r" ?(/|in )\d{3}", n.rest))
        ):
            return 0.4
        if role == "detection" and self.share(lambda n: 0 < n.value < 1 and not n.percent) > 0.5:
            return 0.3
        dates = sum(isinstance(value, datetime) for value in self.values) / len(self.values)
        ratings = self.share(lambda n: not n.percent and (len(n.rest) < 30 or n.rest.lstrip()[0] in "-:=("))
        if ratings + dates >= 0.5 and (ratings or len(self.values) < 3):
            return 1.0 if self.share(lambda n: n.value % 1 == 0 and n.value <= 10) >= 0.5 else 0.8
        if role == "detection":
            return 0.7 * (self.share(lambda n: not n.rest) >= 0.3)
        if (
            self.text_share(lambda text: len(text) == 1 or word_rating(text) or word_rating(text, role))
            >= 0.5
        ):
            return 0.7
        return 0.5 if self.text_share(lambda text: len(text) < 25) + ratings >= 0.7 else 0.0

    def _number_fit(self, role: str) -> float:
        durations = sum(isinstance(value, timedelta) for value in self.values) / len(self.values)
        share = self.share(lambda number: True) + durations
        if role == "probability" and share:
            small = self.share(lambda n: 0 < n.value < 1 or n.percent or re.match(r" ?(/|in )", n.rest))
            likely = small >= 0.25 or self.share(lambda n: n.value % 1 or n.value <= 0) > 0.6
            return 1.0 if likely else 0.45
        if role == "cost" and self.are_cost_formulas:
            return 1.0
        if share >= 0.3 or role == "feasibility":
            return 0.7 if role == "rate" and self.share(lambda n: n.percent and not n.rest) > 0.5 else 1.0
        return (
            0.56 if role in ("rate", "mttf") and self.text_share(lambda text: " " not in text) > 0.5 else 0.0
        )


def interval_in_words(text: str) -> float | None:
    """The hours in an interval such as "monthly"."""
    hours = meanings("intervals").get(folded(text).rstrip("."))
    return float(hours) if hours else None


def law_name(text: str) -> str | None:
    """The law that a cell names, such as "weibull" for "2-parameter Weibull"."""
    known, words = meanings("laws"), re.findall(r"[^\W\d_]+", folded(text))
    names = [" ".join(words), *map(" ".join, pairwise(words)), *words]
    return next((known[name] for name in names if name in known), None)


_TEXT_TESTS: dict[str, Callable[[str], object]] = {
    "action_priority": lambda text: len(text) < 10 and text[0].isalpha(),
    "unit": lambda text: rate_unit(text) or time_unit(text) or names_other_unit(text),
    "ratings": lambda text: len(re.findall(r"\d+", text)) >= 4,
    "options": lambda text: re.search(r"\d ?[:=@] ?\d", text),
    "cost_points": lambda text: re.search(r"\d ?[:=@] ?\d", text),
    **dict.fromkeys(["crew", "spares"], lambda text: len(text) < 40 and not leading_number(text)),
    "fixed": lambda text: len(text) < 6,
}
