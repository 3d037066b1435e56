"""Finds the areas of an xlsx sheet that merges, comments, tables and drawings cover."""

from collections.abc import Callable, Iterator

from ftaimp.export.column_placement import column_at
from ftaimp.export.xlsx.cells import Area
from ftaimp.export.xml_edits import Node, find
from ftaimp.export.zip_archive import Package, related_parts

_EMU_PER_POINT = 12_700
_POINTS_PER_CHARACTER = 5.25
_USUAL_WIDTH, _USUAL_HEIGHT = 48.0, 15.0


def obstacles(package: Package, part: str, head: str, tail: str) -> Iterator[Area]:
    """Merges, links, comments, tables, drawings and controls. `head` and `tail` surround the cells."""
    documents = [
        package.text(p) for kind in ("comments", "table") for p in related_parts(package, part, kind)
    ]
    for document in [tail, *documents]:
        for node in find(document, "mergeCell", "hyperlink", "comment", "table"):
            yield Area.of(node.get("ref"))
    runs = [(int(n.get("min")), int(n.get("max")), float(n.get("width") or 0)) for n in find(head, "col")]

    def width_of(column: int) -> float:
        widths = (size * _POINTS_PER_CHARACTER for first, last, size in runs if first <= column <= last)
        return next(widths, 0.0) or _USUAL_WIDTH

    for document in [tail, *map(package.text, related_parts(package, part, "drawing"))]:
        for anchor in find(document, "anchor", "twoCellAnchor", "oneCellAnchor", "absoluteAnchor"):
            yield _area(anchor, width_of)


def _area(anchor: Node, width_of: Callable[[int], float]) -> Area:
    """The cells that a drawing covers: from its corners, or else roughly from its size."""
    start, end = anchor.first("from"), anchor.first("to")
    top, left = (_number(start, "row") + 1, _number(start, "col") + 1)
    if end:
        return Area(top, left, _number(end, "row") + 1, _number(end, "col") + (_number(end, "colOff") > 0))
    position, size = anchor.first("pos"), anchor.first("ext")
    x = _points(position, "x") + _number(start, "colOff") / _EMU_PER_POINT
    height = _points(position, "y") + _points(size, "cy")
    columns = [column_at(offset, left, width_of) for offset in (x, x + _points(size, "cx"))]
    return Area(top, columns[0], top + int(height / _USUAL_HEIGHT), columns[1])


def _number(corner: Node | None, name: str) -> int:
    node = corner.first(name) if corner else None
    return int(node.text) if node and node.text.strip().isdecimal() else 0


def _points(node: Node | None, name: str) -> float:
    return int(node.get(name)) / _EMU_PER_POINT if node and node.get(name).isdecimal() else 0.0
