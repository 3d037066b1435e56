"""Checks the event trees and rules before any is walked: their elements, names and cycles."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from ftaimp.errors import InputError, listing, suggestion
from ftaimp_importers.open_psa.definitions import Definition, Element, Scope
from ftaimp_importers.open_psa.documents import Documents

SETTERS = ("set-house-event", "set-gate", "set-basic-event", "set-parameter")
COLLECTORS = ("collect-formula", "collect-expression")
_INSTRUCTIONS = (*SETTERS, *COLLECTORS, "if", "block", "rule", "event-tree")
_ENDS = ("fork", "sequence", "branch")
_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")


@dataclass
class Tree:
    definition: Definition
    start: Definition
    functional_events: dict[str, Definition] = field(default_factory=dict)
    branches: dict[str, Definition] = field(default_factory=dict)


class Structure:
    """The trees by name, and the sequences, whose names are shared by all trees."""

    def __init__(self, documents: Documents) -> None:
        self.documents = documents
        self.sequences: dict[str, Definition] = {}
        self.trees = {
            name: self._tree(definition) for name, definition in documents.defined("event-tree").items()
        }
        uses: dict[Definition, list[Definition]] = {}
        for owner in (*documents.defined("rule").values(), *self.sequences.values()):
            uses[owner] = [
                used
                for child in owner.scope.content(owner.element)
                for used in self._instruction(child, owner.scope, 1)
            ]
        for tree in self.trees.values():
            for owner in (tree.start, *tree.branches.values()):
                uses[owner] = list(self._branch(owner.element, tree, 1))
        try:
            TopologicalSorter(uses).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            raise InputError(
                f'the {cycle[0].kind} "{cycle[0].name}" leads back to itself, in the cycle '
                f"{listing((one.name for one in cycle), 12, ' -> ')}. Remove one of these links.",
                cycle[0].place,
            ) from None

    def _tree(self, definition: Definition) -> Tree:
        scope, content = definition.scope, definition.scope.content(definition.element)
        starts = [element for element in content if element.tag == "initial-state"]
        if len(starts) != 1:
            raise scope.error(
                definition.element, f'the event tree "{definition.name}" needs exactly one <initial-state>.'
            )
        tree = Tree(definition, Definition("event tree", definition.name, starts[0], scope))
        for element in (element for element in content if element is not starts[0]):
            if element.tag not in _PARTS:
                raise scope.unsupported(element, "in an event tree", _PARTS)
            kind, name = str(element.tag).removeprefix("define-"), scope.text(element, "name")
            known = {"functional-event": tree.functional_events, "branch": tree.branches}.get(
                kind, self.sequences
            )
            earlier = known.setdefault(name, Definition(kind, name, element, scope))
            is_bare = kind == "sequence" and not scope.content(element) and not scope.content(earlier.element)
            if earlier.element is not element and not is_bare:
                raise scope.error(
                    element, f'the {kind} "{name}" is also defined in {earlier.place}. Rename one of the two.'
                )
        return tree

    def _branch(self, element: Element, tree: Tree, depth: int) -> Iterator[Definition]:
        """Check instructions followed by one fork or end, and yield the definitions that they go on to."""
        scope = tree.definition.scope
        scope.check_depth(element, depth)
        *instructions, end = scope.content(element) or [element]
        if end.tag not in _ENDS:
            raise scope.error(
                element, f"this <{element.tag!s}> has no end. Close it with a <fork>, <sequence> or <branch>."
            )
        for instruction in instructions:
            yield from self._instruction(instruction, scope, depth)
        if end.tag != "fork":
            scope.check_leaf(end, "name")
            yield _known(
                end, "name", str(end.tag), self.sequences if end.tag == "sequence" else tree.branches, scope
            )
            return
        scope.check_attributes(end, "functional-event")
        _known(end, "functional-event", "functional event", tree.functional_events, scope)
        states: set[str] = set()
        for path in scope.content(end) or [end]:
            if path.tag != "path":
                raise scope.error(
                    path, "a <fork> holds one or more <path> elements, and nothing else. Mend this one."
                )
            scope.check_attributes(path, "state")
            if (state := scope.text(path, "state")) in states:
                raise scope.error(path, f'this fork has the state "{state}" twice. Rename one of the two.')
            states.add(state)
            yield from self._branch(path, tree, depth + 1)

    def _instruction(self, element: Element, scope: Scope, depth: int) -> Iterator[Definition]:
        scope.check_depth(element, depth)
        if element.tag not in _INSTRUCTIONS:
            raise scope.unsupported(element, "as an instruction", _INSTRUCTIONS)
        if element.tag in ("rule", "event-tree"):
            scope.check_leaf(element, "name")
            named = self.documents.named(str(element.tag), element, scope)
            yield named if element.tag == "rule" else self.trees[named.name].start
        elif element.tag in ("if", "block"):
            if element.tag == "if" and len(element) not in (2, 3):
                raise scope.error(
                    element, "<if> needs a condition, an instruction, and at most one more for else. Mend it."
                )
            for child in element[element.tag == "if" :]:
                yield from self._instruction(child, scope, depth + 1)
        else:
            scope.check_attributes(element, *("name", "direction") * (element.tag in SETTERS))


def _known(element: Element, key: str, kind: str, known: dict[str, Definition], scope: Scope) -> Definition:
    if (name := scope.text(element, key)) not in known:
        raise scope.error(
            element,
            f'the {kind} "{name}" is not defined. Define it in the event tree.{suggestion(name, known)}',
        )
    return known[name]
