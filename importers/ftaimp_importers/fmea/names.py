"""Gives each record a name for its failure mode, and tells like-named items apart."""

from itertools import pairwise

from ftaimp.errors import listing
from ftaimp_importers.fmea.cells import Cells
from ftaimp_importers.fmea.contents import is_nothing
from ftaimp_importers.tables.sheet import Unreadable


def settle_names(cells: Cells) -> None:
    naming = cells.layout.naming_role or "mode"
    if naming != "mode":
        cells.assume(
            f"There is no failure mode column, so each entry of {cells.column(naming)} is one failure mode."
        )
    for record in cells.records:
        texts = record.texts
        for role in list(texts):
            if isinstance(value := record.values[role], Unreadable):
                cells.report(
                    record,
                    role,
                    value.message,
                    blocking=role in (naming, "item", "event", "redundancy_group"),
                )
                del texts[role]
            elif (
                role in ("id", "event", "redundancy_group", "cause")
                and is_nothing(value)
                and not texts[role].lower().startswith("unknown")
            ):
                del texts[role]
        texts["mode"] = texts.get(naming) or texts.get("cause") or f"Row {record.number}"
        if naming not in record.values:
            message = (
                f'the row has no failure mode, and none above it, so it is called "{texts["mode"]}". Name it.'
            )
            cells.report(record, naming, message, blocking=False)
    moved = [
        record.number
        for above, record in pairwise(cells.records)
        if naming in record.origins and record.texts.get("item") != above.texts.get("item")
    ]
    if moved:
        cells.assume(
            f"Where a new item has no failure mode of its own, that above holds: rows {listing(moved)}."
        )
    _tell_items_apart(cells)


def _tell_items_apart(cells: Cells) -> None:
    """The bearing of pump A is not that of pump B, yet rows with the same item and mode become one mode."""
    for index in reversed(range(1 + len(cells.layout.columns.owners))):
        owners: dict[tuple[str, ...], str] = {}
        doubled = set()
        for record in cells.records:
            texts = record.texts
            item = texts.get("item") or texts.get("function", "")
            key = (item.casefold(), texts["mode"].casefold())
            if owners.setdefault(key, record.owners[index]) != record.owners[index]:
                doubled.add(key[0])
        renamed: dict[str, None] = {}
        for record in cells.records if doubled else ():
            item, owner = record.texts.get("item") or record.texts.get("function", ""), record.owners[index]
            if item.casefold() in doubled and owner and owner != item:
                record.texts["item"] = f"{owner} / {item}" if item else owner
                renamed[f'"{record.texts["item"]}"'] = None
        if renamed:
            where = (
                f"column {cells.layout.describe(cells.layout.columns.owners[index - 1])}"
                if index
                else "their section headings"
            )
            cells.assume(
                f"Items with the same name and failure mode were told apart by {where}: "
                f"{listing(renamed, 3)}."
            )
