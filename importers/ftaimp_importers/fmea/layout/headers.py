"""Finds the rows that may be a table's header, and the text over each column."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from ftaimp.model.worksheet import RESULT_PREFIX
from ftaimp_importers.fmea.layout.vocabulary import LONGEST_HEADER, cell_words, folded, meaning
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Row, Sheet, Value, column_letter, text_of
from ftaimp_importers.tables.units import rate_unit, time_unit

MOST_COLUMNS = 500
"""Only this many columns are searched for headers."""

_ROWS_SEARCHED = 300
_CLEAR_SCORE = 4.5
_CANDIDATES = 5
_MOST_HEADER_ROWS = 16
_DASHES = ("-", "–", "—", "[-]")
_HINT = re.compile(r"[(\[].*[)\]]|\d+ ?(?:-|–|to|\.\.+) ?\d+|%|[^\W\d]|1 ?/ ?[a-z]+")


@dataclass(frozen=True)
class Header:
    """The texts over one column, from the top down."""

    parts: tuple[str, ...]
    groups: tuple[str, ...] = ()
    """Texts that stand over several columns, this one among them."""

    @cached_property
    def text(self) -> str:
        spelt = all(len(part) == 1 for part in self.parts)
        return ("" if spelt else " ").join(self.parts or self.groups[-1:])

    def is_called(self, name: str) -> bool:
        return folded(name) in map(folded, (self.text, *self.parts))

    def scores(self, respell: bool) -> dict[str, float]:
        """How well the header's words fit each role. Of stacked texts, the lowest with a role counts most."""
        scores: dict[str, float] = {}
        named = False
        layers = [*zip(reversed(self.parts), [1.0] + [0.92] * len(self.parts), strict=False)]
        layers += [(group, 0.7 if self.parts else 0.92) for group in reversed(self.groups)]
        spelt = len(self.parts) > 1 and all(len(part) == 1 for part in self.parts)
        for text, weight in [(self.text, 1.0)] if spelt and meaning(self.text, respell).scores else layers:
            found = meaning(text, respell)
            for role, score in found.scores.items():
                shrink = 0.5 if named and role not in scores and role != "revised" else 1.0
                scores[role] = max(scores.get(role, 0), score * weight * shrink)
            named = named or (
                found.known > 0.6 and any(s > 0.45 for r, s in found.scores.items() if r != "revised")
            )
        whole = meaning(
            self.text if len(self.parts) > 1 else " ".join((*self.groups[-1:], *self.parts)), respell
        )
        if whole.known == 1 and len(whole.scores.keys() - {"revised"}) == 1:  # "Failure" above "mode".
            return {**whole.scores, "revised": scores.get("revised", 0)}
        return scores


def is_exported(text: str | None) -> bool:
    """Whether a header or sheet name is one that `export` adds."""
    return " ".join((text or "").split()).casefold().startswith(RESULT_PREFIX)


def header_candidates(sheet: Sheet, named: Sequence[str], respell: bool) -> list[tuple[int, ...]]:
    """The runs of rows that are most likely the header. The user says that `named` are headers."""
    wanted = set(map(folded, named))
    scores: dict[int, float] = {}
    last = _ROWS_SEARCHED
    for index, (number, row) in enumerate(sheet.rows.items()):
        if index == last:
            break
        scores[number] = _row_score(row, wanted, respell)
        if scores[number] > _CLEAR_SCORE:
            last = min(last, index + 20)
    best = sorted(scores, key=lambda number: -scores[number])[:_CANDIDATES]
    found = [_whole_header(sheet, number) for number in best if scores[number] >= 0.4 * scores[best[0]]]
    return list(dict.fromkeys(found))


def headers_in(sheet: Sheet, header_rows: Sequence[int]) -> dict[int, Header]:
    """The header of each column, without the columns that `export` added."""
    parts: dict[int, list[str]] = {}
    groups: dict[int, list[str]] = {}
    for number in header_rows:
        row = {} if _is_numbering(sheet.rows.get(number, {})) else sheet.rows.get(number, {})
        for column, last, text in _spans(sheet, number, row, header_rows):
            for covered in range(column, last + 1) if text not in _DASHES else ():
                (groups if last > column else parts).setdefault(covered, []).append(text)
    return {
        column: Header(tuple(parts.get(column, ())), tuple(groups.get(column, ())))
        for column in sorted({*parts, *groups})[:MOST_COLUMNS]
        if not any(map(is_exported, parts.get(column) or groups[column]))
    }


