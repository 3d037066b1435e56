"""Parses XML in any encoding, without expanding entities, loading DTDs or using the network.

lxml is imported only by `parse`, so that asking for `root_name` costs nothing.
"""

import codecs
import re
from typing import TYPE_CHECKING

from ftaimp.errors import InputError, LimitError, Place
from ftaimp.model import Source
from ftaimp.utils import limits
from ftaimp.utils.spelling import option

if TYPE_CHECKING:
    from lxml import etree

MOST_TAGS = 4_000_000
"""Opening and closing tags in one file. Each takes some hundred bytes once it is parsed."""

_SIGNATURES = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)
_SNIFFED_BYTES = 2**20
_PROLOGUE = r"(?:[\s\ufeff]++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*+)?>)*+"
_ROOT = re.compile(_PROLOGUE + r"<(?:[\w.-]++:)?([\w.-]++)", re.DOTALL)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,200}?encoding\s*=\s*[\"']([\w.:-]{1,40})[\"']")


def root_name(data: bytes) -> str | None:
    """The local name of the root element, or None if the data do not start like XML."""
    match = _ROOT.match(data[:_SNIFFED_BYTES].decode(_marked_encoding(data) or "latin-1", "replace"))
    return match[1] if match else None


def parse(source: Source, encoding: str | None = None) -> "etree._Element":
    """The root element, with local tag names and without comments.

    The encoding is that of the byte-order mark, else `encoding`, else the declared one, else UTF-8.
    """
    from lxml import etree

    text = _decode(source, encoding).rstrip("\x1a\0")
    if "\r" in text:  # libxml2 does not count a line that ends in a carriage return alone.
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    body = text.lstrip("\ufeff \t\r\n")
    if len(body) < len(text):  # Nothing may precede the declaration, so the blank lines move behind it.
        body = body.replace(">", ">" + "\n" * text.count("\n", 0, len(text) - len(body)), 1)
    if body.count("<") > MOST_TAGS:
        raise LimitError(
            f"the file passes the limit of {MOST_TAGS:,} XML tags. Split it.", Place(source.name)
        )
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    try:
        root = etree.fromstring(body.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        raise _syntax_error(error, source.name, last_line=body.rstrip().count("\n") + 1) from None
    if "<!DOCTYPE" in body:
        _refuse_entities(root, parser, source.name)
    if "xmlns" in body:
        for element in root.iter(etree.Element):
            element.tag = str(element.tag).rpartition("}")[2]
    return root


def _marked_encoding(data: bytes) -> str | None:
    return next((name for signature, name in _SIGNATURES if data.startswith(signature)), None)


def _declared_encoding(data: bytes) -> str | None:
    """The encoding in the XML declaration. UTF-16 and UTF-32 are ignored, as it was read as ASCII."""
    match = _DECLARED.match(data)
    return match[1].decode() if match and not re.match(rb"(?i)utf-?(16|32)|unicode|ucs", match[1]) else None


def _decode(source: Source, chosen: str | None) -> str:
    encoding = _marked_encoding(source.data) or chosen or _declared_encoding(source.data) or "utf-8"
    try:
        return source.data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"the text is not in the encoding {encoding}. Save the file as UTF-8, or name its encoding with "
            f"{option('encoding')}, like cp1252.",
            Place(source.name, line=source.data.count(b"\n", 0, error.start) + 1),
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f'"{encoding}" is not a known encoding. Name the right one with {option("encoding")}, like '
            "cp1252.",
            Place(source.name),
        ) from None


def _syntax_error(error: "etree.XMLSyntaxError", file: str, last_line: int) -> InputError | LimitError:
    place = Place(file, line=error.lineno)
    reason = re.sub(r",? line \d+, column \d+$", "", error.msg or "").strip()
    if "Excessive depth" in reason:
        return LimitError(
            f"the elements nest deeper than the limit of {limits.NESTING}. Name some of the inner parts.",
            place,
        )
    if "XML_PARSE_HUGE" in reason or "amplification" in reason:
        return LimitError("a text or an entity passes the limit of 10 MB. Shorten it.", place)
    if (error.lineno or 0) >= last_line > 1 or "Premature end" in reason:
        advice = "If the file was cut off, save or copy it again; otherwise mend this line."
    else:
        advice = "Mend this line."
    return InputError(f"the XML is not well formed ({reason}). {advice}", place)


def _refuse_entities(root: "etree._Element", parser: "etree.XMLParser", file: str) -> None:
    """Refuse a file that uses entities. They are not expanded, so their content would be lost silently."""
    from lxml import etree

    holes = [(entity.text, entity.sourceline) for entity in root.iter(etree.Entity)]
    holes += [(entry.message, entry.line) for entry in parser.error_log if "ENTITY" in entry.type_name]
    if holes:
        what, line = holes[0]
        raise InputError(
            f"XML entities are not expanded ({what}). Write the content in its place, or use <include>.",
            Place(file, line=line),
        )
