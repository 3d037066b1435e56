"""The first pass: collects the definitions of all files, since a name may be used before it is defined."""

from dataclasses import replace
from pathlib import Path

from ftaimp.errors import FtaimpError, Place, suggestion
from ftaimp.model import Source
from ftaimp.utils.notes import Notes
from ftaimp_importers import xml_input
from ftaimp_importers.open_psa import ROOTS
from ftaimp_importers.open_psa.definitions import Definition, Element, Scope
from ftaimp_importers.open_psa.names import Names

_KINDS = {
    f"define-{kind}": kind
    for kind in ("gate", "basic-event", "house-event", "parameter", "CCF-group", "substitution")
}
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENT_TREE_LAYER = (
    "event-tree",
    "initiating-event",
    "initiating-event-group",
    "consequence",
    "consequence-group",
    "rule",
)
_LAYER_KINDS = {f"define-{kind}": kind for kind in (*_EVENT_TREE_LAYER, "alignment")}
_EXTERN = ("define-extern-library", "define-extern-function")
_KNOWN_ATTRIBUTES = frozenset(("name", "role", "unit", "model", "type", "event-tree"))
_WHOLE_MODEL = [f"xpointer(/{root}/*)" for root in ROOTS]


class Documents:
    """Everything that the files and their includes define, with the assumptions and warnings so far."""

    def __init__(self, encoding: str | None) -> None:
        self.assumptions, self.warnings = Notes(), Notes()
        self.events, self.parameters = Names(self.warnings), Names(self.warnings)
        self.groups = Names(self.warnings)
        self.substitutions: list[Definition] = []
        self.layer: dict[str, Names] = {}
        """The definitions of the event-tree layer and the alignments, by their kind."""
        self.stated: list[str] = []
        """The assumptions of the model that a file was converted from."""
        self._encoding = encoding
        self._read: set[tuple[Path, str]] = set()

    def add(self, source: Source, outer: Scope, depth: int = 0) -> None:
        """Collect a file's definitions. A file that is reached twice in one container counts once."""
        if (source.path, outer.path) in self._read:
            return
        self._read.add((source.path, outer.path))
        root = xml_input.parse(source, self._encoding)
        scope = replace(outer, file=source.name)
        for entry in root.iterfind("attributes/attribute"):
            if entry.get("name", "").startswith("ftaimp-assumption"):
                self.stated.append(scope.text(entry, "value"))
        self._collect(scope.content(root) if root.tag in ROOTS else [root], source, scope, depth)

    def defined(self, kind: str) -> dict[str, Definition]:
        """The definitions of one kind of the event-tree layer, by name."""
        return self.layer[kind].definitions if kind in self.layer else {}

    def named(self, kind: str, element: Element, scope: Scope, key: str = "name") -> Definition:
        """The definition of the event-tree layer that an element refers to."""
        name = scope.text(element, key)
        if name not in self.defined(kind):
            raise scope.error(
                element,
                f'the {kind} "{name}" is not defined. Define it.{suggestion(name, self.defined(kind))}',
            )
        return self.defined(kind)[name]

    def define_member(self, reference: Element, group: Definition) -> Definition:
        """Define a group's member as a basic event. If it is defined already, return that definition."""
        scope = replace(group.scope, private=_is_private(group.element, group.scope))
        name = scope.text(reference, "name")
        known = self.events.resolve(name, scope, "basic-event")
        if known is None or (scope.private and known.name == name and "." not in name):
            return self._define("basic-event", reference, scope, self.events)
        if known.kind != "basic-event":
            raise scope.error(reference, f'the member "{name}" is a {known.kind}. List only basic events.')
        if scope.content(known.element):
            self.warnings.add(
                "Some members of common-cause groups also have data of their own, which are replaced by the "
                "group's: {}.",
                known.name,
            )
        return known

    def _define(self, kind: str, element: Element, scope: Scope, names: Names) -> Definition:
        name = scope.text(element, "name")
        path = scope.path + name
        definition = Definition(kind, path if _is_private(element, scope) else name, element, scope)
        names.define(definition, path)
        for key in element.keys():  # noqa: SIM118 - an element iterates over its children
            if key not in _KNOWN_ATTRIBUTES:
                self.warnings.add(
                    "Some attributes of definitions are not Open-PSA, and are ignored: {}.", key
                )
        return definition

    def _collect(self, elements: list[Element], source: Source, scope: Scope, depth: int) -> None:
        spaces = {"parameter": self.parameters, "CCF-group": self.groups}
        for element in elements:
            tag = str(element.tag)
            kind = _KINDS.get(tag)
            if kind == "substitution":
                self.substitutions.append(Definition(kind, scope.text(element, "name"), element, scope))
            elif kind:
                self._define(kind, element, scope, spaces.get(kind, self.events))
            elif tag in _CONTAINERS:
                scope.check_depth(element, depth + 1)
                self._collect(scope.content(element), source, _inside(element, scope), depth + 1)
            elif tag == "include":
                self.add(_included(element, source, scope), scope, depth)
            elif kind := _LAYER_KINDS.get(tag):
                self._define(
                    kind,
                    element,
                    replace(scope, private=False),
                    self.layer.setdefault(kind, Names(self.warnings)),
                )
            elif tag in _EXTERN:
                self.warnings.add(
                    "Extern libraries and functions are never loaded ({}).", element.get("name", tag)
                )
            else:
                raise scope.unsupported(
                    element, "among the definitions", [*_KINDS, *_CONTAINERS, *_LAYER_KINDS]
                )


def _is_private(element: Element, scope: Scope) -> bool:
    if element.get("role") is None:
        return scope.private
    return scope.choice(element, "role", ("public", "private")) == "private"


def _inside(container: Element, scope: Scope) -> Scope:
    if container.tag == "model-data":
        return scope
    return Scope(scope.file, f"{scope.path}{scope.text(container, 'name')}.", _is_private(container, scope))


def _included(element: Element, source: Source, scope: Scope) -> Source:
    """The file of the specification's `<include file>` or of XInclude's `<xi:include href>`."""
    from urllib.parse import unquote

    scope.check_attributes(element, "file", "href", "xpointer", "parse")
    for key, choices in (("xpointer", _WHOLE_MODEL), ("parse", ["xml"])):
        if key in element.attrib:
            scope.choice(element, key, choices)
    reference = (
        unquote(scope.text(element, "href")) if "href" in element.attrib else scope.text(element, "file")
    )
    try:
        return source.open(reference)
    except FtaimpError as error:
        named = "" if error.place == Place(source.name) else f'in "{reference}", '
        raise type(error)(named + error.message, scope.place(element)) from None
