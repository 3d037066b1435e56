"""Build reliability block diagrams in Python, like `series(a, parallel(b, c)).to_model()`.

A block that is used twice is one and the same unit; `repeat` makes independent copies. The keywords of these
functions are also the keys of the model file.
"""

from ftaimp.blocks.builder import (
    Block,
    k_of_n,
    load_sharing,
    mirror,
    network,
    parallel,
    repeat,
    series,
    standby,
    subsystem,
    unit,
)

__all__ = [
    "Block",
    "k_of_n",
    "load_sharing",
    "mirror",
    "network",
    "parallel",
    "repeat",
    "series",
    "standby",
    "subsystem",
    "unit",
]
