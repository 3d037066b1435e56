"""Tells the FMEA rows of a table from its headings, totals, signatures and legends."""

import re
from collections.abc import Collection, Mapping

from ftaimp_importers.fmea.contents import RATING_ROLES, SCALES, TEXT_ROLES, is_nothing
from ftaimp_importers.fmea.headers import header_share
from ftaimp_importers.fmea.layout import Layout
from ftaimp_importers.fmea.vocabulary import cell_words, folded, meaning
from ftaimp_importers.tables.numbers import loose_number
from ftaimp_importers.tables.sheet import Row, Unreadable, Value, text_of

FMEA_ROW = "FMEA row"
EMPTY = "empty"
HEADING = "heading"
OTHER_TABLE = "part of another table"
NO_MODE = "numbers without a failure mode"

FAILURE_DATA = frozenset(("rate", "mttf", "probability", "reliability", "scale", "mean", "mu", "mode_ratio"))
DATA = FAILURE_DATA | {*SCALES}

_CHAIN = frozenset(("mode", "cause", "effect"))
_SIGNED = re.compile(r"(\w+) ?(?:[:：]|(?:by|par|por|von)\b)")


def says_something(value: Value) -> bool:
    """False for a dash, and for what formulas leave below the data."""
    if isinstance(value, str):
        return value != "0" and not is_nothing(value)
    return value != 0 and not isinstance(value, Unreadable)


class RowKinds:
    """Judges the rows under a header, from the top down."""

    def __init__(self, layout: Layout) -> None:
        self.roles, self.name = layout.roles, layout.naming_role or "mode"
        self.text_roles = [role for role in TEXT_ROLES if role in self.roles]
        self.data_roles = [role for role in self.roles if role in DATA]
        self.wide = {(merge.top, merge.left) for merge in layout.sheet.merges if merge.right - merge.left > 1}
        self.header_cells = {
            (c, folded(part)) for c, header in layout.headers.items() for part in header.parts
        }
        self.started = False
        self.within: str | None = None
        """The other table that has begun: an "FMEA", or a "legend", which a full row ends."""

    def kind(self, number: int, row: Row, own: Mapping[str, Value], merged: Collection[str]) -> str:
        """`own` are the values that stand in the row itself; `merged` the roles that a cell above covers."""
        texts = {role: own[role] for role in self.text_roles if role in own and says_something(own[role])}
        data = [own[role] for role in self.data_roles if role in own and says_something(own[role])]
        numeric = any(map(loose_number, data))
        if not numeric and (kind := self._header_kind(row, data)):
            return kind
        if self.within:
            is_full = (
                self.name in texts
                and len(data) >= min(2, len(self.data_roles))
                and all(map(loose_number, data))
            )
            if self.within == "FMEA" or not is_full:
                return OTHER_TABLE
            self.within = None
        if not (numeric and self.name in texts and len(texts) > 2) and (
            kind := self._closing_kind(row, texts, numeric)
        ):
            return kind
        if self.name not in texts and _CHAIN.isdisjoint(texts):
            return self._unnamed_kind(row, own, merged, texts, data)
        if len(row) == 1 and (number, min(row)) in self.wide:
            return HEADING
        if not self.started and not numeric and sum(len(text_of(value)) > 30 for value in data) > 1:
            return "guidance"
        self.started = True
        return FMEA_ROW

    def _header_kind(self, row: Row, data: list[Value]) -> str | None:
        """Whether the row repeats the header, or starts another table such as a rating scale."""
        labels = {column: text for column, cell in row.items() if len(text := text_of(cell)) < 250}
        same = sum((column, folded(text)) in self.header_cells for column, text in labels.items())
        if same > 1 and same >= 0.9 * len(row):
            self.within = None
            return "repeated header"
        has_letters = 0 < len(data) < 3 and all(len(text_of(value)) <= 3 for value in data) and not same
        if not self.started or has_letters or not 1 < len(row) < 80:
            return None
        words = [meaning(text) for text in labels.values() if 1 < len(text) < 40 and not text[-1].isdigit()]
        words = [found for found in words if found.known == 1]
        roles = {role for found in words for role in found.scores}
        is_rated = same or not roles.isdisjoint((*RATING_ROLES, "rate", "mttf"))
        if len(words) < 2 or not is_rated or header_share(row) < 0.6:
            return None
        self.within = "FMEA" if "mode" in roles else "legend"
        return OTHER_TABLE

    def _closing_kind(self, row: Row, texts: Mapping[str, Value], numeric: bool) -> str | None:
        """Totals and signatures, which may stand in any of the first columns."""
        named = texts.get(self.name)
        for column, cell in list(row.items())[:8]:
            label = folded(cell[:80]) if isinstance(cell, str) else ""
            first, _, rest = label.rstrip(":： ").partition(" ")
            if first in cell_words("total") or label in cell_words("total"):
                is_label = not rest or rest in cell_words("totalled") or label in cell_words("total")
                is_item = numeric and column <= self.roles[self.name] and _CHAIN.isdisjoint(texts)
                if named in (None, cell) and (is_label or is_item):
                    return "total"
            signed = _SIGNED.match(label)
            if (
                not numeric
                and (signed[1] if signed else "" if named else label) in cell_words("signature")
                and column == min(row)
            ):
                return "signature or note"
        return None

    def _unnamed_kind(
        self,
        row: Row,
        own: Mapping[str, Value],
        merged: Collection[str],
        texts: Mapping[str, Value],
        data: list[Value],
    ) -> str:
        """A row with no mode, cause or effect of its own."""
        said = {column: cell for column, cell in row.items() if says_something(cell)}
        words = {column for column, cell in said.items() if isinstance(cell, str) and not loose_number(cell)}
        if data:
            if "item" in texts and "mode_ratio" in self.roles and own.keys() & DATA <= {"rate", "mttf"}:
                return HEADING  # An item with its rate, above its modes with their ratios.
            return FMEA_ROW if texts or merged or words else NO_MODE
        if words and own.get(self.name) == Unreadable():
            return FMEA_ROW
        is_left = any(column <= self.roles[self.name] for column in words)
        is_numbering = texts.keys() == {"id"} and len(said) == 1 and text_of(texts["id"])[-1].isdigit()
        return HEADING if is_left and self.name not in merged and not is_numbering else EMPTY
