"""Holds the named definitions of an Open-PSA file, and reads their XML with errors that name the line."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from lxml.etree import _Element as Element

from ftaimp.errors import InputError, LimitError, Place, listing, suggestion
from ftaimp.utils import limits

__all__ = ["Definition", "Element", "Scope"]

_DESCRIPTIONS = ("label", "attributes")
_NUMBER = re.compile(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?", re.ASCII)
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True, slots=True)
class Scope:
    """The file and the fault tree or component in which an element stands."""

    file: str
    path: str = ""
    """Like "Tree.Component.", with its final dot; empty outside a fault tree."""
    private: bool = False
    """Whether a definition here is private if it has no role attribute."""

    def place(self, element: Element) -> Place:
        return Place(self.file, line=element.sourceline)

    def error(self, element: Element, message: str) -> InputError:
        return InputError(message, self.place(element))

    def unsupported(self, element: Element, what: str, known: Collection[str]) -> InputError:
        hint = suggestion(str(element.tag), known) or " Remove it, or write it with supported elements."
        return self.error(element, f"<{element.tag!s}> is not supported {what}.{hint}")

    def check_depth(self, element: Element, depth: int) -> None:
        if depth > limits.NESTING:
            raise LimitError(
                f"the elements nest deeper than the limit of {limits.NESTING}. Name some of the inner parts.",
                self.place(element),
            )

    def check_attributes(self, element: Element, *allowed: str) -> None:
        """Refuse unknown attributes, since other programs use their own to change an element's meaning."""
        for key in element.attrib:
            if key not in allowed and not key.startswith("{"):
                raise self.error(
                    element,
                    f'the attribute "{key}" of <{element.tag!s}> is not Open-PSA, and may change its '
                    "meaning. Remove it, and write out what it stands for.",
                )

    def check_leaf(self, element: Element, *allowed: str) -> None:
        self.check_attributes(element, *allowed)
        if len(element):
            raise self.unsupported(element[0], f"inside <{element.tag!s}>", ())

    def text(self, element: Element, key: str) -> str:
        if text := element.get(key, "").strip():
            return text
        raise self.error(element, f'<{element.tag!s}> has no {key}. Add {key}="...".')

    def choice(self, element: Element, key: str, choices: Collection[str]) -> str:
        text = self.text(element, key)
        if text not in choices:
            raise self.error(element, f'the {key} "{text}" is unknown. Use one of {listing(choices, 10)}.')
        return text

    def number(self, element: Element, key: str) -> float:
        text = self.text(element, key)
        if not _NUMBER.fullmatch(text) or math.isinf(number := float(text)):
            raise self.error(
                element,
                f'the {key} "{text}" is not a finite number. Write it like 0.25 or 2.5e-6, with no commas.',
            )
        return number

    def integer(self, element: Element, key: str) -> int:
        number = self.number(element, key)
        if not number.is_integer():
            raise self.error(
                element, f"the {key} {number:g} of <{element.tag!s}> must be a whole number. Mend it."
            )
        return int(number)

    def truth(self, element: Element) -> bool:
        """The value of `<constant>` or `<bool>`, or of XFTA's `<true/>` and `<false/>`."""
        if element.tag in ("true", "false"):
            self.check_leaf(element)
            return element.tag == "true"
        self.check_leaf(element, "value")
        text = self.text(element, "value")
        if text.lower() not in _TRUTH:
            raise self.error(element, f'the value "{text}" is not a truth value. Write true or false.')
        return _TRUTH[text.lower()]

    def content(self, element: Element) -> list[Element]:
        """The element's children, without <label> and <attributes>."""
        return [child for child in element if child.tag not in _DESCRIPTIONS]

    def only(self, element: Element, what: str) -> Element:
        """The one formula or expression in an element."""
        content = self.content(element)
        if len(content) != 1:
            found = listing(f"<{child.tag!s}>" for child in content) or "nothing"
            raise self.error(element, f"<{element.tag!s}> holds {found}. Give it exactly one {what}.")
        return content[0]

    def parts(
        self, element: Element, required: Collection[str], optional: Collection[str]
    ) -> dict[str, Element]:
        """The children by tag, in whatever order they stand."""
        parts: dict[str, Element] = {}
        for child in self.content(element):
            if child.tag not in (*required, *optional):
                raise self.unsupported(child, f"inside <{element.tag!s}>", (*required, *optional))
            if parts.setdefault(str(child.tag), child) is not child:
                raise self.error(child, f"<{element.tag!s}> has a second <{child.tag!s}>. Keep only one.")
        for tag in required:
            if tag not in parts:
                raise self.error(element, f"<{element.tag!s}> has no <{tag}>. Add one.")
        return parts


@dataclass(slots=True, eq=False)
class Definition:
    """A gate, event, parameter, common-cause group or substitution, not yet interpreted."""

    kind: str
    """Its tag without "define-"."""
    name: str
    """Its name in the model: the full path if it is private."""
    element: Element
    scope: Scope

    @property
    def place(self) -> Place:
        return self.scope.place(self.element)

    @property
    def label(self) -> str:
        for child in self.element:
            if child.tag == "label":
                return " ".join("".join(child.itertext()).split())
        return ""

    def attribute(self, name: str) -> str:
        """The value of an entry in the definition's `<attributes>`; empty if there is none."""
        for entry in self.element.iter("attribute"):
            if entry.get("name") == name:
                return entry.get("value", "").strip()
        return ""
