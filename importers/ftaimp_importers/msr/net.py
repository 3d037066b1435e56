"""Reads the failure net of an MSR file: its faults, their items and functions, and which causes which."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from lxml import etree

from ftaimp.errors import InputError, Place, listing

Element = etree._Element


@dataclass(eq=False)
class Fault:
    id: str
    name: str
    element: Element
    item: str = ""
    function: str = ""
    causes: list["Fault"] = field(default_factory=list)
    effects: list["Fault"] = field(default_factory=list)


def read_net(root: Element, file: str) -> list[Fault]:
    """The faults, in the file's order."""
    language = (root.findtext("ADMIN-DATA/LANGUAGE") or "").strip()
    faults: dict[str, Fault] = {}
    for element in root.iter("FM-FAULT"):
        key = element.get("ID", "")
        if not key or key in faults:
            raise InputError(
                "this FM-FAULT has no ID of its own. Export the file again from your FMEA tool.",
                Place(file, line=element.sourceline),
            )
        faults[key] = Fault(key, _name(element, language), element)
    _find_owners(root, faults, language)
    for fault in faults.values():
        for key in _references(fault.element, "FM-CAUSES/FM-FAULT-REF"):
            if key not in faults:
                raise InputError(
                    f'"{fault.name}" has the cause "{key}", which the file lacks. Export the whole FMEA '
                    "again from your FMEA tool.",
                    Place(file, line=fault.element.sourceline),
                )
            fault.causes.append(faults[key])
            faults[key].effects.append(fault)
    return list(faults.values())


def causes_first(faults: list[Fault], file: str) -> list[Fault]:
    """Sort the faults so that each comes after its causes. A loop is an error."""
    try:
        return list(TopologicalSorter({fault: fault.causes for fault in faults}).static_order())
    except CycleError as error:
        loop: list[Fault] = error.args[1][1:]
        raise InputError(
            f"these faults cause one another in a loop: {listing(fault.name for fault in loop)}. "
            "Remove one of the links.",
            Place(file, line=loop[0].element.sourceline),
        ) from None


def _find_owners(root: Element, faults: dict[str, Fault], language: str) -> None:
    """Set each fault's function (or characteristic), and its item: the structure element that has it."""
    elements = {element: _name(element, language) for element in root.iter("FM-STRUCTURE-ELEMENT")}
    owners = {owner.get("ID"): owner for owner in root.iter("FM-FUNCTION", "FM-CHARACTERISTIC")}
    namesakes = Counter(elements.values())
    by_id = {element.get("ID"): name for element, name in elements.items()}
    for element, name in elements.items():  # A step often has the name of the process above it.
        parts = _references(element, "FM-SE-DECOMPOSITION/FM-STRUCTURE-ELEMENT-REF")
        namesakes[name] -= any(by_id.get(part) == name for part in parts)
    items: dict[str | None, str] = {}
    for element, name in elements.items():
        item = name if namesakes[name] <= 1 else f"{name} [{element.get('ID')}]"
        for path in ("*/FM-FUNCTION-REF", "*/FM-CHARACTERISTIC-REF"):
            for owned in _references(element, path):
                items.setdefault(owned, item)
    for owner_id, owner in owners.items():
        function = _name(owner, language)
        for key in _references(owner, "FM-FAULT-REFS/FM-FAULT-REF"):
            if key in faults and not faults[key].function:
                faults[key].function, faults[key].item = function, items.get(owner_id, "")


def _references(element: Element, path: str) -> Iterator[str]:
    return iter(dict.fromkeys(reference.get("ID-REF", "") for reference in element.iterfind(path)))


def _name(element: Element, language: str) -> str:
    """The long name in the file's main language, or else in any; failing those, the short name or the ID."""
    names = sorted(element.iterfind("LONG-NAME/L-4"), key=lambda name: name.get("L") != language)
    texts = ("".join(map(str, name.itertext())) for name in [*names, *element.iterfind("SHORT-NAME")])
    return next((" ".join(text.split()) for text in texts if text.strip()), element.get("ID", ""))
