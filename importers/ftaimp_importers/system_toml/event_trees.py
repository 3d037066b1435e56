"""Reads the entries under [initiators] and [alignments]."""

from collections.abc import Iterator

from ftaimp.errors import suggestion
from ftaimp.model import EventTree, Phase
from ftaimp.model.event_trees import FAILS, WORKS, EventPath, Initiator, Step, check_path_count
from ftaimp.utils.times import HOURS_PER_YEAR
from ftaimp_importers.system_toml.entries import Entry

_NAMES = '["trip", "relief"]'
_PATH = '{ end_state = "flare", fails = ["trip"], works = ["relief"] }'


def read_initiator(name: str, entry: Entry) -> Initiator:
    entry.table(("frequency", "label", "barriers", "end_states", "paths"), "{ frequency = 0.1 }")
    frequency, label = (
        _frequency(entry["frequency"]) if "frequency" in entry else None,
        entry.optional_text("label"),
    )
    with entry.placing_errors():
        if not entry.value.keys() & {"barriers", "end_states", "paths"}:
            return Initiator(name, (), frequency, label, place=entry.place)
        barriers = _names(entry["barriers"])
        if entry.one_of(("end_states", "paths")) == "paths":
            listed = entry["paths"].items(f"[{_PATH}]")
            check_path_count(name, len(listed), entry.place)
            return Initiator(
                name, tuple(_path(one, barriers) for one in listed), frequency, label, place=entry.place
            )
        ends = {end: _alternatives(lists) for end, lists in entry.section("end_states").items()}
        return EventTree(name, frequency, barriers, ends, label, entry.place)._as_initiator()


def read_phases(alignment: str, entry: Entry) -> Iterator[Phase]:
    example = "{ fraction = 0.1, house_events = { in_maintenance = true } }"
    for name in entry.table(
        entry.value if isinstance(entry.value, dict) else (), f"{{ overhaul = {example} }}"
    ).value:
        phase = entry[name].table(("fraction", "house_events"), example)
        states = {event: state.flag() for event, state in phase.section("house_events").items()}
        yield Phase(alignment, name, phase["fraction"].number(), states, phase.place)


def _frequency(entry: Entry) -> float | str:
    """A number per year, a number with its unit, or a name."""
    from ftaimp_importers.tables.numbers import leading_number
    from ftaimp_importers.tables.units import rate_unit

    if not isinstance(entry.value, str):
        return entry.number()
    if (
        (number := leading_number(entry.value))
        and number.rest.lstrip().startswith(("/", "per ", "FIT"))
        and (unit := rate_unit(number.rest))
    ):
        return float(f"{number.value * unit * HOURS_PER_YEAR:.15g}")
    return entry.name()


def _names(entry: Entry) -> list[str]:
    return [item.name() for item in entry.items(_NAMES)]


def _alternatives(entry: Entry) -> list[list[str]]:
    items = entry.items(_NAMES)
    return (
        [_names(item) for item in items]
        if any(isinstance(item.value, list) for item in items)
        else [_names(entry)]
    )


def _path(entry: Entry, barriers: list[str]) -> EventPath:
    entry.table(("end_state", WORKS, FAILS), _PATH)
    steps = [
        Step(name, state, ((name, state == FAILS),))
        for state in (WORKS, FAILS)
        if state in entry
        for name in _names(entry[state])
    ]
    for name in (step.barrier for step in steps if step.barrier not in barriers):
        raise entry.error(f'"{name}" is no barrier. Add it to the barriers.{suggestion(name, barriers)}')
    return EventPath(
        tuple(sorted(steps, key=lambda step: barriers.index(step.barrier))), entry["end_state"].name()
    )
