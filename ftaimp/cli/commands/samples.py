"""`ftaimp samples`: copies the sample files, for a user who has no clone of the repository."""

from pathlib import Path

import click

from ftaimp.cli import options
from ftaimp.cli.output import paragraph, show, warn
from ftaimp.errors import InputError, Place, counted, listing
from ftaimp.results.files import atomic_file

_HOME = Path(__file__).resolve().parents[3]
_SOURCES = (_HOME / "ftaimp_samples", _HOME / "samples")
"""Where the samples are in an installed wheel, and where in a clone."""


def sample_folder() -> Path:
    source = next((path for path in _SOURCES if (path / "starter.xlsx").is_file()), None)
    if source is None:
        raise InputError("This installation lacks the samples. Install ftaimp again.")
    return source


@click.command("samples", cls=options.Command)
@click.argument("folder", metavar="DIR")
def command(folder: str) -> None:
    """Copy the sample files and a starter workbook into a folder.

    DIR is made if it does not exist. A file that is there already is never replaced.
    """
    source = sample_folder()
    names = sorted(path.relative_to(source) for path in source.rglob("[!.~]*") if path.is_file())
    try:
        for name in names:
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        present = {name: Path(folder, name).read_bytes() for name in names if Path(folder, name).exists()}
    except OSError as error:
        raise InputError(
            f"this cannot hold the samples ({error.strerror}). Name another folder.", Place(folder)
        ) from None
    for name in (name for name in names if name not in present):
        with atomic_file(Path(folder, name)) as file:
            file.write((source / name).read_bytes())
    written, starter = counted(len(names) - len(present), "file"), Path(folder, "starter.xlsx")
    show(paragraph(f"Wrote {written} to {folder}. To start an FMEA of your own, fill in {starter}.") + "\n")
    if changed := [name for name, data in present.items() if data != (source / name).read_bytes()]:
        warn([f"These differ from the samples, and were left as they are: {listing(changed)}."])
