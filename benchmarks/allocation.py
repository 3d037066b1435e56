"""Times the cost, discrete, units and risk methods, and the exact gradient against finite differences.

Run it with `python -m benchmarks.allocation`. It exits with 1 if a target is missed.
"""

import os
import random
import sys
import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command does.

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import DATA, meets
from ftaimp.allocation.allocate import allocate
from ftaimp.allocation.result import Allocation
from ftaimp.allocation.system import System
from ftaimp.loader.load import load
from ftaimp.model import BasicEvent, Connective, Gate, Model
from ftaimp.utils.arrays import FloatArray

MOST_SECONDS = 10.0
LEAST_SPEED_UP = 10.0

_STEP = 1e-7


def timed(title: str, run: Callable[[], Allocation]) -> tuple[Allocation, float]:
    """The result, and its processor time, which other work on the machine disturbs less than the clock."""
    wall, processor = time.perf_counter(), time.process_time()
    result = run()
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    print(f"{title}: {processor:.2f} s of processor time, {wall:.2f} s in all; cost {result.cost:.8g}")
    return result, processor


def differences(system: System, hazards: FloatArray) -> tuple[float, FloatArray]:
    """`System.log_birnbaum` by forward differences, one evaluation for each part, as SciPy takes them."""
    base = system.hazard(hazards)
    rises = np.array([system.hazard(hazards + step) - base for step in _STEP * np.eye(len(hazards))])
    return base, np.log(np.maximum(rises / _STEP, 1e-300)) + hazards - base


def _options(chance: random.Random, failure: float) -> dict[str, Any]:
    shares = sorted((chance.uniform(0.01, 0.9) for _ in range(5)), reverse=True)
    costs = np.cumsum([chance.uniform(10, 100) for _ in shares]).tolist()
    return {"options": [(1 - failure * share, cost) for share, cost in zip(shares, costs, strict=True)]}


def series_parallel(count: int) -> tuple[Model, dict[str, Any]]:
    """Groups of one to four in parallel, all in series. Five options each, with costs that rarely tie."""
    chance = random.Random(0)
    failure = {f"c{index}": chance.uniform(0.002, 0.1) for index in range(count)}
    names, groups = list(failure), list[Gate]()
    while names:
        size = chance.randint(1, 4)
        groups.append(Gate(f"g{len(groups)}", Connective.AND, tuple(names[:size])))
        del names[:size]
    inputs = {name: _options(chance, today) for name, today in failure.items()}
    top = Gate("top", Connective.OR, tuple(group.name for group in groups))
    events = [BasicEvent(name) for name in failure]
    return Model.of(*events, *groups, top).with_laws(failure), inputs


def discrete_targets() -> list[bool]:
    model, inputs = series_parallel(200)
    result, seconds = timed(
        "discrete, 200 components with five options each",
        lambda: allocate(model, method="discrete", goal=0.65, inputs=inputs),
    )
    print(f"  its front has {len(result.front.cost) if result.front else 0:,} points")
    return [
        meets("seconds for discrete", seconds, at_most=MOST_SECONDS),
        meets("its gap", result.gap, at_most=0),
    ]


def units_targets() -> list[bool]:
    model, inputs = series_parallel(200)
    prices = {name: {"unit_cost": own["options"][0][1]} for name, own in inputs.items()}
    met = []
    for title, goal, budget in (("goal", 0.99, None), ("budget", None, 2500)):
        run = partial(allocate, model, method="units", inputs=prices, goal=goal, budget=budget)
        result, seconds = timed(f"units, 200 components, for a {title}", run)
        met += [
            meets("seconds for units", seconds, at_most=MOST_SECONDS),
            meets("its gap", result.gap, at_most=0),
        ]
    return met


def risk_targets() -> list[bool]:
    """An FMEA of 200 rows with an action each: alone, under one tree, and with two consequences."""
    chance, lines = random.Random(0), ["Failure mode,S,O,Recommended action,Action cost,New O"]
    for index in range(200):
        rating, cost = chance.randint(6, 9), chance.uniform(100, 5000)
        lines.append(
            f"c{index},{chance.randint(3, 10)},{rating},Action {index},{cost},{rating - chance.randint(1, 4)}"
        )
    groups = [gate for gate in series_parallel(200)[0].gates.values() if gate.name != "top"]
    gates = "[gates]\n" + "".join(f"{g.name} = {{ and = {list(g.arguments)} }}\n" for g in groups)
    names = [gate.name for gate in groups]
    trees = {
        "alone": "",
        "under one tree": f"{gates}top = {{ or = {names} }}",
        "with two consequences": f"{gates}a = {{ or = {names[:50]} }}\nb = {{ or = {names[30:]} }}\n"
        "[consequences]\na = { cost = 1e6 }\nb = { cost = 2e5 }",
    }
    met = []
    with TemporaryDirectory() as folder:
        sheet, tree = Path(folder, "fmea.csv"), Path(folder, "tree.toml")
        sheet.write_text("\n".join(lines))
        for title, text in trees.items():
            tree.write_text(text)
            run = partial(allocate, load(sheet, *[tree] * bool(text)), method="risk", budget=100_000)
            result, seconds = timed(f"risk, 200 actions, {title}", run)
            print(
                f"  the loss falls from {result.current_loss:.6g} to {result.achieved_loss:.6g}; gap "
                f"{result.gap}"
            )
            met.append(meets("seconds for risk", seconds, at_most=MOST_SECONDS))
    return met


def gap_targets() -> list[bool]:
    """Five options for each event of edf9201, whose gates share most of them, in the default 30 s."""
    if not (path := DATA / "aralia" / "edf9201.xml").exists():
        return []
    model, chance, met = load(path), random.Random(0), []
    inputs = {name: _options(chance, 0.01) for name in model.events}
    for goal, budget in ((None, 3000), (0.8, None), (0.9, None)):
        run = partial(allocate, model, method="discrete", inputs=inputs, goal=goal, budget=budget)
        result, _ = timed(f"discrete, edf9201, goal {goal}, budget {budget}", run)
        met.append(meets("its gap in percent", 100 * result.gap, at_most=5))
    return met


def cost_targets() -> list[bool]:
    path = DATA / "aralia" / "edf9201.xml"
    if not path.exists():
        print("cost: skipped, because the public data sets are absent; FTAIMP_DATA names their folder")
        return []
    model = load(path)

    def run() -> Allocation:
        return allocate(model, method="cost", goal=0.9)

    run()  # Imports SciPy, which neither side should pay for.
    exact, seconds = timed(f"cost, edf9201 with {len(model.events)} events", run)
    with patch.object(System, "log_birnbaum", differences):
        rough, slow = timed("the same with finite differences", run)
    return [
        meets("seconds for cost", seconds, at_most=MOST_SECONDS),
        meets("finite differences / exact gradient", slow / seconds, at_least=LEAST_SPEED_UP),
        meets(
            "their costs' difference in parts per million", 1e6 * abs(rough.cost / exact.cost - 1), at_most=1
        ),
    ]


if __name__ == "__main__":
    sys.exit(
        0
        if all(discrete_targets() + units_targets() + risk_targets() + gap_targets() + cost_targets())
        else 1
    )
