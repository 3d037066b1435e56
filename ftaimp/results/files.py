"""Writes files atomically, so that a failure never leaves half a file, and protects the input files."""

import codecs
import io
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ftaimp.errors import InputError, Place
from ftaimp.model import Model


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only when the block ends without an error or Ctrl-C."""
    place = Place(os.fspath(path))
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".ftaimp-{os.urandom(6).hex()}.part"
    try:
        if target.is_dir() or os.fspath(path).endswith((os.sep, "/")):
            raise InputError("this is a folder. Name a file to write.", place)
        if (
            Path(path).exists() and not Path(path).is_file()
        ):  # A device, like NUL, or a pipe cannot be replaced.
            yield (buffer := io.BytesIO())  # Writing a workbook needs a file in which it can seek.
            Path(path).write_bytes(buffer.getbuffer())
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError
        with temporary.open("xb") as file:
            yield file
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except FileNotFoundError:
        raise InputError("its folder does not exist. Create the folder, or write elsewhere.", place) from None
    except PermissionError:
        raise InputError(
            "the file is locked or read-only, and was left as it was. Close it in Excel, or write elsewhere.",
            place,
        ) from None
    except OSError as error:
        raise InputError(f"the file cannot be written ({error.strerror}). Write elsewhere.", place) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: str | os.PathLike[str], text: str | Iterable[str], encoding: str = "utf-8") -> None:
    with atomic_file(path) as file:
        file.writelines(codecs.iterencode([text] if isinstance(text, str) else text, encoding, "replace"))


def same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return False


def protect_inputs(path: str | os.PathLike[str], model: Model) -> None:
    """Refuse to write over a file that the model was read from."""
    if any(same_file(path, file.name) for file in model.inputs):
        raise InputError(
            "this is an input, which would be lost. Write to another file.", Place(os.fspath(path))
        )
