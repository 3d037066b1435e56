"""Dynamic fault trees beside Storm: `python -m benchmarks.storm`. It exits with 1 on a miss.

Each figure is that of a whole process. ftaimp gives the probability and every event's importance. Storm gives
the probability alone, with its defaults, whose symmetry reduction is wrong on one of these trees.
"""

import json
import sys
from importlib.util import find_spec

from benchmarks.timing import DATA, FTAIMP, cost, meets

FOLDER = DATA / "galileo"
_STORM = """
import sys, stormpy, stormpy.dft as dft
tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(sys.argv[1]))
print(dft.analyze_dft(tree, stormpy.parse_properties(f'Pmax=? [F<={sys.argv[2]} "failed"]')))
"""


def main() -> int:
    if not find_spec("stormpy") or not FOLDER.exists():
        print(f"This needs stormpy, and the trees in {FOLDER}.")
        return 1
    ours, theirs = [], []
    for name, case in json.loads((FOLDER / "expected.json").read_text()).items():
        path, time = FOLDER / name, case["time"]
        own = cost(*FTAIMP, "rank", path, "--at", time, "--format", "json", repeats=1).seconds
        if case["storm_seconds"] is None or "Storm refuses" in case.get("note", ""):
            print(f"{name:32} {own:6.2f} s; Storm refuses it or does not finish")
            continue
        ours.append(own)
        theirs.append(cost(sys.executable, "-c", _STORM, path, time, repeats=1).seconds)
        print(f"{name:32} {own:6.2f} s against {theirs[-1]:6.2f} s{', a loss' * (own > theirs[-1])}")
    print(f"In all: {sum(ours):.2f} s against {sum(theirs):.2f} s")
    is_quick = meets("the slowest tree, seconds", max(ours), at_most=60)
    return 0 if meets("all trees, times Storm's time", sum(ours) / sum(theirs), at_most=3) and is_quick else 1


if __name__ == "__main__":
    sys.exit(main())
