"""Rank failure modes by exact importance, from FMEA spreadsheets and fault trees.

    ftaimp.rank(ftaimp.load("fmea.xlsx", "tree.xml"), at=[100, 500])

The public names are those in `__all__` here and in `ftaimp.model`, `ftaimp.errors`, `ftaimp.blocks` and
`ftaimp.plots`. Each is imported when first used, so a small job does not wait for the others' libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ftaimp.version import __version__

if TYPE_CHECKING:
    from ftaimp.errors import FtaimpError, InputError, LimitError
    from ftaimp.importance.cut_sets import CutSets, cut_sets
    from ftaimp.importance.ranking import rank
    from ftaimp.importance.ranking_result import Ranking
    from ftaimp.loading import load
    from ftaimp.model import Model

__all__ = [
    "CutSets",
    "FtaimpError",
    "InputError",
    "LimitError",
    "Model",
    "Ranking",
    "__version__",
    "cut_sets",
    "load",
    "rank",
]

_HOMES = {
    "errors": "FtaimpError InputError LimitError",
    "importance.cut_sets": "CutSets cut_sets",
    "importance.ranking": "rank",
    "importance.ranking_result": "Ranking",
    "loading": "load",
    "model": "Model",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"ftaimp.{module}"), name)
    raise AttributeError(f"module 'ftaimp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
