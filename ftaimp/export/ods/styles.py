"""Adds automatic styles to an ods workbook. Each is named after its content, so none is added twice."""

import hashlib
import re
from collections.abc import Mapping

from ftaimp.export.columns import SMALLEST_PERCENT, CellFormat
from ftaimp.export.xml_edits import Attributes, Edit, Node, element

POINTS_PER_CHARACTER = 5.6
_POINTS = {"pt": 1.0, "pc": 12.0, "in": 72.0, "cm": 72 / 2.54, "mm": 72 / 25.4, "px": 0.75}
_DIGITS = '<number:{} number:min-integer-digits="1"{}/>'
_NUMBERS = {
    CellFormat.PLAIN: _DIGITS.format("number", ' number:decimal-places="4"'),
    CellFormat.AMOUNT: _DIGITS.format("number", ' number:decimal-places="2" number:grouping="true"'),
    CellFormat.FINE: _DIGITS.format("number", ' number:decimal-places="6"'),
    CellFormat.SCIENTIFIC: _DIGITS.format(
        "scientific-number", ' number:decimal-places="2" number:min-exponent-digits="2"'
    ),
    CellFormat.PERCENT: _DIGITS.format("number", ' number:decimal-places="1"')
    + "<number:text>%</number:text>",
}
_GENERAL = _DIGITS.format("number", "")
_CELL, _PARAGRAPH, _TEXT = "table-cell-properties", "paragraph-properties", "text-properties"
_UPRIGHT: Attributes = {"style:rotation-angle": 0, "style:direction": "ltr", "style:text-align-source": "fix"}


class Styles:
    def __init__(self, section: Node) -> None:
        self._section = section
        styles = section.find("style", "number-style", "percentage-style")
        self._known = {node.get("name"): node for node in styles}
        self._added: dict[str, str] = {}
        self._values: dict[tuple[str, CellFormat], str] = {}

    def property(self, style: str, name: str) -> str:
        """The value of an attribute among the properties of an automatic style, or nothing."""
        groups = self._known[style].find(r"[\w-]+-properties") if style in self._known else ()
        return next(filter(None, (group.get(name) for group in groups)), "")

    def header(self, like: str) -> str:
        return self._derived(
            like, {_CELL: {**_UPRIGHT, "fo:wrap-option": "wrap"}, _PARAGRAPH: {"fo:text-align": "center"}}
        )

    def value(self, like: str, form: CellFormat) -> str:
        if (like, form) not in self._values:
            alignment = {"fo:text-align": "start" if form is CellFormat.TEXT else "center"}
            changes: dict[str, Attributes] = {
                _CELL: {**_UPRIGHT, "fo:wrap-option": "no-wrap"},
                _PARAGRAPH: alignment,
            }
            self._values[like, form] = self._derived(like, changes, self._number_style(form))
        return self._values[like, form]

    def listed(self, form: CellFormat) -> str:
        """The style of a value on an added sheet, where a long text wraps."""
        is_text = form is CellFormat.TEXT
        cell = {**_UPRIGHT, "fo:wrap-option": "wrap" if is_text else "no-wrap", "style:vertical-align": "top"}
        changes: dict[str, Attributes] = {
            _CELL: cell,
            _PARAGRAPH: {"fo:text-align": "start" if is_text else "center"},
        }
        return self._derived("", changes, self._number_style(form))

    def bold(self, size: int) -> str:
        return self._derived("", {_TEXT: {"fo:font-weight": "bold", "fo:font-size": f"{size}pt"}})

    def sentence(self) -> str:
        return self._derived("", {_CELL: {"fo:wrap-option": "wrap", "style:vertical-align": "top"}})

    def column(self, characters: float) -> str:
        size = {"style:column-width": f"{characters * POINTS_PER_CHARACTER:.1f}pt"}
        return self._add(
            "style:style", {"style:family": "table-column"}, element("style:table-column-properties", size)
        )

    def row(self, height: float) -> str:
        size = {"style:row-height": f"{height}pt", "style:use-optimal-row-height": "false"}
        return self._add(
            "style:style", {"style:family": "table-row"}, element("style:table-row-properties", size)
        )

    def edit(self) -> Edit:
        return self._section.extended("".join(self._added.values()))

    def _derived(self, like: str, changes: Mapping[str, Attributes], numbers: str | None = None) -> str:
        """An automatic style cannot be a parent, so it is copied, without its conditional formats."""
        base = self._known.get(like)
        content = ""
        for group in (_CELL, _PARAGRAPH, _TEXT):
            if old := base and base.first(group):
                content += old.changed(changes.get(group, {}))
            elif group in changes:
                content += element(f"style:{group}", changes[group])
        parent = (base.get("parent-style-name") if base else like) or None
        attributes = {
            "style:family": "table-cell",
            "style:parent-style-name": parent,
            "style:data-style-name": numbers,
        }
        return self._add("style:style", attributes, content)

    def _number_style(self, form: CellFormat) -> str:
        shape = CellFormat.PERCENT if form is CellFormat.SMALL_PERCENT else form
        content, signs = _NUMBERS.get(shape, _GENERAL), {}
        if form is CellFormat.SIGNED:
            signs = {
                "value()>0": self._add("number:number-style", {}, f"<number:text>+</number:text>{_GENERAL}"),
                "value()<0": self._add("number:number-style", {}, f"<number:text>-</number:text>{_GENERAL}"),
            }
        elif form is CellFormat.SMALL_PERCENT:
            signs = {
                f"value()>={SMALLEST_PERCENT}": self._number_style(CellFormat.PERCENT),
                "value()>0": self._add("number:number-style", {}, "<number:text>&lt;0.1%</number:text>"),
            }
        for condition, name in signs.items():
            content += element("style:map", {"style:condition": condition, "style:apply-style-name": name})
        return self._add(
            f"number:{'percentage' if shape is CellFormat.PERCENT else 'number'}-style", {}, content
        )

    def _add(self, tag: str, attributes: Attributes, content: str) -> str:
        name = "ftaimp" + hashlib.sha256(element(tag, attributes, content).encode()).hexdigest()[:10]
        if name not in self._known:
            self._added[name] = element(tag, {"style:name": name, **attributes}, content)
        return name


def points(length: str) -> float:
    """A length such as "2.5cm". Anything else is 0."""
    match = re.fullmatch(r"(\d+\.?\d*)(\w+)", length)
    return float(match[1]) * _POINTS.get(match[2], 0.0) if match else 0.0
