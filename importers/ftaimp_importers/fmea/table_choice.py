"""Chooses the tables of a file that make up its FMEA, and gives a reason for each table left out."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ftaimp.utils.names import words
from ftaimp_importers.fmea.layout.column_contents import SCALES
from ftaimp_importers.fmea.layout.vocabulary import cell_words, has_word, meaning, words_in
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.rows.row_kinds import FAILURE_DATA, has_content
from ftaimp_importers.fmea.sheet_tables import FoundTable
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import text_of

REPEATS = "repeats modes that were read"
_CODE = re.compile(r"[^\W\d_][\w.-]*\d")
_TOP_FEW = re.compile(r"(?i)\btop[ _-]*(?:\d|ten|five|three|risk|rpn|fail|mode|item)")
_REVISION = re.compile(
    r"(?i)\b(?:rev(?:ision)?|v(?:er(?:sion)?)?|issue)[ ._-]*(\d+(?:\.\d+)*|[a-z]\b)|((?:19|20)\d\d[\d._-]*)"
)


def is_surely_fmea(table: FoundTable) -> bool:
    """Whether the headers prove an FMEA. "Failure" or "Hazard" alone also heads scales and lists."""
    layout = table.layout
    if not table.rows_with_data and not table.has_severity and has_word(table.title, "title", "legend"):
        return False
    return meaning(layout.header("mode"), True).scores.get("mode", 0) > 0.75 or layout.columns.score > 3


def is_scale(table: FoundTable) -> bool:
    """Whether a table with no clear column of modes has one row for each occurrence rating, in order."""
    found = [leading_number(record.values.get("occurrence")) for record in table.table.records[:12]]
    ratings = [number.value if number else 0 for number in found]
    steps = list(range(1, len(ratings) + 1))
    is_named = meaning(table.layout.header("mode"), True).scores.get("mode", 0) > 0.55
    return (
        len(steps) > 2
        and ratings in (steps, steps[::-1])
        and not is_named
        and "severity" not in table.layout.roles
    )


def choose(
    tables: Sequence[FoundTable], per_part: Sequence[FoundTable]
) -> tuple[list[FoundTable], dict[FoundTable, str]]:
    """Return the tables to rank, in the file's order, and the reason for leaving out each other table.

    The best table is always ranked. Another table is ranked with it unless it is unfinished, is an example,
    is another kind of FMEA, or mostly repeats the tables already chosen. `per_part` are the process FMEAs.
    """
    if len(tables) == 1:
        return list(tables), {}
    used: list[FoundTable] = []
    reasons: dict[FoundTable, str] = {}
    modes = {table: _ModeIndex(table) for table in tables}
    older = _older_revisions(tables)
    for table in sorted(tables, key=lambda table: _preference(table, table in older), reverse=True):
        reason = ""
        if used and not table.chosen:
            reason = (
                REPEATS
                if _repeats(modes[table], [modes[other] for other in used])
                else _reason_to_leave_out(table, used[0], per_part)
            )
        if reason:
            reasons[table] = reason
        else:
            used.append(table)
    return [table for table in tables if table in used], {t: reasons[t] for t in tables if t in reasons}


def _preference(table: FoundTable, is_older: bool) -> tuple[float, ...]:
    """The sort key of a table; the highest is the best.

    It prefers a table that the user chose, then one with ratings and failure modes that is not hidden, old or
    an example, and then the one with the most columns and rows.
    """
    is_secondary = (
        is_older
        or _is_example(table)
        or table.layout.sheet.hidden
        or any(has_word(table.title, "title", k) for k in ("example", "copy"))
    )
    is_extract = _is_extract(table.heading or table.title)
    is_rated = bool(table.rows_with_data or table.has_severity)
    has_mode = "mode" in table.layout.roles
    return (
        *(table.chosen, is_rated, has_mode, not is_secondary, table.rows_with_data > 0, not is_extract),
        *(
            round(table.layout.columns.score / 3),
            table.rows_with_data,
            len(table.table.records),
            table.layout.columns.score,
        ),
    )


def _reason_to_leave_out(table: FoundTable, best: FoundTable, per_part: Sequence[FoundTable]) -> str:
    """Why a table that repeats no other still cannot be ranked with the `best` one; empty if it can."""
    is_other_form = table.layout.form != best.layout.form
    reasons = {
        "is hidden": table.layout.sheet.hidden and not best.layout.sheet.hidden,
        "is an example or template": _is_example(table) and not _is_example(best),
        "has no column of failure modes": "mode" in best.layout.roles and "mode" not in table.layout.roles,
        "has no failure data": best.rows_with_data and not table.rows_with_data,
        "has no row with all its ratings": _is_finished(best) and not _is_finished(table),
        "is a summary or extract": is_other_form and _is_extract(table.heading or table.title),
        "is a process FMEA, whose chances are per part": table in per_part and best not in per_part,
        "is no process FMEA, as the other is": best in per_part and table not in per_part,
    }
    return next((reason for reason, holds in reasons.items() if holds), "")


def _is_extract(title: str) -> bool:
    return has_word(title, "title", "extract") or bool(_TOP_FEW.search(title))


def _is_example(table: FoundTable) -> bool:
    own = set(words_in(table.heading or table.title)) - cell_words("title", "generic")
    return (bool(own) and own <= cell_words("title", "template")) or has_word(table.title, "title", "example")


def _is_finished(table: FoundTable) -> bool:
    scales = [role for role in SCALES if role in table.layout.roles]
    return any(
        not FAILURE_DATA.isdisjoint(record.values)
        or all(has_content(record.values.get(r, 0.0)) for r in scales)
        for record in table.table.records
    )


def _older_revisions(tables: Sequence[FoundTable]) -> set[FoundTable]:
    """The tables whose title equals another's, except for an earlier revision number or date."""
    series: dict[str, dict[FoundTable, list[tuple[int, str]]]] = {}
    for table in tables:
        if found := _REVISION.search(table.title):
            number = [(len(part), part) for part in words_in(found[1] or found[2])]
            series.setdefault(words(_REVISION.sub("", table.title)), {})[table] = number
    return {
        table for numbers in series.values() for table in numbers if numbers[table] < max(numbers.values())
    }


