"""Adds the columns of results to the user's own sheet of an ods workbook."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

from openpyxl.utils import column_index_from_string, get_column_letter

from ftaimp.export.column_placement import Slots, Survey, column_at, new_widths, title_row
from ftaimp.export.columns import Column
from ftaimp.export.ods.cells import Run, cell, cells, column_runs, count, node_at, overlay, rows
from ftaimp.export.ods.styles import Styles, points
from ftaimp.export.xml_edits import Edit, Node, element, find
from ftaimp.model import Worksheet

_ADDRESS = r"\$?('(?:[^']|'')*'|[^.:' ]*)\.\$?([A-Z]{1,3})\$?(\d+)"
_DRAWINGS = ("frame", "custom-shape", "control", "rect", "line", "ellipse", "g")
_USUAL_WIDTH, _USUAL_FONT = 64.0, 10.0
_RECALCULATE = (
    "Formulas beside or below the results still show their old values. In LibreOffice, choose Data, "
    "Calculate, Recalculate Hard."
)


class Sheet:
    """One pass over the sheet surveys it, and a second, while the file is written, adds the cells."""

    def __init__(self, table: Node, worksheet: Worksheet, styles: Styles) -> None:
        self._table, self._styles = table, styles
        self._columns = column_runs(table)
        self.survey = Survey(worksheet)
        self.header_style = ""
        self._heights: dict[int, float | None] = {}
        self._row_styles: dict[int, str] = {}
        """The style that the new cells of each FMEA row look like."""
        self._button_row: int | None = None
        self._survey()

    def edits(self, columns: Sequence[Column]) -> list[Iterable[Edit]]:
        """Runs of edits, each in the document's order. Styles are added at once, and text on demand."""
        styles, slots = self._styles, self.survey.slots(columns)
        filters = list(self._filter_edits(slots))
        titles = title_row(self._heights, self._button_row)
        size = points(styles.property(self.header_style, "font-size")) or _USUAL_FONT
        widths = new_widths(self.survey, slots, self._heights[titles], size)

        def column(index: int, old: Node | None) -> str:
            shown = {
                "table:style-name": styles.column(widths[index] or 1),
                "table:visibility": None if widths[index] else "collapse",
            }
            return (
                old.changed({**shown, "table:number-columns-repeated": None})
                if old
                else element("table:table-column", shown)
            )

        sized = (
            overlay(self._columns, widths, column, "table:table-column") if widths and self._columns else []
        )
        header = styles.header(self.header_style)
        cell_styles = {
            like: {index: styles.value(like, column.form) for index, column in slots.items() if column}
            for like in set(self._row_styles.values())
        }

        def new_cell(number: int, index: int, old: Node | None) -> str:
            if (column := slots[index]) and number in self._row_styles:
                return cell(
                    cell_styles[self._row_styles[number]][index], self.survey.value(column, number), old
                )
            if column and number in self._heights:
                return cell(header, column.header if number == titles else None, old)
            if column and number in self.survey.later_headers:
                return cell(header, column.header, old)
            return cell(None, None, old)

        return [chain(sized, self._row_edits(slots, new_cell)), filters]

    def _row_edits(self, slots: Slots, new_cell: Callable[[int, int, Node | None], str]) -> Iterator[Edit]:
        survey = self.survey
        for span, row in rows(self._table):
            written = survey.writes_in(span[0], span[-1])
            if not written and not (survey.exported and span[0] > survey.header[-1]):
                continue
            runs = cells(row)
            if written:
                once = {"table:number-rows-repeated": None}
                contents = (_with_cells(row, runs, slots, partial(new_cell, number)) for number in span)
                yield row.replaced("".join(row.changed(once, content) for content in contents))
            elif stale := survey.stale_columns(
                span[0], (i for i in survey.exported if _is_constant(node_at(runs, i)))
            ):
                yield row.replaced(row.changed({}, _with_cells(row, runs, stale, partial(new_cell, span[0]))))

    def _survey(self) -> None:
        survey = self.survey
        for span, row in rows(self._table):
            if span[0] > survey.header[-1]:
                break
            if span[-1] >= survey.header[0]:
                self._survey_header(span, row)
        for span, row in rows(self._table):
            runs = cells(row)
            for number in span if survey.writes_in(span[0], span[-1]) else ():
                if number in survey.indexes:
                    self._row_styles[number] = self._style_at(row, runs, survey.body_column)
            for columns, node in runs:
                self._survey_cell(span, columns, node)
        for shape in (shape for shapes in self._table.find("shapes") for shape in shapes.find(*_DRAWINGS)):
            x = points(shape.get("x"))
            survey.mark_occupied(
                *(column_at(offset, 1, self._width) for offset in (x, x + points(shape.get("width"))))
            )

    def _survey_header(self, span: range, row: Node) -> None:
        style, runs = row.get("style-name"), cells(row)
        grows = self._styles.property(style, "use-optimal-row-height") == "true"
        height = None if grows else points(self._styles.property(style, "row-height")) or None
        for number in (number for number in self.survey.header if number in span):
            self._heights[number] = height if row.get("visibility", "visible") == "visible" else -1.0
        for columns, node in runs:
            text = " ".join(part.text for part in node.find("annotation", "p") if part.name == "p")
            for index in columns if text else ():
                self.survey.note_header(index, text)
                if index == self.survey.key_column:
                    self.header_style = self._style_at(row, runs, index)

    def _survey_cell(self, span: range, columns: range, node: Node) -> None:
        survey, top, left = self.survey, span[0], columns[0]
        if "spanned" in node.attributes:
            bottom, right = (
                top + count(node, "number-rows-spanned"),
                left + count(node, "number-columns-spanned"),
            )
            survey.mark_covered(top, left, bottom - 1, right - 1)
        if ":end-cell-address" in node.content:
            for corner in filter(
                None, (re.fullmatch(_ADDRESS, s.get("end-cell-address")) for s in node.find(*_DRAWINGS))
            ):
                survey.mark_covered(top, left, int(corner[3]), column_index_from_string(corner[2]))
        if span[-1] >= survey.header[0] and (
            node.content or "value" in node.attributes or "formula" in node.attributes
        ):
            survey.mark_occupied(left, columns[-1])
            if survey.exported and left >= min(survey.exported) and node.get("formula"):
                if left in survey.exported and survey.writes_in(top, span[-1]):
                    raise survey.formula_error(top, left)
                survey.warnings[:] = [_RECALCULATE]

    def _style_at(self, row: Node, runs: Sequence[Run], index: int) -> str:
        own, column = node_at(runs, index), node_at(self._columns, index)
        defaults = (node.get("default-cell-style-name") for node in (row, column) if node)
        return (own and own.get("style-name")) or next(filter(None, defaults), "")

    def _width(self, index: int) -> float:
        column = node_at(self._columns, index)
        return (
            points(self._styles.property(column.get("style-name") if column else "", "column-width"))
            or _USUAL_WIDTH
        )

    def _filter_edits(self, slots: Slots) -> Iterator[Edit]:
        """Stretch the FMEA's filter over the results, so that sorting takes them along."""
        for node in find(self._table.document, "database-range", start=self._table.end):
            address = node.get("target-range-address")
            match = re.fullmatch(f"{_ADDRESS}:{_ADDRESS}", address)
            if not match or match[1].strip("'").replace("''", "'") != self.survey.worksheet.sheet:
                continue
            left, right = column_index_from_string(match[2]), column_index_from_string(match[5])
            if self.survey.is_filter(int(match[3]), left, int(match[6]), right):
                self._button_row, right = int(match[3]), self.survey.stretched(slots, right)
                self.survey.note_filter(slots, right)
                address = address[: match.start(5)] + get_column_letter(right) + address[match.end(5) :]
                yield node.replaced(node.changed({"table:target-range-address": address}))


def _with_cells(
    row: Node, runs: Sequence[Run], indexes: Collection[int], make: Callable[[int, Node | None], str]
) -> str:
    return row.edited(overlay(runs, indexes, make, "table:table-cell"))


def _is_constant(node: Node | None) -> bool:
    return bool(node and node.get("value-type") and not node.get("formula"))
