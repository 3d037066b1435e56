"""The rows, columns and cells of an ods sheet, as text. One element may stand for a run of like ones."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator, Sequence

from ftaimp.export.columns import Value
from ftaimp.export.xml_edits import Edit, Node, element, escaped
from ftaimp.results.json_csv import printable

Run = tuple[range, Node]
"""An element, and the numbers of the rows or columns that it stands for."""

_REPEATED = "number-columns-repeated"


def rows(table: Node) -> Iterator[Run]:
    return _runs(table.find("table-row"), "number-rows-repeated")


def column_runs(table: Node) -> list[Run]:
    return list(_runs(table.find("table-column"), _REPEATED))


def cells(row: Node) -> list[Run]:
    return list(_runs(row.find("table-cell", "covered-table-cell"), _REPEATED))


def node_at(runs: Sequence[Run], index: int) -> Node | None:
    return next((node for span, node in runs if index in span), None)


def count(node: Node, name: str) -> int:
    return max(1, int(node.get(name) or 1)) if name in node.attributes else 1


def overlay(
    runs: Sequence[Run], indexes: Collection[int], make: Callable[[int, Node | None], str], tag: str
) -> list[Edit]:
    """Edits that put new cells or columns at these indexes. Runs are split, and gaps filled with `tag`."""
    edits, wanted = [], sorted(indexes)
    for span, node in runs:
        if inside := wanted[bisect_left(wanted, span.start) : bisect_left(wanted, span.stop)]:
            edits.append(node.replaced(_split(span, inside, make, node, tag)))
    span, last = runs[-1]
    if beyond := [index for index in wanted if index >= span.stop]:
        edits.append((last.end, last.end, _split(range(span.stop, beyond[-1] + 1), beyond, make, None, tag)))
    return edits


def cell(style: str | None, value: Value, old: Node | None = None) -> str:
    """A cell. It keeps the spans, the comment and the drawings of the one that it replaces."""
    attributes: dict[str, object] = {"table:style-name": style}
    content = (
        "".join(node.whole for node in old.find("annotation", "frame", "p") if node.name != "p")
        if old
        else ""
    )
    if old and "spanned" in old.attributes:
        attributes |= {
            f"table:{name}": count(old, name) for name in ("number-rows-spanned", "number-columns-spanned")
        }
    if isinstance(value, str):
        attributes["office:value-type"] = "string"
        content += f"<text:p>{escaped(printable(' '.join(value.split())))}</text:p>"
    elif value is not None:
        attributes |= {"office:value-type": "float", "office:value": repr(value)}
        content += f"<text:p>{value:.6g}</text:p>"
    return element(old.tag if old else "table:table-cell", attributes, content)


def _runs(nodes: Iterator[Node], repeats: str) -> Iterator[Run]:
    start = 1
    for node in nodes:
        span = range(start, start + count(node, repeats))
        yield span, node
        start = span.stop


def _split(
    span: range, cuts: list[int], make: Callable[[int, Node | None], str], node: Node | None, tag: str
) -> str:
    pieces, start = [], span.start
    for cut in [*cuts, span.stop]:
        if start < cut:
            repeats = {f"table:{_REPEATED}": cut - start if cut - start > 1 else None}
            pieces.append(node.changed(repeats) if node else element(tag, repeats))
        if cut < span.stop:
            pieces.append(make(cut, node))
        start = cut + 1
    return "".join(pieces)
