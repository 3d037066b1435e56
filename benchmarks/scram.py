"""ftaimp against SCRAM on the Aralia trees: `python -m benchmarks.scram`. It exits with 1 on a miss."""

import re
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import DATA, FTAIMP, Cost, cost, in_turn, meets

IMPORTANCE_TREES = ("edf9201", "edfpa14p", "edfpa14r", "edfpa15b", "jbd9601")
HARDEST, UNSOLVED = "das9701", "nus9601"
SAMPLES = 10_000


def tree(name: str) -> Path:
    return DATA / "aralia" / f"{name}.xml"


def ours(name: str) -> Cost:
    return cost(*FTAIMP, "rank", tree(name), "--format", "json")


def importance() -> bool:
    print("tree, ftaimp rank, SCRAM --importance")
    pairs = {
        name: (ours(name), cost("scram", "--bdd", "--importance", 1, tree(name))) for name in IMPORTANCE_TREES
    }
    return meets("times as fast as SCRAM's importance", 1 / _total_ratio(pairs), at_least=18)


def probability() -> bool:
    print("tree, ftaimp rank, SCRAM's probability alone")
    names = sorted(path.stem for path in (DATA / "aralia").glob("*.xml") if path.stem != UNSOLVED)
    pairs = {
        name: (ours(name), cost("scram", "--bdd", "--probability", 1, "-l", 1, tree(name))) for name in names
    }
    total = _total_ratio(pairs)
    hardest, peer = pairs[HARDEST]
    losses = sum(theirs < mine for mine, theirs in pairs.values())
    print(f"SCRAM is the faster on {losses} of {len(pairs)} trees")
    return all(
        [
            meets(f"share of SCRAM's time on {HARDEST}", hardest.seconds / peer.seconds, at_most=0.5),
            meets(f"GB on {HARDEST}", hardest.megabytes / 1024, at_most=2),
            meets("share of SCRAM's total time", total, at_most=0.2),
        ]
    )


def sampling() -> bool:
    """Every probability of baobab1 becomes a lognormal deviate with an error factor of 3."""
    deviate = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sampled.xml")
        path.write_text(re.sub("<float [^>]*/>", deviate, tree("baobab1").read_text("utf-8")), "utf-8")
        mine, peer = in_turn(
            (*FTAIMP, "rank", path, "--samples", SAMPLES, "--format", "json"),
            ("scram", "--bdd", "--uncertainty", 1, "--num-trials", SAMPLES, "-l", 1, path),
        )
    print(f"{SAMPLES:,} samples: ftaimp {mine}; SCRAM, Q alone, {peer}")
    return meets("times as fast as SCRAM's sampling", peer.seconds / mine.seconds, at_least=1)


def _total_ratio(pairs: dict[str, tuple[Cost, Cost]]) -> float:
    for name, (mine, theirs) in pairs.items():
        print(f"{name}, {mine.seconds:.2f}, {theirs.seconds:.2f}")
    mine_total, their_total = (sum(run.seconds for run in side) for side in zip(*pairs.values(), strict=True))
    print(f"total, {mine_total:.2f}, {their_total:.2f}")
    return float(mine_total / their_total)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (importance, probability, sampling)}
    sys.exit(not all([parts[name]() for name in sys.argv[1:] or parts]))  # noqa: C419 (run them all)
