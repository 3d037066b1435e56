"""Redundancy that a model file adds to an FMEA or a fault tree. The loader turns it into gates."""

from typing import NamedTuple

from ftaimp.errors import Place


class Group(NamedTuple):
    """Items or modes of an FMEA that back each other up. `needed` of the units must work."""

    name: str
    members: tuple[str, ...]
    needed: int
    place: Place


class AddedUnits(NamedTuple):
    """Further units of the item or mode `name`, like the first and running beside it."""

    name: str
    number: int
    place: Place
