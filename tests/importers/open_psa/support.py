"""Short ways to write Open-PSA XML, and an oracle that enumerates states."""

import math
import subprocess
from itertools import product

import numpy as np
from lxml import etree

from ftaimp.model.fault_tree import bottom_up
from tests.support import program

TIME = "<system-mission-time/>"


def tag(element, *children, **attributes):
    """An element. A child that is a number becomes a float, and one that is a bare word an event."""
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{element}{written}>{''.join(map(_child, children))}</{element}>"


def _child(child):
    if not isinstance(child, str):
        return f'<float value="{child}"/>'
    return child if child.lstrip().startswith("<") else f'<event name="{child}"/>'


def define(kind, name, *children, **attributes):
    return tag(f"define-{kind}", *children, name=name, **attributes)


def gate(name, formula, **attributes):
    return define("gate", name, formula, **attributes)


def event(name, *expression, **attributes):
    return define("basic-event", name, *expression, **attributes)


def parameter(name):
    return tag("parameter", name=name)


def group(model, factors, members="abc", total=0.1, name="G"):
    """A common-cause group. A factor is an expression, or a pair of level and expression."""
    written = [tag("factor", f[1], level=f[0]) if isinstance(f, tuple) else tag("factor", f) for f in factors]
    listed = tag("members", *(tag("basic-event", name=member) for member in members))
    return define(
        "CCF-group", name, listed, tag("distribution", total), tag("factors", *written), model=model
    )


ABC = event("a", 0.1) + event("b", 0.2) + event("c", 0.3)


def write(path, *definitions):
    """A file in which the n-th definition stands on line n + 1."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(["<opsa-mef>", *definitions, "</opsa-mef>"]), encoding="utf-8")
    return path


def scram(path, hours, *flags):
    """SCRAM's report on a file, which it must accept."""
    command = [program("scram"), path, "--probability", "true", "--mission-time", str(hours), *flags]
    done = subprocess.run(command, capture_output=True, timeout=60, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return etree.fromstring(done.stdout)


def at(law, time):
    """The failure and survival probabilities at one time."""
    return tuple(float(side[0]) for side in law.probabilities(np.array([float(time)])))


def enumerated(model, top=None, time=1000):
    """The probability of the top event, as a sum over all states."""
    top = model.top(top)
    names = model.events_under(top)
    chances = [at(law, time) for law in model.laws(names)]
    order = [model.gates[name] for name in bottom_up(model.gates, [top]) if name in model.gates]
    total = 0.0
    for failed in product((True, False), repeat=len(names)):
        state = {**model.house_events, **dict(zip(names, failed, strict=True))}
        for node in order:
            state[node.name] = _holds(node, [state[argument] for argument in node.arguments])
        total += state[top] * math.prod(pair[not down] for pair, down in zip(chances, failed, strict=True))
    return total


def _holds(node, values):
    true = sum(values)
    return {
        "and": all(values),
        "or": any(values),
        "not": not true,
        "nand": not all(values),
        "nor": not any(values),
        "xor": true % 2 == 1,
        "iff": (len(values) - true) % 2 == 0,
        "imply": values != [True, False],
        "atleast": true >= node.at_least,
        "cardinality": node.at_least <= true <= node.at_most,
    }[node.connective]
