"""Run a command of this checkout, setting up `.venv` first: `python run.py ftaimp --help`."""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
EXTRAS = {"ftaimp": "", "ftaimp app": "[app]", "pytest": "[test]"}


def install(extras: str) -> None:
    """Install the checkout, unless this `pyproject.toml` has been installed with these extras."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    print("Installing ftaimp into .venv; this takes a minute, once.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--editable", f".{extras}"], cwd=ROOT, stdout=sys.stderr, check=True)
    make_paths_relative()
    stamp.touch()


def make_paths_relative() -> None:
    """Take the checkout's own name out of the `.pth` file that points to it, unless that name is ASCII.

    The file is written in UTF-8, but Python 3.11 reads it in the locale's encoding.
    """
    for file in ENVIRONMENT.glob("**/site-packages/*ftaimp.pth"):
        lines = file.read_text("utf-8").splitlines()
        paths = [line if line.isascii() else os.path.relpath(line, file.parent) for line in lines]
        file.write_text("\n".join(paths), "utf-8")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python may start this script)
        sys.exit("ftaimp needs Python 3.11 or later.")
    if not arguments:
        sys.exit("Name a module to run: python run.py ftaimp --help, or python run.py pytest")
    try:
        install(EXTRAS.get(" ".join(arguments[:2]), EXTRAS.get(arguments[0], "[test,lint,docs,benchmarks]")))
    except subprocess.CalledProcessError:
        sys.exit("The installation failed, for the reason above. Mend that, delete .venv and run this again.")
    with subprocess.Popen([str(PYTHON), "-m", *arguments]) as command:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The command gets Ctrl-C too, and must clean up.
        signal.signal(signal.SIGTERM, lambda *_: command.terminate())
        return command.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
