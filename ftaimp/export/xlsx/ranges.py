"""Stretches the FMEA's filter or Excel table over the results, so that sorting takes them along."""

from itertools import count

from openpyxl.utils import absolute_coordinate

from ftaimp.errors import InputError, Place
from ftaimp.export.column_placement import Slots, Survey
from ftaimp.export.xlsx.cells import Area
from ftaimp.export.xml_edits import Edit, Node, edited, element, escaped, find, only
from ftaimp.export.zip_archive import Package, related_parts


class Ranges:
    """The filter and the Excel tables of one sheet."""

    def __init__(self, package: Package, workbook: str, survey: Survey, slots: Slots) -> None:
        self._package, self._workbook, self._survey, self._slots = package, workbook, survey, slots
        self.button_row: int | None = None
        """The row of the filter's buttons, where the headers have to be."""

    def stretch(self, part: str, tail: str) -> str:
        """Change the sheet's tables in the package, and return what follows its cells with the new filter."""
        for table_part in related_parts(self._package, part, "table"):
            self._stretch_table(table_part)
        nodes = [n for n in find(tail, "autoFilter", "sortState", "customSheetViews") if n.get("ref")]
        for node in nodes:
            area = Area.of(node.get("ref"))
            if node.name == "autoFilter" and (right := self._new_edge(area, can_grow=True)) != area.right:
                self._rename_filter(area._replace(right=right))
                return edited(tail, [_resized(node, right) for node in nodes])
        return tail

    def _new_edge(self, area: Area, *, can_grow: bool) -> int:
        if not self._survey.is_filter(*area):
            return area.right
        self.button_row = self.button_row if area.top in self._survey.later_headers else area.top
        right = self._survey.stretched(self._slots, area.right) if can_grow else area.right
        self._survey.note_filter(self._slots, right)
        return right

    def _rename_filter(self, area: Area) -> None:
        """Update the hidden defined name under which Excel also keeps the range of a sheet's filter."""
        book = self._package.text(self._workbook)
        sheet = [node.get("name") for node in find(book, "sheet")].index(self._survey.worksheet.sheet or "")
        edits = [
            node.replaced(
                node.changed({}, f"{node.content.rpartition('!')[0]}!{absolute_coordinate(str(area))}")
            )
            for node in find(book, "definedName")
            if node.get("name") == "_xlnm._FilterDatabase" and node.get("localSheetId") == str(sheet)
            if "!$" in node.content
        ]
        self._package.put(self._workbook, edited(book, edits))

    def _stretch_table(self, part: str) -> None:
        """Extend an Excel table over the results. Its column names must equal its header cells."""
        table = only(self._package.text(part), "table")
        area, listed = Area.of(table.get("ref")), only(table.document, "tableColumns")
        is_at_header = area.top in self._survey.header or area.top in self._survey.later_headers
        has_header = is_at_header and table.get("headerRowCount") != "0"
        right = self._new_edge(
            area, can_grow=has_header and table.get("tableType", "worksheet") == "worksheet"
        )
        if not has_header or not any(area.left <= index <= max(right, area.right) for index in self._slots):
            return
        old = dict(enumerate(listed.find("tableColumn"), area.left))
        ids = count(max(int(node.get("id")) for node in old.values()) + 1)
        entries = []
        for index in range(area.left, right + 1):
            if column := self._slots.get(index):
                name = {"name": column.header}
                new = element(f"{listed.prefix}tableColumn", {"id": next(ids), **name})
                entries.append(old[index].changed(name) if index in old else new)
            else:
                entries.append(old[index].whole)
        self._check_names([only(entry, "tableColumn").get("name") for entry in entries])
        self._check_references()
        edits = [
            _resized(node, right) for node in table.find("autoFilter", "sortState") if right != area.right
        ]
        edits.append(listed.replaced(listed.changed({"count": len(entries)}, "".join(entries))))
        changed = table.changed({"ref": area._replace(right=right)}, table.edited(edits))
        self._package.put(part, edited(table.document, [table.replaced(changed)]))

    def _check_names(self, names: list[str]) -> None:
        """Excel compares the names of a table's columns without regard to case."""
        ours = {column.header.casefold(): column.header for column in self._slots.values() if column}
        if name := next((name for name in names if ours.get(name.casefold(), name) != name), None):
            raise InputError(
                f'the table has a column "{name}", which is the name of a result. Rename yours.',
                Place(self._survey.worksheet.file, self._survey.worksheet.sheet),
            )

    def _check_references(self) -> None:
        """Excel calls a workbook damaged if a formula names a column that its table no longer has."""
        gone = set(self._survey.exported.values()) - {
            column.header for column in self._slots.values() if column
        }
        parts = [part for part in self._package if part.endswith(".xml")] if gone else []
        for document in map(self._package.text, parts):
            if name := next((name for name in sorted(gone) if f"[{escaped(name)}]" in document), None):
                raise InputError(
                    f'a formula uses the table column "{name}", which this export would not have. '
                    "Ask for the same times as before, or change the formula.",
                    Place(self._survey.worksheet.file, self._survey.worksheet.sheet),
                )


def _resized(node: Node, right: int) -> Edit:
    """A filter, or the record of its last sort, with a new right edge and nothing that points past it."""
    area = Area.of(node.get("ref"))
    if any(
        Area.of(key.get("ref")).right > right
        for key in node.find("sortCondition")
        if node.name == "sortState"
    ):
        return node.replaced("")
    edits = [_resized(inner, right) for inner in node.find("sortState")]
    edits += [
        key.replaced("") for key in node.find("filterColumn") if area.left + int(key.get("colId")) > right
    ]
    return node.replaced(node.changed({"ref": area._replace(right=right)}, node.edited(edits)))
