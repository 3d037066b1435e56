"""Storm's results for a Galileo file. Storm runs in a process of its own, as it may abort."""

import json
import subprocess
import sys
from importlib.util import find_spec

from tests.support import _absent

_SCRIPT = """
import json, sys, stormpy, stormpy.dft as dft
environment = dft.DftEnvironment()
environment.model_builder_environment.use_symmetry_reduction = False
for path in sys.argv[2:]:
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
    asked = stormpy.parse_properties(";".join(f'P{x}=? [F<={sys.argv[1]} "failed"]' for x in ("min", "max")))
    relevant = dft.compute_relevant_events(asked, additional_relevant_names=["all"])
    try:
        found = dft.analyze_dft(tree, asked, relevant_events=relevant, environment=environment)
    except RuntimeError:
        found = None
    print("RESULT", json.dumps(found), flush=True)
"""


def unreliabilities(paths, time):
    """The least and the greatest for each file, over all orders of simultaneous failures.

    None where Storm fails, as it does on a few trees.
    """
    if not find_spec("stormpy"):
        _absent("stormpy is not installed")
    run = subprocess.run(
        [sys.executable, "-c", _SCRIPT, str(time), *paths], capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stdout[-500:] + run.stderr[-500:]
    return [json.loads(line[7:]) for line in run.stdout.splitlines() if line.startswith("RESULT")]
