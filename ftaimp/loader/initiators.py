"""Joins what the files say of each initiator, and adds the gates of the sequences."""

from dataclasses import replace

from ftaimp.errors import InputError, listing, suggestion
from ftaimp.loader.model_builder import ModelBuilder
from ftaimp.model.event_trees import Initiator
from ftaimp.model.sequence_gates import SequenceGates


def add_event_trees(builder: ModelBuilder, only: str | None) -> None:
    """`only` is the name of the one initiator to keep, if any."""
    initiators = _joined(builder)
    if only is not None and only not in initiators:
        raise InputError(f'There is no initiator "{only}". Choose from {listing(initiators, 30)}.')
    if not builder.declared_tops:
        used = {argument for gate in builder.gates.values() for argument in gate.arguments}
        builder.declared_tops += (
            name for name, gate in builder.gates.items() if name not in used and not gate.anonymous
        )
    made = SequenceGates(builder.events, builder.gates, builder.house_events)
    made.add([one for name, one in initiators.items() if only in (None, name)], builder.sequence_groups)
    left_out = {name for one in initiators.values() for name in one.sequences}.union(
        builder.sequence_groups
    ) - made.end_states.keys()
    builder.consequences = {name: one for name, one in builder.consequences.items() if name not in left_out}
    builder.initiators, builder.end_states, builder.sequence_groups = (
        made.initiators,
        made.end_states,
        made.groups,
    )
    builder.assumptions += made.assumptions.sentences()
    builder.warnings += made.warnings.sentences()


def _joined(builder: ModelBuilder) -> dict[str, Initiator]:
    """The initiators that have a tree. An entry without one gives its frequency and label to it."""
    trees: dict[str, Initiator] = {}
    for one in (one for one in builder.initiators if one.paths):
        if (other := trees.setdefault(one.name, one)) is not one:
            raise InputError(
                f'"{one.name}" also has an event tree in {other.place}. Rename one of the two.', one.place
            )
    for entry in (one for one in builder.initiators if not one.paths):
        if (tree := trees.get(entry.name)) is None:
            raise InputError(
                f'the initiator "{entry.name}" has no event tree. Give it barriers and end_states, or add '
                "the file "
                f"that has its tree.{suggestion(entry.name, trees)}",
                entry.place,
            )
        if entry.frequency is not None and tree.frequency not in (None, entry.frequency):
            builder.assumptions.append(
                f'{entry.place}: this frequency of "{entry.name}" replaces that in {tree.place}.'
            )
        frequency = tree.frequency if entry.frequency is None else entry.frequency
        trees[entry.name] = replace(
            tree, frequency=frequency, label=entry.label or tree.label, place=entry.place
        )
    return trees
