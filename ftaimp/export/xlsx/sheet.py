"""Adds the columns of results to the user's own sheet of an xlsx workbook."""

from collections.abc import Sequence
from itertools import chain, islice, takewhile

from openpyxl.utils import get_column_letter

from ftaimp.export.column_placement import HEADER_LINES, Slots, Survey, Widths, new_widths, title_row
from ftaimp.export.columns import Column
from ftaimp.export.xlsx.cells import Area, cell, cells, rows
from ftaimp.export.xlsx.obstacles import obstacles
from ftaimp.export.xlsx.ranges import Ranges
from ftaimp.export.xlsx.styles import Styles
from ftaimp.export.xml_edits import Attributes, Node, edited, element, find, only, spliced
from ftaimp.export.zip_archive import Package, related_parts
from ftaimp.model import Worksheet


class Sheet:
    """One pass over the sheet surveys it, and a second, while the file is written, adds the cells."""

    def __init__(self, package: Package, workbook: str, part: str, worksheet: Worksheet) -> None:
        self._package, self._workbook, self._part = package, workbook, part
        self._data = only(package.text(part), "sheetData")
        self._head = self._data.document[: self._data.start]
        self._tail = self._data.document[self._data.end :]
        self.survey = Survey(worksheet)
        self.header_style = 0
        self._heights: dict[int, float | None] = {}
        self._header_styles: set[int] = set()
        self._grown: dict[int, Attributes] = {}
        self._row_styles: dict[int, int] = {}
        """The style that the new cells of each FMEA row look like."""
        self._ends: dict[int, int] = {}
        """The column of each row's last cell."""
        self._survey_header()
        self._survey_body()
        tables = (only(package.text(table), "table") for table in related_parts(package, part, "table"))
        growing = [area for table in tables if self.survey.is_filter(*(area := Area.of(table.get("ref"))))]
        for area in obstacles(package, part, self._head, self._tail):
            self.survey.mark_covered(*area)
            # An Excel table grows in all its rows, also its totals and empty ones, and may cover no merge.
            if any(table.top <= area.bottom and area.top <= table.bottom for table in growing):
                self.survey.mark_occupied(area.left, area.right)

    def add(self, columns: Sequence[Column], styles: Styles) -> None:
        """Put the edited sheet into the package."""
        slots = self.survey.slots(columns)
        ranges = Ranges(self._package, self._workbook, self.survey, slots)
        tail = ranges.stretch(self._part, self._tail)
        titles = title_row(self._heights, ranges.button_row)
        size = styles.font_size(self.header_style)
        widths = new_widths(self.survey, slots, self._heights[titles], size)
        if self._heights[titles] is None and all(map(styles.is_one_line, self._header_styles)):
            self._grown[titles] = {"ht": round(1.4 * HEADER_LINES * size)}  # LibreOffice would not grow it.
        head = _with_widths(_with_dimension(self._head, slots), self._data.prefix, widths)
        header = styles.header(self.header_style)
        cell_styles = {
            like: {index: styles.value(like, column.form) for index, column in slots.items() if column}
            for like in set(self._row_styles.values())
        }

        def new_cells(number: int) -> dict[int, str]:
            prefix, value = self._data.prefix, self.survey.value
            if number in self._row_styles:
                styled = cell_styles[self._row_styles[number]].items()
                return {i: cell(prefix, number, i, style, value(slots[i], number)) for i, style in styled}
            is_later = number in self.survey.later_headers
            titled = slots.items() if number in self._heights or is_later else ()
            return {
                i: cell(prefix, number, i, header, c.header if number == titles or is_later else None)
                for i, c in titled
                if c
            }

        edits = (
            row.replaced(text)
            for number, row in rows(self._data)
            if number >= self.survey.header[0] and (text := self._with_cells(number, row, new_cells(number)))
        )
        body = spliced(self._data.document, edits, self._data.start, self._data.end)
        self._package.put(self._part, chain([head], body, [tail]))

    def _survey_header(self) -> None:
        survey = self.survey
        header = [
            (number, row)
            for number, row in takewhile(lambda entry: entry[0] <= survey.header[-1], rows(self._data))
            if number in survey.header
        ]
        filled = [(column, node) for _, row in header for column, node in cells(row) if node.first("v", "is")]
        strings = self._shared_strings([node for _, node in filled if node.get("t") == "s"])
        for column, node in filled:
            survey.note_header(column, strings[int(node.text)] if node.get("t") == "s" else node.text)
            self._header_styles.add(int(node.get("s") or 0))
            if column == survey.key_column:
                self.header_style = int(node.get("s") or 0)
        defaults = [n for n in find(self._head, "sheetFormatPr") if n.get("customHeight") in ("1", "true")]
        for number, row in header:
            height = row.get("ht") or "".join(node.get("defaultRowHeight") for node in defaults)
            self._heights[number] = float(height) if height else None
            if row.get("hidden") in ("1", "true"):
                self._heights[number] = -1.0

    def _shared_strings(self, users: list[Node]) -> list[str]:
        """The workbook's first strings, as far as these cells need them."""
        parts = related_parts(self._package, self._workbook, "sharedStrings") if users else []
        entries = find(self._package.text(parts[0]) if parts else "", "si")
        return [entry.text for entry in islice(entries, max((int(u.text) for u in users), default=-1) + 1)]

    def _survey_body(self) -> None:
        survey, look = self.survey, 0
        start = min([survey.edge, *survey.exported])
        for number, row in rows(self._data):
            if number < survey.header[0]:
                continue
            column, is_fmea = 0, number in survey.indexes
            for column, node in cells(row):
                if column == survey.body_column and is_fmea:
                    look = int(node.get("s") or 0)
                if column < start or node.inner == node.close:
                    continue
                if column not in survey.exported:
                    survey.mark_occupied(column, column)
                elif node.first("f") and survey.writes_in(number, number):
                    raise survey.formula_error(number, column)
            self._ends[row.start] = column
            if is_fmea:
                self._row_styles[number] = look

    def _with_cells(self, number: int, row: Node, new: dict[int, str]) -> str | None:
        """The row with the new cells and without stale results, or None if it stays as it is."""
        extensions = list(row.find("extLst"))
        if new and self._ends[row.start] < min([*new, *self.survey.exported]):
            content = row.edited(node.replaced("") for node in extensions) + "".join(new.values())
        else:
            old = dict(cells(row)) if new or self.survey.exported else {}
            constants = [column for column, node in old.items() if node.content and not node.first("f")]
            dropped = self.survey.stale_columns(number, constants)
            if not new and not dropped:
                return None
            kept = {
                column: node.whole
                if node.get("r")
                else node.changed({"r": f"{get_column_letter(column)}{number}"})
                for column, node in old.items()
                if column not in dropped
            }
            content = "".join(text for _, text in sorted((kept | new).items()))
        return row.changed(
            {"spans": None, **self._grown.get(number, {})},
            content + "".join(node.whole for node in extensions),
        )


