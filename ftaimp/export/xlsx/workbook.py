"""Writes results into an xlsx or xlsm workbook, by editing the parts that have to change and no others."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from openpyxl.utils import absolute_coordinate

from ftaimp.export.column_placement import Survey, added_content_error
from ftaimp.export.columns import CellFormat, Column
from ftaimp.export.summary import AddedSheet
from ftaimp.export.xlsx.cells import Area, cell
from ftaimp.export.xlsx.sheet import Sheet
from ftaimp.export.xlsx.styles import PLAIN_STYLES, Styles
from ftaimp.export.xml_edits import edited, element, escaped, find, only
from ftaimp.export.zip_archive import (
    Package,
    add_part,
    related_parts,
    relation_namespace,
    relations,
    set_content_type,
)
from ftaimp.model import Worksheet

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml",
    ".xltx": "application/vnd.openxmlformats-officedocument.spreadsheetml.template.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
    ".xltm": "application/vnd.ms-excel.template.macroEnabled.main+xml",
}
_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")


class XlsxWorkbook:
    def __init__(self, package: Package, file: str) -> None:
        self._package, self._file = package, file
        self._part = [*related_parts(package, "", "officeDocument"), "xl/workbook.xml"][0]
        root = only(package.text(self._part), "workbook")
        self._namespace = root.get(root.prefix[:-1] or "xmlns")
        plain = _DECLARATION + PLAIN_STYLES.format(self._namespace)
        parts = related_parts(package, self._part, "styles") or [
            add_part(package, self._part, "styles", plain)[1]
        ]
        self._styles_part = parts[0]
        styles = package.text(self._styles_part)
        self._styles = Styles(styles if any(n.first("xf") for n in find(styles, "cellXfs")) else plain)
        self._header_style = 0

    @property
    def has_macros(self) -> bool:
        return "macroEnabled" in self._package.text("[Content_Types].xml")

    def match_ending(self, ending: str) -> None:
        """Mark the file as a workbook or a template. Excel refuses one whose type and ending differ."""
        if ending in _TYPES:
            set_content_type(self._package, self._part, _TYPES[ending])

    def add_columns(self, worksheet: Worksheet, columns: Sequence[Column]) -> Survey:
        sheet = Sheet(self._package, self._part, self.sheets[worksheet.sheet or ""], worksheet)
        sheet.add(columns, self._styles)
        self._header_style = sheet.header_style
        if sheet.survey.exported:
            self._ask_for_recalculation()
        self._package.put(self._styles_part, self._styles.document())
        return sheet.survey

    def texts(self, sheet: str) -> list[str]:
        """The texts on a sheet, if there is one of this name."""
        if (part := self._part_of(sheet)) is None:
            return []
        tables = map(self._package.text, related_parts(self._package, self._part, "sharedStrings"))
        shared = [entry for table in tables for entry in find(table, "si")]
        nodes = (node for node in find(self._package.text(part), "c") if node.get("t") in ("s", "inlineStr"))
        return [
            (shared[int(node.text)] if node.get("t") == "s" and node.text else node).text for node in nodes
        ]

    def put_sheet(self, added: AddedSheet) -> None:
        """Add a sheet after the others, or fill the one of this name anew. Charts and comments on it stay."""
        part = self._part_of(added.name)
        if part is None:
            key, _ = add_part(self._package, self._part, "worksheet", self._sheet_xml(added, "", ""))
            self._list_sheet(added.name, key)
        else:
            old = only(self._package.text(part), "worksheet")
            if old.first("f", "tablePart", "control", "oleObject"):
                raise added_content_error(self._file, added.name)
            family = relation_namespace(self._package, self._part)
            links = (
                {"xmlns:r": family, "r:id": node.get("id")} for node in old.find("drawing", "legacyDrawing")
            )
            names = (node.name for node in old.find("drawing", "legacyDrawing"))
            selected = any(view.get("tabSelected") in ("1", "true") for view in old.find("sheetView"))
            view = ' tabSelected="1"' if selected else ""
            self._package.put(part, self._sheet_xml(added, view, "".join(map(element, names, links))))
        self._name_filter(added)
        self._package.put(self._styles_part, self._styles.document())

    @property
    def sheets(self) -> dict[str, str]:
        """The part of each worksheet, by its name."""
        parts = relations(self._package, self._part, "worksheet")
        sheets = find(self._package.text(self._part), "sheet")
        return {node.get("name"): parts[node.get("id")].part for node in sheets if node.get("id") in parts}

    def _part_of(self, sheet: str) -> str | None:
        return {name.casefold(): part for name, part in self.sheets.items()}.get(sheet.casefold())

    def _name_filter(self, added: AddedSheet) -> None:
        """Set the hidden defined name under which Excel also keeps the range of a sheet's filter."""
        root = only(self._package.text(self._part), "workbook")
        index = [node.get("name").casefold() for node in root.find("sheet")].index(added.name.casefold())
        key = {"name": "_xlnm._FilterDatabase", "localSheetId": str(index)}
        sheet, area = added.name.replace("'", "''"), absolute_coordinate(str(_filtered(added)))
        entry = element(f"{root.prefix}definedName", key | {"hidden": "1"}, escaped(f"'{sheet}'!{area}"))
        if names := root.first("definedNames"):
            old = (n for n in names.find("definedName") if all(n.get(k) == v for k, v in key.items()))
            edit = next((node.replaced(entry) for node in old), names.extended(entry))
        else:
            end = list(root.find(*_BEFORE_CALCULATION))[-1].end
            edit = (end, end, element(f"{root.prefix}definedNames", {}, entry))
        self._package.put(self._part, edited(root.document, [edit]))

    def _list_sheet(self, name: str, key: str) -> None:
        sheets = only(self._package.text(self._part), "sheets")
        entries = list(sheets.find("sheet"))
        number = max(int(entry.get("sheetId") or 0) for entry in entries) + 1
        link = re.findall(r"[\w.-]+:id(?=\s*=)", entries[-1].attributes)[-1]
        entry = entries[-1].changed({"name": name, "sheetId": number, "state": None, link: key})
        self._package.put(self._part, edited(sheets.document, [sheets.extended(entry)]))

    def _ask_for_recalculation(self) -> None:
        """The user's formulas may use the results that have just changed."""
        root = only(self._package.text(self._part), "workbook")
        switch = {"fullCalcOnLoad": 1}
        if settings := root.first("calcPr"):
            edit = settings.replaced(settings.changed(switch))
        else:
            end = list(root.find(*_BEFORE_CALCULATION))[-1].end
            edit = (end, end, element(f"{root.prefix}calcPr", switch))
        self._package.put(self._part, edited(root.document, [edit]))

    def _sheet_xml(self, added: AddedSheet, view: str, drawings: str) -> Iterator[str]:
        styles = self._styles
        own_header = styles.bold(11, {"horizontal": "center", "vertical": "center", "wrapText": 1})
        by_kind = {
            "title": styles.bold(14, {}),
            "heading": styles.bold(12, {}),
            "sentence": styles.sentence(),
            "header": styles.header(self._header_style) if self._header_style else own_header,
        }
        by_form = {form: styles.listed(form) for form in CellFormat}
        return _sheet_pieces(added, self._namespace, view, drawings, by_kind | by_form)


