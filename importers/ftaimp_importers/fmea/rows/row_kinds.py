"""Tells the FMEA rows of a table from its headings, totals, signatures and legends."""

import re
from collections.abc import Collection, Mapping
from functools import cached_property
from itertools import islice

from ftaimp_importers.fmea.layout.column_contents import RATING_ROLES, SCALES, TEXT_ROLES, is_placeholder
from ftaimp_importers.fmea.layout.find_table import Layout
from ftaimp_importers.fmea.layout.fmeda_columns import SPLIT_RATES
from ftaimp_importers.fmea.layout.headers import header_share, starts_scale
from ftaimp_importers.fmea.layout.vocabulary import cell_words, folded, meaning
from ftaimp_importers.fmea.rows.guidance import Guidance
from ftaimp_importers.fmea.rows.statistics import Statistics
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Row, Unreadable, Value, text_of

FMEA_ROW = "FMEA row"
EMPTY = "empty"
HEADING = "heading"
OTHER_TABLE = "part of another table"
TOTAL = "total"
SUM = "sum of the rates above"
NO_MODE = "numbers without a failure mode"
REPEATED_HEADER = "repeated header"
GUIDANCE = "guidance"
EXAMPLE = "example"

FAILURE_DATA = frozenset(
    ("rate", "mttf", "probability", "reliability", "scale", "mean", "mu", "mode_ratio", *SPLIT_RATES)
)
DATA = FAILURE_DATA | {*SCALES}

_OPENING_ROWS = 3
"""How many FMEA rows may stand above an example."""
_CHAIN = frozenset(("mode", "cause", "effect"))
_SUMMARIES = cell_words("total") | cell_words("metric") | cell_words("statistic")
_SIGNED = re.compile(r"(\w+) ?(?:[:：]|(?:by|par|por|von)\b)")


def has_content(value: Value) -> bool:
    """Whether a cell holds more than a placeholder, an error, or the 0 of a formula without inputs."""
    if isinstance(value, str):
        return value != "0" and not is_placeholder(value)
    return value != 0 and not isinstance(value, Unreadable)


def _caption(label: str) -> str:
    return label.partition("(")[0].rstrip(":： ")