def _with_dimension(head: str, slots: Slots) -> str:
    edits = []
    for node in find(head, "dimension"):
        area = Area.of(node.get("ref") or "A1")
        right = area.right
        while right in slots and not slots[right]:
            right -= 1
        right = max([right, *(index for index, column in slots.items() if column)])
        edits.append(node.replaced(node.changed({"ref": area._replace(right=right)})))
    return edited(head, edits)


def _with_widths(head: str, prefix: str, widths: Widths) -> str:
    """Set the widths of the results' columns. A `col` element that spans several is split around them."""
    if not widths:
        return head
    sized = {
        index: {
            "min": index,
            "max": index,
            "width": size or 1,
            "hidden": None if size else 1,
            "customWidth": 1,
        }
        for index, size in widths.items()
    }
    runs = {index: element(f"{prefix}col", attributes) for index, attributes in sized.items()}
    sections = list(find(head, "cols"))
    for node in (node for section in sections for node in section.find("col")):
        start, last = int(node.get("min")), int(node.get("max"))
        for cut in [*sorted(index for index in widths if start <= index <= last), last + 1]:
            if start < cut:
                runs[start] = node.changed({"min": start, "max": cut - 1})
            if cut <= last:
                runs[cut] = node.changed(sized[cut])
            start = cut + 1
    columns = element(f"{prefix}cols", {}, "".join(text for _, text in sorted(runs.items())))
    return edited(head, [section.replaced("") for section in sections]) + columns
