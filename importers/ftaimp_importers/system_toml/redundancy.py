"""Reads the groups and the added units under a model file's [redundancy]."""

from ftaimp.model.added_redundancy import AddedUnits, Group
from ftaimp_importers.system_toml.entries import Entry

_MOST_UNITS = 20


def read_redundancy(name: str, entry: Entry) -> Group | AddedUnits:
    entry.table(("of", "needed", "added_units"), '{ of = ["A", "B"], needed = 1 }')
    if entry.one_of(("of", "added_units")) == "added_units":
        entry.one_of(("needed", "added_units"))
        return AddedUnits(name, _count(entry["added_units"], _MOST_UNITS), entry.place)
    members = tuple(member.name() for member in entry["of"].items('["A", "B"]'))
    return Group(
        name, members, _count(entry["needed"], len(members)) if "needed" in entry else 1, entry.place
    )


def _count(entry: Entry, most: int) -> int:
    if not 1 <= (count := entry.count()) <= most:
        raise entry.error(f"{count} units are impossible here. Enter a number from 1 to {most}.")
    return count
