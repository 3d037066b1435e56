"""`run.py` installs and runs a checkout in any folder. A tiny project stands in, so no network is needed."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, program

pytest.importorskip("ensurepip", reason="this Python cannot make a virtual environment")

PROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = """
import os, zipfile

def build_editable(folder, config_settings=None, metadata_directory=None):
    "Like Hatchling, names the source folder in a .pth file, in UTF-8."
    name = "ftaimp-1-py3-none-any.whl"
    with zipfile.ZipFile(os.path.join(folder, name), "w") as wheel:
        wheel.writestr("_editable_impl_ftaimp.pth", os.path.abspath("importers").encode("utf-8"))
        wheel.writestr("ftaimp-1.dist-info/METADATA", "Metadata-Version: 2.1\\nName: ftaimp\\nVersion: 1\\n")
        wheel.writestr("ftaimp-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr("ftaimp-1.dist-info/RECORD", "")
    return name
"""
MODULE = "import sys; print(ascii(sys.argv[1:])); sys.exit(3)"


@pytest.fixture
def legacy_locale(tmp_path):
    """An environment whose encoding is code page 1252 on Linux. Other systems keep their own."""
    if sys.platform != "linux":
        return dict(os.environ)
    command = [program("localedef"), "-i", "en_US", "-f", "CP1252", tmp_path / "en_US.CP1252"]
    if subprocess.run(command, capture_output=True).returncode:
        pytest.skip("the sources of the locales are not installed")
    return os.environ | {"LOCPATH": str(tmp_path), "LC_ALL": "en_US.CP1252", "PYTHONUTF8": "0"}


# Read as code page 1252, the UTF-8 of ü is two other letters, and that of Á is an error that stops Python.
@pytest.mark.parametrize("name", ["Jörg Müller", "Ágnes"])
def test_a_checkout_with_non_ascii_letters_installs_once_and_runs(tmp_path, legacy_locale, name):
    checkout = tmp_path / (os.fsdecode(name.encode("cp1252")) if sys.platform == "linux" else name)
    (checkout / "importers").mkdir(parents=True)
    shutil.copy(ROOT / "run.py", checkout)
    for path, text in {
        "pyproject.toml": PROJECT,
        "backend.py": BACKEND,
        "importers/ftaimp.py": MODULE,
    }.items():
        (checkout / path).write_text(text, "utf-8")
    command = [sys.executable, checkout / "run.py", "ftaimp", "two words"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=legacy_locale, capture_output=True) for _ in range(2)
    )
    assert (first.returncode, first.stdout.strip()) == (3, b"['two words']"), first.stderr
    assert (second.returncode, second.stdout, second.stderr) == (3, first.stdout, b"")