def _filtered(added: AddedSheet) -> Area:
    """The added sheet's first table, with its header."""
    top = next(index for index, line in enumerate(added.lines) if line.kind == "header")
    rows = sum(1 for _ in takewhile(lambda line: line.values, added.lines[top:]))
    return Area(top + 1, 1, top + rows, len(added.lines[top].values))


def _sheet_pieces(
    added: AddedSheet, namespace: str, view: str, drawings: str, styles: dict[str, int]
) -> Iterator[str]:
    area = Area(1, 1, len(added.lines), max(len(line.values) for line in added.lines))
    yield f'{_DECLARATION}<worksheet xmlns="{namespace}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
    table = _filtered(added)
    yield f'<dimension ref="{area}"/><sheetViews><sheetView{view} workbookViewId="0">'
    pane = {"ySplit": table.top, "topLeftCell": f"A{table.top + 1}", "activePane": "bottomLeft"}
    yield element("pane", pane | {"state": "frozen"})
    yield "</sheetView></sheetViews><cols>"
    for index, size in enumerate(added.widths, 1):
        yield element("col", {"min": index, "max": index, "width": size, "customWidth": 1})
    yield "</cols><sheetData>"
    merges = []
    for number, line in enumerate(added.lines, 1):
        height = added.height(line)
        style_keys = line.style_keys
        cells = (
            cell("", number, i, styles[style_keys[i - 1]], value) for i, value in enumerate(line.values, 1)
        )
        yield element("row", {"r": number, "ht": height, "customHeight": height and 1}, "".join(cells))
        if line.kind == "sentence":
            merges.append(element("mergeCell", {"ref": Area(number, 1, number, added.prose_columns)}))
    yield f'</sheetData><autoFilter ref="{table}"/>'
    if merges:
        yield element("mergeCells", {"count": len(merges)}, "".join(merges))
    yield f'<pageSetup fitToHeight="0" orientation="landscape"/>{drawings}</worksheet>'
