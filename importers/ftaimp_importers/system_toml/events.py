"""Reads the entries under [events]: each event with its uncertainty, and the inputs of allocation."""

from collections.abc import Callable

from ftaimp.errors import listing
from ftaimp.laws.distributions import mean_time
from ftaimp.model import (
    AllocationData,
    BasicEvent,
    ErrorFactor,
    Law,
    Option,
    Uncertainty,
)
from ftaimp.model.allocation_data import FEASIBILITY_WORDS
from ftaimp_importers.system_toml.entries import Entry
from ftaimp_importers.system_toml.laws import (
    LAW_KEYS,
    TEST_KEYS,
    read_failure_law,
    read_repair_time,
    repair_rate,
)
from ftaimp_importers.system_toml.maintenance import MAINTENANCE_KEYS, read_maintenance


def read_event(name: str, entry: Entry) -> BasicEvent:
    entry.table((*_EVENT_KEYS, "dormancy"), "{ probability = 0.1 } or { rate = 1e-5 }")
    with entry.placing_errors():
        law = read_failure_law(entry)
    label, item = entry.optional_text("label"), entry.optional_text("item")
    uncertainty, maintenance = _uncertainty(entry, law), read_maintenance(entry, law)
    return BasicEvent(
        name, law, label, item, uncertainty, overrides=True, place=entry.place, maintenance=maintenance
    )


def _uncertainty(entry: Entry, law: Law | None) -> Uncertainty | None:
    if "error_factor" not in entry and "covariance" not in entry:
        return None
    key = entry.one_of(("error_factor", "covariance"))
    with entry[key].placing_errors():
        if key == "error_factor":
            return ErrorFactor(entry[key].number())
        if law is None:
            raise entry[key].error("a covariance belongs to a fitted law. Give the law in the same entry.")
        from ftaimp.laws.fitted_uncertainty import FittedParameters

        example = "[[0.04, 0.01], [0.01, 0.09]]"
        fitted = FittedParameters(tuple(row.numbers(example) for row in entry[key].items(example)))
        fitted.check(law)
        return fitted


def read_allocation(entry: Entry) -> AllocationData | None:
    """The allocation data of an event, block or gate, or None if it has none."""
    with entry.placing_errors():
        given = {key: read(entry[key]) for key, read in _ALLOCATION.items() if key in entry}
        if (repair := read_repair_time(entry)) and mean_time(repair):
            given["repair_rate"] = repair_rate(repair)
        return AllocationData(**given, place=entry.place) if given else None  # type: ignore[arg-type]


def _feasibility(entry: Entry) -> float:
    if not isinstance(entry.value, str):
        return entry.number()
    word = entry.value.strip().lower()
    if word not in FEASIBILITY_WORDS:
        raise entry.error(
            f'"{word[:80]}" is not a feasibility. Give 0 to 1, or {listing(FEASIBILITY_WORDS)}.'
        )
    return FEASIBILITY_WORDS[word]


def _options(entry: Entry) -> tuple[Option, ...]:
    example = "{ reliability = 0.97, cost = 30 }"
    options = []
    for item in entry.items(f"[{example}]"):
        item.table(("reliability", "cost"), example)
        with item.placing_errors():
            options.append(Option(item["reliability"].number(), item["cost"].number()))
    return tuple(options)


_ALLOCATION: dict[str, Callable[[Entry], object]] = {
    "weight": Entry.number,
    "parts": Entry.number,
    "importance": Entry.number,
    "operating_time": Entry.hours,
    "ratings": lambda entry: entry.numbers("[5, 6, 10, 5]"),
    "feasibility": _feasibility,
    "max_reliability": Entry.number,
    "cost": Entry.text,
    "cost_points": _options,
    "unit_cost": Entry.number,
    "options": _options,
    "fixed": Entry.flag,
}
ALLOCATION_KEYS = (*_ALLOCATION, "repair_rate", "mttr")
_EVENT_KEYS = dict.fromkeys(
    [
        "law",
        *LAW_KEYS,
        *TEST_KEYS,
        "label",
        "item",
        "error_factor",
        "covariance",
        *MAINTENANCE_KEYS,
        *ALLOCATION_KEYS,
    ]
)
