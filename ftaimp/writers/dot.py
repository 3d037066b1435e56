"""A model as a Graphviz graph, with the top events at the top."""

import textwrap
from collections.abc import Sequence

from ftaimp.model import Connective, Gate, Model
from ftaimp.model.fault_tree import DYNAMIC
from ftaimp.results.json_csv import one_line
from ftaimp.utils.notes import Notes
from ftaimp.writers.common import line_comments

_LABEL_WIDTH = 28


def write(model: Model, losses: Notes) -> str:
    """Write the graph. Nodes are numbered, so that the user's text appears only in labels."""
    nodes = {
        **{name: ("box", _gate_lines(gate)) for name, gate in model.gates.items()},
        **{
            name: ("ellipse", [*_title(name, event.label), str(event.law or "no data")])
            for name, event in model.events.items()
        },
        **{name: ("house", [name, str(state).lower()]) for name, state in model.house_events.items()},
    }
    ids = {name: f"n{number}" for number, name in enumerate(nodes, 1)}
    lines = [
        f'{ids[name]} [shape={shape}, label="{_label(texts)}"];' for name, (shape, texts) in nodes.items()
    ]
    for name, gate in model.gates.items():
        roles = [' [label="if"]', ' [label="then"]'] if gate.connective is Connective.IMPLY else []
        if gate.connective in DYNAMIC:
            roles = [f' [label="{place}"]' for place in range(1, len(gate.arguments) + 1)]
        for i, argument in enumerate(gate.arguments):
            lines.append(f"{ids[name]} -> {ids[argument]}{roles[i] if roles else ''};")
    for number, one in enumerate(model.dependencies, 1):
        lines.append(f'd{number} [shape=note, label="{_label([one.name, one._in_words])}"];')
        lines += (f"d{number} -> {ids[name]} [style=dashed];" for name in one.arguments)
    settings = [
        'node [fontname="Helvetica", fontsize=10];',
        'edge [arrowhead=none, fontname="Helvetica", fontsize=10];',
    ]
    return "digraph fault_tree {\n" + "".join(f"  {line}\n" for line in [*settings, *lines]) + "}\n"


def add_comments(text: str, sentences: Sequence[str]) -> str:
    return line_comments("//", sentences) + text


def _gate_lines(gate: Gate) -> list[str]:
    count = len(gate.arguments)
    logic = {
        Connective.ATLEAST: f"at least {gate.at_least} of {count}",
        Connective.CARDINALITY: f"{gate.at_least} to {gate.at_most} of {count}",
        **({} if count else {Connective.AND: "true", Connective.OR: "false"}),
    }.get(gate.connective, gate.connective.upper())
    return [logic] if gate.anonymous else [*_title(gate.name, gate.label), logic]


def _title(name: str, label: str) -> list[str]:
    return [name] if label in ("", name) else [name, label]


def _label(texts: Sequence[str]) -> str:
    """Wrap the texts into a label, and escape backslashes, quotes and ampersands for Graphviz."""
    lines = (line for text in texts for line in textwrap.wrap(one_line(text), _LABEL_WIDTH))
    return "\\n".join(line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
