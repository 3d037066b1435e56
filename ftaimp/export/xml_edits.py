"""Finds and replaces elements in XML text, so that all the rest of a document stays as it was, to the byte.

A parser would rewrite the whole document, and hold a large sheet in many times its size. Elements and
attributes go by their local names, whatever their prefixes.
"""

import codecs
import html
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from typing import NamedTuple

Edit = tuple[int, int, str]
"""Text to put in place of the characters from one position to another."""
Attributes = Mapping[str, object]
"""None leaves an attribute out."""

_ATTRIBUTE = re.compile(r"""\s++(?:[^\s=:]++:)?([^\s=:]++)\s*+=\s*+("[^"]*+"|'[^']*+')""")
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


class Node(NamedTuple):
    """An element, as positions in its document. Its content runs from `inner` to `close`."""

    document: str
    tag: str
    attributes: str
    start: int
    inner: int
    close: int
    end: int

    @property
    def name(self) -> str:
        return self.tag.rpartition(":")[2]

    @property
    def prefix(self) -> str:
        """With its colon, or empty."""
        return self.tag[: self.tag.find(":") + 1]

    @property
    def whole(self) -> str:
        return self.document[self.start : self.end]

    @property
    def content(self) -> str:
        return self.document[self.inner : self.close]

    @property
    def text(self) -> str:
        """The content without its tags."""
        return html.unescape(re.sub(r"<!\[CDATA\[|\]\]>|<[^>]*>", "", self.content))

    def get(self, name: str, default: str = "") -> str:
        for key, value in _ATTRIBUTE.findall(self.attributes):
            if key == name:
                return html.unescape(value[1:-1])
        return default

    def find(self, *names: str) -> Iterator["Node"]:
        return find(self.document, *names, start=self.inner, end=self.close)

    def first(self, *names: str) -> "Node | None":
        return next(self.find(*names), None)

    def changed(self, attributes: Attributes, content: str | None = None) -> str:
        """The element with these attributes in place of its own of the same names, and new content."""
        names = {name.rpartition(":")[2] for name in attributes}
        kept = "".join(match[0] for match in _ATTRIBUTE.finditer(self.attributes) if match[1] not in names)
        return _element(
            self.tag, kept + _attribute_text(attributes), self.content if content is None else content
        )

    def replaced(self, text: str) -> Edit:
        return self.start, self.end, text

    def extended(self, content: str) -> Edit:
        """The edit that adds to the end of the element's content."""
        if self.inner == self.end:
            return self.replaced(self.changed({}, content))
        return self.close, self.close, content

    def edited(self, edits: Iterable[Edit]) -> str:
        """The content after edits within it."""
        return "".join(spliced(self.document, sorted(edits, key=position), self.inner, self.close))


def find(document: str, *names: str, start: int = 0, end: int | None = None) -> Iterator[Node]:
    """The outermost elements that have one of these names."""
    depth, opening = 0, None
    for match in _tags(names).finditer(document, start, len(document) if end is None else end):
        closing, tag, attributes = match.groups()
        if tag is None:
            continue
        if closing:
            depth -= 1
            if not depth and opening:
                yield Node(document, tag, opening[3], *opening.span(), *match.span())
        elif attributes[-1:] != "/":
            opening = opening if depth else match
            depth += 1
        elif not depth:
            yield Node(document, tag, attributes[:-1], *match.span(), match.end(), match.end())


def only(document: str, name: str) -> Node:
    """The element that a document must have."""
    for node in find(document, name):
        return node
    raise ValueError(f"there is no {name} element")


def element(tag: str, attributes: Attributes | None = None, content: str = "") -> str:
    return _element(tag, _attribute_text(attributes or {}), content)


def escaped(text: str) -> str:
    return html.escape(text, quote=False)


def position(edit: Edit) -> tuple[int, int]:
    return edit[:2]


def spliced(document: str, edits: Iterable[Edit], start: int = 0, end: int | None = None) -> Iterator[str]:
    """The pieces of the document after edits, which come in its order and do not overlap."""
    for cut, resume, text in edits:
        yield document[start:cut]
        yield text
        start = resume
    yield document[start:end]


def edited(document: str, edits: Iterable[Edit]) -> str:
    return "".join(spliced(document, sorted(edits, key=position)))


def decoded(data: bytes) -> tuple[str, str]:
    """The text, and an encoding that turns it back into the same bytes."""
    for encoding in _WIDE_ENCODINGS:
        if data.startswith(("\ufeff".encode(encoding), "<".encode(encoding))):
            return data.decode(encoding), encoding
    try:
        return data.decode(), "utf-8"
    except UnicodeDecodeError:
        return data.decode("latin-1"), "latin-1"


def encoded(pieces: Iterable[str], encoding: str) -> Iterator[bytes]:
    return codecs.iterencode(pieces, encoding, "xmlcharrefreplace")


def _element(tag: str, attributes: str, content: str) -> str:
    return f"<{tag}{attributes}>{content}</{tag}>" if content else f"<{tag}{attributes}/>"


def _attribute_text(attributes: Attributes) -> str:
    return "".join([_attribute(name, str(value)) for name, value in attributes.items() if value is not None])


@lru_cache(maxsize=1024)
def _attribute(name: str, value: str) -> str:
    quoted = escaped(value).replace('"', "&quot;")
    return f' {name}="{quoted}"'


@cache
def _tags(names: tuple[str, ...]) -> re.Pattern[str]:
    tag = rf"(/?)((?:[\w.-]++:)?(?:{'|'.join(names)}))(?=[\s/>])((?:[^>\"']++|\"[^\"]*+\"|'[^']*+')*+)>"
    return re.compile(rf"<(?:{tag}|!--.*?(?:-->|\Z)|!\[CDATA\[.*?(?:\]\]>|\Z))", re.DOTALL)
