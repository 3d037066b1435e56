"""Reads what `simulate` needs from a model file: each event's maintenance, the crews and the spares."""

import math

from ftaimp.model import Exponential, Law, Maintenance, Preventive, Spares
from ftaimp_importers.system_toml.entries import Entry
from ftaimp_importers.system_toml.laws import read_repair_time

MAINTENANCE_KEYS = ("repair", "restoration", "preventive", "repair_cost", "crew", "spares", "kijima")


def read_maintenance(entry: Entry, law: Law | None) -> Maintenance | None:
    """The event's maintenance, without a repair time that its law holds already."""
    repair = read_repair_time(entry)
    if law and law.is_repairable and ("repair" not in entry or isinstance(repair, Exponential)):
        repair = None
    if repair is None and not any(key in entry for key in MAINTENANCE_KEYS[1:]):
        return None
    restoration, cost = (
        entry[key].number() if key in entry else None for key in ("restoration", "repair_cost")
    )
    crew, spares = (entry[key].name() if key in entry else None for key in ("crew", "spares"))
    preventive = _preventive(entry["preventive"]) if "preventive" in entry else None
    place = next((entry[key].place for key in ("crew", "spares") if key in entry), entry.place)
    with entry.placing_errors():
        kijima = entry["kijima"].count() if "kijima" in entry else None
        return Maintenance(repair, restoration, preventive, cost, crew, spares, place, kijima)


def read_crew(entry: Entry) -> int:
    if entry.count() < 1:
        raise entry.error(
            f"the size {entry.value} is impossible. Give the number of repairs at once, 1 or more."
        )
    return entry.count()


def read_spares(entry: Entry) -> Spares:
    entry.table(("stock", "lead_time"), '{ stock = 1, lead_time = "30d" }')
    with entry.placing_errors():
        return Spares(
            entry["stock"].count(), entry["lead_time"].hours() if "lead_time" in entry else math.inf
        )


def _preventive(entry: Entry) -> Preventive:
    entry.table(("age", "every", "duration", "cost"), "{ age = 500, duration = 4, cost = 1 }")
    if not entry.value.keys() & {"age", "every", "cost"}:
        raise entry.error('"preventive" does not say when. Add "age" or "every".')
    with entry.placing_errors():
        return Preventive(
            **{key: entry[key].number() if key == "cost" else entry[key].hours() for key in entry.value}
        )
