"""Times whole processes, and prints each ratio beside its target."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

DATA = Path(os.environ.get("FTAIMP_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
FTAIMP = (sys.executable, "-m", "ftaimp")

_REPEAT_BELOW_SECONDS = 2.0


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def cost(*command: object, repeats: int = 3) -> Cost:
    """The wall time and peak memory of a command. A short one is run several times, and its best counts."""
    runs = [_run(command)]
    if runs[0].seconds < _REPEAT_BELOW_SECONDS:
        runs += [_run(command) for _ in range(repeats - 1)]
    return min(runs)


def in_turn(*commands: tuple[object, ...], rounds: int = 15) -> list[Cost]:
    """The best run of each short command. They take turns, so that a slow spell of the machine hits all."""
    runs = [[_run(command) for command in commands] for _ in range(rounds)]
    return list(map(min, zip(*runs, strict=True)))


def finishes(*command: object, within: float) -> float:
    """The seconds that a command takes, or infinity if it fails or must be stopped."""
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    try:
        subprocess.run(
            [str(part) for part in command], stdout=quiet, stderr=quiet, timeout=within, check=True
        )
    except subprocess.SubprocessError:
        return float("inf")
    return time.perf_counter() - start


def meets(title: str, value: float, *, at_least: float = 0.0, at_most: float = float("inf")) -> bool:
    met = at_least <= value <= at_most
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    print(f"{'met   ' if met else 'MISSED'} {title}: {value:.4g} (target: {target})", flush=True)
    return met


def _run(command: tuple[object, ...]) -> Cost:
    # An installed package has its bytecode on disk, so let the first run write it.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        [str(part) for part in command], stdout=quiet, stderr=quiet, env=environment
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(map(str, command))}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)
