"""Reads the FMEA rows under a header into records, filling in blank, merged and ditto cells from above."""

from dataclasses import dataclass, field

from ftaimp_importers.fmea.layout.column_contents import is_placeholder
from ftaimp_importers.fmea.layout.find_table import Layout
from ftaimp_importers.fmea.layout.packed_ratings import unpacked
from ftaimp_importers.fmea.layout.vocabulary import cell_words
from ftaimp_importers.fmea.rows.row_kinds import (
    DATA,
    EMPTY,
    FAILURE_DATA,
    FMEA_ROW,
    HEADING,
    OTHER_TABLE,
    REPEATED_HEADER,
    RowKinds,
)
from ftaimp_importers.tables.numbers import Number, leading_number
from ftaimp_importers.tables.sheet import Merge, Row, Value, text_of

_LONGEST_JOINED_TEXT = 2_000
_EVENT_ROLES = FAILURE_DATA | {"cause", "occurrence"}


@dataclass(slots=True)
class Record:
    """One FMEA row, by role."""

    number: int
    values: dict[str, Value] = field(default_factory=dict)
    origins: dict[str, int] = field(default_factory=dict)
    """For each value that was taken from an earlier row, the number of that row."""
    owners: tuple[str, ...] = ()
    """What the item belongs to: the section heading, then the text in each of `Columns.owners`."""
    texts: dict[str, str] = field(default_factory=dict)
    bad: bool = False

    def inherit(self, above: "Record", *roles: str) -> None:
        for role in roles:
            if role not in self.values and role in above.values:
                self.values[role] = above.values[role]
                self.origins[role] = above.origin(role)

    @property
    def item(self) -> str:
        """What fails: the item, or else the function."""
        return self.texts.get("item") or self.texts.get("function", "")

    def origin(self, role: str) -> int:
        return self.origins.get(role, self.number)


@dataclass
class Table:
    """The FMEA rows of one table, and the kind of each other row by its number."""

    records: list[Record] = field(default_factory=list)
    other_rows: dict[int, str] = field(default_factory=dict)
    repeated_headers: tuple[int, ...] = ()
    """Where several tables of one form were joined, the last header row of each but the first."""


def read_table(layout: Layout) -> Table:
    """Read the rows under the header. If no row names a failure mode, the table has no records."""
    table, naming = _TableReader(layout).table(), layout.naming_role
    is_named = any(naming in record.values for record in table.records)
    return table if is_named else Table([], table.other_rows)


def _merged_down(layout: Layout) -> dict[int, dict[int, int]]:
    """For each row, the columns in which it is a lower part of a merged cell, with that cell's top row."""
    sheet, last_header = layout.sheet, layout.header_rows[-1]
    covered: dict[int, dict[int, int]] = {}
    by_column: dict[int, list[Merge]] = {column: [] for column in layout.roles.values()}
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


