"""PFDavg and the simulator: `python -m benchmarks.repair`. It exits with 1 on a miss.

The simulator is set beside SimPy, and beside RePyability if that is installed.
"""

import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import ftaimp
from benchmarks.timing import FTAIMP, cost, meets
from ftaimp.blocks import parallel, series, unit
from ftaimp.model import Lognormal, Maintenance, Weibull

MISSION = 20_000.0
STAGES = [[0, 1], [2, 3], [4, 5, 6], [7], [8, 9], [10, 11], [12], [13, 14, 15], [16, 17], [18, 19]]
"""The 20 parts: stages in series, each of parts in parallel."""
LIVES = [(1.2 + 0.1 * (part % 10), 800.0 + 100 * part) for part in range(20)]
"""The Weibull shape and scale of each part."""
REPAIR = (2.0, 0.5)
"""The mu and sigma of the lognormal repair time."""


def pfd(folder: Path) -> bool:
    """The ranking is of the same tree without tests, at one time, which is the quickest that `rank` gets."""
    untested = cost(*FTAIMP, "rank", _write_tree(folder / "plain.toml", lambda _: ""), "--format", "json")
    variants: dict[str, Callable[[int], str]] = {
        "tested together": lambda _: ', test_interval = "1mo"',
        "with repair times, staggered by weeks": lambda i: (
            f', test_interval = "1mo", mttr = 8, first_test = {182.5 * (1 + i % 4)}'
        ),
    }
    met = []
    for title, keys in variants.items():
        tested = cost(
            *FTAIMP,
            "reliability",
            _write_tree(folder / "tested.toml", keys),
            "--at",
            "20y",
            "--format",
            "json",
        )
        print(f"200 events, monthly tests for 20 years, {title}: {tested}; rank: {untested}")
        met.append(meets("PFDavg, times one rank", tested.seconds / untested.seconds, at_most=20))
    return all(met)


def simulation(folder: Path) -> bool:
    """These are processor times of the calls alone, for each history."""
    peers = {"SimPy": (_simpy, 500)} | (
        {"RePyability": (_repyability, 1000)} if find_spec("repyability") else {}
    )
    seconds = {}
    for name, (run, runs) in ({"ftaimp": (_ftaimp, 20_000)} | peers).items():
        run(20)
        start = time.process_time()
        availability = run(runs)
        seconds[name] = (time.process_time() - start) / runs
        print(
            f"{name}: {seconds[name] * 1e3:.3f} ms for each of {runs:,} histories; availability "
            f"{availability:.5f}"
        )
    if "RePyability" in seconds:
        print(f"times as fast as RePyability: {seconds['RePyability'] / seconds['ftaimp']:.1f}")
    return meets("times as fast as SimPy", seconds["SimPy"] / seconds["ftaimp"], at_least=20)


def memory(folder: Path) -> bool:
    plant = Path(__file__).resolve().parents[1] / "samples" / "maintained_plant.toml"
    few, many = (cost(*FTAIMP, "simulate", plant, "--runs", runs) for runs in (10_000, 1_000_000))
    print(f"10,000 runs: {few}; 1,000,000: {many}")
    return meets("memory for 100 times the runs", many.megabytes / few.megabytes, at_most=1.1)


def _write_tree(path: Path, more_keys: Callable[[int], str]) -> Path:
    """Twenty 2-of-3 votes over channels of three events. Neighbouring votes share one of 20 supplies."""
    draw = random.Random(1)
    lines = [
        "[events]",
        *(f"e{i} = {{ rate = {draw.uniform(1e-7, 5e-6)}{more_keys(i)} }}" for i in range(200)),
    ]
    lines += ["[gates]", f"top = {{ or = {[f'v{vote}' for vote in range(20)]} }}"]
    for vote, channel in product(range(20), range(3)):
        own = [f"e{9 * vote + 3 * channel + i}" for i in range(3)]
        lines.append(f"c{vote}_{channel} = {{ or = {[*own, f'e{180 + (vote + channel) % 20}']} }}")
    lines += [f"v{vote} = {{ atleast = 2, of = {[f'c{vote}_{c}' for c in range(3)]} }}" for vote in range(20)]
    path.write_text("\n".join(lines), "utf-8")
    return path


def _ftaimp(runs: int) -> float:
    repair = Maintenance(Lognormal(*REPAIR))
    stages = (
        parallel(*(unit(f"p{i}", Weibull(*LIVES[i]), maintenance=repair) for i in stage)) for stage in STAGES
    )
    return ftaimp.simulate(series(*stages).to_model(), MISSION, runs=runs).mean_availability.mean


def _simpy(runs: int) -> float:
    """One process for each part, and the structure checked after each event. It keeps only the downtime."""
    import simpy

    draw, downtime = random.Random(1), 0.0

    def part(clock: Any, index: int, up: list[bool], since: list[float]) -> Iterator[Any]:
        nonlocal downtime
        while True:
            shape, scale = LIVES[index]
            yield clock.timeout(
                draw.weibullvariate(scale, shape) if up[index] else draw.lognormvariate(*REPAIR)
            )
            up[index] = not up[index]
            works = all(any(up[i] for i in stage) for stage in STAGES)
            if works and since:
                downtime += clock.now - since.pop()
            elif not works and not since:
                since.append(clock.now)

    for _ in range(runs):
        clock, up, since = simpy.Environment(), [True] * len(LIVES), list[float]()
        for index in range(len(LIVES)):
            clock.process(part(clock, index, up, since))
        clock.run(until=MISSION)
        downtime += sum(MISSION - start for start in since)
    return 1 - downtime / runs / MISSION


def _repyability(runs: int) -> float:
    import surpyval
    from repyability import RepairableRBD

    layers: list[list[Any]] = [["in"], *STAGES, ["out"]]
    repair = surpyval.LogNormal.from_params(list(REPAIR))
    parts = {
        index: {"reliability": surpyval.Weibull.from_params([scale, shape]), "repairability": repair}
        for index, (shape, scale) in enumerate(LIVES)
    }
    diagram = RepairableRBD([edge for pair in pairwise(layers) for edge in product(*pair)], parts)
    return float(
        diagram.availability(t_simulation=MISSION, mc_samples=runs, seed=1).system_uptime / runs / MISSION
    )


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (pfd, memory, simulation)}  # A child starts with our peak memory.
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not all([jobs[name](Path(scratch)) for name in sys.argv[1:] or jobs]))  # noqa: C419 (run them all)
