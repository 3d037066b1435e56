"""Applies a model file's entries to the events and failure modes of other files."""

from collections.abc import Sequence

from ftaimp.errors import InputError, listing, suggestion
from ftaimp.loader.failure_modes import Cause, Mode
from ftaimp.loader.model_builder import ModelBuilder
from ftaimp.model.fault_tree import BasicEvent, overridden
from ftaimp.utils.names import Index


def apply_entries(builder: ModelBuilder, modes: Sequence[Mode], entries: Sequence[BasicEvent]) -> None:
    """Match each entry by name or label to a tree's event, or else by ID or name to a mode or cause."""
    events = Index(
        (text, event.name) for event in builder.events.values() for text in (event.name, event.label)
    )
    by_mode = Index(
        (text, mode) for mode in modes for text in (mode.id, mode.name, f"{mode.item} {mode.name}")
    )
    by_cause = Index((text, cause) for mode in modes for cause in mode.causes for text in _cause_names(cause))
    items = {mode.item for mode in modes} | {event.item for event in builder.events.values()}
    for entry in entries:
        elsewhere = [name for name in events.find(entry.name) if _file(builder.events[name]) != _file(entry)]
        found: Sequence[str | Mode | Cause] = (
            elsewhere or by_mode.find(entry.name) or by_cause.find(entry.name)
        )
        if len(found) > 1:
            raise InputError(
                f'"{entry.name}" matches {listing(map(_name, found))}. Name it as one of these.', entry.place
            )
        if found:
            _apply(builder, found[0], entry)
        elif entry.law is not None or entry.name not in items:
            hint = suggestion(entry.name, [*builder.events, *(mode.id for mode in modes)])
            builder.warnings.append(
                f'{entry.place}: "{entry.name}" is not used: no gate, block or failure mode has it.{hint}'
            )
            builder.events[entry.name] = entry


def _file(event: BasicEvent) -> str | None:
    return event.place.file if event.place else None


def _cause_names(cause: Cause) -> list[str]:
    return [
        cause.event.name,
        cause.event.label,
        *(text for row in cause.rows for text in (row.id, row.cause)),
    ]


def _name(target: str | Mode | Cause) -> str:
    return target if isinstance(target, str) else target.id if isinstance(target, Mode) else target.event.name


def _apply(builder: ModelBuilder, target: str | Mode | Cause, entry: BasicEvent) -> None:
    if isinstance(target, str):
        builder.events[target] = overridden(builder.events[target], entry)
    elif isinstance(target, Cause):
        target.event = overridden(target.event, entry)
    elif entry.law is None:
        for cause in target.causes:
            cause.event = overridden(cause.event, entry)
    elif len(named := {row.event for row in target.rows} - {""}) > 1:
        raise several_events_error(entry, sorted(named))
    else:
        target.causes = [
            Cause(target.rows, overridden(BasicEvent(target.id, None, target.name, target.item), entry))
        ]
    builder.add_allocation(_name(target), [builder.allocation.pop(entry.name, None)])
    if entry.law is not None:
        note_override(builder, _name(target), entry)


def note_override(builder: ModelBuilder, name: str, entry: BasicEvent) -> None:
    builder.overridden.add(name)
    builder.assumptions.append(
        f'The law of "{name}" comes from {_file(entry) or "the model file"}: {entry.law}. It replaces all '
        "other data, with any quantity, ratio, coverage or repair."
    )


def several_events_error(entry: BasicEvent, events: Sequence[str]) -> InputError:
    return InputError(
        f'the mode "{entry.name}" stands for several events ({listing(events)}). Give a law to each instead.',
        entry.place,
    )
