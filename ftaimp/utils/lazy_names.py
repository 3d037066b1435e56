"""Import a package's public names only when they are first used."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any


def public_name(package: str, homes: Mapping[str, str], name: str) -> Any:
    """`homes` lists, for each module under `ftaimp`, the names that it defines, with spaces between."""
    for module, names in homes.items():
        if name in names.split():
            return getattr(import_module(f"ftaimp.{module}"), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")
