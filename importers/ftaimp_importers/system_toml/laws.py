"""Reads a failure law or a repair time from the keys of one entry."""

from ftaimp.errors import listing, suggestion
from ftaimp.laws.distributions import mean_time, require_non_negative, require_positive
from ftaimp.model import (
    Constant,
    Exponential,
    Fixed,
    Gamma,
    Law,
    Lognormal,
    Normal,
    ProofTested,
    Repairable,
    Weibull,
)
from ftaimp_importers.system_toml.entries import Entry

_PARAMETERS = {
    "fixed": ("probability", "reliability"),
    "exponential": ("rate", "mttf", "initial"),
    "repairable": ("rate", "mttf", "initial"),
    "weibull": ("shape", "scale", "location"),
    "lognormal": ("mu", "sigma"),
    "normal": ("mean", "sd"),
    "gamma": ("shape", "scale"),
    "constant": ("time",),
}
LAW_KEYS = tuple(dict.fromkeys(key for keys in _PARAMETERS.values() for key in keys))
REPAIR_KEYS = ("repair_rate", "mttr", "repair")
TEST_KEYS = ("test_interval", "first_test", "test_coverage", "diagnostic_coverage")


def read_failure_law(entry: Entry) -> Law | None:
    """The law of an event. A constant rate takes in the event's repair time and its proof tests."""
    law, repair = _law(entry), read_repair_time(entry)
    if tests := [key for key in TEST_KEYS if key in entry]:
        if not isinstance(law, Exponential) or "initial" in entry:
            raise entry[tests[0]].error(
                f'"{tests[0]}" needs a constant failure rate in the same entry. Give a rate or an MTTF, and '
                'no "initial".'
            )
        if "test_interval" not in entry:
            raise entry[tests[0]].error(f'"{tests[0]}" belongs to a proof test. Add "test_interval".')
        values = {key: entry[key].number() if "coverage" in key else entry[key].hours() for key in tests}
        return ProofTested(law.rate, mttr=mean_time(repair) if repair else 0.0, **values)
    needs_repair = "initial" in entry or _family(entry) == "repairable"
    if isinstance(law, Exponential) and (needs_repair or (repair and mean_time(repair))):
        entry.one_of(REPAIR_KEYS)
        initial = entry["initial"].number() if "initial" in entry else 0.0
        if not (repair and mean_time(repair)):
            raise entry.error("a repairable law needs a repair time above 0. Give one.")
        return Repairable(law.rate, repair_rate(repair), initial)
    return law


def read_repair_time(entry: Entry) -> Law | None:
    """The law of the time that a repair takes. `mttr` and `repair_rate` give an exponential one."""
    if not any(key in entry for key in REPAIR_KEYS):
        return None
    key = entry.one_of(REPAIR_KEYS)
    with entry[key].placing_errors():
        if key == "repair_rate":
            require_non_negative("repair rate", entry[key].number())
            return Exponential(entry[key].number())
        if key == "mttr":
            require_non_negative("MTTR", hours := entry[key].hours())
            return Exponential(1 / hours) if hours else Constant(0.0)
        example = '{ law = "lognormal", mu = 2, sigma = 0.5 }'
        table = entry[key].table(
            ["law", *(k for k in LAW_KEYS if k not in (*_PARAMETERS["fixed"], "initial"))], example
        )
        if (law := _law(table)) is None:
            raise table.error(f'"repair" has no law. Write it like {example}.')
        return law


def repair_rate(repair: Law) -> float:
    """One over the mean of a repair time, which must be above 0."""
    return repair.rate if isinstance(repair, Exponential) else 1 / mean_time(repair)


def _law(entry: Entry) -> Law | None:
    match _family(entry):
        case "fixed":
            key = entry.one_of(_PARAMETERS["fixed"])
            return (Fixed if key == "probability" else Fixed.from_reliability)(entry[key].number())
        case "exponential" | "repairable":
            return Exponential(_rate(entry))
        case "constant":
            return Constant(entry["time"].hours())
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
    given = [key for key in entry.value if key in LAW_KEYS]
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


def _rate(entry: Entry) -> float:
    if entry.one_of(("rate", "mttf")) == "rate":
        return entry["rate"].number()
    require_positive("MTTF", mean := entry["mttf"].hours())
    return 1 / mean
