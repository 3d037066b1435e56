"""Places the boxes, symbols and lines of each sheet of the fault tree. The template draws them as SVG."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ftaimp.errors import counted
from ftaimp.html_report.summary import BasicEvents, id_to_show
from ftaimp.html_report.tree_sheets import COLUMNS, Node, sheets_of, walk
from ftaimp.model import Connective, Gate
from ftaimp.plots.text_wrap import wrap
from ftaimp.results.base import format_number

# In pixels. The symbols in the template are drawn to match.
BOX_WIDTH, LINE = 122, 13
_COLUMN_WIDTH, _MARGIN, _FONT = 132, 10, 11
_SYMBOL, _GAP = 38, 22


@dataclass
class Box:
    """A description with a symbol below it. `x` is its centre and `y` its top."""

    title: str
    lines: list[str]
    """Empty for a nested formula, which has a symbol alone."""
    code: str
    symbol: str
    beside: str = ""
    link: int | None = None
    x: float = 0
    y: float = 0


@dataclass
class Sheet:
    number: int
    box_height: float
    width: float = 0
    height: float = 0
    boxes: list[Box] = field(default_factory=list)
    wires: list[str] = field(default_factory=list)
    """SVG path commands."""
    used_on: list[int] = field(default_factory=list)


class Drawing(NamedTuple):
    sheets: list[Sheet]
    symbols: set[str]
    undrawn: int


def drawing_of(events: BasicEvents) -> Drawing:
    model, ranking = events.analyses.model, events.analyses.ranking
    weights = {name: -float(index) for index, mode in enumerate(ranking.modes) for name in mode.events}
    roots, undrawn = sheets_of(model.gates, ranking.top_event, weights)
    labels = {mode.id: mode.full_name for mode in model.modes if mode.id in model.gates}
    numbers = {root.name: number for number, root in enumerate(roots, 1)}
    sheets = []
    for root in roots:
        boxes = {id(node): _box(node, events, labels, numbers, is_root=node is root) for node in walk(root)}
        sheets.append(_laid_out(root, boxes, numbers[root.name]))
    for sheet in sheets:
        for link in dict.fromkeys(box.link for box in sheet.boxes):
            if link:
                sheets[link - 1].used_on.append(sheet.number)
    return Drawing(sheets, {box.symbol for sheet in sheets for box in sheet.boxes}, undrawn)


def _box(
    node: Node, events: BasicEvents, labels: dict[str, str], numbers: dict[str, int], *, is_root: bool
) -> Box:
    model, name = events.analyses.model, node.name
    if name in model.events:
        is_single = name in events.single_points and not events.in_series
        box = _labelled_box(name, events.causes[name].full_name, "single" if is_single else "event")
        box.beside = events.rating_mark(name) + format_number(events.probabilities[name], 3)
        return box
    if name in model.house_events:
        box = _labelled_box(name, name, "house")
        box.beside = str(model.house_events[name]).lower()
        return box
    gate = model.gates[name]
    label = labels.get(name) or gate.label or name
    box = _labelled_box("", "Nested formula", "") if gate.anonymous else _labelled_box(name, label, "")
    if node.inputs or not gate.arguments:
        box.symbol, box.beside = gate.connective.value, _gate_caption(gate)
        box.lines = [] if gate.anonymous and not is_root else box.lines
    elif name in numbers:
        box.symbol, box.link = "transfer", numbers[name]
    else:
        box.symbol = "undrawn"
    return box


def _labelled_box(name: str, label: str, symbol: str) -> Box:
    code, ems = id_to_show(name, label), (BOX_WIDTH - 4) / _FONT
    return Box(f"{label} [{code}]" if code else label, wrap(label, ems, 5), wrap(code, ems, 1)[0], symbol)


def _gate_caption(gate: Gate) -> str:
    count = len(gate.arguments)
    return {
        Connective.ATLEAST: f"{gate.at_least} of {count}",
        Connective.CARDINALITY: f"{gate.at_least} to {gate.at_most} of {count}",
    }.get(gate.connective, gate.connective.upper() + ("" if count else " of nothing"))


def _laid_out(root: Node, boxes: dict[int, Box], number: int) -> Sheet:
    """Place a sheet's boxes: a column for each leaf, each gate above its inputs, and extra rows if needed."""
    inputs = list(root.inputs)
    if root.more:
        inputs.append(Node(""))
        boxes[id(inputs[-1])] = _labelled_box(
            "", f"{counted(root.more, 'more input')}, of lower rank", "undrawn"
        )
    most_lines = max(len(box.lines) + bool(box.code) for box in boxes.values())
    sheet = Sheet(number, LINE * max(most_lines, 2) + 8, boxes=list(boxes.values()))
    rows = [inputs[start : start + COLUMNS] for start in range(0, len(inputs), COLUMNS)]
    step = sheet.box_height + _SYMBOL + _GAP

    def place(nodes: list[Node], left: float, y: float) -> float:
        for node in nodes:
            box = boxes[id(node)]
            box.x, box.y, right = left + _COLUMN_WIDTH / 2, y, left + _COLUMN_WIDTH
            if node.inputs:
                right = place(node.inputs, left, y + step)
                join(box, node.inputs)
            left = right
        return left

    def join(box: Box, nodes: list[Node]) -> None:
        first, last = boxes[id(nodes[0])], boxes[id(nodes[-1])]
        box.x = (first.x + last.x) / 2
        sheet.wires.append(f"M{box.x:g} {box.y + sheet.box_height:g}V{first.y - _GAP / 2:g}")
        bus(nodes, first.x)

    def bus(nodes: list[Node], start: float) -> None:
        below = [boxes[id(node)] for node in nodes]
        y = below[0].y - _GAP / 2
        sheet.wires += [
            f"M{start:g} {y:g}H{below[-1].x:g}",
            *(f"M{box.x:g} {y:g}v{_GAP / 2:g}" for box in below),
        ]

    head = boxes[id(root)]
    head.x, head.y = _MARGIN + _COLUMN_WIDTH / 2, 1
    rights = [place(row, _MARGIN, head.y + step * index) for index, row in enumerate(rows, 1)]
    if rows:
        join(head, rows[0])
    if len(rows) > 1:
        sheet.wires.append(f"M{_MARGIN / 2:g} {head.y + step - _GAP / 2:g}v{step * (len(rows) - 1):g}")
        sheet.wires.append(f"M{_MARGIN / 2:g} {head.y + step - _GAP / 2:g}H{boxes[id(inputs[0])].x:g}")
        for row in rows[1:]:
            bus(row, _MARGIN / 2)
    sheet.width = max([*rights, head.x + _COLUMN_WIDTH * 0.7]) + _MARGIN
    sheet.height = max(box.y for box in sheet.boxes) + sheet.box_height + _SYMBOL + 2
    return sheet
