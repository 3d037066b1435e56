"""Join the end states of event trees under one top event, without taking frequencies for probabilities."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ftaimp.engine.bdd.compiled_model import CompiledModel, with_gates
from ftaimp.errors import listing
from ftaimp.importance.risk.consequences import Outcome
from ftaimp.model import BasicEvent, Connective, Fixed, Gate
from ftaimp.utils.names import Namer
from ftaimp.utils.spelling import command


class EndStateTop:
    """The top event whose probability is in proportion to the total frequency of the outcomes.

    Hidden events, the selectors, pick exactly one of the initiators, each with its share of the frequency.
    An initiator's own events are put below each of its outcomes, without effect, so that they get a risk.
    """

    def __init__(self, model: CompiledModel, outcomes: Sequence[Outcome], longest: int) -> None:
        self._namer, self._gates = Namer([*model.events, *model.gates, *model.house_events]), list[Gate]()
        self._outcomes, self._events = outcomes, list[BasicEvent]()
        branches: dict[str, list[Outcome]] = {}
        for one in outcomes:
            branches.setdefault(one.exposure.initiator.name if one.exposure else "", []).append(one)
            if one.exposure and one.exposure.initiator.events:
                self._add_without_effect(model.gates[one.gate], one.exposure.initiator.events)
        self._counts = [
            float(first.exposure.counts[:, longest].sum()) if first.exposure else 1.0
            for first, *_ in branches.values()
        ]
        self.name = outcomes[0].gate
        if outcomes[1:]:
            ends = list(dict.fromkeys(one.end_state or one.id for one in outcomes))
            self.name = self._namer.unique(" or ".join(ends) if len(ends) < 4 else "any bad end state")
            arguments = self._selected([[one.gate for one in own] for own in branches.values()])
            self._gates.append(Gate(self.name, Connective.OR, arguments))
        self.selectors = frozenset(event.name for event in self._events)
        if self._events:
            model = replace(model, events={**model.events, **{event.name: event for event in self._events}})
        self.model = with_gates(model, *self._gates)

    def assumptions(self) -> Iterator[str]:
        initiators = [one.exposure.initiator for one in self._outcomes if one.exposure]
        yield (
            "An end state's loss is its weight, times the expected number of its initiator in the mission, "
            f"times its probability given the initiator. {command('sequences')} gives the frequencies."
        )
        if len({one.weight.value for one in self._outcomes}) > 1:
            yield (
                "Only risk weighs the end states. An event that just makes a bad end worse has a risk, but "
                "no Birnbaum importance."
            )
        if self.selectors:
            yield (
                "The initiators add as frequencies. The top event's probability, on which all measures but "
                f"risk rest, is the expected number of its end states divided by {sum(self._counts):.6g}, "
                "that of the initiators in the longest mission."
            )
        if events := dict.fromkeys(name for one in initiators for name in one.events):
            yield f"Only risk counts what an event does as an initiator: {listing(events)}."

    def _gate(self, wanted: str, connective: Connective, *arguments: str) -> str:
        self._gates.append(Gate(self._namer.unique(wanted), connective, arguments, anonymous=True))
        return self._gates[-1].name

    def _add_without_effect(self, gate: Gate, events: Sequence[str]) -> None:
        own = self._gate(f"{gate.name} barriers", gate.connective, *gate.arguments)
        inert = self._gate(f"{gate.name} start", Connective.AND, self._gate("never", Connective.OR), *events)
        self._gates.append(replace(gate, connective=Connective.OR, arguments=(own, inert)))

    def _selected(self, branches: Sequence[Sequence[str]]) -> tuple[str, ...]:
        """The arguments of an OR that holds the first branch if its selector occurs, and else the others."""
        arguments, later = tuple(branches[-1]), self._counts[-1]
        for own, count in zip(branches[-2::-1], self._counts[-2::-1], strict=True):
            later += count
            self._events.append(BasicEvent(self._namer.unique("selector"), Fixed(count / (later or 1.0))))
            selector = self._events[-1].name
            sides = ((selector, own), (self._gate("not selected", Connective.NOT, selector), arguments))
            arguments = tuple(
                self._gate("selected", Connective.AND, chosen, self._gate("ends", Connective.OR, *ends))
                for chosen, ends in sides
            )
        return arguments
