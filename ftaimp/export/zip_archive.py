"""The zip archive of a workbook, in which a few parts change and the others are copied."""

import io
import posixpath
import shutil
import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import BinaryIO, NamedTuple
from urllib.parse import unquote

from ftaimp.export.xml_edits import decoded, edited, element, encoded, find, only

_CONTENT_TYPES = "[Content_Types].xml"
_SPREADSHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml"


class Package:
    """A workbook's zip archive. Its files are called parts, and their names ignore case."""

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._entries = {_key(entry.filename): entry for entry in self._zip.infolist()}
        self._encodings: dict[str, str] = {}
        self._changed: dict[str, str | Iterable[str]] = {}

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._entries))

    def text(self, part: str) -> str:
        key = _key(part)
        if isinstance(text := self._changed.get(key), str):
            return text
        text, self._encodings[key] = decoded(self._zip.read(self._entries[key]))
        return text

    def put(self, part: str, text: str | Iterable[str]) -> None:
        """Replace or add a part. Text that comes in pieces is not asked for until it is written."""
        if part not in self:
            self._entries[_key(part)] = zipfile.ZipInfo(part)
            self._entries[_key(part)].compress_type = zipfile.ZIP_DEFLATED
        self._changed[_key(part)] = text

    def write(self, file: BinaryIO) -> None:
        """The parts keep their order, and those that were not compressed stay so, as ods demands."""
        with zipfile.ZipFile(file, "w") as archive:
            for key, entry in self._entries.items():
                copy = zipfile.ZipInfo(entry.filename, entry.date_time)
                copy.external_attr = entry.external_attr
                copy.compress_type = zipfile.ZIP_DEFLATED if entry.compress_type else zipfile.ZIP_STORED
                with archive.open(copy, "w") as target:
                    if (text := self._changed.get(key)) is None:
                        with self._zip.open(entry) as source:
                            shutil.copyfileobj(source, target)
                    else:
                        pieces = [text] if isinstance(text, str) else text
                        target.writelines(encoded(pieces, self._encodings.get(key, "utf-8")))


class Relation(NamedTuple):
    """A part that another part of an xlsx workbook refers to."""

    type: str
    part: str


def relations(package: Package, part: str, kind: str) -> dict[str, Relation]:
    """By their IDs, the parts of one kind, such as "worksheet", that a part refers to."""
    index, folder = _relations_part(part), posixpath.dirname(part)
    found = {
        node.get("Id"): Relation(
            node.get("Type"),
            posixpath.normpath(posixpath.join("/", folder, unquote(node.get("Target")))).lstrip("/"),
        )
        for node in find(package.text(index) if index in package else "", "Relationship")
    }
    return {key: r for key, r in found.items() if r.type.endswith(f"/{kind}") and r.part in package}


def related_parts(package: Package, part: str, kind: str) -> list[str]:
    return [relation.part for relation in relations(package, part, kind).values()]


def relation_namespace(package: Package, workbook: str) -> str:
    """The namespace of a workbook's relation types, which differs between strict and transitional xlsx."""
    return next(iter(relations(package, workbook, "worksheet").values())).type.rpartition("/")[0]


def add_part(package: Package, workbook: str, kind: str, text: str | Iterable[str]) -> tuple[str, str]:
    """Add a "worksheet" or the "styles" to a workbook, and return the relation's ID and the part."""
    index = _relations_part(workbook)
    listed = package.text(index)
    stem = "worksheets/ftaimp" if kind == "worksheet" else kind
    folder = posixpath.dirname(workbook)
    key, target = next(
        (f"ftaimp-{kind}{number}", f"{stem}{number}.xml")
        for number in chain([""], count(2))
        if f'"ftaimp-{kind}{number}"' not in listed
        and posixpath.join(folder, f"{stem}{number}.xml") not in package
    )
    part = posixpath.join(folder, target)
    family = relation_namespace(package, workbook)
    root = only(listed, "Relationships")
    entry = element(f"{root.prefix}Relationship", {"Id": key, "Type": f"{family}/{kind}", "Target": target})
    package.put(index, edited(listed, [root.extended(entry)]))
    set_content_type(package, part, _SPREADSHEET_TYPE.format(kind))
    package.put(part, text)
    return key, part


def set_content_type(package: Package, part: str, content_type: str) -> None:
    root = only(package.text(_CONTENT_TYPES), "Types")
    old = next(
        (n for n in root.find("Override") if _key(unquote(n.get("PartName"))) == _key(f"/{part}")), None
    )
    if old is None:
        edit = root.extended(
            element(f"{root.prefix}Override", {"PartName": f"/{part}", "ContentType": content_type})
        )
    elif old.get("ContentType") != content_type:
        edit = old.replaced(old.changed({"ContentType": content_type}))
    else:
        return
    package.put(_CONTENT_TYPES, edited(root.document, [edit]))


def _relations_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _key(part: str) -> str:
    return part.replace("\\", "/").lower()
