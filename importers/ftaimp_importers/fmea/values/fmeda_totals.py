"""Finds the totals and metrics that an FMEDA's file states itself."""

import re
from collections.abc import Iterable, Iterator

from ftaimp.errors import Place
from ftaimp.model.fmeda_data import StatedTotal
from ftaimp_importers.fmea.layout.fmeda_columns import WORDS
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.values.quantities import Quantities
from ftaimp_importers.tables.numbers import leading_number, rounding_of
from ftaimp_importers.tables.sheet import Sheet, Value, text_of

_COLUMN_FIGURES = {
    "rate": "total_fit",
    "residual_rate": "single_point_and_residual_fit",
    "latent_rate": "latent_fit",
    **{f"{name}_rate": f"{name}_fit" for name in ("sd", "su", "dd", "du")},
}
_LABELS = {figure: re.compile(pattern, re.IGNORECASE) for figure, pattern in WORDS["totals"].items()}
_TARGET = re.compile(r"(?i)target|require|goal|threshold|minimum|at least|limit|^\W*asil|^\W*sil")
_RESULT = re.compile(r"(?:[=:≈]|\bis|\bof) *~?(\d[\d.,]* ?%)")


def column_totals(cells: Cells, quantities: Quantities, rows: Iterable[int]) -> Iterator[StatedTotal]:
    """The totals that these rows state under the columns of rates, in FIT."""
    layout = cells.layout
    for number in rows:
        row = layout.sheet.rows[number]
        if any(
            pattern.search(text_of(cell)) for cell in list(row.values())[:1] for pattern in _LABELS.values()
        ):
            continue
        if re.search(r"(?i)\bno[nt][ -]*safety|\bnsr\b", " ".join(map(text_of, row.values()))):
            continue
        for role, figure in _COLUMN_FIGURES.items():
            value = row.get(layout.roles.get(role, 0))
            is_whole = role != "residual_rate" or "single_point_rate" not in layout.roles
            if (
                value is not None
                and is_whole
                and (found := leading_number(value, cells.numbers.decimal_mark() or "."))
                and not found.percent
            ):
                unit = (quantities.unit(Record(number), role, needed=False) or 0.0) * 1e9
                place = layout.sheet.place(number, layout.roles[role])
                yield StatedTotal(figure, found.value * unit, rounding_of(value) * unit, place)


def stated_metrics(sheets: Iterable[Sheet]) -> Iterator[StatedTotal]:
    """Find the stated SPFM, LFM, SFF and DC, next to their label or in a sentence. Targets are skipped."""
    for sheet in sheets:
        for number, text in sheet.prose.items():
            yield from _in_sentence(text, Place(sheet.file, line=number))
        for number, row in sheet.rows.items():
            for column, cell in row.items():
                if isinstance(cell, str) and (figure := _figure_of(cell)) and not _TARGET.search(cell):
                    found = list(_in_sentence(cell, sheet.place(number, column)))
                    yield from found or _beside(sheet, number, column, figure)


def _figure_of(text: str) -> str | None:
    return next((figure for figure, pattern in _LABELS.items() if pattern.search(text[:300])), None)


def _in_sentence(text: str, place: Place) -> Iterator[StatedTotal]:
    for clause in re.split(r"[;,] |\. | and ", text.lstrip("-+> ")):
        if (
            (figure := _figure_of(clause))
            and (results := _RESULT.findall(clause))
            and not _TARGET.search(clause.partition(results[0])[0])
        ):
            yield from _share(figure, results[0], place)


def _beside(sheet: Sheet, number: int, column: int, figure: str) -> list[StatedTotal]:
    """The shares to the right of a label that are not in a column of targets, or else the one below it."""
    header = next(
        (
            row
            for n in range(number - 1, number - 12, -1)
            if (row := sheet.rows.get(n)) and not any(map(leading_number, row.values()))
        ),
        {},
    )
    found: list[StatedTotal] = []
    for other, value in sheet.rows[number].items():
        if other > column and _figure_of(text_of(value)) not in (None, figure):
            break
        if other > column and not _TARGET.search(text_of(header.get(other))):
            found += _share(figure, value, sheet.place(number, other))
    below = sheet.rows.get(number + 1, {}).get(column)
    if found or below is None or figure == "dc":
        return found
    return list(_share(figure, below, sheet.place(number + 1, column)))


def _share(figure: str, value: Value, place: Place) -> Iterator[StatedTotal]:
    value = value.lstrip("≈~= ") if isinstance(value, str) else value
    number = leading_number(value)
    if number and (number.percent or not number.rest) and 0 <= number.value <= 100:
        scale = 0.01 if number.value > 1 else 1.0
        yield StatedTotal(figure, number.value * scale, rounding_of(value) * scale, place)
