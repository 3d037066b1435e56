"""Finds the fault-tree event of each FMEA row: by its event column, else its ID, else a name or label."""

import re
from collections.abc import Iterator, Sequence

from ftaimp.errors import listing
from ftaimp.loader.failure_modes import Cause, Mode
from ftaimp.loader.model_builder import ModelBuilder
from ftaimp.model.model import Link
from ftaimp.model.worksheet import FmeaRow, Problem
from ftaimp.utils.names import Index, words

NO_MATCH = "matches no event of the tree"


class EventMatcher:
    """Matches causes to the events and gates of a tree. A name that could mean two things matches nothing."""

    def __init__(self, builder: ModelBuilder, modes: Sequence[Mode]) -> None:
        things = [(event.name, event.label) for event in builder.events.values()]
        things += [(gate.name, gate.label) for gate in builder.gates.values() if not gate.anonymous]
        self._events = set(builder.events)
        self._indexes: list[Index[str]] = [
            Index((name, name) for name, _ in things),
            Index((label, name) for name, label in things),
            Index((name.rpartition(".")[2], name) for name, _ in things),  # A private name, without its path.
        ]
        self.conflicts: list[Problem] = []
        """The rows whose ID matches one event while their texts match another."""
        self._modes_with_text: dict[str, set[Mode]] = {}
        for mode in modes:
            for row in mode.rows:
                for text in (row.id, *_descriptions(row)):
                    self._modes_with_text.setdefault(words(text), set()).add(mode)

    def match(self, cause: Cause) -> list[Link] | str:
        """Link each of the cause's rows to each of its events, or return the reason why none matches."""
        if named := cause.named_event:
            parts = (
                [named] if self._find(named) else [p.strip() for p in re.split(r"[,;\n]", named) if p.strip()]
            )
            found = [self._find(part) for part in parts]
            for part, targets in zip(parts, found, strict=True):
                if len(targets) != 1:
                    return (
                        _ambiguity_reason(targets)
                        if targets
                        else f'names the event "{part}", which the tree lacks'
                    )
            return _links(cause, list(dict.fromkeys(targets[0] for targets in found)), "event column")
        by_id = [self._match_texts([row.id], "ID", cause) for row in cause.rows if row.id]
        by_name = self._match_texts(
            [text for row in cause.rows for text in _descriptions(row)], "name", cause
        )
        links = list(
            dict.fromkeys(link for outcome in by_id if isinstance(outcome, list) for link in outcome)
        )
        if not links:
            return next((outcome for outcome in (by_name, *by_id) if outcome != NO_MATCH), NO_MATCH)
        if isinstance(by_name, list) and not self._are_related(by_name[0].event, links):
            message = (
                f'the ID links this row to "{links[0].event}", but its texts are those of '
                f'"{by_name[0].event}". Correct the ID, or name the event in an Event column.'
            )
            self.conflicts.append(Problem(cause.rows[0].place_of("id"), message))
        return links

    def _are_related(self, name: str, links: list[Link]) -> bool:
        """Whether the event found by name fits those found by ID. It does if either is a gate."""
        return any(name == link.event or not {name, link.event} <= self._events for link in links)

    def _match_texts(self, texts: Sequence[str], by: str, cause: Cause) -> list[Link] | str:
        reason = NO_MATCH
        for text in texts:
            targets = self._find(text)
            if len(targets) > 1:
                reason = _ambiguity_reason(targets)
            elif targets and len(self._modes_with_text[words(text)]) > 1:
                reason = f'shares "{text}" with another mode, so its event is unclear'
            elif targets:
                return _links(cause, targets, by)
        return reason

    def _find(self, text: str) -> list[str]:
        return next((found for index in self._indexes if (found := index.find(text))), [])


def _descriptions(row: FmeaRow) -> Iterator[str]:
    """The texts that a tree may use for a row, the most specific first."""
    item = row.item or row.function
    if row.cause:
        for text in (
            f"{item} {row.mode} {row.cause}",
            f"{row.mode} {row.cause}",
            f"{item} {row.cause}",
            row.cause,
        ):
            yield text.strip()
    yield f"{item} {row.mode}".strip()
    yield row.mode


def _ambiguity_reason(targets: Sequence[str]) -> str:
    return f"matches several events of the tree ({listing(targets, 3)})"


def _links(cause: Cause, targets: Sequence[str], by: str) -> list[Link]:
    return [Link(row, target, by) for row in cause.rows for target in targets]
