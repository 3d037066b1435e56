"""Reads CSV and TSV, and passes Markdown to its reader. Rows are numbered as a spreadsheet would."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from ftaimp.errors import InputError, LimitError, Place
from ftaimp.model.worksheet import TextFormat
from ftaimp.utils import limits
from ftaimp.utils.spelling import option
from ftaimp_importers.tables.decoding import decode
from ftaimp_importers.tables.markdown import is_markdown, read_markdown
from ftaimp_importers.tables.numbers import Numbers
from ftaimp_importers.tables.sheet import LAST_COLUMN, RowAdder, Sheet, Unreadable, Value, Workbook, trimmed

_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_NUMBER = re.compile(r'[\s"]*[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?[\s%"]*')
_ERROR = re.compile(r"#(?:N/A|NV|DIV/0!|[A-ZÉ¡¿]{3,9}[!?]|#{3,})")
_SAMPLE = 100_000
_LINES = 10 * limits.ROWS


def read_delimited(
    name: str, data: bytes, encoding: str | None, known_words: Callable[[str], int] | None
) -> Workbook:
    decoded = decode(name, data, encoding, known_words)
    text = decoded.text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(
            "there is a zero byte, so this is neither text nor a workbook. Save the table as xlsx or CSV.",
            Place(name, line=text.count("\n", 0, text.index("\x00")) + 1),
        )
    guess = (
        f"The text of {name} was read as {decoded.encoding}. If names look wrong, give its "
        f"{option('encoding')}."
    )
    doubt = f"The encoding of {name} is uncertain. Look at its names, or save it as CSV UTF-8."
    assumptions, warnings = (guess,) * decoded.guessed, (doubt,) * decoded.doubtful
    if is_markdown(name, text):
        _check_extent(name, text, "|")
        page = read_markdown(name, text)
        ending = re.search(r"\r\n|\r|\n", text)
        form = TextFormat(
            decoded.encoding, decoded.byte_order_mark, "|", newline=ending[0] if ending else "\n"
        )
        return Workbook("markdown", [page], form, assumptions, warnings)
    declared = _SEPARATOR_LINE.match(text)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text[:_SAMPLE])
    _check_extent(name, text, delimiter)
    sheet, adder = Sheet(name, None, delimiter=delimiter), RowAdder()
    for number, fields in enumerate(_records(name, text, delimiter), 1):
        if len(fields) > LAST_COLUMN:
            raise LimitError(
                f"the columns pass the limit of {LAST_COLUMN:,}. Check the file.", sheet.place(number)
            )
        if fields:
            row = {
                column: value for column, field in enumerate(fields, 1) if field and (value := _value(field))
            }
            adder.add(sheet, number, row)
            if row:
                sheet.widths[number] = len(fields)
    widths = list(sheet.widths.values())
    newline = re.search(r"\r\n|\r|\n", re.sub(r'"[^"]*"', "", text[:_SAMPLE]))
    mark = Numbers(sheet).decimal_mark() or ("," if delimiter == ";" else ".")
    text_format = TextFormat(
        decoded.encoding,
        decoded.byte_order_mark,
        delimiter,
        mark,
        newline[0] if newline else "\r\n",
        int(bool(declared)),
    )
    cut_off = len(widths) > 2 and widths[-1] < min(widths[:-1]) and not text.endswith(("\n", "\r"))
    warning = f"The last row of {name} is shorter than the others. Check that the file is not cut off."
    return Workbook("csv", [sheet], text_format, assumptions, warnings + (warning,) * cut_off)


def _check_extent(name: str, text: str, delimiter: str) -> None:
    """Refuse a text with too many lines or fields. Blank ones count, since they take time too."""
    if max(text.count("\n"), text.count("\r")) > _LINES or text.count(delimiter) > 2 * limits.CELLS:
        raise LimitError(
            f"the text passes the limit of {_LINES:,} lines or {2 * limits.CELLS:,} fields, blank ones "
            "included. Split the file.",
            Place(name),
        )


def _value(field: str) -> Value:
    text = field.strip() if field.isascii() else trimmed(field)
    if text[:1] not in "#'=":
        return text
    if _ERROR.fullmatch(text):
        return Unreadable(text)
    if text.startswith(("'=", "'+", "'-", "'@")):  # The apostrophe keeps a spreadsheet from running it.
        return text[1:]
    return trimmed(text[2:-1]) if re.fullmatch(r'="[^"]*"', text) else text


def _records(name: str, text: str, delimiter: str) -> Iterator[list[str]]:
    """Yield each row's fields. A stray quote is read as text, unless it would swallow further lines."""
    stream = io.StringIO(text, newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
    while True:
        line, start = reader.line_num + 1, stream.tell()
        try:
            yield next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            record = text[start : stream.tell()]
            place = Place(name, line=line)
            if "field limit" in str(error) and not record.count('"') % 2:
                raise InputError("a cell is longer than any spreadsheet allows. Shorten it.", place) from None
            fields = _loose_records(record, delimiter, 2)
            padded = re.search(f'"[ \xa0]+(?:{re.escape(delimiter)}|$)', record.rstrip("\r\n"))
            if "end of data" in str(error) or len(fields) != 1 or (reader.line_num > line and not padded):
                raise InputError(
                    "a quotation mark opens here and is not closed, or the file is cut off. Close the quote.",
                    place,
                ) from None
            yield fields[0]


def _loose_records(text: str, delimiter: str, most: int) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        return list(islice(filter(None, reader), most))
    except csv.Error:
        return []


def _delimiter(sample: str) -> str:
    lines = sample.split()
    if lines and not _NUMBER.fullmatch(lines[0]) and "," not in sample.lstrip().splitlines()[0]:
        body = sample.strip().splitlines()[1:-1]
        if any("," in line for line in body) and all(_NUMBER.fullmatch(line) for line in body if line):
            return ";"  # One column under one header: its commas are within numbers.
    scores = {delimiter: _regularity(_loose_records(sample, delimiter, 300)) for delimiter in "\t;,|"}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def _regularity(records: list[list[str]]) -> float:
    """Score how table-like the records are: many rows of one width, under a header that is as wide."""
    widths = Counter(len(fields) for fields in records if len(fields) > 1)
    if not widths:
        return 0.0
    width, count = max(widths.items(), key=lambda item: item[0] * item[1])
    headed = any(len(fields) >= width and not any(map(_NUMBER.fullmatch, fields)) for fields in records[:50])
    return (widths.total() + count) * float((width - 1) ** 0.5) * (1.0 if headed else 0.3)
