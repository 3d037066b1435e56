"""A separate package that registers an importer, made from the example in the manual."""

import json
import math
import os
import shutil
import subprocess
import sys
from importlib import metadata

import pytest

from ftaimp.utils.plugins import entry_points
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


@pytest.mark.parametrize("group", ["ftaimp.importers", "ftaimp.cells", "console_scripts", "no.such.group"])
def test_entry_points_are_those_that_the_standard_library_finds(group):
    assert entry_points(group) == {entry.name: entry.value for entry in metadata.entry_points(group=group)}


def test_an_importer_in_a_zip_archive_is_found(tmp_path, monkeypatch):
    (folder := tmp_path / "package").mkdir()
    install(folder, "")
    monkeypatch.syspath_prepend(shutil.make_archive(str(tmp_path / "zipped"), "zip", folder))
    assert {"rate-list", "fmea"} <= entry_points("ftaimp.importers").keys()


def test_oxidd_can_still_be_imported_after_ftaimp_has_used_it():
    script = (
        "import ftaimp, sys; ftaimp.rank(ftaimp.load(sys.argv[1])); import oxidd; "
        "print(oxidd.bcdd.BCDDManager(100, 100, 1).true().valid())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, SAMPLES / "four_computers.toml"], capture_output=True
    )
    assert done.stdout.strip() == b"True"
