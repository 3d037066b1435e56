"""Adds cell styles to an xlsx workbook. Those that it has keep their numbers, and none is added twice."""

from collections.abc import Sequence

from ftaimp.export.columns import CellFormat
from ftaimp.export.xml_edits import Attributes, Edit, Node, edited, element, find, only

PLAIN_STYLES = (
    '<styleSheet xmlns="{}"><fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
"""For a workbook that has no styles, with its namespace left open."""

_BUILT_IN = {CellFormat.GENERAL: 0, CellFormat.TEXT: 0, CellFormat.SCIENTIFIC: 11}
_FIRST_CUSTOM_FORMAT = 164


class _StyleList:
    """The list of fonts or of cell styles. Of an entry with alternatives, the last (the fallback) is used."""

    def __init__(self, section: Node, name: str) -> None:
        self.section = section
        self.entries = [[node, *node.find(name)][-1] for node in section.find(name, "AlternateContent")]
        self._numbers = {node.whole: number for number, node in enumerate(self.entries)}
        self._added: list[str] = []

    def __getitem__(self, number: int) -> Node:
        return self.entries[number if 0 <= number < len(self.entries) else 0]

    def number_of(self, entry: str) -> int:
        if entry not in self._numbers:
            self._numbers[entry] = len(self.entries) + len(self._added)
            self._added.append(entry)
        return self._numbers[entry]

    def edit(self) -> Edit:
        count = {"count": len(self.entries) + len(self._added)}
        return self.section.replaced(self.section.changed(count, self.section.content + "".join(self._added)))


class Styles:
    def __init__(self, document: str) -> None:
        self._root = only(document, "styleSheet")
        self._fonts = _StyleList(only(document, "fonts"), "font")
        self._cells = _StyleList(only(document, "cellXfs"), "xf")
        self._formats = self._root.first("numFmts")
        known = self._formats.find("numFmt") if self._formats else ()
        self._codes = {node.get("formatCode"): int(node.get("numFmtId")) for node in known}
        used = [int(node.get("numFmtId", "0")) for node in find(document, "numFmt", "xf")]
        self._next_format = max([_FIRST_CUSTOM_FORMAT - 1, *used]) + 1
        self._new_formats: list[str] = []
        self._values: dict[tuple[int, CellFormat], int] = {}

    def font_size(self, style: int) -> float:
        size = self._fonts[int(self._cells[style].get("fontId", "0"))].first("sz")
        return float(size.get("val")) if size else 11.0

    def is_one_line(self, style: int) -> bool:
        """Whether text in this style neither wraps nor is turned."""
        alignment = self._cells[style].first("alignment")
        return not alignment or all(
            alignment.get(n) in ("", "0", "false") for n in ("wrapText", "textRotation")
        )

    def header(self, like: int) -> int:
        """The style `like`, but upright and wrapped."""
        alignment = self._cells[like].first("alignment")
        if (
            alignment
            and alignment.get("wrapText") in ("1", "true")
            and alignment.get("textRotation", "0") == "0"
        ):
            return like
        kept = {name: alignment.get(name) or None for name in ("horizontal", "vertical")} if alignment else {}
        return self._derived(like, {}, {**kept, "wrapText": 1})

    def value(self, like: int, form: CellFormat) -> int:
        """The font, fill and borders of the style `like`, with a number format."""
        if (like, form) not in self._values:
            old = self._cells[like].first("alignment")
            alignment = {
                "horizontal": "left" if form is CellFormat.TEXT else "center",
                "vertical": (old and old.get("vertical")) or None,
            }
            changes = {"numFmtId": self._format(form), "applyNumberFormat": 1, "quotePrefix": None}
            self._values[like, form] = self._derived(like, changes, alignment)
        return self._values[like, form]

    def listed(self, form: CellFormat) -> int:
        """The style of a value on an added sheet, where a long text wraps."""
        changes = {"numFmtId": self._format(form), "applyNumberFormat": 1, "quotePrefix": None}
        across: Attributes = (
            {"horizontal": "left", "wrapText": 1} if form is CellFormat.TEXT else {"horizontal": "center"}
        )
        return self._derived(0, changes, {**across, "vertical": "top"})

    def bold(self, size: int, alignment: Attributes) -> int:
        p = self._root.prefix
        name = self._fonts[0].first("name")
        font = element(f"{p}font", {}, f'<{p}b/><{p}sz val="{size}"/>{name.whole if name else ""}')
        return self._derived(0, {"fontId": self._fonts.number_of(font), "applyFont": 1}, alignment)

    def sentence(self) -> int:
        return self._derived(0, {}, {"vertical": "top", "wrapText": 1})

    def document(self) -> str:
        return edited(self._root.document, [*self._format_edits(), self._fonts.edit(), self._cells.edit()])

    def _derived(self, like: int, changes: Attributes, alignment: Attributes) -> int:
        base = self._cells[like]
        content = element(f"{base.prefix}alignment", alignment)
        content += "".join(node.whole for node in base.find("protection"))
        return self._cells.number_of(base.changed({**changes, "applyAlignment": 1}, content))

    def _format(self, form: CellFormat) -> int:
        if form in _BUILT_IN:
            return _BUILT_IN[form]
        if form not in self._codes:
            self._codes[form] = self._next_format + len(self._new_formats)
            entry = {"numFmtId": self._codes[form], "formatCode": form}
            self._new_formats.append(element(f"{self._root.prefix}numFmt", entry))
        return self._codes[form]

    def _format_edits(self) -> Sequence[Edit]:
        added, formats = "".join(self._new_formats), self._formats
        if not added:
            return []
        if formats is None:
            section = element(f"{self._root.prefix}numFmts", {"count": len(self._new_formats)}, added)
            return [(self._root.inner, self._root.inner, section)]
        count = len(list(formats.find("numFmt"))) + len(self._new_formats)
        return [formats.replaced(formats.changed({"count": count}, formats.content + added))]
