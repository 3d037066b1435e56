"""Reads the entries under [events]: failure laws, their uncertainty, and the inputs of allocation."""

from collections.abc import Callable

from ftaimp.errors import listing, suggestion
from ftaimp.laws.distributions import require_positive
from ftaimp.model import (
    AllocationData,
    BasicEvent,
    ErrorFactor,
    Exponential,
    Fixed,
    Gamma,
    Law,
    Lognormal,
    Normal,
    Option,
    Repairable,
    Uncertainty,
    Weibull,
)
from ftaimp.model.allocation_data import FEASIBILITY_WORDS
from ftaimp_importers.system_toml.entries import Entry

_PARAMETERS = {
    "fixed": ("probability", "reliability"),
    "exponential": ("rate", "mttf", "initial"),
    "repairable": ("rate", "mttf", "initial"),
    "weibull": ("shape", "scale", "location"),
    "lognormal": ("mu", "sigma"),
    "normal": ("mean", "sd"),
    "gamma": ("shape", "scale"),
}
_LAW_KEYS = tuple(dict.fromkeys(key for keys in _PARAMETERS.values() for key in keys))
REPAIR_KEYS = ("repair_rate", "mttr")


def read_event(name: str, entry: Entry) -> BasicEvent:
    entry.table(_EVENT_KEYS, "{ probability = 0.1 } or { rate = 1e-5 }")
    with entry.placing_errors():
        law = _law(entry)
    label, item = entry.optional_text("label"), entry.optional_text("item")
    return BasicEvent(name, law, label, item, _uncertainty(entry, law), overrides=True, place=entry.place)


def _law(entry: Entry) -> Law | None:
    match family := _family(entry):
        case "fixed":
            key = entry.one_of(_PARAMETERS["fixed"])
            return (Fixed if key == "probability" else Fixed.from_reliability)(entry[key].number())
        case "exponential" | "repairable":
            rate = _rate(entry, "rate", "mttf")
            if family == "exponential" and not any(key in entry for key in (*REPAIR_KEYS, "initial")):
                return Exponential(rate)
            initial = entry["initial"].number() if "initial" in entry else 0.0
            return Repairable(rate, _rate(entry, *REPAIR_KEYS), initial)
        case "weibull":
            location = entry["location"].hours() if "location" in entry else 0.0
            return Weibull(entry["shape"].number(), entry["scale"].hours(), location)
        case "lognormal":
            return Lognormal(entry["mu"].number(), entry["sigma"].number())
        case "normal":
            return Normal(entry["mean"].hours(), entry["sd"].hours())
        case "gamma":
            return Gamma(entry["shape"].number(), entry["scale"].hours())
    return None


def _family(entry: Entry) -> str | None:
    """The name of the entry's law. A probability or a rate implies its law without a `law` key."""
    given = [key for key in entry.value if key in _LAW_KEYS]
    if "law" in entry:
        family = entry["law"].text().strip().lower()
        if family not in _PARAMETERS:
            hint = suggestion(family, _PARAMETERS) or f" Choose from {listing(_PARAMETERS)}."
            raise entry["law"].error(f'"{family[:80]}" is not a law.{hint}')
    elif given:
        families = [family for family, keys in _PARAMETERS.items() if given[0] in keys]
        family = families[0]
        if family not in ("fixed", "exponential"):
            choices = " or ".join(f'law = "{family}"' for family in families)
            raise entry.error(f'"{given[0]}" needs a law. Add {choices}.')
    else:
        return None
    for key in given:
        if key not in _PARAMETERS[family]:
            raise entry[key].error(
                f'"{key}" is no part of the {family} law, whose keys are {listing(_PARAMETERS[family])}. '
                "Remove it, or change the law."
            )
    return family


def _rate(entry: Entry, rate_key: str, mean_key: str) -> float:
    if entry.one_of((rate_key, mean_key)) == rate_key:
        return entry[rate_key].number()
    mean = entry[mean_key].hours()
    require_positive(mean_key.upper(), mean)
    return 1 / mean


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
        if any(key in entry for key in REPAIR_KEYS):
            given["repair_rate"] = _rate(entry, *REPAIR_KEYS)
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
ALLOCATION_KEYS = (*_ALLOCATION, *REPAIR_KEYS)
_EVENT_KEYS = dict.fromkeys(
    ["law", *_LAW_KEYS, "label", "item", "error_factor", "covariance", *ALLOCATION_KEYS]
)
