"""Puts the entries of the model files together into one model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from ftaimp.blocks.to_gates import Assembly
from ftaimp.errors import listing, suggestion
from ftaimp.model import (
    BasicEvent,
    CommonCause,
    Connective,
    Consequence,
    Gate,
    Model,
    ReadOptions,
    Source,
)
from ftaimp.model.fault_tree import bottom_up, overridden
from ftaimp.utils.spelling import option
from ftaimp_importers.system_toml.document import read_document
from ftaimp_importers.system_toml.dynamic import read_dormancy, settle_dependencies
from ftaimp_importers.system_toml.entries import Entry
from ftaimp_importers.system_toml.event_trees import read_initiator, read_phases
from ftaimp_importers.system_toml.events import read_allocation, read_event
from ftaimp_importers.system_toml.maintenance import read_crew, read_spares
from ftaimp_importers.system_toml.parts import Part, PartReader
from ftaimp_importers.system_toml.redundancy import read_redundancy

FORMAT = 1
_SECTIONS = ("events", "house_events", "blocks", "gates")
"""The headings whose entries share one set of names."""
_OTHER_SECTIONS = (
    "consequences",
    "common_cause",
    "crews",
    "spares",
    "initiators",
    "alignments",
    "redundancy",
)
_ONE_EVENT_BLOCKS = {"standby", "load_sharing"}
_SETTINGS = {"top": str, "ages_while_down": bool}


def read_model(sources: Sequence[Source], options: ReadOptions) -> Model:
    files = [_file(source, options) for source in sources]
    sections = [(key, file.section(key)) for file in files for key in _SECTIONS]
    replacements = _take_block_replacements(sections)
    assembly = Assembly(reserved=_defined_names(sections))
    for file in files:
        stated = file["assumptions"].items('["A sentence."]') if "assumptions" in file else []
        assembly.assumptions += [*file.document.assumptions, *(entry.text() for entry in stated)]
        assembly.crews.update((name, read_crew(entry)) for name, entry in file.section("crews").items())
        assembly.spares.update((name, read_spares(entry)) for name, entry in file.section("spares").items())
    parts: dict[str, Part] = {}
    for key, entries in sections:
        if key == "house_events":
            assembly.house_events.update((name, entry.flag()) for name, entry in entries.items())
            continue
        if key == "events":
            _add_events(assembly, entries)
        for name, entry in entries.items():
            if key != "events":
                reader = PartReader(name, key == "blocks", assembly.fresh_name)
                parts.update((part.heading.name, part) for part in reader.read(entry))
            if data := read_allocation(entry):
                assembly.allocation[name] = assembly.allocation.get(name, data).updated(data)
    _build(assembly, parts, replacements)
    tops = _tops(files, assembly)
    consequences = {
        name: _consequence(name, entry)
        for file in files
        for name, entry in file.section("consequences").items()
    }
    initiators = [
        read_initiator(name, entry) for file in files for name, entry in file.section("initiators").items()
    ]
    used = {name: one.place for one in initiators for name in one.names}
    dormancy = read_dormancy(entry for file in files for entry in file.section("events").items())
    settle_dependencies(assembly, {*tops, *used, *consequences}, dormancy)
    assembly.events.update(
        (name, BasicEvent(name, overrides=True, place=place))
        for name, place in used.items()
        if name not in assembly
    )
    for name in assembly.set_patterns_aside([*tops, *used]):
        assembly.events[name] = replace(assembly.events[name], basis="pattern")
    model = replace(
        assembly.model(tops),
        consequences=consequences,
        dormancy=dormancy,
        initiators=tuple(initiators),
        phases=tuple(
            p
            for file in files
            for name, entry in file.section("alignments").items()
            for p in read_phases(name, entry)
        ),
        common_causes=tuple(
            _common_cause(name, entry)
            for file in files
            for name, entry in file.section("common_cause").items()
        ),
        _redundancy=tuple(
            read_redundancy(*named) for file in files for named in file.section("redundancy").items()
        ),
        ages_while_down=all(file["ages_while_down"].flag() for file in files if "ages_while_down" in file),
    )
    model._check_resources(event for event in model.events.values() if event.overrides)
    return model


def _file(source: Source, options: ReadOptions) -> Entry:
    document = read_document(source, options.encoding)
    file = Entry(document, (), document.values)
    if "format" in file and (number := file["format"].count()) != FORMAT:
        mend = "Upgrade ftaimp." if number > FORMAT else f"Write format = {FORMAT}."
        raise file["format"].error(
            f"the file has format {number:g}, and this ftaimp reads format {FORMAT}. {mend}"
        )
    for key, (setting, kind) in product(("events", "blocks", "gates", *_OTHER_SECTIONS), _SETTINGS.items()):
        if isinstance(file.section(key).get(setting, file).value, kind):
            raise file[key][setting].error(
                f'"{setting}" stands under a heading. Move it above the first heading.'
            )
    return file.table(("format", *_SETTINGS, "assumptions", *_SECTIONS, *_OTHER_SECTIONS), "")


def _common_cause(name: str, entry: Entry) -> CommonCause:
    entry.table(("members", "beta"), '{ members = ["A", "B"], beta = 0.1 }')
    members = tuple(member.name() for member in entry["members"].items('["A", "B"]'))
    with entry.placing_errors():
        return CommonCause(name, members, entry["beta"].number(), entry.place)


def _consequence(name: str, entry: Entry) -> Consequence:
    entry.table(("cost", "severity"), "{ cost = 1e6 } or { severity = 9 }")
    with entry.placing_errors():
        return Consequence(name, **{key: entry[key].number() for key in entry.value}, place=entry.place)


def _take_block_replacements(sections: Sequence[tuple[str, dict[str, Entry]]]) -> dict[str, Entry]:
    """Take out the events named like another file's standby or load-sharing block, which is one event."""
    blocks = {
        name: entry.place.file
        for key, entries in sections
        for name, entry in entries.items()
        if key == "blocks" and isinstance(entry.value, dict) and entry.value.keys() & _ONE_EVENT_BLOCKS
    }
    return {
        name: entries.pop(name)
        for key, entries in sections
        for name, entry in list(entries.items())
        if key == "events" and blocks.get(name, entry.place.file) != entry.place.file
    }


