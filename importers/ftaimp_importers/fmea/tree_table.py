"""Reads the gates of a fault tree that is typed as a table. Its basic events are read as FMEA rows are."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from ftaimp.errors import InputError, Place, listing
from ftaimp.model import BasicEvent, Connective, Gate, Model
from ftaimp_importers.fmea.layout.chosen_columns import with_roles
from ftaimp_importers.fmea.layout.column_contents import TEXT_ROLES, is_placeholder
from ftaimp_importers.fmea.layout.find_table import Layout
from ftaimp_importers.fmea.layout.tree_columns import GATE, TreeColumns, is_gate
from ftaimp_importers.fmea.rows.records import Record, Table
from ftaimp_importers.fmea.rows.row_kinds import FAILURE_DATA
from ftaimp_importers.fmea.sheet_tables import FoundTable
from ftaimp_importers.tables.sheet import Row, text_of

_CONNECTIVES = {
    **{word: Connective(word) for word in ("and", "or", "not", "xor", "nand", "nor")},
    **dict.fromkeys(("inhibit", "und", "et"), Connective.AND),
    **dict.fromkeys(("oder", "ou"), Connective.OR),
}
_VOTING = re.compile(r"vot|at ?least|k")


@dataclass
class _Node:
    """A gate or basic event, collected from all the rows that have its name."""

    place: Place
    kind: str = ""
    count: str = ""
    label: str = ""
    inputs: dict[str, None] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)


def read_tree(found: FoundTable, columns: TreeColumns) -> tuple[Model, FoundTable]:
    """Return the fault tree without failure data, and a table with a record for each basic event."""
    nodes = _nodes(found.layout, columns)
    gates = {name: _gate(name, node) for name, node in nodes.items() if node.inputs or is_gate(node.kind)}
    events = {
        name: BasicEvent(name, label=node.label, place=node.place)
        for name, node in nodes.items()
        if name not in gates
    }
    layout = _event_layout(found.layout, columns)
    table = Table([], {number: "gate" for name in gates for number in nodes[name].rows})
    labels = Counter(event.label for event in events.values())
    for name, event in events.items():
        for number in nodes[name].rows:
            row = layout.sheet.rows[number]
            record = Record(number, {role: row[c] for role, c in layout.roles.items() if c in row})
            record.values["mode"] = event.label if event.label and labels[event.label] == 1 else name
            record.texts = {
                role: text_of(record.values[role]) for role in TEXT_ROLES if role in record.values
            }
            record.owners = ("",)
            table.records.append(record)
    table.records.sort(key=lambda record: record.number)
    notes = [f"The table was read as a fault tree, with the gates of column {layout.describe(columns.gate)}."]
    if voting := [name for name, gate in gates.items() if gate.connective is Connective.ATLEAST]:
        notes.append(
            f"A gate such as 2/3 occurs when at least 2 of its 3 inputs have occurred: {listing(voting)}."
        )
    data = [column for role, column in layout.roles.items() if role in FAILURE_DATA]
    if stated := [
        g for g in gates if any(_text(layout.sheet.rows[n], c) for n in nodes[g].rows for c in data)
    ]:
        notes.append(
            f"A gate's probability is computed, so the table's own was not used for {listing(stated)}."
        )
    return Model(events, gates, assumptions=tuple(notes)), FoundTable(
        layout, table, found.heading, found.chosen
    )


def _text(row: Row, column: int | None) -> str:
    value = row.get(column or 0)
    return "" if value is None or is_placeholder(value) else text_of(value)


def _nodes(layout: Layout, columns: TreeColumns) -> dict[str, _Node]:
    """Collect the gates and basic events by name.

    A row without a name adds inputs to the gate above it. An input that has no row of its own is a basic
    event.
    """
    sheet, name = layout.sheet, ""
    rows = {number: row for number, row in sheet.rows.items() if number > layout.header_rows[-1]}
    nodes: dict[str, _Node] = {}
    names: dict[int, str] = {}
    for number, row in rows.items():
        continues_gate = name and any(_text(row, column) for column in columns.inputs)
        if (name := _text(row, columns.name) or (name if continues_gate else "")) and (
            len(row) > 1 or continues_gate
        ):
            node = nodes.setdefault(name, _Node(sheet.place(number, columns.name)))
            kind = _text(row, columns.gate)
            if is_gate(kind) and is_gate(node.kind) and kind.casefold() != node.kind.casefold():
                raise InputError(
                    f'"{name}" is {kind} here, but {node.kind} above. Give it one kind.',
                    sheet.place(number, columns.gate),
                )
            node.kind = node.kind if is_gate(node.kind) else kind
            node.count = node.count or _text(row, columns.at_least)
            node.label = node.label or _text(row, columns.description)
            node.rows.append(number)
            names[number] = name
    spellings = {name.casefold(): name for name in nodes} | {name: name for name in nodes}

    def listed(text: str, place: Place) -> list[str]:
        parts = (
            [text]
            if text.casefold() in spellings
            else [p.strip() for p in re.split(r"[,;|+&]| (?:AND|OR) ", text)]
        )
        if len(parts) == 1 and all(word.casefold() in spellings for word in text.split()):
            parts = text.split()
        found = [spellings.get(part) or spellings.get(part.casefold(), part) for part in parts if part]
        nodes.update({name: _Node(place) for name in found if name not in nodes})
        return found

    for number, name in names.items():
        inline = match["inputs"] if (match := GATE.fullmatch(_text(rows[number], columns.gate))) else None
        for column in columns.inputs or (columns.gate,) * bool(inline and not columns.parent):
            text = _text(rows[number], column) if columns.inputs else inline or ""
            nodes[name].inputs |= dict.fromkeys(
                listed(text.strip("[]{}").replace("'", ""), sheet.place(number, column))
            )
        for parent in listed(_text(rows[number], columns.parent), sheet.place(number, columns.parent)):
            nodes[parent].inputs[name] = None
    if columns.level:
        _nest(nodes, {number: (name, _text(rows[number], columns.level)) for number, name in names.items()})
    return nodes


def _nest(nodes: dict[str, _Node], levels: dict[int, tuple[str, str]]) -> None:
    """Make each row an input of the nearest row above it that has a smaller depth.

    `levels` gives each row's name, and its depth or its outline number, such as 1.2.1.
    """
    is_outline = any("." in text for _, text in levels.values())
    above: list[tuple[int, str]] = []
    for name, text in levels.values():
        if not re.fullmatch(r"\d{1,9}(?:\.\d+)*\.?", text):
            raise InputError(f'"{name}" has no level. Give it one, like the other rows.', nodes[name].place)
        depth = text.rstrip(".").count(".") if is_outline else int(text)
        above = [entry for entry in above if entry[0] < depth]
        if above:
            nodes[above[-1][1]].inputs[name] = None
        above.append((depth, name))


def _gate(name: str, node: _Node) -> Gate:
    found = GATE.fullmatch(node.kind) if is_gate(node.kind) else None
    inputs = tuple(node.inputs)
    if not inputs:
        raise InputError(
            f'the {node.kind} gate "{name}" has no inputs. Name them, or make it a basic event.', node.place
        )
    if not found:
        if len(inputs) > 1:
            raise InputError(
                f'"{name}" has the inputs {listing(inputs, 3)}, but no kind of gate. Give it a row with AND, '
                "OR or a vote like 2/3.",
                node.place,
            )
        return Gate(name, Connective.OR, inputs, label=node.label, place=node.place)
    word, count = (found["word"] or "k").lower(), found["count"] or node.count
    if word in _CONNECTIVES:
        return Gate(name, _CONNECTIVES[word], inputs, label=node.label, place=node.place)
    if not _VOTING.match(word):
        raise InputError(
            f'"{name}" is a {node.kind} gate, in which the order of failures matters. Only AND, OR, NOT, XOR '
            "and votes are read.",
            node.place,
        )
    if (
        not count.isdecimal()
        or not 0 < int(count[:9]) <= len(inputs)
        or int((found["of"] or "")[:9] or len(inputs)) != len(inputs)
    ):
        raise InputError(
            f'the voting gate "{name}" has {len(inputs)} inputs. Write how many must occur, like '
            f"{min(2, len(inputs))}/{len(inputs)}.",
            node.place,
        )
    return Gate(name, Connective.ATLEAST, inputs, int(count), label=node.label, place=node.place)


def _event_layout(layout: Layout, columns: TreeColumns) -> Layout:
    """The layout for reading the basic events as FMEA rows. The tree's own columns lose other roles."""
    own = {
        columns.name,
        columns.gate,
        *columns.inputs,
        columns.parent,
        columns.description,
        columns.at_least,
        columns.level,
    }
    cleared = {
        role: None for role, column in layout.roles.items() if column in own or role in ("id", "cause")
    }
    layout = with_roles(
        layout, {**cleared, "event": columns.name, "mode": columns.description or columns.name}
    )
    structure = {
        "gate": columns.gate,
        "parent": columns.parent,
        "at_least": columns.at_least,
        "level": columns.level,
    }
    structure |= {
        f"inputs {index}".removesuffix(" 1"): column for index, column in enumerate(columns.inputs, 1)
    }
    roles = layout.roles | {role: column for role, column in structure.items() if column}
    return replace(layout, columns=replace(layout.columns, roles=roles, owners=[], doubtful=[], rivals={}))
