"""Decides whether rows with the same item, mode and cause are one basic event or several."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache

from ftaimp.errors import listing
from ftaimp_importers.fmea.layout.fmeda_columns import FMEDA_ROLES
from ftaimp_importers.fmea.layout.vocabulary import has_word, meaning
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.rows.row_kinds import FAILURE_DATA
from ftaimp_importers.tables.named_columns import column_option
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import text_of

_EFFECT_ROLES = ("effect", "consequence", "severity", "effect_probability", "cost")
_FMEDA_CLASS_ROLES = (*FMEDA_ROLES, "coverage", "mode_ratio")


def separate_like_rows(cells: Cells) -> set[int]:
    """Label each repeated row that is a separate event with a `variant`. Return the columns used for it."""
    rows = _LikeRows(cells)
    texts = ("mode", "cause", "event")
    for group in _groups(
        cells.records, lambda r: (r.item.casefold(), *(r.texts.get(t, "").casefold() for t in texts))
    ):
        rows.separate(group)
    rows.add_notes()
    return set(rows.separated)


def _groups(records: Iterable[Record], key: Callable[[Record], Hashable]) -> list[list[Record]]:
    """The groups of two or more records that have the same key."""
    first: dict[Hashable, Record] = {}
    groups: dict[int, list[Record]] = {}
    for record in records:
        if (other := first.setdefault(key(record), record)) is not record:
            groups.setdefault(other.number, [other]).append(record)
    return list(groups.values())


def _values(record: Record, roles: Iterable[str]) -> tuple[str, ...]:
    return tuple(text_of(record.values.get(role)).casefold() for role in roles)


class _LikeRows:
    def __init__(self, cells: Cells) -> None:
        self.cells, self.layout = cells, cells.layout
        self.texts = cache(self._filled_down)
        self.free = {c: h.text for c, h in self.layout.headers.items() if c not in self.layout.roles.values()}
        self.separated: dict[int, list[int]] = {}
        """For each column, the rows that became separate events because it differs."""
        self.merged: dict[int, list[int]] = {}
        """For each column, the rows that stay one event although it differs. Key 0 holds exact repeats."""

    def separate(self, group: list[Record]) -> None:
        for column in [self.layout.roles["variant"]] if "variant" in self.layout.roles else self.free:
            if self._differs(group, column) and self._separates_events(group, column):
                self._label(group, column)
        for role in _FMEDA_CLASS_ROLES if self.layout.is_fmeda else ():
            for rest in _groups(group, lambda record: record.texts.get("variant")):
                if len({record.values.get(role) for record in rest}) > 1:
                    self._label(rest, self.layout.roles[role], by_row=True)
        for rest in _groups(group, lambda record: record.texts.get("variant")):
            self._separate_by_id(rest)

    def add_notes(self) -> None:
        for column, rows in self.separated.items():
            self.cells.assume(
                "Rows with the same item, mode and cause count as separate events where column "
                f"{self.layout.describe(column)} differs: rows {listing(sorted(rows))}."
            )
        for column, rows in self.merged.items():
            start = f"Rows {listing(sorted(rows))} repeat an item, mode and cause, and were counted once"
            self.cells.warn(
                f"{start}, although column {self.layout.describe(column)} differs. If they are separate "
                f"events, give {column_option('variant', column)}."
                if column
                else f"{start}. If they are like parts, give each its own ID, or add a Quantity column."
            )

    def _separates_events(self, group: list[Record], column: int) -> bool:
        """Whether a difference in this column makes the rows separate events.

        It does if the column names a part, place or phase, or if it describes failures whose data differ.
        """
        if column == self.layout.roles.get("variant"):
            return True
        header = self.free[column]
        if has_word(header, "variant", "phase"):
            # One rate for the whole mission must not count in each phase.
            return (
                "operating_time" in group[0].values
                or FAILURE_DATA.isdisjoint(group[0].values)
                or "probability" in group[0].values
            )
        scores = meaning(header).scores
        if (
            "other" not in scores
            and "effect" not in scores
            and (has_word(header, "variant", "place") or "item" in scores)
        ):
            return True
        data_differ = len({_values(record, (*FAILURE_DATA, "occurrence")) for record in group}) > 1
        return data_differ and self._describes_failure(group, column)

    def _describes_failure(self, group: list[Record], column: int) -> bool:
        """Whether the column holds words, and is not one of effects, controls, actions or ratings."""
        is_other = meaning(self.free[column]).scores.keys() - {"mode", "cause", "function", "item", "id"}
        return not is_other and self._is_text(group, column)

    def _separate_by_id(self, group: list[Record]) -> None:
        """Separate rows that differ only in their ID and data, as like parts. Others stay one event."""
        roles = self.layout.roles
        doubts = [c for c in self.free if self._differs(group, c) and self._describes_failure(group, c)]
        if "function" in roles and self._differs(group, roles["function"]):
            doubts.append(roles["function"])
        for twins in _groups(group, lambda record: _values(record, _EFFECT_ROLES)):
            is_alike = not any(
                self._differs(twins, column) for column in self.free if self._is_text(twins, column)
            )
            has_ids = len({record.texts.get("id") for record in twins} - {None}) > 1
            if has_ids and (is_alike or doubts):
                self._label(twins, roles["id"])
                doubts = []
            elif has_ids:
                doubts.append(roles["id"])
            elif is_alike and not doubts and len({_values(record, roles) for record in twins}) == 1:
                doubts.append(0)
        if doubts:
            self.merged.setdefault(doubts[0], []).extend(record.number for record in group)

    def _is_text(self, group: list[Record], column: int) -> bool:
        return not all(leading_number(self.texts(column)[record.number]) for record in group)

    def _differs(self, group: Sequence[Record], column: int) -> bool:
        return len({self.texts(column)[record.number].casefold() for record in group} - {""}) > 1

    def _label(self, group: list[Record], column: int, *, by_row: bool = False) -> None:
        for record in group:
            label = f"row {record.number}" if by_row else self.texts(column)[record.number]
            record.texts["variant"] = ", ".join(filter(None, (record.texts.get("variant"), label)))
        self.separated.setdefault(column, []).extend(record.number for record in group)

    def _filled_down(self, column: int) -> dict[int, str]:
        """The text of a column in each record's row, where a blank means "as above"."""
        texts, text = {}, ""
        for record in self.cells.records:
            text = texts[record.number] = text_of(self.layout.sheet.rows[record.number].get(column)) or text
        return texts
