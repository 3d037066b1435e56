"""Reads a redundancy file, which adds redundancy to the other files without editing them."""

import re
import tomllib
from typing import NamedTuple, TypeGuard

from ftaimp.errors import InputError, Place
from ftaimp.model import Source

_HEADING = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s*#.*\n)*+\s*\[redundancy[].]")
_MOST_UNITS = 20
_FORMS = f'{{ of = ["A", "B"], needed = 1 }}, or {{ added_units = 1 }} with at most {_MOST_UNITS} units'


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


def is_redundancy_file(source: Source) -> bool:
    return _HEADING.match(source.data[:10_000]) is not None


def read_redundancy(source: Source) -> list[Group | AddedUnits]:
    place = Place(source.name)
    try:
        document = tomllib.loads(source.data.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid TOML in UTF-8 ({error}). Mend that place.", place) from None
    if others := [key for key in document if key != "redundancy"]:
        raise InputError(f"[redundancy] needs a file of its own. Move [{others[0]}] to a model file.", place)
    return [_entry(name, entry, place) for name, entry in document["redundancy"].items()]


def _entry(name: str, entry: object, place: Place) -> Group | AddedUnits:
    match entry:
        case {"added_units": number, **rest} if not rest and _is_count(number, _MOST_UNITS):
            return AddedUnits(name, number, place)
        case {"of": [*members], **rest} if name.strip() and all(isinstance(one, str) for one in members):
            needed = rest.pop("needed", 1)
            if not rest and _is_count(needed, len(members)):
                return Group(name, tuple(members), needed, place)
    raise InputError(f'the entry "{name}" has the wrong form. Write it like {_FORMS}.', place)


def _is_count(value: object, most: int) -> TypeGuard[int]:
    return type(value) is int and 1 <= value <= most
