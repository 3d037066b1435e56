"""Writes results into an OpenDocument spreadsheet, by editing its content and no other part."""

from collections.abc import Iterator, Sequence
from heapq import merge
from itertools import chain

from ftaimp.export.fmea.columns import Column, Form
from ftaimp.export.fmea.markup import Edit, edited, element, find, only, position, spliced
from ftaimp.export.fmea.ods_cells import cell
from ftaimp.export.fmea.ods_sheet import Sheet
from ftaimp.export.fmea.ods_styles import Styles
from ftaimp.export.fmea.package import Package
from ftaimp.export.fmea.placing import refuse_own_content
from ftaimp.export.fmea.summary import Line, Page
from ftaimp.model import Worksheet

_CONTENT = "content.xml"
_NAMESPACES = {
    **{name: f"{name}:1.0" for name in ("office", "style", "table", "text")},
    "number": "datastyle:1.0",
    "fo": "xsl-fo-compatible:1.0",
}


def add_results(package: Package, worksheet: Worksheet, columns: Sequence[Column], page: Page) -> list[str]:
    """Put the edited content into the package, and return the warnings."""
    document = _prepared(package.text(_CONTENT))
    styles = Styles(only(document, "automatic-styles"))
    tables = {node.get("name"): node for node in find(document, "table")}
    sheet = Sheet(tables[worksheet.sheet or ""], worksheet, styles)
    edits = sheet.edits(columns)
    old = next((node for name, node in tables.items() if name.casefold() == page.name.casefold()), None)
    if old and (old.first("frame", "annotation") or any(c.get("formula") for c in old.find("table-cell"))):
        raise refuse_own_content(worksheet.file, page.name)
    end = max(node.end for node in tables.values())
    start, stop = (old.start, old.end) if old else (end, end)
    pieces = _page_pieces(page, styles, sheet.header_style)
    page_edits: Iterator[Edit] = chain([(start, stop, "")], ((stop, stop, piece) for piece in pieces))
    package.put(_CONTENT, spliced(document, merge([styles.edit()], edits, page_edits, key=position)))
    return sheet.warnings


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


def _page_pieces(page: Page, styles: Styles, header_style: str) -> Iterator[str]:
    """The page as a table. Its styles are added at once, and its rows made on demand."""
    looks: dict[str, str] = {
        "title": styles.bold(14),
        "heading": styles.bold(12),
        "sentence": styles.sentence(),
        "header": styles.header(header_style),
        **{form: styles.value("", form) for form in Form},
    }
    heights = {
        height: styles.row(height) for height in sorted(set(filter(None, map(page.height, page.lines))))
    }
    columns = [element("table:table-column", {"table:style-name": styles.column(w)}) for w in page.widths]

    def row(line: Line) -> str:
        content = "".join(
            cell(looks[kind], value) for kind, value in zip(line.looks, line.values, strict=True)
        )
        if line.kind == "sentence":
            spans = {"table:number-columns-spanned": page.prose_columns, "table:number-rows-spanned": 1}
            covered = element(
                "table:covered-table-cell", {"table:number-columns-repeated": page.prose_columns - 1}
            )
            content = only(content, "table-cell").changed(spans) + covered
        style = {"table:style-name": heights.get(page.height(line) or 0)}
        return element("table:table-row", style, content or "<table:table-cell/>")

    opening = element("table:table", {"table:name": page.name}).replace("/>", ">")
    return chain([opening, *columns], map(row, page.lines), ["</table:table>"])