def without_results(sheet: Sheet, header_rows: Sequence[int]) -> Sheet:
    """The sheet without the result columns that `export` added, so that they affect no guess."""
    exported = {
        c
        for number in header_rows
        for c, cell in sheet.rows.get(number, {}).items()
        if is_exported(text_of(cell))
    }
    if not exported:
        return sheet
    rows = {
        number: row
        if number <= header_rows[-1]
        else {c: cell for c, cell in row.items() if c not in exported}
        for number, row in sheet.rows.items()
    }
    return replace(sheet, rows={number: row for number, row in rows.items() if row})


def _spans(sheet: Sheet, number: int, row: Row, header_rows: Sequence[int]) -> Iterator[tuple[int, int, str]]:
    """Each text of a header row, with the first and the last column that it stands over."""
    ends = {merge.left: merge.right for merge in sheet.merges if merge.top == number}
    columns = sorted(row)[:MOST_COLUMNS]
    for column, following in zip(columns, [*columns[1:], None], strict=False):
        text, last = text_of(row[column])[:LONGEST_HEADER], ends.get(column, column)
        if not sheet.merges and number != header_rows[-1] and meaning(text).scores.keys() == {"revised"}:
            last = following - 1 if following else column + 8  # Without merges, it runs on to the right.
        yield column, min(last, column + 30), text


def _texts(row: Row) -> list[Value]:
    return [
        cell
        for cell in islice(row.values(), MOST_COLUMNS)
        if (text := text_of(cell)) not in _DASHES and not is_exported(text)
    ]


def _is_number(cell: Value) -> bool:
    number = leading_number(cell)
    return not isinstance(cell, str) or (number is not None and not number.rest)


def _is_numbering(row: Row) -> bool:
    """Whether the row only numbers or letters the columns."""
    texts = [text_of(cell).strip("()").upper() for cell in row.values()]
    counts = range(1, len(texts) + 1)
    return len(texts) > 3 and texts in (list(map(str, counts)), list(map(column_letter, counts)))


def _row_score(row: Row, wanted: set[str], respell: bool) -> float:
    best: dict[str, float] = {}
    numbers = 0
    for cell in _texts(row)[:80]:
        if _is_number(cell):
            numbers += 1
        elif isinstance(cell, str) and len(cell) <= LONGEST_HEADER:
            found = meaning(cell, respell and len(cell) < 50)
            for role, score in found.scores.items():
                best[role] = max(best.get(role, 0), score * (0.3 + 0.7 * found.known))
            if wanted and folded(cell) in wanted:
                best[cell] = 3.0
    return (sum(sorted(best.values())[-len(row) :]) + best.get("mode", 0)) / (1 + numbers / 2)


def header_share(row: Row) -> float:
    """The share of a row's cells that read like headers; 0 if it holds a number."""
    cells = _texts(row)
    if not cells or any(map(_is_number, cells)):
        return 0.0
    texts = [text_of(cell) for cell in cells]
    return sum(_is_hint(text) or meaning(text).known >= 0.5 for text in texts) / len(texts)


def repeats_header(row: Row, headers: Mapping[int, Header]) -> bool:
    """Whether each cell of the row is the header above it."""
    return all(
        isinstance(cell, str)
        and (is_exported(cell) or (column in headers and headers[column].is_called(cell)))
        for column, cell in row.items()
    )


def starts_scale(row: Row) -> bool:
    """Whether a row of texts begins as the header of a rating scale does."""
    texts = [cell for cell in row.values() if isinstance(cell, str) and not cell[0].isdigit()]
    return 1 < len(texts) == len(row) < 5 and folded(texts[0]) in cell_words("scale_header")


