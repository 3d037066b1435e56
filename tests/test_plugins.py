"""A separate package that registers an importer, made from the example in the manual."""

import json
import math
import os
import subprocess
import sys

import pytest

from tests.support import ROOT, SAMPLES
from tests.test_docs import blocks


def install(folder, source):
    """Lay out a distribution as pip does, and return a way to run Python that sees it."""
    (folder / "rate_list.py").write_text(source, "utf-8")
    record = folder / "rate_list-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: rate-list\nVersion: 1.0\n", "utf-8")
    (record / "entry_points.txt").write_text("[ftaimp.importers]\nrate-list = rate_list:IMPORTER\n", "utf-8")
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return lambda *arguments: subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=environment
    )


def test_load_finds_a_third_partys_importer(tmp_path):
    python = install(tmp_path, blocks(ROOT / "docs" / "plugins.md")[0][1])
    (tmp_path / "rates.txt").write_text("# rate list\npump 1e-3\nvalve 2e-3\n", "utf-8")
    script = "import ftaimp, sys; print(ftaimp.rank(ftaimp.load(sys.argv[1]), at=100).reliability[0])"
    assert float(python("-c", script, tmp_path / "rates.txt").stdout) == pytest.approx(math.exp(-0.3))


def test_a_broken_plugin_is_named_and_stops_nothing(tmp_path):
    python = install(tmp_path, "import a_package_that_is_not_installed")
    done = python("-m", "ftaimp", "rank", SAMPLES / "six_modes.toml", "--format", "json")
    assert "rate-list" in json.loads(done.stdout)["warnings"][0]
