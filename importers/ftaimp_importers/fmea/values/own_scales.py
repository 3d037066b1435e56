"""Finds the rating scales that a file defines itself: its occurrence table, and the top of its scales."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice
from typing import NamedTuple

from ftaimp.errors import Place
from ftaimp_importers.fmea.layout.vocabulary import folded, meaning
from ftaimp_importers.fmea.values.ratings import OccurrenceTable, own_table
from ftaimp_importers.tables.numbers import leading_number, plain
from ftaimp_importers.tables.sheet import Row, Sheet, Value, text_of
from ftaimp_importers.tables.units import names_usage_unit, rate_unit, split_factor, time_unit

_ROWS_SEARCHED = 500
_ALL_BUT_CERTAIN = 1 - 1e-15
_NOT_TIME = -1.0
"""Stands for a frequency per kilometre, cycle or the like, which makes its table unusable."""
_LISTED = re.compile(r"[-+]? *(\d\d?(?: ?[-–] ?\d\d?)?) ?[:=–—-] +(.+)")
_KEY = re.compile(r"(\d\d?)(?: ?(?:-|–|to|,|/) ?(\d\d?))?(?: *[-–:=(]? *[^\W\d]\D*)?|(?:level )?([a-f])")
_NUMBER = r"\.?\d(?:[\d.,]|\s(?=\d{3}\b))*(?:e[-+]?\d+)?"
_ONE_IN = re.compile(
    rf"({_NUMBER}) ?[^\W\d]* ?(?:/|:| in | per | out of | of | sur | von | en | de | em ) ?({_NUMBER}"
    r"|thousand|million) ?([km]\b|million)?"
)
_MULTIPLES = {"thousand": 1e3, "k": 1e3, "million": 1e6, "m": 1e6, None: 1.0}
_RATING_WORD = re.compile(
    r"sever|occurr|likel|probab|detect|scale|rating|rated|scor|skala|echelle|escala|评分"
)
_RANGE = re.compile(r"(?<![\w.-])(\d\d?) ?(?:\([^()]*\) ?)?(?:-|–|~|to|bis|a|\.\.+) ?(\d\d?)(?![\w%]|\.\d)")


class Legend(NamedTuple):
    """A table in the file that gives numbers for occurrence ratings. `table` is None if they are unclear."""

    place: Place
    table: OccurrenceTable | None


def find_legend(sheets: Iterable[Sheet], period: float) -> Legend | None:
    """Find the occurrence table among the rows that are not FMEA rows, preferring one that is readable."""
    found = [legend for sheet in sheets for view in _views(sheet) for legend in _legends(view, period)]
    return next((legend for legend in found if legend.table), next(iter(found), None))


def stated_top(texts: Iterable[str]) -> int | None:
    """The top of the rating scales, if the sentences that speak of them give one range, such as "1 to 5"."""
    lines = (line for text in texts if _RATING_WORD.search(line := folded(text[:1000])))
    ranges = [_RANGE.findall(line) for line in lines]
    tops = {int(top) for found in ranges if all(start == "1" for start, _ in found) for _, top in found}
    return tops.pop() if len(tops) == 1 and min(tops) >= 3 else None


def _views(sheet: Sheet) -> Iterator[Sheet]:
    """Yield the sheet as it is, and then any scale that runs across it or is a list, turned to run down."""
    yield sheet
    for number, row in islice(sheet.rows.items(), _ROWS_SEARCHED):
        if sum(bool(_ratings(cell)) for cell in row.values()) >= max(3, len(row) - 1):
            yield sheet.part(range(number, number + 4)).transpose()
    listed = {number: _LISTED.fullmatch(line) for number, line in sheet.prose.items()}
    if any(listed.values()):
        rows: dict[int, Row] = {
            n: {1: m[1], 2: m[2]} if m else {1: sheet.prose[n]} for n, m in listed.items()
        }
        yield Sheet(sheet.file, sheet.name, rows)


def _legends(sheet: Sheet, period: float) -> Iterator[Legend]:
    rows = dict(islice(sheet.rows.items(), _ROWS_SEARCHED))
    for column in sorted({column for row in rows.values() for column in row})[:60]:
        keyed = [(number, _ratings(row.get(column))) for number, row in rows.items()]
        for _, run in groupby(keyed, lambda entry: bool(entry[1])):
            entries = dict(run)
            ratings = [rating for listed in entries.values() for rating in listed]
            if len(entries) >= 3 and len(ratings) == len(set(ratings)) > 0:
                yield from _legends_beside(sheet, column, entries, period)


def _legends_beside(
    sheet: Sheet, key_column: int, keys: dict[int, list[str]], period: float
) -> Iterator[Legend]:
    """Read as an occurrence table each column beside a run of ratings, if its headers say it is one."""
    top = min(keys)
    above = [sheet.rows[number] for number in range(top - 1, top - 5, -1) if number in sheet.rows]
    titles = [text_of(*row.values()) for row in above if len(row) == 1]
    titles += [block.heading for block in sheet.blocks if block.top < top <= block.bottom] + [
        sheet.name or ""
    ]
    for column in sorted(
        sheet.rows[top].keys() | sheet.rows[max(keys)].keys(), key=lambda c: abs(c - key_column)
    ):
        header, key_header = (
            next((text_of(row[c]) for row in above if c in row), "") for c in (column, key_column)
        )
        if column == key_column or not _is_about_occurrence([header, key_header, *titles]):
            continue
        values = {number: _frequency(sheet.rows[number].get(column), header) for number in keys}
        if 2 * sum(value is not None for value in values.values()) > len(keys):
            place = sheet.place(top, column)
            entries = {rating: values[number] for number in keys for rating in keys[number]}
            yield Legend(place, _table(entries, period, place))


def _is_about_occurrence(texts: Sequence[str]) -> bool:
    """Whether the first of these texts to name a rating names occurrence.

    A bare "Probability" counts only if no later text mentions detection.
    """
    is_vague = False
    for text in texts:
        scores, plain_text = meaning(text).scores, folded(text)
        if re.search("occurr|freq", plain_text) and "detect" in plain_text:
            continue  # The title of all the scales.
        if "detection" in scores or "detect" in plain_text:
            return False
        if "rate" in scores or (
            re.search("occurr|freq|fail", plain_text) and scores.keys() & {"occurrence", "probability"}
        ):
            return True
        if scores.keys() & {"occurrence", "probability"}:
            is_vague = True
        elif "severity" in scores:
            break
    return is_vague


def _table(
    entries: dict[str, tuple[float, bool] | None], period: float, place: Place
) -> OccurrenceTable | None:
    """The table, if its values are of one kind and in order.

    A rating 1 without a number, such as "eliminated", counts as a tenth of rating 2.
    """
    given = {rating: entry for rating, entry in entries.items() if entry}
    sizes, kinds = [size for size, _ in given.values()], {is_rate for _, is_rate in given.values()}
    if (
        _NOT_TIME in sizes
        or len(kinds) > 1
        or sizes not in (sorted(sizes), sorted(sizes, reverse=True))
        or len(set(sizes)) < 3
    ):
        return None
    values = {rating: size for rating, (size, _) in given.items()}
    if "1" in entries and "1" not in values and values.get("2") == min(sizes):
        values["1"] = min(sizes) / 10
    is_rate = kinds.pop()
    chances = {
        r: min(-math.expm1(-x * period) if is_rate else x, _ALL_BUT_CERTAIN) for r, x in values.items()
    }
    table = own_table([(rating, repr(chance)) for rating, chance in chances.items()], period, place)
    numbers = {label: rating for rating, label in table.labels.items()}
    rates = {numbers.get(r) or float(r): rate for r, rate in values.items()} if is_rate else {}
    return replace(table, rates=rates, place=place)


def _ratings(value: Value | None) -> list[str]:
    """The ratings that a cell such as 7, "7-8", "7 - High" or "B" stands for."""
    found = _KEY.fullmatch(folded(text_of(value)[:40]))
    if not found:
        return []
    if found[3]:
        return [found[3].upper()]
    low, high = sorted((int(found[1]), int(found[2] or found[1])))
    return [str(rating) for rating in range(low, high + 1)] if high <= 10 else []


def _frequency(value: Value | None, header: str) -> tuple[float, bool] | None:
    """Read a cell as (probability, False) or (rate per hour, True). A range gives its geometric mean."""
    text = re.sub(r"\bonce\b(?: an?\b| every| in\b)?", "1 per", folded(plain(text_of(value)[:200]))).replace(
        "per per", "per"
    )
    start = re.search(r"(?<![\w.])\.?\d", text)
    if not start:
        return None
    text = text[start.start() :]
    if names_usage_unit(f"{header} {text}"):
        return _NOT_TIME, False
    if unit := rate_unit(re.sub(r"^[\d.,e+-]+", "", text.partition("(")[0])):
        return (
            (size * unit, True)
            if (size := _mean_of_ends(re.split(r"/| per | in | every ", text)[0]))
            else None
        )
    if ratios := [_ratio(found) for found in _ONE_IN.finditer(text)][:2]:
        size = math.prod(ratios) ** (1 / len(ratios))
        return (size, False) if 0 < size <= 1 and not any(map(time_unit, text.split()[1:])) else None
    size, per_many = _mean_of_ends(text), _ONE_IN.search(f"1 {re.sub('.*(?= per )', '', folded(header))}")
    if size and (unit := rate_unit(header)):
        return size * unit, True
    if per_many:
        scale = _ratio(per_many)
    else:
        scale = 0.01 if "%" in header and "%" not in text else split_factor(f"{header} {text[-4:]}")[1]
    is_whole = scale == 1 and size >= 1 and "%" not in text
    return (size * scale, False) if 0 < size * scale <= 1 and not is_whole else None


def _mean_of_ends(text: str) -> float:
    """The number that a text begins with, or the geometric mean of a range such as "1-5%". Otherwise 0."""
    first = leading_number(text)
    if not first:
        return 0.0
    joint = re.match(r" ?(?:-|–|~|to|\.\.+|[<≤] ?\w ?[<≤]) ?[<≤]? ?", first.rest)
    second = leading_number(first.rest[joint.end() :]) if joint else None
    if not second:
        return (
            first.value
            if not first.rest or first.percent or re.match(r" ?(?:[()]|ppm|times?|fail)", first.rest)
            else 0.0
        )
    low = first.value / 100 if second.percent and not first.percent else first.value
    return math.sqrt(low * second.value) if low > 0 else second.value


def _ratio(found: re.Match[str]) -> float:
    top = leading_number(found[1].rstrip(".,"))
    bottom = leading_number(re.sub(r"[.,\s](?=\d{3}\b)", "", found[2].rstrip(".,")))
    size = (bottom.value if bottom else _MULTIPLES.get(found[2], 0.0)) * _MULTIPLES[found[3]]
    return top.value / size if top and size else 0.0