def _defined_names(sections: Sequence[tuple[str, Mapping[str, Entry]]]) -> set[str]:
    """All the names defined. Defining one twice is an error, except for an event in different files."""
    first: dict[str, Entry] = {}
    for key, entries in sections:
        for name, entry in entries.items():
            earlier = first.setdefault(name, entry)
            if earlier is not entry and (earlier.path[0], key) != ("events", "events"):
                raise entry.error(f"the name is also defined at {earlier.place}. Rename one of the two.")
    return set(first)


def _add_events(assembly: Assembly, entries: Mapping[str, Entry]) -> None:
    replaced, unrepaired = [], []
    for name, entry in entries.items():
        event, earlier = read_event(name, entry), assembly.events.get(name)
        if earlier and earlier.law and event.law and earlier.law != event.law:
            replaced.append(name)
        if event.law is None and event.maintenance and event.maintenance.repair:
            unrepaired.append(name)
        assembly.events[name] = overridden(earlier, event) if earlier else event
    if replaced:
        file = entries[replaced[0]].place.file
        assembly.warnings.append(f"{file} replaces the laws that an earlier file gives {listing(replaced)}.")
    if unrepaired:
        assembly.assumptions.append(
            f"The repair data of {listing(unrepaired)} serve allocation and simulation only. In the exact "
            "figures, an event is repaired only where its entry also has a rate or an MTTF."
        )


def _build(assembly: Assembly, parts: Mapping[str, Part], replacements: Mapping[str, Entry]) -> None:
    """Build the parts, each after its members. Subsystems go first, as other parts may use their names."""
    uses = {name: Gate(name, Connective.OR, p.members, place=p.heading.place) for name, p in parts.items()}
    for name in bottom_up(uses, sorted(parts, key=lambda name: bool(parts[name].members))):
        if part := parts.get(name):
            for member in part.members:
                if member not in assembly:
                    assembly.events[member] = BasicEvent(member, overrides=True, place=part.heading.place)
            with part.entry.placing_errors():
                part.build(assembly, part.heading)
            if name in replacements:
                _add_events(assembly, {name: replacements[name]})


def _tops(files: Sequence[Entry], assembly: Assembly) -> tuple[str, ...]:
    named = [entry for file in files if "top" in file for entry in file["top"].one_or_more()]
    for entry in named:
        if entry.name() not in assembly:
            raise entry.error(
                f'the top event "{entry.name()}" is not defined. Name a block or gate of this file; for '
                "that of another file, use "
                f"{option('top_event')}.{suggestion(entry.name(), assembly.reserved)}"
            )
    return tuple(dict.fromkeys(entry.name() for entry in named))
