"""Follows every path of an initiator through forks, branches, rules and links, and runs its instructions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ftaimp.errors import LimitError
from ftaimp.laws.expressions import Expression
from ftaimp.model.event_trees import check_path_count
from ftaimp.utils import limits
from ftaimp_importers.open_psa.definitions import Definition, Element, Scope
from ftaimp_importers.open_psa.event_trees.settings import Settings, Variants, target_of
from ftaimp_importers.open_psa.event_trees.structure import SETTERS, Structure, Tree

_MOST_INSTRUCTIONS = 50 * limits.PATHS


class Collected(NamedTuple):
    """A collect-formula, with the settings that held when the walk met it."""

    element: Element
    owner: Definition
    settings: Settings


@dataclass(eq=False)
class Branch:
    """One stretch of the tree: a path of a fork, or without a `barrier`, the start or the end of a tree."""

    barrier: str = ""
    state: str = ""
    formulas: list[Collected] = field(default_factory=list)
    values: list[Expression] = field(default_factory=list)
    backward: list[tuple[int, tuple[Element, Definition]]] = field(default_factory=list)
    """The settings that also hold for what came before them, each with the number of formulas before it."""
    children: list["Branch"] = field(default_factory=list)
    sequence: str = ""


@dataclass(frozen=True)
class _Position:
    """What the instructions on one path see."""

    tree: Tree
    states: Mapping[str, str]
    settings: Settings
    depth: int


class Walk:
    """`root` is the whole tree of one initiator, with its branches, rules and links written out."""

    def __init__(
        self,
        structure: Structure,
        variants: Variants,
        names: Sequence[str],
        tree: Tree,
        initiator: Definition,
    ) -> None:
        """`names` are those of the initiator and of the groups that it is in."""
        self._structure, self._variants, self._names, self._initiator = structure, variants, names, initiator
        self._paths = self._instructions = 0
        self.first_collectors: dict[str, tuple[Element, Scope]] = {}
        self.labels: dict[str, str] = {}
        self.root = Branch()
        pending = [(self.root, tree.start.element, tree.start, _Position(tree, {}, (), 0))]
        while pending:
            pending += reversed(list(self._follow(*pending.pop())))

    def _follow(
        self, branch: Branch, element: Element, owner: Definition, at: _Position
    ) -> Iterator[tuple[Branch, Element, Definition, _Position]]:
        """Run one element's instructions, and yield what is to be followed next."""
        scope = owner.scope
        scope.check_depth(element, at.depth)
        *instructions, end = scope.content(element)
        at, links = self._run(instructions, owner, branch, replace(at, depth=at.depth + 1))
        for link in links:
            raise scope.error(
                link, "a link to another event tree belongs in a <define-sequence>. Move it there."
            )
        if end.tag == "branch":
            named = at.tree.branches[scope.text(end, "name")]
            yield branch, named.element, named, at
        elif end.tag == "fork":
            event = at.tree.functional_events[scope.text(end, "functional-event")]
            self.labels[event.name] = event.label or event.name
            for path in scope.content(end):
                branch.children.append(child := Branch(event.name, scope.text(path, "state")))
                yield child, path, owner, replace(at, states={**at.states, event.name: child.state})
        else:
            sequence = self._structure.sequences[scope.text(end, "name")]
            branch.children.append(last := Branch())
            at, links = self._run(sequence.scope.content(sequence.element), sequence, last, at)
            if links[1:]:
                raise sequence.scope.error(
                    sequence.element, f'the sequence "{sequence.name}" links to several trees. Keep one.'
                )
            if links:
                tree = self._structure.trees[scope.text(links[0], "name")]
                yield last, tree.start.element, tree.start, replace(at, tree=tree, states={})
            else:
                last.sequence, self._paths = sequence.name, self._paths + 1
                self.labels[sequence.name] = sequence.label
                check_path_count(self._initiator.name, self._paths, self._initiator.place)

    def _run(
        self, instructions: Sequence[Element], owner: Definition, branch: Branch, at: _Position
    ) -> tuple[_Position, list[Element]]:
        """Return the position after the instructions, and the links among them."""
        links, pending = [], [(element, owner) for element in reversed(instructions)]
        while pending:
            element, owner = pending.pop()
            self._count_instruction()
            if element.tag in SETTERS:
                at = self._set(element, owner, branch, at)
            elif element.tag == "event-tree":
                links.append(element)
            elif element.tag == "rule":
                rule = self._structure.documents.named("rule", element, owner.scope)
                pending += [(child, rule) for child in reversed(rule.scope.content(rule.element))]
            elif element.tag == "block":
                pending += [(child, owner) for child in reversed(element)]
            elif element.tag == "if":
                pending += [
                    (child, owner)
                    for child in (element[1:2] if self._holds(element[0], owner, at) else element[2:])
                ]
            else:
                self.first_collectors.setdefault(str(element.tag), (element, owner.scope))
                if element.tag == "collect-formula":
                    branch.formulas.append(Collected(element, owner, at.settings))
                else:
                    branch.values.append(self._value(owner.scope.only(element, "expression"), owner, at))
        return at, links

    def _set(self, element: Element, owner: Definition, branch: Branch, at: _Position) -> _Position:
        target_of(element, owner, self._structure.documents)
        directions = ("forward", "backward", "both")
        direction = (
            owner.scope.choice(element, "direction", directions)
            if "direction" in element.attrib
            else "forward"
        )
        if direction != "forward":
            branch.backward.append((len(branch.formulas), (element, owner)))
        return at if direction == "backward" else replace(at, settings=(*at.settings, (element, owner)))

    def _holds(self, condition: Element, owner: Definition, at: _Position) -> bool:
        expression = self._value(condition, owner, at)
        if expression.timed:
            raise owner.scope.error(
                condition,
                "the condition of an <if> changes with time, or has no value. Make it a constant or a test.",
            )
        return bool(expression.value)

    def _value(self, element: Element, owner: Definition, at: _Position) -> Expression:
        def test(element: Element, scope: Scope) -> bool:
            if element.tag == "test-initiating-event":
                return scope.text(element, "name") in self._names
            return at.states.get(scope.text(element, "name")) == scope.text(element, "state")

        reader = self._variants.expressions(at.settings)
        reader.test = test
        try:
            return reader.read(element, owner)
        finally:
            reader.test = None

    def _count_instruction(self) -> None:
        self._instructions += 1
        if self._instructions > _MOST_INSTRUCTIONS:
            raise LimitError(
                f'the event tree of "{self._initiator.name}" runs more than the limit of '
                f"{_MOST_INSTRUCTIONS:,} "
                "instructions. Use fewer rules within rules.",
                self._initiator.place,
            )
