"""Adds results to an MSR-FMEA file as special data groups (SDG). All the rest stays, to the byte."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ftaimp.export.columns import Column, Value
from ftaimp.export.xml_edits import Edit, Node, decoded, element, encoded, escaped, find, position, spliced
from ftaimp.model import Worksheet
from ftaimp.model.worksheet import RESULT_PREFIX
from ftaimp.results.json_csv import printable

_GROUP = RESULT_PREFIX.strip()


def with_results(
    data: bytes, worksheet: Worksheet, columns: Sequence[Column], level: str, sentences: Sequence[str]
) -> Iterator[bytes]:
    """Add results to each failure mode and cause, and the notes to the first structure element."""
    document, encoding = decoded(data)
    entries: dict[str, dict[tuple[tuple[str, Value], ...], None]] = {}
    for index, row in enumerate(worksheet.rows):
        mode = row.cells["mode"]
        cause = row.cells.get("cause", mode)
        own: dict[str, list[tuple[str, Value]]] = {mode: [], cause: [("mode", mode)]}
        for column in columns:
            if (value := column.values[index]) is not None:
                own[cause if column.of_cause or level == "cause" else mode].append((column.title, value))
        for fault, values in own.items():
            entries.setdefault(fault, {})[tuple(values)] = None
    holders = list(find(document, "FM-STRUCTURE-ELEMENT", "FM-FAULT"))
    edits: list[Edit] = []
    for holder in holders:
        groups = [values for values in entries.pop(holder.get("ID"), ()) if values]
        if holder is holders[0]:
            groups.append(tuple(("assumptions", sentence) for sentence in sentences))
        edits += _edits(holder, "".join(_group(holder.prefix, values) for values in groups))
    if entries:
        raise ValueError(f"the fault {next(iter(entries))} was not found")
    return encoded(spliced(document, sorted(edits, key=position)), encoding)


def earlier_texts(data: bytes) -> Iterator[str]:
    """The names of the results and the assumptions that an earlier export left."""
    groups = (node for node in find(decoded(data)[0], "SDG") if node.get("GID") == _GROUP)
    for entry in (entry for group in groups for entry in group.find("SD")):
        yield entry.text if entry.get("GID") == "assumptions" else entry.get("GID")


def _edits(holder: Node, groups: str) -> Iterator[Edit]:
    """The edits that replace an earlier export's groups in an element's SDGS, which is its last child."""
    sections = [n for n in holder.find("SDGS") if not re.search("</", holder.document[n.end : holder.close])]
    if not sections:
        yield from [holder.extended(element(f"{holder.prefix}SDGS", {}, groups))] if groups else []
        return
    section = sections[-1]
    old = [node for node in section.find("SDG") if node.get("GID") == _GROUP]
    if old or groups:
        content = section.edited(node.replaced("") for node in old) + groups
        yield section.replaced(section.changed({}, content) if content.strip() else "")


def _group(prefix: str, values: Iterable[tuple[str, Value]]) -> str:
    """One SDG element. It is in ASCII, because some files declare one encoding and hold another."""
    entries = (
        element(
            f"{prefix}SD",
            {"GID": "_".join(re.findall(r"[\w.-]+", title)).lower()},
            escaped(printable(value)) if isinstance(value, str) else f"{value:.15g}",
        )
        for title, value in values
    )
    group = element(f"{prefix}SDG", {"GID": _GROUP}, "".join(entries))
    return group.encode("ascii", "xmlcharrefreplace").decode()
