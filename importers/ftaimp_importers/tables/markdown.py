"""Reads the tables of a Markdown page. A row's number is its line, and its first cell is column A."""

import html
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from ftaimp.utils.markdown_rows import NOTES_END, NOTES_START, is_rule, lines_of, split_row
from ftaimp_importers.tables.sheet import Block, Row, RowAdder, Sheet, trimmed

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

_ENDINGS = (".md", ".markdown", ".mdx", ".qmd", ".rmd")
_RULE_LINE = re.compile(r"(?:^|[\r\n])[ >]*(?:\| *:?-+:? *|:?-+:? *\| *:?-+:? *)[-|: ]*(?=[\r\n]|$)")
_MARKUP = re.compile(r"[*_`\[<\\&~$]")
_HEADING = re.compile(r"\s*(#{1,6})\s+(.*?)[\s#]*|\s*\*\*([^*]{1,80})\*\*:?\s*|.*<summary>(.*)</summary>\s*")
_STRUCK = re.compile(r"[\s*_]*~~[^~]+~~[\s*_]*")
_FENCE = re.compile(r"\s*(```|~~~)[`~]*[^`]*")
_BREAK_TAG = re.compile(r"(?i)</?(?:br|p|li|ul|ol|div)\b")
_STYLE_TAG = re.compile(
    r"(?i)<!--|</?(?:a|b|i|u|s|em|strong|span|font|su[bp]|code|kbd|mark|small|img|center)\b"
)
_FORMULA = re.compile(r"\$([^$]*[\\_^][^$]*)\$")
_LATEX = {r"\\lambda ?": "λ", r"\\alpha ?": "α", r"\\beta ?": "β", r"\\(?:times|cdot)": "×", r"\\%": "%"}


def is_markdown(name: str, text: str) -> bool:
    """Whether a text is Markdown, by its file name or by a table's line of dashes outside CSV quotes."""
    if name.lower().endswith(_ENDINGS):
        return bool(_RULE_LINE.search(text)) or "|" not in text.lstrip().partition("\n")[0]
    rule = _RULE_LINE.search(text, 0, 100_000)
    return rule is not None and text.count('"', 0, rule.start()) % 2 == 0


def read_markdown(name: str, text: str) -> Sheet:
    """The page as one sheet, with a block for each table."""
    sheet, adder = Sheet(name, None, delimiter="|"), RowAdder()
    lines = dict(_visible_lines(text))
    headings: dict[int, str] = {}
    above: list[list[str]] = []
    width = 0
    for number, line in lines.items():
        if "|" in line and is_rule(lines.get(number + 1, "")) and not is_rule(line):
            width = len(split_row(line, len(split_row(lines[number + 1])[1]))[1])
            sheet.blocks.append(Block(number, number, ""))
            above.append(list(headings.values()))
        elif (
            not width
            or "|" not in line
            or line.lstrip().startswith("# ")
            or not _continues_table(sheet, number, line)
        ):
            width = width if not line.strip() else 0
            if found := _HEADING.fullmatch(line[:300]):
                level = len(found[1] or "#######")
                headings = {outer: text for outer, text in headings.items() if outer < level}
                headings[level] = plain_text(found[2] or found[3] or found[4] or "")
            if line.strip():
                sheet.prose[number] = re.sub(r"[*`]", "", line.strip())
            continue
        sheet.blocks[-1] = sheet.blocks[-1]._replace(bottom=number)
        cells = [] if is_rule(line) else split_row(line, width)[1]
        row: Row = {column: value for column, cell in enumerate(cells, 1) if (value := plain_text(cell))}
        adder.add(sheet, number, row)
        sheet.widths[number] = len(cells)
        sheet.struck.update(
            (number, c) for c, cell in enumerate(cells, 1) if "~~" in cell and _STRUCK.fullmatch(cell)
        )
    sheet.blocks = [b._replace(heading=h) for b, h in zip(sheet.blocks, _own_headings(above), strict=True)]
    return sheet


def _own_headings(above: list[list[str]]) -> Iterator[str]:
    """The nearest heading of each table, passing over one such as "Ratings" that recurs in each section."""
    places = Counter(path[-1] for path in {tuple(c[:end]) for c in above for end in range(1, len(c) + 1)})
    for chain in above:
        yield next((heading for heading in reversed(chain) if places[heading] == 1), "".join(chain[-1:]))


def _continues_table(sheet: Sheet, number: int, line: str) -> bool:
    """Whether a line continues the last table. After a blank line, it must start with a |."""
    return number == sheet.blocks[-1].bottom + 1 or line.lstrip().startswith("|")


def _visible_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines, without comments and an export's notes. Tables in code blocks are ignored."""
    closer = ""
    for number, line in enumerate(lines_of(text), 1):
        if closer in ("```", "~~~"):
            closer = "" if line.lstrip().startswith(closer) else closer
            yield number, line.replace("|", " ").replace("#", " ")
        elif closer:
            closer = "" if closer in line else closer
        elif line.strip() == NOTES_START:
            closer = NOTES_END
        elif line.lstrip().startswith("<!--"):
            closer = "" if "-->" in line else "-->"
        elif (fence := _FENCE.fullmatch(line)) and not re.match(r"(?i)\W*(?:markdown|md)\b", line):
            closer = fence[1]
        else:
            yield number, line


def plain_text(cell: str) -> str:
    """The text that a reader sees: without emphasis, link addresses and tags, and with `<br>` as a break."""
    return _rendered(cell.strip()) if _MARKUP.search(cell) else trimmed(cell)


@lru_cache(maxsize=4096)
def _rendered(cell: str) -> str:
    cell = _FORMULA.sub(lambda match: _without_latex(match[1]), cell.replace("\\|", "|"))
    cell = re.sub(r"(?i)<sup>([-−+]?\d+)</sup>", r"^\1", re.sub(r"\[\^\w+\]", "", cell))
    cell = re.sub(r"(?<=\d)\*(?=\d)", r"\\*", cell)  # A product such as 5*2*4 is no emphasis.
    kept: list[str] = []
    struck: list[str] = []
    pieces = kept
    for token in _parser().parseInline(cell)[0].children or ():
        if token.type in ("s_open", "s_close"):
            pieces = struck if token.type == "s_open" else kept
        elif token.type != "html_inline":
            pieces.append(token.content)
        elif _BREAK_TAG.match(token.content):
            pieces.append("\n")
        elif not _STYLE_TAG.match(token.content):
            pieces.append(html.unescape(token.content))  # Text such as List<T>.
    return trimmed("".join(kept)) or trimmed("".join(struck))


def _without_latex(formula: str) -> str:
    for command, sign in _LATEX.items():
        formula = re.sub(command, sign, formula)
    return re.sub(r"\\(?:text|mathrm|mathbf)|\\[,;]|[{}_]", "", formula)


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark").enable("strikethrough")
    parser.validateLink = lambda url: True  # type: ignore[method-assign]  # Only a link's text is kept.
    return parser
