"""Lay out an event tree as a staircase: a column for each barrier, and a row for each path."""

import math
import textwrap
from collections import Counter
from typing import NamedTuple

from ftaimp.event_trees.result import InitiatorSequences
from ftaimp.model import Model
from ftaimp.model.event_trees import Initiator, Step
from ftaimp.results.base import format_number

MOST_PATHS = 60
_COLUMN, _ROW, _LINE, _START, _ENDS = 108, 24, 13, 24, 250
_HEADER_LETTERS, _HEADER_LINES, _END_LETTERS = 15, 3, 28


class Text(NamedTuple):
    x: int
    y: int
    text: str
    style: str = ""


class EventTreeDrawing(NamedTuple):
    width: int
    height: int
    wires: list[str]
    texts: list[Text]


def event_tree_drawing(model: Model, result: InitiatorSequences, t: int) -> EventTreeDrawing | None:
    """None if the tree has too many paths to be read. A sequence's figure stands beside its only path."""
    initiator = next(one for one in model.initiators if one.name == result.id)
    if len(initiator.paths) > MOST_PATHS:
        return None
    barriers = initiator.barriers
    forks = [tuple(step for step in path.steps if step.barrier) for path in initiator.paths]
    texts = [
        Text(_START + column * _COLUMN + 4, _LINE * (row + 1), line, "head")
        for column, name in enumerate(barriers or ())
        for row, line in enumerate(_wrapped(_title(model, initiator, name)))
    ]
    top = max((text.y for text in texts), default=_LINE) + _ROW
    right = _START + _COLUMN * (len(barriers) if barriers else max(map(len, forks)))
    rows: dict[tuple[Step, ...], int] = {(): top}
    wires, paths_to = [], Counter(path.sequence for path in initiator.paths)
    ends, has_frequency = {one.id: one for one in result.sequences}, not math.isnan(result.frequency)
    texts.append(
        Text(right + _ENDS, top - _ROW, "Per year" if has_frequency else "Probability", "head figure")
    )
    for row, (path, steps) in enumerate(zip(initiator.paths, forks, strict=True)):
        y, start = top + row * _ROW, right if row else 0
        for index, step in enumerate(steps):
            if steps[: index + 1] not in rows:
                x = _START + _COLUMN * (barriers.index(step.barrier) if barriers else index)
                rows[steps[: index + 1]], start = y, min(start, x)
                wires.append(f"M{x} {rows[steps[:index]]}V{y}")
                words = step.state if barriers else f"{_title(model, initiator, step.barrier)} {step.state}"
                texts.append(Text(x + 4, y - 4, _shortened(words, _HEADER_LETTERS), "faint"))
        wires.append(f"M{start} {y}H{right}")
        end = ends[path.sequence]
        texts.append(Text(right + 6, y + 4, _shortened(end.label or end.id, _END_LETTERS)))
        if paths_to[path.sequence] == 1:
            value = (end.mean_frequency if has_frequency else end.mean_probability)[t]
            texts.append(Text(right + _ENDS, y + 4, format_number(value, 3), "figure"))
    return EventTreeDrawing(right + _ENDS + 2, top + len(forks) * _ROW - _LINE, wires, texts)


def _title(model: Model, initiator: Initiator, name: str) -> str:
    part = model.gates.get(name) or model.events.get(name)
    modes = (mode.full_name for mode in model.modes if mode.id == name)
    return initiator.labels.get(name) or next(modes, "") or (part and part.label) or name


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _HEADER_LETTERS, max_lines=_HEADER_LINES, placeholder="…")


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
