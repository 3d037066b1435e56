"""Event trees, consequences and alignments as Open-PSA XML. Links and rules are written out in full."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from lxml.builder import E
from lxml.etree import _Element as Element

from ftaimp.model import Model
from ftaimp.model.event_trees import EventPath, Initiator, Step
from ftaimp.results.json_csv import one_line

_DEEPEST = 100
"""XML parsers refuse elements that nest much deeper than twice this."""


class EventTreeWriter:
    """`reference` gives the element for a gate or event, and `legal_names` the XML names for some others."""

    def __init__(
        self,
        model: Model,
        reference: Callable[[str], Element],
        legal_names: Callable[[Sequence[str]], Mapping[str, str]],
    ) -> None:
        self._model, self._reference = model, reference
        self._initiators = [_as_tree(one) for one in model.initiators]
        steps = (step for one in self._initiators for path in one.paths for step in path.steps)
        names = [
            *(name for one in self._initiators for name in (one.name, *one.sequences)),
            *(name for step in steps if step.barrier for name in (step.barrier, step.state)),
            *model.sequence_groups,
            *(f"{x} {end}" for members in model.sequence_groups.values() for x, end in members),
            *(name for phase in model.phases for name in (phase.alignment, phase.name)),
            *(one.name for one in model.substitutions),
        ]
        self.names = legal_names(list(dict.fromkeys(names)))

    def elements(self) -> Iterator[Element]:
        defined: set[str] = set()
        for one in self._initiators:
            name = self.names[one.name]
            yield self._define(
                "initiating-event", one.name, one.label, *self._frequency(one), **{"event-tree": name}
            )
            barriers = (self._define("functional-event", x, one.labels.get(x)) for x in one.barriers or ())
            ends = [self._define("sequence", x, one.labels.get(x)) for x in one.sequences if x not in defined]
            defined.update(one.sequences)
            start = E("initial-state", *self._branch(one.paths, 0))
            yield E("define-event-tree", *barriers, *ends, start, name=name)
        yield from self._consequences()
        for alignment in dict.fromkeys(phase.alignment for phase in self._model.phases):
            phases = (
                self._define(
                    "phase",
                    p.name,
                    "",
                    *self._settings(p.house_events),
                    **{"time-fraction": repr(p.fraction)},
                )
                for p in self._model.phases
                if p.alignment == alignment
            )
            yield self._define("alignment", alignment, "", *phases)

    def _define(self, kind: str, name: str, label: str | None, /, *content: Element, **more: str) -> Element:
        text = one_line(label or name * (self.names[name] != name))
        return E(f"define-{kind}", *[E.label(text)] * bool(text), *content, name=self.names[name], **more)

    def _frequency(self, initiator: Initiator) -> list[Element]:
        """SCRAM refuses a frequency, so a number goes into an attribute."""
        if isinstance(initiator.frequency, str):
            return [self._reference(initiator.frequency)]
        stored = E.attributes(E.attribute(name="ftaimp-frequency", value=repr(initiator.frequency)))
        return [stored] * (initiator.frequency is not None)

    def _branch(self, paths: Sequence[EventPath], depth: int) -> list[Element]:
        """What follows the first `depth` steps, which these paths have in common."""
        content: list[Element] = []
        while depth < len(paths[0].steps) and not paths[0].steps[depth].barrier:
            content += self._collected(paths[0].steps[depth])
            depth += 1
        if depth == len(paths[0].steps):
            return [*content, E.sequence(name=self.names[paths[0].sequence])]
        by_step: dict[Step, list[EventPath]] = {}
        for path in paths:
            by_step.setdefault(path.steps[depth], []).append(path)
        branches = (
            E.path(*self._collected(step), *self._branch(own, depth + 1), state=self.names[step.state])
            for step, own in by_step.items()
        )
        return [
            *content,
            E.fork(*branches, **{"functional-event": self.names[paths[0].steps[depth].barrier]}),
        ]

    def _collected(self, step: Step) -> list[Element]:
        formulas = (
            self._reference(x) if occurs else E("not", self._reference(x)) for x, occurs in step.conditions
        )
        return [E("collect-formula", formula) for formula in formulas]

    def _settings(self, states: Mapping[str, bool]) -> Iterator[Element]:
        for name, state in states.items():
            yield E(
                "set-house-event",
                E.constant(value=str(state).lower()),
                name=self._reference(name).get("name", ""),
            )

    def _consequences(self) -> Iterator[Element]:
        """A group with one member is a consequence. The members of the others are those, or new ones."""
        groups = self._model.sequence_groups
        own = {members[0]: name for name, members in groups.items() if not members[1:]}
        added = {pair: " ".join(pair) for members in groups.values() for pair in members if pair not in own}
        singles = [(name, members[0]) for name, members in groups.items() if not members[1:]]
        for name, (initiator, end) in [*singles, *((name, pair) for pair, name in added.items())]:
            parts = E("initiating-event", name=self.names[initiator]), E.sequence(name=self.names[end])
            yield self._define("consequence", name, "", *parts)
        for name, members in groups.items():
            if members[1:]:
                listed = (E.consequence(name=self.names[(own | added)[pair]]) for pair in members)
                yield self._define("consequence-group", name, "", *listed)


def _as_tree(initiator: Initiator) -> Initiator:
    """The initiator as it is if its paths fork as Open-PSA's do, and else with one fork into all of them."""
    forks: dict[tuple[Step, ...], set[Step | int]] = {}
    for number, path in enumerate(initiator.paths):
        for index, step in enumerate(list[Step | int]([*path.steps, number])):
            forks.setdefault(path.steps[:index], set()).add(step)
    is_shallow = all(len(path.steps) <= _DEEPEST for path in initiator.paths)
    if is_shallow and initiator.barriers is not None and all(map(_is_fork, forks.values())):
        return initiator
    paths = (
        EventPath((Step("path", f"path-{number}", path.conditions),), path.sequence)
        for number, path in enumerate(initiator.paths, 1)
    )
    return replace(initiator, paths=tuple(paths))


def _is_fork(followers: set[Step | int]) -> bool:
    steps = [step for step in followers if isinstance(step, Step) and step.barrier]
    is_one_barrier = len({step.barrier for step in steps}) == 1
    return len(followers) == 1 or (is_one_barrier and len({step.state for step in steps}) == len(followers))
