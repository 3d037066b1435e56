"""The event trees of the Generic PWR model: `python -m benchmarks.event_trees`. It exits with 1 on a miss.

Each figure is that of a whole process. The folded copy has the events of probability 0 or 1 as house events,
and no unused gates.
"""

import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import ftaimp
from benchmarks.timing import DATA, FTAIMP, cost, meets
from ftaimp.model import Fixed

FOLDER = DATA / "event-trees"


def sequences_beside_scram(folder: Path) -> bool:
    path, scram = FOLDER / "pwr_LLOCA_1.xml", ("scram", "--probability", "true", "-o", folder / "report.xml")
    ours, theirs = cost(*FTAIMP, "sequences", path, "--format", "json"), cost(*scram, path)
    print(f"LLOCA, all sequences: ftaimp {ours}; SCRAM {theirs}")
    print(f"SCRAM on the folded copy: {cost(*scram, _folded(path, folder / 'folded.xml'))}")
    return meets("LLOCA, times as fast as SCRAM", theirs.seconds / ours.seconds, at_least=5)


def importance(path: Path) -> bool:
    found = cost(*FTAIMP, "rank", path, "--format", "json", repeats=1)
    is_quick = meets(f"{path.stem}, seconds to rank", found.seconds, at_most=60)
    return meets(f"{path.stem}, MB", found.megabytes, at_most=4000) and is_quick


def _folded(path: Path, target: Path) -> Path:
    model = ftaimp.load(path)
    laws = {name: event.law for name, event in model.events.items()}
    sure = {
        x: bool(law.probability)
        for x, law in laws.items()
        if isinstance(law, Fixed) and law.probability % 1 == 0
    }
    events = {name: event for name, event in model.events.items() if name not in sure}
    used = tuple(gate for gates in model.end_states.values() for gate in gates.values())
    ftaimp.convert(
        replace(model, events=events, house_events={**model.house_events, **sure}, declared_tops=used), target
    )
    return target


def main() -> int:
    paths = sorted([*FOLDER.glob("pwr_*.xml"), *(DATA / "open-psa").glob("pwr_*.xml")])
    if not paths or not shutil.which("scram"):
        print(f"This needs SCRAM, and the PWR files in {FOLDER}.")
        return 1
    with tempfile.TemporaryDirectory() as folder:
        met = [sequences_beside_scram(Path(folder)), *map(importance, paths)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
