"""Independent copies of a block, and subsystems taken from other models."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import PurePath

from ftaimp.blocks.to_gates import CHARACTERS_PER_PART, Assembly, Heading, require_needed
from ftaimp.errors import InputError, listing, suggestion
from ftaimp.laws.uncertainty import SharedUncertainty
from ftaimp.model.fault_tree import BasicEvent, Connective, Gate, bottom_up, overridden
from ftaimp.model.model import Model
from ftaimp.model.ranking_levels import Subject


def add_copies(
    assembly: Assembly, heading: Heading, original: str, units: int = 1, needed: int | None = None
) -> None:
    """A block that works while `needed` of `units` independent copies do. They are NAME[1], NAME[2], ..."""
    if units < 1:
        raise InputError(f"there cannot be {units:g} units. Give 1 or more.")
    if needed is None and units > 1:
        raise InputError(f'"needed" is missing. Give 1 for units in parallel, or {units:g} for a series.')
    assembly.count_generated(units)
    require_needed(needed := 1 if needed is None else needed, units)
    under = list(bottom_up(assembly.gates, [original]))
    if undefined := [name for name in under if name not in assembly]:
        raise InputError(
            f'a subsystem in "{original}" shares {listing(undefined)}. Define that before this block.'
        )
    assembly.count_generated(units * _copy_size(assembly, under, heading))
    assembly.originals.append(original)
    if without_data := [
        name for name in under if name in assembly.events and assembly.events[name].law is None
    ]:
        assembly.warnings.append(
            f'The copies in "{heading.name}" get no failure data from {listing(without_data)}, which must '
            "have it in a model file."
        )
    copies = [f"{heading.name}[{number}]" for number in range(1, units + 1)]
    for number, copy in enumerate(copies, 1):
        names = {name: f"{copy}.{name}" for name in under if name not in assembly.house_events}
        _copy(assembly, assembly, {**names, original: copy}, f" ({number})" if units > 1 else "")
    assembly.add_vote(heading, copies, needed)


def add_subsystem(
    assembly: Assembly,
    heading: Heading,
    model: Model,
    top: str | None = None,
    shared: bool | Collection[str] = False,
) -> None:
    """A block that fails with another model's top event. Its parts are NAME.PART, except the shared ones."""
    if top is None and len(model.top_events) > 1:
        raise InputError(
            f'the subsystem has the top events {listing(model.top_events)}. Choose one as "top".'
        )
    top = model.top(top)
    if model._dynamic_parts(top):
        raise InputError(
            "a subsystem cannot have dynamic gates. Give its file beside this one, and name its gate."
        )
    under = dict.fromkeys(bottom_up(model.gates, [top]))
    assembly.count_generated(_copy_size(model, under, heading))
    leaves = [name for name in under if name not in model.gates]
    for name in () if isinstance(shared, bool) else shared:
        if name not in under:
            raise InputError(f'the subsystem has no "{name}" to share. Remove it.{suggestion(name, under)}')
    roots = (leaves if shared else ()) if isinstance(shared, bool) else shared
    kept = {name for name in bottom_up(model.gates, roots) if name not in model.gates}
    names = {name: name if name in kept else f"{heading.name}.{name}" for name in under}
    same_names = [name for name in leaves if name not in kept and name in assembly.subsystem_leaves]
    same_names += [name for name in leaves if name not in kept and name in assembly.reserved]
    assembly.assume(
        "Each subsystem has its own independent {}, although the name also stands elsewhere. "
        'If it is one unit, list it in "shared".',
        same_names,
    )
    assembly.subsystem_leaves.update(leaves)
    _copy(assembly, model, names, "")
    assembly.crews, assembly.spares = {**model.crews, **assembly.crews}, {**model.spares, **assembly.spares}
    assembly.assume(
        "Subsystems share the crews and spares that have the same name: {}.", [*model.crews, *model.spares]
    )
    if not model.ages_while_down:
        assembly.warnings.append(
            f'The subsystem "{heading.name}" sets ages_while_down, which only the main model file can.'
        )
    assembly.assumptions += model.assumptions
    assembly.warnings += model.warnings
    if left_out := [entry.row.place for entry in model.unranked]:
        assembly.warnings.append(
            f'The subsystem "{heading.name}" leaves out the rows at {listing(left_out, 3)}.'
        )
    assembly.add_gate(heading, Connective.OR, [names[top]])


