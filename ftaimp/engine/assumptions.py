"""State the assumptions about basic events that every exact analysis makes, and warn of its limits."""

from collections.abc import Sequence

from ftaimp.errors import listing
from ftaimp.model import BasicEvent, Model, ProofTested
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import command, option
from ftaimp.utils.times import format_time


def independence_assumption(model: Model) -> str:
    exception = ", except as dynamic gates tie them" * model._is_dynamic
    return f"Basic events are independent of one another{exception}."


def event_assumptions(model: Model, events: Sequence[str]) -> list[str]:
    laws = dict(zip(events, model.laws(events), strict=True))
    notes = [independence_assumption(model)]
    fixed = [name for name, law in laws.items() if not law.depends_on_time]
    if fixed and not model.per_part:
        which = "every basic event" if len(fixed) == len(laws) else listing(fixed)
        notes.append(f"The probability of {which} is fixed, the same at any mission time.")
    if any(law.is_repairable for law in laws.values()):
        notes.append(
            "Some events are repaired, so a probability is that of being failed at the time "
            "(unavailability), and its complement is availability, not reliability."
        )
    if averaged := [
        name for name, law in laws.items() if law.is_repairable and _has_repair_law(model.events[name])
    ]:
        notes.append(
            f"The repair time of {listing(averaged)} counts as an exponential one with the same mean. That "
            "is exact in the long run."
        )
    tested = {name: law for name, law in laws.items() if isinstance(law, ProofTested)}
    if at_once := [name for name, law in tested.items() if not law.mttr]:
        notes.append(
            f"No repair time is given for {listing(at_once)}, so a failure is put right as soon as it is "
            "found."
        )
    if partial := [name for name, law in tested.items() if law.test_coverage < 1]:
        notes.append(
            f"The failures of {listing(partial)} that a test cannot find stay to the end of the mission."
        )
    return notes


def _has_repair_law(event: BasicEvent) -> bool:
    return event.maintenance is not None and event.maintenance.repair is not None


def event_warnings(model: Model, events: Sequence[str], times: FloatArray) -> list[str]:
    """Warn of what the files say of the events, and an exact analysis cannot count."""
    warnings = [
        omitted_maintenance(model, events),
        _split_probabilities([model.events[name] for name in events], times),
        _short_mission(model, events, float(times.max())),
    ]
    return list(filter(None, warnings))


def _split_probabilities(events: Sequence[BasicEvent], times: FloatArray) -> str:
    if not any(event.basis == "share" for event in events):
        return ""
    from ftaimp.model.common_cause import split_probability_groups, split_probability_warning

    groups = split_probability_groups(events, times)
    return split_probability_warning(listing(groups)) * bool(groups)


def _short_mission(model: Model, events: Sequence[str], until: float) -> str:
    if not (repaired := {x: law for x in events if (law := model.events[x].law) and law.is_repairable}):
        return ""
    from ftaimp.laws.repair import longest_test_interval

    intervals = {name: longest_test_interval(law) for name, law in repaired.items()}
    if not (untested := [name for name, hours in intervals.items() if hours > until * (1 + 1e-9)]):
        return ""
    return (
        f"The mission of {format_time(until)} is shorter than the test interval of {listing(untested)}, so "
        "the figures, and any PFDavg or SIL, are better than those of a whole interval. Make "
        f"{option('at')} the time between overhauls, and at least {format_time(max(intervals.values()))}."
    )


def unapplied_warnings(model: Model, *, phases: bool = True, substitutions: bool = True) -> list[str]:
    """Warn of the phases and the substitutions with a source, for an analysis that does not apply them."""
    alignments = listing(dict.fromkeys(phase.alignment for phase in model.phases if phases))
    edits = listing(one.name for one in model.substitutions if substitutions)
    return [
        *[
            f"The phases of {alignments} are not counted here, so the house events are as defined. "
            f"{command('reliability')} and {command('sequences')} give each phase."
        ]
        * bool(alignments),
        *[
            f"The substitutions {edits} edit minimal cut sets and have no exact form, so they are not "
            f"applied here. {command('cut_sets')} applies them."
        ]
        * bool(edits),
    ]


def omitted_maintenance(model: Model, events: Sequence[str]) -> str:
    chosen = [model.events[name] for name in events]
    kept = {
        event.name: (event.law, event.maintenance)
        for event in chosen
        if event.maintenance and event.law and event.law.depends_on_time
    }
    repaired = [name for name, (law, own) in kept.items() if own._is_corrective and not law.is_repairable]
    waiting = [name for name, (_, own) in kept.items() if name not in repaired and (own.crew or own.spares)]
    replaced = [
        name
        for name, (_, own) in kept.items()
        if own.preventive and (own.preventive.age or own.preventive.every)
    ]
    omissions = {
        f"take {listing(repaired)} as never repaired": repaired,
        f"let no repair of {listing(waiting)} wait for a crew or a spare": waiting,
        f"leave out the preventive replacement of {listing(replaced)}": replaced,
        "let parts age while the system is down": not model.ages_while_down,
    }
    omitted = "; they ".join(text for text, applies in omissions.items() if applies)
    return omitted and f"The exact figures {omitted}. {command('simulate')} counts all of that."
