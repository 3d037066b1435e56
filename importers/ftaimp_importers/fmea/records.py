"""The rows under the header: which are FMEA rows, and what their blank and merged cells stand for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ftaimp_importers.fmea.contents import RATING_ROLES, TEXT_ROLES, is_nothing
from ftaimp_importers.fmea.headers import header_share
from ftaimp_importers.fmea.layout import Layout
from ftaimp_importers.fmea.vocabulary import cell_words, folded, meaning
from ftaimp_importers.tables.numbers import loose_number
from ftaimp_importers.tables.sheet import Merge, Row, Unreadable, Value, text_of

OTHER_TABLE = "part of another table"
NO_MODE = "numbers without a failure mode"

_CHAIN = ("mode", "cause", "effect")
_FAILURE_DATA = ("rate", "mttf", "probability", "reliability", "scale", "mean", "mu", "mode_ratio")
_DATA = frozenset(("severity", "occurrence", "detection", *_FAILURE_DATA))


@dataclass(slots=True)
class Record:
    """One FMEA row, by role."""

    number: int
    values: dict[str, Value]
    origins: dict[str, int]
    """The row in which each value stands, where that is an earlier one."""
    owners: tuple[str, ...] = ()
    """The section heading, and the texts of the further columns that name an item."""
    texts: dict[str, str] = field(default_factory=dict)
    bad: bool = False

    def inherit(self, above: "Record", *roles: str) -> None:
        for role in roles:
            if role not in self.values and role in above.values:
                self.values[role] = above.values[role]
                self.origins[role] = above.origin(role)

    def origin(self, role: str) -> int:
        return self.origins.get(role, self.number)


@dataclass
class Table:
    records: list[Record] = field(default_factory=list)
    other_rows: dict[int, str] = field(default_factory=dict)


def read_table(layout: Layout) -> Table:
    return _Walk(layout).table()


def _merged_down(layout: Layout) -> dict[int, dict[int, int]]:
    """For each row, the columns in which it is a lower part of a merged cell, with that cell's top row."""
    sheet, last_header = layout.sheet, layout.header_rows[-1]
    covered: dict[int, dict[int, int]] = {}
    by_column: dict[int, list[Merge]] = {
        column: [] for column in (*layout.roles.values(), *layout.columns.owners)
    }
    for merge in sorted(sheet.merges, reverse=True):
        if merge.left in by_column and last_header < merge.top < merge.bottom:
            by_column[merge.left].append(merge)
    for column, merges in by_column.items():
        for number in sheet.rows:
            while merges and merges[-1].bottom < number:
                merges.pop()
            if not merges:
                break
            if merges[-1].top < number:
                covered.setdefault(number, {})[column] = merges[-1].top
    return covered


def _says_something(value: Value) -> bool:
    """False for what formulas leave below the data."""
    return value not in (0, "0") and not isinstance(value, Unreadable) and not is_nothing(value)