def _copy_size(source: Assembly | Model, names: Iterable[str], heading: Heading) -> int:
    """Count what one copy of these events and gates adds towards `MAX_GENERATED_PARTS`."""
    parts = [source.gates.get(name) or source.events.get(name) or BasicEvent(name) for name in names]
    characters = sum(len(heading.name) + len(part.name) + len(part.label) for part in parts)
    arguments = sum(len(part.arguments) for part in parts if isinstance(part, Gate))
    return len(parts) + arguments + characters // CHARACTERS_PER_PART


def _copy(assembly: Assembly, source: Assembly | Model, names: Mapping[str, str], suffix: str) -> None:
    """Copy events and gates under new names. Data that the user gave for a new name take precedence."""
    for old, new in names.items():
        if old in source.events:
            _copy_event(assembly, source.events[old], new, suffix, from_subsystem=source is not assembly)
        elif old in source.gates:
            if new in assembly or new in assembly.reserved:
                raise InputError(
                    f'"{new}" is a gate inside this block, and is also defined outside it. '
                    "Rename the one outside."
                )
            gate = source.gates[old]
            heading = Heading(
                new, gate.label and gate.label + suffix, gate.anonymous, gate.place, gate.is_block
            )
            arguments = [names.get(name, name) for name in gate.arguments]
            assembly.add_gate(heading, gate.connective, arguments, gate.at_least, gate.at_most)
        else:
            state = source.house_events[old]
            if new not in assembly.reserved and assembly.house_events.setdefault(new, state) != state:
                raise InputError(f'the subsystems disagree on "{new}". Set it under [house_events].')
        if data := source.allocation.get(old):
            assembly.allocation[new] = data.updated(assembly.allocation.get(new, data))
    for own, theirs in ((assembly.causes, source.causes), (assembly.modes, source.modes)):
        for subject in list(theirs.values()) if isinstance(theirs, dict) else theirs:
            if copy := _copy_subject(subject, names):
                own[copy.id] = copy


def _copy_event(
    assembly: Assembly, event: BasicEvent, name: str, suffix: str, *, from_subsystem: bool
) -> None:
    uncertainty = event.uncertainty
    if uncertainty and name != event.name and not isinstance(uncertainty, SharedUncertainty):
        file = f"{PurePath(event.place.file).name if event.place else ''}/" if from_subsystem else ""
        uncertainty = SharedUncertainty(uncertainty, file + event.name)
    label, item = event.label and event.label + suffix, _item_of_copy(event.item, event.name, name)
    copy = replace(event, name=name, label=label, item=item, uncertainty=uncertainty)
    present = assembly.events.get(name)
    if present is None and name in assembly.reserved:
        if name != event.name:
            raise InputError(
                f'"{name}" is an event inside this block, and is also defined outside it. '
                "Rename the one outside."
            )
        return  # A shared event that this model defines as a block, gate or house event.
    if present and name not in assembly.reserved and present.law and copy.law and present.law != copy.law:
        raise InputError(f'the subsystems give "{name}" different laws. Give it one under [events].')
    assembly.events[name] = overridden(copy, present) if present else copy


def _copy_subject(subject: Subject, names: Mapping[str, str]) -> Subject | None:
    """Copy an FMEA mode or cause, with its rows, to go with its copied events. None if it has none."""
    events = [event for event in subject.events if event in names]
    if not events:
        return None
    prefix = names[events[0]].removesuffix(events[0])
    item = _item_of_copy(subject.item, events[0], names[events[0]])
    return replace(subject, id=prefix + subject.id, item=item, events=tuple(names[event] for event in events))


def _item_of_copy(item: str, old_name: str, new_name: str) -> str:
    """Name the item of a copied event after its block, so that each copy is a separate item."""
    return f"{item} ({new_name.removesuffix(f'.{old_name}')})" if item and new_name != old_name else item