class RowKinds:
    """Classifies the rows under a header. Call `kind` for each row, from the top down."""

    def __init__(self, layout: Layout) -> None:
        self.roles, self.name = layout.roles, layout.naming_role or "mode"
        self.text_roles = [role for role in TEXT_ROLES if role in self.roles]
        self.data_roles = [role for role in self.roles if role in DATA]
        self.wide = {(merge.top, merge.left) for merge in layout.sheet.merges if merge.right - merge.left > 1}
        self.header_cells = {
            (c, folded(part)) for c, header in layout.headers.items() for part in header.parts
        }
        self.rows = layout.sheet.rows
        self.statistics = [Statistics(self.data_roles), Statistics(self.data_roles)]
        """The statistics of all the FMEA rows so far, and of those in the current section."""
        self.section_ended = False
        self.started = False
        self.rows_under_header = 0
        """How many FMEA rows there have been since the header, or since it was last repeated."""
        self.guidance = Guidance(layout)
        self.other_table: str | None = None
        """The kind of other table that the rows now belong to: "FMEA", or "legend" until a full FMEA row."""

    def kind(self, number: int, row: Row, own: Mapping[str, Value], merged: Collection[str]) -> str:
        """Classify a row. `own` are its own values, and `merged` the roles that a cell above fills."""
        texts = {role: own[role] for role in self.text_roles if role in own and has_content(own[role])}
        data = [own[role] for role in self.data_roles if role in own and has_content(own[role])]
        numeric = any(map(leading_number, data))
        if not numeric and (kind := self._header_kind(row, data)):
            return kind
        if (
            self.rows_under_header < _OPENING_ROWS
            and not self.other_table
            and (kind := self._opening_kind(number, row, own))
        ):
            return kind
        return self._body_kind(number, row, own, merged, texts, data, numeric)

    def _body_kind(
        self,
        number: int,
        row: Row,
        own: Mapping[str, Value],
        merged: Collection[str],
        texts: Mapping[str, Value],
        data: list[Value],
        numeric: bool,
    ) -> str:
        if self.other_table:
            is_full = (
                self.name in texts
                and len(data) >= min(2, len(self.data_roles))
                and all(map(leading_number, data))
            )
            if self.other_table == "FMEA" or not is_full:
                return OTHER_TABLE
            self.other_table = None
        is_mode = (numeric and self.name in texts and len(texts) > 2) or self._only_sounds_like_statistic(
            number, texts, own, numeric
        )
        if not is_mode and (kind := self._closing_kind(row, texts, own, numeric)):
            self.section_ended = True
            return kind
        if self.name not in texts and _CHAIN.isdisjoint(texts):
            if (kind := self._unnamed_kind(row, own, merged, texts, data)) != FMEA_ROW:
                return kind
        elif len(row) == 1 and (number, min(row)) in self.wide:
            return HEADING
        if numeric and self._is_unlabelled_total(number, texts, own):
            self.section_ended = True
            return SUM
        self.started = True
        self.rows_under_header += 1
        if self.section_ended:
            self.statistics[1], self.section_ended = Statistics(self.data_roles), False
        for statistics in self.statistics:
            statistics.add(own)
        return FMEA_ROW

    def _opening_kind(self, number: int, row: Row, own: Mapping[str, Value]) -> str | None:
        if not self.rows_under_header and self.guidance.explains_columns(number, row, own):
            return GUIDANCE
        return EXAMPLE if self.guidance.is_example(row) else None

    def _adds_up(self, own: Mapping[str, Value]) -> int:
        """How many numbers the row has, if each is the sum of its table or section; otherwise 0."""
        return max(statistics.sums_in(own) for statistics in self.statistics)

    def _is_unlabelled_total(self, number: int, texts: Mapping[str, Value], own: Mapping[str, Value]) -> bool:
        """Whether a row such as "Remote channel" closes its table with the sums of the rates above.

        A mode's rate may be such a sum by chance, so the row must also lack a cell that the one above has.
        """
        above = self.rows.get(number - 1)
        if (
            not above
            or above.keys() <= self.rows[number].keys()
            or not own.keys() & DATA <= {"rate", *SPLIT_RATES}
        ):
            return False
        is_new_item = texts.keys() == {"item", self.name} and texts["item"] != above.get(
            self.roles["item"], texts["item"]
        )
        if len(texts) > 1 and not is_new_item:
            return False
        sums, is_last = self._adds_up(own), number + 1 not in self.rows
        if self.name not in texts:
            return sums > 1 or (sums == 1 and (is_last or not texts))
        return (sums > 1) + is_last + (self.statistics[1].rows > 2) > 1 and sums > 0

    def _only_sounds_like_statistic(
        self, number: int, texts: Mapping[str, Value], own: Mapping[str, Value], numeric: bool
    ) -> bool:
        """Whether a name such as "Max" is a real failure mode, judging by the row's numbers and position."""
        name = texts.get(self.name)
        if not isinstance(name, str) or _caption(folded(name[:80])) not in cell_words("statistic"):
            return False
        if any(statistics.is_summarised_by(own) for statistics in self.statistics):
            return False
        return len(texts) > 1 or (numeric and number < self._last_full_row)

    @cached_property
    def _last_full_row(self) -> int:
        for number, row in reversed(self.rows.items()):
            name = _caption(folded(text_of(row.get(self.roles[self.name]))[:80]))
            is_named = name and name.partition(" ")[0] not in _SUMMARIES
            if is_named and any(leading_number(row.get(self.roles[role])) for role in self.data_roles):
                return number
        return 0

    def _header_kind(self, row: Row, data: list[Value]) -> str | None:
        """Whether the row repeats the header, or starts another table such as a rating scale."""
        labels = {column: text for column, cell in row.items() if len(text := text_of(cell)) < 250}
        same = sum((column, folded(text)) in self.header_cells for column, text in labels.items())
        if same > 1 and same >= 0.9 * len(row):
            self.other_table, self.rows_under_header, self.section_ended = None, 0, True
            return REPEATED_HEADER
        has_letters = 0 < len(data) < 3 and all(len(text_of(value)) <= 3 for value in data) and not same
        if not self.started or has_letters or not 1 < len(row) < 80:
            return None
        captions = sum(folded(text) in cell_words("summary_header") for text in labels.values())
        if captions >= max(2, len(row) - 1) or starts_scale(row):
            self.other_table = "legend"
            return OTHER_TABLE
        words = [meaning(text) for text in labels.values() if 1 < len(text) < 40 and not text[-1].isdigit()]
        words = [found for found in words if found.known == 1]
        roles = {role for found in words for role in found.scores}
        is_rated = same or not roles.isdisjoint((*RATING_ROLES, "ratings", "rate", "mttf"))
        if len(words) < 2 or not is_rated or header_share(row) < 0.6:
            return None
        self.other_table = "FMEA" if "mode" in roles else "legend"
        return OTHER_TABLE

    def _closing_kind(
        self, row: Row, texts: Mapping[str, Value], own: Mapping[str, Value], numeric: bool
    ) -> str | None:
        """Recognise a total or a signature, whose label may stand in any of the first columns."""
        named = texts.get(self.name)
        if (
            (figure := leading_number(named))
            and not figure.rest
            and self.started
            and not (numeric and len(row) > 3)
        ):
            named = None  # A figure beside its label, as in "SPFM | 94%".
            texts = {role: text for role, text in texts.items() if role != self.name}
        labels = {c: folded(cell[:80]) for c, cell in islice(row.items(), 8) if isinstance(cell, str)}
        for column, label in labels.items():
            if named in (None, row[column]) and (kind := self._total_kind(column, label, texts, own)):
                return kind
        if numeric or not (label := labels.get(min(row), "")):
            return None
        signed, words = _SIGNED.match(label), cell_words("signature")
        is_form = not named or len(words.intersection(labels.values())) > 1
        is_signed = signed[1] in words if signed else is_form and label in words
        return "signature or note" if is_signed or re.match(r"#+ \D", label) else None

    def _total_kind(
        self, column: int, label: str, texts: Mapping[str, Value], own: Mapping[str, Value]
    ) -> str | None:
        """Recognise a total by its label. "Pump total" must also add up, or "Total loss" would be one."""
        label = _caption(label)
        first, _, rest = label.partition(" ")
        if label in _SUMMARIES or (first in _SUMMARIES and rest in cell_words("totalled")):
            return TOTAL
        is_total = label in cell_words("whole") or not cell_words("total").isdisjoint(label.split())
        if self.name in texts:
            is_rates = own.keys() & DATA <= {"rate", *SPLIT_RATES}
            return SUM if is_total and len(texts) == 1 and is_rates and self._adds_up(own) else None
        is_left = column <= self.roles[self.name] and _CHAIN.isdisjoint(texts)
        has_number = any(leading_number(own.get(role)) for role in self.data_roles)
        says_total = first in _SUMMARIES or label.rpartition(" ")[2] in cell_words("total")
        return TOTAL if is_left and has_number and says_total else None

    def _unnamed_kind(
        self,
        row: Row,
        own: Mapping[str, Value],
        merged: Collection[str],
        texts: Mapping[str, Value],
        data: list[Value],
    ) -> str:
        """Classify a row that has no mode, cause or effect of its own."""
        said = {column: cell for column, cell in row.items() if has_content(cell)}
        words = {
            column for column, cell in said.items() if isinstance(cell, str) and not leading_number(cell)
        }
        if data:
            if "item" in texts and "mode_ratio" in self.roles and own.keys() & DATA <= {"rate", "mttf"}:
                return HEADING  # An item with its rate, above its modes with their ratios.
            is_named = text_of(own.get(self.name)).isalpha()  # As "Unknown" is.
            if texts or merged or words or is_named:
                return FMEA_ROW
            self.section_ended = self.section_ended or bool(self._adds_up(own))
            return TOTAL if self._adds_up(own) else NO_MODE
        if words and own.get(self.name) == Unreadable():
            return FMEA_ROW
        is_left = any(column <= self.roles[self.name] for column in words)
        is_numbering = texts.keys() == {"id"} and len(said) == 1 and text_of(texts["id"])[-1].isdigit()
        return HEADING if is_left and self.name not in merged and not is_numbering else EMPTY