def starts_other_table(row: Row, headers: Mapping[int, Header]) -> bool:
    """Whether a row is the header of a scale, or of an FMEA with other columns than these."""
    texts = [cell for cell in row.values() if isinstance(cell, str) and not cell[0].isdigit()]
    if len(texts) < len(row) or repeats_header(row, headers):
        return False
    names_mode = any(meaning(text).scores.get("mode", 0) > 0.9 for text in texts if len(text) < 40)
    return (names_mode and header_share(row) > 0.6) or starts_scale(row)


def _is_hint(text: str) -> bool:
    """Whether the text is a range, a unit or one letter, which only qualifies the header above it."""
    is_unit = (
        len(text) < 30
        and not leading_number(text)
        and (rate_unit(text) or (" " not in text and time_unit(text)))
    )
    return bool(is_unit or _HINT.fullmatch(text))


def _whole_header(sheet: Sheet, anchor: int) -> tuple[int, ...]:
    """Extend the row `anchor` up and down to all the rows of its header. A blank row may lie between."""
    header_rows = [anchor]
    while (
        len(header_rows) < _MOST_HEADER_ROWS
        and (below := _next_row(sheet, header_rows[-1], 1))
        and _continues_header(sheet, header_rows, below)
    ):
        header_rows.append(below)
    while (
        len(header_rows) < _MOST_HEADER_ROWS
        and (above := _next_row(sheet, header_rows[0], -1))
        and _holds_group_headings(sheet, header_rows, above)
    ):
        header_rows.insert(0, above)
    return tuple(header_rows)


def _next_row(sheet: Sheet, number: int, step: int) -> int | None:
    """The next row down (`step` 1) or up (-1), passing over at most one blank row."""
    if number + step in sheet.rows or _are_merged(sheet, number, number + step):
        return number + step
    return number + 2 * step if number + 2 * step in sheet.rows else None


def _are_merged(sheet: Sheet, *numbers: int) -> bool:
    top, bottom = sorted(numbers)
    return any(merge.top <= top and bottom <= merge.bottom for merge in sheet.merges)


def _continues_header(sheet: Sheet, header_rows: list[int], number: int) -> bool:
    """Whether row `number`, below the header rows found so far, is also part of the header."""
    row = sheet.rows.get(number, {})
    if _is_numbering(row) or (
        _are_merged(sheet, header_rows[-1], number) and not any(map(_is_number, row.values()))
    ):
        return True
    if len(row) == 1 and min(row) <= min(sheet.rows[header_rows[0]], default=0):
        return False  # A section heading.
    if any(is_exported(text_of(cell)) for cell in row.values()):
        return True
    return header_share(row) > 0.6 and not _reads_as_data(row, sheet.rows.get(header_rows[-1], {}))


def _reads_as_data(row: Row, above: Row) -> bool:
    """Whether a row of header words is more likely a first row such as "Component 1, Failure 1, A"."""
    under_mode = (cell for c, cell in row.items() if "mode" in meaning(text_of(above.get(c))).scores)
    if any(text_of(cell).isalpha() and len(text_of(cell)) == 1 for cell in under_mode):
        return True
    texts = [text_of(cell) for cell in _texts(row)]
    words = [text for text in texts if not _is_hint(text)]
    exact = sum(meaning(text).known == 1 and not text[-1].isdigit() for text in words)
    holds_units = len(words) < len(texts) and all(len(text) < 4 for text in words)
    return row.keys() <= above.keys() and exact < 0.8 * len(words) and not holds_units


def _holds_group_headings(sheet: Sheet, header_rows: list[int], number: int) -> bool:
    """Whether the row above a header holds group headings, and is no title or title block."""
    row = sheet.rows.get(number, {})
    if _are_merged(sheet, number, header_rows[0]) or _is_numbering(row):
        return True
    texts = [folded(text_of(cell)) for cell in row.values()]
    if any(
        ":" in text or text.partition(" ")[0] in cell_words("signature") - {"note", "notes"} for text in texts
    ):
        return False
    if len(row) == 1 and (min(row) <= min(sheet.rows.get(header_rows[-1]) or [1]) + 1 or "fmea" in texts[0]):
        return False
    return (
        header_share(row) >= 0.5 if number == header_rows[0] - 1 else len(row) > 1 and header_share(row) == 1
    )