class _Row(NamedTuple):
    id: str
    """Only an ID such as "FM-3" counts, as plain numbers start again in every table."""
    item: str
    details: dict[str, str]
    ratings: dict[str, str]

    @classmethod
    def of(cls, record: Record) -> "_Row":
        code = record.texts.get("id", "")
        return cls(
            code if _CODE.match(code) else "",
            words(record.item),
            {role: words(record.texts[role]) for role in ("cause", "effect") if role in record.texts},
            {role: text_of(record.values[role]) for role in (*SCALES, "rpn") if role in record.values},
        )


class _ModeIndex:
    """The rows of one table, indexed by failure mode and ID, for finding them again in other tables."""

    def __init__(self, table: FoundTable) -> None:
        self.table, name = table, table.layout.naming_role or "mode"
        self.rows = [(words(r.texts.get(name, "")), _Row.of(r), r.number) for r in table.table.records]
        self.by_id = {row.id: (mode, row) for mode, row, _ in self.rows if row.id}
        self.by_mode: dict[str, dict[str, list[_Row]]] = {}
        for mode, row, _ in self.rows:
            self.by_mode.setdefault(mode, {}).setdefault(row.item, []).append(row)

    def rows_found_in(self, other: "_ModeIndex") -> set[int]:
        """The numbers of this table's rows that the other table has too."""
        is_other_form = self.table.layout.form != other.table.layout.form
        titles_name_items = not is_other_form and _name_subsystems(self.table.title, other.table.title)
        found = set()
        for mode, row, number in self.rows:
            same_mode, twin = other.by_id.get(row.id, (None, row))
            if (
                same_mode == mode
                or (same_mode is not None and is_other_form and _agree(row.ratings, twin.ratings, all))
                or (is_other_form and self._cites(number, row, other))
                or (not (titles_name_items and not row.item) and other._has(mode, row))
            ):
                found.add(number)
        return found

    def _cites(self, number: int, row: _Row, other: "_ModeIndex") -> bool:
        """Whether the row refers to a row of the other table by its ID."""
        cells = self.table.layout.sheet.rows[number].values() if other.by_id else ()
        return any(
            code in other.by_id and code != row.id for cell in cells for code in _CODE.findall(text_of(cell))
        )

    def _has(self, mode: str, row: _Row) -> bool:
        """Whether this table has a row with the same mode, a matching item, and the same cause or effect."""
        items = self.by_mode.get(mode, {})
        alike = [*items.get(row.item, ()), *items.get("", ())]
        if not row.item or (not alike and row.details):  # "Valve" may be "Valve - XV1" there.
            loose = (item for item in list(items)[:200] if not row.item or _extends(item, row.item))
            alike = [other for item in loose for other in items[item]]
        return any(_agree(row.details, other.details, any) for other in alike[:200])


def _extends(first: str, second: str) -> bool:
    """Whether one name is the other followed by more words."""
    return first.startswith(f"{second} ") or second.startswith(f"{first} ")


def _agree(first: dict[str, str], second: dict[str, str], rule: Callable[[Iterable[bool]], bool]) -> bool:
    """Whether `any` or `all` (the `rule`) of the roles that both rows have hold the same text."""
    shared = first.keys() & second.keys()
    return not shared or rule(first[role] == second[role] for role in shared)


def _repeats(table: _ModeIndex, used: Sequence[_ModeIndex]) -> bool:
    """Whether most of the table's rows are in the `used` tables, or it holds most of one of them."""
    others = [other for other in used if not _are_like_units(table.table.title, other.table.title)]
    found = set().union(*(table.rows_found_in(other) for other in others))
    return 2 * len(found) > len(table.rows) or (
        4 * len(found) > len(table.rows)
        and any(len(o.rows_found_in(table)) > 0.8 * len(o.rows) > 2 for o in others)
    )


def _subsystem_words(title: str) -> list[str]:
    """The words of a title that may name a subsystem; none if the title marks a copy or an extract."""
    if (
        any(has_word(title, "title", kind) for kind in ("example", "copy"))
        or _is_extract(title)
        or title.endswith(")")
    ):
        return []
    return [word for word in words_in(_REVISION.sub("", title)) if word not in cell_words("title", "generic")]


def _name_subsystems(first: str, second: str) -> bool:
    """Whether two titles name different subsystems."""
    ours, theirs = _subsystem_words(first), _subsystem_words(second)
    return ours != theirs and all(any(not word.isdigit() for word in title) for title in (ours, theirs))


def _are_like_units(first: str, second: str) -> bool:
    """Whether two titles name like units, as "Pump A" and "Pump B" or "Left wing" and "Right wing" do."""
    ours, theirs = set(_subsystem_words(first)), set(_subsystem_words(second))
    positions = cell_words("title", "position")
    has_stem = any(len(word) > 1 and not word.isdigit() for word in ours & theirs)
    differing = ours ^ theirs
    return bool(ours - theirs and theirs - ours) and (
        differing <= positions
        or (has_stem and all(len(w) == 1 or w.isdigit() or w in positions for w in differing))
    )
