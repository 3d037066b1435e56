"""Stands in for the module `venv`, which the embeddable Windows Python lacks, when CI starts `run.py`."""

import shutil
import sys
from pathlib import Path


def create(folder: Path, with_pip: bool) -> None:
    """Make a virtual environment that has ftaimp's dependencies but not ftaimp. pip is on PYTHONPATH."""
    home, site = Path(sys.executable).parent, Path("Lib", "site-packages")
    (folder / site).mkdir(parents=True)
    (folder / "Scripts").mkdir()
    for file in filter(Path.is_file, home.iterdir()):
        shutil.copy(file, folder / "Scripts")
    shutil.copy(home / site / "packages.pth", folder / site)
    # While it builds, pip hides sitecustomize with its own, so a .pth file imports the workarounds for Wine.
    shutil.copy(home / site / "sitecustomize.py", folder / site / "workarounds.py")
    (folder / site / "workarounds.pth").write_text("import workarounds\n", "utf-8")
    (folder / "pyvenv.cfg").write_text(f"home = {home}\ninclude-system-site-packages = false\n", "utf-8")
