"""Block diagrams in Python: `series(a, parallel(b, c)).to_model()`.

A block that is used twice is the same unit. The keywords are the keys of the model file.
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
