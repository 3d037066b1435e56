"""The zip archive of an xlsx or ods workbook, with its XML parts read as streams.

The sheets are read here rather than by a workbook library, because a table reader must see error cells,
formulas without values and the merges of ods, and must not fill in the empty space up to a stray cell.
"""

import io
import re
import zipfile
from collections.abc import Iterator

from lxml import etree

from ftaimp.errors import InputError, LimitError, Place
from ftaimp.utils import limits
from ftaimp_importers.tables.sheet import check_size

Element = etree._Element

_CHUNK = 2**16
_ELEMENTS = 3 * limits.CELLS
_LARGEST_ELEMENT = 32 * 2**20


class Archive:
    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in self._zip.infolist()}
        self._unread = limits.UNPACKED_BYTES
        self._cells = self._elements = 0
        if sum(part.file_size for part in self._zip.infolist()) > self._unread:
            raise self._too_large()

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

    def elements(self, part: str, *names: str) -> Iterator[Element]:
        """The elements of a part that have these names, in any namespace. Each is emptied after use."""
        entry = self._parts[part.lower()]
        self._unread -= entry.file_size
        if self._unread < 0:
            raise self._too_large()
        self._count_tags(entry)
        tags = [f"{{*}}{name}" for name in names]
        parser = etree.XMLPullParser(tag=tags, resolve_entities=False, no_network=True, load_dtd=False)
        pending = 0
        with self._zip.open(entry) as stream:
            while chunk := stream.read(_CHUNK):
                parser.feed(chunk)
                pending += len(chunk)
                for _, element in parser.read_events():
                    assert isinstance(element, Element)
                    pending = 0
                    yield element
                    _discard(element)
                if pending > _LARGEST_ELEMENT:
                    raise LimitError(
                        f"one row or entry of the workbook passes the limit of {_LARGEST_ELEMENT >> 20} MB. "
                        "Copy the table into a new workbook.",
                        Place(self.name),
                    )
        parser.close()

    def check_part_size(
        self, part: str, sheet_start: bytes, row_end: bytes, values: re.Pattern[bytes]
    ) -> None:
        """Refuse a part that has too many rows or cells, by a count that is far quicker than parsing."""
        rows = 0
        with self._zip.open(self._parts[part.lower()]) as stream:
            while chunk := stream.read(16 * _CHUNK):
                rows = 0 if sheet_start in chunk else rows
                pieces = chunk.rpartition(sheet_start)[2].split(row_end)[1:]
                rows += sum(values.search(piece) is not None for piece in pieces)
                self._cells += len(values.findall(chunk))
                check_size(rows, self._cells, Place(self.name))

    def _count_tags(self, entry: zipfile.ZipInfo) -> None:
        """Blank cells take time to parse too, so there is a limit on all elements together."""
        with self._zip.open(entry) as stream:
            while chunk := stream.read(16 * _CHUNK):
                self._elements += chunk.count(b"<") - chunk.count(b"</")
                if self._elements > _ELEMENTS:
                    raise LimitError(
                        f"with its blank but formatted cells, the workbook passes the limit of {_ELEMENTS:,} "
                        "XML elements. Copy the table into a new workbook.",
                        Place(self.name),
                    )

    def _too_large(self) -> LimitError:
        return LimitError(
            f"unpacked, the workbook passes the limit of {limits.UNPACKED_BYTES >> 20} MB. Split it.",
            Place(self.name),
        )


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def password_error(name: str) -> InputError:
    return InputError("the workbook is protected by a password. Save a copy without one.", Place(name))


def _discard(element: Element) -> None:
    element.clear()
    parent = element.getparent()
    while parent is not None and (before := element.getprevious()) is not None:
        parent.remove(before)