class _TableReader:
    """Reads a table from the top down, remembering the row above, from which blank cells are filled."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.name = layout, layout.naming_role or "mode"
        self.kinds = RowKinds(layout)
        self.found = Table()
        self.of_item = ("safety_related",) if "item" in layout.roles else ()
        """The roles that hold for all the modes of an item, even if only its first row gives them."""
        self.above = Record(0)
        self.owners = [""] * (1 + len(layout.columns.owners))

    def table(self) -> Table:
        covered, roles = _merged_down(self.layout), self.layout.roles.items()
        for number, row in self.layout.sheet.rows.items():
            if number <= self.layout.header_rows[-1]:
                continue
            tops = covered.get(number, {})
            row = {column: value for column, value in row.items() if column not in tops} if tops else row
            own = {role: row[column] for role, column in roles if column in row}
            record = self._record(number, own, tops)
            kind = self.kinds.kind(number, row, own, record.origins) if row else EMPTY
            if kind in (REPEATED_HEADER, OTHER_TABLE):
                self._drop_title_record(number)
            if kind == FMEA_ROW and self._join_to_above(record):
                kind = "part of the row above"
            if kind == FMEA_ROW:
                self._add(row, record)
            elif kind != EMPTY:
                self.found.other_rows[number] = kind
            if kind == HEADING:
                self._start_section(row, record)
        return self.found

    def _record(self, number: int, own: dict[str, Value], tops: dict[int, int]) -> Record:
        """The row's values, with those of merged cells and ditto marks. The marks are taken out of `own`."""
        ditto = cell_words("as_above")
        marked = [role for role, value in own.items() if type(value) is str and value.lower() in ditto]
        for role in marked:
            del own[role]
        for role, position in self.layout.packed.items():
            if role in own:
                own[role] = unpacked(own[role], role, *position)
        record = Record(number, dict(own))
        record.inherit(self.above, *marked)
        for role, column in self.layout.roles.items() if tops else ():
            if (
                column in tops
                and (value := self.layout.sheet.rows.get(tops[column], {}).get(column)) is not None
            ):
                packed = self.layout.packed.get(role)
                record.values[role] = unpacked(value, role, *packed) if packed else value
                record.origins[role] = tops[column]
        return record

    def _drop_title_record(self, header: int) -> None:
        """Remove the last record if it is a lone text right above a header: it is that table's title."""
        records = self.found.records
        if (
            records
            and header - records[-1].number <= 2
            and len(self.layout.sheet.rows[records[-1].number]) == 1
        ):
            self.found.other_rows[records.pop().number] = HEADING

    def _start_section(self, row: Row, heading: Record) -> None:
        """An item or function in a heading holds for the rows below, until they name their own."""
        self._note_owners(row)
        if len(row) == 1:
            self.owners[0] = text_of(row[min(row)])
        if heading.values.keys() & {"item", "function"}:
            heading.inherit(self.above, "item", self.name)
            self.above = heading

    def _note_owners(self, row: Row) -> None:
        for index, column in enumerate(self.layout.columns.owners, 1):
            self.owners[index] = text_of(row.get(column)) or self.owners[index]

    def _add(self, row: Row, record: Record) -> None:
        above, values = self.above, record.values
        record.inherit(above, "item")
        same_item = values.get("item") == above.values.get("item")
        if self.name not in values or self.name in record.origins:
            record.inherit(above, self.name)
            if same_item:
                record.inherit(above, "id", "effect", "redundancy_group", "needed")
                self._absorb_mode_rows(record)
                if "cause" not in values:
                    record.inherit(above, "cause", "event")
        if same_item:
            record.inherit(above, "function", *self.of_item)
            if "mode_ratio" in values and values.keys().isdisjoint(("rate", "mttf", "scale")):
                record.inherit(above, "rate", "mttf", "unit")
            if record.origins and not record.origins.keys().isdisjoint(("item", "rate", "mttf")):
                record.inherit(above, "quantity", "duty_cycle", "operating_time")
            if "severity" not in values and values.get(self.name) == above.values.get(self.name):
                self._inherit_severity(record)
        self._note_owners(row)
        record.owners = tuple(self.owners)
        record.texts = {role: text_of(values[role]) for role in self.kinds.text_roles if role in values}
        self.found.records.append(record)
        self.above = record

    def _inherit_severity(self, record: Record) -> None:
        """A severity rates the effect, so it holds for each further cause of the same mode and effect."""
        if record.values.get("effect") in (None, self.above.values.get("effect")):
            record.inherit(self.above, "effect", "severity", "severity_class", "revised_severity")

    def _absorb_mode_rows(self, record: Record) -> None:
        """Drop the rows above a mode's first cause that give only the mode and its effects.

        Such rows are not basic events. Their worst severity holds for the causes below them.
        """
        records, mode = self.found.records, record.origin(self.name)
        if "cause" not in record.values:
            return
        heads = []
        while (
            records and records[-1].origin(self.name) == mode and _EVENT_ROLES.isdisjoint(records[-1].values)
        ):
            heads.append(records.pop())
            self.found.other_rows[heads[-1].number] = "failure mode above its causes"
        if heads and "severity" not in record.values:
            self.above = max(heads, key=lambda head: leading_number(head.values.get("severity")) or Number(0))
            if "effect" in record.origins:
                del record.values["effect"], record.origins["effect"]
        for head in heads:
            record.inherit(head, "detection", "event")

    def _join_to_above(self, record: Record) -> bool:
        """Join a further cause or effect under merged ratings to the row that has those ratings."""
        merged = record.origins
        if "occurrence" not in merged or not FAILURE_DATA.isdisjoint(merged) or not self.found.records:
            return False
        own = {
            role for role, value in record.values.items() if role not in merged and not is_placeholder(value)
        }
        last = self.found.records[-1]
        if (
            own & {*DATA, "id", "event", "item", self.name}
            or last.origin("occurrence") != merged["occurrence"]
        ):
            return False
        for role in own & {"cause", "effect"}:
            if len(text := last.texts.get(role, "")) < _LONGEST_JOINED_TEXT:
                last.texts[role] = f"{text}; {text_of(record.values[role])}".removeprefix("; ")
        return True
