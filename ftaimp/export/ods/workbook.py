"""Writes results into an OpenDocument spreadsheet, by editing its content and no other part."""

from collections.abc import Iterable, Iterator, Sequence
from heapq import merge
from itertools import chain

from ftaimp.export.column_placement import Survey, added_content_error
from ftaimp.export.columns import CellFormat, Column
from ftaimp.export.ods.cells import cell
from ftaimp.export.ods.sheet import Sheet
from ftaimp.export.ods.styles import Styles
from ftaimp.export.summary import AddedSheet, Line
from ftaimp.export.xml_edits import Edit, edited, element, find, only, position, spliced
from ftaimp.export.zip_archive import Package
from ftaimp.model import Worksheet

_CONTENT = "content.xml"
_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
_NAMESPACES = {
    **{name: f"{name}:1.0" for name in ("office", "style", "table", "text")},
    "number": "datastyle:1.0",
    "fo": "xsl-fo-compatible:1.0",
}


class OdsWorkbook:
    """An ods workbook. Call `put_sheet` last, since that applies the edits of `add_columns` too."""

    def __init__(self, package: Package, file: str) -> None:
        self._package, self._file = package, file
        self._document = _prepared(package.text(_CONTENT))
        self._styles = Styles(only(self._document, "automatic-styles"))
        self.sheets = {node.get("name"): node for node in find(self._document, "table")}
        self._edits: list[Iterable[Edit]] = []
        self._header_style = ""

    def match_ending(self, ending: str) -> None:
        """Turn a template into a plain spreadsheet, if it is saved as one."""
        for part in ("mimetype", "META-INF/manifest.xml") if ending == ".ods" else ():
            if part in self._package and f"{_TYPE}-template" in (text := self._package.text(part)):
                self._package.put(part, text.replace(f"{_TYPE}-template", _TYPE))

    def add_columns(self, worksheet: Worksheet, columns: Sequence[Column]) -> Survey:
        sheet = Sheet(self.sheets[worksheet.sheet or ""], worksheet, self._styles)
        self._edits += sheet.edits(columns)
        self._header_style = sheet.header_style
        return sheet.survey

    def texts(self, sheet: str) -> list[str]:
        """The texts on a sheet, if there is one of this name."""
        tables = (node for name, node in self.sheets.items() if name.casefold() == sheet.casefold())
        return [paragraph.text for table in tables for paragraph in table.find("p")]

    def put_sheet(self, added: AddedSheet) -> None:
        """Add a sheet after the others, or replace the one of this name."""
        old = {name.casefold(): node for name, node in self.sheets.items()}.get(added.name.casefold())
        if old and (
            old.first("frame", "annotation") or any(c.get("formula") for c in old.find("table-cell"))
        ):
            raise added_content_error(self._file, added.name)
        end = max(node.end for node in self.sheets.values())
        start, stop = (old.start, old.end) if old else (end, end)
        pieces = _sheet_pieces(added, self._styles, self._header_style)
        sheet_edits = chain([(start, stop, "")], ((stop, stop, piece) for piece in pieces))
        edits = merge([self._styles.edit()], *self._edits, sheet_edits, key=position)
        self._package.put(_CONTENT, spliced(self._document, edits))


def _prepared(document: str) -> str:
    """The document with the prefixes that the new elements use, and a place for their styles."""
    root = only(document, "document-content")
    missing = "".join(
        f' xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}"'
        for prefix, name in _NAMESPACES.items()
        if not root.get(prefix)
    )
    edits = [(root.inner - 1, root.inner - 1, missing)] if missing else []
    if (first := root.first("automatic-styles", "body")) and first.name == "body":
        edits.append((first.start, first.start, "<office:automatic-styles/>"))
    return edited(document, edits) if edits else document


def _sheet_pieces(added: AddedSheet, styles: Styles, header_style: str) -> Iterator[str]:
    """The added sheet as XML. Its styles are added at once, and its rows made on demand."""
    cell_styles: dict[str, str] = {
        "title": styles.bold(14),
        "heading": styles.bold(12),
        "sentence": styles.sentence(),
        "header": styles.header(header_style),
        **{form: styles.listed(form) for form in CellFormat},
    }
    heights = {
        height: styles.row(height) for height in sorted(set(filter(None, map(added.height, added.lines))))
    }
    columns = [element("table:table-column", {"table:style-name": styles.column(w)}) for w in added.widths]

    def row(line: Line) -> str:
        content = "".join(
            cell(cell_styles[kind], value) for kind, value in zip(line.style_keys, line.values, strict=True)
        )
        if line.kind == "sentence":
            spans = {"table:number-columns-spanned": added.prose_columns, "table:number-rows-spanned": 1}
            covered = element(
                "table:covered-table-cell", {"table:number-columns-repeated": added.prose_columns - 1}
            )
            content = only(content, "table-cell").changed(spans) + covered
        style = {"table:style-name": heights.get(added.height(line) or 0)}
        return element("table:table-row", style, content or "<table:table-cell/>")

    opening = element("table:table", {"table:name": added.name}).replace("/>", ">")
    return chain([opening, *columns], map(row, added.lines), ["</table:table>"])
