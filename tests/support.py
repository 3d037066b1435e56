"""Where the tests find samples, public data and system programs."""

import os
import shutil
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "samples"
FMEA_CASES = ROOT / "tests" / "importers" / "fmea" / "cases"
DATA = Path(os.environ.get("FTAIMP_DATA", ROOT.parent / "shared" / "data"))


def _absent(reason):
    """Skip the test, except in the project's own CI, where every test must run."""
    if os.environ.get("FTAIMP_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


def public_file(name):
    """A file of the public data, such as "aralia/chinese.xml". Call it inside a test."""
    if not (DATA / name).exists():
        _absent("the public data sets are absent; FTAIMP_DATA names their folder")
    return DATA / name


def program(name):
    """The path of a system program. Call it inside a test."""
    return shutil.which(name) or _absent(f"{name} is not installed")


def peer(name):
    """Import a library that the tests compare with. Call it inside a test."""
    return import_module(name) if find_spec(name.partition(".")[0]) else _absent(f"{name} is not installed")