class _Walk:
    """Goes down a table once, and keeps what a blank cell would mean."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.roles, self.name = layout, layout.roles, layout.naming_role or "mode"
        self.found = Table()
        self.above = Record(0, {}, {})
        self.heading = ""
        self.aside = False
        self.wide = {(m.top, m.left) for m in layout.sheet.merges if m.right - m.left > 1}
        self.header_cells = {
            (column, folded(part)) for column, header in layout.headers.items() for part in header.parts
        }
        self.foreign = False

    def table(self) -> Table:
        previous = self.layout.header_rows[-1]
        for row, record in self._records():
            kind = self._kind(row, record, after_gap=record.number > previous + 1)
            previous = record.number
            if kind is None:
                self._add(row, record)
            elif kind:
                self.found.other_rows[record.number] = kind
        return self.found

    def _records(self) -> Iterator[tuple[Row, Record]]:
        rows, covered = self.layout.sheet.rows, _merged_down(self.layout)
        roles, ditto = list(self.roles.items()), cell_words("as_above")
        last_header = self.layout.header_rows[-1]
        for number, row in rows.items():
            if number <= last_header:
                continue
            origins = {}
            if tops := covered.get(number):
                origins = {role: tops[column] for role, column in roles if column in tops}
                row = {column: value for column, value in row.items() if column not in tops}
            record = Record(number, {role: row[column] for role, column in roles if column in row}, {})
            for role, value in list(record.values.items()):
                if isinstance(value, str) and len(value) < 14 and value.lower() in ditto:
                    del record.values[role]
                    record.inherit(self.above, role)
            for role, top in origins.items():
                if (merged := rows.get(top, {}).get(self.roles[role])) is not None:
                    record.values[role], record.origins[role] = merged, top
            yield row, record

    def _kind(self, row: Row, record: Record, after_gap: bool) -> str | None:
        """None for an FMEA row, "" for one that says nothing, and else what the row is."""
        own = {role: value for role, value in record.values.items() if role not in record.origins}
        texts = {role: value for role in TEXT_ROLES if role in own and _says_something(value := own[role])}
        data = [value for role in _DATA.intersection(own) if _says_something(value := own[role])]
        numeric = any(loose_number(value) for value in data)
        if not numeric and (kind := self._header_kind(row, data, after_gap)):
            return kind
        if self.aside and (
            self.foreign or not (self.name in texts and numeric and all(map(loose_number, data)))
        ):
            return OTHER_TABLE
        self.aside = False
        if kind := self._closing_kind(row, texts, numeric):
            return kind
        if not texts.keys() & {self.name, *_CHAIN}:
            return self._unnamed_kind(row, record, texts, bool(data))
        if len(row) == 1 and (record.number, min(row)) in self.wide:
            return self._start_section(row, record)
        if not self.found.records and not numeric and sum(len(text_of(value)) > 30 for value in data) > 1:
            return "guidance"
        return None

    def _header_kind(self, row: Row, data: list[Value], after_gap: bool) -> str | None:
        """Whether the row repeats the header, or starts another table such as a rating scale."""
        if not (after_gap or data or self.aside or len(row) < 2 or self.name in self.roles):
            return None
        same = sum((column, folded(text_of(cell))) in self.header_cells for column, cell in row.items())
        if same > 1 and same >= 0.9 * len(row):
            self.aside = self.foreign = False
            return "repeated header"
        if len(row) < 2 or not (after_gap or same or self.aside or not data) or not self.found.records:
            return None
        named = [meaning(text_of(cell)) for cell in row.values() if len(text_of(cell)) < 40][:30]
        roles = {role for found in named if found.known == 1 for role in found.scores}
        if (
            not roles & {*RATING_ROLES, "rate", "mttf"}
            or header_share(row) < 0.6
            or self._has_letter_ratings(data)
        ):
            return None
        self.aside, self.foreign = True, "mode" in roles
        return OTHER_TABLE

    @staticmethod
    def _has_letter_ratings(data: list[Value]) -> bool:
        return 0 < len(data) < 3 and all(len(text_of(value)) <= 3 for value in data)

    def _closing_kind(self, row: Row, texts: dict[str, Value], numeric: bool) -> str | None:
        """Totals and signatures, which may stand in any column."""
        if self.name in texts and len(texts) > 2 and numeric:
            return None
        for cell in [texts[self.name]] if self.name in texts and numeric else list(row.values())[:6]:
            label = folded(cell[:80]) if isinstance(cell, str) else ""
            first, rest = (re.split(r" ?[:：] ?| ", label, maxsplit=1) + [""])[:2]  # noqa: RUF005
            if label.rstrip(":") in cell_words("total") or (
                first in cell_words("total")
                and (rest.rstrip(":") in cell_words("totalled") or not texts.keys() & set(_CHAIN))
            ):
                return "total" if cell is texts.get(self.name, cell) else None
            is_signed = (
                ":" in label[:25] or "：" in label or rest.startswith(("by", "par", "por", "von")) or not rest
            )
            if (
                first in cell_words("signature")
                and is_signed
                and not numeric
                and (":" in label or rest or self.name not in texts)
            ):
                return "signature or note"
        return None

    def _unnamed_kind(self, row: Row, record: Record, texts: dict[str, Value], has_data: bool) -> str | None:
        """A row with no mode, cause or effect of its own."""
        if has_data:
            more = any(isinstance(c, str) and not loose_number(c) and not is_nothing(c) for c in row.values())
            return None if texts or record.origins or more else NO_MODE
        if any(isinstance(record.values.get(role), Unreadable) for role in _CHAIN) and any(
            map(_says_something, row.values())
        ):
            return None
        said = {column: cell for column, cell in row.items() if _says_something(cell)}
        is_left = bool(said) and min(said) <= self.roles[self.name]
        if not is_left or all(loose_number(cell) and not isinstance(cell, str) for cell in said.values()):
            return ""
        if self.name in record.origins or (
            texts.keys() == {"id"} and len(said) == 1 and len(text_of(texts["id"])) < 6
        ):
            return ""
        return self._start_section(said, record)

    def _start_section(self, row: Row, record: Record) -> str:
        """A heading. An item or function in it holds for the rows below, until they name their own."""
        if len(row) == 1:
            self.heading = text_of(row[min(row)])
        for role in ("item", "function"):
            if role in record.values and role not in record.origins:
                self.above = Record(
                    record.number,
                    {**self.above.values, role: record.values[role]},
                    {other: self.above.origin(other) for other in self.above.values if other != role},
                    self.above.owners,
                )
        return "heading"

    def _add(self, row: Row, record: Record) -> None:
        above, values = self.above, record.values
        if self._fold(record):
            return
        record.inherit(above, "item")
        same_item = values.get("item") == above.values.get("item")
        if same_item:
            record.inherit(above, "function")
        if self.name not in values or self.name in record.origins:
            record.inherit(above, self.name)
            if same_item:
                record.inherit(above, "id", "effect", "redundancy_group", "needed")
                if "cause" not in values:
                    record.inherit(above, "cause", "event")
        if same_item and "item" in values and ("item" in record.origins or "mode_ratio" in values):
            if "mode_ratio" in values and not values.keys() & {"rate", "mttf", "scale"}:
                record.inherit(above, "rate", "mttf", "unit")
            if "item" in record.origins or record.origins.keys() & {"rate", "mttf"}:
                record.inherit(above, "quantity", "duty_cycle")
        before = above.owners[1:] or [""] * len(self.layout.columns.owners)
        owners = (
            text_of(row.get(c)) or text for c, text in zip(self.layout.columns.owners, before, strict=True)
        )
        record.owners = (self.heading, *owners)
        record.texts = {role: text_of(values[role]) for role in TEXT_ROLES if role in values}
        self.found.records.append(record)
        self.above = record

    def _fold(self, record: Record) -> bool:
        """Join a further cause or effect under merged ratings to the row that has those ratings."""
        merged = record.origins.keys()
        if not merged & {"occurrence"} or merged & set(_FAILURE_DATA) or not self.found.records:
            return False
        own = {role for role, value in record.values.items() if role not in merged and not is_nothing(value)}
        last = self.found.records[-1]
        if (
            own & {*_DATA, "id", "event", "item", self.name}
            or last.origin("occurrence") != record.origins["occurrence"]
        ):
            return False
        for role in own & {"cause", "effect"}:
            if len(last.texts.get(role, "")) < 2_000:
                last.texts[role] = "; ".join(
                    filter(None, (last.texts.get(role), text_of(record.values[role])))
                )
        self.found.other_rows[record.number] = "part of the row above"
        return True
