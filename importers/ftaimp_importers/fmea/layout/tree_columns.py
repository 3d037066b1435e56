"""Recognises a fault tree typed as a table: each gate with its inputs, or each row with its parent."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from ftaimp_importers.fmea.layout.find_table import Layout
from ftaimp_importers.fmea.layout.vocabulary import folded, words_in
from ftaimp_importers.tables.sheet import Sheet, text_of

GATE = re.compile(
    r"(?:top\W+(?:event\W+)?|gate\W+)?"
    r"(?:(?P<word>and|or|not|xor|nand|nor|inhibit|und|oder|et|ou|pand|priority.and|seq|spare|fdep|[chw]sp"
    r"|vot\w*|at ?least|k.?(?:of|out.of|oo|/).?[nm])(?![a-z])"
    r"\W*)?(?:(?P<count>\d+)(?: ?(?:/|oo|of|out of|-of-|-out-of-) ?(?P<of>\d+))?\)?)?(?:[ _-]?gate)?"
    r"(?: ?\((?P<inputs>.+)\))?",
    re.IGNORECASE,
)
_KINDS = {"type", "gate", "logic", "kind", "operator", "connective", "formula", "typ", "tipo"}
_INPUTS = {"input", "inputs", "child", "children", "arguments", "operands", "eingange", "entrees", "entradas"}
_PARENT = {"parent", "parents", "feeds", "belongs", "output", "padre"}
_NAMES = ("id", "code", "name", "node", "event", "gate", "element", "label", "description")
_DESCRIPTIONS = ("description", "label", "name", "text", "title", "event")


class TreeColumns(NamedTuple):
    name: int
    gate: int
    """The column with AND, OR and the like."""
    inputs: tuple[int, ...]
    parent: int | None
    description: int | None
    at_least: int | None
    """The column that says how many inputs of a voting gate must occur."""
    level: int | None = None
    """The column whose outline number, such as 1.2.1, or whose depth puts each row under one above it."""


def is_gate(text: str) -> bool:
    found = GATE.fullmatch(text)
    return bool(found and (found["word"] or found["of"]))


def tree_headers(sheet: Sheet) -> Iterator[int]:
    """The rows near the top whose words are those of a tree table's header."""
    for number, row in islice(sheet.rows.items(), 30):
        words = {word for cell in islice(row.values(), 40) for word in words_in(text_of(cell)[:30])}
        if words & _KINDS and words & {*_INPUTS, *_PARENT, "formula", "gate", "logic"}:
            yield number


def tree_columns(layout: Layout) -> TreeColumns | None:
    """The columns of a fault tree, or None unless the table gives both gate types and their inputs."""
    rows = layout.first_rows(500)
    headers = {column: words_in(header.text) for column, header in layout.headers.items()}
    kinds = [column for column, words in headers.items() if _KINDS.intersection(words)]
    gates = {c: sum(is_gate(text_of(row.get(c))) for row in rows) for c in kinds}
    if not any(gates.values()):
        return None
    gate = max(gates, key=gates.__getitem__)
    del headers[gate]

    def columns(test: Callable[[list[str]], object]) -> list[int]:
        return [column for column in list(headers) if test(headers[column]) and headers.pop(column)]

    inputs, parents = columns(_INPUTS.intersection), columns(_PARENT.intersection)
    level = None
    if not inputs and not parents and not any("(" in text_of(row.get(gate)) for row in rows):
        outlines = (
            c for c in headers if _is_outline([text_of(row[c]) for row in rows if c in row], headers[c])
        )
        if (level := next(outlines, None)) is None:
            return None
        del headers[level]
    counts = columns(lambda ws: ws in (["k"], ["min"], ["at", "least"], ["vote"], ["votes"], ["threshold"]))

    def first(names: tuple[str, ...]) -> int | None:
        found = (c for name in names for c, ws in headers.items() if name in ws and "type" not in ws)
        return next(found, None)

    cited = {
        folded(part.strip())
        for row in rows
        for c in (*inputs, *parents)
        for part in re.split("[,;]", text_of(row.get(c)))
    }
    mentions = {c: sum(folded(text_of(row[c])) in cited for row in rows if c in row) for c in headers}
    name = max(mentions, key=mentions.__getitem__) if any(mentions.values()) else first(_NAMES)
    if name is None:
        return None
    del headers[name]
    parent, count = next(iter(parents), None), next(iter(counts), None)
    return TreeColumns(name, gate, tuple(inputs), parent, first(_DESCRIPTIONS), count, level)


def _is_outline(texts: list[str], header: list[str]) -> bool:
    """Whether the texts are numbers such as 1.2.1, or depths under a header that says so."""
    if {"level", "depth", "ebene"} & {*header}:
        return bool(texts) and all(re.fullmatch(r"\d+(?:\.\d+)*", text) for text in texts)
    return any("." in text for text in texts) and all(
        re.fullmatch(r"[1-9]\d*(?:\.\d+)*\.?", t) for t in texts
    )
